"""The model that the family shares, and its projection."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from forecaster.arrays import Floats
from forecaster.demography.sample import Adjustment, Sample
from forecaster.errors import FitError
from forecaster.methods.base import SPREAD, Draws, Fit, JumpOff
from forecaster.methods.factors import IndexModel, in_precision, index_changes
from forecaster.methods.findings import Parameter, by_age, by_sex, by_year
from forecaster.methods.lee_carter.rotation import rotated
from forecaster.timeseries.random_walk import RandomWalk

LEAST_YEARS = 10
"""With fewer, bands that take sigma as known are far too narrow."""


@dataclass(frozen=True, eq=False)
class Terms:
    """a and b are [age, sex], and k is [sex, year]."""

    a: Floats
    b: Floats
    k: Floats

    def log_rates(self) -> Floats:
        return self.a[..., None] + self.b[..., None] * self.k

    def normalised(self) -> "Terms":
        """The same rates, with sum(b) = 1 and sum(k) = 0."""
        level, scale = self.k.mean(axis=1), self.b.sum(axis=0)
        if (np.abs(scale) <= 1e-8 * np.abs(self.b).sum(axis=0)).any():
            raise FitError("The changes at different ages cancel, so b cannot be scaled to sum 1.")
        return Terms(
            self.a + self.b * level, self.b / scale, (self.k - level[:, None]) * scale[:, None]
        )

    def explained(self, log_rates: Floats) -> Floats:
        """The share of the variation about a(x) that b(x) k(t) accounts for, [sex]."""
        left = ((log_rates - self.log_rates()) ** 2).sum(axis=(0, 2))
        whole = ((log_rates - self.a[..., None]) ** 2).sum(axis=(0, 2))
        return 1 - left / np.maximum(whole, 1e-300)


def svd_terms(log_rates: Floats) -> Terms:
    """Least squares by singular value decomposition (Lee and Carter 1992), for each sex."""
    a = log_rates.mean(axis=2)
    left, values, right = np.linalg.svd(
        (log_rates - a[..., None]).transpose(1, 0, 2), full_matrices=False
    )
    return Terms(a, left[:, :, 0].T, values[:, :1] * right[:, 0]).normalised()


def walk_parameters(sample: Sample, walk: RandomWalk) -> list[Parameter]:
    return by_sex(sample, drift=walk.drift, drift_error=walk.drift_error, sigma=walk.sigma)


@dataclass(frozen=True, eq=False, kw_only=True)
class LeeCarterFit(Fit):
    """Rates that move from the jump-off by b(x) times the change in k."""

    terms: Terms
    index: IndexModel
    jump_off: JumpOff
    rotate: bool = False
    estimates: Sequence[Parameter] = ()
    adjusted: Sequence[Adjustment] = ()

    def start(self) -> Floats:
        """The log rates [age, sex, 1] of the jump-off."""
        past = self.sample.log_rates if self.jump_off == "observed" else self.terms.log_rates()
        return past[..., -1:]

    def project(self, draws: Draws | None) -> Iterator[Floats]:
        return self._log_rates(accumulate(index_changes(self.index, draws)), draws)

    def yearly_spread(self, batches: Sequence[Draws]) -> Iterator[Floats] | None:
        """With one sex, all follows from k, so its percentiles stand for the paths."""
        paths = sum(draws.paths for draws in batches)
        if len(self.sample.sexes) > 1 or paths <= SPREAD:
            return None
        places, order = np.linspace(0, paths - 1, SPREAD), np.arange(paths)
        changes = zip(*(index_changes(self.index, draws) for draws in batches), strict=True)
        moves = accumulate(map(np.hstack, changes))
        percentiles = (np.interp(places, order, np.sort(k[0]))[None] for k in moves)
        return self._log_rates(percentiles, batches[0])

    def _log_rates(self, moves: Iterator[Floats], draws: Draws | None) -> Iterator[Floats]:
        start, b = self.start(), self.terms.b
        lines = rotated(self.sample, start, b, self.index) if self.rotate else None
        level, slope = in_precision(start, draws), in_precision(b[..., None], draws)
        for moved in moves:
            if lines:
                level, slope = (in_precision(part, draws) for part in next(lines))
            log_rates = slope * in_precision(moved, draws)
            log_rates += level
            yield log_rates

    def parameters(self) -> Sequence[Parameter]:
        return [
            *by_age(self.sample, a=self.terms.a, b=self.terms.b),
            *by_year(self.sample, k=self.terms.k),
            *self.estimates,
        ]

    def adjustments(self) -> Sequence[Adjustment]:
        return self.adjusted
