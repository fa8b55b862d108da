"""Outcomes as intervals, and the rules for lost ones, against enumeration of tiny designs."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from brute_force import BruteForce, against_the_claim, negated, swapped
from trials import random_strata, rows_of

from riqite_cli.choices import Alternative, Better, Combine, Missing, Solver, Units
from riqite_cli.engine.claim import Claim, Direction
from riqite_cli.engine.decimal_grid import DecimalGrid
from riqite_cli.engine.outcomes import Outcomes, excess_of_losses
from riqite_cli.engine.quantiles.bounds import Question, bounds_by, find_bounds
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.engine.ranks.procedure import prepare
from riqite_cli.engine.trial import Trial

INF, NAN = math.inf, math.nan
WHOLE = DecimalGrid(0)
ONE_WAY = [Missing.TREATMENT_RETAINS, Missing.TREATMENT_LOSES]


def trial_of(values, treated, stratum=None, **options):
    return Trial.of_outcomes(Outcomes.of_values(WHOLE, np.array(values, float), **options), treated, stratum)


@pytest.mark.parametrize(
    ("options", "sign", "expected"),
    [
        ({}, 1, [3, 3, -INF, -INF, 5, INF, 5, INF]),
        ({}, -1, [-7, -INF, -7, -INF, -5, -5, INF, INF]),
        ({"better": Better.LOWER}, 1, [-7, -INF, -7, -INF, -5, -5, INF, INF]),
        ({"scale": (0, 9)}, 1, [3, 3, -2, -2, 5, 9, 5, 9]),
        ({"scale": (0, 9), "baseline": np.array([1.0] * 7 + [NAN])}, 1, [2, 2, -3, -3, 4, 8, 4, INF]),
        ({"scale": (0, 9), "missing": Missing.TREATMENT_RETAINS}, 1, [3, 3, -2, INF, 5, 9, 5, INF]),
        ({"missing": Missing.TREATMENT_RETAINS}, -1, [-7, -INF, -7, INF, -5, -5, INF, INF]),
        ({"missing": Missing.TREATMENT_LOSES}, 1, [3, 3, -INF, -INF, 5, INF, 5, -INF]),
    ],
)
def test_claim_values_of_a_point_two_limits_and_a_loss_in_each_arm(options, sign, expected):
    outcomes = Outcomes.of_values(WHOLE, np.array([5, 5, 5, NAN] * 2), open_side=np.array([0, 1, -1, 0] * 2), **options)
    assert outcomes.claim_values(np.arange(8) < 4, Claim(Direction(sign), 2)).tolist() == expected


@pytest.mark.parametrize("better", Better)
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("missing", "lost"),
    [(Missing.WORST_CASE, [False, True]), (ONE_WAY[0], [True, True]), (ONE_WAY[1], [False, False])],
)
def test_yes_for_the_claim(better, sign, missing, lost):
    outcomes = Outcomes.of_values(WHOLE, np.array([0, 1, NAN, NAN]), better=better, missing=missing)
    seen = [False, True][:: sign * better.sign]
    assert outcomes.claim_yes(np.array([True, False, True, False]), Claim.beyond(sign)).tolist() == seen + lost


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_no_values_inside_the_intervals_give_a_weaker_claim_and_some_give_ours(seed):
    rng = np.random.default_rng(seed)
    stratum = np.arange(10) // 5 * (seed % 2)
    treated = np.array([1, 1, 1, 0, 0, 1, 1, 0, 0, 0], bool)
    values = rng.integers(0, 3, 10) + 2.0 * treated * (1 if seed % 4 < 2 else -1) + 2
    vague = rng.choice(10, 3, replace=False)
    side = np.zeros(10, int)
    side[vague[:2]], values[vague[2]] = (1, -1), NAN
    options = {"baseline": rng.integers(0, 2, 10).astype(float), "better": list(Better)[seed % 3 == 0]}
    ours = trial_of(values, treated, stratum, open_side=side, scale=(0, 6), **options)
    analysis = Analysis(stats="wilcoxon,step:0.5", alpha=0.8, alternative=Alternative.TWO_SIDED)
    procedure, question = prepare(ours.strata_sizes, analysis), Question(thresholds=(-1, 0))
    claimed, found = bounds_by(procedure, ours, question), []
    ranges = (range(int(values[vague[0]]), 7), range(int(values[vague[1]]) + 1), (0, 2, 4, 6))
    for filling in itertools.product(*ranges):
        values[vague] = filling
        found.append(bounds_by(procedure, trial_of(values, treated, stratum, **options), question))
    assert np.isfinite(claimed.lower).any()
    assert np.min([each.lower for each in found], axis=0).tolist() == claimed.lower.tolist()
    assert np.max([each.upper for each in found], axis=0).tolist() == claimed.upper.tolist()
    counts = [[share.floor.count for share in each.shares] for each in (claimed, *found)]
    assert np.min(counts[1:], axis=0).tolist() == counts[0]


def by_definition(strata, scores, combine, alpha, shifts):
    """Counts. None is claimed for a lost unit, nor at a shift that no difference of seen outcomes exceeds."""
    brute = BruteForce(against_the_claim(strata), scores, combine, "size")
    seen = sum(math.isfinite(y) for treated, _ in strata for y in treated)
    gaps = [t - c for treated, control in strata for t in treated for c in control if math.isfinite(t - c)]
    return [min(brute.count(shift, alpha), seen) * (shift < max(gaps, default=-INF)) for shift in shifts]


@pytest.mark.slow
@pytest.mark.parametrize("missing", ONE_WAY)
@pytest.mark.parametrize("seed", range(12))
def test_one_way_rules_equal_their_definition_for_both_arms_and_signs(seed, missing):
    rng = np.random.default_rng(seed)
    strata = random_strata(rng, [(9,), (4, 5), (2, 2, 2, 3)][seed % 3])
    strata = [tuple([NAN if rng.random() < 0.25 else y for y in arm] for arm in arms) for arms in strata]
    scores, combine = ["wilcoxon", "stephenson:3", "step:0.7"][: 1 + seed % 4], list(Combine)[seed // 3 % 3]
    stratum, arm, values = np.array(rows_of(strata), float).T
    trial = trial_of(values, arm == 1, stratum.astype(int), missing=missing)
    end = INF if missing is Missing.TREATMENT_RETAINS else -INF
    shifts = np.arange(-10.5, 11)
    for sign, units in itertools.product((1, -1), (Units.TREATED, Units.CONTROL)):
        view = strata if sign > 0 else negated(strata)
        view = [tuple([end if math.isnan(y) else y for y in arm] for arm in arms) for arms in view]
        expected = by_definition(
            view if units is Units.TREATED else swapped(view), scores, combine, Fraction(2, 5), shifts
        )
        for solver in (Solver.AUTO, Solver.LP):
            alternative = Alternative.GREATER if sign > 0 else Alternative.LESS
            options = {"combine": combine, "units": units, "solver": solver, "alternative": alternative}
            analysis = Analysis(stats=",".join(scores), alpha=0.4, **options)
            found = find_bounds(trial, analysis, Question(thresholds=tuple(sign * shifts)))
            counts = [share.floor.count for share in found.shares]
            limits = found.lower if sign > 0 else -found.upper
            assert counts == [(limits > shift).sum() for shift in shifts]
            assert counts == expected if solver is Solver.AUTO else np.less_equal(counts, expected).all()


@pytest.mark.slow
@pytest.mark.parametrize("missing", ONE_WAY)
@pytest.mark.parametrize("alternative", [Alternative.GREATER, Alternative.LESS])
@pytest.mark.parametrize("seed", range(4))
def test_one_way_rules_keep_their_level_at_every_threshold(seed, alternative, missing):
    """The units whom treatment would lose or retain have the effects that are worst for the claim."""
    rng, sign = np.random.default_rng(seed), alternative.signs[0]
    stratum = np.arange(8) // 4 * (seed % 2)
    control, effect = rng.integers(3, 7, 8).astype(float), np.full(8, -2.0 * sign)
    always, swayed = np.arange(8) % 7 == 0, rng.permutation(8) < seed
    effect[swayed] = -3 * sign
    baseline = rng.integers(0, 5, 8).astype(float) if seed > 1 else None
    truth, procedure, errors = np.sort(effect), None, []
    for chosen in itertools.combinations(range(8), 4):
        treated = np.isin(np.arange(8), chosen)
        if stratum.any() and treated[:4].sum() != 2:
            continue
        lost = always | swayed & (treated == (missing is Missing.TREATMENT_LOSES))
        values = np.where(lost, NAN, control + treated * effect)
        trial = trial_of(values, treated, stratum, scale=(0, 9), baseline=baseline, missing=missing)
        analysis = Analysis(stats="wilcoxon,step:0.5", alpha=0.3, alternative=alternative)
        procedure = procedure or prepare(trial.strata_sizes, analysis)
        found = bounds_by(procedure, trial, Question())
        errors.append((found.lower > truth).any() or (found.upper < truth).any())
    assert np.mean(errors) <= 0.3


def test_losses_alone_give_no_infinite_effect():
    treated = np.arange(40) < 20
    values = np.where(np.arange(40) < 15, NAN, np.arange(40) % 5)
    found = find_bounds(trial_of(values, treated, missing=ONE_WAY[0]), Analysis(draws=999), Question(thresholds=(4,)))
    assert (found.lower.max(), found.shares[0].floor.count) == (4, 0)


def test_excess_of_losses_is_the_corrected_hypergeometric_score():
    lost, arm = np.arange(20) < 6, np.arange(20) < 10
    assert excess_of_losses(lost, arm, np.zeros(20, int)) == pytest.approx(2.5 / math.sqrt(6 * 0.25 * 14 / 19))
    assert excess_of_losses(lost, arm, arm.astype(int)) == 0
