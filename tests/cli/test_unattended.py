"""Gates, atomic outputs and hostile surroundings. Most of these need a process of their own."""

import json
import os
import pty
import re
import shlex
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
from trials import ROOT, SAMPLES

COMPLETE = SAMPLES / "complete.csv"
QUICK = ["bounds", str(COMPLETE), "--draws", "999"]


def command(arguments, before=""):
    return [sys.executable, "-c", f"{before}\nfrom riqite_cli.cli.main import main; main()", *map(str, arguments)]


def run(arguments, before="", **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL} | options
    return subprocess.run(command(arguments, before), timeout=300, check=False, **options)


@pytest.mark.slow
def test_gates_exit_with_3_after_writing_the_reports(riqite, report, tmp_path):
    share = report(*QUICK)["shares"][0]["share"]
    assert riqite(*QUICK, "--require-share", share).code == 0
    failed = riqite(*QUICK, "--require-share", share + 0.001, "--json", tmp_path / "r.json")
    assert (failed.code, "Gate not met" in failed.err) == (3, True)
    assert json.loads((tmp_path / "r.json").read_text())["shares"][0]["share"] == share
    assert [riqite("test", COMPLETE, "--require-reject", "--quantile", q).code for q in (1, 0.1)] == [0, 3]
    matched = ["sensitivity", SAMPLES / "matched.csv", "--require-share", 0.1, "--gamma"]
    assert [riqite(*matched, gammas).code for gammas in ("1", "1,50")] == [0, 3]


@pytest.mark.slow
def test_an_output_may_not_be_the_input_or_another_output(refusal, tmp_path):
    data = shutil.copy(COMPLETE, tmp_path / "data.csv")
    (tmp_path / "link.csv").symlink_to(data)
    os.link(data, tmp_path / "hard.csv")
    for name in ("data.csv", "link.csv", "hard.csv"):
        assert "would overwrite the input" in refusal("bounds", data, "--table", tmp_path / name)
    assert "both write" in refusal("bounds", data, "--json", tmp_path / "a", "--html", tmp_path / "a")
    with open(data) as stdin:
        assert run(["bounds", "-", "--table", data], stdin=stdin).returncode == 2
    assert data.read_bytes() == COMPLETE.read_bytes()


@pytest.mark.parametrize("path", ["missing/r.json", ".", "x" * 300])
def test_a_path_that_cannot_be_written_fails_before_the_work(refusal, tmp_path, path):
    assert "--json" in refusal("bounds", "no-such-file.csv", "--json", tmp_path / path)


@pytest.mark.slow
def test_rewriting_a_report_keeps_its_link_and_permissions(riqite, tmp_path):
    (tmp_path / "real.json").write_text("old")
    (tmp_path / "real.json").chmod(0o600)
    (tmp_path / "latest.json").symlink_to("real.json")
    assert riqite(*QUICK, "--json", tmp_path / "latest.json", "--html", os.devnull).code == 0
    assert (tmp_path / "latest.json").is_symlink()
    assert json.loads((tmp_path / "real.json").read_text())["command"] == "bounds"
    assert (tmp_path / "real.json").stat().st_mode & 0o777 == 0o600


@pytest.mark.slow
@pytest.mark.parametrize(
    ("before", "code"),
    [
        ("import os; os.fsync = lambda file: os.kill(os.getpid(), 9)", -signal.SIGKILL),
        ("import os; os.fsync = lambda file: os.kill(os.getpid(), 15)", 143),
        ("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))", 2),
    ],
    ids=["killed", "terminated", "full disk"],
)
def test_a_run_that_fails_while_it_writes_leaves_the_old_reports(tmp_path, before, code):
    paths = [tmp_path / "r.html", tmp_path / "r.csv"]
    for path in paths:
        path.write_text("old")
    assert run([*QUICK, "--html", paths[0], "--table", paths[1]], before).returncode == code
    assert [path.read_text() for path in paths] == ["old", "old"]
    assert code < 0 or len(list(tmp_path.iterdir())) == 2


@pytest.mark.slow
def test_concurrent_runs_leave_one_whole_report(tmp_path):
    path = tmp_path / "r.json"
    runs = [subprocess.Popen(command([*QUICK, "--seed", seed, "--json", path])) for seed in (1, 2, 3)]
    assert [each.wait(300) for each in runs] == [0, 0, 0]
    assert json.loads(path.read_text())["settings"]["seed"] in (1, 2, 3)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.slow
def test_json_bytes_depend_on_neither_process_nor_cores_nor_path(riqite):
    arguments = ["--draws", 9999, "--json", "-"]
    one_core = "import os; hasattr(os, 'sched_setaffinity') and os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])"
    with open(SAMPLES / "stratified.csv") as stdin:
        piped = run(["bounds", "-", *arguments], one_core, stdin=stdin, env=os.environ | {"PYTHONHASHSEED": "7"})
    assert piped.stdout.decode() == riqite("bounds", SAMPLES / "stratified.csv", *arguments).out


