"""Bounds on how uncertain the trend of a population with pooled deaths is taken to be.

Methods that size that uncertainty by past changes of trend set one rough estimate against another
there, so the size that they find says little. The sampling error is added to their paths later.
"""

import numpy as np

from forecaster.arrays import Floats
from forecaster.demography.life_table import life_table
from forecaster.demography.sample import Sample

_USUAL_ERRORS = (0.006, 0.009)
"""Of a yearly change in log rates. Large countries show about 0.01, their sampling error in it."""


def sensitivity(sample: Sample) -> Floats:
    """How much each log rate [age, sex] matters to life expectancy. The sum is 1."""
    rates = np.exp(sample.log_rates[..., -5:]).mean(axis=2)
    table = life_table(rates, sample.ages, sample.sexes)
    effect = (rates * table.survivors() * table.lived * table.expectancy())[:-1]
    return np.vstack([effect, effect[-1:]]) / (effect.sum() + effect[-1].sum())


def of_usual_size(patterns: Floats, sample: Sample) -> Floats:
    """Patterns [age, sex, pattern] of errors in slope, scaled into the usual range if pooled."""
    if sample.sampling_error is None:
        return patterns
    size = np.sqrt(np.tensordot(sensitivity(sample), patterns**2, 2).sum()) + 1e-12
    return patterns * np.clip(size, *_USUAL_ERRORS) / size
