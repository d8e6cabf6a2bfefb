"""All the labels of a table's figures: beside them, above them and between their rows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from forecaster.arrays import Bools, Ints
from forecaster.readers.formats.sheet import BLANK
from forecaster.readers.labels.ages import is_age
from forecaster.readers.labels.dates import when
from forecaster.readers.labels.headings import heading
from forecaster.readers.labels.phrases import ages_of
from forecaster.readers.labels.sexes import sex_of, sexes_in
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
    found += _sexes_in_ages(found)
    for role in ("year", "sex"):
        found = _among_ages(found, table, role)
    sections = ((table.body.cells != BLANK).sum(axis=1) == 1) & ~carried
    found += _between(table, sections, {each.role for each in found}, mapping.columns.get(SECTION))
    return [dimension for dimension in found if dimension.role != "ignore"], is_data


def _sexes_in_ages(dimensions: list[Dimension]) -> list[Dimension]:
    """Labels such as "Males, 5 years" give both keys."""
    roles = {dimension.role: dimension for dimension in dimensions}
    if "sex" in roles or not (ages := roles.get("age")):
        return []
    sexes = [sexes_in(text) for text in ages.labels]
    if 2 * sum(len(own) == 1 for own in sexes) <= max(len(sexes), 20):
        return []
    labels = [min(own) if len(own) == 1 else "Total" for own in sexes]
    return [replace(ages, name="sex", role="sex", labels=labels)]


def _among_ages(dimensions: list[Dimension], table: Table, role: str) -> list[Dimension]:
    """A row "Males" or "2019" in the column of ages is the total of the ages below or above it."""
    roles = {dimension.role: dimension for dimension in dimensions}
    ages = roles.get("age")
    if role in roles or not ages or ages.places.shape[1] > 1:
        return dimensions

    def is_key(text: str) -> bool:
        return bool(when(text)) if role == "year" else sex_of(text) in ("female", "male")

    marked = ages.where(is_key)[:, 0]
    if not marked.any() or not (marked & ((table.body.cells != BLANK).sum(axis=1) > 1)).any():
        return dimensions
    is_aged = ages.where(is_age)[:, 0]
    (aged,), (marks,) = is_aged.nonzero(), marked.nonzero()
    if len(marks) >= len(aged) > 2:
        return [
            *(each for each in dimensions if each is not ages),
            *_below_ages(ages, marked, role),
        ]
    closes = len(aged) and aged[0] < marks[0] and aged[-1] < marks[-1]
    if role == "sex":
        step = -1 if closes else 1
        heads_ages = np.roll(is_aged, -step) & ~np.roll(marked, step)
        marked = marked | ages.where(_is_both_sexes)[:, 0]
        marked |= heads_ages & ages.where(lambda text: sex_of(text) == "total")[:, 0]
    source = len(marked) - 1 - latest(marked[::-1])[::-1] if closes else latest(marked)

    def is_sum(text: str) -> bool:
        return is_key(text) or (role == "sex" and sex_of(text) == "total")

    return [
        *(dimension for dimension in dimensions if dimension is not ages),
        replace(ages, labels=["Total" if is_sum(text) else text for text in ages.labels]),
        replace(ages, name=role, role=role, places=ages.places[source]),
    ]


def _below_ages(ages: Dimension, marked: Bools, role: str) -> list[Dimension]:
    """The other way round: each age heads the rows of its sexes or years, and is their total."""
    labels, rows = [*ages.labels, "Total"], np.append(ages.rows, ages.rows[0])
    places = np.where(marked[:, None], ages.places, len(ages.labels))
    return [
        replace(ages, places=ages.places[latest(~marked)]),
        Dimension(role, role, labels, rows, places),
    ]


def _is_both_sexes(text: str) -> bool:
    return sex_of(text) == "total" and bool(meanings(text) & {"both_sexes", "persons"})


def _between(
    table: Table, is_section: Bools, taken: set[str | None], role: str | None
) -> Iterator[Dimension]:
    """Labels in rows of their own, which hold until the next of their kind."""
    (places,) = is_section.nonzero()
    texts = table.body.read(table.body.cells[places].max(axis=1))
    kinds: dict[str | None, dict[int, str]] = {}
    groups = {} if "age" in taken else ages_of(list(dict.fromkeys(texts)))[0]
    has_ages = len({group for group in groups.values() if group and group.start >= 0}) >= 3
    for place, text in zip(places.tolist(), texts, strict=True):
        if has_ages and groups[text] and sex_of(text) not in ("female", "male"):
            kinds.setdefault("age", {})[place] = text
            continue
        said = heading(text)
        parts = {
            "sex": said.sex or (text if sex_of(text) and "sex" not in taken else ""),
            "year": text if when(text) else said.year,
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
