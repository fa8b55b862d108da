"""A plan's analyses as requests, with the same options and checks as the command line."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from riqite_cli.commands import ANALYSES, request_type
from riqite_cli.commands.request import DataOutputs, Readiness, Request
from riqite_cli.commands.values import converted
from riqite_cli.declaration import Declared, declared
from riqite_cli.engine.p_value import as_fraction, equal_share
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.options.randomization import Chances
from riqite_cli.reading.plan import Plan, read_plan, suggestion
from riqite_cli.reports.plan import claims_table
from riqite_cli.reports.render.files import check_destinations
from riqite_cli.reports.render.formats import render_documents
from riqite_cli.reports.report import Grid, Report

if TYPE_CHECKING:
    from riqite_cli.reports.render.outline import Outline

# What an analysis may have beside the options of its command.
_OWN_KEYS = ("command", "weight")
_LEAST_WEIGHT, _MOST_WEIGHT = 0.001, 1000
# An analysis that passed over one of these defaults would misread the data.
_ABOUT_THE_DATA = ("baseline-at", "count", "ended", "period", "probability", "responder", "then", "worst")
# Plans have long shared these among such commands alone, and others beside them still pass them over.
_FIRST_MEANT_FOR = {"period": {"clusters", "stepped-wedge"}, "probability": {"monitor"}}


@dataclass(frozen=True)
class NamedAnalysis:
    """One analysis of a plan, with any warnings about how the plan gave its options."""

    request: Request
    cautions: tuple[Caution, ...]
    plan_sha256: str
    beside_monitor: Mapping[str, Any] | None = None
    """Its options, if their `lost` is a default that it shares with a monitor."""

    def answer(self) -> Report:
        request, cautions = self._fitted()
        return replace(request.answer(cautions), plan_sha256=self.plan_sha256)

    def check(self) -> Readiness:
        request, cautions = self._fitted()
        return request.check(cautions)

    def _fitted(self) -> tuple[Request, list[Caution]]:
        """The request without any --lost that its data lack. A monitor's may name a loss that is yet to come."""
        cautions, kept = [*self.cautions], []
        if (values := self.beside_monitor) is None:
            return self.request, cautions
        for mark in converted(declared(type(self.request))["lost"], values["lost"]):
            try:
                self.request.of_options({**values, "lost": mark}).read()
            except InputError as error:
                if "--lost" in str(error):
                    cautions.append(Caution("default-passed-over", f'The default lost = "{mark}" is not used. {error}'))
                    continue
            kept.append(mark)
        return self.request.of_options({**values, "lost": kept}), cautions


@dataclass(frozen=True)
class CheckedPlan:
    """A plan whose options are all valid. Its data have not been read."""

    name: str
    written: Plan
    analyses: dict[str, NamedAnalysis]
    inputs: list[str]

    def claims(self, reports: Mapping[str, Report | None]) -> Grid:
        return claims_table(reports, self.written.family_alpha, _alphas(self.written))

    def outline(self, reports: Mapping[str, Report | None]) -> "Outline":
        """One document for the whole plan. An analysis that failed has no report."""
        from riqite_cli.reports.render.outline import plan_outline

        made = {name: report for name, report in reports.items() if report}
        return plan_outline(self.name, self.written.sha256, self.claims(reports), made)

    def documents(self, reports: Mapping[str, Report | None], outputs: DataOutputs) -> dict[str, bytes]:
        """The contents of the whole plan's page and Word file, by path, where `outputs` asks for them."""
        return render_documents(self.outline(reports), outputs.paths()) if outputs.paths() else {}


def check_plan(path: str, whole: DataOutputs) -> CheckedPlan:
    """Refuse a plan with all of its faults at once, before any work. `whole` names the files for the whole plan."""
    plan = read_plan(path)
    analyses, problems = {}, _check_weights(plan)
    alphas = dict.fromkeys(plan.analyses, plan.family_alpha) if problems else _alphas(plan)
    problems += _check_defaults(plan)
    for name in plan.analyses:
        try:
            analyses[name] = _analysis(plan, name, os.path.dirname(path), alphas.get(name))
        except InputError as error:
            problems.append(f"[analyses.{name}] {error}")
    if problems:
        refusal = InputError(f"{path} is not a valid plan, so nothing was run. Fix the following:")
        for problem in problems:
            refusal.add_note(problem)
        raise refusal
    outputs = [
        (f"[analyses.{name}] {flag[2:]}", target)
        for name, analysis in analyses.items()
        for flag, target in analysis.request.outputs.destinations()
    ]
    inputs = [path, *(file for analysis in analyses.values() for file in analysis.request.inputs())]
    check_destinations(outputs + whole.destinations(), inputs)
    return CheckedPlan(os.path.basename(path), plan, analyses, inputs)


def _options(command: str) -> dict[str, Declared]:
    return {each.key: each for each in declared(request_type(command)).values()}


