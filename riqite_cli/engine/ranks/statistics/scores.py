"""Rank scores: what a unit of each rank adds to the statistic. Each is nondecreasing in the rank."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from riqite_cli.engine.arrays import Floats

MEAN_DIFFERENCE = "mean-diff"
MAX_SCORES = 100
_MAX_ZETA = 10_000
_PRESETS = ("paper", "wide")
_FORMS = "wilcoxon, stephenson:6, polynomial:6, step:0.5, paper, wide or mean-diff"


@dataclass(frozen=True)
class Score:
    """A function of a unit's rank, whose sum over an arm is a test statistic."""

    kind: str
    """polynomial, stephenson or step."""
    parameter: Fraction

    def __str__(self) -> str:
        return "wilcoxon" if self == WILCOXON else f"{self.kind}:{float(self.parameter):.12g}"

    @property
    def is_step(self) -> bool:
        return self.kind == "step"

    def cut(self, size: int) -> int:
        """How many of a stratum's ranks a step leaves at 0."""
        return min(size, math.floor(self.parameter * (size + 1)))

    def values(self, size: int) -> Floats:
        """The score of ranks 1 to `size`."""
        ranks = np.arange(1.0, size + 1)
        if self.is_step:
            return (ranks > self.cut(size)).astype(float)
        if self.kind == "polynomial":
            return (ranks / (size + 1)) ** float(self.parameter - 1)
        if size < self.parameter:
            return np.zeros(size)
        # C(r−1, ζ−1) / C(r, ζ−1), multiplied down from the top rank, so that nothing overflows.
        ratios = np.maximum(ranks[:-1] + 1 - int(self.parameter), 0) / ranks[:-1]
        return np.append(np.cumprod(ratios[::-1])[::-1], 1.0)

    @property
    def uniform_sd(self) -> float:
        """The score's standard deviation at a uniform point."""
        value = float(self.parameter)
        if self.is_step:
            return math.sqrt(value * (1 - value))
        # √(1/(2ζ−1) − 1/ζ²), written without the cancellation near ζ = 1.
        return float(self.parameter - 1) / (value * math.sqrt(2 * value - 1))

    @property
    def has_raw_form(self) -> bool:
        """Whether it can be given as plain ranks or binomial coefficients, as raw weights need."""
        return self == WILCOXON or self.kind == "stephenson"

    def log_raw_factor(self, size: int) -> float:
        """The log of what turns `values` back into plain ranks or binomial coefficients."""
        if self == WILCOXON:
            return math.log(size + 1)
        zeta = int(self.parameter)
        return math.log(math.comb(size - 1, zeta - 1)) if size >= zeta else -math.inf


WILCOXON = Score("polynomial", Fraction(2))


def parse_scores(stats: str, *, stratified: bool) -> tuple[Score, ...]:
    """The scores that a list names, without repeats: the smooth ones first, then the steps, rising.

    A ValueError says, in words fit for the user, why the list can't be read.
    """
    scores: set[Score] = set()
    for item in stats.lower().split(","):
        name = item.strip()
        scores.update(_preset(name, stratified) if name in _PRESETS else [_parse_score(name)])
        if len(scores) > MAX_SCORES:
            raise ValueError(f"it names more than {MAX_SCORES} scores, the most allowed. Pass fewer.")
    return tuple(sorted(scores, key=lambda score: (score.is_step, score.kind, score.parameter)))


def _preset(name: str, stratified: bool) -> list[Score]:
    kind, zetas = ("polynomial", (2, 6, 10)) if stratified else ("stephenson", (2, 6, 10, 30))
    steps = range(1, 20) if name == "wide" else ()
    return [Score(kind, Fraction(zeta)) for zeta in zetas] + [Score("step", Fraction(i, 20)) for i in steps]


def _parse_score(item: str) -> Score:
    if item == "wilcoxon":
        return WILCOXON
    if item == MEAN_DIFFERENCE:
        raise ValueError("mean-diff is not a rank score and can't be combined. Pass it alone.")
    kind, _, text = item.partition(":")
    needs = {
        "polynomial": f"a number above 1 and at most {_MAX_ZETA}, such as polynomial:6",
        "stephenson": f"a whole number from 2 to {_MAX_ZETA}, such as stephenson:6",
        "step": "a number between 0 and 1, such as step:0.5",
    }
    if kind not in needs:
        raise ValueError(f'"{item}" is not a score. Use {_FORMS}.')
    try:
        # Trying a double first keeps an absurd exponent from being expanded.
        parameter = Fraction(text) if "/" in text or 1e-9 < float(text) <= _MAX_ZETA else Fraction(0)
    except (ValueError, ZeroDivisionError):
        parameter = Fraction(0)
    in_range = 0 < parameter < 1 if kind == "step" else 1 < parameter <= _MAX_ZETA
    if not in_range or (kind == "stephenson" and parameter.denominator != 1):
        raise ValueError(f'"{item}" needs {needs[kind]}.')
    return Score(kind, parameter)
