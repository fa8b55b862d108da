"""Synthetic trials for the warnings about a design, and a quick way to get those warnings."""

import re

import numpy as np
import pandas as pd

from riqite_cli.commands.bounds import BoundsRequest
from riqite_cli.reading.checks.design import one_armed_strata, read_and_check


def warnings_of(source, *, matched=False, **options):
    """The messages by code, without running the analysis."""
    request = BoundsRequest.of_options({"file": source, **options})
    study = read_and_check(request.source, matched=matched)
    return {caution.code: caution.message for caution in (*study.table.cautions, *one_armed_strata(study))}


def advised(message):
    """The options that a warning spells out."""
    options = {}
    for name, value in re.findall(r'--([a-z-]+) "([^"]*)"', message):
        options.setdefault(name.replace("-", "_"), []).append(value)
    return options


def assert_warned_and_mended(source, code, remedy, **options):
    found = warnings_of(source, **options)
    assert list(found) == [code]
    assert advised(found[code]).items() >= remedy.items()
    both = {name: [options[name], *values] if name in options else values for name, values in remedy.items()}
    assert not warnings_of(source, **options | both)


def ordinary_trial(seed):
    """Completely randomized, with the columns of a real export: none of them is part of the design."""
    generator = np.random.default_rng(seed)
    n = int(generator.choice([12, 24, 60, 200, 600]))
    treated = generator.permutation(n) < n * generator.choice([1 / 2, 2 / 3])
    effect = generator.choice([0, 1, 4]) * treated
    score = generator.normal(size=n) + effect
    arm = np.where(treated, "drug", "placebo")
    sex = generator.choice(["F", "M"], n)
    enrolled = np.datetime64("2024-01-01") + np.sort(generator.integers(0, 300, n))
    columns = {
        "treatment": treated.astype(int),
        "outcome": (50 + 10 * score).round(int(generator.integers(0, 2))),
        "patient_id": [f"P{number:04}" for number in range(n)],
        "initials": ["".join(pair) for pair in generator.choice(list("ABCDEFGHJKLM"), (n, 2))],
        "postcode": [f"AB{number}" for number in generator.integers(0, 5 * n, n)],
        "site": generator.choice(["North", "South", "East", "West"], n),
        "nurse": generator.integers(1, 15, n),
        "age": generator.integers(18, 90, n),
        "weight": generator.normal(75, 12, n).round(1),
        "sex": sex,
        "smoking_status": generator.integers(0, 2, n),
        "enrolled": enrolled.astype(str),
        "discharged": (enrolled + 30 - 5 * effect).astype(str),
        "arm": arm,
        "group_code": np.where(treated, 2, 1),
        "arm_by_sex": np.char.add(arm, np.char.add(" ", sex)),
        "dose_mg": treated * generator.choice([10, 20, 40], n),
        "tablets": np.where(treated, generator.integers(50, 57, n), generator.integers(20, 29, n)),
        "blood_level": np.where(treated, generator.normal(80, 15, n), generator.poisson(1, n)).round(),
        "therapist": np.where(treated, generator.choice(["Ann", "Bo", "Cy", "Di"], n), ""),
        "kit": generator.permutation(n) + 1000,
        "responder": np.where(score > 1, "yes", "no"),
        "adverse_event": (generator.random(n) < 0.1 + 0.5 * treated).astype(int),
        "side_effect": np.where(generator.random(n) < 0.2 + 0.5 * treated, "nausea", "headache"),
        "status": np.where(generator.random(n) < 0.9 - 0.3 * treated, "completed", "withdrew"),
        "quartile": np.argsort(np.argsort(score)) * 4 // n + 1,
        "satisfaction": np.clip(np.round(3 + score + generator.normal(size=n)), 1, 5),
        **{f"q{number}": generator.integers(1, 6, n) for number in range(10)},
    }
    frame = pd.DataFrame(columns)
    return frame.sort_values("treatment", kind="stable") if seed % 2 else frame
