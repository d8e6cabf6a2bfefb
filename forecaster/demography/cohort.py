"""Cohort life tables: someone aged x in year t meets the rate for age x + i in year t + i."""

import numpy as np

from forecaster.arrays import Floats
from forecaster.demography.life_table import LifeTable


def cohort_tables(period: LifeTable, years: int) -> LifeTable:
    """The tables [age, sex, cohort] of everyone alive in the first `years` years.

    `period` holds single ages, [age, sex, year], and must go on until the youngest have all died.
    Cohorts run from the oldest to the youngest. Ages that they passed before the first year are
    filled from that year; `by_year` never looks at them.
    """
    count = len(period.ages)
    age = np.arange(count)[:, None, None]
    year = np.maximum(np.arange(1 - count, years) + age, 0)
    return LifeTable(
        period.ages,
        np.take_along_axis(period.survival, year, axis=2),
        np.take_along_axis(period.lived, year, axis=2),
    )


def by_year(values: Floats) -> Floats:
    """Turn [age, sex, cohort], laid out as in `cohort_tables`, into [age, sex, year]."""
    count = len(values)
    years = values.shape[2] - count + 1
    cohort = np.arange(years) + (count - 1 - np.arange(count))[:, None, None]
    return np.take_along_axis(values, cohort, axis=2)
