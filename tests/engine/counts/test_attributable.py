import itertools
from fractions import Fraction
from functools import cache, reduce

import numpy as np
import pytest
from scipy import stats

from riqite_cli.engine.counts import attributable
from riqite_cli.engine.counts.attributable import (
    Stratum,
    attributable_count,
    by_enumeration,
    by_induction,
    by_integral,
    count_caused,
)
from riqite_cli.engine.counts.sharing import Line
from riqite_cli.engine.design import Design

PAIRS = [(1, 0, 0, 1)] * 30 + [(0, 1, 1, 0)] * 8 + [(1, 0, 1, 0)] * 22 + [(0, 1, 0, 1)] * 40


def strata_of(tables):
    return tuple(sorted(Stratum(a + b + c + d, a + b, a, c) for a, b, c, d in tables))


def units_of(tables):
    cells = np.ravel(tables)
    yes, treated = (np.repeat(np.tile(pattern, len(tables)), cells) == 1 for pattern in ([1, 0, 1, 0], [1, 1, 0, 0]))
    return yes, Design.of(treated, np.repeat(np.arange(len(tables)), np.sum(tables, axis=1)))


@cache
def law(stratum, caused):
    """Of the caused yeses and the draw together, from 0 up."""
    yeses = stratum.treated_yes + stratum.control_yes - caused
    return stats.hypergeom.pmf(np.arange(stratum.size + 1) - caused, stratum.size, yeses, stratum.treated)


def slow_worst(strata, most):
    observed = sum(each.treated_yes for each in strata)
    sharings = itertools.product(*(range(each.treated_yes + 1) for each in strata))
    return max(reduce(np.convolve, map(law, strata, s))[observed:].sum() for s in sharings if sum(s) <= most)


def slow_induction(strata, most):
    @cache
    def chance(last, left, needed):
        if last < 0:
            return float(needed <= 0)
        return max(
            sum(p * chance(last - 1, left - e, needed - total) for total, p in enumerate(law(strata[last], e)) if p)
            for e in range(min(left, strata[last].treated_yes) + 1)
        )

    return chance(len(strata) - 1, most, sum(each.treated_yes for each in strata))


@pytest.mark.parametrize(("tables", "each_arm"), [([(7, 3, 2, 8), (9, 3, 3, 5), (4, 2, 1, 8)], 5), (PAIRS, 8)])
def test_the_exact_counts(tables, each_arm):
    assert count_caused(strata_of(tables), Fraction(1, 40)).count == each_arm
    assert attributable_count(*units_of(tables), Fraction(1, 20)).count == 2 * each_arm


@pytest.mark.parametrize("seed", range(12))
def test_both_searches_equal_brute_force(seed):
    rng = np.random.default_rng(seed)
    strata = strata_of(rng.integers([1, 0, 0, 1], [6, 3, 3, 6], (rng.integers(2, 4), 4)).tolist())
    most = sum(each.treated_yes for each in strata)
    worst = np.array([slow_worst(strata, e) for e in range(most + 1)])
    assert by_enumeration(strata, most) == pytest.approx(worst, abs=1e-10)
    assert by_induction(strata, most) == pytest.approx([slow_induction(strata, e) for e in range(most + 1)], abs=1e-10)
    for alpha in (0.0251, 0.1001, 0.4901):
        assert count_caused(strata, Fraction(alpha)).count == (worst <= alpha).sum()


def test_induction_keeps_its_accuracy_where_it_drops_far_tails():
    strata = strata_of([(70, 30, 35, 65), (60, 20, 50, 70)])
    assert by_induction(strata, 45) == pytest.approx(by_enumeration(strata, 45), rel=0.25, abs=1e-10)
    assert (by_induction(strata, 45) >= by_enumeration(strata, 45) - 1e-11).all()


def test_a_p_value_equal_to_alpha_rejects():
    strata = strata_of([(1, 0, 0, 1)] * 5)
    assert count_caused(strata, Fraction(1, 32)).count == 1
    assert count_caused(strata, Fraction(1, 32) - Fraction(1, 10**15)).count == 0


def test_a_stratum_with_one_arm_adds_nothing():
    tables = [(7, 3, 2, 8), (9, 3, 3, 5), (4, 2, 1, 8), (20, 0, 0, 0), (0, 0, 0, 9)]
    assert attributable_count(*units_of(tables), Fraction(1, 20)).count == 10


@pytest.mark.parametrize("most_laws", [2, 16])
@pytest.mark.parametrize("seed", range(6))
def test_the_integral_is_never_below_the_worst_sharing(monkeypatch, seed, most_laws):
    monkeypatch.setattr(attributable, "_MOST_LAWS", most_laws)
    rng = np.random.default_rng(seed)
    strata = strata_of(rng.integers([5, 0, 0, 5], [30, 10, 10, 30], (2, 4)).tolist())
    worst = by_enumeration(strata, 30)
    for spread in (1, 3, 9):
        bound = by_integral(strata, 30, Line.at_level(Fraction(1, 40), spread))
        assert (np.array([bound(caused) for caused in range(31)]) >= worst - 1e-12).all()


def test_the_integral_shows_nearly_as_many_as_the_search(monkeypatch):
    strata = strata_of([(400, 900, 300, 1000), (500, 500, 700, 900)])
    counts = []
    for most_steps in (0, np.inf):
        monkeypatch.setattr(attributable, "_MOST_STEPS", most_steps)
        counts.append(count_caused.__wrapped__(strata, Fraction(1, 40)).count)
    assert 0.96 * counts[1] <= counts[0] <= counts[1] + 1
