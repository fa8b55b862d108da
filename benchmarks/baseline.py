"""A plain way to the same limits, to time riqite against: numpy, and a fresh search for every rank.

python -m benchmarks.baseline FILE TREATMENT OUTCOME [STRATUM [max-z | sensitivity]]
"""

import csv
import sys
from bisect import bisect_left
from statistics import NormalDist

import numpy as np

ALPHA = 0.05


def wide_scores(size, stratified):
    """(rank, score) and each score's standard deviation at a uniform point."""
    ranks, zetas, steps = np.arange(1, size + 1), np.array([2, 6, 10] + [30] * (not stratified)), np.arange(1, 20)
    if stratified:
        smooth = [(ranks / (size + 1)) ** (zeta - 1) for zeta in zetas]
    else:
        smooth = [np.prod([np.maximum(ranks - i, 0) / (size - i) for i in range(1, z)], axis=0) for z in zetas]
    values = np.column_stack(smooth + [20 * ranks > step * (size + 1) for step in steps])
    return values - values.mean(axis=0), np.sqrt([*(1 / (2 * zetas - 1) - 1 / zetas**2), *(steps * (20 - steps) / 400)])


def worst_sums(treated, control, scores, shift, exempt):
    kept = treated[: len(treated) - exempt]
    places = exempt + np.arange(len(kept)) + np.searchsorted(control, kept - shift - 1e-9)
    return scores[:exempt].sum(axis=0) + scores[places].sum(axis=0)


def null_sums(strata, scores, rng):
    """For each stratum, (draw, score)."""
    draws = 100_000 if sum(map(len, scores)) <= 2000 else 10_000
    for (treated, _), values in zip(strata, scores, strict=True):
        arms = np.tile(np.arange(len(values)) < len(treated), (1000, 1))
        yield np.vstack([rng.permuted(arms, axis=1) @ values for _ in range(draws // 1000)])


def options(strata, scores, shift):
    for (treated, control), values in zip(strata, scores, strict=True):
        yield np.array([worst_sums(treated, control, values, shift, e) for e in range(len(treated) + 1)])


def min_p_test(strata, rng):
    ((treated, control),) = strata
    scores = wide_scores(len(treated) + len(control), stratified=False)[0]
    (null,) = null_sums(strata, [scores], rng)
    rising = np.sort(null, axis=0).T

    def smallest_tail(sums):
        return np.min([len(null) - np.searchsorted(r, s - 1e-9) for r, s in zip(rising, sums.T, strict=True)], axis=0)

    critical = np.quantile(smallest_tail(null), ALPHA / 2, method="lower")
    return lambda exempt, shift: smallest_tail(worst_sums(treated, control, scores, shift, exempt)) + 1 < critical


def additive_test(strata, scores, critical):
    def rejects(exempt, shift):
        best = np.append(0, np.full(exempt, np.inf))
        for table in options(strata, scores, shift):
            shifted = [np.append(np.full(e, np.inf), best + cost)[: exempt + 1] for e, cost in enumerate(table.max(1))]
            best = np.min(shifted, axis=0)
        return best.min() > critical + 1e-9

    return rejects


def within_test(strata, rng):
    scores = [np.divide(*wide_scores(len(t) + len(c), stratified=True)) for t, c in strata]
    null = sum(sums.max(axis=1) for sums in null_sums(strata, scores, rng))
    return additive_test(strata, scores, np.quantile(null, 1 - ALPHA / 2, method="higher"))


def max_z_test(strata, rng):
    from scipy.optimize import LinearConstraint, milp

    scores = [wide_scores(len(t) + len(c), stratified=True)[0] for t, c in strata]
    null = sum(null_sums(strata, scores, rng))
    sd = null.std(axis=0)
    critical = sd * np.quantile((null[:, sd > 1e-9] / sd[sd > 1e-9]).max(axis=1), 1 - ALPHA / 2, method="higher")
    counts = np.concatenate([np.arange(len(treated) + 1) for treated, _ in strata])
    one_each = np.repeat(np.eye(len(strata)), [len(treated) + 1 for treated, _ in strata], axis=1)

    def rejects(exempt, shift):
        uses = np.vstack([np.vstack(list(options(strata, scores, shift))).T, counts])
        rows = [LinearConstraint(one_each, 1, 1), LinearConstraint(uses, ub=np.append(critical + 1e-9, exempt))]
        return not milp(counts, constraints=rows, integrality=1).success

    return rejects


def biased_test(strata, gamma):
    """Wilcoxon scores in sets of one treated unit and two controls."""
    values = np.array([-1.0, 0.0, 1.0])
    chances = max((np.array(w) / sum(w) for w in ([1, 1, gamma], [1, gamma, gamma])), key=lambda p: p @ values)
    mean, variance = len(strata) * chances @ values, len(strata) * (chances @ values**2 - (chances @ values) ** 2)
    return additive_test(strata, [values[:, None]] * len(strata), NormalDist(mean, variance**0.5).inv_cdf(1 - ALPHA))


def limits(strata, rejects):
    shifts = np.append(-np.inf, np.unique(np.concatenate([np.subtract.outer(t, c).ravel() for t, c in strata])))
    return [
        shifts[bisect_left(shifts, True, key=lambda shift: not rejects(exempt, shift))]
        if rejects(exempt, -np.inf)
        else -np.inf
        for exempt in range(sum(len(treated) for treated, _ in strata))
    ]


def main(path, treatment, outcome, stratum=None, kind=None):
    groups = {}
    with open(path, newline="") as file:
        for row in csv.DictReader(file):
            groups.setdefault(row.get(stratum), ([], []))[row[treatment] != "1"].append(float(row[outcome]))
    strata = [(np.sort(treated), np.sort(control)) for treated, control in groups.values()]
    if kind == "sensitivity":
        found = [limits(strata, biased_test(strata, gamma)) for gamma in (1, 1.5, 2)][0]  # noqa: RUF015
    else:
        test = max_z_test if kind == "max-z" else within_test if stratum else min_p_test
        arms = strata, [(-control[::-1], -treated[::-1]) for treated, control in strata]
        found = [limit for arm in arms for limit in limits(arm, test(arm, np.random.default_rng(0)))]
    print(sum(limit > 1e-9 for limit in found))


if __name__ == "__main__":
    main(*sys.argv[1:])
