"""The Part A and Part B tests, iteration by iteration."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from nyicap.inputs.selection import Row
from nyicap.model.mitigation.facilities import Facility, default_net_cones, in_test_order
from nyicap.model.mitigation.forecast import Forecast, Outcome
from nyicap.model.mitigation.study import PRICE_TOLERANCE, Study


@dataclass(frozen=True)
class Comparison:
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
        return not self.passes and self.price_without_them > self.net_cone + PRICE_TOLERANCE


@dataclass(frozen=True)
class Result:
    facility: Facility
    iteration: int
    part_a: Comparison
    part_b: Comparison
    #: None if it is exempt.
    floor_price: float | None


def run_tests(
    study: Study, facilities: list[Facility], forecast: Forecast
) -> tuple[list[Result], list[Row]]:
    """Return the results in the order tested, and the rows of bsm_monthly_iterations."""
    defaults = default_net_cones(study, forecast.curves, {f.locality for f in facilities})
    years = {"part_a": study.years[:1], "part_b": study.years}
    passed: dict[str, list[str]] = {test: [] for test in years}
    rows = [row for t in years for row in _rows(forecast.outcome([], years[t]), t, 0, [], [])]
    results = []
    for iteration, group in enumerate(in_test_order(study, facilities, defaults), start=1):
        names = [facility.name for facility in group]
        compared: dict[tuple[str, str], Comparison] = {}
        for test, before in passed.items():
            # NYISO adjusts the LCRs only in Part B, for facilities below Default Net CONE.
            is_cheap = all(each.unit_net_cones[0] < defaults[each.locality] for each in group)
            adjusting = facilities if test == "part_b" and is_cheap else []
            outcome = _outcome(forecast, [*before, *names], years[test], adjusting)
            without = _outcome(forecast, names, years[test], adjusting) if before else outcome
            rows += _rows(outcome, test, iteration, names, before)
            for each in group:
                compared[test, each.name] = Comparison(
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
            results.append(Result(each, iteration, part_a, part_b, floor_price))
    return results, rows


def _outcome(
    forecast: Forecast, present: list[str], years: Sequence[int], adjusting: list[Facility]
) -> Outcome:
    """Clear an iteration, on LCRs lowered for what it lacks of the `adjusting` facilities."""
    lcr_points: dict[str, float] = defaultdict(float)
    for facility in adjusting:
        if facility.name not in present and not facility.is_exempt_outright:
            for locality, points in facility.lcr_points.items():
                lcr_points[locality] += points * (1 - facility.renewable_share)
    return forecast.outcome(present, years, lcr_points)


def _rows(
    outcome: Outcome, test: str, iteration: int, tested: list[str], before: list[str]
) -> list[Row]:
    labels = {
        "test": test,
        "iteration": iteration,
        "tested": "; ".join(tested) or None,
        "passed_before": "; ".join(before) or None,
    }
    return [row | labels for row in outcome.area_rows()]
