"""A scenario that is pushed hard, in a workspace with a result for the first month of a winter."""

import openpyxl
import polars as pl
import pytest
from report_views import View

import nyicap
from nyicap.model.explain.names import plain_name
from nyicap.report.content import Charts, Label, TableBlock, Text
from nyicap.report.fleet_changes import fleet_changes
from nyicap.report.forwards import PricePeriod
from nyicap.report.results import Results
from nyicap.report.run_summary import summarize
from nyicap.report.sections import entry_exit, payments, requirements
from nyicap.report.simulation_summary import coming_seasons
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.storage import load_table, open_warehouse
from nyicap.warehouse.storage.draft import RunRecord
from nyicap.warehouse.workspace import Workspace

YEARS = [2026, 2027, 2028]
SCENARIO = f"""
extends: outlook
years: {YEARS}
demand: [{{from: 2027, localities: NYC, scale: {{peak_mw: 1.2}}}}]
resources:
  add:
    - {{name: Early, zone: K, technology: battery_4h, icap_mw: 200, from: 2026-11}}
    - {{name: Brief, zone: K, technology: battery_4h, icap_mw: 70, from: 2026, until: 2027}}
response: {{exit: {{hurdle_pct: 900}}}}
"""
# Invented for these tests.
NOVEMBER = "month,locality,spot_price\n" + "".join(
    f"2026-11,{area},{price}\n" for area, price in {"NYCA": 3, "G-J": 3, "NYC": 9, "LI": 3}.items()
)


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("pushed"))
    workspace.init()
    (workspace.scenarios / "pushed.yaml").write_text(SCENARIO)
    (workspace.raw / "market" / "november-2026.csv").write_text(NOVEMBER)
    build = Build(workspace)
    build.clear("pushed", YEARS)
    build.publish(RunRecord("test", "pushed"))
    return workspace


def test_a_run_ends_on_the_last_results_and_the_months_after_them(workspace):
    outlook = summarize(workspace, ["pushed"], []).outlook
    table = outlook.table()
    assert table.filter(pl.col("months") != "")["months", "price"].rows()[:3] == [
        ("Nov 2026", "spot auctions"),
        ("Dec 2026 to Apr 2027", "forecast"),
        ("summer 2027", "forecast"),
    ]
    nyc = dict(table["price", "NYC"].rows()[::-1])
    winter = load_table(workspace, "monthly_results").filter(year=2026, season="winter")
    november, *rest = winter.filter(locality="NYC").sort("month").to_dicts()
    assert nyc["spot auctions"] == 9
    assert nyc["forecast"] == pytest.approx(sum(row["price"] for row in rest) / 5)
    assert nyc["strip auction"] == pytest.approx(8.02)
    assert nyc["monthly auctions"] == pytest.approx((8.24 + 9.75 + 9.75 + 5.21 + 4.56) / 5)
    assert table.filter(price="with the scenario's changes")["NYCA"].item() < 2.9
    assert f"NYC ${november['unreconciled_price']:.2f} against $9.00" in outlook.warning


def test_a_price_is_far_from_the_market_if_it_misses_by_both_a_dollar_and_25_pct():
    prices = dict.fromkeys(("price", "auction_price", "strip_price"), dict.fromkeys("abc"))
    prices["monthly_price"] = {"a": 2, "b": 20, "c": 8}
    prices["unreconciled_price"] = {"a": 1.1, "b": 15.5, "c": 5.9}
    misses = list(PricePeriod("May", False, prices, False).misses())
    assert misses == ["c $5.90 against $8.00 in the monthly auctions of May"]


def test_a_run_says_the_gaps_part_of_the_last_year_that_was_asked_for(workspace):
    months = load_table(workspace, "monthly_results").filter(year=2027, locality="NYC")
    part = abs((months["price"] - months["unreconciled_price"]).mean())
    (note,) = (c for c in summarize(workspace, ["pushed"], [2026, 2027]).all_notes if "makes" in c)
    assert f"${part:.2f} of NYC's ${months['price'].mean():.2f}" in note and "in 2027/28" in note


def test_a_run_counts_the_notes_that_it_leaves_for_details(workspace):
    summary = summarize(workspace, ["pushed"], [])
    *shown, last = summary.main_notes
    assert set(shown) < set(summary.all_notes) and shown[0].startswith("Shortfall in ")
    assert last == f"--details prints {len(summary.all_notes) - len(shown)} more notes."
    assert any("NYC's transmission security margin is below zero" in w for w in summary.warnings)


def test_a_simulation_leads_with_the_seasons_that_still_have_an_auction_to_come(workspace):
    coming = coming_seasons(workspace, load_table(workspace, "clearing_results"), 2)
    assert set(coming["year", "season"].rows()) == {(2026, "winter"), (2027, "summer")}


def test_years_without_an_auction_end_on_no_outlook(workspace):
    assert summarize(workspace, ["pushed"], [2028]).outlook is None


def test_the_first_run_ends_on_the_outlook(first_run, built_workspace):
    printed, said = first_run
    prices = nyicap.load("prices", "outlook", workspace=built_workspace.root)
    winter = prices.filter(year=2026, season="winter").select("NYCA", "G-J", "NYC", "LI").row(0)
    ending = [line.split() for line in printed.partition("seasons of outlook")[2].splitlines()]
    at = ending.index(["winter", "2026/27", "forecast", *(f"{price:.2f}" for price in winter)])
    assert ending[at + 1] == ["strip", "auction", "3.50", "3.50", "8.02", "3.93"]
    assert "against $19.14" in said.split("\n\n")[-2]


