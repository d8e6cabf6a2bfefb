"""Reading files: whether the time grows in proportion to their size, in each layout."""

import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd

import forecaster
from benchmarks.measuring import Result, best_time, table_of
from tests.support import thinned


def results(source: Path, scratch: Path) -> Iterator[Result]:
    warnings.simplefilter("ignore", UserWarning)
    nation = table_of(source).drop(columns="rate")
    nation = nation[(nation["year"] > nation["year"].max() - 30) & (nation["age"] < 99)]
    seconds = {}
    for regions in (10, 100):
        tidy = thinned(nation, regions)[0].drop(columns="age_width")
        wide = tidy.pivot(index=["population", "sex", "age"], columns="year", values="deaths")
        for layout, table in {"tidy": tidy, "wide": wide.reset_index()}.items():
            file = scratch / f"deaths-{layout}.csv"
            table.to_csv(file, index=False)
            seconds[layout, regions] = best_time(partial(forecaster.read, file), 2)
        if regions == 100:
            parsed = best_time(partial(pd.read_csv, scratch / "deaths-tidy.csv", dtype=str), 2)
    for layout in ("tidy", "wide"):
        small, large = seconds[layout, 10], seconds[layout, 100]
        task = f"Reading a {layout} file, 100 regions to 10"
        yield Result(task, large / small, "times", 11, seconds=large)
    yield Result(
        "Reading the tidy file, to parsing it alone", seconds["tidy", 100] / parsed, "times"
    )
