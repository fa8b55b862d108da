"""Arms whose sizes fit no ratio that people plan, as when one arm's units were lost before the file was made."""

from collections.abc import Sequence

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.weights import units_by_code
from riqite_cli.problems import Caution
from riqite_cli.reading.checks.chance import chi_square_tail
from riqite_cli.reading.label_column import first_rows
from riqite_cli.reading.study.study import Study

# A planned split is this many standard errors off about once in 16,000 trials.
_BEYOND_CHANCE = 4.0
_SMALL_RATIOS = [(one, other) for other in range(1, 6) for one in range(1, other + 1)]
_ONE_TO_MANY = [(1, other) for other in (6, 7, 8, 9, 10, 15)]
# With k treated arms, a shared control is best given the square root of k times the units of each.
_SQUARE_ROOTS = [(1, arms**0.5) for arms in (2, 3, 5)]
_PERCENTS = [(percent, 100 - percent) for percent in (0.1, 0.2, 0.25, 0.5, 2.5, *range(1, 10), *range(10, 50, 5))]
_RATIOS = [*_SMALL_RATIOS, *_ONE_TO_MANY, *_SQUARE_ROOTS, *_PERCENTS]
# Three arms of 33%, 33% and 34%, or six of 16% and 17%.
_ROUNDED_RATIOS = [(33, 34), (16, 17)]
_PERCENT_STEP = 0.05
# Smaller strata are blocks, each filled to a ratio of its own.
_FEWEST_UNITS_TO_POOL = 100
_STRATA_DIFFER = 0.01


def broken_split(study: Study) -> list[Caution]:
    """A warning that the arms' sizes fit no usual ratio."""
    assignment = study.assignment
    # Matched sets were not randomized, and chances that are stated get a check of their own.
    if assignment.matched or study.options.is_growing or assignment.chances is not None:
        return []
    labels, strata = assignment.arms.labels.codes, assignment.strata.codes
    weights = assignment.units.table.weights
    if assignment.cluster is not None:
        first = first_rows(assignment.cluster)
        labels, strata, weights = labels[first], strata[first], None
    arm_of_label = assignment.arms.arm_of_label.astype(np.int64)
    cells = 3 * strata + arm_of_label[labels] + 1
    # (stratum, control or treated)
    by_stratum = units_by_code(cells, weights, 3 * (int(strata.max()) + 1)).reshape(-1, 3)[:, 1:]
    by_label = units_by_code(labels, weights, len(arm_of_label))
    if is_planned_split(by_stratum, by_label, arm_of_label, arms_left_out=assignment.chosen_by_arm):
        return []
    control, treated = by_stratum.sum(axis=0).tolist()
    lots = study.unit_name if assignment.cluster is None else "clusters"
    message = (
        f"{assignment.treatment} has {treated:,} treated {lots} and {control:,} "
        f"controls ({treated / (treated + control):.1%} treated), which chance does not give under 1:1, 2:1, 90:10 or "
        "any other usual ratio. If some were lost from one arm before the file was made, that alone can look like an "
        "effect: put them back, with empty outcomes. If the ratio changed between sites or dates, name that column "
        "with --stratum. If this ratio was planned, the result stands; `riqite benefit --probability` checks it."
    )
    return [Caution("sample-ratio-mismatch", message)]


def is_planned_split(by_stratum: Ints, by_label: Ints, arm_of_label: Ints, *, arms_left_out: bool = False) -> bool:
    """Whether some usual plan explains these counts of randomized units.

    `by_stratum` has a row of (controls, treated) for each stratum. `by_label` counts the units with each label of
    the treatment column, and `arm_of_label` is 1 for a treated label, 0 for a control and -1 for neither.
    """
    has_more_arms = arms_left_out or len(by_label) > 2
    planned = _shares([*_RATIOS, *_ROUNDED_RATIOS] if has_more_arms else _RATIOS)
    by_stratum = by_stratum[by_stratum.sum(axis=1) > 0]
    totals = by_stratum.sum(axis=0, keepdims=True)
    if not totals.all() or _each_fits(totals, planned):
        return True
    if len(by_label) > 2 and _fits_arm_by_arm(by_label, arm_of_label, planned):
        return True
    return _have_own_ratios(by_stratum) and _each_fits(by_stratum[by_stratum.all(axis=1)], planned)


def _shares(ratios: Sequence[tuple[float, float]]) -> Floats:
    """The shares treated that these ratios give, either way round."""
    shares = np.array([one / (one + other) for one, other in ratios])
    return np.unique([shares, 1 - shares])


def _each_fits(pairs: Ints, planned: Floats) -> bool:
    """Whether each row of two counts is within chance of some planned share, allowing for the number of rows."""
    pairs = np.unique(pairs, axis=0)
    deviances = _deviance(pairs[:, 1:], pairs.sum(axis=1, keepdims=True), planned)
    return bool((deviances.min(axis=1) < _BEYOND_CHANCE**2 + 2 * np.log(max(len(pairs), 1))).all())


def _fits_arm_by_arm(by_label: Ints, arm_of_label: Ints, planned: Floats) -> bool:
    """Several arms are planned as ratios to one of them, or as round percentages of the whole."""
    compared = by_label[(arm_of_label >= 0) & (by_label > 0)]
    if _each_fits(np.column_stack([compared, np.full(len(compared), compared.max())]), planned):
        return True
    nearest = np.clip(np.round(compared / by_label.sum() / _PERCENT_STEP), 1, 1 / _PERCENT_STEP - 1) * _PERCENT_STEP
    return bool((_deviance(compared, by_label.sum(keepdims=True), nearest) < _BEYOND_CHANCE**2).all())


def _have_own_ratios(by_stratum: Ints) -> bool:
    """Whether the strata must be judged one by one, because they are blocks or their shares treated differ."""
    sizes = by_stratum.sum(axis=1)
    if len(sizes) == 1:
        return False
    if sizes.mean() < _FEWEST_UNITS_TO_POOL:
        return True
    common = np.array([by_stratum[:, 1].sum() / sizes.sum()])
    return chi_square_tail(float(_deviance(by_stratum[:, 1], sizes, common).sum()), len(sizes) - 1) < _STRATA_DIFFER


def _deviance(count: Ints, size: Ints, share: Floats) -> Floats:
    """The binomial likelihood-ratio statistic: about the square of the count's distance in standard errors."""
    sides = ((count, size * share), (size - count, size * (1 - share)))
    return np.asarray(2 * sum(seen * np.log(np.maximum(seen, 1) / expected) for seen, expected in sides))
