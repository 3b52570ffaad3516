"""The report's story: the coming seasons, the events on each path, and why scenarios differ."""

import re
from datetime import date

import polars as pl
import pytest
from report_views import View

from nyicap.report.change_charts import PART_KEYS, difference_blocks
from nyicap.report.content import Cards, Text
from nyicap.report.events import largest_events
from nyicap.report.fleet_changes import changes_mw, split_changes

MINUS = "\N{MINUS SIGN}"


def dollars(text):
    return [
        float(n.replace(MINUS, "-"))
        for n in re.findall(rf"[+{MINUS}][\d.]+\d", text.replace("$", ""))
    ]


def test_the_report_opens_on_the_coming_seasons_with_their_bands(show, load, simulated):
    opening = show("outlook", "summary")
    prices = load("seasonal_prices", scenario="outlook", locality="NYC")
    held, coming = prices.filter("is_known")["price"][-1], prices.remove("is_known").head(4)
    bands = coming.join(
        simulated["simulation_results"], ["year", "season", "locality"], maintain_order="left"
    )
    bands = bands["price", "price_p5", "price_p95"].rows()
    assert [row[3] for row in opening.cells()] == [
        (f"{held:.2f}", "actual"),
        *((f"{price:.2f}", f"{low:.1f}\N{EN DASH}{high:.1f}") for price, low, high in bands),
    ]
    card, (price, low, high) = opening.of(Cards)[0].cards[2], bands[0]
    assert (card.value, card.detail) == (f"${price:.2f}", f"90% band: ${low:.2f} to ${high:.2f}")
    assert "toughest rival" in opening.text and "far from the market's" in opening.text
    assert "toughest rival" not in show("baseline", "summary").text


def test_the_citys_events_are_named_and_with_the_rest_make_up_its_change(show, load):
    blocks = show("outlook", "story").blocks
    start = next(at for at, block in enumerate(blocks) if block == ("NYC (New York City)",))
    city = View(blocks[start : start + 5])
    effects = {row[0].text[3:]: dollars(row[1])[0] for row in city.cells()}
    assert effects["CHPE"] < 0 and effects["Empire Wind 1"] < 0
    assert next(usd for name, usd in effects.items() if "Gowanus" in name and "Narrows" in name) > 0
    path = load("annual_prices", scenario="outlook", locality="NYC").sort("year")["price"]
    up, down = (
        [float(usd) for usd in re.findall(r"\$([\d.]+)", sentence)]
        for sentence in city.of(Text)[-1].text.split("lowered by")
    )
    parts = [*effects.values(), *up, *(-usd for usd in down)]
    assert sum(parts) == pytest.approx(path[-1] - path[0], abs=0.005 * (len(parts) + 3))


def plants(*rows):
    columns = "year season part plant since months icap_mw price_effect"
    frame = pl.DataFrame(rows, columns.split(), orient="row")
    shared = {"zone": pl.lit("J"), "cause": pl.lit("inputs"), "locality": pl.lit("NYC")}
    return frame.with_columns(**shared, before_year=pl.col("year") - 1)


def test_an_event_is_summed_over_its_years_and_joins_the_plants_that_leave_together():
    july, may, later = date(2030, 7, 1), date(2031, 5, 1), date(2033, 5, 1)
    line, exits, batteries, again = largest_events(
        plants(
            (2030, "summer", "imports", "Line", july, 4, 600.0, -4.0),
            (2030, "winter", "imports", "Line", july, 6, 300.0, -1.0),
            (2031, "summer", "imports", "Line", july, 2, 600.0, -2.0),
            (2031, "summer", "exit", "Small", may, 6, -100.0, 1.0),
            (2031, "summer", "exit", "Large", may, 6, -200.0, 2.0),
            (2033, "summer", "exit", "Small", later, 6, -50.0, 0.6),
            (2033, "winter", "exit", "Small", date(2033, 11, 1), 6, -55.0, 0.2),
            (2031, "summer", "entry", "Batteries", may, 6, 10.0, -0.2),
            (2032, "summer", "entry", "Batteries", date(2032, 5, 1), 6, 30.0, -0.4),
            (2032, "summer", "entry", "Tiny", date(2032, 6, 1), 5, 1.0, -0.02),
        )
    )
    assert (line.icap_mw, line.price_effect, line.main_year) == (600, -3.5, 2030)
    assert (exits.plants, exits.icap_mw, exits.price_effect) == (["Large", "Small"], 300, 1.5)
    assert (batteries.icap_mw, batteries.price_effect) == (40, pytest.approx(-0.3))
    assert (again.plants, again.first_month, again.icap_mw) == (["Small"], later, 50)
    assert again.price_effect == pytest.approx(0.4)
    assert largest_events(plants((2030, "summer", "exit", "A", may, 6, -1.0, 1.0)).clear()) == []


