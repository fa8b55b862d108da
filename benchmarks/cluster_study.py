"""The level and power of `riqite clusters`: Hagemann's experiments, and arms of unequal sizes.

Run as `python -m benchmarks.cluster_study [PART...]`. It prints Markdown tables.
"""

import csv
from dataclasses import replace
from functools import partial
from itertools import islice, product

import numpy as np

from benchmarks import ROOT
from benchmarks.study_tables import print_table, rate, run_parts, scaled
from benchmarks.validity.clusters import COUNTS, SHAPES, SIZES, rejections, sample, trials
from riqite_cli.engine.clusters.analysis import ClusterTest, SizeCheck, analyse_clusters
from riqite_cli.engine.clusters.trial import ClusterArm, ClusterQuestion, ClusterTrial, Estimator, Mode

STAR = ROOT / "sample_data" / "star_kindergarten.csv"
# Neighbourhoods a cluster, and the correlation within one.
DEPENDENCE = ((10, 0.5), (20, 0.5), (10, 0.1))
QUESTION = ClusterQuestion(draws=1000, pairings=50)


def decisions(trial):
    """Whether the paper's test rejects, and whether the command does. The seed stays at its default."""
    result = analyse_clusters(trial, QUESTION)
    return float(result.p_value_published) <= QUESTION.alpha, result.reject


def rates(pairs):
    return [rate(column) for column in np.transpose(list(pairs))]


def neighbourhood_cluster(random, neighbourhoods, correlation):
    """Y, X and Z of Example 4.1."""
    sizes = random.integers(5, 16, neighbourhoods)
    common = np.repeat(random.normal(size=neighbourhoods), sizes)
    u = np.sqrt(correlation) * common + np.sqrt(1 - correlation) * random.normal(size=len(common))
    x = random.normal(size=len(u))
    z = x**2 / 3
    return u + u * z, x, z[:, None]


def dosed_arms(outcomes, doses, covariates):
    above = doses > doses.mean()
    return [ClusterArm("", outcomes[units, None], covariates[units], doses[units]) for units in (above, ~above)]


def example_4_1(random, scale):
    """Figure 1 has X for the dose. Figure 2 has Z, whose effect rises from below 0 to above it."""

    def outcomes(count, dependence, dose_is_z, replications):
        for _ in range(scaled(replications, scale)):
            clusters = (neighbourhood_cluster(random, *dependence) for _ in range(count))
            arms = [dosed_arms(y, z[:, 0], x[:, None]) if dose_is_z else dosed_arms(y, x, z) for y, x, z in clusters]
            yield decisions(ClusterTrial(Mode.WITHIN, *zip(*arms, strict=True)))

    rows = [
        [*dependence, *rates(outcomes(12, dependence, False, 400)), *rates(outcomes(12, dependence, True, 200))]
        for dependence in DEPENDENCE
    ]
    columns = ["K", "ρ", "no effect: published", "`reject`", "effect of Z: published", "`reject`"]
    print_table("Example 4.1, 12 clusters", columns, rows)


