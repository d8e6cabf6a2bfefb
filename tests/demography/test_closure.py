import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

from forecaster.demography.ages import Ages
from forecaster.demography.closure import Kannisto, closure_for, coale_guo, coale_kisker
from forecaster.demography.life_table import life_table
from forecaster.errors import FitError
from tests.support import denmark, in_five_year_groups, sample_of, schedule

SEXES = ("female", "male")
GROUPS = Ages(np.array([0, 1, *range(5, 86, 5)]))


def single(oldest):
    return Ages(np.arange(oldest + 2))


@pytest.mark.parametrize("oldest", [69, 84, 100, 109])
def test_kannisto_continues_a_logistic_curve(oldest):
    truth = expit(np.array([-11.5, -11.0]) + 0.11 * np.arange(111)[:, None])
    assert Kannisto(single(oldest))(truth[: oldest + 1]) == pytest.approx(truth[oldest + 1 :])


def test_the_shared_slope_is_that_of_mortcast(shared):
    def surface(name):
        table = pd.read_csv(shared / "reference/peers/SWE_both" / name)
        by_sex = [table.pivot(index="age", columns="year", values=f"mx_{sex}") for sex in SEXES]
        return np.stack(by_sex, axis=1)

    closed = Kannisto(single(99), anchor_years=20)(surface("d_input_mx.csv")[:100])
    assert closed == pytest.approx(surface("d_cokannisto_mx.csv")[:11], rel=1e-9)


@given(st.floats(0.08, 0.2), st.floats(0.03, 0.12), st.floats(0.001, 0.5))
def test_a_shared_slope_keeps_males_above_females(female_slope, male_slope, gap):
    age = np.arange(96)[:, None] - 95
    logit = np.array([-1, -1 + gap]) + np.array([female_slope, min(male_slope, female_slope)]) * age
    closed = Kannisto(single(95))(expit(logit))
    assert (closed[:, 1] > closed[:, 0]).all()


def test_separate_slopes_follow_each_sex():
    truth = expit(-1 + np.array([0.14, 0.09]) * (np.arange(111)[:, None] - 95))
    assert Kannisto(single(95), shared_slope=False)(truth[:96]) == pytest.approx(truth[96:])


def test_coale_kisker_slows_evenly_to_its_final_rates():
    closed = coale_kisker(np.exp(schedule(range(85))), single(84), SEXES)
    assert closed[-1] == pytest.approx([0.8, 1.0])
    assert np.diff(np.log(closed), n=3, axis=0) == pytest.approx(0, abs=1e-10)


def test_coale_guo_takes_the_published_steps():
    rates = np.exp(schedule(GROUPS.midpoints))
    closed = coale_guo(rates, GROUPS)[:, 0]
    m75, m80 = rates[-2:, 0]
    k = np.log(m80 / m75)
    slowing = (6 * k - np.log((m75 + 0.66) / m75)) / 15
    assert closed[-6] == pytest.approx(m80 * np.exp(k - slowing))
    assert closed[-5] == pytest.approx(closed[-6] * np.exp(k - 2 * slowing))
    assert closed[-2] == pytest.approx(m75 + 0.66)


def test_coale_guo_refuses_single_ages():
    with pytest.raises(FitError, match="five-year groups"):
        coale_guo(np.exp(schedule(range(90))), single(89))


@pytest.mark.parametrize("factor", [0.95, 1.1])
def test_an_extrapolated_closure_gives_the_life_expectancy_of_a_low_open_group(factor):
    table = in_five_year_groups(denmark().query("year == 2012"))
    table["deaths"] = table["deaths"] * np.where(table["age"] == 85, factor, 1)
    sample = sample_of(table, use_old_ages=False)
    closed = closure_for("kannisto", sample)(sample.surface.rates)
    left = life_table(closed, Ages(np.array([*range(85, 111, 5), 999])), SEXES).expectancy()[
        0, :, 0
    ]
    assert left == pytest.approx(table.query("age == 85").eval("exposure / deaths"), abs=0.01)
    assert (closed[:, 1] >= closed[:, 0]).all()
