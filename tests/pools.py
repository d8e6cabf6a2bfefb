"""Pools of countries whose experience is known exactly."""

import numpy as np

from forecaster.methods.experience.table import AGES, Experience
from tests.support import schedule, table_of


def straight_pool(pace=0.2, e0=(75.0, 70.0), years=range(1950, 2001), slope=-0.02):
    """One that gains steadily up to `e0` in its last year. Its leaders are a year ahead."""
    time = np.array(years) - years[-1]
    mean = np.array(e0)[:, None] + pace * time
    log_rates = schedule(AGES.midpoints)[..., None] + np.reshape(slope, (-1, 1, 1)) * time
    return Experience(np.array(years), np.full(len(time), 18), mean, mean + 1, log_rates)


def country(number, years=range(1985, 2013), slope=-0.02):
    """A table whose mortality is a tenth higher with each number."""
    log_rates = schedule(range(111))[..., None] + 0.1 * number + slope * (np.array(years) - 2012)
    table = table_of(np.minimum(log_rates, -0.05), years, population=f"C{number}")
    return table.assign(age_width=table["age_width"].astype("Int64").mask(table["age"] == 110))
