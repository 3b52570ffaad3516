"""The tables of prices by type, adders, payment buckets and consumer cost."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

import numpy as np
import polars as pl

from nyicap.errors import InputError
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.pricing import AllocationRule
from nyicap.inputs.selection import Frames, Inputs
from nyicap.market.allocation import BASE, Rule, allocate, rule_problem
from nyicap.market.arrays import Floats
from nyicap.market.auction import KW_PER_MW, Clearing
from nyicap.market.periods import MONTHS_IN_SEASON
from nyicap.model.explain.auctions import Auctions
from nyicap.model.explain.rows import month_columns
from nyicap.model.explain.seasons import season_means
from nyicap.model.resolve.policies import policy_classes
from nyicap.schemas import pricing
from nyicap.schemas.pricing import NO_POLICY

_Rows = list[Mapping[str, object]]
#: By area and policy class.
_TypeMw = dict[tuple[str, str | None], float]
#: Each seasonal table, after the table under whose name its months' rows are collected.
_SEASONAL = (
    (pricing.MONTHLY_TYPE_PRICES, pricing.TYPE_PRICES),
    (pricing.MONTHLY_PAYMENT_BUCKETS, pricing.PAYMENT_BUCKETS),
    (pricing.MONTHLY_CONSUMER_COSTS, pricing.CONSUMER_COSTS),
    (pricing.POLICY_ADDERS, pricing.POLICY_ADDERS),
    (pricing.COST_ALLOCATIONS, pricing.COST_ALLOCATIONS),
)


def location_loads(peaks_mw: Sequence[float], inputs: Inputs) -> dict[str, float]:
    """Return each area's peak less those of the areas within it."""
    load_mw = dict(zip(inputs.areas.names, peaks_mw, strict=True))
    for parent, peak_mw in zip(inputs.areas.parent.values(), peaks_mw, strict=True):
        if parent:
            load_mw[parent] -= peak_mw
    # A scenario may raise an inner area's peak past that of the area around it.
    return {location: max(0.0, mw) for location, mw in load_mw.items()}


def allocation_rules(scenario: Scenario, inputs: Inputs, month: date) -> dict[str, Rule]:
    """Return the scenario's rules on who bears each bucket of a month's payments."""
    areas, rules = inputs.areas, {}
    in_force = {policy.name: policy.holds_in(month) for policy in scenario.policies}
    for entry in scenario.allocation:
        entry.require_known("bucket", [entry.bucket], [BASE, *areas.names, *in_force])
        rule = _by_area(entry, inputs)
        if entry.holds_in(month) and in_force.get(entry.bucket, True):
            is_base = entry.bucket not in (*areas.names, *in_force)
            rules[areas.root if is_base else entry.bucket] = rule
    return rules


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


def payment_tables(auctions: Auctions, awarded_mw: Floats) -> Frames:
    """Return the tables. `awarded_mw` is by month, area and policy class, with none first."""
    resolved, months = auctions.solution.resolved, auctions.solution.months
    scenario, inputs = resolved.scenario, resolved.inputs
    types = [
        (area, name) for area in inputs.areas.names for name in (None, *policy_classes(inputs))
    ]
    rows = []
    for month, (clearing, note), mw in zip(months, auctions.cleared, awarded_mw, strict=True):
        peaks_mw = [own.terms.requirement.peak_mw for own in resolved.demand.period_in(month)]
        load_mw = location_loads(peaks_mw, inputs)
        type_mw = dict(zip(types, mw.ravel().tolist(), strict=True))
        notes: _Rows = [
            {"note": each} for each in (*_notes(scenario, month, load_mw), note) if each
        ]
        rows.append(
            _price_rows(
                scenario, inputs, clearing, type_mw, resolved.policies.requirement_of(month)
            )
            | _cost_rows(scenario, inputs, clearing, month, load_mw)
            | {pricing.PRICING_NOTES.name: notes}
        )
    when = month_columns(scenario.name, months).with_columns(pricing=pl.lit(scenario.pricing))
    frames = {}
    for table in pricing.COLLECTED_BY_MONTH:
        schema = {name: dtype for name, dtype in table.schema.items() if name not in when.columns}
        own = pl.DataFrame([row for each in rows for row in each[table.name]], schema)
        month_of_row = np.repeat(range(len(rows)), [len(each[table.name]) for each in rows])
        frames[table.name] = table.conform(when[month_of_row].hstack(own))
    return frames | _by_season(frames)


