"""A trial as the routes take it: one number for each unit, and the design."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.claim import Claim
from riqite_cli.engine.counts.gap import Cuts
from riqite_cli.engine.covariates import Covariates
from riqite_cli.engine.design import Design
from riqite_cli.engine.outcomes import Outcomes


@dataclass(frozen=True)
class Evidence:
    """What one count rests on. Its arrays have an entry for each row, which is a unit unless there are weights."""

    values: Floats
    """Claim values: the question is how many units would have a higher one if treated. Never NaN."""
    design: Design
    covariates: Covariates | None = None
    yes_no: bool = False
    """The values are 0 and 1, and could have been nothing else."""
    most: int | None = None
    """No count may exceed this."""
    is_ordinal: bool = False
    """Only the order of the values may be used."""
    has_levels: bool = False
    """The outcome can take only some named levels, so many units will tie."""

    def __post_init__(self) -> None:
        design = self.design
        is_plain = design.n_strata == 1 and design.cluster is None and self.covariates is None
        if design.weights is not None and not is_plain:
            raise ValueError("Counted rows must be expanded to units where there are strata, clusters or covariates.")

    @property
    def predictors(self) -> Covariates:
        """The covariates, as a table with no columns if there are none."""
        return self.covariates or Covariates.none(len(self.values))

    @cached_property
    def cuts(self) -> Cuts:
        """How many of each arm stand above each value, with any strata ignored."""
        return Cuts.of(self.values, self.design.treated, self.design.weights)

    @classmethod
    def of(
        cls,
        claim: Claim,
        outcomes: Outcomes,
        design: Design,
        covariates: Covariates | None,
        *,
        yes_no: bool,
        has_levels: bool = False,
    ) -> "Evidence":
        """The evidence for a claim. If `yes_no`, an effect that counts can only be a step between two values."""
        values = outcomes.claim_values(design.treated, claim)
        most = _most_shown(values, outcomes, design)
        if yes_no:
            values = outcomes.claim_yes(design.treated, claim).astype(float)
        return cls(values, design, covariates, yes_no, most, outcomes.is_ordinal, has_levels)


def _most_shown(values: Floats, outcomes: Outcomes, design: Design) -> int | None:
    """The most that a count may be, where lost units are ranked alike in both arms.

    The losses alone may then reject, but that speaks only against the rule that ranked them.
    """
    seen, treated = ~outcomes.lost, design.treated
    if outcomes.missing not in (Missing.TREATMENT_RETAINS, Missing.TREATMENT_LOSES) or seen.all():
        return None
    best_treated, worst_control = (
        values[seen & treated].max(initial=-np.inf),
        values[seen & ~treated].min(initial=np.inf),
    )
    return design.n_units(seen) if best_treated > worst_control else 0
