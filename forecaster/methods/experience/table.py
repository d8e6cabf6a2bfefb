"""The table of international experience, and its form as CSV text."""

import csv
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from forecaster.arrays import Bools, Floats, Ints
from forecaster.demography.ages import Ages
from forecaster.demography.shocks import find_shocks
from forecaster.demography.surface import BOTH_SEXES, Surface
from forecaster.errors import InputError

AGES = Ages(np.array([0, 1, *range(5, 101, 5)]))
LEAST_YEARS = 10

_RANGES = {"e0": (20, 110), "leading_e0": (20, 110)} | {
    f"log_rate_{age}": (-15, 1) for age in AGES.starts.tolist()
}
_COLUMNS = ["year", "sex", "populations", *_RANGES]
_LARGEST_STEP = 5
"""Years of life expectancy. No mean of many countries has moved so far in a year of peace."""


@dataclass(frozen=True, eq=False)
class Experience:
    """Means across the countries of a pool. Every array has both sexes."""

    years: Ints
    populations: Ints
    """[year]: how many countries stand behind the means."""
    e0: Floats
    """[sex, year]: life expectancy at birth."""
    leading_e0: Floats
    """[sex, year]: the same in the half of the countries where it is highest."""
    log_rates: Floats
    """[age group, sex, year]: the log of the mean death rate."""

    def until(self, year: int) -> "Experience":
        return self._in_years(self.years <= year)

    def without_shocks(self) -> "Experience":
        """Less the years in which the pool's mortality stood far above its trend."""
        unknown = np.full_like(self.log_rates, np.nan)
        surface = Surface(BOTH_SEXES, AGES, self.years, unknown, unknown, np.exp(self.log_rates))
        shocks = list(find_shocks(surface)) if len(self.years) else []
        return self._in_years(~np.isin(self.years, shocks))

    def _in_years(self, kept: Bools) -> "Experience":
        return Experience(*(values[..., kept] for values in vars(self).values()))


def as_text(experience: Experience, remarks: Sequence[str]) -> str:
    lines = [*(f"# {remark}" for remark in remarks), ",".join(_COLUMNS)]
    figures = np.concatenate([[experience.e0, experience.leading_e0], experience.log_rates])
    for year, populations, by_sex in zip(
        experience.years, experience.populations, figures.T, strict=True
    ):
        lines += [
            f"{year},{sex},{populations}," + ",".join(f"{value:.3f}" for value in values)
            for sex, values in zip(BOTH_SEXES, by_sex, strict=True)
        ]
    return "\n".join(lines) + "\n"


@lru_cache(maxsize=8)
def from_text(text: str, source: str) -> Experience:
    """Read what `as_text` wrote. Errors start with `source`."""
    rows: list[list[float]] = []
    for number, cells in _rows(text, source):
        try:
            rows.append(_figures(cells, rows))
        except ValueError as error:
            raise InputError(f"{source}, row {number}: {error}.") from None
    if len(rows) % 2:
        raise InputError(f"{source}: the last year, {rows[-1][0]:.0f}, has no row for males.")
    if len(rows) < 2 * LEAST_YEARS:
        raise InputError(f"{source}: needs {LEAST_YEARS} years at least, and has {len(rows) // 2}.")
    columns = np.reshape(rows, (len(rows) // 2, 2, -1)).T
    years, populations = columns[:2, 0].astype(int)
    return Experience(years, populations, columns[2], columns[3], columns[4:])


def _rows(text: str, source: str) -> Iterator[tuple[int, list[str]]]:
    """The rows below the heading, each with its number in the text."""
    rows = (
        (number, [cell.strip() for cell in next(csv.reader([line]))])
        for number, line in enumerate(text.splitlines(), start=1)
        if line.strip(", ") and not line.lstrip('"').startswith("#")
    )
    number, heading = next(rows, (1, []))
    if heading != _COLUMNS:
        raise InputError(
            f"{source}, row {number}: not a table of international experience, whose heading "
            f'starts "{",".join(_COLUMNS[:5])}". `forecaster experience` writes one.'
        )
    return rows


def _figures(cells: list[str], above: list[list[float]]) -> list[float]:
    """A row's numbers. Years follow each other without gaps, and each has females, then males."""
    if len(cells) != len(_COLUMNS):
        raise ValueError(f"has {len(cells)} columns, and the heading has {len(_COLUMNS)}")
    named = dict(zip(_COLUMNS, cells, strict=True))
    ranges = {"year": (1500, 2600), "populations": (1, 1000)} | _RANGES
    figures = [_number(name, named[name], *limits) for name, limits in ranges.items()]
    year = int(above[0][0] + len(above) // 2 if above else figures[0])
    sex = BOTH_SEXES[len(above) % 2]
    if (figures[0], named["sex"]) != (year, sex):
        raise ValueError(f"expected {year}, {sex}, and found {named['year']}, {named['sex']}")
    for place in (2, 3) if len(above) >= 2 else ():
        if (step := abs(figures[place] - above[-2][place])) > _LARGEST_STEP:
            raise ValueError(f"{list(ranges)[place]} is {step:.1f} years from that of {year - 1}")
    return figures


def _number(name: str, cell: str, lowest: float, highest: float) -> float:
    try:
        value = float(cell)
    except ValueError:
        value = math.nan
    if not lowest <= value <= highest:
        raise ValueError(f'{name} is "{cell}", and must be a number from {lowest} to {highest}')
    return value
