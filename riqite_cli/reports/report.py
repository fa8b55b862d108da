"""What every command hands over: one description of its result, which each output format renders."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from riqite_cli.problems import Caution

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from riqite_cli.engine.arrays import Bools, Floats, Ints
    from riqite_cli.engine.p_value import NullSize
    from riqite_cli.reading.table import Table

Cell = str | int | float | bool | None
Json = dict[str, Any]


@dataclass(frozen=True)
class Grid:
    """A table, with a row of cells for each record."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    title: str = ""
    types: Sequence[type] = ()
    """Of a table for programs: each column's type, which never depends on its values."""

    @classmethod
    def typed(cls, types: Mapping[str, type], records: Iterable[Json]) -> "Grid":
        """The columns named in `types`, each of them str, int, float or bool."""
        return cls(list(types), [[record[name] for name in types] for record in records], types=list(types.values()))

    @classmethod
    def of_rows(cls, rows: Sequence[Mapping[str, str | None]], title: str = "") -> "Grid":
        """For people, from each row's cells by their headings. A column is left out if its cells are None."""
        columns = [heading for heading, cell in rows[0].items() if cell is not None]
        return cls(columns, [[row[heading] for heading in columns] for row in rows], title)


@dataclass(frozen=True, kw_only=True)
class ArmOutcomes:
    """One group of units, for the page's account of who was analysed and what their outcomes were."""

    name: str
    values: "Floats"
    """As the file has them, one for each unit that has an outcome."""
    weights: "Ints | None" = None
    """How many units have each of `values`, if not one."""
    analysed: int
    lost: int = 0
    """Units with no outcome, whether dropped or analysed at their worst case."""
    bad_events: int = 0
    """Units that have no value because of an event such as death, and are not lost."""
    left_out: int = 0
    inexact: "Bools | None" = None
    """Which of `values` are only a limit: censored, or such as "<0.5"."""
    ended: "Bools | None" = None
    """Which of those are times at which follow-up ended."""

    @property
    def n_seen(self) -> int:
        """How many units have an outcome."""
        return len(self.values) if self.weights is None else int(self.weights.sum())


@dataclass(frozen=True)
class OutcomeByArm:
    """One outcome in each arm, for the page's table and plot."""

    name: str
    arms: Sequence[ArmOutcomes]
    levels: Sequence[str] = ()
    """What 0, 1, 2 and so on stand for, if the outcome has levels."""
    note: str = ""
    """What keeps the arms' outcomes from being read as the effect."""
    is_survival: bool = False
    """The values are times to an event, or to the last contact without one."""


@dataclass(frozen=True, kw_only=True)
class Report:
    """All that a command says of its result. The text is plain, and the renderers escape it."""

    command: str

    # For people, in this order.
    claims: Sequence[str]
    shown: Sequence[Grid] = ()
    """Short tables of formatted text."""
    facts: Sequence[tuple[str, str]]
    """The design as it was understood: (label, text)."""
    notes: Sequence[str] = ()
    warnings: Sequence[Caution] = ()
    draw: Callable[["Figure"], None] | None = None
    plot_note: str = ""
    """Printed under the plot so that it stands alone: the confidence, the units, and any that were dropped."""

    # For the page alone.
    question: str = ""
    details: Sequence[Grid] = ()
    """Tables that are too long for the summary."""
    explanations: Sequence[str] = ()
    """Notes that are too long for the summary."""
    covariates: Grid | None = None
    """The covariates by arm."""
    facts_heading: str = "Who was analysed"
    outcomes: Sequence[OutcomeByArm] = ()
    assumptions: Sequence[str] = ()
    methods: str = ""
    """A paragraph to paste into a paper. Its citations come from references.py."""
    headlines: Sequence[str] = ()
    """For a plan's table of claims, if the first claim alone does not tell the result."""
    holds_apart: bool = False
    """Each of its claims has the whole alpha, so they do not hold at once."""
    repeat: str = ""
    """The command that gives this report again."""

    # For programs. An infinite number becomes null in JSON.
    plan_sha256: str | None = None
    """The checksum of the plan that made this report, if one did."""
    source: Json
    design: Json
    settings: Json
    results: Json
    """The command's own top-level JSON keys."""
    table: Grid

    unmet_gates: Sequence[str] = ()
    """Why each `--require-…` gate that was not met failed."""


def describe_source(table: "Table | None") -> Json:
    """The `input` block. It holds no path, so that a moved file gives the same report."""
    if table is None:
        return {"sha256": None, "rows": 0, "read": None}
    return {"sha256": table.sha256, "rows": table.n_rows, "read": dict(table.provenance)}


def describe_null(size: "NullSize") -> Json:
    return {"exact": size.exact, "draws": size.draws}
