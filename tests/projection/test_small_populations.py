"""Chance in a small population's deaths is not taken for trend."""

import numpy as np
import pytest

import forecaster
from forecaster.methods.registry import METHODS
from forecaster.projection.options import Options
from forecaster.projection.task import Task
from tests.degraded import rates_alone, shrunk
from tests.support import (
    QUICK_SETTINGS,
    denmark,
    hmd,
    period_mean,
    read_quietly,
    sample_of,
)
from tests.truth import Truth

pytestmark = pytest.mark.filterwarnings("ignore:Warning:UserWarning")


def principal(sample, method="ensemble", years=50, paths=200):
    options = Options(paths=paths, cohort_bands=False, scenarios=[])
    configured = METHODS[method](**QUICK_SETTINGS.get(method, {}))
    result = Task(method, configured, sample, {}, options, sample.last_year + years).run()
    assert not result.is_implausible, result.doubts()
    return result.scenarios["principal"]


def e0_band(scenario):
    """[sex, year, level]"""
    return scenario.bands.expectancy[0, 0, :2]


def test_the_first_year_is_unbiased_among_20_000_people():
    whole = principal(sample_of(denmark()), years=1, paths=0).expectancy[0, 0, :2]
    draws = [
        principal(sample_of(shrunk(denmark(), 2e4, seed)), years=1, paths=0).expectancy[0, 0, :2]
        for seed in range(20)
    ]
    assert np.mean(draws, axis=0) == pytest.approx(whole, abs=0.4)


@pytest.fixture(scope="module", params=["counts", "rates"])
def tiny(request):
    table = shrunk(denmark(), 2e4, seed=1)
    table.loc[table["age"] == 9, "deaths"] = 0
    return sample_of(table if request.param == "counts" else rates_alone(table))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_copes_with_20_000_people_and_an_age_without_deaths(tiny, method):
    scenario = principal(tiny, method, paths=100)
    assert scenario.expectancy[0, 0, :2, 0] == pytest.approx([82.2, 78.3], abs=1.5)
    if scenario.bands:
        assert np.ptp(e0_band(scenario)[:, -1], axis=1).max() < 20


@pytest.mark.parametrize("method", ["ensemble", "lee-carter"])
def test_bands_cover_a_known_truth_and_what_is_then_observed(method):
    truths, observed = [], []
    for seed in range(24):
        rng = np.random.default_rng(seed)
        world = Truth.drawn(rng, years=np.arange(1980, 2040))
        table = world.table(people=[2e4, 2e5][seed % 2], rng=rng)
        band = e0_band(principal(sample_of(table.query("year < 2010")), method, years=30))
        seen = forecaster.life_table(table.query("year >= 2010")).query("age == 0")
        seen = seen.pivot(index="sex", columns="year", values="ex").loc[["female", "male"]]
        for found, e0 in [(truths, world.life_expectancy()[:, 30:]), (observed, seen.to_numpy())]:
            found.append([(band[..., i] < e0) & (e0 < band[..., -1 - i]) for i in (2, 0)])
    truth80, truth95 = np.mean(truths, axis=(0, 2, 3))
    seen80, seen95 = np.mean(observed, axis=(0, 2, 3))
    assert min(truth80, seen80) > 0.75
    assert min(truth95, seen95) > 0.92
    if method == "lee-carter":  # the default also allows for changes of trend, which are not here
        assert seen80 < 0.93
        assert seen95 < 0.995


@pytest.mark.parametrize(
    ("name", "right", "within"),
    [
        ("small-without-noise", 85.71, 0.3),
        ("small-with-noise", 83.6, 1),
        ("rates-with-zeros", 83.6, 1.5),
    ],
)
def test_small_populations_made_from_real_ones(shared, name, right, within):
    scenario = principal(
        sample_of(read_quietly(shared / "cases/numbers" / f"{name}.csv")), paths=500
    )
    assert scenario.expectancy[0, 0, 0, 0] == pytest.approx(right, abs=within)
    assert np.ptp(e0_band(scenario), axis=2).max() < 20


@pytest.mark.parametrize("method", ["ensemble", "ediev", "lee-carter", "lee-carter-poisson"])
def test_iceland_from_1999(shared, method):
    result = forecaster.project(hmd(shared, "ISL"), method, first_year=1999, paths=300)
    last = period_mean(result).xs(2073, level="year")
    assert last["lo95"].min() > 75
    assert (last["hi95"] - last["lo95"]).max() < 20
