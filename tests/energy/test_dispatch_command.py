from datetime import date

import polars as pl
import pytest

from benchmarks.dispatch import made_up_prices, write_nyiso_zip

NET = "net_eas_kw_month"


@pytest.fixture
def flat(tmp_path):
    """Write a price of $60 from October to December 2024, without the hours that are named."""

    def write(missing=()):
        prices = made_up_prices(date(2024, 10, 1), date(2025, 1, 1), "J").with_columns(price=60.0)
        prices.filter(~pl.int_range(pl.len()).is_in(missing)).write_parquet(path)
        return "dispatch", "--prices", path, "--zone", "J"

    path = tmp_path / "day_ahead.parquet"
    return write


def test_a_month_has_its_hours_on_new_yorks_clock(nyicap, flat):
    rows, _ = nyicap(*flat(), "--cost-mwh", 50)
    assert rows["month"].to_list() == [date(2024, month, 1) for month in (10, 11, 12)]
    assert rows[NET].to_list() == pytest.approx([7.44, 7.21, 7.44])


def test_a_few_missing_hours_are_reported_and_too_many_lose_the_month(nyicap, flat):
    rows, said = nyicap(*flat([*range(10), *range(800, 900)]), "--cost-mwh", 50)
    assert rows["month", NET, "missing_hours"].rows() == [
        (date(2024, 10, 1), pytest.approx(7.44), 10),
        (date(2024, 12, 1), pytest.approx(7.44), 0),
    ]
    assert "10 hours in 2024-10" in said
    assert "100 hours in 2024-11; a month with under 90% of its hours is left out" in said


def test_a_unit_pays_for_fuel_carbon_and_its_start(nyicap, flat, tmp_path):
    (tmp_path / "gas.csv").write_text("month,price\n2024-10,2\n2024-11,30\n")
    fuels = ("--gas", tmp_path / "gas.csv", "--oil", 4, "--carbon", 10, "--start-cost-mw", 100)
    rows, said = nyicap(*flat(), "--heat-rate", 10, "--variable-cost-mwh", 1, *fuels)
    on_gas, on_oil = 59 - 20 - 5.94, 59 - 40 - 8.11
    assert rows[NET].to_list() == pytest.approx([on_gas * 0.744 - 0.1, on_oil * 0.721])
    assert "left out 2024-12" in said


def test_gas_dated_the_15th_holds_for_its_whole_month(nyicap, flat, tmp_path):
    (tmp_path / "henry_hub.csv").write_text("date,price\n2024-10-15,4.1\n2024-11-15,4.2\n")
    rows, _ = nyicap(*flat(), "--heat-rate", 10, "--gas", tmp_path / "henry_hub.csv")
    assert rows[NET].to_list() == pytest.approx([(60 - 41) * 0.744, (60 - 42) * 0.721])


def test_a_battery_earns_reserves_only_when_asked(nyicap, flat):
    assert nyicap(*flat(), "--hours", 2)[0][NET].to_list() == pytest.approx([0, 0, 0], abs=1e-9)
    rows, _ = nyicap(*flat(), "--hours", 2, "--reserves", 5)
    assert rows["reserves_kw_month"][1] == pytest.approx(5 * 0.721)


def test_real_time_prices_in_the_same_folder_count_only_when_asked(nyicap, tmp_path):
    for seed, kind in enumerate(("damlbmp", "rtlbmp")):
        prices = made_up_prices(date(2024, 2, 1), date(2024, 3, 1), "J", seed)
        write_nyiso_zip(tmp_path / f"{kind}.zip", prices, kind)
    battery = ("dispatch", "--zone", "n.y.c.", "--hours", 4, "--prices")
    alone = nyicap(*battery, tmp_path / "damlbmp.zip")[0][NET].item()
    assert nyicap(*battery, tmp_path)[0][NET].item() == alone
    both = nyicap(*battery, tmp_path, "--real-time", tmp_path)[0].row(0, named=True)
    assert both[NET] == pytest.approx(alone + both["real_time_kw_month"])
    assert both["real_time_kw_month"] > 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("", "give just one of"),
        ("--hours 2 --cost-mwh 50", "give just one of"),
        ("--hours 2 --efficiency-pct 0.85", "looks like a fraction"),
        ("--hours nan", "finite"),
        ("--hours 2 --min-run-hours 3", "is for a thermal unit"),
        ("--cost-mwh 50 --reserves 5", "--reserves needs --hours"),
        ("--heat-rate 9", "needs --gas or --oil"),
        ("--hours 2 --zone K", "no energy prices of zone K"),
        ("--hours 2 --zone Q", "no load zone"),
        ("--hours 2 --market real_time --prices nowhere.csv", "nowhere.csv"),
    ],
)
def test_bad_options_are_refused(nyicap, flat, options, cause):
    assert cause in nyicap(*flat(), *options.split(), exit_code=2)[1]


@pytest.mark.parametrize(
    ("file", "options", "first", "years", "kw_yr"),
    [
        ("day_ahead_hourly.parquet", "--zone F --hours 2", date(2021, 9, 1), 3, 28.52),
        ("damlbmp_zone-2024-03-to-2025-03.zip", "--zone J --hours 2", date(2024, 3, 1), 1, 24.56),
        (
            "damlbmp_zone-2024-03-to-2025-03.zip",
            "--zone J --cost-mwh 50",
            date(2024, 3, 1),
            1,
            127.73,
        ),
    ],
)
def test_real_prices_give_the_independently_worked_figures(
    nyicap, real_prices, file, options, first, years, kw_yr
):
    rows, _ = nyicap("dispatch", "--prices", real_prices / file, *options.split())
    earned = rows.filter(pl.col("month") >= first).head(12 * years)[NET]
    assert earned.sum() / years == pytest.approx(kw_yr, rel=0.001)