def test_a_studys_events_have_no_month_and_name_their_zone_once(show):
    events = dict(row[0] for row in show("tdi", "story").cells())
    assert "1,250 MW more supply by 2026/27, by the scenario" in events.values()
    assert all(name.count(" in zone") <= 1 for name in events) and len(events) > 8


def test_two_scenarios_differ_by_parts_and_plants(show, load):
    section = show("tdi", "scenarios")
    base, other = (
        load("annual_prices", scenario=name, locality="NYC")["price"].mean()
        for name in ("baseline", "tdi")
    )
    parts = {row[0]: (dollars(row[3]) or [0])[0] for row in section.rows("The parts")}
    assert sum(parts.values()) == pytest.approx(other - base, abs=0.005 * len(parts))
    ((plant, *effects),) = section.cells("The plants")
    assert plant == ("TDI", "1,250 MW more supply in 2026/27 and 2032/33, by the scenario")
    assert dollars(effects[2]) == [parts["Entry"]] and parts["Entry"] < 0
    assert show("baseline", "scenarios", Pair="tdi against baseline").rows("The plants") != []


def test_a_plants_effect_is_a_mean_of_all_the_seasons_compared():
    changes = pl.DataFrame(
        {"year": 2030, "season": ["summer", "winter"], "locality": "NYC", "change": [3.0, 0.0]}
    ).with_columns(pl.lit(0.0).alias(name) for name in PART_KEYS)
    leaving = plants((2030, "summer", "exit", "Barge", date(2030, 5, 1), 6, -80.0, 3.0))
    view = View(difference_blocks(["NYC"], changes.with_columns(from_exit="change"), leaving))
    assert view.rows() == [["Exit", "+1.50"], ["Barge", "+1.50"]]
    assert view.traces("NYC")["Exit"]["y"] == [1.5]
    same = difference_blocks(["NYC"], changes.with_columns(change=0.0), leaving.clear())
    assert same == [Text("The prices are the same to the cent.")]


def sizes(**by_resource):
    rows = [
        (year, "summer", name, "NYC", float(mw))
        for name, by_year in by_resource.items()
        for year, mw in by_year.items()
    ]
    return pl.DataFrame(rows, ["year", "season", "resource", "locality", "icap_mw"], orient="row")


def test_only_what_the_inputs_plan_is_called_announced():
    announced = sizes(gone={2029: 30}, moved={2029: 80, 2030: 80}, half={2031: 50, 2033: 50})
    published = sizes(moved={2030: 80, 2031: 80}, half={2031: 100, 2033: 100}, mine={2030: 5})
    years = [2030, 2031, 2033]
    whole, planned = (changes_mw(each, announced, years) for each in (published, announced))
    found = split_changes(whole, planned).sort("year", "resource", "cause")
    assert found["year", "resource", "cause", "icap_mw"].rows() == [
        (2030, "gone", "announced", -30),
        (2030, "mine", "scenario", 5),
        (2031, "half", "announced", 50),
        (2031, "half", "scenario", 50),
        (2031, "mine", "scenario", -5),
        (2033, "moved", "scenario", -80),
    ]


def test_announced_plants_are_named_and_a_first_year_is_not_drawn_empty(show):
    outlook = show("outlook", "decisions")
    named = {row[0]: row[3] for row in outlook.rows("plants and lines")}
    assert (named["Narrows"], named["Empire Wind 1"]) == ("Announced exit", "Announced entry")
    assert "by the scenario" not in outlook.text
    assert outlook.traces("LI")["Announced exit"]["y"][0] < 0
    study = show("tdi", "decisions")
    own = study.traces("NYC")["Added by the scenario"]
    assert (own["x"], own["y"]) == ([2026, 2032], [1250, None])
    assert "Announced" not in study.text
