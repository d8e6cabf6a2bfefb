"""Cuts a sheet into tables: their titles, their header rows and what lies below those."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from forecaster.errors import InputError
from forecaster.readers.figures import NotATableError
from forecaster.readers.formats.sheet import Grid
from forecaster.readers.labels.headings import heading
from forecaster.readers.layout.rows import Rows, is_number


@dataclass(frozen=True, eq=False)
class Block:
    """One table of a sheet."""

    titles: list[list[str]]
    """The filled cells of each row above the header."""
    above: Grid
    """Those rows themselves."""
    header: Grid
    body: Grid
    """The rows below the header. Footnotes may end them."""
    first_row: int
    """The number of the row in which its figures start."""
    is_beside: bool = False
    """Whether it stands to the right of another, whose titles it shares."""


@dataclass(frozen=True)
class Cut:
    """One way to cut a sheet."""

    stacked: Literal["alike", "loosely", "never"] = "alike"
    """Which rows like the first header start a further table."""
    steady_row: int | None = None
    """Which row of a steady run starts the figures. None is the first row that looks so."""
    tall: bool = False
    side_by_side: bool = False


def blocks_of(rows: Rows, cut: Cut, place: str, first_rows: tuple[int, ...] = ()) -> list[Block]:
    """`first_rows` are the user's, and overrule where the cut has figures start."""
    found = _given(rows, first_rows, place) if first_rows else _found(rows, cut, place)
    blocks = [_block(rows, start, first, end, cut.tall) for start, first, end in found]
    return [part for each in blocks for part in _parts(each)] if cut.side_by_side else blocks


def headed_block(grid: Grid) -> Block:
    """For a format that makes the first row the header, and all others data."""
    nothing, header, body = (grid.part(s) for s in (slice(0), slice(1), slice(1, None)))
    return Block([], nothing, header, body, int(grid.rows[1]))


def _found(rows: Rows, cut: Cut, place: str) -> list[tuple[int, int, int]]:
    """For each table, its first row, its first row of figures, and the row after its last."""

    def first_of(start: int, end: int) -> int | None:
        if cut.steady_row is None:
            return rows.first_data(start, end)
        return next(iter(rows.steady_rows(start, end)[cut.steady_row :]), None)

    size = len(rows.grid)
    if (first := first_of(0, size)) is None:
        found = "there is a header, but no data" if rows.is_wide.any() else "no table was found"
        raise NotATableError(f"{place}: {found}. Export it again.")
    later = (
        [] if cut.stacked == "never" else rows.later_starts(first, loosely=cut.stacked != "alike")
    )
    tables: list[tuple[int, int, int]] = []
    for start, end in pairwise([0, *later, size]):
        if (own := first_of(start, end) if start else first) is not None:
            tables.append((start, own, end))
        else:  # no row is ever dropped unseen
            tables[-1] = (*tables[-1][:2], end)
    return tables


def _given(rows: Rows, numbers: tuple[int, ...], place: str) -> list[tuple[int, int, int]]:
    firsts = np.searchsorted(rows.grid.rows, sorted(set(numbers))).tolist()
    starts = [0]
    for before, first in pairwise(firsts):
        header = [n for n in range(before + 1, min(first, len(rows.grid))) if rows.is_wide[n]]
        starts.append(rows.top_of(header[-1], before) if header else first)
    for number, start, first in zip(sorted(set(numbers)), starts, firsts, strict=True):
        if first >= len(rows.grid) or not rows.is_wide[start:first].any():
            raise InputError(f"{place}: --first-row {number} is not a row below a header.")
    return list(zip(starts, firsts, [*starts[1:], len(rows.grid)], strict=True))


def _block(rows: Rows, start: int, first: int, end: int, tall: bool) -> Block:
    grid = rows.grid
    top, last = rows.header_above(first, start, tall=tall)
    titles = [[cell for cell in grid.line(n) if cell] for n in range(start, top)]
    above, header, body = (grid.part(slice(*s)) for s in pairwise([start, top, last + 1, end]))
    kept = np.array([not _numbers_columns(header.line(n)) for n in range(len(header))])
    header = header.part(kept) if kept.any() else header
    return Block(titles, above, header, body, int(grid.rows[first]))


def _numbers_columns(line: list[str]) -> bool:
    """Whether a row counts the columns from the first: 1, 2, 3 or A, 1, 2."""
    counted = [cell.strip("()") for cell in line if is_number(cell.strip("()"))]
    in_order = counted == [str(n + 1) for n in range(len(counted))]
    from_the_first = len(line[0].strip("()")) == 1 and line[0] != "x"
    return len(counted) > 2 and in_order and (from_the_first or line[-1].endswith(")"))


def _parts(block: Block) -> list[Block]:
    """Tables side by side, each of which begins with the same name of a column."""
    for line in map(block.header.line, range(len(block.header))):
        for name in dict.fromkeys(line):
            said = heading(name)
            places = [n for n, text in enumerate(line) if text == name]
            is_key = name == "x" or ({"age", "year"} & set(said.roles) and not said.measures)
            if is_key and len(places) > 1 and min(np.diff(places)) > 1:
                edges = pairwise([*places, len(line)])
                columns = [[*range(places[0]), *range(*edge)] for edge in edges]
                return [
                    replace(
                        block,
                        above=block.above.in_columns(own),
                        header=block.header.in_columns(own),
                        body=block.body.in_columns(own),
                        is_beside=own is not columns[0],
                    )
                    for own in columns
                ]
    return [block]
