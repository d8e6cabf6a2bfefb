"""Says what a table was taken to hold."""

import numpy as np
import pandas as pd

from forecaster.demography.ages import OPEN
from forecaster.readers.figures import period_label
from forecaster.readers.meaning.context import Context
from forecaster.readers.meaning.selection import Selection
from forecaster.text import spans


def summary(figures: pd.DataFrame, selection: Selection, context: Context) -> str:
    if figures.empty:
        return "no figures."

    def origin(what: str) -> str:
        return f" (from {context.origins[what]})" if what in context.origins else ""

    measures = []
    for measure, own in figures.groupby("measure", sort=False)["factor"]:
        factor = own.iloc[0]
        unit = f" in units of {factor:,.0f}" if factor > 1 else f" per {1 / factor:,.0f}"
        measures.append(
            str(measure).replace("rate", "rates").replace("expectancy", "life expectancy")
            + (unit if factor != 1 else "")
        )
    codes = sorted(figures["population"].unique())
    where = (
        ", ".join(codes)
        if len(codes) <= 5
        else f"{len(codes)} populations, {codes[0]} to {codes[-1]}"
    )
    if regions := selection.roles.get("region"):
        labels = regions.in_use(selection.kept)[0].unique()
        where += f' ("{labels[0]}")' if len(labels) == 1 and labels[0] != codes[0] else ""
    sexes = ", ".join(sorted(figures["sex"].unique()))
    shared = "".join(f' "{name}" is "{text[:60]}".' for name, text in selection.constants[:8])
    return (
        f"{' and '.join(measures)}{origin('measure')} for {where}; {sexes}{origin('sex')}; "
        f"ages {_ages(figures)}; {_years(figures)}{origin('year')}.{shared}"
    )


def _years(figures: pd.DataFrame) -> str:
    is_period = figures["span"] > 0
    if not is_period.any():
        return spans(figures["year"].unique())
    periods = np.unique(figures.loc[is_period, ["year", "span"]].to_numpy(), axis=0)
    first, last = (period_label(*each) for each in periods[[0, -1]])
    said = f"the period {first}" if first == last else f"{len(periods)} periods, {first} to {last}"
    return said if is_period.all() else f"{spans(figures['year'][~is_period].unique())} and {said}"


def _ages(figures: pd.DataFrame) -> str:
    age, end = figures["age"], figures["age_end"]
    last = f"{age.max()}+" if end.max() == OPEN else end.max() - 1
    return f"{age.min()}-{last}{' in groups' if ((end - age > 1) & (end != OPEN)).any() else ''}"
