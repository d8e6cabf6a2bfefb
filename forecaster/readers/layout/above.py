"""The labels in the header rows of a table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from forecaster.arrays import Ints
from forecaster.demography.ages import label as age_label
from forecaster.readers.figures import refusal
from forecaster.readers.labels.ages import AGE_WORDS, age_group, was_date
from forecaster.readers.labels.headings import heading, is_total, life_table_measure
from forecaster.readers.labels.phrases import ages_of
from forecaster.readers.labels.sexes import sex_of
from forecaster.readers.labels.vocabulary import meanings, plain
from forecaster.readers.layout.columns import Table, is_aside
from forecaster.readers.layout.dimension import HEADINGS, KEYS, Dimension, relabelled
from forecaster.settings.ingest import FileMapping


def labels_above(
    table: Table, rows: Ints, taken: set[str | None], mapping: FileMapping
) -> Iterator[Dimension]:
    """The dimensions that run across the columns, other than the roles already taken."""
    given = {plain(name): role for name, role in mapping.columns.items()}
    levels, aged_levels = [], []
    for name, texts, row in _rows_of(table, rows):
        dimension = relabelled(Dimension.across(name or HEADINGS, None, texts, row), mapping)
        aged = dimension.labels if "age" in taken else with_plain_ages(dimension.labels)
        telling = [text for text in aged if text and not is_total(text)]
        known = sum(heading(text).says_something or is_aside(text) for text in telling)
        is_open = len(dimension.labels) > 1 and not any(column.given for column in table.figures)
        if is_open and 2 * known < len(telling) and not any(map(life_table_measure, telling)):
            is_region = "region" in heading(name).roles[:1] and "region" not in taken
            role = given.get(plain(dimension.name), "region" if is_region else None)
            yield replace(dimension, role=role)
        else:
            levels.append([dimension.labels[place] for place in dimension.places[0]])
            aged_levels.append([aged[place] for place in dimension.places[0]])
    texts_of = list(zip(*levels, strict=True)) or [() for _ in table.figures]
    for key in KEYS:
        labels = _keys_in(aged_levels if key == "age" else levels, key)
        is_stray_number = key == "age" and len(set(labels) - {""}) < 2
        if key not in taken and any(labels) and not is_stray_number:
            if key == "age":
                _refuse_serial_numbers(labels, texts_of, table, rows[-1])
            yield Dimension.across(
                key, key, _completed(labels, texts_of, key, table, rows[-1]), rows[-1]
            )
    plainer = list(zip(*aged_levels, strict=True)) or texts_of
    # "Age when deceased" says what the figures are only if no other row does.
    joined = [
        " ".join(
            dict.fromkeys(filter(None, own if any(heading(t).measures for t in own) else texts))
        )
        for texts, own in zip(texts_of, plainer, strict=True)
    ]
    if mapping.labels:  # a heading that is given its age keeps its measure
        joined = [
            text
            if heading(text).measures or not heading(c.full_name).measures
            else f"{text} {c.full_name}"
            for text, c in zip(joined, table.figures, strict=True)
        ]
    yield Dimension.across("heading", "heading", joined, rows[-1])


def _rows_of(table: Table, rows: Ints) -> Iterator[tuple[str, list[str], int]]:
    """The name, the headings and the number of each header row.

    A row such as "Total men, Single, Married, Total women, Single, Married" is two rows in one.
    """
    for level, row in enumerate(rows.tolist()):
        corner = next((c.headings[level] for c in table.labels[::-1] if c.headings[level]), "")
        name = corner.rpartition("\\")[2] if level < len(rows) - 1 or "\\" in corner else ""
        texts = [column.headings[level] for column in table.figures]
        heads = [n for n, text in enumerate(texts) if sex_of(text)]
        parts = [text for text in texts if not sex_of(text)]
        size = len(texts) // max(len(heads), 1)
        is_regular = len(heads) > 1 and heads == list(range(heads[0], len(texts), size))
        is_regular &= size > 2 and parts == parts[: size - 1] * len(heads)
        if is_regular and all(text and not heading(text).says_something for text in parts):
            yield name, [texts[heads[n // size]] for n in range(len(texts))], row
            texts = ["Total" if sex_of(text) else text for text in texts]
        yield name, texts, row


def with_plain_ages(texts: list[str]) -> list[str]:
    """Headings that have their ages in a phrase, as those ages alone."""
    said = [heading(text) for text in texts]
    if len(texts) < 5 or all(each.age or not each.rest for each in said):
        return texts
    rests = [each.rest if each.sex or each.year else t for t, each in zip(texts, said, strict=True)]
    groups, _ = ages_of(list(dict.fromkeys(rests)))
    found = {group for group in groups.values() if group and group.start >= 0}
    if len(found) < max(5, 0.7 * len(groups)) or min(found).start:
        return texts

    def plainly(text: str, rest: str) -> str:
        own, group = heading(text), groups[rest]
        if own.age or not group or group.start < 0:
            return text
        ages = f"over {group.start}" if group.after else age_label(*group[:2])
        return f"age {ages}"

    return [plainly(text, rest) for text, rest in zip(texts, rests, strict=True)]


def _keys_in(levels: list[list[str]], key: str) -> list[str]:
    """Each column's key, from the lowest row that has one. Rows in which it varies go first."""

    def said(text: str) -> str:
        if text == "ignore":
            return text
        return getattr(heading(text), key) or (text if key == "age" and was_date(text) else "")

    found = [[said(text) for text in level] for level in levels[::-1]]
    if key == "age" and any(len(set(level)) > 5 for level in found):
        # The 1 of "Males 1" is a footnote.
        found = [own for own in found if len(set(own) - {""}) > 2 or "ignore" in own]
    found.sort(key=lambda level: len(set(level)) == 1)
    return [
        "ignore" if "ignore" in own else next(filter(None, own), "")
        for own in zip(*found, strict=True)
    ]


def _refuse_serial_numbers(
    labels: list[str], texts_of: Sequence[Sequence[str]], table: Table, row: int
) -> None:
    """Pop1, Pop2, Pop3 ... count columns. Ages start from 0, or are called ages."""
    groups = [group for text in labels if (group := age_group(text)) and group.start >= 0]
    said = {meaning for texts in texts_of for text in texts for meaning in meanings(text)}
    names = {m for column in table.labels for text in column.headings for m in meanings(text)}
    is_called = bool(said & (AGE_WORDS - {"age_filler"})) or "age_name" in names
    is_bare = all(group.end == group.start + 1 for group in groups)
    if groups and is_bare and not is_called and min(group.start for group in groups) == 1:
        name = next(c.full_name for c, text in zip(table.figures, labels, strict=True) if text)
        raise refusal(
            table.place,
            row,
            f'the headings from "{name}" on number their columns from 1, and a serial number is '
            f'no age. Say what each one is, as in --label "{name}=Total" or --label "{name}=5-9".',
        )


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
