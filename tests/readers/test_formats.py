import gzip
import json
import zipfile

import pandas as pd
import pytest

from forecaster.errors import InputError
from forecaster.readers import limits
from forecaster.readers.delivery import read_delivery
from forecaster.readers.formats import text as text_format
from tests.readers.markup import as_html, as_spreadsheet_xml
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
from tests.support import hmd_text

AGE_LABELS = [age_label(age) for age in AGES]


def eurostat_age(age):
    return age_label(age, "Y_LT1", "Y{}-{}", "Y_OPEN", "TOTAL")


def pcaxis():
    def listed(values):
        return ",\n".join(f'"{value}"' for value in values)

    data = "\n".join(" ".join(str(deaths(s, y, a)) for a in AGES) for s in SEXES for y in YEARS)
    return (
        'CHARSET="ANSI";\nCODEPAGE="windows-1252";\nTITLE="Döda efter kön; år "\n"och ålder";\n'
        'TITLE[en]="Something else";\nSTUB="kön","år";\nHEADING="ålder";\n'
        f'VALUES("kön")="kvinnor","män";\nVALUES("år")={listed(YEARS)};\n'
        f'VALUES("ålder")={listed(AGE_LABELS)};\nDATA=\n{data};\n'
    ).encode("cp1252")


def jsonstat(version=2):
    values = [deaths(*key) for key in long_rows()]
    dimensions = {
        "geo": {"label": "country", "category": {"label": {"DK": "Denmark"}}},
        "Kon": {
            "label": "sex",
            "category": {"index": {"1": 1, "2": 0}, "label": {"1": "men", "2": "women"}},
        },
        "Tid": {"label": "year", "category": {"index": [str(year) for year in YEARS]}},
        "age": {"category": {"index": [eurostat_age(age) for age in AGES]}},
    }
    shape = {"id": list(dimensions), "size": [1, 2, 3, len(AGES)]}
    if version == 1:
        sparse = {str(place): value for place, value in enumerate(values)}
        dataset = {"label": "Deaths", "dimension": dimensions | shape, "value": sparse}
        return json.dumps({"dataset": dataset}).encode()
    return json.dumps(
        {"label": "Deaths", "dimension": dimensions, "value": values, **shape}
    ).encode()


def sdmx_csv():
    rows = [
        [
            "DATAFLOW",
            "LAST UPDATE",
            "freq",
            "unit",
            "sex",
            "age",
            "geo",
            "TIME_PERIOD",
            "OBS_VALUE",
            "OBS_FLAG",
        ]
    ]
    for s, y, a in long_rows():
        keys = ["A:Annual", "NR:Number", f"{s[0].upper()}:{s}s", eurostat_age(a), "DK:Denmark", y]
        rows.append(
            ["ESTAT:DEMO_MAGEC(1.0)", "01/01/24 23:00:00", *keys, deaths(s, y, a), "p" * (y > 2011)]
        )
    return as_text(rows).encode()


def eurostat_bulk():
    lines = ["freq,unit,sex,age,geo\\TIME_PERIOD\t2009 \t2010 \t2011 \t2012 "]
    for geo in ("DK", "SE"):
        for sex in [*SEXES, None]:
            for age in [None, *AGES]:
                cells = [f"{deaths(sex, y, age)} {'b' * (y == 2011)}" for y in YEARS]
                key = f"A,NR,{(sex or 't')[0].upper()},{eurostat_age(age)},{geo}"
                lines.append("\t".join([key, ": ", *(cells if geo == "DK" else [": c"] * 3)]))
            lines.append(f"A,NR,{(sex or 't')[0].upper()},UNK,{geo}\t: \t0 \t0 \t0 ")
    return "\n".join(lines).encode()


def aligned():
    rows = [
        [s, age_label(a, "under 1", last="{} and over"), *(deaths(s, y, a) for y in YEARS)]
        for s in SEXES
        for a in AGES
    ]
    lines = ["".join(f"{cell:>14}" for cell in row) for row in [years_across()[0], *rows]]
    return "\n".join(["Deaths by sex and age", "", *lines]).encode()


