"""Turns the qx, px or lx of a published life table into death rates."""

import numpy as np
import pandas as pd

from forecaster.arrays import Floats
from forecaster.demography.ages import OPEN, Ages, label
from forecaster.demography.life_table import life_table
from forecaster.demography.probabilities import open_rate, rates_from_probabilities
from forecaster.readers.figures import SERIES, key_of, overlapping, refusal
from forecaster.readers.labels.headings import EXPECTANCY, PROBABILITY, SURVIVAL, SURVIVORS
from forecaster.text import spans

_SYMBOLS = {PROBABILITY: "qx", SURVIVAL: "px", SURVIVORS: "lx"}
_SCALES = [1, 100, 1000, 10_000, 100_000, 1_000_000]
_HAZARD_AT_80 = (0.022, 0.22)
"""All national tables lie between these, which leaves room for one power of ten only."""
_EARLIEST_OPEN_AGE = 60
_FEWEST_SURVIVORS = 20
"""Below so many whole survivors, rounding rules their ratios."""
_LARGEST_MISS = 0.5


def with_rates(figures: pd.DataFrame, *, is_scaled: bool) -> tuple[pd.DataFrame, list[str]]:
    """The same figures with rates in the place of the life table's column, and notes.

    `is_scaled` says that the file or the user gave the base of the probabilities.
    """
    is_source = figures["measure"].isin(list(_SYMBOLS))
    if not is_source.any():
        return figures, []
    rows = _in_order(figures[is_source & (figures["age"] >= 0)])
    if rows["value"].isna().all():
        return figures[~is_source], []
    measure, notes = rows["measure"].iloc[0], []
    if measure == SURVIVORS:
        rows = _from_survivors(rows)
    else:
        scale = 1 if is_scaled else _scale(rows, measure)
        notes += [f"{_SYMBOLS[measure]} is read as per {scale:,}. --per overrules this."] * (
            scale > 1
        )
        dying = rows["value"] / scale
        rows = _closed(rows.assign(value=1 - dying if measure == SURVIVAL else dying))
    published = figures[figures["measure"] == EXPECTANCY].drop_duplicates([*SERIES, "age"])
    keys = [*SERIES, "age"]
    rows["published"] = rows[keys].merge(published, "left", on=keys)["value"].to_numpy()

    rows = pd.concat([_converted(own) for _, own in rows.groupby(_layouts(rows))])
    notes.append(
        f"{_SYMBOLS[measure]} is turned into death rates. Its other columns are not stored."
    )
    guessed = rows[(rows["age_end"] == OPEN) & ~(rows["published"] > 0)]
    notes += [
        f"in {spans(own['year'])}, the table gives no life expectancy for age {age}+, so that "
        "group's rate continues those of the ages before it."
        for age, own in guessed[guessed["age"] < 100].groupby("age")
    ]
    notes += _compared(rows)
    rates = rows.drop(columns=["published", "miss"]).assign(measure="rate", factor=1.0)
    return pd.concat([figures[~is_source], rates], ignore_index=True), notes


def _in_order(rows: pd.DataFrame) -> pd.DataFrame:
    """By series and age, without repeats and without the groups that hold finer ones."""
    rows = rows.drop_duplicates(["series", "age", "age_end", "value"])
    if (rows["measure"] == SURVIVORS).any():  # in capitals, lx and then Lx have one name
        rows = rows.drop_duplicates(["series", "age", "age_end", "row"])
    wider, finer = overlapping(rows, ["series"])
    rows = rows.drop(wider.index[wider["age_end"].to_numpy() > finer["age_end"].to_numpy()])
    one, other = overlapping(rows, ["series"])
    if not one.empty:
        first = other.iloc[0]
        raise refusal(
            first.file,
            first.row,
            f'age "{label(first.age, first.age_end)}" ({first.sex}, {first.year}) has a second '
            f"{_SYMBOLS[first.measure]}, beside that in row {one['row'].iloc[0]}. Keep one of the "
            'two, or leave a column out with --column "NAME=ignore".',
        )
    return rows.sort_values(["series", "age"], ignore_index=True)


def _scale(rows: pd.DataFrame, measure: str) -> int:
    """The number of people that probabilities are for, as their size shows."""
    fitting = [scale for scale in _SCALES if rows["value"].max() <= scale * (1 + 1e-9)]
    old = rows[rows["age"].between(80, 84) & (rows["age_end"] != OPEN)].dropna(subset="value")
    if fitting and (fitting[0] == 1 or measure == SURVIVAL):
        return fitting[0]
    for scale in fitting if len(old) else []:
        surviving = np.maximum(1 - old["value"] / scale, 1e-9)
        hazard = np.median(-np.log(surviving) / (old["age_end"] - old["age"]))
        if _HAZARD_AT_80[0] <= hazard < _HAZARD_AT_80[1]:
            return scale
    return 1


