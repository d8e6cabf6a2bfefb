"""What each figure measures, and in which unit."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from forecaster.arrays import Ints
from forecaster.errors import InputError
from forecaster.readers.labels.dates import OTHER_DAY, dates_in
from forecaster.readers.labels.headings import (
    EXPECTANCY,
    LIFE_TABLE_COLUMN,
    OTHER,
    PROBABILITY,
    SURVIVAL,
    SURVIVORS,
    heading,
    life_table_measure,
    measures_in,
    per_in,
    power_of,
    units_in,
)
from forecaster.readers.labels.vocabulary import meanings, plain, terms
from forecaster.readers.layout.columns import Column, Table, header_text
from forecaster.readers.layout.labelled import Labelled
from forecaster.readers.meaning.context import Context
from forecaster.readers.meaning.selection import Selection
from forecaster.readers.meaning.subject import BY_OPTION, shape_of, subject

_Labels = dict[str | None, str]
"""A kind's label in each dimension that describes it, by role."""
_PER_PERSON = ("rate", PROBABILITY, SURVIVAL)
_SOURCES_OF_RATES = [PROBABILITY, SURVIVAL, SURVIVORS, "Lx"]
"""In the order of preference. Lx is read only in the belief that it is lx with a capital."""


@dataclass(frozen=True)
class Kind:
    measure: str
    """One of `MEASURE_WORDS` or `LIFE_TABLE_MEASURES`, or `OTHER` for figures that are not read."""
    name: str
    texts: tuple[str, ...]
    """The labels and the heading that describe these figures."""
    power: str = ""

    @property
    def day(self) -> str | None:
        days = {day for text in self.texts for day in dates_in(text).days}
        return days.pop() if len(days) == 1 else OTHER_DAY if days else None

    def factor(self, context: Context, beside_population: bool) -> float | None:
        """What gives persons, or a share of one person. None if nothing names a unit."""
        if self.measure in (SURVIVORS, EXPECTANCY):
            return None
        find = per_in if self.measure in _PER_PERSON else units_in
        stated: set[float] = {size for text in self.texts for size in find(text)}
        power = power_of(self.power) if self.power else 0
        if power is None:
            raise InputError(
                f'{context.place}: the multiplier "{self.power}" is not a power of ten. Say which '
                f'it is, as in --label "{self.power}=3" for thousands.'
            )
        if self.measure not in _PER_PERSON and (power or (self.power and not stated)):
            stated.add(10.0**power)
        if len(stated) > 1:
            raise InputError(f'{context.place}: "{self.name}" has more than one unit. Correct it.')
        if self.measure in _PER_PERSON:
            in_percent = any("%" in text or "percent" in plain(text) for text in self.texts)
            per = stated.pop() if stated else 100 if in_percent else context.per()
            return 10.0**power / (per or 1) if per or power else None
        if stated or self.measure != "deaths":
            return stated.pop() if stated else context.unit()
        return self._of_deaths(context, beside_population)

    def _of_deaths(self, context: Context, beside_population: bool) -> float | None:
        mapping = context.mapping
        if mapping.deaths_unit or mapping.unit or not (unit := context.unit()):
            return mapping.deaths_unit
        if beside_population:
            raise InputError(
                f"{context.place}: the title gives a unit, but not whether it holds for deaths. "
                f"Give --unit {unit} if it holds for the population only, or else --deaths-unit "
                f"{unit}."
            )
        return unit


def kinds_of(table: Labelled, selection: Selection, context: Context) -> tuple[list[Kind], Ints]:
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
        said.append((table.table.figures[code], labels))
    measures = _named_measures(said, context)
    named = {measure for measure in measures if measure and measure not in (OTHER, EXPECTANCY)}
    named |= {EXPECTANCY} & set(measures) if context.projected else set()

    @cache
    def by_context(are_counts: bool) -> str:
        return subject(context, lambda: shape_of(table, selection), are_counts=are_counts)

    columns = table.table.labels + table.table.figures
    has_shares = OTHER in measures or any(measures_in(c.name) == {OTHER} for c in columns)
    kinds = []
    for measure, (column, labels) in zip(measures, said, strict=True):
        name = labels.get("measure") or column.full_name
        if measure is None and len(named) == 1 and heading(labels.get("heading", "")).total:
            measure = min(named)  # the total beside "Male deaths" and "Female deaths"
        elif measure is None and named:
            _refuse_stray(name, named, "measure" in labels, table.table)
            measure = OTHER
        texts = tuple(text for role, text in labels.items() if role != "power")
        is_number = has_shares and any("value_name" in meanings(text) for text in texts)
        kinds.append(Kind(measure or by_context(is_number), name, texts, labels.get("power", "")))
    if any(kind.measure in _SOURCES_OF_RATES for kind in kinds):
        is_rate = np.array([kind.measure == "rate" for kind in kinds])
        kinds = _one_source(kinds, table.rough_values[kept][is_rate[places]], context)
    return kinds, places


