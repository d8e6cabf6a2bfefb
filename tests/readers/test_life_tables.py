"""Published life tables load as death rates that give their life expectancies back."""

import math
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import forecaster
from forecaster.demography.ages import OPEN, Ages
from forecaster.demography.life_table import life_table
from forecaster.demography.probabilities import rates_from_probabilities
from forecaster.errors import InputError
from tests.readers.tables import read, write_text, write_workbook
from tests.support import denmark

YEARS = [2011, 2012]
SEXES = ["male", "female"]
ABRIDGED = [0, 1, *range(5, 101, 5)]


@cache
def published(sex, year):
    """A textbook life table in single ages up to 100+, worked out a row at a time."""
    own = denmark().query("sex == @sex and year == @year")
    rates = ((own["deaths"] + 0.5) / own["exposure"]).tolist()[:95]
    rates += [rates[-1] * 1.08**step for step in range(1, 6)] + [0.55]
    rows, alive = [], 100_000.0
    for age, rate in enumerate(rates):
        lived = 0.1 if age == 0 else 1 / rate if age == 100 else 0.5
        dying = 1 if age == 100 else rate / (1 + (1 - lived) * rate)
        rows.append([rate, dying, alive, alive * dying, alive * (1 - dying + lived * dying)])
        alive *= 1 - dying
    table = pd.DataFrame(rows, columns=["mx", "qx", "lx", "dx", "Lx"])
    table["Tx"] = table["Lx"][::-1].cumsum()
    return table.assign(ex=table["Tx"] / table["lx"], px=1 - table["qx"])


def abridged(sex, year, ages=ABRIDGED):
    table = published(sex, year).loc[ages, ["lx", "ex"]]
    return table.assign(qx=1 - table["lx"].shift(-1, fill_value=0) / table["lx"])


def row(sex, year, age, *columns, per=1):
    digits = {"mx": 6, "qx": 6, "px": 6, "ex": 2}
    own = published(sex, year).loc[age]
    scaled = {name: own[name] * (per if name in ("mx", "qx") else 1) for name in columns}
    return [round(n, digits[name]) if name in digits else round(n) for name, n in scaled.items()]


def tidy(*columns, per=1, names=None):
    yield ["sex", "year", "age", *(names or columns)]
    for sex in SEXES:
        for year in YEARS:
            yield from ([sex, year, a, *row(sex, year, a, *columns, per=per)] for a in range(101))


def sexes_side_by_side(year):
    columns = ["qx", "lx", "dx", "ex"]
    yield ["National life tables, 2011 to 2012"]
    yield ["Period expectation of life"]
    yield ["Males", *[""] * 5, "Females"]
    yield ["age", *columns, "", "age", *columns]
    for age in range(100):
        male, female = (row(sex, year, age, *columns) for sex in SEXES)
        yield [age, *male, "", age, *female]


def words_above_symbols(sex, year):
    yield [f"Sterbetafel {year}"]
    yield [{"male": "Männlich", "female": "Weiblich"}[sex]]
    yield ["Vollendetes Alter", "Sterbe-", "Überlebens-", "Überlebende im Alter x", "Gestorbene",
           "Von den Überlebenden im Alter x", "", "Lebenserwartung im Alter x"]  # fmt: skip
    yield ["", "wahrscheinlichkeit vom Alter x bis x+1", "", "", "im Alter x bis unter x+1",
           "bis zum Alter x+1 durchlebte Jahre", "insgesamt noch zu durchlebende", ""]  # fmt: skip
    columns = ["qx", "px", "lx", "dx", "Lx", "Tx", "ex"]
    yield ["x", *columns]
    yield from ([age, *row(sex, year, age, *columns)] for age in range(101))


def units_below_symbols(year):
    columns = ["lx", "qx", "Lx", "ex"]
    yield ["Life Tables"]
    yield ["", "Males", "", "", "", "Females"]
    yield ["Age", *columns * 2]
    yield ["", *["no.", "rate", "no.", "years"] * 2]
    yield from ([a, *(n for s in SEXES for n in row(s, year, a, *columns))] for a in range(101))


