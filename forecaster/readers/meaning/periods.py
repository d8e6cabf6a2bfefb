"""Periods of several years in one table."""

import re

import numpy as np
import pandas as pd

from forecaster.readers.figures import refusal
from forecaster.readers.labels.dates import LONGEST_SPAN, Time, When
from forecaster.readers.meaning.totals import ALL_YEARS

SUMMED = Time(-1)
"""Stands for a period whose single years the table has too."""


def settled(times: list[When], labels: "pd.Series[str]", file: str) -> tuple[list[When], list[str]]:
    """Each period is stored under its middle year, which no other may share."""
    if not any(time.span for time in times):
        return times, []
    single = {time.year for time in times if not time.span}
    times = [SUMMED if time.span and single >= set(years_of(time)) else time for time in times]
    summed = [text for text, time in zip(labels, times, strict=True) if time == SUMMED]
    seen: dict[int, tuple[str, When]] = {}
    for (row, text), time in zip(labels.items(), times, strict=True):
        earlier, other = seen.setdefault(time.year, (text, time))
        if time.year in (ALL_YEARS, SUMMED.year):
            continue
        if time.span > LONGEST_SPAN:
            problem = f"and a period may span {LONGEST_SPAN} years at most"
        elif other.span != time.span:
            problem = f'and has the same middle year as "{earlier}"'
            if not time.span:
                text, problem = earlier, f'and has the same middle year as "{text}"'
        elif re.fullmatch(r"\d{4}-(0\d|1[0-2])", text) and len(set(times)) == 1:
            problem = f'but a month or a period. For the period, give --label "{text}='
            problem += f'{years_of(time)[0]}-{years_of(time)[-1]}"'
        else:
            continue
        advice = f'To leave it out, give --label "{text}=ignore".'
        raise refusal(
            file, row, f'year "{text}" is not a single calendar year, {problem}. {advice}'
        )
    notes = [f'"{text}" is left out, since its single years are given.' for text in summed[:5]]
    return times, notes


def years_of(time: When) -> range:
    first = time.year - time.span // 2
    return range(first, first + time.span + 1)


def lengths(times: list[When]) -> np.ndarray:
    """The years in each. In 1950-1955, 1955-1960 each period runs from one mid-year to another."""
    edges = [(years_of(time)[0], years_of(time)[-1]) for time in times if time.span]
    shared = {first for first, _ in edges} & {last for _, last in edges}
    return np.array([t.span + (not (t.span and t.span % 5 == 0 and shared)) for t in times])
