"""Limits for the quantiles of the individual effects, and the shares above or below thresholds."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np

from riqite_cli.choices import Method, Units
from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.levels import extreme_ranks, level_of, rank_of
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.bounded_null import mean_difference_test, refuse_other_ranks
from riqite_cli.engine.ranks.diagnostics import Diagnostics, diagnose, diagnose_mean_difference
from riqite_cli.engine.ranks.extrapolation import Extrapolation, arms_as_samples
from riqite_cli.engine.ranks.procedure import Procedure, prepare, units_spoken_of
from riqite_cli.engine.ranks.sampling import Sampling
from riqite_cli.engine.ranks.side import LEVELS_AN_ARM, spread
from riqite_cli.engine.trial import Trial
from riqite_cli.problems import InputError

MOST_UNITS_WITH_EVERY_RANK = 5000
MOST_SAMPLED_QUANTILES = 1000
_SAMPLED_QUANTILES = tuple(Fraction(step, 20) for step in range(1, 20))


@dataclass(frozen=True, kw_only=True)
class Question:
    quantiles: tuple[Fraction, ...] | Literal["all"] | None = None
    thresholds: tuple[float, ...] = (0.0,)
    population: int | Literal["infinite"] | None = None
    pointwise: bool = False

    def extrapolates(self, analysis: Analysis) -> bool:
        return self.population is not None or analysis.method is Method.BERGER_BOOS

    def check(self, analysis: Analysis) -> None:
        if self.population is not None and analysis.is_mean_difference:
            raise InputError("--population needs limits for every rank, which mean-diff lacks. Use --stats wide.")
        if self.population is not None and (analysis.units, analysis.method) != (Units.ALL, Method.POOLED):
            raise InputError(
                "--population builds on the pooled limits for all units; it does not cover other --units or "
                "--method choices. Use --units all and --method pooled."
            )
        if self.population == "infinite" and self.quantiles == "all":
            raise InputError("An infinite population has no list of ranks. Pass --quantiles such as 0.5,0.9.")
        if self.pointwise and not self.extrapolates(analysis):
            raise InputError(
                "--pointwise applies to --method berger-boos and --population. These limits already hold for "
                "all quantiles at once, at no cost. Drop --pointwise."
            )


@dataclass(frozen=True)
class Share:
    """Counts are None for an infinite population."""

    threshold: float
    sign: int
    count: int | None
    share: Fraction
    count_conservative: int | None
    share_conservative: Fraction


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


@dataclass(frozen=True)
class _OneSide:
    """Lower limits, in grid steps, for the effects times the side's sign."""

    limits: Floats
    extreme: float
    shares: list[Share]


def find_bounds(trial: Trial, analysis: Analysis, question: Question) -> Bounds:
    question.check(analysis)
    if analysis.is_mean_difference:
        return _mean_difference_bounds(trial, analysis.resolved(trial.design), question)
    if question.extrapolates(analysis):
        return _extrapolated_bounds(trial, analysis, question)
    return bounds_by(prepare(trial.design, analysis), trial, question)


def bounds_by(procedure: Procedure, trial: Trial, question: Question, tie_seed: int | None = None) -> Bounds:
    """Limits for the trial's own units, by a procedure that was prepared for its design."""
    n_units, alpha = procedure.n_units, procedure.analysis.side_alpha
    thinned = question.quantiles is None and trial.design.n > MOST_UNITS_WITH_EVERY_RANK
    coarse = thinned and len(procedure.views) > 1
    if isinstance(question.quantiles, tuple):
        ranks = np.array([rank_of(quantile, n_units) for quantile in question.quantiles])
    else:
        arms = 2 if procedure.analysis.units is Units.ALL else 1
        ranks = spread(n_units, arms * LEVELS_AN_ARM if thinned else n_units)

    sides, found = procedure.sides(trial, tie_seed), {}
    for sign, side in sides.items():
        limits = side.limits(np.append(level_of(ranks, n_units, sign), 1), alpha, coarse=coarse)
        shares = []
        for threshold in question.thresholds:
            shift = sign * trial.grid.threshold(threshold)
            counts = side.count(shift, alpha), side.count(shift, alpha, conservative=True)
            shares.append(_counted_share(threshold, sign, *counts, n_units))
        found[sign] = _OneSide(limits[:-1], float(limits[-1]), shares)
    quantiles = np.array(question.quantiles, float) if isinstance(question.quantiles, tuple) else ranks / n_units
    return _assemble(trial, n_units, ranks, quantiles, found, diagnose(procedure, sides.values()), coarse)


