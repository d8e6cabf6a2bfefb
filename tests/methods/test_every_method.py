"""Every method gives a finite projection or a reason, whatever the data."""

import numpy as np
import pytest

import forecaster
from forecaster.errors import FitError
from forecaster.methods.registry import METHODS
from tests.support import (
    HMD_CODES,
    QUICK_SETTINGS,
    denmark,
    hmd,
    in_five_year_groups,
    period_mean,
    projected,
    sample_of,
)

FOLLOW_COHORTS = {"apc", "m7", "plat", "renshaw-haberman"}
ODD = {
    "tiny": lambda t: t.assign(
        deaths=np.random.default_rng(1).poisson(t["deaths"] / 300), exposure=t["exposure"] / 300
    ),
    "constant": lambda t: t.assign(
        deaths=t.groupby(["sex", "age"])["deaths"].transform("max") + 1, exposure=1e4
    ),
    "gaps": lambda t: t.query("year % 4 != 1"),
    "rates alone": lambda t: (
        in_five_year_groups(t)
        .eval("rate = deaths / exposure")
        .assign(deaths=np.nan, exposure=np.nan)
    ),
    "old men": lambda t: t.query("sex == 'male' and age >= 55"),
    "two years": lambda t: t.query("year in (1980, 2010)"),
}


def failing_methods(sample):
    failing = set()
    for name, method in METHODS.items():
        try:
            fit = method(**QUICK_SETTINGS.get(name, {})).fit(sample, {})
        except FitError:
            failing.add(name)
            continue
        assert all(np.isfinite(each.values).all() for each in fit.parameters()), name
        assert np.isfinite(projected(fit, 30)).all(), name
        assert not fit.has_paths or np.isfinite(projected(fit, 10, paths=5)).all(), name
    return failing


@pytest.mark.parametrize("code", HMD_CODES)
def test_real_populations(shared, code):
    failing = failing_methods(sample_of(hmd(shared, code)))
    assert bool(failing) == (code == "KOR"), failing  # its series is too short for several


@pytest.mark.parametrize("kind", ODD)
def test_odd_data(kind):
    assert "denton-trend" not in failing_methods(sample_of(ODD[kind](denmark())))


@pytest.mark.parametrize("name", sorted(FOLLOW_COHORTS))
def test_cohort_models_refuse_age_groups(name):
    with pytest.raises(FitError, match="Needs single ages"):
        forecaster.project(in_five_year_groups(denmark()), name)


@pytest.mark.parametrize("name", [name for name in METHODS if name not in FOLLOW_COHORTS])
def test_five_year_groups(name):
    data = in_five_year_groups(denmark())
    result = forecaster.project(data, name, settings=QUICK_SETTINGS.get(name), horizon=10, paths=10)
    assert period_mean(result).loc[("male", 2022), "central"] == pytest.approx(79.7, abs=1.2)
