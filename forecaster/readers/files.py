"""Reads one file, in whichever format its content shows it to be."""

import re
from dataclasses import replace

from forecaster.errors import InputError
from forecaster.readers.fields import checked_name
from forecaster.readers.figures import NotATableError, Reading
from forecaster.readers.formats import pcaxis
from forecaster.readers.formats.frames import open_parquet
from forecaster.readers.formats.jsonstat import open_jsonstat
from forecaster.readers.formats.sheet import Sheet
from forecaster.readers.formats.text import open_text
from forecaster.readers.formats.workbook import open_workbook
from forecaster.readers.meaning.context import Context
from forecaster.readers.meaning.reading import read_sheet
from forecaster.readers.sources import hmd
from forecaster.readers.sources.decoding import decode
from forecaster.readers.sources.finding import Source
from forecaster.settings.ingest import FileMapping
from forecaster.text import suggest

_LONGEST_NOTES = 100


def read_file(source: Source, mapping: FileMapping, insist: bool) -> tuple[list[Reading], str]:
    """A reading for each table, and the full name of the population if the file gives it."""
    file, content = str(source.path), source.content
    context = Context(file, mapping, insist, file_name=source.path.stem)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _read_workbook(open_workbook(content, file), context), ""
    if content.startswith(b"PAR1"):
        return read_sheet(open_parquet(content, file), context), ""

    notes: list[str] = []
    text = decode(content, file, mapping.encoding, pcaxis.declared_encoding(content), notes)
    name, text = hmd.split_title(text) or ("", text)
    is_hmd = bool(name) or hmd.is_table(source.path, text)
    if is_hmd and not mapping.population:
        code = checked_name(hmd.population_code(source.path), f"{file}: the folder's name")
        context = replace(context, population=code)
    if pcaxis.is_pcaxis(text):
        sheets = [pcaxis.open_pcaxis(text, file)]
    elif re.match(r"\s*(\{|\[\s*[{\[])", text):
        sheets = open_jsonstat(text, file)
    else:
        sheets = [replace(open_text(text, file), decimal="." if name else None)]
    first, *others = [reading for sheet in sheets for reading in read_sheet(sheet, context)]
    if is_hmd and not first.figures.empty:
        hmd.refuse_cut_short(first.figures)
    return [replace(first, notes=notes + first.notes), *others], name


def _read_workbook(sheets: list[Sheet], context: Context) -> list[Reading]:
    """Sheets without a table are passed over, and what they say counts as footnotes."""
    names = [sheet.name for sheet in sheets]
    for wanted in context.mapping.sheets:
        if wanted not in names:
            raise InputError(f'{context.place}: no sheet "{wanted}". {suggest(wanted, names)}')
    prose = [
        text
        for sheet in sheets
        if len(sheet.grid.texts) < _LONGEST_NOTES and not sheet.grid.texts.str.isdecimal().any()
        for text in sheet.grid.texts
    ]
    context = replace(context, footnotes=[f"{text}." for text in prose])
    readings, reasons = [], {}
    for sheet in sheets:
        if context.mapping.sheets and sheet.name not in context.mapping.sheets:
            continue
        try:
            readings += read_sheet(sheet, context)
        except NotATableError as error:
            if context.mapping.sheets:
                raise
            reasons[sheet] = error
        except InputError as error:
            advice = " To read some sheets only, name them with --sheet." * (len(sheets) > 1)
            raise InputError(f"{error}{advice}") from None
    if not readings:
        largest = max(reasons, key=lambda sheet: sheet.grid.cells.size, default=None)
        raise reasons[largest] if largest else InputError(f"{context.place}: it has no sheets.")
    notes = [
        f"Not read: {error}"
        if len(sheet.grid.texts) >= _LONGEST_NOTES
        else f"Not read: {sheet.place}, which has no table by age."
        for sheet, error in reasons.items()
        if len(sheet.grid.texts) > 1
    ]
    return [replace(readings[0], notes=notes + readings[0].notes), *readings[1:]]
