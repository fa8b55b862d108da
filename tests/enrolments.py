"""Synthetic trials that enrol over time, as data frames."""

import numpy as np
import pandas as pd

INDEPENDENT = ["--order", "day", "--probability", 0.5]
BLOCKS = ["--order", "day", "-s", "site", "--block", "block", "--block-size", 4]


def enrolment(n=160, seed=0, *, arms=None, effect=3.0, a_day=3):
    """Assigned by a fair coin, or in blocks of `arms` that interleave over three sites."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"day": np.sort(rng.integers(0, n // a_day, n)), "site": rng.choice(list("ABC"), n)})
    frame["treatment"] = rng.integers(0, 2, n)
    if arms:
        place = frame.groupby("site").cumcount()
        frame["block"] = place // len(arms)
        lists = {site: np.concatenate([rng.permutation(arms) for _ in range(n)]) for site in "ABC"}
        frame["treatment"] = [lists[site][index] for site, index in zip(frame.site, place, strict=True)]
    frame["x"] = rng.normal(size=n).round(2)
    frame["outcome"] = (frame.x + rng.normal(size=n) + effect * (frame.treatment == 1)).round(1)
    return frame
