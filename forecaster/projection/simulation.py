"""Simulates paths, and keeps only each year's quantiles.

Paths run in batches that fit the processor's cache. The batches take turns for a few years each,
and those years are reduced to their quantiles and dropped.
"""

from collections.abc import Iterator, Sequence
from copy import deepcopy

import numpy as np

from forecaster.arrays import Floats
from forecaster.demography.life_table import LifeTable
from forecaster.methods.base import SPREAD, Draws, Fit
from forecaster.projection.bands import Bands, quantiles
from forecaster.projection.paths import CohortFollower, path_tables, period_years_left
from forecaster.projection.tables import Tables

_ALWAYS_BANDED = (0, 65, 80)
_ROUND_PATHS = 25_000
_BATCH_PATHS = 1000
"""Shared among the sexes. Each batch has its own random stream, so another size changes bands."""
_HELD_CELLS = 10_000_000


def in_rounds(fit: Fit, draws: Draws) -> list[list[Draws]]:
    """The batches of each round. Very many paths take several rounds, to bound the memory."""
    return [own.split(_BATCH_PATHS // len(fit.sample.sexes)) for own in draws.split(_ROUND_PATHS)]


def simulate(tables: Tables, years: int, draws: Draws, *, cohorts: bool) -> Bands:
    """The quantiles of the paths, averaged over the rounds."""
    groups = np.unique(tables.ages.index_of(np.array([*_ALWAYS_BANDED, *tables.options.band_ages])))
    starts = tuple(tables.offsets[groups].tolist())
    rounds = [_round(tables, starts, years, own, cohorts) for own in in_rounds(tables.fit, draws)]
    rates, expectancy = (np.mean(each, axis=0) for each in zip(*rounds, strict=True))
    return Bands(rates, groups, expectancy)


class _Batch:
    """Some paths, on their way through the years."""

    def __init__(self, tables: Tables, projected: Iterator[Floats], paths: int) -> None:
        self.paths = paths
        self._tables, self._log_rates = tables, tables.after_data(projected)
        self.cohorts: CohortFollower | None = None

    def next_year(self) -> tuple[Floats, LifeTable]:
        """The rates, and their life table in single ages."""
        rates, table = path_tables(self._tables, next(self._log_rates))
        single = table.in_single_ages()
        if self.cohorts:
            self.cohorts.advance(single)
        return rates, single


def _round(
    tables: Tables, starts: tuple[int, ...], years: int, draws: Sequence[Draws], cohorts: bool
) -> tuple[Floats, Floats]:
    spread = tables.fit.yearly_spread(deepcopy(draws))
    batches = [_Batch(tables, tables.fit.project(own), own.paths) for own in draws]
    followers = []
    for batch in batches if cohorts else ():
        batch.cohorts = CohortFollower(starts, years, len(tables.sexes), batch.paths)
        followers.append(batch.cohorts)

    in_period = [_Batch(tables, spread, SPREAD)] if spread else batches
    rates, period = _period_bands(tables, starts, years, in_period)
    if not cohorts:
        return rates, period
    for batch, follower in zip(batches, followers, strict=True):
        while follower.year < years + tables.lifetime:
            batch.next_year()
    return rates, np.concatenate([period, _cohort_bands(followers)])


def _period_bands(
    tables: Tables, starts: tuple[int, ...], years: int, batches: Sequence[_Batch]
) -> tuple[Floats, Floats]:
    """Of rates [age, sex, year, level], and of life expectancies [measure, start, sex, ...]."""
    ages, sexes = len(tables.ages), len(tables.sexes)
    edges = np.cumsum([0, *(batch.paths for batch in batches)])
    turn = int(np.clip(_HELD_CELLS // (ages * sexes * edges[-1]), 1, years))
    held = np.empty((turn, ages + 2 * len(starts), sexes, edges[-1]), np.float32)
    found = []
    for done in range(0, years, turn):
        held = held[: years - done]
        for batch, first, stop in zip(batches, edges[:-1], edges[1:], strict=True):
            for year in held[..., first:stop]:
                year[:ages], single = batch.next_year()
                year[ages:] = np.concatenate(period_years_left(single, starts))
        found.append(quantiles(held))
    bands = np.moveaxis(np.concatenate(found), 0, 2)
    return bands[:ages], bands[ages:].reshape(2, len(starts), *bands.shape[1:])


def _cohort_bands(followers: Sequence[CohortFollower]) -> Floats:
    """[measure, start, sex, year, level]"""
    return np.array(
        [
            [quantiles(np.concatenate(own, axis=-1)) for own in zip(*measure, strict=True)]
            for measure in zip(*(each.years_left() for each in followers), strict=True)
        ]
    )
