"""PC-Axis (.px): keywords that describe a cube, then its values."""

import codecs
import re
from dataclasses import replace

import numpy as np

from forecaster.errors import InputError
from forecaster.readers.formats.frames import cube_size, open_cube
from forecaster.readers.formats.sheet import Sheet

_STATEMENT = re.compile(
    r'\s*([A-Z0-9_-]+)(\[[\w-]+\])?(\((?:"[^"]*"|[^")])*+\))?\s*=((?:"[^"]*"|[^";])*+);',
    re.IGNORECASE,
)
_DATA = re.compile(r"\s*DATA\s*=", re.IGNORECASE)
_TITLES = ["TITLE", "CONTENTS", "DESCRIPTION", "UNITS"]
_FOOTNOTES = ["NOTE", "NOTEX"]

Keywords = dict[tuple[str, str], list[str]]
"""The values of each keyword and its subject, in the file's main language."""


def is_pcaxis(text: str) -> bool:
    return bool(re.match(r'\s*[A-Z-]+(\[\w+\])?\s*=\s*["\d]', text)) and "=" in text[40:2000]


def declared_encoding(content: bytes) -> str | None:
    match = re.search(rb'(?m)^CODEPAGE\s*=\s*"([\w-]+)"', content[:2000])
    try:
        name = codecs.lookup(match[1].decode()).name if match else ""
    except LookupError:
        return None
    return name if name.startswith(("cp", "iso", "mac")) else None


def open_pcaxis(text: str, file: str) -> Sheet:
    keywords, start = _keywords(text, file)
    if any(keyword == "KEYS" for keyword, _ in keywords):
        raise InputError(f"{file}: PC-Axis files with KEYS are not read. Save it without them.")
    names = keywords.get(("STUB", ""), []) + keywords.get(("HEADING", ""), [])
    for name in names or ["STUB"]:
        if ("VALUES", name) not in keywords:
            raise InputError(f'{file}: the VALUES of "{name}" are missing. Export it again.')
    dimensions = [(name, keywords["VALUES", name]) for name in names]
    expected = cube_size(dimensions, file)

    values, rows = [], []
    for number, line in enumerate(text[start:].split("\n"), text.count("\n", 0, start) + 1):
        found = re.findall(r'"[^"]*"|[^\s;,]+', line)
        values += [value.strip('"') for value in found]
        rows += [number] * len(found)
    if len(values) != expected or not text.rstrip().endswith(";"):
        raise InputError(
            f"{file}: DATA has {len(values):,} values, where its variables make {expected:,} and "
            'a ";" ends them. The file is cut short or damaged: export it again.'
        )

    def texts(wanted: list[str]) -> list[str]:
        return [" ".join(value) for (keyword, _), value in keywords.items() if keyword in wanted]

    periods = [f"Reference time: {period}" for period in texts(["REFPERIOD"]) if len(period) < 80]
    notes = [part for note in texts(_FOOTNOTES) for part in note.split("#")]
    sheet = open_cube(file, dimensions, values, np.array(rows))
    return replace(sheet, titles=texts(_TITLES), footnotes=[f"{n}." for n in periods + notes])


def _keywords(text: str, file: str) -> tuple[Keywords, int]:
    """The keywords, and where the values start."""
    keywords: Keywords = {}
    place = 0
    while not (data := _DATA.match(text, place)):
        statement = _STATEMENT.match(text, place)
        if not statement:
            raise InputError(
                f"{file}, row {text.count(chr(10), 0, place) + 2}: expected a PC-Axis keyword or "
                "DATA. The file is cut short or damaged: export it again."
            )
        keyword, language, subject, value = statement.groups("")
        if not language:
            continued = re.sub(r'"\s*\n\s*"', "", value)
            items = re.findall(r'"([^"]*)"', continued) or [value.strip()]
            keywords[keyword.upper(), subject.strip('()"')] = items
        place = statement.end()
    return keywords, data.end()
