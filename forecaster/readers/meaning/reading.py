"""Reads the tables of a sheet, whatever their layout."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecaster.arrays import Ints
from forecaster.errors import InputError
from forecaster.readers.checks import profiles as plausibility
from forecaster.readers.figures import (
    CELL,
    FIGURE,
    NotATableError,
    Reading,
    belongs,
    key_of,
)
from forecaster.readers.formats.sheet import Sheet
from forecaster.readers.labels.headings import OTHER, heading, is_name, is_total
from forecaster.readers.labels.sexes import UNKNOWN_SEX
from forecaster.readers.labels.vocabulary import meanings, plain
from forecaster.readers.layout.blocks import Block, blocks_of
from forecaster.readers.layout.columns import Table, header_text, table_of
from forecaster.readers.layout.dimension import SECTION, Dimension
from forecaster.readers.layout.dimensions import dimensions_of
from forecaster.readers.meaning import groups, totals
from forecaster.readers.meaning.context import Context
from forecaster.readers.meaning.keys import keys_of
from forecaster.readers.meaning.kinds import Kind, kinds_of
from forecaster.readers.meaning.populations import dated
from forecaster.readers.meaning.selection import Selection, selected
from forecaster.readers.meaning.summary import summary
from forecaster.readers.meaning.values import read_values
from forecaster.text import spans


def read_sheet(sheet: Sheet, context: Context) -> list[Reading]:
    """A reading for each table. `context` has what is known from outside the sheet."""
    blocks = blocks_of(sheet)
    tables = [table_of(block, sheet.place, context.mapping) for block in blocks]
    titles = [_titles(block, table) for block, table in zip(blocks, tables, strict=True)]
    footnotes = [*tables[-1].footnotes, *sheet.footnotes, *context.footnotes]
    readings: list[Reading] = []
    for block, table, own in zip(blocks, tables, titles, strict=True):
        within = replace(
            context,
            place=sheet.place,
            titles=sheet.titles + own,
            first_titles=titles[0] if readings else [],
            sheet_name=sheet.name,
            footnotes=footnotes,
            origins={},
        )
        readings.append(_read_table(sheet, block, table, within))
    return readings


def _titles(block: Block, table: Table) -> list[str]:
    """The rows above the header, and what the corner of the header has besides names."""
    corner = [text for column in table.labels for text in column.headings if text]
    said = [t for t in corner if heading(t).says_something and plain(t) != "population"]
    telling = [t for t in said if not heading(t).roles and not heading(t).age and not is_total(t)]
    first = table.labels[0].headings if table.labels else ()
    return [" ".join(cells) for cells in block.titles] + [t for t in telling if t in first]


def _read_table(sheet: Sheet, block: Block, table: Table, context: Context) -> Reading:
    mapping = context.mapping
    if not len(table.body):
        raise NotATableError(f"{table.place}: every figure in it is missing.")
    dimensions, is_data = dimensions_of(table, block.header.rows, mapping)
    dimensions += _outside_dimensions(dimensions, block, context)
    if "age" not in {dimension.role for dimension in dimensions}:
        header = header_text(table.labels + table.figures)
        raise NotATableError(
            f'{table.place}: the column "age" is missing. {header} If one of these holds the ages, '
            'give --column "NAME=age".'
        )
    cells = table.body.cells[:, [column.place for column in table.figures]]
    selection = selected(dimensions, np.broadcast_to(is_data[:, None], cells.shape), context)
    described = [text for name, text in selection.constants if _describes_table(name, text)]
    context = replace(context, labels=described)
    if context.says("not_observed") and not mapping.holds:
        raise context.not_observed()

    kinds, kind = _wanted_kinds(table, selection, context)
    figures, times, notes = keys_of(selection, table.body.rows, context)
    figures["kind"] = kind
    figures["measure"] = pd.array([each.measure for each in kinds], dtype="str").take(kind)
    in_persons = all(k.factor(context, False) == 1 for k in kinds if k.measure == "population")
    figures["value"], said = read_values(cells[selection.kept], figures, sheet, mapping, in_persons)
    notes = selection.notes + notes + said
    if selection.summed:
        figures = _summed(figures, context)

    figures = _in_units(figures, kinds, context)
    figures, said = _by_single_groups(figures, "width" in selection.roles)
    placed = dated(figures, kinds, times, context)
    plausibility.refuse_wrong_scale(placed.figures)
    plausibility.refuse_exposure_by_birth_year(placed.figures, table.place)
    understood = " ".join([summary(figures, selection, context), *placed.understood])
    return Reading(
        placed.figures[[*FIGURE, "value", "file", "row"]],
        [f"{table.place}: {note}" for note in notes + said + placed.notes],
        [f"{table.place}: {understood}"],
    )


def _outside_dimensions(found: list[Dimension], block: Block, context: Context) -> list[Dimension]:
    """Labels that hold for a whole table: lines such as "Sex: Males", and names given a role."""
    given = {plain(name): role for name, role in context.mapping.columns.items()}
    offered: list[tuple[str, str | None, str]] = [
        ("sheet", given.get("sheet"), context.sheet_name),
        (SECTION, given.get(SECTION), " ".join(block.titles[-1]) if block.titles else ""),
    ]
    for cells in block.titles:
        name, *labels = cells if len(cells) > 1 else cells[0].split(":", 1)
        name = name.partition(" [")[0].partition(" (")[0]
        if len(labels) == 1 and is_name(name) and "remark_name" not in meanings(name):
            offered += [
                (name, r, labels[0].strip())
                for r in heading(name).roles[:1]
                if r in ("region", "age")
            ]
    taken, added = {dimension.role for dimension in found}, []
    for name, role, text in offered:
        if role and role not in taken and text:
            added.append(Dimension.constant(name, role, context.mapping.labels.get(text, text)))
            taken.add(role)
    return added


def _describes_table(name: str, text: str) -> bool:
    """Whether a label that all figures share may say what they are, as a dataset's name does."""
    return not is_total(text) and not meanings(name) & {"dated", "remark_name"}


