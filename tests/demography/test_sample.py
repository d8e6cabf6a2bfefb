import numpy as np
import pandas as pd
import pytest

from forecaster.errors import FitError
from tests.support import denmark, in_five_year_groups, sample_of, schedule, table_of


def steady(years, **kwargs):
    return table_of(np.repeat(schedule(range(105))[..., None], len(years), 2), years, **kwargs)


def kinds(sample):
    return {adjustment.kind: adjustment for adjustment in sample.adjustments}


@pytest.mark.parametrize(
    ("last_year", "first_year"), [(2000, 1950), (1979, 1950), (1960, 1931), (1910, 1900)]
)
def test_the_default_start_is_1950_unless_too_few_years_remain(last_year, first_year):
    sample = sample_of(steady(range(1900, 2001)), last_year=last_year)
    assert (sample.years[0], sample.last_year) == (first_year, last_year)
    assert ("early_years" in kinds(sample)) == (first_year > 1900)


def test_a_few_early_years_are_all_kept():
    assert sample_of(steady([1920, 1940, 1990])).years.tolist() == [1920, 1940, 1990]


def test_the_oldest_age_is_100_and_lower_where_deaths_are_few():
    assert sample_of(steady(range(2000, 2010))).ages.starts[-1] == 100
    typical = denmark().pivot_table("deaths", "age", "sex", "median").min(axis="columns")
    small = sample_of(denmark().assign(deaths=lambda table: table.deaths / 10))
    assert small.ages.closed_end == typical.loc[85:][lambda deaths: deaths < 200].index[0]
    assert kinds(small)["thin_ages"].age == small.ages.closed_end


def test_an_open_group_is_never_fitted_as_a_single_age():
    sample = sample_of(denmark(), max_age=105)
    assert (sample.ages.starts[-1], sample.all_ages.ages.label(-1)) == (98, "99+")


@pytest.mark.parametrize(
    "damage",
    [
        lambda t: t.assign(exposure=t.exposure.mask(t.year == 2012), rate=np.nan),
        lambda t: t[(t.year < 2012) | (t.sex == "female")],
        lambda t: t[(t.year < 2012) | (t.age < 50)],
    ],
    ids=["no exposures", "one sex", "half the ages"],
)
def test_an_incomplete_year_is_left_out_and_recorded(damage):
    sample = sample_of(damage(denmark()))
    assert sample.last_year == 2011
    assert kinds(sample)["incomplete_year"].year == 2012


def test_missing_years_are_recorded():
    sample = sample_of(denmark().query("year < 1980 or year > 1983"))
    assert "1980-1983" in kinds(sample)["missing_years"].detail


def test_merged_years_with_different_groups_meet_on_the_common_ones():
    data = denmark().drop(columns="rate")
    mixed = pd.concat([in_five_year_groups(data.query("year < 1990")), data.query("year >= 1990")])
    expected = sample_of(in_five_year_groups(data))
    assert sample_of(mixed, split_ages=False).log_rates == pytest.approx(expected.log_rates)


def test_a_lone_zero_gets_the_mean_of_its_neighbours():
    table = steady(range(2000, 2021))
    cell = (table.age == 8) & (table.sex == "male")
    table.loc[cell, "deaths"] = [300] * 9 + [100, 0, 200] + [300] * 9
    sample = sample_of(table)
    assert np.exp(sample.log_rates[8, 1, 10]) == pytest.approx(150e-6)
    (recorded,) = sample.replaced_rates()
    assert (recorded.kind, recorded.sex, recorded.year, recorded.age) == (
        "zero_deaths",
        "male",
        2010,
        8,
    )


def test_a_small_population_is_not_given_a_death_in_every_cell():
    table = steady(range(1960, 2020), exposure=1000, rng=np.random.default_rng(3))
    level = np.exp(sample_of(table).log_rates[3:20].mean() - schedule(range(3, 20)).mean())
    assert 0.8 < level < 1.5  # one death in each would make it over 4


def test_an_unpooled_age_without_any_death_gets_half_of_one():
    table = steady(range(2000, 2010))
    table.loc[table.age == 9, "deaths"] = 0
    assert np.exp(sample_of(table, pool=False).log_rates[9]) == pytest.approx(0.5 / 1e7)


@pytest.mark.parametrize(
    ("table", "choices", "reason"),
    [
        (denmark(), {"last_year": 1960}, "The data cover 1974-2012"),
        (denmark().assign(exposure=np.nan, rate=np.nan), {}, "both deaths and exposures"),
        (denmark().query("age < 60"), {}, "stop at age 59"),
        (denmark().query("age != 30"), {}, "Age 30 .* no usable rate"),
    ],
)
def test_unusable_data_get_a_reason(table, choices, reason):
    with pytest.raises(FitError, match=reason):
        sample_of(table, **choices)