def _closed(rows: pd.DataFrame) -> pd.DataFrame:
    """A table ends at the first age at which all die."""
    all_die = rows["value"] > 1 - 1e-9
    wrong = (rows["value"] > 1 + 1e-9) | (rows["value"] < 0)
    wrong |= all_die & (rows["age"] < _EARLIEST_OPEN_AGE)
    if wrong.any():
        first = rows[wrong].iloc[0]
        raise refusal(
            first.file,
            first.row,
            f"{first.value:.6g} cannot be the probability of dying at age {first.age}. Say how "
            "many people it is for, as in --per 1000 or --per 100000.",
        )
    later = all_die.astype(int).groupby(rows["series"]).cumsum() > all_die.astype(int)
    return rows.assign(age_end=rows["age_end"].mask(all_die, OPEN))[~later]


def _from_survivors(rows: pd.DataFrame) -> pd.DataFrame:
    """q(x) = 1 - l(x + n) / l(x). The last age with enough survivors is open."""
    alive = rows["value"]
    rises = alive.groupby(rows["series"]).diff() > 0
    at_birth = np.log10(alive.where((rows["age"] == 0) & (alive > 0)))
    if (wrong := rises | ((at_birth - at_birth.round()).abs() > 1e-6)).any():
        first = rows[wrong].iloc[0]
        raise refusal(
            first.file,
            first.row,
            f"{first.value:,.10g} cannot be the survivors to age {first.age}: those start from a "
            "round number, and never rise. Load the table's column lx or qx.",
        )
    least = _FEWEST_SURVIVORS if (alive.dropna() % 1 == 0).all() else 1e-12
    is_kept = (alive >= least)[::-1].groupby(rows["series"]).cummax()
    rows = rows[is_kept[::-1]]
    following = rows.groupby("series")[["age", "value"]].shift(-1)
    dying = (1 - following["value"] / rows["value"]).where(following["age"] == rows["age_end"])
    is_last = following["age"].isna() & (rows["age"] >= _EARLIEST_OPEN_AGE)
    return rows.assign(value=dying.mask(is_last, 1), age_end=rows["age_end"].mask(is_last, OPEN))


def _layouts(rows: pd.DataFrame) -> "pd.Series[int]":
    """A number that is the same for series of the same sex and age groups."""
    hashes = pd.util.hash_pandas_object(rows[["sex", "age", "age_end"]], index=False)
    return hashes.groupby(key_of(rows, ["series"])).transform("sum")


def _converted(rows: pd.DataFrame) -> pd.DataFrame:
    """Series of one layout, with rates, and with how far their first life expectancy is missed."""
    sexes = [rows["sex"].iloc[0]]
    ages = Ages(np.union1d(rows["age"], rows["age_end"]))
    closed = Ages(ages.edges[:-1]) if ages.is_open else ages
    place = ages.index_of(rows["age"].to_numpy()), 0, pd.factorize(rows["series"])[0]

    def spread(column: str) -> Floats:
        values = np.full((len(ages), 1, place[2].max() + 1), np.nan)
        values[place] = rows[column]
        return values

    dying, published = spread("value"), spread("published")
    rates = np.full((len(closed) + 1, *dying.shape[1:]), np.nan)
    if len(closed):
        rates[:-1] = rates_from_probabilities(dying[: len(closed)], closed, sexes)
    if len(closed) > 2 and closed.closed_end >= _EARLIEST_OPEN_AGE:
        rates[-1] = open_rate(rates[:-1], closed, sexes)
    if ages.is_open:
        np.divide(1, published[-1], out=rates[-1], where=published[-1] > 0)
    miss = np.full(dying.shape, np.nan)
    if len(closed) and (ages.is_open or closed.closed_end >= 95):
        whole = Ages(np.append(closed.edges, OPEN))
        miss[0] = life_table(rates, whole, sexes).expectancy()[0] - published[0]
    return rows.assign(value=rates[place], miss=miss[place])


def _compared(rows: pd.DataFrame) -> list[str]:
    """The rates must give back the life expectancy that the table itself has."""
    compared = rows.dropna(subset="miss")
    if compared.empty:
        return []
    worst = compared.iloc[compared["miss"].abs().argmax()]
    if abs(worst.miss) > _LARGEST_MISS:
        raise refusal(
            worst.file,
            worst.row,
            f"its life expectancy ({worst.sex}, {worst.year}) is {worst.published:.2f}, but its "
            f"other figures give {worst.published + worst.miss:.2f}. Check the columns and their "
            'units. To load it all the same, leave its ex out with --column "NAME=ignore".',
        )
    return [
        f"the rates give back its life expectancies within {abs(worst.miss) + 0.005:.2f} years."
    ]
