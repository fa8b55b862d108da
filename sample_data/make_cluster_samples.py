"""Write the synthetic samples of `riqite clusters` and `riqite stepped-wedge` beside this file."""

import csv
import sys
from pathlib import Path

import numpy as np


def clusters(random):
    """Eight sites of 120, half of each treated. Treatment adds 1 to 5 points, most at the top."""
    yield "cluster", "treatment", "pretest", "outcome"
    for site in "ABCDEFGH":
        level = random.normal(50, 4)
        for treated in random.permutation([0, 1] * 60):
            pretest, rank = random.normal(50, 8), random.random()
            outcome = level + 0.6 * (pretest - 50) + 16 * (rank - 0.5) + treated * (1 + 4 * rank)
            yield site, treated, f"{pretest:.1f}", f"{outcome:.1f}"


def villages(random):
    """Eight pairs of villages of 50, one of each pair treated. Treatment adds 3."""
    yield "pair", "village", "treatment", "outcome"
    for pair in range(1, 9):
        level = random.normal(30, 1.5)
        for letter, treated in zip("ab", random.permutation([0, 1]), strict=True):
            for outcome in random.normal(level + 3 * treated, 4, size=50):
                yield pair, f"{pair}{letter}", treated, f"{outcome:.1f}"


def panel(random):
    """Fourteen regions of 40 firms over three years. Seven are treated in the last, which adds 1."""
    yield "cluster", "unit", "year", "treatment", "outcome"
    for region, treated in enumerate(random.permutation([0, 1] * 7), 1):
        level = random.normal(20, 3)
        for firm in range(1, 41):
            own = random.normal(level, 2)
            for year in (2021, 2022, 2023):
                exposed = int(treated and year == 2023)
                outcome = own + 0.5 * (year - 2021) + exposed + random.normal(0, 0.6)
                yield region, firm, year, exposed, f"{outcome:.2f}"


def rollout(random):
    """Thirty clinics that start in five steps. The effect is 1, 2, then 3 from the third quarter on."""
    yield "unit", "period", "start", "treatment", "outcome"
    quarters = ["2023Q4", "2024Q1", "2024Q2", "2024Q3", "2024Q4", "2025Q1"]
    for clinic, start in enumerate(random.permutation([1, 2, 3, 4, 5] * 6), 1):
        level = random.normal(60, 2)
        for index, quarter in enumerate(quarters):
            effect = min(max(index - start + 1, 0), 3)
            outcome = level + 0.2 * index**2 + effect + random.normal(0, 0.7)
            yield f"clinic {clinic}", quarter, quarters[start], int(index >= start), f"{outcome:.1f}"


def main(folder):
    for seed, sample in enumerate((clusters, villages, panel, rollout)):
        with open(folder / f"{sample.__name__}.csv", "w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(sample(np.random.default_rng(seed)))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
