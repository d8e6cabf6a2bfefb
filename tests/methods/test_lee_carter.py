import numpy as np
import pytest

from forecaster.errors import FitError
from forecaster.methods.lee_carter.classic import LeeCarter
from forecaster.methods.lee_carter.lee_miller import LeeMiller
from forecaster.methods.lee_carter.model import Terms
from forecaster.methods.lee_carter.poisson import LeeCarterPoisson
from forecaster.methods.lee_carter.second_stage import refit_index
from forecaster.methods.poisson import engine
from tests.support import (
    denmark,
    hmd,
    parameter,
    peer,
    plain_life_expectancy,
    projected,
    sample_of,
    schedule,
    table_of,
)

FAMILY = [LeeCarter(), LeeMiller(), LeeCarterPoisson()]
SEXES = list(enumerate(["female", "male"]))
YEARS = np.arange(1980, 2020)


def known_terms():
    rng = np.random.default_rng(5)
    b = np.linspace([2, 3], [0.5, 0.2], 90)
    k = rng.normal(-1.5, 1, (2, len(YEARS))).cumsum(axis=1)
    return Terms(schedule(range(90)), b / b.sum(axis=0), k - k.mean(axis=1, keepdims=True))


@pytest.fixture(scope="module")
def sweden(shared):
    return sample_of(hmd(shared, "SWE"), first_year=1960, last_year=2019, max_age=100)


@pytest.mark.parametrize("method", FAMILY, ids=lambda method: method.name)
def test_an_exact_model_is_recovered(method):
    truth = known_terms()
    fit = method.fit(sample_of(table_of(truth.log_rates(), YEARS)), {})
    for name in "abk":
        assert parameter(fit, name) == pytest.approx(getattr(truth, name), abs=1e-6)
    drift = (truth.k[:, -1] - truth.k[:, 0]) / 39
    expected = truth.a + truth.b * (truth.k[:, -1] + 10 * drift)
    assert projected(fit, 10)[..., -1] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("index", "sex"), SEXES)
def test_the_poisson_fit_is_that_of_stmomo(shared, sweden, index, sex):
    fit = LeeCarterPoisson().fit(sweden, {})
    by_age = peer(shared, sex, "a_lc_poisson_age")
    k = peer(shared, sex, "a_lc_poisson_kt")["kt"].to_numpy()
    assert fit.terms.k[index] == pytest.approx(k, abs=1e-5)
    assert fit.terms.a[:, index] == pytest.approx(by_age["ax"].to_numpy(), abs=1e-7)
    assert fit.terms.b[:, index] == pytest.approx(by_age["bx"].to_numpy(), abs=1e-8)
    deviance = peer(shared, sex, "a_lc_poisson_summary")["deviance_full"].item()
    assert parameter(fit, "deviance")[index] == pytest.approx(deviance, abs=1e-6)


@pytest.mark.parametrize(("index", "sex"), SEXES)
@pytest.mark.parametrize(
    ("method", "adjust", "tolerance"),
    [
        (LeeCarter(refit="none"), "none", 1e-9),
        (LeeCarter(), "dt", 1.2e-4),
        (LeeMiller(), "e0", 1.2e-4),
    ],
)
def test_the_svd_fits_are_those_of_demography(
    shared, sweden, index, sex, method, adjust, tolerance
):
    def reference(name):
        return peer(shared, sex, name).loc[lambda table: table["adjust"] == adjust]

    fit = method.fit(sweden, {})
    assert fit.terms.a[:, index] == pytest.approx(reference("c_lca_age")["ax"].to_numpy(), abs=1e-9)
    assert fit.terms.b[:, index] == pytest.approx(reference("c_lca_age")["bx"].to_numpy(), abs=1e-9)
    assert fit.terms.k[index] == pytest.approx(
        reference("c_lca_kt")["kt"].to_numpy(), abs=tolerance
    )
    explained = reference("c_lca_summary")["varprop"].item()
    assert parameter(fit, "explanation_ratio")[index] == pytest.approx(explained)

    last = reference("c_lca_forecast").query("year == 2049").iloc[0]
    sd = np.hypot(fit.index.sigma * np.sqrt(30), fit.index.drift_error * 30)[index]
    assert 30 * fit.index.drift[index] == pytest.approx(last.kt_minus_last, abs=2e-4)
    assert 1.959964 * sd == pytest.approx(last.hi95 - last.kt_minus_last, abs=1e-3)


