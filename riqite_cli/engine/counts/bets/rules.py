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
_BATCH = 64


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


class _Batch(NamedTuple):
    """Some units' beliefs, not yet clipped. Units run along the last axis, so the processor takes several at once."""

    position: Ints
    mass: Floats
    """(step, unit): the forecast chance of each step of the belief. Steps that a unit lacks have none."""
    belief: Floats
    lowest: Floats
    """The ends of the beliefs that may be bet."""
    highest: Floats
    seen: Floats
    """The belief at the outcome that the unit had."""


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
    """Fill in `bets`, which begin at `start`, for the served units, and in `fits` each scale's log-likelihood."""
    n_orders, n_scales, n_edges = forecast.scaled_edges.shape
    cuts, last_bin = np.empty(n_edges, np.int64), np.empty(n_edges + 1, np.int64)
    masses = np.empty((n_scales, 2, n_edges + 1))
    mass, belief = np.empty(n_edges + 1), np.empty(n_edges + 1)
    batch = _Batch(
        np.zeros(_BATCH, np.int64),
        np.zeros((n_edges + 1, _BATCH)),
        np.zeros((n_edges + 1, _BATCH)),
        np.zeros(_BATCH),
        np.zeros(_BATCH),
        np.zeros(_BATCH),
    )
    for order in range(n_orders):
        edges, weights, n_cuts, size = forecast.edges[order], forecast.weights[order], 0, 0
        for edge in range(n_edges):
            if edge == 0 or edges[edge] > edges[edge - 1]:
                cuts[n_cuts] = edge
                n_cuts += 1
        n_units = forecast.means.shape[3]
        for unit in range(n_units):
            at = start + unit
            p = chance[order, at]
            if served[order, at] and 0 < p < 1:
                _fill_masses(forecast, order, unit, cuts, n_cuts, masses)
                n_steps = _rising_beliefs(masses, weights, n_cuts + 1, p, mass, belief, last_bin)
                for step in range(n_cuts + 1):
                    batch.mass[step, size] = mass[step] if step < n_steps else 0.0
                    batch.belief[step, size] = belief[min(step, n_steps - 1)]
                batch.position[size] = at
                batch.lowest[size] = max(belief[0], p * (1 - MOST_AT_RISK))
                batch.highest[size] = min(belief[n_steps - 1], p + (1 - p) * MOST_AT_RISK)

                # The outcome and the arm only pick among what has now been fixed.
                seen_bin, seen_step = 0, 0
                for cut in range(n_cuts):
                    seen_bin += values[order, at] > edges[cuts[cut]]
                for step in range(n_steps):
                    seen_step += last_bin[step] < seen_bin
                for scale in range(n_scales):
                    fits[order, at, scale] = np.log(masses[scale, int(treated[order, at]), seen_bin] + 1e-4)
                batch.seen[size] = belief[seen_step]
                size += 1
            if size == _BATCH or (size and unit == n_units - 1):
                _settle(batch, size, n_cuts + 1, order, start, treated, chance, emphasis, windows, bets)
                size = 0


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
def _settle(
    batch: _Batch,
    size: int,
    n_steps: int,
    order: int,
    start: int,
    treated: Bools,
    chance: Floats,
    emphasis: Floats,
    windows: Floats,
    bets: Bets,
) -> None:
    """Clip the beliefs of the batch's first `size` units to each window, and fill in their `bets`."""
    width, left, right, lows = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    for index in range(len(windows)):
        for unit in range(size):
            at = batch.position[unit]
            width[unit] = windows[index] * emphasis[order, at]
            left[unit] = max(batch.lowest[unit], chance[order, at] - width[unit])
            right[unit] = min(batch.highest[unit] - width[unit], chance[order, at])
        _place_windows(batch.mass, batch.belief, n_steps, width, left, right, lows)
        for unit in range(size):
            at, low, high = batch.position[unit], batch.lowest[unit], batch.highest[unit]
            if not high - low <= width[unit]:
                low, high = lows[unit], lows[unit] + width[unit]
            p, arm = chance[order, at], int(treated[order, at])
            bets.returns[order, at - start, index] = (min(max(batch.seen[unit], low), high) - p) / (p - (1 - arm))
            bets.risk_if_treated[order, at - start, index] = max(p - low, 0.0) / p
            bets.risk_if_control[order, at - start, index] = max(high - p, 0.0) / (1 - p)


@inner_loop
def _place_windows(
    mass: Floats, belief: Floats, n_steps: int, width: Floats, left: Floats, right: Floats, lows: Floats
) -> None:
    """Fill in each window's low end, from `left` to `right`. The expected log wealth is concave in it."""
    size = len(lows)
    mass_above, excess, mass_below, shortfall = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    for unit in range(size):
        lows[unit] = (left[unit] + right[unit]) / 2
    for _ in range(3):
        for unit in range(size):
            mass_above[unit] = excess[unit] = mass_below[unit] = shortfall[unit] = 0.0
        for step in range(n_steps):
            for unit in range(size):
                over, under = belief[step, unit] - (lows[unit] + width[unit]), lows[unit] - belief[step, unit]
                own = mass[step, unit]
                if_over, if_under = own if over > 0 else 0.0, own if under > 0 else 0.0
                mass_above[unit] += if_over
                excess[unit] += if_over * over
                mass_below[unit] += if_under
                shortfall[unit] += if_under * under
        for unit in range(size):
            low, high = lows[unit], lows[unit] + width[unit]
            above, below = 1 / (high * (1 - high)), 1 / (low * (1 - low))
            slope = excess[unit] * above - shortfall[unit] * below
            bend = (mass_above[unit] + excess[unit] * abs(1 - 2 * high) * above) * above
            bend += (mass_below[unit] + shortfall[unit] * abs(1 - 2 * low) * below) * below
            lows[unit] = min(max(low + slope / (bend + _LEAST_MASS), left[unit]), right[unit])
