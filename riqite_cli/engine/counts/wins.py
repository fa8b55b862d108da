"""Which component of a composite decides between a treated unit and a control, as context for a count."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.design import Design
from riqite_cli.engine.outcomes import Outcomes
from riqite_cli.engine.weights import units_below, weights_of

# Shares are rounded, so that they do not depend on the order in which rows are summed.
_DECIMALS = 10


@dataclass(frozen=True)
class Wins:
    """Shares of all pairs of a treated unit and a control from one stratum, weighted by 1 / the stratum's size."""

    won: tuple[float, ...]
    """For each component, the pairs that tie on those before it, and in which the treated unit does better on it."""
    lost: tuple[float, ...]
    tied: float

    @property
    def undecided(self) -> float:
        """The pairs that a censored or lost value leaves open."""
        return max(0.0, round(1 - sum(self.won) - sum(self.lost) - self.tied, _DECIMALS - 1))

    @property
    def ratio(self) -> float | None:
        return sum(self.won) / sum(self.lost) if any(self.lost) else None


def count_wins(components: Sequence[Outcomes], design: Design) -> Wins:
    """Compare each treated unit with each control of its stratum. Some stratum must have both arms."""
    treated, control = design.arm_sizes
    size = np.ones(len(design.treated)) if design.weights is None else design.weights
    weight = size * (1 / (treated + control) / (treated * (control / (treated + control))).sum())[design.stratum]
    # The rows that are known exactly so far, and the groups of them that tie.
    rows, group = np.arange(len(design.treated)), design.stratum
    won: list[float] = []
    lost: list[float] = []
    for component in components:
        ends = np.concatenate([component.worst[rows], component.best[rows]])
        ranks = np.unique(ends, return_inverse=True)[1].reshape(2, -1)
        start = group * (int(ranks.max(initial=0)) + 1)
        worst, best = start + ranks
        for shares, arm in ((won, design.treated[rows]), (lost, ~design.treated[rows])):
            below = units_below(np.array([start[arm], worst[arm]]), best[~arm], weights_of(rows[~arm], design.weights))
            shares.append(round(float((below[1] - below[0]) @ weight[rows][arm]), _DECIMALS))
        rows, group = rows[worst == best], np.unique(worst[worst == best], return_inverse=True)[1]
    is_treated = design.treated[rows]
    ties = np.bincount(group, weight[rows] * is_treated) @ np.bincount(group, size[rows] * ~is_treated)
    return Wins(tuple(won), tuple(lost), round(float(ties), _DECIMALS))
