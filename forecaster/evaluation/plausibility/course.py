"""Checks of the central projection against what 22 populations have shown since 1950."""

from collections.abc import Iterator

import numpy as np

from forecaster.demography.surface import BOTH_SEXES, TOTAL
from forecaster.evaluation.plausibility.verdict import Projected, Verdict, graded

_FASTEST = ([65, 75, 85], [0.75, 0.5, 0.3])
"""The largest yearly gains kept up for twenty years, by the mean length of life meanwhile."""
_LARGEST_LOSS = 8
"""Years: that of Russian men, from 1964 to 1994."""
_WIDEST_GAP = 14


def pace(projected: Projected, index: int) -> Iterator[Verdict]:
    """The gain since the first projected year, in the year in which it is furthest out of range."""
    left, ahead = projected.period[0, index], projected.years - projected.years[0]
    gain = left - left[0]
    life = projected.ages.starts[0] + (left + left[0]) / 2
    too_fast = gain / (np.interp(life, *_FASTEST) * ahead + 1)
    fastest, lowest = too_fast.argmax(), gain.argmin()
    is_fast = too_fast[fastest] > 1
    worst = fastest if is_fast else lowest
    yield from graded(
        projected.sexes[index],
        "pace",
        f"{projected.measure.capitalize()} {'rises' if is_fast else 'falls'} from {left[0]:.1f} "
        f"years in {projected.years[0]} to {left[worst]:.1f} in {projected.years[worst]}. "
        + ("Countries at that level have not gained so fast." if is_fast else "Losses are rare."),
        doubtful=is_fast or gain[lowest] < -0.5,
        implausible=too_fast[fastest] > 1.5 or gain[lowest] < -_LARGEST_LOSS,
    )


def cohorts(projected: Projected, index: int) -> Iterator[Verdict]:
    """Cohort figures rest on a century of further rates, which no other check sees."""
    if projected.cohort is None:
        return
    cohort, period = projected.cohort[index, -1], projected.period[0, index, -1]
    yield from graded(
        projected.sexes[index],
        "cohorts",
        f"Cohort {projected.measure} is {cohort:.1f} years in {projected.years[-1]}, and the "
        f"period figure {period:.1f}. The rates of later years "
        f"{'fall too fast' if cohort > period else 'rise'}.",
        doubtful=not -2 < cohort - period < 20,
        implausible=not -_LARGEST_LOSS < cohort - period < 30,
    )


def old_age_rates(projected: Projected, index: int) -> Iterator[Verdict]:
    """The rate at 100 has stayed near 0.4, and rates rise on the way there."""
    at_80, at_90, at_100 = projected.rates[projected.ages.index_of(np.array([80, 90, 100])), index]
    ahead = projected.years - projected.years[0]
    lowest = 0.2 * np.exp(-0.015 * ahead)
    oddity = np.maximum.reduce([lowest / at_100, at_100 / 1.5, at_80 / at_90, at_90 / at_100])
    worst = oddity.argmax()
    yield from graded(
        projected.sexes[index],
        "old_ages",
        f"In {projected.years[worst]} the death rates at 80, 90 and 100 are {at_80[worst]:.2g}, "
        f"{at_90[worst]:.2g} and {at_100[worst]:.2g}. Countries show about 0.05, 0.17 and 0.43.",
        doubtful=oddity[worst] > 1.001,
        implausible=oddity[worst] > 2.5,
    )


def sex_gap(projected: Projected) -> Iterator[Verdict]:
    """Women have lived from 2 to 14 years longer. A gap outside that at the start may stay."""
    if projected.sexes[:2] != BOTH_SEXES:
        return
    gap = projected.period[0, 0] - projected.period[0, 1]
    outside = np.maximum(min(0, gap[0] - 1) - gap, gap - max(_WIDEST_GAP, gap[0] + 1))
    worst = outside.argmax()
    yield from graded(
        TOTAL,
        "sex_gap",
        f"Female less male {projected.measure} goes from {gap[0]:.1f} years in "
        f"{projected.years[0]} to {gap[worst]:.1f} in {projected.years[worst]}. "
        f"Countries have shown 2 to {_WIDEST_GAP}.",
        doubtful=outside[worst] > 0,
        implausible=outside[worst] > 4,
    )
