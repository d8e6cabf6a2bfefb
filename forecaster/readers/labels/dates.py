"""Years, and the day of the year on which a population was counted."""

import re
from datetime import date
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from forecaster.readers.labels.vocabulary import Term, meanings, terms, without_footnotes

START, END, MIDDLE, OTHER_DAY = "1-january", "31-december", "mid-year", "another day"
_DAYS = {(1, 1): START, (31, 12): END, (30, 6): MIDDLE, (1, 7): MIDDLE}
_YEAR = r"(?:1[5-9]|2[01])[0-9]{2}"
_ISO_DATE = re.compile(rf"(?<!\d)({_YEAR})([-/._])(\d\d?)\2(\d\d?)(?!\d)(?:[ T][\d:.]+Z?)?")
_DATE = re.compile(rf"(?<![\d.])(\d\d?)[./-] ?(\d\d?)(?:[./-] ?({_YEAR})(?!\d)|\.(?!\d))")
_ROMAN_DATE = re.compile(r"(?<!\d)(1|30|31)[. ]+(I|VI|VII|XII)\b", re.IGNORECASE)
_AFTER_A_YEAR = r"[.,]0*|JJ00|-A1|/P1Y| \[YR\1\]|(?: [1-9]\d?){1,3}"
LONGEST_SPAN = 10
_PERIOD = re.compile(
    rf"(?<![\d.])({_YEAR})(?:\s?(?:[-/\u2010-\u2014]|_(?=\d{{4}})|to|bis|à|a)"
    rf"\s?(?:mid[- ])?({_YEAR}|\d\d)"
    r"|(?:-01-01)?/P(\d\d?)Y)(?!\d|[-/.]\d)",
    re.IGNORECASE,
)
_BESIDE_A_YEAR = {"year_filler", "year_name", START, END, MIDDLE}


class Dated(NamedTuple):
    """The dates in a text, and the rest of it."""

    years: frozenset[int]
    days: frozenset[str]
    rest: str


class Time(NamedTuple):
    year: int
    day: str | None = None
    territory: str = ""
    """At a change of territory, "-" for the one before and "+" for the one after."""

    @property
    def span(self) -> int:
        return 0


class Period(NamedTuple):
    """Several years, as in 1970-1974."""

    year: int
    """The middle one, or the earlier of the two in the middle."""
    span: int
    """The last year minus the first."""
    day: str | None = None
    territory: str = ""


When = Time | Period


@lru_cache(maxsize=50_000)
def time_of(text: str) -> Time | None:
    """What a label says that is one year or one date, and nothing else."""
    text = without_footnotes(text)
    if match := re.fullmatch(rf"({_YEAR})(?:{_AFTER_A_YEAR}|([-+]))?", text):
        return Time(int(match[1]), None, match[2] or "")
    if len(text) > 60 or len(re.findall(_YEAR, text)) != 1:
        return None
    years, days, rest = dates_in(re.sub(rf"^({_YEAR})(0101|1231|0630|0701)$", _with_dashes, text))
    if len(years) != 1 or len(days) > 1:
        return None
    if not all(term.meanings & _BESIDE_A_YEAR for term in terms(rest)):
        return None
    return Time(min(years), min(days, default=None))


@lru_cache(maxsize=50_000)
def period_of(text: str) -> Period | None:
    """What a label says that is one period of several years, and nothing else."""
    text = re.sub(r"(?<=\d)(?: [1-9]\d?){1,3}$", "", without_footnotes(text))
    found = periods_in(text) if len(text) <= 60 else set()
    beside = _BESIDE_A_YEAR | {"mean"}
    if len(found) != 1 or not all(term.meanings & beside for term in terms(_PERIOD.sub("", text))):
        return None
    return found.pop()


def when(text: str) -> When | None:
    return time_of(text) or period_of(text)


def periods_in(text: str) -> set[Period]:
    """The periods that a text names: 1970-1974, 2018/20, or 2018/P3Y."""
    found = set()
    for start, end, length in _PERIOD.findall(text):
        first = int(start)
        last = first + int(length) - 1 if length else int(start[: 4 - len(end)] + end)
        last += 100 * (last < first and len(end) == 2)
        if 0 < last - first <= (LONGEST_SPAN if len(end) == 2 else 200):
            found.add(Period((first + last) // 2, last - first))
    return found


def without_periods(text: str) -> str:
    return _PERIOD.sub(" ", text)


@lru_cache(maxsize=50_000)
def dates_in(text: str) -> Dated:
    days: set[str] = set()

    def day(first: str, second: str, year: str | None, either_way: bool) -> str:
        pair = int(first), int(second)
        days.add(_DAYS.get(pair) or (either_way and _DAYS.get(pair[::-1])) or OTHER_DAY)
        return f" {year or ''} "

    months = {"I": "1", "VI": "6", "VII": "7", "XII": "12"}
    text = _ISO_DATE.sub(lambda m: day(m[4], m[3], m[1], either_way=False), text)
    text = _DATE.sub(lambda m: day(m[1], m[2], m[3], either_way=True), text)
    text = _ROMAN_DATE.sub(lambda m: day(m[1], months[m[2].upper()], None, either_way=False), text)

    found = list(terms(text))
    used: set[int] = set()
    telling = [
        n for n, term in enumerate(found) if term.text not in ("de", "of", "st", "er", "o", "th")
    ]
    for one, other in pairwise(telling):
        for number, name in ((one, other), (other, one)):
            month = next((m for m in found[name].meanings if m.isdecimal()), None)
            if month and re.fullmatch(r"\d\d?", found[number].text) and name not in used:
                day(found[number].text, month, None, either_way=False)
                used |= set(range(one, other + 1))
    years = {n for n, term in enumerate(found) if re.fullmatch(_YEAR, term.text)}
    said = meanings(text)
    days |= said & {START, END, MIDDLE}
    if _is_mean_population(found) or re.search(rf"\bmid[- ]?{_YEAR}", text, re.IGNORECASE):
        days.add(MIDDLE)
    rest = " ".join(term.text for n, term in enumerate(found) if n not in used | years)
    return Dated(frozenset(int(found[n].text) for n in years), frozenset(days), rest)


def believable_years() -> range:
    """From before the oldest national statistics to the present year."""
    return range(1700, date.today().year + 1)


def is_other_period(text: str) -> bool:
    """Whether a text names a quarter, a month or a week of some year, or several years."""
    if re.search(rf"(?i){_YEAR}[ _-]?[QKMWHT]\d|\b[QKHT]\d[ _-]{_YEAR}", text):
        return True
    if periods_in(text):
        return True
    if dates_in(text).days:
        return False
    return bool(re.search(rf"{_YEAR} ?[-/\u2013] ?\d", text)) or any(
        re.fullmatch(_YEAR, year.text) and any(meaning.isdecimal() for meaning in month.meanings)
        for month, year in pairwise(terms(text))
    )


def _is_mean_population(found: list[Term]) -> bool:
    """As in "average resident population" and "population moyenne"."""
    means = [place for place, term in enumerate(found) if "mean" in term.meanings]
    return any("population" in t.meanings for n in means for t in found[max(n - 1, 0) : n + 4])


def _with_dashes(match: re.Match[str]) -> str:
    return f"{match[1]}-{match[2][:2]}-{match[2][2:]}"
