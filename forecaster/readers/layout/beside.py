"""The labels in the columns beside the figures."""

from dataclasses import replace
from functools import partial

import numpy as np

from forecaster.arrays import Bools, Ints
from forecaster.readers.formats.sheet import BLANK
from forecaster.readers.labels.headings import heading, is_total, life_table_measure
from forecaster.readers.labels.sexes import sex_of
from forecaster.readers.labels.vocabulary import meanings, plain
from forecaster.readers.layout.above import with_plain_ages
from forecaster.readers.layout.columns import PLAIN_LABELS, Column, Table
from forecaster.readers.layout.dimension import KEYS, Dimension, relabelled
from forecaster.readers.layout.rivals import merit, one_for_each_role, share
from forecaster.readers.layout.rows import is_figure
from forecaster.settings.ingest import FileMapping

_VAGUE = (None, "measure")
"""A name such as "Variable" leaves it to the labels to say what they are."""


def labels_beside(table: Table, mapping: FileMapping) -> tuple[list[Dimension], Bools, Bools]:
    """The dimensions, the rows of data, and the rows whose label is carried down its column."""
    cells = table.body.cells
    is_wide = (cells != BLANK).sum(axis=1) > 1
    has_figures = is_wide & (cells[:, [c.place for c in table.figures]] != BLANK).any(axis=1)
    has_labels = (cells[:, [column.place for column in table.labels]] != BLANK).any(axis=1)
    for row in np.flatnonzero(has_figures & ~has_labels)[:100].tolist():
        has_figures[row] = any(is_figure(c) and c[-1].isdecimal() for c in table.body.line(row))

    dimensions = [Dimension.down(c.name, None, cells[:, c.place], table) for c in table.labels]
    dimensions = [relabelled(dimension, mapping) for dimension in dimensions]
    roles = _roles(table, dimensions, has_figures)
    found, carried = [], np.zeros(len(cells), bool)
    last_key = max((n for n, role in enumerate(roles) if role in KEYS), default=0)
    for n, column in enumerate(table.labels):
        own, dimension, role = cells[:, column.place], dimensions[n], roles[n]
        is_outer = n < last_key and "remark_name" not in meanings(column.name)
        if (own[has_figures] != BLANK).any() and (is_lone := ~is_wide & (own != BLANK)).any():
            # Beside labels that stand with their figures, one on its own heads a section.
            fits = dimension.where(partial(_fits, role))
            own = np.where(is_lone & ~fits[:, 0], BLANK, own)
        if (role or is_outer or not any(column.headings)) and _is_outlined(own, has_figures):
            carried |= own != BLANK
            filled = Dimension.down(column.name, None, own[latest(own != BLANK)], table)
            dimension = relabelled(filled, mapping)
        found.append(replace(dimension, role=None if role == PLAIN_LABELS else role))

    is_total_row = _total_rows(found, table)
    found = [_with_totals(each, is_total_row) if each.role else each for each in found]
    is_keyed = is_wide & has_labels
    for dimension in found:
        if dimension.role in KEYS:
            is_keyed &= dimension.where(bool)[:, 0]
    is_data = has_figures | is_keyed
    given = {column.name for column in table.labels if column.given}
    return one_for_each_role(found, given, is_data, table.place), is_data, carried


def _fits(role: str | None, text: str) -> bool:
    is_sex = role != "sex" and sex_of(text)
    return role in KEYS and bool(share(role, [text])) and not is_sex


