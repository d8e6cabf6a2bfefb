"""The labels in the header rows of a table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from forecaster.arrays import Ints
from forecaster.readers.figures import refusal
from forecaster.readers.labels.ages import was_date
from forecaster.readers.labels.headings import heading, is_total
from forecaster.readers.labels.sexes import sex_of
from forecaster.readers.labels.vocabulary import plain
from forecaster.readers.layout.columns import Table, is_aside
from forecaster.readers.layout.dimension import HEADINGS, KEYS, Dimension, relabelled
from forecaster.settings.ingest import FileMapping


def labels_above(
    table: Table, rows: Ints, taken: set[str | None], mapping: FileMapping
) -> Iterator[Dimension]:
    """The dimensions that run across the columns, other than the roles already taken."""
    given = {plain(name): role for name, role in mapping.columns.items()}
    levels = []
    for level, row in enumerate(rows):
        corner = next((c.headings[level] for c in table.labels[::-1] if c.headings[level]), "")
        name = corner.rpartition("\\")[2] if level < len(rows) - 1 or "\\" in corner else ""
        texts = [column.headings[level] for column in table.figures]
        dimension = relabelled(Dimension.across(name or HEADINGS, None, texts, row), mapping)
        telling = [text for text in dimension.labels if text and not is_total(text)]
        known = sum(heading(text).says_something or is_aside(text) for text in telling)
        is_open = len(dimension.labels) > 1 and not any(column.given for column in table.figures)
        if is_open and 2 * known < len(telling):
            is_region = "region" in heading(name).roles[:1] and "region" not in taken
            role = given.get(plain(dimension.name), "region" if is_region else None)
            yield replace(dimension, role=role)
        else:
            levels.append([dimension.labels[place] for place in dimension.places[0]])
    texts_of = list(zip(*levels, strict=True)) or [() for _ in table.figures]
    for key in KEYS:
        labels = [_key_in(texts, key) for texts in texts_of]
        is_stray_number = key == "age" and len(set(labels) - {""}) < 2
        if key not in taken and any(labels) and not is_stray_number:
            yield Dimension.across(
                key, key, _completed(labels, texts_of, key, table, rows[-1]), rows[-1]
            )
    joined = [" ".join(dict.fromkeys(filter(None, texts))) for texts in texts_of]
    yield Dimension.across("heading", "heading", joined, rows[-1])


def _key_in(texts: Sequence[str], key: str) -> str:
    if "ignore" in texts:
        return "ignore"
    found = [getattr(heading(text), key) for text in texts[::-1]]
    if key == "age":
        found += [text for text in texts if was_date(text)]
    return next(filter(None, found), "")


def _completed(
    labels: list[str], texts_of: Sequence[Sequence[str]], key: str, table: Table, row: int
) -> list[str]:
    """A column without the key that the others have is their total, if it says so."""
    completed = []
    for label, texts, column in zip(labels, texts_of, table.figures, strict=True):
        said = [heading(text) for text in texts]
        is_clear = all(each.says_something for each, text in zip(said, texts, strict=True) if text)
        summed = any(each.total for each in said) or (
            key == "sex" and (is_clear or any(map(sex_of, texts)))
        )
        if not label and not summed:
            if any("other_measure" in each.measures for each in said):
                label = "ignore"
            else:
                raise refusal(
                    table.place,
                    row,
                    f'the heading "{column.full_name}" names no {key}, as those of other columns '
                    f'do. Correct it, or give --column "{column.full_name}=ignore".',
                )
        completed.append(label or "Total")
    return completed
