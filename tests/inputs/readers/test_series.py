"""Prices and load as their publishers and users write them, and the files that only look alike."""

from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest
from inputs.readers.workbook_builders import write_book

from nyicap.energy.dispatch.fuels import price_on
from nyicap.errors import InputError
from nyicap.inputs.readers.files import read_file
from nyicap.inputs.readers.raw import read_tables
from nyicap.schemas.energy import GASES, OILS, SERIES_TABLES
from nyicap.schemas.registry import INPUT_TABLES


@pytest.fixture
def read(tmp_path_factory):
    """Read lines that are parted by ` / `, or a workbook's sheets."""

    def read(name, content):
        path = tmp_path_factory.mktemp("x") / name
        path.parent.mkdir(exist_ok=True)
        if isinstance(content, dict):
            write_book(path, content)
        else:
            path.write_text(content.replace(" / ", "\n") + "\n")
        reading = read_file(path, tuple(INPUT_TABLES.values()))
        return reading.frame.select(reading.table.schema.names())

    return read


EIA_HOURS = (
    "Hourly Day-Ahead Locational Marginal Prices for Zones (Dollars per megawatthour) / NYISO / "
    "Source: EIA collected from NYISO / UTC Timestamp (Interval Ending),"
    "Local Timestamp Eastern Time (Interval Beginning),"
    "Local Timestamp Eastern Time (Interval Ending),Local Date,Hour Number,"
    "J - New York City LMP,J - New York City (Congestion),J - New York City (Loss) / "
    "7/4/2025 5:00,7/4/2025 0:00,7/4/2025 1:00,7/4/2025,1,30,-2,1"
)
CUSTOM = "Eastern Date Hour,Eastern Date Hour Time Zone,Zone Name,Zone PTID,"


@pytest.mark.parametrize(
    ("name", "content", "market"),
    [
        ("x.csv", EIA_HOURS, "day_ahead"),
        ("rt.csv", CUSTOM + "DAM Zonal LBMP / 2025/7/4 0:00,EDT,N.Y.C.,61761,30", "day_ahead"),
        ("x.csv", CUSTOM + "TWI Zonal LBMP / 2025/07/04 00:00:00,EDT,N.Y.C.,61761,30", "real_time"),
        ("da.csv", "timestamp,tz,zone,price / 2025-07-04 04:00,UTC,J,30", "day_ahead"),
        ("x.csv", "time,clock,run,zone,price / 2025-07-04 04:00,GMT,RT,J,30", "real_time"),
        ("da.csv", "time,utc_offset,zone,price / 2025-07-03 23:00,-5,J,30", "day_ahead"),
        ("da.csv", "time,Time Zone,ptid,price / 2025-07-04 00:00,US/Eastern,61761,30", "day_ahead"),
        ("da.csv", "Times are in UTC / time,zone,price / 2025-07-04 04:00,J,30", "day_ahead"),
        ("da.csv", "Hour ending / time,zone,price / 2025-07-04 01:00,J,30", "day_ahead"),
        ("da.csv", "date,HE,zone,price / 2025-07-04,1,Zone J,30", "day_ahead"),
        ("da.csv", "year,month,day,hour,J / 2025,7,4,0,30", "day_ahead"),
        ("da.csv", ",N.Y.C. / 2025-07-04 00:00:00-04:00,30", "day_ahead"),
        ("da.csv", "time,zone,price (cents/kWh) / 2025-07-04 00:00,J,3", "day_ahead"),
        ("da.csv", "time,zone,price / ,,$/kWh / 2025-07-04 00:00,J,0.03", "day_ahead"),
        ("da.csv", "time,zone,price,unit / 2025-07-04 00:00,J,0.03,$/kWh", "day_ahead"),
        ("da.csv", 'time,zone,"LBMP\n($/MWh)" / 2025-07-04 00:00,J,30', "day_ahead"),
        ("da.csv", "time\tzone\tprice / 2025-07-04 00:00\tJ\t30.000", "day_ahead"),
        ("day_ahead.csv", "Real-time LBMP / time,J / 2025-07-04 00:00,30", "real_time"),
        ("acme_rt_prices.csv", "time,J / 2025-07-04 00:00,30", "real_time"),
        ("standard_est_day_ahead.csv", "time,J / 2025-07-04 00:00,30", "day_ahead"),
        ("da.csv", "time (EST),J / 2025-07-03 23:00,30", "day_ahead"),
        ("high_load_day_ahead.csv", "time,J / 2025-07-04 00:00,30", "day_ahead"),
        ("real_time/x.csv", "time,J / 2025-07-04 00:00,30", "real_time"),
        ("rt_66_study/day_ahead.csv", "time,J / 2025-07-04 00:00,30", "day_ahead"),
        ("reserve_margin_day_ahead.csv", "time,J / 2025-07-04 00:00,30", "day_ahead"),
        ("x.xlsx", {"RT": [["time", "zone", "price"], [date(2025, 7, 4), "J", 30]]}, "real_time"),
    ],
)
def test_one_hour_in_many_layouts(read, warned, name, content, market):
    assert read(name, content).rows() == [(datetime(2025, 7, 4, 4), "J", market, 30)]
    assert not warned


