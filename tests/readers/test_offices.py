"""Exports in the manner of many offices load with a population's code and no other option."""

import pytest

from tests.readers.offices import EXPORTS, SINGLE
from tests.readers.tables import assert_known, read, write_text, write_workbook


def written(folder, export):
    made, path = export.write(), folder / export.name
    if path.suffix != ".xlsx":
        return write_text(path, made, export.separator)
    sheets = made if isinstance(made, dict) else {"Sheet1": made}
    return write_workbook(path, {name: list(rows) for name, rows in sheets.items()})


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_gives_the_known_figures(tmp_path, name):
    export = EXPORTS[name]
    cells, notes = read(written(tmp_path, export))
    assert_known(cells, *export.measures, expected=SINGLE[SINGLE["year"].isin(export.years)])
    assert "disagree" not in notes
