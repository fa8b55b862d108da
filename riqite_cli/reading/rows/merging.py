"""Merging the rows of a long file into one for each unit."""

from dataclasses import dataclass, replace

import numpy as np

from riqite_cli.engine.arrays import Bools, Ints
from riqite_cli.engine.covariates import by_first_appearance
from riqite_cli.problems import InputError
from riqite_cli.reading import names
from riqite_cli.reading.cells import listed, means_missing, quoted, spelled
from riqite_cli.reading.distinct import Distinct
from riqite_cli.reading.label_column import first_disagreement
from riqite_cli.reading.table import Table
from riqite_cli.reading.vocabulary import yes_or_no

Differences = dict[str, tuple[str, str]]
"""The cells of two rows, by the columns in which they differ."""


@dataclass(frozen=True)
class RowsByUnit:
    """The rows of a long file, grouped by the unit that each belongs to."""

    file: Table
    header: str
    unit: Ints
    """Of each row, numbered as the units first appear; -1 for a row that is not among these."""
    unnamed: Bools
    """Rows with no identifier. Each stands alone."""

    @classmethod
    def of_column(cls, file: Table, column: str) -> "RowsByUnit":
        labels = file.labels(column, "--id")
        unnamed = np.array([*map(means_missing, labels.names), True])[labels.codes]
        codes = np.where(unnamed, len(labels.names) + np.arange(file.n_rows), labels.codes)
        return cls(file, file.column_name(column, "--id"), by_first_appearance(codes), unnamed)

    @classmethod
    def each_alone(cls, file: Table) -> "RowsByUnit":
        return cls(file, "", np.arange(file.n_rows), np.zeros(file.n_rows, bool))

    @property
    def n_units(self) -> int:
        return int(self.unit.max()) + 1

    def only(self, rows: Bools) -> "RowsByUnit":
        unit = np.full(len(rows), -1)
        unit[rows] = by_first_appearance(self.unit[rows])
        return replace(self, unit=unit)

    def name(self, row: int) -> str:
        return f"{self.header} {quoted(spelled(self.file.cells(self.header, '--id')[row]))}"

    def first(self, rows: Bools) -> Ints:
        """Each unit's first among these rows, or -1."""
        chosen = np.flatnonzero(rows & (self.unit >= 0))
        units, position = np.unique(self.unit[chosen], return_index=True)
        first = np.full(self.n_units, -1)
        first[units] = chosen[position]
        return first

    def any_row(self, rows: Bools) -> Bools:
        """For each row, whether its unit has one among these."""
        return np.isin(self.unit, self.unit[rows])

    def refuse_unnamed(self) -> None:
        if (rows := self.unnamed & (self.unit >= 0)).any():
            text = spelled(self.file.cells(self.header, "--id")[int(rows.argmax())])
            raise InputError(
                f"{self.file.place(int(rows.argmax()))}: {self.header} {f'is {quoted(text)}' if text else 'is empty'}, "
                f'so the row has no unit. Fill it in, or leave such rows out with --where "{self.header}!={text}".'
            )

    def disagreement(self, column: Distinct, rows: Bools | None = None) -> tuple[int, int] | None:
        """Two rows of one unit with different values."""
        same: dict[object, int] = {}
        values = np.array([same.setdefault(key, len(same)) for key in column.keys])[column.codes]
        filled = (self.unit >= 0) & column.filled[column.codes]
        return first_disagreement(self.unit, values, filled if rows is None else filled & rows)

    def row_of_value(self, column: Distinct, flag: str, rows: Bools | None = None) -> Ints:
        """The row that holds each unit's one value, among these rows if they are given; -1 if it has none."""
        if pair := self.disagreement(column, rows):
            raise self._two_values(column, pair, _one_value_needed(flag, self._differences(column, pair)))
        return self.likeliest_row(column, self.unit >= 0 if rows is None else rows)

    def row_of_outcome(self, column: Distinct, visit: Bools) -> Ints:
        """As `row_of_value`, for a column that may well change from visit to visit."""
        if pair := self.disagreement(column, visit):
            raise self._two_values(column, pair, _one_row_needed(self._differences(column, pair)))
        return self.likeliest_row(column, visit)

    def likeliest_row(self, column: Distinct, rows: Bools) -> Ints:
        """A row with a value, before one that says "NA", before an empty one."""
        found = self.first(rows & column.filled[column.codes])
        for others in (rows & ~column.empty[column.codes], rows):
            if (found < 0).any():
                found = np.where(found < 0, self.first(others), found)
        return found

    def _two_values(self, column: Distinct, pair: tuple[int, int], remedy: str) -> InputError:
        first, second = pair
        values = [quoted(column.name_at(row)) for row in pair]
        return InputError(
            f"{self.file.place(second)}: {self.name(second)} has {column.header} {values[1]} here and {values[0]} "
            f"in another row ({self.file.place(first)}). {remedy}"
        )

    def _differences(self, column: Distinct, pair: tuple[int, int]) -> Differences:
        survey, rows = self.file.take(np.array(pair)).survey()
        others = [header for header in survey.headers if header != column.header] if len(rows) == 2 else []
        cells = {header: [spelled(cell) for cell in survey.cells(header, "--at")] for header in others}
        return {header: (one, other) for header, (one, other) in cells.items() if one != other}


def _one_row_needed(differences: Differences) -> str:
    """The example comes from a column that is named as visits are, or else from a mark such as ANL01FL."""
    occasions = [(header, other or one) for header, (one, other) in differences.items() if names.is_occasion(header)]
    marks = [
        (header, one + other if yes_or_no(one + other) else "")
        for header, (one, other) in differences.items()
        if not (one and other) and (one + other).isalpha()
    ]
    start = "Say which row holds the outcome with --at"
    if examples := occasions or marks:
        return f"{start}, as in --at {quoted('='.join(examples[0]))}."
    hint = f": these two differ in {listed(list(differences), 8)}" if differences else ""
    return f"{start} COL=VALUE{hint}. If they are different units, give --id a column that tells them apart."


def _one_value_needed(flag: str, differences: Differences) -> str:
    start = f"{flag} needs one value for each unit."
    if parameter := next(filter(names.is_parameter, differences), None):
        choice = quoted(f"{parameter}={differences[parameter][1]}")
        return f"{start} Choose one parameter's rows, as with --where {choice}."
    period = next((name for name in differences if names.is_occasion(name) or names.is_side(name)), None)
    if flag == "--treatment" and period:
        option = f"--period {quoted(period)}"
        return f"{start} If each got both arms, as in a crossover trial, use `riqite benefit` with {option}."
    if visit := next(filter(names.is_occasion, differences), None):
        return f"{start} If it changes with {visit}, put the value from before treatment in a column of its own."
    return (
        f"{start} Correct the cell; or, if identifiers repeat between sites or studies, give --id a column that "
        "does not; or choose one parameter's rows with --where."
    )
