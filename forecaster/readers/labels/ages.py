"""Ages and age groups as people write them."""

import re
from collections.abc import Mapping
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from forecaster.demography.ages import OPEN, label
from forecaster.readers.labels.vocabulary import Term, is_only, terms, without_footnotes

ALL_AGES, UNKNOWN_AGE, REMAINING_AGES, LEFT_OUT = -1, -2, -3, -4
"""First ages that stand for a total, for deaths without an age, for an unnamed open group, and for
rows that are not read, such as days of the first year and the mean age."""

_OLDEST = 130
_SIGNS = {"+": "P", ">=": "P", ">": "O", "<": "U", "<=": "T"}
_PARTS = {"age_under": "U", "age_over": "O", "age_plus": "P", "age_up_to": "T"}
_FILLERS = {"age_filler", "age_unit", "age_name"}
AGE_WORDS = {*_FILLERS, *_PARTS, "age_infant", "age_open", "short_time", "ordinal", "year_of_life"}
"""The meanings that bear on which ages a label stands for."""
_OF_A_TOTAL = {"female", "male", "both_sexes", "persons", "deaths", "population"}
_BEFORE_A_FOOTNOTE = {"age_unit", "age_plus", "age_over", "total", "unknown", "age_infant"}
_DATE_PRONE = [(1, 4), (5, 9), (10, 14), (5, 14)]


class Group(NamedTuple):
    start: int
    end: int
    """The first age after the group, or `OPEN`."""
    after: bool = False
    """Written as "over 85", which some mean to include 85 and some do not."""


@lru_cache(maxsize=50_000)
def age_group(text: str) -> Group | None:
    """What one label says by itself, or None if it is not an age."""
    if len(text) > 80:
        return None
    if re.fullmatch(r"[0-9]{1,3}", text):
        return Group(int(text), int(text) + 1) if int(text) <= _OLDEST else None
    text = without_footnotes(text)
    noted = re.fullmatch(r"(.*[^\d\s,])(?:[ ,]+\d\d?){1,4}", text)
    if noted and (found := terms(noted[1])):
        is_whole = found[-1].text == "+" or found[-1].meanings & _BEFORE_A_FOOTNOTE
        if is_whole and (group := _any_group(noted[1])):
            return group
        if is_only(noted[1], {"age_name"}, _FILLERS) and re.search(r"\d[ ,]+\d", text):
            return None  # the name of a column, with several footnotes
    return _any_group(text)


def _any_group(text: str) -> Group | None:
    return _plain_group(text) or _year_of_life(text) or _plain_group(_in_digits(text))


def _plain_group(text: str) -> Group | None:
    for meaning, named in {
        "age_open": Group(REMAINING_AGES, OPEN),
        "unknown": Group(UNKNOWN_AGE, OPEN),
        "total": Group(ALL_AGES, OPEN),
        "age_infant": Group(0, 1),
    }.items():
        if is_only(text, {meaning}, _FILLERS):
            return named
    if is_only(text, {"total"}, {*_FILLERS, *_OF_A_TOTAL}):
        return Group(ALL_AGES, OPEN)
    text = re.sub(r"^\[(\d+)[,;-] ?(\d+)[)\[]$", r"\1 under \2", text)
    text = re.sub(r"(?<=\d)\.0*$", "", text)
    text = re.sub(r"(?<=\d)\s*[-\u2013](?=\s*(?:$|\s[^\W\d]))", "+", text)
    if re.search(r"\d[.,/:]\d|^[-\u2212\u2013.,]|\?", text):
        return None
    found = terms(text)
    numbers = [int(term.text) for term in found if term.text.isdecimal()]
    group = _of_shape("".join(map(_part, found)), numbers) if numbers else None
    return group if group and group.start < group.end and max(numbers) <= _OLDEST else None


def _year_of_life(text: str) -> Group | None:
    """Those in their 1st year, or "im 1. Lebensjahr", are of age 0."""
    found = [term for term in terms(text) if term.text not in ("in", "im", "i", "the", "their")]
    if not 2 <= len(found) <= 3 or not re.fullmatch(r"[1-9]\d?|1[0-2]\d", found[0].text):
        return None
    is_ordinal = (
        "ordinal" in found[1].meanings if len(found) == 3 else bool(re.search(r"\d\.", text))
    )
    units = {"year_of_life", "age_unit", "year_name"} if len(found) == 3 else {"year_of_life"}
    number = int(found[0].text)
    return Group(number - 1, number) if is_ordinal and found[-1].meanings & units else None


