"""Scores a reading of a sheet: how far it is from complete, regular grids of mortality."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecaster.arrays import Bools, Floats, Ints
from forecaster.readers.labels.ages import in_context
from forecaster.readers.labels.dates import believable_years, when
from forecaster.readers.labels.headings import heading, is_total, life_table_measure, measures_in
from forecaster.readers.labels.phrases import ages_of, either_half, sexes_of
from forecaster.readers.layout.dimension import SECTION
from forecaster.readers.layout.labelled import Labelled
from forecaster.readers.layout.rows import is_number

_UNREAD, _UNSAID = -9, 0
_LOST_NUMBER = 10
"""How many flaws of the grid weigh as much as one number that has no place in it."""
_OLD_AGE = 60
_SPIKE = 30


@dataclass(frozen=True)
class Faults:
    lost: int
    """Numbers that are not read, or whose age, sex or year is unreadable or unbelievable."""
    hidden: int
    """Those of them that are in no row of figures at all, but in titles, headers or footnotes."""
    flaws: int
    """Holes, repeats and spikes in the runs of ages, and runs that are flat or lack an end."""
    placement: int
    """A fingerprint, which is the same for readings that give each age the same figures."""

    @property
    def total(self) -> int:
        return _LOST_NUMBER * self.lost + self.flaws


def faults_of(tables: list[Labelled], *, has_ends: bool) -> Faults:
    """`has_ends` is False for the first rows of a table, whose runs of ages may stop anywhere."""
    lost = hidden = flaws = placement = 0
    for each in tables:
        kept = each.is_data[:, None] & np.isfinite(each.rough_values)
        start, end = _ages(each, kept)
        year = _years(each, kept)
        is_read = (start != _UNREAD) & (year != _UNREAD) & _has_sex(each, kept)
        lost += int((~is_read).sum())
        hidden += len(each.strays) + _numbers_above(each)
        aged = is_read & (start >= 0)
        values = each.rough_values[kept]
        flaws += _flaws(_series(each, kept)[aged], start[aged], end[aged], values[aged], has_ends)
        keyed = pd.util.hash_array(values) * pd.util.hash_array(start * 10_000 + year)
        placement += int(keyed[start >= 0].sum())
    return Faults(lost + hidden, hidden, flaws, placement % 2**64)


def _ages(table: Labelled, kept: Bools) -> tuple[Ints, Ints]:
    if not (ages := table.role("age")):
        return np.full(kept.sum(), _UNREAD), np.zeros(kept.sum(), int)
    groups, _ = in_context(ages_of(ages.labels)[0])
    edges = [(-1, 0) if t == "ignore" else (groups[t] or (_UNREAD, 0))[:2] for t in ages.labels]
    start, end = np.array(edges).T
    return start[ages.at(kept)], end[ages.at(kept)]


def _years(table: Labelled, kept: Bools) -> Ints:
    """Those of projections lie ahead, so only the distant future is unbelievable here."""
    if not (years := table.role("year")):
        return np.full(kept.sum(), _UNSAID)

    def year(text: str) -> int:
        if time := either_half(text, when):
            return time.year if time.year >= believable_years().start else _UNREAD
        is_open = text == "ignore" or is_total(text) or (not text and years.name == SECTION)
        return _UNSAID if is_open else _UNREAD

    return np.array([year(text) for text in years.labels])[years.at(kept)]


def _has_sex(table: Labelled, kept: Bools) -> Bools:
    """Codes such as 1 and 2 are left for the user to explain, and are no fault of the layout."""
    if not (sexes := table.role("sex")) or sexes.name == SECTION:
        return np.ones(kept.sum(), bool)
    found = sexes_of(sexes.labels, sexes.name)
    is_read = [bool(found[text]) or len(text) == 1 or text == "ignore" for text in sexes.labels]
    return np.array(is_read)[sexes.at(kept)]


def _numbers_above(table: Labelled) -> int:
    """The numbers above the figures that are neither their ages, nor their years, nor all alike."""
    block, first = table.block, table.table.figures[0].place
    ages, years = table.role("age"), table.role("year")
    ages_across = set(ages.labels) if ages and ages.places.shape[1] > 1 else set()
    years_across = set(years.labels) if years and years.places.shape[1] > 1 else set()
    found = 0
    for grid in (block.above, block.header):
        for line in map(grid.line, range(len(grid))):
            own = [text for text in line[first:] if is_number(text)]
            if grid is block.above:
                found += sum(not when(text) for text in own) if len(own) > 1 else 0
            elif len(own) < 5 or len(set(own)) > 1:
                are_years = all(map(when, own)) and (not years_across or years_across & set(own))
                found += 0 if are_years else sum(heading(t).age not in ages_across for t in own)
    rows_of_years = [
        line
        for line in map(block.header.line, range(len(block.header)))
        if any(text.isdecimal() and when(text) for text in line[first:])
    ]
    return found + max(len({tuple(line[first:]) for line in rows_of_years}) - 1, 0)


def _series(table: Labelled, kept: Bools) -> Ints:
    """A number for each run of ages: the figures that share all their other labels.

    Labels of unknown meaning count if they are few, as marital states are, and not codes of ages.
    """
    key = np.zeros(kept.sum(), np.int64)
    ages = table.role("age")
    most = min(len(ages.labels) // 2, 12) if ages else 0
    for dimension in table.dimensions:
        if dimension.role not in ("age", "width", None) or (
            not dimension.role
            and len(dimension.labels) <= most
            and not _are_years(dimension.labels)
        ):
            labels = dimension.labels
            if dimension.role == "heading" and ages and ages.places.shape[1] > 1:
                labels = [f"{sorted(measures_in(t))} {life_table_measure(t)}" for t in labels]
            same, _ = pd.factorize(np.array(labels, object))
            key, _ = pd.factorize(key * len(same) + same[dimension.at(kept)])
    return key


def _are_years(labels: list[str]) -> bool:
    return all(map(when, filter(None, labels)))


def _flaws(series: Ints, start: Ints, end: Ints, values: Floats, has_ends: bool) -> int:
    if not len(series):
        return 0
    order = np.lexsort((end, start, series))
    series, start, end, values = series[order], start[order], end[order], values[order]
    goes_on = series[1:] == series[:-1]
    repeats = goes_on & (start[1:] == start[:-1]) & (end[1:] == end[:-1])
    by_first_ages = (end - start == 1)[:-1] & (start[1:] % 5 == 0) & (np.diff(start) >= 4)
    holes = goes_on & (start[1:] > end[:-1]) & ~(by_first_ages & (np.diff(start) <= 10))
    without_young = np.append(True, ~goes_on) & (start > 0)
    without_old = np.append(~goes_on, True) & (end < _OLD_AGE) & has_ends
    neighbours = np.maximum(values[:-2], values[2:]) + 1
    spikes = goes_on[1:] & goes_on[:-1] & (values[1:-1] > _SPIKE * neighbours)
    steps = np.bincount(series[1:], goes_on & (np.diff(values) != 0), series.max() + 1)
    flat = goes_on & (steps == 0)[series[1:]] & (values[1:] > 0)
    found = (repeats, holes, without_young, without_old, spikes, flat)
    return int(sum(each.sum() for each in found))