def _check_weights(plan: Plan) -> list[str]:
    problems = []
    sections = {"defaults": plan.defaults} | {f"analyses.{name}": keys for name, keys in plan.analyses.items()}
    for place, keys in sections.items():
        if (weight := keys.get("weight")) is None:
            continue
        if plan.family_alpha is None:
            problems.append(
                f'[{place}] "weight" is a part of "family-alpha", which this plan lacks. Add family-alpha = 0.05 '
                "under the version, or remove the weight."
            )
        elif type(weight) not in (int, float) or not _LEAST_WEIGHT <= weight <= _MOST_WEIGHT:
            problems.append(
                f'[{place}] "weight" must be a number from {_LEAST_WEIGHT} to {_MOST_WEIGHT}, with no quotes.'
            )
    return problems


def _alphas(plan: Plan) -> dict[str, float]:
    """Each analysis's part of the family's alpha, rounded down. Empty if the plan has no such alpha."""
    if plan.family_alpha is None:
        return {}
    weights = {name: as_fraction((plan.defaults | own).get("weight", 1)) for name, own in plan.analyses.items()}
    total = sum(weights.values())
    return {name: equal_share(plan.family_alpha, total / weight) for name, weight in weights.items()}


def _check_defaults(plan: Plan) -> list[str]:
    """A default is passed over by commands that lack it, so one that all lack would be lost in silence."""
    known = set(_OWN_KEYS).union(*map(_options, plan.commands if plan.commands <= set(ANALYSES) else ANALYSES))
    return [
        f'[defaults] "{key}" is not an option of any analysis here.{suggestion(key, known) or " Remove it."}'
        for key in plan.defaults
        if key not in known
    ]


def _keys_of(plan: Plan, name: str, command: str) -> dict[str, Any]:
    """The analysis's own options, over the defaults that its command takes."""
    own, options = plan.analyses[name], _options(command)
    known = [*options, *_OWN_KEYS]
    taken_back = [key for key in plan.defaults if own.get(key) is False]
    if unknown := [key for key in own if key not in known and key not in taken_back]:
        fallback = f" See `riqite {command} --help`."
        raise InputError(
            " ".join(f'"{key}" is not an option of {command}.{suggestion(key, known) or fallback}' for key in unknown)
        )
    keys = plan.defaults | own
    meant_for_others = [key for key, commands in _FIRST_MEANT_FOR.items() if commands & plan.commands]
    for key in _ABOUT_THE_DATA:
        is_skipped = keys.get(key, False) is not False and key not in options and key not in meant_for_others
        if is_skipped and "file" in options:
            raise InputError(
                f'[defaults] "{key}" says what the data mean, and {command} has no such option, so it would misread '
                f"them. Use another command; or, if it does not apply to this analysis, add {key} = false here."
            )
    # The periods of a panel or a stepped wedge are not those of a crossover.
    if "period" in meant_for_others and command not in _FIRST_MEANT_FOR["period"] and "period" not in own:
        keys.pop("period", None)
    # A monitor's one chance for all adds nothing to another analysis. A column of chances does.
    if "monitor" in plan.commands and command == "benefit" and "probability" not in own:
        chance = keys.get("probability", False)
        if not (isinstance(chance, str) and Chances(probability=chance).roles()):
            keys = {key: keys[key] for key in keys if key in own or key not in ("probability", "among-compared")}
    return {key: value for key, value in keys.items() if key in options}


def _analysis(plan: Plan, name: str, folder: str, alpha: float | None) -> NamedAnalysis:
    """`alpha` is its part of the family's, if the plan has one."""
    command = plan.command_of(name)
    if command not in ANALYSES:
        hint = suggestion(command, ANALYSES) if command else ""
        raise InputError(f'command must be one of {", ".join(ANALYSES)}, not "{command}".{hint}')
    options = _options(command)
    values: dict[str, Any] = {}
    cautions = []
    for key, value in _keys_of(plan, name, command).items():
        option = options[key]
        if value is False and _means_unset(option, plan.defaults.get(key, False)):
            if option.takes_labels:
                message = f'{key} = false takes back the plan\'s default. For the label, write {key} = "false".'
                cautions.append(Caution("default-taken-back", message))
        elif option.is_input or option.is_output:
            if not isinstance(value, str) or value in ("", "-"):
                raise InputError(f'"{key}" must be the path of a file, in quotes.')
            values[option.name] = os.path.join(folder, value.replace("{name}", name))
        else:
            values[option.name] = value
    if "file" in options and "file" not in values:
        raise InputError('has no data. Add file = "trial.csv" here or under [defaults].')
    if alpha is not None:
        if "alpha" in values:
            raise InputError('has an "alpha", but "family-alpha" gives each analysis its share. Remove one of the two.')
        values["alpha"] = alpha
    request = request_type(command).of_options(values)
    shares_lost = "lost" in values and "lost" not in plan.analyses[name] and "monitor" in plan.commands - {command}
    return NamedAnalysis(request, tuple(cautions), plan.sha256, values if shares_lost else None)


def _means_unset(option: Declared, plan_default: Any) -> bool:
    """Whether `false` takes back a default or says "none". Otherwise it is a value, to be used or refused."""
    if option.takes_labels:
        return not isinstance(plan_default, bool)
    return plan_default is not False or option.shown_default is None
