"""The forecast of life expectancy, a step at a time."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forecaster.methods.base import Draws
from forecaster.methods.ensemble.gains import forecast_gains, pool_outlook
from forecaster.methods.ensemble.spread import expectancy_errors
from tests.pools import straight_pool

BOTH = ("female", "male")
AHEAD = np.arange(101)
POOL = np.array([[80.0], [75.0]]) + 0.2 * AHEAD


def gains(gap=0.0, faster=0.0, tau=25):
    return forecast_gains(POOL + gap + faster * AHEAD, POOL, BOTH, tau)


def first_pace(pool):
    return np.diff(pool_outlook(pool, pool.years[-1], 1))[:, 0]


def test_both_sexes_take_the_pace_of_leading_females_in_the_last_forty_years():
    pool = straight_pool(pace=0.05)
    kinked = 76 + np.interp(pool.years, [1950, 1961, 1981, 2000], [-20, -5.9, -1.9, 0])
    pool = replace(pool, leading_e0=np.stack([kinked, pool.leading_e0[1]]))
    assert first_pace(pool) == pytest.approx(np.polyfit(range(40), kinked[-40:], 1)[0])


@pytest.mark.parametrize(("past", "future"), [(0.4, 0.25), (0.24, 0.24), (-0.1, 0)])
def test_the_pace_is_never_above_that_of_the_worlds_record_nor_below_zero(past, future):
    assert first_pace(straight_pool(past)) == pytest.approx(future)


@pytest.mark.parametrize(("e0", "share"), [(70, 1), (79, 1), (84, 0.741), (90.55, 0.5)])
def test_the_pace_slows_as_lives_lengthen(e0, share):
    assert first_pace(straight_pool(e0=(e0 + 2, e0 - 2))) == pytest.approx(0.2 * share, rel=1e-3)


def test_a_table_that_ends_early_is_carried_on_at_its_pace():
    assert pool_outlook(straight_pool(), 2005, 1)[0] == pytest.approx([76, 76.2])


def test_a_population_that_moves_with_the_pool_goes_on_doing_so():
    found = gains()
    assert found.total == pytest.approx(0.2)
    assert (found.own_way, found.unlikeness) == (0, 0)


def test_half_of_a_recent_departure_is_kept_and_it_fades():
    found = gains(gap=-1, faster=0.02, tau=10)  # its trend meets the pool in 50 years
    assert found.departure[0, [0, 10, 20]] == pytest.approx(0.01 * np.exp([0, -1, -2]))


def test_a_gap_closes_by_a_fortieth_a_year_once_the_trend_has_faded():
    gap = -2 + gains(gap=-2, tau=1).convergence[0].cumsum()
    assert gap[50] / gap[49] == pytest.approx(0.975)
    assert gains(gap=2).convergence == pytest.approx(-gains(gap=-2).convergence)


def test_a_population_far_behind_catches_up_no_faster_than_one_five_years_behind():
    first = [gains(gap).convergence[0, 0] for gap in (-2.5, -5, -25)]
    assert first == pytest.approx([1 / 32, 1 / 16, 1 / 16])


def test_a_leader_waits_for_the_pool_and_never_goes_back():
    still = np.broadcast_to(POOL[:, :1], POOL.shape)
    assert forecast_gains(still + 4, still, BOTH, 25).total == pytest.approx(0)


def test_a_population_whose_trend_leads_away_keeps_more_of_it_for_longer():
    half, away, toward = gains(-3, -0.1), gains(-3, -0.4), gains(-25, 0.4)
    assert (half.own_way, toward.own_way) == pytest.approx((0.5, 0))
    assert half.trend_weight[[0, 50]] == pytest.approx([0.75, 0.75 / np.e])
    assert half.convergence[0, 0] == pytest.approx(0.25 * 0.025 * 0.5 * 3)
    assert away.total[0, :50].sum() == pytest.approx(-0.2 * 50, rel=0.2)


def test_unlikeness_comes_from_the_gap_now_or_from_that_in_fifty_years():
    found = [each.unlikeness for each in (gains(-10, 0.2), gains(0, 0.2), gains(-30))]
    assert found == pytest.approx([0.5, 0.5, 0.9])


@pytest.mark.parametrize(("sex", "e0"), [("female", 80), ("male", 75), ("total", 77.5)])
def test_one_sex_is_compared_with_its_own_kind(sex, e0):
    assert forecast_gains(e0 + 0.2 * AHEAD[None], POOL, [sex], 25).total == pytest.approx(0.2)


@given(st.floats(-30, 10), st.floats(-0.6, 0.6), st.floats(1, 100))
def test_no_gain_lies_far_outside_the_trend_and_the_pace(gap, faster, tau):
    total = gains(gap, faster, tau).total
    assert total.min() >= 0.2 + min(faster, 0) - 0.125 - 1e-9
    assert total.max() <= 0.2 + max(faster, 0) + 0.125 + 1e-9


@pytest.mark.parametrize("unlikeness", [0, 0.5])
def test_errors_have_the_variance_of_a_walk_a_wandering_pace_and_swings(unlikeness):
    draws = Draws(20_000, np.random.default_rng(1))
    errors = np.array(list(islice(expectancy_errors(2, unlikeness, draws), 50)))
    for ahead in (1, 10, 50):
        lags = np.abs(np.subtract.outer(range(ahead), range(ahead)))
        own = 0.19**2 * ahead + 0.035**2 * np.exp(-lags / 25).sum()
        swing = (4.5 * unlikeness) ** 2 * (1 - np.exp(-2 * ahead / 25))
        expected = np.array([[own, 0.8 * own], [0.8 * own, own]]) + swing
        assert np.cov(errors[ahead - 1]) == pytest.approx(expected, rel=0.04)
    assert np.abs(errors.mean(axis=2)).max() < 0.06
