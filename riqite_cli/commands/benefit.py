"""`riqite benefit`"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from riqite_cli.commands.counting import CountRequest
from riqite_cli.commands.options.shared import SHARE, Chance
from riqite_cli.declaration import Group, Option
from riqite_cli.engine.p_value import as_fraction, equal_share
from riqite_cli.problems import InputError
from riqite_cli.reading.options.benefit import BenefitOptions
from riqite_cli.reports.report import Report

if TYPE_CHECKING:
    from riqite_cli.reading.study.comparisons import Comparison, Family
    from riqite_cli.reports.counts.findings import Finding


@dataclass(frozen=True, kw_only=True)
class BenefitRequest(CountRequest):
    """How many units benefited: the sharpest count, with covariates, clusters and subgroups.

    Examples:
      riqite benefit sample_data/complete.csv
      riqite benefit sample_data/pain.csv -t arm --control placebo -s site -y pain --better lower --covariate pain_0
      riqite benefit sample_data/pain.csv -t arm --control placebo -s site -y recovered --each-arm --by sex --harm
    """

    source: BenefitOptions
    chance: Chance
    require_share: Annotated[
        float | None,
        Option(
            Group.OUTPUT,
            "Exit with 3 unless every row on benefit shows at least this share (0 to 1).",
            "S",
            check=SHARE,
        ),
    ] = None
    require_ceiling: Annotated[
        float | None,
        Option(Group.OUTPUT, "Exit with 3 unless every --ceiling is at most this share (0 to 1).", "S", check=SHARE),
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.require_ceiling is not None and not self.ceiling:
            raise InputError("--require-ceiling has no ceiling to check. Pass --ceiling harm or --ceiling benefit.")
        if self.ceiling and min(self.threshold) < 0:
            raise InputError(
                "--ceiling takes no negative --threshold. For at most how many are harmed by more than 2, pass "
                "--ceiling harm --threshold 2."
            )

    def report(self) -> Report:
        from riqite_cli.reports.counts.findings import Findings
        from riqite_cli.reports.counts.report import benefit_report

        family = self.read()
        findings = Findings(family, list(self._find(family)), self.chance.alpha)
        settings = {
            **vars(self.chance),
            **self.claim_settings(),
            "overall": self.source.overall,
            "ceiling": sorted(set(self.ceiling)),
            "require_ceiling": self.require_ceiling,
        }
        return benefit_report(findings, settings)

    def read(self) -> "Family":
        from riqite_cli.reading.checks.design import read_and_check
        from riqite_cli.reading.study.comparisons import family_of

        family = family_of(read_and_check(self.source), self.source.by, overall=self.source.overall)
        if self.ceiling:
            _refuse_ceilings(family)
        return family

    def _find(self, family: "Family") -> Iterator["Finding"]:
        from riqite_cli.engine.work import watcher

        # The share as it is reported, so that passing it to a single run repeats the row.
        alpha = equal_share(self.chance.alpha, len(family.comparisons) * len(self.claims))
        if len(family.comparisons) == 1:  # its routes show their own progress
            yield from self._findings(family.comparisons[0], alpha)
            return
        with watcher.get().task("Comparing", len(family.comparisons)) as advance:
            for comparison in family.comparisons:
                yield from self._findings(comparison, alpha)
                advance(1)

    def _findings(self, comparison: "Comparison", alpha: float) -> Iterator["Finding"]:
        from riqite_cli.engine.counts.average import average_improvement
        from riqite_cli.engine.counts.evidence import Evidence
        from riqite_cli.engine.counts.routes import count_benefit
        from riqite_cli.engine.counts.wins import count_wins
        from riqite_cli.reading.study.covariates import as_matrices
        from riqite_cli.reports.counts.findings import Finding

        if comparison.obstacle:
            yield from (Finding(comparison, claim, alpha) for claim in self.claims)
            return
        study = comparison.study
        covariates = as_matrices(study.covariates, study.rows)
        average = average_improvement(study.outcomes, study.design, alpha, study.outcome.coding.largest_effect)
        # Units with chances of their own differ between the arms, which would bias a win ratio as it would a mean.
        has_wins = study.outcome.later and not study.assignment.bets_on_chances
        deciders = list(study.outcome.deciders(study.rows)) if has_wins else []
        wins = count_wins([outcomes for _, outcomes in deciders], study.design) if deciders else None
        for claim in self.claims:
            # A ceiling also counts those who stay as they are, so its yes/no outcome is no single cut.
            yes_no = study.outcome.is_yes_no(claim.threshold) and not claim.ties_count
            evidence = Evidence.of(
                claim,
                study.outcomes_for(claim.threshold),
                study.design,
                covariates,
                yes_no=yes_no,
                has_levels=study.outcome.coding.is_declared and not study.outcome.later,
            )
            count = count_benefit(evidence, as_fraction(alpha), self.chance.seed)
            yield Finding(comparison, claim, alpha, count, average, wins, [name for name, _ in deciders])


def _refuse_ceilings(family: "Family") -> None:
    """Refuse the studies for which no argument gives an upper limit."""
    from riqite_cli.reports.wording import listed

    for comparison in family.comparisons:
        for flag, labels in comparison.pooled_labels.items():
            each_arm = ", or pass --each-arm" if flag == "--treated" else ""
            raise InputError(
                f"--ceiling needs one label in each arm, but {listed(labels)} are pooled. A unit that does well under "
                f"one of them may do badly under another. Name one with {flag}{each_arm}."
            )
