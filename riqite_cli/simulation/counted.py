"""A large trial drawn as counts: units with the same two outcomes are one row, with a weight.

The trials have the same law as those that `Model.draw` makes unit by unit.
"""

import math
from functools import cache

import numpy as np
from scipy.special import ndtri

from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.design import Design, StrataSizes
from riqite_cli.simulation.models import Distribution, Effect, Model, SyntheticTrial, correlated

# Up to this size, drawing every unit takes no time to speak of.
MOST_DRAWN_SINGLY = 10_000

Rows = tuple[Floats, Floats, Floats]
"""Each row's outcome under control, its outcome under treatment or else its effect, and its number of units."""


def is_drawn_as_counts(model: Model, design: StrataSizes) -> bool:
    """Whether the trial is large, has no strata or covariate, and has outcomes that many units share."""
    if design.n <= MOST_DRAWN_SINGLY or design.n_strata > 1 or model.loading is not None:
        return False
    return all(law is not None and law.has_ties for law in (model.control, model.treated))


def draw_counted(model: Model, rng: np.random.Generator, design: StrataSizes) -> SyntheticTrial:
    """A trial of these sizes, whose design gives each row's weight."""
    assert model.control and model.treated
    parts, arms = [], []
    for is_treated, n in ((True, design.n_treated), (False, design.n_control)):
        if isinstance(model.treated, Effect):
            own = _with_effects(rng, n, model.control, model.treated)
        else:
            own = _with_two_outcomes(rng, n, model.control, model.treated, model.rho)
        parts += own
        arms += [np.full(len(weights), is_treated) for *_, weights in own]
    control, other, weights = map(np.concatenate, zip(*parts, strict=True))
    held = weights > 0
    rows = Design.of(np.concatenate(arms)[held], weights=weights[held].astype(np.int64))
    return model.trial_of(rows, control[held], other[held])


def _with_effects(rng: np.random.Generator, n: int, control: Distribution, effect: Effect) -> list[Rows]:
    nonzero, (sizes, shares) = rng.binomial(n, control.nonzero_share), effect.sizes_and_shares
    return [
        (np.zeros(len(sizes)), sizes, rng.multinomial(n - nonzero, shares).astype(float)),
        (control.at(_in_tail(rng, control, nonzero)), effect.draw(rng, nonzero), np.ones(nonzero)),
    ]


def _with_two_outcomes(
    rng: np.random.Generator, n: int, control: Distribution, treated: Distribution, rho: float
) -> list[Rows]:
    cells = rng.multinomial(n, _cell_chances(control.nonzero_share, treated.nonzero_share, rho))
    if control.kind == treated.kind == "bernoulli":
        return [(np.array([0.0, 0, 1, 1]), np.array([0.0, 1, 0, 1]), cells.astype(float))]
    in_neither, if_treated_alone, if_control = cells[0], cells[1], cells[2] + cells[3]
    normal = _in_tail(rng, control, if_control)
    # Draw among all who are nonzero if treated, and keep those who would be zero under control.
    gained = np.zeros(0)
    while len(gained) < if_treated_alone:
        drawn = _in_tail(rng, treated, math.ceil(n * treated.nonzero_share))
        gained = np.append(gained, treated.at(drawn)[control.at(correlated(rng, drawn, rho)) == 0])
    return [
        (np.zeros(1), np.zeros(1), np.array([in_neither], float)),
        (np.zeros(if_treated_alone), gained[:if_treated_alone], np.ones(if_treated_alone)),
        (control.at(normal), treated.at(correlated(rng, normal, rho)), np.ones(if_control)),
    ]


def _in_tail(rng: np.random.Generator, law: Distribution, n: int) -> Floats:
    """Standard normal values, drawn from those at which the outcome is not zero."""
    normal: Floats = -ndtri(law.nonzero_share * (1 - rng.random(n)))
    return normal


@cache
def _cell_chances(control: float, treated: float, rho: float) -> Floats:
    """The chances of a nonzero outcome in neither arm, if treated alone, under control alone, and in both."""
    from scipy.integrate import quad

    both = control * treated
    if 0 < control < 1 and 0 < treated < 1:
        a, b = ndtri(control), ndtri(treated)

        # The bivariate normal distribution function grows with rho at the rate of its density. Here rho = sin(angle).
        def growth(angle: float) -> float:
            return math.exp(-(((a - b * math.sin(angle)) / math.cos(angle)) ** 2 + b**2) / 2) / (2 * math.pi)

        both += quad(growth, 0, math.asin(rho), epsabs=1e-12, limit=200)[0]
    chances: Floats = np.array([1 - control - treated + both, treated - both, control - both, both]).clip(0)
    chances /= chances.sum()
    return chances
