import numpy as np
import pytest

from tests.degraded import in_some_years, opened, rates_alone
from tests.support import denmark, in_five_year_groups, sample_of

DETAILED = sample_of(denmark())


@pytest.mark.parametrize("years", [[1974, 1975, 1976], [1990], [2012], range(1974, 1990)])
def test_coarse_years_keep_their_totals_and_get_rates_near_the_true_ones(years):
    sample = sample_of(in_some_years(denmark(), years, lambda t: in_five_year_groups(t, 80)))
    ours, truth = sample.all_ages, DETAILED.all_ages
    assert ours.ages.same_as(truth.ages)
    coarse = np.isin(ours.years, years)
    assert ours.rates[..., ~coarse] == pytest.approx(truth.rates[..., ~coarse])
    for ages in (slice(40, 45), slice(80, None)):
        assert ours.deaths[ages].sum(axis=0) == pytest.approx(truth.deaths[ages].sum(axis=0))
        assert ours.exposure[ages].sum(axis=0) == pytest.approx(truth.exposure[ages].sum(axis=0))
    error = np.log(ours.rates[80:92] / truth.rates[80:92])[..., coarse]
    assert abs(error.mean()) < 0.03
    (note,) = (each for each in sample.adjustments if each.kind == "split_ages")
    assert str(min(years)) in note.detail


def test_rates_alone_are_split_too():
    sample = sample_of(rates_alone(in_some_years(denmark(), [1990], lambda t: opened(t, 80))))
    error = (sample.log_rates[80:92] - DETAILED.log_rates[80:92])[..., sample.years == 1990]
    assert abs(error.mean()) < 0.1


def test_ages_that_most_years_lack_are_left_to_the_closure():
    sample = sample_of(in_some_years(denmark(), range(1974, 2008), lambda t: opened(t, 85)))
    assert (sample.ages.closed_end, sample.all_ages.ages.closed_end) == (85, 99)
    assert "open group in most years" in sample.adjustments[-1].detail


def test_one_early_year_of_single_ages_does_not_split_all_the_rest():
    mixed = in_some_years(denmark(), range(1975, 2013), in_five_year_groups)
    expected = sample_of(in_five_year_groups(denmark()))
    assert sample_of(mixed).log_rates == pytest.approx(expected.log_rates)
