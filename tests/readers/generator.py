"""Writes a known surface in a random layout, from a seed."""

import gzip
import random
from itertools import groupby, product

import pandas as pd

from tests.readers.markup import as_html, as_spreadsheet_xml
from tests.readers.tables import AGES, KNOWN, SEXES, YEARS, age_label, as_text, write_workbook

KEYS = ["sex", "year", "age", "measure"]
LANGUAGES = [
    # names of the keys; female, male, total; first, middle and last ages; the measures; encoding
    (
        "Sex|Year|Age group|Measure",
        "Females|Males|Total",
        "under 1|{}-{}|{}+",
        "Deaths|Exposure",
        "ascii",
    ),
    (
        "Geschlecht|Jahr|Alter|Kennzahl",
        "weiblich|männlich|Insgesamt",
        "unter 1 Jahr|{} - {} Jahre|{} Jahre und älter",
        "Gestorbene|Durchschnittsbevölkerung",
        "cp1252",
    ),
    (
        "Sexe|Année|Âge|Indicateur",
        "Femmes|Hommes|Ensemble",
        "0 an|{} à {} ans|{} ans et plus",
        "Décès|Population moyenne",
        "cp1252",
    ),
    (
        "Płeć|Rok|Wiek|Measure",
        "kobiety|mężczyźni|ogółem",
        "0|{}-{} lat|{} i więcej",
        "Zgony|Ludność 30 VI",
        "cp1250",
    ),
    ("sex|TIME_PERIOD|age|indic", "F|M|T", "Y_LT1|Y{}-{}|Y_GE{}", "deaths|person_years", "ascii"),
    (
        "Sex 4|Reference period|Age at time of death 5 6|Characteristics",
        "Females 1|Males|Both sexes",
        "Age when deceased, under one year 7|Age when deceased, {} to {} years"
        "|Age when deceased, {} years and over",
        "Number of deaths|Mid-year population",
        "ascii",
    ),
    (
        "Sexo|Periodo|Edad|Variable",
        "Mujeres|Hombres|Total",
        "Menores de un año|De {} a {} años|{} y más años",
        "Defunciones|Población media",
        "cp1252",
    ),
    (
        "SEX|YEAR|Age\nx|Measure",
        "FEMALES|MALES|PERSONS",
        "In 1st year|{}\u2013{} years|{} years and older(a)",
        "Deaths|Person-years",
        "cp1252",
    ),
]


TITLES = [
    [],
    [["Table 7"]],
    [["Vital statistics, final"], []],
    [["Table", 3], ["Unit:", "number"], []],
]
FOOTNOTES = [
    [],
    [[], ["Source: a test"]],
    [["1) Provisional"], ["2021"]],
    [[], ["Footnotes:"], [1, "Deaths of residents."], [2, "Revised in 2014, see table 12."]],
]


