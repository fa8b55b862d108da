"""Limits for the quantiles of the individual effects, and the shares above or below thresholds."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np

from riqite_cli.choices import Method, Units
from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.claim import Claim, Direction
from riqite_cli.engine.p_value import as_fraction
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

    def claims(self, sign: int) -> list[Claim]:
        """The claim that each threshold makes on one side."""
        return [Claim.beyond(sign, threshold) for threshold in self.thresholds]

    def extrapolates(self, analysis: Analysis) -> bool:
        """Whether the claim is about more units than were tested, which costs a part of alpha."""
        return self.population is not None or analysis.method is Method.BERGER_BOOS

    def n_units(self, n_analysed: int) -> int | None:
        """How many units the claim is about; None for an infinite population."""
        return None if self.population == "infinite" else self.population or n_analysed

    def chosen_quantiles(self, n_analysed: int) -> Sequence[Fraction]:
        """The quantiles that get limits from a method that pays for each."""
        if self.quantiles != "all":
            return self.quantiles or _SAMPLED_QUANTILES
        n_units = self.n_units(n_analysed)
        assert n_units, "an infinite population has no list of ranks"
        return [Fraction(rank, n_units) for rank in range(1, n_units + 1)]


@dataclass(frozen=True)
class Floor:
    """How many units are shown to be as a claim says."""

    count: int | None
    """None for an infinite population."""
    share: Fraction
    any_shown: bool
    """In an infinite population the most extreme effect can pass the threshold while the share stays 0."""

    @classmethod
    def of_count(cls, count: int, n_units: int) -> "Floor":
        return cls(count, Fraction(count, n_units), count > 0)


@dataclass(frozen=True)
class Share:
    """The floor for one claim, and what it would be with every tie counted against the claim."""

    claim: Claim
    floor: Floor
    conservative: Floor


@dataclass(frozen=True)
class Bounds:
    """Limits for the effects by rising rank, and a share for each claim. A side that was not asked for is infinite."""

    n_units: int | None
    ranks: Ints | None
    quantiles: Floats
    lower: Floats
    upper: Floats
    shares: tuple[Share, ...]
    """By threshold, and then by side."""
    effect_range_lower: float | None
    coarse: bool
    """Whether pooled limits were read off a grid of each arm's ranks."""
    diagnostics: Diagnostics

    @property
    def any_shown(self) -> bool:
        return any(share.floor.any_shown for share in self.shares)

    @property
    def share_by_claim(self) -> dict[Claim, Fraction]:
        return {each.claim: each.floor.share for each in self.shares}

    def limits(self, direction: Direction) -> Floats:
        """The limits that can show a move in this direction."""
        return direction.own_limit(self.lower, self.upper)

    def reaching(self, direction: Direction, size: float) -> Floor:
        """The units that the limits show to move by at least this much."""
        reached = direction.value * self.limits(direction) >= size
        if self.ranks is None or self.n_units is None:
            beyond = (_share_beyond(as_fraction(quantile), direction.value) for quantile in self.quantiles[reached])
            share = max(beyond, default=Fraction(0))
            return Floor(None, share, share > 0)
        levels = level_of(self.ranks[reached], self.n_units, direction.value)
        return Floor.of_count(int(levels.max(initial=0)), self.n_units)


@dataclass(frozen=True)
class _OneSide:
    """Lower limits, in grid steps, for the effects times the side's sign."""

    limits: Floats
    extreme: float
    shares: list[Share]

    @classmethod
    def of_counts(cls, limits: Floats, counts: dict[Claim, int], n_units: int) -> "_OneSide":
        """The side of a method that has no tie-break, so that each count is its own conservative one."""
        floors = {claim: Floor.of_count(count, n_units) for claim, count in counts.items()}
        return cls(limits, float(limits.max()), [Share(claim, floor, floor) for claim, floor in floors.items()])


def find_bounds(trial: Trial, analysis: Analysis, question: Question, *, yes_no: bool = False) -> Bounds:
    """Limits and shares by the analysis's method. If `yes_no`, the outcomes can be 0 or 1 and nothing else."""
    if analysis.is_mean_difference:
        return _mean_difference_bounds(trial, analysis.resolved(trial.strata_sizes), question)
    if analysis.method is Method.DIRECT:
        sides = direct_sides(trial, analysis.alternative.signs, yes_no=yes_no)
        return (_direct_limits if question.quantiles else _direct_counts)(trial, analysis, question, sides)
    return bounds_by(prepare(trial.strata_sizes, analysis), trial, question)


def bounds_by(procedure: Procedure, trial: Trial, question: Question) -> Bounds:
    """Limits and shares by a procedure that was prepared for the trial's design."""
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
        for claim in question.claims(sign):
            shift = trial.grid.shift(claim.threshold)
            counts = side.count(shift, alpha), side.count(shift, alpha, conservative=True)
            shares.append(Share(claim, *(Floor.of_count(count, n_units) for count in counts)))
        found[sign] = _OneSide(limits[:-1], float(limits[-1]), shares)
    quantiles = np.array(question.quantiles, float) if isinstance(question.quantiles, tuple) else ranks / n_units
    return _assemble(trial, n_units, ranks, quantiles, found, diagnose(procedure, sides.values()), coarse)


