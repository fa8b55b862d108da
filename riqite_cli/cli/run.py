"""`riqite run`"""

import sys
from functools import partial

from riqite_cli.cli.delivery import BAD_INPUT, DONE, FAULT, GATE_NOT_MET, deliver, exit_code_of
from riqite_cli.cli.streams import write_out
from riqite_cli.commands.plan import check_plan
from riqite_cli.commands.request import DataOutputs
from riqite_cli.reports.plan import claims_table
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

    codes = {}
    for name in plan.analyses:
        write_out(f"== {name} ==\n")
        codes[name] = exit_code_of(partial(run_one, name), verbose=verbose, place=f"[analyses.{name}] ")
        write_out("\n")
    with files.staged(plan.documents(reports, whole)):
        write_out("".join(f"{name}: {_OUTCOMES[code]}\n" for name, code in codes.items()))
        if plan.family_alpha is not None:
            write_out("\n" + terminal.text_table(claims_table(reports, plan.family_alpha), sys.stdout))
    return max(codes.values(), key=list(_OUTCOMES).index)
