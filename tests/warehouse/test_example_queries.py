"""Each query of sql/examples/ gives what the same sum gives in polars, by another route."""

from functools import cache

import polars as pl
import pytest

from nyicap.inputs.shipped import SHIPPED
from nyicap.warehouse.storage import load_table, query

EXAMPLES = sorted((SHIPPED / "sql" / "examples").glob("*.sql"))


@pytest.fixture(scope="module")
def table(built_workspace):
    load = cache(lambda name: load_table(built_workspace, name))
    return lambda name, **where: load(name).filter(**where) if where else load(name)


@pytest.fixture
def rows(built_workspace, request):
    """Of the query that the test is named after."""
    path = SHIPPED / "sql" / "examples" / f"{request.node.name.removeprefix('test_')}.sql"
    found = query(built_workspace, path.read_text(encoding="utf-8"))
    assert found.height
    return found


def price(table, scenario, year, season, locality):
    where = {"scenario": scenario, "year": year, "season": season, "locality": locality}
    return table("clearing_results", **where)["price"].item()


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_each_has_a_question_a_test_and_a_line_in_the_docs(path):
    assert "?" in path.read_text(encoding="utf-8").splitlines()[0]
    assert f"test_{path.stem}" in globals()
    assert path.name in (SHIPPED / "docs" / "reference" / "warehouse.md").read_text(
        encoding="utf-8"
    )


def test_outlook_prices(rows, table):
    summer, winter = (price(table, "outlook", 2030, s, "NYC") for s in ("summer", "winter"))
    assert rows.filter(year=2030)["NYC"].item() == pytest.approx(6 * (summer + winter))


def test_calendar_year_prices(rows, table):
    assert sorted(set(rows["calendar_year"])) == list(range(2026, 2036))
    months = table("monthly_results", scenario="outlook", locality="LI")
    total = sum(price for month, price in months["month", "price"].rows() if month.year == 2034)
    found = rows.filter(calendar_year=2034, locality="LI")["price"].item()
    assert found == pytest.approx(total / 12)


def test_scenario_difference(rows):
    assert set(rows["locality"]) == {"NYC"}
    # The study prints $12.83 and $9.02.
    change = rows.filter(year=2026, season="summer")["price_change"].item()
    assert change == pytest.approx(9.02 - 12.83, abs=0.02)


def test_locational_premiums(rows, table):
    prices = table("prices", scenario="outlook")
    for locality, parent in (("NYC", "G-J"), ("G-J", "NYCA"), ("LI", "NYCA")):
        premiums = [p for p in prices[locality] - prices[parent] if p >= 0.005]
        found = rows.filter(locality=locality, parent=parent)["premium"].to_list()
        assert found == pytest.approx(premiums)


def test_first_shortfalls(rows, table):
    months = table("monthly_results", scenario="baseline", locality="LI")
    short = months.filter(pl.col("awarded_ucap_mw") < pl.col("ucap_requirement_mw") - 0.001)
    found = rows.filter(scenario="baseline", locality="LI").select("first_month", "months_short")
    assert found.row(0) == (short["month"].min(), short.height)


def test_marginal_resources(rows, table):
    awards = table("monthly_awards", scenario="baseline", resource="G-I steam_turbine")
    at_own_offer = awards.filter((pl.col("price") - pl.col("offer_price")).abs() < 1e-9)
    found = rows.filter(scenario="baseline", locality="G-J", marginal_resource="G-I steam_turbine")
    assert found["months"].item() == at_own_offer.height


def test_supply_curve(rows, table):
    result = table(
        "clearing_results", scenario="baseline", year=2026, season="summer", locality="NYC"
    )
    assert rows["offer_price"].is_sorted()
    assert rows["cumulative_ucap_mw"][-1] == pytest.approx(result["offered_ucap_mw"].item())
    assert rows["awarded_ucap_mw"].sum() == pytest.approx(result["awarded_ucap_mw"].item())


def test_accreditation_by_type(rows, table):
    solar = table(
        "monthly_supply", scenario="outlook", year=2030, season="summer", technology="solar"
    )
    found = rows.filter(year=2030, resource_type=solar["resource_type"][0])["ucap_pct"].item()
    assert found == pytest.approx(100 * solar["ucap_mw"].sum() / solar["icap_mw"].sum())


def test_entries_and_exits(rows, table):
    first, last = (
        table("capacity_mix", scenario="outlook", season="summer", year=year)["icap_mw"].sum()
        for year in (2025, 2035)
    )
    assert rows["change_icap_mw"].sum() == pytest.approx(last - first, abs=0.1)
    assert "Danskammer" in rows["resource"][0]


def test_resources_at_risk(rows, table):
    losing = table("resource_revenues", scenario="baseline").filter(pl.col("margin_usd") < -1)
    assert rows.height == losing.height
    loss = (rows["revenue_million_usd"] - rows["cost_million_usd"]).sum()
    assert loss == pytest.approx(losing["margin_usd"].sum() / 1e6)


def test_cost_by_pricing_rule(rows, table):
    today, mvp = (
        table("monthly_awards", scenario=name)["monthly_revenue_usd"].sum() / 1e6
        for name in ("outlook", "outlook_mvp")
    )
    assert rows["outlook_million_usd"].sum() == pytest.approx(today)
    assert rows["change_million_usd"].sum() == pytest.approx(mvp - today)


def test_price_of_100_mw(rows, table):
    where = {"year": 2025, "season": "summer"}
    curve = table("demand_curves", scenario="outlook", locality="NYC", **where).row(0, named=True)
    span_mw = curve["ucap_zero_crossing_mw"] - curve["ucap_requirement_mw"]
    row = rows.filter(**where).row(0, named=True)
    assert row["price_change"] == pytest.approx(100 * curve["ucap_reference_price"] / span_mw)
    assert row["price_before"] == pytest.approx(price(table, "outlook", 2025, "summer", "NYC"))


def test_least_trusted_inputs(rows, table):
    files = table("partition_inputs", scenario="outlook")
    trusted = pl.col("basis").is_in(["published", "secondhand"])
    assert set(rows["file"]) == set(files.filter(~trusted)["file"]) != set(files["file"])


def test_price_history(rows, table):
    assert rows.select("run_number", "year", "price", "price_change").rows() == [
        (1, 2035, price(table, "outlook", 2035, "summer", "NYC"), None)
    ]
