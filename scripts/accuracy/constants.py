"""How much of the default's gain in the long test owes to the choice of its constants.

Each country, and each period of origins, is forecast with the constants that did best on the rest.
"""

from dataclasses import dataclass, replace
from itertools import product
from unittest.mock import patch

import numpy as np
import pandas as pd

from forecaster.api.reading import checked_cells
from forecaster.arrays import Floats
from forecaster.methods.ensemble import gains
from forecaster.methods.ensemble.method import Ensemble
from forecaster.methods.ensemble.schedule import expectancies
from forecaster.methods.experience.table import Experience
from forecaster.projection.options import Options
from scripts.accuracy.study import LONG, Study, Tables

_CHOICES = {
    "_TREND_WEIGHT": (0.25, 0.5, 0.75),
    "_CONVERGENCE": (0.01, 0.025, 0.04),
    "_WIDE_GAP": (3.0, 5.0, 8.0),
    "_SLOWING": (0.0, 0.06, 0.12),
    "_FASTEST_PACE": (0.25, np.inf),
    "leaders": ("females", "both sexes"),
}
_PERIODS = [1959, 1965, 1975, 1990, 2019]


@dataclass(frozen=True, eq=False)
class _Case:
    population: str
    origin: int
    trend: Floats
    observed: Floats
    """[sex, year ahead], with NaN for what is not scored."""
    baseline_error: float


def left_out(study: Study) -> Tables:
    cases = _cases(study)
    grid = pd.DataFrame(product(*_CHOICES.values()), columns=list(_CHOICES))
    errors = np.array([_errors(cases, dict(choice)) for _, choice in grid.iterrows()])
    baseline = sum(case.baseline_error for case in cases)

    def by_folds(folds: list[str] | list[int]) -> float:
        held_out = [np.array(folds) == fold for fold in set(folds)]
        return sum(errors[errors[:, ~own].sum(axis=1).argmin(), own].sum() for own in held_out)

    periods = np.searchsorted(_PERIODS, [case.origin for case in cases]).tolist()
    totals = {
        "As shipped": _errors(cases, {}).sum(),
        "Chosen without the country that is scored": by_folds([c.population for c in cases]),
        "Chosen without the period of origins that is scored": by_folds(periods),
        "As shipped, without the limit on the pace": _errors(
            cases, {"_FASTEST_PACE": np.inf}
        ).sum(),
        "As shipped, with the pace of both sexes": _errors(cases, {"leaders": "both sexes"}).sum(),
        f"The median of all {len(grid)} choices": np.median(errors.sum(axis=1)),
        "The worst of them": errors.sum(axis=1).max(),
    }
    table = (pd.Series(totals, name="e0 error, ratio") / baseline).to_frame()
    yield "The choice of constants", table.rename_axis("Constants")


def _cases(study: Study) -> list[_Case]:
    errors = study.errors(study.pool, LONG, ["lee-carter"], paths=0).query("indicator == 'e0'")
    ahead, cases = range(1, LONG.horizon + 1), []
    for code, own in errors.groupby("population"):
        cells = checked_cells(study.table(str(code)))
        for origin in sorted(set(own["origin"])):
            rows = own[own["origin"] == origin]
            sample = Options(first_year=1950, last_year=origin).sample(str(code), cells)
            fit = Ensemble().trends(sample, {})
            trend = expectancies(sample, fit.level, fit.changes(len(ahead)))
            observed = rows.pivot(index="sex", columns="horizon", values="observed")
            scored = observed.reindex(columns=ahead).to_numpy()
            cases.append(_Case(str(code), origin, trend, scored, rows["absolute_error"].sum()))
    return cases


def _errors(cases: list[_Case], choice: dict[str, object]) -> Floats:
    """Each case's sum of absolute errors, with these in place of the shipped constants."""
    method, of_both = Ensemble(), choice.pop("leaders", None) == "both sexes"

    def experience(origin: int) -> Experience:
        table = method.experience_until(origin)
        assert table is not None
        both = table.leading_e0.mean(axis=0, keepdims=True)
        return replace(table, leading_e0=both) if of_both else table

    def error(case: _Case) -> float:
        found = gains.forecast_gains(case.trend, pools[case.origin], ("female", "male"), method.tau)
        forecast = case.trend[:, :1] + found.total.cumsum(axis=1)
        return float(np.nansum(np.abs(forecast - case.observed)))

    with patch.dict(vars(gains), choice):
        pools = {o: gains.pool_outlook(experience(o), o, LONG.horizon) for o in LONG.origins}
        return np.array([error(case) for case in cases])