def chained_ages(sex, year):
    yield [f"Table 2. Life table for {sex}s: Denmark, {year}"]
    yield ["", "Probability of dying between ages x and x + 1", "Number surviving to age x",
           "Number dying between ages x and x + 1", "Person-years lived between ages x and x + 1",
           "Expectation of life at age x"]  # fmt: skip
    yield ["Age (years)", "qx", "lx", "dx", "Lx", "ex"]
    for age in range(101):
        label = "100 and over" if age == 100 else f"{age}\u2013{age + 1}"
        yield [label, *row(sex, year, age, "qx", "lx", "dx", "Lx", "ex")]


def functions_as_labels():
    names = {"mx": "Tasa de mortalidad", "qx": "Riesgo de muerte", "lx": "Supervivientes"}
    names |= {"dx": "Defunciones teóricas", "Lx": "Población estacionaria"}
    names |= {"ex": "Esperanza de vida"}
    yield ["Sexo", "Edad", "Funciones", "Periodo", "Total"]
    for sex, year, age, *numbers in list(tidy(*names, per=1000))[1:]:
        for name, number in zip(names.values(), numbers, strict=True):
            yield [sex, f"{age} años", name, year, str(number).replace(".", ",")]


def elements_with_margins():
    names = {"lx": "Number of survivors at age x (lx)"}
    names |= {"dx": "Number of deaths between age x and x+1 (dx)"}
    names |= {"qx": "Death probability between age x and x+1 (qx)"}
    names |= {"px": "Margin of error of the death probability (m.e.(qx))"}
    names |= {"ex": "Life expectancy (in years) at age x (ex)"}
    yield ["REF_DATE", "GEO", "Age group", "Sex", "Element", "UOM", "SCALAR_FACTOR", "VALUE"]
    for sex, year, age, *numbers in list(tidy(*names))[1:]:
        for name, number in zip(names.values(), numbers, strict=True):
            yield [year, "Denmark", f"{age} years", sex, name, "Number", "units", number]


def years_across(title, column, per=1):
    yield [title]
    yield ["sex", "age", *YEARS]
    for sex in SEXES:
        for age in range(101):
            yield [sex, age, *(row(sex, year, age, column, per=per)[0] for year in YEARS)]


def groups(*columns, ages=ABRIDGED):
    yield ["sex", "year", "Age (x)", *columns]
    for sex in SEXES:
        for year in YEARS:
            for age, own in abridged(sex, year, ages).iterrows():
                yield [sex, year, age, *(round(own[name[-2:]], 6) for name in columns)]


def each_sheet(write):
    return {f"{sex} {year}": write(sex, year) for sex in SEXES for year in YEARS}


TABLES = {
    "qx": lambda: tidy("qx"),
    "lx": lambda: tidy("lx"),
    "px": lambda: tidy("px"),
    "qx per 1000, unsaid": lambda: tidy("qx", per=1000),
    "all but mx": lambda: tidy("qx", "lx", "dx", "Lx", "Tx", "ex"),
    "Lx before lx": lambda: tidy("Lx", "lx", "dx"),
    "capitals": lambda: tidy("lx", "dx", "Lx", names=["LX", "DX", "LX"]),
    "brackets": lambda: tidy("qx", "lx", "ex", names=["q(x)", "l(x)", "e(x)"]),
    "words": lambda: tidy("lx", "dx", "Lx", names=["Survivors", "Deaths", "Person-years"]),
    "qx called a rate": lambda: tidy("qx", names=["Mortality rate"]),
    "qx in the title": lambda: years_across("Mortality rates (qx) per 100,000", "qx", 1e5),
    "lx in the title": lambda: years_across("Life table: survivors of 100,000 born", "lx"),
    "functions as labels": functions_as_labels,
    "elements with margins": elements_with_margins,
    "abridged qx": lambda: groups("nqx"),
    "abridged lx": lambda: groups("lx"),
    "abridged to 85+": lambda: groups("qx", "ex", ages=ABRIDGED[:-3]),
    "sheets of years": lambda: {str(year): sexes_side_by_side(year) for year in YEARS},
    "units below symbols": lambda: {str(year): units_below_symbols(year) for year in YEARS},
    "words above symbols": lambda: each_sheet(words_above_symbols),
    "chained ages": lambda: each_sheet(chained_ages),
}


def written(folder, made):
    if isinstance(made, dict):
        return write_workbook(folder / "table.xlsx", {k: list(v) for k, v in made.items()})
    return write_text(folder / "table.csv", made, ";")


