"""The random parts of Ediev's projection, as the 2008 paper's conclusion sketches them.

Ages and sexes move together as they did in the past. Each random array is a random mix of past
patterns, patterns @ z with z standard normal, and so has their covariance across all ages and both
sexes. Independent ages would cancel, and leave life expectancy with hardly any band.
"""

from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Floats, Ints
from forecaster.demography.sample import Sample
from forecaster.methods.base import Draws
from forecaster.methods.factors import mix
from forecaster.methods.smoothing import moving_average
from forecaster.methods.usual_errors import of_usual_size
from forecaster.timeseries.random_walk import covariance_root
from forecaster.timeseries.trend import Lines, ols_residuals, ols_slope

_TREND_YEARS = 10
_SMOOTHING = 11


def trend_patterns(sample: Sample, long_run_slope: Floats, pi: float) -> Floats:
    """How the slope of each past ten years stood to the long-run slope, [age, sex, pattern].

    They are smoothed over age against sampling noise. The long-run slope comes from the last 1 / pi
    of these same years, so they understate how far a new trend may lie from it, and the more so the
    shorter the data. They are scaled up by what trends that change at rate pi would lose that way.
    """
    years = sample.years
    length = min(_TREND_YEARS, len(years) // 2)
    windows = [slice(end - length, end) for end in range(length, len(years) + 1)]
    fitted = years >= min(years[-1] - round(1 / pi), years[-length])

    def window_slopes(series: Floats) -> Floats:
        return np.stack([ols_slope(series[..., w], years[w]) for w in windows], axis=-1)

    paths = _unit_paths(years, pi)
    expected = window_slopes(paths) - ols_slope(paths[:, fitted], years[fitted])[:, None]
    slopes = moving_average(window_slopes(sample.log_rates), sample.ages, _SMOOTHING)
    return of_usual_size((slopes - long_run_slope[..., None]) / np.linalg.norm(expected), sample)


def _unit_paths(years: Ints, pi: float) -> Floats:
    """Patterns [pattern, year] of a level whose yearly slope has variance 1 and changes at rate pi.

    Slopes g years apart then have correlation (1 - pi)^g.
    """
    every = np.arange(years[0], years[-1] + 1)
    slopes = np.linalg.cholesky((1 - pi) ** np.abs(every - every[:, None]))
    return slopes.cumsum(axis=0).T[:, years - years[0]]


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """Errors of the estimated lines, AR(1) residuals, and changes of trend."""

    lines: Lines
    rho: float
    pi: float
    least_years: int
    residual_patterns: Floats
    """Recent residuals [age, sex, year], each series of unit length."""
    trend_patterns: Floats

    def line_errors(self, draws: Draws) -> tuple[Floats, Floats]:
        """How far today's level and slope are from the fitted line's, [age, sex, path]."""
        sampling, bends = self._sampling_errors(draws), self._unseen_changes(draws)
        return sampling[0] + bends[0], sampling[1] + bends[1]

    def _sampling_errors(self, draws: Draws) -> tuple[Floats, Floats]:
        lines = self.lines
        slope_sd = np.sqrt(lines.slope_variance)
        shared_sd = lines.covariance / np.maximum(slope_sd, 1e-300)
        own_sd = np.sqrt(np.maximum(lines.level_variance - shared_sd**2, 0))
        shared, own = draws.normal(2, self.residual_patterns.shape[-1])
        level = self._scaled(shared_sd, shared) + self._scaled(own_sd, own)
        return level, self._scaled(slope_sd, shared)

    def _unseen_changes(self, draws: Draws) -> tuple[Floats, Floats]:
        """Errors from changes of trend inside the shortest period, where no test looks for them."""
        years = np.arange(self.least_years + 1)
        paths = _unit_paths(years, self.pi)
        level_error = ols_residuals(paths, years)[:, -1]
        slope_error = paths[:, -1] - paths[:, -2] - ols_slope(paths, years)
        errors = np.stack([level_error, slope_error])
        root = covariance_root(errors @ errors.T).astype(np.float32)
        level, slope = np.tensordot(root, draws.normal(2, self.trend_patterns.shape[-1]), axes=1)
        return mix(self.trend_patterns, level), mix(self.trend_patterns, slope)

    def shock_patterns(self) -> Floats:
        """Of each year's new part of the AR(1) residuals, [age, sex, pattern]."""
        sd = np.sqrt(self.lines.residual_variance * (1 - self.rho**2))
        return (sd[..., None] * self.residual_patterns).astype(np.float32)

    def new_trends(self, draws: Draws) -> tuple[Ints, Floats]:
        """The paths that change, with chance pi, and their new deviations from the long-run slopes.

        New deviations have mean zero, so the mean over paths dies away as in eq. 21.
        """
        changed = np.flatnonzero(draws.rng.random(draws.paths) < self.pi)
        weights = Draws(len(changed), draws.rng).normal(self.trend_patterns.shape[-1])
        return changed, mix(self.trend_patterns, weights)

    def _scaled(self, sd: Floats, weights: Floats) -> Floats:
        return mix(sd[..., None] * self.residual_patterns, weights)