def pcaxis_with_keys(kind="CODES", ending=";"):
    """Its years come from TIMEVAL alone, and the rows stand in any order."""
    ages = ",".join(f'"{label}"' for label in AGE_LABELS)
    keys = {"female": "2", "male": "1"} if kind == "CODES" else {"female": "women", "male": "men"}
    rows = [
        f'"{keys[s]}","{y}",' + " ".join(str(deaths(s, y, a)) for a in AGES)
        for y in YEARS
        for s in SEXES
    ]
    return (
        'CHARSET="ANSI";\nTITLE="Deaths by sex, vintage and age";\nSTUB="sex","vintage";\n'
        f'HEADING="age";\nVALUES("sex")="women","men";\nVALUES("age")={ages};\n'
        'TIMEVAL("vintage")=TLIST(A1, "2010"-"2012");\nCODES("sex")="2","1";\n'
        f'KEYS("sex")={kind};\nKEYS("vintage")=VALUES;\nDATA=\n' + "\n".join(rows) + ending
    ).encode()


def sdmx_with_names():
    header = ["STRUCTURE", "STRUCTURE_ID", "STRUCTURE_NAME", "ACTION", "REF_AREA", "Reference area"]
    header += ["SEX", "Sex", "AGE", "Age", "TIME_PERIOD", "Time period", "OBS_VALUE", "Value"]
    rows = [header]
    for s, y, a in long_rows():
        start = ["dataflow", "A:B(1.0)", "Deaths", "I", "DK", "Denmark", SEXES.index(s) + 1, s]
        rows.append([*start, f"A{AGES.index(a)}", age_label(a), y, "", deaths(s, y, a), ""])
    return as_text(rows).encode()


FILES = {
    "keys.px": pcaxis_with_keys(),
    "open-ended.px": pcaxis_with_keys("VALUES", ""),
    "no-semicolon.px": pcaxis().removesuffix(b";\n"),
    "names.csv": sdmx_with_names(),
    "xml.xls": as_spreadsheet_xml({"Deaths": years_across()}).encode(),
    "html.xls": as_html([["Deaths", ""], *years_across()]).encode(),
    "a.px": pcaxis(),
    "a.json": jsonstat(),
    "old.json": jsonstat(1),
    "sdmx.csv": sdmx_csv(),
    "estat_demo_magec.tsv": eurostat_bulk(),
    "estat_demo_magec.tsv.gz": gzip.compress(eurostat_bulk(), mtime=0),
    "aligned.txt": aligned(),
    "deaths.txt": as_text(years_across(), " ").encode(),
    "deaths.csv": b"sep=|\n" + as_text(years_across(), "|").encode(),
    "deaths.parquet": KNOWN.drop(columns="exposure").to_parquet(),
}


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_known_deaths(tmp_path, name):
    (tmp_path / name).write_bytes(FILES[name])
    cells, _ = read(tmp_path / name, population="DK")
    assert_known(cells, "deaths")


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_a_workbook_may_have_a_sheet_for_each_sex_and_measure(tmp_path, suffix):
    sheets = {
        "About": [["Deaths and mid-year population"]],
        "Contents": [["Table", "Page"], ["Deaths", 1]],
    }
    for name, number in {"deaths": deaths, "population": people}.items():
        for sex in SEXES:
            sheets[f"{sex} {name}"] = [row[1:] for row in years_across(number, [sex])]
    cells, notes = read(write_workbook(tmp_path / f"book{suffix}", sheets))
    assert_known(cells, "deaths", "exposure")
    assert 'sheet "Contents"' in notes


