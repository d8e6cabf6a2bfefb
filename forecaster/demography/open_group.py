"""The open age group, whose life expectancy is 1 / m only while its size stays the same.

A growing group is younger than the one in the life table, so its death rate is too low for that.
"""

import numpy as np

from forecaster.arrays import Floats, Ints
from forecaster.demography.ages import Ages

HIGHEST_KEPT = 90
"""Above this age, a curve through the closed groups stands for the open one in observed tables."""

USUAL_GROWTH = (0.03, 0.05)
"""The median and the 95th percentile at 80+, in 22 populations from 1950."""

_WINDOWS = (5, 10)
_ALPHA, _BETA = 1.4, 0.11
_LARGEST_CORRECTION = 0.5


def keeps_open_group(ages: Ages) -> bool:
    """Whether observed tables end with the data's own open group, and not with a curve."""
    return ages.is_open and ages.closed_end <= HIGHEST_KEPT


def yearly_growth(people: Floats, years: Ints) -> Floats:
    """The growth rate [sex, year] of a group of this size [sex, year]; NaN where it is not known.

    It is the mean of the rates over the last five and the last ten years, since those who joined
    in all these years shape the group. The first years of a series look ahead instead.
    """
    growth = np.full(people.shape, np.nan)
    for own, size in zip(growth, people, strict=True):
        known = size > 0
        if known.sum() < 2:
            continue
        time, logs = years[known], np.log(size[known])
        rates = []
        for window in _WINDOWS:
            first = np.maximum(time - window, time[0])
            last = np.minimum(first + window, time[-1])
            change = np.interp(last, time, logs) - np.interp(first, time, logs)
            rates.append(change / (last - first))
        own[known] = np.mean(rates, axis=0)
    return growth


def life_table_rate(rate: Floats, growth: Floats | float) -> Floats:
    """1 / e of an open group with this death rate and growth rate. Unknown growth counts as none.

    Horiuchi and Coale (1982): e = exp(-beta r m^-alpha) / m. Their beta of 0.095 leaves e0 a tenth
    of a year too high at 80+ in today's populations, and 0.11 removes most of that.
    """
    exponent = _BETA * np.nan_to_num(growth) * np.maximum(rate, 1e-6) ** -_ALPHA
    return rate * np.exp(np.clip(exponent, -_LARGEST_CORRECTION, _LARGEST_CORRECTION))
