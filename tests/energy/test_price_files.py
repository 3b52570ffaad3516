import zipfile
from datetime import date, datetime, timedelta

import polars as pl
import pytest

from benchmarks.dispatch import made_up_prices, write_nyiso_zip
from nyicap.errors import InputError
from nyicap.inputs.readers.raw import read_tables
from nyicap.inputs.readers.series import grids
from nyicap.schemas.energy import SERIES_TABLES

SPRING, AUTUMN = date(2024, 3, 10), date(2024, 11, 3)


def days(first, count=1, zones="JK"):
    return made_up_prices(first, first + timedelta(count), zones)


def expected(prices):
    utc = pl.col("time").dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    return prices.select(utc, "zone", "price").rows()


def read(folder, table="energy_prices"):
    return read_tables(folder, SERIES_TABLES).frames[table]


def found(folder):
    return read(folder).select("hour_utc", "zone", "price_mwh").sort("hour_utc", "zone").rows()


@pytest.mark.parametrize(("day", "hours"), [(SPRING, 23), (AUTUMN, 25), (date(2024, 7, 1), 24)])
def test_each_hour_of_nyisos_day_gets_its_own_price(tmp_path, day, hours):
    write_nyiso_zip(tmp_path / "download.zip", days(day))
    assert found(tmp_path) == expected(days(day))
    assert len(found(tmp_path)) == 2 * hours


def stamped(prices, name, pattern, zone="America/New_York"):
    return prices.select(
        pl.col("time").dt.convert_time_zone(zone).dt.strftime(pattern).alias(name), "zone", "price"
    )


LAYOUTS = {
    "utc": lambda p: stamped(p, "hour_utc", "%Y-%m-%d %H:%M", "UTC"),
    "offset": lambda p: stamped(p, "timestamp", "%Y-%m-%dT%H:%M:%S%:z"),
    "clock": lambda p: stamped(p, "time", "%Y-%m-%d %H:%M"),
    "by zone": lambda p: stamped(p.sort("zone", "time"), "time", "%Y-%m-%d %H:%M"),
    "newest first": lambda p: stamped(p.reverse(), "time", "%Y-%m-%d %I:%M %p"),
    "standard time": lambda p: stamped(p, "hour_est", "%Y-%m-%d %H:%M", "Etc/GMT+5"),
    "wide": lambda p: stamped(p, "time", "%Y-%m-%d %H:%M %Z").pivot("zone", index="time"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_users_table_keeps_both_changes_of_the_clock(tmp_path, layout):
    prices = pl.concat([days(SPRING), days(AUTUMN)])
    LAYOUTS[layout](prices).write_csv(tmp_path / "day_ahead.csv")
    assert found(tmp_path) == expected(prices)


def test_parquet_with_a_time_zone(tmp_path):
    days(AUTUMN).write_parquet(tmp_path / "real_time.parquet")
    assert found(tmp_path) == expected(days(AUTUMN))
    assert set(read(tmp_path)["market"]) == {"real_time"}


def test_overlapping_files_that_agree_are_read_once(tmp_path):
    prices = days(AUTUMN - timedelta(1), 3)
    write_nyiso_zip(tmp_path / "a.zip", prices.head(2 * 49))
    prices.tail(2 * 49).write_parquet(tmp_path / "day_ahead.parquet")
    assert found(tmp_path) == expected(prices)


def test_overlapping_files_that_disagree_are_both_named(tmp_path):
    write_nyiso_zip(tmp_path / "a.zip", days(AUTUMN))
    write_nyiso_zip(tmp_path / "b.zip", days(AUTUMN).with_columns(pl.col("price") + 0.02))
    with pytest.raises(InputError, match=r"b\.zip/20241103.*row 2.* row 2 of raw/a\.zip/20241103"):
        read(tmp_path)


def test_missing_hours_are_counted_and_get_no_row(tmp_path):
    prices = days(AUTUMN, zones="J")
    blanked = prices.with_columns(pl.when(~pl.int_range(25).is_in([1, 7])).then("price"))
    write_nyiso_zip(tmp_path / "a.zip", blanked)
    assert found(tmp_path) == expected(blanked.drop_nulls())
    assert "2 hours in J" in read_tables(tmp_path, SERIES_TABLES).warnings[0]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2024-03-10 02:00,J,5", "springs forward"),
        ("2024-03-11 02:05,J,5", "must be hourly"),
        ("2024-03-11 02:00,Z,5", "is no load zone"),
        ("2024-03-11 02:00,J,inf", "expected a price"),
        ("2024-03-11 02:00,J,1e9", "at most 50000"),
        ("9024-03-11 02:00,J,5", "expected a"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, cause):
    (tmp_path / "day_ahead.csv").write_text(f"time,zone,price\n2024-03-09 00:00,J,4\n{row}\n")
    with pytest.raises(InputError, match=f"day_ahead.csv, row 3.*{cause}"):
        read(tmp_path)


def test_a_zip_that_unpacks_past_the_limit_is_refused_unopened(tmp_path, monkeypatch):
    write_nyiso_zip(tmp_path / "a.zip", days(SPRING, 3))
    monkeypatch.setattr(grids, "MAX_SERIES_BYTES", 4000)
    monkeypatch.setattr(zipfile.ZipFile, "open", lambda *_: pytest.fail("it was unpacked"))
    with pytest.raises(InputError, match=r"a\.zip.*unpacks to more than the limit"):
        read(tmp_path)


def test_a_zip_that_is_cut_short(tmp_path):
    path = write_nyiso_zip(tmp_path / "a.zip", days(SPRING, 3))
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match="damaged"):
        read(tmp_path)


def test_reserve_fuel_and_carbon_prices_go_to_their_tables(tmp_path):
    write_nyiso_zip(tmp_path / "a.zip", days(AUTUMN), "damasp")
    (tmp_path / "transco_z6_ny.csv").write_text("trade_date,usd_mmbtu\n2024-01-05,3.5\n")
    (tmp_path / "fuel.csv").write_text("month,ulsd,rggi\n2024-02,17,21\n")
    assert read(tmp_path).is_empty()
    assert read(tmp_path, "reserve_prices").height == 50
    assert read(tmp_path, "fuel_prices")[:, :4].rows() == [
        (date(2024, 1, 6), "day", "transco_z6_ny", 3.5),
        (date(2024, 2, 1), "month", "ulsd", 17),
    ]
    assert read(tmp_path, "carbon_prices")[:, :3].rows() == [(date(2024, 2, 1), "month", 21)]


def test_read_prints_what_it_can_read_again(tmp_path, nyicap):
    path = write_nyiso_zip(tmp_path / "a.zip", days(AUTUMN), "rtlbmp")
    rows, _ = nyicap("read", path, "--table", "energy_prices")
    assert rows["hour_utc"][0] == datetime(2024, 11, 3, 4)
    rows.write_csv(tmp_path / "mine.csv")
    again, _ = nyicap("read", tmp_path / "mine.csv")
    columns = ["hour_utc", "zone", "market", "price_mwh"]
    assert again[columns].equals(rows[columns])
    assert set(again["market"]) == {"real_time"}
