"""Derives the table of international experience from the countries' own figures."""

from collections.abc import Callable, Mapping

import numpy as np

from forecaster.arrays import Bools, Floats
from forecaster.demography.life_table import life_table
from forecaster.demography.observed import smoothed_rates
from forecaster.demography.surface import BOTH_SEXES, Surface
from forecaster.errors import InputError
from forecaster.methods.experience.table import AGES, LEAST_YEARS, Experience

FIRST_YEAR = 1950
"""Wars and epidemics rule the years before."""
LEAST_POPULATIONS = 6
"""With fewer, the mean of the leading half would be all but one country's figure."""


def pooled(surfaces: Mapping[str, Surface]) -> Experience:
    """The means for the latest run of years that half of the populations have, and six at least.

    Each year's mean is that of the year before, plus the mean change in the populations that have
    both years. So it does not jump when a series starts or ends, and no row depends on a later one.
    """
    years = np.arange(FIRST_YEAR, max(each.years[-1] for each in surfaces.values()) + 1)
    figures = np.full((len(surfaces), 1 + len(AGES), 2, len(years)), np.nan)
    for own, (code, surface) in zip(figures, surfaces.items(), strict=True):
        recent = surface.in_years(surface.years >= FIRST_YEAR)
        own[..., recent.years - FIRST_YEAR] = _figures(code, recent)
    present = np.asarray(np.isfinite(figures).all(axis=(1, 2)))
    kept = _shared_years(present)
    figures, present = figures[..., kept], present[:, kept]

    def chained(mean: Callable[[Floats], Floats]) -> Floats:
        steps = [mean(figures[present[:, 0], ..., 0])]
        for year, both in enumerate((present[:, 1:] & present[:, :-1]).T):
            steps.append(mean(figures[both, ..., year + 1]) - mean(figures[both, ..., year]))
        return np.stack(steps, axis=-1).cumsum(axis=-1)

    return Experience(
        years=years[kept],
        populations=present.sum(axis=0),
        e0=chained(lambda own: own[:, 0].mean(axis=0)),
        leading_e0=chained(lambda own: np.sort(own[:, 0], axis=0)[len(own) // 2 :].mean(axis=0)),
        log_rates=chained(lambda own: np.log(own[:, 1:].mean(axis=0))),
    )


def _figures(code: str, surface: Surface) -> Floats:
    """Life expectancy, then the life table's death rate in each age group: [figure, sex, year]."""
    smooth = smoothed_rates(surface) if len(surface.years) else None
    if smooth is None or not np.isin(AGES.edges, smooth.ages.edges).all():
        raise InputError(
            f"{code}: needs figures from {FIRST_YEAR} on for both sexes, in single ages or "
            "five-year groups from birth to age 95. Leave it out, or give its detailed files."
        )
    whole = np.isfinite(smooth.rates).all(axis=0) & (smooth.rates[-1] > 0)
    rates = np.where(whole, smooth.rates, 0.1)
    table = life_table(rates, smooth.ages, BOTH_SEXES)
    lived, starts = table.survivors() * table.lived, smooth.ages.index_of(AGES.edges)
    deaths, years = (np.add.reduceat(each, starts)[:-1] for each in (lived * rates, lived))
    return np.where(whole, np.concatenate([table.expectancy()[:1], deaths / years]), np.nan)


def _shared_years(present: Bools) -> slice:
    """From [population, year]."""
    needed = max(LEAST_POPULATIONS, -(-len(present) // 2))
    linked = (present[:, 1:] & present[:, :-1]).sum(axis=0) >= needed
    last = max(np.flatnonzero(linked) + 1, default=0)
    first = max(np.flatnonzero(~linked[:last]) + 1, default=0)
    if last - first + 1 < LEAST_YEARS:
        raise InputError(
            f"A table of international experience needs {LEAST_YEARS} years in a row, from "
            f"{FIRST_YEAR} on, in {needed} populations at least. These do not give that."
        )
    return slice(first, last + 1)
