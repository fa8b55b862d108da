"""`benefit` beside `bounds` on twelve published trials, through the commands."""

import numpy as np

from benchmarks.published_trials import TRIALS
from benchmarks.sharpness import Table
from benchmarks.study_tables import report_of

LEAST_MEAN = 20.0
MOST_UNDER_BOUNDS = 3.0
# In strata and without covariates: the trial, any further options, and the least percent that it must show.
IN_STRATA = [
    ("teachers", "", 56.0),
    ("opt", "", 28.0),
    ("electric", "", 5.2),
    ("strep_tb", "-s gender", 16.8),
    ("strep_tb", "-s gender --levels 1,2,3,4,5,6", 16.8),
]


def in_strata(study):
    rows, missed, by_name = [], [], {trial.name: trial for trial in TRIALS}
    for name, more, least in IN_STRATA:
        trial = by_name[name]
        options = [*trial.options(covariates=False), *more.split()]
        (result,) = report_of(["benefit", str(study.data / trial.file), *options])["results"]
        rows.append([f"{name} {more}".strip(), least, f"{100 * result['share']:.1f}"])
        if 100 * result["share"] < least:
            missed.append(f"{rows[-1][0]}: benefit shows {rows[-1][-1]}% in strata, and the target is {least}%")
    return Table(
        "Published trials in strata, without covariates: percent shown", ["trial", "target", "`benefit`"], rows, missed
    )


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
    yield in_strata(study)
