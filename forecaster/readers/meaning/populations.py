"""Places populations in time: at mid-year they are exposure, and else counts on 1 January."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecaster.arrays import Bools
from forecaster.errors import InputError
from forecaster.readers.figures import (
    BY_BIRTH_YEAR,
    COUNT,
    COUNT_BEFORE,
    YEAR,
    Reading,
    belongs,
    period_label,
    refusal,
)
from forecaster.readers.labels.dates import END, MIDDLE, OTHER_DAY, START, When
from forecaster.readers.labels.vocabulary import meanings
from forecaster.readers.meaning import periods
from forecaster.readers.meaning.context import Context
from forecaster.readers.meaning.kinds import Kind
from forecaster.settings.ingest import FileMapping

_IN_WORDS = {
    START: "on 1 January",
    END: "on 31 December",
    MIDDLE: "at mid-year, or the year's mean",
}


def dated(figures: pd.DataFrame, kinds: list[Kind], times: list[When], context: Context) -> Reading:
    """The count on 31 December becomes that on 1 January of the next year."""
    is_count = (figures["measure"] == "population").to_numpy()
    _refuse_part_years(figures, ~is_count, times)
    if not is_count.any():
        _refuse_birth_years(figures, kinds, context)
        return Reading(figures)
    counts = figures[is_count]
    place, pairs = pd.factorize(counts["kind"].to_numpy() * len(times) + counts["time"].to_numpy())
    said = [(kinds[pair // len(times)], times[pair % len(times)]) for pair in pairs.tolist()]
    stated = {time.day for _, time in said}
    for kind, time in said:
        _refuse_population_of_a_period(kind, time, context)
    days = np.array([_day(kind, time, stated, context) for kind, time in said])
    is_before = np.array([time.territory == "-" for _, time in said])
    measures = np.where(days == MIDDLE, "exposure", np.where(is_before, COUNT_BEFORE, COUNT))

    day = days[place]
    at_an_end = np.isin(day, [START, END])
    within = ~at_an_end & belongs(counts, counts[at_an_end], YEAR).to_numpy()
    within |= day == OTHER_DAY
    notes = ["counts from within a year are not used beside those at its start or end."] * bool(
        within.any()
    )
    counts = counts.assign(
        measure=pd.array(measures, dtype="str").take(place),
        year=counts["year"] + (day == END),
        value=counts["value"] * periods.lengths(times)[counts["time"]],
    )
    if counts["span"].any():
        notes.append("a period's exposure is its mean population times its number of years.")
    figures = pd.concat([figures[~is_count], counts[~within]], ignore_index=True)
    _refuse_birth_years(figures, kinds, context)

    origin = context.origins.get("reference-date", "its labels")
    when = " and ".join(_IN_WORDS[each] for each in sorted(set(day[~within].tolist())))
    sentence = f"The population is that {when} (from {origin})."
    given = context.mapping.reference_date
    if given and given not in days:
        notes.append(f"it dates its population itself, so --reference-date {given} is not used.")
    if origin == "a note":
        notes.append(
            f"the population is taken as that {when}, as a note says. "
            "--reference-date overrules this."
        )
    if is_before.any():
        notes.append("at a change of territory, each year takes the count for its own territory.")
    return Reading(figures, notes, [sentence])


def _refuse_population_of_a_period(kind: Kind, time: When, context: Context) -> None:
    """Offices give the mean of the years or their sum, and 2019/20 may be one year or two."""
    said = replace(context, mapping=FileMapping(), origins={})
    if time.span == 1 or (time.span and (kind.day or said.stated_day()) != MIDDLE):
        option = (
            "--holds exposure" if kind.name[:1].isdecimal() else f'--column "{kind.name}=exposure"'
        )
        raise InputError(
            f"{context.place}: it does not say whether the population of "
            f"{period_label(time.year, time.span)} is the sum of its years or their mean. For the "
            f"sum, give {option}. For the mean, add the number of years too, as in "
            f"--unit {time.span + 1}."
        )


def _day(kind: Kind, time: When, stated: set[str | None], context: Context) -> str:
    if time.span:
        return MIDDLE
    if time.day == OTHER_DAY and stated & {START, END, MIDDLE}:
        return OTHER_DAY
    day = time.day or kind.day
    if day == OTHER_DAY:
        return context.other_day(kind.name if kind.day else f"a day in {time.year}")
    if stated == {START}:
        # Programs write a bare year as its 1 January, so that date proves little.
        other = kind.day or context.stated_day()
        if other not in (None, START):
            return context.mapping.reference_date or _contradiction(other, context)
    return day or context.day()


def _contradiction(other: str | None, context: Context) -> str:
    raise InputError(
        f"{context.place}: its dates are 1 January, but its title or heading says {other}. "
        f"Give --reference-date 1-january or --reference-date {other}."
    )


def _refuse_part_years(figures: pd.DataFrame, is_flow: Bools, times: list[When]) -> None:
    """Deaths, exposures and rates belong to a whole calendar year."""
    odd = np.array([time.day == OTHER_DAY or bool(time.territory) for time in times])
    if (wrong := odd[figures["time"]] & is_flow).any():
        first = figures[wrong].iloc[0]
        problem = f"the date of {first.measure} in {first.year} is not a whole calendar year."
        raise refusal(first.file, first.row, f"{problem} Export the table by years.")


def _refuse_birth_years(figures: pd.DataFrame, kinds: list[Kind], context: Context) -> None:
    """At the turn of a year, a year of birth is one age. During the year it is two."""
    texts = [context.file_name, *(text for kind in kinds for text in kind.texts)]
    is_said = context.says("birth_year") or any("birth_year" in meanings(text) for text in texts)
    if (
        is_said
        and not context.mapping.sum
        and not figures["measure"].isin([COUNT, COUNT_BEFORE]).all()
    ):
        if (figures["measure"] == "deaths").all() and context.mapping.holds == "deaths":
            return
        raise InputError(
            f"{context.place}: this table is by year of birth, and not by age. {BY_BIRTH_YEAR} "
            "Load deaths by age at death, and the population on 1 January or 31 December."
        )