def _by_season(by_month: Frames) -> Frames:
    notes = pricing.PRICING_NOTES.name
    frames = {notes: by_month[notes].unique(maintain_order=True)}
    for monthly, seasonal in _SEASONAL:
        means = season_means(by_month[monthly.name], seasonal)
        frames[seasonal.name] = pl.DataFrame(
            [
                means[column.name] * MONTHS_IN_SEASON if column.unit == "$" else means[column.name]
                for column in seasonal.columns
            ]
        )
    paid_kw = pl.col("ucap_mw") * KW_PER_MW * MONTHS_IN_SEASON
    frames[pricing.CONSUMER_COSTS.name] = frames[pricing.CONSUMER_COSTS.name].with_columns(
        average_price=pl.when(paid_kw > 0).then(pl.col("cost_usd") / paid_kw)
    )
    return frames


def _notes(scenario: Scenario, month: date, load_mw: Mapping[str, float]) -> Iterator[str]:
    if any(each.basis == "assumed" and each.holds_in(month) for each in scenario.policies):
        yield "Policy requirements are assumed, so adders and their cost are an illustration."
    if scenario.pricing == "additive" and scenario.incremental_curves:
        yield "Additive pricing lowers the inner curves: monthly_auction_curves has them as used."
    for area, mw in load_mw.items():
        if not mw:
            yield f"{area}: the areas within it hold all its peak, so the rest of it bears no cost."


def _price_rows(
    scenario: Scenario,
    inputs: Inputs,
    clearing: Clearing,
    type_mw: _TypeMw,
    requirement_of: Mapping[str, str],
) -> dict[str, _Rows]:
    basis = {policy.name: policy.basis for policy in scenario.policies}
    curves: _Rows = [
        vars(curve)
        | {
            "requirement": curve.name,
            "max_price": curve.max_price if curve.max_price < math.inf else None,
            "minimum_price": scenario.rules.minimum_price,
            "basis": basis.get(curve.name),
        }
        for curve in clearing.requirements
    ]
    types: _Rows = []
    for (area, name), mw in type_mw.items():
        requirement = requirement_of.get(name or "")
        price = clearing.prices[area, requirement]
        types.append(
            {
                "locality": area,
                "policy": name or NO_POLICY,
                "requirement": requirement,
                "price": price,
                "adder": price - clearing.prices[area, None],
                "awarded_ucap_mw": mw,
                "payment_usd": mw * price * KW_PER_MW,
            }
        )
    adders: _Rows = [
        vars(result)
        | {
            "policy": result.name,
            "priced_in": curve.priced_in,
            "price_set_by": result.set_by,
            "marginal_resource": result.marginal_offer,
            "ucap_requirement_mw": curve.requirement_mw,
            "shortfall_ucap_mw": max(0.0, curve.requirement_mw - result.awarded_ucap_mw),
            "basis": basis[curve.name],
        }
        for curve in clearing.requirements
        if (result := clearing.policies.get(curve.name))
    ]
    # A policy class without a requirement gets an adder of 0, so that scenarios compare.
    root = inputs.areas.root
    adders += (
        {
            "policy": name,
            "priced_in": root,
            "price": clearing.areas[root].price,
            "adder": 0.0,
            "price_set_by": "area",
            "awarded_ucap_mw": sum(type_mw[area, name] for area in clearing.areas),
            "ucap_requirement_mw": 0.0,
            "shortfall_ucap_mw": 0.0,
        }
        for name in policy_classes(inputs)
        if name not in (*requirement_of, *clearing.policies)
    )
    return {
        pricing.MONTHLY_AUCTION_CURVES.name: curves,
        pricing.MONTHLY_TYPE_PRICES.name: types,
        pricing.POLICY_ADDERS.name: adders,
    }


def _cost_rows(
    scenario: Scenario,
    inputs: Inputs,
    clearing: Clearing,
    month: date,
    load_mw: Mapping[str, float],
) -> dict[str, _Rows]:
    rules = allocation_rules(scenario, inputs, month)
    try:
        allocation = allocate(clearing, load_mw, rules)
    except InputError as error:
        raise scenario.error(f"in {month:%Y-%m}, {error.cause}", "allocation") from None
    buckets = {name: vars(bucket) | {"bucket": name} for name, bucket in allocation.buckets.items()}
    return {
        pricing.MONTHLY_PAYMENT_BUCKETS.name: [*buckets.values()],
        pricing.COST_ALLOCATIONS.name: [
            row | {"locality": area, "cost_usd": allocation.cost_usd(name, area)}
            for name, row in buckets.items()
            for area in clearing.areas
        ],
        pricing.MONTHLY_CONSUMER_COSTS.name: [
            vars(allocation.costs[area]) | {"locality": area, "load_area": _load_area(area, inputs)}
            for area in clearing.areas
        ],
    }


def _load_area(area: str, inputs: Inputs) -> str:
    inner = inputs.areas.children(area)
    return f"{area} outside {' and '.join(inner)}" if inner else area
