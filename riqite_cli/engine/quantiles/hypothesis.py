"""The p-value for one rank's effect against one threshold."""

from dataclasses import dataclass, replace
from fractions import Fraction

from riqite_cli.choices import Method
from riqite_cli.engine.claim import Claim
from riqite_cli.engine.design import StrataSizes
from riqite_cli.engine.p_value import NullSize, as_fraction, bonferroni
from riqite_cli.engine.quantiles.diagnostics import Diagnostics, diagnose, diagnose_direct, diagnose_mean_difference
from riqite_cli.engine.quantiles.extrapolation import EVEN_SPLIT, Extrapolation, arms_as_samples
from riqite_cli.engine.quantiles.without_scores import direct_sides, mean_difference_test
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.procedure import Procedure, prepare, units_spoken_of
from riqite_cli.engine.ranks.side import Side, level_of, rank_of
from riqite_cli.engine.trial import Trial

# Where the null is computed and not drawn, a p-value is rounded up to a multiple of 1e-15.
_FINE_STEPS = NullSize(exact=True, draws=10**15)


@dataclass(frozen=True, kw_only=True)
class Hypothesis:
    """A null hypothesis about one effect. With neither a quantile nor a rank, it is about the most extreme effect."""

    quantile: Fraction | None
    rank: int | None
    threshold: float
    gamma: float | None
    """The bound on hidden bias, in a matched study."""
    alpha_split: Fraction

    def rank_in(self, strata_sizes: StrataSizes, analysis: Analysis) -> int | None:
        """The rank that is tested, or None for the most extreme effect."""
        n_units = units_spoken_of(strata_sizes, analysis.units)
        return self.rank if self.quantile is None else rank_of(self.quantile, n_units)


@dataclass(frozen=True)
class Verdict:
    """The result of testing one hypothesis about one quantile of the effects."""

    p_value: Fraction
    p_value_se: float
    p_value_conservative: Fraction
    """With every tie counted against the claim."""
    levels: dict[Claim, int]
    """For the claim of each side, how many units a rejection shows."""
    claim: Claim
    """That of the side with the stronger evidence."""
    n_units: int
    diagnostics: Diagnostics

    @property
    def rank(self) -> int:
        return level_of(self.levels[self.claim], self.n_units, self.claim.sign)

    @property
    def reject(self) -> bool:
        return self.p_value <= as_fraction(self.diagnostics.analysis.alpha)

    @property
    def reject_conservative(self) -> bool:
        return self.p_value_conservative <= as_fraction(self.diagnostics.analysis.alpha)


@dataclass(frozen=True)
class _OneSided:
    """One side's p-value and its simulation error."""

    p_value: Fraction
    error: float = 0.0
    conservative: Fraction | None = None
    """Only where ties were broken at random."""


def judge(
    trial: Trial,
    analysis: Analysis,
    rank: int | None,
    threshold: float,
    *,
    alpha_split: Fraction = EVEN_SPLIT,
    yes_no: bool = False,
) -> Verdict:
    """Test the effect of one rank against the threshold. Without a rank, each side tests its most extreme effect."""
    analysis = analysis.resolved(trial.strata_sizes)
    n_units = units_spoken_of(trial.strata_sizes, analysis.units)
    levels, by_side = _levels(rank, threshold, n_units, analysis), {}
    if analysis.is_mean_difference:
        test = mean_difference_test(trial, analysis)
        for claim, level in levels.items():
            # At any rank but its own extreme a side has no test, and so no evidence.
            p_value = test.p_value(trial.grid.exact_threshold(threshold), claim.sign) if level == 1 else Fraction(1)
            by_side[claim] = _OneSided(p_value, test.size.standard_error(float(p_value)))
        return _verdict(by_side, levels, n_units, diagnose_mean_difference(analysis, test))
    if analysis.method is Method.DIRECT:
        sides = direct_sides(trial, analysis.alternative.signs, yes_no=yes_no)
        for claim, level in levels.items():
            by_side[claim] = _OneSided(sides[claim.sign].p_value(trial.grid.shift(claim.threshold), level))
        return _verdict(by_side, levels, n_units, diagnose_direct(analysis, sides, n_questions=1))
    return judge_by(prepare(trial.strata_sizes, analysis), trial, rank, threshold, alpha_split)


def judge_by(
    procedure: Procedure, trial: Trial, rank: int | None, threshold: float, alpha_split: Fraction = EVEN_SPLIT
) -> Verdict:
    """Test the effect of one rank against the threshold, with a procedure that is already prepared."""
    analysis, n_units, arms = procedure.analysis, procedure.n_units, len(procedure.views)
    size = procedure.null if isinstance(procedure.null, NullSize) else _FINE_STEPS
    sides, levels, extrapolations = procedure.sides(trial), _levels(rank, threshold, n_units, analysis), []

    def test(side: Side, claim: Claim) -> _OneSided:
        shift, level = trial.grid.shift(claim.threshold), levels[claim]
        if analysis.method is Method.BERGER_BOOS:
            beyond, samples = [Fraction(level - 1, n_units)], arms_as_samples(side, n_units)
            extrapolations.append(Extrapolation(samples, beyond, analysis.side_alpha, alpha_split, pointwise=True))
            p_value, sampled_part = extrapolations[-1].p_value(shift, size)
        else:
            p_value = side.p_value(shift, level, size)
            sampled_part = p_value / arms
        conservative = test(replace(side, random_ties=False), claim).p_value if side.random_ties else None
        return _OneSided(p_value, arms * size.standard_error(float(sampled_part)), conservative)

    by_side = {claim: test(sides[claim.sign], claim) for claim in levels}
    diagnostics = diagnose(procedure, sides.values(), extrapolations[-1] if extrapolations else None)
    return _verdict(by_side, levels, n_units, diagnostics)


def _levels(rank: int | None, threshold: float, n_units: int, analysis: Analysis) -> dict[Claim, int]:
    assert rank is None or 1 <= rank <= n_units
    claims = (Claim.beyond(sign, threshold) for sign in analysis.alternative.signs)
    return {claim: 1 if rank is None else level_of(rank, n_units, claim.sign) for claim in claims}


def _verdict(by_side: dict[Claim, _OneSided], levels: dict[Claim, int], n_units: int, found: Diagnostics) -> Verdict:
    claim = min(by_side, key=lambda claim: by_side[claim].p_value)
    conservative = bonferroni(side.conservative or side.p_value for side in by_side.values())
    p_value = bonferroni(side.p_value for side in by_side.values())
    error = len(by_side) * by_side[claim].error if p_value < 1 else 0.0
    return Verdict(p_value, error, conservative, levels, claim, n_units, found)
