"""The forecast of life expectancy at birth: each year's gain, as the sum of three parts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Floats
from forecaster.demography.surface import FEMALE, MALE
from forecaster.methods.experience.table import Experience

_PACE_YEARS = 40
_FASTEST_PACE = 0.25
"""About the rise of the world's record since 1840 (Oeppen and Vaupel 2002), in years a year."""
_SLOWING = 0.06
_SLOWING_FROM = 79.0
"""The pace falls by that share for each year by which the pool's life expectancy exceeds this."""
_TREND_WEIGHT = 0.5
"""Of the population's recent trends in the first year."""
_CONVERGENCE = 0.025
"""The share of the gap to the pool that closes in a year."""
_WIDE_GAP = 5.0
"""Years of life expectancy. A wider gap closes no faster than this one."""
_OWN_WAY_YEARS = 50
"""A population half goes its own way if its trends widen its gap by `_WIDE_GAP` in that time."""


@dataclass(frozen=True, eq=False)
class Gains:
    """Years of life expectancy gained in each coming year, [sex, year]."""

    pace: Floats
    departure: Floats
    convergence: Floats
    trend_weight: Floats
    """[year]: the share of the gain that the recent trends give."""
    own_way: float
    """From 0 for a population whose trends keep it with the pool, to 1 if they lead far away."""
    unlikeness: float
    """From 0 for a population that is and stays near the pool, to 1 for one far from it."""

    @property
    def total(self) -> Floats:
        return self.pace + self.departure + self.convergence


def forecast_gains(trend: Floats, pool: Floats, sexes: Sequence[str], tau: float) -> Gains:
    """From life expectancy by the recent trends alone [sex, year], and that of the pool [2, year].

    Both start in the last year fitted.
    """
    years = trend.shape[1] - 1
    by_sex = {FEMALE: pool[0], MALE: pool[1]}
    pool = np.stack([by_sex.get(sex, pool.mean(axis=0)) for sex in sexes])
    pace = np.diff(pool)
    now, later = np.abs((trend - pool)[:, [0, _OWN_WAY_YEARS]].mean(axis=0)).tolist()
    own_way = _saturating(max(later - now, 0), _WIDE_GAP)

    fading = np.exp(-np.arange(years) * (1 - own_way) / tau)
    weight = (own_way + (1 - own_way) * _TREND_WEIGHT) * fading
    departure = weight * (np.diff(trend) - pace)
    convergence, gap = np.empty_like(pace), (trend - pool)[:, 0]
    for ahead in range(years):
        pull = -_CONVERGENCE * (1 - own_way) * gap.clip(-_WIDE_GAP, _WIDE_GAP)
        # A leader may wait for the pool, but does not go back to meet it.
        convergence[:, ahead] = (1 - weight[ahead]) * np.maximum(pull, -pace[:, ahead])
        gap = gap + departure[:, ahead] + convergence[:, ahead]
    unlikeness = _saturating(max(now, later), 2 * _WIDE_GAP)
    return Gains(pace, departure, convergence, weight, own_way, unlikeness)


def _saturating(size: float, half: float) -> float:
    """Rises from 0 toward 1, and is a half at the size `half`."""
    return size**2 / (size**2 + half**2)


def pool_outlook(experience: Experience, year: int, ahead: int) -> Floats:
    """The pool's life expectancy [sex, year], in a year and so many after it.

    Both sexes gain at the pace of females in the leading countries. The male pace has swung with
    the rise and fall of smoking, and has been no guide to its own future.
    """
    recent = experience.years > experience.years[-1] - _PACE_YEARS
    slope = np.polyfit(experience.years[recent], experience.leading_e0[0, recent], 1)[0]
    pace = np.clip(slope, 0, _FASTEST_PACE)
    levels = [experience.e0[:, -1]]
    for _ in range(experience.years[-1], year + ahead):
        above = max(levels[-1].mean() - _SLOWING_FROM, 0)
        levels.append(levels[-1] + pace * np.exp(-_SLOWING * above))
    return np.stack(levels[-ahead - 1 :], axis=1)