def latest(marked: Bools) -> Ints:
    """For each row, the last marked row up to it, or else the first row."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), 0))


def _is_outlined(cells: Ints, is_data: Bools) -> bool:
    """Whether a label is written once, and stands for the empty cells below it."""
    written = cells[cells != BLANK]
    if not len(written) or (cells[is_data] == BLANK).mean() < 0.4:
        return False
    starts_filled = (cells != BLANK).argmax() <= is_data.argmax()
    return bool(starts_filled and not ((cells[1:] == cells[:-1]) & (cells[1:] != BLANK)).any())


def _total_rows(dimensions: list[Dimension], table: Table) -> Bools:
    """The rows whose only label is "Total", and those that a column of remarks marks so."""
    cells = table.body.cells[:, [column.place for column in table.labels]]
    is_alone = (cells != BLANK).sum(axis=1) == 1
    rows = np.zeros(len(cells), bool)
    for place, dimension in enumerate(dimensions):
        is_remark = not dimension.role and len(dimension.labels) == 2 and "" in dimension.labels
        if is_remark or (is_alone & (cells[:, place] != BLANK)).any():
            rows |= (
                dimension.where(is_total)[:, 0]
                & (cells[:, place] != BLANK)
                & (is_remark | is_alone)
            )
    return rows


def _with_totals(dimension: Dimension, is_total_row: Bools) -> Dimension:
    """In a row of totals, an empty label means all."""
    if not is_total_row.any():
        return dimension
    summed = dimension.where(lambda text: not text) & is_total_row[:, None]
    return replace(
        dimension,
        labels=[*dimension.labels, "Total"],
        rows=np.append(dimension.rows, dimension.rows[-1]),
        places=np.where(summed, len(dimension.labels), dimension.places),
    )


def _column_roles(table: Table) -> set[str]:
    """The keys that differ between the columns of figures."""
    rows = zip(*(column.headings for column in table.figures), strict=True)
    said = [heading(text) for row in rows for text in with_plain_ages(list(dict.fromkeys(row)))]
    least = {"sex": 2, "year": 2, "age": 5}  # a few small numbers are more likely footnotes
    return {key for key in KEYS if len({getattr(each, key) for each in said} - {""}) >= least[key]}


def _roles(table: Table, dimensions: list[Dimension], is_data: Bools) -> list[str | None]:
    """What each column's labels are: by its name, or else by themselves if no name says it."""
    samples = [
        [text for text in dimension.in_use(is_data[:, None])[0].iloc[:500] if text]
        for dimension in dimensions
    ]
    taken = _column_roles(table)
    roles = [
        column.given or _named_role(column, labels, taken)
        for column, labels in zip(table.labels, samples, strict=True)
    ]
    taken |= {role for role in roles if role}
    apparent = [
        _apparent_role(column, labels, taken) if not column.given and role in _VAGUE else None
        for role, column, labels in zip(roles, table.labels, samples, strict=True)
    ]
    for key in KEYS:  # the one that says most; `choice` tries the others too
        if rivals := [n for n, role in enumerate(apparent) if role == key]:
            roles[max(rivals, key=lambda n: merit(key, samples[n]))] = key
    return [
        role or (own if own == "measure" else None)
        for role, own in zip(roles, apparent, strict=True)
    ]


def _name(column: Column) -> str:
    return column.name.partition("\\")[0] if any(column.headings) else ""


def _named_role(column: Column, labels: list[str], across: set[str]) -> str | None:
    name = _name(column)
    if plain(name) == "population":
        return "region"
    named = [role for role in heading(name).roles if role not in across]
    if not labels:
        return "width" if "width" in named else None
    if fitting := [role for role in named if role not in KEYS or share(role, labels) > 0.5]:
        is_note = "remark_name" in meanings(name) and fitting[0] in ("unit", "measure")
        return None if is_note else fitting[0]
    return named[0] if named and "remark_name" not in meanings(name) else None


def _apparent_role(column: Column, labels: list[str], taken: set[str]) -> str | None:
    name = _name(column)
    telling = [label for label in labels if not is_total(label)]
    if not telling or meanings(name) & {"remark_name", "birth_year"}:
        return None
    are_measures = all(heading(label).measures for label in labels) and len(labels) > 1
    is_life_table = len(labels) < 20 and sum(bool(life_table_measure(t)) for t in labels) > 1
    if is_life_table or (are_measures and not _differ_in_a_key(labels)):
        return "measure"
    is_unnamed = not name or bool(
        set(heading(name).roles) - {"measure"} or heading(name).says_something
    )
    in_words = not all(label.isdecimal() or len(label) == 1 for label in telling)
    for role in KEYS:
        believable = is_unnamed or (in_words and (role != "age" or len(telling) > 2))
        if role not in taken and believable and share(role, telling, named=False) >= 0.8:
            return role
    return None


def _differ_in_a_key(labels: list[str]) -> bool:
    """As "Male deaths" and "Female deaths" do, and "Deaths, 5 years" and "Deaths, 6 years"."""
    is_one = len({heading(label).measures for label in labels}) == 1
    return is_one and any(share(role, labels) >= 0.8 for role in ("sex", "age"))
