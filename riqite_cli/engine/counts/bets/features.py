"""Covariates as columns that a regression can use. No outcome or arm enters."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.special import ndtri

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.covariates import Covariates

MOST_INDICATORS = 12
"""A label with more levels than this is described by its levels' earlier outcomes instead."""
_MOST_CURVED = 24
_MOST_CROSSED = 8
_MOST_REFERENCE_ROWS = 20_000
_KNOTS = 65
_MOST_KEPT_CELLS = 4_000_000


@dataclass(frozen=True)
class _NumericCovariate:
    """A numeric covariate. Its normal score, unlike its value, is unmoved by skew and by outliers."""

    column: int
    knots: Floats
    scores: Floats
    fences: tuple[float, float]
    quartiles: Floats
    has_gaps: bool

    @classmethod
    def of(cls, column: int, reference: Floats) -> "_NumericCovariate":
        seen = np.sort(made_finite(reference[~np.isnan(reference)]))
        if not len(seen):
            return cls(column, np.zeros(1), np.zeros(1), (0.0, 0.0), np.zeros(3), False)
        knots = np.unique(seen[np.linspace(0, len(seen) - 1, _KNOTS).round().astype(int)])
        share = (np.searchsorted(seen, knots) + np.searchsorted(seen, knots, "right") + 1) / (2 * len(seen) + 2)
        quartiles = seen[(len(seen) - 1) * np.arange(1, 4) // 4]
        low, high = fences(seen)
        return cls(column, knots, ndtri(share), (float(low), float(high)), quartiles, len(seen) < len(reference))

    def straight(self, numbers: Floats) -> Floats:
        """Normal scores, with 0 in a gap."""
        return np.where(np.isnan(numbers), 0.0, np.interp(made_finite(numbers), self.knots, self.scores))

    def curved(self, numbers: Floats, score: Floats) -> list[Floats]:
        """Further columns: a flag for gaps, the clipped value, the squared score, and steps at the quartiles."""
        gaps = np.isnan(numbers)
        terms = [gaps.astype(float)] if self.has_gaps else []
        if len(self.knots) > 2:
            filled = np.where(gaps, self.quartiles[1], numbers)
            low, high = self.fences
            terms += [(np.clip(filled, low, high) - low) / ((high - low) or 1.0), score**2]
            terms += [(filled > cut).astype(float) for cut in np.unique(self.quartiles)]
        return terms


@dataclass(frozen=True)
class Basis:
    """The recipe that turns units' covariates into a regression's columns."""

    covariates: Covariates
    numbers: list[_NumericCovariate]
    indicators: list[tuple[int, int]]
    """The label and the code that each indicator column stands for."""
    many_levelled: list[int]
    """The labels that have too many levels for indicators."""
    n_reference: int

    @classmethod
    def of(cls, covariates: Covariates, n_reference: int) -> "Basis":
        """Take scales and levels from the first `n_reference` units alone."""
        reference = covariates.take(slice(n_reference))
        numbers = [_NumericCovariate.of(index, column) for index, column in enumerate(reference.numbers.T)]
        indicators, many_levelled = [], []
        for index, column in enumerate(reference.labels.T):
            codes, sizes = np.unique(column, return_counts=True)
            if len(codes) <= MOST_INDICATORS:
                indicators += [(index, int(code)) for code in (codes if len(codes) > 2 else codes[1:])]
            elif sizes.max() > 1:
                many_levelled.append(index)
        varying = [number for number in numbers if len(number.knots) > 1 or number.has_gaps]
        return cls(covariates, varying, indicators, many_levelled, n_reference)

    @property
    def curved(self) -> Bools:
        """Whether each column is a further term, and so less likely to matter than a covariate's score or indicator."""
        return np.arange(self.width) >= len(self.numbers) + len(self.indicators)

    @property
    def width(self) -> int:
        return len(self._standards[0])

    def columns(self, rows: Ints) -> Floats:
        """These units' columns as (*rows.shape, column), with mean 0 and variance 1 among the reference units."""
        if self._kept is not None:
            return self._kept[rows]
        return self._standardized(rows.ravel()).reshape(*rows.shape, self.width)

    def groups(self, rows: Ints) -> list[Ints]:
        """These units' codes for each label with many levels."""
        return [self.covariates.labels[rows, column] for column in self.many_levelled]

    @cached_property
    def _kept(self) -> Floats | None:
        """Every unit's columns, where many orders will ask for them."""
        n_units = len(self.covariates.numbers)
        if self.n_reference < n_units or n_units * self.width > _MOST_KEPT_CELLS:
            return None
        return self._standardized(np.arange(n_units))

    def _standardized(self, rows: Ints) -> Floats:
        means, spreads = self._standards
        return np.ascontiguousarray(np.clip((self._terms(rows) - means) / spreads, -6, 6))

    @cached_property
    def _standards(self) -> tuple[Floats, Floats]:
        """Each column's mean and standard deviation among the reference units."""
        terms = self._terms(np.arange(0, self.n_reference, 1 + self.n_reference // _MOST_REFERENCE_ROWS))
        spreads = terms.std(axis=0)
        return terms.mean(axis=0), np.where(spreads > 1e-6, spreads, np.inf)

    def _terms(self, rows: Ints) -> Floats:
        """The columns before they are standardized. The straight ones come first."""
        given = self.covariates.take(rows)
        scores = [number.straight(given.numbers[:, number.column]) for number in self.numbers]
        terms = scores + [(given.labels[:, column] == code).astype(float) for column, code in self.indicators]
        if len(scores) <= _MOST_CURVED:
            for number, score in zip(self.numbers, scores, strict=True):
                terms += number.curved(given.numbers[:, number.column], score)
        if len(scores) <= _MOST_CROSSED:
            terms += [first * second for first, second in combinations(scores, 2)]
        return np.array(terms).reshape(len(terms), len(rows)).T


def fences(ordered: Floats) -> tuple[Floats, Floats]:
    """Where to clip outliers, along the last axis of sorted values."""
    last = ordered.shape[-1] - 1
    low, high = ordered[..., (last + 4) // 8], ordered[..., last - (last + 4) // 8]
    reach = np.where(high > low, 1.5 * (high - low), np.inf)
    return np.maximum(low - reach, ordered[..., 0]), np.minimum(high + reach, ordered[..., -1])


def made_finite(numbers: Floats) -> Floats:
    """Infinities become numbers whose sums and differences are finite."""
    return np.clip(numbers, -1e300, 1e300)
