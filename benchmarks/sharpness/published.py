"""`benefit` beside `bounds` on twelve published trials, through the commands."""

import numpy as np

from benchmarks.published_trials import TRIALS
from benchmarks.sharpness import Table
from benchmarks.study_tables import report_of

LEAST_MEAN = 20.0
MOST_UNDER_BOUNDS = 3.0


def tables(study):
    if not all((study.data / trial.file).is_file() for trial in TRIALS):
        print(f"The published trials are left out: they are not in {study.data}.\n")
        return
    rows, figures, missed = [], [], []
    for trial in TRIALS:
        file = str(study.data / trial.file)
        (result,) = report_of(["benefit", file, *trial.options()])["results"]
        by_bounds = report_of(["bounds", file, *trial.options(covariates=False)])["shares"][0]["share"]
        gap, bounds, benefit = 100 * np.array([result["gap"], by_bounds, result["share"]])
        best = max(result["routes"], key=lambda route: route["count"])["name"]
        figures.append((gap, bounds, benefit))
        rows.append([trial.name, f"{result['n']:,}", *(f"{each:.1f}" for each in figures[-1]), best])
        if benefit < bounds - MOST_UNDER_BOUNDS:
            missed.append(f"{trial.name}: benefit shows {benefit:.1f}%, and bounds {bounds:.1f}%")
    means = np.mean(figures, axis=0)
    rows.append(["mean", "", *(f"{each:.1f}" for each in means), ""])
    if means[-1] < LEAST_MEAN:
        missed.append(f"The published trials' mean is {means[-1]:.1f}%, and the target {LEAST_MEAN}%")
    columns = ["trial", "units", "gap", "`bounds`", "`benefit`", "best route"]
    yield Table("Published trials: percent shown to benefit, α = 0.05", columns, rows, missed)
