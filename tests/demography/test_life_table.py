import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import forecaster
from forecaster.demography.ages import OPEN, Ages
from forecaster.demography.cohort import by_year, cohort_tables
from forecaster.demography.life_table import (
    andreev_kingkade,
    combined_rates,
    life_table,
)
from tests.support import denmark, in_five_year_groups, plain_life_expectancy, schedule

SINGLE = Ages.single()
GROUPED = Ages(np.array([0, 1, *range(5, 111, 5), OPEN]))
SEXES = ("female", "male")
RATES = np.exp(schedule(range(111)))


@pytest.mark.parametrize(
    ("sex", "m0", "a0"),
    [
        ("male", 0.01, 0.1293355),
        ("male", 0.05, 0.1913305),
        ("male", 0.1, 0.29915),
        ("female", 0.01, 0.1284773),
        ("female", 0.05, 0.2407145),
        ("female", 0.1, 0.31411),
    ],
)
def test_infants_follow_andreev_and_kingkade(sex, m0, a0):
    assert andreev_kingkade(np.array(m0), sex) == pytest.approx(a0)


@given(arrays(float, 111, elements=st.floats(1e-6, 1.9)))
def test_expectancy_equals_the_textbook_table(rates):
    table = life_table(rates[:, None], SINGLE, ["male"])
    a0 = andreev_kingkade(rates[0], "male")
    assert table.expectancy()[0, 0] == pytest.approx(plain_life_expectancy(rates, a0))
    assert table.expectancy()[65, 0] == pytest.approx(plain_life_expectancy(rates[65:]))


@pytest.mark.parametrize("ages", [SINGLE, GROUPED], ids=["single", "grouped"])
@given(data=st.data())
def test_any_rates_give_probabilities_and_no_negative_survivors(ages, data):
    rates = data.draw(arrays(float, (len(ages), 1), elements=st.floats(1e-9, 20)))
    table = life_table(rates, ages, ["female"])
    assert ((table.survival >= 0) & (table.survival <= 1)).all()
    assert (np.diff(table.survivors(), axis=0) <= 0).all()
    assert (table.lived[:-1, 0] <= ages.widths[:-1]).all()
    assert table.in_single_ages().expectancy()[0] == pytest.approx(table.expectancy()[0])


@pytest.mark.parametrize("rate", [0.005, 0.05])
def test_a_constant_hazard_has_the_exponential_mean_and_median(rate):
    table = life_table(np.full((111, 1), rate), SINGLE, ["total"])
    assert table.expectancy()[20, 0] == pytest.approx(1 / rate)
    assert table.medians()[20, 0] == pytest.approx(np.log(2) / rate, rel=1e-3)


def test_an_abridged_table_agrees_with_the_complete_one():
    complete = life_table(RATES, SINGLE, SEXES)
    lived = complete.survivors() * complete.lived
    rates = np.add.reduceat(lived * RATES, GROUPED.starts) / np.add.reduceat(lived, GROUPED.starts)
    abridged = life_table(rates, GROUPED, SEXES)
    assert abridged.expectancy()[:19] == pytest.approx(
        complete.expectancy()[GROUPED.starts[:19]], abs=0.03
    )
    assert abridged.in_single_ages().medians()[65] == pytest.approx(
        complete.medians()[65], abs=0.05
    )


def test_both_sexes_together_are_a_birth_cohort_of_girls_and_boys():
    table = life_table(RATES, SINGLE, SEXES)
    together = life_table(combined_rates(RATES, table, 1.05), SINGLE, ["total"])
    for age in (0, 65):
        weights = table.survivors()[age] * [1, 1.05]
        expected = np.average(table.expectancy()[age], weights=weights)
        assert together.expectancy()[age, 0] == pytest.approx(expected, abs=1e-4)


@pytest.fixture(scope="module")
def improving():
    rates = RATES[..., None] * np.exp(-0.015 * np.arange(115))
    return rates, life_table(rates, SINGLE, SEXES)


@pytest.mark.parametrize(("age", "year"), [(0, 0), (0, 4), (65, 2), (110, 3)])
def test_a_cohort_lives_along_the_diagonal(improving, age, year):
    rates, period = improving
    diagonal = [rates[age + step, 1, year + step] for step in range(111 - age)]
    a0 = andreev_kingkade(diagonal[0], "male") if age == 0 else 0.5
    expectancy = by_year(cohort_tables(period, 5).expectancy())
    assert expectancy[age, 1, year] == pytest.approx(plain_life_expectancy(diagonal, a0))


@given(arrays(float, (111, 1), elements=st.floats(1e-5, 3)), st.integers(0, 109))
def test_the_median_is_where_half_survive(rates, start):
    table = life_table(rates, SINGLE, ["male"])
    alive, median = table.survivors(start)[:, 0], table.medians()[start, 0]
    assert np.interp(median, np.arange(len(alive)), alive) == pytest.approx(max(alive[-1], 0.5))
    assert np.isnan(life_table(rates * np.nan, SINGLE, ["male"]).medians()).all()


def test_the_columns_of_a_table_fit_together():
    table = forecaster.life_table(denmark()).query("sex == 'total' and year == 2012")
    assert table["age"].tolist() == list(range(111))
    assert table["dx"].sum() == pytest.approx(100_000)
    assert (table["dx"] / table["Lx"]).tolist() == pytest.approx(table["mx"].tolist())
    assert table["Lx"].sum() / 100_000 == pytest.approx(table["ex"].iloc[0])
    assert table["ax"].iloc[1:-1].tolist() == pytest.approx([0.5] * 109)
    assert np.interp(table["median"].iloc[0], table["age"], table["lx"]) == pytest.approx(50_000)


def test_a_low_open_group_of_steady_size_lives_one_over_its_rate():
    data = in_five_year_groups(denmark())
    data.loc[data["age"] == 85, "exposure"] = 35_000
    table = forecaster.life_table(data).query("sex == 'male' and year == 2012")
    last = data.query("sex == 'male' and year == 2012").iloc[-1]
    assert table["ex"].iloc[-1] == pytest.approx(last.exposure / last.deaths)
    assert pd.isna(table["age_width"].iloc[-1])
