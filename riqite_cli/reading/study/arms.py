"""Which rows are treated, which are controls, and which belong to neither arm."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from riqite_cli.engine.arrays import Ints
from riqite_cli.engine.weights import units_by_code, weights_of
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import (
    MISSING_CODES,
    did_you_mean,
    folded,
    listed,
    means_missing,
    means_summary,
    quoted,
    spelled,
)
from riqite_cli.reading.label_column import Labels, label_key
from riqite_cli.reading.numerals import reads_two_ways
from riqite_cli.reading.study.stray_arms import UnnamedLabels
from riqite_cli.reading.table import Table
from riqite_cli.reading.vocabulary import as_answer

_PLAIN_PAIRS: tuple[tuple[Decimal | str, Decimal | str], ...] = (
    (Decimal(1), Decimal(0)),
    ("true", "false"),
    ("yes", "no"),
    ("treated", "control"),
    ("treated", "placebo"),
    ("treatment", "control"),
    ("treatment", "placebo"),
)
# In a growing file of this many rows, a named arm that none of them has is taken for a slip.
_ROOM_FOR_EVERY_ARM = 50
_SOUNDS_CONTROL = re.compile(r"\b(controls?|placebo|sham|usual|untreated|no|not|none|false|wait-?list)\b")
_SOUNDS_TREATED = re.compile(r"\b(treated|treatment|intervention|active|yes|true)\b")
# These may be real arms, but are never put in one without being named.
_DOUBTFUL = re.compile(
    r"\W+|none|nil|unknown|unk|tbd|refused|excluded|withdrawn|unassigned|"
    r"not (assigned|randomi[sz]ed|applicable|available|known)"
)


@dataclass(frozen=True)
class Arms:
    """Each row's arm: 1 for treated, 0 for control and -1 for a row left out, which `left_out` counts by label."""

    labels: Labels
    arm_of_label: NDArray[np.int8]
    chosen: NDArray[np.bool_] | None = None
    """The rows of a subgroup. No other is in an arm, or is counted as left out."""
    weights: Ints | None = None
    """How many units each row stands for. None if each is one."""

    @cached_property
    def arm(self) -> NDArray[np.int8]:
        arm = self.arm_of_label[self.labels.codes]
        return arm if self.chosen is None else np.where(self.chosen, arm, np.int8(-1))

    @property
    def treated_labels(self) -> tuple[str, ...]:
        return tuple(compress(self.labels.names, self.arm_of_label == 1))

    @property
    def control_labels(self) -> tuple[str, ...]:
        return tuple(compress(self.labels.names, self.arm_of_label == 0))

    @property
    def left_out(self) -> dict[str, int]:
        rows = np.ones(len(self.arm), bool) if self.chosen is None else self.chosen
        counts = units_by_code(self.labels.codes[rows], weights_of(rows, self.weights))
        return {self.labels.names[c]: int(counts[c]) for c in np.flatnonzero(counts) if self.arm_of_label[c] < 0}

    def among(self, rows: NDArray[np.bool_]) -> "Arms":
        return replace(self, chosen=rows if self.chosen is None else rows & self.chosen)

    def each_treated(self) -> list["Arms"]:
        """A copy for each treated arm, with the others left out. Spellings of one label stay together."""
        keys = [label_key(name) for name in self.labels.names]
        treated = self.arm_of_label == 1
        others = (treated & np.array([key != own for key in keys]) for own in dict.fromkeys(compress(keys, treated)))
        return [replace(self, arm_of_label=np.where(other, np.int8(-1), self.arm_of_label)) for other in others]


