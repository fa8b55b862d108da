"""Running the studies, and printing their tables as Markdown."""

import argparse
import pkgutil
import sys
from importlib import import_module
from pathlib import Path

from benchmarks import SHARED, sharpness
from benchmarks.sharpness import Study
from benchmarks.study_tables import print_table


def main(arguments=None):
    names = [module.name for module in pkgutil.iter_modules(sharpness.__path__) if module.name != "__main__"]
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sharpness", description=sharpness.__doc__)
    parser.add_argument("--only", action="append", choices=names, help="one study (repeatable)")
    parser.add_argument("--scale", type=float, default=1.0, help="multiply the number of replications")
    parser.add_argument("--data", type=Path, default=SHARED / "data", help="the public trials")
    options = parser.parse_args(arguments)
    missed = []
    for name in options.only or names:
        for table in import_module(f"{__package__}.{name}").tables(Study(options.data, options.scale)):
            print_table(table.title, table.columns, table.rows)
            missed += table.missed
    sys.exit("\n".join(missed) or 0)


if __name__ == "__main__":
    main()
