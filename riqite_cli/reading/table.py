"""What every format is read into: named columns, to be taken as numbers or as labels."""

import difflib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.weights import n_units, weights_of
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import Cell, folded, listed, means_missing, quoted, spelled
from riqite_cli.reading.contents import Contents
from riqite_cli.reading.label_column import Labels, alike, read_labels
from riqite_cli.reading.number_column import NumberColumn
from riqite_cli.reading.options.file import ReadOptions
from riqite_cli.reading.survey import Survey, cells_at


@dataclass(eq=False, repr=False, kw_only=True)
class Table(Contents):
    """A file's columns by name. `provenance` and `cautions` grow as columns are parsed, so read them last."""

    name: str
    sha256: str
    options: ReadOptions

    def take(self, rows: Ints | Bools, own_rows: Mapping[str, Ints] | None = None) -> "Table":
        """A view of some rows, in the order given. Each keeps its place, and warnings reach the whole table.

        A column in `own_rows` takes its cells from the rows given there instead, with -1 for an empty cell.
        """
        chosen = np.flatnonzero(rows) if rows.dtype == np.bool_ else rows.astype(np.int64, copy=False)
        own_rows = own_rows or {}
        columns = cells_at({header: cells for header, cells in self.columns.items() if header not in own_rows}, chosen)
        for header, own in own_rows.items():
            columns |= cells_at({header: [*self.columns[header], ""]}, own)
        places, unwanted = self.places.take(chosen), self.unwanted.take(chosen)
        weights = weights_of(chosen, self.weights)
        return replace(self, columns=columns, n_rows=len(chosen), places=places, unwanted=unwanted, weights=weights)

    def n_units(self, rows: Bools | None = None) -> int:
        """How many units these rows stand for, or all rows."""
        return n_units(np.ones(self.n_rows, bool) if rows is None else rows, self.weights)

    def survey(self) -> tuple["Table", Ints]:
        """Every column, wanted or not, and the rows of this table at which it is known: all, unless it is large.

        Warnings that arise from reading the survey stay with it.
        """
        rows = self.unwanted.rows
        view = replace(self, unwanted=Survey(rows, {})).take(rows)
        columns = self.unwanted.columns | view.columns
        headers = [header for header in self.headers if header in columns]
        return replace(view, headers=headers, columns=columns, provenance=dict(self.provenance), cautions=[]), rows

    def cells(self, name: str, flag: str) -> Sequence[Cell]:
        """The column as the file stores it."""
        return self.columns[self.column_name(name, flag)]

    def value_labels(self, name: str, flag: str) -> dict[Cell, str]:
        """The label of each stored code, in a Stata, SPSS or SAS file. Otherwise empty."""
        return self.code_labels.get(self.column_name(name, flag), {})

    def has(self, name: str) -> bool:
        return bool(self._matches(name))

    def column_name(self, name: str, flag: str) -> str:
        """The header as the file spells it. `flag` is the option that names this column."""
        matches = self._matches(name)
        if not matches:
            raise self._no_such_column(name, flag)
        if len(matches) == 1:
            return matches[0]
        if spelled(name) not in matches:
            raise InputError(
                f"{self.name}: {quoted(name)} could be any of the columns {listed(matches)}. "
                f"Give {flag} the exact spelling."
            )
        self.warn(
            Caution(
                "similar-columns",
                f"{self.name} has the columns {listed(matches)}. {flag} uses {quoted(spelled(name))}.",
            )
        )
        return spelled(name)

    def column_names(self, names: Iterable[str], flag: str) -> tuple[str, ...]:
        """Each header once, in the order given."""
        return tuple(dict.fromkeys(self.column_name(name, flag) for name in names))

    def refuse_shared_columns(self, roles: Iterable[tuple[str, str | None]]) -> None:
        """No two of these flags may name one column. Each role is a flag, and its column if it was given."""
        seen: dict[str, str] = {}
        for flag, name in roles:
            if name is not None and seen.setdefault(header := self.column_name(name, flag), flag) != flag:
                raise InputError(
                    f"{self.name}: {seen[header]} and {flag} both name the column {quoted(header)}. Give each its own."
                )

    def numbers(self, name: str, flag: str) -> Floats:
        """The column as numbers, with NaN where a value is missing."""
        return self._read(NumberColumn(self.column_name(name, flag), self, self.options))

    def numbers_with_no_codes(self, name: str, flag: str) -> Floats:
        """As `numbers`, for a column in which 999 is a number like any other, whatever --na-value says."""
        options = replace(self.options, na_value=())
        return self._read(NumberColumn(self.column_name(name, flag), self, options, may_hold_codes=False))

    def numbers_or_limits(self, name: str, flag: str) -> tuple[Floats, Ints | None]:
        """A cell such as "<0.5" gives its limit, and -1 in the second array; ">120" gives 1. None if there is none."""
        column = NumberColumn(self.column_name(name, flag), self, self.options, limits=True)
        return self._read(column), column.open_sides()

    def _read(self, column: NumberColumn) -> Floats:
        values = column.read()
        self.warn(*column.cautions)
        if column.mark:
            same = self.provenance["decimal"] in (None, column.mark)
            self.provenance["decimal"] = column.mark if same else "by column"
        return values

    def labels(self, name: str, flag: str) -> Labels:
        labels = self.labels_as_spelled(name, flag)
        if pair := alike(labels):
            row = labels.first_row(labels.names.index(pair[1]))
            self.warn(
                Caution(
                    "similar-labels",
                    f"{self.place(row)}: {self.column_name(name, flag)} {quoted(pair[1])} is kept apart from "
                    f"{quoted(pair[0])}. If they mean the same, spell them alike.",
                )
            )
        return labels

    def identifiers(self, name: str, flag: str) -> Labels:
        """Labels of which every row must have one."""
        labels = self.labels(name, flag)
        # "NA" may be a state or a site, but rows pooled under it would more often be strangers to each other.
        blank = [-1, *(code for code, label in enumerate(labels.names) if means_missing(label))]
        if (rows := np.flatnonzero(np.isin(labels.codes, blank))).size:
            code = labels.codes[rows[0]]
            cell = "is empty" if code < 0 else f"is {quoted(labels.names[code])}, which reads as missing"
            raise InputError(
                f"{self.place(rows[0])}: {self.column_name(name, flag)} {cell}. Every row needs its "
                f"{flag.removeprefix('--')}: fill in or rename the label, or delete the row."
            )
        return labels

    def labels_as_spelled(self, name: str, flag: str) -> Labels:
        """The labels with no warning of similar ones, for a caller that joins them."""
        return read_labels(self.column_name(name, flag), self, self.options)

    def place(self, row: int) -> str:
        return self.places.of(int(row))

    def first_of(self, rows: Bools) -> str:
        """The subject of a sentence about these rows."""
        others = int(rows.sum()) - 1
        return f"{self.place(int(rows.argmax()))}: this row" + (f", like {others:,} more," if others else "")

    def warn(self, *cautions: Caution) -> None:
        for caution in cautions:
            if caution not in self.cautions:
                self.cautions.append(caution)

    def encoding_hint(self) -> str:
        """A sentence for errors about a name that a wrongly guessed code page would garble."""
        if not self.provenance.get("encoding_guessed"):
            return ""
        return f" If letters look wrong, pass --encoding: {self.provenance['encoding']} was a guess."

    def _matches(self, name: str) -> list[str]:
        return self._headers_by_key.get(folded(name), [])

    @cached_property
    def _headers_by_key(self) -> dict[str, list[str]]:
        by_key: dict[str, list[str]] = {}
        for header in self.headers:
            by_key.setdefault(folded(header), []).append(header)
        return by_key

    def _no_such_column(self, name: str, flag: str) -> InputError:
        # A column that another flag asks for is no candidate.
        by_key = {folded(header): header for header in self.headers if header not in self.columns}
        near = difflib.get_close_matches(folded(name), by_key, n=1)
        remedy = f"Did you mean {flag} {quoted(by_key[near[0]])}?" if near else f"Name one with {flag}."
        if self.provenance["format"] == "text" and len(self.headers) == 1:
            remedy += " If that is several columns, pass --sep."
        elif self.provenance["skipped_rows"] is not None and not near and not self.columns:
            remedy += " If those are not the column names, add a header row or pass --skip-rows."
        return InputError(
            f"{self.name} has no column {quoted(name)}. Its columns are {listed(self.headers, 40)}. "
            f"{remedy}{self.encoding_hint()}"
        )
