"""The live page in a browser."""

import polars as pl
import pytest
from playwright.sync_api import expect

import nyicap

MARKUP = "<img src=x onerror=alert(1)><b>"
expect.set_options(timeout=30_000)


def settled(page, stages="prices bands details"):
    page.wait_for_selector(f'body[data-shown^="{stages}"]', state="attached")
    return page


@pytest.fixture
def visit(browser, address):
    """Opens the page, and fails the test if it logs an error or asks another server."""
    contexts, faults = [], []

    def open_page(query="", **options):
        contexts.append(browser.new_context(**options))
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("console", lambda m: "status of 4" in m.text or faults.append(m.text))
        page.on("request", lambda r: r.url.startswith((address, "blob:")) or faults.append(r.url))
        page.goto(f"{address}/?{query}")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


def drawn(page, name, locality="NYC"):
    """Return the prices of a line in a locality's chart, by month."""
    chart = page.locator(
        "#prices .panels > div", has=page.get_by_role("heading", name=locality, exact=True)
    )
    traces = chart.locator(".chart").evaluate("chart => chart.data")
    own = [trace for trace in traces if trace["name"] == name]
    return dict(zip(own[0]["x"], own[0]["y"], strict=True)) if own else None


def forecast(workspace, add_load_mw):
    changes = {"demand": [{"localities": "NYC", "from": 2027, "add_load_mw": add_load_mw}]}
    months = nyicap.evaluate("near", changes, workspace=workspace.root, tables="monthly_results")
    months = months["monthly_results"].filter(pl.col("price_basis") != "auction", locality="NYC")
    return pytest.approx(
        {str(month): price for month, price in months["month", "price"].rows()}, abs=1e-3
    )


def test_a_question_by_keyboard_from_the_slider_to_the_saved_file(visit, workspace, scenarios):
    page = settled(visit("show=months"), "prices")
    page.get_by_label("Load: NYC, slider").press("PageUp")
    assert page.input_value('[name="load.NYC"]') == "200"
    settled(page)
    assert drawn(page, "Forecast") == forecast(workspace, 200)
    assert drawn(page, "Starting scenario") == forecast(workspace, 0)
    assert drawn(page, "Actual spot price") and drawn(page, "5th to 95th percentile")
    assert "load" in page.inner_text("#why").lower()

    page.get_by_text("New plants", exact=True).press("Enter")
    page.get_by_role("button", name="Add a plant").press("Enter")
    page.keyboard.insert_text(MARKUP)
    page.select_option('[name="month"]', "2028-01")
    settled(page)
    assert MARKUP in page.inner_text("#yaml") and MARKUP in page.inner_text("#why")
    assert "NYC, Jan 2028" in page.inner_text("#auction")
    assert page.locator("img").count() == 0

    with page.expect_download() as download:
        page.get_by_role("link", name="months", exact=True).press("Enter")
    rows = pl.read_csv(download.value.path()).filter(locality="NYC", is_known=False)
    on_screen = drawn(page, "Forecast")
    assert dict(rows["month", "price"].rows()) == pytest.approx(on_screen, abs=1e-3)

    (scenarios / "mine.yaml").write_text("extends: near\n")
    page.fill("#save_as", "mine")
    page.press("#save_as", "Enter")
    expect(page.get_by_role("button", name="Keep it")).to_be_focused()
    page.keyboard.press("Enter")
    assert (scenarios / "mine.yaml").read_text() == "extends: near\n"
    page.press("#save_as", "Enter")
    page.get_by_role("button", name="Replace it").press("Enter")
    expect(page.locator("#saved")).to_contain_text("Saved scenarios/mine.yaml")
    assert (scenarios / "mine.yaml").read_text() == (text := page.text_content("#yaml"))

    page.reload()
    assert drawn(settled(page, "prices"), "Forecast") == on_screen
    assert page.text_content("#yaml") == text
    assert page.input_value('[name="month"]') == "2028-01"
    assert page.locator("img").count() == 0
    page.get_by_role("button", name="Clear all changes").press("Enter")
    expect(page.locator("#yaml")).to_have_text("extends: near")


def test_slow_answers_and_bad_values_never_pass_for_the_current_prices(visit, workspace):
    page, held = visit("load.NYC=100&show=months"), {}
    page.route("**/answers/bands?*=100&*", lambda route: held.setdefault("bands", route))
    page.route("**/answers/prices?*=200&*", lambda route: held.setdefault("prices", route))
    field = page.locator('[name="load.NYC"]')
    with page.expect_request("**/answers/prices?*=200&*"):
        with page.expect_request("**/answers/bands?*=100&*"):
            pass
        field.fill("200")
    expect(page.locator("#prices")).to_have_attribute("aria-busy", "true")
    field.fill("300")
    settled(page)
    bands = drawn(page, "5th to 95th percentile")
    with page.expect_request_finished(lambda request: "=200&" in request.url):
        for route in held.values():
            route.continue_()
    page.evaluate("new Promise((done) => setTimeout(done, 100))")
    assert len(held) == 2
    assert drawn(page, "Forecast") == forecast(workspace, 300)
    assert drawn(page, "5th to 95th percentile") == bands

    field.fill("3OO")
    settled(page, "fault")
    expect(field).to_have_accessible_description(
        "Expected a plain number such as 1200 or 1.5, found '3OO', which holds 'OO'"
    )
    assert "not up to date" in page.inner_text("#fault")
    assert page.locator("a[data-table][href]").count() == 0
    field.fill("300")
    settled(page)
    assert field.get_attribute("aria-invalid") == "false" and page.is_hidden("#fault")


def test_on_a_phone_nothing_overflows_and_another_scenario_keeps_the_changes(visit):
    phone = {"viewport": {"width": 375, "height": 667}, "has_touch": True, "is_mobile": True}
    page = settled(visit("load.NYC=100&gap.NYC=0&exit.1.name=Kent", **phone))
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    expect(page.locator("#glance")).to_be_in_viewport()
    assert page.locator("#prices .cards b").nth(2).inner_text() in page.inner_text("#glance")
    chart = page.locator("#prices .chart").first
    chart.scroll_into_view_if_needed()
    chart.locator(".nsewdrag").wait_for()
    chart.tap()
    expect(page.locator("#prices .hoverlayer").first).to_contain_text("$")

    page.select_option('[name="scenario"]', "baseline")
    expect(page.locator("#yaml")).to_contain_text("extends: baseline")
    assert "add_load_mw: 100" in page.text_content("#yaml")
    assert "left out: exit.1.name, gap.NYC" in page.inner_text("#changes")
    assert page.url.endswith("?scenario=baseline&load.NYC=100")
    page.select_option('[name="scenario"]', "bsm_2019")
    expect(page.locator("#yaml")).to_contain_text("extends: bsm_2019")
    page.get_by_role("link", name="bands").tap()
    expect(page.locator("section:has(#table) .cause")).to_contain_text("declares no `uncertainty`")
