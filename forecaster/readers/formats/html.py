"""HTML tables, which many offices' sites save under the suffix .xls.

Only the text of the page is read. No script runs, and no link, image or entity is fetched.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from html.parser import HTMLParser

from forecaster.errors import InputError
from forecaster.readers import limits
from forecaster.readers.formats.sheet import Grid, Sheet
from forecaster.readers.formats.workbook import cell_text

_START = re.compile(r"<(!doctype html|html|head|body|form|meta|table\b(?![^>]*ss:))", re.IGNORECASE)
_UNSEEN = {"script", "style", "title", "xml", "select", "button"}
_BREAKS = {"br", "p", "div", "li", "caption", "h1", "h2", "h3", "h4", "h5", "h6"}
_LONGEST_TAG = 100_000


def is_html(text: str) -> bool:
    start = text[:100_000].lstrip()[:5000]
    return start.startswith("<") and bool(_START.search(start)) and "Workbook " not in start[:500]


def open_html(text: str, file: str) -> Sheet:
    """One sheet, with the page's tables below each other and its other text in rows between."""
    page = _Page(file)
    try:
        for start in range(0, len(text), _LONGEST_TAG):
            page.feed(text[start : start + _LONGEST_TAG])
            if len(page.rawdata) > 10 * _LONGEST_TAG:
                raise AssertionError("a tag or comment never ends")
        page.close()
    except AssertionError as error:  # how the parser refuses a declaration
        raise InputError(f"{file}: not valid HTML ({error}). Export it again.") from None
    if page.tables:
        raise InputError(f"{file}: its table never ends. The file is cut short: export it again.")
    page.end_paragraph()
    if not any(len(row) > 1 and any(cell[:1].isdecimal() for cell in row) for row in page.rows):
        raise InputError(
            f"{file}: this is an HTML page without a table of figures. A download saves the login "
            "page if you are not logged in: log in and download the file again."
        )
    return Sheet(file, Grid.from_rows(enumerate(page.rows, 1), file))


@dataclass
class _Table:
    row: list[str] | None = None
    cell: dict[str, str | None] | None = None
    """The attributes of the cell that is open."""
    covered: dict[int, int] = field(default_factory=dict)
    """For how many more rows each column is taken by a cell from above."""


class _Page(HTMLParser):
    """A cell that spans others stands in the first of them, as in a workbook."""

    def __init__(self, file: str) -> None:
        super().__init__()
        self.file = file
        self.rows: list[list[str]] = []
        self.tables: list[_Table] = []
        self._text: list[str] = []
        self._unseen = ""
        self._raised = False
        self._cells = 0

    def handle_starttag(self, tag: str, attrs: Iterable[tuple[str, str | None]]) -> None:
        if tag in _UNSEEN:
            self._unseen = self._unseen or tag
        elif tag == "table":
            self.end_paragraph()
            self.tables.append(_Table())
        elif tag in ("tr", "td", "th") and self.tables:
            table = self.tables[-1]
            self._end_cell(table) if tag != "tr" else self._end_row(table)
            self.end_paragraph()
            table.row = table.row or []
            table.cell = None if tag == "tr" else dict(attrs)
        elif tag in _BREAKS:
            self._break()
        self._raised = tag == "sup" or (self._raised and tag in ("a", "span", "font"))

    def handle_endtag(self, tag: str) -> None:
        self._raised = False
        if tag == self._unseen:
            self._unseen = ""
        elif tag in ("td", "th") and self.tables:
            self._end_cell(self.tables[-1])
        elif tag in ("tr", "table") and self.tables:
            self._end_row(self.tables.pop() if tag == "table" else self.tables[-1])
        elif tag in _BREAKS:
            self._break()

    def handle_data(self, data: str) -> None:
        is_footnote = self._raised and not (len(data.strip()) == 2 and data.strip().isalpha())
        if not self._unseen and not is_footnote:
            self._text.append(data)

    def end_paragraph(self) -> None:
        if text := self._taken_text():
            self.rows.append([text])

    def _break(self) -> None:
        if self.tables and self.tables[-1].cell is not None:
            self._text.append(" ")
        else:
            self.end_paragraph()

    def _taken_text(self) -> str:
        text, self._text = " ".join("".join(self._text).split()), []
        return text

    def _end_cell(self, table: _Table) -> None:
        if table.cell is None or table.row is None:
            return
        before = len(table.row)
        while len(table.row) in table.covered:
            table.row.append("")
        across, down = (_span(table.cell.get(name)) for name in ("colspan", "rowspan"))
        self._cells += len(table.row) - before + across * down
        limits.refuse_above(self._cells, limits.CELLS, "cells", self.file)
        limits.check_shape(len(self.rows), len(table.row) + across, self.file)
        if down > 1:
            table.covered |= dict.fromkeys(range(len(table.row), len(table.row) + across), down)
        text, exact = self._taken_text(), table.cell.get("x:num") or ""
        if re.fullmatch(r"-?\d+(\.\d+)?(E-\d+)?", exact) and not re.search(r"[/-]|\..*\.", text):
            text = cell_text(float(exact))  # what Excel holds behind a rounded number
        table.row += [text, *[""] * (across - 1)]
        table.cell = None

    def _end_row(self, table: _Table) -> None:
        self._end_cell(table)
        if table.row is not None:
            self.rows.append(
                table.row + [""] * (max(table.covered, default=-1) + 1 - len(table.row))
            )
            table.covered = {column: n - 1 for column, n in table.covered.items() if n > 1}
        table.row = None


def _span(text: str | None) -> int:
    return max(int(text), 1) if text and re.fullmatch(r" *[0-9]{1,9} *", text) else 1
