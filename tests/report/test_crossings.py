import base64
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from report_texts import AREA, SCENARIO

import nyicap
from nyicap.report import thumbnail
from nyicap.report.crossings import TABLES, auctions


@pytest.fixture(scope="module")
def frames(built_workspace):
    tables = {name: nyicap.load(name, workspace=built_workspace.root) for name in TABLES}
    return lambda **where: {name: rows.filter(**where) for name, rows in tables.items()}


def is_on(corners, point):
    """Supply goes straight up from its last corner."""
    corners = [*corners, (corners[-1][0], np.inf)]
    return any(
        all(start[i] - 1e-3 <= point[i] <= end[i] + 1e-3 for i in (0, 1))
        for start, end in pairwise(corners)
    )


def check_crossings(tables):
    found = auctions(tables)
    months = [month for auction in found for month in auction.months]
    assert months == sorted(set(tables["monthly_results"]["month"])) != []
    for auction in found:
        for crossing in auction.crossings:
            where = tables["monthly_results"]["scenario"][0], auction.period, crossing.locality
            (mw, price), (least_mw, most_mw, top) = crossing.cleared, crossing.window
            demanded = np.interp(mw, *zip(*crossing.demand, strict=True))
            assert price == pytest.approx(demanded, abs=1e-4), where
            assert is_on(crossing.supply, crossing.cleared), where
            assert least_mw < mw < most_mw and price < top, where


def test_every_published_result_lies_on_both_of_its_curves(frames, built_workspace):
    for path in built_workspace.scenarios.iterdir():
        check_crossings(frames(scenario=path.stem))


@pytest.mark.parametrize("pricing", ["comparative", "additive", "blended"])
def test_so_does_one_with_a_policys_adder_under_any_rule(built_workspace, pricing):
    battery = {"name": "Dear", "zone": "K", "technology": "battery_4h", "icap_mw": 200}
    policy = {"name": "storage", "priced_in": "NYCA", "by_year_mw": {2026: 4000}}
    changes = {
        "years": 2026,
        "pricing": pricing,
        "resources": {"add": [battery | {"offer_price": 17}]},
        "policies": [policy | {"reference_premium": 15, "zero_crossing_pct": 125}],
    }
    tables = nyicap.evaluate("baseline", changes, workspace=built_workspace.root)
    award = tables["resource_awards"].filter(resource="Dear", season="summer").row(0, named=True)
    assert award["awarded_ucap_mw"] > 0
    check_crossings(tables)


def test_what_clears_inside_enters_the_parent_at_zero_and_the_rest_at_its_offer(frames):
    summer, _ = auctions(frames(scenario="tdi", year=2026))
    areas = {crossing.locality: crossing for crossing in summer.crossings}
    city, around = areas["NYC"], areas["G-J"]
    assert summer.period == "May 2026 to Oct 2026"
    # The study's figures.
    assert city.cleared == (pytest.approx(8920, rel=0.003), pytest.approx(8.64, abs=0.02))
    assert city.awarded[1] == pytest.approx(9.02, abs=0.02)
    start, end = (mw for mw, price in around.supply if price == pytest.approx(city.cleared[1]))
    assert end - start == pytest.approx(city.awarded[0] - city.cleared[0], abs=0.001)


def test_a_season_is_split_where_its_supply_changes(frames):
    periods = [
        auction.period for auction in auctions(frames(scenario="outlook_gold_book", year=2026))
    ]
    # When the Champlain Hudson Power Express first sells.
    assert any(period.startswith("Jul 2026") for period in periods)
    assert len(periods) < 12


def test_the_picture_for_dagster_names_each_area_with_its_price(odd_workspace):
    tables = {name: nyicap.load(name, SCENARIO, workspace=odd_workspace.root) for name in TABLES}
    prefix, _, encoded = thumbnail.clearing_chart(tables).rpartition(",")
    assert prefix == "![Supply against demand](data:image/svg+xml;base64"
    picture = ElementTree.fromstring(base64.b64decode(encoded.removesuffix(")")))
    texts = [element.text for element in picture.iterfind(".//{*}text")]
    results = nyicap.load("clearing_results", SCENARIO, workspace=odd_workspace.root)
    assert AREA in results["locality"]
    for locality, price in results.select("locality", "price").rows():
        assert f"{locality} ${price:.2f}" in texts
