"""The commands, gathered under one name."""

from collections.abc import Callable
from functools import cache, partial
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from riqite_cli import __version__
from riqite_cli.cli.delivery import DONE
from riqite_cli.cli.flags import GroupedCommand, analysis_function, write_examples
from riqite_cli.cli.streams import write_out
from riqite_cli.commands import ANALYSES, QUESTIONS, request_type
from riqite_cli.declaration import summary_of

# Plain help prints in a third of the time that boxed help takes, and reads well in a log.
_PLAIN: dict[str, Any] = {
    "rich_markup_mode": None,
    "context_settings": {"help_option_names": ["-h", "--help"], "max_content_width": 110},
}


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"riqite {__version__}")
        raise typer.Exit


def _riqite(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
    verbose: Annotated[bool, typer.Option("--verbose", help="Show a traceback if riqite fails.")] = False,
) -> None:
    """How many benefited, and by how much? Limits for the individual effects in a randomized trial.

    Exit codes: 0 done, whatever the result; 2 bad usage or input; 3 a gate not met; 1 a fault of the tool.
    """


def _run(
    context: typer.Context,
    plan: Annotated[str, typer.Argument(metavar="PLAN.toml", help="The plan. Its paths are relative to it.")],
    html: Annotated[str | None, typer.Option(metavar="PATH", help="Write one HTML page for the whole plan.")] = None,
    docx: Annotated[str | None, typer.Option(metavar="PATH", help="Write the same as a Word file.")] = None,
    check: Annotated[
        bool,
        typer.Option("--check", help="Only read the plan and its data. It computes, writes and unblinds nothing."),
    ] = False,
) -> Callable[[], int]:
    """Run the named analyses of a pre-registered plan.

    The plan is checked whole before any work. An analysis that fails does not stop the others, and the
    exit code is the worst of theirs: 1, then 2, then 3, then 0.

    \b
    Examples:
      riqite run sample_data/plan.toml --html plan.html
      riqite run sample_data/plan.toml --check
    """
    from riqite_cli.cli.run import rehearse_plan, run_plan
    from riqite_cli.commands.request import DataOutputs

    action = rehearse_plan if check else run_plan
    return partial(action, plan, DataOutputs(html=html, docx=docx), verbose=context.find_root().params["verbose"])


def _schema() -> int:
    """Print the JSON Schema that every --json report follows.

    \b
    Examples:
      riqite schema
    """
    from riqite_cli.reports.render.json_report import schema_text

    write_out(schema_text(), needed=True)
    return DONE


_OTHERS: dict[str, Callable[..., Any]] = {"run": _run, "schema": _schema}


@cache
def _command(name: str) -> Any:
    app = typer.Typer(add_completion=False, **_PLAIN)
    if name in _OTHERS:
        app.command(name)(_OTHERS[name])
    else:
        app.command(name, cls=GroupedCommand)(analysis_function(name))
    return typer.main.get_command(app)


class _Root(TyperGroup):
    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        """A command is built only when it is asked for, so that a run pays for its own options alone."""
        return _command(cmd_name) if cmd_name in self.commands else None

    def get_params(self, ctx: Any) -> list[Any]:
        """For a flag whose default is None, typer would load pydantic, which is slow."""
        flags = super().get_params(ctx)
        for flag in flags:
            flag.default = False
        return flags

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for question, names in (QUESTIONS | {"Can I fix it all in advance?": tuple(_OTHERS)}).items():
            formatter.write(f"\n{question}\n")
            with formatter.indentation():
                commands = {name: _OTHERS.get(name) or request_type(name) for name in names}
                formatter.write_dl([(name.ljust(14), summary_of(command)) for name, command in commands.items()])
        write_examples(
            f"Examples:\nriqite {ANALYSES[0]} sample_data/complete.csv\nriqite {ANALYSES[0]} --help", formatter
        )
        with formatter.section("Options"):
            formatter.write_dl([record for each in self.get_params(ctx) if (record := each.get_help_record(ctx))])


def build_command() -> Any:
    app = typer.Typer(cls=_Root, no_args_is_help=True, **_PLAIN)
    app.callback()(_riqite)
    root: Any = typer.main.get_command(app)
    root.commands = dict.fromkeys((*ANALYSES, *_OTHERS))
    return root
