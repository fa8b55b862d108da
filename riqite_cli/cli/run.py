"""`riqite run`"""

import sys
from collections.abc import Callable, Iterable
from functools import partial

from riqite_cli.cli.delivery import BAD_INPUT, DONE, FAULT, GATE_NOT_MET, conclude, deliver, exit_code_of
from riqite_cli.cli.streams import write_out
from riqite_cli.commands.plan import check_plan
from riqite_cli.commands.request import DataOutputs
from riqite_cli.reports.render import files, terminal
from riqite_cli.reports.report import Report

# From best to worst: a plan ends with the worst of its analyses' exit codes.
_OUTCOMES = {DONE: "done", GATE_NOT_MET: "gate not met", BAD_INPUT: "failed", FAULT: "failed, by a fault of riqite"}


def run_plan(path: str, whole: DataOutputs, *, verbose: bool) -> int:
    """Run each analysis, write the files in `whole` for all of them, and return the worst exit code."""
    plan = check_plan(path, whole)
    reports: dict[str, Report | None] = dict.fromkeys(plan.analyses)

    def run_one(name: str) -> int:
        reports[name] = report = plan.analyses[name].answer()
        return deliver(report, plan.analyses[name].request.outputs)

    codes = _one_by_one(plan.analyses, run_one, verbose=verbose)
    with files.staged(plan.documents(reports, whole)):
        write_out("".join(f"{name}: {_OUTCOMES[code]}\n" for name, code in codes.items()))
        if plan.written.family_alpha is not None:
            write_out("\n" + terminal.text_table(plan.claims(reports), sys.stdout))
    return _worst(codes.values())


def rehearse_plan(path: str, whole: DataOutputs, *, verbose: bool) -> int:
    """Read each analysis's data, compute and write nothing, and return the worst exit code."""
    plan = check_plan(path, whole)

    def check_one(name: str) -> int:
        readiness = plan.analyses[name].check()
        write_out(terminal.fit(readiness.summary, sys.stdout) + "\n")
        return conclude(readiness.warnings, readiness.unmet_gates)

    codes = _one_by_one(plan.analyses, check_one, verbose=verbose)
    outcomes = _OUTCOMES | {DONE: "ready"}
    write_out("".join(f"{name}: {outcomes[code]}\n" for name, code in codes.items()))
    write_out(
        "\nNothing was computed or written. Warnings that could tell the arms apart wait for the real run.\n"
        f"The plan's SHA-256 checksum is {plan.written.sha256}.\n"
    )
    return _worst(codes.values())


def _one_by_one(names: Iterable[str], action: Callable[[str], int], *, verbose: bool) -> dict[str, int]:
    """The exit code of the action on each analysis. One that fails does not stop the others."""
    codes = {}
    for name in names:
        write_out(f"== {name} ==\n")
        codes[name] = exit_code_of(partial(action, name), verbose=verbose, place=f"[analyses.{name}] ")
        write_out("\n")
    return codes


def _worst(codes: Iterable[int]) -> int:
    return max(codes, key=list(_OUTCOMES).index)
