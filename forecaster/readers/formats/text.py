"""Text whose columns are set apart by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.csv

from forecaster.readers import limits
from forecaster.readers.figures import refusal
from forecaster.readers.formats.sheet import Grid, Sheet

_ALIGNED = "  "
_SEPARATORS = ["\t", ";", "|", ",", _ALIGNED, " "]
_KEYS_IN_ONE_COLUMN = re.compile(r"\w+(,\w+)+\\\w+ *\t")  # as in Eurostat's bulk files
_QUOTED = re.compile(r'"[^"]*"')
_GAPS = re.compile(r"\s{2,}|\t")
_LARGE = 1_000_000
_MOST_STRAY_QUOTES = 100


def open_text(text: str, file: str) -> Sheet:
    limits.refuse_above(text.count("\n"), limits.ROWS, "rows", file)
    if _KEYS_IN_ONE_COLUMN.match(text):
        text = text.replace(",", "\t")
    if stated := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        separator, text = stated[1], text[stated.end() :]
    else:
        separator = _separator(text)
    if separator.startswith(" "):
        return Sheet(file, Grid.from_rows(_spaced_rows(text, separator), file), separator=" ")
    grid = _regular_grid(text, separator, file) if len(text) > _LARGE else None
    return Sheet(
        file, grid or Grid.from_rows(_rows(text, separator, file), file), separator=separator
    )


def _separator(text: str) -> str:
    """The first of the usual separators that splits most lines into the same number of cells."""
    lines = _sample(text)
    agreeing = {each: _usual_length(lines, each)[1] for each in _SEPARATORS}
    length, _ = _usual_length(lines, ",")
    usual = [line for line in lines if line.count(",") == length - 1]
    if usual and not any(re.search(r"(^|\D),|,(\D|$)", line) for line in usual):
        agreeing[","] *= agreeing[" "] < len(usual)  # decimal commas between spaces
    if agreeing[" "] > agreeing[_ALIGNED]:
        agreeing[_ALIGNED] = 0
    return next(each for each in _SEPARATORS if agreeing[each] >= 0.5 * max(agreeing.values()))


def _sample(text: str) -> list[str]:
    return [line for line in text[:500_000].split("\n", 300)[:300] if line.strip()]


def _usual_length(lines: list[str], separator: str) -> tuple[int, int]:
    """The commonest number of cells above one, and how many lines have it."""
    unquoted = (_QUOTED.sub("_", line) if '"' in line else line for line in lines)
    if separator.startswith(" "):
        lengths = Counter(len(_split(line, separator)) for line in unquoted)
    else:
        lengths = Counter(line.count(separator) + 1 for line in unquoted)
    del lengths[1]
    return max(lengths.items(), key=lambda pair: pair[::-1], default=(0, 0))


def _split(line: str, separator: str) -> list[str]:
    if separator == _ALIGNED:
        cells = _GAPS.split(line.strip())
        return [cell.strip('"') for cell in cells] if '"' in line else cells
    if '"' not in line:
        return line.split()
    return [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', line)]


def _spaced_rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Titles and footnotes have spaces too, and are kept whole."""
    usual, _ = _usual_length(_sample(text), separator)
    for number, line in enumerate(text.split("\n"), 1):
        cells = _split(line, separator)
        if len(cells) != usual and '"' not in line:
            figures = sum(bool(re.fullmatch(r"[\d.,+-]+", cell)) for cell in cells)
            if 2 * figures < len(cells) and not (separator == _ALIGNED and len(cells) > 2):
                cells = [line]
        yield number, cells


def _rows(text: str, separator: str, file: str) -> Iterator[tuple[int, list[str]]]:
    """A quote that a title or a footnote leaves open ends with its line."""
    if '" ' in text:  # padding after a closing quote
        text = re.sub(rf'(?m)" ++(?={re.escape(separator)}|$)', '"', text)
    lines = io.StringIO(text).readlines()
    done = 0
    for _ in range(_MOST_STRAY_QUOTES):
        start, remaining = done, map(lines.__getitem__, range(done, len(lines)))
        reader = csv.reader(remaining, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            for row in reader:
                end = start + reader.line_num
                if end > done + 1 and _swallows_figures(row, separator):
                    raise csv.Error("a quote is not closed")
                yield end, row
                done = end
            return
        except csv.Error as error:
            cause = str(error)
        line = lines[done].strip()
        if _has_figures(line, separator):
            break
        done += 1
        yield done, [line.strip(separator).strip('"')]
    problem = f"not valid CSV ({cause}). A quote may be missing, or the file cut short."
    raise refusal(file, done + 1, problem)


def _has_figures(line: str, separator: str) -> bool:
    """Whether a line ends as a row of a table does, with a number in a cell of its own."""
    *others, last = line.rstrip(f"{separator} \n").split(separator)
    is_prose = separator == "," and last.startswith(" ")
    return bool(others and not is_prose and re.fullmatch(r'[\s"]*\d[\d\s.,"]*', last))


def _swallows_figures(row: list[str], separator: str) -> bool:
    inner = [line for cell in row for line in cell.split("\n")[1:-1]]
    return sum(_has_figures(line, separator) for line in inner) > 1


def _regular_grid(text: str, separator: str, file: str) -> Grid | None:
    """The same cells as `_rows` gives, only faster, if every line is a row of the same length."""
    width, _ = _usual_length(_sample(text), separator)
    lines = text.count("\n") + (not text.endswith("\n"))
    limits.check_shape(lines, width, file)
    if not width or not separator.isascii() or text.count('"') % 2 or f'{separator} "' in text:
        return None
    names = [str(place) for place in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text.encode()),
            pyarrow.csv.ReadOptions(column_names=names, block_size=1 << 24),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return Grid.from_columns(table.columns, np.arange(lines) + 1) if len(table) == lines else None
