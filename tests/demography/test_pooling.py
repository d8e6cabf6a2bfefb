import numpy as np
import pytest

from forecaster.demography.graduation import graduate
from forecaster.demography.pooling import counts_of
from tests.degraded import rates_alone, shrunk
from tests.support import denmark, sample_of
from tests.truth import Truth


def kinds(sample):
    return {each.kind for each in sample.adjustments}


def test_the_graduation_is_the_mode_of_its_posterior():
    """Against the plain gradient, with the whole design matrix written out."""
    counts = counts_of(sample_of(shrunk(denmark().query("year > 2000"), 5e4, 1)).observed, [])
    result = graduate(counts)
    design = np.hstack([np.kron(term.by_age, term.by_year) for term in result.prior.terms])
    log_rates = result.prior.mean.ravel() + design @ result.coefficients
    expected = counts.exposure.ravel() * np.exp(log_rates)
    pull_of_data = design.T @ ((counts.deaths.ravel() - expected) / (1 + 0.04**2 * expected))
    assert pull_of_data == pytest.approx(result.coefficients / result.scale**2, abs=1e-3)


def test_pooled_rates_are_near_the_truth_and_their_errors_are_as_stated():
    errors, stated = [], []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        world = Truth.drawn(rng, np.arange(1990, 2020))
        sample = sample_of(world.table(20_000, rng))
        errors.append((sample.log_rates[60:85, :, -1] - world.log_rates[60:85, :, -1]).mean(axis=0))
        stated.append(np.linalg.norm(sample.sampling_error.level[60:85].mean(axis=0), axis=-1))
        assert sample.surface.deaths.sum() == pytest.approx(
            sample.observed.deaths[: len(sample.ages)].sum(), rel=0.02
        )
    assert abs(np.mean(errors)) < 0.03
    assert 0.5 < np.std(errors) / np.mean(stated) < 1.2


def test_a_large_populations_deaths_are_left_alone():
    sample = sample_of(denmark())
    assert (sample.unpooled, sample.sampling_error) == (None, None)


@pytest.mark.parametrize(
    ("table", "why"),
    [
        (shrunk(denmark(), 1e6, 1), "Deaths are few"),
        (denmark().query("year > 2000"), "too few deaths to show a trend in so few years"),
        (denmark().query("year > 2008"), "span under 10 years"),
    ],
)
def test_the_reason_for_pooling_is_recorded(table, why):
    (note,) = (each for each in sample_of(table).adjustments if each.kind == "pooled_deaths")
    assert why in note.detail
    assert "pooled_deaths" not in kinds(sample_of(table, pool=False))


def test_in_a_large_population_only_the_age_without_deaths_is_pooled():
    table = denmark().drop(columns="rate")
    table.loc[(table["age"] == 9) & (table["sex"] == "male"), "deaths"] = 0
    sample, whole = sample_of(table), sample_of(denmark())
    changed = np.argwhere((sample.log_rates != whole.log_rates).any(axis=2))
    assert changed.tolist() == [[9, 1]]
    assert sample.log_rates[9, 1].mean() == pytest.approx(whole.log_rates[9, 1].mean(), abs=0.5)
    assert [(a.sex, a.age) for a in sample.adjustments if a.kind == "pooled_age"] == [("male", 9)]


@pytest.mark.parametrize("people", [2e4, 3e5])
def test_the_scatter_of_rates_alone_gives_the_size_of_a_small_population(people):
    sample = sample_of(rates_alone(shrunk(denmark().query("year > 1990"), people, 1)))
    assert sample.all_ages.exposure[..., -1].sum() == pytest.approx(people, rel=0.3)
    assert "estimated_counts" in kinds(sample)


def test_a_large_populations_rates_get_no_counts():
    assert not sample_of(rates_alone(denmark())).surface.has_counts


def test_a_pooled_sample_up_to_a_year_knows_nothing_of_later_years():
    table = shrunk(denmark(), 1e5, 1)
    past = sample_of(table.query("year <= 2000"))
    assert sample_of(table).until(2000).log_rates == pytest.approx(past.log_rates)