def _in_digits(text: str) -> str:
    """A label of words, with its numbers in digits: "eighty-five and over" as "85 and over"."""
    found = terms(text)
    if any(term.text.isdecimal() for term in found):
        return ""
    parts: list[str] = []
    for term in found:
        number = next((int(m[1:]) for m in term.meanings if m.startswith("=")), None)
        tens = int(parts[-1]) if parts and re.fullmatch("[2-9]0", parts[-1]) else 0
        if number is not None and tens and number < 10:
            parts[-1] = str(tens + number)
        else:
            parts.append(term.text if number is None else str(number))
    return " ".join(parts)


def is_age(text: str) -> bool:
    """Whether a label names ages, and not their total or their absence."""
    group = age_group(text)
    return group is not None and group.start not in (ALL_AGES, UNKNOWN_AGE, LEFT_OUT)


def in_context(groups: Mapping[str, Group | None]) -> tuple[dict[str, Group | None], list[str]]:
    """Settle the labels that depend on their neighbours, and say how."""
    known = {text: group for text, group in groups.items() if group and group.start >= 0}
    chained = _chained(known)
    known |= chained
    dates = _repaired([text for text, group in groups.items() if not group], list(known.values()))
    ends = {group.end for group in (known | dates).values()}
    overs = {
        text: Group(over.start + (over.start + 1 in ends or over.start not in ends), OPEN)
        for text, over in known.items()
        if over.after
    }
    reasons = [
        (dict(list(chained.items())[-1:]), ", since each group ends where the next begins"),
        (dates, ", which a spreadsheet turned into a date"),
        (overs, ""),
    ]
    said = [
        f'age "{text}" is read as {label(group.start, group.end)}{reason}.'
        for settled, reason in reasons
        for text, group in settled.items()
    ]
    return {**groups, **chained, **dates, **overs}, said


def _chained(groups: Mapping[str, Group]) -> dict[str, Group]:
    """In "0-1, 1-5, 5-10" the second number of a label is the first age after its group."""
    ranges = {text: g for text, g in groups.items() if g.start + 1 < g.end < OPEN}
    starts = {group.start for group in groups.values() if not group.after}
    shared = sum(group.end - 1 in starts for group in ranges.values())
    links = len({g.end - 1 for g in ranges.values()} & {g.start for g in ranges.values()})
    if links < 2 or shared < len(ranges) - 1:
        return {}
    return {text: Group(group.start, group.end - 1) for text, group in ranges.items()}


def _repaired(texts: list[str], known: list[Group]) -> dict[str, Group]:
    """The dates that were age groups, where such a group fills a gap between the others."""
    dates = {text: group for text in texts if (group := was_date(text))}
    groups = [*known, *dates.values()]
    return {
        text: own
        for text, own in dates.items()
        if any(other.start == own.end for other in groups)
        and not any(g != own and g.start < own.end and own.start < g.end for g in groups)
    }


def was_date(text: str) -> Group | None:
    """The group that a spreadsheet would have turned into this date, as "1-4" into "04-Jan"."""
    numbers = []
    for term in terms(re.sub(r"[ T]00:00(:00)?$", "", text)):
        months = [int(meaning) for meaning in term.meanings if meaning.isdecimal()]
        if not months and not term.text.isdecimal():
            return None
        numbers += months or [int(term.text[-9:])]
    if len(numbers) == 1 and 36_000 < numbers[0] < 60_000:  # days since 1900
        return was_date(str(date(1899, 12, 30) + timedelta(numbers[0])))
    if len(numbers) not in (2, 3):
        return None
    small = sorted(number for number in numbers if number < 100)
    if 2014 in numbers and small == [1, 10]:
        small = [10, 14]
    elif len(small) == 3:
        small = [10, 14] if small == [1, 10, 14] else sorted(numbers[:2])
    return Group(small[0], small[1] + 1) if tuple(small) in _DATE_PRONE else None


def _part(term: Term) -> str:
    """A letter for what a term does in a label: N for a number, nothing for a filler."""
    if term.text.isdecimal():
        return "N"
    if term.text in _SIGNS:
        return _SIGNS[term.text]
    letters = [letter for meaning, letter in _PARTS.items() if meaning in term.meanings]
    return letters[0] if letters else "" if term.meanings & _FILLERS else "?"


def _of_shape(shape: str, numbers: list[int]) -> Group | None:
    first, last = numbers[0], numbers[-1]
    return {
        "N": Group(first, first + 1),
        "NN": Group(first, last + 1),
        "NTN": Group(first, last + 1),
        "NUN": Group(first, last),
        "PNUN": Group(first, last),
        "PNTN": Group(first, last + 1),
        "UN": Group(0, last),
        "TN": Group(0, last + 1),
        "NU": Group(0, last + 1) if last > 1 else None,
        "ON": Group(first, OPEN, after=True),
        **dict.fromkeys(["NP", "PN", "NO", "NPP", "NPO"], Group(first, OPEN)),
    }.get(shape)
