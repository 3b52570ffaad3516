"""The portfolios of raw/ in the pipeline."""

import polars as pl
import pytest
from pipeline.helpers import cli, rows, scenario, with_cable

import nyicap
from nyicap.inputs.readers.raw import read_raw
from nyicap.schemas.portfolio import PERIODS, PORTFOLIOS

LOAD = "name,kind,zone,mw,scenario\nCity,load,J,100,{}\n"
TOTALS = "SELECT portfolio, cash_usd FROM portfolio_values WHERE position = period"


def test_the_examples_are_published_as_the_command_values_them(built_workspace):
    published = nyicap.load("portfolio_values", workspace=built_workspace.root)
    assert set(published["portfolio"]) == {"battery_project", "owner", "retailer"}
    path = built_workspace.raw / "portfolios/owner.csv"
    own = nyicap.value(path, by=PERIODS, workspace=built_workspace.root)["portfolio_values"]
    assert published.filter(portfolio="owner").equals(own)
    assert own.filter(pl.col("position") == pl.col("period"))["cash_usd"].item() > 0


def test_new_prices_revalue_a_portfolio_and_a_mistake_stops_only_its_own(small):
    folder = small.raw / "portfolios"
    folder.mkdir()
    for name, text in {
        "fleet 2030": LOAD.format("cable"),
        "steady": LOAD.format("baseline"),
        "wrong": LOAD.format("baseline") + "Nowhere,resource,,,\n",
        "lost": LOAD.format("cabel"),
    }.items():
        (folder / f"{name}.csv").write_text(text)
    done = cli(small, "run")
    assert done.exit_code == 0 and "did you mean 'cable'" in done.stderr
    assert "raw/portfolios/wrong.csv: row 3, column name: no resource is called" in done.stderr
    before = dict(rows(small, TOTALS))
    assert before.keys() == {"fleet 2030", "steady"}

    scenario(small, "cable", with_cable(900))
    (folder / "wrong.csv").unlink()
    assert "portfolios: fleet 2030, wrong\n" in cli(small, "run").stderr
    after = dict(rows(small, TOTALS))
    assert before["fleet 2030"] < after["fleet 2030"] < 0 and after["steady"] == before["steady"]


def test_two_files_of_one_name_are_refused(tmp_path):
    (tmp_path / "portfolios").mkdir()
    (tmp_path / "portfolios/mine.csv").write_text(LOAD.format("baseline"))
    (tmp_path / "portfolios/mine.txt").write_text(LOAD.format("outlook"))
    with pytest.raises(nyicap.InputError, match=r"mine\.txt: has the name of raw/portfolios/mine"):
        read_raw(tmp_path, [PORTFOLIOS])
