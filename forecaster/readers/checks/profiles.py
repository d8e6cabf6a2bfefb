"""Refuses figures that cannot be what they were taken for."""

import pandas as pd

from forecaster.errors import InputError
from forecaster.readers.figures import YEAR, key_of, refusal

BY_BIRTH_YEAR = (
    "Its ages are those reached by the end of the year, so age 0 spans half a year and every "
    "other age is half a year off."
)


def refuse_wrong_scale(figures: pd.DataFrame) -> None:
    """Rates per 1,000 taken as rates per person, or the reverse."""
    rates = figures[(figures["measure"] == "rate") & (figures["age"] < 90)]
    age, value = rates["age"], rates["value"]
    young, old = value[age.between(5, 44)], value[(age >= 70) & (value > 0)]
    if (value > 1).mean() > 0.1 or (len(young) and young.median() > 0.1):
        size, first = "high", rates[value == value.max()].iloc[0]
    elif len(old) and old.median() < 0.003:
        size, first = "low", rates[value == old.min()].iloc[0]
    else:
        return
    raise refusal(
        first.file,
        first.row,
        f"as deaths per person-year, the rates are too {size} to be true ({first.value:.6g} at age "
        f"{first.age}). Say how many people they are for, as in --per 1000 or --per 100000.",
    )


def refuse_exposure_by_birth_year(figures: pd.DataFrame, file: str) -> None:
    """A mean population by year of birth has half as many at age 0 as at ages 1 and 2."""
    first_ages = figures[(figures["age_end"] <= 5) & (figures["measure"] == "exposure")]
    age, width = first_ages["age"], first_ages["age_end"] - first_ages["age"]
    per_age = (
        (first_ages["value"] / width).groupby([key_of(first_ages, YEAR), age.clip(upper=1)]).mean()
    )
    sizes = per_age.unstack().reindex(columns=[0, 1]).dropna()
    sizes = sizes[sizes[1] > 0]
    if sizes[1].sum() > 500 and 0.35 < (share := (sizes[0] / sizes[1]).median()) < 0.6:
        raise InputError(
            f"{file}: age 0 is {share:.0%} of the size of the next ages, so this is a mean "
            f"population by year of birth, and not exposure by age. {BY_BIRTH_YEAR} Load the "
            "population on 1 January or 31 December instead."
        )
