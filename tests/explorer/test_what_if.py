"""From the page's fields to a scenario and its results, without a server."""

import io
import json
import re
from datetime import date
from html import unescape

import polars as pl
import pytest
import yaml
from polars.testing import assert_frame_equal

import nyicap
from nyicap.explorer.answers import STAGES, Answerer
from nyicap.explorer.fields import FieldError

NARROWS = "Narrows 1-1 through 2-8"
EVERY_FIELD = {
    **{"load.NYC": "120", "load.NYCA": "\N{MINUS SIGN}50.5", "load.from": "2028"},
    **{"project.1.name": "Empire Wind 1", "project.1.from": "2029-06"},
    **{"project.2.name": "Sunrise Wind", "project.2.completion_pct": "0"},
    **{"exit.1.name": NARROWS, "exit.1.from": "2028", "exit.1.plan": "all_year"},
    **{"exit.3.name": "Danskammer 1 through 4", "exit.3.plan": "stays"},
    **{"retire.1.name": "J ST NG", "retire.1.icap_mw": "150", "retire.1.from": "2028-11"},
    **{"plant.1.name": "yes: no # 1", "plant.1.zone": "K", "plant.1.technology": "battery_4h"},
    **{"winter_sales.CHPE": "0", "limit.NYC": "200"},
    **{"net_cone.pct": "10", "net_cone.localities": "LI"},
    **{"gap.NYC": "0", "gap.fade_years": "2", "description": "All: at once"},
}
ITS_CHANGES = {
    "description": "All: at once",
    "demand": [
        {"localities": "NYCA", "from": 2028, "add_load_mw": -50.5},
        {"localities": "NYC", "from": 2028, "add_load_mw": 120},
        {"localities": "NYC", "from": 2027, "add": {"transmission_limit_mw": 200}},
        {"localities": "LI", "from": 2027, "scale": {"net_cone_kw_yr": 1.1}},
    ],
    "fleet": {
        # Its developer gives September 2027.
        "entries": [
            {"name": "Empire Wind 1", "delay_months": 21},
            {"name": "Sunrise Wind", "completion_pct": 0},
        ],
        "exits": [
            {"name": NARROWS, "from": "2028-05", "seasons": ["summer", "winter"]},
            {"name": "Danskammer 1 through 4", "stays": True},
        ],
        "sales": [{"name": "CHPE", "seasons": "winter", "from": 2026, "icap_mw": 0}],
    },
    "gap": [{"localities": "NYC", "set_mw": 0, "fade_years": 2}],
    "resources": {
        "add": [
            {"name": "yes: no # 1", "zone": "K", "technology": "battery_4h"}
            | {"icap_mw": 100, "from": "2027-05"}
        ],
        "retire": [{"name": "J ST NG", "icap_mw": 150, "from": "2028-11"}],
    },
}


@pytest.fixture(scope="module")
def answerer(workspace):
    return Answerer(workspace, "near", [])


@pytest.fixture
def table(answerer):
    return lambda name, typed: pl.read_csv(
        io.StringIO(answerer.table(name, typed)), try_parse_dates=True, infer_schema_length=None
    )


def test_every_field_becomes_its_keys_and_their_prices(answerer, table, workspace):
    text = answerer.stage("prices", EVERY_FIELD)["yaml"]
    assert yaml.safe_load(text) == {"extends": "near"} | ITS_CHANGES
    shown = table("seasonal_prices", EVERY_FIELD)
    for column, changes in (("price", ITS_CHANGES), ("start_price", None)):
        own = nyicap.evaluate("near", changes, workspace=workspace.root, tables="clearing_results")
        both = shown.join(own["clearing_results"], ["year", "season", "locality"], suffix="_own")
        assert both.height == 32
        assert both[column].to_list() == both["price_own"].to_list()
    assert shown["change"].to_list() == (shown["price"] - shown["start_price"]).to_list()


