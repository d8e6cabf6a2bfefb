"""Puts up the few ways to read a sheet, scores each as a whole, and takes the best.

A reading is a cut of the sheet into tables, and a role for the columns that no name explains.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from forecaster.errors import InputError
from forecaster.readers.figures import NotATableError
from forecaster.readers.formats.sheet import BLANK, Sheet
from forecaster.readers.labels.ages import age_group
from forecaster.readers.labels.dates import believable_years, when
from forecaster.readers.labels.headings import heading
from forecaster.readers.labels.vocabulary import meanings
from forecaster.readers.layout.blocks import Block, Cut, blocks_of, headed_block
from forecaster.readers.layout.columns import PLAIN_LABELS, Column
from forecaster.readers.layout.faults import Faults, faults_of
from forecaster.readers.layout.labelled import Labelled, labelled
from forecaster.readers.layout.rows import Rows
from forecaster.settings.ingest import FileMapping

_JUDGED_CELLS, _JUDGED_ROWS = 4000, 300
"""A long sheet is judged by its first rows, unless those leave a doubt or more tables follow."""
_CUTS = [
    Cut(side_by_side=True),
    Cut("never"),
    Cut("loosely"),
    *(Cut(steady_row=row) for row in range(3)),
    Cut(tall=True),
    Cut(steady_row=0, tall=True),
    Cut(steady_row=0, side_by_side=True),
    Cut(steady_row=1, side_by_side=True),
]


@dataclass(frozen=True, eq=False)
class _Reading:
    cut: Cut
    tables: list[Labelled]
    roles: Mapping[int, str]
    is_top: bool
    """Whether it has only the sheet's first rows."""

    @cached_property
    def faults(self) -> Faults:
        return faults_of(self.tables, has_ends=not self.is_top)


def tables_in(sheet: Sheet, mapping: FileMapping) -> list[Labelled]:
    """The tables of the reading with the fewest faults. Two as good as each other are refused."""
    if not sheet.headed:
        sheet = replace(sheet, grid=sheet.grid.part((sheet.grid.cells != BLANK).any(axis=1)))
    if not len(sheet.grid):
        raise NotATableError(f"{sheet.place}: it is empty. Export it again.")
    judged = max(_JUDGED_ROWS, _JUDGED_CELLS // max(sheet.grid.cells.shape[1], 1))
    if len(sheet.grid) <= judged or mapping.first_rows:
        return _Reader(sheet, mapping).best().tables
    whole = _Reader(sheet, mapping)
    top = _Reader(replace(sheet, grid=sheet.grid.part(slice(judged))), mapping, is_top=True)
    with suppress(InputError):  # perhaps only for want of the later rows
        if not (best := top.best()).faults.lost:
            tables = whole.read(best.cut, best.roles).tables
            if len(tables) == len(best.tables):
                return tables
    return whole.best().tables


class _Reader:
    def __init__(self, sheet: Sheet, mapping: FileMapping, *, is_top: bool = False) -> None:
        self.sheet, self.mapping, self.is_top = sheet, mapping, is_top
        self._is_headed = sheet.headed and len(sheet.grid) > 1
        self._rows = Rows(sheet.grid)

    def read(self, cut: Cut, roles: Mapping[int, str]) -> _Reading:
        tables = [labelled(each, self.sheet, self.mapping, roles) for each in self._blocks(cut)]
        return _Reading(cut, tables, roles, self.is_top)

    def best(self) -> _Reading:
        try:
            readings = self._with_other_roles(self.read(Cut(), {}))
        except InputError:
            whole = [each for each in self._other_cuts() if not each.faults.lost]
            if not whole:
                raise
            return self._winner(whole)
        if min(each.faults.total for each in readings):
            readings += [each for each in self._other_cuts() if not each.faults.hidden]
        return self._winner(readings)

    def _blocks(self, cut: Cut) -> list[Block]:
        if self._is_headed:
            return [headed_block(self.sheet.grid)]
        return blocks_of(self._rows, cut, self.sheet.place, self.mapping.first_rows)

    def _other_cuts(self) -> Iterator[_Reading]:
        seen = set()
        for cut in [Cut(), *_CUTS]:
            try:
                shape = tuple((b.header.rows[0], b.first_row) for b in self._blocks(cut))
                if shape not in seen:
                    seen.add(shape)
                    yield from self._with_other_roles(self.read(cut, {})) if cut != Cut() else ()
            except InputError:
                continue

    def _with_other_roles(self, reading: _Reading) -> list[_Reading]:
        readings = [reading]
        for role in ("age", "year"):
            base = min(readings, key=lambda each: each.faults.total)
            for roles in _other_columns(base.tables[0], role):
                try:
                    readings.append(self.read(base.cut, {**base.roles, **roles}))
                except InputError:
                    continue
        return readings

    def _winner(self, readings: list[_Reading]) -> _Reading:
        best = min(readings, key=lambda each: each.faults.total)
        for other in readings:
            is_close = other.faults.total == best.faults.total and not best.faults.lost
            differs = other.faults.placement != best.faults.placement
            if is_close and differs and (options := _options(best, other)):
                raise InputError(
                    f"{self.sheet.place}: it can be read in two ways, and neither fits better. "
                    f"Either {options[0]}. Or {options[1]}."
                )
        return best


def _other_columns(table: Labelled, role: str) -> Iterator[dict[int, str]]:
    """The roles that make another column the ages or the years, where no name settles it."""
    held, columns = table.role(role), table.table.labels + table.table.figures[:2]
    holder = [column for column in table.table.labels if held and column.name == held.name]
    if held and (not holder or holder[0].given or role in heading(held.name).roles):
        return
    taken = {dimension.name for dimension in table.dimensions if dimension.role}
    for column in columns[:12]:
        if column.name not in taken and not column.given and _may_hold(role, column, table):
            yield {column.place: role} | {each.place: PLAIN_LABELS for each in holder}


def _may_hold(role: str, column: Column, table: Labelled) -> bool:
    name = column.name if any(column.headings) else ""
    said = meanings(name) & {"birth_year", "by_cohort", "value_name", "persons", "dated"}
    said |= meanings(name) & {"remark_name"} if len(table.table.labels) > 1 else set()
    if said or heading(name).says_something:
        return False
    body = table.table.body
    labels = [t for t in body.read(np.unique(body.cells[table.is_data, column.place])) if t]
    if role == "age":
        starts = [group.start for text in labels if (group := age_group(text))]
        return len(starts) >= max(10, 0.9 * len(labels)) and max(starts) >= 60
    times = [when(text) for text in labels]
    return bool(times) and all(time and time.year in believable_years() for time in times)


def _options(one: _Reading, other: _Reading) -> list[str]:
    """Each of two readings in words, with the option that chooses it."""
    firsts = [sorted({each.block.first_row for each in r.tables}) for r in (one, other)]
    if firsts[0] != firsts[1]:
        return [
            f"figures start in row {' and again in row '.join(map(str, rows))}: give "
            + " ".join(f"--first-row {row}" for row in rows)
            for rows in firsts
        ]
    for role in ("age", "year"):
        names = [held.name for r in (one, other) if (held := r.tables[0].role(role))]
        if len(set(names)) == 2:
            return [f'"{name}" has the {role}s: give --column "{name}={role}"' for name in names]
    return []
