"""Write two synthetic trials beside this file: one of pain, by patient and by visit, and one of survival."""

import csv
import sys
from pathlib import Path

import numpy as np

SITES = {"North": 120, "South": 90, "West": 90}
RELIEF = {"placebo": 0, "low": 12, "high": 24}
RATINGS = ("Poor", "Fair", "Good", "Very good")
FOLLOW_UP_DAYS = 365
LIMIT_OF_DETECTION = 0.5


def patients(random):
    """Three equal arms within each site. Four in five respond to the drug, and the rest not at all."""
    number = 0
    for site, size in SITES.items():
        level = random.normal(62, 3)
        for arm in random.permutation(list(RELIEF) * (size // 3)):
            number += 1
            age, before = int(random.integers(25, 80)), np.clip(random.normal(level, 10), 35, 95)
            relief = (random.random() < 0.8) * RELIEF[arm] * random.gamma(8, 1 / 8)
            pain = np.clip(before - 8 + 0.15 * (age - 50) + random.normal(0, 5) - relief, 0, 100)
            relapse = random.gamma(3, 35 * np.exp(relief / 25))
            followed = min(FOLLOW_UP_DAYS, random.exponential(3000))
            crp = random.lognormal(0.9 - relief / 15, 0.6)
            at_week_12 = {
                "pain": round(pain),
                "recovered": "Yes" if pain + random.normal(0, 6) < 42 else "No",
                "rating": RATINGS[np.digitize(before - pain + random.normal(0, 5), (6, 16, 28))],
                "crp": f"{crp:.1f}" if crp >= LIMIT_OF_DETECTION else f"<{LIMIT_OF_DETECTION}",
            }
            yield {
                "patient": f"P{number:03}",
                "site": site,
                "arm": arm,
                "age": age,
                "sex": random.choice(["F", "M"]),
                "pain_0": round(before),
                **(dict.fromkeys(at_week_12, "") if random.random() < 0.03 else at_week_12),
                "days": int(np.ceil(min(relapse, followed))),
                "relapsed": int(relapse <= followed),
            }


def visits(random, trial):
    """The same patients at weeks 4 and 12. One who dropped out has no row for week 12."""
    for patient in trial:
        same = {name: patient[name] for name in ("patient", "site", "arm", "pain_0")}
        end = patient["pain_0"] if patient["pain"] == "" else patient["pain"]
        yield same | {"visit": "Week 4", "pain": round((patient["pain_0"] + end) / 2 + random.normal(0, 4))}
        if patient["pain"] != "":
            yield same | {"visit": "Week 12", "pain": end}


def survival(random):
    """An export shaped like CDISC's ADTTE. Patients enter over a year, and the trial closes on a date fixed beforehand.

    CNSR is 0 for a death, 1 for a patient alive at the close, and 2 for one who dropped out. The drug triples the time
    to death of three in five. KCCQ is a score of health at the close, which only those still followed have.
    """
    reasons = ("Death", "Alive at data cut-off", "Lost to follow-up")
    number = 0
    for region, size in {"Europe": 300, "Americas": 200}.items():
        for arm in random.permutation(["Drug", "Placebo"] * (size // 2)):
            number += 1
            age, helped = int(random.integers(45, 86)), arm == "Drug" and random.random() < 0.6
            death = random.gamma(3, 220 * np.exp((65 - age) / 35)) * (3 if helped else 1)
            ends = (death, random.uniform(730, 1095), random.exponential(30_000))
            code = int(np.argmin(ends))
            health = np.clip(random.normal(60 + 12 * helped - 0.4 * (age - 65), 10), 0, 100)
            yield {
                "USUBJID": f"S{number:03}",
                "REGION": region,
                "TRT01P": arm,
                "AGE": age,
                "PARAMCD": "OS",
                "AVAL": int(np.ceil(ends[code])),
                "CNSR": code,
                "EVNTDESC": reasons[code],
                "KCCQ": round(health) if code == 1 else "",
            }


def main(folder):
    random = np.random.default_rng(0)
    trial = list(patients(random))
    files = {"pain.csv": trial, "pain_visits.csv": list(visits(random, trial)), "adtte.csv": list(survival(random))}
    for name, rows in files.items():
        with open(folder / name, "w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