def test_every_column_is_used_or_reported(read, warned, tmp_path):
    text = (
        "timestamp,West,Mohawk,Hudson,NYC,Long Is.,Upstate,PJM\n2025-07-15 00:00,30,34,36,39,40,1,2"
    )
    rows = read("day_ahead.csv", text)["zone", "price_mwh"].rows()
    assert rows == [("A", 30), ("E", 34), ("G", 36), ("J", 39), ("K", 40)]
    assert len(warned) == 1
    assert "column Upstate: ignored" in warned[0]
    (tmp_path / "day_ahead.csv").write_text(text)
    omitted = read_tables(tmp_path, SERIES_TABLES).passed_over
    assert [notice.column for notice in omitted] == ["Upstate", "PJM"]


AUTUMN, SPRING = "2025-11-02", "2025-03-09"


@pytest.mark.parametrize(
    ("label", "day", "hours"),
    [
        ("hour_ending", AUTUMN, range(1, 26)),
        ("hour", AUTUMN, range(1, 26)),
        ("hour", AUTUMN, range(25)),
        ("hour", AUTUMN, [0, 1, 1, *range(2, 24)]),
        ("hour", AUTUMN, [0, 1, 25, *range(2, 24)]),
        ("HE", AUTUMN, [1, 2, 25, *range(3, 25)]),
        ("HE", AUTUMN, [1, 2, "02X", *range(3, 25)]),
        ("hour_ending", AUTUMN, ["01:00", "01:00", "02:00", "03:00"]),
        ("hour_ending", AUTUMN, ["01:00", "02:00", "02:00", "03:00"]),
        ("hour_ending", SPRING, range(1, 24)),
        ("hour_ending", SPRING, [1, 2, *range(4, 25)]),
        ("hour_ending", SPRING, [1, *range(3, 25)]),
        ("hour", SPRING, [0, 1, *range(3, 24)]),
        ("hour", "2025-07-04", range(1, 25)),
    ],
)
@pytest.mark.parametrize("copies", [1, 2])
def test_a_days_hours_follow_each_other_however_they_are_counted(read, label, day, hours, copies):
    lines = [f"{day},{hour},J,{30 + n}" for n, hour in enumerate(hours) for _ in range(copies)]
    rows = read("day_ahead.csv", "\n".join([f"date,{label},zone,price", *lines]))
    midnight = datetime.fromisoformat(day) + timedelta(hours=5 if day == SPRING else 4)
    expected = [(midnight + timedelta(hours=n), 30 + n) for n in range(len(hours))]
    assert rows["hour_utc", "price_mwh"].rows() == expected


@pytest.mark.parametrize(
    ("cells", "prices"),
    [
        ("1:31 1:31 1:32 1:32", {5: 31, 6: 32}),
        ("1:31 1:32 1:31 1:32", {5: 31, 6: 32}),
        ("0:30 1:31 1:31", {4: 30, 5: 31, 6: 31}),
        ("0:30 0:30 1:31 1:31", {4: 30, 5: 31}),
        ("2:33 1:32 1:31 0:30", {4: 30, 5: 31, 6: 32, 7: 33}),
    ],
)
def test_the_repeated_hour_among_copies(read, cells, prices):
    lines = [f"{AUTUMN} 0{cell[0]}:00,J,{cell[2:]}" for cell in cells.split()]
    rows = read("day_ahead.csv", "\n".join(["timestamp,zone,price", *lines]))
    assert dict(rows.select(pl.col("hour_utc").dt.hour(), "price_mwh").rows()) == prices


