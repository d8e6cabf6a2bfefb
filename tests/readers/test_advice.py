"""Each refusal that names an option gives the right figures once that option is given.

The options are typed as the message has them, and go through the command line.
"""

import shlex

import pytest

from forecaster.cli import data
from forecaster.demography.ages import OPEN
from forecaster.errors import InputError
from forecaster.production.workspace import Workspace
from tests.readers.tables import (
    AGES,
    KNOWN,
    SEXES,
    YEARS,
    age_label,
    as_text,
    assert_known,
    deaths,
    long_rows,
    people,
    read,
    write_text,
    write_workbook,
    years_across,
)

CASES = {}


def case(name, named, content, *measures, typed=None, expected=KNOWN):
    """`named` is what the message has. `typed` is that option with its blanks filled in."""
    CASES[name] = content, named, typed or named, measures or ("deaths",), expected


def tidy(*columns, title=""):
    """Each column is a name, and a function of sex, year and age."""
    header = ["sex", "year", "age", *(name for name, _ in columns)]
    rows = [[s, y, age_label(a), *(f(s, y, a) for _, f in columns)] for s, y, a in long_rows()]
    return [[title], header, *rows] if title else [header, *rows]


def wide(title, number=deaths, **more):
    return [[title], *years_across(number, **more)]


def changed(rows, old, new):
    return [[new if cell == old else cell for cell in row] for row in rows]


def thousands(number):
    return lambda *key: f"{number(*key) / 1000:.3f}"


def later(number):
    return lambda sex, year, age: number(sex, min(year, 2012), age)


def regions(name):
    header, *rows = years_across()
    doubled = [["South", *row[:2], *(2 * n for n in row[2:])] for row in rows]
    return [["Deaths"], [name, *header], *(["North", *row] for row in rows), *doubled]


D, E = ("deaths", deaths), ("exposure", people)
ONE_YEAR, MALES = KNOWN.query("year == 2011"), KNOWN.query("sex == 'male'")

