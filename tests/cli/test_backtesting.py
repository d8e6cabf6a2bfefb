import pytest

from tests.support import contents, denmark, in_five_year_groups, scalar, write_csv


def test_the_league_table_is_printed(cli, danish):
    done = cli(danish, "backtest", "--method", "lee-miller", "--paths", 20)
    assert done.status == 0
    assert {line.split()[1] for line in done.out.splitlines()[3:5]} == {"lee-miller", "lee-carter"}
    assert scalar(danish, "SELECT origins FROM backtests") == [2005, 2010]


def test_a_long_test_prints_decades_and_revisions(cli, danish):
    design = ["--origins", "1990,1995", "--horizon", 25, "--alone", "--skip-years", "2010:2012"]
    done = cli(danish, "backtest", "--method", "lee-miller", "--paths", 0, *design)
    lines = [line.split() for line in done.out.splitlines()]
    assert ["method", "1-10", "11-20", "revision"] in lines
    moved = scalar(
        danish,
        """SELECT avg(abs(revision)) FROM backtest_revisions
           WHERE method = 'lee-carter' AND indicator = 'e0' AND year = 2015""",
    )
    (printed,) = (line[1:] for line in lines if line[0] == "lee-carter")
    assert [float(cell) for cell in printed] == [1, 1, round(moved, 2)]
    assert scalar(danish, "SELECT unscored_years FROM backtests WHERE alone") == [2010, 2011, 2012]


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
        (["--skip-years", "20"], '--skip-years "20": write years'),
        (["--origins", "2011", "--skip-years", "2012"], "No origin has data"),
        (["--origins", "2012"], "No origin has data"),
        (["--baseline", "lee-cater"], 'Did you mean "lee-carter"'),
    ],
)
def test_a_wrong_design_is_refused(cli, danish, options, cause):
    before = contents(danish)
    done = cli(danish, "backtest", *options)
    assert (done.status, cause in done.err, contents(danish)) == (2, True, before)
