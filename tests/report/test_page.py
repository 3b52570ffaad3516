"""The HTML report, opened in Chromium with no network."""

import html
import json
import re
import shutil
from contextlib import contextmanager

import plotly.graph_objects as go
import polars as pl
import pytest
from playwright.sync_api import Error, sync_playwright
from report_texts import (
    AREA,
    DESCRIPTION,
    DRIVER,
    RESOURCES,
    SCENARIO,
    SOURCE,
    TECHNOLOGY,
    TITLE,
    TYPE,
    adequacy_rows,
)

import nyicap
from nyicap.analysis.scoring.hindcast import Hindcast
from nyicap.market.periods import add_months
from nyicap.warehouse.storage import publish_derived
from nyicap.warehouse.workspace import Workspace

PATIENCE_MS = 180_000
LOLE_DAYS = {2030: 0.04, 2031: 0.4}


@pytest.fixture(scope="module")
def context():
    """One for all pages, since each costs Chromium two seconds."""
    with sync_playwright() as playwright:
        path = shutil.which("chromium") or shutil.which("chromium-browser")
        try:
            browser = playwright.chromium.launch(
                executable_path=path, args=["--disable-gpu"], timeout=PATIENCE_MS
            )
        except Error:
            if path:
                raise
            pytest.skip("needs Chromium: put it on PATH, or do `playwright install chromium`")
        yield browser.new_context(offline=True)


@contextmanager
def opened(context, path):
    """Fails if the page reports an error or asks for anything but itself."""
    page, faults = context.new_page(), []
    page.set_default_timeout(PATIENCE_MS)
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on(
        "request",
        lambda r: r.url.startswith((path.as_uri(), "blob:", "data:")) or faults.append(r.url),
    )
    page.goto(path.as_uri())
    yield page
    page.close()
    assert faults == []


@pytest.fixture(scope="module")
def report(simulated, built_workspace, tmp_path_factory):
    """Of the default warehouse alone, with the outlook's bands and reliability published."""
    workspace = Workspace(tmp_path_factory.mktemp("simulated"))
    workspace.warehouse.mkdir()
    shutil.copyfile(built_workspace.database, workspace.database)
    partitions = nyicap.load("partitions", "outlook", workspace=workspace.root)
    frames = simulated | {"adequacy_results": adequacy_rows("outlook", LOLE_DAYS)}
    publish_derived(workspace, frames, partitions["fingerprint"][0], "test")
    return nyicap.write_report(draws=0, workspace=workspace.root)


@pytest.fixture(scope="module")
def page(context, report):
    with opened(context, report) as page:
        yield page


@pytest.fixture(scope="module")
def odd_page(context, odd_workspace):
    path = nyicap.write_report(
        None, [SCENARIO, "baseline"], title=TITLE, draws=200, workspace=odd_workspace.root
    )
    with opened(context, path) as page:
        yield page


@pytest.fixture(scope="module")
def load(built_workspace):
    return lambda table, **where: nyicap.load(table, workspace=built_workspace.root).filter(**where)


def show(page, scenario, section, **choices):
    page.evaluate("scrollTo(0, document.body.scrollHeight)")  # Where no chart is drawn.
    if page.input_value("#scenario") != scenario:
        page.select_option("#scenario", scenario)
    for control, choice in choices.items():
        page.select_option(f'#{section} select[name="{control.replace("_", " ")}"]', choice)
    return page.locator(f"#{section}")


def placeholder(section, title):
    heading = section.page.get_by_text(title, exact=True).and_(section.page.locator("h4"))
    return section.locator(".panels > div").filter(has=heading).locator(".chart").first


def chart(section, title):
    """Scrolled to, as a reader would, and so drawn."""
    found = placeholder(section, title)
    found.evaluate("chart => chart.scrollIntoView()")
    found.locator(".main-svg").first.wait_for()
    return found


def traces(section, title):
    """As plotly is given them. Drawing takes far longer, so only some tests have it done."""
    data = placeholder(section, title).evaluate("chart => figureOf(chart).data")
    return {trace["name"]: trace for trace in data}


def hover_text(drawn, text):
    """What shows when the mouse is on the bar whose name or label is this text."""
    series, place = drawn.evaluate(
        """(chart, text) => chart.data.flatMap((trace, series) =>
          (trace.text ?? [trace.name]).flatMap((name, at) => name === text ? [series, at] : []))""",
        html.escape(text, quote=False),
    )[:2]
    drawn.evaluate("chart => chart.scrollIntoView({block: 'center'})")
    box = drawn.locator(".barlayer .trace").nth(series).locator("path").nth(place).bounding_box()
    drawn.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    drawn.locator(".hoverlayer text").first.wait_for()
    return drawn.locator(".hoverlayer").text_content()


