"""The checks that every table passes, whatever its format and layout."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from forecaster.demography.ages import OPEN, label
from forecaster.readers.checks import profiles
from forecaster.readers.checks.doubts import Doubt, doubt, settle
from forecaster.readers.checks.series import Series, named
from forecaster.readers.figures import Reading, Unchecked, by_age, key_of, refusal
from forecaster.readers.labels.dates import believable_years
from forecaster.readers.layout.labelled import Labelled

_LONGEST_GAP = 100
_NEVER_NEXT_TO_NONE = 50
"""Many offices leave out the rows of ages without deaths. No such age lies beside this many."""
_LARGEST_JUMP = 50
_MOST_PEOPLE = 1.2e10


def refuse_unread_numbers(table: Labelled) -> None:
    """Every number among a table's figures is read, or is known to be something else."""
    for row, text in table.strays[:1]:
        raise refusal(
            table.table.place,
            row,
            f'the number "{text}" stands among the figures, but has no place in the table. Give '
            "its row its labels, or remove it. If a table's figures start in this row, give "
            f"--first-row {row}, and that option for each other table.",
        )


def checked_table(table: Unchecked, allowed: Collection[str], *, projected: bool) -> Reading:
    """The table's figures, with a note for each doubt that the user has allowed."""
    figures, notes = table.figures, []
    if not figures.empty:
        series = Series(figures)
        notes += [] if projected else settle(_doubts_of_years(series), allowed)
        if series.are_rates.any():
            profiles.refuse_wrong_scale(figures)
        profiles.refuse_exposure_by_birth_year(series, figures["file"].iloc[0])
        notes += settle(profiles.doubts_of_profiles(series), allowed)
        notes += settle(_doubts_of_sizes(series, table.without_unit), allowed)
        notes += settle(_doubts_of_gaps(series, table.blanks), allowed)
        notes += [] if projected else _on_the_present_year(series)
    return Reading(figures.drop(columns="series"), table.notes + notes, table.understood)


def _doubts_of_years(series: Series) -> Iterator[Doubt]:
    year, span = (series.heads[name].to_numpy() for name in ("year", "span"))
    last, believable = year + span - span // 2, believable_years()
    if (late := last >= believable.stop).any():
        first = series.first(last == last[late].min())
        yield doubt(
            "years",
            first,
            f"{last[late].min()} lies in the future, so its figures are not observed.",
            "Leave out the years after the last observed one with --last-year YEAR. "
            "`forecaster import` stores projections.",
        )
    years = np.unique(year)
    before_a_gap = years[:-1][np.diff(years) > _LONGEST_GAP]
    if (early := (year < believable.start) | np.isin(year, before_a_gap)).any():
        first = series.first(early)
        problem = f"{first.year} is too far back to be believed as a year of this table."
        yield doubt(
            "years", first, problem, f'To leave it out, give --label "{first.year}=ignore".'
        )


def _on_the_present_year(series: Series) -> list[str]:
    present = believable_years()[-1]
    found = series.are_deaths & (series.heads["year"] == present).to_numpy()
    note = f"{present} is not over, so its deaths may be partial. --last-year leaves it out."
    return [f"{series.first(found).file}: {note}"] if found.any() else []


def _doubts_of_sizes(s: Series, without_unit: frozenset[str]) -> Iterator[Doubt]:
    for measure, own, option in [
        ("population", s.are_people, "--unit"),
        ("deaths", s.are_deaths, "--deaths-unit"),
    ]:
        # Modelled deaths beside their person-years have fractions of any length.
        if (
            measure in without_unit
            and "exposure" not in without_unit
            and _are_thousands(s.values[own[s.place]], measure)
        ):
            first = s.first(own)
            problem = f"its figures for {measure} have fractions, as if they were in thousands."
            yield doubt("size", first, problem, f"If they are, give {option} 1000.")

    yearly = s.total / (s.heads["span"].to_numpy() + 1)
    if (huge := yearly > _MOST_PEOPLE / np.where(s.are_deaths, 50, 1)).any():
        problem = f"{s.total[huge][0]:,.0f} ({named(s.first(huge))}) is more than the world has."
        yield doubt("size", s.first(huge), problem, "Check the unit, and --unit if you gave it.")

    is_summable = s.are_whole & (s.are_deaths | s.are_people)
    if (is_summable & (s.total == 0)).any():
        year, _ = pd.factorize(key_of(s.heads, ["population", "year", "measure"]))
        if (empty := is_summable & (s.total == 0) & (np.bincount(year, s.total)[year] > 250)).any():
            problem = f"one sex has nothing but zeros ({named(s.first(empty))})."
            yield doubt(
                "size", s.first(empty), problem, "Leave its cells empty if they are not known."
            )

    (whole,) = (is_summable & (yearly > 0)).nonzero()
    heads = s.heads.iloc[whole]
    kind = key_of(heads, ["population", "sex", "measure"])
    order = np.lexsort((heads["year"], kind))
    sizes, whole = yearly[whole[order]], whole[order]
    low, high = np.minimum(sizes[1:], sizes[:-1]), np.maximum(sizes[1:], sizes[:-1])
    jumps = (np.diff(kind[order]) == 0) & (high > _LARGEST_JUMP * np.maximum(low, 5))
    for place in np.flatnonzero(jumps)[:1]:
        before, after = (s.heads.iloc[n] for n in whole[place : place + 2])
        problem = (
            f"the sum of its ages ({named(after)}) is {sizes[place + 1]:,.0f}, but "
            f"{sizes[place]:,.0f} in {before.year}."
        )
        yield doubt("size", after, problem, "Check the units of those years.")


