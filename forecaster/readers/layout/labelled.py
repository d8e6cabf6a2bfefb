"""A table with the labels of each of its figures, which is what this stage hands on."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from forecaster.arrays import Bools, Floats, Ints
from forecaster.readers.figures import NotATableError
from forecaster.readers.formats.sheet import BLANK, Sheet
from forecaster.readers.labels import numbers
from forecaster.readers.labels.ages import is_age
from forecaster.readers.labels.dates import when
from forecaster.readers.labels.headings import heading, is_name, is_total
from forecaster.readers.labels.vocabulary import meanings, plain
from forecaster.readers.layout.blocks import Block
from forecaster.readers.layout.columns import Table, table_of
from forecaster.readers.layout.dimension import SECTION, Dimension
from forecaster.readers.layout.dimensions import dimensions_of
from forecaster.readers.layout.rows import is_number
from forecaster.settings.ingest import FileMapping


@dataclass(frozen=True, eq=False)
class Labelled:
    block: Block
    table: Table
    dimensions: list[Dimension]
    is_data: Bools
    """For each row of the body."""
    titles: list[str]

    def role(self, role: str) -> Dimension | None:
        return next((each for each in self.dimensions if each.role == role), None)

    @cached_property
    def cells(self) -> Ints:
        """[row, column of figures]"""
        return self.table.body.cells[:, [column.place for column in self.table.figures]]

    @cached_property
    def rough_values(self) -> Floats:
        places, different = pd.factorize(self.cells.ravel())
        texts = pd.Series(self.table.body.texts.array.take(different))
        return numbers.roughly(texts)[places].reshape(self.cells.shape)

    @cached_property
    def strays(self) -> list[tuple[int, str]]:
        """The row and text of each number that stands among the figures, but is not read."""
        block, places = self.block, [column.place for column in self.table.figures]
        unread = np.ones(len(block.body), bool)
        unread[: len(self.is_data)] = ~self.is_data
        unread &= (block.body.cells[:, places] != BLANK).any(axis=1)
        found = []
        for grid, rows in (
            (block.above, range(len(block.above))),
            (block.header, range(len(block.header))),
            (block.body, np.flatnonzero(unread).tolist()),
        ):
            for row in rows:
                line = grid.line(row)
                own = [line[place] for place in places if is_number(line[place])]
                if grid is block.body:
                    is_lost = any(not when(text) for text in own) and not line[0].endswith(":")
                else:
                    is_lost = bool(own) and self._is_row_of_ages(line, all(map(when, own)))
                    is_lost |= bool(own) and grid is block.above and self._has_labels_in_use(line)
                found += [(int(grid.rows[row]), text) for text in own if is_lost]
        return found + self._figures_among_labels()

    def _figures_among_labels(self) -> list[tuple[int, str]]:
        """The numbers of a column that is headed as figures are, but has mostly other text."""
        body, used = self.table.body, {each.name for each in self.dimensions if each.role}
        found = []
        for column in self.table.labels[1:]:
            said = heading(column.name)
            is_keyed = (said.sex or said.year or said.age) and not said.roles and not column.given
            if is_keyed and column.name not in used and "remark_name" not in meanings(column.name):
                (rows,) = (self.is_data & (body.cells[:, column.place] != BLANK)).nonzero()
                texts = zip(
                    body.rows[rows[:500]],
                    body.read(body.cells[rows[:500], column.place]),
                    strict=True,
                )
                found += [
                    (int(row), text) for row, text in texts if is_number(text) and len(text) > 1
                ]
        return found

    def _has_labels_in_use(self, line: list[str]) -> bool:
        """Whether a row among the titles has nothing but figures and the table's own labels."""
        body = self.table.body
        filled = [column.place for column in self.table.labels if line[column.place]]
        is_inner = bool(filled) and not line[0]
        return is_inner and all(line[n] in body.read(body.cells[:500, n]) for n in filled)

    def _is_row_of_ages(self, line: list[str], has_years: bool) -> bool:
        """Before years, "Age 5" is the name of the column, with a footnote."""
        ages = self.role("age")
        named = [c.place for c in self.table.labels if ages and c.name == ages.name]
        texts = [line[n] for n in named if not (has_years and "age_name" in meanings(line[n]))]
        return any(map(is_age, texts))


def labelled(
    block: Block, sheet: Sheet, mapping: FileMapping, roles: Mapping[int, str]
) -> Labelled:
    """`roles` are tried for the columns in those places, unless the user gives others."""
    table = table_of(block, sheet.place, mapping, roles)
    if not len(table.body):
        raise NotATableError(f"{table.place}: every figure in it is missing.")
    dimensions, is_data = dimensions_of(table, block.header.rows, mapping)
    dimensions += _outside_dimensions(dimensions, block, sheet.name, mapping)
    return Labelled(block, table, dimensions, is_data, _titles(block, table))


def _titles(block: Block, table: Table) -> list[str]:
    """The rows above the header, and what the corner of the header has besides names."""
    corner = table.labels[0].headings if table.labels else ()
    said = [t for t in corner if t and plain(t) != "population"]
    said = [t for t in said if heading(t).says_something or "persons" in meanings(t)]
    telling = [t for t in said if not heading(t).roles and not heading(t).age and not is_total(t)]
    return [" ".join(cells) for cells in block.titles] + telling


def _outside_dimensions(
    found: list[Dimension], block: Block, sheet_name: str, mapping: FileMapping
) -> list[Dimension]:
    """Labels that hold for a whole table: lines such as "Sex: Males", and names given a role."""
    given = {plain(name): role for name, role in mapping.columns.items()}
    offered: list[tuple[str, str | None, str]] = [
        ("sheet", given.get("sheet"), sheet_name),
        (SECTION, given.get(SECTION), " ".join(block.titles[-1]) if block.titles else ""),
    ]
    for cells in block.titles:
        name, *labels = cells if len(cells) > 1 else cells[0].split(":", 1)
        name = name.partition(" [")[0].partition(" (")[0]
        if len(labels) == 1 and is_name(name) and "remark_name" not in meanings(name):
            offered += [
                (name, r, labels[0].strip())
                for r in heading(name).roles[:1]
                if r in ("region", "age")
            ]
    taken, added = {dimension.role for dimension in found}, []
    for name, role, text in offered:
        if role and role not in taken and text:
            added.append(Dimension.constant(name, role, mapping.labels.get(text, text)))
            taken.add(role)
    return added
