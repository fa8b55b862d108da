"""Limits for the quantiles of the individual effects, and the shares above or below thresholds."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np

from riqite_cli.choices import Method, Units
from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.claim import Claim
from riqite_cli.engine.quantiles.diagnostics import Diagnostics, diagnose, diagnose_direct, diagnose_mean_difference
from riqite_cli.engine.quantiles.extrapolation import EVEN_SPLIT, Extrapolation, arms_as_samples
from riqite_cli.engine.quantiles.sampling import Sampling
from riqite_cli.engine.quantiles.without_scores import DirectSide, direct_sides, mean_difference_test
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.procedure import Procedure, prepare, units_spoken_of
from riqite_cli.engine.ranks.side import LEVELS_AN_ARM, Side, extreme_ranks, level_of, rank_of, spread
from riqite_cli.engine.trial import Trial
from riqite_cli.engine.work import watcher

MOST_UNITS_WITH_EVERY_RANK = 5000
_SAMPLED_QUANTILES = tuple(Fraction(step, 20) for step in range(1, 20))


@dataclass(frozen=True, kw_only=True)
class Question:
    """The quantiles of the effects and the thresholds that are asked about, and for which population."""

    quantiles: tuple[Fraction, ...] | Literal["all"] | None = None
    thresholds: tuple[float, ...] = (0.0,)
    population: int | Literal["infinite"] | None = None
    pointwise: bool = False
    alpha_split: Fraction = EVEN_SPLIT

    def extrapolates(self, analysis: Analysis) -> bool:
        """Whether the claim is about more units than were tested, which costs a part of alpha."""
        return self.population is not None or analysis.method is Method.BERGER_BOOS

    def n_units(self, n_analysed: int) -> int | None:
        """How many units the claim is about; None for an infinite population."""
        return None if self.population == "infinite" else self.population or n_analysed

    def chosen_quantiles(self, n_analysed: int) -> Sequence[Fraction]:
        """For the methods that pay for each quantile."""
        if self.quantiles != "all":
            return self.quantiles or _SAMPLED_QUANTILES
        n_units = self.n_units(n_analysed)
        assert n_units, "an infinite population has no list of ranks"
        return [Fraction(rank, n_units) for rank in range(1, n_units + 1)]


@dataclass(frozen=True)
class Share:
    """Counts are None for an infinite population."""

    threshold: float
    sign: int
    count: int | None
    share: Fraction
    count_conservative: int | None
    share_conservative: Fraction
    any_shown: bool
    """In an infinite population the most extreme effect can pass the threshold while the share stays 0."""
    any_shown_conservative: bool

    @property
    def claim(self) -> Claim:
        return Claim.beyond(self.sign, self.threshold)

    @property
    def rests_on_tie_break(self) -> bool:
        return (self.share, self.any_shown) != (self.share_conservative, self.any_shown_conservative)


@dataclass(frozen=True)
class Bounds:
    """Arrays run by rising rank. A side that was not asked for is infinite."""

    n_units: int | None
    ranks: Ints | None
    quantiles: Floats
    lower: Floats
    upper: Floats
    shares: tuple[Share, ...]
    effect_range_lower: float | None
    coarse: bool
    """Whether pooled limits were read off a grid of each arm's ranks."""
    diagnostics: Diagnostics

    @property
    def any_shown(self) -> bool:
        return any(share.any_shown for share in self.shares)

    @property
    def share_by_claim(self) -> dict[Claim, Fraction]:
        return {each.claim: each.share for each in self.shares}


@dataclass(frozen=True)
class _OneSide:
    """Lower limits, in grid steps, for the effects times the side's sign."""

    limits: Floats
    extreme: float
    shares: list[Share]


def find_bounds(trial: Trial, analysis: Analysis, question: Question, *, yes_no: bool = False) -> Bounds:
    """Limits and shares by the analysis's method. If `yes_no`, the outcomes can be 0 or 1 and nothing else."""
    if analysis.is_mean_difference:
        return _mean_difference_bounds(trial, analysis.resolved(trial.strata_sizes), question)
    if analysis.method is Method.DIRECT:
        sides = direct_sides(trial, analysis.alternative.signs, yes_no=yes_no)
        return (_direct_limits if question.quantiles else _direct_counts)(trial, analysis, question, sides)
    return bounds_by(prepare(trial.strata_sizes, analysis), trial, question)


