"""Survival, responders, bad events and composites, read from a table by `benefit` as a user would run it.

Each population gives every unit a record under treatment and one under control. A few units benefit hugely, and the
rest not at all, but come as near to it as the coding allows. An error is a count above the number who benefit.
"""

import itertools
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

import riqite_cli as riqite
from benchmarks.validity.benefit import every_assignment
from benchmarks.validity.frame import Row
from benchmarks.validity.populations import assign, stratum_labels


@dataclass(frozen=True)
class Population:
    """The columns of every unit's record in each arm, who benefits, and the options that code a record."""

    treated: dict[str, np.ndarray]
    control: dict[str, np.ndarray]
    helped: np.ndarray
    options: dict[str, object]


def times(event, close, dropout=np.inf):
    """Status 0 is an event, 1 the close of follow-up, and 2 a dropout."""
    ends = np.column_stack(np.broadcast_arrays(event, close, dropout))
    return {"time": ends.min(axis=1), "status": ends.argmin(axis=1)}


SURVIVAL = {"outcome": "time", "ended": "status=1", "censored": "status=2"}


def follow_up_by_prognosis(rank, few):
    """The frail are followed longest, and half of the others not long enough to see their event."""
    event = 10.0 + 10 * rank
    close = np.where(rank % 2, 10.0 * len(rank) - 8 * rank, 20.0 * len(rank))
    return Population(times(np.where(few, np.inf, event), close), times(event, close), few & (event <= close), SURVIVAL)


def gain_of_some_size(rank, few):
    """All gain exactly the threshold, which is no more than it."""
    event, close = 10.0 + 10 * rank, 8.0 * len(rank) - 3 * rank
    treated = times(np.where(few, np.inf, event + 30), close)
    return Population(treated, times(event, close), few & (event + 30 < close), SURVIVAL | {"threshold": 30})


def harm_after_follow_up(rank, few):
    """All lose more than 30 days, but few have their event in time for that to show."""
    event, close = 100.0 + 10 * rank, 105.0 + rank
    treated = times(np.where(few, event, event - 31), close)
    return Population(treated, times(event, close), few, SURVIVAL | {"threshold": -30})


def dropouts(rank, few, options=SURVIVAL):
    """Treatment makes the frail leave just before their event."""
    event, close = 10.0 + 10 * rank, 8.0 * len(rank)
    treated = times(np.where(few, np.inf, event), close, np.where(few, np.inf, event - 1))
    return Population(treated, times(event, close), few & (event <= close), options)


def dropouts_as_ended(rank, few):
    return dropouts(rank, few, {"outcome": "time", "ended": ["status=1", "status=2"]})


def responders(rank, few):
    """The treated come just short of the cut. Controls who would respond are censored below it, and never dropped."""
    baseline, would = 100.0 + 10 * rank, rank % 2 == 0
    record = {"before": baseline, "cut_short": np.zeros(len(rank), int)}
    treated = record | {"score": np.where(few | would, 1.5 * baseline, 1.5 * baseline - 1)}
    control = record | {"score": baseline, "cut_short": would.astype(int)}
    options = {"outcome": "score", "baseline": "before", "responder": ">=50%", "censored": "cut_short=1"}
    return Population(treated, control, few & ~would, options | {"missing": "drop"})


def bad_events(rank, few):
    """Treatment kills the frail, which leaves its survivors looking well. A treated unit that is lost has died."""
    frail = (rank < 0.4 * len(rank)) & ~few
    treated = {"score": np.where(frail, np.nan, rank + 1000.0 * few), "died": (frail & (rank % 2 == 0)).astype(int)}
    control = {"score": rank.astype(float), "died": (rank % 5 == 1).astype(int)}
    treated["died"] |= control["died"] & ~few
    return Population(treated, control, few, {"outcome": "score", "worst": "died=1"})


def tied_first_component(rank, few):
    """The first component has three values. Those who fall on it gain hugely on the second, and the rest tie."""
    grade, falls = (rank % 3).astype(float), (rank % 6 == 5) & ~few
    treated = {"grade": grade - falls + 3 * few, "score": rank + 1000.0 * falls}
    control = {"grade": grade, "score": np.where(rank % 7 == 3, np.nan, rank)}
    return Population(treated, control, few, {"outcome": "grade", "then": "score"})


POPULATIONS: dict[str, Callable[..., Population]] = {
    "follow-up by prognosis": follow_up_by_prognosis,
    "threshold": gain_of_some_size,
    "negative threshold": harm_after_follow_up,
    "dropouts": dropouts,
    "responders": responders,
    "bad events": bad_events,
    "ties in the first component": tied_first_component,
    "dropouts as ended": dropouts_as_ended,
}


def errors(strata, rng, scenario, *, alpha, enumerated, covariate=False):
    stratum = stratum_labels(strata)
    rank = rng.permutation(len(stratum))
    population = POPULATIONS[scenario](rank, rank < 0.1 * len(rank))
    options = population.options | ({"covariate": "prognosis"} if covariate else {})
    for treated in every_assignment(strata) if enumerated else (assign(rng, strata) for _ in itertools.count()):
        seen = {name: np.where(treated, cells, population.control[name]) for name, cells in population.treated.items()}
        frame = pd.DataFrame(seen | {"treatment": treated.astype(int), "stratum": stratum, "prognosis": rank})
        # A flag that names no row is refused as a slip, so such an option is left out, as a user would.
        given = {
            key: [each for each in np.atleast_1d(value).tolist() if _names_a_row(frame, each)]
            for key, value in options.items()
            if key in ("ended", "censored", "worst")
        }
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", riqite.ReportWarning)
            (result,) = riqite.benefit(frame, alpha=alpha, **options | given).to_dict()["results"]
        yield result["count"] > population.helped.sum()


def _names_a_row(frame, condition):
    column, value = condition.split("=")
    return (frame[column] == int(value)).any()


SCENARIOS = tuple(POPULATIONS)[:-1]
HARDEST = ("follow-up by prognosis", "ties in the first component")


def row(name, strata, scenarios=SCENARIOS, trials=300, alpha=0.1, covariate=False, **options):
    study = partial(errors, strata, alpha=alpha, enumerated=trials is None, covariate=covariate)
    return Row(f"coded outcomes: {name}", study, scenarios, alpha, trials, **options)


ROWS = [
    row("10 units, all assignments", [(10, 5)], trials=None, alpha=0.3),
    row("100 units", [(100, 50)], quick=HARDEST, quick_trials=60),
    row("strata", [(50, 25), (30, 10)], HARDEST, trials=100),
    row("covariates", [(60, 30)], HARDEST, trials=100, covariate=True),
    row("dropouts given to `--ended`", [(100, 50)], ("dropouts as ended",), trials=50, must_trip=True),
]
