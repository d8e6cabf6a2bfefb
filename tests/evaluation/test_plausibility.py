import warnings
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import forecaster
from forecaster.evaluation.plausibility.checks import check_plausibility
from forecaster.evaluation.plausibility.verdict import Projected
from forecaster.methods.registry import METHODS
from forecaster.projection.options import Options
from forecaster.projection.task import Task
from forecaster.settings.released import FORMER_METHODS, FORMER_RUN
from tests.degraded import opened, rates_alone, shrunk
from tests.support import HMD_CODES, denmark, hmd, read_quietly, sample_of

SAMPLE = sample_of(denmark())
AHEAD = np.arange(50)
FEMALES = np.array([1, 0, 0])[:, None]


@cache
def sound():
    options = Options(paths=0, scenarios=[])
    own = Task("", METHODS["lee-miller"](), SAMPLE, {}, options, 2062).run().scenarios["principal"]
    left = own.expectancy
    return Projected(own.ages, own.sexes, own.years, own.rates, left[0], left[2, 0], {})


def moved(years):
    return {"period": sound().period + years, "cohort": sound().cohort + years}


def banded(below, above, **scenarios):
    def band(below, above):
        ends = [sound().period[0] + side * np.sqrt((AHEAD + 1) / 50) for side in (-below, above)]
        return np.stack(ends, axis=-1)

    others = {name: band(half, half) for name, half in scenarios.items()}
    return {"bands": {"principal": band(below, above), **others}}


def old_rates_times(factor):
    return {"rates": sound().rates * np.where(sound().ages.starts >= 95, factor, 1)[:, None, None]}


CHANGES = {
    "sound": (lambda: banded(4, 4, wide=5, narrow=3), None, None),
    "step up": (lambda: moved(1.2), "first_step", "warning"),
    "leap down": (lambda: moved(-2.5), "first_step", "implausible"),
    "fast": (lambda: moved(0.25 * AHEAD), "pace", "warning"),
    "too fast": (lambda: moved(0.45 * AHEAD), "pace", "implausible"),
    "falling": (lambda: moved(-0.2 * AHEAD), "pace", "warning"),
    "collapsing": (lambda: moved(-0.5 * AHEAD), "pace", "implausible"),
    "cohorts die": (lambda: {"cohort": sound().cohort - 30}, "cohorts", "implausible"),
    "cohorts last": (lambda: {"cohort": sound().cohort + 20}, "cohorts", "warning"),
    "low at 100": (lambda: old_rates_times(0.35), "old_ages", "warning"),
    "nobody dies at 100": (lambda: old_rates_times(0.1), "old_ages", "implausible"),
    "sexes cross": (lambda: moved(-0.1 * AHEAD * FEMALES), "sex_gap", "warning"),
    "sexes part": (lambda: moved(0.4 * AHEAD * FEMALES), "sex_gap", "implausible"),
    "wide": (lambda: banded(12, 12), "band_width", "warning"),
    "down to nothing": (lambda: banded(70, 8), "band_width", "implausible"),
    "overconfident": (lambda: banded(0.5, 0.5), "band_width", "warning"),
    "lopsided": (lambda: banded(4, 0.05), "band_order", "warning"),
    "outside": (lambda: banded(4, -1), "band_order", "implausible"),
    "wide is narrow": (lambda: banded(4, 4, wide=3), "band_order", "warning"),
    "mirrored": (lambda: banded(*[np.array([[4], [4], [0.8]])] * 2), "band_order", "implausible"),
}


@pytest.mark.parametrize("name", CHANGES)
def test_each_fault_gets_its_verdict(name):
    change, check, severity = CHANGES[name]
    verdicts = check_plausibility(SAMPLE, replace(sound(), **change()))
    assert next((v.severity for v in verdicts if v.check == check), None) == severity
    assert bool(verdicts) == bool(check)


def verdicts_on(table, method="ensemble", former=False, **options):
    if former:
        options |= FORMER_RUN | {"settings": FORMER_METHODS.get(method)}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        options = {"paths": 200, "cohort_bands": False, "scenarios": []} | options
        rows = forecaster.project(table, method, **options).plausibility
    said = " ".join(str(warning.message) for warning in caught)
    assert all(detail in said for detail in rows["detail"])
    return set(zip(rows["check"], rows["severity"], strict=True))


@pytest.mark.parametrize(
    ("table", "method", "check"),
    [
        (rates_alone(opened(denmark(), 80)), "ensemble", "open_group"),
        (opened(denmark(), 75), "ensemble", "open_group"),
        (denmark().query("age < 85"), "lee-miller", "old_ages"),
        (denmark().query("year >= 2009"), "denton-trend", "short_series"),
    ],
)
def test_what_the_data_cannot_tell_is_said(table, method, check):
    assert verdicts_on(table, method, paths=0) == {(check, "warning")}


def test_the_faults_of_unpooled_and_extrapolated_data_are_implausible():
    small, late = shrunk(denmark(), 25_000, 1), denmark().query("year >= 2010")
    assert ("band_width", "implausible") in verdicts_on(small, former=True)
    assert ("pace", "implausible") in verdicts_on(late, "lee-carter-sparse", former=True)
    assert ("first_step", "implausible") in verdicts_on(denmark(), former=True, max_age=69)
    assert verdicts_on(small) == verdicts_on(denmark(), max_age=69, paths=0) == set()


def test_the_fast_gains_of_a_population_with_high_mortality_are_no_step():
    table = denmark().drop(columns="rate").query("year >= 1990")
    table["deaths"] *= np.interp(table["age"], [0, 5, 40, 80, 100], [25, 40, 6, 2, 1.2])
    assert verdicts_on(table, "lee-miller", paths=0) == set()


def test_a_rebound_from_a_shock_is_no_step():
    table = denmark().drop(columns="rate")
    table.loc[table["year"] == 2012, "deaths"] *= 1.3
    assert verdicts_on(table, paths=0) == verdicts_on(table, exclude_shocks=True, paths=0) == set()


@pytest.mark.parametrize("code", HMD_CODES)
def test_the_default_is_plausible_for_every_population(shared, code):
    assert all(severity == "warning" for _, severity in verdicts_on(hmd(shared, code)))


@pytest.mark.parametrize(
    ("name", "method", "check"),
    [
        ("open-at-80", "ensemble", "first_step"),
        ("open-at-80-in-one-year", "ensemble", "first_step"),
        ("small-without-noise", "ensemble", "old_ages"),
        ("small-with-noise", "ensemble", "band_width"),
        ("three-censuses", "lee-carter-sparse", "band_order"),
    ],
)
def test_the_wrong_figures_of_format_6_get_a_verdict(shared, name, method, check):
    table = read_quietly(shared / "cases/numbers" / f"{name}.csv")
    assert check in dict(verdicts_on(table, method, former=True, horizon=30))
    assert check not in dict(verdicts_on(table, method, horizon=30))
