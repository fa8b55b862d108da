"""The figures under "Choosing a statistic" in docs/methods.md, each from the report of `riqite simulate-power`."""

import argparse
from dataclasses import dataclass

from benchmarks.study_tables import print_table, report_of

SHARE, POWER, LARGEST = "share shown (%)", "power to show any benefit (%)", "median limit for the largest effect"
FIGURES = {
    SHARE: lambda result: (100 * result["mean_share"], 100 * result["mean_share_se"]),
    POWER: lambda result: (100 * result["power"], 100 * result["power_se"]),
    LARGEST: lambda result: (result["median_limits"][-1]["lower"], result["median_limits"][-1]["lower_se"]),
}
MIXED = "--strata 10x33,20x16,50x7 --replications 20"


@dataclass(frozen=True)
class Comparison:
    variants: list[str]
    """Options that make the columns. One with several --stats makes a column of each."""
    rows: dict[str, list[str]]
    """The options of each trial, and the figures to show for it."""

    def run(self, title):
        rows = []
        for options, figures in self.rows.items():
            named = [column for variant in self.variants for column in simulate(options, variant)]
            for figure in figures:
                values, errors = zip(*(FIGURES[figure](result) for _, result in named), strict=True)
                rows.append([f"`{options}`", figure, *(f"{value:.1f}" for value in values), f"{max(errors):.2f}"])
        print_table(title, ["options", "figure", *(name for name, _ in named), "error up to"], rows)


def simulate(options, variant):
    results = report_of(f"simulate-power --alpha 0.1 --quantiles 1 --jobs 1 {options} {variant}".split())["results"]
    return [(f"`{result['stats'] if len(results) > 1 else variant}`", result) for result in results]


COMPARISONS = {
    "scores": Comparison(
        ["--stats wilcoxon --stats stephenson:10 --stats paper --stats wide"],
        {
            "--treated-outcome normal:2,0.2 --replications 200": [SHARE],
            "--treated-outcome normal:2,1 --replications 200": [SHARE],
            "--treated-outcome normal:2,5 --replications 200": [SHARE, LARGEST],
            f"--treated-outcome normal:2,1 {MIXED}": [SHARE],
            "--effect responders:0.1,5 --replications 500": [POWER],
            "--effect constant:0.4 --replications 500": [POWER],
        },
    ),
    "strata": Comparison(
        ["--combine within", "--combine max-z --solver lp", "--weights design-free"],
        {f"--treated-outcome normal:2,5 {MIXED}": [SHARE, LARGEST]},
    ),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=COMPARISONS)
    only = parser.parse_args().only
    for name in [only] if only else COMPARISONS:
        COMPARISONS[name].run(name)


if __name__ == "__main__":
    main()