def rows(section):
    return section.locator("tbody tr").evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.innerText.split('\\n')[0]))"
    )


def test_the_outlook_leads_and_its_figures_are_the_warehouses(page, load):
    assert page.locator("#scenario option").first.inner_text() == "outlook"
    section = show(page, "outlook", "prices", Show="Both seasons")
    prices = load("clearing_results", scenario="outlook", locality="NYC").sort("year")
    winter = prices.filter(season="winter")["price"].to_list()
    assert traces(section, "NYC")["Winter"]["y"] == pytest.approx(winter, abs=0.001)
    assert [row[6] for row in rows(section)] == [f"{price:.2f}" for price in winter]
    assert f"${prices['price'].mean():.2f}" in page.locator(".cards > div").nth(2).inner_text()


def test_the_months_run_from_real_prices_into_the_forecast(page, load, simulated):
    section = show(page, "outlook", "prices", Show="The nearest months")
    drawn = {trace["name"]: trace for trace in chart(section, "NYC").evaluate("c => c.data")}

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
    assert section.locator("tbody td").nth(5).inner_text().endswith("actual")


def test_reconciled_months_are_no_success(page, load):
    section = show(page, "outlook", "actual")
    known = load("monthly_results", scenario="outlook", locality="NYC", price_basis="auction")
    known = known.sort("month")
    own = known["unreconciled_price"]
    assert traces(section, "NYC")["Unreconciled"]["y"] == pytest.approx(list(own), abs=0.001)
    error = float(rows(section)[2][3])
    assert error == pytest.approx((own - known["price"]).abs().mean(), abs=0.02) and error > 0.5
    assert "proves nothing" in section.inner_text()


def test_the_gaps_are_shown_by_their_evidence(page, load):
    drawn = traces(show(page, "outlook", "reconciliation"), "NYC")["From the month's auction"]
    gaps = load("reconciliation", scenario="outlook", locality="NYC", evidence="auction")
    assert drawn["y"] == pytest.approx(gaps.sort("month")["gap_ucap_mw"].to_list(), abs=0.001)


def test_the_gaps_part_and_the_rest_add_up_to_each_years_price(page, load):
    section = show(page, "outlook", "reconciliation", Show="Winter")
    drawn = traces(section.locator("figure", has_text="Winter price"), "NYC")
    winters = load("clearing_results", scenario="outlook", locality="NYC", season="winter")
    price, rest = (winters.sort("year")[name] for name in ("price", "unreconciled_price"))
    assert drawn["Unreconciled"]["y"] == pytest.approx(list(rest), abs=0.001)
    assert drawn["The gap's part"]["y"] == pytest.approx(list(price - rest), abs=0.001)
    last = load("clearing_results", scenario="outlook", locality="NYC", year=2035)
    part = abs((last["price"] - last["unreconciled_price"]).mean())
    said = f"${part:.2f} of NYC's ${last['price'].mean():.2f}"
    assert said in page.locator("#summary").inner_text()


def test_the_requirements_path_names_the_rule_that_set_each(page, load):
    section = show(page, "outlook", "requirements")
    curves = load("monthly_demand_curves", scenario="outlook").sort("month")
    july = curves.filter(pl.col("month").dt.month() == 7)
    state, floors = july.filter(locality="NYCA"), july.filter(locality="NYC")
    assert [row[1] for row in rows(section)[: state.height]] == [
        f"{pct - 100:.1f}" for pct in state["requirement_pct"]
    ]
    in_ucap = 100 * (state["ucap_requirement_mw"] / state["peak_mw"] - 1)
    assert traces(section, "NYCA, IRM")["In UCAP"]["y"] == pytest.approx(list(in_ucap), abs=0.001)
    floors = floors.filter(requirement_set_by="transmission_security")
    drawn = traces(section, "NYC, LCR")["At the security floor"]
    assert drawn["x"] == list(floors["year"]) != []
    assert drawn["y"] == pytest.approx(list(floors["security_floor_pct"]), abs=0.001)
    assert "transmission_security: true" in show(page, "tdi", "requirements").inner_text()