def _extrapolated_bounds(trial: Trial, analysis: Analysis, question: Question) -> Bounds:
    n_units = None if question.population == "infinite" else question.population or trial.design.n
    assert not isinstance(n_units, str)
    quantiles = _quantiles_to_extrapolate(question, n_units, trial.design.n)
    ranks = np.array([rank_of(quantile, n_units) for quantile in quantiles]) if n_units else None
    procedure = prepare(trial.design, analysis)
    sides, found = procedure.sides(trial), {}
    for sign, side in sides.items():
        if n_units and ranks is not None:
            beyond = [Fraction(int(level) - 1, n_units) for level in level_of(ranks, n_units, sign)]
        else:
            beyond = [1 - quantile if sign > 0 else quantile for quantile in quantiles]
        if question.population is None:
            samples = arms_as_samples(side, trial.design.n)
        else:
            samples = [(side, Sampling(trial.design.n, n_units))]
        inference = Extrapolation(samples, beyond, analysis.side_alpha, question.pointwise)
        limits = inference.limits()
        shares = [_extrapolated_share(inference, trial, c, sign, n_units) for c in question.thresholds]
        found[sign] = _OneSide(limits, float(limits[-1 if sign > 0 else 0]), shares)
    diagnostics = diagnose(procedure, sides.values(), inference.arm_alpha)
    return _assemble(trial, n_units, ranks, np.array(quantiles, float), found, diagnostics)


def _quantiles_to_extrapolate(question: Question, n_units: int | None, n_sampled: int) -> Sequence[Fraction]:
    if n_units is not None and n_units < n_sampled:
        raise InputError(
            f"--population {n_units} is smaller than the trial's {n_sampled:,} units. Pass the size of the "
            "population that they were sampled from, themselves included."
        )
    asked = question.quantiles or _SAMPLED_QUANTILES
    count = len(asked) if isinstance(asked, tuple) else n_units or 0
    if count > MOST_SAMPLED_QUANTILES:
        raise InputError(
            f"--quantiles names {count:,} quantiles; berger-boos and --population take at most "
            f"{MOST_SAMPLED_QUANTILES:,}. Choose those of most interest, such as 0.5,0.75,0.9."
        )
    return asked if isinstance(asked, tuple) else [Fraction(rank, count) for rank in range(1, count + 1)]


def _extrapolated_share(
    inference: Extrapolation, trial: Trial, threshold: float, sign: int, n_units: int | None
) -> Share:
    shift = sign * trial.grid.threshold(threshold)
    chosen, cautious = (inference.share_above(shift, conservative=flag) for flag in (False, True))
    if n_units is None:
        return Share(threshold, sign, None, chosen or Fraction(0), None, cautious or Fraction(0))
    # The unit at the quantile counts too.
    count, conservative = (0 if share is None else int(share * n_units) + 1 for share in (chosen, cautious))
    return _counted_share(threshold, sign, count, conservative, n_units)


def _mean_difference_bounds(trial: Trial, analysis: Analysis, question: Question) -> Bounds:
    n_units, signs = units_spoken_of(trial.design, analysis.units), analysis.alternative.signs
    extremes = extreme_ranks(n_units, signs)
    if isinstance(question.quantiles, tuple):
        refuse_other_ranks([rank_of(quantile, n_units) for quantile in question.quantiles], n_units, signs)
    elif question.quantiles == "all":
        refuse_other_ranks(list(range(1, n_units + 1)), n_units, signs)
    test = mean_difference_test(trial, analysis)
    ranks, found = np.unique(list(extremes.values())), {}
    for sign in signs:
        limit = sign * test.limit(analysis.side_alpha, sign)
        shown = [int(limit > sign * trial.grid.exact_threshold(c)) for c in question.thresholds]
        shares = [_counted_share(c, sign, k, k, n_units) for c, k in zip(question.thresholds, shown, strict=True)]
        found[sign] = _OneSide(np.where(ranks == extremes[sign], limit, -np.inf), limit, shares)
    return _assemble(trial, n_units, ranks, ranks / n_units, found, diagnose_mean_difference(analysis, test))


def _counted_share(threshold: float, sign: int, count: int, conservative: int, n_units: int) -> Share:
    return Share(threshold, sign, count, Fraction(count, n_units), conservative, Fraction(conservative, n_units))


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
