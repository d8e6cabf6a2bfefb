"""What each figure measures, and in which unit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecaster.arrays import Ints
from forecaster.errors import InputError
from forecaster.readers.labels.dates import OTHER_DAY, dates_in
from forecaster.readers.labels.headings import MEASURE_WORDS, OTHER, measures_in, per_in, units_in
from forecaster.readers.labels.vocabulary import meanings, terms
from forecaster.readers.layout.columns import Column, Table, header_text
from forecaster.readers.meaning.context import Context
from forecaster.readers.meaning.selection import Selection

_Labels = dict[str | None, str]
"""A kind's label in each dimension that describes it, by role."""


@dataclass(frozen=True)
class Kind:
    measure: str
    """One of `MEASURE_WORDS`, or `OTHER` for figures that are not read."""
    name: str
    texts: tuple[str, ...]
    """The labels and the heading that describe these figures."""
    power: str = ""

    @property
    def day(self) -> str | None:
        days = {day for text in self.texts for day in dates_in(text).days}
        return days.pop() if len(days) == 1 else OTHER_DAY if days else None

    def factor(self, context: Context, beside_population: bool) -> float:
        """What the figures are multiplied by to give persons, or deaths per person-year."""
        find = per_in if self.measure == "rate" else units_in
        stated = {size for text in self.texts for size in find(text)}
        if self.power.isdecimal() and len(self.power) == 1 and self.measure != "rate":
            stated.add(10 ** int(self.power))
        if len(stated) > 1:
            raise InputError(f'{context.place}: "{self.name}" has more than one unit. Correct it.')
        if self.measure == "rate":
            return 1 / (stated.pop() if stated else context.per())
        if stated or self.measure != "deaths":
            return stated.pop() if stated else context.unit()
        if context.mapping.unit or context.unit() == 1:
            return 1
        if beside_population:
            raise InputError(
                f"{context.place}: the title gives a unit, but not whether it holds for deaths. "
                "If it holds for the population only, give it as in --unit 1000."
            )
        return context.unit()


def kinds_of(table: Table, selection: Selection, context: Context) -> tuple[list[Kind], Ints]:
    """The kinds of figure in a table, and each kept figure's place among them."""
    described = [
        selection.roles[r] for r in ("measure", "unit", "heading", "power") if r in selection.roles
    ]
    kept = selection.kept
    key = np.broadcast_to(np.arange(kept.shape[1]), kept.shape)[kept]
    for dimension in described:
        key = key * len(dimension.labels) + dimension.at(kept)
    places, different = pd.factorize(key)

    said: list[tuple[Column, _Labels]] = []
    for code in different.tolist():
        labels = {}
        for dimension in described[::-1]:
            code, place = divmod(code, len(dimension.labels))
            labels[dimension.role] = dimension.labels[place]
        said.append((table.figures[code], labels))
    measures = _named_measures(said, table, context)
    named = {measure for measure in measures if measure and measure != OTHER}
    kinds = []
    for measure, (column, labels) in zip(measures, said, strict=True):
        name = labels.get("measure") or column.full_name
        if measure is None and named:
            _refuse_stray(name, named, "measure" in labels, table)
            measure = OTHER
        texts = tuple(text for role, text in labels.items() if role != "power")
        kinds.append(Kind(measure or context.measure(), name, texts, labels.get("power", "")))
    return kinds, places


def _named_measures(
    said: list[tuple[Column, _Labels]], table: Table, context: Context
) -> list[str | None]:
    """The measure of each kind, as far as the user or its own labels give it."""
    measures = [_measure(labels) for _, labels in said]
    if context.says("life_table") or any(_is_life_table(column) for column in table.figures):
        measures = [measure if measure == "rate" else OTHER for measure in measures]
    if set(measures) == {"deaths"} and any(per_in(title) for title in context.titles):
        if context.mapping.holds not in ("deaths", "rate"):
            raise InputError(
                f"{context.place}: the header says deaths, but the title speaks of rates. "
                "Give --holds deaths or --holds rate."
            )
        measures = [context.mapping.holds] * len(measures)
    return [
        column.given if column.given in MEASURE_WORDS else measure
        for measure, (column, _) in zip(measures, said, strict=True)
    ]


def _measure(labels: _Labels) -> str | None:
    found = [measures_in(labels.get(role, "")) for role in ("unit", "measure", "heading")]
    if {OTHER} in found:
        return OTHER
    if {"rate"} in found:
        return "rate"
    others = found[1:]
    return next((min(measures) for measures in others if len(measures) == 1), None)


def _is_life_table(column: Column) -> bool:
    """Its deaths and person-years are those of an imagined cohort."""
    return not column.given and any(term.text in ("lx", "dx") for term in terms(column.name))


def _refuse_stray(name: str, named: set[str], is_label: bool, table: Table) -> None:
    """One measure alone is in order, as the other may come later. Beside a stray one it is not."""
    if "rate" in named or ("deaths" in named and len(named) > 1) or "remark_name" in meanings(name):
        return
    absent = "exposure" if "deaths" in named else "deaths"
    option = "--label" if is_label else "--column"
    raise InputError(
        f'{table.place}: the column "{absent}" is missing, and "{name}" is not known. Give '
        f'{option} "{name}={absent}" or {option} "{name}=ignore". '
        + header_text(table.labels + table.figures)
    )
