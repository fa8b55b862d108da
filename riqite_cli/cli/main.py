"""The entry point: from the command line to an exit code. Only here is the process itself tuned.

It imports nothing of weight before it can answer Ctrl-C.
"""

import gc
import os
import signal
import sys
from collections.abc import Sequence
from types import FrameType

INTERRUPTED = 130


def invoke(arguments: Sequence[str]) -> int:
    """Run one command line in this process, and return its exit code."""
    import typer

    from riqite_cli.cli.app import build_command
    from riqite_cli.cli.delivery import BAD_INPUT, DONE, exit_code_of
    from riqite_cli.cli.streams import tell

    def parse_and_run() -> int:
        try:
            work = build_command().main(arguments, prog_name="riqite", standalone_mode=False)
        except typer.TyperException as error:
            if not arguments:
                tell(*error.format_message().splitlines())
            else:
                context = getattr(error, "ctx", None)
                command = context.command_path if context else "riqite"
                tell(f"Error: {error.format_message()}", f"See `{command} --help`.")
            return BAD_INPUT
        except SystemExit:
            return DONE  # how typer ends a completion, and help whose pipe was closed
        # --help, --version and schema end with an exit code in place of work to do.
        return work if isinstance(work, int) else int(work())

    return exit_code_of(parse_and_run, verbose="--verbose" in arguments)


def main() -> None:
    signal.signal(signal.SIGTERM, _interrupt)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    sys.unraisablehook = _unraisable
    try:
        _tune_process()
        code = invoke(sys.argv[1:])
    except KeyboardInterrupt as stop:
        _stop(stop.args[0] if stop.args else INTERRUPTED)
    gc.freeze()
    sys.exit(code)


def _tune_process() -> None:
    # The matrices here are small, and idle BLAS threads would spin on the cores that the engine needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A child interpreter would otherwise import, say, a random.py that lies beside the user's data.
    os.environ["PYTHONSAFEPATH"] = "1"
    # After Ctrl-C, loky's tracker removes the workers' semaphores, and would warn that it had to.
    os.environ["PYTHONWARNINGS"] = f"{os.environ.get('PYTHONWARNINGS', '')},ignore:resource_tracker".lstrip(",")
    # Plots go to files. matplotlib refuses to load under a backend that it lacks, such as a notebook's.
    os.environ["MPLBACKEND"] = "agg"

    import logging

    from riqite_cli.cli.streams import TerminalWatcher, replace_closed_streams
    from riqite_cli.engine.work import tune_memory, watcher

    tune_memory()
    # With a read-only home, matplotlib uses a temporary folder and would complain about it.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    replace_closed_streams()
    watcher.set(TerminalWatcher())


def _interrupt(number: int, frame: FrameType | None) -> None:
    """Let `timeout` and CI runners stop a run as cleanly as Ctrl-C does."""
    while frame:
        # A library that is loading may swallow the interruption, or turn it into an error of its own.
        if frame.f_code.co_filename == "<frozen importlib._bootstrap>":
            _stop(128 + number)
        frame = frame.f_back
    raise KeyboardInterrupt(128 + number)


def _unraisable(event: "sys.UnraisableHookArgs") -> None:
    """An interruption inside a finalizer or a callback would be printed and forgotten."""
    if isinstance(event.exc_value, KeyboardInterrupt):
        _stop(event.exc_value.args[0] if event.exc_value.args else INTERRUPTED)
    sys.__unraisablehook__(event)


def _stop(code: int) -> None:
    try:
        os.write(2, b"Interrupted.\n")
    finally:
        # A normal exit would wait for threads that are still at work.
        os._exit(code)
