"""The commands, gathered under one name."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from riqite_cli import __version__
from riqite_cli.cli.bounds import bounds
from riqite_cli.cli.clusters import clusters
from riqite_cli.cli.compare_stats import compare_stats
from riqite_cli.cli.groups import with_groups
from riqite_cli.cli.sensitivity import sensitivity
from riqite_cli.cli.simulate_power import simulate_power
from riqite_cli.cli.stepped_wedge import stepped_wedge
from riqite_cli.cli.test import test

ANALYSES: dict[str, Callable[..., Any]] = {
    "bounds": bounds,
    "test": test,
    "sensitivity": sensitivity,
    "compare-stats": compare_stats,
    "simulate-power": simulate_power,
    "clusters": clusters,
    "stepped-wedge": stepped_wedge,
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

    Exit codes: 0 done, whatever the result; 2 bad usage or input; 3 a --require gate not met;
    1 a fault of the tool.

    \b
    Examples:
      riqite bounds sample_data/complete.csv
      riqite bounds --help
    """


def build_command(commands: dict[str, Callable[..., Any]]) -> Any:
    # Plain help prints in a third of the time that boxed help takes, and reads well in a log.
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_riqite)
    for name, command in commands.items():
        app.command(name)(with_groups(command))
    return typer.main.get_command(app)
