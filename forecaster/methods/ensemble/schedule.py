"""From gains in life expectancy to death rates by age."""

import numpy as np

from forecaster.arrays import Floats
from forecaster.demography.ages import LAST_AGE, Ages
from forecaster.demography.sample import Sample
from forecaster.demography.shocks import interpolated
from forecaster.methods.ediev.long_run import least_squares_slopes
from forecaster.methods.expectancy import first_expectancy
from forecaster.methods.experience.table import AGES, Experience

_PATTERN_YEARS = 20
_USUAL_SLOPE = -0.02
"""Of the flat schedule, which makes it about as large as the pool's own."""
_STEEPEST = 4
"""No gain is bought with more than this multiple of the schedule."""


def ageing_schedule(experience: Experience, ages: Ages, e0: Floats, tau: float) -> Floats:
    """The age pattern of decline [age, 1, year], given the life expectancy in each year.

    It starts as the pool's recent one for females, made to rise with age (Ediev 2008, eq. 16). It
    turns into one that is flat up to the life expectancy and falls to nothing at 110, much
    as in Li, Lee and Gerland (2013). So improvement moves to older ages as lives lengthen.
    """
    recent = experience.years > experience.years[-1] - _PATTERN_YEARS
    slope = np.polyfit(experience.years[recent], experience.log_rates[:, 0, recent].T, 1)[:1].T
    ordered = least_squares_slopes(slope, np.ones_like(slope)).clip(max=0)
    present = interpolated(ordered.T, AGES.midpoints, ages.midpoints).T
    years_left = (LAST_AGE - ages.midpoints[:, None]) / np.maximum(LAST_AGE - e0, 1)
    kept = np.exp(-np.arange(len(e0)) / tau)
    return (kept * present + (1 - kept) * _USUAL_SLOPE * years_left.clip(0, 1))[:, None]


def accumulated(level: Floats, changes: Floats) -> Floats:
    """Log rates [age, sex, year], with the level as their first year."""
    return np.concatenate([level[..., None], changes], axis=-1).cumsum(axis=-1)


def expectancies(sample: Sample, level: Floats, changes: Floats) -> Floats:
    """Life expectancy at birth [sex, year] at the level, and after each year's changes."""
    return first_expectancy(sample, accumulated(level, changes), level)


def changes_that_gain(
    sample: Sample, level: Floats, wanted: Floats, given: Floats, schedule: Floats
) -> Floats:
    """The `given` changes of ln m [age, sex, year], plus so much of the schedule in each year that
    life expectancy gains the years `wanted` [sex, year].

    Newton's method for all years at once: a year's gain depends little on the years before it.
    """
    multiple, nudge = np.zeros_like(wanted), 0.1
    for _ in range(20):
        log_rates = accumulated(level, given + multiple * schedule)
        reached = first_expectancy(sample, log_rates, level)
        nudged = first_expectancy(sample, log_rates[..., 1:] + nudge * schedule, level)
        effect = (nudged - reached[:, 1:]) / nudge
        step = (wanted - np.diff(reached)) / np.maximum(effect, 1e-6)
        before, multiple = multiple, (multiple + step).clip(0, _STEEPEST)
        if np.abs(multiple - before).max() < 1e-3:
            break
    return given + multiple * schedule
