"""What the report's sections say, against the warehouse's tables."""

import re
from itertools import chain

import plotly.graph_objects as go
import polars as pl
import pytest
from report_views import View, sections, texts

from nyicap.analysis.scoring.hindcast import Hindcast
from nyicap.market.periods import add_months
from nyicap.model.explain.names import plain_name
from nyicap.report import charts
from nyicap.report.content import Beside, Cards, Charts, Label, Missing, Picker
from nyicap.report.results import Results
from nyicap.report.sections.summary import opening_blocks
from nyicap.warehouse.storage import open_warehouse


def test_the_outlooks_figures_are_the_warehouses(show, load):
    section = show("outlook", "prices", Show="Both seasons")
    prices = load("clearing_results", scenario="outlook", locality="NYC").sort("year")
    winter = prices.filter(season="winter")["price"].to_list()
    assert section.traces("NYC")["Winter"]["y"] == pytest.approx(winter, abs=0.001)
    assert [row[6] for row in section.rows()] == [f"{price:.2f}" for price in winter]
    assert f"${prices['price'].mean():.2f}" == section.of(Cards)[0].cards[2].value
    assert section.cells()[0][5].detail == "actual"


def test_the_months_run_from_real_prices_into_the_forecast(show, load, simulated):
    section = show("outlook", "summary")
    drawn = section.traces("NYC")

    def points(name, value="y"):
        return dict(zip(drawn[name]["x"], drawn[name][value], strict=True))

    def expected(rows, value):
        return pytest.approx({str(m): p for m, p in rows["month", value].rows()}, abs=0.001)

    real = load("market_results", locality="NYC")
    last = real["month"].max()
    assert points("Actual spot price") == expected(real, "spot_price")
    ahead = pl.col("month").is_between(add_months(last, 1), add_months(last, 24))
    months = load("monthly_results", scenario="outlook", locality="NYC").filter(ahead)
    assert points("Forecast") == expected(months, "price")
    bands = simulated["simulation_monthly_results"].filter(ahead, locality="NYC")
    assert points("5th to 95th percentile", "base") == expected(bands, "price_p5")
    assert min(drawn["5th to 95th percentile"]["y"]) > 0.5
    sold = load("forward_auctions", locality="NYC").filter(pl.col("first_month") > last)
    monthly = sold.filter(auction="monthly").rename({"first_month": "month"})
    assert points("Latest monthly auction") == expected(monthly, "price")
    assert drawn["Strip auction"]["y"] == [sold.filter(auction="strip")["price"].item()] * 6


def test_reconciled_months_are_no_success(show, load):
    section = show("outlook", "actual")
    known = load("monthly_results", scenario="outlook", locality="NYC", price_basis="auction")
    known = known.sort("month")
    own = known["unreconciled_price"]
    assert section.traces("NYC")["Unreconciled"]["y"] == pytest.approx(list(own), abs=0.001)
    error = float(section.rows()[2][3])
    assert error == pytest.approx((own - known["price"]).abs().mean(), abs=0.02) and error > 0.5
    assert "proves nothing" in section.text


def test_the_gaps_are_shown_by_their_evidence(show, load):
    drawn = show("outlook", "reconciliation").traces("NYC")["From the month's auction"]
    gaps = load("reconciliation", scenario="outlook", locality="NYC", evidence="auction")
    assert drawn["y"] == pytest.approx(gaps.sort("month")["gap_ucap_mw"].to_list(), abs=0.001)


def test_the_gaps_part_and_the_rest_add_up_to_each_years_price(show, load):
    section = show("outlook", "reconciliation", Show="Winter")
    drawn = section.traces("NYC", "Winter price")
    winters = load("clearing_results", scenario="outlook", locality="NYC", season="winter")
    price, rest = (winters.sort("year")[name] for name in ("price", "unreconciled_price"))
    assert drawn["Unreconciled"]["y"] == pytest.approx(list(rest), abs=0.001)
    assert drawn["The gap's part"]["y"] == pytest.approx(list(price - rest), abs=0.001)
    last = load("clearing_results", scenario="outlook", locality="NYC", year=2035)
    part = abs((last["price"] - last["unreconciled_price"]).mean())
    said = f"${part:.2f} of NYC's ${last['price'].mean():.2f}"
    assert said in show("outlook", "prices").text


