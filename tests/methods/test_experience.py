"""The table of international experience: how it is derived, read, and seen by a fit."""

import hashlib
from dataclasses import replace

import numpy as np
import pytest

import forecaster
from forecaster.demography.surface import BOTH_SEXES, Surface
from forecaster.errors import InputError
from forecaster.methods.ensemble.method import Ensemble
from forecaster.methods.experience.editions import EDITIONS, LATEST
from forecaster.methods.experience.pooling import pooled
from forecaster.methods.experience.table import as_text, from_text
from tests.pools import country, straight_pool
from tests.support import cells_of, denmark, in_five_year_groups, projected, sample_of

SHIPPED = from_text(EDITIONS[LATEST], LATEST)


def pool_of(tables):
    return pooled(
        {str(n): Surface.from_cells(cells_of(t), BOTH_SEXES) for n, t in enumerate(tables)}
    )


def test_the_table_holds_the_means_of_the_countries_life_tables():
    tables = [country(number) for number in range(6)]
    found = pool_of(tables)
    own = [forecaster.life_table(t).query("sex == 'male' and year == 2000") for t in tables]
    e0 = [table["ex"].iloc[0] for table in own]
    rates = [t["dx"].iloc[60:65].sum() / t["Lx"].iloc[60:65].sum() for t in own]
    assert found.years.tolist() == list(range(1985, 2013))
    assert found.e0[1, 15] == pytest.approx(np.mean(e0))
    assert found.leading_e0[1, 15] == pytest.approx(np.mean(e0[:3]))
    assert found.log_rates[13, 1, 15] == pytest.approx(np.log(np.mean(rates)))


def test_a_series_that_starts_or_ends_makes_no_jump():
    steady = [country(0, slope=0) for _ in range(6)]
    found = pool_of([*steady, country(9, range(1985, 2000), 0), country(5, range(2005, 2013), 0)])
    assert np.ptp(found.e0, axis=1) == pytest.approx(0, abs=1e-9)
    assert found.populations[[0, 17, 27]].tolist() == [7, 6, 7]


def test_no_row_depends_on_a_later_year():
    tables = [country(n, range(1985, 2013 - n // 6), -0.01 * (n % 3)) for n in range(7)]
    whole, early = pool_of(tables), pool_of([table.query("year <= 2000") for table in tables])
    assert as_text(whole.until(2000), []) == as_text(early, [])


def test_only_years_from_1950_that_enough_countries_have_are_kept():
    tables = [country(n % 3, range(1945, 1963 if n < 8 else 1970)) for n in range(14)]
    assert pool_of(tables).years[[0, -1]].tolist() == [1950, 1962]


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ([country(0)] * 5, "in 6 populations at least"),
        ([country(0, range(2004, 2013))] * 6, "needs 10 years in a row"),
        ([country(0)] * 5 + [in_five_year_groups(country(0))], "5: needs figures from 1950"),
        ([country(0, range(1900, 1940))] * 6, "0: needs figures from 1950"),
    ],
)
def test_a_pool_that_is_too_small_or_coarse_is_refused(tables, cause):
    with pytest.raises(InputError, match=cause):
        pool_of(tables)


def test_a_table_is_read_back_as_a_spreadsheet_saves_it():
    text = as_text(straight_pool(), ["Mine, of today"])
    saved = text.replace("# Mine, of today", '"# Mine, of today",,,').replace("\n", "\r\n") + ",,,"
    assert as_text(from_text(saved, "t.csv"), ["Mine, of today"]) == text


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (",", ";", "row 1: not a table of international experience"),
        ("1951,male,18,60.200", "1951,male,18,sixty", 'row 5: e0 is "sixty"'),
        ("1951,male,18,60.200", "1951,male,18,nan", 'row 5: e0 is "nan"'),
        ("1951,male,18,60.200", "1951,male,18,602.00", "from 20 to 110"),
        ("1951,male,18,60.200", "1951,male,18,66.200", "row 5: e0 is 6.2 years from that of 1950"),
        ("1951,male,18,", "1951,male,", "row 5: has 25 columns"),
        ("1951,male", "1952,male", "row 5: expected 1951, male, and found 1952, male"),
        ("2000,male", "#", "2000, has no row for males"),
        ("\n19", "\n#", "needs 10 years at least, and has 1"),
    ],
)
def test_a_damaged_table_is_refused_with_its_row(old, new, cause):
    with pytest.raises(InputError, match=f"^t.csv.*{cause}"):
        from_text(as_text(straight_pool(), []).replace(old, new), "t.csv")


def test_released_editions_never_change():
    digests = {name: hashlib.sha256(t.encode()).hexdigest()[:16] for name, t in EDITIONS.items()}
    assert digests == {"hmd-2023": "d5685fd488f6d4b3"}


@pytest.mark.parametrize("last", [2019, 2020, 2021, 2022, 2023])
def test_the_pandemic_is_left_out_as_soon_as_it_begins(last):
    kept = Ensemble().experience_until(last).years.tolist()
    assert kept == [year for year in range(1950, last + 1) if year not in (2020, 2021, 2022)]


def test_a_fit_sees_no_row_after_its_own_last_year():
    sample = sample_of(in_five_year_groups(denmark()), last_year=2000)

    def paths(table):
        method = Ensemble(experience="own.csv", experience_table=as_text(table, []))
        return projected(method.fit(sample, {}), 30, paths=3)

    def changed(since):
        later = 1.0 * (SHIPPED.years >= since)
        return replace(
            SHIPPED,
            e0=SHIPPED.e0 + later,
            leading_e0=SHIPPED.leading_e0 + later,
            log_rates=SHIPPED.log_rates - later / 10,
        )

    shipped = projected(Ensemble().fit(sample, {}), 30, paths=3)
    assert (paths(SHIPPED.until(2000)) == shipped).all()
    assert (paths(changed(2001)) == shipped).all()
    assert not np.allclose(paths(changed(2000)), shipped, atol=0.01)
