"""Looks up words in vocabulary.toml."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

LOST = "\ufffd"
"""What a program writes for a letter that it could not decode."""

_FOOTNOTE = re.compile(
    r"[¹²³⁰⁴-⁹*†‡]+\)?|\s\d\)$"
    r"|(?:\s?\((?:\d\d?(?:, ?\d\d?)*|[a-e])\)|\s?\[(?:\d\d?|[a-e])\]){1,4}$"
    r"|\s?\[notes? \d[^\]]{0,20}\]",
    re.IGNORECASE,
)
_WORD = re.compile(rf"[0-9]+|(?:[^\W\d_]|{LOST})+|[<>]=?|[+%‰]")
_BROKEN_WORD = re.compile(r"\u00ad|(?<=[^\W\d]{2})-\n(?=[a-z]{3})")
_LONGEST_PHRASE = 7
_NUMBERED = {"months": "", "numbers": "="}


class Term(NamedTuple):
    """A phrase of the vocabulary, or else one word without meanings."""

    text: str
    meanings: frozenset[str]


def without_footnotes(text: str) -> str:
    """Also on one line."""
    return _FOOTNOTE.sub("", _BROKEN_WORD.sub("", text).replace("\n", " ")).strip()


def words(text: str) -> list[str]:
    """Words, whole numbers and signs, in small letters and without accents."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", without_footnotes(text))
    text = re.sub(r"(?i)\bnő\b", "nők", text)  # without its accent, it would be "No."
    text = text.replace("≥", ">=").replace("≤", "<=")
    letters = unicodedata.normalize("NFKD", text.casefold())
    return _WORD.findall("".join(c for c in letters if not unicodedata.combining(c)))


def plain(text: str) -> str:
    """The form in which two spellings of a name are the same."""
    return " ".join(words(text)) or text.strip()


def names_of(name: str) -> set[str]:
    """The plain forms by which a user may refer to a column: "SEX: Sex" also by either half."""
    return {plain(text) for text in (name, *name.split(": ", 1))}


@lru_cache(maxsize=50_000)
def terms(text: str) -> tuple[Term, ...]:
    phrases, stems = _vocabulary()
    left = [_restored(word) if LOST in word else word for word in words(text[:20_000])]
    found, place = [], 0
    while place < len(left):
        for length in range(min(_LONGEST_PHRASE, len(left) - place), 0, -1):
            phrase = " ".join(left[place : place + length])
            if phrase in phrases:
                found.append(Term(phrase, phrases[phrase]))
                break
        else:
            starts = (phrase[:end] for end in range(min(len(phrase), 30), 2, -1))
            found.append(Term(phrase, next((stems[s] for s in starts if s in stems), frozenset())))
        place += length
    return tuple(found)


def meanings(text: str) -> set[str]:
    """All that the words of a text can mean. A month is its number, and "five" is "=5"."""
    return {meaning for term in terms(text) for meaning in term.meanings}


def rejoined(found: Iterable[Term]) -> str:
    """Terms as a text again. Two numbers side by side were a range."""
    return re.sub(r"(?<=\d) (?=\d)", "-", " ".join(term.text for term in found))


def is_only(text: str, wanted: set[str], beside: frozenset[str] | set[str] = frozenset()) -> bool:
    """Whether a text has one of the wanted meanings, and no word but those allowed beside it."""
    found = terms(text)
    return any(term.meanings & wanted for term in found) and all(
        term.meanings & (wanted | beside) for term in found
    )


@cache
def _vocabulary() -> tuple[dict[str, frozenset[str]], dict[str, frozenset[str]]]:
    """The meanings of whole phrases, and of the beginnings of words."""
    tables = tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))
    phrases: dict[str, frozenset[str]] = defaultdict(frozenset)
    stems: dict[str, frozenset[str]] = defaultdict(frozenset)
    for meaning, lists in tables.items():
        for key, entries in lists.items():
            for entry in entries.split(","):
                index = stems if entry.endswith("*") else phrases
                index[plain(entry)] |= {
                    _NUMBERED[meaning] + key if meaning in _NUMBERED else meaning
                }
    return dict(phrases), dict(stems)


@lru_cache(maxsize=1000)
def _restored(word: str) -> str:
    """The known word that fits one whose accented letters are lost, if its meaning is certain."""
    phrases, stems = _vocabulary()
    known = phrases | stems
    fitting = [
        entry
        for entry in known
        if (len(entry) == len(word) or (entry in stems and len(entry) < len(word)))
        and all(own in (letter, LOST) for own, letter in zip(word, entry, strict=False))
        and all(
            letter in "aeiouyøæcnszl"
            for own, letter in zip(word, entry, strict=False)
            if own == LOST
        )
    ]
    if len(word) == 2:
        fitting = [entry for entry in fitting if entry == "ar"]
    return fitting[0] if len({known[entry] for entry in fitting}) == 1 else word