def _wanted_kinds(table: Table, selection: Selection, context: Context) -> tuple[list[Kind], Ints]:
    """The kinds of figure, after those that are not wanted are taken out of the selection."""
    kinds, kind = kinds_of(table, selection, context)
    unwanted = np.array([each.measure == OTHER for each in kinds], bool)
    if not kinds:
        raise NotATableError(f"{table.place}: no figure is left to read.")
    if unwanted.all():
        raise context.not_observed()
    if unwanted.any():
        names = dict.fromkeys(each.name for each in kinds if each.measure == OTHER)
        selection.notes.append(f"columns not used: {', '.join(names)[:200]}.")
        selection.kept[selection.kept.copy()] = ~unwanted[kind]
    return kinds, kind[~unwanted[kind]]


def _summed(figures: pd.DataFrame, context: Context) -> pd.DataFrame:
    """Add up figures with the same labels. The sum is missing if a part is."""
    if (figures["measure"] == "rate").any():
        raise InputError(
            f"{context.place}: rates cannot be summed. Use --select, or leave them out."
        )
    key = key_of(figures, [*FIGURE, "time"])
    sums = figures["value"].groupby(key).transform("sum", skipna=False)
    return figures.assign(value=sums)[~pd.Series(key).duplicated().to_numpy()]


def _in_units(figures: pd.DataFrame, kinds: list[Kind], context: Context) -> pd.DataFrame:
    """In persons, or per person-year. A rate beside both of its counts is not needed."""
    measure, known = figures["measure"], figures["value"].notna()
    at_risk = measure.isin(["exposure", "population"])
    if (measure == "rate").any():
        rates = figures[measure == "rate"]
        has_deaths = belongs(rates, figures[known & (measure == "deaths")], CELL)
        needless = has_deaths & belongs(rates, figures[known & at_risk], CELL)
        figures = figures.drop(rates.index[needless])
    factors = np.ones(len(kinds))
    for place in figures["kind"][figures["value"].notna()].unique():
        factors[place] = kinds[place].factor(context, bool(at_risk.any()))
    factor = factors[figures["kind"]]
    return figures.assign(value=figures["value"] * factor, factor=factor)


def _by_single_groups(figures: pd.DataFrame, has_widths: bool) -> tuple[pd.DataFrame, list[str]]:
    """The known figures, each for one sex, year, region and age group."""
    notes: list[str] = []
    figures = groups.with_open_groups(figures)
    if not has_widths:
        figures, notes = groups.with_unlabelled_groups(figures)
        figures, said = groups.with_early_open_groups(figures)
        notes += said
    figures, said = totals.without_totals(figures[figures["value"].notna()])
    sexless = figures[(figures["sex"] == UNKNOWN_SEX) & (figures["measure"] != "rate")]
    for measure, own in sexless[sexless["value"] > 0].groupby("measure"):
        amount = f"{own['value'].sum():,.0f} {'deaths' if measure == 'deaths' else 'persons'}"
        notes.append(f"{amount} of unknown sex in {spans(own['year'])} are left out.")
    return figures[figures["sex"] != UNKNOWN_SEX], notes + said
