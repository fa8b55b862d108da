"""The options that say where a study's units, arms and outcomes are in a file."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar

from riqite_cli.choices import DateOrder, Missing
from riqite_cli.declaration import Group, Option
from riqite_cli.problems import InputError
from riqite_cli.reading.options.file import ReadOptions
from riqite_cli.reading.options.outcomes import (
    ENDED,
    RESPONDER,
    WORST,
    AskedOutcome,
    Baseline,
    MissingRule,
    Naming,
    Outcome,
    OutcomeMeaning,
)
from riqite_cli.reading.options.randomization import Chances, Randomization
from riqite_cli.reading.options.responder import parse_cut
from riqite_cli.reading.options.rows import Selection, parse_conditions

DEFAULT_STRATUM = "stratum"

Role = tuple[str, str | None]
"""A flag, and the column that it names if it was given."""

HasColumn = Callable[[str], bool]
"""Tells whether the file has a column of some name."""

File = Annotated[Any, Option(Group.START, "CSV, Parquet, Excel and more; - is standard input.", "FILE")]
Treatment = Annotated[str, Option(Group.START, "Column of arms.", "COL", short="-t")]
DateOrderOption = Annotated[
    DateOrder | None, Option(Group.FILE, "Whether dates such as 01/02/2016 put the day or the month first.")
]
CovariateColumns = Annotated[
    tuple[str, ...],
    Option(Group.START, "Column fixed before treatment that may predict the outcome. Repeatable.", "COL"),
]
CountColumn = Annotated[
    str | None, Option(Group.DATA, "Column of how many units each row stands for, if the rows are totals.", "COL")
]


@dataclass(frozen=True)
class ArmLabels:
    """Which labels of the treatment column are compared."""

    control: Annotated[
        tuple[str, ...],
        Option(Group.START, "Label of the control arm; alone, all others are treated. Repeatable.", "LABEL"),
    ] = ()
    treated: Annotated[
        tuple[str, ...],
        Option(Group.DATA, "Label of the treated arm; alone, all others are controls. Repeatable.", "LABEL"),
    ] = ()


class StudyOptions(ABC):
    """All that `read_study` is told.

    Each kind of study is a dataclass that derives from this, and declares as fields the options that it offers.
    The other attributes keep the values given here.
    """

    command: ClassVar[str]
    """The command whose options a warning's remedy may name."""
    default_columns: ClassVar[tuple[str, ...]] = (DEFAULT_STRATUM,)
    """Those that may have a role though no option names them."""
    is_growing: ClassVar[bool] = False
    """More rows are to come, so a value that an option names may be in none yet."""
    works_from_counts: ClassVar[bool] = False
    """Without strata, clusters or covariates, the command needs no row for each unit."""

    file: Any
    reading: ReadOptions
    labels: ArmLabels
    missing: Missing
    rows: Selection
    covariate: tuple[str, ...] = ()
    no_stratum: bool = False
    each_arm: bool = False
    count: str | None = None

    @property
    def takes_doses(self) -> bool:
        """Whether --dose may stand in place of the arms."""
        return False

    @property
    def selection(self) -> Selection:
        return self.rows

    @property
    def unit_name(self) -> str:
        return "units"

    @abstractmethod
    def asked_outcomes(self) -> list[AskedOutcome]: ...

    @abstractmethod
    def arms_column(self, has: HasColumn) -> str | None:
        """The column of arms, or None if the study has none."""

    @abstractmethod
    def roles(self, has: HasColumn) -> list[Role]:
        """The columns that have one value for each unit, baselines aside."""

    def strata_columns(self, has: HasColumn) -> Sequence[str]:
        return ()

    def whole_clusters(self) -> str | None:
        """The column of clusters, if each was assigned as a whole."""
        return None

    def crossover_periods(self) -> str | None:
        """The column of periods, if each unit got one arm in each of two."""
        return None

    def randomization_options(self) -> Chances | None:
        """None if fixed numbers were drawn for treatment."""
        return None


