"""Straight lines through many series at once. Series are [..., year]; years may be uneven."""

from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Lines:
    """One line for each series: value = level + slope * (year - last year)."""

    level: Floats
    slope: Floats
    residual_variance: Floats
    level_variance: Floats
    slope_variance: Floats
    covariance: Floats
    """Between the errors of level and slope."""


def fit_lines(series: Floats, years: Ints, start: Ints, rho: float) -> Lines:
    """Generalised least squares with AR(1) errors (Ediev 2008, eqs. 8 and 12).

    Each series is fitted from its own `start` year [...]. Errors g years apart have correlation
    rho^g, so subtracting rho^g times the previous observation makes them independent.
    """
    used = years >= start[..., None]
    previous_used = np.concatenate([np.zeros_like(used[..., :1]), used[..., :-1]], axis=-1)
    carried = previous_used * rho ** np.diff(years, prepend=years[0] - 1)

    def whitened(values: Floats) -> Floats:
        return used * (values - carried * np.roll(values, 1, axis=-1)) / np.sqrt(1 - carried**2)

    design = np.stack([whitened(np.ones(len(years))), whitened(1.0 * (years - years[-1]))], axis=-1)
    target = whitened(series)
    unscaled = np.linalg.inv(design.mT @ design)
    estimate = unscaled @ (design.mT @ target[..., None])
    squares = ((target - (design @ estimate)[..., 0]) ** 2).sum(axis=-1)
    variance = squares / np.maximum(used.sum(axis=-1) - 2, 1)
    return Lines(
        level=estimate[..., 0, 0],
        slope=estimate[..., 1, 0],
        residual_variance=variance,
        level_variance=variance * unscaled[..., 0, 0],
        slope_variance=variance * unscaled[..., 1, 1],
        covariance=variance * unscaled[..., 0, 1],
    )


def ols_slope(series: Floats, regressor: Floats | Ints) -> Floats:
    """Least-squares slopes [...] on a regressor [year], or on one that broadcasts to the series."""
    centred = regressor - regressor.mean(axis=-1, keepdims=True)
    return (series * centred).sum(axis=-1) / np.maximum((centred**2).sum(axis=-1), 1e-300)


def ols_residuals(series: Floats, regressor: Floats | Ints) -> Floats:
    """What is left of each series after its least-squares line."""
    centred = regressor - regressor.mean(axis=-1, keepdims=True)
    line = series.mean(axis=-1, keepdims=True) + ols_slope(series, regressor)[..., None] * centred
    return series - line


def unit_length(series: Floats) -> Floats:
    """Scale each series so that its squares sum to 1. One that is all but zero stays so."""
    return series / np.maximum(np.linalg.norm(series, axis=-1, keepdims=True), 1e-9)