def test_an_archive_is_read_without_its_hidden_files_and_keeps_its_own_hash(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("DNK/STATS/Deaths_5x1.txt", hmd_text(KNOWN, "deaths"))
        archive.writestr(
            "DNK/STATS/Exposures_5x1.txt.gz", gzip.compress(hmd_text(KNOWN, "exposure").encode())
        )
        archive.writestr("__MACOSX/DNK/STATS/._Deaths_5x1.txt", b"\0\5\26\7")
        archive.writestr("about.txt", "Made for a test, and nothing else.")
    assert_known(read(tmp_path / "all.zip", population=None)[0], "deaths", "exposure")
    files = read_delivery([tmp_path / "all.zip"]).files
    assert files[["population", "file"]].to_numpy().tolist() == [["DNK", "all.zip"]]


@pytest.mark.parametrize(
    ("encoding", "header", "sexes"),
    [
        ("cp1252", ["køn", "alder"], ["kvinder", "mænd"]),
        ("cp1250", ["płeć", "wiek"], ["kobiety", "mężczyźni"]),
        ("cp1251", ["пол", "възраст"], ["жени", "мъже"]),
        ("cp1253", ["φύλο", "ηλικία"], ["γυναίκες", "άνδρες"]),
        ("cp1257", ["dzimums", "vecums"], ["sievietes", "vīrieši"]),
        ("cp850", ["Geschlecht", "Alter"], ["weiblich", "männlich"]),
        ("mac-roman", ["kön", "ålder"], ["kvinnor", "män"]),
        ("utf-16-le", ["sexe", "âge"], ["féminin", "masculin"]),
        ("utf-32", ["sexe", "âge"], ["féminin", "masculin"]),
        ("utf-8", ["Geschlecht", "Alter"], ["weiblich", "m\ufffdnnlich"]),
        ("utf-8", ["Geschlecht", "Alter"], ["weiblich", "mÃ¤nnlich"]),
    ],
)
def test_an_encoding_is_told_from_its_words(tmp_path, encoding, header, sexes):
    rows = [[sexes[SEXES.index(row[0])], *row[1:]] for row in years_across()[1:]]
    file = write_text(tmp_path / "deaths.csv", [[*header, *YEARS], *rows], ";", encoding)
    assert_known(read(file)[0], "deaths")


def test_the_fast_way_through_a_large_file_gives_the_same_cells_and_rows(tmp_path, monkeypatch):
    rows = years_across()
    file = write_text(tmp_path / "deaths.csv", [*rows[:9], [], *rows[9:]])
    slow = read_delivery([file], "A").figures
    monkeypatch.setattr(text_format, "_LARGE", 0)
    monkeypatch.setattr(text_format, "_rows", None)
    pd.testing.assert_frame_equal(read_delivery([file], "A").figures, slow)


@pytest.mark.parametrize(
    ("limit", "name", "message"),
    [
        ("FILE_BYTES", "deaths.csv", "100 bytes"),
        ("UNPACKED_BYTES", "estat_demo_magec.tsv.gz", "100 bytes when unpacked"),
        ("ROWS", "sdmx.csv", "100 rows"),
        ("ROWS", "deaths.parquet", "100 rows"),
        ("ROWS", "old.json", "100 rows"),
        ("CELLS", "a.px", "100 cells"),
    ],
)
def test_a_file_past_a_limit_is_refused(tmp_path, monkeypatch, limit, name, message):
    monkeypatch.setattr(limits, limit, 100)
    (tmp_path / name).write_bytes(FILES[name])
    with pytest.raises(InputError, match=f"{name}: too large. The limit is {message}"):
        read(tmp_path / name)


def test_a_zip_is_refused_by_its_stated_size_and_a_sheet_by_its_farthest_cell(
    tmp_path, monkeypatch
):
    far = [["age"], *[[]] * 30_000, [""] * 16_000 + [1]]
    with pytest.raises(InputError, match=r"too large.* cells"):
        read(write_workbook(tmp_path / "far.xlsx", {"1": far}))
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("deaths.csv", "0" * 5000)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 4000)
    with pytest.raises(InputError, match="4,000 bytes when unpacked"):
        read(tmp_path / "a.zip")


@pytest.mark.parametrize(
    "name",
    [
        "a.px",
        "keys.px",
        "a.json",
        "xml.xls",
        "html.xls",
        "estat_demo_magec.tsv.gz",
        "deaths.parquet",
    ],
)
def test_a_file_cut_short_is_refused(tmp_path, name):
    (tmp_path / name).write_bytes(FILES[name][:-30])
    with pytest.raises(InputError, match=f"{name}.*again"):
        read(tmp_path / name)
