"""The entry point: from the command line to an exit code."""

import gc
import os
import signal
import sys
from collections.abc import Callable, Sequence
from typing import Any

import typer

from riqite_cli.cli.app import ANALYSES, build_command
from riqite_cli.cli.job import BAD_INPUT, DONE, INTERRUPTED, exit_code_of
from riqite_cli.cli.run import run
from riqite_cli.cli.schema import schema
from riqite_cli.cli.streams import TerminalWatcher, tell
from riqite_cli.engine.work import watcher

COMMANDS: dict[str, Callable[..., Any]] = {**ANALYSES, "run": run, "schema": schema}


def invoke(arguments: Sequence[str]) -> int:
    def parse_and_run() -> int:
        try:
            job = build_command(COMMANDS).main(arguments, prog_name="riqite", standalone_mode=False)
        except typer.TyperException as error:
            if not arguments:
                tell(*error.format_message().splitlines())
            else:
                context = getattr(error, "ctx", None)
                command = context.command_path if context else "riqite"
                tell(f"Error: {error.format_message()}", f"See `{command} --help`.")
            return BAD_INPUT
        except SystemExit:
            return DONE  # typer's answer to a pipe that closed under the help text
        # --help, --version and schema end with an exit code in place of a job.
        return job if isinstance(job, int) else int(job.run())

    return exit_code_of(parse_and_run, verbose="--verbose" in arguments)


def main() -> None:
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
    # The matrices here are small, and idle BLAS threads would spin on the cores that the engine needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing numba makes many objects and no garbage; looking for some costs a fifth of a short run.
    gc.set_threshold(500_000)
    watcher.set(TerminalWatcher())
    signal.signal(signal.SIGTERM, _interrupt)
    try:
        code = invoke(sys.argv[1:])
    except KeyboardInterrupt as stop:
        tell("Interrupted.")
        # A normal exit would wait for threads that are still at work.
        os._exit(stop.args[0] if stop.args else INTERRUPTED)
    gc.freeze()
    sys.exit(code)


def _interrupt(number: int, frame: object) -> None:
    """Let `timeout` and CI runners stop a run as cleanly as Ctrl-C does."""
    raise KeyboardInterrupt(128 + number)
