from dataclasses import replace
from functools import partial
from itertools import repeat
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from trials import SAMPLES

from riqite_cli.cli.streams import TerminalWatcher
from riqite_cli.commands.simulate_power import SimulatePowerRequest
from riqite_cli.engine.work import watcher
from riqite_cli.simulation import replication, search
from riqite_cli.simulation.local import run_locally
from riqite_cli.simulation.performance import Estimate

BENEFIT = ["simulate-power", "--analysis", "benefit", "--jobs", 1]


@pytest.mark.parametrize("start", [0, 13, 40])
def test_the_first_place_that_passes_is_found_from_any_start(start):
    found = [search.first_passing(first.__le__, start, 40, repeat(7)) for first in range(42)]
    assert found == [*range(41), None]


@pytest.mark.parametrize("target", [0.5, 0.8, 0.95])
def test_a_size_passes_by_an_exact_binomial_test(target):
    needed, fewest = search.successes_needed(1000, target), search.fewest_trials(target)
    assert stats.binom.sf(needed - 1, 1000, target) <= 0.05 / 6 < stats.binom.sf(needed - 2, 1000, target)
    assert search.successes_needed(fewest, target) == search.successes_needed(fewest - 1, target) == fewest


def sizes_found(monkeypatch, power_at, searches):
    """With a known power at each size in place of the trials."""
    rng, drawn = np.random.default_rng(0), []

    def simulate(study, run, forecast, later):
        n, trials = study.designs[0].n, study.replications
        drawn.append((study.is_scouting, trials))
        return [SimpleNamespace(power=Estimate(rng.binomial(trials, power_at(n)) / trials, 0))]

    monkeypatch.setattr(search, "simulate", simulate)
    monkeypatch.setattr(search, "_ceiling", lambda study, n: Estimate(1, 0))
    study = SimulatePowerRequest.of_options({"analysis": "benefit", "target_share": 0.1})._study(None)
    found = [search.search(study, 0.8, None)[0].size for _ in range(searches)]
    assert set(drawn) == {(True, 40), (False, 1000)}, "scouts must be other trials"
    return found


def test_a_size_just_short_of_the_target_is_seldom_named_however_many_are_tried(monkeypatch):
    found = sizes_found(monkeypatch, lambda n: 0.799, 400)
    assert 0 < np.mean([size is not None for size in found]) <= 0.05


def test_the_size_errs_upwards_but_not_far(monkeypatch):
    enough = 5000
    found = np.array(sizes_found(monkeypatch, lambda n: stats.norm.cdf(2.487 * (n / enough) ** 0.5 - 1.645), 100))
    assert np.mean(found < enough) <= 0.05
    assert np.median(found) < 1.2 * enough
    assert found.max() < 1.5 * enough


@pytest.mark.slow
def test_a_search_names_a_size_whose_figures_that_size_alone_repeats(riqite, report):
    command = [*BENEFIT, "--effect", "responders:0.7,3", "--target-share", 0.2, "--replications", 40]
    document = report(*command)
    (smallest,) = document["smallest_n"]
    (named,) = (each for each in document["results"] if each["n"] == smallest["n"])
    assert named["power"] >= 0.95
    assert report(*command, "--n", smallest["n"])["results"] == [named]
    assert document["search"]["share_ceiling"] == pytest.approx(0.7 * (2 * stats.norm.cdf(1.5) - 1), abs=0.01)
    answer = f"A trial of {smallest['n']} units has a power of at least 80% to show that at least 20% of the units"
    assert f"{answer} benefit." in riqite(*command).out


def test_scouting_trials_are_not_those_that_a_size_is_judged_by():
    study = SimulatePowerRequest.of_options({"analysis": "benefit", "replications": 5})._study(None)
    run = partial(run_locally, jobs=1)
    own, again, scouted = (replication.simulate(replace(study, is_scouting=each), run) for each in (False, False, True))
    assert own == again != scouted


def test_a_share_beyond_the_gap_between_the_arms_has_no_size(riqite, report):
    command = [*BENEFIT, "--effect", "constant:0.2", "--target-share", 0.1, "--replications", 30]
    assert report(*command)["smallest_n"] == [{"stats": "benefit", "n": None}]
    assert "no trial could show a share above about 8" in riqite(*command).out


@pytest.mark.slow
@pytest.mark.parametrize(("options", "step"), [(["--strata", "6"], 6), (["--pilot", SAMPLES / "stratified.csv"], 2)])
def test_a_search_keeps_to_the_strata(report, options, step):
    fixed = "--effect constant:9 --target-share 0 --target-power 0.5 --replications 8 --draws 199 --stats wilcoxon"
    document = report("simulate-power", *options, *fixed.split(), "--jobs", 1)
    assert document["smallest_n"][0]["n"] % step == 0
    assert all(each["n_strata"] > 1 for each in document["results"])


def test_a_share_is_a_count_rounded_up_in_exact_arithmetic():
    for share, needed in ((0, 1), (0.07, 7), (0.071, 8), (1, 100)):
        study = SimulatePowerRequest.of_options({"analysis": "benefit", "target_share": share, "n": 100})._study(None)
        assert study.contenders(study.designs[0])[0].needed == needed


def test_a_long_run_tells_a_log_how_long_it_will_take_and_again_only_if_that_was_far_out(monkeypatch, capsys):
    def notes(seconds_a_piece):
        clock = iter(np.cumsum(seconds_a_piece))
        monkeypatch.setattr(replication, "time", SimpleNamespace(monotonic=lambda: next(clock)))
        forecast, token = replication.WaitForecast(), watcher.set(TerminalWatcher())
        forecast.restart(5 * len(seconds_a_piece))
        for _ in seconds_a_piece:
            forecast.advance(5)
        watcher.reset(token)
        return capsys.readouterr().err.splitlines()

    assert notes([0.05] * 200) == []
    assert notes([30] + [2] * 199) == ["Note: at this pace, up to 985 more trials should take about 7 minutes."]
    assert len(notes([1] * 10 + [3] * 190)) > 1
