"""The p-value for one rank's effect against one threshold."""

from dataclasses import dataclass
from fractions import Fraction

from riqite_cli.choices import Method
from riqite_cli.engine.levels import extreme_ranks, level_of
from riqite_cli.engine.p_value import as_fraction
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.bounded_null import mean_difference_test, refuse_other_ranks
from riqite_cli.engine.ranks.diagnostics import Diagnostics, diagnose, diagnose_mean_difference
from riqite_cli.engine.ranks.extrapolation import Extrapolation, arms_as_samples
from riqite_cli.engine.ranks.procedure import prepare, units_spoken_of
from riqite_cli.engine.trial import Trial
from riqite_cli.problems import InputError


@dataclass(frozen=True)
class Verdict:
    p_value: Fraction
    p_value_se: float
    reject: bool
    rank: int
    n_units: int
    sign: int
    """The side with the stronger evidence."""
    diagnostics: Diagnostics


def judge(trial: Trial, analysis: Analysis, rank: int | None, threshold: float) -> Verdict:
    """Without a rank, each side tests its most extreme effect: the largest, or the smallest."""
    analysis = analysis.resolved(trial.design)
    n_units, signs = units_spoken_of(trial.design, analysis.units), analysis.alternative.signs
    if rank is not None and not 1 <= rank <= n_units:
        raise InputError(f"--rank {rank} is not among the {n_units:,} units' ranks. Pass 1 to {n_units}.")
    ranks = extreme_ranks(n_units, signs) if rank is None else dict.fromkeys(signs, rank)
    run = _mean_difference if analysis.is_mean_difference else _rank_scores
    by_side, diagnostics = run(trial, analysis, ranks, threshold)
    sign = min(signs, key=by_side.__getitem__)
    one_sided, error = by_side[sign]
    p_value = min(len(signs) * one_sided, Fraction(1))
    reject = p_value <= as_fraction(analysis.alpha)
    return Verdict(p_value, len(signs) * error if p_value < 1 else 0.0, reject, ranks[sign], n_units, sign, diagnostics)


BySide = dict[int, tuple[Fraction, float]]
"""Each side's p-value and its simulation error."""


def _rank_scores(
    trial: Trial, analysis: Analysis, ranks: dict[int, int], threshold: float
) -> tuple[BySide, Diagnostics]:
    procedure = prepare(trial.design, analysis)
    size, n_units, arms = procedure.null_size, procedure.n_units, len(procedure.views)
    assert size
    sides, by_side, arm_alpha = procedure.sides(trial), {}, None
    for sign, side in sides.items():
        shift = sign * trial.grid.threshold(threshold)
        level = level_of(ranks[sign], n_units, sign)
        if analysis.method is Method.BERGER_BOOS:
            beyond = [Fraction(level - 1, n_units)]
            inference = Extrapolation(arms_as_samples(side, n_units), beyond, analysis.side_alpha, pointwise=True)
            p_value, sampled_part = inference.p_value(shift, size)
            arm_alpha = inference.arm_alpha
        else:
            p_value = side.p_value(shift, level, size)
            sampled_part = p_value / arms
        by_side[sign] = p_value, arms * size.standard_error(float(sampled_part))
    return by_side, diagnose(procedure, sides.values(), arm_alpha)


def _mean_difference(
    trial: Trial, analysis: Analysis, ranks: dict[int, int], threshold: float
) -> tuple[BySide, Diagnostics]:
    n_units, signs = units_spoken_of(trial.design, analysis.units), analysis.alternative.signs
    refuse_other_ranks(list(ranks.values()), n_units, signs)
    test, extremes = mean_difference_test(trial, analysis), extreme_ranks(n_units, signs)
    by_side = {}
    for sign in signs:
        # At the other extreme's rank this side has no test, and so no evidence.
        testable = ranks[sign] == extremes[sign]
        p_value = test.p_value(trial.grid.exact_threshold(threshold), sign) if testable else Fraction(1)
        by_side[sign] = p_value, test.size.standard_error(float(p_value))
    return by_side, diagnose_mean_difference(analysis, test)
