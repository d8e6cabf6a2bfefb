"""Chooses the figures to read from a table that has more in it than sex, year and age."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from forecaster.arrays import Bools, Ints
from forecaster.errors import InputError
from forecaster.readers.fields import look_alikes
from forecaster.readers.figures import refusal
from forecaster.readers.labels.headings import is_total
from forecaster.readers.labels.vocabulary import meanings, names_of, plain, terms
from forecaster.readers.layout.dimension import HEADINGS, SECTION, Dimension
from forecaster.readers.layout.labelled import Labelled
from forecaster.readers.meaning.context import Context
from forecaster.text import suggest


@dataclass(eq=False)
class Selection:
    kept: Bools
    """[row, column]"""
    roles: dict[str, Dimension]
    constants: list[tuple[str, str]] = field(default_factory=list)
    """The names and labels of other dimensions that have one label only."""
    summed: list[Dimension] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def region_code(label: str) -> str:
    """The code of a label such as "SE: Sweden", and any other label whole."""
    code, colon, name = label.partition(":")
    return code if colon and name.strip() and code.isalnum() and code == code.upper() else label


def selected(table: Labelled, kept: Bools, context: Context) -> Selection:
    dimensions = table.dimensions
    for dimension in dimensions:
        kept = kept & ~dimension.where(lambda label: label == "ignore")
        for name, wanted in context.mapping.select.items():
            if plain(name) in (*names_of(dimension.name), dimension.role):
                kept &= _picked(dimension, wanted, kept, f'"{dimension.name}"', context.place)
    selection = Selection(kept, {d.role: d for d in dimensions if d.role})
    _pick_population(selection, context)
    _settle_others(selection, [d for d in dimensions if not d.role], table, context)
    return selection


def _picked(dimension: Dimension, wanted: str, kept: Bools, what: str, file: str) -> Bools:
    """Where a label is the one wanted. Its code or its name alone will do if no label is."""
    labels = dimension.in_use(kept)[0].tolist()
    folded = wanted.strip().casefold()
    fitting = (
        {label for label in labels if label == wanted}
        or {label for label in labels if label.casefold() == folded}
        or {label for label in labels if folded in _halves(label.casefold())}
    )
    if len(fitting) != 1:
        raise InputError(f'{file}: no {what} "{wanted}". {suggest(wanted, fitting or labels)}')
    return dimension.where(fitting.__contains__)


def _halves(label: str) -> Iterator[str]:
    code, _, name = label.replace(":", " ", 1).partition(" ")
    if ":" in label or any(letter.isdigit() for letter in code):
        yield from (code, name.strip())


def _pick_population(selection: Selection, context: Context) -> None:
    """The code asked for names a file's only population, or picks one of its several."""
    regions, wanted = selection.roles.get("region"), context.mapping.population
    if not regions:
        return
    labels, places = regions.in_use(selection.kept)
    _refuse_slips(labels, np.bincount(places), context.place)
    if not wanted or labels.nunique() == 1:
        return
    try:
        selection.kept &= _picked(regions, wanted, selection.kept, "population", context.place)
    except InputError as error:
        parts = {label for label in labels if not is_total(label)}
        if all("settlement" in meanings(label) for label in parts) and len(parts) > 1:
            _keep_total(regions, _named_total(regions, selection), selection, context)
        elif len(parts) > 1:
            advice = f'To load one of them under that code, add --select "{regions.name}=LABEL".'
            raise InputError(f"{error} {advice}") from None


def _refuse_slips(labels: "pd.Series[str]", uses: Ints, file: str) -> None:
    """A row whose code is missing or mistyped must be neither lost nor a population of its own."""
    if (labels == "").any():
        raise refusal(file, labels.index[labels == ""][0], "the population is empty. Fill it in.")
    if alike := look_alikes(labels) or _stray_twin(labels, uses):
        odd, usual = sorted(alike, key=lambda label: uses[labels == label].sum())
        raise refusal(
            file,
            labels.index[labels == odd][0],
            f'the population "{odd}" is almost "{usual}". Write it the same way in every row, '
            f'or give --label "{odd}={usual}".',
        )


def _stray_twin(labels: "pd.Series[str]", uses: Ints) -> tuple[str, str] | None:
    """Habo and Håbo are two towns, unless one of them has only a few of the rows."""
    spellings = pd.Series(uses, index=labels).groupby(level=0).sum()
    for _, twins in spellings.groupby(spellings.index.map(plain)):
        if 2 * twins.min() < twins.max():
            return str(twins.idxmin()), str(twins.idxmax())
    return None


