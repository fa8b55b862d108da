"""What only a real process shows: its streams, signals and environment."""

import os
import signal
import subprocess
import sys

import pytest
from trials import ROOT, SAMPLES

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs a POSIX shell and signals")
COMMAND = [sys.executable, "-m", "riqite_cli", "clusters", str(SAMPLES / "clusters.csv")]


def run(*arguments, redirect="", **environment):
    shell = ["/bin/sh", "-c", f'exec "$@" {redirect}', "sh", *COMMAND, *map(str, arguments)]
    return subprocess.run(shell, cwd=ROOT, env=os.environ | environment, capture_output=True, text=True)


@pytest.mark.slow
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_run_that_cannot_print_leaves_the_earlier_report(tmp_path):
    (tmp_path / "r.json").write_text("earlier")
    done = run("--json", tmp_path / "r.json", redirect=">/dev/full")
    assert (done.returncode, "standard output" in done.stderr) == (2, True)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"r.json": "earlier"}


@pytest.mark.slow
def test_json_for_a_closed_output_is_a_failure():
    done = run("--json", "-", redirect=">&-")
    assert (done.returncode, "standard output is closed" in done.stderr) == (2, True)


@pytest.mark.slow
def test_a_notebooks_backend_does_not_stop_a_plot(tmp_path):
    done = run("--plot", tmp_path / "p.png", MPLBACKEND="module://matplotlib_inline.backend_inline")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


INTERRUPTED_AT = """
import os, signal, sys
class Interrupt:
    def find_spec(self, name, *rest):
        if name == sys.argv[-1].removeprefix("--sheet="):
            os.kill(os.getpid(), signal.SIGINT)
sys.meta_path.insert(0, Interrupt())
signal.signal(signal.SIGINT, signal.default_int_handler)
from riqite_cli.cli.main import main
main()
"""


@pytest.mark.parametrize("module", ["dataclasses", "typer", "riqite_cli.commands.request", "numpy"])
def test_ctrl_c_while_a_module_loads_prints_no_traceback(module):
    command = [sys.executable, "-c", INTERRUPTED_AT, *COMMAND[3:], f"--sheet={module}"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (128 + signal.SIGINT, "Interrupted.\n")


@pytest.mark.slow
def test_a_run_does_not_wait_for_typers_conversion():
    done = run("--alternative", "less", "--strict", PYTHONPROFILEIMPORTTIME="1")
    assert (done.returncode, "typer" in done.stderr, "pydantic" in done.stderr) == (0, True, False)
