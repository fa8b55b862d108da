import asyncio
import logging
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections import deque

import numpy as np
import psutil
import pytest
from trials import ROOT

from riqite_cli import __version__
from riqite_cli.simulation import local, scheduler

SMALL = ["simulate-power", "--draws", 499, "--stats", "paper"]
BENEFIT = ["simulate-power", "--analysis", "benefit", "--n", 40, "--r2", 0.5, "--replications", 2, "--json", "-"]


@pytest.mark.slow
def test_local_processes_give_the_same_bytes(riqite):
    command = [*SMALL, "--n", 20, "--n", 30, "--replications", 23, "--json", "-"]
    assert riqite(*command, "--jobs", 2).out == riqite(*command, "--jobs", 1).out != ""


SCRIPT = """
import multiprocessing, os, psutil, signal, sys
from concurrent.futures import ThreadPoolExecutor
from riqite_cli.commands.simulate_power import SimulatePowerRequest

def state():
    handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM, signal.SIGCHLD)]
    return dict(os.environ), handlers, multiprocessing.get_start_method(allow_none=True)

def results(jobs):
    options = {"n": 20, "replications": 10, "draws": 99, "stats": "wilcoxon", "jobs": jobs}
    return SimulatePowerRequest.of_options(options).answer().results

print("started")
before = state()
with ThreadPoolExecutor(3) as threads:
    alone, *others = threads.map(results, (1, 2, 2))
assert others == [alone, alone] and state() == before
# loky leaves its idle trackers of semaphores, which end with this process.
print([each for each in psutil.Process().children() if "resource_tracker" not in " ".join(each.cmdline())])
"""


@pytest.mark.slow
def test_jobs_work_from_threads_of_a_script_with_no_guard_and_leave_the_process_alone(tmp_path):
    (tmp_path / "script.py").write_text(f"import sys; sys.path.insert(0, {str(ROOT)!r})\n{SCRIPT}")
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (done.stdout, done.stderr) == ("started\n[]\n", "")


@pytest.mark.slow
def test_an_error_in_a_worker_reaches_the_caller():
    with pytest.raises(AttributeError, match="study"):
        list(local._run_beside_workers(deque([(0, (None, range(1)))]), 1))


@pytest.fixture
def long_run(tmp_path):
    """A command that has just started two workers beside itself, in a folder whose random.py must not be imported."""
    (tmp_path / "random.py").write_text("raise SystemExit('imported')")
    script = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    script += "from riqite_cli.cli.main import main; main()"
    command = [sys.executable, "-P", "-c", script, *map(str, SMALL), "--replications", "20000", "--jobs", "3"]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    run = psutil.Popen(command, cwd=tmp_path, env=environment, stderr=subprocess.PIPE, text=True, process_group=0)
    workers = []
    while len(workers) < 2:
        assert run.poll() is None, run.stderr.read()
        time.sleep(0.02)
        workers = [each for each in run.children() if "popen_loky" in " ".join(each.cmdline())]
    yield run, workers
    for each in (run, *workers):
        if each.is_running():
            each.kill()


def messages_once_all_have_ended(run):
    """The workers share the command's standard error, so it closes only when the last of them is gone."""
    return [line for line in run.communicate(timeout=120)[1].splitlines() if not line.startswith("Note: ")]


@pytest.mark.slow
def test_ctrl_c_reaches_the_workers_too_and_all_stop_quietly(long_run):
    run, _ = long_run
    time.sleep(0.3)
    os.killpg(run.pid, signal.SIGINT)
    assert (messages_once_all_have_ended(run), run.returncode) == (["Interrupted."], 130)


@pytest.mark.slow
def test_a_killed_worker_ends_the_run_with_one_sentence(long_run):
    run, workers = long_run
    time.sleep(0.3)
    workers[0].kill()
    (message,) = messages_once_all_have_ended(run)
    assert ("a worker process ended early" in message, run.returncode) == (True, 1)


@pytest.mark.slow
def test_no_worker_outlives_a_killed_run(long_run):
    run, workers = long_run
    time.sleep(0.3)
    run.kill()
    messages_once_all_have_ended(run)
    _, alive = psutil.wait_procs(workers, timeout=1)
    assert [each for each in alive if each.status() != psutil.STATUS_ZOMBIE] == []


@pytest.fixture
def dask(tmp_path):
    """Start `dask scheduler` or `dask worker`, on loopback alone."""
    processes = []

    def start(*arguments):
        options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *map(str, arguments), *options]
        processes.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture
def cluster(dask, tmp_path):
    from distributed import Client

    dask("scheduler", "--port", 0, "--scheduler-file", tmp_path / "scheduler.json")
    with Client(scheduler_file=tmp_path / "scheduler.json", timeout=120, set_as_default=False) as client:
        yield client


@pytest.mark.slow
def test_dask_gives_the_same_bytes_if_a_worker_is_lost_and_checks_releases(riqite, refusal, dask, cluster, monkeypatch):
    address = cluster.scheduler.address
    doomed, _ = (dask("worker", address, "--no-nanny", "--nthreads", 1, "--name", name) for name in ("doomed", "other"))
    cluster.wait_for_workers(2, timeout=120)
    (doomed_address,) = [key for key, each in cluster.scheduler_info()["workers"].items() if each["name"] == "doomed"]
    finished, interrupted = threading.Event(), []

    def kill_mid_run():
        while not finished.is_set() and not interrupted:
            if cluster.has_what()[doomed_address] and cluster.processing()[doomed_address]:
                doomed.kill()
                interrupted.append(True)
            time.sleep(0.01)

    command = [*SMALL, "--n", 60, "--replications", 600, "--json", "-"]
    here = riqite(*command, "--jobs", 1)
    killer = threading.Thread(target=kill_mid_run)
    killer.start()
    try:
        remote = riqite(*command, "--scheduler", address)
    finally:
        finished.set()
        killer.join()
    assert interrupted
    assert (remote.code, remote.out) == (0, here.out)

    async def as_in_a_notebook(*options):
        return riqite(*BENEFIT, *options)

    level = logging.getLogger("distributed").level
    assert asyncio.run(as_in_a_notebook("--scheduler", address)).out == riqite(*BENEFIT, "--jobs", 1).out != ""
    assert logging.getLogger("distributed").level == level

    monkeypatch.setattr(scheduler, "_releases", lambda: f"riqite {__version__} and numpy 0.1")
    assert f"a worker has riqite {__version__} and numpy {np.__version__}" in refusal(*command, "--scheduler", address)


@pytest.mark.slow
def test_a_cluster_without_workers_is_an_error(refusal, cluster, monkeypatch):
    monkeypatch.setattr(scheduler, "PATIENCE_SECONDS", 0.3)
    assert "dask worker" in refusal(*SMALL, "--replications", 2, "--scheduler", cluster.scheduler.address)


@pytest.mark.parametrize("listening", [False, True])
def test_an_address_that_does_not_answer_is_an_error(refusal, monkeypatch, listening):
    monkeypatch.setattr(scheduler, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listening:
            ours.listen()
        message = refusal(*SMALL, "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert "no Dask scheduler answered" in message


def test_a_missing_dask_names_the_extra(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install ".[dask]"' in refusal(*SMALL, "--scheduler", "tcp://127.0.0.1:1")
