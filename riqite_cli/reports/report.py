"""What every command hands over: one description of its result, which each output format renders."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from riqite_cli.problems import Caution

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from riqite_cli.engine.p_value import NullSize
    from riqite_cli.reading.table import Table

Cell = str | int | float | bool | None
Json = dict[str, Any]


@dataclass(frozen=True)
class Grid:
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    title: str = ""

    @classmethod
    def of_records(cls, records: Sequence[Json]) -> "Grid":
        return cls(list(records[0]), [list(record.values()) for record in records])


@dataclass(frozen=True, kw_only=True)
class Report:
    """All text is plain: the renderers escape it."""

    command: str

    # For people, in this order.
    facts: Sequence[tuple[str, str]]
    """The design as it was understood: (label, text)."""
    claims: Sequence[str]
    shown: Sequence[Grid] = ()
    """Short tables of formatted text."""
    notes: Sequence[str] = ()
    warnings: Sequence[Caution] = ()
    draw: Callable[["Figure"], None] | None = None

    # For programs. An infinite number becomes null in JSON.
    source: Json
    design: Json
    settings: Json
    results: Json
    """The command's own top-level JSON keys."""
    table: Grid

    unmet_gates: Sequence[str] = field(default=())
    """Why each `--require-…` gate that was not met failed."""


def describe_source(table: "Table | None") -> Json:
    """The `input` block. It holds no path, so that a moved file gives the same report."""
    if table is None:
        return {"sha256": None, "rows": 0, "read": None}
    return {"sha256": table.sha256, "rows": table.n_rows, "read": dict(table.provenance)}


def describe_null(size: "NullSize") -> Json:
    return {"exact": size.exact, "draws": size.draws}
