"""Small trials for tests. A trial is a list of strata, each (treated outcomes, control outcomes)."""

import math
from pathlib import Path

import numpy as np

from benchmarks.validity.ranks import trial_of_units

ROOT = Path(__file__).resolve().parents[1]
SAMPLES = ROOT / "sample_data"


def rows_of(strata):
    return [
        (stratum, arm, outcome)
        for stratum, arms in enumerate(strata)
        for arm, outcomes in zip((1, 0), arms, strict=True)
        for outcome in outcomes
    ]


def trial_of(strata):
    stratum, arm, outcome = np.array(rows_of(strata), float).T
    return trial_of_units(outcome, arm == 1, stratum.astype(int))


def write_rows(path, rows, header="stratum,treatment,outcome"):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n", encoding="utf-8")
    return path


def random_strata(rng, sizes, spread=6, shift=3):
    """Whole-number outcomes with many ties, and arms of random sizes."""
    strata = []
    for size in sizes:
        treated = int(rng.integers(max(1, size // 3), min(size - 1, size - size // 3) + 1))
        outcomes = rng.integers(0, spread, size)
        strata.append(
            ((outcomes[:treated] + rng.integers(0, 2 * shift, treated)).tolist(), outcomes[treated:].tolist())
        )
    return strata


def lower_limits(document):
    return [-math.inf if row["lower"] is None else row["lower"] for row in document["bounds"]]


def upper_limits(document):
    return [math.inf if row["upper"] is None else row["upper"] for row in document["bounds"]]


def warning_codes(document):
    return {warning["code"] for warning in document["warnings"]}


def warning_text(document, code):
    (message,) = [warning["message"] for warning in document["warnings"] if warning["code"] == code]
    return message
