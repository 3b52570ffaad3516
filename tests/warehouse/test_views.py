"""The views of sql/views/, on a few rows that are summed by hand."""

import lzma
from datetime import date
from pathlib import Path

import duckdb
import polars as pl
import pytest

import nyicap
from nyicap.market.trade import EXTRA_OFFER
from nyicap.report.forwards import gap_part
from nyicap.report.requirement_path import requirement_path
from nyicap.warehouse.storage.database import insert
from nyicap.warehouse.storage.layout import lay_out, views

MAY, JUNE, NOVEMBER = (date(2030, month, 1) for month in (5, 6, 11))


@pytest.fixture(scope="module")
def empty():
    with duckdb.connect() as connection:
        connection.execute("ATTACH ':memory:' AS nyicap; USE nyicap")
        lay_out(connection)
        yield connection


class Toy:
    """A warehouse for one test."""

    def __init__(self, connection):
        self.connection = connection

    def add(self, table, columns, *rows, **shared):
        """Each row goes in twice, so that a view which mixes scenarios doubles its sums."""
        records = [shared | dict(zip(columns.split(), row, strict=True)) for row in rows]
        both = [{"scenario": name, "year": 2030} | each for each in records for name in "ab"]
        insert(self.connection, table, pl.DataFrame(both))

    def rows(self, view, columns):
        found = self.connection.sql(f"FROM {view} WHERE scenario = 'a'").pl()
        return found.select(columns.split()).rows()


@pytest.fixture
def toy(empty):
    empty.begin()
    yield Toy(empty)
    empty.rollback()


def test_the_gaps_part_of_a_price_by_month_season_and_year(toy):
    toy.add(
        "monthly_results",
        "season month price unreconciled_price price_basis",
        ("summer", MAY, 10, 6, "auction"),
        ("summer", JUNE, 12, 10, None),
        ("winter", NOVEMBER, 5, 8, "auction"),
        locality="NYC",
    )
    toy.add(
        "reconciliation",
        "season month gap_ucap_mw auction_price",
        ("summer", MAY, -200, 10),
        ("summer", JUNE, -100, None),
        ("winter", NOVEMBER, 150, 5),
        locality="NYC",
    )
    toy.add("clearing_results", "season price", ("summer", 11), ("winter", 5), locality="NYC")
    assert toy.rows("monthly_prices", "gap_price is_known") == [(4, True), (2, False), (-3, True)]
    assert toy.rows("seasonal_prices", "price gap_price gap_ucap_mw price_basis is_known") == [
        (11, 3, -150, "auction, model", False),
        (5, -3, 150, "auction", True),
    ]
    columns = "price revenue_kw_yr unreconciled_price gap_price gap_ucap_mw"
    assert toy.rows("annual_prices", columns) == [(9, 27, 8, 1, -50)]


def test_a_scenario_that_is_not_reconciled_has_no_gap(toy):
    toy.add("monthly_results", "month locality price unreconciled_price", (MAY, "NYC", 10, 10))
    assert toy.rows("annual_prices", "price gap_price gap_ucap_mw") == [(10, 0, None)]
    assert gap_part(toy.connection.sql("FROM annual_prices").pl(), ["NYC"]) == ""


def test_the_requirements_path_is_julys_and_a_run_prints_it(toy):
    july = date(2030, 7, 1)
    toy.add(
        "monthly_demand_curves",
        "month locality parent peak_mw requirement_pct ucap_requirement_mw requirement_set_by",
        (MAY, "NYC", "NYCA", 1000, 70, 600, "published"),
        (july, "NYC", "NYCA", 1000, 85.12, 800, "transmission_security"),
        (july, "NYCA", None, 3000, 124, 3150, "reserve_margin"),
    )
    toy.add("security_margins", "locality month margin_mw", ("NYC", date(2030, 8, 1), -60.2))
    printed = requirement_path(toy.connection.sql("FROM requirement_path").pl())
    assert printed.row(0, named=True) == {
        "scenario": "a",
        "year": "2030",
        "NYCA\nIRM": "24.0 ",
        "NYCA\nin UCAP": 5,
        "NYC\nLCR": "85.1 f",
        "NYC\nin UCAP": 80,
        "NYC\nmargin": -60,
    }


def test_costs_add_over_seasons_and_then_over_areas(toy):
    rows = ("summer", "NYC", 5, 7), ("winter", "NYC", 1, 2), ("summer", "LI", 3, 3)
    toy.add("consumer_costs", "season locality base_cost_usd cost_usd", *rows)
    assert toy.rows("annual_costs", "locality cost_usd") == [("LI", 3), ("NYC", 9)]
    assert toy.rows("statewide_costs", "base_cost_usd cost_usd") == [(9, 12)]


def test_an_areas_capacity_has_the_areas_within_and_no_gap_or_offer_to_trade(toy):
    tree = ("NYCA", None), ("G-J", "NYCA"), ("NYC", "G-J"), ("LI", "NYCA")
    toy.add("demand_curves", "locality parent", *tree, *tree)
    toy.add(
        "supply_stacks",
        "resource locality category icap_mw",
        ("city", "NYC", "existing", 1),
        ("valley", "G-J", "existing", 10),
        ("island", "LI", "existing", 100),
        ("gap", "NYC", "reconciliation", 1000),
        ("PJM further imports", "NYCA", "import", 1000),
    )
    found = dict(toy.rows("locality_capacity", "locality icap_mw"))
    assert found == {"NYC": 1, "G-J": 11, "LI": 100, "NYCA": 111}
    assert EXTRA_OFFER in next(view.query for view in views() if view.name == "capacity_mix")


def test_a_technologys_figures_are_per_kw(toy):
    steam = {"locality": "NYC", "technology": "steam"}
    sizes = ("x", "summer", 100), ("x", "winter", 200), ("y", "summer", 300), ("y", "winter", 400)
    toy.add("supply_stacks", "resource season icap_mw", *sizes, **steam)
    toy.add(
        "resource_revenues",
        "resource revenue_usd going_forward_cost_usd going_forward_cost_kw_yr fixed_om_kw_yr "
        "fuel_kw_yr",
        ("x", 4e6, 1.8e6, 18, 10, 8),  # On its 100 MW of summer.
        ("y", 6e6, 7.5e6, 50, 50, None),  # On 300 MW, for half the year.
        ("unknown", 0, None, None, None, None),
        **steam,
    )
    # Both are per kW of the year's mean, which is 500 MW.
    figures = "icap_mw revenue_kw_yr going_forward_cost_kw_yr"
    assert toy.rows("technology_revenues", figures) == [(500, 20, 18.6)]
    found = toy.rows("technology_costs", f"{figures} fixed_om_kw_yr fuel_kw_yr")
    assert found == [(500, 20, 18.6, 17, 1.6)]


def test_a_view_loads_from_a_warehouse_that_lacks_it_and_its_tables(tmp_path):
    old = Path(__file__).parents[1] / "pipeline/formats/format-1.duckdb.xz"
    (tmp_path / "warehouse").mkdir()
    (tmp_path / "warehouse/nyicap.duckdb").write_bytes(lzma.decompress(old.read_bytes()))
    assert not {"seasonal_prices", "reconciliation"} & set(
        nyicap.query("SHOW TABLES", workspace=tmp_path)["name"]
    )
    seasons, stored = (
        nyicap.load(name, workspace=tmp_path) for name in ("seasonal_prices", "clearing_results")
    )
    assert sorted(seasons["price"]) == sorted(stored["price"]) != []
    assert seasons["gap_price"].count() == 0
