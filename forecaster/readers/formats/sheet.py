"""The form that every format is opened into: cells of text, in rows and columns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from forecaster.arrays import Bools, Ints
from forecaster.readers import limits
from forecaster.text import composed

BLANK = 0


@dataclass(frozen=True, eq=False)
class Grid:
    """Each different text is kept once, so that millions of cells are read in a few passes."""

    texts: "pd.Series[str]"
    cells: Ints
    """[row, column]: places in `texts`, and `BLANK` for an empty cell."""
    rows: Ints
    """The number of each row in its file."""
    lengths: Ints
    """How many cells the file gives each row."""

    @classmethod
    def from_columns(cls, columns: Sequence[Any], rows: Ints) -> Self:
        """From Arrow arrays of text, all of one length."""
        chunks = [part for column in columns for part in getattr(column, "chunks", [column])]
        texts, codes = _encoded(chunks)
        cells = codes.reshape(len(columns), len(rows)).T
        return cls(texts, cells, rows, np.full(len(rows), len(columns)))

    @classmethod
    def from_rows(cls, numbered: Iterable[tuple[int, Sequence[str]]], file: str) -> Self:
        chunks, rows, lengths, width = [], [], [], 0
        remaining = iter(numbered)
        while batch := list(islice(remaining, 20_000)):
            rows += [number for number, _ in batch]
            lengths += [len(row) for _, row in batch]
            width = max(width, *lengths[-len(batch) :])
            limits.check_shape(len(rows), width, file)
            chunks.append(pa.array([cell for _, row in batch for cell in row], pa.string()))
        texts, codes = _encoded(chunks)
        cells = np.zeros((len(rows), width), codes.dtype)
        cells[np.arange(width) < np.array(lengths, int)[:, None]] = codes
        return cls(texts, cells, np.array(rows, int), np.array(lengths, int))

    def __len__(self) -> int:
        return len(self.rows)

    def part(self, rows: slice | Bools) -> Self:
        return replace(
            self, cells=self.cells[rows], rows=self.rows[rows], lengths=self.lengths[rows]
        )

    def in_columns(self, places: Sequence[int]) -> Self:
        return replace(self, cells=self.cells[:, places]).padded()

    def padded(self) -> Self:
        """For a format that leaves out the empty cells at the end of a row."""
        return replace(self, lengths=np.full(len(self), self.cells.shape[1]))

    def read(self, cells: Ints) -> list[str]:
        return self.texts.array.take(cells).tolist()

    def line(self, place: int) -> list[str]:
        return self.read(self.cells[place])


@dataclass(frozen=True, eq=False)
class Sheet:
    place: str
    """How messages name it."""
    grid: Grid
    name: str = ""
    """Its name in a workbook."""
    headed: bool = False
    """Whether the format makes the first row the header, and all others data."""
    separator: str | None = None
    """That of its columns, if it is text."""
    decimal: str | None = None
    """The decimal mark, if the format fixes it."""
    titles: list[str] = field(default_factory=list)
    footnotes: list[str] = field(default_factory=list)
    """With `titles`, what the format keeps apart from the cells."""
    notes: list[str] = field(default_factory=list)
    """What the format's rules changed or left out."""


def _encoded(chunks: list[Any]) -> tuple["pd.Series[str]", Ints]:
    trimmed = [pc.utf8_trim_whitespace(chunk.cast(pa.string()).fill_null("")) for chunk in chunks]
    encoded = pa.chunked_array([pa.array([""]), *trimmed]).dictionary_encode()
    codes = np.concatenate([chunk.indices.to_numpy() for chunk in encoded.chunks])
    texts = pd.Series(pd.array(encoded.chunks[-1].dictionary, dtype="str"))
    accented = texts[~texts.str.isascii()]
    if not (respelled := accented.map(composed).astype("str")).equals(accented):
        texts[accented.index] = respelled
        places, different = pd.factorize(texts)
        texts, codes = pd.Series(different), places.astype(codes.dtype)[codes]
    return texts, codes[1:]
