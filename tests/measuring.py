"""Prints the manual's figures on coarse and small data, from real populations made so.

FORECASTER_TEST_DATA=... python -m tests.measuring
"""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import forecaster
from tests.degraded import in_some_years, opened, shrunk
from tests.support import HMD_CODES, hmd, period_mean

SEXES = ["female", "male"]
DRAWS = 20


def observed(table):
    rows = forecaster.life_table(table).query("age == 0 and sex != 'total'")
    return rows.set_index(["sex", "year"])["ex"]


def projected(table, paths=0, **options):
    result = forecaster.project(table, paths=paths, cohort_bands=False, scenarios=[], **options)
    return period_mean(result).loc[SEXES]


def coarse(table):
    """Errors of e0 against the detailed data's."""
    for age in (80, 85):
        errors = observed(opened(table, age)) - observed(table)
        yield f"observed, open at {age}", errors.to_numpy()
    early = sorted(set(table["year"]))[:3]
    forms = {
        "open at 80": (opened(table, 80), None),
        "three years open at 80": (in_some_years(table, early, lambda t: opened(t, 80)), None),
        "max_age 69": (table, 69),
        "max_age 84": (table, 84),
    }
    whole = projected(table, to_year=2060)["central"]
    for name, (data, max_age) in forms.items():
        errors = (projected(data, to_year=2060, max_age=max_age)["central"] - whole).unstack()
        yield f"first year, {name}", errors.iloc[:, 0].to_numpy()
        yield f"2060, {name}", errors[2060].to_numpy()


def small(table):
    """The mean error of the first year over the draws, and each draw's band after 50 years."""
    whole = projected(table, horizon=1)["central"].to_numpy()
    draws = [projected(shrunk(table, 20_000, seed), paths=200) for seed in range(DRAWS)]
    errors = np.array([draw["central"].unstack().iloc[:, 0] - whole for draw in draws])
    yield "20,000 people, first year, single draws", errors.ravel()
    yield "20,000 people, first year, mean of the draws", errors.mean(axis=0)
    widths = [(draw["hi95"] - draw["lo95"]).unstack().iloc[:, -1] for draw in draws]
    yield "20,000 people, width of the 95% band", np.ravel(widths)


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    rows = []
    for code in HMD_CODES:
        data = hmd(Path(os.environ["FORECASTER_TEST_DATA"]), code).query("1990 <= year <= 2019")
        found = [*coarse(data), *small(data)]
        rows += [(name, code, value) for name, values in found for value in values]
    table = pd.DataFrame(rows, columns=["figure", "population", "value"]).eval("size = abs(value)")
    by_figure = table.groupby("figure", sort=False)
    summary = by_figure.agg(
        mean=("value", "mean"), mean_size=("size", "mean"), largest=("size", "max")
    )
    summary["in"] = table.loc[by_figure["size"].idxmax(), "population"].to_numpy()
    summary["over 0.4"] = by_figure["size"].agg(
        lambda sizes: f"{(sizes > 0.4).sum()} of {len(sizes)}"
    )
    print(summary.round(2).to_string())
