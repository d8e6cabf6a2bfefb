"""Tables of projections that were made elsewhere: a row for each sex, year and age."""

import io
from pathlib import Path

import numpy as np
import pandas as pd

from forecaster.errors import InputError
from forecaster.readers import fields
from forecaster.readers.figures import overlapping, refusal
from forecaster.readers.sources.decoding import decode
from forecaster.text import suggest

BANDS = ["lo95", "lo90", "lo80", "p50", "hi80", "hi90", "hi95"]
SERIES = ["vintage", "population", "scenario", "sex", "year"]
_VALUES = ["life_expectancy", "rate"]
_KNOWN = [*SERIES, "age", "last_data_year", *_VALUES, *BANDS]
_SYNONYMS = {"ex": "life_expectancy", "mx": "rate", "variant": "scenario"}
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_MOST = {"life_expectancy": 130, "rate": 5}


def read_projections(path: Path, given: dict[str, str | None]) -> pd.DataFrame:
    """The columns of `_KNOWN` and age_end, indexed by row number.

    `given` holds values for vintage, population and last_data_year that overrule the table's. The
    bands are those of life expectancy if the table has that column, and else those of the rate.
    """
    file, table = str(path), _table(path)
    for column, value in given.items():
        if value is not None:
            if column in table and table[column].nunique() > 1:
                raise InputError(
                    f"{file}: the column {column} has several values. Drop the option."
                )
            table[column] = value
    defaults = {"vintage": path.stem, "scenario": "principal"}
    table = table.assign(**{key: value for key, value in defaults.items() if key not in table})
    for column in ("population", "sex", "year", "age"):
        if column not in table:
            hint = "Add it, or use --population." if column == "population" else "Add it."
            raise InputError(f'{file}: the column "{column}" is missing. {hint}')

    rows = fields.read_ages(table["age"], file).assign(
        sex=fields.read_sexes(table["sex"], file), year=fields.read_years(table["year"], file)
    )
    for column in ("vintage", "population", "scenario"):
        for row, text in table[column].drop_duplicates().items():
            fields.checked_name(text, f"{file}, row {row}: the {column}")
        rows[column] = table[column]
    for column in (*_VALUES, *BANDS):
        is_there = column in table
        rows[column] = fields.read_numbers(table[column], file, column) if is_there else np.nan
    rows = rows.dropna(subset=_VALUES, how="all")
    if rows.empty:
        raise InputError(f'{file}: no figures in a column "life_expectancy" or "rate". Add one.')
    own = rows.groupby(["vintage", "population"])["year"]
    stated = "last_data_year" in table
    rows["last_data_year"] = (
        fields.read_years(table["last_data_year"], file) if stated else own.transform("min") - 1
    )
    _check(rows, file)
    return rows


def banded(rows: pd.DataFrame) -> str:
    """The column that the bands belong to."""
    return next(column for column in _VALUES if rows[column].notna().any())


def _table(path: Path) -> pd.DataFrame:
    """The text of a CSV file or of a workbook's first sheet, under its column names."""
    if not path.is_file():
        raise InputError(f"{path}: no such file.")
    try:
        if path.suffix.lower() in _WORKBOOKS:
            grid = pd.read_excel(path, header=None, dtype=str, engine="calamine", na_filter=False)
        else:
            text = decode(path.read_bytes(), str(path))
            mark = max(",;\t", key=text.partition("\n")[0].count)
            grid = pd.read_csv(
                io.StringIO(text),
                sep=mark,
                header=None,
                dtype=str,
                na_filter=False,
                skip_blank_lines=False,
            )
    except InputError:
        raise
    except Exception as error:  # each format's library has errors of its own
        raise InputError(f"{path}: not a table ({str(error).strip()}). Save it as CSV.") from None
    grid = grid.fillna("").map(str.strip).set_axis(range(1, len(grid) + 1))
    grid = grid.loc[(grid != "").any(axis="columns"), (grid != "").any()]
    if len(grid) < 2:
        raise InputError(f"{path}: there are no rows below the header.")
    plain = [name.casefold().replace(" ", "_") for name in grid.iloc[0]]
    names = [_SYNONYMS.get(name, name) for name in plain]
    for name in names:
        # An ignored column might say that some rows are cohort values, or of another kind.
        if name not in _KNOWN or names.count(name) > 1:
            problem = "appears twice." if name in _KNOWN else f"is unknown. {suggest(name, _KNOWN)}"
            raise refusal(path, grid.index[0], f'the column "{name}" {problem}')
    return grid.iloc[1:].set_axis(names, axis="columns").astype("str")


def _check(rows: pd.DataFrame, file: str) -> None:
    rated = rows.dropna(subset="rate")
    next_age = rated.sort_values("age").groupby(SERIES)["age"].shift(-1).reindex(rows.index)
    bands = rows[[band for band in BANDS if band != "p50"]]
    middle = rows[banded(rows)]
    base = rows.groupby(["vintage", "population"])["last_data_year"].transform("first")
    problems = {
        "this age appears twice for its sex and year. Keep one": rows.duplicated([*SERIES, "age"]),
        "its ages overlap those of another rate. Keep one": rows.index.isin(
            overlapping(rated, SERIES)[1].index
        ),
        "is this rate for age 1, or for 1-4? Write groups as 1-4 and 5-9": (rows["age"] == 1)
        & (rows["age_end"] == 2)
        & (next_age == 5),
        "life expectancy must be above 0 and below 130": (rows["life_expectancy"] == 0)
        | (rows["life_expectancy"] >= _MOST["life_expectancy"]),
        "a rate is deaths per person-year, above 0 and below 5": (rows["rate"] == 0)
        | (rows["rate"] >= _MOST["rate"]),
        "the bands do not widen around the projection. Check their order": (
            (bands.ffill(axis="columns").diff(axis="columns") < 0).any(axis="columns")
            | (bands.iloc[:, :3].max(axis="columns") > middle)
            | (bands.iloc[:, 3:].min(axis="columns") < middle)
        ),
        "a band needs both its ends": (
            bands.isna().to_numpy() != bands.isna().to_numpy()[:, ::-1]
        ).any(axis=1),
        "last_data_year differs from that of the rows before": rows["last_data_year"] != base,
    }
    for problem, found in problems.items():
        if np.any(found):
            raise refusal(file, rows.index[np.asarray(found)][0], f"{problem}.")
