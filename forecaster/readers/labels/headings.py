"""Takes apart a heading that says several things, such as "Male deaths 2019 (thousands)"."""

import re
from dataclasses import dataclass
from functools import lru_cache

from forecaster.readers.labels.ages import ALL_AGES, age_group
from forecaster.readers.labels.dates import (
    dates_in,
    is_other_period,
    periods_in,
    when,
    without_periods,
)
from forecaster.readers.labels.sexes import is_sex_letter, sexes_in
from forecaster.readers.labels.vocabulary import (
    Term,
    is_only,
    meanings,
    rejoined,
    terms,
    without_footnotes,
)

MEASURE_WORDS = {"deaths", "population", "exposure", "rate"}
OTHER = "other_measure"
PROBABILITY, SURVIVAL, SURVIVORS, EXPECTANCY = "probability", "survival", "survivors", "expectancy"
LIFE_TABLE_MEASURES = [SURVIVAL, PROBABILITY, EXPECTANCY, SURVIVORS]
"""px, qx, ex and lx. In a heading that mentions several, the first counts most."""
LIFE_TABLE_COLUMN = "life_table_column"
ROLES = ["width", "power", "age", "sex", "year", "region", "unit", "measure"]
"""What a column of labels can be. In a name that mentions several, the first counts most."""

_NAMES = {f"{role}_name" for role in ROLES}
_DERIVED = {OTHER, "percent", LIFE_TABLE_COLUMN, *LIFE_TABLE_MEASURES}
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_NO_TERM = Term("", frozenset())
_ROUND = r"1[ .,'\u00a0\u202f]?000[ .,'\u00a0\u202f]?000|10{0,2}[ .,'\u00a0\u202f]?000"
_NUMBER = re.compile(rf"(?<![\d.,])({_ROUND})(?![\d]|[.,]\d)")


@dataclass(frozen=True)
class Heading:
    """The parts of a heading. Sex, year and age are labels that the other readers understand."""

    sex: str = ""
    year: str = ""
    age: str = ""
    measures: frozenset[str] = frozenset()
    total: bool = False
    roles: tuple[str, ...] = ()
    """The kinds of label that it names, as "Age group" does."""
    rest: str = ""
    """Its words and numbers other than those of its sex, year and measure."""

    @property
    def says_something(self) -> bool:
        return bool(self.sex or self.year or self.age or self.measures or self.total)


@lru_cache(maxsize=50_000)
def heading(text: str) -> Heading:
    if when(text):
        return Heading(year=text)
    if (group := age_group(text)) and group.start != ALL_AGES:
        return Heading(age=text, rest=text)
    if is_sex_letter(text) and text.casefold() != "n":
        return Heading(sex=text)
    said = meanings(text)
    text = re.sub(r"(?<=[^\d\s,])(?:,? \d\d?){2,6}$", "", text)  # the numbers of footnotes
    bare = re.sub(r"\bx ?\+ ?\w\b", "x", _NUMBER.sub(" ", without_periods(text)))
    years, _, rest = dates_in(bare)
    measures = measures_in(text)
    others = [term for term in terms(rest) if not _is_taken(term)]
    if "symbol" in said and len(others) == 1 and re.search(r"\d[a-zL]x", text):
        others = []  # the width in 5qx
    sexes = sexes_in(text)
    letters = [term for term in others if term.text in ("m", "f", "w", "k")]
    is_aged = others[:1] == letters and age_group(rejoined(others[1:]))  # as in "m_90_plus"
    if not sexes and len(letters) == 1 and (measures or years or len(others) == 2 or is_aged):
        sexes = {letters[0].text}
        others.remove(letters[0])
    age = rejoined(others)
    group = age_group(age) if any(term.text.isdecimal() for term in others) else None
    year = text if is_other_period(text) else str(*years) if len(years) == 1 else ""
    if len(periods := periods_in(text)) == 1 and not years:
        middle, span, *_ = periods.pop()
        year = f"{middle - span // 2}-{middle - span // 2 + span}"
    roles = [role for role in ROLES if f"{role}_name" in said]
    return Heading(
        sex=sexes.pop().replace("total", "both sexes") if len(sexes) == 1 else "",
        year=year,
        age=age if group else "",
        measures=frozenset(measures),
        total="total" in said,
        roles=() if "birth_year" in said else tuple(roles),
        rest=age,
    )


def measures_in(text: str) -> set[str]:
    """What a text says that figures are. "Deaths per 1,000 population" is a rate alone."""
    said = meanings(text)
    found = said & MEASURE_WORDS
    if said & _DERIVED or any(term.text == "%" for term in terms(text)):
        return {OTHER}
    if "other_events" in said and not re.search(r"[(\[]", text):
        return {OTHER}
    if "other_events" in said:
        outside = _BRACKETS.sub(" ", text)
        if "other_events" in meanings(outside) or per_in(text) or not measures_in(outside):
            return {OTHER}
    if per_in(text) and "rate" not in found:
        return {"rate"} if found <= {"deaths", "population", "exposure"} else found
    if "rate" in found:
        return {"rate"}
    return found - {"population"} if "exposure" in found else found


