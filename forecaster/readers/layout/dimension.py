"""One way in which the figures of a table differ, such as sex or region."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Self

import numpy as np
import pandas as pd

from forecaster.arrays import Bools, Ints
from forecaster.readers.figures import firsts
from forecaster.readers.labels.headings import heading
from forecaster.readers.labels.sexes import sex_of
from forecaster.readers.layout.columns import Table
from forecaster.settings.ingest import FileMapping

KEYS = ["sex", "year", "age"]
HEADINGS, SECTION = "headings", "section"
"""The names by which users can refer to labels that the file gives no name."""


@dataclass(frozen=True, eq=False)
class Dimension:
    name: str
    role: str | None
    """One of `headings.ROLES`, or None if it is not known what the labels stand for."""
    labels: list[str]
    rows: Ints
    """The row in which each label first stands."""
    places: Ints
    """Each figure's place in `labels`: [row, 1] or [1, column], to be broadcast."""

    @classmethod
    def constant(cls, name: str, role: str | None, label: str, row: int = 1) -> Self:
        return cls(name, role, [label], np.array([row]), np.zeros((1, 1), int))

    @classmethod
    def across(cls, name: str, role: str | None, labels: Sequence[str], row: int) -> Self:
        places, different = pd.factorize(np.array(labels, object))
        return cls(name, role, list(different), np.full(len(different), row), places[None, :])

    @classmethod
    def down(cls, name: str, role: str | None, cells: Ints, table: Table) -> Self:
        places, different = pd.factorize(cells)
        first = firsts(places)
        labels = table.body.read(different)
        return cls(name, role, labels, table.body.rows[first], places.astype(np.int32)[:, None])

    def where(self, test: Callable[[str], object]) -> Bools:
        """Whether each figure's label passes a test, to be broadcast."""
        return np.array([bool(test(label)) for label in self.labels])[self.places]

    def at(self, kept: Bools) -> Ints:
        return np.broadcast_to(self.places, kept.shape)[kept]

    def in_use(self, kept: Bools) -> tuple["pd.Series[str]", Ints]:
        """The labels of the kept figures by first row, and each figure's place among them."""
        places = self.at(kept)
        used = np.bincount(places, minlength=len(self.labels)) > 0
        labels = pd.Series(list(compress(self.labels, used)), index=self.rows[used], dtype="str")
        return labels, (np.cumsum(used, dtype=np.int32) - 1)[places]


def relabelled(dimension: Dimension, mapping: FileMapping) -> Dimension:
    """Apply the user's labels. Those written NAME:LABEL hold for one column only."""
    if not mapping.labels:
        return dimension
    meant = {label.strip().casefold(): meaning for label, meaning in mapping.labels.items()}
    roles = heading(dimension.name).roles
    is_sex = "sex" in roles or (not roles and len(dimension.labels) <= 4)

    sexes = {sex_of(text) for text in meant.values()} - {None}
    sexes = sexes if sexes & {"female", "male"} else set()

    def meaning(label: str) -> str:
        general = meant.get(label.casefold(), label)
        if sex_of(general) in sexes and label.isdecimal() and not is_sex:
            general = label  # the sex code 1 is not the age 1
        return meant.get(f"{dimension.name}:{label}".casefold(), general)

    return replace(dimension, labels=[meaning(label) for label in dimension.labels])