def bounds_by(procedure: Procedure, trial: Trial, question: Question) -> Bounds:
    """By a procedure that was prepared for the trial's design."""
    if question.extrapolates(procedure.analysis):
        return _extrapolated_bounds(procedure, trial, question)
    n_units, alpha = procedure.n_units, procedure.analysis.side_alpha
    thinned = question.quantiles is None and trial.strata_sizes.n > MOST_UNITS_WITH_EVERY_RANK
    coarse = thinned and len(procedure.views) > 1
    if isinstance(question.quantiles, tuple):
        ranks = np.array([rank_of(quantile, n_units) for quantile in question.quantiles])
    else:
        arms = 2 if procedure.analysis.units is Units.ALL else 1
        ranks = spread(n_units, arms * LEVELS_AN_ARM if thinned else n_units)

    sides, found = procedure.sides(trial), {}
    for sign, side in sides.items():
        limits = side.limits(np.append(level_of(ranks, n_units, sign), 1), alpha, coarse=coarse)
        shares = []
        for threshold in question.thresholds:
            shift = trial.grid.shift(threshold, sign)
            counts = side.count(shift, alpha), side.count(shift, alpha, conservative=True)
            shares.append(_counted_share(threshold, sign, *counts, n_units))
        found[sign] = _OneSide(limits[:-1], float(limits[-1]), shares)
    quantiles = np.array(question.quantiles, float) if isinstance(question.quantiles, tuple) else ranks / n_units
    return _assemble(trial, n_units, ranks, quantiles, found, diagnose(procedure, sides.values()), coarse)


def extrapolate(procedure: Procedure, side: Side, sign: int, question: Question) -> Extrapolation:
    """Plan the step from an arm's units to all units, or to their population."""
    analysis, n_units = procedure.analysis, question.n_units(procedure.n_units)
    quantiles = question.chosen_quantiles(procedure.n_units)
    if n_units is None:
        beyond = [1 - quantile if sign > 0 else quantile for quantile in quantiles]
    else:
        beyond = [Fraction(level_of(rank_of(q, n_units), n_units, sign) - 1, n_units) for q in quantiles]
    if analysis.method is not Method.POOLED and procedure.strata_sizes.n_strata == 1:
        samples = arms_as_samples(side, n_units)
    else:
        samples = [(side, Sampling(procedure.n_units, n_units))]
    return Extrapolation(samples, beyond, analysis.side_alpha, question.alpha_split, pointwise=question.pointwise)


def _extrapolated_bounds(procedure: Procedure, trial: Trial, question: Question) -> Bounds:
    n_units, quantiles = question.n_units(procedure.n_units), question.chosen_quantiles(procedure.n_units)
    ranks = np.array([rank_of(quantile, n_units) for quantile in quantiles]) if n_units else None
    sides, found = procedure.sides(trial), {}
    for sign, side in sides.items():
        inference = extrapolate(procedure, side, sign, question)
        limits = inference.limits()
        shares = [_extrapolated_share(inference, trial, c, sign, n_units) for c in question.thresholds]
        found[sign] = _OneSide(limits, float(limits[-1 if sign > 0 else 0]), shares)
    diagnostics = diagnose(procedure, sides.values(), inference)
    return _assemble(trial, n_units, ranks, np.array(quantiles, float), found, diagnostics)


def _extrapolated_share(
    inference: Extrapolation, trial: Trial, threshold: float, sign: int, n_units: int | None
) -> Share:
    shift = trial.grid.shift(threshold, sign)
    chosen, cautious = (inference.share_above(shift, conservative=flag) for flag in (False, True))
    if n_units is None:
        any_shown = chosen is not None, cautious is not None
        return Share(threshold, sign, None, chosen or Fraction(0), None, cautious or Fraction(0), *any_shown)
    # The unit at the quantile counts too.
    count, conservative = (0 if share is None else int(share * n_units) + 1 for share in (chosen, cautious))
    return _counted_share(threshold, sign, count, conservative, n_units)


