"""Totals are checked against their parts and dropped. Figures of unknown age are spread."""

import numpy as np
import pandas as pd

from forecaster.demography.ages import OPEN, label
from forecaster.demography.surface import TOTAL
from forecaster.readers.figures import FIGURE, SERIES, YEAR, belongs, by_age, key_of, refusal
from forecaster.readers.labels.ages import ALL_AGES, UNKNOWN_AGE
from forecaster.text import count, spans

ALL_YEARS = 0
ALL_REGIONS = ""
_KEYS = [*SERIES, "measure"]
_BEYOND_BELIEF = 0.02


def differs(total: pd.Series, parts: pd.Series, measure: pd.Series) -> "pd.Series[bool]":
    """Whether a total is further from its parts than rounding explains."""
    return (total - parts).abs() > 1 + np.where(measure == "deaths", 1e-5, 1e-3) * total


def without_totals(figures: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The figures for one region, year and age group each. Both sexes together are kept."""
    of_all_ages = figures[(figures["age"].to_numpy() == ALL_AGES) & figures["counted"].to_numpy()]
    figures, on_years = _without_margin(figures, "year", ALL_YEARS)
    figures, on_regions = _without_margin(figures, "population", ALL_REGIONS)
    figures, on_ages = _without_age_totals(figures)
    grand = of_all_ages[~belongs(of_all_ages, figures, ["series"])]
    return figures, on_years + on_regions + on_ages + _check_grand_totals(grand, figures)


def _check_grand_totals(totals: pd.DataFrame, figures: pd.DataFrame) -> list[str]:
    """Totals over all ages that are also over the sexes, the years or the regions."""
    if totals.empty:
        return []
    by_sex = figures["sex"] != TOTAL
    parts = figures[by_sex | ~belongs(figures, figures[by_sex], YEAR)]
    spanned = [
        ~totals["population"].isin(parts["population"].unique()),
        totals["sex"] == TOTAL,
        totals["year"] == ALL_YEARS,
    ]
    compared = []
    for pattern, own in totals.groupby(spanned):
        keys = [key for key, summed in zip(_KEYS, [*pattern, False], strict=True) if not summed]
        sums = parts.groupby(keys, as_index=False).agg(parts=("value", "sum"))
        compared.append(own.merge(sums, on=keys).assign(whole=False))
    return _check(pd.concat(compared, ignore_index=True))


def _without_margin(
    figures: pd.DataFrame, key: str, marker: object
) -> tuple[pd.DataFrame, list[str]]:
    """Drop the totals over all years, or over all regions."""
    is_total = figures[key] == marker
    if not is_total.any():
        return figures, []
    keys = [name for name in FIGURE if name != key]
    sums = (
        figures["value"]
        .where(~is_total)
        .groupby(key_of(figures, keys))
        .transform("sum", min_count=1)
    )
    wrong = is_total & figures["counted"] & differs(figures["value"], sums, figures["measure"])
    what = "years" if key == "year" else "regions"
    note = f"the total of all {what} is checked against its parts, and not stored."
    if wrong.any():
        note = (
            f"the total of all {what} is not the sum of its parts in {count(wrong.sum(), 'cell')}, "
            f"first in row {figures['row'][wrong].min()}. It is not stored."
        )
    return figures[~is_total], [note]


def _without_age_totals(figures: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Figures for ages alone: without totals and subtotals, and with unknown ages spread."""
    is_aged = figures["age"] >= 0
    aged, notes = _without_subtotals(figures if is_aged.all() else figures[is_aged])
    if is_aged.all() or (others := figures[~is_aged & figures["counted"]]).empty:
        return aged, notes
    others = others.drop_duplicates(["series", "age", "value"])
    aged_series = aged["series"].to_numpy()
    once = aged.assign(width=aged["age_end"] - aged["age"])
    parts = (
        once.drop_duplicates(["series", "age"])
        .groupby("series")
        .agg(parts=("value", "sum"), width=("width", "sum"), end=("age_end", "max"))
    )
    others = others.join(parts, on="series")
    others["whole"] = (others["width"] == others["end"]) & (others["end"] >= 85)
    unknown = others[(others["age"] == UNKNOWN_AGE) & (others["value"] > 0)]
    unplaced = unknown.groupby("series")["value"].sum()
    totals = others[(others["age"] == ALL_AGES) & others["parts"].notna()]
    notes += _check(totals.assign(parts=totals["parts"] + totals["series"].map(unplaced).fillna(0)))

    spreadable = unknown["whole"] & (unknown["parts"] > 0)
    shares = (unknown["value"] / unknown["parts"])[spreadable].groupby(unknown["series"]).sum()
    factor = 1 + shares.reindex(aged_series, fill_value=0).to_numpy()
    for rows, fate in (
        (unknown[spreadable], "are spread over the known ages in proportion"),
        (unknown[~spreadable], "are left out, since not all other ages are given"),
    ):
        for measure, own in rows.groupby("measure"):
            by_sex = own[own["sex"] != TOTAL]
            amount = (own if by_sex.empty else by_sex)["value"].sum()
            what = "deaths" if measure == "deaths" else "persons"
            notes.append(f"{amount:,.0f} {what} of unknown age in {spans(own['year'])} {fate}.")
    return aged.assign(value=aged["value"] * factor), notes


def _without_subtotals(figures: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Drop every group that finer groups fill exactly. Other overlaps are refused later."""
    order, start, end = by_age(figures, ["series"])
    if not (start[1:] < end[:-1]).any():
        return figures, []
    new = np.append(True, (np.diff(start) != 0) | (np.diff(end) != 0))
    order, start, end = order[new], start[new], end[new]
    holds_next = np.append((start[1:] < end[:-1]) & (end[1:] <= end[:-1]), False)
    fine = ~holds_next
    first, last = (np.searchsorted(start[fine], edge[holds_next]) for edge in (start, end))

    def inside(amounts: np.ndarray) -> np.ndarray:
        running = np.append(0, np.cumsum(amounts[fine]))
        return running[last] - running[first]

    filled = inside(end - start) == (end - start)[holds_next]
    sums = inside(figures["value"].to_numpy()[order])
    subtotals = figures.iloc[order[holds_next]].assign(parts=sums, whole=True)[filled]
    if subtotals.empty:
        return figures, []
    groups = subtotals[["age", "age_end"]].drop_duplicates().to_numpy()
    shown = ", ".join(label(*group) for group in groups[:4]) + ", ..." * (len(groups) > 4)
    notes = [f"the groups {shown} are made up of finer ones, and only those are stored."]
    notes += _check(subtotals[subtotals["counted"]])
    return figures.drop(subtotals.index), notes


def _check(totals: pd.DataFrame) -> list[str]:
    """A total that is far from a whole set of parts shows that the table was misread."""
    wrong = totals[differs(totals["value"], totals["parts"], totals["measure"])]
    gap = wrong["parts"] - wrong["value"]
    all_there = wrong["whole"] & ((wrong["age"] >= 0) | (wrong.get("end", OPEN) == OPEN))
    far = (gap.abs() > 20 + _BEYOND_BELIEF * wrong["value"]) & (all_there | (gap > 0))
    if wrong.empty:
        return []
    first = wrong[far].iloc[0] if far.any() else wrong.iloc[0]
    problem = (
        f"the total of {first.measure} ({first.sex}, {first.year or 'all years'}) is "
        f"{first.value:,.10g}, but its ages add up to {first.parts:,.10g}"
    )
    if far.any():
        advice = 'Correct the file, or pass over such totals as in --label "Total=ignore".'
        raise refusal(first.file, first.row, f"{problem}. {advice}")
    others = f" So do {len(wrong) - 1:,} more." if len(wrong) > 1 else ""
    return [f"row {first.row} disagrees: {problem}.{others} The ages are stored as given."]
