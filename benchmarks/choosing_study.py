"""The tables of docs/choosing.md, each cell from the JSON report of a `riqite simulate-power` command."""

import argparse
from dataclasses import dataclass

from benchmarks.study_tables import print_table, report_of

MIXED = "--strata 10x33,20x16,50x7"
SPREADS = [f"--treated-outcome normal:2,{sd}" for sd in (0.2, 1, 5)]
FIGURES = {
    "mean share shown to benefit": lambda result: (result["mean_share"], result["mean_share_se"]),
    "power for the largest effect": lambda result: (result["power"], result["power_se"]),
    "median lower limit of the largest effect": lambda result: (
        result["median_limits"][-1]["lower"],
        result["median_limits"][-1]["lower_se"],
    ),
}


@dataclass(frozen=True)
class Comparison:
    options: str
    rows: list[str]
    variants: tuple[str, ...] = ("",)
    figures: tuple[str, ...] = ("mean share shown to benefit",)

    def run(self):
        results = {
            row: [each for variant in self.variants for each in self.simulate(row, variant)] for row in self.rows
        }
        columns = [name for name, _ in results[self.rows[0]]]
        for figure in self.figures:
            cells = {row: [FIGURES[figure](result) for _, result in named] for row, named in results.items()}
            error = max(error for row in cells.values() for _, error in row)
            rows = [[f"`{row}`", *(f"{value:.3f}" for value, _ in cells[row])] for row in self.rows]
            print_table(f"{self.options}: {figure} (errors up to {error:.3f})", ["options", *columns], rows)

    def simulate(self, row, variant):
        options = f"simulate-power --alpha 0.1 --quantiles 1 {self.options} {row} {variant}".split()
        return [(f"`{result['stats']}` {variant}".strip(), result) for result in report_of(options)["results"]]


SINGLES = " ".join(f"--stats stephenson:{zeta}" for zeta in (2, 6, 10, 30))
PRESETS = "--stats paper --stats wide"
DESIGNS = ["--strata 100x10", "--strata 10x100", MIXED]
COMPARISONS = {
    "single": Comparison(
        f"{SINGLES} {PRESETS}",
        [f"--treated-outcome normal:2,{sd}" for sd in (0.2, 0.5, 1, 2, 5)],
        figures=("mean share shown to benefit", "median lower limit of the largest effect"),
    ),
    "rare": Comparison(
        f"--stats wilcoxon {PRESETS}",
        ["--effect responders:0.1,5", "--n 400 --effect responders:0.05,5", "--effect constant:0.4"],
        figures=tuple(FIGURES),
    ),
    "presets": Comparison(
        f"--replications 50 {PRESETS}",
        [f"{design} {spread}" for design in ["--n 1000", *DESIGNS] for spread in SPREADS],
    ),
    "combine": Comparison(
        f"--replications 20 {PRESETS}",
        [f"{design} {spread}" for design in DESIGNS for spread in SPREADS],
        ("--combine within", "--combine max-z --solver lp"),
        figures=("mean share shown to benefit", "median lower limit of the largest effect"),
    ),
    "weights": Comparison(
        f"--replications 50 {PRESETS}",
        [f"{MIXED} {spread}" for spread in SPREADS],
        ("--weights size", "--weights design-free"),
    ),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=COMPARISONS)
    only = parser.parse_args().only
    for name in [only] if only else COMPARISONS:
        COMPARISONS[name].run()


if __name__ == "__main__":
    main()
