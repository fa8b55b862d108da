"""A synthetic trial analysed as `benefit` would, and judged against its true effects."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from riqite_cli.engine.arrays import Bools, Ints
from riqite_cli.engine.claim import Claim
from riqite_cli.engine.counts.routes import Evidence, Settings, count_benefit
from riqite_cli.engine.covariates import Covariates
from riqite_cli.engine.design import Design
from riqite_cli.engine.outcomes import Outcomes
from riqite_cli.simulation.models import Population
from riqite_cli.simulation.replication import Records


@dataclass(frozen=True)
class BenefitContender:
    """The count of those who benefit, at each threshold."""

    thresholds: tuple[float, ...]
    alpha: Fraction
    """The error rate that each threshold gets."""
    settings: Settings
    needed: int
    """The count at the first threshold that makes a trial a success."""
    worse_of_two: float | None
    """If there are two outcomes and no others could be, the worse."""

    def analyse(self, population: Population, treated: Bools, stratum: Ints) -> Records:
        grid, n = population.grid, len(treated)
        outcomes = Outcomes.of_steps(grid, population.control + treated * population.effect)
        covariates = None
        if population.covariate is not None:
            covariates = Covariates(population.covariate[:, None], np.zeros((n, 0), np.int64))
        counts, true = [], []
        for threshold in self.thresholds:
            yes_no = self.worse_of_two is not None and 0 <= threshold < 1
            values = outcomes.claim_values(treated, Claim(threshold=threshold))
            if yes_no:
                values = (grid.from_steps(outcomes.stated) != self.worse_of_two).astype(float)
            evidence = Evidence(values, Design(treated, stratum), covariates, yes_no)
            counts.append(count_benefit(evidence, self.alpha, self.settings).count)
            true.append(int((population.effect > grid.exact_threshold(threshold)).sum()))
        return Records.of_trial(
            surplus=counts[0] - self.needed,
            surplus_conservative=counts[0] - self.needed,
            covered=all(count <= truth for count, truth in zip(counts, true, strict=True)),
            shown=np.array(counts) / n,
            shown_conservative=counts[0] / n,
            true=np.array(true) / n,
            lower=np.zeros(0),
            upper=np.zeros(0),
            shortfalls=0,
        )