@pytest.mark.slow
def test_it_runs_with_nowhere_to_cache_and_in_the_c_locale(tmp_path):
    # A file where a folder would be made stops even root.
    shutil.copytree(ROOT / "riqite_cli", tmp_path / "riqite_cli", ignore=shutil.ignore_patterns("__pycache__"))
    for package in tmp_path.rglob("__init__.py"):
        (package.parent / "__pycache__").touch()
    (tmp_path / "home").touch()
    environment = {"HOME": str(tmp_path / "home"), "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    finished = run([*QUICK, "--quantiles", "0.01,0.9", "--plot", "p.png"], cwd=tmp_path, env=environment)
    assert finished.returncode == 0, finished.stderr
    assert "A limit of -inf means" in finished.stdout.decode("ascii")
    (note,) = finished.stderr.decode().splitlines()
    assert "compiling" in note
    assert (tmp_path / "p.png").exists()


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [QUICK, [*QUICK, "--json", "-"], [*QUICK, "--require-share", 1], ["--help"]])
def test_a_closed_pipe_changes_no_exit_code(arguments):
    reading, writing = os.pipe()
    os.close(reading)
    finished = run(arguments, stdout=writing)
    os.close(writing)
    assert finished.returncode == (3 if "--require-share" in arguments else 0)
    assert b"Error" not in finished.stderr


@pytest.mark.slow
def test_a_terminal_gets_progress_and_ctrl_c_stops_the_run(tmp_path):
    ours, theirs = pty.openpty()
    arguments = ["simulate-power", "--replications", 100_000, "--jobs", 1, "--json", tmp_path / "r.json"]
    hearing = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    process = subprocess.Popen(command(arguments, hearing), stderr=theirs, env=os.environ | {"TERM": "xterm"})
    os.close(theirs)
    seen = b""
    try:
        while b"Simulating trials" not in seen:
            seen += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    finally:
        process.kill()
        os.close(ours)
    assert list(tmp_path.iterdir()) == []


def test_help_imports_nothing_heavy():
    check = "import atexit, sys; atexit.register(lambda: print(sorted({'numpy', 'numba', 'rich'} & set(sys.modules))))"
    assert run(["bounds", "--help"], check).stdout.endswith(b"[]\n")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("stratified.csv", "bounds --draws 99"),
        ("complete.csv", "test --draws 99 --baseline before --stats mean-diff --missing drop"),
        ("matched.csv", "sensitivity --quantiles 0.9"),
        ("complete.csv", "simulate-power --n 10 --replications 2 --draws 99 --pilot"),
        ("enrolment.csv", "monitor --order enrolled -s site --block block --block-size 4 --covariate before"),
    ],
)
def test_damaged_files_give_a_result_or_a_refusal(riqite, tmp_path, name, options):
    rng, original, codes = np.random.default_rng(0), (SAMPLES / name).read_bytes()[:900], set()
    original = original[: original.rindex(b"\n") + 1]
    for _ in range(60):
        content = bytearray(original if rng.random() < 0.9 else rng.bytes(200))
        for place in rng.integers(0, len(content), rng.integers(1, 3)):
            content[place : place + 1] = rng.choice(
                [b"", b"\n", b",", b'"', b"e99", b"-", b"9" * 12, b"e-300", rng.bytes(1)]
            )
        (tmp_path / name).write_bytes(content)
        codes.add(riqite(*options.split(), tmp_path / name).code)
    assert codes == {0, 2}


def printed(language):
    return re.findall(rf"^```{language}\n(.*?)^```$", (ROOT / "docs" / "unattended.md").read_text("utf-8"), re.M | re.S)


@pytest.fixture
def export(tmp_path, monkeypatch):
    """Work in ~/trial, and replace its export by the sample's first rows."""
    path = tmp_path / "trial" / "sample_data" / "enrolment.csv"
    path.parent.mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "trial")
    header, *rows = (SAMPLES / "enrolment.csv").read_text().splitlines(keepends=True)
    return lambda chosen: path.write_text("".join([header, *rows[chosen]]))


@pytest.mark.slow
def test_the_ci_gate_opens_once_enough_is_shown_and_makes_the_file_that_it_uploads(riqite, export):
    (job,) = printed("yaml")
    arguments = shlex.split(re.search(r"run: riqite (.*)", job)[1])
    for rows, code in ((slice(100), 3), (slice(None), 0)):
        export(rows)
        assert (arguments[0], riqite(*arguments).code) == ("monitor", code)
        os.remove(re.search(r"path: ([\w.]+)", job)[1])


@pytest.mark.slow
def test_the_crontab_line_is_silent_while_the_trial_only_grows(riqite, export, tmp_path):
    (line,) = printed("crontab")
    program = tmp_path / "riqite" / ".venv" / "bin" / "riqite"
    program.parent.mkdir(parents=True)
    program.write_text(f'#!/bin/sh\nPYTHONPATH="{ROOT}" exec "{sys.executable}" -m riqite_cli "$@"\n')
    program.chmod(0o700)

    def night(rows):
        """What cron would mail, and how many units the last good report has."""
        export(rows)
        environment = {"HOME": str(tmp_path), "PATH": "/usr/bin:/bin"}
        done = subprocess.run(["/bin/sh", "-c", line.split(maxsplit=5)[5]], env=environment, capture_output=True)
        return done.stdout + done.stderr, json.loads((tmp_path / "trial" / "last.json").read_text())["design"]["n"]

    export(slice(200))
    (first_run,) = [script for script in printed("sh") if "riqite monitor" in script]
    assert riqite(*shlex.split(first_run)[1:]).code == 0
    mail, n = night(slice(400))
    assert (mail, n > 390) == (b"", True)
    mail, still = night(slice(1, None))
    assert (b"have gone" in mail, still) == (True, n)