class SingleOutcome(StudyOptions):
    """A study with one outcome, whose options are these."""

    outcome: str
    meaning: OutcomeMeaning
    naming: Naming
    baseline: str | None = None

    @property
    def unit_name(self) -> str:
        return self.naming.unit_name

    def asked_outcomes(self) -> list[AskedOutcome]:
        return [self.meaning.of(self.outcome, self.baseline, self.naming.outcome_name)]


@dataclass(frozen=True, kw_only=True)
class TrialOptions(StudyOptions):
    """Units in two or more arms, perhaps randomized within strata."""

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
    rows: Selection
    reading: ReadOptions
    missing: MissingRule = Missing.WORST_CASE

    def __post_init__(self) -> None:
        refuse_strata_conflict(self.stratum, self.no_stratum)
        if self.count is not None and self.rows.id is not None:
            raise InputError(
                "--count says that a row is many units, and --id that a unit has several rows. Pass one of the two."
            )

    def arms_column(self, has: HasColumn) -> str | None:
        return self.treatment

    def strata_columns(self, has: HasColumn) -> Sequence[str]:
        return chosen_strata(self.stratum, self.no_stratum, has)

    def roles(self, has: HasColumn) -> list[Role]:
        return [
            *(("--covariate", name) for name in self.covariate),
            *(("--stratum", name) for name in self.strata_columns(has)),
            ("--treatment", self.treatment),
            ("--count", self.count),
        ]


@dataclass(frozen=True, kw_only=True)
class OneOutcomeOptions(SingleOutcome, TrialOptions):
    """A trial with one outcome, as the rank tests read it."""

    command = "bounds"

    outcome: Outcome = "outcome"
    meaning: OutcomeMeaning
    baseline: Baseline = None
    naming: Naming


@dataclass(frozen=True, kw_only=True)
class RankOptions(OneOutcomeOptions):
    """A finished, randomized trial with one outcome, whose rows may be totals."""

    count: CountColumn = None


@dataclass(frozen=True, kw_only=True)
class EnrolmentOptions(OneOutcomeOptions):
    """A trial that is still enrolling."""

    command = "monitor"
    is_growing = True

    order: Annotated[str, Option(Group.START, "Column of each unit's time or number of enrolment.", "COL")]
    date_order: DateOrderOption = None
    randomization: Randomization
    final: Annotated[bool, Option(Group.DATA, "Enrolment has closed, so use the last value of --order too.")] = False
    covariate: CovariateColumns = ()
    responder: Annotated[str | None, RESPONDER] = None
    worst: Annotated[tuple[str, ...], WORST] = ()
    ended: Annotated[tuple[str, ...], replace(ENDED, hidden=True)] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.ended:
            raise InputError(
                "--ended does not fit monitor, since a unit with no event last night may have one tonight. Leave its "
                'outcome empty until its follow-up is over, and then ask for a fixed time, as with --responder ">365".'
            )
        if self.missing is Missing.ERROR:
            raise InputError("--missing error does not fit monitor, where an outcome is lost only by --lost. Drop it.")

    def asked_outcomes(self) -> list[AskedOutcome]:
        (asked,) = super().asked_outcomes()
        cut = parse_cut(self.responder, asked.better, has_baseline=asked.baseline is not None)
        return [replace(asked, responder=cut, worst=parse_conditions(self.worst, "--worst"))]

    def randomization_options(self) -> Randomization:
        return self.randomization

    def roles(self, has: HasColumn) -> list[Role]:
        return [*super().roles(has), ("--order", self.order), *self.randomization.roles()]


def refuse_strata_conflict(stratum: Sequence[str], no_stratum: bool) -> None:
    if stratum and no_stratum:
        raise InputError("--stratum and --no-stratum conflict. Pass one of the two.")


def chosen_strata(stratum: Sequence[str], no_stratum: bool, has: HasColumn) -> Sequence[str]:
    """The columns that were named, or else the default one if the file has it."""
    return stratum if stratum or no_stratum or not has(DEFAULT_STRATUM) else [DEFAULT_STRATUM]
