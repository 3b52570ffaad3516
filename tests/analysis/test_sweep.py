import io

import polars as pl
import pytest
from click.testing import CliRunner

import nyicap
from nyicap.analysis.sweep import read_values
from nyicap.analysis.sweep.target import TriedValue, search
from nyicap.cli import main
from nyicap.warehouse.workspace import Workspace

MINE = """
extends: outlook
years: [2029]
demand:
  - {{localities: NYC, from: 2028, add_load_mw: {load}}}
resources:
  add:
    - {{name: St. Mary 1.5, zone: J, technology: battery_4h, icap_mw: {size}, from: {year}}}
{more}
"""


def mine(load=200, size=100, year=2028, more=""):
    return MINE.format(load=load, size=size, year=year, more=more)


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("sweep"))
    workspace.init()
    (workspace.scenarios / "mine.yaml").write_text(mine())
    (workspace.scenarios / "small.yaml").write_text("extends: tdi\nyears: [2026]")
    return workspace


def command(workspace, *arguments):
    return CliRunner().invoke(main, ["sweep", *arguments, "--workspace", str(workspace.root)])


@pytest.mark.parametrize(
    ("key", "value", "text"),
    [
        ("demand.0.add_load_mw", -150.5, mine(load=-150.5)),
        ("resources.add.St. Mary 1.5.icap_mw", 400, mine(size=400)),
        ("resources.add.0.from", 2030, mine(year=2030)),
        # Inherited, and it would move the gap too if it were not taken for a change.
        ("fleet.delay_months", 0, mine(more="fleet: {delay_months: 0}")),
        ("rules.minimum_price", 9, mine(more="rules: {minimum_price: 9}")),
        (
            "fleet.entries.Empire Wind 1.delay_months",
            30,
            mine(more="fleet: {entries: [{name: Empire Wind 1, delay_months: 30}]}"),
        ),
    ],
)
def test_a_value_clears_as_a_file_that_holds_it(workspace, key, value, text):
    (workspace.scenarios / "written.yaml").write_text(text)
    swept = nyicap.sweep("mine", key, [value], workspace=workspace.root)
    written, before = (
        nyicap.evaluate(name, tables="clearing_results", workspace=workspace.root)[
            "clearing_results"
        ].drop("scenario")
        for name in ("written", "mine")
    )
    assert swept.select("value", "scenario").unique().rows() == [(value, "mine")]
    assert swept.drop("value", "scenario").equals(written)
    assert not written.equals(before)


def test_the_command_filters_and_the_chart_draws_those_prices(workspace, tmp_path, browser):
    result = command(
        workspace,
        *("small", "--key", "resources.add.TDI.icap_mw", "--values", "0:1000:500"),
        *("--season", "summer", "--locality", "nyc", "--format", "csv"),
        *("--chart", str(tmp_path / "chart.html")),
    )
    rows = pl.read_csv(io.StringIO(result.stdout))
    assert rows.select("value", "season", "locality").rows() == [
        (mw, "summer", "NYC") for mw in (0, 500, 1000)
    ]
    assert rows["price"][0] > rows["price"][2]
    with browser.new_page() as page:
        page.set_default_timeout(120_000)
        page.goto((tmp_path / "chart.html").as_uri())
        (line,) = page.locator(".js-plotly-plot").evaluate("chart => chart.data")
    assert (line["x"], line["y"]) == ([0, 500, 1000], pytest.approx(rows["price"], abs=1e-3))


def test_the_value_found_makes_the_price_its_parents(workspace):
    def swept(values, **target):
        return nyicap.sweep(
            *("small", "resources.add.TDI.icap_mw", values),
            seasons="summer",
            workspace=workspace.root,
            **target,
        )

    (found,) = swept([0, 2000], target="parent", localities="NYC").to_dicts()
    prices = swept([found["low_value"], found["value"]]).pivot(
        "locality", index="value", values="price"
    )
    assert found["outcome"] == "reached"
    assert (prices["NYC"] > prices["G-J"]).to_list() == [True, False]
    assert 0 < found["value"] - found["low_value"] <= 0.2


def findings(price, target, values, is_whole=False):
    return list(search(lambda value: TriedValue(value, price(value), target), values, is_whole))


