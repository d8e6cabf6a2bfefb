"""Life expectancy for a method's own use, before the run's closure is applied."""

import numpy as np

from forecaster.arrays import Floats
from forecaster.demography.closure import Kannisto, closure_for
from forecaster.demography.life_table import LOG_RATE_LIMITS, life_table
from forecaster.demography.sample import Sample


def first_expectancy(sample: Sample, log_rates: Floats, start: Floats | None = None) -> Floats:
    """[sex, ...] at the first age, from log rates at the fitted ages and the default closure.

    `start` is the fit's `start_of_trend`, where that is known.
    """
    fitted = np.exp(log_rates.clip(*LOG_RATE_LIMITS))
    close = closure_for("kannisto", sample, start) if sample.old_ages else Kannisto(sample.ages)
    rates = np.concatenate([fitted, close(fitted)])
    return life_table(rates, sample.ages.completed(), sample.sexes).expectancy()[0]
