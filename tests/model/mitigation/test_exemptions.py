"""The exemption tests, worked by hand on the market of toy_market.py."""

import pytest
from model.mitigation.toy_market import (
    awards,
    by,
    facility,
    final_case,
    fleet,
    forecast,
    parameters,
    prices,
    project,
    steady,
    tags,
    unit,
    verdicts,
)

PART_A = ("part_a_price", "default_net_cone", "part_a_exempt")
PART_B = ("part_b_price", "unit_net_cone", "part_b_exempt")
RENEWABLES = "renewable_exemption: {technologies: [wind], by_locality: {NYC: {%s}}}"
#: NYC's requirement grows by a tenth after the first year: $20 at 1,100 MW, $0 at 1,320.
GROWTH = "demand: [{localities: [NYC], from: 2031, set: {ucap_requirement_mw: 1100}}]"


def test_a_price_equal_to_net_cone_fails_and_a_cent_more_passes():
    # 80 MW take NYC from $20 to $12, which is Default Net CONE too.
    frames = forecast(facilities=[facility("Equal", 80, 12)])
    assert verdicts(frames, *PART_A, *PART_B, "offer_floor") == {
        "Equal": (12, 12, False, 12, 12, False, 12)
    }
    frames = forecast(facilities=[facility("Above", 79.9, 12)])
    assert verdicts(frames, *PART_A, *PART_B, "offer_floor", "part_b_margin") == {
        "Above": (12.01, 12, True, 12.01, 12, True, None, 0.01)
    }


def test_a_facility_fails_only_because_a_cheaper_one_passed():
    cheap, dear = facility("Cheap", 60, 5), facility("Dear", 50, 11)
    assert verdicts(forecast(facilities=[dear]), *PART_B) == {"Dear": (15, 11, True)}
    frames = final_case(facilities=[dear, cheap])
    assert verdicts(frames, "test_order", *PART_B, "determination", "offer_floor") == {
        "Cheap": (1, 14, 5, True, "exempt", None),
        "Dear": (2, 9, 11, False, "offer_floor", 11),
    }
    assert "it would pass at $15.00 but for Cheap" in verdicts(frames, "reason")["Dear"]
    where = {"test": "part_b", "year": 2031, "season": "winter", "locality": "NYC"}
    assert by(
        frames["bsm_iterations"], "iteration", "tested", "passed_before", "price", **where
    ) == {
        0: (None, None, 20),
        1: ("Cheap", None, 14),
        2: ("Dear", "Cheap", 9),
    }
    # In the final case it offers at its floor, where the curve has room for 30 of its 50 MW.
    assert (prices(frames)["NYC"], awards(frames)["Cheap"], awards(frames)["Dear"]) == (11, 60, 30)


def test_one_that_fails_is_left_out_and_takes_no_deduction_with_it():
    frames = forecast(
        facilities=[facility("Large", 170, 8), facility("Small", 30, 10)],
        history=[steady("unoffered", "NYC", 20)],
    )
    # 980 + 170 MW give $5; 980 + 30 give $19.
    assert verdicts(frames, "part_a_price", *PART_B) == {
        "Large": (5, 5, 8, False),
        "Small": (19, 19, 10, True),
    }


def test_part_a_alone_exempts_and_each_test_keeps_its_own_sequence():
    facilities = [facility("First", 40, 17), facility("Second", 20, 17.5)]
    columns = ("part_a_price", "part_a_exempt", "part_b_price", "part_b_exempt", "determination")
    assert verdicts(forecast(facilities=facilities), *columns) == {
        "First": (16, True, 16, False, "exempt"),
        "Second": (14, True, 18, True, "exempt"),
    }
    shared = forecast("tests_share_exemptions: true", facilities=facilities)
    assert verdicts(shared, *columns)["Second"] == (14, True, 14, False, "exempt")


def test_part_a_looks_at_the_first_year_and_part_b_at_all_three():
    costs = {"second_year_unit_net_cone_kw_yr": 192, "third_year_unit_net_cone_kw_yr": 216}
    frames = forecast("", GROWTH, facilities=[facility("Later", 100, 14, **costs)])
    # $10, $20 and $20, against $14, $16 and $18.
    assert verdicts(frames, *PART_A, *PART_B, "offer_floor") == {
        "Later": (10, 12, False, pytest.approx(50 / 3), 16, True, None)
    }
    assert frames["bsm_iterations"].filter(test="part_a")["year"].unique().to_list() == [2030]


def test_a_tie_in_the_order_goes_by_unit_net_cone_then_name():
    # All are above Default Net CONE, so all stand at $12 in the order.
    tied = [facility("A", 50, 30), facility("C", 50, 13), facility("B", 50, 13)]
    assert verdicts(forecast(facilities=tied), "test_order", "part_a_price", "determination") == {
        "B": (1, 15, "exempt"),
        "C": (2, 10, "offer_floor"),
        "A": (3, 10, "offer_floor"),
    }
    together = forecast("ties: together", facilities=tied)
    assert set(verdicts(together, "test_order", "part_a_price").values()) == {(1, 5)}


def test_the_order_uses_each_areas_own_default_net_cone():
    facilities = [facility("In NYC", 10, 7), facility("In G", 10, 40, "G")]
    frames = forecast("mitigation_net_cone_kw_yr: {by_locality: {NYC: 320}}", facilities=facilities)
    # G-J is long, so its facility meets the $1 minimum.
    assert verdicts(frames, "test_order", *PART_A, "offer_floor") == {
        "In G": (1, 1, 6, False, 6),
        "In NYC": (2, 19, 20, False, None),
    }