def _direct_limits(trial: Trial, analysis: Analysis, question: Question, sides: dict[int, DirectSide]) -> Bounds:
    """The quantiles share alpha. Counts are read off their limits, and so cost nothing more."""
    n_units, quantiles = trial.strata_sizes.n, question.chosen_quantiles(trial.strata_sizes.n)
    ranks = np.array([rank_of(quantile, n_units) for quantile in quantiles])
    n_questions, found = 1 if question.pointwise else len(set(ranks.tolist())), {}
    for sign, side in sides.items():
        levels, alpha = level_of(ranks, n_units, sign), analysis.side_alpha / n_questions
        with watcher.get().task("Finding limits", len(levels)) as advance:
            limits = np.array([side.limit(level, alpha, advance) for level in levels.tolist()])
        counts = {c: int(levels[limits > trial.grid.shift(c, sign)].max(initial=0)) for c in question.thresholds}
        found[sign] = _OneSide(limits, float(limits.max()), _untied_shares(counts, sign, n_units))
    diagnostics = diagnose_direct(analysis, sides, n_questions)
    return _assemble(trial, n_units, ranks, np.array(quantiles, float), found, diagnostics)


def _direct_counts(trial: Trial, analysis: Analysis, question: Question, sides: dict[int, DirectSide]) -> Bounds:
    """The thresholds share alpha. The only limits are those that their counts imply."""
    n_units, alpha = trial.strata_sizes.n, analysis.side_alpha / len(question.thresholds)
    counts = {
        sign: {c: side.count(trial.grid.shift(c, sign), alpha) for c in question.thresholds}
        for sign, side in sides.items()
    }
    # Turning a level into a rank is the same sum as the reverse.
    ranks = np.unique([level_of(max(k, 1), n_units, sign) for sign, own in counts.items() for k in own.values()])
    found = {}
    for sign, own in counts.items():
        levels = level_of(ranks, n_units, sign)
        implied = [np.where(levels <= k, sign * trial.grid.exact_threshold(c), -np.inf) for c, k in own.items()]
        limits = np.max(implied, axis=0)
        found[sign] = _OneSide(limits, float(limits.max()), _untied_shares(own, sign, n_units))
    diagnostics = diagnose_direct(analysis, sides, len(question.thresholds))
    return _assemble(trial, n_units, ranks, ranks / n_units, found, diagnostics)


def _mean_difference_bounds(trial: Trial, analysis: Analysis, question: Question) -> Bounds:
    """It has limits for the extreme ranks alone, whatever quantiles the question names."""
    n_units, signs = units_spoken_of(trial.strata_sizes, analysis.units), analysis.alternative.signs
    extremes, test = extreme_ranks(n_units, signs), mean_difference_test(trial, analysis)
    ranks, found, alpha = np.unique(list(extremes.values())), {}, analysis.side_alpha
    for sign in signs:
        limit = sign * test.limit(alpha, sign)
        counts = {c: int(test.p_value(trial.grid.exact_threshold(c), sign) <= alpha) for c in question.thresholds}
        limits = np.where(ranks == extremes[sign], limit, -np.inf)
        found[sign] = _OneSide(limits, limit, _untied_shares(counts, sign, n_units))
    return _assemble(trial, n_units, ranks, ranks / n_units, found, diagnose_mean_difference(analysis, test))


def _untied_shares(counts: dict[float, int], sign: int, n_units: int) -> list[Share]:
    """From a method that has no tie-break, by threshold."""
    return [_counted_share(threshold, sign, count, count, n_units) for threshold, count in counts.items()]


def _counted_share(threshold: float, sign: int, count: int, conservative: int, n_units: int) -> Share:
    share, cautious = Fraction(count, n_units), Fraction(conservative, n_units)
    return Share(threshold, sign, count, share, conservative, cautious, count > 0, conservative > 0)


def _assemble(
    trial: Trial,
    n_units: int | None,
    ranks: Ints | None,
    quantiles: Floats,
    found: dict[int, _OneSide],
    diagnostics: Diagnostics,
    coarse: bool = False,
) -> Bounds:
    unbounded = np.full(len(quantiles), -np.inf)
    lower, upper = (
        trial.grid.from_steps(sign * (found[sign].limits if sign in found else unbounded)) for sign in (1, -1)
    )
    effect_range = None
    if len(found) == 2:  # CDLM Theorem 6
        gap = max(0.0, found[1].extreme + found[-1].extreme)
        effect_range = float(trial.grid.from_steps(np.array([gap]))[0])
    by_threshold = zip(*(side.shares for side in found.values()), strict=True)
    shares = tuple(share for pair in by_threshold for share in pair)
    return Bounds(n_units, ranks, quantiles, lower, upper, shares, effect_range, coarse, diagnostics)
