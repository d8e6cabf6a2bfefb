"""Age groups."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from forecaster.arrays import Floats, Ints

OPEN = 999
"""The end of an open age group."""

LAST_AGE = 110
"""Life tables end with the group 110+."""


def label(start: int, end: int) -> str:
    """The ages from `start` up to but not including `end`, as in `7`, `85-89` and `110+`."""
    if end == OPEN:
        return f"{start}+"
    return str(start) if end == start + 1 else f"{start}-{end - 1}"


@dataclass(frozen=True, eq=False)
class Ages:
    """Adjoining age groups. Group i runs from `edges[i]` up to `edges[i + 1]`."""

    edges: Ints

    @classmethod
    def single(cls, first: int = 0, last: int = LAST_AGE) -> Self:
        """Single ages, of which the last is open."""
        return cls(np.append(np.arange(first, last + 1), OPEN))

    @classmethod
    def common(cls, groups: Iterable[tuple[int, int]]) -> Self:
        """The finest groups into which all the (start, end) groups given can be summed."""
        starts, ends = np.array(sorted(set(groups))).T
        edges = np.union1d(starts, ends)
        splits_a_group = (starts[:, None] < edges) & (edges < ends[:, None])
        return cls(edges[~splits_a_group.any(axis=0)])

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def starts(self) -> Ints:
        return self.edges[:-1]

    @property
    def is_open(self) -> bool:
        return bool(self.edges[-1] == OPEN)

    @cached_property
    def widths(self) -> Ints:
        """Years in each group. An open group counts as one."""
        return np.where(self.edges[1:] == OPEN, 1, np.diff(self.edges))

    @property
    def given_widths(self) -> NDArray[Any]:
        """As the column `age_width` of a complete table has them: NaN for the last group."""
        return np.append(self.widths[:-1], np.nan)

    @property
    def midpoints(self) -> Floats:
        return self.starts + self.widths / 2

    @cached_property
    def is_single(self) -> bool:
        return bool((self.widths == 1).all())

    @property
    def closed_end(self) -> int:
        """The first age after the closed groups."""
        return int(self.edges[-2 if self.is_open else -1])

    def same_as(self, other: "Ages") -> bool:
        return np.array_equal(self.edges, other.edges)

    def label(self, index: int) -> str:
        return label(int(self.starts[index]), int(self.edges[1:][index]))

    def index_of(self, ages: Ints) -> Ints:
        """The group that holds each age; the nearest group for an age outside them all."""
        return np.clip(np.searchsorted(self.starts, ages, side="right") - 1, 0, None)

    def up_to(self, oldest: int) -> "Ages":
        """The closed groups that start at or below an age."""
        kept = (self.starts <= oldest) & (self.edges[1:] <= LAST_AGE)
        return Ages(self.edges[: kept.sum() + 1])

    def completed(self) -> "Ages":
        """The closed groups, continued in single ages or fives up to 110+."""
        closed = self.up_to(LAST_AGE)
        added = np.arange(closed.edges[-1] + 1, LAST_AGE + 1)
        if closed.widths[-1] > 1:
            added = added[added % 5 == 0]
        return Ages(np.concatenate([closed.edges, added, [OPEN]]))