def test_the_requirements_path_names_the_rule_that_set_each(show, load):
    section = show("outlook", "requirements")
    curves = load("monthly_demand_curves", scenario="outlook").sort("month")
    july = curves.filter(pl.col("month").dt.month() == 7)
    state, floors = july.filter(locality="NYCA"), july.filter(locality="NYC")
    assert [row[1] for row in section.rows()[: state.height]] == [
        f"{pct - 100:.1f}" for pct in state["requirement_pct"]
    ]
    in_ucap = 100 * (state["ucap_requirement_mw"] / state["peak_mw"] - 1)
    assert section.traces("NYCA, IRM")["In UCAP"]["y"] == pytest.approx(list(in_ucap), abs=0.001)
    floors = floors.filter(requirement_set_by="transmission_security")
    drawn = section.traces("NYC, LCR")["At the security floor"]
    assert drawn["x"] == list(floors["year"]) != []
    assert drawn["y"] == pytest.approx(list(floors["security_floor_pct"]), abs=0.001)
    assert "transmission_security: true" in show("tdi", "requirements").text


def test_published_reliability_is_shown_beside_every_scenarios(show):
    section = show("outlook", "reliability")
    drawn = section.traces("Whole state")
    assert (drawn["Summer"]["y"], drawn["Winter"]["y"]) == ([0.03, 0.3], [0.01, 0.1])
    assert section.rows()[1] == ["2031/32", "0.4000", "1.200", "400.0", "J"]
    verdicts = {row[0]: row[1:3] for row in section.rows()[2:]}
    assert (verdicts["outlook"], verdicts["tdi"][0]) == (
        ["No in 2031/32", "0.4000"],
        "Not assessed",
    )
    assert "is a fit" in section.text
    assert "too little capacity in 2031/32" in show("outlook", "prices").text
    assert "nyicap adequacy --scenario tdi" in show("tdi", "reliability").text


