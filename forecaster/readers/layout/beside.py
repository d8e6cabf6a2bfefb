"""The labels in the columns beside the figures."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from forecaster.arrays import Bools, Ints
from forecaster.errors import InputError
from forecaster.readers.formats.sheet import BLANK
from forecaster.readers.labels.ages import age_group, was_date
from forecaster.readers.labels.dates import time_of
from forecaster.readers.labels.headings import heading, is_total
from forecaster.readers.labels.sexes import is_sex_letter, sex_of
from forecaster.readers.labels.vocabulary import meanings, plain
from forecaster.readers.layout.blocks import is_figure
from forecaster.readers.layout.columns import Column, Table
from forecaster.readers.layout.dimension import KEYS, Dimension, relabelled
from forecaster.settings.ingest import FileMapping

_FITS: dict[str, Callable[[str], object]] = {
    "sex": lambda text: sex_of(text) or is_sex_letter(text),
    "year": time_of,
    "age": lambda text: age_group(text) or was_date(text),
}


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
    for column, dimension, role in zip(table.labels, dimensions, roles, strict=True):
        own = cells[:, column.place]
        if (role or not any(column.headings)) and _is_outlined(own, has_figures):
            carried |= own != BLANK
            filled = Dimension.down(column.name, None, own[latest(own != BLANK)], table)
            dimension = relabelled(filled, mapping)
        found.append(replace(dimension, role=role))

    is_total_row = _total_rows(found, table)
    found = [_with_totals(each, is_total_row) if each.role else each for each in found]
    is_keyed = is_wide & has_labels
    for dimension in found:
        if dimension.role in KEYS:
            is_keyed &= dimension.where(bool)[:, 0]
    is_data = has_figures | is_keyed
    return _one_for_each_role(found, is_data, table.place), is_data, carried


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
    said = [heading(text) for column in table.figures for text in column.headings]
    return {key for key in KEYS if len({getattr(each, key) for each in said} - {""}) > 1}


def _share(role: str, labels: Sequence[str]) -> float:
    sample = [label for label in labels[:500] if label != "ignore"]
    return sum(bool(_FITS[role](label.rpartition(": ")[2])) for label in sample) / max(
        len(sample), 1
    )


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
    return [
        role or _apparent_role(column, labels, taken)
        for role, column, labels in zip(roles, table.labels, samples, strict=True)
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
    if fitting := [role for role in named if role not in _FITS or _share(role, labels) > 0.5]:
        is_note = "remark_name" in meanings(name) and fitting[0] in ("unit", "measure")
        return None if is_note else fitting[0]
    return named[0] if named and "remark_name" not in meanings(name) else None


def _apparent_role(column: Column, labels: list[str], taken: set[str]) -> str | None:
    name = _name(column)
    telling = [label for label in labels if not is_total(label)]
    if not telling or meanings(name) & {"remark_name", "birth_year"}:
        return None
    if all(heading(label).measures for label in labels) and len(labels) > 1:
        return "measure"
    is_unnamed = not name or bool(heading(name).roles or heading(name).says_something)
    in_words = not all(label.isdecimal() or len(label) == 1 for label in telling)
    for role in KEYS:
        believable = is_unnamed or (in_words and (role != "age" or len(telling) > 2))
        if role not in taken and believable and _share(role, telling) >= 0.8:
            return role
    return None


def _one_for_each_role(dimensions: list[Dimension], is_data: Bools, file: str) -> list[Dimension]:
    """Of a code and its label, or a province and its towns, keep the column that says most."""
    kept = [dimension for dimension in dimensions if not dimension.role]
    for role in dict.fromkeys(dimension.role for dimension in dimensions if dimension.role):
        rivals = [dimension for dimension in dimensions if dimension.role == role]

        def merit(dimension: Dimension, role: str = role) -> tuple[float, int, int]:
            labels = dimension.in_use(is_data[:, None])[0].tolist()
            if role not in _FITS:
                return 0, len(labels), 0
            return _share(role, labels), len(labels), sum(not t.isdecimal() for t in labels[:500])

        best = max(rivals, key=merit) if len(rivals) > 1 else rivals[0]
        for other in rivals:
            if other is best:
                continue
            if role in KEYS:
                _refuse_disagreement(best, other, is_data, file)
            if role == "region" and "" in best.labels:
                places = np.where(best.where(bool), best.places, other.places + len(best.labels))
                rows = np.append(best.rows, other.rows)
                best = replace(best, labels=best.labels + other.labels, rows=rows, places=places)
            elif role not in KEYS:
                kept.append(replace(other, role=None))
        kept.append(best)
    return kept


def _refuse_disagreement(best: Dimension, other: Dimension, is_data: Bools, file: str) -> None:
    """A second column of sexes, years or ages may repeat the first, or group its labels."""
    pairs = np.unique(
        best.at(is_data[:, None]).astype(int) * len(other.labels) + other.at(is_data[:, None])
    )
    same_name = plain(best.name) == plain(other.name)
    differs = any(
        best.labels[p // len(other.labels)] != other.labels[p % len(other.labels)]
        for p in pairs.tolist()
    )
    if len(pairs) > len(np.unique(pairs // len(other.labels))) or (same_name and differs):
        raise InputError(
            f'{file}: the column "{best.role}" appears twice, as "{best.name}" and "{other.name}", '
            f'and they differ. Keep one of the two, or give --column "{other.name}=ignore".'
        )