case("no subject", "--holds deaths", wide("Table 1"))
case("two subjects", "--holds deaths", wide("Deaths and population"))
case("called projected", "--holds", wide("Projected deaths"), typed="--holds deaths")
case(
    "estimates and projections",
    "--last-year YEAR",
    wide("Deaths and their projection", later(deaths), years=[*YEARS, 2013]),
    typed="--last-year 2012",
)
case(
    "future years",
    "--last-year YEAR",
    wide("Deaths", later(deaths), years=[*YEARS, 2150]),
    typed="--last-year 2012",
)
case(
    "a year long ago",
    '--label "1578=ignore"',
    wide("Deaths", lambda s, y, a: deaths(s, max(y, 2010), a), years=[1578, *YEARS]),
)
case("rates in the title", "--holds deaths", tidy(D, title="Deaths per 1,000"))
case(
    "no sex",
    "--sex male",
    [row[1:] or row for row in wide("Deaths", sexes=["male"])],
    expected=MALES,
)
case(
    "no year",
    "--year",
    changed(wide("Deaths", years=[2011]), 2011, "Number"),
    typed="--year 2011",
    expected=ONE_YEAR,
)
case("no day", "--reference-date mid-year", wide("Population", people), "exposure")
case(
    "an odd day",
    "--reference-date mid-year",
    [["sex", "year", "age", "population"]] + [[r[0], f"15.07.{r[1]}", *r[2:]] for r in tidy(E)[1:]],
    "exposure",
)
case(
    "dates against the title",
    "--reference-date mid-year",
    [["Mid-year population"], ["sex", "year", "age", "value"]]
    + [[r[0], f"{r[1]}-01-01", *r[2:]] for r in tidy(E)[1:]],
    "exposure",
)
case("sex codes", '--label "2=female"', changed(wide("Deaths"), "female", 2))
case(
    "an unknown age",
    '--label "young=AGES"',
    changed(wide("Deaths"), "5-9", "young"),
    typed='--label "young=5-9"',
)
case("a month", '--label "2013M01=ignore"', [*tidy(D), ["male", "2013M01", 0, 5]])
case(
    "a stray heading",
    '--column "2O13=ignore"',
    [["Deaths"], *([*r, "2O13" if r[0] == "sex" else 5] for r in years_across())],
)
case("a stray measure", '--column "expo=exposure"', tidy(D, ("expo", people)), "deaths", "exposure")
case(
    "a stray label of a measure",
    '--label "Risk=exposure"',
    [
        ["measure", *tidy(("value", deaths))[0]],
        *(
            [name, *row]
            for name, f in [("Deaths", deaths), ("Risk", people)]
            for row in tidy(("", f))[1:]
        ),
    ],
    "deaths",
    "exposure",
)
case(
    "ages under a remark's name",
    '--column "NAME=age"',
    changed(tidy(D), "age", "code"),
    typed="--column code=age",
)
case("two named years", '--column "year=year"', tidy(("period", lambda s, y, a: y + 1), D))
case(
    "two unnamed years",
    '--column "column 1=year"',
    [
        ["", "", "sex", "age", "deaths"],
        *([y, y + 1, s, age_label(a), deaths(s, y, a)] for s, y, a in long_rows()),
    ],
)
case(
    "one name twice",
    '--column "column 3=ignore"',
    [
        ["sex", "year", "year", "age", "deaths"],
        *([s, y, y + 1, age_label(a), deaths(s, y, a)] for s, y, a in long_rows()),
    ],
)
case(
    "one measure twice",
    '--column "NAME=ignore"',
    tidy(D, ("died", lambda *key: deaths(*key) + 1)),
    typed="--column died=ignore",
)
case("a wrong total", '--label "Total=ignore"', [*wide("Deaths"), ["male", "Total", 1, 2, 3]])
case(
    "a doubtful decimal mark",
    "--decimal point",
    as_text(wide("Mid-year population in thousands", thousands(people)), ";").encode(),
    "exposure",
)
case(
    "a doubtful dash",
    '--label="-=missing"',
    changed(wide("Deaths"), deaths("male", 2010, 70), "-"),
    expected=KNOWN.query("not (sex == 'male' and year == 2010 and age == 70)"),
)
case(
    "a population in thousands",
    "--unit 1000",
    wide("Mid-year population", lambda *key: f"{people(*key) / 1000:.4f}"),
    "exposure",
)
case("deaths in thousands", "--deaths-unit 1000", wide("Deaths", thousands(deaths)))
case(
    "exposure in thousands",
    "--unit 1000",
    tidy(D, ("exposure", lambda *key: f"{people(*key) / 1000:.4f}")),
    "deaths",
    "exposure",
)
case(
    "a unit for one",
    "--unit 1000",
    tidy(D, ("exposure", lambda *key: f"{people(*key) / 1000:.4f}"), title="In thousands"),
    "deaths",
    "exposure",
)
case(
    "a unit for both",
    "--deaths-unit 1000",
    tidy(("deaths", thousands(deaths)), ("exposure", thousands(people)), title="In thousands"),
    "deaths",
    "exposure",
)
case(
    "several units",
    "--unit 1000",
    wide("Exposure in thousands or millions", lambda *key: f"{people(*key) / 1000:.4f}"),
    "exposure",
)
case(
    "rates per 1,000",
    "--per 1000",
    tidy(("rate", lambda *key: 1000 * deaths(*key) / people(*key)), E),
    "deaths",
    "exposure",
)
case(
    "a population called deaths",
    "--holds",
    wide("Deaths", people),
    "exposure",
    typed="--holds exposure",
)
case(
    "deaths called exposure",
    '--column "NAME=MEASURE"',
    tidy(("exposure", deaths)),
    typed="--column exposure=deaths",
)
case("another dimension, picked", '--select "cause=North"', regions("cause"))
case(
    "another dimension, summed",
    '--sum "cause"',
    regions("cause"),
    expected=KNOWN.assign(deaths=3 * KNOWN["deaths"]),
)
case(
    "one of several regions",
    '--select "region=LABEL"',
    regions("region"),
    typed="--select region=North",
)
case(
    "a slip in a code",
    '--label "dnk=DNK"',
    [
        ["population", *tidy(D)[0]],
        *(["dnk" if n == 5 else "DNK", *row] for n, row in enumerate(tidy(D)[1:])),
    ],
)
case(
    "two sheets",
    "--sheet",
    {"Deaths": years_across(), "Deaths, revised": years_across(lambda *key: deaths(*key) + 1)},
    typed="--sheet Deaths",
)
case(
    "a missing age",
    "--allow gaps",
    [row for row in wide("Deaths") if "70-74" not in row],
    expected=KNOWN.query("age != 70"),
)
case(
    "a total called an age",
    '--label "AGE=Total"',
    [
        ["sex", "year", "age", "deaths"],
        *(
            [s, y, 120 if a is None else age_label(a, last="85-119"), deaths(s, y, a)]
            for s in SEXES
            for y in YEARS
            for a in [*AGES, None]
        ),
    ],
    typed="--label 120=Total --label 85-119=85+",
)
case(
    "coded ages",
    '--label "2=1-4"',
    [
        ["sex", "year", "age", "deaths"],
        *([s, y, AGES.index(a) + 1, deaths(s, y, a)] for s, y, a in long_rows()),
    ],
    typed=" ".join(f"--label {n}={age_label(a)}" for n, a in enumerate(AGES, 1)),
)
case(
    "numbered columns",
    '--label "Deaths1=Total"',
    [
        ["sex", "year", *(f"Deaths{n + 1}" for n in range(20))],
        *([s, y, *(deaths(s, y, a) for a in [None, *AGES])] for s in SEXES for y in YEARS),
    ],
    typed=" ".join(f"--label Deaths{n}={age_label(a)}" for n, a in enumerate([None, *AGES], 1)),
)
case(
    "another encoding",
    "--encoding",
    as_text(wide("Deaths")).replace("female", "kvinnor").replace("male", "män").encode("cp1252"),
    typed="--encoding cp1252",
)
case(
    "several bases",
    "--per 1000",
    tidy(
        ("rate", lambda *key: 1000 * deaths(*key) / people(*key)),
        E,
        title="Per 1,000, and in the annex per 100,000",
    ),
    "deaths",
    "exposure",
)
case(
    "a home for the old",
    "--allow profile",
    tidy(("exposure", lambda *key: 10 * deaths(*key))),
    "exposure",
    expected=KNOWN.assign(exposure=10 * KNOWN["deaths"]),
)
case(
    "a row of codes below the header",
    '--label "code=ignore"',
    [["Deaths"], years_across()[0], ["male", "code", 901, 902, 903], *years_across()[1:]],
)