HENRY = "Henry Hub Natural Gas Spot Price"
EIA_TOP = (
    f"{HENRY} / https://www.eia.gov/dnav/ng/hist/rngwhhdD.htm / "
    "10:15:00 GMT-0500 (Eastern Standard Time) / Source: U.S. Energy Information Administration / "
)
DIESEL = "New York Harbor Ultra-Low Sulfur No 2 Diesel Spot Price (Dollars per Gallon)"
HEATING = "New York Harbor No. 2 Heating Oil Spot Price FOB (Dollars per Gallon)"


def eia_sheet(*labels, rows):
    return [["Back to Contents", f"Data 1: {labels[0]}"], ["Sourcekey"], ["Date", *labels], *rows]


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        (
            "x.csv",
            f"{EIA_TOP}Day,{HENRY} Dollars per Million Btu / 01/03/2025,4.2 / 01/02/2025,4.1",
            "2025-01-02 day henry_hub 4.1, 2025-01-03 day henry_hub 4.2",
        ),
        (
            "x.csv",
            f"{EIA_TOP}Week of,{HENRY} Dollars per Million Btu / 01/10/2025,4.2 / 01/03/2025,4.1",
            "2024-12-28 week henry_hub 4.1, 2025-01-04 week henry_hub 4.2",
        ),
        ("x.csv", f"Month,{HENRY} $/MMBtu / Jan 2025,4.1", "2025-01-01 month henry_hub 4.1"),
        (
            "RNGWHHDm.xls",
            {
                "Contents": [["Workbook Contents"], ["Worksheet Name", "Frequency"]],
                "Data 1": eia_sheet(
                    f"{HENRY} (Dollars per Million Btu)",
                    rows=[[date(2025, 1, 15), 4.1], [date(2025, 2, 15), 4.2]],
                ),
            },
            "2025-01-01 month henry_hub 4.1, 2025-02-01 month henry_hub 4.2",
        ),
        (
            "x.xls",
            {
                "Data 4": eia_sheet(HEATING, rows=[[date(2025, 1, 14), 2]]),
                "Data 5": eia_sheet(DIESEL, rows=[[date(2025, 1, 14), 5.77]]),
            },
            "2025-01-14 day ulsd 42",
        ),
        (
            "fredgraph.csv",
            "observation_date,DHHNGSP,DDFUELNYH / 2025-01-14,4.1,5.77 / 2025-01-15,.,",
            "2025-01-14 day henry_hub 4.1, 2025-01-14 day ulsd 42",
        ),
        (
            "x.csv",
            "period,duoarea,series,value,units / 2025-01,RGC,RNGWHHD,4.1,$/MMBTU",
            "2025-01-01 month henry_hub 4.1",
        ),
        ("ulsd.csv", "In cents per gallon / date,price / 2025-01-14,577", "2025-01-14 day ulsd 42"),
        ("fo6.csv", "date,price ($/bbl) / 2025-01-14,62.87", "2025-01-14 day fo6 10"),
        ("gas.csv", "date,$/therm / 2025-01-14,0.41", "2025-01-14 day gas 4.1"),
        ("gas.csv", "date,price / ,$/Mcf / 2025-01-14,10.37", "2025-01-14 day gas 10"),
        ("gas.csv", "timestamp,price / 2025-01-14,4.1", "2025-01-14 day gas 4.1"),
        ("gas.csv", "date\tprice / 2025-01-14\t3.137", "2025-01-14 day gas 3.137"),
        ("gas.csv", "year,month,price / 2025,2,4.1", "2025-02-01 month gas 4.1"),
        ("x.csv", "DATE,MHHNGSP / 2025-01-01,4", "2025-01-01 month henry_hub 4"),
        ("transco.csv", "date,price / 2025-01-14,4", "2025-01-14 day transco_z6_ny 4"),
        ("acme_tetco_m3_v2.csv", "date,price / 2025-01-14,4", "2025-01-14 day tetco_m3 4"),
        ("gas.csv", "Iroquois Zone 2 / date,price / 2025-01-14,4", "2025-01-14 day iroquois_z2 4"),
        ("x.csv", "date,fuel,price / 2025-01-14,Henry Hub,4", "2025-01-14 day henry_hub 4"),
        (
            "gas.csv",
            "date,price / 2025-01-31,4 / 2025-02-28,5",
            "2025-01-01 month gas 4, 2025-02-01 month gas 5",
        ),
        (
            "rggi.csv",
            "date,price / 2024-01-01,20.7 / 2025-01-01,22.1",
            "2024-01-01 year 20.7, 2025-01-01 year 22.1",
        ),
        ("rggi.csv", "year,$/metric ton / 2024,100", "2024-01-01 year 90.7185"),
        (
            "x.csv",
            "Auction,Date,Quantity Sold,Clearing Price / Auction 68,2025-06-04,15000000,$19.50 / "
            "Auction 68 (Future),2025-06-04,100,$3.00",
            "2025-06-04 quarter 19.5",
        ),
    ],
)
def test_fuels_units_and_periods(read, warned, name, content, expected):
    rows = [" ".join([*map(str, row[:-1]), f"{row[-1]:g}"]) for row in read(name, content).rows()]
    assert ", ".join(sorted(rows)) == expected
    assert not warned


