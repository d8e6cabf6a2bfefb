"""Whatever the layout or the damage: the right figures or a refusal, and never other figures."""

import os
import random
import re

import pytest

from forecaster.errors import InputError
from tests.readers.generator import Layout
from tests.readers.tables import KNOWN, read
from tests.readers.test_formats import FILES

SEEDS = range(int(os.environ.get("FORECASTER_TEST_SEEDS", "30")))


@pytest.mark.parametrize(
    "seed", sorted({*SEEDS, 46, 98, 105, 166, 415, 604, 712, 1007, 1011, 1207})
)
def test_a_known_surface_in_a_random_layout_reads_back(tmp_path, seed):
    layout = Layout(seed)
    cells, notes = read(layout.write(tmp_path))
    layout.is_read_in(cells)
    assert "disagree" not in notes


def damaged(content, rng):
    place, length = rng.randrange(len(content)), rng.choice([1, 1, 3, 40])
    lines = content.split(b"\n")
    line = rng.randrange(min(len(lines), rng.choice([3, 999])))
    return rng.choice(
        [
            content[:place],
            content[place:],
            content[:place] + content[place + length :],
            content[:place] + rng.randbytes(length) + content[place + length :],
            content[:place] + bytes([rng.choice(b'",;\t\n -:+')]) + content[place:],
            b"\n".join(lines[:line] + lines[line + 1 :]),
            b"\n".join(lines[: line + 1] + lines[line:]),
        ]
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path, seed):
    rng = random.Random(seed)
    name = rng.choice(list(FILES))
    file = Layout(seed).write(tmp_path)
    for path, content in {file: file.read_bytes(), tmp_path / name: FILES[name]}.items():
        path.write_bytes(damaged(content, rng))
        try:
            cells, _ = read(path, population="DK")
        except InputError as error:
            outcome = str(error)
        else:
            outcome = f"{path} is read"
            assert not cells.duplicated(["sex", "year", "age"]).any()
            assert not (cells[["age", "deaths", "exposure"]] < 0).any().any()
        assert outcome.startswith(str(path))


def without_a_piece(content, rng):
    """Damage that changes no figure and no label: a line or a mark is lost, doubled or added."""
    lines = content.split(b"\n")
    line = rng.randrange(len(lines))
    marks = [found.start() for found in re.finditer(rb'["<>{}\[\];=]', content)] or [0]
    mark = rng.choice(marks)
    return rng.choice(
        [
            b"\n".join(lines[:line]),
            b"\n".join(lines[:line] + lines[line + 1 :]),
            b"\n".join(lines[: line + 1] + lines[line:]),
            b"\n".join([*lines[:line], rng.choice([b'"', b"1578", b"<", b";"]), *lines[line:]]),
            content[:mark] + content[mark + 1 :],
            content[: mark + 1] + content[mark:],
        ]
    )


@pytest.mark.parametrize("seed", sorted({*SEEDS, 242, 366}))
def test_a_parser_gives_no_figure_that_its_file_does_not_have(tmp_path, seed):
    rng = random.Random(seed)
    name = rng.choice([name for name in FILES if not name.endswith((".gz", ".parquet"))])
    (tmp_path / name).write_bytes(without_a_piece(FILES[name], rng))
    try:
        cells, _ = read(tmp_path / name, population="DK")
    except InputError as error:
        outcome = str(error)
    else:
        outcome = f"{tmp_path / name} is read"
        both = cells.merge(KNOWN, "left", on=["sex", "year", "age"], suffixes=("", "_known"))
        assert both["deaths"].tolist() == both["deaths_known"].tolist()
    assert outcome.startswith(str(tmp_path / name))
