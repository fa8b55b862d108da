"""Small files for the tests of `riqite clusters`."""

import numpy as np
from trials import write_rows

HEADER = "cluster,treatment,outcome"


def write_clusters(folder, header, rows, name="trial.csv"):
    return write_rows(folder / name, rows, header)


def within_rows(clusters, effect=5.0, sizes=(12, 12), seed=0):
    random = np.random.default_rng(seed)
    return [
        (f"c{cluster}", arm, round(random.normal() + effect * arm, 3))
        for cluster in range(clusters)
        for arm, size in zip((1, 0), sizes, strict=True)
        for _ in range(size)
    ]


def between_rows(clusters_an_arm, effect=5.0):
    return [(f"{name}-{arm}", arm, y) for name, arm, y in within_rows(clusters_an_arm, effect)]


def codes(result):
    return [warning["code"] for warning in result["warnings"]]
