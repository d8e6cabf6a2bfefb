import pytest

from tests.support import contents, denmark, in_five_year_groups, scalar, write_csv


def test_the_league_table_is_printed(cli, danish):
    done = cli(danish, "backtest", "--method", "lee-miller", "--paths", 20)
    assert done.status == 0
    assert {line.split()[1] for line in done.out.splitlines()[3:5]} == {"lee-miller", "lee-carter"}
    assert scalar(danish, "SELECT origins FROM backtests") == [2005, 2010]


def test_years_without_deaths_are_no_history_for_the_default_origins(cli, workspace, tmp_path):
    table = in_five_year_groups(denmark())
    table.loc[table["year"] < 1978, "deaths"] = None
    cli(workspace, "ingest", write_csv(tmp_path / "late.csv", table))
    assert cli(workspace, "backtest", "--method", "lee-carter", "--paths", 0).status == 0
    assert scalar(workspace, "SELECT origins FROM backtests") == [2010]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--origins", "2010:1990"], "write years"),
        (["--origins", "2012"], "No origin has data"),
        (["--baseline", "lee-cater"], 'Did you mean "lee-carter"'),
    ],
)
def test_a_wrong_design_is_refused(cli, danish, options, cause):
    before = contents(danish)
    done = cli(danish, "backtest", *options)
    assert (done.status, cause in done.err, contents(danish)) == (2, True, before)
