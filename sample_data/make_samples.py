"""Write the synthetic individual-level trials: `python sample_data/make_samples.py`."""

import csv
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

HERE = Path(__file__).parent


def synthetic_trial(seed: int, strata: list[tuple[int, int]]) -> dict[str, list]:
    """Strata of (size, treated). Seven units in ten respond, by 2.5 on average; the rest not at all."""
    rng = np.random.default_rng(seed)
    stratum = np.repeat(np.arange(len(strata)), [size for size, _ in strata])
    treated = np.concatenate([rng.permutation(size) < count for size, count in strata])
    before = 10 + rng.normal(0, 0.8, len(strata))[stratum] + rng.normal(0, 0.8, len(stratum))
    effect = (rng.random(len(stratum)) < 0.7) * rng.gamma(4, 2.5 / 4, len(stratum))
    outcome = before + rng.normal(0, 0.5, len(stratum)) + treated * effect
    return {
        "stratum": [f"s{code + 1:02}" for code in stratum],
        "treatment": treated.astype(int).tolist(),
        "before": before.round(2).tolist(),
        "outcome": outcome.round(2).tolist(),
    }


def write_csv(name: str, columns: dict[str, list]) -> None:
    with open(HERE / name, "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([list(columns), *zip(*columns.values(), strict=True)])


def main() -> None:
    complete = synthetic_trial(1, [(200, 100)])
    del complete["stratum"]
    write_csv("complete.csv", complete)
    stratified = synthetic_trial(2, [(20, 10), (24, 12), (30, 20), (36, 18), (40, 15), (50, 25)])
    write_csv("stratified.csv", stratified)
    pq.write_table(pa.table(stratified), HERE / "stratified.parquet")
    write_csv("matched.csv", synthetic_trial(3, [(2, 1)] * 30 + [(3, 1)] * 50 + [(3, 2)] * 10))


if __name__ == "__main__":
    main()