def test_published_reliability_is_shown_beside_every_scenarios(page):
    section = show(page, "outlook", "reliability")
    drawn = {
        trace["name"]: trace for trace in chart(section, "Whole state").evaluate("c => c.data")
    }
    assert (drawn["Summer"]["y"], drawn["Winter"]["y"]) == ([0.03, 0.3], [0.01, 0.1])
    assert rows(section)[1] == ["2031/32", "0.4000", "1.200", "400.0", "J"]
    verdicts = {row[0]: row[1:3] for row in rows(section)[2:]}
    assert (verdicts["outlook"], verdicts["tdi"][0]) == (
        ["No in 2031/32", "0.4000"],
        "Not assessed",
    )
    assert "is a fit" in section.inner_text()
    assert "too little capacity in 2031/32" in page.locator("#summary").inner_text()
    assert "nyicap adequacy --scenario tdi" in show(page, "tdi", "reliability").inner_text()


def test_the_hindcast_is_the_commands_and_says_where_to_get_more(page, built_workspace):
    forecasts = Hindcast.of(built_workspace.root, all_results=True).forecasts.filter(lead="month")
    section = show(page, "outlook", "hindcast", Lead="A month ahead")
    expected = forecasts.filter(locality="NYC").sort("month")["price"].to_list()
    assert traces(section, "NYC")["Forecast"]["y"] == pytest.approx(expected, abs=0.001)
    # A rival that lacks some months is set against the model's error in the others.
    sold = forecasts.drop_nulls("monthly_price")
    errors = (
        (sold[name] - sold["actual_price"]).abs().mean() for name in ("monthly_price", "price")
    )
    assert sold.height < forecasts.height
    assert rows(section)[0] == ["Monthly auction", str(sold.height), *(f"{e:.2f}" for e in errors)]
    assert "a season ahead: off by" in section.inner_text()
    assert "nyicap download" in section.locator(".missing").inner_text()


def test_the_outlook_stands_beside_what_is_announced(page, load):
    section = show(page, "outlook", "decisions")
    prices = section.locator("figure", has_text="Mean price of the year")
    for name, trace in traces(prices, "NYCA").items():
        expected = load("annual_prices", scenario=name, locality="NYCA").sort("year")["price"]
        assert trace["y"] == pytest.approx(expected.to_list(), abs=0.001)
    assert set(traces(prices, "NYCA")) == {"outlook", "outlook_announced"}


def test_the_bands_are_those_of_the_simulation(page, simulated):
    # The first winter's results are known.
    expected = (
        simulated["simulation_results"].filter(locality="NYC", season="winter").sort("year")[1:]
    )
    section = show(page, "outlook", "prices", Show="Winter")
    drawn = chart(section, "NYC").evaluate("c => c.data")
    low, high = (trace["y"] for trace in drawn if trace["name"].startswith("5th"))
    assert low == pytest.approx(expected["price_p5"].to_list(), abs=0.001)
    assert high == pytest.approx(expected["price_p95"].to_list(), abs=0.001)
    assert high[-1] > low[-1] + 1
    assert re.search(r"Assumed\s.*200 draws", page.locator("#risk").inner_text())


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
def test_each_section_says_what_kind_of_figures_it_shows(page, scenario, kind, says):
    assert says in show(page, scenario, "summary").locator(".label").first.inner_text()
    subjects = page.locator("section:not(#mitigation) .subject").all_inner_texts()
    assert subjects == [f"{scenario} {kind}"] * 15


def test_any_auction_can_be_picked(page, load):
    section = show(page, "tdi", "auctions", Year="2026/27", Season="Summer", Locality="NYC")
    result = load("clearing_results", scenario="tdi", year=2026, season="summer", locality="NYC")
    drawn = traces(section, "NYC, May 2026 to Oct 2026")
    label = chart(section, "NYC, May 2026 to Oct 2026").locator(".textpoint").text_content()
    assert label.strip() == f"${result['own_price'].item():.2f}"
    assert drawn["Crossing"]["x"] == pytest.approx(result["cleared_ucap_mw"].to_list(), abs=0.1)
    assert drawn["Crossing"]["y"] == pytest.approx(result["own_price"].to_list(), abs=0.001)
    assert f"clears at ${result['price'].item():.2f}, set by G-J" in section.inner_text()
    # The choice outlasts a change of scenario.
    assert "has been held" not in section.inner_text()
    text = show(page, "outlook", "auctions").inner_text()
    assert "NYC, May 2026" in text and "has been held" in text


