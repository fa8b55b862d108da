"""`--count` on a table of totals: four rows that are never expanded, and strata that must be."""

from functools import partial

from benchmarks.speed import Job


def write_totals(path, units, strata=1):
    """Ten in a hundred controls buy, and twelve in a hundred of the treated."""
    cells = [(1, 1, 6), (1, 0, 44), (0, 1, 5), (0, 0, 45)]
    rows = (
        f"{stratum},{arm},{bought},{units // strata // 100 * percent}\n"
        for stratum in range(strata)
        for arm, bought, percent in cells
    )
    path.write_text("country,treatment,outcome,users\n" + "".join(rows))


JOBS = [
    Job(
        "100,000,000 in four rows, `--count`",
        "benefit four_rows.csv --count users --probability 0.5",
        files={"four_rows.csv": partial(write_totals, units=10**8)},
        is_new=True,
        seconds=10,
        gibibytes=500 / 1024,
    ),
    Job(
        "1,000,000 in ten strata, `--count`",
        "benefit forty_rows.csv --count users -s country",
        files={"forty_rows.csv": partial(write_totals, units=10**6, strata=10)},
        is_new=True,
    ),
]
