import warnings

import numpy as np
import pytest

import forecaster
from forecaster.demography.open_group import life_table_rate, yearly_growth
from tests.degraded import in_some_years, opened, rates_alone
from tests.support import denmark, hmd


def e0(table):
    return forecaster.life_table(table).query("age == 0").set_index(["sex", "year"])["ex"]


@pytest.mark.parametrize("growth", [-0.02, 0, 0.02, 0.05])
@pytest.mark.parametrize("rate_at_80", [0.03, 0.06, 0.1])
def test_a_stable_population_gets_its_true_life_expectancy(growth, rate_at_80):
    step = 0.01
    age = np.arange(0, 50, step) + step / 2
    odds = rate_at_80 * np.exp(0.125 * age)
    hazard = odds / (1 + odds)
    alive = np.exp(-np.cumsum(hazard) * step)
    crude = np.average(hazard, weights=alive * np.exp(-growth * age))
    truth = alive.sum() * step
    assert abs(1 / life_table_rate(crude, growth) - truth) < 0.02 + abs(1 / crude - truth) / 4


def test_growth_is_measured_between_any_years_and_unknown_from_one():
    years = np.array([1960, 1971, 1972, 1990])
    people = np.array([1000 * np.exp(0.03 * (years - 1960)), [np.nan, 5, np.nan, 0]])
    growth = yearly_growth(people, years)
    assert growth[0] == pytest.approx(0.03)
    assert np.isnan(growth[1]).all()


@pytest.mark.parametrize("age", [80, 85, 90])
def test_danish_tables_agree_with_the_detailed_ones(age):
    assert (e0(opened(denmark(), age)) - e0(denmark())).abs().max() < 0.15


def test_one_coarse_year_takes_its_growth_from_the_detailed_years():
    mixed = in_some_years(denmark(), [1985], lambda table: opened(table, 80))
    alone = e0(opened(denmark(), 80))
    assert e0(mixed).xs(1985, level="year").to_numpy() == pytest.approx(
        alone.xs(1985, level="year")
    )


def test_real_populations_are_within_four_tenths_at_80(shared):
    for code in ("JPN", "FRATNP", "ESP", "CHE", "USA", "KOR", "HUN", "ISL"):
        table = hmd(shared, code).query("2000 <= year <= 2018")
        errors = e0(opened(table, 80)) - e0(table)
        assert errors.xs(table["year"].max(), level="year").abs().max() < 0.4, code


@pytest.mark.parametrize("change", [rates_alone, lambda table: table.query("year == 2012")])
def test_where_growth_is_unknown_the_bias_is_put_in_figures(change):
    with pytest.warns(UserWarning, match=r"growth of the group 80\+ is not known") as caught:
        forecaster.life_table(change(opened(denmark(), 80)))
    assert "female, 2012" in str(caught[0].message)
    table = forecaster.life_table(denmark()).query("sex == 'female' and year == 2012 and age == 80")
    group = opened(denmark(), 80).query("sex == 'female' and year == 2012 and age == 80")
    rate = group.eval("deaths / exposure").item()
    bias = table["lx"].item() / 1e5 * (1 - np.exp(-0.11 * 0.03 * rate**-1.4)) / rate
    assert f"by {bias:.1f} years if the group grows 3% a year" in str(caught[0].message)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        forecaster.life_table(opened(denmark(), 80))
