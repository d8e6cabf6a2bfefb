"""Keeps periods of several years apart from single years, and from each other."""

import pandas as pd

from forecaster.readers.figures import FIGURE, YEAR, belongs, period_label, refusal


def with_summed_exposures(new: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The deaths of a period get the sum of the exposures of its years, if all are there.

    2019/20 may be one year and 1950-1955 five, so periods of two or six years get none.
    """
    is_period = new["span"] > 0
    if not is_period.any():
        return new, []
    is_exposure = new["measure"] == "exposure"
    periods = new.loc[is_period & (new["measure"] == "deaths"), [*YEAR, "span"]].drop_duplicates()
    periods = periods[~belongs(periods, new[is_period & is_exposure], YEAR)]
    periods = periods[(periods["span"] > 1) & (periods["span"] % 5 > 0)]
    members = periods.loc[periods.index.repeat(periods["span"] + 1)].rename(
        columns={"year": "middle"}
    )
    offset = members.groupby(level=0).cumcount() - members["span"] // 2
    members["year"] = members["middle"] + offset
    single = new[is_exposure & ~is_period]
    parts = single.drop(columns="span").merge(members, on=YEAR)
    parts = parts.assign(year=parts.pop("middle"))
    own = parts.groupby(FIGURE)["value"]
    is_whole = own.transform("size") == parts["span"] + 1
    sums = parts.assign(value=own.transform("sum"))[is_whole].drop_duplicates(FIGURE)
    if sums.empty:
        return new, []
    has_deaths = belongs(single, new[~is_period & (new["measure"] == "deaths")], YEAR)
    used = single[single["population"].isin(sums["population"]) & ~has_deaths]
    note = "The exposures of single years are summed over the periods of the deaths."
    return pd.concat([new.drop(used.index), sums], ignore_index=True), [note]


def spans_of(new: pd.DataFrame, held: pd.DataFrame | None) -> pd.DataFrame | None:
    """The span of each new year that is a period, or None if none is, new or held."""
    if not new["span"].any() and (held is None or not held["span"].any()):
        return None
    own = new.drop_duplicates([*YEAR, "span"])
    stored = own.iloc[:0] if held is None else held[[*YEAR, "span"]].drop_duplicates()
    for others, where in ((own, "another table has"), (stored, "is stored")):
        both = own.merge(others[[*YEAR, "span"]], on=YEAR, suffixes=("", "_other"))
        for _, first in both[both["span"] != both["span_other"]].head(1).iterrows():
            one, other = (period_label(first.year, span) for span in (first.span, first.span_other))
            raise refusal(
                first.file,
                first.row,
                f"{one} has the same middle year as {other}, which {where} for {first.population}. "
                f'Leave one out, as with --label "{one}=ignore" or --sheet, or give the periods a '
                "code of their own with --population.",
            )
    return own[[*YEAR, "span"]]
