"""A portfolio's cash in a run, against the market's own tables and sums worked by hand."""

import shutil

import numpy as np
import polars as pl
import pytest
from analysis.portfolio.valuing import YEARS, cash, run, valued
from model_helpers import real_workbook

import nyicap
from nyicap.inputs.shipped import SHIPPED
from nyicap.schemas.portfolio import PERIODS

SHORT = YEARS | {"demand": [{"scale": {"peak_mw": 1.15}}]}


def to_the_cent(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=0.01)


@pytest.mark.parametrize("scenario", ["outlook", "outlook_mvp"])
def test_resources_earn_their_share_of_resource_revenues(scenario):
    text = """
name,kind,resource,zone,technology,share_pct
All,resource,*,,,50
J ST NG,resource,,,,25
Wind,resource,*,Zone K,Offshore Wind,50
"""
    frames = valued(text, scenario=scenario)
    revenues = run(YEARS, scenario, "resource_revenues")["resource_revenues"]
    for name, share, where in (
        ("All", 0.5, {"scenario": f"{scenario}_changed"}),
        ("J ST NG", 0.25, {"resource": "J ST NG"}),
        ("Wind", 0.5, {"zone": "K", "technology": "offshore_wind"}),
    ):
        whole = revenues.filter(**where).group_by("year").agg(pl.sum("revenue_usd")).sort("year")
        assert whole["revenue_usd"].min() > 0
        to_the_cent(cash(frames, name), share * whole["revenue_usd"])
    held = frames["portfolio_holdings"]
    to_the_cent(held["cash_usd"].sum(), cash(frames).sum())


def test_mw_of_a_resource_are_a_share_of_its_summer_icap():
    summer_mw = pl.read_csv(SHIPPED / "raw/gold_book/2025/fleet.csv").filter(
        unit_type="NP", zone="B"
    )
    text = f"name,kind,mw\nB NP UR,resource,{summer_mw['summer_icap_mw'].item() / 4}"
    to_the_cent(4 * cash(valued(text)), cash(valued("name,kind\nb np ur,resource")))


def test_a_project_is_the_scenarios_own_addition_and_lowers_the_price():
    new = {
        "name": "Mine",
        "zone": "J",
        "technology": "battery_4h",
        "icap_mw": 400,
        "from": "2029-08",
    }
    text = "name,kind,zone,technology,mw,from\nMine,project,J,battery_4h,400,2029-08"
    fixed = YEARS | {"response": None}
    frames, tables = valued(text, fixed), ("resource_revenues", "clearing_results")
    added = run(fixed | {"resources": {"add": [new]}}, "outlook", *tables)
    to_the_cent(cash(frames), added["resource_revenues"].filter(resource="Mine")["revenue_usd"])
    where = {"year": 2030, "season": "summer", "locality": "NYC"}
    without = run(fixed, "outlook", *tables)["clearing_results"].filter(**where)["price"].item()
    assert frames["portfolio_prices"].filter(**where)["price"].item() < without - 1


@pytest.mark.parametrize(("scenario", "changes"), [("outlook_mvp", YEARS), ("outlook", SHORT)])
def test_a_load_pays_its_share_of_its_locations_costs_and_fees(scenario, changes):
    zones = {"J": "NYC", "H": "G-J", "K": "LI", "A": "NYCA"}
    text = "name,kind,zone,mw\n" + "".join(f"{zone},load,{zone},120\n" for zone in zones)
    frames = valued(text, changes, scenario, by="month")
    costs = run(changes, scenario, "monthly_consumer_costs")["monthly_consumer_costs"]
    assert costs["supplemental_fee_usd" if changes is SHORT else "policy_cost_usd"].sum() > 0
    for zone, locality in zones.items():
        own = costs.filter(locality=locality)
        to_the_cent(cash(frames, zone), -120 / own["load_mw"] * own["cost_with_fee_usd"])
        np.testing.assert_allclose(
            cash(frames, zone, "ucap_mw"), -120 * own["ucap_mw"] / own["load_mw"]
        )
    owed = frames["portfolio_obligations"]
    to_the_cent((owed["charge_usd"] + owed["supplemental_fee_usd"]).sum(), -cash(frames).sum())
    assert {"NYC", "G-J", "NYCA"} <= set(owed.filter(position="J")["requirement"]) - {"LI"}


def test_a_contract_settles_against_its_products_price():
    text = """
name,kind,zone,technology,mw,price,from,until,growth_pct
Bought,contract,J,,10,8,2029-11,2030,50
Sold,contract,K,offshore_wind,-10,8,,2029/30,
"""
    frames = valued(text, scenario="outlook_mvp", by="month")
    prices = run(YEARS, "outlook_mvp", "monthly_type_prices")["monthly_type_prices"]
    city = prices.filter(locality="NYC", adder=0).unique("month").sort("month")["price"].to_numpy()
    wind = prices.filter(locality="LI", policy="offshore_wind")
    assert wind["adder"][:12].max() > 0
    to_the_cent(cash(frames, "Bought"), np.r_[[0] * 6, city[6:12] - 8, city[12:] - 12] * 10_000)
    to_the_cent(cash(frames, "Sold"), np.r_[8 - wind["price"][:12], [0] * 12] * 10_000)


