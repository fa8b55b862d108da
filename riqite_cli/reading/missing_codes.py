"""Numbers among the scores that stand for "don't know", "refused" and the like."""

from collections.abc import Mapping, Sequence

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.weights import units_by_code
from riqite_cli.problems import Caution
from riqite_cli.reading.cells import MISSING_CODES, listed, quoted, spelled
from riqite_cli.reading.contents import Contents
from riqite_cli.reading.vocabulary import says_no_answer

_REPEATED_DIGITS = [int(digit * length) for digit in "6789" for length in range(2, 7)]
_NEAR_NINES = [10**length - less for length in range(2, 7) for less in (2, 3, 4)]
_FULL_FIELDS = [999.9, 999.99, 9999.9, 9999.99]
_LONG_CODES = [sign * code for code in (*_REPEATED_DIGITS, *_NEAR_NINES, *_FULL_FIELDS) for sign in (1, -1)]
# These are as often scores, so it takes a gap in the scale to tell.
_SHORT_CODES = [*range(-9, 0), 7, 8, 9]
_ONE_DIGIT_REPEATED = [int(digit * length) for digit in "123456789" for length in range(2, 7)]
_FEWEST_SCORES = 5
# Small changes may skip the few whole numbers next to zero by chance.
_LOWEST_MEASURE = 5
_MOST_CODES = 10
_MOST_SHORT_CODES = 3


def code_cautions(header: str, values: Floats, contents: Contents) -> list[Caution]:
    """Warn of numbers that look like codes. `values` has NaN for those that are already known to be missing."""
    known = ~np.isnan(values)
    distinct, counts = np.unique(values[known], return_counts=True)
    if contents.weights is not None:
        counts = units_by_code(np.searchsorted(distinct, values[known]), contents.weights[known])
    labels = {
        float(code): label
        for code, label in contents.code_labels.get(header, {}).items()
        if isinstance(code, int | float)
    }
    codes = sorted({*_labelled_codes(distinct, labels), *_codes_by_place(distinct, counts)})
    # A labelled scale may end in a score that no neighbour happens to join.
    codes = [code for code in codes if not _is_on_the_scale(code, labels)]
    if not codes:
        return []
    rows = np.isin(values, codes)
    named = [f"{spelled(code)} = {labels[code]}" if code in labels else spelled(code) for code in codes]
    why = "labelled values" if codes[0] in labels else "values far from the others"
    options = " ".join(f"--na-value {quoted(spelled(code))}" for code in codes[:10])
    message = (
        f"Column {quoted(header)} has {why} that look like codes for no answer, and are read as scores: "
        f"{listed(named, 10)}, in {int(rows.sum()):,} of its rows. If they mean a lost value, pass {options}."
    )
    return [Caution("possible-missing-code", message)]


def _is_on_the_scale(code: float, labels: Mapping[float, str]) -> bool:
    if code not in labels or says_no_answer(labels[code]):
        return False
    return (
        all(float(step) in labels for step in range(1, int(code))) if 0 < code < 100 else code > -4 and -code in labels
    )


def are_all_codes(values: Floats, among: Floats) -> bool:
    """Whether each of `values` would be warned of as a code, in a column that holds `among`."""
    distinct, counts = np.unique(among, return_counts=True)
    return bool(np.isin(values, _codes_by_place(distinct, counts)).all())


def _among(distinct: Floats, codes: Sequence[float]) -> Bools:
    """Which values are among the codes. It is quicker than `np.isin`, because `distinct` is sorted."""
    found, places = np.zeros(len(distinct), bool), np.searchsorted(distinct, codes)
    found[places[places < np.searchsorted(distinct, codes, "right")]] = True
    return found


def _codes_by_place(distinct: Floats, counts: Ints) -> list[float]:
    """The codes that show by where they lie among the scores."""
    return [*_far_codes(distinct, counts), *_past_a_gap(distinct, counts), *_below_a_measure(distinct, counts)]


def _below_a_measure(distinct: Floats, counts: Ints) -> list[float]:
    """Small negative codes, such as −1 and −9, beside weights or ages that come nowhere near zero."""
    short = (distinct < 0) & _among(distinct, _SHORT_CODES)
    scores = distinct[~short & ~_among(distinct, _LONG_CODES)]
    if len(scores) < 2 * _FEWEST_SCORES or not 1 < counts[short].sum() <= counts.sum() / 4:
        return []
    is_clear_of_zero = scores[0] >= max(_LOWEST_MEASURE, (np.median(scores) - scores[0]) / 2)
    return list(distinct[short].tolist()) if is_clear_of_zero else []


