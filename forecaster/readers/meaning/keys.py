"""The population, sex, year and ages of each figure in a table."""

import re

import numpy as np
import pandas as pd

from forecaster.arrays import Bools, Ints
from forecaster.errors import InputError
from forecaster.readers import fields
from forecaster.readers.labels.dates import Time, When
from forecaster.readers.labels.sexes import sex_of
from forecaster.readers.labels.vocabulary import is_only, plain
from forecaster.readers.layout.dimension import SECTION, Dimension
from forecaster.readers.meaning import groups, periods
from forecaster.readers.meaning.context import Context
from forecaster.readers.meaning.selection import Selection, region_code
from forecaster.readers.meaning.totals import ALL_REGIONS, ALL_YEARS


def keys_of(
    selection: Selection, rows: Ints, context: Context
) -> tuple[pd.DataFrame, list[When], list[str]]:
    """A row for each kept figure, the times that its column `time` points to, and notes."""
    kept, roles, file = selection.kept, selection.roles, context.place
    labels, places = roles["age"].in_use(kept)
    ages, notes = fields.read_age_groups(labels, file)
    start, end, _ = np.array(ages, int).T
    times, time = _times(roles.get("year"), kept, context, notes)
    sexes, sex = _sexes(roles.get("sex"), kept, context, notes)
    codes, code = _populations(roles.get("region"), kept, context)
    series = np.zeros(len(time), np.int64)
    for values, place in ((codes, code), (sexes, sex), (pd.Series(times, dtype=object), time)):
        series = series * len(values) + pd.factorize(values)[0][place]
    figures = pd.DataFrame(
        {
            "population": codes.array.take(code),
            "sex": sexes.array.take(sex),
            "year": np.array([each.year for each in times])[time],
            "age": start[places],
            "age_end": end[places],
            "span": np.array([each.span for each in times], np.int16)[time],
            "time": time,
            "series": series,
            "file": pd.Categorical.from_codes(np.zeros(len(time), np.int8), pd.Index([file])),
            "row": np.broadcast_to(rows[:, None], kept.shape)[kept],
        },
        copy=False,
    )
    if "width" in roles:
        labels, places = roles["width"].in_use(kept)
        widths = fields.read_numbers(labels.replace("-1", ""), file, "age_width")
        figures = groups.with_widths(figures, pd.Series(widths.to_numpy()[places]))
    return figures, times, notes


def _labels(dimension: Dimension | None, kept: Bools) -> tuple["pd.Series[str]", Ints, bool]:
    """The labels in use, each figure's place among them, and whether an empty one is open."""
    dimension = dimension or Dimension.constant(SECTION, None, "")
    labels, places = dimension.in_use(kept)
    return labels, places, dimension.name == SECTION and bool((labels == "").any())


def _times(
    dimension: Dimension | None, kept: Bools, context: Context, notes: list[str]
) -> tuple[list[When], Ints]:
    labels, places, unsaid = _labels(dimension, kept)
    if unsaid:
        labels = labels.replace("", context.year())
    if context.says("quarter_start"):
        labels = labels.map(_first_day)
    is_total = np.array([is_only(label, {"total"}, {"year_name"}) for label in labels])
    read = iter(fields.read_times(labels[~is_total], context.place))
    times: list[When] = [Time(ALL_YEARS) if total else next(read) for total in is_total]
    times, said = periods.settled(times, labels, context.place)
    notes += said
    return times, places


def _first_day(label: str) -> str:
    quarter = re.fullmatch(r"(\d{4})[ -]?[QK]([1-4])", label, re.IGNORECASE)
    return f"{quarter[1]}-{3 * int(quarter[2]) - 2:02}-01" if quarter else label


def _sexes(
    dimension: Dimension | None, kept: Bools, context: Context, notes: list[str]
) -> tuple["pd.Series[str]", Ints]:
    labels, places, unsaid = _labels(dimension, kept)
    if unsaid:
        labels = labels.replace("", context.sex())
    sexes = fields.read_sexes(
        labels, context.place, dimension.name if dimension else "", or_unknown=True
    )
    letters = {label: sex for label, sex in zip(labels, sexes, strict=True) if not sex_of(label)}
    if any(len(label) == 1 and label.lower() != sex[0] for label, sex in letters.items()):
        notes.append(", ".join(f'sex "{a}" is read as {b}' for a, b in letters.items()) + ".")
    return sexes, places


def _populations(
    dimension: Dimension | None, kept: Bools, context: Context
) -> tuple["pd.Series[str]", Ints]:
    labels, places, _ = _labels(dimension, kept)
    wanted, file = context.mapping.population, context.place
    if wanted or (dimension is None and context.population):
        return pd.Series([wanted or context.population] * len(labels), dtype="str"), places
    if dimension is None:
        raise InputError(
            f'{file}: the column "population" is missing. Add it, or give --population CODE.'
            + (
                ' If each sheet is a region, give --column "sheet=region".'
                if context.sheet_name
                else ""
            )
        )
    is_own = plain(dimension.name) == "population"
    codes = fields.read_populations(labels if is_own else labels.map(region_code), file)
    if codes.nunique() > 1 and not is_own:
        is_total = [is_only(label, {"total"}, {"region_name"}) for label in labels]
        codes = codes.mask(np.array(is_total), ALL_REGIONS)
    return codes, places
