"""What an analysis takes the file to be."""

from dataclasses import dataclass

from riqite_cli.engine.arrays import Bools, Ints


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Columns are named as the file spells them. The arrays describe the units that are analysed."""

    command: str
    treatment: str
    outcomes: tuple[str, ...]
    strata: tuple[str, ...] = ()
    """Also matched sets, and the blocks of `monitor`."""
    id: str | None = None
    cluster: str | None = None
    censored: tuple[str, ...] = ()
    others: tuple[str, ...] = ()
    """Every other column that an option names."""
    no_stratum: bool = False
    """The user has said that there were no strata."""
    rows: Ints
    """For each unit, the table's row with its outcome; for one that has no such row, any of its rows."""
    treated: Bools
    unit_of_row: Ints | None = None
    """Where units have several rows: for each of the table's, its position in `rows`, or -1 if it is left out."""
