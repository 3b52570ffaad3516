"""Each category of supply, worked by hand on the market of toy_market.py."""

import polars as pl
import pytest
from model.mitigation.toy_market import (
    awards,
    base_prices,
    by,
    final_case,
    fleet,
    forecast,
    prices,
    project,
    steady,
    tags,
    unit,
)

OUT = {"status": "out_of_service"}
EXEMPT = {"determination": "exempt"}
RULES_OF_2019 = "{exempt_projects_need_spending: true, projects_need_milestones: true}"


def floored(per_month, **columns):
    return {"determination": "offer_floor", "offer_floor_kw_yr": 12 * per_month} | columns


def months(series, locality, spans, name=None):
    return [
        steady(series, locality, mw, name) | {"month": first, "last_month": last}
        for first, last, mw in spans
    ]


def test_existing_units_count_up_to_their_cris():
    units = [
        unit("Capped", 30, summer_cris_mw=10, winter_cris_mw=40),
        unit("Derated", 10, status="forced_outage", derate_pct=20),
        unit("Reserve", 5, status="inactive_reserve"),
        unit("Notice", 7, status="deactivation_notice"),
        unit("No CRIS", 50, summer_cris_mw=0),
    ]
    frames = forecast(units=fleet() + units)
    assert tags(frames, "category", "included", "summer_ucap_mw", "winter_ucap_mw") == {
        "Capped": ("existing", True, 10, 30),
        "Derated": ("existing", True, 8, 8),
        "Reserve": ("existing", True, 5, 5),
        "Notice": ("existing", True, 7, 7),
        "No CRIS": ("excluded_unit", False, 0, 0),
    }
    assert (base_prices(frames), base_prices(frames, season="winter")) == ([17] * 3, [15] * 3)


def test_units_are_excluded_by_date_or_for_the_ozone_season():
    units = [
        unit("Closes", 40, exit_date="2031-04-30"),
        unit("Peaker", 60, exit_date="2032-05-01", ozone_season_only=True),
    ]
    frames = forecast(units=fleet() + units)
    # The peaker is back for October: five months at $20 and one at $14.
    assert base_prices(frames) == [10, 14, 19]
    assert base_prices(frames, season="winter") == [10, 14, 14]
    assert tags(frames, "category", "included")["Closes"] == ("existing", True)
    assert tags(frames, "category", "included", "summer_ucap_mw", year=2032) == {
        "Closes": ("excluded_unit", False, 0),
        "Peaker": ("existing", True, 10),
    }


def test_additional_units_return_by_indicator_or_net_present_value():
    # Beside the indicated unit, 50 MW clear at $14, or $168 a year. That is $48 over costs of
    # $120, and worth 48 x (1 + 0.8 + 0.64) = $117.12 a kW at 25%.
    costs = OUT | {"going_forward_cost_kw_yr": 120}
    units = [
        unit("Indicated", 10, positive_indicator=True, **OUT),
        unit("Pays", 50, return_cost_kw=117, **costs),
        unit("Breaks even", 50, return_cost_kw=117.12, **costs),
        unit("Unknown", 50, **OUT),
        unit("Wrecked", 50, status="catastrophic_failure", positive_indicator=True),
    ]
    frames = forecast("discount_rate_pct: 25", units=fleet() + units)
    assert tags(frames, "category") == {
        "Indicated": "additional_unit",
        "Pays": "additional_unit",
        "Breaks even": "excluded_unit",
        "Unknown": "excluded_unit",
        "Wrecked": "excluded_unit",
    }
    assert tags(frames, "reason")["Pays"].endswith("net present value of $6,000")
    assert base_prices(frames) == [14] * 3


def test_scrs_and_deductions_are_seasonal_averages_of_nested_totals():
    spans = [
        ("2025-05", "2026-04", 900),  # Before the three years.
        ("2026-05", "2026-10", 30),
        ("2026-11", "2027-10", 60),
        ("2027-11", "2028-04", 0),
        ("2028-05", "2029-04", 30),
        ("2029-05", "2029-10", 900),
    ]
    history = [
        *months("scr", "NYC", spans),
        steady("scr", "NYCA", 100),
        steady("unoffered", "NYC", 5),
        steady("unsold", "NYC", 15),
        steady("unsold", "NYCA", 10),
    ]
    frames = forecast(units=fleet(upstate=3000), history=history)
    assert tags(frames, "category", "summer_ucap_mw", "winter_ucap_mw") == {
        "SCRs in NYC": ("scr", 40, 30),
        "SCRs in the rest of NYCA": ("scr", 60, 70),
        "Unoffered MW in NYC": ("unoffered", -5, -5),
        "Unsold MW in NYC": ("unsold", -15, -15),
        "Unsold MW in the rest of NYCA": ("unsold", 5, 5),
    }
    assert (base_prices(frames)[0], base_prices(frames, season="winter")[0]) == (18, 19)
    # 5,200 + 100 - 5 - 10 MW.
    assert base_prices(frames, "NYCA")[0] == 4.3


