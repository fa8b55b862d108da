"""Running the parts of a seeded study, and printing their results as Markdown."""

import argparse
import json
import subprocess
import sys

import numpy as np

from riqite_cli.engine.work import quietly_on_one_thread


def report_of(arguments):
    """The JSON report of a riqite command."""
    return json.loads(subprocess.check_output([sys.executable, "-m", "riqite_cli", *arguments, "--json", "-"]))


def scaled(replications, scale):
    """At least the two that a standard error needs."""
    return max(2, round(replications * scale))


def rate(events):
    """A share, and its standard error."""
    share = np.mean(events)
    return f"{share:.3f} ± {np.sqrt(share * (1 - share) / len(events)):.3f}"


def print_table(title, columns, rows):
    lines = ("| " + " | ".join(map(str, row)) + " |" for row in (columns, ["---"] * len(columns), *rows))
    print(f"### {title}", "", *lines, "", sep="\n", flush=True)


def run_parts(parts, description):
    """Each part has its own stream, so that it gives the same figures alone as with the others."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)} (default: all)")
    parser.add_argument("--scale", type=float, default=1.0, help="multiply the number of replications")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    with quietly_on_one_thread():
        for index, (name, part) in enumerate(parts.items()):
            if name in options.parts or not options.parts:
                part(np.random.default_rng([options.seed, index]), options.scale)
