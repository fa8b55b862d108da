"""How an outcome's cells become numbers: as they are, as yes and no, or by declared levels."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import compress

import numpy as np

from riqite_cli.choices import Better
from riqite_cli.engine.arrays import Floats
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import did_you_mean, listed, means_missing, quoted, spelled
from riqite_cli.reading.distinct import Distinct, value_key
from riqite_cli.reading.numerals import is_numeric, split_limit
from riqite_cli.reading.rows.units import UnitTable
from riqite_cli.reading.table import Table
from riqite_cli.reading.vocabulary import (
    in_known_order,
    in_numbered_order,
    means_no_answer,
    says_no_answer,
    yes_or_no,
    yeses_and_noes,
)

_MOST_LEVELS = 20
_WITH_UNIT = re.compile(r"[<>≤≥]?=? ?[-+]?\d[\d.,]* ?([^\W\d_].*)")
_LONGEST_PROPOSED_LEVEL = 100


class Scale(StrEnum):
    """What kind of values an outcome takes."""

    NUMBERS = "numbers"
    YES_NO = "yes-no"
    ASSUMED_YES_NO = "assumed-yes-no"
    """Only 0 and 1 in the whole file. The rank engine still takes them for numbers."""
    LEVELS = "levels"


@dataclass(frozen=True)
class Coding:
    """How an outcome's cells were turned into numbers."""

    scale: Scale = Scale.NUMBERS
    levels: tuple[str, ...] = ()
    """What 0, 1, 2 and so on stand for."""
    value_labels: Mapping[float, str] = field(default_factory=dict)
    """The file's labels of those numbers that were read as they are stored."""

    @property
    def is_declared(self) -> bool:
        return self.scale in (Scale.YES_NO, Scale.LEVELS)

    @property
    def largest_effect(self) -> float:
        return len(self.levels) - 1.0 if self.levels else np.inf

    @property
    def ends(self) -> tuple[float, float]:
        return (0.0, len(self.levels) - 1.0) if self.is_declared else (-np.inf, np.inf)


def starts_with_yes_or_no(table: Table, header: str, flag: str) -> bool:
    """Whether the column's first value is a word for yes or no."""
    first = next((text for text in map(spelled, table.cells(header, flag)) if not means_missing(text)), "")
    return yes_or_no(first) is not None


def read_yes_no(column: Distinct) -> tuple[Floats, Coding] | None:
    """The column as 0 and 1, with its coding. None unless each cell is a word for yes or no, or is missing."""
    texts = list(compress(column.stored, ~column.missing))
    if not (answers := yeses_and_noes(texts)):
        return None
    scores = np.full(len(column.stored), np.nan)
    scores[~column.missing] = answers
    words = {answer: text for text, answer in sorted(zip(texts, answers, strict=True), reverse=True)}
    return scores[column.codes], Coding(Scale.YES_NO, (words.get(0, "no"), words.get(1, "yes")))


def read_levels(column: Distinct, levels: Sequence[str]) -> Floats:
    column.refuse_unreadable()
    scores = np.full(len(column.stored), np.nan)
    for score, level in enumerate(levels):
        named = column.equal_to(level) if means_missing(level) else column.named_by(level)
        if (twice := named & ~np.isnan(scores)).any():
            raise InputError(
                f"{column.table.name}: --levels {quoted(level)} and {quoted(levels[int(scores[twice][0])])} are the "
                f"same value: {column.inventory()}. Name each level once."
            )
        scores[named] = score
    scores[column.empty] = np.nan
    if (strays := np.flatnonzero(np.isnan(scores) & ~column.missing)).size:
        raise _not_a_level(column, int(strays[0]), levels)
    for code in np.flatnonzero(np.isnan(scores) & ~column.empty):
        if column.stored[code] == "None" and in_known_order([*levels, "None"]):
            raise _not_a_level(column, int(code), levels)
    return scores[column.codes]


def _not_a_level(column: Distinct, code: int, levels: Sequence[str]) -> InputError:
    name = column.names[code]
    remedy = f"Add it to --levels in its place, from low to high: {column.inventory()}.{did_you_mean(name, levels)}"
    if means_no_answer(name) or says_no_answer(name):
        remedy = f"If it stands for a lost outcome, pass --na-value {quoted(name)}."
    return InputError(f"{column.place(code)}: {column.header} {quoted(name)} is not one of --levels. {remedy}")