def subjects_of(title: str, *, are_counts: bool = False) -> set[str]:
    """What a title says its figures may be. Words in brackets count only if no others do.

    `are_counts` is for a column headed "Number", whatever else the title promises.
    """
    outside = _BRACKETS.sub(" ", title)
    found = measures_in(title)
    is_derived = bool(meanings(title) & _DERIVED) or "%" in title
    if (is_derived and not are_counts) or (found == {"rate"} and not names_several(title)):
        return found
    for text in (outside, title):
        named = [
            m for term in terms(text) for m in term.meanings & {*MEASURE_WORDS, "other_events"}
        ]
        if named:
            is_other = named[0] == "other_events" or (
                "other_events" in named and names_several(text)
            )
            subjects = (
                set(named) - {"other_events"} - ({"population"} if "exposure" in named else set())
            )
            if is_other and not names_several(text):
                return {OTHER}
            return subjects | ({OTHER} if is_other else set()) | (found & {"rate"})
    return found


def names_several(title: str) -> bool:
    """Whether a title lists subjects, as "Deaths and population" does."""
    subjects = {*MEASURE_WORDS, "other_events"}
    found = [
        term
        for term in terms(title)
        if not term.meanings & {"mean", "mid-year"} or term.meanings & subjects
    ]
    return any(
        one.meanings & subjects and "and" in link.meanings and other.meanings & subjects
        for one, link, other in zip(found, found[1:], found[2:], strict=False)
    )


def life_table_measure(text: str) -> str | None:
    """One of `LIFE_TABLE_MEASURES`, or `LIFE_TABLE_COLUMN` for a column that is not read."""
    found = terms(text)
    said = meanings(text)
    symbols = [term for term in found if "symbol" in term.meanings]
    if not said & {*LIFE_TABLE_MEASURES, LIFE_TABLE_COLUMN}:
        return None
    if OTHER in said - ({OTHER} if symbols and "expected" in text.lower() else set()):
        return LIFE_TABLE_COLUMN
    said = set(symbols[-1].meanings) if symbols else said
    if SURVIVORS in said and symbols and re.search(r"L ?\(?x", without_footnotes(text)):
        return SURVIVORS if SURVIVORS in meanings(re.sub(r"L ?\(?x", "", text)) else "Lx"
    return next((m for m in (LIFE_TABLE_COLUMN, *LIFE_TABLE_MEASURES) if m in said), None)


def power_of(text: str) -> int | None:
    """The power of ten in a multiplier: "3", "3: Thousands", "Thousands" or "1000"."""
    code = re.match(r"([-+]?[0-9]{1,9})(?:\.0*)?(?:e0)?(?:$|[:\s])", text)
    if code and re.fullmatch("10{2,}", code[1]):
        return len(code[1]) - 1
    if code and not _NUMBER.match(text):
        return int(code[1]) if abs(int(code[1])) <= 9 else None
    words = {"units": 0, "unit": 0, "ones": 0, "unites": 0, "tens": 1, "hundreds": 2}
    sizes = [
        words.get(term.text, len(str(_size(term))) - 1 if _size(term) else None)
        for term in _with_round_numbers(text)
        if term.text not in ("of", "in", "x")
    ]
    return sum(size or 0 for size in sizes) if sizes and None not in sizes else None


def per_in(text: str) -> set[int]:
    """The numbers of people that a text gives rates for."""
    found = _with_round_numbers(text)
    bases = {1000} if any(term.text in ("‰", "promille", "permille") for term in found) else set()
    for before, term, after in zip(found, found[1:], [*found[2:], _NO_TERM], strict=False):
        size = 10 if term.text == "10" else _size(term)
        times = 1000 if after.text == "k" else _size(after)
        if "per" in before.meanings and (size > 10 or size * times):
            bases.add(size * times if size < 1000 and times else size)
    return bases


def units_in(text: str) -> set[int]:
    """The numbers of people that a text says one unit is: "in thousands", "x 1 000", "(000s)"."""
    if per_in(text):
        return set()
    if re.search(r"(?<!\d)['\u2019(]000s?\b|^000s|(\(|__)1[ .,]?000(\)|$)", text):
        return {1000}
    found = [_NO_TERM, *_with_round_numbers(text), _NO_TERM]
    return {1000, 1_000_000} & {
        _size(term)
        for before, term, after in zip(found, found[1:], found[2:], strict=False)
        if not term.text.isdecimal()
        or before.text in ("in", "en", "i", "x", "w")
        or "unit_name" in before.meanings
        or ("persons" in after.meanings and not before.meanings & {"age_over", "age_under"})
    }


def _with_round_numbers(text: str) -> tuple[Term, ...]:
    return terms(_NUMBER.sub(lambda match: re.sub(r"\D", "", match[0]), text))


def is_total(text: str) -> bool:
    """Whether a label is the sum of the others: "Total", "All causes", "Zivilstand - Total"."""
    found = terms(text)
    at_an_end = any("total" in term.meanings for term in (*found[:1], *found[-1:]))
    return text == "_T" or (at_an_end and "rest" not in meanings(text))


def is_name(text: str) -> bool:
    """Whether a text is just the name of a column of labels."""
    text = re.sub(r"(?<=\D)(?: \d\d?){1,6}$", "", text)  # the numbers of footnotes
    return is_only(text, _NAMES, {"age_filler", "age_unit", "remark_name"})


def _size(term: Term) -> int:
    if re.fullmatch(r"10{2,6}", term.text):
        return int(term.text)
    return 1000 if "thousand" in term.meanings else 1_000_000 if "million" in term.meanings else 0


def _is_taken(term: Term) -> bool:
    taken = {"female", "male", "both_sexes", "total", "value_name", "persons", "per", "symbol"}
    return bool(term.meanings & (MEASURE_WORDS | taken))