def test_the_hindcast_is_the_commands_and_says_where_to_get_more(show, built_workspace):
    every = Hindcast.of(built_workspace.root, all_results=True).forecasts
    forecasts = every.filter(lead="month")
    section = show("outlook", "hindcast", Lead="A month ahead")
    expected = forecasts.filter(locality="NYC").sort("month")["price"].to_list()
    assert section.traces("NYC")["Forecast"]["y"] == pytest.approx(expected, abs=0.001)
    # A rival that lacks some months is set against the model's error in the others.
    sold = forecasts.drop_nulls("monthly_price")
    errors = (
        (sold[name] - sold["actual_price"]).abs().mean() for name in ("monthly_price", "price")
    )
    assert sold.height < forecasts.height
    assert section.rows()[0] == ["Monthly auction", str(sold.height), *(f"{e:.2f}" for e in errors)]
    assert "a season ahead: off by" in section.text
    assert "nyicap download" in section.of(Missing)[0].command
    # A season's band is scored month by month, so its share is not one of the seasons' forecasts.
    months = every.filter(lead="season").filter(pl.len().over("as_of", "locality") == 6)
    held = months.filter(pl.col("actual_price").is_between("price_p5", "price_p95")).height
    share, count = f"{100 * held / months.height:.0f}%", f"{held} of {months.height}"
    assert f"held {count} real monthly prices ({share})" in section.text
    overall = show("outlook", "hindcast", Lead="A season ahead").cells("by locality")[-1]
    assert (overall[1], overall[-1]) == (str(months.height // 6), (share, count))
    assert f"held {count} real monthly prices" in show("outlook", "summary").text


def test_the_outlook_stands_beside_what_is_announced(show, load):
    section = show("outlook", "decisions")
    prices = section.traces("NYCA", "Mean price of the year")
    for name, trace in prices.items():
        expected = load("annual_prices", scenario=name, locality="NYCA").sort("year")["price"]
        assert trace["y"] == pytest.approx(expected.to_list(), abs=0.001)
    assert set(prices) == {"outlook", "outlook_announced"}


def test_the_bands_are_those_of_the_simulation(show, simulated):
    # The first winter's results are known.
    expected = (
        simulated["simulation_results"].filter(locality="NYC", season="winter").sort("year")[1:]
    )
    section = show("outlook", "prices", Show="Winter")
    drawn = section.series("NYC")
    low, high = (trace["y"] for trace in drawn if trace["name"].startswith("5th"))
    assert low == pytest.approx(expected["price_p5"].to_list(), abs=0.001)
    assert high == pytest.approx(expected["price_p95"].to_list(), abs=0.001)
    assert high[-1] > low[-1] + 1
    assert re.search(r"Assumed\s.*200 draws", show("outlook", "risk").text)


def test_a_localitys_mix_includes_those_within_it(show, load):
    section = show("outlook", "capacity", Locality="G-J", Season="Winter")
    stacks = load("supply_stacks", scenario="outlook", year=2035, season="winter")
    inside = stacks.filter(
        pl.col("locality").is_in(["G-J", "NYC"]), pl.col("category") != "reconciliation"
    )
    for title, measure in (
        ("Installed capacity (ICAP)", "icap_mw"),
        ("Unforced capacity (UCAP)", "ucap_mw"),
    ):
        drawn_mw = sum(trace["y"][-1] for trace in section.traces(title).values())
        assert drawn_mw == pytest.approx(inside[measure].sum(), abs=0.01)


def test_scenarios_stand_beside_those_of_the_same_market(show, load):
    section = show("baseline", "scenarios")
    assert "outlook" not in section.traces("NYC")
    base, other = (
        load("annual_prices", scenario=name, locality="NYC")["price"].mean()
        for name in ("baseline", "tdi")
    )
    row = section.cells()[1]
    assert row[4] == (f"{other:.2f}", f"\N{MINUS SIGN}{base - other:.2f}")


def test_revenue_and_cost(show, load):
    section = show("baseline", "revenue", Year="2026/27")
    where = {"scenario": "baseline", "year": 2026}
    losing = load("resource_revenues", covers_cost=False, **where).sort("margin_usd")
    assert [row[0] for row in section.rows()] == list(map(plain_name, losing["resource"])) != []
    unit = load("monthly_awards", resource="J steam_turbine", **where)
    icap_mw = load("monthly_supply", resource="J steam_turbine", **where)["icap_mw"].mean()
    drawn = section.traces("NYC")["Capacity revenue"]
    assert drawn["x"][drawn["text"].index("Steam turbines")] == pytest.approx(
        unit["monthly_revenue_usd"].sum() / icap_mw / 1000, abs=0.001
    )
    assert "gives no going-forward costs" in show("bsm_2019", "revenue").text


def test_revenue_and_cost_are_the_same_in_the_chart_and_its_table(show, load):
    section = show("outlook", "revenue", Year="2028/29")
    table = {row[0].removesuffix(", NYC"): row for row in section.rows("Each kind")}
    revenue, cost = section.series("NYC")
    drawn = zip(revenue["text"], revenue["x"], cost["x"], strict=True)
    drawn = {name: figures for name, *figures in drawn if name in table}
    assert {"Combined cycles", "Gas turbines", "Steam turbines"} <= drawn.keys()
    for name, (revenue_kw_yr, cost_kw_yr) in drawn.items():
        assert table[name][-1] == f"{revenue_kw_yr:.0f}"
        assert cost_kw_yr is None or table[name][-2] == f"{cost_kw_yr:.0f}"
    where = {"scenario": "outlook", "year": 2028, "resource": "J ST NG"}
    usd = load("resource_revenues", **where)["going_forward_cost_usd"].item()
    mean_kw = 1000 * load("monthly_supply", **where)["icap_mw"].mean()
    assert drawn["Steam turbines"][1] == pytest.approx(usd / mean_kw, abs=0.001)


def test_the_peaking_plants_sources_add_up_to_its_net_revenue(show, load):
    section = show("outlook", "peaker")
    curves = load("demand_curves", scenario="outlook", locality="NYC", season="summer").sort("year")
    drawn = zip(*(trace["y"] for trace in section.traces("NYC, in zone J").values()), strict=True)
    assert [sum(parts) for parts in drawn] == pytest.approx(list(curves["net_eas_kw_yr"]), abs=0.01)
    assert "is no prediction" in section.text


def test_consumers_pay_what_resources_earn(show, load):
    section = show("outlook_mvp", "cost")
    earned = (
        load("monthly_awards", scenario="outlook_mvp", year=2035)["monthly_revenue_usd"].sum() / 1e6
    )
    for title in ("Who bears it", "What it pays for"):
        drawn = sum(trace["y"][-1] for trace in section.traces(title).values())
        assert drawn == pytest.approx(earned, abs=0.01)
    assert section.rows()[-1][-1] == f"{earned:,.0f}"


def test_determinations_are_marked_as_illustrations(show, load):
    section = show("outlook", "mitigation", Mitigation_scenario="bsm_2019")
    expected = load("bsm_determinations", scenario="bsm_2019").sort("test_order", "facility")
    assert [(row[0], row[2] == "Passes", row[3] == "Passes") for row in section.rows()] == (
        expected.select("facility", "part_a_exempt", "part_b_exempt").rows()
    )
    assert "not NYISO's determinations" in section.text


def test_the_match_with_the_study_is_called_a_fit(show):
    section = show("outlook", "published")
    assert re.search(r"96 prices .* 50 of them are distinct.* this is a fit", section.text)
    assert re.search(r"48 prices .* 18 of them .* no blind test", section.text)
    assert section.rows()[0][:3] == ["Clearing price", "96", "96"]


def test_a_section_without_data_says_how_to_get_it(show):
    assert "ICAP Market Report" in show("bsm_2019", "actual").of(Missing)[0].text
    assert "uncertainty" in show("baseline", "risk").of(Missing)[0].text


@pytest.mark.parametrize(
    ("scenario", "kind", "says"),
    [
        ("outlook_lower", "Forecast", "start from the auctions' results"),
        ("outlook_gold_book", "Schedule", "no forecast"),
        ("outlook_mvp", "Hypothetical", "no forecast"),
        ("tdi", "Fitted", "no forecast"),
        ("cpny", "Projection", "not fitted themselves"),
        ("bsm_2019", "Illustration", "stand-in figures"),
    ],
)
def test_the_opening_says_what_kind_of_figures_it_shows(contents, scenario, kind, says):
    opening = View(opening_blocks(contents[0].all_cases[scenario]))
    label = opening.of(Label)[0]
    assert label.word == kind and says in label.text
    assert ("The coming seasons" in opening.text) == (kind in ("Forecast", "Hypothetical"))


def test_the_outlook_leads_a_report_that_names_no_scenario(built_workspace):
    with open_warehouse(built_workspace) as connection:
        assert Results(connection).cases[0].name == "outlook"


def every_block(blocks):
    for block in blocks:
        if isinstance(block, Picker):
            yield from every_block(chain(*block.views.values()))
        elif isinstance(block, Beside):
            yield from every_block([*block.left, *block.right])
        else:
            yield block


@pytest.fixture(scope="module")
def blocks(contents):
    """Of every view of every section."""
    return list(every_block(chain(*sections(contents[1]).values())))


@pytest.fixture(scope="module")
def figures(blocks):
    return [f for block in blocks if isinstance(block, Charts) for f in block.figures.values()]


def test_black_is_only_the_real_price_and_the_real_price_is_always_black(figures):
    def is_black(trace):
        colour = trace.get("line", trace.get("marker"))["color"]
        return colour.startswith("#") and max(bytes.fromhex(colour[1:])) < 0x60

    traces = [trace for figure in figures for trace in figure["data"]]
    assert {trace["name"] for trace in traces if is_black(trace)} == {"Actual spot price"}
    assert all(is_black(trace) for trace in traces if trace["name"] == "Actual spot price")


def test_plotly_knows_every_setting_of_every_kind_of_chart(figures):
    """It would ignore a misspelt one in silence."""

    def shape(part):
        return tuple((k, shape(v)) for k, v in part.items()) if isinstance(part, dict) else ()

    go.layout.Template(charts.TEMPLATE)
    parts = {shape(part): part for f in figures for part in (f["layout"], *f["data"])}
    assert len(parts) > 15
    for part in parts.values():
        kind = go.Layout if "xaxis" in part else go.Bar if "type" in part else go.Scatter
        kind(part)


def test_no_section_shows_a_resources_code(blocks):
    shown = " ".join(texts(blocks))
    assert "Gas-fired steam turbines in zone" in shown
    assert re.findall(r"\b[A-K] (?:[A-Z]{2} [A-Z0-9]{2,3}|[a-z]+_\w+)\b", shown) == []
