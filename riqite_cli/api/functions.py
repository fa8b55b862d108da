"""One function a command, each made from its request's declared options."""

import os
from collections.abc import Callable
from typing import Any, Literal, TypeVar, overload

from riqite_cli.api.results import PlanResult, Result, warn_of
from riqite_cli.api.spelling import docstring_of, for_python, signature_of, with_keywords
from riqite_cli.commands import ANALYSES, request_type
from riqite_cli.commands.plan import CheckedPlan, NamedAnalysis, check_plan
from riqite_cli.commands.request import DataOutputs, Readiness, Request
from riqite_cli.problems import InputError, ReportWarning
from riqite_cli.reports.render import files, formats
from riqite_cli.reports.report import Report

Path = str | os.PathLike[str]
Done = TypeVar("Done")


def _function(command: str) -> Callable[..., Result]:
    name, signature = command.replace("-", "_"), signature_of(command, Result)

    def function(*arguments: Any, **keywords: Any) -> Result:
        try:
            given = dict(signature.bind(*arguments, **keywords).arguments)
        except TypeError as error:
            raise TypeError(f"{name}(): {error}. See help(riqite.{name}).") from None
        if "data" in given:
            given["file"] = given.pop("data")
            if given["file"] is None:
                raise InputError("data is None. Pass a path, or a pandas, polars or Arrow table.")
        try:
            request = request_type(command).of_options(given)
            if request.outputs.json == "-":
                raise InputError('--json "-" prints, which a function never does. Call to_dict() on the result.')
            report = _written(request.answer(), request, as_called=True)
        except InputError as error:
            raise InputError(with_keywords(str(error))) from None
        warn_of(report.warnings)
        return Result(report, request)

    function.__name__ = function.__qualname__ = name
    function.__module__ = "riqite_cli"
    function.__doc__ = docstring_of(command)
    function.__annotations__ = {key: each.annotation for key, each in signature.parameters.items()} | {"return": Result}
    # pytest would collect an imported `test` but for __test__.
    vars(function).update(__signature__=signature, __test__=False)
    return function


def _written(report: Report, request: Request, *, as_called: bool = False) -> Report:
    """Write the files that the request names. If `as_called`, the page speaks of arguments and not of flags."""
    paths = request.outputs.paths()
    documents = {kind: paths.pop(kind) for kind in formats.DOCUMENTS if as_called and kind in paths}
    report, contents = formats.render_all(report, paths)
    contents |= formats.render_all(for_python(report, request), documents)[1]
    files.write_all(contents)
    return report


@overload
def run(
    plan: Path, *, html: Path | None = None, docx: Path | None = None, check: Literal[False] = False
) -> PlanResult: ...
@overload
def run(
    plan: Path, *, html: Path | None = None, docx: Path | None = None, check: Literal[True]
) -> dict[str, Readiness]: ...
def run(
    plan: Path, *, html: Path | None = None, docx: Path | None = None, check: bool = False
) -> PlanResult | dict[str, Readiness]:
    """Run the named analyses of a plan, and write the files that it names.

    The plan is checked whole before any work. An analysis that fails does not stop the others: InputError is
    raised at the end. `html` and `docx` are the paths of one page, and one Word file, for the whole plan.

    With `check`, the data are read, and nothing is computed, written or unblinded. The result then gives each
    analysis's `summary`, `warnings` and `unmet_gates`, by its name.
    """
    whole = DataOutputs(*(None if path is None else os.fsdecode(path) for path in (html, docx)))
    valid_plan = check_plan(os.fsdecode(plan), whole)
    if check:
        readiness = _one_by_one(valid_plan, NamedAnalysis.check)
        for name, each in readiness.items():
            warn_of(each.warnings, f"[analyses.{name}] ")
        return readiness
    reports = _one_by_one(valid_plan, lambda analysis: _written(analysis.answer(), analysis.request))
    files.write_all(valid_plan.documents(reports, whole))
    for name, report in reports.items():
        warn_of(report.warnings, f"[analyses.{name}] ")
    return PlanResult(valid_plan, reports)


def _one_by_one(plan: CheckedPlan, action: Callable[[NamedAnalysis], Done]) -> dict[str, Done]:
    """Act on every analysis, and only then raise for those that failed."""
    done, failures = {}, []
    for name, analysis in plan.analyses.items():
        try:
            done[name] = action(analysis)
        except InputError as error:
            failures.append(f"[analyses.{name}] {error}")
    if failures:
        raise InputError("\n".join(failures))
    return done


_EXPORTED: list[Any] = [InputError, PlanResult, ReportWarning, Result, run, *map(_function, ANALYSES)]
PUBLIC = {each.__name__: each for each in _EXPORTED}