def test_the_second_stages_meet_their_targets():
    sample = sample_of(denmark().query("year < 1990"))
    fitted = np.exp(LeeCarter().fit(sample, {}).terms.log_rates())
    observed = np.exp(sample.log_rates)
    exposure = sample.surface.exposure
    assert (exposure * fitted).sum(axis=0) == pytest.approx((exposure * observed).sum(axis=0))
    fitted = np.exp(LeeMiller().fit(sample, {}).terms.log_rates())
    assert plain_life_expectancy(fitted, 0.08) == pytest.approx(
        plain_life_expectancy(observed, 0.08), abs=1e-4
    )


def test_the_jump_off_is_fitted_or_observed():
    sample = sample_of(denmark())
    for jump_off in ("fitted", "observed"):
        fit = LeeCarter(jump_off=jump_off).fit(sample, {})
        start = projected(fit, 1)[..., 0] - fit.terms.b * fit.index.drift
        past = sample.log_rates if jump_off == "observed" else fit.terms.log_rates()
        assert start == pytest.approx(past[..., -1])


def opposed_terms():
    """Half the ages improve and half worsen, so that total deaths have a minimum in k, at 0."""
    b = np.where(np.arange(90) < 45, 0.02, -0.02)[:, None] * np.ones(2)
    return Terms(np.full((90, 2), -5.0), b, np.tile(np.linspace(-39, 39, 40), (2, 1)))


def test_of_two_roots_the_nearer_is_taken():
    truth = opposed_terms()
    sample = sample_of(table_of(truth.log_rates(), YEARS))
    terms, adjusted = refit_index(sample, Terms(truth.a, truth.b, truth.k * 1.2), "deaths")
    assert terms.k == pytest.approx(truth.k, abs=1e-6)
    assert not adjusted


@pytest.mark.parametrize(("years", "outcome"), [(1, "the closest k"), (10, "not refitted")])
def test_years_without_a_root_are_recorded(years, outcome):
    truth = opposed_terms()
    log_rates = truth.log_rates()
    log_rates[:, 0, :years] = -5.2
    terms, (adjusted,) = refit_index(sample_of(table_of(log_rates, YEARS)), truth, "deaths")
    assert (adjusted.sex, outcome in adjusted.detail) == ("female", True)
    assert terms.k[0, 0] == pytest.approx(0 if years == 1 else -39, abs=0.5)


def test_the_poisson_fit_gives_missing_cells_no_weight():
    truth = known_terms()
    table = table_of(truth.log_rates(), YEARS)
    table.loc[table.sample(150, random_state=1).index, "deaths"] = np.nan
    assert LeeCarterPoisson().fit(sample_of(table), {}).terms.k == pytest.approx(truth.k, abs=1e-6)


def test_a_poisson_fit_that_has_not_converged_is_no_result(monkeypatch):
    monkeypatch.setattr(engine, "_MOST_ROUNDS", 2)
    with pytest.raises(FitError, match="did not converge"):
        LeeCarterPoisson().fit(sample_of(denmark()), {})


def test_a_likelihood_without_a_maximum_is_refused():
    table = denmark()
    table.loc[table.age == 9, "deaths"] = 0
    with pytest.raises(FitError, match=r"Age 9 \(female\)"):
        LeeCarterPoisson().fit(sample_of(table, pool=False), {})
