"""Every route keeps its level over all assignments of small worst-case populations, at the default seed."""

from fractions import Fraction

import numpy as np
import pytest

from benchmarks.validity.benefit import SCENARIOS, by_route, counts
from riqite_cli.engine.counts.routes import Route

ALPHA = Fraction(2, 5)
DESIGNS = {
    "direct": (Route.DIRECT, [(10, 4)], {}),
    "direct, yes/no": (Route.DIRECT, [(10, 4)], {"yes_no": True}),
    "attributable": (Route.ATTRIBUTABLE, [(6, 3), (4, 2)], {"yes_no": True}),
    "direct, strata": (Route.DIRECT, [(6, 3), (4, 2)], {}),
}


def enumerated(route, strata, options, scenario, alpha=ALPHA):
    rng = np.random.default_rng(0)
    return np.array(list(counts(by_route(route, alpha), strata, rng, scenario, enumerated=True, **options))).T


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
def test_a_route_keeps_its_level(design):
    ever_wrong = False
    for scenario in SCENARIOS:
        shown, truth = enumerated(*DESIGNS[design], scenario)
        assert Fraction(int((shown > truth).sum()), len(shown)) <= ALPHA, scenario
        ever_wrong |= (shown > truth).any()
    assert ever_wrong, "the populations are too easy to test anything"


def test_direct_uses_all_of_an_attainable_alpha():
    shown, truth = enumerated(Route.DIRECT, [(10, 4)], {}, "huge gains")
    attained = Fraction(int((shown > truth).sum()), len(shown))
    shown, truth = enumerated(Route.DIRECT, [(10, 4)], {}, "huge gains", attained)
    assert Fraction(int((shown > truth).sum()), len(shown)) == attained > ALPHA / 2


@pytest.mark.slow
def test_bets_keep_their_level():
    """The other scenarios are too slow for here, and are enumerated in the validity study."""
    shown, truth = enumerated(Route.BETS, [(8, 4)], {"covariate": True}, "huge gains")
    assert shown.any()
    assert Fraction(int((shown > truth).sum()), len(shown)) <= ALPHA
