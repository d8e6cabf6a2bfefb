"""Excel 2003 XML (SpreadsheetML), which many offices' sites save under the suffix .xls."""

import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from forecaster.errors import InputError
from forecaster.readers import limits
from forecaster.readers.figures import refusal
from forecaster.readers.formats.sheet import Grid, Sheet
from forecaster.readers.formats.workbook import cell_text
from forecaster.text import composed

_OWN = "{urn:schemas-microsoft-com:office:spreadsheet}"
_Row = tuple[int, list[str]]


def is_xml(text: str) -> bool:
    return bool(re.match(r"\s*<(\?xml|!DOCTYPE|(\w+:)?Workbook\b)", text))


def open_spreadsheet(text: str, file: str) -> list[Sheet]:
    """A document type is refused, so no entity is expanded and nothing outside the file is read."""
    try:
        return list(_sheets(text.lstrip(), file))
    except DefusedXmlException:
        raise InputError(
            f"{file}: this XML declares a document type or entities, which are not read. Open it "
            "in a spreadsheet program, and save it as xlsx."
        ) from None
    except ParseError as error:
        problem = f"not valid XML ({str(error).partition(':')[0]}). The file may be cut short"
        raise refusal(file, error.position[0], f"{problem}: export it again.") from None
    except ValueError as error:
        raise InputError(f"{file}: not a valid spreadsheet ({error}). Export it again.") from None


def _sheets(text: str, file: str) -> Iterator[Sheet]:
    events = iterparse(io.StringIO(text), ("start", "end"), forbid_dtd=True)
    if _name(next(events)[1]) != "Workbook":
        raise InputError(
            f"{file}: of XML, only Excel 2003 workbooks are read. Export the table as CSV, "
            "SDMX-CSV or xlsx."
        )
    rows: list[_Row] = []
    number = cells = 0
    for event, element in events:
        if event == "end" and _name(element) == "Row":
            number = _place(element, number)
            rows.append((number, _line(element, file)))
            cells += len(rows[-1][1])
            limits.refuse_above(cells, limits.CELLS, "cells", file)
            limits.check_shape(number, 0, file)
            number += int(_attribute(element, "Span") or 0)
            element.clear()
        elif event == "end" and _name(element) == "Worksheet":
            name = composed(_attribute(element, "Name"))
            place = f'{file}, sheet "{name}"'
            yield Sheet(place, Grid.from_rows(rows, place).padded(), name)
            rows, number = [], 0


def _line(row: Element, file: str) -> list[str]:
    line: list[str] = []
    for cell in (each for each in row if _name(each) == "Cell"):
        first = _place(cell, len(line))
        merged = max(int(_attribute(cell, "MergeAcross") or 0), 0)
        limits.check_shape(1, first + merged, file)
        line += [*[""] * (first - 1 - len(line)), _text(cell), *[""] * merged]
    return line


def _text(cell: Element) -> str:
    data = next((each for each in cell if _name(each) == "Data"), None)
    if data is None:
        return ""
    for raised in (each for each in data.iter() if _name(each) == "Sup"):
        raised.text = re.sub(r"[\d,)]", "", raised.text or "")  # the number of a footnote
    text, kind = "".join(data.itertext()).strip(), _attribute(data, "Type")
    if kind == "Number" and re.fullmatch(r"-?\d*\.?\d+([eE][-+]?\d+)?", text):
        return cell_text(float(text))
    return text.partition("T")[0] if kind == "DateTime" else text


def _place(element: Element, before: int) -> int:
    """The number of a row or a cell, from 1. It is stated only where some are left out."""
    place = int(_attribute(element, "Index") or before + 1)
    if place <= before:
        raise ValueError(f"a {_name(element).lower()} numbered {place} follows number {before}")
    return place


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _attribute(element: Element, name: str) -> str:
    return element.get(_OWN + name) or element.get(name) or ""
