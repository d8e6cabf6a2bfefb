import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from forecaster.errors import FitError
from forecaster.methods.ediev import long_run
from forecaster.methods.ediev.consistent import Ediev
from forecaster.methods.ediev.recent_trends import start_years
from tests.support import (
    denmark,
    in_five_year_groups,
    parameter,
    plain_life_expectancy,
    projected,
    sample_of,
    schedule,
    table_of,
)

YEARS = np.arange(1950, 2020)
SLOPES = np.linspace([-0.04, -0.035], [-0.01, -0.005], 90)


def simulated(slope_before=SLOPES, change=1950, rho=0.0, sd=0.02, seed=1):
    noise = np.random.default_rng(seed).normal(0, sd, (90, 2, len(YEARS)))
    for year in range(1, len(YEARS)):
        noise[..., year] = rho * noise[..., year - 1] + np.sqrt(1 - rho**2) * noise[..., year]
    trend = SLOPES[..., None] * np.maximum(YEARS - change, 0)
    trend += slope_before[..., None] * np.minimum(YEARS - change, 0)
    return sample_of(
        table_of(schedule(range(90))[..., None] - 1 + trend + noise, YEARS), max_age=89
    )


def assert_ordered(slopes):
    assert (np.diff(slopes, axis=0) >= 0).all()
    assert (np.diff(slopes, axis=1) >= 0).all()
    assert (slopes <= 0).all()


def test_known_slopes_and_autocorrelation_are_recovered():
    fit = Ediev().fit(simulated(rho=0.5), {})
    errors = parameter(fit, "slope") - SLOPES
    assert np.abs(errors).max() < 0.003
    assert 0.7 < (errors / parameter(fit, "slope_error")).std() < 1.4
    assert parameter(fit, "long_run_slope") == pytest.approx(SLOPES, abs=0.0015)
    assert fit.rho == pytest.approx(0.5, abs=0.07)


@pytest.mark.parametrize("change", [1975, 1988])
def test_a_change_of_trend_is_found(change):
    """The test looks ten years back, so it stops some years short of the change."""
    fit = Ediev().fit(simulated(np.zeros_like(SLOPES), change), {})
    assert change <= np.median(parameter(fit, "start_year")) <= change + 12
    assert parameter(fit, "start_year").min() >= change
    assert parameter(fit, "slope") == pytest.approx(SLOPES, abs=0.0025)
    assert fit.pi == pytest.approx(1 / (2019 - parameter(fit, "start_year")).mean())


def test_a_straight_line_uses_all_years():
    assert (parameter(Ediev().fit(simulated(sd=0), {}), "start_year") == 1950).all()


def test_start_years_follow_the_equations_one_series_at_a_time():
    sample = sample_of(denmark())
    years = sample.years

    def plain(series):
        for start in range(years[-1] - 20, years[0], -1):
            t, y = years[years >= start], series[years >= start]
            line = np.polyfit(t, y, 1)
            sigma = np.sqrt(((y - np.polyval(line, t)) ** 2).sum() / (len(t) - 2))
            back = max(start - 10, years[0])
            error = sigma * np.sqrt(1 + 1 / len(t) + (back - t.mean()) ** 2 / (len(t) * t.var()))
            if abs(series[years == back].item() - np.polyval(line, back)) >= 2 * error:
                return start - 1
        return years[0]

    found = start_years(sample.log_rates, years, 20, 10, 2.0)
    assert found[:, 1].tolist() == [plain(series) for series in sample.log_rates[:, 1]]


@given(st.integers(0, 10_000))
def test_long_run_slopes_solve_the_quadratic_programme(seed):
    rng = np.random.default_rng(seed)
    slope, weight = rng.normal(-0.5, 1, (8, 2)), rng.uniform(0.2, 5, (8, 2))
    general = minimize(
        lambda b: (weight.ravel() * (b - slope.ravel()) ** 2).sum(),
        np.full(16, -1.0),
        jac=lambda b: 2 * weight.ravel() * (b - slope.ravel()),
        method="SLSQP",
        bounds=[(None, 0)] * 16,
        constraints=[
            {"type": "ineq", "fun": lambda b, a=axis: np.diff(b.reshape(8, 2), axis=a).ravel()}
            for axis in (0, 1)
        ],
        options={"ftol": 1e-13, "maxiter": 500},
    )
    ours = long_run.least_squares_slopes(slope, weight).clip(max=0)
    assert ours.ravel() == pytest.approx(general.x, abs=1e-5)


