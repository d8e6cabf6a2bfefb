"""Life expectancy for a method's own use, before the run's closure is applied."""

import numpy as np

from forecaster.arrays import Floats
from forecaster.demography.closure import Kannisto
from forecaster.demography.life_table import LOG_RATE_LIMITS, life_table
from forecaster.demography.sample import Sample


def first_expectancy(sample: Sample, log_rates: Floats) -> Floats:
    """[sex, ...] at the first age, from log rates at the fitted ages and a Kannisto closure."""
    fitted = np.exp(log_rates.clip(*LOG_RATE_LIMITS))
    rates = np.concatenate([fitted, Kannisto(sample.ages)(fitted)])
    return life_table(rates, sample.ages.completed(), sample.sexes).expectancy()[0]
