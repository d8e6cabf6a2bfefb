"""What a table holds, where its headings do not say: by its titles, its names and its shape."""

from collections.abc import Callable

import numpy as np

from forecaster.errors import InputError
from forecaster.readers.labels.headings import (
    EXPECTANCY,
    LIFE_TABLE_MEASURES,
    MEASURE_WORDS,
    OTHER,
    PROBABILITY,
    SURVIVORS,
    life_table_measure,
    names_several,
    subjects_of,
)
from forecaster.readers.labels.phrases import ages_of
from forecaster.readers.labels.vocabulary import meanings
from forecaster.readers.layout.labelled import Labelled
from forecaster.readers.meaning.context import COLUMN, FILE_NAME, TITLE, Context
from forecaster.readers.meaning.selection import Selection

BY_OPTION = {"qx": PROBABILITY, "lx": SURVIVORS, "ex": EXPECTANCY} | {m: m for m in MEASURE_WORDS}
"""The measure that each word of --holds and --column stands for."""
_NARROWER = {"deaths": "rate", "rate": PROBABILITY, "population": "exposure"}
"""Titles often give the wider word, and leave the exact one to a label or a name."""


def subject(context: Context, shape: Callable[[], set[str]], *, are_counts: bool) -> str:
    """The weightiest source decides. A weaker one can narrow it down, but never contradict it."""
    given = BY_OPTION.get(context.mapping.holds or "")
    if given and context.insist:
        return context.told("measure", "--holds", given)

    said, source, found = _said(context, shape, are_counts)
    is_life_table = context.says("life_table")
    if next(iter(said), "") == FILE_NAME:
        is_life_table |= "life_table" in meanings(context.file_name)
        unobserved = {"by_cohort"} if context.projected else {"by_cohort", "not_observed"}
        if unobserved & meanings(context.file_name) and not given:
            raise context.not_observed()
    if is_life_table:
        found &= {"rate", *LIFE_TABLE_MEASURES}
    if len(found) == 1 and found != {OTHER}:
        return context.told("measure", source, min(found))
    if given and not is_life_table and found != {OTHER}:
        return context.told("measure", "--holds", given)
    if found == {OTHER} or (is_life_table and said):
        raise context.not_observed()
    choices = "qx, lx or rate" if is_life_table else "deaths, population, exposure, rate, qx or lx"
    problem = (
        f"it speaks of both {' and '.join(sorted(found - {OTHER}))}, and does not say which its"
        if len(found - {OTHER}) > 1
        else "it does not say what its"
    )
    raise InputError(
        f"{context.place}: {problem} figures are. Load it on its own with --holds "
        f"{'rate, qx, lx or ex' if context.projected else choices}."
    )


def _said(
    context: Context, shape: Callable[[], set[str]], are_counts: bool
) -> tuple[dict[str, set[str]], str, set[str]]:
    """What each source says, the one that decides, and the measures that are left."""

    def find(text: str) -> set[str]:
        measure = life_table_measure(text)
        return (
            {measure}
            if measure in LIFE_TABLE_MEASURES
            else subjects_of(text, are_counts=are_counts)
        )

    said = context.said(find)
    _refuse_wrong_name(said, context)
    source, found = next(iter(said.items()), ("", set()))
    if source == TITLE and found != {OTHER} and COLUMN in said:
        found = found & said[COLUMN] or found | said[COLUMN]
    lines = [title for title in context.titles if find(title)]
    if len(found) > 1 and not (len(lines) == 1 and names_several(lines[0])):
        found = found & shape() or found
        found -= {"population"} if "exposure" in found else set()
        source += " and the age profile"
    for weaker, facts in said.items():
        if found & facts and len(found) > 1:
            found = found & facts
        elif len(found) == len(facts) == 1 and _narrows(min(found), min(facts), shape):
            source, found = weaker, facts

    return said, source, found


def _narrows(wide: str, exact: str, shape: Callable[[], set[str]]) -> bool:
    if exact in LIFE_TABLE_MEASURES and wide in ("deaths", EXPECTANCY):
        return exact != EXPECTANCY and (wide == EXPECTANCY or "deaths" not in shape())
    return _NARROWER.get(wide) == exact and (wide != "deaths" or "deaths" not in shape())


def _refuse_wrong_name(said: dict[str, set[str]], context: Context) -> None:
    titled, named = said.get(TITLE, set()), said.get(FILE_NAME, set())
    if context.name_binds and titled and named and not titled & named and not context.mapping.holds:
        raise InputError(
            f"{context.place}, row 1: the title ({min(titled)}) contradicts the file's name "
            f"({min(named)}). Download it again, or load it on its own with --holds."
        )


def shape_of(table: Labelled, selection: Selection) -> set[str]:
    """The measures that the figures could be, by their run over the ages."""
    ages, kept = selection.roles["age"], selection.kept
    groups, _ = ages_of(ages.labels)
    start = np.array([(groups[text] or (-1,))[0] for text in ages.labels])[ages.at(kept)]
    values = table.rough_values[kept]
    young, old = (
        values[(start >= a) & (start < b) & np.isfinite(values)] for a, b in [(5, 40), (65, 80)]
    )
    if not len(young) or not len(old):
        return set()
    if old.mean() < 2.5 * young.mean():
        return {"population", "exposure", SURVIVORS, EXPECTANCY}
    are_whole = np.mean(np.append(young, old) % 1 == 0) > 0.9
    return {"deaths"} if are_whole else {"rate", PROBABILITY}
