import io
from datetime import date

import polars as pl
import pytest
from click.testing import CliRunner
from model_helpers import raw_with, real_workbook, row, scenario_from

from nyicap.analysis.scoring.backtest import replay_auctions
from nyicap.analysis.scoring.scores import forecast_errors, forecast_summary
from nyicap.cli import main
from nyicap.errors import InputError
from nyicap.inputs.readers.auction_checks import read_results

# Made-up auctions.
REPORT = """\
month,locality,spot_price,awarded_ucap_mw,ucap_requirement_mw,strip_price
2018-07,NYCA,2,36000,35000,3
2020-07,NYCA,2,36000,35000,3
2021-07,NYCA,4,37100,35000,3
2021-07,NYC,9,9500,9000,8
2023-08,NYCA,4,37100,35000,3
2024-07,NYCA,5,35000,35000,3
2025-07,NYCA,6,35020,34000,5
2025-07,G-J,6,13200,11000,5
2025-07,NYC,14,8720,8000,12
"""
FILE = "market/2025-08/results.csv"


def backtest(*arguments):
    return CliRunner().invoke(main, ["backtest", *map(str, arguments)])


def test_each_rule_of_translation_worked_by_hand(tmp_path):
    replays = replay_auctions(raw_with(tmp_path, {FILE: REPORT}))

    def replayed(year, locality):
        return row(replays, month=date(year, 7, 1), locality=locality)["replayed_price"]

    assert replayed(2021, "NYCA") == pytest.approx(7.81 * 39026 / 35000 / 2)
    assert replayed(2024, "NYCA") == pytest.approx(7.41 / 0.957)
    assert replayed(2025, "NYC") == pytest.approx(17.37 / 0.6494 / 0.975 / 2)
    assert replayed(2025, "G-J") == replayed(2025, "NYCA")
    left = replays.filter(pl.col("replayed_price").is_null())
    assert left.select("month", "status").rows() == [
        (date(2018, 7, 1), "no published curve"),
        (date(2026, 10, 1), "no published curve"),
    ]
    fits = replays.filter(pl.col("month") < date(2026, 1, 1), "is_fit")["month"].dt.year()
    assert fits.to_list() == [2020, 2023, 2024]


def test_a_rival_is_scored_only_on_all_of_the_models_months():
    months = [date(2024, 7, 1), date(2025, 7, 1), date(2025, 8, 1)]
    actual = pl.DataFrame(
        {"month": months, "locality": "LI", "spot_price": [1.0, 4, 6], "strip_price": 5.5}
    )
    model = pl.DataFrame({"month": months[1:], "price": [6.0, 5]}).with_columns(
        scenario=pl.lit("s"), year=2025, season=pl.lit("summer"), locality=pl.lit("LI")
    )
    errors = forecast_errors(model, actual)
    assert errors["last_year_error"].to_list() == [-3, None]
    scores = forecast_summary(errors).filter(locality="LI")
    assert scores.select("model_error", "strip_error", "last_year_error").rows() == [
        (1.5, 1.0, None),
        (0.5, 0.5, None),
    ]


def test_the_command_scores_a_scenario(tmp_path):
    raw_with(tmp_path, {FILE: REPORT})
    scenario_from(tmp_path, "extends: outlook\nyears: [2025]")
    result = backtest("--workspace", tmp_path, "--scenario", "mine", "--format", "csv")
    errors = pl.read_csv(io.StringIO(result.stdout))
    nyca = row(errors, locality="NYCA", month="2025-07-01")
    assert nyca["model_error"] == pytest.approx(nyca["price"] - 6)
    assert (nyca["strip_error"], nyca["last_year_error"]) == (-1, -1)
    scenario_from(tmp_path, "extends: outlook_announced\nyears: [2030]")
    result = backtest("--workspace", tmp_path, "--scenario", "mine")
    assert "mine has none of the report's months" in result.stderr
    assert "no published curve" in result.stdout


def test_without_results_it_says_what_to_add(tmp_path):
    raw_with(tmp_path, {})
    (tmp_path / "raw/market/auctions/spot_prices.csv").unlink()
    result = backtest("--workspace", tmp_path)
    assert result.exit_code == 2
    assert "ICAP Market Report" in result.stderr


def test_every_real_auction_with_a_curve_replays_within_a_cent(tmp_path):
    report = real_workbook("ICAP-Market-Report-November-2024.xlsx")
    replays = replay_auctions(raw_with(tmp_path, {"report.xlsx": report}))
    replays = replays.filter(pl.col("month") < date(2025, 1, 1))
    left = replays.filter(pl.col("error").is_null())
    assert (left.height, set(left["locality"])) == (10, {"LI"})  # July 2023 to April 2024
    assert replays["error"].abs().max() <= 0.01


def test_a_report_outside_raw_is_checked_too(tmp_path):
    (path := tmp_path / "results.csv").write_text(REPORT.replace("2025-07,NYC,", "2052-07,NYC,"))
    with pytest.raises(InputError, match="row 10, column month: 2052-07 is 324 months after"):
        read_results(path)