def assign_arms(
    table: Table,
    column: str,
    treated: Sequence[str],
    control: Sequence[str],
    *,
    growing: bool = False,
    units: str = "units",
) -> Arms:
    """In a file that is still `growing`, an arm may have no row yet. `units` is the trial's word for them."""
    header = table.column_name(column, "--treatment")
    found = _TreatmentColumn(table, header, table.labels_as_spelled(column, "--treatment"), growing, units)
    labels = found.labels
    if (labels.codes < 0).any():
        raise found.no_treatment(-1)
    ones, zeros = found.named(treated, "--treated"), found.named(control, "--control")
    if both := ones & zeros:
        raise InputError(
            f"{quoted(labels.names[min(both)])} is given to both --treated and --control. "
            f"Give each label to one arm: {found.inventory()}."
        )
    rest = set(range(len(labels.names))) - ones - zeros
    for code in sorted(rest):
        if means_missing(labels.names[code]) and labels.names[code] != "None":
            raise found.no_treatment(code)
    if len(set(found.keys)) == 1 and not growing:
        raise InputError(
            f"{table.name}: {found.inventory()} only, so there is one arm. "
            "Export both arms, or name another column with --treatment."
        )

    if not treated and not control:
        ones, zeros = found.plain_pair()
    elif not control:
        zeros = found.others(rest, ones, "control")
    elif not treated:
        ones = found.others(rest, zeros, "treated")
    else:
        found.warn_of_strays(rest, ones, zeros, None)
    found.refuse_unclear_joins()

    arm_of = np.full(len(labels.names), -1, dtype=np.int8)
    arm_of[sorted(ones)] = 1
    arm_of[sorted(zeros)] = 0
    return Arms(labels, arm_of, weights=table.weights)