def test_a_localitys_mix_includes_those_within_it(page, load):
    section = show(page, "outlook", "capacity", Locality="G-J", Season="Winter")
    stacks = load("supply_stacks", scenario="outlook", year=2035, season="winter")
    inside = stacks.filter(
        pl.col("locality").is_in(["G-J", "NYC"]), pl.col("category") != "reconciliation"
    )
    for title, measure in (
        ("Installed capacity (ICAP)", "icap_mw"),
        ("Unforced capacity (UCAP)", "ucap_mw"),
    ):
        drawn_mw = sum(trace["y"][-1] for trace in traces(section, title).values())
        assert drawn_mw == pytest.approx(inside[measure].sum(), abs=0.01)


def test_scenarios_stand_beside_those_of_the_same_market(page, load):
    section = show(page, "baseline", "scenarios")
    assert "outlook" not in traces(section, "NYC")
    base, other = (
        load("annual_prices", scenario=name, locality="NYC")["price"].mean()
        for name in ("baseline", "tdi")
    )
    row = section.locator("tr", has_text="Champlain")
    assert row.locator("td").nth(4).inner_text() == f"{other:.2f}\n\N{MINUS SIGN}{base - other:.2f}"


def test_revenue_and_cost(page, load):
    section = show(page, "baseline", "revenue", Year="2026/27")
    where = {"scenario": "baseline", "year": 2026}
    losing = load("resource_revenues", covers_cost=False, **where).sort("margin_usd")
    assert [row[0] for row in rows(section)] == losing["resource"].to_list() != []
    unit = load("monthly_awards", resource="J steam_turbine", **where)
    icap_mw = load("monthly_supply", resource="J steam_turbine", **where)["icap_mw"].mean()
    drawn = traces(section, "NYC")["Capacity revenue"]
    assert drawn["x"][drawn["text"].index("Steam turbine")] == pytest.approx(
        unit["monthly_revenue_usd"].sum() / icap_mw / 1000, abs=0.001
    )
    assert "gives no going-forward costs" in show(page, "bsm_2019", "revenue").inner_text()


def test_each_kind_of_units_cost_stands_against_its_revenue(page, load):
    section = show(page, "outlook", "revenue", Year="2026/27")
    unit = load("resource_revenues", scenario="outlook", year=2026, resource="J ST NG")
    shown = next(row for row in rows(section) if row[:2] == ["NYC", "Steam turbine"])
    assert shown[-2] == f"{unit['going_forward_cost_kw_yr'].item():.0f}"


def test_the_peaking_plants_sources_add_up_to_its_net_revenue(page, load):
    section = show(page, "outlook", "peaker")
    curves = load("demand_curves", scenario="outlook", locality="NYC", season="summer").sort("year")
    drawn = zip(*(trace["y"] for trace in traces(section, "NYC, in zone J").values()), strict=True)
    assert [sum(parts) for parts in drawn] == pytest.approx(list(curves["net_eas_kw_yr"]), abs=0.01)
    assert "is no prediction" in section.inner_text()


def test_consumers_pay_what_resources_earn(page, load):
    section = show(page, "outlook_mvp", "cost")
    earned = (
        load("monthly_awards", scenario="outlook_mvp", year=2035)["monthly_revenue_usd"].sum() / 1e6
    )
    for title in ("Who bears it", "What it pays for"):
        drawn = sum(trace["y"][-1] for trace in traces(section, title).values())
        assert drawn == pytest.approx(earned, abs=0.01)
    assert rows(section)[-1][-1] == f"{earned:,.0f}"


def test_determinations_are_marked_as_illustrations(page, load):
    section = show(page, "outlook", "mitigation", Mitigation_scenario="bsm_2019")
    expected = load("bsm_determinations", scenario="bsm_2019").sort("test_order", "facility")
    assert [(row[0], row[2] == "Passes", row[3] == "Passes") for row in rows(section)] == (
        expected.select("facility", "part_a_exempt", "part_b_exempt").rows()
    )
    assert "not NYISO's determinations" in section.inner_text()
    assert "bsm_2017" in show(page, "bsm_2017", "mitigation").locator(".subject").inner_text()


def test_the_match_with_the_study_is_called_a_fit(page):
    section = show(page, "outlook", "published")
    assert re.search(r"96 prices .* 50 of them are distinct.* this is a fit", section.inner_text())
    assert re.search(r"48 prices .* 18 of them .* no blind test", section.inner_text())
    assert rows(section)[0][:3] == ["Clearing price", "96", "96"]


