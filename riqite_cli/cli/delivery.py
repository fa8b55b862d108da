"""From a report to streams, files and an exit code."""

import sys
from collections.abc import Callable, Sequence

from riqite_cli.cli.streams import tell, write_out
from riqite_cli.commands.request import DataOutputs
from riqite_cli.problems import Caution, InputError
from riqite_cli.reports.report import Report

DONE, FAULT, BAD_INPUT, GATE_NOT_MET = 0, 1, 2, 3


def deliver(report: Report, outputs: DataOutputs) -> int:
    """Print the report, write its files, and return the exit code."""
    from riqite_cli.reports.render import files, formats

    paths = outputs.paths()
    report, contents = formats.render_all(report, paths)
    printed = contents.pop("-", None)
    # A run that fails to print must leave the earlier reports as they were.
    with files.staged(contents):
        if printed is None:
            from riqite_cli.reports.render.terminal import summary

            write_out(summary(report, sys.stdout), needed="/dev/stdout" in contents)
        else:
            write_out(printed.decode(), needed=True)
    return conclude(report.warnings, report.unmet_gates)


def conclude(warnings: Sequence[Caution], unmet_gates: Sequence[str]) -> int:
    """Tell of the warnings and the unmet gates, and return the exit code."""
    tell(*(f"Warning: {warning.message}" for warning in warnings))
    tell(*(f"Gate not met: {gate}" for gate in unmet_gates))
    return GATE_NOT_MET if unmet_gates else DONE


def exit_code_of(action: Callable[[], int], *, verbose: bool, place: str = "") -> int:
    """Run an action, and turn whatever goes wrong into a message and an exit code."""
    try:
        return action()
    except InputError as error:
        tell(f"Error: {place}{error}", *(f"  - {note}" for note in getattr(error, "__notes__", ())))
        return BAD_INPUT
    except MemoryError:
        tell(f"Error: {place}out of memory. Use fewer --draws or --stats, or a larger machine.")
        return FAULT
    except Exception as error:
        if verbose:
            import traceback

            tell(*traceback.format_exc().splitlines())
        tell(
            f"Error: {place}a fault in riqite ({type(error).__name__}: {error}). Nothing is claimed. "
            "Please report it, with the output of `riqite --verbose` and the same command."
        )
        return FAULT
