"""What is said about a table outside its header: in titles, names and footnotes, or by the user."""

import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import NoReturn, TypeVar

from forecaster.errors import InputError
from forecaster.readers.figures import NotATableError, period_label
from forecaster.readers.labels.dates import (
    LONGEST_SPAN,
    OTHER_DAY,
    dates_in,
    is_other_period,
    period_of,
    periods_in,
    when,
    without_periods,
)
from forecaster.readers.labels.headings import per_in, units_in
from forecaster.readers.labels.sexes import sex_of, sexes_in
from forecaster.readers.labels.vocabulary import is_only, meanings
from forecaster.settings.ingest import FileMapping

_Fact = TypeVar("_Fact", bound=Hashable)
_Finder = Callable[[str], set[_Fact]]
TITLE, COLUMN, FIRST_TITLE = "the title", "a column", "the first title"
SHEET_NAME, FILE_NAME = "the sheet's name", "the file's name"
_DAY_OPTIONS = (
    "--reference-date 1-january, --reference-date 31-december or --reference-date mid-year"
)


@dataclass(frozen=True)
class Context:
    """Answers what a header leaves open, or refuses and names the option that would."""

    place: str
    mapping: FileMapping
    insist: bool = False
    """Whether the mapping is meant for this file alone, and so overrules its titles."""
    population: str | None = None
    """The code to use if neither the mapping nor the table gives one."""
    titles: list[str] = field(default_factory=list)
    first_titles: list[str] = field(default_factory=list)
    """Those of the first table, if this one stands below it."""
    labels: list[str] = field(default_factory=list)
    """Those that all its figures share, such as the name of the dataset."""
    sheet_name: str = ""
    file_name: str = ""
    footnotes: list[str] = field(default_factory=list)
    """With the text of sheets that hold no table."""
    name_binds: bool = False
    """Whether the format fixes what the file's name means, as the HMD's does."""
    has_sexes_apart: bool = False
    """Whether other tables of the file are each for one sex."""
    projected: bool = False
    """Whether projections are wanted, and not observations."""
    origins: dict[str, str] = field(default_factory=dict)
    """Where each answer came from."""

    def sex(self) -> str:
        def sexes(text: str) -> set[str]:
            is_all = is_only(
                text, {"total", "persons"}, {"sex_name", "deaths", "population", "rate"}
            )
            letter = {"M": "male", "F": "female", "T": "total"}.get(text.upper())
            letter = letter if text != self.file_name or text in ("M", "F") else None
            heads_a_part = text == self.sheet_name or (self.first_titles and text in self.titles)
            is_all &= "total" in meanings(text) or bool(
                heads_a_part and "persons" in meanings(text)
            )
            return ({letter} if letter else sexes_in(text)) or ({"total"} if is_all else set())

        given: str | None = self.mapping.sex
        if sex := self._settled("sex", sexes, given):
            return sex
        # "Persons" may also be a unit, so it counts last, and only alone or beside the sexes.
        texts = [*self.titles, self.sheet_name]
        is_beside = self.has_sexes_apart and any("persons" in meanings(text) for text in texts)
        if any(sex_of(text) == "total" for text in texts) or (is_beside and not self.said(sexes)):
            return self.told("sex", TITLE, "total")
        return self._refuse(
            'the column "sex" is missing, and no title names one sex. Add it, or give --sex '
            "female, --sex male or --sex total."
        )

    def year(self) -> str:
        """A year or a period. A title's period may be the range of which a sheet has one year."""
        given = str(self.mapping.year or "")
        if not (given and self.insist):
            said = self.said(_times)
            periods = [own for time in said.get(TITLE, ()) if (own := period_of(time))]
            for source in (TITLE, COLUMN, SHEET_NAME):
                alone = {t for text in self.sources()[source] if when(text) for t in _times(text)}
                years = {time for time in said.get(source, ()) if time.isdecimal()}
                is_inside = any(abs(int(y) - p.year) <= p.span for y in years for p in periods)
                is_clear = years == said.get(TITLE) if source == TITLE else is_inside
                if len(found := alone or (years if is_clear else set())) == 1:
                    return self.told("year", source, min(found))
        return self._settled("year", _times, given) or self._refuse(
            'the column "year" is missing, and no title names one year. Add it, or give --year.'
        )

    def stated_day(self) -> str | None:
        """The day on which the population was counted, if a title, a name or the user says it."""
        given: str | None = self.mapping.reference_date
        return self._settled("reference-date", _days, given)

    def day(self) -> str:
        if day := self.stated_day():
            return day
        sentences = re.split(r"(?<=[^\d\s]{3})[.;]\s|\.\.\s", " ".join(self.footnotes))
        days = {day for sentence in sentences for day in _days_of_population(sentence)}
        if len(days) == 1 and not self.said(lambda text: set(dates_in(text).days)):
            return self.told("reference-date", "a note", days.pop())
        return self._refuse(
            f"it does not say on which day of the year the population was counted. "
            f"Give {_DAY_OPTIONS}."
        )

    def other_day(self, label: str) -> str:
        if self.mapping.reference_date:
            return self.told("reference-date", "--reference-date", self.mapping.reference_date)
        return self._refuse(
            f'the population on "{label}" is not that of the start, middle or end of a year. '
            f"To take it as one of those, give {_DAY_OPTIONS}."
        )

    def per(self) -> int | None:
        """The number of people that rates are for, if anything says so."""
        if per := self._settled("per", per_in, self.mapping.per):
            return per
        noted = {per for note in self.footnotes for per in per_in(note)}
        if len(noted) > 1 or self.said(per_in):
            self._refuse("it names several bases for rates. Give one, as in --per 1000.")
        return self.told("per", "a note", noted.pop()) if noted else None

    def unit(self) -> int | None:
        """The number of people that the figure 1 stands for, if anything says so."""
        unit = self._settled("unit", units_in, self.mapping.unit)
        if not unit and self.said(units_in):
            self._refuse(
                "it names several units. Give one, as in --unit 1000 for a population, or "
                "--deaths-unit 1000."
            )
        return unit

    def says(self, meaning: str) -> bool:
        """Whether a title or the sheet's name has a word of this meaning."""
        return any(
            meaning in meanings(t)
            for t in [*self.titles, *self.labels, *self.first_titles, self.sheet_name]
        )

    def not_observed(self) -> NotATableError:
        title = next(filter(None, [*self.titles, self.sheet_name, self.file_name]), "")
        shown = _undated(title).removesuffix("Last ").strip(" ,\t")[:100]
        wanted = (
            "period death rates, probabilities of dying or life expectancies"
            if self.projected
            else "observed deaths, populations, death rates, qx or lx by calendar year"
        )
        return NotATableError(
            f'{self.place}: "{shown}" is not a table of {wanted}. If it is, say which with --holds.'
        )

    def sources(self) -> dict[str, list[str]]:
        """The texts outside the header, from the weightiest to the least."""
        return {
            TITLE: [_undated(title) for title in self.titles],
            COLUMN: self.labels,
            FIRST_TITLE: [_undated(title) for title in self.first_titles],
            SHEET_NAME: [self.sheet_name],
            FILE_NAME: [self.file_name],
        }

    def said(self, find: _Finder[_Fact]) -> dict[str, set[_Fact]]:
        """What each source says. The lines of a title may narrow each other down."""
        said = {}
        for source, texts in self.sources().items():
            lines = [facts for text in texts if (facts := find(text))]
            if lines and not (source == FIRST_TITLE and TITLE in said):
                said[source] = set.intersection(*lines) or set.union(*lines)
        return said

    def _settled(self, option: str, find: _Finder[_Fact], given: _Fact | None) -> _Fact | None:
        """The one thing that the nearest sources agree on, or else what the user gives."""
        said = self.said(find)
        facts: set[_Fact] = set()
        for source, own in said.items():
            facts = facts & own if facts else own
            if not facts:
                break
            if len(facts) == 1 and not (given and self.insist):
                return self.told(option, source, *facts)
        return self.told(option, f"--{option}", given) if given else None

    def told(self, what: str, source: str, fact: _Fact) -> _Fact:
        self.origins[what] = source
        return fact

    def _refuse(self, problem: str) -> NoReturn:
        raise InputError(f"{self.place}: {problem}")


