import socket
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from scipy import stats
from trials import SAMPLES, warning_codes

from riqite_cli.engine.design import Shape
from riqite_cli.simulation import scheduler
from riqite_cli.simulation.designs import plan_designs
from riqite_cli.simulation.models import Distribution, Effect, Model, Resampled

SMALL = ["simulate-power", "--draws", 499, "--stats", "paper"]


def draw(control, treated, rho=0.0):
    grid, outcome, effect = Model(control, treated, rho).draw(np.random.default_rng(0), 20_000)
    return grid.from_steps(outcome), grid.from_steps(effect)


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("normal:2,5", stats.norm(2, 5)),
        ("t:3", stats.t(3)),
        ("t:4,1,2", stats.t(4, 1, 2)),
        ("lognormal:1,0.5", stats.lognorm(0.5, scale=np.e)),
    ],
)
def test_outcome_models_have_their_distributions_and_correlation(text, law):
    control, effect = draw(Distribution.parse("normal:0,1", ""), Distribution.parse(text, ""), 0.6)
    assert stats.kstest(control + effect, law.cdf).pvalue > 0.001
    assert np.corrcoef(control, stats.norm.ppf(law.cdf(control + effect)))[0, 1] == pytest.approx(0.6, abs=0.02)


def test_discrete_outcomes_and_effect_models():
    control, effect = draw(Distribution.parse("bernoulli:0.3", ""), Resampled(np.array([1.0, 1, 1, 5])))
    assert (control.mean(), (control + effect == 5).mean()) == pytest.approx((0.3, 0.25), abs=0.01)
    normal = Distribution.parse("normal:0,1", "")
    assert set(draw(normal, Effect.parse("constant:0.1"))[1]) == {0.1}
    assert draw(normal, Effect.parse("normal:1,2"))[1].std() == pytest.approx(2, abs=0.05)
    for text, shares in (("responders:0.2,3", (0.2, 0)), ("responders-harmed:0.5,3,0.1,2", (0.5, 0.1))):
        effect = draw(normal, Effect.parse(text))[1]
        assert ((effect == 3).mean(), (effect == -2).mean()) == pytest.approx(shares, abs=0.01)


def test_designs():
    (mixed,) = plan_designs([], "10x33,20x16,50x7", 0.5)
    assert mixed.shapes == (Shape(10, 5, 33), Shape(20, 10, 16), Shape(50, 25, 7))
    assert [design.shapes for design in plan_designs([40, 20], "2", 0.5)] == [(Shape(2, 1, 10),), (Shape(2, 1, 20),)]
    assert [design.n_treated for design in plan_designs([10, 1000], None, 0.013)] == [1, 13]


def test_shares_agree_with_an_independent_prototype(report):
    options = "--n 100 --treated-outcome normal:2,5 --alpha 0.1 --stats paper --stats wide --replications 250 --jobs 1"
    for result, expected in zip(report("simulate-power", *options.split())["results"], (0.229, 0.316), strict=True):
        assert abs(result["mean_share"] - expected) < 3 * np.hypot(result["mean_share_se"], 0.002)
        assert result["true_share"] == pytest.approx(stats.norm.cdf(2 / 26**0.5), abs=0.01)
        assert result["coverage"] >= 0.9


@pytest.mark.parametrize(
    "options", ["", "--control-outcome bernoulli:0.3", "--paired", "--strata 4x2,8x2 --alternative less"]
)
def test_under_no_effect_power_is_alpha_at_most(report, options):
    fixed = "--n 24 --effect constant:0 --alpha 0.2 --units treated --replications 400 --jobs 1"
    (result,) = report(*SMALL, *fixed.split(), *options.split())["results"]
    assert 0.1 < result["power"] <= 0.2 + 3 * (0.2 * 0.8 / 400) ** 0.5
    assert result["coverage"] == pytest.approx(1 - result["power"])
    assert result["true_share"] == 0


def test_the_smallest_size_and_the_null_computed_once(report, monkeypatch):
    from riqite_cli.engine.ranks import procedure

    calls, original = [], procedure.null_totals
    monkeypatch.setattr(procedure, "null_totals", lambda *arguments: calls.append(1) or original(*arguments))
    options = "--n 4 --n 60 --n 30 --effect constant:4 --quantile 0.75 --target-power 0.8 --replications 20 --jobs 1"
    document = report(*SMALL, *options.split())
    assert [(result["n"], result["power"]) for result in document["results"]] == [(4, 0), (30, 1), (60, 1)]
    assert document["smallest_n"] == [{"stats": "paper", "n": 30}]
    assert warning_codes(document) == {"design-too-small"}
    assert len(calls) == 3
    assert 2 < document["results"][-1]["median_limits"][-1]["lower"] < 4


def test_a_pilot_is_resampled(report):
    pilot = ["--pilot", SAMPLES / "complete.csv", "--replications", 20, "--jobs", 1]
    document = report(*SMALL, *pilot)
    assert document["input"]["rows"] == 200
    assert document["results"][0]["power"] > 0.9
    assert report(*SMALL, *pilot, "--effect", "constant:-1")["results"][0]["true_share"] == 0


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--effect constant:1 --treated-outcome normal:0,1", "one of the two"),
        ("--effect constant:1 --rho 0.5", "--treated-outcome"),
        ("--treated-outcome normal:0,-1", "SD >= 0"),
        ("--treated-outcome gamma:2", "lognormal"),
        ("--effect responders-harmed:0.8,1,0.3,1", "at most 1"),
        ("--strata 10x3 --n 100", "multiple of 30"),
        ("--strata 1x30", "10x33,20x16"),
        ("--n 1", "from 2 to"),
        ("--paired --treated-share 0.3", "--paired fixes"),
        ("--stats mean-diff", "rank scores"),
        ("--jobs 2 --scheduler tcp://127.0.0.1:1", "one of the two"),
    ],
)
def test_bad_options(refusal, options, expected):
    assert expected in refusal("simulate-power", *options.split())


def test_local_processes_give_the_same_bytes(riqite):
    command = [*SMALL, "--n", 20, "--n", 30, "--replications", 23, "--json", "-"]
    assert riqite(*command, "--jobs", 2).out == riqite(*command, "--jobs", 1).out != ""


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


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_bytes(riqite, dask, cluster):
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
    local = riqite(*command, "--jobs", 1)
    killer = threading.Thread(target=kill_mid_run)
    killer.start()
    try:
        remote = riqite(*command, "--scheduler", address)
    finally:
        finished.set()
        killer.join()
    assert interrupted
    assert (remote.code, remote.out) == (0, local.out)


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