def test_mw_that_have_cleared_in_twelve_auctions_lose_their_floor():
    floor = {"offer_floor_kw_yr": 360, "dollar_year": 2030}
    spans = [("2026-05", "2026-10", 50), ("2027-05", "2027-10", 30), ("2028-05", "2028-05", 10)]
    history = [
        *months("cleared", "NYC", spans, "Twelve"),
        # The twelfth auction falls within the study period.
        *months("cleared", "NYC", [("2029-06", "2030-05", 50)], "Eleven"),
    ]
    units = [*fleet(), unit("Twelve", 50, **floor), unit("Eleven", 50, **floor)]
    frames = forecast(units=units, history=history)
    assert tags(frames, "category", "summer_ucap_mw") == {
        "Twelve (cleared UCAP)": ("cleared_ucap", 30),
        "Twelve": ("existing_floor", 20),
        "Eleven": ("existing_floor", 50),
    }
    assert base_prices(frames) == [17] * 3


@pytest.mark.parametrize(
    ("rules", "included", "price"),
    [
        ("", {"Spent", "At 5%", "Stalled", "Built"}, 17.7),
        (RULES_OF_2019, {"Spent", "Built"}, 18.3),
    ],
)
def test_exempt_prior_projects(rules, included, price):
    projects = [
        project("Spent", 1, spent_pct=5.1, **EXEMPT),
        project("At 5%", 2, spent_pct=5, **EXEMPT),
        project("Stalled", 4, spent_pct=50, meets_milestones=False, **EXEMPT),
        project("Withdrawn", 8, spent_pct=50, queue_status="withdrawn", **EXEMPT),
        project("Built", 16, queue_status="in_service", **EXEMPT),
        project("Later", 30, spent_pct=50, first_month="2032-05", **EXEMPT),
    ]
    frames = forecast(rules, projects=projects)
    assert {name for name, is_in in tags(frames, "included").items() if is_in} == included
    assert tags(frames, "reason")["Later"] == "Not in service before 2032-05"
    assert base_prices(frames) == pytest.approx([price, price, price - 3])


def test_prior_projects_with_a_floor_enter_by_spending_or_by_revenue():
    # In 2029 alone NYC's reference price is $35. With 50 MW more it clears at $26.25, $15 and
    # $15, which is $225 a year on average; the study period itself would give only $180.
    dear_year = "demand: [{localities: [NYC], until: 2029, set: {ucap_reference_price: 35}}]"
    projects = [
        project("Spent", 10, **floored(40, spent_pct=6)),
        project("Recoups", 50, **floored(12, unit_net_cone_kw_yr=225)),
        project("Falls short", 50, **floored(12, unit_net_cone_kw_yr=226)),
        project("Priced out", 50, **floored(36, unit_net_cone_kw_yr=12)),
        project("No costs", 50, **floored(1)),
    ]
    frames = forecast("", dear_year, projects=projects)
    assert {n for n, is_in in tags(frames, "included").items() if is_in} == {"Spent", "Recoups"}
    assert "in 2029 to 2031 it would earn $33,750,000" in tags(frames, "reason")["Falls short"]
    floors = by(frames["bsm_offer_floors"], "resource", "floor_price", year=2030, season="winter")
    assert floors == {"Recoups": 12, "Spent": 40}
    assert base_prices(frames) == [15] * 3