@pytest.mark.parametrize("fuel", [*GASES, *OILS])
def test_a_file_named_after_its_fuel(read, warned, fuel):
    assert read(f"{fuel}.csv", "date,price / 2025-01-14,15")["fuel"].to_list() == [fuel]
    assert not warned


def test_an_auctions_price_holds_until_the_next_and_a_weeks_for_seven_days():
    starts = [date(2024, 12, 4), date(2025, 3, 12), date(2025, 7, 1)]
    prices = pl.DataFrame(
        {"first_day": starts, "period": ["quarter", "quarter", "week"], "price": [20.0, 19.0, 5.0]}
    )
    days = ["2024-12-03", "2025-03-11", "2025-06-11", "2025-06-12", "2025-07-07", "2025-07-08"]
    found = price_on(np.array(days, "datetime64[D]"), prices)
    assert np.nan_to_num(found).tolist() == [0, 20, 19, 0, 5, 0]


HOUR = " / 2025-07-15 00:00,"
GAS = "date,price / 2025-01-14,2.1"


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("20250715isolf.csv", f"Time Stamp,Longil,N.Y.C.{HOUR}2600,6900", "forecast of load"),
        ("day_ahead_prices.csv", f"Time Stamp,N.Y.C.,NYISO{HOUR}6900,19800", "forecast of load"),
        ("load.csv", f"Time Stamp,N.Y.C.,NYISO{HOUR}6900,19800", "forecast of load"),
        ("x.csv", f"Eastern Date Hour,Zone Name,DAM Forecast Load{HOUR}J,6900", "forecast of load"),
        ("x.csv", f"time,H,I{HOUR}250,600", "look like MW"),
        ("wind.csv", f"time,A,B{HOUR}25,60", "says 'wind'"),
        ("regulation.csv", f"time,zone,price{HOUR}J,5", "says 'regulation'"),
        ("da_vs_rt.csv", f"time,zone,price{HOUR}J,5", "market in doubt"),
        ("x.csv", f"time,zone,price (EUR/MWh){HOUR}J,5", "given in EUR/MWh"),
        ("x.csv", f"time,tz,zone,price{HOUR}Mars,J,5", "as the time zone, found 'Mars'"),
        ("x.csv", f"From UTC to local / time,zone,price{HOUR}J,5", "or two, in the title"),
        ("x.csv", f"Central time / time,zone,price{HOUR}J,5", "as the time zone"),
        ("x.csv", "date,hour,zone,price / 2025-07-15,1,J,5", "may begin or end an hour"),
        ("x.csv", "date,HE,zone,price / 2025-07-15,25,J,5", "past the end of its day"),
        ("x.csv", "time,zone,price / 2025-07-15,J,5 / 2025-07-16,J,5", "one figure a day"),
        ("x.csv", f"time,J,K{HOUR}5,6 / time,K,J{HOUR}6,5", "row 3: begins another table"),
        ("x.csv", "zone,time,price / N.Y.C.,2025-07-15 01:00,1,250", "more cells than the header"),
        ("x.csv", "zone,lbmp / J,5", "nearest is energy_prices, but it lacks hour_utc"),
        ("x.csv", "month,price / 2026-11,5", "nearest is market_results, but it lacks locality"),
        ("reserve.csv", f"time,zone,product,price{HOUR}J,regulation,5", "says 'regulation'"),
        ("x.csv", f"time,zone,price,currency{HOUR}J,5,CAD", "given in CAD"),
        ("gas.csv", "date,point,price / 2025-01-14,Leidy,2", "unknown fuel 'Leidy'"),
        ("gas.csv", f"{GAS} /  / In dollars per therm", r"a note gives the unit \$/therm"),
        ("x.csv", GAS, "names no fuel"),
        ("transco_leidy.csv", GAS, "'transco leidy' is no known hub"),
        ("transco_z6_non_ny.csv", GAS, "no known hub"),
        ("iroquois_z1.csv", GAS, "no known hub"),
        ("algonquin_gas.csv", GAS, "no known hub"),
        ("transco_z6_ny_basis.csv", GAS, "no known hub"),
        ("oil.csv", f"Brent crude / {GAS}", "no known hub"),
        ("ulsd.csv", GAS, "no usual price of ulsd"),
        ("oil.csv", f"Dollars per gallon / {GAS}", "name the kind of oil"),
        ("gas.csv", f"Prices in $/MWh / {GAS}", r"given in \$/MWh"),
        ("gas.csv", "date,price / 13-Jan,4.1 / 14-Jan,4.2", "day without its year"),
        ("gas.csv", "date,price / Jan 13,4.1", "day without its year"),
        ("gas.xlsx", {"S": [["month", "price"], [date(2020, 1, 27), 4]]}, "Excel seems"),
        ("x.csv", "month,locality,price ($/MW-day) / 2026-11,NYCA,82.19", r"in \$/MW-day"),
        ("x.csv", "In $/kW-year / month,locality,price / 2026-11,NYCA,30", r"in \$/kW-year"),
        ("x.csv", "month,locality,price / ,,$/MW-month / 2026-11,NYCA,30", r"in \$/MW-month"),
        ("x.csv", "month,locality,price,unit / 2026-11,NYCA,30,$/kW-yr", r"in \$/kW-year"),
        ("x.csv", "month,locality,price,awarded_ucap_mw / 2026-11,ROS,3,18000", "not its MW"),
        ("x.csv", "Strip auction / Month,NYCA,NYC / Nov-26,2.5,6", "says 'strip'"),
        ("x.csv", "Month,NYCA,NYC / Nov-26,35000,9000", "no spot price"),
        (
            "x.xlsx",
            {"S": [["month", "locality", "spot_price"], [date(2020, 1, 27), "NYC", 9.2]]},
            "row 2, column month: Excel seems to have turned Jan-27",
        ),
    ],
)
def test_what_could_mislead_is_refused(read, name, content, cause):
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        read(name, content)