def example_4_2(random, scale):
    def outcomes(count, dependence, effect, replications):
        for _ in range(scaled(replications, scale)):
            clusters = [neighbourhood_cluster(random, *dependence) for _ in range(count)]
            treated = tuple(sample(y + effect, z) for y, _, z in clusters[: count // 2])
            control = tuple(sample(y, z) for y, _, z in clusters[count // 2 :])
            yield decisions(ClusterTrial(Mode.BETWEEN, treated, control))

    settings = [(12, dependence) for dependence in DEPENDENCE] + [(16, DEPENDENCE[0])]
    rows = [
        [
            count,
            *dependence,
            *rates(outcomes(count, dependence, 0, 200)),
            *rates(outcomes(count, dependence, 0.5, 50)),
        ]
        for count, dependence in settings
    ]
    print_table(
        "Example 4.2",
        ["clusters", "K", "ρ", "no effect: published", "`reject`", "effect 0.5: published", "`reject`"],
        rows,
    )


def regular_classes():
    """For each school with two regular classes, their pupils' mean percentile in reading and mathematics."""
    with open(STAR, newline="") as file:
        pupils = [row for row in csv.DictReader(file) if row["class_type"] != "small"]
    percentiles = []
    for subject in ("read", "math"):
        scores = np.array([float(row[subject]) if row[subject].isdigit() else np.nan for row in pupils])
        known = np.sort(scores[~np.isnan(scores)])
        middle = (np.searchsorted(known, scores, "left") + np.searchsorted(known, scores, "right")) / 2
        percentiles.append(np.where(np.isnan(scores), np.nan, 100 * middle / len(known)))
    schools = {}
    for row, both in zip(pupils, np.transpose(percentiles), strict=True):
        if row["class_type"] == "reg" and not np.isnan(both).all():
            schools.setdefault(row["school"], {}).setdefault(row["classroom"], []).append(np.nanmean(both))
    # A classroom of one pupil is no class to compare.
    classes = ([np.array(room) for room in rooms.values() if len(room) > 1] for rooms in schools.values())
    return [rooms for rooms in classes if len(rooms) == 2]


def star(random, scale):
    schools, shifts = regular_classes(), (0, 2, 3, 4, 5, 6, 7)
    results = []
    for _ in range(scaled(3000, scale)):
        picks = list(zip(schools, random.integers(0, 2, len(schools)), strict=True))
        control = tuple(sample(classes[1 - pick]) for classes, pick in picks)
        arms = (tuple(sample(classes[pick] + shift) for classes, pick in picks) for shift in shifts)
        results.append([decisions(ClusterTrial(Mode.WITHIN, treated, control)) for treated in arms])
    rows = [[shift, *rates(each[index] for each in results)] for index, shift in enumerate(shifts)]
    print_table(f"STAR placebo, {len(schools)} schools", ["shift", "published", "`reject`"], rows)


def unequal_arms(estimator, random, scale):
    """Every cell of the grid, for one estimator. One trial serves both sides."""
    rows = []
    for mode in Mode:
        levels = {}
        for sizes, shape, count in product(SIZES, SHAPES, COUNTS):
            # A panel's estimator treats the arms differently. For the others, `less` is the other way round.
            for arms in (sizes, sizes[::-1])[: 2 if estimator is Estimator.PANEL else 1]:
                some = islice(trials(random, mode, estimator, arms, shape, count), scaled(1000, scale))
                rejected = np.transpose([rejections(trial, signs=(1, -1)) for trial in some])
                for side, events in zip(("greater", "less"), rejected, strict=True):
                    levels[f"{arms[0]} against {arms[1]}, {shape}, {count}, `{side}`"] = events
        worst = max(levels, key=lambda cell: levels[cell].mean())
        rows.append([f"`{mode}`", len(levels), rate(np.concatenate(list(levels.values()))), rate(levels[worst]), worst])
    print_table(f"Unequal arms, `{estimator}`", ["mode", "cells", "mean level", "highest", "where"], rows)


def arm_effects(random, scale):
    """Each arm of each of 20 clusters has its own random shift and scale, so its units are not exchangeable."""

    def rejected(sizes, shape, spread, effect, replications):
        for _ in range(scaled(replications, scale)):
            arms = [
                [
                    np.exp(spread * random.normal()) * SHAPES[shape](random.normal(size=n)) + spread * random.normal()
                    for _ in range(20)
                ]
                for n in sizes
            ]
            trial = ClusterTrial(
                Mode.WITHIN, tuple(sample(each + effect) for each in arms[0]), tuple(map(sample, arms[1]))
            )
            test = ClusterTest(trial, replace(QUESTION, draws=399))
            found = [[p_value <= QUESTION.alpha for p_value in test.published().values()]]
            for check in SizeCheck:
                test.size_check = check
                checked = test.after_bias() if any(found[0]) else {1: 1, -1: 1}
                found.append(
                    [first and checked[sign] <= QUESTION.alpha for first, sign in zip(found[0], (1, -1), strict=True)]
                )
            yield found

    def shares(*setting):
        """(test, side)"""
        return np.mean(list(rejected(*setting)), axis=0)

    designs, tests = ((19, 99), (10, 100), (19, 39), (10, 30)), ["published", *SizeCheck]
    rows = [
        [*sizes, shape, spread, *(f"{level:.3f}" for level in shares(sizes, shape, spread, 0, 1000).max(axis=1))]
        for sizes, shape, spread in product(designs, SHAPES, (0.1, 0.3))
    ]
    print_table("Arm effects: level, on the worse side", ["treated", "control", "outcome", "sd", *tests], rows)
    rows = [[*sizes, *(f"{power:.2f}" for power in shares(sizes, "normal", 0, 0.3, 400)[:, 0])] for sizes in designs]
    print_table("Power at a shift of 0.3 sd", ["treated", "control", *tests], rows)


PARTS = {
    "example-4.1": example_4_1,
    "example-4.2": example_4_2,
    "star": star,
    "arm-effects": arm_effects,
    **{str(estimator): partial(unequal_arms, estimator) for estimator in Estimator},
}

if __name__ == "__main__":
    run_parts(PARTS, __doc__)
