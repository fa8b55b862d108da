"""Write, beside this file, a synthetic A/B test as a table of totals, and a synthetic crossover trial."""

import csv
import sys
from pathlib import Path

import numpy as np

# Each device's users, and the share of them who buy from the old page.
DEVICES = {"desktop": (80_000, 0.05), "phone": (120_000, 0.03)}
HELPED = 0.006
PATIENTS = 40


def totals(random):
    """A coin decides each user's page. Six in a thousand buy from the new one only, and nobody from the old only."""
    for device, (users, rate) in DEVICES.items():
        new = random.binomial(users, 0.5)
        for variant, size, chance in (("old", users - new, rate), ("new", new, rate + HELPED)):
            buyers = random.binomial(size, chance)
            yield {"variant": variant, "device": device, "bought": "no", "users": size - buyers}
            yield {"variant": variant, "device": device, "bought": "yes", "users": buyers}


def crossover(random):
    """Half get the drug first. Four in five respond, and all sleep longer in the second period."""
    for number, drug_period in enumerate(random.permutation([1, 2] * (PATIENTS // 2)), 1):
        usual, gain = random.normal(340, 45), (random.random() < 0.8) * random.gamma(9, 5)
        for period in (1, 2):
            sleep = usual + 25 * (period - 1) + random.normal(0, 15) + gain * (period == drug_period)
            arm = "drug" if period == drug_period else "placebo"
            yield {"patient": f"P{number:02}", "period": period, "arm": arm, "sleep": round(sleep)}


def main(folder):
    for make in (totals, crossover):
        rows = list(make(np.random.default_rng(22)))
        with open(folder / f"{make.__name__}.csv", "w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