def test_real_time_reserve_is_left_out(read, warned):
    header = "Interval Start,Market,Zone,10 Min Spin Reserves"
    rows = read("spin.csv", f"{header}{HOUR}REAL_TIME_HOURLY,J,0.5{HOUR}DAY_AHEAD_HOURLY,J,5")
    assert rows["price_mwh"].to_list() == [5]
    assert "ignored 1 row of real-time reserve prices" in warned[0]


@pytest.mark.parametrize(
    "content",
    [
        "Month,NYCA,G-J,NYC,LI / Nov-26,2.50,2.60,6.00,3.50 / Dec-26,,,,",
        "Date,ROS ($/kW-mo),LHV,NYC spot price,Long Island / 2026-11-01,$2.50,2.6,6,3.5",
        "month;locality;price / ;;$ / 2026-11;ROS;2.500 / 2026-11;LHV;2.600 / 2026-11;NYC;6 / "
        "2026-11;LI;3.500",
    ],
)
def test_spot_prices_by_area(read, warned, content):
    rows = read("x.csv", content)
    assert rows["month"].unique().to_list() == [date(2026, 11, 1)]
    prices = dict(rows["locality", "spot_price"].rows())
    assert (prices, warned) == ({"NYCA": 2.5, "G-J": 2.6, "NYC": 6, "LI": 3.5}, [])


def test_load_with_a_column_for_each_zone(read):
    rows = read("x.csv", f"time,Central load,NYC load (MW){HOUR}1600,6900")
    assert rows["zone", "load_mw"].rows() == [("C", 1600), ("J", 6900)]


def test_five_minute_load_is_averaged_over_time_and_gives_way_to_hourly_load(tmp_path):
    def write(name, label, *rows):
        lines = [f"07/19/2013 {time},EDT,N.Y.C.,61761,{mw}" for time, mw in rows]
        header = f"Time Stamp,Time Zone,Name,PTID,{label}"
        (tmp_path / name).write_text("\n".join([header, *lines]))

    write("a.csv", "Load", ("16:00", 100), ("16:15", 200), ("16:30", 200), ("17:00", 400))
    write("b.csv", "Integrated Load", ("17:00", 390))
    rows = read_tables(tmp_path).frames["hourly_load"]["hour_utc", "load_mw"].rows()
    mean_mw = 150 / 4 + 200 / 4 + 300 / 2
    assert rows == [(datetime(2013, 7, 19, 20), mean_mw), (datetime(2013, 7, 19, 21), 390)]