def _named_measures(said: list[tuple[Column, _Labels]], context: Context) -> list[str | None]:
    """The measure of each kind, as far as the user or its own labels give it."""
    measures = [_measure(labels) for _, labels in said]
    own = [_life_table_measure(labels) for _, labels in said]
    has_cohort = any(
        {"lx", "dx"} & {term.text.replace(" ", "") for term in terms(" ".join(labels.values()))}
        or measure == SURVIVORS
        for (column, labels), measure in zip(said, own, strict=True)
        if not column.given
    )
    has_counts = bool({"deaths", "population", "exposure"} & set(measures))
    is_life_table = has_cohort or context.says("life_table")
    if is_life_table or not has_counts or context.projected:
        # A life table's deaths and person-years are those of an imagined cohort.
        rest = [m if m in ("rate", None) else OTHER for m in measures]
        measures = [
            measure if measure not in (None, LIFE_TABLE_COLUMN) else other
            for measure, other in zip(own, rest, strict=True)
        ]
        if is_life_table and any(measures):
            measures = [measure or OTHER for measure in measures]
    if set(measures) == {"deaths"} and any(per_in(title) for title in context.titles):
        if context.mapping.holds not in ("deaths", "rate"):
            raise InputError(
                f"{context.place}: the header says deaths, but the title speaks of rates. "
                "Give --holds deaths or --holds rate."
            )
        measures = [context.mapping.holds] * len(measures)
    if context.insist and context.mapping.holds and len(set(measures)) == 1:
        wanted = BY_OPTION[context.mapping.holds]
        if (measures[0], wanted) in [("population", "exposure"), ("rate", PROBABILITY)] or (
            measures[0] == OTHER and not any(own)
        ):
            measures = [wanted] * len(measures)
    return [
        BY_OPTION.get(column.given or "", measure)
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


def _life_table_measure(labels: _Labels) -> str | None:
    texts = [labels.get(role, "") for role in ("measure", "heading")]
    return next(filter(None, map(life_table_measure, texts)), None)


def _one_source(kinds: list[Kind], rates: np.ndarray, context: Context) -> list[Kind]:
    """A life table's own rates are read, unless they lack their unit. Else qx is, or lx."""
    source = next(m for m in _SOURCES_OF_RATES if any(kind.measure == m for kind in kinds))
    if np.isfinite(rates).any():
        has_unit = any(k.factor(context, False) for k in kinds if k.measure == "rate")
        source = "rate" if has_unit or np.nanmedian(rates) < 0.5 else source
    unwanted = {"rate", *_SOURCES_OF_RATES} - {source}
    renamed = dict.fromkeys(unwanted, OTHER) | ({"Lx": SURVIVORS} if source == "Lx" else {})
    return [replace(kind, measure=renamed.get(kind.measure, kind.measure)) for kind in kinds]


def _refuse_stray(name: str, named: set[str], is_label: bool, table: Table) -> None:
    """One measure alone is in order, as the other may come later. Beside a stray one it is not."""
    is_whole = named - {"deaths", "population", "exposure"} or (
        "deaths" in named and len(named) > 1
    )
    if is_whole or "remark_name" in meanings(name):
        return
    absent = "exposure" if "deaths" in named else "deaths"
    option = "--label" if is_label else "--column"
    raise InputError(
        f'{table.place}: the column "{absent}" is missing, and "{name}" is not known. Give '
        f'{option} "{name}={absent}" or {option} "{name}=ignore". '
        + header_text(table.labels + table.figures)
    )