def _labelled_codes(distinct: Floats, labels: Mapping[float, str]) -> list[float]:
    """The codes that show by their value labels. A label at the end of a scale, such as "no pain", is a score."""
    if not labels:
        return []
    present = distinct[_among(distinct, list(labels))].tolist()
    usual = _among(distinct, _LONG_CODES + _SHORT_CODES) & _among(distinct, present)
    scores = distinct[~usual]
    if not scores.size:
        return [code for code in present if says_no_answer(labels[code])]
    apart = [
        code for code in distinct[usual].tolist() if not scores[0] - 1 <= code <= scores[-1] + 1 or code < 0 < scores[0]
    ]
    return [code for code in present if says_no_answer(labels[code]) or code in apart]


def _far_codes(distinct: Floats, counts: Ints) -> list[float]:
    """Familiar codes that lie far from the scores, with any unfamiliar ones that lie out there beside them."""
    familiar = _among(distinct, [*MISSING_CODES, *_LONG_CODES])
    if not familiar.any():
        return []
    far = _far_from_scores(distinct, counts, familiar)
    for companions, may_be_near in _possible_companions(distinct, familiar):
        wider = _far_from_scores(distinct, counts, familiar | companions, negative_is_far=may_be_near)
        if 0 < companions.sum() <= _MOST_CODES and wider[companions].all() and wider[familiar].any():
            far |= wider
    # Beside a long negative code, -1 and -2 may be codes or the lowest scores. The long one is a code either way.
    short = (distinct < 0) & _among(distinct, _SHORT_CODES) & ~familiar
    if 0 < short.sum() <= _MOST_SHORT_CODES and (familiar & (distinct < min(_SHORT_CODES))).any():
        wider = _far_from_scores(distinct, counts, familiar | short)
        far |= wider & (distinct < min(_SHORT_CODES)) if 0 in distinct else wider
    # A single 77 is more often a long tail than a code.
    is_telling = counts[far].sum() > 1 or np.isin(distinct[far], list(MISSING_CODES)).any() or (distinct[far] < 0).any()
    return list(distinct[far].tolist()) if is_telling else []


def _possible_companions(distinct: Floats, familiar: Bools) -> list[tuple[Bools, bool]]:
    """Sets of whole numbers that may be codes too, each with whether its members have the shape of one.

    Those with the shape repeat one digit, or are next to a familiar code, as -95 is to -99. The others are only of
    the same size as a familiar code.
    """
    others = ~familiar & (distinct % 1 == 0) & (np.abs(distinct) > max(_SHORT_CODES))
    shaped, sized = np.isin(np.abs(distinct), _ONE_DIGIT_REPEATED), np.zeros(len(distinct), bool)
    for code in distinct[familiar & (np.abs(distinct) > max(_SHORT_CODES))].tolist():
        shaped |= np.abs(distinct - code) < _MOST_CODES
        sized |= (distinct / code >= 1 / 2) & (distinct / code <= 2)
    sides = (others & (distinct < 0), others & (distinct > 0))
    # Scores too may repeat a digit, so above zero only numbers of a code's size are tried.
    return [(sides[0] & shaped, True), *((side & sized, False) for side in sides), (others & sized, False)]


def _far_from_scores(distinct: Floats, counts: Ints, suspect: Bools, *, negative_is_far: bool = True) -> Bools:
    """The suspect values that lie twice the others' range beyond them, or below zero where no other does."""
    if counts[~suspect].sum() < _FEWEST_SCORES:
        return np.zeros(len(distinct), bool)
    low, high = distinct[~suspect][[0, -1]]
    reach = 2 * (high - low)
    far: Bools = (distinct > high + reach) | (distinct < low - reach)
    if negative_is_far and low >= 0:
        far |= distinct < 0
    return suspect & far


def _past_a_gap(distinct: Floats, counts: Ints) -> list[float]:
    """Codes that a gap sets off from a short scale, such as 8, 9 or −1 beside a scale from 1 to 5."""
    start = 0 if 0 in distinct else 1
    end = start
    while end in distinct and end <= 10:
        end += 1
    if end - start < 2:
        return []
    scale = (distinct >= start) & (distinct < end)
    outside = ~scale & ~_among(distinct, _LONG_CODES)
    if (distinct % 1).any() or not np.isin(distinct[outside], _SHORT_CODES).all():
        return []
    # Counts thin out before a stray high one. A scale that is still crowded at its top ends there.
    is_crowded = counts[scale][-1] >= max(2 * _FEWEST_SCORES, counts[scale].sum() / 10)
    if counts[outside].sum() < (1 if is_crowded else 3) or counts[scale].sum() < 2 * counts[outside].sum():
        return []
    # Two empty steps above the scale, or one below it.
    has_gap = (distinct[outside] >= end + 2) | (distinct[outside] <= start - 2)
    return list(distinct[outside].tolist()) if has_gap.all() else []
