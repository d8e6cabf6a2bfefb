"""What each row of a sheet looks like: a title, a header or a row of figures.

These are first guesses. `choice` holds them against the table as a whole.
"""

import re
from functools import cached_property
from itertools import pairwise

import numpy as np

from forecaster.arrays import Bools, Ints
from forecaster.readers.formats.sheet import BLANK, Grid
from forecaster.readers.labels import numbers
from forecaster.readers.labels.ages import is_age
from forecaster.readers.labels.dates import when
from forecaster.readers.labels.headings import heading, is_name, is_total

_LONGEST_TOP = 300
_LOOK_AHEAD = 15
_STEADY_ROWS = 8
_NUMBER = re.compile(numbers.NUMBER_LIKE)
_MARKS = {*numbers.DASHES, *numbers.MISSING, *numbers.SUPPRESSED} - {""}


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def is_figure(text: str) -> bool:
    """Whether a cell holds a number, or a mark in the place of one."""
    return is_number(text) or text.lower() in _MARKS or text.startswith(": ")


class Rows:
    """Tells the rows of a grid apart. None of them is empty."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.filled = grid.cells != BLANK
        self.is_wide = self.filled.sum(axis=1) > 1
        self.is_wide[self._lone_headings()] = True

    def first_data(self, start: int, end: int) -> int | None:
        """The first row that looks like figures, and has a header above it."""
        reach = 0
        for place in range(start, min(end, start + _LONGEST_TOP)):
            if not self.is_wide[place]:
                continue
            if reach and not self.is_heading(place) and not self._header_follows(place, end):
                return place
            reach = max(reach, self._reach(place))
        return None

    def steady_rows(self, start: int, end: int) -> list[int]:
        """The first rows of the first long run that has figures where most rows have them."""
        wide = start + np.flatnonzero(self.is_wide[start:end])[:_LONGEST_TOP]
        texts, places = np.unique(self.grid.cells[wide], return_inverse=True)
        figures = np.array([is_figure(text) for text in self.grid.read(texts)], bool)[places]
        usual = 2 * figures.sum(axis=0) > figures.any(axis=1).sum()
        if not usual.any():
            return []
        words = self.filled[wide] & ~figures
        dense = figures[:, usual].sum(axis=1) >= np.maximum(words[:, usual].sum(axis=1), 1)
        dense[0] = False
        first = next((n for n in range(len(wide)) if dense[n : n + _STEADY_ROWS].all()), len(wide))
        return wide[first : first + 3].tolist()

    def header_above(self, first: int, start: int, *, tall: bool) -> tuple[int, int]:
        """The first and last header row. A tall header has all the full rows above the figures."""
        last = max(place for place in range(start, first) if self.is_wide[place])
        top = last
        while top > start and self.is_wide[top - 1] and self._continues_header(top - 1, tall):
            top -= 1
        if last + 1 < first and is_name(" ".join(self.grid.line(last + 1))):
            last += 1
        return top, last

    def later_starts(self, first: int, *, loosely: bool) -> list[int]:
        """Where further tables begin: each has a header row like one of the first table's.

        Alike rows have the same headings, or the same names before other headings. Loosely, the
        same first cell is enough.
        """
        cells = self.grid.cells
        alike = np.zeros(len(cells), bool)
        for place in np.flatnonzero(self.is_wide[:first])[-4:]:
            line = self.grid.line(place)
            stub = next((n for n, text in enumerate(line) if heading(text).says_something), 1)
            for column in (0, 1):
                (rows,) = (self.is_wide & (cells[:, column] == cells[place, column])).nonzero()
                rows = rows[rows > first]
                same = cells[rows] == cells[place]
                named = same[:, : 1 if loosely else max(stub, 1)].all(axis=1)
                named[named] = ~self._has_counts(rows[named])
                alike[rows] |= same[:, 1:].all(axis=1) | named
        starts = {
            self.top_of(place, first)
            for place in np.flatnonzero(alike).tolist()
            if self.is_heading(place) and self._names_something(place)
        }
        return sorted(s for s in starts if self.first_data(s, len(cells)) is not None)

    def top_of(self, place: int, floor: int) -> int:
        """The first of the rows without figures that lead down to this one.

        Counts may look like years, so a row with numbers must be shaped as one above the first
        figures is.
        """
        first = self.first_data(0, len(self.grid)) or 0
        shapes = {self._shape(n) for n in range(first)}
        while place - 1 > floor and self.is_heading(place - 1):
            shape = self._shape(place - 1)
            if self.is_wide[place - 1] and "9" in shape and shape not in shapes:
                break
            place -= 1
        return place

    def _shape(self, place: int) -> str:
        return "".join("9" if is_number(t) else "a" if t else " " for t in self.grid.line(place))

    @cached_property
    def _is_count(self) -> Bools:
        """Whether each text is a number other than a year or a date."""
        texts = self.grid.texts.str
        dated = texts.fullmatch(r"(\d\d?\.\d\d?\.)?(1[5-9]|2[01])\d\d(\.0|\*| [a-z])?")
        return (texts.fullmatch(numbers.NUMBER_LIKE) & ~dated).to_numpy()

    def _has_counts(self, rows: Ints) -> Bools:
        if not len(rows):
            return np.zeros(0, bool)
        return np.asarray(self._is_count[self.grid.cells[rows]].any(axis=1))

    def _lone_headings(self) -> list[int]:
        """The header of a table with one column of figures may have nothing but that heading."""
        wide = np.flatnonzero(self.is_wide[:_LONGEST_TOP]).tolist()
        reach = max(map(self._reach, wide[:_LOOK_AHEAD]), default=0)
        full = [n for n in wide[: 2 * _LOOK_AHEAD] if self._reach(n) == reach]
        filled = [n for n in full if is_figure(self.grid.line(n)[reach - 1])]
        first = next(
            (a for a, b in pairwise(full) if a in filled and b in filled), min(filled, default=0)
        )
        if not first:
            return []
        line = self.grid.line(first)
        if self.is_heading(first) and not any(map(is_total, line)):
            return []
        return [place for place in range(first) if self._reach(place) == reach]

    def _reach(self, place: int) -> int:
        return int(self.filled[place].nonzero()[0][-1]) + 1

    def is_heading(self, place: int) -> bool:
        """Whether a row has no figures. Years and ages that head columns are none."""
        line = self.grid.line(place)
        if not self.is_wide[place]:
            return True
        years = [n for n, cell in enumerate(line) if when(cell)]
        figures = [c for c in line if is_figure(c) and not when(c)]
        if line[0] in ("x", "X"):
            figures = [figure for figure in figures if figure != line[0]]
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
            self._reach(n) > reach and self.is_heading(n) and self._names_something(n)
            for n in range(place + 1, min(place + _LOOK_AHEAD, end - 1))
        )

    def _continues_header(self, place: int, tall: bool) -> bool:
        adjoins = self.grid.rows[place] + 1 == self.grid.rows[place + 1]
        first = self.grid.line(place)[0]
        # A title that was cut at its commas is shorter than a row of the table.
        whole = self.grid.lengths[place] >= self._reach(place + 1)
        if tall and 2 * self.filled[place].sum() > self.filled[place + 1].sum():
            return True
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
