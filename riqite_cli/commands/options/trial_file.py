"""Options that say where a trial's units, arms and outcomes are in a file. A command takes the groups that fit it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from riqite_cli.choices import Better, Missing
from riqite_cli.commands.declaration import Group, Option
from riqite_cli.commands.options.shared import ArmLabels, File, Outcome, Reading, Treatment
from riqite_cli.commands.values import split_list
from riqite_cli.problems import InputError
from riqite_cli.reading.rows.selection import AskedOutcome, Selection, parse_conditions

if TYPE_CHECKING:
    from riqite_cli.reading.designs.assignment import Assignment
    from riqite_cli.reading.designs.trial import Study
    from riqite_cli.reading.roles import Role

Where = Annotated[
    tuple[str, ...],
    Option(
        Group.DATA,
        "Keep only these units: COL=VALUE or COL!=VALUE. Repeatable; several values of one column mean any of "
        "them, and COL!= keeps filled cells.",
        "COL=VALUE",
    ),
]
BetterOption = Annotated[
    Better, Option(Group.START, "Which way is good. Effects, thresholds and limits are then improvements.")
]
LEVELS = Option(
    Group.DATA,
    "The outcome's values or labels from low to high, scored 0, 1, 2 and so on. Yes/no needs none.",
    "A,B,C",
    commas=True,
)
CENSORED = Option(Group.DATA, "Rows whose true outcome is at least the one given. Repeatable.", "COL=VALUE")
LOST = Option(Group.DATA, "Units whose outcome is lost, whatever its cell holds. Repeatable.", "COL=VALUE")
BASELINE = Option(Group.DATA, "Column measured before treatment, to subtract from the outcome.", "COL")
OUTCOME_NAME = Option(
    Group.OUTPUT, 'What sentences and plots call the outcome, such as "pain".', "TEXT", unset="its column"
)
Levels = Annotated[str | None, LEVELS]
Baseline = Annotated[str | None, BASELINE]
MissingRule = Annotated[
    Missing,
    Option(
        Group.DATA,
        "Lost outcomes: count them against the claim; assume that treatment never causes a loss (treatment-retains) "
        "or never prevents one (treatment-loses); drop their units; or stop.",
    ),
]
UnitName = Annotated[str, Option(Group.OUTPUT, 'What they call the units, in the plural: "patients".', "TEXT")]


@dataclass(frozen=True)
class RowChoice:
    where: Where = ()
    id: Annotated[
        str | None,
        Option(Group.DATA, "Column that names the unit, if a unit has several rows. They are merged.", "COL"),
    ] = None
    at: Annotated[
        tuple[str, ...],
        Option(
            Group.DATA,
            "With --id: which of a unit's rows holds the outcome. A unit with no such row is lost. Repeatable.",
            "COL=VALUE",
        ),
    ] = ()

    def __post_init__(self) -> None:
        if self.at and self.id is None:
            raise InputError("--at needs --id, so that a unit with no such row counts as lost. Name the units' column.")
        self.selection()

    def selection(self) -> Selection:
        return Selection(parse_conditions(self.where, "--where"), self.id, parse_conditions(self.at, "--at"))


@dataclass(frozen=True)
class OutcomeMeaning:
    better: BetterOption = Better.HIGHER
    levels: Levels = None
    censored: Annotated[tuple[str, ...], CENSORED] = ()
    lost: Annotated[tuple[str, ...], LOST] = ()

    def __post_init__(self) -> None:
        self.of("")

    def of(self, column: str, baseline: str | None = None, name: str | None = None) -> AskedOutcome:
        return AskedOutcome(
            column=column,
            better=self.better,
            levels=parse_levels(self.levels),
            censored=parse_conditions(self.censored, "--censored"),
            lost=parse_conditions(self.lost, "--lost"),
            baseline=baseline,
            name=name,
        )


@dataclass(frozen=True)
class Naming:
    outcome_name: Annotated[str | None, OUTCOME_NAME] = None
    unit_name: UnitName = "units"

    def __post_init__(self) -> None:
        for flag, name in (("--outcome-name", self.outcome_name), ("--unit-name", self.unit_name)):
            if name is not None and not name.strip():
                raise InputError(f"{flag} is empty. Give a word or two, or leave the option out.")


@dataclass(frozen=True, kw_only=True)
class AssignmentFile:
    """The file, its units, their arms and their strata."""

    file: File
    treatment: Treatment = "treatment"
    labels: ArmLabels
    stratum: Annotated[
        tuple[str, ...],
        Option(
            Group.START,
            "Column of the randomization's strata. Several are crossed.",
            "COL",
            short="-s",
            unset="stratum, if the file has it",
        ),
    ] = ()
    no_stratum: Annotated[bool, Option(Group.DATA, "There were no strata: ignore a column named stratum.")] = False
    rows: RowChoice
    reading: Reading

    def __post_init__(self) -> None:
        chosen_strata(self.stratum, self.no_stratum)

    def read_assignment(
        self,
        outcomes: Sequence[AskedOutcome],
        others: Iterable["Role"] = (),
        *,
        command: str,
        matched: bool = False,
        growing: bool = False,
    ) -> "Assignment":
        """`others` are the command's further columns with one value a unit, each as (flag, column).

        Warnings about the design go to the table, with remedies that fit `command`.
        """
        from riqite_cli.reading.checks.design import design_cautions
        from riqite_cli.reading.checks.layout import Layout
        from riqite_cli.reading.designs.assignment import read_assignment, stratum_roles
        from riqite_cli.reading.rows.units import read_units

        strata = chosen_strata(self.stratum, self.no_stratum)
        wanted = [*others, *stratum_roles(strata), ("--treatment", self.treatment)]
        units = read_units(self.file, self.reading.options(), self.rows.selection(), wanted, outcomes, growing=growing)
        treated, control = self.labels.treated, self.labels.control
        assignment = read_assignment(units, self.treatment, treated, control, strata, matched=matched)
        units.file.warn(*design_cautions(Layout(command, assignment, outcomes, self.no_stratum)))
        return assignment


@dataclass(frozen=True, kw_only=True)
class TrialFile(AssignmentFile):
    """With one outcome."""

    outcome: Outcome = "outcome"
    meaning: OutcomeMeaning
    baseline: Baseline = None
    missing: MissingRule = Missing.WORST_CASE
    naming: Naming

    def read(self, *, threshold_column: str | None = None, matched: bool = False) -> "Study":
        from riqite_cli.reading.designs.trial import make_study
        from riqite_cli.reading.outcomes.outcome import read_outcome

        asked = self.meaning.of(self.outcome, self.baseline, self.naming.outcome_name)
        others, command = [("--threshold-column", threshold_column)], "sensitivity" if matched else "bounds"
        assignment = self.read_assignment([asked], others, command=command, matched=matched)
        outcome = read_outcome(assignment.units, asked)
        return make_study(
            assignment, outcome, self.missing, threshold_column=threshold_column, unit_name=self.naming.unit_name
        )


def chosen_strata(stratum: tuple[str, ...], no_stratum: bool) -> tuple[str, ...] | None:
    """None stands for the default column, if the file has it."""
    if stratum and no_stratum:
        raise InputError("--stratum and --no-stratum conflict. Pass one of the two.")
    return () if no_stratum else stratum or None


def parse_levels(text: str | None) -> tuple[str, ...]:
    if text is None:
        return ()
    levels = split_list(text)
    if len(levels) < 2 or "" in levels or len({level.casefold() for level in levels}) < len(levels):
        raise InputError(
            f'--levels "{text}" is not a list of two or more different values. Give them from low to high, '
            'as in --levels "Poor,Fair,Good".'
        )
    return tuple(levels)