def as_text_outcome(column: Distinct, *, is_one_of_several: bool = False) -> InputError | None:
    """The error that proposes --levels. None if the column is one of numbers with a stray word."""
    present = column.filled
    numeric = np.array([is_numeric(split_limit(text)[1]) for text in column.stored])
    names = list({value_key(column.names[code]): column.names[code] for code in np.flatnonzero(present)}.values())
    # A dash is mostly no answer, but beside "+" and "++" it is a grade.
    unanswered = [] if in_known_order(names) else sorted(filter(means_no_answer, names))
    levels = sorted(set(names) - set(unanswered))
    numbers = int((present & numeric).sum())
    if numbers >= len(levels) - numbers:
        return None
    start = f"{column.place(int(np.argmax(present & ~numeric)))}: {column.header} holds text"
    if unit := common_unit(levels):
        return InputError(f"{start}: {listed(levels, 5)}. Write the numbers alone, without {quoted(unit)}.")
    if len(levels) > _MOST_LEVELS:
        return InputError(
            f"{start}, with {len(levels):,} different values: {listed(levels, 5)}. Name a column of numbers with "
            "--outcome, or give all the values, from low to high, to --levels."
        )
    lost = "".join(f" --na-value {quoted(name)}" for name in unanswered)
    if len(levels) == 1 and not unanswered:
        return InputError(f"{start}, and only {listed(levels)}. If it marks a yes, write yes or no in every cell.")
    if yeses_and_noes(levels):
        return InputError(f"{start}: {listed(levels + unanswered)}. To count those with no answer as lost, pass{lost}.")
    ordered = in_known_order(levels) or in_numbered_order(levels)
    advice = "Check that this order runs" if ordered else "Their order is not known: put them"
    owner = f"{column.header}=" if is_one_of_several else ""
    better = quoted(f"{owner}lower") if owner else "lower"
    return InputError(
        f"{start}: {listed(levels + unanswered)}. Pass {levels_option(ordered or levels, owner)}{lost}. {advice} from "
        f"low to high, and add --better {better} if low is good."
    )


def common_unit(texts: Sequence[str]) -> str | None:
    """The "kg" of "12 kg" and "9 kg"."""
    units = {match and match[1] for match in map(_WITH_UNIT.fullmatch, texts)}
    return units.pop() if len(units) == 1 else None


def levels_option(levels: Sequence[str], owner: str = "") -> str:
    """The --levels that a message proposes, as it would be typed. `owner` is the COL= of one outcome among several."""
    if any(len(level) > _LONGEST_PROPOSED_LEVEL for level in levels):
        return "--levels with these values"
    text = owner + ",".join('"' + level.replace('"', '""') + '"' if "," in level else level for level in levels)
    return f"--levels '{text}'" if '"' in text else f'--levels "{text}"'


def coding_of_numbers(units: UnitTable, header: str, values: Floats, better: Better) -> Coding:
    """What a column of numbers shows of its own scale, by its values and their labels."""
    file = units.file
    labels = {
        float(code): label
        for code, label in file.value_labels(header, "--outcome").items()
        if isinstance(code, int | float) and (values == code).any()
    }
    labels = dict(sorted(labels.items()))
    _warn_if_reversed(file, header, labels, better)
    if ((values == 0) | (values == 1) | np.isnan(values)).all() and (units.table is file or _is_0_or_1(file, header)):
        return Coding(Scale.ASSUMED_YES_NO, (labels.get(0, "0"), labels.get(1, "1")), labels)
    return Coding(value_labels=labels)


def _is_0_or_1(file: Table, header: str) -> bool:
    """Rows that are left out count too: another value there shows what the outcome can hold."""
    column = Distinct(file, header, "--outcome")
    return all(key in (0, 1) or gone for key, gone in zip(column.keys, column.missing, strict=True))


def _warn_if_reversed(file: Table, header: str, labels: Mapping[float, str], better: Better) -> None:
    names = [label for label in labels.values() if not (means_no_answer(label) or says_no_answer(label))]
    yes_first = list(map(yes_or_no, names)) == [1, 0]
    if yes_first or (len(names) > 1 and better is Better.HIGHER and in_known_order(names) == names[::-1]):
        coding = listed([f"{spelled(code)} = {label}" for code, label in labels.items()])
        best = names[-1] if better is Better.HIGHER else names[0]
        message = (
            f"{header} is stored as {coding} and is read by these numbers, so {quoted(best)} counts as the best "
            f"outcome. To go by the labels, pass {levels_option(names[::-1])}, with --better lower if "
            f"{quoted(names[0])} is bad."
        )
        file.warn(Caution("reversed-coding", message))