def test_the_minimum_price_can_decide_a_test():
    frames = forecast(facilities=[facility("Glut", 500, 0.5)])
    assert verdicts(frames, *PART_B) == {"Glut": (1, 0.5, True)}
    assert frames["bsm_iterations"].filter(iteration=1)["own_price"].max() == 0
    assert (
        frames["supply_notes"]["note"].str.contains("6.00 is read as $/kW-year", literal=True).any()
    )


@pytest.mark.parametrize(
    ("units", "expected"),
    [
        # 1,150 + 800 MW in G-J: it takes 70 more before its price falls to $9.
        (fleet(1150, 800, 3600), {"NYC": 9, "G-J": 9, "NYCA": 1}),
        # G-J is long, but NYCA has 4,980 MW and takes 70 more.
        (fleet(1150, 1200, 2630), {"NYC": 9, "G-J": 9, "NYCA": 9}),
    ],
)
def test_what_nyc_does_not_take_is_offered_again_further_out(units, expected):
    frames = final_case(units=units, facilities=[facility("Floored", 200, 9)])
    assert verdicts(frames, "offer_floor") == {"Floored": 9}
    assert prices(frames) == expected
    assert awards(frames)["Floored"] == 70
    nyc = by(frames["clearing_results"], "locality", "cleared_ucap_mw", year=2030, season="summer")
    assert nyc["NYC"] == 1150


def test_floors_are_inflated_and_shaped_by_season():
    # A WSR of 1.1 against a zero crossing of 1.2 halves winter offers.
    changes = "demand: [{localities: [NYC], set: {winter_summer_ratio: 1.1}}]"
    old = unit("Old", 10, offer_floor_kw_yr=100, dollar_year=2028, winter_capability_mw=20)
    frames = forecast(
        "",
        changes,
        demand_parameters=parameters(inflation_pct=10),
        units=[*fleet(), old],
        facilities=[facility("New", 300, 9), facility("Summer", 300, 10, winter_icap_mw=0)],
    )
    assert verdicts(frames, "unit_net_cone")["New"] == pytest.approx(9 * (1 + 1.1 + 1.21) / 3)
    floors = frames["bsm_offer_floors"]
    # $108 over 6 x 1.5 months; $121 over 6 x (1 + 0.5 x 2); $120 over the summer alone.
    assert by(floors, "resource", "floor_price", year=2030, season="summer") == pytest.approx(
        {"New": 12, "Old": 121 / 12, "Summer": 20}
    )
    assert by(floors, "resource", "floor_price", year=2031, season="winter") == pytest.approx(
        {"New": 6.6, "Old": 133.1 / 24}
    )


def test_a_partial_renewable_exemption_is_shared_pro_rata():
    wind = {"technology": "wind", "capacity_value_pct": 50}
    facilities = [
        facility("Big", 240, 30, **wind),
        facility("Little", 80, 31, **wind),
        facility("Declines", 200, 32, requests_renewable_exemption=False, **wind),
        facility("Gas", 70, 11),
    ]
    parts = "minimum_mw: 35, load_change_mw: -5, regulatory_retirements_mw: 30, bank_mw: 15"
    frames = final_case(RENEWABLES % parts, facilities=facilities)
    # 40 MW for 160 MW of UCAP is a quarter each, and is in the supply from the start: $16.
    assert verdicts(frames, "renewable_exempt_pct", "part_a_price", "offer_floor") == {
        "Gas": (0, 9, 11),
        "Big": (25, 7, 12),
        "Little": (25, 13, None),
        "Declines": (0, 3, 12),
    }
    found = tags(frames, "category", "summer_ucap_mw")
    assert found["Big (renewable exemption)"] == ("renewable_exemption", 30)
    assert found["Big"] == ("examined", 90)
    sold = awards(frames)
    assert (sold["Big (renewable exemption)"], sold["Big"], sold["Gas"]) == (30, 0, 20)


@pytest.mark.parametrize("limit", ["limit_mw: 150, minimum_mw: 10", "minimum_mw: 200, bank_mw: 5"])
def test_a_whole_renewable_exemption_stands_whatever_the_tests_say(limit):
    facilities = [facility("Wind", 150, 30, technology="wind"), facility("Gas", 10, 6)]
    frames = forecast(RENEWABLES % limit, facilities=facilities)
    assert verdicts(frames, "part_b_price", "part_b_exempt", "determination", "offer_floor") == {
        "Gas": (4, False, "offer_floor", 6),
        "Wind": (5, False, "renewable_exemption", None),
    }


def test_the_reform_lifts_the_floors_of_clcpa_resources_and_lowers_costs():
    floored = {"offer_floor_kw_yr": 240, "dollar_year": 2030, "technology": "battery"}
    tables = {
        "units": [*fleet(), unit("Built", 10, **floored)],
        "projects": [project("Prior", 20, determination="offer_floor", spent_pct=9, **floored)],
        "facilities": [
            facility("Battery", 100, 30, technology="battery"),
            facility("Not for the CLCPA", 100, 31, technology="battery", serves_clcpa=False),
        ],
    }
    before, after = (final_case(f"reform_2022: {on}", **tables) for on in (False, True))
    assert verdicts(after, "determination", "offer_floor") == {
        "Battery": ("excluded", None),
        "Not for the CLCPA": ("offer_floor", 12),
    }
    assert (prices(before)["NYC"], prices(after)["NYC"]) == (12, 7)
    # NYC's MW at its price, and the other 4,600 MW at $1, for 36 months.
    paid = [frames["consumer_costs"]["cost_usd"].sum() / 36_000 for frames in (before, after)]
    assert paid == pytest.approx([1080 * 12 + 4600, 1130 * 7 + 4600])