def _are_thousands(values: np.ndarray, measure: str) -> bool:
    """Whole people, written in thousands, have three decimals at most and are few."""
    values = values[values > 0]
    if len(values) < 10 or np.mean(values * 8 % 1 > 0) < 0.5:
        return False

    def have(decimals: int) -> bool:
        return bool(np.abs(values.round(decimals) - values).max() < 1e-7)

    return have(3) and (not have(2) or (measure == "population" and np.median(values) < 100))


def _doubts_of_gaps(s: Series, blanks: pd.DataFrame) -> Iterator[Doubt]:
    """An age may lack its figure, but a table that runs through the ages skips none."""
    kind, _ = pd.factorize(s.heads["measure"])
    bounds = pd.DataFrame({"start": s.youngest, "end": np.minimum(s.oldest_end, 80)}).groupby(kind)
    youngest, oldest = bounds["start"].transform("min"), bounds["end"].transform("max")
    reach = np.minimum(s.oldest_end, 100) - s.youngest
    is_broken = s.covered < s.oldest_end - s.youngest
    is_short = (s.youngest > youngest.to_numpy()) | (s.oldest_end < oldest.to_numpy())
    suspect = (is_broken | is_short) & (s.groups >= 10) & (2 * np.minimum(s.covered, 100) > reach)
    if not suspect.any():
        return
    heads = s.heads[suspect]
    edges = [
        heads.assign(age=-1, age_end=youngest[suspect].astype(int), value=np.inf),
        heads.assign(age=oldest[suspect].astype(int), age_end=OPEN + 1, value=np.inf),
    ]
    known = s.figures[suspect[s.place]]
    per_age = known["value"] / np.minimum(known["age_end"] - known["age"], 10)
    known = known.assign(value=per_age.mask(s.are_rates[s.place][suspect[s.place]], np.inf))
    unknown = blanks[blanks["series"].isin(heads["series"]) & (blanks["age"] >= 0)]
    rows = pd.concat([known, unknown, edges[0], edges[1][s.oldest_end[suspect] < 80]])
    order, start, end = by_age(rows, ["series"])
    rows, reached = rows.iloc[order], np.maximum.accumulate(end)
    large = (rows["value"] >= _NEVER_NEXT_TO_NONE).to_numpy()
    holes = (start[1:] > reached[:-1]) & (np.diff(rows["series"]) == 0) & large[1:] & large[:-1]
    for place in np.flatnonzero(holes)[:1]:
        before, after = rows.iloc[place], rows.iloc[place + 1]
        figure = before if after.age_end > OPEN else after
        missing = label(int(before.age_end), OPEN if after.age_end > OPEN else int(after.age))
        figure = figure.copy()
        figure[["year", "span", "row"]] = figure[["year", "span", "row"]].astype(int)
        problem = f'there is no row or column for age "{missing}" ({named(figure)}).'
        yield doubt("gaps", figure, problem, "The file may be cut short: export it with all ages.")


def refuse_cut_short(figures: pd.DataFrame) -> None:
    """For a format in which every year has every age, as the HMD's."""
    last = figures[figures["row"] == figures["row"].max()].iloc[0]
    if last.age_end < figures["age_end"].max():
        problem = f"the last year stops at age {last.age}. The file is cut short."
        raise refusal(last.file, last.row, f"{problem} Download it again.")
