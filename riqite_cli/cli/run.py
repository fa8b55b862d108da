"""`riqite run`: a plan's analyses go through the same options and checks as the command line."""

import os
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from riqite_cli.cli.app import ANALYSES, build_command
from riqite_cli.cli.job import BAD_INPUT, DONE, FAULT, GATE_NOT_MET, Job, exit_code_of
from riqite_cli.cli.streams import write_out
from riqite_cli.problems import InputError
from riqite_cli.reading.plan import Plan, read_plan, suggestion
from riqite_cli.reports.render.files import check_destinations

_INPUT_KEYS = ("file", "pilot")
_OUTPUT_KEYS = ("json", "table", "plot", "html")
# Options that take one comma-separated list, which a plan may write as an array.
_LIST_KEYS = ("stats", "quantiles", "strata")
# From best to worst: a plan ends with the worst of its analyses' exit codes.
_OUTCOMES = {DONE: "done", GATE_NOT_MET: "gate not met", BAD_INPUT: "failed", FAULT: "failed, by a fault of riqite"}


@dataclass(frozen=True)
class PlanJob:
    path: str
    jobs: dict[str, Job]
    verbose: bool

    def run(self) -> int:
        check_destinations(
            [
                (f"[analyses.{name}] {flag[2:]}", path)
                for name, job in self.jobs.items()
                for flag, path in job.destinations()
            ],
            [self.path, *(path for job in self.jobs.values() for path in job.inputs)],
        )
        codes = {}
        for name, job in self.jobs.items():
            write_out(f"== {name} ==\n")
            codes[name] = exit_code_of(job.run, verbose=self.verbose, place=f"[analyses.{name}] ")
            write_out("\n")
        write_out("".join(f"{name}: {_OUTCOMES[code]}\n" for name, code in codes.items()))
        return max(codes.values(), key=list(_OUTCOMES).index)


def run(
    context: typer.Context,
    plan: Annotated[str, typer.Argument(metavar="PLAN.toml", help="The plan. Its paths are relative to it.")],
) -> PlanJob:
    """Run the named analyses of a pre-registered plan.

    The plan is checked whole before any work. An analysis that fails does not stop the others, and the
    exit code is the worst of theirs: 1, then 2, then 3, then 0.

    \b
    Examples:
      riqite run sample_data/plan.toml
    """
    commands = build_command(ANALYSES).commands
    content = read_plan(plan)
    jobs, problems = {}, _check_defaults(content, commands)
    for name, own in content.analyses.items():
        try:
            jobs[name] = _job(name, own, content.defaults, commands, os.path.dirname(plan))
        except InputError as error:
            problems.append(f"[analyses.{name}] {error}")
        except typer.TyperException as error:
            problems.append(f"[analyses.{name}] {error.format_message()}")
    if problems:
        refusal = InputError(f"{plan} is not a valid plan, so nothing was run. Fix the following:")
        for problem in problems:
            refusal.add_note(problem)
        raise refusal
    return PlanJob(plan, jobs, context.find_root().params["verbose"])


def _options(command: Any) -> dict[str, Any]:
    return {parameter.name.replace("_", "-"): parameter for parameter in command.params}


def _check_defaults(plan: Plan, commands: dict[str, Any]) -> list[str]:
    """A default is passed over by commands that lack it, so one that all lack would be lost in silence."""
    names = [str((plan.defaults | own).get("command")) for own in plan.analyses.values()]
    used = [commands[name] for name in names if name in commands]
    known = {"command"}.union(*map(_options, used if len(used) == len(names) else commands.values()))
    return [
        f'[defaults] "{key}" is not an option of any analysis here.{suggestion(key, known) or " Remove it."}'
        for key in plan.defaults
        if key not in known
    ]


def _job(name: str, own: dict[str, Any], defaults: dict[str, Any], commands: dict[str, Any], folder: str) -> Job:
    chosen = str((defaults | own).get("command", ""))
    if chosen not in commands:
        hint = suggestion(chosen, commands) if chosen else ""
        raise InputError(f'command must be one of {", ".join(commands)}, not "{chosen}".{hint}')
    options = _options(commands[chosen])
    if unknown := [key for key in own if key not in options and key != "command"]:
        fallback = f" See `riqite {chosen} --help`."
        raise InputError(
            " ".join(f'"{key}" is not an option of {chosen}.{suggestion(key, options) or fallback}' for key in unknown)
        )
    # false switches a flag off, and takes back a default of any kind.
    values = {key: value for key, value in (defaults | own).items() if key in options and value is not False}
    if "file" in options and "file" not in values:
        raise InputError('has no data. Add file = "trial.csv" here or under [defaults].')
    for key in values.keys() & {*_INPUT_KEYS, *_OUTPUT_KEYS}:
        if not isinstance(values[key], str) or values[key] in ("", "-"):
            raise InputError(f'"{key}" must be the path of a file, in quotes.')
        values[key] = os.path.join(folder, values[key].replace("{name}", name))
    arguments = [word for key, value in values.items() if key != "file" for word in _words(key, value, options[key])]
    with commands[chosen].make_context(
        chosen, arguments + (["--", values["file"]] if "file" in values else [])
    ) as context:
        job: Job = commands[chosen].invoke(context)
    return job


def _words(key: str, value: Any, option: Any) -> list[str]:
    if option.is_flag != (value is True):
        raise InputError(f'"{key}" must be true or false.' if option.is_flag else f'"{key}" needs a value, not true.')
    if option.is_flag:
        return [f"--{key}"]
    items = value if isinstance(value, list) else [value]
    if any(isinstance(item, dict | list | bool) for item in items):
        raise InputError(f'"{key}" must hold numbers or quoted text.')
    if option.multiple:
        return [f"--{key}={item}" for item in items]
    if len(items) != 1 and key not in _LIST_KEYS:
        raise InputError(f'"{key}" takes one value, not a list. Make an analysis for each.')
    return [f"--{key}={','.join(map(str, items))}"]
