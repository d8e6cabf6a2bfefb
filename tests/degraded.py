"""A detailed table made coarse, small or sparse, as an office might have it."""

import numpy as np
import pandas as pd

_KEYS = ["population", "sex", "year", "age"]


def opened(table, age):
    """With everyone from an age on in one open group."""
    table = table.assign(age=table["age"].clip(upper=age))
    grouped = table.groupby(_KEYS, as_index=False).agg(
        {"deaths": "sum", "exposure": "sum", "age_width": "first"}
    )
    return grouped.assign(
        age_width=grouped["age_width"].astype("Int64").mask(grouped["age"] == age)
    )


def in_some_years(table, years, change):
    chosen = table["year"].isin(years)
    return pd.concat([change(table[chosen]), table[~chosen].drop(columns="rate", errors="ignore")])


def shrunk(table, people, seed=None):
    """The same rates among so many people in the last year. With a seed, deaths are Poisson."""
    share = people / table.loc[table["year"] == table["year"].max(), "exposure"].sum()
    deaths = table["deaths"].fillna(0) * share
    if seed is not None:
        deaths = np.random.default_rng(seed).poisson(deaths).astype(float)
    table = table.drop(columns="rate", errors="ignore")
    return table.assign(deaths=deaths, exposure=table["exposure"] * share)


def rates_alone(table):
    rate = table["deaths"] / table["exposure"].where(table["exposure"] > 0)
    return table.assign(rate=rate, deaths=np.nan, exposure=np.nan)
