"""Several columns for one role: a code and its label, or the two ends of a range."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from forecaster.arrays import Bools
from forecaster.errors import InputError
from forecaster.readers.labels.ages import age_group, was_date
from forecaster.readers.labels.dates import OTHER_DAY, period_of, time_of, when
from forecaster.readers.labels.headings import heading, is_name
from forecaster.readers.labels.phrases import ages_of, either_half, sexes_of
from forecaster.readers.labels.sexes import is_sex_letter
from forecaster.readers.labels.vocabulary import meanings, plain
from forecaster.readers.layout.dimension import KEYS, Dimension


def share(role: str, labels: Sequence[str], *, named: bool = True) -> float:
    """The share of labels that read as sexes, years or ages.

    In a column that is not named so, codes such as R000 and R001 are no ages.
    """
    sample = [label for label in labels[:500] if label != "ignore"]
    if not named and role == "age" and not any(" " in text for text in sample):
        return sum(bool(age_group(text) or was_date(text)) for text in sample) / max(len(sample), 1)
    return sum(map(bool, _read(role, sample))) / max(len(sample), 1)


def _read(role: str, labels: Sequence[str]) -> list[object]:
    if role == "sex":
        sexes = sexes_of(labels)
        return [sexes[text] or is_sex_letter(text) for text in labels]
    if role == "year":
        return [either_half(text, when) for text in labels]
    groups, _ = ages_of(labels)
    return [groups[text] or was_date(text) for text in labels]


def one_for_each_role(
    dimensions: list[Dimension], given: set[str], is_data: Bools, file: str
) -> list[Dimension]:
    """Of a code and its label, or a province and its towns, keep the column that says most."""
    kept = [dimension for dimension in dimensions if not dimension.role]
    for role in dict.fromkeys(dimension.role for dimension in dimensions if dimension.role):
        rivals = [dimension for dimension in dimensions if dimension.role == role]
        if role in KEYS and (chosen := [each for each in rivals if each.name in given]):
            kept += [replace(each, role=None) for each in rivals if each not in chosen]
            rivals = chosen
        elif role in ("age", "year"):
            rivals = _with_ranges(rivals)
        best = rivals[0]
        if len(rivals) > 1:
            merits = [merit(role, each.in_use(is_data[:, None])[0].tolist()) for each in rivals]
            best = rivals[merits.index(max(merits))]
        for other in [each for each in rivals if each is not best]:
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


def merit(role: str, labels: list[str]) -> tuple[float, bool, int, int]:
    """How well a column serves a role: labels that can be read and are no serial codes, many of
    them, and in words."""
    if role == "measure":
        return any(heading(text).measures for text in labels[:500]), False, len(labels), 0
    if role not in KEYS:
        return 0, False, len(labels), 0
    in_words = sum(not text.isdecimal() for text in labels[:500])
    numbers = [int(text) for text in labels[:500] if len(text) < 4 and text.isdecimal()]
    is_serial = role == "age" and not in_words and (min(numbers, default=1) or max(numbers) < 30)
    fit = 0.5 if is_serial else min(share(role, labels), 0.8)
    return fit, any(map(period_of, labels)), len(labels), in_words


def _with_ranges(rivals: list[Dimension]) -> list[Dimension]:
    """Columns such as "Age from" and "Age to" become one. A third fills it where it is empty."""
    starts, ends = (
        [each for each in rivals if end in meanings(each.name)]
        for end in ("range_start", "range_end")
    )
    others = [each for each in rivals if each not in starts + ends]
    if len(ends) != 1 or starts == ends or not (starts or others):
        return rivals
    parts = [(starts or others)[0], ends[0], *(others if starts else [])[:1]]
    if not all(re.fullmatch(r"\d*(\.0)?", t) for t in parts[0].labels + ends[0].labels[:3]):
        return rivals
    key = np.zeros(len(parts[0].places), np.int64)
    for part in parts:
        key = key * len(part.labels) + part.places[:, 0]
    places, _ = pd.factorize(key)
    _, firsts = np.unique(places, return_index=True)

    def joined(first: str, last: str, whole: str = "") -> str:
        first, last = (text.removesuffix(".0") for text in (first, last))
        if parts[0].role == "age" and first and not age_group(last):
            return f"{first}+"
        return f"{first}-{last}" if last and last != first else first or whole

    labels = [joined(*(part.labels[part.places[n, 0]] for part in parts)) for n in firsts]
    rows = np.max([part.rows[part.places[firsts, 0]] for part in parts], axis=0)
    return [replace(parts[0], labels=labels, rows=rows, places=places[:, None])]


def _refuse_disagreement(best: Dimension, other: Dimension, is_data: Bools, file: str) -> None:
    """A second column of sexes, years or ages may repeat the first, code it, or group it."""
    codes = best.at(is_data[:, None]).astype(int) * len(other.labels) + other.at(is_data[:, None])
    places = np.divmod(np.unique(codes), len(other.labels))
    own, others = ([d.labels[n] for n in p] for d, p in zip((best, other), places, strict=True))
    if len(own) == len(np.unique(places[0])) and not _says_otherwise(best, other, own, others):
        return
    if plain(best.name) == plain(other.name):
        advice = 'Leave one out by its place, as in --column "column 3=ignore".'
    else:
        options = [f'--column "{each.name}={best.role}"' for each in (best, other)]
        advice = f"Say which to read, with {' or '.join(options)}."
    raise InputError(
        f'{file}: the column "{best.role}" appears twice, as "{best.name}" and "{other.name}", '
        f"and they differ. {advice}"
    )


def _says_otherwise(best: Dimension, other: Dimension, own: list[str], others: list[str]) -> bool:
    """Whether both columns can be read, and neither is a serial code or a coarser form."""
    role = best.role or ""
    read = zip(_read(role, own), _read(role, others), strict=True)
    if not any(a and b and a != b and b is not True for a, b in read):
        return False
    if role == "sex":
        return all(len(text) > 1 for text in own + others)
    if plain(best.name) == plain(other.name):
        is_coded = all(" " not in text for text in others) and any(" " in text for text in own)
        return not (is_coded and role == "age")
    is_plainer = is_name(best.name) and not is_name(other.name)
    if is_plainer or len(set(own)) != len(set(others)) or "remark_name" in meanings(other.name):
        return False
    if role == "age":
        return all(text.isdecimal() for text in own + others)
    times = [(time_of(a), time_of(b)) for a, b in zip(own, others, strict=True)]
    return any(a and b and a.year != b.year and not (a.day or b.day == OTHER_DAY) for a, b in times)
