"""The loads that bear a scenario's payments, and the rules that share those out."""

from collections import defaultdict
from collections.abc import Mapping

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.pricing import AllocationRule
from nyicap.inputs.selection import Inputs, Row
from nyicap.market.allocation import BASE, Rule, Shares, bucket_shares, rule_problem
from nyicap.model.auctions import area_requirements


def location_loads(curves: list[Row]) -> dict[str, float]:
    """Each area's peak less those of the areas within it, from a month's demand curves."""
    load_mw = {curve["locality"]: curve["peak_mw"] for curve in curves}
    for curve in curves:
        if curve["parent"]:
            load_mw[curve["parent"]] -= curve["peak_mw"]
    # A scenario may raise an inner area's peak past that of the area around it.
    return {location: max(0.0, mw) for location, mw in load_mw.items()}


def month_rules(scenario: Scenario, inputs: Inputs, curves: list[Row]) -> dict[str, Rule]:
    """The scenario's rules for the buckets of the month that these demand curves are for."""
    month, areas = curves[0]["month"], inputs.areas
    in_force = {policy.name: policy.holds_in(month) for policy in scenario.policies}
    rules = {}
    for entry in scenario.allocation:
        entry.require_known("bucket", [entry.bucket], [BASE, *areas.names, *in_force])
        rule = _by_area(entry, inputs)
        if entry.holds_in(month) and in_force.get(entry.bucket, True):
            is_base = entry.bucket not in (*areas.names, *in_force)
            rules[areas.root if is_base else entry.bucket] = rule
    return rules


def month_shares(scenario: Scenario, inputs: Inputs, curves: list[Row]) -> Shares:
    """What each location bears of the base and of each locational premium, in one month."""
    rules = month_rules(scenario, inputs, curves)
    of_areas = {name: rule for name, rule in rules.items() if name in inputs.areas.parent}
    return bucket_shares(area_requirements(curves), location_loads(curves), of_areas)


def _by_area(entry: AllocationRule, inputs: Inputs) -> Rule:
    """Check an allocation rule, and turn names such as ROS into those of their areas."""
    areas, rule = inputs.areas, entry.rule
    if isinstance(rule, Mapping):
        shares: dict[str, float] = defaultdict(float)
        for name, pct in rule.items():
            shares[areas.locality_of[name] if name in areas.whole_area_zones else name] += pct
        rule = dict(shares)
    if problem := rule_problem(rule, areas.names):
        raise entry.error(
            problem, "load_in" if entry.by_location_pct is None else "by_location_pct"
        )
    return rule
