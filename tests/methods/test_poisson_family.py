from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import forecaster
from forecaster.errors import FitError
from forecaster.methods.base import Draws
from forecaster.methods.expectancy import first_expectancy
from forecaster.methods.lee_carter.poisson import LeeCarterPoisson, PoissonLeeCarterFit
from forecaster.methods.lee_carter.structural_break import LeeCarterBreak
from forecaster.methods.poisson.family import M7, Apc, Cbd, Plat, RenshawHaberman
from tests.support import (
    denmark,
    parameter,
    period_mean,
    projected,
    sample_of,
    schedule,
    table_of,
)

FAMILY = [Apc(), Cbd(), M7(), Plat(), Plat(form="full"), RenshawHaberman()]
YEARS = np.arange(1980, 2020)
AGES = np.arange(90)


@pytest.fixture(scope="module")
def danes():
    return sample_of(denmark())


def steady_decline(years, spike=0.0):
    """Log rates that fall 2% a year, and are higher for those born in 1950."""
    born = years - AGES[:, None, None]
    return schedule(AGES)[..., None] - 0.02 * (years - 2000) + spike * (born == 1950)


@pytest.mark.parametrize("method", [Apc(min_age=0), Plat(), Plat(form="full", clip=0)])
def test_a_steady_decline_goes_on(method):
    fit = method.fit(sample_of(table_of(steady_decline(YEARS), YEARS)), {})
    assert projected(fit, 120) == pytest.approx(steady_decline(np.arange(2020, 2140)), abs=1e-6)


@pytest.mark.parametrize("jump_off", ["fitted", "observed"])
def test_a_cohort_carries_its_effect_as_it_ages(jump_off):
    sample = sample_of(table_of(steady_decline(YEARS, 0.3), YEARS))
    future = steady_decline(np.arange(2020, 2032), 0.3)
    ours = projected(Apc(jump_off=jump_off).fit(sample, {}), 12)
    assert ours[70:] == pytest.approx(future[70:], abs=1e-6)


def test_m7_keeps_an_age_pattern_that_it_fitted_by_a_cubic_in_g():
    x = (AGES[:, None, None] - 72) * np.ones((2, 1))

    def truth(years):
        return -3.5 + 0.1 * x + 4e-5 * x**3 - 0.015 * (years - 2000)

    fit = M7().fit(sample_of(table_of(truth(YEARS), YEARS).query("age >= 55")), {})
    assert np.ptp(parameter(fit, "g")) > 0.5
    assert projected(fit, 100) == pytest.approx(truth(np.arange(2020, 2120))[55:], abs=1e-5)


@pytest.mark.parametrize("method", FAMILY, ids=lambda method: method.name)
def test_the_far_future_is_plausible_and_paths_surround_it(method, danes):
    fit = method.fit(danes, {})
    central = projected(fit, 160)
    expectancy = first_expectancy(danes, central)
    assert (np.diff(expectancy) > 0).all()
    assert expectancy[:, -1] == pytest.approx(97, abs=7)
    assert central.max() < 0
    paths = projected(fit, 30, paths=400)
    assert paths.dtype == np.float32
    assert (np.abs(paths.mean(axis=3) - central[..., :30]) < 0.25 * paths.std(axis=3)).all()
    assert np.corrcoef(paths[80, :, -1])[0, 1] > 0.3
    assert len(np.unique(paths[55, 0, 0])) > 390


def test_an_observed_jump_off_adds_the_last_residual(danes):
    fit = Plat(clip=0).fit(danes, {})
    residual = danes.log_rates[55:, 1, -1] - fit.estimates[1].log_rates(fit.cells[1])[:, -1]
    gap = projected(replace(fit, jump_off="observed"), 3) - projected(fit, 3)
    assert gap[55:, 1, -1] == pytest.approx(residual)