@pytest.mark.parametrize(("month", "is_in"), [("2029-05", False), ("2029-06", True)])
def test_a_project_first_offers_in_the_month_that_is_typed(table, month, is_in):
    offers = table("offers", EVERY_FIELD | {"month": month})
    assert offers["month"].unique().to_list() == [date.fromisoformat(f"{month}-01")]
    assert ("Empire Wind 1" in offers["resource"]) == is_in


def test_a_plant_that_the_starting_scenario_adds_is_moved_and_not_doubled(table):
    typed = {"scenario": "tdi", "project.1.name": "TDI", "project.1.from": "2030-05"}
    typed |= {"project.1.completion_pct": "50"}

    def offered_mw(typed, month):
        offers = table("offers", typed | {"month": month})
        return offers.filter(resource="TDI")["offered_ucap_mw"].sum()

    assert offered_mw(typed, "2026-07") == 0
    assert offered_mw(typed, "2032-07") == offered_mw({"scenario": "tdi"}, "2032-07") / 2 > 0


def test_blank_rows_and_zeros_change_nothing(answerer):
    typed = {"load.NYC": "0", "limit.LI": " ", "project.1.name": "Empire Wind 1", "exit.1.name": ""}
    assert answerer.stage("prices", typed)["yaml"] == "extends: near\n"


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"load.NYC": "1,200"}, "expected a plain number such as 1200"),
        ({"load.NYC": "nan"}, "expected a number, found 'nan'"),
        ({"load.NYC": "200000"}, "expected -50,000 to 50,000 MW"),
        ({"load.LI": "5", "load.NYC": "-20000"}, "after this change, in G-J"),
        ({"load.from": "2040"}, "'2040' is unknown"),
        ({"winter_sales.CHPE": "2000"}, "more than its rights of 1250 MW"),
        ({"gap.NYC": "0", "gap.fade_years": "0"}, "greater than 0"),
        ({"project.1.name": "Empire Wind 1", "project.1.from": "2027-08"}, "2027-09, its develop"),
        ({"project.1.name": "Empire Wind 1", "project.1.completion_pct": "0.5"}, "a fraction"),
        ({"project.1.from": "2030", "project.1.name": ""}, "is needed"),
        ({"project.1.name": "Empire Wand 1"}, "did you mean 'Empire Wind 1'"),
        ({"exit.1.name": "Kent", "exit.1.from": "2030-13"}, "a month (2026-07)"),
        ({"exit.1.name": "Kent", "exit.1.plan": "stays", "exit.1.from": "2030"}, "no date"),
        ({"retire.1.name": "J ST NG", "retire.1.icap_mw": "9000"}, "retires 9000 MW, but only"),
        ({"plant.1.name": "Twin", "plant.2.name": "Twin"}, "already called 'Twin'"),
        ({"scenario": "tdi", "plant.1.name": "TDI"}, "tdi has a plant of this name"),
        ({"plant.1.name": "a\nyears: [2030]"}, "expected one line"),
        ({"month": "2050-01"}, "'2050-01' is unknown"),
    ],
)
def test_a_bad_value_is_explained_at_its_field(answerer, typed, cause):
    with pytest.raises(FieldError) as raised:
        answerer.stage("prices", typed)
    assert list(raised.value.causes) == [list(typed)[-1]]
    assert cause in str(raised.value)


def test_all_bad_values_are_explained_at_once(answerer):
    with pytest.raises(FieldError) as raised:
        answerer.stage("prices", {"load.NYC": "x", "load.LI": "y", "exit.1.from": "2030"})
    assert set(raised.value.causes) == {"load.NYC", "load.LI", "exit.1.name"}


def test_a_change_that_does_nothing_is_noted_by_its_group(answerer):
    html = answerer.stage("prices", {"plant.1.from": "2050"})["panels"]["prices"]
    assert "The change under &#34;New plants&#34; holds in no month" in html


