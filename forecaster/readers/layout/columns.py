"""Tells a table's labels from its figures, and its data from its footnotes."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from forecaster.readers.figures import NotATableError, refusal
from forecaster.readers.formats.sheet import BLANK, Grid
from forecaster.readers.labels.ages import age_group, is_age
from forecaster.readers.labels.dates import time_of, when
from forecaster.readers.labels.headings import (
    MEASURE_WORDS,
    OTHER,
    heading,
    is_name,
    life_table_measure,
)
from forecaster.readers.labels.vocabulary import is_only, meanings, names_of, plain, terms
from forecaster.readers.layout.blocks import Block
from forecaster.readers.layout.rows import is_figure
from forecaster.settings.ingest import FileMapping

PLAIN_LABELS = "labels"
"""The role of a column that is none of the keys, whatever it looks like."""
_SAMPLED_ROWS = 200
_LABELS, _FIGURES, _NUMBERS, _NOTHING = "labels", "figures", "numbers", "nothing"


@dataclass(frozen=True)
class Column:
    place: int
    headings: tuple[str, ...]
    """Its cell in each header row."""
    given: str | None = None
    """What the user says it is."""

    @property
    def name(self) -> str:
        texts = sorted(filter(None, self.headings[::-1]), key=lambda t: is_aside(t) or t == "x")
        return texts[0] if texts else f"column {self.place + 1}"

    @property
    def full_name(self) -> str:
        return " ".join(dict.fromkeys(text for text in self.headings if text)) or self.name


@dataclass(frozen=True, eq=False)
class Table:
    place: str
    labels: list[Column]
    figures: list[Column]
    body: Grid
    footnotes: list[str]


def table_of(block: Block, place: str, mapping: FileMapping, roles: Mapping[int, str]) -> Table:
    header, body = block.header, block.body
    given = {plain(name): role for name, role in mapping.columns.items()}
    wide = body.cells[: _before_the_notes(body)]
    wide = wide[(wide != BLANK).sum(axis=1) > 1]
    sample = wide[
        np.unique(np.linspace(0, len(wide) - 1, min(len(wide), _SAMPLED_ROWS)).astype(int))
    ]
    columns, contents = [], []
    for n in range(body.cells.shape[1]):
        column = Column(n, tuple(header.read(header.cells[:, n])))
        names = [column.full_name, *column.headings, f"column {n + 1}"]
        known = [own for name in names for own in sorted(names_of(name)) if own in given]
        role = given[known[0]] if known else roles.get(n)
        columns.append(Column(n, column.headings, role))
        cells = sample[:, n] if sample[:, n].any() else wide[wide[:, n] != BLANK, n][:_SAMPLED_ROWS]
        contents.append([text for text in body.read(cells) if text])

    kinds = [_kind(column, content) for column, content in zip(columns, contents, strict=True)]
    _settle_population_column(columns, kinds, body)
    _settle_unnamed_numbers(columns, kinds)
    labels, figures = ([c for c in columns if kinds[c.place] == k] for k in (_LABELS, _FIGURES))
    if not figures:
        raise NotATableError(
            f'{place}: the columns "deaths" and "exposure" are missing, and no other holds '
            f"figures. {header_text(columns)}"
        )
    end = _end_of_data(body, figures)
    _refuse_ragged_rows(block, end, figures, place)
    footnotes = [
        " ".join(filter(None, body.line(n))) for n in range(end, min(len(body), end + 500))
    ]
    return Table(place, labels, _spanned(figures, labels), body.part(slice(end)), footnotes)


def _before_the_notes(body: Grid) -> int:
    """The place after the last row that has a figure beside its first cell."""
    for row in range(len(body) - 1, max(len(body) - _SAMPLED_ROWS, -1), -1):
        if any(map(is_figure, [cell for cell in body.line(row) if cell][1:])):
            return row + 1
    return len(body)


def is_aside(text: str) -> bool:
    """Whether a heading is in brackets, as a unit below a name is."""
    return text[:1] + text[-1:] in ("()", "[]")


def header_text(columns: list[Column]) -> str:
    names = (column.full_name for column in sorted(columns, key=lambda column: column.place))
    return f"The header has: {', '.join(names)[:200]}."


def _kind(column: Column, content: list[str]) -> str:
    if column.given:
        is_figures = column.given in (*MEASURE_WORDS, "qx", "lx", "ex", "value")
        return _NOTHING if column.given == "ignore" else _FIGURES if is_figures else _LABELS
    numeric = 2 * sum(map(is_figure, content)) >= len(content)
    own = heading(column.name) if any(column.headings) else heading("")
    said = meanings(column.name) if any(column.headings) else set()
    if not content and not any(column.headings):
        return _NOTHING
    if "power" in own.roles or ("remark_name" in said and not own.says_something):
        return _LABELS
    if _names_labels(column, content) or (column.place == 0 and _are_keys(content)):
        return _LABELS
    headed = "value_name" in said or "persons" in said
    if not headed and not any(heading(text).says_something for text in column.headings):
        return _NUMBERS if numeric and content else _LABELS
    if numeric:
        return _FIGURES
    # Text under a heading such as "deaths" is a fault to be reported, unless it is a flag.
    is_plain = bool(own.measures or own.year) and all(t.meanings for t in terms(column.name))
    is_flag = all(len(text) <= 2 for text in content)
    return _FIGURES if is_plain and not is_flag and column.place else _LABELS


def _names_labels(column: Column, content: list[str]) -> bool:
    own = heading(column.name) if any(column.headings) else heading("")
    is_footnoted = is_name(column.name) and not when(column.name) and not is_age(column.name)
    if not own.roles or own.sex or own.year or (own.age and not is_footnoted):
        return False
    if any(heading(text).measures for text in column.headings if text != column.name):
        # "years" below "Life expectancy" is a unit, and "Age" below "Deaths" a name.
        return (
            _are_keys(content)
            or 2 * sum(map(is_figure, content)) < len(content)
            or _are_whole(content)
        )
    if is_footnoted:
        return True
    if own.total or own.measures:  # "Age of the deceased", but not "Deaths in the year"
        is_numbered = any(map(str.isdecimal, column.name))  # "Deaths when aged 12"
        return (_are_keys(content) and not is_numbered) or 2 * sum(map(is_figure, content)) < len(
            content
        )
    return True


def _are_whole(content: list[str]) -> bool:
    return all(text.isdecimal() or not is_figure(text) or time_of(text) for text in content)


def _are_keys(content: list[str]) -> bool:
    """Whether texts are years or ages, as figures hardly ever are."""
    different = list(dict.fromkeys(content))
    if len(different) < 3:
        return False
    if sum(bool(time_of(text)) for text in different) > 0.9 * len(different):
        return True
    starts = [group.start for text in different if (group := age_group(text)) and is_age(text)]
    rising = np.mean(np.diff(starts) > 0) if len(starts) > 2 else 0
    return bool(len(starts) > 0.8 * len(different) and rising > 0.9)


def _settle_population_column(columns: list[Column], kinds: list[str], body: Grid) -> None:
    """In a tidy table "population" holds codes, which may be numbers, or else counts."""
    for column in columns:
        if plain(column.name) != "population" or column.given:
            continue
        cells = body.cells[:, column.place]
        texts = body.read(np.unique(cells)[:_SAMPLED_ROWS])
        is_text = 2 * sum(is_figure(text) and text != "NA" for text in texts) < len(texts) - (
            "" in texts
        )
        changes = np.count_nonzero(np.diff(cells))
        before_keys = _LABELS in kinds[column.place + 1 :] and _FIGURES not in kinds[: column.place]
        repeats = (
            len(cells) > 20 and 10 * len(np.unique(cells)) < len(cells) and 5 * changes < len(cells)
        )
        has_exposure = any("exposure" in heading(other.name).measures for other in columns)
        is_code = is_text or (before_keys and (has_exposure or repeats or not column.place))
        is_code |= has_exposure and 10 * len(np.unique(cells)) <= max(len(cells), 10)
        kinds[column.place] = _LABELS if is_code else _FIGURES


def _settle_unnamed_numbers(columns: list[Column], kinds: list[str]) -> None:
    """Numbers under an unknown heading are labels if they stand among labels, else figures."""
    first = kinds.index(_FIGURES) if _FIGURES in kinds else len(kinds)
    last_label = max((n for n in range(first) if kinds[n] == _LABELS), default=0)
    holds_all = any(is_only(column.name, {"value_name"}) for column in columns)
    holds_all &= not any(life_table_measure(column.full_name) for column in columns[first:])
    for column in columns:
        if kinds[column.place] == _NUMBERS:
            unheaded = not any(column.headings) and column.place < first < len(kinds)
            is_label = column.place <= last_label or unheaded or holds_all
            kinds[column.place] = _LABELS if is_label else _FIGURES
        elif holds_all and heading(column.name).measures == {OTHER}:
            kinds[column.place] = _LABELS


def _spanned(figures: list[Column], labels: list[Column]) -> list[Column]:
    """A heading of an upper row holds for the columns to its right, up to the next heading."""
    depth = max((n for c in figures for n, text in enumerate(c.headings) if text), default=0)
    figures = _from_their_first_columns(figures, labels, depth)
    spanned = [figures[0]]
    for column in figures[1:]:
        headings = list(column.headings)
        for level in range(depth):
            if headings[level] not in ("", spanned[-1].headings[level]):
                break
            headings[level] = spanned[-1].headings[level]
        spanned.append(Column(column.place, tuple(headings), column.given))
    return spanned


def _from_their_first_columns(
    figures: list[Column], labels: list[Column], depth: int
) -> list[Column]:
    """Move each upper heading to the first of its columns, from their middle or the one before."""
    rows = [[column.headings[level] for column in figures] for level in range(depth)]
    lowest = [column.headings[depth] for column in figures]
    starts = [n for n, text in enumerate(lowest) if text == lowest[0]]
    before = {column.place + 1: column for column in labels}
    for level, row in enumerate(rows if len(starts) > 1 else []):
        groups = [[t for t in row[a:b] if t] for a, b in pairwise([*starts, len(row)])]
        for group, start in zip(groups, starts, strict=True):
            label = before.get(figures[start].place)
            if not group and label and heading(label.headings[level]).says_something:
                group.append(label.headings[level])
        if not row[0] and all(len(group) == 1 for group in groups):
            moved = {start: group[0] for start, group in zip(starts, groups, strict=True)}
            row[:] = [moved.get(n, "") for n in range(len(row))]
    return [
        Column(c.place, (*(row[n] for row in rows), *c.headings[depth:]), c.given)
        for n, c in enumerate(figures)
    ]


def _end_of_data(body: Grid, figures: list[Column]) -> int:
    """The place after the last row of figures."""
    places = [column.place for column in figures]
    (filled,) = (body.cells[:, places] != BLANK).any(axis=1).nonzero()
    for row in filled[::-1].tolist():
        line = body.line(row)
        cells = [line[place] for place in places if line[place]]
        is_keyed = any(is_figure(cell) or is_age(cell) for cell in line)
        is_short = any(" " not in cell and len(cell) <= 10 for cell in cells)
        is_note = line[0].endswith(":") or line[0] in ("*", ":", "..", "-", ".", "x")
        is_data = any(map(is_figure, cells)) or (is_keyed and is_short)
        if is_data and not is_note and sum(map(bool, line)) > 1:
            return row + 1
    return 0


def _refuse_ragged_rows(block: Block, end: int, figures: list[Column], file: str) -> None:
    body = block.body
    width = int((block.header.cells != BLANK).any(axis=0).nonzero()[0][-1]) + 1
    has_figures = (body.cells[:, [column.place for column in figures]] != BLANK).any(axis=1)
    has_figures &= (body.cells != BLANK).sum(axis=1) > 1
    has_figures[end:] = False
    if not has_figures.any():
        return
    usual = int(np.bincount(body.lengths[has_figures]).argmax())
    too_long = (body.cells[:, max(width, block.header.lengths.max()) :] != BLANK).any(axis=1)
    too_long |= (
        (body.lengths > usual) & (usual >= width) & (body.cells[:, width:] != BLANK).any(axis=1)
    )
    ragged = has_figures & ((body.lengths < width) | too_long)
    if end < len(body) and body.lengths[end] < width and body.rows[end] == body.rows[end - 1] + 1:
        # What is left of a last row begins as the rows before it do.
        stump, before = body.line(end)[0], body.line(end - 1)[0]
        ragged[end] = bool(stump) and (
            before.startswith(stump) or is_age(stump) or stump.isdecimal()
        )
        ragged[end] &= end + 1 == len(body)
    if ragged.any():
        row = int(ragged.argmax())
        raise refusal(
            file,
            body.rows[row],
            f"{body.lengths[row]} values, but the header has {width} columns. The row may be cut "
            "short, or have a separator that is not in quotes.",
        )