def test_the_younger_ages_are_lee_carters_and_that_is_recorded():
    result = forecaster.project(denmark(), "m7", settings={"min_age": 70}, horizon=10, paths=20)
    young = forecaster.project(
        denmark(), "lee-carter", settings={"refit": "none"}, max_age=69, horizon=10, paths=0
    )
    ours, theirs = (r.projected_rates.query("age < 70 and sex == 'male'") for r in (result, young))
    assert ours["central"].to_numpy() == pytest.approx(theirs["central"].to_numpy())
    assert period_mean(result).loc[("male", 2022), "central"] == pytest.approx(79.7, abs=1)
    notes = result.adjustments.query("method == 'm7'").set_index("kind")["detail"]
    assert "below 70" in notes["young_ages"]
    assert notes["clipped_cohorts"].str.contains("1940-1942").all()


def test_too_few_ages_are_refused(danes):
    with pytest.raises(FitError, match="Lower min_age"):
        Cbd(min_age=97).fit(danes, {})


def test_a_projection_that_runs_away_is_refused():
    log_rates = schedule(AGES)[..., None] - 0.08 * (YEARS - 1980)
    with pytest.raises(FitError, match="runs away"):
        Apc(runaway="refuse").fit(sample_of(table_of(log_rates, YEARS)), {})


@pytest.mark.parametrize("method", [LeeCarterPoisson, Apc])
def test_the_bootstrap_gives_the_spread_of_fits_to_new_samples(method):
    """With a linear k, the spread of next year's rates is mostly the error of the terms."""

    def fit(seed, **settings):
        rng = np.random.default_rng(seed) if seed else None
        table = table_of(steady_decline(YEARS[-15:]), YEARS[-15:], 2e4, rng).query("age >= 55")
        return method(**settings).fit(sample_of(table, max_age=89), {})

    truth = np.std([projected(fit(seed), 1)[..., 0] for seed in range(1, 26)], axis=0)
    refitted = fit(0, bootstrap=30)
    rng = np.random.default_rng(3)
    spread = np.std([projected(refitted._refit(rng), 1)[..., 0] for _ in range(40)], axis=0)
    assert spread.mean() == pytest.approx(truth.mean(), rel=0.15)
    assert projected(fit(0), 1, paths=50).std(axis=3).max() < 1e-5
    assert projected(refitted, 1, paths=300).std(axis=3).mean() > spread.mean()


@pytest.mark.parametrize(
    "method",
    [
        LeeCarterPoisson(bootstrap=3),
        LeeCarterBreak(bootstrap=2, rivals=False, arma_terms=0),
        RenshawHaberman(bootstrap=3),
        M7(bootstrap=50),
    ],
    ids=lambda method: method.name,
)
def test_the_bootstrap_follows_the_seed_and_leaves_the_central_path(method, danes):
    fit = method.fit(danes, {})
    paths = projected(fit, 2, paths=7)
    assert (paths.shape[-1], paths.dtype) == (7, np.float32)
    assert np.array_equal(paths, projected(fit, 3, paths=7)[:, :, :2])
    assert not np.array_equal(paths, projected(replace(fit, refits=0), 2, paths=7))
    assert np.array_equal(projected(fit, 2), projected(replace(fit, refits=0), 2))


def test_batches_of_paths_share_the_refits(monkeypatch):
    refits = []
    monkeypatch.setattr(PoissonLeeCarterFit, "_refit", lambda fit, _: refits.append(1) or plain)
    plain = LeeCarterPoisson().fit(sample_of(denmark()), {})
    for batch in Draws(100, np.random.default_rng(0)).split(25):
        assert next(replace(plain, refits=20).project(batch)).shape[-1] == 25
    assert len(refits) == 20


def test_a_refit_without_a_maximum_fails_the_bootstrap():
    table = denmark()
    table.loc[table.age == 9, "deaths"] = 1.0 * table["year"].isin([1980, 2005])
    fit = LeeCarterPoisson(bootstrap=20).fit(sample_of(table), {})
    with pytest.raises(FitError, match="bootstrap refit failed"):
        list(islice(fit.project(Draws(20, np.random.default_rng(0))), 1))