def test_a_target_on_a_slope_is_met_to_the_cent():
    (found,) = findings(lambda mw: 20 - mw / 70, 12, [0, 1000])
    assert (found.outcome, found.answer.value) == ("reached", pytest.approx(560, abs=0.35))


def test_a_jump_gives_its_bracket_and_no_value_and_the_search_goes_on():
    """The price falls to $16 at 400, jumps to $6, and climbs back through $12 at 700."""

    def price(mw):
        return 20 - mw / 100 if mw < 400 else 6 + (mw - 400) / 50

    jump, later = findings(price, 12, [0, 1000])
    assert (jump.outcome, jump.answer) == ("jumps", None)
    assert [each.price for each in jump.bracket] == pytest.approx([16, 6], abs=1e-3)
    assert jump.bracket[0].value < 400 <= jump.bracket[1].value < 400.001
    assert later.answer.value == pytest.approx(700, abs=0.25)
    (from_above,) = findings(price, 12, [1000, 0])
    assert from_above.answer.value == pytest.approx(700, abs=0.25)
    assert "1 more time" in from_above.words


def test_whole_numbers_levels_and_targets_out_of_reach():
    (months,) = findings(lambda months: months, 7.5, [0, 24], is_whole=True)
    assert (months.outcome, [each.value for each in months.bracket]) == ("jumps", [7, 8])
    (floor,) = findings(lambda mw: max(0, 6 - mw / 50), 0, [0, 1000])
    assert floor.answer.value == pytest.approx(300, abs=0.25)
    (never,) = findings(lambda mw: 5 + abs(mw - 500) / 100, 4, [0, 1000])
    assert (never.outcome, never.answer) == ("never", None)
    assert "nearest at 500 ($5.00)" in never.words
    assert findings(lambda mw: 4, 4, [0, 1000])[0].outcome == "throughout"


def test_a_target_among_refused_values_is_left_open():
    def price(pct):
        if 0 < pct < 1:
            raise nyicap.InputError("looks like a fraction")
        return 10 - pct

    (found,) = findings(price, 9.5, [0, 100])
    assert (found.outcome, [each.value for each in found.bracket]) == ("unresolved", [0, 1])


def test_ranges_and_lists_of_values():
    assert read_values("-1, 0:0.3:0.1,0") == [-1, 0, 0.1, 0.2, 0.3]
    assert read_values("10:0:4") == [10, 6, 2]
    assert read_values("0:100") == read_values(range(0, 101, 10))


@pytest.mark.parametrize(
    ("key", "values", "more", "message"),
    [
        ("fleet.completion", "1", "", "did you mean 'completion_pct'"),
        ("fleet.timing", "1", "", "is no number"),
        ("fleet.align_derates", "1", "", "is no number"),
        ("demand.1.add_load_mw", "1", "", "expected one of 0, NYC"),
        ("offer_floor.net_cone_pct", "75", "", "give it that section"),
        ("fleet.completion_pct", "50,150", "", "at 150: expected at most 100"),
        ("fleet.delay_months", "1.5", "", "integer"),
        ("fleet.entries.Empire Wnd.delay_months", "1", "", "did you mean 'Empire Wind 1'"),
        ("fleet.delay_months", "1,000", "", "write a thousand as 1000"),
        ("fleet.delay_months", "1,nan", "", "found 'nan'"),
        ("fleet.delay_months", "0:9:0", "", "STEP"),
        ("fleet.delay_months", "1", "--year 2040", "has no year 2040"),
        ("fleet.delay_months", "1", "--target 5", "two values"),
        ("fleet.delay_months", "1,2", "--target parent --locality NYCA", "has no parent"),
        ("fleet.delay_months", "1,2", "--target high", "a price or 'parent'"),
    ],
)
def test_a_mistake_gets_a_message(workspace, key, values, more, message):
    result = command(workspace, "mine", "--key", key, "--values", values, *more.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_it_warns_of_an_inherited_entry_and_of_prices_that_do_not_move(workspace):
    text = "extends: small\nresources: {add: [{name: Own, zone: J, technology: hvdc, icap_mw: 9}]}"
    (workspace.scenarios / "child.yaml").write_text(text)
    key = "resources.add.0.until"
    result = command(workspace, "child", "--key", key, "--values", "2040,2041")
    assert "scenarios/child.yaml start at resources.add.1" in result.stderr
    assert "same at every value" in result.stderr