def misses(cells):
    tables = forecaster.life_table(cells).query("age == 0").set_index(["sex", "year"])["ex"]
    return [tables[sex, year] - published(sex, year)["ex"][0] for sex in SEXES for year in YEARS]


@pytest.mark.parametrize("name", TABLES)
def test_a_life_table_gives_rates_and_its_own_life_expectancy(tmp_path, name):
    cells, _ = read(written(tmp_path, TABLES[name]()))
    assert cells[["deaths", "exposure"]].isna().all().all()
    assert misses(cells) == pytest.approx([0] * 4, abs=0.05)
    if "abridged" not in name:
        at_90 = cells.query("sex == 'male' and year == 2012 and age == 90")["rate"].item()
        assert at_90 == pytest.approx(published("male", 2012)["mx"][90], rel=1e-3)


def test_a_low_open_group_without_its_life_expectancy_is_estimated_aloud(tmp_path):
    cells, notes = read(written(tmp_path, groups("qx", ages=ABRIDGED[:-3])))
    assert misses(cells) == pytest.approx([0] * 4, abs=0.25)
    assert "no life expectancy for age 85+" in notes


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (lambda: tidy("dx"), "not a table of observed"),
        (lambda: tidy("ex"), "not a table of observed"),
        (lambda: tidy("Lx"), "cannot be the survivors"),
        (lambda: tidy("dx", names=["deaths"]), "add up to a round number"),
        (lambda: tidy("dx", "Lx", names=["deaths", "exposure"]), "add up to a round number"),
        (lambda: tidy("Lx", names=["exposure"]), "fall steadily from a round number"),
        (lambda: tidy("qx", "Tx", names=["qx", "ex"]), "its other figures give"),
        (
            lambda: years_across("Cohort life tables of the period 2011-2012, qx", "qx"),
            "not a table of observed",
        ),
        (lambda: years_across("Life table: deaths", "dx"), "not a table of observed"),
    ],
)
def test_what_gives_no_period_rates_is_refused(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read(written(tmp_path, rows()))


@pytest.mark.parametrize("column", ["qx", "lx"])
def test_an_unnamed_column_is_read_once_it_is_named(tmp_path, column):
    file = written(tmp_path, years_across("Life table", column))
    with pytest.raises(InputError, match="--holds qx, lx or rate"):
        read(file)
    assert misses(read(file, holds=column)[0]) == pytest.approx([0] * 4, abs=0.05)


def test_a_wrong_base_or_life_expectancy_is_settled_as_the_refusal_says(tmp_path):
    file = written(tmp_path, years_across("qx per 1,000", "qx", 1e5))
    with pytest.raises(InputError, match="--per 100000"):
        read(file)
    assert misses(read(file, per=100_000)[0]) == pytest.approx([0] * 4, abs=0.05)
    file = written(tmp_path, tidy("qx", "Tx", names=["qx", "ex"]))
    assert misses(read(file, columns={"ex": "ignore"})[0]) == pytest.approx([0] * 4, abs=0.05)


@given(st.lists(st.floats(0, 0.99), min_size=4, max_size=4), st.sampled_from([*SEXES, "total"]))
def test_the_life_table_of_the_rates_has_the_probabilities_given(dying, sex):
    edges = np.array([0, 1, 5, 10, 11])
    rates = rates_from_probabilities(np.array(dying)[:, None], Ages(edges), [sex])
    table = life_table(np.vstack([rates, [1]]), Ages(np.append(edges, OPEN)), [sex])
    assert 1 - table.survival[:-1, 0] == pytest.approx(dying, abs=1e-8)
    assert math.isclose(rates[3, 0], dying[3] / (1 - dying[3] / 2), abs_tol=1e-8)


@pytest.mark.parametrize("shape", ["1x1", "5x1"])
@pytest.mark.parametrize("column", ["qx", "lx"])
def test_the_hmds_tables_give_their_life_expectancy_from_one_column(
    shared, tmp_path, shape, column
):
    table = pd.read_csv(shared / f"data/hmd/HUN/fltper_{shape}.txt", sep=r"\s+", skiprows=2)
    table[["Year", "Age", column]].to_csv(tmp_path / "females.csv", index=False)
    found = forecaster.life_table(read(tmp_path / "females.csv")[0]).query("age == 0")["ex"]
    assert found.tolist() == pytest.approx(table.query("Age == '0'")["ex"].tolist(), abs=0.05)
