"""The order that death rates keep: males above females, and adults above those younger."""

import numpy as np

from forecaster.arrays import Floats
from forecaster.demography.ages import Ages

ADULT = 40


def first_adult(ages: Ages) -> int:
    """The index of the group from which rates rise with age."""
    return int(np.searchsorted(ages.starts, ADULT))


def in_order(log_rates: Floats, ages: Ages) -> Floats:
    """Log rates [age, sex, ...] that are changed only where they were out of order.

    Sexes that cross take their mean. Adults take the mean of the highest rate up to their age and
    the lowest from it on, which moves rates down as often as up.
    """
    crossed = log_rates[:, :1] > log_rates[:, -1:]
    ordered = np.where(crossed, log_rates.mean(axis=1, keepdims=True), log_rates)
    adults = ordered[first_adult(ages) :]
    adults[:] = (np.maximum.accumulate(adults) + np.minimum.accumulate(adults[::-1])[::-1]) / 2
    return ordered
