"""A workspace stored by any release opens, whole, in this one."""

import json

import pytest

from forecaster.production.workspace import Workspace
from scripts.make_release_workspace import RELEASES, view_digests
from tests.support import query, scalar

ARCHIVES = sorted(RELEASES.glob("*.zip"))


def test_there_is_a_workspace_to_open():
    assert ARCHIVES


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda archive: archive.stem)
def test_its_views_give_what_they_gave_and_work_goes_on(cli, archive, tmp_path):
    assert cli(tmp_path, "restore", archive).status == 0
    workspace = Workspace.open(tmp_path)
    record = json.loads(archive.with_suffix(".json").read_text())
    for view, columns in record["columns"].items():
        assert query(workspace, f"FROM {view} LIMIT 0").columns[: len(columns)].tolist() == columns
    for view, digest in view_digests(workspace, record["columns"]).items():
        expected = [
            pytest.approx(x) if isinstance(x, float) else x for x in record["digests"][view]
        ]
        assert digest == expected, view

    assert cli(tmp_path, "report", "2011-v1").status == 0
    assert cli(tmp_path, "compare", "2011-v1", "2012-v1").status == 0
    assert cli(tmp_path, "run", "--method", "lee-miller-fitted", "--no-report").status == 0
    assert scalar(workspace, "SELECT count(*) FROM vintages") == 3


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda archive: archive.stem)
def test_its_vintages_reproduce_and_export(cli, archive, tmp_path):
    assert cli(tmp_path, "restore", archive).status == 0
    for vintage in ("2011-v1", "2012-v1"):
        done = cli(tmp_path, "reproduce", vintage)
        assert (done.status, f"{vintage} reproduces" in done.out) == (0, True)
        assert cli(tmp_path, "export", vintage, "--format", "csv", "--paths", 2).status == 0
        written = {path.name for path in (tmp_path / "exports" / vintage).rglob("*.csv")}
        assert {"cohort_life_tables.csv", "paths.csv"} <= written


def test_a_comparison_with_format_6_names_the_settings_that_came_since(cli, tmp_path):
    assert cli(tmp_path, "restore", RELEASES / "format-6.zip").status == 0
    assert cli(tmp_path, "run", "--method", "ensemble", "--no-report").status == 0
    said = cli(tmp_path, "compare", "2012-v1", "2012-v2").out
    assert 'run.thin_data: "raw" to "pooled"' in said
