"""Every p-value and limit against a separate enumeration, and the level over every assignment."""

import itertools
import math
from fractions import Fraction
from statistics import NormalDist, mean, variance

import numpy as np
import pytest
from rollout_files import wedge_rows, write_wedge

from riqite_cli.choices import Alternative, Combiner
from riqite_cli.engine.decimal_grid import DecimalGrid
from riqite_cli.engine.rollout.analysis import LagQuestion, analyse_lag
from riqite_cli.engine.rollout.combination import combine, holm
from riqite_cli.engine.rollout.trial import Rollout

SIDES = {"greater": (1,), "less": (-1,), "two-sided": (1, -1)}


def arms_of(rows, lag, combiner, last):
    """Algorithm 1 as printed, with the never treated starting after the last period."""
    if combiner == "bonferroni":
        later = {start: range(start + lag + 1, last + 2) for start in range(1, last + 1)}
    else:
        chains = [range(first, last + 2, lag + 1) for first in range(1, lag + 2)]
        later = {start: chain[place + 1 :] for chain in chains for place, start in enumerate(chain)}
    arms = {
        start: [
            [Fraction(str(y)) for _, period, begun, _, y in rows if period == start + lag and begun in group]
            for group in ([start], later[start])
        ]
        for start in sorted(later)
    }
    return {start: pair for start, pair in arms.items() if all(pair)}


def permutation_p_value(treated, control, shift, side):
    values = [side * (y - shift) for y in treated] + [side * y for y in control]
    scale = math.lcm(*(value.denominator for value in values))
    sums = list(map(sum, itertools.combinations([int(value * scale) for value in values], len(treated))))
    return sum(total >= sums[0] for total in sums) / len(sums)


def combined_p_value(arms, combiner, shift, side):
    p_values = [permutation_p_value(*pair, shift, side) for pair in arms]
    if combiner == "bonferroni":
        return min(1, len(arms) * min(p_values))
    if combiner == "fisher":
        half = -sum(map(math.log, p_values))
        return math.exp(-half) * sum(half**k / math.factorial(k) for k in range(len(arms)))
    if combiner == "z":
        weights = [1 / (variance(ones) / len(zeros) + variance(zeros) / len(ones)) for ones, zeros in arms]
    else:
        weights = [len(ones) * len(zeros) / (len(ones) + len(zeros)) for ones, zeros in arms]
    scores = [NormalDist().inv_cdf(min(p_value, 1 - 1e-9)) for p_value in p_values]
    return NormalDist().cdf(sum(math.sqrt(w / sum(weights)) * z for w, z in zip(weights, scores, strict=True)))


@pytest.mark.slow
@pytest.mark.parametrize("combiner", ["z-size", "z", "fisher", "bonferroni"])
@pytest.mark.parametrize("seed", range(6))
def test_p_values_and_limits_equal_enumeration(seed, combiner, report, tmp_path):
    alternative, threshold = list(SIDES)[seed % 3], ("0", "0.25")[seed % 2]
    starts = [1, 1, 2, 2, 2, 3, 3, 4, 4, 5, 5, 5] if seed < 4 else [1, 1, 1, 2, 2, 4, 4, 4, 5, 5]
    rows = wedge_rows(starts, 4, effect=0.8, seed=seed)
    if seed >= 3 and combiner != "z":
        rows = [[*row[:4], round(row[4]) / 10 if seed == 3 else int(row[4] > 0.4)] for row in rows]
    options = ["--combine", combiner, "--alternative", alternative, "--threshold", threshold, "--alpha", 0.31]
    result = report("stepped-wedge", write_wedge(tmp_path, rows), *options)

    sides, shift = SIDES[alternative], Fraction(threshold)
    expected = {lag: arms for lag in range(5) if (arms := arms_of(rows, lag, combiner, 4))}
    assert [lag["lag"] for lag in result["lags"]] == list(expected)
    assert result["null"]["exact"]
    for lag in result["lags"]:
        arms = list(expected[lag["lag"]].values())
        assert [test["start"] for test in lag["tests"]] == list(map(str, expected[lag["lag"]]))
        for test, pair in zip(lag["tests"], arms, strict=True):
            assert [test["n_treated"], test["n_control"]] == list(map(len, pair))
            assert test["estimate"] == pytest.approx(float(mean(pair[0]) - mean(pair[1])))
            one_sided = [permutation_p_value(*pair, shift, side) for side in sides]
            assert test["p_value"] == pytest.approx(min(1, len(sides) * min(one_sided)))
        one_sided = [combined_p_value(arms, combiner, shift, side) for side in sides]
        assert lag["p_value"] == pytest.approx(min(1, len(sides) * min(one_sided)), abs=1e-8)

        for side, limit in ((1, lag["lower"]), (-1, lag["upper"])):
            if side not in sides or lag["interval_empty"]:
                assert limit is None
                continue
            point = -side * Fraction(1000) if limit is None else Fraction(limit).limit_denominator(10_000)
            assert combined_p_value(arms, combiner, point, side) > 0.31 / len(sides)
            if limit is not None:
                beyond = point - side * Fraction(1, 10**7)
                assert combined_p_value(arms, combiner, beyond, side) <= 0.31 / len(sides)


@pytest.mark.slow
@pytest.mark.parametrize("combiner", [Combiner.Z_SIZE, Combiner.FISHER, Combiner.BONFERRONI])
@pytest.mark.parametrize("lag", [0, 1])
def test_the_level_holds_over_every_assignment(lag, combiner):
    """Other lags have large effects, which must not disturb this one."""
    untreated = np.random.default_rng(lag).integers(0, 50, (7, 3)).astype(float)
    question = LagQuestion(combiner=combiner, alternative=Alternative.GREATER, alpha=1e-6, draws=100)
    p_values = []
    for starts in map(np.array, set(itertools.permutations([0, 0, 1, 2, 2, 3, 3]))):
        since = np.arange(3) - starts[:, None]
        outcomes = untreated + 100 * ((since >= 0) & (since != lag))
        p_values.append(float(analyse_lag(Rollout(outcomes, starts, DecimalGrid(0)), lag, question).p_value))
    ordered = np.sort(p_values)
    assert ordered[0] < 0.25
    assert (np.arange(1, len(ordered) + 1) / len(ordered) <= ordered + 1e-12).all()


def test_one_p_value_of_1_does_not_overrule_the_rest():
    weights = np.sqrt([0.48, 0.48, 0.04])
    assert 0 < combine([Fraction(1, 10_000), Fraction(1, 10_000), Fraction(1)], Combiner.Z_SIZE, weights) < 0.001
    assert combine([Fraction(1)] * 3, Combiner.Z_SIZE, weights) == 1


def test_holm():
    assert holm([Fraction(n, 100) for n in (4, 1, 3, 60)]) == [Fraction(n, 100) for n in (9, 4, 9, 60)]
