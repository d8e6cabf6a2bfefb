"""Reads the figures of one table, whose layout is known."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecaster.arrays import Ints
from forecaster.errors import InputError
from forecaster.readers.figures import (
    CELL,
    COUNTED,
    FIGURE,
    NotATableError,
    Unchecked,
    belongs,
    key_of,
)
from forecaster.readers.formats.sheet import Sheet
from forecaster.readers.labels.dates import When
from forecaster.readers.labels.headings import (
    EXPECTANCY,
    PROBABILITY,
    SURVIVAL,
    SURVIVORS,
    is_total,
)
from forecaster.readers.labels.sexes import UNKNOWN_SEX
from forecaster.readers.labels.vocabulary import meanings
from forecaster.readers.layout.columns import header_text
from forecaster.readers.layout.labelled import Labelled
from forecaster.readers.meaning import groups, life_tables, periods, totals
from forecaster.readers.meaning.context import Context
from forecaster.readers.meaning.keys import keys_of
from forecaster.readers.meaning.kinds import Kind, kinds_of
from forecaster.readers.meaning.populations import dated
from forecaster.readers.meaning.selection import Selection, selected
from forecaster.readers.meaning.summary import summary
from forecaster.readers.meaning.values import read_values
from forecaster.text import spans

_OF_A_LIFE_TABLE = {PROBABILITY, SURVIVAL, SURVIVORS}


def read_table(table: Labelled, sheet: Sheet, context: Context) -> Unchecked:
    mapping, place = context.mapping, context.place
    if not table.role("age"):
        header = header_text(table.table.labels + table.table.figures)
        raise NotATableError(
            f'{place}: the column "age" is missing. {header} If one of these holds the ages, '
            'give --column "NAME=age".'
        )
    kept = np.broadcast_to(table.is_data[:, None], table.cells.shape)
    selection = selected(table, kept, context)
    described = [text for name, text in selection.constants if _describes_table(name, text)]
    context = replace(context, labels=described)
    _refuse_unobserved(context)

    kinds, kind = _wanted_kinds(table, selection, context)
    figures, times, notes = keys_of(selection, table.table.body.rows, context)
    figures = _with_kinds(figures, kinds, kind)
    in_persons = all(
        k.factor(context, False) in (1, None) for k in kinds if k.measure == "population"
    )
    cells = table.cells[selection.kept]
    figures["value"], said = read_values(cells, figures, sheet, mapping, in_persons)
    notes = selection.notes + notes + said
    figures = _in_wanted_years(figures, times, context, notes)
    if selection.summed:
        figures = _summed(figures, context)

    figures, without_unit = _in_units(figures, kinds, context)
    figures = _in_groups(figures, "width" in selection.roles, notes)
    figures = _with_probabilities_named(figures, notes)
    figures, said = life_tables.with_rates(figures, is_scaled=not without_unit & _OF_A_LIFE_TABLE)
    if said and not context.projected:
        figures = figures[figures["measure"] != EXPECTANCY]
    is_known = figures["value"].notna()
    blanks = figures.loc[~is_known, ["series", "age", "age_end"]]
    figures = _without_totals(figures[is_known] if len(blanks) else figures, said)
    placed = dated(figures, kinds, times, context)
    understood = " ".join([summary(figures, selection, context), *placed.understood])
    return Unchecked(
        placed.figures[[*FIGURE, "span", "value", "file", "row", "series"]],
        [f"{place}: {note}" for note in notes + said + placed.notes],
        [f"{place}: {understood}"],
        blanks,
        without_unit,
    )


def _describes_table(name: str, text: str) -> bool:
    """Whether a label that all figures share may say what they are, as a dataset's name does."""
    return not is_total(text) and not meanings(name) & {"dated", "remark_name"}


def _refuse_unobserved(context: Context) -> None:
    """A title may speak of cohort and period tables, and leave it to the sheet's name which."""
    if context.mapping.holds:
        return
    chosen = {
        meaning for text in (context.sheet_name, *context.labels) for meaning in meanings(text)
    }
    titles = [meanings(text) for text in (*context.titles, *context.first_titles)]
    is_of_both = "by_period" in chosen and all("by_period" in t for t in titles if "by_cohort" in t)
    if "by_cohort" in chosen or (context.says("by_cohort") and not is_of_both):
        raise context.not_observed()
    if context.says("not_observed") and not (context.projected or context.mapping.last_year):
        error = context.not_observed()
        raise NotATableError(f"{error} If its first years are observed, give --last-year YEAR.")


def _wanted_kinds(
    table: Labelled, selection: Selection, context: Context
) -> tuple[list[Kind], Ints]:
    """The kinds of figure, after those that are not wanted are taken out of the selection."""
    kinds, kind = kinds_of(table, selection, context)
    if not kinds:
        raise NotATableError(f"{context.place}: no figure is left to read.")
    measures = {each.measure for each in kinds}
    wanted = {"rate", EXPECTANCY} if context.projected else {"rate", *COUNTED}
    wanted |= {*_OF_A_LIFE_TABLE, EXPECTANCY} if measures & _OF_A_LIFE_TABLE else set()
    unwanted = np.array([each.measure not in wanted for each in kinds], bool)
    if unwanted.all():
        raise context.not_observed()
    if unwanted.any():
        names = dict.fromkeys(each.name for each in kinds if each.measure not in wanted)
        selection.notes.append(f"columns not used: {', '.join(names)[:200]}.")
        selection.kept[selection.kept.copy()] = ~unwanted[kind]
    return kinds, kind[~unwanted[kind]]