def _undated(title: str) -> str:
    """A title up to where it gives the date of the file, or of its borders."""
    for word in re.finditer(r"Stand:|©|[^\W\d]+(?: à jour)?", title):
        if word[0] in ("Stand:", "©") or "dated" in meanings(word[0]):
            return title[: word.start()]
    return title


def _times(text: str) -> set[str]:
    """The years and periods of a text. Those in brackets count only if it has no others."""
    outside = re.sub(r"\([^()]*\)", " ", text)
    text = outside if dates_in(outside).years else text
    rest = without_periods(text)
    found = dates_in(rest)
    is_stamp = OTHER_DAY in found.days or is_other_period(rest)
    periods = {period_label(p.year, p.span) for p in periods_in(text) if p.span <= LONGEST_SPAN}
    return periods | (set() if is_stamp else set(map(str, found.years)))


def _days(text: str) -> set[str]:
    return set(dates_in(text).days) - {OTHER_DAY}


def _days_of_population(sentence: str) -> set[str]:
    """The days of every year that a sentence ties to the population."""
    said = meanings(sentence)
    if not said & {"population", "reference_day"}:
        return set()
    single_dates = (
        r"\d{1,2}\.?[ ./-]+(?:\w{3,10}|\d\d?)[ ./-]+\d{4}|\w{3,10} \d\d?, \d{4}|\d{4}-\d\d-\d\d"
    )
    return _days(re.sub(single_dates, " ", sentence))
