"""The level and power of `riqite clusters`: Hagemann's experiments, and clusters too small for the theory.

Run as `python -m benchmarks.cluster_study [PART...]`. It prints Markdown tables.
"""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.study_tables import print_table, rate, run_parts
from riqite_cli.choices import Alternative
from riqite_cli.engine.clusters.analysis import DECILES, ClusterQuestion, analyse_clusters
from riqite_cli.engine.clusters.regression import coefficient_curve
from riqite_cli.engine.clusters.signs import mean_p_values, sign_null
from riqite_cli.engine.clusters.trial import ClusterTrial, Mode, Sample
from riqite_cli.reports.clusters.cautions import approximation_cautions

STAR = Path(__file__).resolve().parents[1] / "sample_data" / "star_kindergarten.csv"
# Neighbourhoods a cluster, and the correlation within one.
DEPENDENCE = ((10, 0.5), (20, 0.5), (10, 0.1))
QUESTION = ClusterQuestion(draws=1000, pairings=50)
# Counties a state in Callaway and Sant'Anna's minimum-wage panel.
TREATED_STATES = (10, 6, 16, 31, 11, 3, 27, 16, 11)
CONTROL_STATES = (40, 10, 25, 18, 17, 12, 25, 5, 12, 16, 15, 14, 16, 46, 5, 33)


def sample(outcomes, covariates=None):
    outcomes = outcomes.reshape(len(outcomes), -1)
    return Sample("", outcomes, np.zeros((len(outcomes), 0)) if covariates is None else covariates)


def decisions(trial, seed, **changes):
    """Whether p is at most alpha, which is the paper's test, and whether the command rejects."""
    result = analyse_clusters(trial, replace(QUESTION, seed=seed, **changes))
    return float(result.p_value) <= QUESTION.alpha, result.reject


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


def example_4_1(random, scale):
    """The regressor is continuous, so this calls the regression and the sign test directly."""
    counts, rows = (5, 8, 12, 20), []
    for dependence in DEPENDENCE:
        pool = max(20, round(12_000 * scale))
        curves = np.array(
            [coefficient_curve(*neighbourhood_cluster(random, *dependence), DECILES) for _ in range(pool)]
        )
        row = [*dependence]
        for count in counts:
            trials = curves[: pool // count * count].reshape(-1, 1, count, len(DECILES))
            size = sign_null(count, QUESTION.draws)
            p_values = [mean_p_values(trial, size, seed, 1e-9)[1] for seed, trial in enumerate(trials)]
            row.append(rate([float(p_value) <= QUESTION.alpha for p_value in p_values]))
        rows.append(row)
    print_table("Example 4.1: level", ["K", "ρ", *(f"{count} clusters" for count in counts)], rows)


def example_4_2(random, scale):
    def rejections(count, dependence, effect, replications):
        for seed in range(max(2, round(replications * scale))):
            clusters = [neighbourhood_cluster(random, *dependence) for _ in range(count)]
            treated = tuple(sample(y + effect, z) for y, _, z in clusters[: count // 2])
            control = tuple(sample(y, z) for y, _, z in clusters[count // 2 :])
            yield decisions(ClusterTrial(Mode.BETWEEN, treated, control), seed)

    settings = [(12, dependence) for dependence in DEPENDENCE] + [(16, DEPENDENCE[0])]
    rows = [
        [
            count,
            *dependence,
            *rates(rejections(count, dependence, 0, 200)),
            *rates(rejections(count, dependence, 0.5, 50)),
        ]
        for count, dependence in settings
    ]
    print_table(
        "Example 4.2", ["clusters", "K", "ρ", "no effect: p ≤ α", "`reject`", "effect 0.5: p ≤ α", "`reject`"], rows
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
    return [list(map(np.array, classes.values())) for classes in schools.values() if len(classes) == 2]


def star(random, scale):
    schools, shifts = regular_classes(), (0, 2, 3, 4, 5, 6, 7)
    results = []
    for seed in range(max(2, round(3000 * scale))):
        picks = list(zip(schools, random.integers(0, 2, len(schools)), strict=True))
        control = tuple(sample(classes[1 - pick]) for classes, pick in picks)
        arms = (tuple(sample(classes[pick] + shift) for classes, pick in picks) for shift in shifts)
        results.append([decisions(ClusterTrial(Mode.WITHIN, treated, control), seed) for treated in arms])
    rows = [[shift, *rates(each[index] for each in results)] for index, shift in enumerate(shifts)]
    print_table(f"STAR placebo, {len(schools)} schools", ["shift", "p ≤ α", "`reject`"], rows)


def small_clusters(random, scale):
    def normal(size):
        return sample(random.normal(size=size))

    def skewed(size):
        return sample(random.lognormal(size=size))

    def adjusted(size):
        covariate = random.normal(size=(size, 1))
        return sample(covariate + random.normal(size=(size, 1)), covariate)

    def panel(size):
        return sample(random.normal(size=(size, 1)) + 0.15 * random.normal(size=(size, 3)))

    designs = [
        (f"20 clusters, {treated} treated and {control} controls each", Mode.WITHIN, normal, *sizes)
        for treated, control in ((5, 5), (5, 40), (20, 40), (15, 22), (100, 200))
        for sizes in [([treated] * 20, [control] * 20)]
    ] + [
        ("20 clusters, 15 and 22, lognormal", Mode.WITHIN, skewed, [15] * 20, [22] * 20),
        ("12 clusters, 8 and 40, with a covariate", Mode.WITHIN, adjusted, [8] * 12, [40] * 12),
        ("panel, the sizes of the minimum-wage states", Mode.BETWEEN, panel, TREATED_STATES, CONTROL_STATES),
        ("panel, 9 clusters of 15 against 16 of 150", Mode.BETWEEN, panel, [15] * 9, [150] * 16),
        ("panel, 9 clusters of 150 against 16 of 150", Mode.BETWEEN, panel, [150] * 9, [150] * 16),
    ]
    rows = []
    for name, mode, draw, treated, control in designs:
        trials = [
            ClusterTrial(mode, tuple(map(draw, treated)), tuple(map(draw, control)))
            for _ in range(max(2, round(1000 * scale)))
        ]
        levels = [
            figure
            for side in (Alternative.GREATER, Alternative.LESS)
            for figure in rates(decisions(trial, seed, alternative=side) for seed, trial in enumerate(trials))
        ]
        cautions = approximation_cautions(QUESTION, analyse_clusters(trials[0], QUESTION))
        codes = [f"`{caution.code}`" for caution in cautions]
        rows.append([name, *levels, ", ".join(codes) or "none"])
    print_table(
        "Level in small clusters",
        ["design", "`greater`: p ≤ α", "`reject`", "`less`: p ≤ α", "`reject`", "warnings"],
        rows,
    )


PARTS = {"example-4.1": example_4_1, "example-4.2": example_4_2, "star": star, "small": small_clusters}

if __name__ == "__main__":
    run_parts(PARTS, __doc__)