def extrapolate(procedure: Procedure, side: Side, sign: int, question: Question) -> Extrapolation:
    """Plan the step from an arm's units to all units, or to their population."""
    analysis, n_units = procedure.analysis, question.n_units(procedure.n_units)
    quantiles = question.chosen_quantiles(procedure.n_units)
    if n_units is None:
        beyond = [_share_beyond(quantile, sign) for quantile in quantiles]
    else:
        beyond = [Fraction(level_of(rank_of(q, n_units), n_units, sign) - 1, n_units) for q in quantiles]
    if analysis.method is not Method.POOLED and procedure.strata_sizes.n_strata == 1:
        samples = arms_as_samples(side, n_units)
    else:
        samples = [(side, Sampling(procedure.n_units, n_units))]
    return Extrapolation(samples, beyond, analysis.side_alpha, question.alpha_split, pointwise=question.pointwise)


def _share_beyond(quantile: Fraction, sign: int) -> Fraction:
    return 1 - quantile if sign > 0 else quantile


def _extrapolated_bounds(procedure: Procedure, trial: Trial, question: Question) -> Bounds:
    n_units, quantiles = question.n_units(procedure.n_units), question.chosen_quantiles(procedure.n_units)
    ranks = np.array([rank_of(quantile, n_units) for quantile in quantiles]) if n_units else None
    sides, found = procedure.sides(trial), {}
    for sign, side in sides.items():
        inference = extrapolate(procedure, side, sign, question)
        limits = inference.limits()
        shares = [_extrapolated_share(inference, trial, claim, n_units) for claim in question.claims(sign)]
        found[sign] = _OneSide(limits, float(limits[-1 if sign > 0 else 0]), shares)
    diagnostics = diagnose(procedure, sides.values(), inference)
    return _assemble(trial, n_units, ranks, np.array(quantiles, float), found, diagnostics)


def _extrapolated_share(inference: Extrapolation, trial: Trial, claim: Claim, n_units: int | None) -> Share:
    def floor(conservative: bool) -> Floor:
        share = inference.share_above(trial.grid.shift(claim.threshold), conservative=conservative)
        if n_units is None:
            return Floor(None, share or Fraction(0), share is not None)
        # The unit at the quantile counts too.
        return Floor.of_count(0 if share is None else int(share * n_units) + 1, n_units)

    return Share(claim, floor(conservative=False), floor(conservative=True))


def _direct_limits(trial: Trial, analysis: Analysis, question: Question, sides: dict[int, DirectSide]) -> Bounds:
    """The quantiles share alpha. Counts are read off their limits, and so cost nothing more."""
    n_units, quantiles = trial.strata_sizes.n, question.chosen_quantiles(trial.strata_sizes.n)
    ranks = np.array([rank_of(quantile, n_units) for quantile in quantiles])
    n_questions, found = 1 if question.pointwise else len(set(ranks.tolist())), {}
    for sign, side in sides.items():
        levels, alpha = level_of(ranks, n_units, sign), analysis.side_alpha / n_questions
        with watcher.get().task("Finding limits", len(levels)) as advance:
            limits = np.array([side.limit(level, alpha, advance) for level in levels.tolist()])
        counts = {c: int(levels[limits > trial.grid.shift(c.threshold)].max(initial=0)) for c in question.claims(sign)}
        found[sign] = _OneSide.of_counts(limits, counts, n_units)
    diagnostics = diagnose_direct(analysis, sides, n_questions)
    return _assemble(trial, n_units, ranks, np.array(quantiles, float), found, diagnostics)


def _direct_counts(trial: Trial, analysis: Analysis, question: Question, sides: dict[int, DirectSide]) -> Bounds:
    """The thresholds share alpha. The only limits are those that their counts imply."""
    n_units, alpha = trial.strata_sizes.n, analysis.side_alpha / len(question.thresholds)
    counts = {
        sign: {claim: side.count(trial.grid.shift(claim.threshold), alpha) for claim in question.claims(sign)}
        for sign, side in sides.items()
    }
    ranks = np.unique([level_of(max(k, 1), n_units, sign) for sign, own in counts.items() for k in own.values()])
    found = {}
    for sign, own in counts.items():
        levels = level_of(ranks, n_units, sign)
        implied = [np.where(levels <= k, trial.grid.exact_threshold(c.threshold), -np.inf) for c, k in own.items()]
        found[sign] = _OneSide.of_counts(np.max(implied, axis=0), own, n_units)
    diagnostics = diagnose_direct(analysis, sides, len(question.thresholds))
    return _assemble(trial, n_units, ranks, ranks / n_units, found, diagnostics)


def _mean_difference_bounds(trial: Trial, analysis: Analysis, question: Question) -> Bounds:
    """A difference in means gives limits for the extreme ranks alone, whatever quantiles the question names."""
    n_units, signs = units_spoken_of(trial.strata_sizes, analysis.units), analysis.alternative.signs
    ranks, test = np.array(extreme_ranks(n_units, signs)), mean_difference_test(trial, analysis)
    found, alpha = {}, analysis.side_alpha
    for sign in signs:
        limits = np.where(level_of(ranks, n_units, sign) == 1, sign * test.limit(alpha, sign), -np.inf)
        p_values = {c: test.p_value(trial.grid.exact_threshold(c.improvement), sign) for c in question.claims(sign)}
        found[sign] = _OneSide.of_counts(limits, {claim: int(p <= alpha) for claim, p in p_values.items()}, n_units)
    return _assemble(trial, n_units, ranks, ranks / n_units, found, diagnose_mean_difference(analysis, test))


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
