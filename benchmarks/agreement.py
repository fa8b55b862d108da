"""How many of riqite's limits are those of the R packages: the figures in docs/methods.md."""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks import SHARED
from benchmarks.study_tables import print_table, report_of

# The outcomes are rounded to 0.01, and the packages find each limit to 0.001.
TOLERANCE = 0.011
TEACHERS = "bounds teachers -t TxAny -y gain"
BY_SITE = f"{TEACHERS} -s Site --stats paper"
CADMIUM = "sensitivity cadmium -t z -y cadmium -s mset"


@dataclass(frozen=True)
class Case:
    column: str
    command: str

    def arguments(self, find):
        name, data, *options = self.command.split()
        return [name, find(f"data/{data}.csv"), *options, "--alpha", "0.1"]

    def agrees(self, document, find):
        """For each rank, whether the report's lower limit is the reference's."""
        path = find(f"reference/{self.command.split()[1]}_lower_limits.csv")
        reference = np.genfromtxt(path, delimiter=",", names=True, deletechars="")[self.column]
        (result,) = document.get("results", [document])
        ours = [-np.inf if row["lower"] is None else row["lower"] for row in result["bounds"]]
        return np.isclose(ours, reference, atol=TOLERANCE, rtol=0)


CASES = [
    Case("single_arm_wilcoxon", f"{TEACHERS} --method single-arm --stats wilcoxon"),
    Case("single_arm_stephenson5", f"{TEACHERS} --method single-arm --stats stephenson:5"),
    Case("pooled_paper", f"{TEACHERS} --stats paper"),
    Case("strata_within_exact", BY_SITE),
    Case("strata_within_lp", f"{BY_SITE} --solver lp"),
    Case("strata_maxz_exact", f"{BY_SITE} --combine max-z"),
    Case("strata_maxz_lp", f"{BY_SITE} --combine max-z --solver lp"),
    Case("pooled_paper", "bounds complete_2000 --stats paper"),
    Case("gamma_1", f"{CADMIUM} --gamma 1"),
    Case("gamma_2.2", f"{CADMIUM} --gamma 2.2"),
]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=SHARED, help="holds data/ and reference/")
    folder = parser.parse_args().folder
    if not (folder / "reference").is_dir():
        parser.error(f"there is no {folder / 'reference'}; pass --folder")
    rows = []
    for case in CASES:
        agrees = case.agrees(report_of(case.arguments(folder.joinpath)), folder.joinpath)
        rows.append([f"`{case.command}`", f"{agrees.sum():,} of {len(agrees):,}"])
    print_table(f"Limits within {TOLERANCE} of the R packages'", ["command", "limits that agree"], rows)


if __name__ == "__main__":
    main()
