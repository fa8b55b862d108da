"""The search for a size that reaches a target power, with a guarantee against simulation error.

A few scouting trials at each size find where to look. Then at most MOST_SIZES_TESTED sizes get the full number of
fresh trials. One passes if an exact binomial test, at ERROR_RATE / MOST_SIZES_TESTED, rejects that its power is under
the target. So the chance of naming a size with too little power is at most ERROR_RATE, even if power does not rise
with the size.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import repeat

import numpy as np
from scipy.special import bdtrc

from riqite_cli.engine.counts.gap import Cuts
from riqite_cli.engine.design import Design
from riqite_cli.simulation.performance import Estimate, Performance
from riqite_cli.simulation.power import PowerStudy
from riqite_cli.simulation.replication import Runner, WaitForecast, simulate

ERROR_RATE = 0.05
MOST_SIZES_TESTED = 6
_SCOUTING_TRIALS = 40
_FIRST_SIZE = 100
# The sizes on offer rise by about a tenth, so this many steps double one.
_DOUBLING = 7
_MOST_DRAWN_SINGLY = 200_000
_CEILING_STREAM = 2**31 + 3


@dataclass(frozen=True)
class Search:
    """What a search for the size found."""

    size: int | None
    """The smallest size that passed. None if none did."""
    largest: int
    """The largest size that it could have named."""
    ceiling: float
    """About the largest share that any trial could show under the model."""


def fewest_trials(target: float) -> int:
    """With fewer at each size, none could pass even if every trial were a success."""
    return math.ceil(math.log(ERROR_RATE / MOST_SIZES_TESTED) / math.log(target))


def successes_needed(trials: int, target: float) -> int:
    """How many of these trials must succeed for a size to pass."""
    level = ERROR_RATE / MOST_SIZES_TESTED
    return bisect_left(range(trials + 1), True, lo=1, key=lambda least: bdtrc(least - 1, trials, target) <= level)


def search(study: PowerStudy, target: float, run: Runner) -> tuple[Search, PowerStudy, list[Performance]]:
    """Search the study's designs, for its one contender. The study comes back cut down to the trials to report."""
    designs = [each for each in study.designs if each.n <= _MOST_DRAWN_SINGLY or study.is_counted(each)]
    designs = designs or list(study.designs[:1])
    needed, last = successes_needed(study.replications, target), len(designs) - 1
    ceiling = _ceiling(study, max(designs[-1].n, _MOST_DRAWN_SINGLY) // 2)
    tried: dict[int, Performance] = {}
    forecast = WaitForecast()

    def passes(trials: PowerStudy, at: int) -> bool:
        sizes_left = MOST_SIZES_TESTED if trials.is_scouting else MOST_SIZES_TESTED - 1 - len(tried)
        (tried[at],) = simulate(replace(trials, designs=[designs[at]]), run, forecast, sizes_left * study.replications)
        return round(tried[at].power.value * trials.replications) * study.replications >= needed * trials.replications

    reported = replace(study, replications=min(study.replications, _SCOUTING_TRIALS), is_scouting=True)
    first, found = min(bisect_left(designs, _FIRST_SIZE, key=lambda design: design.n), last), None
    if ceiling.value - ceiling.se <= (study.target_share or 0):
        # No size is enough, so one shows what a trial would.
        (tried[first],) = simulate(replace(reported, designs=[designs[first]]), run)
    elif (start := first_passing(lambda at: passes(reported, at), first, last, repeat(_DOUBLING))) is not None:
        tried.clear()
        reported, strides = study, (2**step for step in range(MOST_SIZES_TESTED))
        found = first_passing(lambda at: passes(study, at), start, last, strides)
    result = Search(None if found is None else designs[found].n, designs[-1].n, ceiling.value)
    places = sorted(tried)
    return result, replace(reported, designs=[designs[at] for at in places]), [tried[at] for at in places]


def first_passing(passes: Callable[[int], bool], start: int, last: int, strides: Iterable[int]) -> int | None:
    """The lowest place from 0 to `last` that was seen to pass, with one try for each stride.

    It strides from `start` until one place has passed and one has failed, and then halves the gap between them.
    """
    failed, passed, at = -1, last + 1, start
    for stride in strides:
        failed, passed = (failed, at) if passes(at) else (at, passed)
        if passed - failed == 1:
            break
        if passed > last:
            at = min(at + stride, last)
        elif failed < 0:
            at = max(at - stride, 0)
        else:
            at = (failed + passed) // 2
    return passed if passed <= last else None


def _ceiling(study: PowerStudy, n: int) -> Estimate:
    """The largest share that a trial could show, judged from both outcomes of n units.

    That is the largest gap between the two outcomes' distributions. A covariate or strata may show more, up to the
    true share.
    """
    model = replace(study.model, keeps_strata=False)
    controls = model.draw(study.generator(_CEILING_STREAM), Design.of(np.zeros(n, bool)))
    control, signs = controls.outcomes.stated, study.analysis.alternative.signs
    excess = controls.effect - controls.outcomes.grid.exact_threshold(study.thresholds[0])
    if model.loading or model.has_pilot_strata:
        share = max(float(np.mean(sign * excess > 0)) for sign in signs)
    else:
        values, treated = np.append(control + excess, control), np.arange(2 * n) < n
        share = max(Cuts.of(sign * values, treated).largest_gap for sign in signs)
    return Estimate(share, math.sqrt(np.mean(excess != 0) / n))
