"""Finds the sex or the ages inside the labels of a column, which are read together."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import TypeVar

from forecaster.demography.ages import OPEN, label
from forecaster.readers.labels.ages import AGE_WORDS, LEFT_OUT, Group, age_group, was_date
from forecaster.readers.labels.sexes import sex_letters, sex_of, sexes_in
from forecaster.readers.labels.vocabulary import (
    is_only,
    meanings,
    plain,
    rejoined,
    terms,
    without_footnotes,
)

_Value = TypeVar("_Value")
_PARTS = re.compile(r"[,;:|]\s|\s[-\u2013/]\s(?=\D)|(?<=\D)\s[-\u2013/]\s|[()\[\]]")
_SEX_WORDS = {"female", "male", "both_sexes", "rest"}
_LEAST_LABELS = 5


def ages_of(labels: Sequence[str]) -> tuple[dict[str, Group | None], list[str]]:
    """The ages of each label, or None, and notes on those that only their neighbours settle."""
    groups = {text: either_half(text, age_group) for text in labels}
    if all(groups.values()):
        return groups, []
    for text in _unread(groups):
        groups[text] = _in_one_part(text, age_group, _bears_on_age)
    notes = _without_shared_words(groups) + _by_place(groups)
    parts = [text for text in _unread(groups) if "short_time" in meanings(text)]
    if parts and any(group and group[:2] == (0, 1) for group in groups.values()):
        groups |= dict.fromkeys(parts, Group(LEFT_OUT, OPEN))
        notes.append(f'ages such as "{parts[0]}" are parts of age 0, and only that is stored.')
    if means := [t for t in _unread(groups) if is_only(t, {"mean", "median"}, AGE_WORDS)]:
        groups |= dict.fromkeys(means, Group(LEFT_OUT, OPEN))
        notes.append(f"rows not used: {', '.join(means)}.")
    return groups, notes


def sexes_of(labels: Sequence[str], column: str = "") -> dict[str, str | None]:
    """The sex of each label, or None. The column's name helps to tell what a letter means."""
    letters = sex_letters([text.partition(":")[0] for text in labels], column)

    def parse(text: str) -> str | None:
        return sex_of(text) or letters.get(plain(text))

    def bears(text: str) -> bool:
        return bool(meanings(text) & _SEX_WORDS)

    sexes = {text: either_half(text, parse) or _in_one_part(text, sex_of, bears) for text in labels}
    words = [{t.text for t in terms(text) if not t.meanings & _SEX_WORDS} for text in labels[:10]]
    shared = set.intersection(*words) if len(words) > 1 else set()
    return {text: sex or sex_of(_without(text, shared)) for text, sex in sexes.items()}


def either_half(text: str, parse: Callable[[str], _Value | None]) -> _Value | None:
    """Read a label, or the name or else the code of one such as "F: Female" or "2 Women"."""
    if whole := parse(text):
        return whole
    halves = re.fullmatch(r"([\w+<>=-]+):(?!\d+$) ?(.+)", text)
    if halves:
        return parse(halves[2]) or parse(halves[1])
    halves = re.fullmatch(r"\d{1,3}\+? (\d.*[^\W\d].*|\D+)", text)
    return parse(halves[1]) if halves and plain(halves[1]) not in ("m", "w", "t") else None


def _unread(groups: dict[str, Group | None]) -> list[str]:
    return [text for text, group in groups.items() if text and not group and not was_date(text)]


def _in_one_part(
    text: str, parse: Callable[[str], _Value | None], bears: Callable[[str], bool]
) -> _Value | None:
    """Read the part of a phrase, between commas or brackets, if no other part bears on it."""
    parts = [part.strip() for part in _PARTS.split(without_footnotes(text[:300])) if part.strip()]
    read = {part: parse(part) for part in parts} if len(parts) > 1 else {}
    telling = [part for part in read if bears(part)] or [part for part in read if read[part]]
    values = {read[part] for part in telling}
    return values.pop() if len(values) == 1 else None


def _bears_on_age(text: str) -> bool:
    if age_group(text):
        return "total" not in meanings(text)
    limits = AGE_WORDS - {"age_filler", "age_name", "age_unit"} | {"rest"}
    return bool(re.search(r"\d|[+<>]", text) or meanings(text) & limits)


def _without(text: str, words: set[str]) -> str:
    return rejoined(term for term in terms(text) if term.text not in words)


def _without_shared_words(groups: dict[str, Group | None]) -> list[str]:
    """Words that most labels have say nothing of any one, unless the labels count from 1."""
    unread = [text for text in _unread(groups) if not re.search(r"\d[.,]\d", text)]
    uses = Counter(
        word
        for text in unread
        for word in {t.text for t in terms(text) if t.text.isalpha() and not t.meanings & AGE_WORDS}
    )
    shared = {word for word, n in uses.items() if n >= max(_LEAST_LABELS, 0.6 * len(groups))}
    if sum(len(sexes_in(text)) == 1 for text in unread) >= max(_LEAST_LABELS, 0.6 * len(groups)):
        shared |= {word for word in uses if sexes_in(word)}  # the layout reads them as sexes
    found = {text: age_group(_without(text, shared)) for text in unread if shared}
    found = {text: group for text, group in found.items() if not _is_ordinal(text)}
    starts = [group.start for group in (groups | found).values() if group and group.start >= 0]
    if not found or not starts or (min(starts) == 1 and not _first_unread(groups | found)):
        return []
    groups |= found
    text, group = next(((t, g) for t, g in found.items() if g and g.start >= 0), ("", None))
    return [f'age "{text}" is read as {label(*group[:2])}, and the rest likewise.'] if group else []


def _is_ordinal(text: str) -> bool:
    return bool(meanings(text) & {"ordinal", "year_of_life"} or re.search(r"\d\. ", text))


def _first_unread(groups: dict[str, Group | None]) -> str | None:
    """The label just before age 1, if it is not understood and may stand for age 0."""
    texts = list(groups)
    place = next((n for n, g in enumerate(groups.values()) if g and g.start == 1), 0)
    text = texts[place - 1] if place else ""
    is_possible = set(re.findall(r"\d+", text)) <= {"0", "1"} and any(map(str.isalpha, text))
    is_possible &= not meanings(text) & {"short_time", "total", "unknown", "other_events"}
    return text if is_possible and text in _unread(groups) else None


def _by_place(groups: dict[str, Group | None]) -> list[str]:
    """A first or a last label in unknown words is what the run of the others leaves for it."""
    known = [group for group in groups.values() if group and group.start >= 0]
    if len(known) < 2 * _LEAST_LABELS:
        return []
    placed = {}
    if min(group.start for group in known) == 1 and (first := _first_unread(groups)):
        placed[first] = Group(0, 1)
    end = max(group.end for group in known)
    last = [text for text in _unread(groups) if re.findall(r"[1-9]\d*", text) == [str(end)]]
    if len(last) == 1 and end >= 65 and not meanings(last[0]) & {"age_under", "age_up_to"}:
        placed[last[0]] = Group(end, OPEN)
    groups |= placed
    return [
        f'age "{text}" is read as {label(*group[:2])}, by its place among the others.'
        for text, group in placed.items()
    ]
