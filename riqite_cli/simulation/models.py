"""Where a synthetic unit's two potential outcomes come from."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.decimal_grid import DecimalGrid
from riqite_cli.problems import InputError

# Outcomes keep this many digits, so that a constant effect is exactly constant.
_DIGITS = 13


@dataclass(frozen=True)
class _Form:
    usage: str
    counts: tuple[int, ...]
    allows: Callable[..., bool]


_OUTCOMES = {
    "normal": _Form("normal:MEAN,SD with SD >= 0", (2,), lambda mean, sd: sd >= 0),
    "t": _Form("t:DF or t:DF,CENTRE,SCALE with DF >= 1", (1, 3), lambda df, centre=0, scale=1: df >= 1 and scale >= 0),
    "lognormal": _Form(
        "lognormal:MEAN,SD of the log, with SD from 0 to 4", (2,), lambda mean, sd: abs(mean) <= 100 and 0 <= sd <= 4
    ),
    "bernoulli": _Form("bernoulli:P with P from 0 to 1", (1,), lambda chance: 0 <= chance <= 1),
}
_EFFECTS = {
    "constant": _Form("constant:SIZE", (1,), lambda size: True),
    "normal": _OUTCOMES["normal"],
    "responders": _Form("responders:SHARE,SIZE with SHARE from 0 to 1", (2,), lambda share, size: 0 <= share <= 1),
    "responders-harmed": _Form(
        "responders-harmed:SHARE,SIZE,HARMED_SHARE,HARM with shares that add up to at most 1",
        (4,),
        lambda share, size, harmed, harm: min(share, harmed) >= 0 and share + harmed <= 1 + 1e-12,
    ),
}


def _parse(text: str, flag: str, forms: dict[str, _Form]) -> tuple[str, tuple[float, ...]]:
    kind, _, rest = text.strip().lower().partition(":")
    if kind not in forms:
        usages = "; ".join(form.usage.split(" with ")[0] for form in forms.values())
        raise InputError(f'{flag} "{text}" is not a known model. Use one of {usages}.')
    try:
        numbers = tuple(map(float, rest.split(",")))
    except ValueError:
        numbers = ()
    form = forms[kind]
    if len(numbers) not in form.counts or not all(abs(n) < 1e100 for n in numbers) or not form.allows(*numbers):
        raise InputError(f'{flag} "{text}" has the wrong numbers. Write {form.usage}.')
    return kind, numbers


class Outcomes(Protocol):
    def at(self, normal: Floats) -> Floats:
        """The outcomes at the same quantiles as these standard normal values."""


@dataclass(frozen=True)
class Distribution:
    kind: str
    parameters: tuple[float, ...]

    @classmethod
    def parse(cls, text: str, flag: str) -> "Distribution":
        return cls(*_parse(text, flag, _OUTCOMES))

    def at(self, normal: Floats) -> Floats:
        if self.kind in ("normal", "lognormal"):
            mean, sd = self.parameters
            return mean + sd * normal if self.kind == "normal" else np.exp(mean + sd * normal)
        if self.kind == "bernoulli":
            return (_uniform(normal) > 1 - self.parameters[0]).astype(float)
        from scipy.special import stdtrit

        df, centre, scale = (*self.parameters, 0.0, 1.0)[:3]
        values: Floats = centre + scale * stdtrit(df, _uniform(normal))
        return values


@dataclass(frozen=True)
class Resampled:
    rising: Floats

    def at(self, normal: Floats) -> Floats:
        return self.rising.take((_uniform(normal) * len(self.rising)).astype(int), mode="clip")


@dataclass(frozen=True)
class Effect:
    """Individual effects, independent of the outcome under control."""

    kind: str
    parameters: tuple[float, ...]

    @classmethod
    def parse(cls, text: str) -> "Effect":
        return cls(*_parse(text, "--effect", _EFFECTS))

    def draw(self, rng: np.random.Generator, n: int) -> Floats:
        if self.kind == "constant":
            return np.full(n, self.parameters[0])
        if self.kind == "normal":
            return rng.normal(self.parameters[0], self.parameters[1], n)
        share, size, harmed, harm = (*self.parameters, 0.0, 0.0)[:4]
        luck = rng.random(n)
        return np.where(luck < share, size, np.where(luck < share + harmed, -abs(harm), 0.0))


@dataclass(frozen=True)
class Model:
    """Two outcome distributions joined by a normal copula with correlation `rho`, or one and an effect."""

    control: Outcomes
    treated: Outcomes | Effect
    rho: float = 0.0

    def draw(self, rng: np.random.Generator, n: int) -> tuple[DecimalGrid, Floats, Floats]:
        """A grid, and on it each unit's outcome under control and its effect."""
        normal = rng.standard_normal(n)
        control = self.control.at(normal)
        if isinstance(self.treated, Effect):
            other = self.treated.draw(rng, n)
        else:
            other = self.treated.at(self.rho * normal + math.sqrt(1 - self.rho**2) * rng.standard_normal(n))
        largest = max(float(np.abs(control).max()), float(np.abs(other).max()), 1e-100)
        grid = DecimalGrid(_DIGITS - math.ceil(math.log10(largest)))
        control, other = grid.to_steps(control), grid.to_steps(other)
        return grid, control, other if isinstance(self.treated, Effect) else other - control


def _uniform(normal: Floats) -> Floats:
    from scipy.special import ndtr

    values: Floats = ndtr(normal)
    return values
