"""Small files for the tests of `riqite stepped-wedge`."""

import csv

import numpy as np

HEADER = ("unit", "period", "start", "treatment", "outcome")


def wedge_rows(starts, n_periods, effect=0.0, seed=0):
    """Periods count from 1."""
    random = np.random.default_rng(seed)
    return [
        [f"u{unit}", period, start, int(period >= start), round(random.normal() + effect * (period >= start), 2)]
        for unit, start in enumerate(starts)
        for period in range(1, n_periods + 1)
    ]


def write_wedge(folder, rows, header=HEADER):
    path = folder / "wedge.csv"
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])
    return path


def warned(result):
    return {warning["code"]: warning["message"] for warning in result["warnings"]}


def figures(result):
    return [
        (lag["lag"], lag["p_value"], lag["estimate"], lag["lower"], lag["upper"], len(lag["tests"]))
        for lag in result["lags"]
    ]
