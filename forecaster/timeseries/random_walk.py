"""Random walks with drift, seen at even or uneven years."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from forecaster.arrays import Bools, Floats, Ints


def drift(index: Floats, years: Ints) -> Floats:
    """Mean yearly change of an index [..., year] (Li, Lee and Tuljapurkar 2004, eq. 10)."""
    return (index[..., -1] - index[..., 0]) / (years[-1] - years[0])


def covariance_root(covariance: Floats) -> Floats:
    """A matrix R with R R' = covariance, which may be singular.

    The symmetric root is unique, so a seed gives the same paths with any linear algebra library.
    """
    variances, directions = np.linalg.eigh(covariance)
    return directions * np.sqrt(np.maximum(variances, 0)) @ directions.T


@dataclass(frozen=True, eq=False)
class RandomWalk:
    """Several walks whose yearly shocks are correlated."""

    drift: Floats
    covariance: Floats
    """Of one year's shocks, [series, series]."""
    span: int
    """The years over which the drift was measured. Its variance is covariance / span."""
    freedom: int | None = None
    """If set, paths allow for the error of sigma: Student's t on these degrees of freedom."""
    largest_multiple: Floats | None = None
    """[series]: no path's sigma is more than this times the estimate."""

    @classmethod
    def fit(cls, index: Floats, years: Ints, drift_span: Bools | None = None) -> Self:
        """Estimate from [series, year], with sigma^2 = sum(r^2 / gap) / (points - 2).

        The drift may come from some of the years alone. Sigma always comes from them all.
        """
        mean_change = drift(index, years)
        gaps = np.diff(years)
        shocks = (np.diff(index) - mean_change[:, None] * gaps) / np.sqrt(gaps)
        covariance = shocks @ shocks.T / max(len(years) - 2, 1)
        if drift_span is not None:
            index, years = index[:, drift_span], years[drift_span]
        return cls(drift(index, years), covariance, int(years[-1] - years[0]))

    @property
    def sigma(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def drift_error(self) -> Floats:
        return self.sigma / np.sqrt(self.span)

    def central(self) -> Iterator[Floats]:
        """The expected change [series, 1] in each coming year."""
        while True:
            yield self.drift[:, None]

    def simulate(self, paths: int, rng: np.random.Generator) -> Iterator[Floats]:
        """The change [series, path] in each coming year. Each path draws its own drift."""
        root = covariance_root(self.covariance)
        shape = (len(self.drift), paths)
        scale = np.sqrt(self.freedom / rng.chisquare(self.freedom, paths)) if self.freedom else 1
        if self.largest_multiple is not None:
            scale = np.minimum(scale, self.largest_multiple[:, None])
        drifts = self.drift[:, None] + root @ rng.standard_normal(shape) * scale / self.span**0.5
        while True:
            yield drifts + root @ rng.standard_normal(shape) * scale
