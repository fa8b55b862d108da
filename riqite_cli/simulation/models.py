"""Where a synthetic unit's two potential outcomes, and its covariate, come from."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from riqite_cli.choices import Better
from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.covariates import Covariates
from riqite_cli.engine.decimal_grid import DecimalGrid
from riqite_cli.engine.design import Design
from riqite_cli.engine.outcomes import Outcomes
from riqite_cli.problems import InputError
from riqite_cli.simulation.pilots import PilotUnits

# Outcomes keep this many digits, so that a constant effect is exactly constant.
_DIGITS = 13


@dataclass(frozen=True)
class _Form:
    """One kind of model: how it is written, how many numbers it takes, and which it allows."""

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
    "mostly-zero": _Form(
        "mostly-zero:P or mostly-zero:P,MEAN,SD with P from 0 to 1, and SD of the log from 0 to 4",
        (1, 3),
        lambda share, mean=0, sd=1: 0 <= share <= 1 and abs(mean) <= 100 and 0 <= sd <= 4,
    ),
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
    """The kind of model and its numbers, such as ("normal", (0, 1))."""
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


@dataclass(frozen=True)
class Distribution:
    """One arm's outcomes, such as normal with the parameters (mean, sd)."""

    kind: str
    parameters: tuple[float, ...]

    @classmethod
    def parse(cls, text: str, flag: str) -> "Distribution":
        return cls(*_parse(text, flag, _OUTCOMES))

    @property
    def has_ties(self) -> bool:
        """Whether many units share the outcome 0."""
        return self.kind in ("bernoulli", "mostly-zero")

    @property
    def nonzero_share(self) -> float:
        return self.parameters[0] if self.has_ties else 1.0

    def at(self, normal: Floats) -> Floats:
        """The outcomes at the same quantiles as these standard normal values."""
        if self.kind in ("normal", "lognormal"):
            mean, sd = self.parameters
            return mean + sd * normal if self.kind == "normal" else np.exp(mean + sd * normal)
        if self.kind == "bernoulli":
            return np.where(ndtr(normal) > 1 - self.parameters[0], 1.0, 0.0)
        if self.kind == "mostly-zero":
            share, mean, sd = (*self.parameters, 0.0, 1.0)[:3]
            above, outcomes = ndtr(-normal), np.zeros(len(normal))
            outcomes[above < share] = np.exp(mean - sd * ndtri(above[above < share] / share))
            return outcomes
        df, centre, scale = (*self.parameters, 0.0, 1.0)[:3]
        values: Floats = centre + scale * stdtrit(df, ndtr(normal))
        return values


@dataclass(frozen=True)
class Effect:
    """Individual effects, independent of the outcome under control."""

    kind: str
    parameters: tuple[float, ...]

    @classmethod
    def parse(cls, text: str, flag: str) -> "Effect":
        return cls(*_parse(text, flag, _EFFECTS))

    @property
    def has_ties(self) -> bool:
        """Whether the effects have only a few sizes."""
        return self.kind != "normal"

    @property
    def sizes_and_shares(self) -> tuple[Floats, Floats]:
        """Where there are ties: the sizes, and the share of units with each."""
        if self.kind == "constant":
            return np.array(self.parameters), np.ones(1)
        share, size, harmed, harm = (*self.parameters, 0.0, 0.0)[:4]
        return np.array([size, -abs(harm), 0.0]), np.array([share, harmed, max(0.0, 1 - share - harmed)])

    def draw(self, rng: np.random.Generator, n: int) -> Floats:
        if self.kind == "constant":
            return np.full(n, self.parameters[0])
        if self.kind == "normal":
            return rng.normal(self.parameters[0], self.parameters[1], n)
        sizes, shares = self.sizes_and_shares
        return sizes[np.searchsorted(shares.cumsum()[:-1], rng.random(n), side="right")]


@dataclass(frozen=True)
class SyntheticTrial:
    """What an analyst would see of a trial, and the effects that no analyst sees."""

    design: Design
    outcomes: Outcomes
    covariates: Covariates | None
    effect: Floats
    """Each unit's improvement, in steps of the outcomes' grid."""


