"""Sums over the ages of each series, which the checks of a table share."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from forecaster.arrays import Bools, Floats
from forecaster.demography.ages import LAST_AGE, OPEN
from forecaster.demography.surface import ratio
from forecaster.readers.figures import COUNTS, firsts, period_label

_EDGES = np.array([0, 1, 5, 15, 45, 65, 80, 85, 90, 100, OPEN])


class Series:
    """Each array has a place for each run of ages in a table's figures."""

    def __init__(self, figures: pd.DataFrame) -> None:
        self.figures = figures
        self.place, different = pd.factorize(figures["series"].to_numpy())
        self.size = len(different)
        self.start, self.end = figures["age"].to_numpy(), figures["age_end"].to_numpy()
        self.values = figures["value"].to_numpy()
        self.heads = figures.iloc[firsts(self.place)].reset_index(drop=True)
        measure = self.heads["measure"].to_numpy(str)
        self.are_deaths, self.are_rates = measure == "deaths", measure == "rate"
        self.are_counts = np.isin(measure, COUNTS)
        self.are_people = self.are_counts | (measure == "exposure")
        self.groups = self.summed(np.ones(len(figures)))
        self.total = self.summed(self.values)
        self.youngest = -self.largest(-self.start)
        self.oldest_end = self.largest(self.end)
        self.covered = self.summed(self.end - self.start)

    def summed(self, values: np.ndarray) -> Floats:
        return np.bincount(self.place, values, self.size).astype(float)

    def largest(self, values: np.ndarray) -> Floats:
        most = np.full(self.size, -np.inf)
        np.maximum.at(most, self.place, values.astype(float))
        return most

    def per_age(self, start: int, end: int) -> Floats:
        """The mean figure for one year of age in a band, from the closed groups inside it."""
        sums, widths, groups = (
            each[:, (_EDGES[:-1] >= start) & (_EDGES[1:] <= end)].sum(axis=1)
            for each in self._bands
        )
        return ratio(sums, np.where(self.are_rates, groups, widths))

    @cached_property
    def _bands(self) -> list[np.ndarray]:
        """Sums, years of age and groups [series, band]. A group counts where it starts."""
        width = np.where(self.end > LAST_AGE, 0, self.end - self.start)
        band = (np.searchsorted(_EDGES, np.arange(OPEN), side="right") - 1)[self.start]
        shape = (self.size, len(_EDGES) - 1)
        is_narrow = (width > 0) & (width <= 10)
        key = self.place * shape[1] + band
        weights = (self.values * is_narrow, width * is_narrow, is_narrow)
        return [np.bincount(key, each, shape[0] * shape[1]).reshape(shape) for each in weights]

    @cached_property
    def are_whole(self) -> Bools:
        """Whether they have nearly all ages below 85."""
        below = self.summed(np.clip(np.minimum(self.end, 85) - self.start, 0, None))
        return (below >= 80) & (below <= 85) & (self.groups >= 8)

    @cached_property
    def vary(self) -> Bools:
        return self.largest(self.values) > -self.largest(-self.values)

    def first(self, found: Bools) -> Any:
        return self.heads.iloc[int(found.argmax())]


def named(figure: Any) -> str:
    return f"{figure.population}, {figure.sex}, {period_label(figure.year, figure.span)}"
