"""A facility's result as a row, with its line of reasoning."""

from nyicap.inputs.selection import Row
from nyicap.model.mitigation.entries import REFORM
from nyicap.model.mitigation.exemptions import Comparison, Result
from nyicap.model.mitigation.study import Study


def determination_row(result: Result, study: Study) -> Row:
    facility = result.facility
    row: Row = {
        "scenario": study.scenario.name,
        "year": study.years[0],
        "facility": facility.name,
        "locality": facility.locality,
        "test_order": result.iteration,
        "summer_ucap_mw": facility.summer_ucap_mw,
        "default_net_cone": result.part_a.net_cone,
        "unit_net_cone": result.part_b.net_cone,
        "first_year_unit_net_cone": facility.unit_net_cones[0],
        "renewable_exempt_pct": 100 * facility.renewable_share,
        "determination": _determination(result),
        "offer_floor": result.floor_price,
        "reason": reason(result),
        "basis": facility.basis,
    }
    if facility.first_year_costs:
        row |= facility.first_year_costs._asdict()
    for test, comparison in (("part_a", result.part_a), ("part_b", result.part_b)):
        row[f"{test}_price"] = comparison.price
        row[f"{test}_margin"] = comparison.price - comparison.net_cone
        row[f"{test}_exempt"] = comparison.passes
    return row


def _determination(result: Result) -> str:
    if result.facility.is_excluded:
        return "excluded"
    if result.facility.is_exempt_outright:
        return "renewable_exemption"
    return "exempt" if result.floor_price is None else "offer_floor"


def reason(result: Result) -> str:
    facility = result.facility
    if facility.is_excluded:
        return f"It serves the CLCPA, so {REFORM}, whatever the tests say"
    if facility.is_exempt_outright:
        return "All of it has the renewable exemption, whatever the tests say"
    tests = (
        f"{_compared(result.part_a, 'Part A', 'Default')} and "
        f"{_compared(result.part_b, 'Part B', 'Unit')}"
    )
    outcome = "is exempt"
    if result.floor_price is not None:
        lower = (
            "first-year Unit" if facility.unit_net_cones[0] < result.part_a.net_cone else "Default"
        )
        outcome = f"has an offer floor of {_price(result.floor_price)}, its {lower} Net CONE"
    if share := facility.renewable_share:
        return f"{share:.1%} has the renewable exemption; the rest {tests}, so it {outcome}"
    return f"It {tests}, so it {outcome}"


def _compared(test: Comparison, name: str, cone: str) -> str:
    verb, relation = ("passes", "exceeds") if test.passes else ("fails", "does not exceed")
    detail = f"{_price(test.price)} {relation} {cone} Net CONE of {_price(test.net_cone)}"
    if test.is_displaced:
        earlier = " and ".join(test.passed_before)
        detail += f"; it would pass at {_price(test.price_without_them)} but for {earlier}"
    return f"{verb} {name} ({detail})"


def _price(price: float) -> str:
    return f"{'-' if price < 0 else ''}${abs(price):.2f}"