@pytest.mark.parametrize("spread", [1e-17, 3e-17, 1e-16])
def test_slopes_that_differ_by_rounding_alone_stay_as_they_are(spread):
    for seed in range(5):
        slope = np.random.default_rng(seed).normal(-0.05, spread, (100, 2))
        assert long_run.least_squares_slopes(slope, np.ones_like(slope)) == pytest.approx(-0.05)


def test_the_min_max_bounds_follow_the_2007_paper():
    slope = np.random.default_rng(2).normal(size=(12, 2))
    upper = [[slope[: x + 1, 0].max(), slope[: x + 1].max()] for x in range(12)]
    lower = [[slope[x:].min(), slope[x:, 1].min()] for x in range(12)]
    assert long_run.min_max_slopes(slope) == pytest.approx((np.array(upper) + lower) / 2)


@pytest.mark.parametrize("rule", ["least-squares", "min-max"])
@pytest.mark.parametrize("table", [denmark(), in_five_year_groups(denmark())], ids=["1", "5"])
def test_long_run_slopes_are_ordered(rule, table):
    fit = Ediev(long_run=rule, min_slope=-0.03).fit(sample_of(table), {})
    assert_ordered(fit.long_run_slope)
    assert fit.long_run_slope.min() == pytest.approx(-0.03)


def test_the_projection_is_equation_22_in_closed_form():
    sample = sample_of(denmark())
    fit = Ediev().fit(sample, {})
    slope, final = parameter(fit, "slope"), parameter(fit, "long_run_slope")
    level = parameter(fit, "intercept") + 2012 * slope
    for h in (1, 2, 40):
        trend = level + h * final + (slope - final) * (1 - (1 - fit.pi) ** h) / fit.pi
        residual = fit.rho**h * (sample.log_rates[..., -1] - level)
        assert projected(fit, h)[..., -1] == pytest.approx(trend + residual)
        assert projected(Ediev(jump_off="fitted").fit(sample, {}), h)[..., -1] == pytest.approx(
            trend
        )


def test_paths_have_the_central_projection_as_their_mean():
    fit = Ediev().fit(sample_of(denmark()), {})
    paths = projected(fit, 30, paths=8000)[:, :, [0, 29]]
    miss = (paths.mean(axis=-1) - projected(fit, 30)[..., [0, 29]]) / paths.std(axis=-1)
    assert np.abs(miss).max() < 4 / np.sqrt(8000)


def test_ages_move_together():
    paths = np.exp(projected(Ediev().fit(sample_of(denmark()), {}), 20, paths=1000)[:, 1, -1])
    independent = np.random.default_rng(1).permuted(paths, axis=1)
    assert plain_life_expectancy(paths).std() > 3 * plain_life_expectancy(independent).std()


def test_bands_mostly_cover_a_process_whose_trends_change():
    """Short of 95%, as the docs say: seventy years show two or three changes, or none."""
    rng = np.random.default_rng(7)
    inside = []
    for _ in range(150):
        regimes = np.cumsum(rng.random(80) < 1 / 27)
        common = rng.normal(0, 0.008, regimes[-1] + 1)[regimes].cumsum()
        truth = schedule(range(90))[..., None] + SLOPES[..., None] * np.arange(80) + common
        truth += rng.normal(0, 0.03, truth.shape)
        fit = Ediev().fit(sample_of(table_of(truth[..., :70], YEARS), max_age=89), {})
        low, high = np.quantile(projected(fit, 10, paths=300)[:, :, -1], [0.025, 0.975], axis=-1)
        inside.append(((low <= truth[..., -1]) & (truth[..., -1] <= high)).mean())
    assert 0.8 < np.mean(inside) < 0.99


def test_twenty_years_are_enough_and_nineteen_are_not():
    assert (
        parameter(Ediev().fit(sample_of(denmark(), first_year=1993), {}), "start_year") == 1993
    ).all()
    with pytest.raises(FitError, match="at least 20 years of data, and has 19"):
        Ediev().fit(sample_of(denmark(), first_year=1994), {})
