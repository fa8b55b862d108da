"""The options of the studies that `benefit` reads, and which of its designs go together."""

from dataclasses import dataclass
from typing import Annotated

from riqite_cli.choices import Missing
from riqite_cli.declaration import Group, Option
from riqite_cli.problems import InputError
from riqite_cli.reading.options.outcomes import (
    AskedOutcome,
    SeveralOutcomes,
)
from riqite_cli.reading.options.randomization import Chances
from riqite_cli.reading.options.study import CountColumn, CovariateColumns, HasColumn, Role, TrialOptions

_NEEDS_A_SCALE = "A crossover subtracts one period's outcome from the other's, which needs both on one scale."
_NOT_IN_A_CROSSOVER = {
    "--ended": f"{_NEEDS_A_SCALE} Mark those rows with --censored.",
    "--responder": f"{_NEEDS_A_SCALE} Leave it out, or give -y a yes/no column.",
    "--worst": f"{_NEEDS_A_SCALE} A bad event may also decide the next period. Mark such units with --lost.",
    "--then": f"{_NEEDS_A_SCALE} Give each component to -y.",
    "--baseline": "A unit's one baseline cancels between its periods, so give it to --covariate. A baseline of the "
    "second period comes after treatment.",
    "--baseline-at": "Put each value from before the first period in a column of its own, for --covariate.",
    "--missing": "It assumes that one arm is untreated, but both sequences are treated. Use worst-case or drop.",
    "--probability": "It is the sequences that were drawn. If their chances differed, name the groups with --stratum.",
    "--each-arm": "A crossover of two periods compares two arms. Leave it out.",
}


@dataclass(frozen=True, kw_only=True)
class BenefitOptions(TrialOptions):
    """A trial with any number of outcomes, subgroups and treated arms."""

    command = "benefit"
    works_from_counts = True

    outcomes: SeveralOutcomes
    covariate: CovariateColumns = ()
    count: CountColumn = None
    period: Annotated[
        str | None,
        Option(
            Group.DATA,
            "With --id: column of a crossover trial's two periods, or of the two eyes. -t is the arm in that period.",
            "COL",
        ),
    ] = None
    chances: Chances
    cluster: Annotated[
        str | None, Option(Group.DATA, "Column of the clusters, if whole clusters were randomized.", "COL")
    ] = None
    by: Annotated[
        tuple[str, ...],
        Option(Group.QUESTION, "Count in each subgroup of this column, fixed before treatment. Repeatable.", "COL"),
    ] = ()
    overall: Annotated[bool, Option(Group.QUESTION, "With --by, also count among all units.")] = False
    each_arm: Annotated[bool, Option(Group.QUESTION, "Compare each treated arm with the controls on its own.")] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.each_arm and self.chances.probability is not None:
            raise InputError(
                "--probability is the chance of treatment among the compared arms, and --each-arm compares several "
                "pairs. Run each arm on its own, with --treated and --control."
            )

        if self.period is not None:
            self._check_crossover()

    def _check_crossover(self) -> None:
        """Refuse what the argument for a difference between two periods does not cover."""
        if self.rows.id is None:
            raise InputError("--period needs --id, to tell which two rows are one unit's. Name the units' column.")
        if self.rows.id.strip().casefold() in (name.strip().casefold() for name in self.stratum):
            raise InputError("With --period, --id names the units, and they are no strata. Leave out that --stratum.")
        asked = self.asked_outcomes()
        given = {
            "--ended": any(each.ended for each in asked),
            "--responder": any(each.responder for each in asked),
            "--worst": any(each.worst for each in asked),
            "--then": any(each.then for each in asked),
            "--baseline": any(each.baseline is not None for each in asked),
            "--baseline-at": bool(self.rows.baseline_at),
            f"--missing {self.missing}": self.missing in (Missing.TREATMENT_RETAINS, Missing.TREATMENT_LOSES),
            "--probability": self.chances.probability is not None,
            "--each-arm": self.each_arm,
        }
        for option in filter(given.get, given):
            raise InputError(f"{option} does not go with --period. {_NOT_IN_A_CROSSOVER[option.split()[0]]}")

    def crossover_periods(self) -> str | None:
        return self.period

    def randomization_options(self) -> Chances | None:
        return None if self.chances.probability is None else self.chances

    @property
    def unit_name(self) -> str:
        return self.outcomes.unit_name

    def asked_outcomes(self) -> list[AskedOutcome]:
        return self.outcomes.asked()

    def whole_clusters(self) -> str | None:
        return self.cluster

    def roles(self, has: HasColumn) -> list[Role]:
        subgroups = [("--by", name) for name in self.by]
        return [*subgroups, *super().roles(has), ("--cluster", self.cluster), *self.chances.roles()]
