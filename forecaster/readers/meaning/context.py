"""What is said about a table outside its header: in titles, names and footnotes, or by the user."""

import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import NoReturn, TypeVar

from forecaster.errors import InputError
from forecaster.readers.figures import NotATableError
from forecaster.readers.labels.dates import OTHER_DAY, dates_in, is_other_period
from forecaster.readers.labels.headings import OTHER, measures_in, per_in, units_in
from forecaster.readers.labels.sexes import sexes_in
from forecaster.readers.labels.vocabulary import is_only, meanings
from forecaster.settings.ingest import FileMapping

_Fact = TypeVar("_Fact", bound=Hashable)
_Finder = Callable[[str], set[_Fact]]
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
    origins: dict[str, str] = field(default_factory=dict)
    """Where each answer came from."""

    def measure(self) -> str:
        if self.insist and self.mapping.holds:
            return self._from("measure", "--holds", self.mapping.holds)
        said = self._said(measures_in)
        titled = said.get("the title", set())
        for general, exact in (("deaths", "rate"), ("population", "exposure")):
            if any(facts == {exact} for facts in said.values()):
                said = {source: {exact} if f == {general} else f for source, f in said.items()}
        by_name = meanings(self.file_name) & {"life_table", "not_observed"}
        if self.says("life_table") or titled == {OTHER} or (by_name and not self.mapping.holds):
            raise self.not_observed()
        found = set.intersection(*said.values()) if said else set()
        if len(found) == 1 and found != {OTHER}:
            return self._from("measure", next(iter(said)), found.pop())
        if self.mapping.holds:
            return self._from("measure", "--holds", self.mapping.holds)
        if found == {OTHER}:
            raise self.not_observed()
        advice = "Load it on its own with --holds deaths, population, exposure or rate."
        if len(said) > 1 and not found:
            one, *_, other = said
            where = f"{self.place}, row 1" if one == "the title" else self.place
            raise InputError(
                f"{where}: {one} ({', '.join(sorted(said[one]))}) contradicts {other} "
                f"({', '.join(sorted(said[other]))}). {advice}"
            )
        raise InputError(f"{self.place}: it does not say what its figures are. {advice}")

    def sex(self) -> str:
        def sexes(text: str) -> set[str]:
            is_all = is_only(
                text, {"total", "persons"}, {"sex_name", "deaths", "population", "rate"}
            )
            letter = {"M": "male", "F": "female"}.get(text)
            return ({letter} if letter else sexes_in(text)) or (
                {"total"} if is_all and "total" in meanings(text) else set()
            )

        return self._settled("sex", sexes, self.mapping.sex) or self._refuse(
            'the column "sex" is missing, and no title names one sex. Add it, or give --sex '
            "female, --sex male or --sex total."
        )

    def year(self) -> int:
        def years(text: str) -> set[int]:
            found = dates_in(text)
            is_stamp = OTHER_DAY in found.days or is_other_period(text)
            return set() if is_stamp else set(found.years)

        return self._settled("year", years, self.mapping.year) or self._refuse(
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
        if len(days) == 1 and not self._said(lambda text: set(dates_in(text).days)):
            return self._from("reference-date", "a note", days.pop())
        return self._refuse(
            f"it does not say on which day of the year the population was counted. "
            f"Give {_DAY_OPTIONS}."
        )

    def other_day(self, label: str) -> str:
        if self.mapping.reference_date:
            return self._from("reference-date", "--reference-date", self.mapping.reference_date)
        return self._refuse(
            f'the population on "{label}" is not that of the start, middle or end of a year. '
            f"To take it as one of those, give {_DAY_OPTIONS}."
        )

    def per(self) -> int:
        """The number of people that rates are for."""
        if per := self._settled("per", per_in, self.mapping.per):
            return per
        noted = {per for note in self.footnotes for per in per_in(note)}
        if len(noted) > 1 or self._said(per_in):
            self._refuse("it names several bases for rates. Give one, as in --per 1000.")
        return self._from("per", "a note", noted.pop()) if noted else 1

    def unit(self) -> int:
        """The number of people that the figure 1 stands for."""
        unit = self._settled("unit", units_in, self.mapping.unit)
        if not unit and self._said(units_in):
            self._refuse("it names several units. Give one, as in --unit 1000.")
        return unit or 1

    def says(self, meaning: str) -> bool:
        """Whether a title or the sheet's name has a word of this meaning."""
        return any(
            meaning in meanings(t)
            for t in [*self.titles, *self.labels, *self.first_titles, self.sheet_name]
        )

    def not_observed(self) -> NotATableError:
        title = next(filter(None, [*self.titles, self.sheet_name, self.file_name]), "")
        shown = _undated(title).removesuffix("Last ").strip(" ,\t")[:100]
        return NotATableError(
            f'{self.place}: "{shown}" is not a table of observed deaths, populations or death '
            "rates by calendar year. If it is, say which with --holds."
        )

    def _sources(self) -> dict[str, list[str]]:
        return {
            "the title": [_undated(title) for title in self.titles],
            "a column": self.labels,
            "the first title": [_undated(title) for title in self.first_titles],
            "the sheet's name": [self.sheet_name],
            "the file's name": [self.file_name],
        }

    def _said(self, find: _Finder[_Fact]) -> dict[str, set[_Fact]]:
        """What each source says. The lines of a title may narrow each other down."""
        said = {}
        for source, texts in self._sources().items():
            lines = [facts for text in texts if (facts := find(text))]
            if lines and not (source == "the first title" and "the title" in said):
                said[source] = set.intersection(*lines) or set.union(*lines)
        return said

    def _settled(self, option: str, find: _Finder[_Fact], given: _Fact | None) -> _Fact | None:
        """The one thing that the nearest sources agree on, or else what the user gives."""
        said = self._said(find)
        facts: set[_Fact] = set()
        for source, own in said.items():
            facts = facts & own if facts else own
            if not facts:
                break
            if len(facts) == 1 and not (given and self.insist):
                return self._from(option, source, *facts)
        return self._from(option, f"--{option}", given) if given else None

    def _from(self, what: str, source: str, fact: _Fact) -> _Fact:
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