def _with_kinds(figures: pd.DataFrame, kinds: list[Kind], kind: Ints) -> pd.DataFrame:
    """Counts of one year on two days are two series."""
    what, different = pd.factorize(
        pd.Series([(k.measure, k.measure == "population" and k.day) for k in kinds])
    )
    figures["kind"] = kind
    figures["measure"] = pd.array([each.measure for each in kinds], dtype="str").take(kind)
    figures["counted"] = np.array([each.measure in COUNTED for each in kinds])[kind]
    figures["series"] = pd.factorize(figures["series"].to_numpy() * len(different) + what[kind])[0]
    return figures


def _in_wanted_years(
    figures: pd.DataFrame, times: list[When], context: Context, notes: list[str]
) -> pd.DataFrame:
    last = context.mapping.last_year
    is_late = np.array([bool(last and periods.years_of(time)[-1] > last) for time in times])
    unwanted = is_late | np.array([time == periods.SUMMED for time in times])
    if unwanted.all():
        raise NotATableError(f"{context.place}: all its years come after --last-year {last}.")
    notes += [f"the years after {last} are left out."] * bool(is_late.any())
    return figures[~unwanted[figures["time"]]].reset_index(drop=True) if unwanted.any() else figures


def _summed(figures: pd.DataFrame, context: Context) -> pd.DataFrame:
    """Add up figures with the same labels. The sum is missing if a part is."""
    if not figures["counted"].all():
        raise InputError(
            f"{context.place}: rates cannot be summed. Use --select, or leave them out."
        )
    key = key_of(figures, ["series", "age", "age_end"])
    sums = figures["value"].groupby(key).transform("sum", skipna=False)
    return figures.assign(value=sums)[~pd.Series(key).duplicated().to_numpy()]


def _in_units(
    figures: pd.DataFrame, kinds: list[Kind], context: Context
) -> tuple[pd.DataFrame, frozenset[str]]:
    """In persons, or per person, and the measures without a stated unit.

    A rate beside both of its counts is not needed.
    """
    measures = {kind.measure for kind in kinds}
    at_risk = bool(measures & {"exposure", "population"})
    if at_risk and {"rate", "deaths"} <= measures:
        measure, known = figures["measure"], figures["value"].notna()
        rates = figures[measure == "rate"]
        needless = belongs(rates, figures[known & (measure == "deaths")], CELL)
        needless &= belongs(rates, figures[known & measure.isin(["exposure", "population"])], CELL)
        figures = figures.drop(rates.index[needless])
    used = figures["kind"][figures["value"].notna()].unique()
    stated = {place: kinds[place].factor(context, at_risk) for place in used}
    factor = np.array([stated.get(place) or 1.0 for place in range(len(kinds))])[figures["kind"]]
    without_unit = frozenset(kinds[place].measure for place, own in stated.items() if not own)
    return figures.assign(value=figures["value"] * factor, factor=factor), without_unit


def _in_groups(figures: pd.DataFrame, has_widths: bool, notes: list[str]) -> pd.DataFrame:
    figures = groups.with_open_groups(figures)
    for step in (
        () if has_widths else (groups.with_unlabelled_groups, groups.with_early_open_groups)
    ):
        figures, said = step(figures)
        notes += said
    return figures


def _with_probabilities_named(figures: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Some offices call qx a rate. Only qx is exactly 1 at the last age of every table."""
    if figures["counted"].any() or not (is_rate := figures["measure"] == "rate").any():
        return figures
    rates = figures[is_rate].dropna(subset="value").sort_values("age").groupby("series")
    last = rates[["age", "value"]].last()
    is_closed = np.isclose(last["value"], 1, rtol=1e-9) & (last["age"] >= 70)
    if last.empty or not is_closed.all() or rates["value"].max().max() > 1 + 1e-9:
        return figures
    notes.append("its rates end in exactly 1, so they are probabilities of dying (qx).")
    return figures.assign(measure=figures["measure"].mask(is_rate, PROBABILITY))


def _without_totals(figures: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The figures that are each for one sex, year, region and age group."""
    figures, said = totals.without_totals(figures)
    is_sexless = figures["sex"] == UNKNOWN_SEX
    if is_sexless.any():
        counted = figures[is_sexless & figures["counted"] & (figures["value"] > 0)]
        for measure, own in counted.groupby("measure"):
            amount = f"{own['value'].sum():,.0f} {'deaths' if measure == 'deaths' else 'persons'}"
            notes.append(f"{amount} of unknown sex in {spans(own['year'])} are left out.")
        figures = figures[~is_sexless]
    notes += said
    return figures
