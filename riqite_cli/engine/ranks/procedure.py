"""Everything about a test that is fixed before outcomes are seen. It can serve many trials of one design."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from riqite_cli.choices import Method, Ties, Units
from riqite_cli.engine.design import StrataSizes
from riqite_cli.engine.p_value import ComputedNull, NullSize
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.side import Side
from riqite_cli.engine.ranks.solvers.arm import Arm
from riqite_cli.engine.ranks.solvers.routes import SolverRoute, choose_route
from riqite_cli.engine.ranks.statistics.calibration import Calibration, OneLevel, calibrate
from riqite_cli.engine.ranks.statistics.null import null_totals
from riqite_cli.engine.ranks.statistics.statistic import Statistic, build_statistic
from riqite_cli.engine.subsets import stream_key
from riqite_cli.engine.trial import Trial

# The null's streams are numbered by shape, and no design has this many.
_TIE_STREAM = 2**31


@dataclass(frozen=True)
class View:
    """Which units are focal, and the test for their effects."""

    swapped: tuple[bool, ...]
    statistic: Statistic
    calibration: Calibration

    def can_reject(self, alpha: Fraction) -> bool:
        """Whether any outcomes at all would reject at this alpha."""
        return bool((self.statistic.largest_totals() > self.calibration.critical_values(alpha)).any())

    def smallest_p_value(self, steps: int) -> Fraction:
        """The first multiple of 1 / steps at which some outcomes would reject; 1 if there is none."""
        first = bisect_left(range(steps), True, key=lambda k: self.can_reject(Fraction(k, steps)))
        return Fraction(first, steps)


@dataclass(frozen=True)
class Procedure:
    """A rank test made ready for one design: its statistics, its null and its solver."""

    analysis: Analysis
    """With its defaults resolved."""
    strata_sizes: StrataSizes
    views: tuple[View, ...]
    route: SolverRoute
    null: NullSize | ComputedNull
    """The assignments that stand for the null, or else how its tail is computed."""
    informative_sets: int | None = None
    """In a matched study, the sets whose units do not all score alike."""

    @property
    def n_units(self) -> int:
        return units_spoken_of(self.strata_sizes, self.analysis.units)

    def without_draws(self) -> "Procedure":
        """A copy that gives the same limits and is small enough to send to other processes."""
        alpha = self.analysis.side_alpha / len(self.views)
        views = (replace(v, calibration=OneLevel(alpha, v.calibration.critical_values(alpha))) for v in self.views)
        return replace(self, views=tuple(views))

    def sides(self, trial: Trial) -> dict[int, Side]:
        """The tests for large effects (sign 1) and for small ones (sign -1), as the alternative asks."""
        rng = np.random.default_rng(stream_key(self.analysis.seed, _TIE_STREAM))
        priority = rng.permutation(self.strata_sizes.n).astype(float)
        # Where all outcomes are the same, a rejection could come from the tie-break alone.
        random_ties = self.analysis.ties is Ties.RANDOM and not trial.is_constant
        calibrations, sides = tuple(view.calibration for view in self.views), {}
        for sign in self.analysis.alternative.signs:
            solvers = (
                self.route.start(Arm.of_trial(trial, view.swapped, sign, priority), view.statistic)
                for view in self.views
            )
            sides[sign] = Side(tuple(solvers), calibrations, random_ties)
        return sides


def units_spoken_of(strata_sizes: StrataSizes, units: Units) -> int:
    """How many units the claim is about."""
    counts = {
        Units.ALL: strata_sizes.n,
        Units.TREATED: strata_sizes.n_treated,
        Units.CONTROL: strata_sizes.n_control,
    }
    return counts[units]


def focal_arms(strata_sizes: StrataSizes, analysis: Analysis) -> list[tuple[bool, ...]]:
    """For each test that the analysis needs: in which shapes the controls are the focal units."""
    shapes = strata_sizes.informative().shapes
    if analysis.method is Method.SINGLE_ARM:
        return [tuple(2 * shape.treated < shape.size for shape in shapes)]
    swaps = {Units.ALL: (False, True), Units.TREATED: (False,), Units.CONTROL: (True,)}[analysis.units]
    return [(swap,) * len(shapes) for swap in swaps]


def statistic_of(strata_sizes: StrataSizes, analysis: Analysis, swapped: tuple[bool, ...]) -> Statistic:
    """The statistic of one test. `swapped` says, for each shape with both arms, whether its controls are focal."""
    assert analysis.combine, "the analysis is resolved"
    pairs = zip(strata_sizes.informative().shapes, swapped, strict=True)
    oriented = StrataSizes(tuple(shape.mirrored() if swap else shape for shape, swap in pairs))
    scores = analysis.scores(stratified=strata_sizes.n_strata > 1)
    return build_statistic(oriented, scores, analysis.combine, analysis.weights)


def prepare(strata_sizes: StrataSizes, analysis: Analysis) -> Procedure:
    """Settle the analysis's defaults for this design, and find its null distribution."""
    analysis = analysis.resolved(strata_sizes)
    assert analysis.draws
    needed = focal_arms(strata_sizes, analysis)
    # The null is always drawn for the same one of two opposite views, so that asking about one arm
    # and asking about both give that arm the same draws.
    own = tuple(swap != needed[0][0] for swap in needed[0])
    mirror = tuple(not swap for swap in own)
    statistics = {swapped: statistic_of(strata_sizes, analysis, swapped) for swapped in (own, mirror)}
    # Both views score the same ranks alike, and in a large trial one copy of the scores is large enough.
    statistics[mirror] = replace(statistics[mirror], smooth_values=statistics[own].smooth_values)
    route = choose_route(analysis.solver, statistics[own], strata_sizes.n)
    size, *totals = null_totals(statistics[own], statistics[mirror], analysis.draws, analysis.seed)
    views = tuple(
        View(swapped, statistics[swapped], calibrate(statistics[swapped], size, totals[swapped == mirror]))
        for swapped in needed
    )
    return Procedure(analysis, strata_sizes, views, route, size)
