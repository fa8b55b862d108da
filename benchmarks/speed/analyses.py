"""The rank analyses at many sizes, and one job each for `simulate-power`, `clusters` and `stepped-wedge`."""

from typing import Any

from benchmarks.speed import Job
from benchmarks.speed.synthetic import trial_file

TEACHERS = "bounds teachers.csv -t TxAny -y gain"


def bounds(name: str, kind: str, units: int, strata: int = 1, **more: Any) -> Job:
    file, files = trial_file(kind, units, strata)
    return Job(name, f"bounds {file}", files=files, **more)


JOBS = [
    Job("`--help`", "--help", seconds=0.3),
    Job("teachers", TEACHERS, seconds=1.5, baseline="teachers.csv TxAny gain"),
    Job("teachers by site", f"{TEACHERS} -s Site", seconds=1.5, baseline="teachers.csv TxAny gain Site"),
    Job(
        "teachers by site, `cp-sat`",
        f"{TEACHERS} -s Site --combine max-z --solver cp-sat",
        seconds=4,
        baseline="teachers.csv TxAny gain Site max-z",
    ),
    Job(
        "cadmium, `sensitivity`",
        "sensitivity cadmium.csv -t z -y cadmium -s mset",
        seconds=1.5,
        baseline="cadmium.csv z cadmium mset sensitivity",
    ),
    Job("2,000 units", "bounds complete_2000.csv", seconds=2.5, baseline="complete_2000.csv treatment outcome"),
    Job(
        "1,000 in 56 strata",
        "bounds mixed_strata_1000.csv",
        seconds=3,
        baseline="mixed_strata_1000.csv treatment outcome stratum",
    ),
    Job("1,000 in 56 strata, `max-z`", "bounds mixed_strata_1000.csv --combine max-z", seconds=30, faster=3),
    bounds("5,000 units", "normal", 5000),
    bounds("5,000 in 2 strata", "normal", 5000, 2, times=(2, "5,000 units")),
    bounds("10,000 in 100 strata", "normal", 10_000, 100, seconds=30),
    bounds("100,000 units", "normal", 100_000, seconds=15, gibibytes=1),
    bounds("100,000 in 4 strata", "normal", 100_000, 4, gibibytes=2, times=(3, "100,000 units")),
    bounds("100,000 in 1,000 strata", "normal", 100_000, 1000),
    bounds("100,000 in 5,000 strata", "normal", 100_000, 5000, is_long=True),
    bounds("100,000, 0/1 outcome", "binary", 100_000, seconds=15, gibibytes=1),
    bounds("100,000, mostly zero", "revenue", 100_000, seconds=15, gibibytes=1),
    bounds("1,000,000 units", "normal", 1_000_000, seconds=120, gibibytes=2, faster=2),
    bounds("1,000,000 in 4 strata", "normal", 1_000_000, 4, gibibytes=2, times=(3, "1,000,000 units"), is_long=True),
    bounds("1,000,000, 0/1 outcome", "binary", 1_000_000, seconds=120, gibibytes=2, is_long=True),
    bounds("1,000,000, mostly zero", "revenue", 1_000_000, seconds=120, gibibytes=2, is_long=True),
    bounds("20,000 pairs", "normal", 40_000, 20_000, seconds=10),
    bounds("200,000 pairs", "normal", 400_000, 200_000, times=(12, "20,000 pairs")),
    Job(
        "`simulate-power`, 1,000 trials",
        "simulate-power --treated-outcome normal:2,5 --alpha 0.1 --stats paper --stats wide",
        seconds=20,
    ),
    Job(
        "minimum wage, `clusters`",
        "clusters minimum_wage.csv --cluster state --unit county --period year -t raised_in_2007 "
        "-y log_teen_employment",
        seconds=10,
    ),
    Job(
        "Heart Health NOW, `stepped-wedge`",
        "stepped-wedge heart_health.csv --unit site --period quarter --start start -y screened_share",
        seconds=10,
    ),
]
