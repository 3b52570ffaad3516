"""The Part A and Part B tests, iteration by iteration, and each determination's reasoning."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from nyicap.model.mitigation.facilities import Facility, default_net_cones, in_test_order
from nyicap.model.mitigation.forecast import ClearedForecast, IcapForecast
from nyicap.model.mitigation.study import PRICE_TOLERANCE, REFORM, Study


@dataclass(frozen=True)
class ExemptionTest:
    """One test of one facility, in $/kW-month."""

    price: float
    net_cone: float
    #: The facilities that had passed before it, and its price had they not.
    passed_before: tuple[str, ...]
    price_without_them: float

    @property
    def passes(self) -> bool:
        return self.price > self.net_cone + PRICE_TOLERANCE

    @property
    def is_displaced(self) -> bool:
        """Return whether it fails only because other facilities passed before it."""
        return not self.passes and self.price_without_them > self.net_cone + PRICE_TOLERANCE


@dataclass(frozen=True)
class Determination:
    """What both tests say of one facility."""

    facility: Facility
    iteration: int
    part_a: ExemptionTest
    part_b: ExemptionTest
    #: None if it is exempt.
    floor_price: float | None


def run_tests(
    study: Study, facilities: list[Facility], forecast: IcapForecast
) -> tuple[list[Determination], list[dict[str, object]]]:
    """Return the results in the order tested, and the rows of bsm_monthly_iterations."""
    defaults = default_net_cones(study, forecast.curves, {f.locality for f in facilities})
    years = {"part_a": study.years[:1], "part_b": study.years}
    passed: dict[str, list[str]] = {test: [] for test in years}
    rows = []
    for test in years:
        rows += _iteration_rows(forecast.outcome([], years[test]), test, 0, [], [])
    results = []
    for iteration, group in enumerate(in_test_order(study, facilities, defaults), start=1):
        names = [facility.name for facility in group]
        compared: dict[tuple[str, str], ExemptionTest] = {}
        for test, before in passed.items():
            # NYISO adjusts the LCRs only in Part B, for facilities below Default Net CONE.
            is_cheap = all(each.unit_net_cones[0] < defaults[each.locality] for each in group)
            adjusting = facilities if test == "part_b" and is_cheap else []
            outcome = _clear_iteration(forecast, [*before, *names], years[test], adjusting)
            without = outcome
            if before:
                without = _clear_iteration(forecast, names, years[test], adjusting)
            rows += _iteration_rows(outcome, test, iteration, names, before)
            for each in group:
                compared[test, each.name] = ExemptionTest(
                    outcome.mean_price(each.locality),
                    defaults[each.locality] if test == "part_a" else each.unit_net_cone,
                    tuple(before),
                    without.mean_price(each.locality),
                )
        for each in group:
            part_a, part_b = (compared[test, each.name] for test in years)
            is_exempt = part_a.passes or part_b.passes
            for test, before in passed.items():
                is_shared = is_exempt and study.rules.tests_share_exemptions
                if (compared[test, each.name].passes or is_shared) and not each.is_exempt_outright:
                    before.append(each.name)
            has_floor = not (is_exempt or each.is_exempt_outright)
            floor_price = max(0.0, each.floor_price(defaults)) if has_floor else None
            results.append(Determination(each, iteration, part_a, part_b, floor_price))
    return results, rows


def _clear_iteration(
    forecast: IcapForecast, present: list[str], years: Sequence[int], adjusting: list[Facility]
) -> ClearedForecast:
    """Clear an iteration, on LCRs lowered for what it lacks of the `adjusting` facilities."""
    lcr_points: dict[str, float] = defaultdict(float)
    for facility in adjusting:
        if facility.name not in present and not facility.is_exempt_outright:
            for locality, points in facility.lcr_points.items():
                lcr_points[locality] += points * (1 - facility.renewable_share)
    return forecast.outcome(present, years, lcr_points)


def _iteration_rows(
    outcome: ClearedForecast, test: str, iteration: int, tested: list[str], before: list[str]
) -> list[dict[str, object]]:
    """Return an iteration's rows of bsm_monthly_iterations."""
    labels = {
        "test": test,
        "iteration": iteration,
        "tested": "; ".join(tested) or None,
        "passed_before": "; ".join(before) or None,
    }
    return [row | labels for row in outcome.area_rows()]


def determination_row(result: Determination, study: Study) -> dict[str, object]:
    """Return a facility's row of bsm_determinations."""
    facility = result.facility
    row: dict[str, object] = {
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
        "determination": _verdict(result),
        "offer_floor": result.floor_price,
        "reason": determination_reason(result),
        "basis": facility.basis,
    }
    if facility.first_year_costs:
        row |= facility.first_year_costs._asdict()
    for test, comparison in (("part_a", result.part_a), ("part_b", result.part_b)):
        row[f"{test}_price"] = comparison.price
        row[f"{test}_margin"] = comparison.price - comparison.net_cone
        row[f"{test}_exempt"] = comparison.passes
    return row


def _verdict(result: Determination) -> str:
    if result.facility.is_excluded:
        return "excluded"
    if result.facility.is_exempt_outright:
        return "renewable_exemption"
    return "exempt" if result.floor_price is None else "offer_floor"


def determination_reason(result: Determination) -> str:
    """Return a sentence on why the facility is exempt or has an offer floor."""
    facility = result.facility
    if facility.is_excluded:
        return f"It serves the CLCPA, so {REFORM}, whatever the tests say"
    if facility.is_exempt_outright:
        return "All of it has the renewable exemption, whatever the tests say"
    tests = (
        f"{_test_phrase(result.part_a, 'Part A', 'Default')} and "
        f"{_test_phrase(result.part_b, 'Part B', 'Unit')}"
    )
    outcome = "is exempt"
    if result.floor_price is not None:
        lower = (
            "first-year Unit" if facility.unit_net_cones[0] < result.part_a.net_cone else "Default"
        )
        outcome = f"has an offer floor of {_dollars(result.floor_price)}, its {lower} Net CONE"
    if share := facility.renewable_share:
        return f"{share:.1%} has the renewable exemption; the rest {tests}, so it {outcome}"
    return f"It {tests}, so it {outcome}"


def _test_phrase(test: ExemptionTest, name: str, cone: str) -> str:
    verb, relation = ("passes", "exceeds") if test.passes else ("fails", "does not exceed")
    detail = f"{_dollars(test.price)} {relation} {cone} Net CONE of {_dollars(test.net_cone)}"
    if test.is_displaced:
        earlier = " and ".join(test.passed_before)
        detail += f"; it would pass at {_dollars(test.price_without_them)} but for {earlier}"
    return f"{verb} {name} ({detail})"


def _dollars(price: float) -> str:
    return f"{'-' if price < 0 else ''}${abs(price):.2f}"
