"""The columns that an analysis leaves unused, as groupings of its units."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.weights import weights_of
from riqite_cli.reading.cells import Cell, Unreadable, means_missing, quoted, spelled
from riqite_cli.reading.label_column import crossed, first_rows
from riqite_cli.reading.study.study import Study
from riqite_cli.reading.survey import is_measurement

_WHOLE = re.compile(r"([+-]?\d{1,18})(?:[.,]0*)?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[/.-](\d\d?|[A-Za-z]{3})[/.-]\d\d(\d\d)?( .*)?|\d\d[A-Za-z]{3}\d{4}")
_LETTERS_AND_DIGITS = re.compile(r"[A-Za-z][A-Za-z_-]*\d[\w-]*|\d+(-\d+)+")
_HASH = re.compile(r"(?=.*[A-Fa-f])[0-9A-Fa-f-]{16,}")
_LABELS_JUDGED = 50


@dataclass(frozen=True)
class Column:
    """A column as labels, in order of first appearance. `codes` index them, with -1 for a gap. Every label occurs."""

    name: str
    codes: Ints
    labels: Sequence[str]

    @classmethod
    def of_cells(
        cls, name: str, cells: Sequence[Cell], value_labels: dict[Cell, str], na_values: Sequence[str] = ()
    ) -> "Column":
        declared_missing = set(map(_as_in_any_format, na_values))
        labels: dict[str, int] = {}
        code_of: dict[Cell, int] = {}
        for cell in dict.fromkeys(cells):
            text = _as_in_any_format(value_labels.get(cell) or spelled(cell))
            absent = isinstance(cell, Unreadable) or means_missing(text) or text in declared_missing
            code_of[cell] = -1 if absent else labels.setdefault(text, len(labels))
        return cls(name, np.fromiter(map(code_of.__getitem__, cells), np.int64, len(cells)), list(labels))

    def take(self, entries: Ints) -> "Column":
        """These entries, with only the labels that they use."""
        codes = self.codes[entries]
        used, first = np.unique(codes[codes >= 0], return_index=True)
        used = used[np.argsort(first)]
        position = np.full(len(self.labels) + 1, -1)
        position[used] = np.arange(len(used))
        return Column(self.name, position[codes], [self.labels[code] for code in used.tolist()])

    @property
    def levels(self) -> int:
        return len(self.labels)

    @cached_property
    def filled(self) -> Bools:
        return self.codes >= 0

    @cached_property
    def sizes(self) -> Ints:
        return self.count(self.filled)

    def count(self, chosen: Bools) -> Ints:
        """For each label, how many of its units are `chosen`."""
        return np.bincount(self.codes[chosen & self.filled], minlength=self.levels)

    def total(self, values: Floats) -> Floats:
        """For each label, the sum of its units' values."""
        return np.bincount(self.codes[self.filled], values[self.filled], self.levels).astype(np.float64)

    def variety(self, codes: Ints) -> Ints:
        """For each label, how many different `codes` its units have."""
        span = int(codes.max()) + 2
        pairs = np.unique(self.codes[self.filled] * span + codes[self.filled] + 1)
        return np.bincount(pairs // span, minlength=self.levels)

    def determines(self, other: "Column") -> bool:
        """Whether units with one label here have one label there."""
        return bool(self.variety(other.codes).max() == 1)

    @property
    def is_mostly_filled(self) -> bool:
        return bool(self.filled.mean() >= 0.8)

    @cached_property
    def numbers(self) -> Floats | None:
        """The labels' values, if all are numbers."""
        try:
            return np.array([float(label.replace(",", ".")) for label in self.labels])
        except ValueError:
            return None

    @property
    def is_contiguous(self) -> bool:
        """Whether each label's rows lie together."""
        return int(np.count_nonzero(np.diff(self.codes[self.filled]))) == self.levels - 1

    @property
    def holds_counts(self) -> bool:
        """Whether every row has a whole number from 0 up, and some have more than 1."""
        return (
            all(label.isdecimal() for label in self.labels)
            and bool(self.filled.all())
            and set(self.labels) != {"0", "1"}
        )

    @property
    def holds_consecutive_numbers(self) -> bool:
        """Whether the labels are a run of whole numbers with no gap, as numbers given out in turn are."""
        return self.numbers is not None and bool((np.diff(np.sort(self.numbers)) == 1).all())

    @property
    def holds_hashes(self) -> bool:
        """Whether the labels are long runs of hexadecimal digits, which never agree by chance."""
        return all(map(_HASH.fullmatch, self.labels[:_LABELS_JUDGED]))

    @property
    def holds_dates(self) -> bool:
        return all(map(_DATE.fullmatch, self.labels[:_LABELS_JUDGED]))

    @property
    def holds_serial_codes(self) -> bool:
        """Whether the labels are codes such as S017 or 701-1015."""
        return not self.holds_dates and all(map(_LETTERS_AND_DIGITS.fullmatch, self.labels[:_LABELS_JUDGED]))


@dataclass(frozen=True)
class SurveyedUnits:
    """A study's analysed units, or a sample of them, with the columns of the file that the checks search."""

    study: Study
    treated: Bools
    arm_labels: Ints
    """Each unit's label in the treatment column, which tells several treated arms apart."""
    strata: Ints
    outcomes: Sequence[Column]
    unused: Sequence[Column]
    """Without measurements and constants, which group nothing."""
    clusters: Column | None
    is_sample: bool
    weights: Ints | None = None
    """How many units each entry stands for, if the entries are rows of totals."""
    things: str = "rows"
    """What the entries are, in a message."""

    @cached_property
    def shares(self) -> Floats:
        """For each unit, the share of its stratum that is treated."""
        shares = np.bincount(self.strata, self.treated) / np.maximum(np.bincount(self.strata), 1)
        return np.asarray(shares[self.strata], np.float64)

    def subject(self, column: Column) -> str:
        """How a warning begins."""
        sample = f", in a sample of {len(self.treated):,} {self.things}," if self.is_sample else ""
        return f"Column {quoted(column.name)}{sample}"

    def take(self, entries: Ints, unused: Iterable[Column]) -> "SurveyedUnits":
        """These entries, each as one unit, with those of the `unused` columns that still vary. It has no outcomes."""
        columns = (each.take(entries) for each in unused)
        return SurveyedUnits(
            self.study,
            self.treated[entries],
            self.arm_labels[entries],
            crossed(self.strata[entries]),
            (),
            [each for each in columns if each.levels > 1],
            self.clusters and self.clusters.take(entries),
            self.is_sample,
        )

    def as_assigned(self) -> "SurveyedUnits":
        """If there are clusters, they become the units, with the columns that describe whole clusters."""
        if (clusters := self.clusters) is None:
            return self
        first = first_rows(clusters.codes)[-clusters.levels :]
        return self.take(first, filter(clusters.determines, self.unused))


def surveyed_units(study: Study) -> SurveyedUnits:
    """The study's units with every column of the file, or a sample of them if it is large."""
    assignment = study.assignment
    survey, rows = assignment.units.at_visit.survey()
    free = set(study.units.unused_columns)
    reached = assignment.included[rows]
    # A long file may state a fact about the unit on its first row only.
    first, rows_of_first = assignment.units.table.survey() if assignment.units.selection.id else (survey, rows)

    def column(name: str) -> Column:
        cells = survey.cells(name, "")
        if first is not survey and name in free and "" in cells:
            elsewhere = dict(zip(rows_of_first.tolist(), first.cells(name, ""), strict=True))
            cells = [
                elsewhere.get(row, "") if cell == "" else cell for row, cell in zip(rows.tolist(), cells, strict=True)
            ]
        return Column.of_cells(
            name, list(compress(cells, reached.tolist())), survey.value_labels(name, ""), survey.options.na_values
        )

    strata = crossed(
        np.zeros(int(reached.sum()), np.int64), *(column(name).codes for name in study.stratifying_columns)
    )
    unused = (column(name) for name in survey.headers if name in free and not is_measurement(survey.cells(name, "")))
    return SurveyedUnits(
        study,
        assignment.treated[rows][reached],
        assignment.arms.labels.codes[rows][reached],
        strata,
        [column(name) for name in study.units.named_by("--outcome")],
        [each for each in unused if each.levels > 1],
        next((each for each in map(column, study.units.named_by("--cluster")) if each.levels), None),
        len(rows) < len(assignment.included),
        weights_of(reached, survey.weights),
    )


def _as_in_any_format(text: str) -> str:
    """A text file's 28.0 and TRUE are a data frame's 28 and true."""
    if whole := _WHOLE.fullmatch(text):
        return whole[1]
    return text.lower() if text in ("TRUE", "True", "FALSE", "False") else text