def written(folder, content):
    if isinstance(content, dict):
        return write_workbook(folder / "table.xlsx", content)
    if isinstance(content, bytes):
        (folder / "table.csv").write_bytes(content)
        return folder / "table.csv"
    return write_text(folder / "table.csv", content)


@pytest.fixture(scope="module")
def empty(tmp_path_factory):
    return Workspace.create(tmp_path_factory.mktemp("empty"))


@pytest.mark.parametrize("name", CASES)
def test_the_option_that_a_refusal_names_gives_the_right_figures(
    cli, empty, tmp_path, monkeypatch, name
):
    content, named, typed, measures, expected = CASES[name]
    command = ["ingest", written(tmp_path, content), "--population", "DNK", "--dry-run"]
    command += ["--encoding", "ascii"] * (named == "--encoding")
    refused = cli(empty, *command)
    assert refused.status == 2
    assert named in " ".join(refused.err.split())

    shown = []
    monkeypatch.setattr(data, "_preview", shown.append)
    assert cli(empty, *command, *shlex.split(typed)).err == ""
    cells = shown[0].cells
    width = (cells["age_end"] - cells["age"]).where(cells["age_end"] != OPEN).astype("Int64")
    assert_known(cells.assign(age_width=width), *measures, expected=expected)


def test_first_rows_overrule_where_figures_seem_to_start(tmp_path):
    header, *rows = years_across()
    codes = ["", "", 901, 902, 903]
    tables = [["Deaths"], header, codes, *rows[:19], header, codes, *rows[19:]]
    file = write_text(tmp_path / "a.csv", tables)
    assert_known(read(file, first_rows=[4, 25])[0], "deaths")
    with pytest.raises(InputError, match=r"row 3: the number .* --first-row 3"):
        read(write_text(file, [["Deaths"], header, *rows]), first_rows=[4])
    assert_known(read(file, first_rows=[3])[0], "deaths")