def test_periods_real_dollars_and_present_value_by_hand():
    # The spot prices cancel, which leaves $1,000 a month.
    text = "name,kind,zone,mw,price\nBought,contract,J,1,5\nSold,contract,J,-1,6"
    options = {"first_month": "2029-11", "discount_rate_pct": 10, "by": PERIODS}
    total = valued(text, **options)["portfolio_values"].filter(position="total")
    found = {
        kind: dict(
            total.filter(period_kind=kind).select("period", pl.col("cash_usd").round(4)).rows()
        )
        for kind in PERIODS
    }
    assert found.pop("month").items() >= {"2029-11": 1000, "2031-04": 1000}.items()
    assert found == {
        "season": {"2029 winter": 6000, "2030 summer": 6000, "2030 winter": 6000},
        "year": {"2029": 6000, "2030": 12000},
        "calendar_year": {"2029": 2000, "2030": 12000, "2031": 4000},
        "total": {"total": 18000},
    }
    whole = total.row(-1, named=True)
    assert whole["cash_real_usd"] == pytest.approx(6000 + 12000 / 1.021)
    annuity = (1 - 1.1**-1.5) / (1.1 ** (1 / 12) - 1)
    assert whole["present_value_usd"] == pytest.approx(1000 * annuity)


def test_two_shares_past_the_whole_and_a_very_large_project_warn(caplog):
    text = """
name,kind,resource,zone,technology,mw,share_pct,from
One,resource,J ST NG,,,,60,
Two,resource,J ST*,,,,60,
Big,project,,K,battery_4h,2000,,2029
"""
    valued(text)
    assert "row 3: with the rows above, the portfolio holds 120% of 'J ST NG'" in caplog.text
    assert "row 4, column mw: is 3" in caplog.text and "not in kW" in caplog.text


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("J ST NGG,resource,,,,,,", "column name: no resource is called 'J ST NGG'; did you mean"),
        ("J ST NG,resource,K,,,,,", "no resource matches"),
        ("NYC reconciliation,resource,,,,,,", "no resource is called"),
        ("Madison Windpower,resource,,,,,2030,", "is in service in its months"),
        ("J ST NG,resource,,,300000,,,", "if it is in kW, that is 300 MW"),
        ("A,project,J,battery_4h,100000,,,", "column mw: 100,000 MW is more than"),
        ("A,load,J,,50000,,,", "more than the whole peak of NYC"),
        ("A,contract,K,,-20000,5,,", "if it is in kW, that is 20 MW"),
        ("A,contract,K,,20,5000,,", r"column price: expected \$/kW-month"),
        ("A,contract,K,,20,,,", "column price: is blank, but a contract needs it"),
        ("A,project,J,battery_4h,10,9,,", "means nothing for a project"),
        ("A,project,J,battery,10,,,", "column technology: 'battery' is unknown; did you mean"),
        ("J ST NG,project,J,solar,10,,,", "already called 'J ST NG'"),
        ("A,load,Z,,5,,,", "column zone: 'Z' is unknown"),
        ("A,load,J,,-5,,,", "only a contract can be sold"),
        ("A,load,J,,5,,2040,", "column from: 2040-05 is outside the years"),
        ("A,load,J,,5,,,2031-05", "column until: 2031-05 is outside the years"),
        ("A,load,J,,5,,2030,2029", "column until: expected 2030-05 or later"),
        ("First,load,J,,5,,,", "duplicate of row 2"),
        ("A,plant,J,,5,,,", "column kind: unknown value 'plant'"),
    ],
)
def test_a_bad_position_names_its_row(row, message):
    text = f"name,kind,zone,technology,mw,price,from,until\nFirst,load,J,,1,,,\n{row}"
    with pytest.raises(nyicap.InputError, match=f"row 3.*{message}"):
        valued(text, YEARS | {"response": None})


def test_an_owner_holds_its_units_of_the_generator_list(tmp_path):
    units, folder = real_workbook("2025-generators-transcribed.csv"), tmp_path
    for name in ("raw", "scenarios"):
        shutil.copytree(SHIPPED / name, folder / name)
    shutil.copy(units, folder / "raw/gold_book/2025")
    revenues = nyicap.evaluate("outlook", YEARS, workspace=folder, tables="resource_revenues")
    by_owner = revenues["resource_revenues"].group_by("owner").agg(pl.sum("revenue_usd"))
    owner, usd = by_owner.filter(pl.col("owner").str.contains("Ravenswood")).row(0)
    text = (
        f'name,kind,owner,share_pct\n"{owner.upper()}",resource,,50\nHalf,resource,*ravenswood*,50'
    )
    frames = valued(text, workspace=folder, by="total")
    to_the_cent(frames["portfolio_values"]["cash_usd"], [usd / 2, usd / 2, usd])
    assert set(frames["portfolio_holdings"]["owner"]) == {owner}


def test_the_shipped_fleet_says_that_it_has_no_owners():
    with pytest.raises(nyicap.InputError, match=r"row 2, column owner: .* has no owners"):
        valued("name,kind,owner\nMine,resource,Acme")