def test_bands_and_cash_are_those_of_simulate_and_value(table, workspace):
    changes = {"demand": [{"localities": "NYC", "from": 2027, "add_load_mw": 200}]}
    typed, own = {"load.NYC": "200", "portfolio": "retailer"}, {"workspace": workspace.root}
    drawn = nyicap.simulate("near", changes, draws=500, **own)["simulation_results"]
    assert_frame_equal(table("bands", typed).select("^price_p.*$"), drawn.select("^price_p.*$"))
    file = workspace.raw / "portfolios" / "retailer.csv"
    cash = table("cash", typed | {"scenario": "outlook"}).filter(period_kind="year")
    for column, change in (("cash_usd", changes), ("start_cash_usd", None)):
        valued = nyicap.value(file, "outlook", change, **own)["portfolio_values"]
        assert cash[column].to_list() == valued["cash_usd"].to_list()


def test_the_parts_add_up_and_the_plants_that_answer_are_named(answerer, table, workspace):
    typed = {"scenario": "outlook", "load.NYC": "600", "retire.1.name": "CHPE"}
    parts = table("price_changes", typed)
    assert parts["change"].to_list() == pytest.approx(table("seasonal_prices", typed)["change"])
    assert parts.select("^from_.*$").sum_horizontal().to_list() == pytest.approx(parts["change"])
    changes = yaml.safe_load(answerer.stage("prices", typed)["yaml"])
    own = {"workspace": workspace.root, "tables": "fleet_decisions"}
    before, after = (
        nyicap.evaluate("outlook", each, **own)["fleet_decisions"].filter(decision="entry")
        for each in (None, changes)
    )
    entries = table("changed_decisions", typed).filter(decision="entry")
    more_mw = after["icap_mw"].sum() - before["icap_mw"].sum()
    assert (entries["icap_mw"] - entries["start_icap_mw"]).sum() == pytest.approx(more_mw)
    why = answerer.stage("details", typed)["panels"]["why"]
    assert more_mw > 0 and "CHPE" in why and entries["plant"][0] in why


def test_the_real_months_stand_around_their_years_place(answerer):
    panel = answerer.stage("prices", {})["panels"]["prices"]
    nyca = json.loads(unescape(re.search(r'data-parts="(.*?)"', panel)[1]))
    (real,) = (trace for trace in nyca["data"] if trace["name"] == "Actual spot price, by month")
    # May is five and a half months before the middle of its year, and October half a month.
    assert [real["x"][0], real["x"][5]] == [2025.542, 2025.958]
    assert sum(real["y"][:6]) / 6 == pytest.approx(6.07, abs=0.005)


def test_a_fit_is_never_shown_as_a_forecast(answerer):
    def badge(typed):
        return re.findall(r"badge (\w+)", answerer.stage("prices", typed)["panels"]["prices"])[-1]

    assert badge({"load.NYC": "5"}) == "forecast"
    assert badge({"scenario": "baseline"}) == "fitted"
    assert badge({"scenario": "baseline", "load.NYC": "5"}) == "projection"


@pytest.mark.parametrize("show", ["months", "year", "winter"])
def test_a_scenario_without_a_gold_book_gets_the_fields_and_panels_that_it_can_have(answerer, show):
    typed = {"scenario": "bsm_2019", "show": show, "load.NYC": "50", "gap.NYC": "5"}
    page = answerer.page(typed)
    assert re.findall(r'data-key="(\w+)"', page) == ["load", "retire", "plant", "net_cone"]
    assert "they are left out: gap.NYC" in page
    panels = {
        id_: h for stage in STAGES for id_, h in answerer.stage(stage, typed)["panels"].items()
    }
    assert "There are no bands" in panels["prices"]
    assert "cannot be valued: raw/portfolios/battery_project.csv, row 2" in panels["cash"]
    assert all(panels[id_].count('class="chart"') == 4 for id_ in ("prices", "auction"))


def test_an_edited_scenario_is_read_again(answerer, table, scenarios):
    before = table("seasonal_prices", {})
    with (scenarios / "near.yaml").open("a") as file:
        file.write("demand: [{localities: NYC, from: 2028, add_load_mw: 300}]\n")
    rise = (table("seasonal_prices", {})["price"] - before["price"]).filter(before["year"] == 2028)
    assert rise.max() > 1
