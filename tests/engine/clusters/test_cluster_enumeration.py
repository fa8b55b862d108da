"""Every p-value against a separate enumeration in exact arithmetic."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from cluster_files import write_clusters

QUANTILES = (Fraction(1, 4), Fraction(1, 2), Fraction(7, 10))
SIDES = {"greater": (1,), "less": (-1,), "two-sided": (1, -1)}


def quantile(values, level):
    return min(x for x in values if Fraction(sum(y <= x for y in values), len(values)) >= level)


def share_below(values, x):
    return Fraction(sum(y <= x for y in values), len(values))


def difference(treated, control):
    return [quantile([y for (y,) in treated], u) - quantile([y for (y,) in control], u) for u in QUANTILES]


def difference_in_differences(treated, control):
    earlier, before, after = zip(*treated, strict=True)
    past_changes = [b - a for a, b, _ in treated]
    control_changes = [c - b for _, b, c in control]
    untreated = [
        quantile(control_changes, share_below(past_changes, b - a)) + quantile(before, share_below(earlier, a))
        for a, b, _ in treated
    ]
    return [quantile(after, u) - quantile(untreated, u) for u in QUANTILES]


def flip_p_value(curves, threshold, side):
    def statistic(signs):
        columns = zip(*curves, strict=True)
        return max(sum(side * s * (x - threshold) for s, x in zip(signs, xs, strict=True)) for xs in columns)

    null = [statistic(signs) for signs in itertools.product((1, -1), repeat=len(curves))]
    return Fraction(sum(value >= null[0] for value in null), len(null))


def pairings(treated, control):
    if len(treated) <= len(control):
        return [zip(treated, some, strict=True) for some in itertools.permutations(control, len(treated))]
    return [zip(some, control, strict=True) for some in itertools.permutations(treated, len(control))]


@pytest.mark.slow
@pytest.mark.parametrize("periods", [1, 3])
@pytest.mark.parametrize("mode", ["within", "paired", "between"])
@pytest.mark.parametrize("seed", range(12))
def test_p_value_equals_enumeration(seed, mode, periods, report, tmp_path):
    random = np.random.default_rng([seed, periods])
    alternative = list(SIDES)[seed % 3]
    threshold = ("0", "0.1", "-0.25", "0")[seed % 4]
    # Tenths that tie often, 0/1 outcomes, and outcomes that rarely tie.
    top, unit = [(5, 10), (2, 1), (3000, 1000), (8, 10)][seed // 3]
    counts = [(4, 4), (3, 4), (4, 3)][seed % 3] if mode == "between" else (6, 6)
    lift = {"greater": top // 3, "less": -top // 3, "two-sided": top // 2}[alternative] if top > 2 else 0

    def draw(arm):
        steps = random.integers(0, top, (random.integers(2, 11), periods))
        steps[:, -1] += arm * lift
        return [[Fraction(step, unit) for step in row] for row in steps.tolist()]

    treated, control = ([draw(arm) for _ in range(count)] for arm, count in zip((1, 0), counts, strict=True))
    rows = [
        (index if mode == "within" else f"{arm}-{index}", index, f"{arm}-{person}", period, arm, float(y))
        for arm, samples in ((1, treated), (0, control))
        for index, sample in enumerate(samples)
        for person, outcomes in enumerate(sample)
        for period, y in enumerate(outcomes)
    ]
    path = write_clusters(tmp_path, "cluster,match,unit,period,treatment,outcome", rows)
    options = ["--quantiles", "0.25,0.5,0.7", "--alternative", alternative, "--threshold", threshold]
    options += ["--pair", "match"] * (mode == "paired") + ["--unit", "unit", "--period", "period"] * (periods > 1)
    result = report("clusters", path, *options)

    estimator = difference if periods == 1 else difference_in_differences
    matched = pairings(treated, control) if mode == "between" else [zip(treated, control, strict=True)]
    sets = [[estimator(*pair) for pair in pairs] for pairs in matched]
    means = [
        sum(flip_p_value(curves, Fraction(threshold), side) for curves in sets) / len(sets)
        for side in SIDES[alternative]
    ]
    assert result["mode"] == mode
    assert result["p_value"] >= result["p_value_published"]
    assert result["p_value_published"] == float(min(1, len(means) * min(means) * (2 if mode == "between" else 1)))
    assert result["null"] == {"exact": True, "draws": 2 ** min(counts)}
    expected_pairings = {"exact": True, "draws": math.perm(max(counts), min(counts))}
    assert result["pairings"] == (expected_pairings if mode == "between" else None)
    estimates = np.array(sets, dtype=float).mean(axis=(0, 1))
    assert [each["estimate"] for each in result["estimates"]] == pytest.approx(estimates)
