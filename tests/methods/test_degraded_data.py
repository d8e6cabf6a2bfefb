"""On a known surface degraded at random, no method is wrong without a word."""

import re

import numpy as np
import pytest

from forecaster.errors import FitError
from forecaster.methods.registry import METHODS
from forecaster.projection.options import Options
from forecaster.projection.task import Task
from tests.degraded import in_some_years, opened, rates_alone
from tests.support import QUICK_SETTINGS, cells_of, in_five_year_groups
from tests.truth import Truth

YEARS, AHEAD = np.arange(1980, 2020), 20
OPTIONS = Options(paths=100, cohort_bands=False, scenarios=[])
DEAL_OUT_TRENDS = {"denton-b", "denton-c", "denton-e", "denton-f"}
"""They give the old the declines of the young, on purpose."""


def degraded(whole, rng):
    table = whole.query("year >= @first", local_dict={"first": rng.choice([1980, 1995, 2008])})
    open_age, grouped = rng.choice([80, 85, 90, 100, 110]), rng.random() < 0.4
    table = in_five_year_groups(table, open_age) if grouped else opened(table, open_age)
    years = table["year"].unique()
    if rng.random() < 0.3:
        table = in_some_years(table, rng.choice(years, 3), lambda some: opened(some, 80))
    if rng.random() < 0.4:
        missing = rng.choice(years[1:-1], rng.integers(1, len(years) - 3), replace=False)
        table = table[~table["year"].isin(missing)]
    return rates_alone(table) if rng.random() < 0.3 else table


def outcome_of(sample, name):
    """The result, or the reason for a refusal."""
    method = METHODS[name](**QUICK_SETTINGS.get(name, {}))
    try:
        return Task(name, method, sample, {}, OPTIONS, 2019 + AHEAD).run()
    except FitError as error:
        return str(error)


def follow_advice(reason, table, whole, name):
    """Do as a refusal says, until there is a result. It names one lack at a time."""
    for _ in range(4):
        if named := re.search(r"Try ([\w-]+)\.|such as ([\w-]+)\.", reason):
            name = named[1] or named[2]
        elif start := re.search(r"--first-year (\d+)", reason):
            table = table[table["year"] >= int(start[1])]
        else:
            assert re.search(r"at least \d+ years|[Uu]se more years", reason), reason
            table = whole
        if not isinstance(reason := outcome_of(OPTIONS.sample("X", cells_of(table)), name), str):
            return reason
    pytest.fail(f"{name}: the advice leads nowhere. {reason}")


@pytest.mark.parametrize("seed", range(8))
def test_a_result_is_near_the_truth_or_has_a_verdict_and_a_refusal_can_be_mended(seed):
    rng = np.random.default_rng(seed)
    world = Truth.drawn(rng, np.arange(1980, 2020 + AHEAD), step=0.002)
    whole = world.table(people=10 ** rng.uniform(4.3, 7.5), rng=rng).query("year < 2020")
    table = degraded(whole, rng)
    sample = OPTIONS.sample("X", cells_of(table))
    truth = world.life_expectancy()[:, len(YEARS) :]
    chance = 13 / np.sqrt(whole.query("year == 2019")["deaths"].sum() / 2)
    for name in METHODS:
        if isinstance(result := outcome_of(sample, name), str):
            assert name != "ensemble" or len(sample.years) < 10
            assert follow_advice(result, table, whole, name).scenarios
            continue
        assert name != "ensemble" or not result.is_implausible
        error = np.abs(result.scenarios["principal"].expectancy[0, 0, :2] - truth).max(axis=0)
        is_near = error[0] < 0.5 + 1.5 * chance
        is_near &= error[-1] < (3 if name in DEAL_OUT_TRENDS else 2) + 3 * chance
        assert is_near or result.verdicts, (name, error[[0, -1]])
