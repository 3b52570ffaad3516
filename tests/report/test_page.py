"""The HTML report, opened in Chromium with no network."""

import html
from contextlib import contextmanager

import pytest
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
)

import nyicap
from nyicap.report.page import render_page

PATIENCE_MS = 180_000
#: The anchors of the releases' reports.
RELEASED = """summary prices hindcast reconciliation risk auctions capacity decisions scenarios
    peaker revenue cost mitigation published actual inputs"""


@pytest.fixture(scope="module")
def context(browser):
    """One for all pages, since each costs Chromium two seconds."""
    with browser.new_context(offline=True, has_touch=True) as context:
        yield context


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
def report(contents, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "report.html"
    path.write_text(render_page(*contents, "A title"), encoding="utf-8")
    return path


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


@contextmanager
def sized(page, width, height):
    usual = page.viewport_size
    page.set_viewport_size({"width": width, "height": height})
    yield
    page.set_viewport_size(usual)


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


def test_the_story_comes_first_and_the_released_anchors_remain(page):
    ids = page.locator("section").evaluate_all("all => all.map(each => each.id)")
    assert ids[:2] == ["summary", "story"] and set(RELEASED.split()) <= set(ids)
    assert page.locator("article #hindcast, article #published, article #inputs").count() == 3
    links = page.locator('a[href^="#"]').evaluate_all("all => all.map(each => each.hash)")
    assert page.locator(", ".join(set(links))).count() == len(set(links)) > 15
    assert "CHPE" in page.locator("#story").inner_text()
    assert chart(page.locator("#story"), "NYC").locator(".textpoint").first.text_content() == "1"


def test_each_section_says_what_kind_of_figures_it_shows(page):
    show(page, "bsm_2017", "summary")
    assert page.locator(".subject").all_inner_texts() == ["bsm_2017 Illustration"] * 17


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


def test_a_reload_keeps_the_scenario_and_the_choices(odd_page):
    show(odd_page, "baseline", "capacity", Locality=AREA)
    odd_page.click('nav [href="#cost"]')
    odd_page.reload()
    assert odd_page.input_value("#scenario") == "baseline" and odd_page.url.endswith("#cost")
    assert odd_page.locator("#summary .subject b").inner_text() == "baseline"
    assert odd_page.input_value('#capacity select[name="Locality"]') == AREA


def test_a_low_window_reaches_the_end_of_the_menu(page):
    with sized(page, 1280, 300):
        page.evaluate("scrollTo(0, 3000)")
        last = page.locator("nav a").last
        assert last.bounding_box()["y"] > 300
        page.locator("aside").evaluate("menu => menu.scrollTo(0, 999)")
        assert 200 < last.bounding_box()["y"] < 280


def test_on_a_phone_a_table_keeps_its_first_column_and_a_tap_shows_a_value(page, load):
    section = show(page, "outlook", "prices", Show="Summer")
    with sized(page, 380, 720):
        drawn = placeholder(section, "NYC")
        drawn.evaluate("chart => chart.scrollIntoView({block: 'center'})")
        drawn.locator('.main-svg[width="348"]').first.wait_for()
        assert page.evaluate("document.documentElement.scrollWidth") == 380
        box = drawn.locator(".scatterlayer .trace:has(.point)").first.locator(".point").nth(4)
        box = box.bounding_box()
        page.touchscreen.tap(box["x"] + 2, box["y"] + 2)
        where = {"scenario": "outlook", "year": 2029, "season": "summer", "locality": "NYC"}
        drawn.locator(".hoverlayer text").first.wait_for()
        price = load("clearing_results", **where)["price"].item()
        assert f"${price:.2f}" in drawn.locator(".hoverlayer").text_content()

        ranked = chart(page.locator("#risk"), "NYC")
        ranked.evaluate("chart => chart.scrollIntoView({block: 'center'})")
        ranked = ranked.locator(".nsewdrag").bounding_box()
        page.touchscreen.tap(ranked["x"] + 0.9 * ranked["width"], ranked["y"] + 60)  # Off its bar.
        page.locator("#risk .hoverlayer text").first.wait_for()
        assert drawn.locator(".hoverlayer").text_content() == ""

        table = section.locator(".grid > div")
        assert table.evaluate("table => { table.scrollLeft = 999; return table.scrollLeft }") > 50
        first, second = (table.locator("tbody td").nth(n).bounding_box()["x"] for n in (0, 1))
        assert second < first + 20 and first == 16


def test_a_section_without_data_says_how_to_get_it(odd_page):
    assert "starts from the real auctions" in odd_page.locator("#hindcast .missing").inner_text()
    assert "nyicap run --scenario" in odd_page.locator("#mitigation .missing").inner_text()
    assert "has one year" in odd_page.locator("#story .missing").inner_text()


def test_actual_prices_are_scored(odd_page, odd_workspace):
    section = show(odd_page, "baseline", "actual")
    prices = nyicap.load("prices", "baseline", workspace=odd_workspace.root)
    price = prices.filter(season="summer")["NYCA"].item()
    errors = price - 4, (abs(price - 3) + abs(price - 5)) / 2, 1
    assert rows(section)[0][:5] == ["NYCA", "2", *(f"{error:.2f}" for error in errors)]
    assert traces(section, "NYCA")["Actual spot price"]["y"] == [3, 5]
    assert "Replayed" in section.inner_text()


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
    assert page.locator("section a:not(.modebar-btn), main img, main script").count() == 0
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