@pytest.mark.parametrize(
    ("offers", "price", "sold_mw"),
    [("unit_net_cone", 5, [100, 50, 0]), ("price_takers", 2, [100, 100, 100])],
)
def test_projects_outside_the_mitigated_zones(offers, price, sold_mw):
    projects = [
        project("Dear", 100, "A", unit_net_cone_kw_yr=84),
        project("Middling", 100, "A", unit_net_cone_kw_yr=60),
        project("Cheap", 100, "A", unit_net_cone_kw_yr=36),
        project("CRIS only", 100, "A", unit_net_cone_kw_yr=600, cris_only=True),
        project("Withdrawn", 100, "A", queue_status="withdrawn"),
    ]
    frames = final_case(f"outside_projects: {offers}", units=fleet(upstate=2800), projects=projects)
    sold = awards(frames)
    assert prices(frames)["NYCA"] == price
    assert [sold[name] for name in ("Cheap", "Middling", "Dear")] == sold_mw
    assert (sold["CRIS only"], "Withdrawn" in sold) == (100, False)


def test_a_udr_backs_down_until_prices_converge():
    source_prices = {2030: 4, 2031: 13, 2032: 25}
    frames = final_case(
        history=[steady("udr", "NYC", 100, "Cable"), steady("udr", "NYCA", 70, "Fixed")],
        neighbors=[
            {"name": "Cable", "year": y, "source_price": p} for y, p in source_prices.items()
        ],
    )
    # Not at all, part of the way, and to nothing.
    found = [(prices(frames, year)["NYC"], awards(frames, year)["Cable"]) for year in source_prices]
    assert found == [(10, 100), (13, 70), (20, 0)]
    assert awards(frames)["Fixed"] == 70


def test_new_england_follows_the_spread_within_its_limits():
    # Imports average 50 MW and peaked at 100; exports average 100 MW and may reach 200. With
    # the averages, NYCA has 5,250 MW and clears at $5.
    imports = [("2026-05", "2027-04", 100), ("2027-05", "2029-04", 25)]
    history = [
        *months("import", "NYCA", imports, "NE"),
        steady("export", "NYCA", 100, "NE"),
        steady("import", "NYCA", 500, "HQ"),
    ]
    expected = {
        (2030, "summer"): (5.25, 5, -50),  # Within the dead band.
        (2030, "winter"): (3.5, 4, 0),
        (2031, "summer"): (0.75, 2, 100),  # No exports, and imports at their peak.
        (2031, "winter"): (7, 6.5, -125),
        (2032, "summer"): (12, 8, -200),  # No imports, and exports at their limit.
        (2032, "winter"): (12, 8, -200),
    }
    terms = {"name": "NE", "dead_band_price": 0.5, "import_limit_mw": 300, "export_limit_mw": 200}
    neighbors = [
        terms | {"year": year, "season": season, "source_price": price}
        for (year, season), (price, _, _) in expected.items()
    ] + [{"name": "HQ", "import_limit_mw": 400}]
    tables = {"units": fleet(upstate=2700), "history": history, "neighbors": neighbors}
    frames = final_case(**tables)
    for (year, season), (_, price, net_mw) in expected.items():
        sold = awards(frames, year, season)
        assert prices(frames, year, season)["NYCA"] == price
        assert sum(mw for n, mw in sold.items() if n.startswith("NE")) - 200 == pytest.approx(
            net_mw
        )
    assert tags(frames, "summer_ucap_mw")["HQ imports"] == 400
    # With the import rights as the only limit, imports rise until the prices meet.
    assert base_prices(forecast("imports_within_history: false", **tables), "NYCA")[1] == 1.25


def test_a_limit_opens_a_direction_that_has_had_no_flow():
    frames = forecast(
        units=fleet(upstate=3000),
        history=[steady("import", "NYCA", 0, "NE"), steady("export", "NYCA", 50, "PJM")],
        neighbors=[{"name": "NE", "source_price": 8, "export_limit_mw": 200}],
    )
    # 5,150 MW give $7, so 50 MW leave for New England.
    assert base_prices(frames, "NYCA") == [8] * 3


def test_a_scenarios_own_changes_reach_the_forecast_and_are_tagged():
    changes = """
    resources:
      add: [{name: Added, zone: J, technology: gas, icap_mw: 30}]
      retire: [{name: Old, from: 2031}]
    """
    frames = forecast("", changes, units=[*fleet(), unit("Old", 20)])
    assert base_prices(frames) == [15, 17, 17]
    assert tags(frames, "category", "included", year=2031) == {
        "Added": ("addition", True),
        "Old": ("existing", False),
    }
    assert frames["bsm_resources"].filter(pl.col("reason") == "Retired by the scenario").height == 2