class _TreatmentColumn:
    """The labels of the treatment column, while they are sorted into arms. Integers are positions in `labels.names`."""

    def __init__(self, table: Table, header: str, labels: Labels, growing: bool, units: str) -> None:
        self.growing = growing
        self.things = "rows" if table.weights is None else units
        self.table = table
        self.header = header
        self.labels = labels
        self.keys = [label_key(name) for name in labels.names]
        self.stored_keys = [label_key(text) for text in labels.stored]

    def named(self, given: Sequence[str], flag: str) -> set[int]:
        codes: set[int] = set()
        for label in given:
            key = label_key(spelled(label))
            by_name, by_code = _where(self.keys, key), _where(self.stored_keys, key)
            if by_name and by_code and by_name != by_code:
                raise InputError(
                    f"{self.table.name}: {flag} {quoted(label)} is the label of one value and the code of "
                    f"another: {self.inventory()}. Name the arm by its other spelling, or relabel the values."
                )
            by_name = by_name or (set() if by_code else self._as_boolean(label))
            if not by_name and not by_code:
                if self.growing and self.table.n_rows < _ROOM_FOR_EVERY_ARM:
                    continue
                remedy = did_you_mean(label, self.labels.names[:1000], 0.6) or f" Give {flag} one of them."
                raise InputError(
                    f"{self.table.name}: no row has {flag} {quoted(label)}; {self.inventory()}."
                    f"{remedy}{self.table.encoding_hint()}"
                )
            codes |= by_name | by_code
        return codes

    def _as_boolean(self, label: str) -> set[int]:
        """Python's False names the arm 0, and 0 the arm "false"."""
        answers = list(map(as_answer, self.labels.names))
        if label_key(label) not in ("true", "false", 0, 1) or None in answers:
            return set()
        return {code for code, answer in enumerate(answers) if answer == as_answer(label)}

    def plain_pair(self) -> tuple[set[int], set[int]]:
        for keys in (self.keys, self.stored_keys):
            for one, zero in _PLAIN_PAIRS:
                if set(keys) == {one, zero} or (self.growing and set(keys) < {one, zero}):
                    ones, zeros = _where(keys, one), _where(keys, zero)
                    if not self._labels_contradict(ones, zeros):
                        return ones, zeros
        raise InputError(
            f"{self.table.name}: it is unclear which arm is treated: {self.inventory()}.{self._stray()} "
            "Name the arms with --treated LABEL, --control LABEL or both."
        )

    def others(self, rest: set[int], named: set[int], arm: str) -> set[int]:
        """The labels that fall to the arm that was not named."""
        if not rest and not self.growing:
            raise InputError(
                f"{self.table.name}: no label is left for the {arm} arm: {self.inventory()}. Name fewer labels."
            )
        several = len({self.keys[code] for code in rest}) > 1
        for code in sorted(rest):
            name = self.labels.names[code]
            # The only other label is the other arm, even if it is "none" or 99.
            doubtful = _DOUBTFUL.fullmatch(folded(name)) or means_summary(name) or self.keys[code] in MISSING_CODES
            if several and doubtful:
                raise InputError(
                    f"{self._place(code)}: {self.header} {quoted(name)} may not be an arm, and would be "
                    f"counted as {arm}. Give both --treated and --control: {self.inventory()}."
                )
        if several:
            self._check_last_row(rest, arm)
            ones, zeros = (set(), named) if arm == "treated" else (named, set())
            self.warn_of_strays(rest, ones, zeros, arm)
        return rest

    def warn_of_strays(self, rest: set[int], ones: set[int], zeros: set[int], arm: str | None) -> None:
        names, counts = self.labels.names, units_by_code(self.labels.codes, self.table.weights, 1)
        named = {names[code]: "--treated" if code in ones else "--control" for code in sorted(ones | zeros)}
        unnamed = {names[code]: int(counts[code]) for code in sorted(rest)}
        if named:
            lone = self._lone_totals(ones | zeros)
            strays = UnnamedLabels(self.header, named, unnamed, int(counts.max()), arm, self.things, lone)
            self.table.warn(*strays.cautions())

    def _lone_totals(self, named: set[int]) -> list[str]:
        """The labels that may be a named arm's missing row of totals. However many units it holds, it is one cell."""
        rows = np.bincount(self.labels.codes, minlength=len(self.keys))
        if self.table.weights is None or rows[sorted(named)].sum() >= rows.max():
            return []
        return list(compress(self.labels.names, rows == 1))

    def refuse_unclear_joins(self) -> None:
        """1.0 is the arm 1, but 1,000 may be a dose a thousand times as large."""
        for code, name in enumerate(self.labels.names):
            if reads_two_ways(name) and self.keys.count(self.keys[code]) > 1:
                raise InputError(
                    f"{self._place(code)}: {self.header} {quoted(name)} may or may not be the same arm as "
                    f"{spelled(self.keys[code])}. Write the labels without thousands separators or end zeros."
                )

    def no_treatment(self, code: int) -> InputError:
        count = int((self.labels.codes == code).sum())
        cell = "is empty" if code < 0 else f"is {quoted(self.labels.names[code])}"
        more = f" ({count:,} rows are like it)" if count > 1 else ""
        merge = "; if a unit has several rows, merge them with --id COL."
        remedy = merge if code < 0 else "; if it is an arm, name it with --treated or --control."
        return InputError(
            f"{self._place(code)} has no treatment: {self.header} {cell}{more}. "
            "Fill in the arm. If the row is not a randomized unit, leave it out with "
            f'--where "{self.header}!={"" if code < 0 else self.labels.names[code]}"{remedy}'
        )

    def inventory(self) -> str:
        pairs = zip(self.labels.names, self.labels.stored, strict=True)
        return f"{self.header} has " + listed([n if n == stored else f"{stored} = {n}" for n, stored in pairs])

    def _labels_contradict(self, ones: set[int], zeros: set[int]) -> bool:
        """Code 1 is not the treated arm if it is labelled "Placebo"."""
        one, zero = (folded(self.labels.names[min(codes)]) if codes else "" for codes in (ones, zeros))
        return bool(_SOUNDS_CONTROL.search(one) or (_SOUNDS_TREATED.search(zero) and not _SOUNDS_CONTROL.search(zero)))

    def _check_last_row(self, rest: set[int], arm: str) -> None:
        """A row of totals with no caption, or one in another language, looks like an arm of one unit."""
        counts = units_by_code(self.labels.codes, self.table.weights)
        last = int(self.labels.codes[-1])
        if last not in rest or np.flatnonzero(counts == 1).tolist() != [last]:
            return
        subject = f"{self._place(last)}: {self.header} {quoted(self.labels.names[last])}"
        above = [(key, int(counts[code])) for code, key in enumerate(self.keys) if code != last]
        if self.keys[last] == sum(key * count for key, count in above if isinstance(key, Decimal)) != 0:
            raise InputError(
                f"{subject} is the sum of the rows above, and would be counted as {arm}. "
                "Delete the row of totals; if it is a unit, give both --treated and --control."
            )
        message = f"{subject} occurs only in the last row, and is counted as {arm}. If it is a footer, delete it."
        self.table.warn(Caution("possible-footer", message))

    def _stray(self) -> str:
        counts = np.bincount(self.labels.codes)
        if len(counts) < 3 or (counts == 1).sum() != 1:
            return ""
        code = int(np.argmin(counts))
        return f" {quoted(self.labels.names[code])} occurs once ({self._place(code)})."

    def _place(self, code: int) -> str:
        return self.table.place(self.labels.first_row(code))


def _where(keys: Sequence[Decimal | str], key: Decimal | str) -> set[int]:
    return {code for code, other in enumerate(keys) if other == key}