def test_builds_and_exits_are_charted_by_year_and_area(workspace):
    with open_warehouse(workspace) as connection:
        (case,) = Results(connection).cases
        blocks = entry_exit.decision_blocks(case)
    (panels,) = (block.figures for block in blocks if isinstance(block, Charts))
    drawn = {name: {t["name"]: t for t in figure["data"]} for name, figure in panels.items()}
    decided = load_table(workspace, "fleet_decisions")
    for area, decision, name, sign in (
        ("NYC", "entry", "Built in answer to prices", 1),
        ("LI", "exit", "Leaves in answer to prices", -1),
        ("LI", "retained", "Would leave, but is retained", -1),
    ):
        own = decided.filter(locality=area, decision=decision)
        expected = [sign * own.filter(year=year)["icap_mw"].sum() for year in YEARS]
        assert any(expected)
        assert [mw or 0 for mw in drawn[area][name]["y"]] == pytest.approx(expected, abs=0.001)
    assert drawn["NYC"]["A build limit binds"]["x"] == [2028]
    # What leaves by a decision is not counted again, and the scenario's own plants are its own.
    assert drawn["LI"]["Taken out by the scenario"]["y"] == [None, None, -70]
    assert drawn["LI"]["Added by the scenario"]["y"] == [70, 200, None]
    assert "Announced exit" not in drawn["LI"]
    assert drawn["NYC"]["Announced entry"]["y"][0] == 1250  # CHPE, in the scenario's first year.
    plants = View(blocks).rows("plants and lines")
    assert ["Early", "LI", "Winter 2026/27", "Added by the scenario", "+200", "+200"] in plants
    assert ["CHPE", "NYC", "Summer 2026", "Announced entry", "+1,250"] in [p[:5] for p in plants]
    retained = next(
        b for b in blocks if isinstance(b, TableBlock) and b.caption.startswith("Retained")
    )
    assert {row[0] for row in retained.rows} == set(
        map(plain_name, decided.filter(decision="retained")["resource"])
    )


def test_an_exit_that_prices_decided_before_the_first_year_is_not_the_scenarios_own(workspace):
    with open_warehouse(workspace) as connection:
        (case,) = Results(connection).cases
        # The decisions of a year that the scenario leaves out are not published.
        case._frames["fleet_decisions"] = case["fleet_decisions"].clear()
        own = fleet_changes(case).filter(cause="scenario")
        assert case["monthly_exits"].height and set(own["resource"]) == {"Early", "Brief"}


def test_a_short_margin_and_the_fee_of_a_shortage_are_said(workspace):
    with open_warehouse(workspace) as connection:
        results = Results(connection)
        blocks = requirements.requirement_blocks(results.cases[0])
        (costs,) = payments.consumer_cost_blocks(results)[0].views.values()
    margins = load_table(workspace, "security_margins").filter(locality="NYC").sort("year")
    panels = [block.figures for block in blocks if isinstance(block, Charts)][-1]
    assert panels["NYC"]["data"][0]["y"] == pytest.approx(list(margins["margin_mw"]), abs=0.001)
    said = " ".join(block.text for block in blocks if isinstance(block, Label))
    assert f"by up to {-margins['margin_mw'].min():,.0f} MW" in said
    fees = load_table(workspace, "consumer_costs").filter(year=2027)["supplemental_fee_usd"]
    assert isinstance(costs[-1], Text)
    assert f"${fees.sum() / 1e6:,.1f} million in 2027/28" in costs[-1].text


def test_the_workbook_has_the_gaps_the_decisions_and_the_hindcast(workspace):
    path = nyicap.write_report(format="xlsx", draws=0, workspace=workspace.root)
    book = openpyxl.load_workbook(path, read_only=True)

    def sheet(name):
        header, *rows = book[name].values
        return pl.DataFrame(rows, header, orient="row", infer_schema_length=None)

    for name, column in (("fleet_decisions", "icap_mw"), ("reconciliation", "gap_ucap_mw")):
        assert list(sheet(name)[column]) == pytest.approx(list(load_table(workspace, name)[column]))
    assert sheet("hindcast").filter(lead="month", locality="NYC")["actual_price"][-1] == 9
    changes = sheet("fleet_changes").filter(resource="Brief", season="summer")
    assert changes["year", "cause", "icap_mw"].rows() == [
        (2026, "scenario", 70),
        (2028, "scenario", -70),
    ]
    described = sheet("columns").filter(sheet="yearly_changed_plants", column="price_effect")
    assert described["unit"].item() == "$/kW-month"
    assert "CHPE" in sheet("yearly_changed_plants")["plant"]
    assert set(sheet("yearly_price_changes")["before_year"]) == {2026, 2027}
    assert sheet("hindcast_scores")["rival_error"].min() > 0
    assert sheet("against_actual")["is_unreconciled"].all()
    assert sheet("prices")["price_basis"][-1] == "model" != sheet("prices")["price_basis"][0]
    costs = sheet("resource_revenues").filter(resource="HQ imports")["going_forward_cost_usd"]
    assert costs.null_count() == len(YEARS)
