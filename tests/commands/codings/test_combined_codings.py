"""Whatever options are combined, a unit that the routes may count is one of which the claim is true.

The file holds each synthetic unit twice, treated and not, so both of its claim values are seen.
"""

import warnings
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest

import riqite_cli
from riqite_cli.engine.counts import routes

N = 100


class Population:
    """Each array is (arm, unit), with the treated first."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.missing = self.pick("worst-case", "treatment-retains", "treatment-loses")
        self.kind = self.pick("scale", "scale", "responder", "composite")
        self.threshold = self.pick(0, 1, 1.5, -1) if self.kind == "scale" else 0
        self.columns, self.options = {"treatment": np.repeat([1, 0], N)}, defaultdict(list)
        self.dead, self.keys = np.zeros((2, N), bool), []
        for name in "ab" if self.kind == "composite" else "a":
            self.add_component(name)

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def some(self):
        return self.rng.random((2, N)) < 0.2

    def losses(self):
        lost = self.some()
        if self.missing != "worst-case":
            lost[int(self.missing == "treatment-loses")] &= lost.all(axis=0)
        return lost

    def add_component(self, name):
        """Record it, and add to `keys` what truly orders two outcomes: freedom from bad events, then the value."""
        true = recorded = self.rng.integers(1, 5, (2, N)).astype(float)
        sign, bad, left, baseline = self.pick(1, -1), self.some() & self.pick(True, False), False, 0
        self.options["better"].append(f"{name}={'higher' if sign > 0 else 'lower'}")
        if (form := self.pick("numbers", "levels", "time")) == "time":
            close, left = self.rng.integers(1, 5, N), self.some()
            recorded = np.minimum(true, close) - left * self.some()
            self.columns[f"{name}_end"] = np.where(left, 2, true > close).ravel()
            self.options["ended"].append(f"{name}={name}_end=1")
            self.options["censored"].append(f"{name}={name}_end=2")
            if self.kind != "responder" and self.threshold >= 0:
                true = np.where(true > close, close if self.threshold else np.inf, true)
        elif self.pick(True, False):
            baseline = self.rng.integers(1, 5, N)
            self.columns[f"{name}_0"] = np.tile(baseline, 2)
            self.options["baseline"].append(f"{name}={name}_0")
        if form == "levels":
            self.options["levels"].append(f"{name}=1,2,3,4")
        # A one-way rule is about whole records, so there only the first component has gaps.
        lost = self.losses() & (name == "a" or self.missing == "worst-case")
        self.columns[name] = np.where(lost, np.nan, recorded).ravel()
        if bad.any():
            self.columns[f"{name}_died"] = np.where(bad & ~lost & ~np.asarray(left), "Y", "").ravel()
            self.options["worst"].append(f"{name}={name}_died=Y")
        value = sign * (true - baseline)
        if self.kind == "responder":
            has_baseline = bool(self.options["baseline"])
            self.options["responder"].append(">=2" if sign > 0 or has_baseline else "<=2")
            self.keys.append(1.0 * (~bad & (value >= (2 if has_baseline else 2 * sign))))
            return
        self.keys += [np.where(bad & ~self.dead, -np.inf, 0), np.where(bad | self.dead, 0, value)]
        self.dead |= bad

    def effects(self):
        """The difference on the first key that does not tie."""
        found = np.zeros(N)
        for treated, control in self.keys[::-1]:
            np.subtract(treated, control, out=found, where=treated != control)
        return found


@pytest.mark.slow
def test_a_unit_whose_claim_value_is_higher_if_treated_bears_the_claim_out(monkeypatch):
    seen, n_counted = [], 0

    def record(evidence, alpha, seed):
        seen.append(evidence.values.reshape(2, N))
        return routes.Count((routes.RouteCount(0, 2 * alpha, route=routes.Route.DIRECT, alpha=alpha),), 0.0)

    monkeypatch.setattr(routes, "count_benefit", record)
    for seed in range(120):
        units, seen[:] = Population(seed), []
        effect, threshold = units.effects(), units.threshold
        with warnings.catch_warnings(action="ignore"):
            riqite_cli.benefit(
                pd.DataFrame(units.columns),
                outcome="a",
                then=["b"] if units.kind == "composite" else [],
                missing=units.missing,
                threshold=threshold,
                harm=True,
                ceiling=[] if threshold < 0 else ["benefit", "harm"],
                **units.options,
            )
        truths = [effect > threshold, -effect > threshold, effect <= threshold, -effect <= threshold]
        for (treated, control), is_true in zip(seen, truths, strict=False):
            assert is_true[treated > control].all(), seed
            n_counted += (treated > control).sum()
    assert n_counted > 10_000
