"""All the labels of a table's figures: beside them, above them and between their rows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from forecaster.arrays import Bools, Ints
from forecaster.readers.formats.sheet import BLANK
from forecaster.readers.labels.ages import is_age
from forecaster.readers.labels.dates import time_of
from forecaster.readers.labels.headings import heading
from forecaster.readers.labels.sexes import sex_of
from forecaster.readers.labels.vocabulary import meanings
from forecaster.readers.layout.above import labels_above
from forecaster.readers.layout.beside import labels_beside, latest
from forecaster.readers.layout.columns import Table
from forecaster.readers.layout.dimension import SECTION, Dimension
from forecaster.settings.ingest import FileMapping


def dimensions_of(
    table: Table, header_rows: Ints, mapping: FileMapping
) -> tuple[list[Dimension], Bools]:
    """All dimensions, and the rows that hold data."""
    found, is_data, carried = labels_beside(table, mapping)
    found += labels_above(table, header_rows, {each.role for each in found}, mapping)
    found = _sexes_among_ages(found, table)
    sections = ((table.body.cells != BLANK).sum(axis=1) == 1) & ~carried
    found += _between(table, sections, {each.role for each in found}, mapping.columns.get(SECTION))
    return [dimension for dimension in found if dimension.role != "ignore"], is_data


def _sexes_among_ages(dimensions: list[Dimension], table: Table) -> list[Dimension]:
    """A row "Males" in the column of ages is the total of the rows that follow it."""
    roles = {dimension.role: dimension for dimension in dimensions}
    ages = roles.get("age")
    if "sex" in roles or not ages or ages.places.shape[1] > 1:
        return dimensions
    sexes = ages.where(lambda text: sex_of(text) in ("female", "male"))[:, 0]
    if not (sexes & ((table.body.cells != BLANK).sum(axis=1) > 1)).any():
        return dimensions
    both = ages.where(lambda text: "both_sexes" in meanings(text))[:, 0]
    opening = latest(sexes | both)
    totals = [
        "Total" if sex_of(text) in ("female", "male", "total") else text for text in ages.labels
    ]
    return [
        *(dimension for dimension in dimensions if dimension is not ages),
        replace(ages, labels=totals),
        replace(ages, name="sex", role="sex", places=ages.places[opening]),
    ]


def _between(
    table: Table, is_section: Bools, taken: set[str | None], role: str | None
) -> Iterator[Dimension]:
    """Labels in rows of their own, which hold until the next of their kind."""
    (places,) = is_section.nonzero()
    texts = table.body.read(table.body.cells[places].max(axis=1))
    kinds: dict[str | None, dict[int, str]] = {}
    for place, text in zip(places.tolist(), texts, strict=True):
        said = heading(text)
        parts = {
            "sex": said.sex or (text if sex_of(text) and "sex" not in taken else ""),
            "year": text if time_of(text) else said.year,
            "measure": text if said.measures else "",
        }
        for key, label in parts.items():
            if label and key not in taken:
                kinds.setdefault(key, {})[place] = label
        if not any(parts.values()) and not is_age(text):
            kinds.setdefault(role, {})[place] = text
    for kind, labels in kinds.items():
        marked = np.isin(np.arange(len(is_section)), list(labels))
        rows = table.body.rows[[0, *labels]]
        yield Dimension(
            SECTION, kind, ["", *labels.values()], rows, np.cumsum(marked.astype(int))[:, None]
        )
