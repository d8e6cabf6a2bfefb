"""Completes age groups whose labels do not say where they end."""

import numpy as np
import pandas as pd

from forecaster.demography.ages import LAST_AGE, OPEN
from forecaster.readers.figures import refusal
from forecaster.readers.labels.ages import REMAINING_AGES
from forecaster.readers.labels.headings import LIFE_TABLE_MEASURES
from forecaster.text import spans

_EARLIEST_OPEN_AGE = 75


def with_widths(figures: pd.DataFrame, widths: "pd.Series[float]") -> pd.DataFrame:
    """From a column of widths, which is empty for the open group."""
    if (wrong := (widths % 1 > 0) | (widths == 0) | (widths > LAST_AGE)).any():
        first = figures[wrong].iloc[0]
        raise refusal(first.file, first.row, "age_width must be whole years, or empty if open.")
    end = (figures["age"] + widths).fillna(OPEN).astype(int)
    return figures.assign(age_end=end.where(figures["age"] >= 0, OPEN))


def with_open_groups(figures: pd.DataFrame) -> pd.DataFrame:
    """A group that is only called open starts where the known figures of its year end."""
    unnamed = figures["age"] == REMAINING_AGES
    if not unnamed.any():
        return figures
    closed = (figures["age"] >= 0) & (figures["age_end"] != OPEN) & figures["value"].notna()
    series = figures["series"]
    start = figures["age_end"].where(closed).groupby(series).transform("max")
    placed = figures.assign(age=figures["age"].mask(unnamed, start.fillna(0).astype(int)))
    return placed[~(unnamed & start.isna())]


def with_early_open_groups(figures: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """An age is open if it is far larger than the one before, and its year has nothing later.

    Offices that raised their open age over time often keep the old one in the row of a single age.
    """
    age = figures["age"].to_numpy()
    series, value = figures["series"].to_numpy(), figures["value"].to_numpy()
    old = (age >= _EARLIEST_OPEN_AGE - 1) & figures["counted"].to_numpy() & (value > 0)
    last, before = np.zeros((2, series.max(initial=0) + 1))
    np.maximum.at(last, series[old], age[old].astype(float))
    is_last = old & (age == last[series]) & (figures["age_end"].to_numpy() == age + 1)
    is_before = (age >= _EARLIEST_OPEN_AGE - 1) & (age == last[series] - 1) & (value >= 0)
    np.maximum.at(before, series[is_before], value[is_before])
    early = is_last & (age < age.max(initial=0)) & np.isin(series, series[is_before])
    early &= value > np.maximum(1.5 * before[series], 100)
    if not early.any():
        return figures, []
    beyond = np.isin(series, series[early]) & (age > last[series])
    opened = figures.assign(age_end=figures["age_end"].mask(early, OPEN))
    notes = [
        f'in {spans(own["year"])}, age {first} is read as "{first}+", since it is far larger than '
        "the age before it and nothing follows."
        for first, own in figures[early].groupby("age")
    ]
    return opened[~beyond], notes


def with_unlabelled_groups(figures: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The ends of groups that a file gives by their first age alone, and how they were read."""
    age, end = figures["age"].to_numpy(), figures["age_end"].to_numpy(copy=True)
    measure = next(
        (m for m in ("exposure", "population", "deaths") if (figures["measure"] == m).any()), ""
    )
    size = np.nan_to_num(figures["value"].to_numpy()) * (figures["measure"] == measure).to_numpy()
    said: dict[str, list[str]] = {}
    for code, places in figures.groupby("population").indices.items():
        rows = np.asarray(places)
        own = rows[age[rows] >= 0]
        starts = np.unique(age[own])
        is_open = end[own] == OPEN
        if len(starts) < 4 or not (is_open | (end[own] == age[own] + 1)).all():
            continue
        sentences = []
        grouped = bool(
            ((starts == 1) | (starts % 5 == 0)).all() and np.median(np.diff(starts)) <= 10
        )
        if grouped:
            steps = np.diff(starts)
            widths = (
                steps if (np.diff(steps) >= 0).all() and steps[-1] <= 10 else np.minimum(steps, 5)
            )
            ends = starts + np.append(widths, widths[-1])
            end[own] = np.where(is_open, OPEN, ends[np.searchsorted(starts, age[own])])
            shown = ", ".join(map(str, starts[:4]))
            kind = "five-year groups" if widths.max() == 5 else "groups"
            sentences.append(f"ages {shown} ... are read as the first ages of {kind}.")
        oldest = starts[-1]
        if not is_open.any() and oldest >= 60 and (grouped or len(starts) >= 10):
            before, last = (size[own][age[own] == start].sum() for start in starts[-2:])
            if grouped or oldest >= LAST_AGE or (oldest >= 85 and last > 1.1 * before):
                end[own[age[own] == oldest]] = OPEN
                sentences.append(
                    f'age {oldest} is read as "{oldest}+". An age_width column overrules this.'
                )
            elif not figures["measure"].iloc[own[:1]].isin(LIFE_TABLE_MEASURES).any():
                sentences.append(
                    f"age {oldest} is read as a single age. If it is open, "
                    f'write "{oldest}+", or give --label "{oldest}={oldest}+".'
                )
        for sentence in sentences:
            said.setdefault(sentence, []).append(str(code))
    notes = [f"{', '.join(codes[:5])}{' ...' * (len(codes) > 5)}: {s}" for s, codes in said.items()]
    return figures.assign(age_end=end), notes