@dataclass(frozen=True)
class Model:
    """Two outcome distributions joined by a normal copula with correlation `rho`, or one and an effect.

    An arm whose distribution is None is resampled from the pilot.
    """

    control: Distribution | None
    treated: Distribution | Effect | None
    rho: float = 0.0
    better: Better = Better.HIGHER
    """An `Effect` is an improvement either way."""
    pilot: PilotUnits | None = None
    keeps_strata: bool = False
    """Whether the planned strata are the pilot's own, one for one."""
    loading: float | None = None
    """A covariate's correlation with the control outcome, on the normal scale."""

    @property
    def is_yes_no(self) -> bool:
        """Whether every outcome is 0 or 1."""
        in_pilot = self.pilot is not None and bool(np.isin(self.pilot.outcome, (0, 1)).all())
        return all(law.kind == "bernoulli" if law else in_pilot for law in (self.control, self.treated))

    @property
    def has_pilot_strata(self) -> bool:
        """Whether units are drawn from a pilot's strata, which may differ."""
        return self.pilot is not None and self.pilot.design.n_strata > 1

    def draw(self, rng: np.random.Generator, design: Design) -> SyntheticTrial:
        """A trial of this design, unit by unit."""
        normal, stratum = rng.standard_normal(design.n), design.stratum
        source = stratum if self.pilot is None or self.keeps_strata else self.pilot.strata_for(rng, stratum)
        control = self._outcomes(self.control, normal, source, treated=False)
        if isinstance(self.treated, Effect):
            other = self.treated.draw(rng, design.n)
        else:
            other = self._outcomes(self.treated, correlated(rng, normal, self.rho), source, treated=True)
        covariates = None
        if self.loading is not None:
            covariates = replace(Covariates.none(design.n), numbers=correlated(rng, normal, self.loading)[:, None])
        return self.trial_of(design, control, other, covariates)

    def trial_of(
        self, design: Design, control: Floats, other: Floats, covariates: Covariates | None = None
    ) -> SyntheticTrial:
        """`other` holds the outcomes under treatment, or the effects if the model states those."""
        largest = max(float(np.abs(control).max()), float(np.abs(other).max()), 1e-100)
        grid = DecimalGrid(_DIGITS - math.ceil(math.log10(largest)))
        control, other = grid.to_steps(self.better.sign * control), grid.to_steps(other)
        effect = other if isinstance(self.treated, Effect) else self.better.sign * other - control
        outcomes = replace(Outcomes.of_steps(grid, control + design.treated * effect), better=self.better)
        return SyntheticTrial(design, outcomes, covariates, effect)

    def with_covariate(self, r2: float) -> "Model":
        """The model with a covariate that explains this share of the controls' variance in the largest stratum."""
        from scipy.optimize import brentq

        normal = np.linspace(-6, 6, 601)
        largest = np.full(len(normal), self.pilot.design.n_strata - 1 if self.pilot else 0)
        outcome = self._outcomes(self.control, normal, largest, treated=False)
        if r2 in (0, 1) or np.ptp(outcome) == 0:
            return replace(self, loading=math.sqrt(r2))
        return replace(self, loading=brentq(lambda loading: _explained(normal, outcome, loading) - r2, -1e-9, 1))

    def _outcomes(self, law: Distribution | None, normal: Floats, source: Ints, *, treated: bool) -> Floats:
        if law:
            return law.at(normal)
        assert self.pilot
        return self.pilot.at(ndtr(normal), source, treated)


def _explained(normal: Floats, outcome: Floats, loading: float) -> float:
    """Var E(outcome | covariate) / Var outcome, by quadrature on an even grid of normal values."""
    if not 0 < loading < 1:
        return max(loading, 0.0)
    distance = (normal - loading * normal[:, None]) ** 2 / (2 * (1 - loading**2))  # (covariate, outcome)
    kernel = np.exp(distance.min(axis=1, keepdims=True) - distance)
    expected, weights = kernel @ outcome / kernel.sum(axis=1), np.exp(-(normal**2) / 2)
    return float(np.cov(expected, aweights=weights) / np.cov(outcome, aweights=weights))


def correlated(rng: np.random.Generator, normal: Floats, correlation: float) -> Floats:
    """Standard normal values that have this correlation with the given ones."""
    return correlation * normal + math.sqrt(1 - correlation**2) * rng.standard_normal(len(normal))