def disguised(rng):
    """The known figures, or ones changed so that many look like years, ages or codes."""
    table = KNOWN.copy()
    kind = rng.choice(["as they are", "years", "the header's years", "ages", "codes"])
    deaths = table["deaths"]
    if kind == "years":
        deaths = deaths.mask(deaths > 300, 1500 + deaths % 700).mask(table["age"] == 0, 1578)
    elif kind == "the header's years":
        alike = [rng.choice([year, year, 2009, 2013]) for year in table["year"]]
        deaths = deaths.mask((deaths > 600) | (table["age"] == 0), alike)
    elif kind == "ages":
        deaths = (deaths // 120).clip(upper=110)
    elif kind == "codes":
        deaths = deaths.mask(table["age"] < 40, table.index % 3 + 1)
    return table.assign(deaths=deaths)


class Layout:
    """Which keys run down, across or between the rows, with which totals, words and numbers."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        *words, self.encoding = rng.choice(LANGUAGES)
        names, self.sexes, self.ages, self.measures = (each.split("|") for each in words)
        self.names = dict(zip(KEYS, names, strict=True))
        self.values = {
            "sex": [*SEXES],
            "year": rng.choice([[*YEARS], [*YEARS], YEARS[::-1], YEARS[-1:]]),
            "age": [*AGES],
            "measure": rng.choice([["deaths", "exposure"], ["deaths"]]),
        }
        self.known = disguised(rng).query("year in @self.values['year']")
        self.period = rng.choice([None] * 5 + ["{}-{}", "{}/{}"])
        if self.period:
            self.values["measure"] = ["deaths"]
        self.figures = self.known.set_index(["sex", "year", "age"]).to_dict()
        for key in ("sex", "age"):
            if rng.random() < 0.5:
                self.values[key].insert(rng.choice([0, 99]), None)

        self.in_title = len(self.values["measure"]) == 1 and rng.random() < 0.6
        keys = rng.sample(KEYS[:3], 3) if self.in_title else rng.sample(KEYS, 4)
        depth = min(rng.choice([0, 1, 1, 2, 2, 3]), len(keys) - 1)
        self.down, self.across = keys[depth:], keys[:depth]
        apart = ["sections", "tables"][: 1 if self.down[0] == "age" else 2]
        self.outer = rng.choice([None, None, *apart]) if len(self.down) > 1 else None
        self.thousands, self.decimals = rng.choice(
            [("", ""), ("", ""), ("", ""), (" ", ""), (",", ".0"), (".", ",0"), ("", ",00")]
        )
        self.once, self.unnamed, self.coded = (rng.random() < p for p in (0.4, 0.3, 0.2))

    def is_read_in(self, cells):
        columns = ["sex", "year", "age", "age_width", *self.values["measure"]]
        found, wanted = (t[columns].reset_index(drop=True) for t in (cells, self.known))
        pd.testing.assert_frame_equal(found, wanted, check_dtype=False, rtol=1e-9)
        assert ("period_start" in cells) == bool(self.period)
        assert "exposure" in columns or cells["exposure"].isna().all()

    def figure(self, sex, year, age, measure="deaths"):
        keys = product([sex] if sex else SEXES, [year], AGES if age is None else [age])
        return sum(self.figures[measure][key] for key in keys)

    def label(self, key, value):
        if key == "age":
            total = {"T": "TOTAL", "Both sexes": "All ages", "PERSONS": "All ages"}
            return age_label(value, *self.ages, total=total.get(self.sexes[2], self.sexes[2]))
        if key == "sex":
            return self.sexes[[*SEXES, None].index(value)]
        if key == "year":
            return self.period.format(value - 1, value + 1) if self.period else value
        return self.measures[value == "exposure"]

    def labels(self, keys):
        """The labels of each combination. Outer ones may be written only where they change."""
        before = None
        for values in product(*(self.values[key] for key in keys)):
            same = [
                self.once and before is not None and values[: n + 1] == before[: n + 1]
                for n in range(len(keys))
            ]
            own = zip(keys, values, same, strict=True)
            yield values, ["" if is_same else self.label(k, v) for k, v, is_same in own]
            before = values

    def with_codes(self, keys, values, labels):
        """A serial number before each label of a sex or an age."""
        for key, value, label in zip(keys, values, labels, strict=True):
            if self.coded and key in ("sex", "age"):
                code = self.values[key].index(value) + 1 if value != "name" else f"{label} code"
                yield code if label != "" else ""
            yield label

    def header(self, keys, columns):
        names = ["" if self.unnamed and self.across else self.names[key] for key in keys]
        corner = list(self.with_codes(keys, ["name"] * len(keys), names))
        rows = [
            [""] * len(corner) + [labels[n] for _, labels in columns]
            for n in range(len(self.across))
        ]
        rows = rows or [[*corner, "Value"]]
        self.rng.choice([rows[0], rows[-1]])[: len(corner)] = corner
        return rows

    def rows(self, as_numbers):
        columns, inner = list(self.labels(self.across)), int(bool(self.outer))
        header = self.header(self.down[inner:], columns)
        rows = [*self.rng.choice(TITLES), *[[self.measures[0]]] * self.in_title]
        rows += header * (self.outer != "tables")
        for outer, lines in groupby(self.labels(self.down), lambda line: line[0][:inner]):
            if self.outer:
                rows += [[self.label(self.down[0], *outer)], *header * (self.outer == "tables")]
            for values, labels in lines:
                keys = [
                    dict(zip(self.down + self.across, values + c, strict=True)) for c, _ in columns
                ]
                numbers = [self.figure(**own) for own in keys]
                written = [f"{n:,}".replace(",", self.thousands) + self.decimals for n in numbers]
                stub = self.with_codes(self.down[inner:], values[inner:], labels[inner:])
                rows.append([*stub, *(numbers if as_numbers else written)])
        return [*rows, *self.rng.choice(FOOTNOTES)]

    def write(self, folder):
        rng, form = self.rng, self.rng.choice(["xlsx", "xml", "html", *["csv"] * 5])
        rows = self.rows(form in ("xlsx", "xml") and rng.random() < 0.7)
        if form == "xlsx":
            return write_workbook(folder / "table.xlsx", {"Sheet1": rows})
        if form == "csv":
            text = as_text(rows, rng.choice(",;\t|"), rng.choice(["\n", "\r\n"]))
            text = rng.choice([str, str, str.upper, str.lower])(text)
            text += rng.choice(["", "", '"Rounded to 5" by the office\n', '"See the notes\n'])
        else:
            text = as_html(rows) if form == "html" else as_spreadsheet_xml({"Sheet1": rows})
        content = text.encode(rng.choice([self.encoding, "utf-8", "utf-8-sig", "utf-16"]))
        path = folder / ("table.csv" if form == "csv" else "table.xls")
        path.write_bytes(gzip.compress(content) if rng.random() < 0.1 else content)
        return path