def test_a_section_without_data_says_how_to_get_it(page, odd_page):
    assert "ICAP Market Report" in show(page, "bsm_2019", "actual").locator(".missing").inner_text()
    assert "starts from the real auctions" in odd_page.locator("#hindcast .missing").inner_text()
    assert "uncertainty" in show(page, "baseline", "risk").locator(".missing").inner_text()
    assert "nyicap run --scenario" in odd_page.locator("#mitigation .missing").inner_text()


def test_actual_prices_are_scored(odd_page, odd_workspace):
    section = show(odd_page, "baseline", "actual")
    prices = nyicap.load("prices", "baseline", workspace=odd_workspace.root)
    price = prices.filter(season="summer")["NYCA"].item()
    errors = price - 4, (abs(price - 3) + abs(price - 5)) / 2, 1
    assert rows(section)[0][:5] == ["NYCA", "2", *(f"{error:.2f}" for error in errors)]
    assert traces(section, "NYCA")["Actual spot price"]["y"] == [3, 5]
    assert "Replayed" in section.inner_text()


def test_plotly_knows_every_setting_of_every_kind_of_chart(report):
    """It would ignore a misspelt one in silence."""
    text = report.read_text(encoding="utf-8")
    template, parts = (
        json.loads(re.search(f'id="chart-{name}">(.*)</script>', text)[1])
        for name in ("template", "parts")
    )
    go.layout.Template(template)
    shapes = {str(re.findall(r'"\w+":', json.dumps(part))): part for part in parts}
    assert len(shapes) > 15
    for part in shapes.values():
        kind = go.Layout if "xaxis" in part else go.Bar if "type" in part else go.Scatter
        kind(part)


def test_a_narrow_screen_needs_no_scrolling_sideways(page):
    section = show(page, "outlook", "prices")
    drawn = chart(section, "NYCA")
    page.set_viewport_size({"width": 380, "height": 720})
    drawn.evaluate("chart => chart.scrollIntoView()")
    page.wait_for_selector('#prices .main-svg[width="348"]')
    assert page.evaluate("document.documentElement.scrollWidth") == 380
    page.set_viewport_size({"width": 1280, "height": 720})


def test_printing_draws_every_chart_to_fit_the_paper(odd_page):
    odd_page.evaluate(
        """addEventListener("beforeprint", () => {
          const charts = [...document.querySelectorAll(".chart")];
          window.widths = charts.map(c => c.querySelector(".main-svg")?.width.baseVal.value ?? 0);
        })"""
    )
    assert odd_page.pdf(format="A4").startswith(b"%PDF")
    widths = odd_page.evaluate("window.widths")
    assert len(widths) > 15 and 400 < min(widths) <= max(widths) <= 900


def test_users_text_stays_text(odd_page):
    page = odd_page
    show(page, SCENARIO, "auctions", Locality=AREA)
    assert chart(page.locator("#risk"), "NYCA").locator(".ytick text").text_content() == DRIVER
    assert page.title() == page.locator("h1").inner_text() == TITLE
    assert DESCRIPTION in page.locator("#summary").inner_text()
    assert f"{AREA} clears at" in page.locator("#auctions").inner_text()
    assert TYPE in page.locator("#capacity .legend").inner_text()
    assert SOURCE in page.locator("#inputs").inner_text()
    assert set(RESOURCES) <= {row[0] for row in rows(page.locator("#revenue"))}

    revenue = chart(page.locator("#revenue"), AREA)
    assert TECHNOLOGY in revenue.locator(".ytick text").all_text_contents()
    assert TECHNOLOGY in hover_text(revenue, TECHNOLOGY)
    assert TYPE in hover_text(chart(page.locator("#capacity"), "Installed capacity (ICAP)"), TYPE)
    assert page.locator("main a:not(.modebar-btn), main img, main script").count() == 0
    assert page.evaluate("window.ran") is None


@pytest.mark.parametrize(
    ("section", "title", "name"),
    [
        ("prices", AREA, "nyicap-i-L-amp-I-i-Q1-café-v2-projection.png"),
        ("published", "Model's price", "nyicap-Model-s-price-fitted.png"),
    ],
)
def test_a_saved_picture_has_a_safe_name_that_gives_its_kind(odd_page, section, title, name):
    drawn = chart(show(odd_page, SCENARIO, section), title)
    drawn.hover()
    with odd_page.expect_download() as download:
        drawn.locator(".modebar-btn").click()
    assert download.value.suggested_filename == name
    assert download.value.path().read_bytes().startswith(b"\x89PNG")
