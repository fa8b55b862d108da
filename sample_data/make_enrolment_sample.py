"""Write, beside this file, tonight's export of a synthetic trial that is still enrolling."""

import csv
import datetime
import sys
from pathlib import Path

import numpy as np

SITES = ("North", "South", "West")
BLOCK = [0, 0, 1, 1]
PATIENTS = 600
DAYS_TO_OUTCOME = 14


def patients(random):
    """Permuted blocks of 4 within each site. Seven in ten respond, and the intake drifts."""
    days = np.cumsum(random.exponential(0.5, PATIENTS)).astype(int)
    lists = {site: np.concatenate([random.permutation(BLOCK) for _ in range(PATIENTS)]) for site in SITES}
    enrolled = dict.fromkeys(SITES, 0)
    for number, day in enumerate(days.tolist(), 1):
        site = random.choice(SITES)
        place, enrolled[site] = enrolled[site], enrolled[site] + 1
        before = random.normal(50 + day / 60, 8)
        gain = (random.random() < 0.7) * random.gamma(9, 1.5)
        outcome = before + random.normal(0, 4) + lists[site][place] * gain
        status = "in follow-up" if day > days[-1] - DAYS_TO_OUTCOME else "lost" if random.random() < 0.02 else "done"
        yield {
            "patient": f"P{number:03}",
            "enrolled": datetime.date(2025, 1, 6) + datetime.timedelta(day),
            "site": site,
            "block": place // len(BLOCK) + 1,
            "treatment": lists[site][place],
            "before": round(before),
            "outcome": round(outcome) if status == "done" else "",
            "status": status,
        }


def main(folder):
    rows = list(patients(np.random.default_rng(14)))
    with open(folder / "enrolment.csv", "w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
