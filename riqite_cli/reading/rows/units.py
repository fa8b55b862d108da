"""A file as its units, with an account of every row."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from riqite_cli.engine.arrays import Bools
from riqite_cli.reading import names
from riqite_cli.reading.options.rows import Condition, Selection
from riqite_cli.reading.options.study import Role, StudyOptions
from riqite_cli.reading.rows.merging import RowsByUnit
from riqite_cli.reading.table import Table

_NO_PART_OF_THE_DESIGN = ("--covariate", "--by", "--where")


@dataclass(frozen=True)
class RowAccount:
    """Where the file's rows went. `read` is the sum of `left_out`, `at_other_visits`, `of_nobody` and `used`."""

    read: int
    left_out: Mapping[Condition, int] = field(default_factory=dict)
    """Rows by the first --where that they fail."""
    at_other_visits: int = 0
    of_nobody: int = 0
    """Rows whose --count is 0."""

    @property
    def used(self) -> int:
        return self.read - sum(self.left_out.values()) - self.at_other_visits - self.of_nobody


@dataclass(frozen=True)
class UnitTable:
    """A file as its units, one row for each. Under --count a row is as many units as its weight."""

    file: Table
    """Every row that was read."""
    options: StudyOptions
    used: Mapping[str, str]
    """The flag that names each column, by its header."""
    roles: Sequence[Role]
    """Every flag that names a column of the file, with that column, but for those that choose rows."""
    table: Table
    """One row for each unit that --where keeps, in the order in which they first appear."""
    at_visit: Table
    """As `table`, but its places are those of the outcomes' rows."""
    no_visit: Bools
    """Units with no row that meets --at. Their outcomes are empty."""
    account: RowAccount
    excluded: RowsByUnit | None
    """The rows of the units that --where leaves out."""
    periods: "Periods | None" = None
    """In a crossover the arms and outcomes are there, and not in `table`."""

    @property
    def selection(self) -> Selection:
        return self.options.selection

    def named_by(self, flag: str) -> list[str]:
        """The columns that this flag names, as the file spells them."""
        return [header for header, own in self.used.items() if own == flag]

    @property
    def unused_columns(self) -> list[str]:
        """The columns that could yet prove to be a cluster, a stratum or a censoring flag."""
        taken = {header for header, flag in self.used.items() if flag not in _NO_PART_OF_THE_DESIGN}
        return [header for header in self.file.headers if header not in taken]


@dataclass(frozen=True)
class Periods:
    """The two periods of a crossover trial, or the two sides of a trial within patients."""

    header: str
    names: Sequence[str]
    units: UnitTable
    """A row for each unit's first period, and then one for each unit's second."""
    has_row: Bools
    """Which of those the file has. For the others, the arm is copied from the unit's other period."""

    @property
    def noun(self) -> str:
        return "sides" if names.is_side(self.header) else "periods"
