"""Reads columns of labels and numbers. A column's index holds its row numbers."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np
import pandas as pd

from forecaster.errors import InputError
from forecaster.readers.figures import refusal
from forecaster.readers.labels import numbers
from forecaster.readers.labels.ages import Group, in_context, was_date
from forecaster.readers.labels.dates import When, when
from forecaster.readers.labels.phrases import ages_of, either_half, sexes_of
from forecaster.readers.labels.sexes import UNKNOWN_SEX

_Value = TypeVar("_Value")
_LARGEST = 1e12


def checked_name(name: str, what: str) -> str:
    """A name that a user gives to a population or a vintage."""
    name = name.strip()
    if not name or not name.isprintable() or len(name.encode()) > 80:
        raise InputError(f"{what} {name!r} must be one line of 1 to 80 characters.")
    return name


def look_alikes(codes: Iterable[str], known: Iterable[str] = ()) -> tuple[str, str] | None:
    """A new code and an earlier one that differ only in case, punctuation or leading zeros."""

    def essence(code: str) -> str:
        text = re.sub(r"(?<!\d)0+(?=\d)", "", unicodedata.normalize("NFKC", code).casefold())
        return re.sub(r"[\s.,;:_'\"*-]+", "", re.sub(r"(?<=\d)[\s.,_-]+(?=\d)", "\0", text))

    exact = set(known)
    seen = {essence(code): code for code in sorted(exact)}
    for code in codes:
        if code not in exact and seen.setdefault(essence(code), code) != code:
            return code, seen[essence(code)]
    return None


def read_populations(column: "pd.Series[str]", file: str) -> "pd.Series[str]":
    def parse(text: str) -> str:
        return checked_name(text.replace("\u00a0", " "), "the population")

    return column.map(_parsed(column, file, parse))


def read_sexes(
    column: "pd.Series[str]", file: str, name: str = "", *, or_unknown: bool = False
) -> "pd.Series[str]":
    """Female, male or total. The column's name helps to tell what a letter means."""
    sexes = sexes_of(list(column.unique()), name)

    def parse(text: str) -> str:
        sex = sexes[text]
        if sex and (or_unknown or sex != UNKNOWN_SEX):
            return sex
        options = (f'--label "{text}={sex}"' for sex in ("female", "male"))
        advice = f"Say which, with {' or '.join(options)}." if text else "Fill it in."
        raise InputError(f'sex "{text}" is not known as female, male or total. {advice}')

    return column.map(_parsed(column, file, parse))


def read_times(column: "pd.Series[str]", file: str) -> list[When]:
    """Periods and years, each year with its day if it is written as a date."""

    def parse(text: str) -> When:
        if time := either_half(text, when):
            return time
        raise InputError(
            f'year "{text}" is not a single calendar year, a date or a period of years, such as '
            f"2019, 31.12.2019 or 2015-2019. Correct it, or leave it out with "
            f'--label "{text}=ignore".'
        )

    times = _parsed(column, file, parse)
    return [times[text] for text in column]


def read_years(column: "pd.Series[str]", file: str) -> "pd.Series[int]":
    """A period stands for its middle year."""
    return pd.Series([time.year for time in read_times(column, file)], column.index, int)


def read_age_groups(column: "pd.Series[str]", file: str) -> tuple[list[Group], list[str]]:
    """The group of each label, totals and unknown ages among them, and notes on doubtful ones."""
    found, placed = ages_of(list(column.unique()))
    groups, notes = in_context(found)

    def parse(text: str) -> Group:
        if group := groups[text]:
            return group
        if was_date(text):
            problem = "looks like an age group that a spreadsheet turned into a date"
        else:
            problem = "is not an age or age group, such as 7, 85-89 or 100+"
        advice = f'Correct it, or give --label "{text}=AGES" or --label "{text}=ignore".'
        advice = advice if text else "Fill it in."
        raise InputError(f'age "{text}" {problem}. {advice}')

    parsed = _parsed(column, file, parse)
    return [parsed[text] for text in column], placed + notes


def read_ages(column: "pd.Series[str]", file: str) -> pd.DataFrame:
    """The columns age and age_end, where every label must name its ages."""
    groups, _ = read_age_groups(column, file)
    for row, text, group in zip(column.index, column, groups, strict=True):
        if group.start < 0:
            raise refusal(file, row, f'age "{text}" is not an age, such as 7, 85-89 or 100+.')
    return pd.DataFrame([group[:2] for group in groups], column.index, ["age", "age_end"], int)


def read_numbers(
    column: "pd.Series[str]", file: str, what: str, decimal: str | None = None
) -> "pd.Series[float]":
    """Numbers of zero or more, with NaN for a mark that means missing.

    With a decimal mark, they may have flags and thousands separators too.
    """
    texts = column.copy()
    valid = column.str.fullmatch("[0-9]+" if decimal == "," else numbers.PLAIN).to_numpy(copy=True)
    odd = ~valid
    if decimal and odd.any():
        tidied = numbers.in_plain_form(column[odd], decimal)
        texts[odd] = tidied.array
        valid[odd] = tidied.str.fullmatch(numbers.PLAIN)
    values = texts.where(valid).astype("float64[pyarrow]").astype(float)
    unreadable = ~valid
    if unreadable.any():
        unreadable[~valid] = ~numbers.is_missing(column[~valid])
    mark = "comma" if decimal == "," else "point"
    problems = {
        f"is not a number with a decimal {mark}. Correct it, or leave it empty": unreadable,
        "is negative. Correct it, or leave it empty if it is not known": values.to_numpy() < 0,
        "is too large to be true": values.to_numpy() > _LARGEST,
    }
    for problem, found in problems.items():
        if found.any():
            first = int(np.argmax(found))
            shown = column.iloc[first].removesuffix(numbers.TYPED)[:60]
            raise refusal(file, column.index[first], f'{what} "{shown}" {problem}.')
    return values


def _parsed(
    column: "pd.Series[str]", file: str, parse: Callable[[str], _Value]
) -> dict[str, _Value]:
    """Parse each different text once. An error gets the first row that has the text."""
    values = {}
    for row, text in column.drop_duplicates().items():
        try:
            values[text] = parse(text)
        except InputError as error:
            raise refusal(file, row, str(error)) from None
    return values