def _settle_others(
    selection: Selection, others: list[Dimension], table: Labelled, context: Context
) -> None:
    """Labels of unknown meaning do no harm, unless they are all that tells two figures apart."""
    varying = [d for d in others if len(set(d.labels)) > 1]
    with_totals = [d for d in varying if any(map(is_total, d.labels[:1000]))]
    summed = {plain(name) for name in context.mapping.sum}
    to_sum = {plain(d.name) for d in others if summed & names_of(d.name)}
    unused = []
    for dimension in sorted(
        varying, key=lambda d: (d not in with_totals, plain(d.name) not in to_sum)
    ):
        if not _tells_apart(dimension, selection):
            unused.append(dimension)
        elif dimension in with_totals and plain(dimension.name) not in to_sum:
            total = _named_total(dimension, selection) or _sum_of_others(
                dimension, selection, table
            )
            _keep_total(dimension, total, selection, context)
        elif plain(dimension.name) in to_sum:
            selection.kept &= ~dimension.where(is_total)
            selection.summed.append(dimension)
            selection.notes.append(f'the figures are summed over "{dimension.name}".')
        elif _are_regions(dimension, selection, context):
            selection.roles["region"] = replace(dimension, role="region")
            selection.notes.append(f'the labels of "{dimension.name}" are read as regions.')
            _pick_population(selection, context)
        else:
            _keep_total(dimension, _sum_of_others(dimension, selection, table), selection, context)
    names = []
    for dimension in others:
        labels = dimension.in_use(selection.kept)[0].drop_duplicates()
        if len(labels) == 1 and labels.iloc[0]:
            selection.constants.append((dimension.name, labels.iloc[0]))
        elif dimension in unused and dimension.name != SECTION and len(labels) > 1:
            names.append(dimension.name)
    if names:
        selection.notes.append(f"columns not used: {', '.join(names)}.")


def _key(dimensions: list[Dimension], kept: Bools) -> Ints:
    key = np.zeros(np.count_nonzero(kept), np.int64)
    for dimension in dimensions:
        same, _ = pd.factorize(np.array(dimension.labels, object))
        key, _ = pd.factorize(key * len(dimension.labels) + same[dimension.at(kept)])
    return key


def _tells_apart(dimension: Dimension, selection: Selection) -> bool:
    known = [*selection.roles.values(), *selection.summed]
    without = _key(known, selection.kept).max(initial=0)
    if without + 1 >= np.count_nonzero(selection.kept):
        return False
    is_row_number = len(dimension.labels) == len(selection.kept) > 20
    return not is_row_number and bool(_key([*known, dimension], selection.kept).max() > without)


def _named_total(dimension: Dimension, selection: Selection) -> str | None:
    def is_whole(label: str) -> bool:
        """Not so "Foreigners, total", which may be the sum of some labels only."""
        first, *_ = found = terms(label)
        named = {term.text[:4] for term in terms(dimension.name)}
        is_all = "total" in first.meanings and not first.text.startswith("tot")
        return is_all or all(term.meanings or term.text[:4] in named for term in found)

    labels = dimension.in_use(selection.kept)[0]
    totals = {label for label in labels if is_total(label) and is_whole(label)}
    plainest = {label for label in totals if len(terms(label)) == 1} or totals
    return plainest.pop() if len(plainest) == 1 else None


def _sum_of_others(dimension: Dimension, selection: Selection, table: Labelled) -> str | None:
    """The label whose every figure is the sum of those of two or more others, in any language."""
    kept = selection.kept
    values, own = np.nan_to_num(table.rough_values[kept]), dimension.at(kept)
    sizes = np.bincount(own, values)
    key = _key([*selection.roles.values(), *selection.summed], kept)
    is_largest = own == sizes.argmax()
    whole, parts = (np.bincount(key, values * mask) for mask in (is_largest, ~is_largest))
    adds_up = (np.abs(whole - parts) <= 1e-3 * whole).all()
    is_telling = np.count_nonzero(sizes) > 2 and np.count_nonzero(whole) >= 10
    return dimension.labels[sizes.argmax()] if adds_up and is_telling else None


def _keep_total(
    dimension: Dimension, total: str | None, selection: Selection, context: Context
) -> None:
    if total is None:
        raise _undecided(dimension, selection, context)
    selection.kept &= dimension.where(lambda label: label == total)
    selection.notes.append(f'of "{dimension.name}", only the total "{total}" is read.')


def _are_regions(dimension: Dimension, selection: Selection, context: Context) -> bool:
    """Whether labels without a name are the regions that the title speaks of."""
    is_unnamed = dimension.name in (HEADINGS, SECTION) or dimension.name.startswith("column ")
    by_region = any("region_name" in meanings(title) for title in context.titles)
    return is_unnamed and by_region and "region" not in selection.roles


def _undecided(dimension: Dimension, selection: Selection, context: Context) -> InputError:
    name = dimension.name
    labels = [label for label in dimension.in_use(selection.kept)[0].unique() if label]
    return InputError(
        f'{context.place}: figures of the same sex, year and age differ by "{name}" '
        f"({', '.join(labels[:4])}{', ...' if len(labels) > 4 else ''}). Choose one with --select "
        f'"{name}={labels[0]}", add them up with --sum "{name}", or say what they are with '
        f'--column "{name}=region" (or sex, year, age, measure).'
    )
