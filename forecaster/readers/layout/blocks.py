"""Finds the tables in a sheet: their titles, their header rows and what lies below those."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from forecaster.arrays import Bools, Ints
from forecaster.readers.figures import NotATableError
from forecaster.readers.formats.sheet import BLANK, Grid, Sheet
from forecaster.readers.labels import numbers
from forecaster.readers.labels.ages import is_age
from forecaster.readers.labels.dates import time_of
from forecaster.readers.labels.headings import heading, is_name

_LONGEST_TOP = 300
_LOOK_AHEAD = 15
_NUMBER = re.compile(numbers.NUMBER_LIKE)
_MARKS = {*numbers.DASHES, *numbers.MISSING, *numbers.SUPPRESSED} - {""}


@dataclass(frozen=True, eq=False)
class Block:
    """One table of a sheet."""

    titles: list[list[str]]
    """The filled cells of each row above the header."""
    header: Grid
    body: Grid
    """The rows below the header. Footnotes may end them."""


def is_figure(text: str) -> bool:
    """Whether a cell holds a number, or a mark in the place of one."""
    return bool(_NUMBER.fullmatch(text)) or text.lower() in _MARKS or text.startswith(": ")


def blocks_of(sheet: Sheet) -> list[Block]:
    grid = sheet.grid
    if sheet.headed and len(grid) > 1:
        return [Block([], grid.part(slice(1)), grid.part(slice(1, None)))]
    grid = grid.part((grid.cells != BLANK).any(axis=1))
    if not len(grid):
        raise NotATableError(f"{sheet.place}: it is empty. Export it again.")
    rows = _Rows(grid)
    first = rows.first_data(0, len(grid))
    if first is None:
        found = "there is a header, but no data" if rows.is_wide.any() else "no table was found"
        raise NotATableError(f"{sheet.place}: {found}. Export it again.")
    starts = [0, *rows.later_starts(first), len(grid)]
    return [block for start, end in pairwise(starts) if (block := rows.block(start, end))]


class _Rows:
    """Tells the rows of a grid apart. None of them is empty."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.filled = grid.cells != BLANK
        self.is_wide = self.filled.sum(axis=1) > 1

    def first_data(self, start: int, end: int) -> int | None:
        """The first row of figures that has a header above it."""
        reach = 0
        for place in range(start, min(end, start + _LONGEST_TOP)):
            if not self.is_wide[place]:
                continue
            if reach and not self._is_heading(place) and not self._header_follows(place, end):
                return place
            reach = max(reach, self._reach(place))
        return None

    def block(self, start: int, end: int) -> Block | None:
        first = self.first_data(start, end)
        if first is None:
            return None
        last = max(place for place in range(start, first) if self.is_wide[place])
        top = last
        while top > start and self.is_wide[top - 1] and self._continues_header(top - 1):
            top -= 1
        if last + 1 < first and is_name(" ".join(self.grid.line(last + 1))):
            last += 1
        titles = [[cell for cell in self.grid.line(n) if cell] for n in range(start, top)]
        header, body = (self.grid.part(s) for s in (slice(top, last + 1), slice(last + 1, end)))
        return Block(titles, header, body)

    def later_starts(self, first: int) -> list[int]:
        """Where further tables begin: each has a header row like one of the first table's."""
        cells = self.grid.cells
        alike = np.zeros(len(cells), bool)
        for place in np.flatnonzero(self.is_wide[:first])[-4:]:
            for column in (0, 1):
                (rows,) = (self.is_wide & (cells[:, column] == cells[place, column])).nonzero()
                rows = rows[rows > first]
                same = (cells[rows, 1:] == cells[place, 1:]).all(axis=1)
                alike[rows] |= same | ((column == 0) & ~self._has_counts(rows))
        starts: list[int] = []
        for place in np.flatnonzero(alike).tolist():
            if self._is_heading(place) and self._names_something(place):
                while place - 1 > first and self._is_heading(place - 1):
                    place -= 1
                starts.append(place)
        return sorted({s for s in starts if self.first_data(s, len(cells)) is not None})

    @cached_property
    def _is_count(self) -> Bools:
        """Whether each text is a number other than a year or a date."""
        texts = self.grid.texts.str
        dated = texts.fullmatch(r"(\d\d?\.\d\d?\.)?(1[5-9]|2[01])\d\d(\.0|\*| [a-z])?")
        return (texts.fullmatch(numbers.NUMBER_LIKE) & ~dated).to_numpy()

    def _has_counts(self, rows: Ints) -> Bools:
        return (
            np.asarray(self._is_count[self.grid.cells[rows]].any(axis=1)) if len(rows) else rows > 0
        )

    def _reach(self, place: int) -> int:
        return int(self.filled[place].nonzero()[0][-1]) + 1

    def _is_heading(self, place: int) -> bool:
        """Whether a row has no figures. Years and ages that head columns are none."""
        line = self.grid.line(place)
        if not self.is_wide[place]:
            return True
        years = [n for n, cell in enumerate(line) if time_of(cell)]
        figures = [c for c in line if is_figure(c) and not time_of(c)]
        if line[0] in ("x", "X"):
            figures.remove(line[0])
        in_words = {cell for cell in line if is_age(cell) and not is_figure(cell)}
        if len(in_words) >= 3 and all(map(is_age, figures)):
            return True
        if figures:
            corner = not line[0] or bool(heading(line[0]).roles or heading(line[0]).sex)
            named = corner and (not heading(line[0]).sex or len(figures) > 8)
            return named and not years and _are_ages(figures)
        ages = [n for n, cell in enumerate(line) if is_age(cell)]
        return not ages or (len(ages) > 1 and not (years and ages[0] < years[-1]))

    def _names_something(self, place: int) -> bool:
        said = [heading(cell) for cell in self.grid.line(place)[1:] if cell]
        return any(each.says_something or each.roles for each in said)

    def _header_follows(self, place: int, end: int) -> bool:
        """Whether this is a line such as "Table;3" above a header that is wider than all so far."""
        reach = max(self._reach(n) for n in range(max(place - _LOOK_AHEAD, 0), place + 1))
        return any(
            self._reach(n) > reach and self._is_heading(n) and self._names_something(n)
            for n in range(place + 1, min(place + _LOOK_AHEAD, end - 1))
        )

    def _continues_header(self, place: int) -> bool:
        adjoins = self.grid.rows[place] + 1 == self.grid.rows[place + 1]
        first = self.grid.line(place)[0]
        # A title that was cut at its commas is shorter than a row of the table.
        whole = self.grid.lengths[place] >= self._reach(place + 1)
        return not first or bool(adjoins and whole and self._spans(place))

    def _spans(self, place: int) -> bool:
        """Whether a row whose first cell is filled heads columns, and is not a title."""
        first, *others = self.grid.line(place)
        said = [heading(cell) for cell in others if cell]
        if is_name(first) and len(said) == 1 and first.endswith(":"):
            return False
        return is_name(first) or all(each.says_something or each.roles for each in said)


def _are_ages(figures: list[str]) -> bool:
    """Whether numbers run as ages do: 0, 1, 2 ... or 0, 1, 5, 10 ..., perhaps several times."""
    if len(set(figures)) < 3 or not all(
        is_age(figure) and figure.isdecimal() for figure in figures
    ):
        return False
    ages = [int(figure) for figure in figures]
    steps = [b - a for a, b in pairwise(ages) if b != ages[0] and b != a]
    return set(steps) <= {1, 4, 5, 10} and (len(set(steps)) == 1 or len(steps) > 8)
