"""Workbooks: xlsx, xls and ods."""

import io
import re
import zipfile
from collections.abc import Sequence
from datetime import datetime

from python_calamine import CalamineWorkbook, SheetTypeEnum

from forecaster.errors import InputError
from forecaster.readers import limits
from forecaster.readers.formats.sheet import Grid, Sheet
from forecaster.readers.labels.numbers import TYPED
from forecaster.readers.sources.finding import unpacking
from forecaster.text import composed


def open_workbook(content: bytes, file: str) -> list[Sheet]:
    if content.startswith(b"PK"):
        _check_extent(content, file)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        return [_sheet(book, name, file) for name in names]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the library is not an Exception
        raise InputError(
            f"{file}: cannot be opened as a workbook ({error}). It may be damaged or locked with "
            "a password: open it and save it again."
        ) from None


def _sheet(book: CalamineWorkbook, name: str, file: str) -> Sheet:
    place = f'{file}, sheet "{name}"'
    sheet = book.get_sheet_by_name(name)
    limits.check_shape(sheet.height, sheet.width, place)
    first_row = sheet.start[0] + 1 if sheet.start else 1
    rows = ([cell_text(cell) for cell in row] for row in sheet.to_python())
    return Sheet(place, Grid.from_rows(enumerate(rows, first_row), place), composed(name))


def cell_text(cell: object) -> str:
    if isinstance(cell, float):
        if cell.is_integer():
            return str(int(cell))
        return repr(cell) if "e" in repr(cell) else f"{cell!r}{TYPED}"
    return str(cell.date() if isinstance(cell, datetime) else cell)


def _check_extent(content: bytes, file: str) -> None:
    """A sheet is opened as a full rectangle, so one far-off cell could fill the memory."""
    with unpacking(file), zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                rows = columns = 0
                with archive.open(name) as stream:
                    while chunk := stream.read(1 << 22):
                        used = re.findall(rb' r="([A-Z]{1,3})(\d{1,9})"[^>/]*>', chunk)
                        rows = max([rows, *map(int, {row for _, row in used})])
                        columns = max([columns, *map(_column, {letters for letters, _ in used})])
                limits.check_shape(rows, columns, file)


def _column(letters: Sequence[int]) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
