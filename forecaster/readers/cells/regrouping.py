"""Brings measures that differ in their age groups onto the groups they share."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from forecaster.demography.ages import LAST_AGE, OPEN
from forecaster.readers.figures import CELL, SERIES, by_age


def on_common_groups(cells: pd.DataFrame, measures: Sequence[str]) -> pd.DataFrame:
    """Sum each year's cells into groups that none of them straddles, where the sum is whole."""
    if cells.empty:
        return cells
    order, start, end = by_age(cells, SERIES)
    cells = cells.iloc[order]
    opens = np.append(True, start[1:] >= np.maximum.accumulate(end)[:-1])
    group, (first,) = np.cumsum(opens) - 1, opens.nonzero()
    result = (
        cells[CELL]
        .iloc[first]
        .assign(age_end=np.maximum.reduceat(cells["age_end"].to_numpy(), first))
    )
    # Nobody lives long past 110, so an open group is whole even if its cells stop somewhere there.
    is_open = (result["age_end"] == OPEN).to_numpy()
    needed = np.where(
        is_open, np.maximum(LAST_AGE + 1 - result["age"], 1), result["age_end"] - result["age"]
    )
    for measure in measures:
        values = cells[measure].to_numpy()
        known = np.isfinite(values)
        whole = np.bincount(group, known * (end - start)) >= needed
        if measure == "rate":
            whole &= np.bincount(group, known) == 1
        result[measure] = np.where(whole, np.bincount(group, np.nan_to_num(values)), np.nan)
    return result.dropna(subset=list(measures), how="all")
