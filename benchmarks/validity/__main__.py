"""Running the studies, and printing a Markdown table for each."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from multiprocessing import get_context

from benchmarks import validity
from benchmarks.study_tables import print_table
from benchmarks.validity.frame import Row, Tally, cells_of, complaints, highest_rate, rows_of, study_names, tally
from riqite_cli.engine.work import cores


def parse(arguments):
    parser = argparse.ArgumentParser(prog="python -m benchmarks.validity", description=validity.__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer trials, of the tightest scenarios")
    parser.add_argument(
        "--only",
        action="append",
        metavar="NAME[:TEXT]",
        help="one study, or those of its rows whose names hold TEXT (repeatable)",
    )
    parser.add_argument("--replications", type=int, metavar="N", help="trials a cell (default: each row's own)")
    parser.add_argument("--jobs", type=int, default=cores(), metavar="N", help="processes (default: one a core)")
    return parser.parse_args(arguments)


def chosen_cells(choice, options):
    study, _, text = choice.partition(":")
    try:
        rows = [row for name, row in rows_of(study).items() if text in name]
    except ModuleNotFoundError as error:
        if error.name != f"{__package__}.{study}":
            raise
        rows = []
    if not rows:
        sys.exit(f'No row matches "{choice}". The studies are {", ".join(study_names())}.')
    return [cell for row in rows for cell in cells_of(study, row, quick=options.quick, trials=options.replications)]


def report(study, cells, tallies):
    """Print one study's table, and return what is amiss in it."""
    by_row = {}
    for cell, count in zip(cells, tallies, strict=True):
        by_row.setdefault(cell.row, {})[cell.scenario] = count
    rows, scenarios = rows_of(study), list(dict.fromkeys(cell.scenario for cell in cells))
    print_table(
        f"{study}: how often any claim was false",
        ["method", "α", "trials", "bound", *scenarios],
        [table_row(rows[name], counts, scenarios, len(cells)) for name, counts in by_row.items()],
    )
    return [
        f"{study}: {text}" for name, counts in by_row.items() for text in complaints(rows[name], counts, len(cells))
    ]


def table_row(row: Row, counts: dict[str, Tally], scenarios, n_cells):
    trials = min(count.trials for count in counts.values())
    return [
        f"**invalid:** {row.name}" if row.must_trip else row.name,
        row.alpha,
        f"{trials:,}" if row.trials else "all",
        f"{float(highest_rate(row, trials, n_cells)):.3f}",
        *(f"{counts[name].errors / counts[name].trials:.3f}" if name in counts else "" for name in scenarios),
    ]


def main(arguments=None):
    options = parse(arguments)
    studies = [cells for choice in options.only or study_names() if (cells := chosen_cells(choice, options))]
    with ExitStack() as stack:
        run = map
        if options.jobs > 1:
            run = stack.enter_context(ProcessPoolExecutor(options.jobs, get_context("spawn"))).map
        started = [(cells, run(tally, cells)) for cells in studies]
        amiss = [text for cells, tallies in started for text in report(cells[0].study, cells, tallies)]
    sys.exit("\n".join(amiss) or 0)


if __name__ == "__main__":
    main()
