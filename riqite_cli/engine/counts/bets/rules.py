"""From a forecast of a unit's outcome in each arm to the bet on its arm.

A rule is a belief u(y) that the unit was treated, given its outcome y. With p its chance of treatment, the bet returns
(Z − p)(u(Y) − p) / (p(1 − p)). The proof needs only that u never falls as y rises, and spans at most the window.
Among such rules, the forecast's own belief, made monotone and clipped, makes the wealth grow fastest.
"""

from typing import NamedTuple

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.jit import hot_loop, inner_loop

MOST_AT_RISK = 0.95
"""The share of the wealth that one block may lose."""
REACH = 6.0
"""Residual laws are tabulated this many standard deviations either way."""
_LEAST_MASS = 1e-9


class Forecast(NamedTuple):
    """A mixture over scales of location-scale laws, for the bin that each outcome will fall in."""

    edges: Floats
    """(order, edge), never falling. A bin holds the values above one edge, up to and including the next."""
    scaled_edges: Floats
    """(order, scale, edge)"""
    means: Floats
    """(order, scale, arm, unit)"""
    spreads: Floats
    """(order, scale, arm)"""
    laws: Floats
    """(order, scale, arm, point): the residual's distribution function, at even steps."""
    weights: Floats
    """(order, scale)"""


class Bets(NamedTuple):
    """What each unit's bet returned, and what it put at risk. Arrays are (order, position, window)."""

    returns: Floats
    risk_if_treated: Floats
    """The most that any outcome could lose in that arm."""
    risk_if_control: Floats

    @classmethod
    def none(cls, *shape: int) -> "Bets":
        return cls(np.zeros(shape), np.zeros(shape), np.zeros(shape))


@hot_loop
def apply_rules(
    forecast: Forecast,
    values: Floats,
    treated: Bools,
    chance: Floats,
    emphasis: Floats,
    served: Bools,
    start: int,
    windows: Floats,
    bets: Bets,
    fits: Floats,
) -> None:
    """Fill in `bets` for the served units from `start` on, and in `fits` each scale's log-likelihood."""
    n_orders, n_scales, n_edges = forecast.scaled_edges.shape
    cuts = np.empty(n_edges, np.int64)
    masses = np.empty((n_scales, 2, n_edges + 1))
    mass, belief, last_bin = np.empty(n_edges + 1), np.empty(n_edges + 1), np.empty(n_edges + 1, np.int64)
    for order in range(n_orders):
        edges, n_cuts = forecast.edges[order], 0
        for edge in range(n_edges):
            if edge == 0 or edges[edge] > edges[edge - 1]:
                cuts[n_cuts] = edge
                n_cuts += 1
        for unit in range(forecast.means.shape[3]):
            at = start + unit
            p = chance[order, at]
            if not (served[order, at] and 0 < p < 1):
                continue
            _fill_masses(forecast, order, unit, cuts, n_cuts, masses)
            n_steps = _rising_beliefs(masses, forecast.weights[order], n_cuts + 1, p, mass, belief, last_bin)

            # The outcome and the arm only pick among what has now been fixed.
            seen_bin, step, arm = 0, 0, int(treated[order, at])
            while seen_bin < n_cuts and values[order, at] > edges[cuts[seen_bin]]:
                seen_bin += 1
            while last_bin[step] < seen_bin:
                step += 1
            for scale in range(n_scales):
                fits[order, at, scale] = np.log(masses[scale, arm, seen_bin] + 1e-4)
            for index in range(len(windows)):
                low, high = _best_window(mass, belief, n_steps, p, windows[index] * emphasis[order, at])
                bets.returns[order, at, index] = (min(max(belief[step], low), high) - p) / (p if arm else p - 1)
                bets.risk_if_treated[order, at, index] = max(p - low, 0.0) / p
                bets.risk_if_control[order, at, index] = max(high - p, 0.0) / (1 - p)


@inner_loop
def _fill_masses(forecast: Forecast, order: int, unit: int, cuts: Ints, n_cuts: int, masses: Floats) -> None:
    """Fill in the forecast chance of each bin, for each scale and arm."""
    laws, scaled_edges = forecast.laws, forecast.scaled_edges
    last = laws.shape[3] - 1
    for scale in range(masses.shape[0]):
        for arm in range(2):
            mean = forecast.means[order, scale, arm, unit]
            pace = last / (2 * REACH * forecast.spreads[order, scale, arm])
            below = 0.0
            for cut in range(n_cuts):
                point = (scaled_edges[order, scale, cuts[cut]] - mean) * pace + last / 2
                point = min(point, last - 1e-9) if point > 0 else 0.0
                whole = int(point)
                left = laws[order, scale, arm, whole]
                share = left + (point - whole) * (laws[order, scale, arm, whole + 1] - left)
                masses[scale, arm, cut] = max(share - below, 0.0)
                below = share
            masses[scale, arm, n_cuts] = max(1 - below, 0.0)


@inner_loop
def _rising_beliefs(
    masses: Floats, weights: Floats, n_bins: int, p: float, mass: Floats, belief: Floats, last_bin: Ints
) -> int:
    """Bayes' rule in each bin, then adjacent violators pooled into rising steps. Returns how many."""
    n_steps = 0
    for index in range(n_bins):
        if_control, if_treated = _LEAST_MASS, _LEAST_MASS
        for scale in range(len(weights)):
            if_control += weights[scale] * masses[scale, 0, index]
            if_treated += weights[scale] * masses[scale, 1, index]
        joint = p * if_treated
        total = joint + (1 - p) * if_control
        while n_steps and belief[n_steps - 1] * total >= joint:
            n_steps -= 1
            joint += belief[n_steps] * mass[n_steps]
            total += mass[n_steps]
        mass[n_steps], belief[n_steps], last_bin[n_steps] = total, joint / total, index
        n_steps += 1
    return n_steps


@inner_loop
def _best_window(mass: Floats, belief: Floats, n_steps: int, p: float, window: float) -> tuple[float, float]:
    """The ends to clip the beliefs to. The expected log wealth is concave in where the window lies."""
    lowest = max(belief[0], p * (1 - MOST_AT_RISK))
    highest = min(belief[n_steps - 1], p + (1 - p) * MOST_AT_RISK)
    if highest - lowest <= window:
        return lowest, highest
    left, right = max(lowest, p - window), min(highest - window, p)
    low = (left + right) / 2
    for _ in range(3):
        high = low + window
        mass_above = excess = mass_below = shortfall = 0.0
        for step in range(n_steps):
            if belief[step] > high:
                mass_above += mass[step]
                excess += mass[step] * (belief[step] - high)
            elif belief[step] < low:
                mass_below += mass[step]
                shortfall += mass[step] * (low - belief[step])
        above, below = 1 / (high * (1 - high)), 1 / (low * (1 - low))
        slope = excess * above - shortfall * below
        bend = (mass_above + excess * abs(1 - 2 * high) * above) * above
        bend += (mass_below + shortfall * abs(1 - 2 * low) * below) * below
        low = min(max(low + slope / (bend + _LEAST_MASS), left), right)
    return low, low + window
