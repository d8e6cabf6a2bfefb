"""The numbers in a table's cells."""

import numpy as np
import pandas as pd

from forecaster.arrays import Bools, Floats, Ints
from forecaster.readers import fields
from forecaster.readers.figures import by_age, firsts, refusal
from forecaster.readers.formats.sheet import Sheet
from forecaster.readers.labels import numbers
from forecaster.settings.ingest import FileMapping
from forecaster.text import count

_DECIMALS = {"point": ".", "comma": ",", None: None}
_NOT_NEXT_TO_NOTHING = 100


def read_values(
    cells: Ints, figures: pd.DataFrame, sheet: Sheet, mapping: FileMapping, in_persons: bool
) -> tuple[Floats, list[str]]:
    """The number in each cell, and notes. `figures` has the labels, measure and row of each."""
    rows = figures["row"].to_numpy()
    meant = {
        k.strip(): "" if v == "missing" else v
        for k, v in mapping.labels.items()
        if v in ("0", "missing")
    }
    meant = {
        mark: meaning for mark, meaning in meant.items() if meaning == "" or not mark.isdecimal()
    }
    columns, where = {}, {}
    for measure in figures["measure"].unique():
        own = (figures["measure"] == measure).to_numpy()
        places, different = pd.factorize(cells[own])
        first = firsts(places)
        texts = pd.Series(sheet.grid.texts.array.take(different), index=rows[own][first])
        columns[measure], where[measure] = texts.replace(meant) if meant else texts, (own, places)

    decimal = sheet.decimal or _DECIMALS[mapping.decimal]
    notes: list[str] = []
    if not decimal:
        decimal, notes = numbers.decimal_mark(columns, sheet.separator, sheet.place, in_persons)
    values: Floats = np.zeros(len(cells))
    is_dash = np.zeros(len(cells), bool)
    suppressed = flagged = 0
    for measure, texts in columns.items():
        own, places = where[measure]
        dashes = texts.isin(numbers.DASHES)
        read = fields.read_numbers(texts.mask(dashes, "0"), sheet.place, measure, decimal)
        values[own], is_dash[own] = read.to_numpy()[places], dashes.to_numpy()[places]
        uses, unread = np.bincount(places), read.isna().to_numpy()
        if unread.any():
            suppressed += uses[unread][numbers.is_suppressed(texts[unread])].sum()
        flagged += uses[~unread & texts.str.contains(f"{numbers.FLAG}$").to_numpy()].sum()
    if suppressed:
        notes.append(f"{count(suppressed, 'suppressed figure')} left missing.")
    if flagged:
        notes.append(f"{count(flagged, 'figure')} with a flag, such as provisional, read as given.")
    if is_dash.any():
        values, said = _with_dashes(figures.assign(value=values), is_dash)
        notes += said
    return values, notes


def _with_dashes(figures: pd.DataFrame, is_dash: Bools) -> tuple[Floats, list[str]]:
    """A dash is zero, except as a rate, in a life table, and in a year that has nothing else."""
    values = figures["value"].to_numpy(copy=True)
    series = figures["series"].to_numpy()
    missing = is_dash & ~np.isin(series, series[values > 0])
    missing |= is_dash & ~figures["counted"].to_numpy()
    values[missing] = np.nan

    order, start, end = by_age(figures, ["series"])
    order, start, end = (
        each[figures["age"].to_numpy()[order] >= 0] for each in (order, start, end)
    )
    large = values[order] > _NOT_NEXT_TO_NOTHING
    adjoins = start[1:] == end[:-1]
    before, after = np.append(False, adjoins & large[:-1]), np.append(adjoins & large[1:], False)
    is_first = ~np.append(False, adjoins)
    is_open = end - start > 200
    doubtful = (is_dash & ~missing)[order] & ((after & (before | is_first)) | (before & is_open))
    if doubtful.any():
        first = figures.iloc[order[doubtful.argmax()]]
        raise refusal(
            first.file,
            first.row,
            f"a dash for {first.measure} in {first.year} would mean zero, but the ages next to it "
            'have large figures. Give --label="-=missing" or --label="-=0".',
        )
    counts = {"zero": np.count_nonzero(is_dash & ~missing), "missing": np.count_nonzero(missing)}
    return values, [
        f"a dash is read as {what} in {count(int(n), 'cell')}." for what, n in counts.items() if n
    ]
