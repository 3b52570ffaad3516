"""The tables of prices by type, adders, payment buckets and consumer cost."""

from collections.abc import Iterator

import polars as pl

from nyicap.errors import InputError
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames, Inputs, Row
from nyicap.market.allocation import allocate
from nyicap.market.auction import KW_PER_MW, Clearing
from nyicap.market.periods import MONTHS_IN_SEASON
from nyicap.model.allocation import location_loads, month_rules
from nyicap.model.auctions import MonthlyAuction
from nyicap.model.policies import policy_classes
from nyicap.model.seasons import season_means
from nyicap.schemas import pricing
from nyicap.schemas.pricing import NO_POLICY

_Rows = dict[str, list[Row]]
#: Each seasonal table, after the table under whose name its months' rows are collected.
_SEASONAL = (
    (pricing.MONTHLY_TYPE_PRICES, pricing.TYPE_PRICES),
    (pricing.MONTHLY_PAYMENT_BUCKETS, pricing.PAYMENT_BUCKETS),
    (pricing.MONTHLY_CONSUMER_COSTS, pricing.CONSUMER_COSTS),
    (pricing.POLICY_ADDERS, pricing.POLICY_ADDERS),
    (pricing.COST_ALLOCATIONS, pricing.COST_ALLOCATIONS),
)


def payment_rows(
    scenario: Scenario, inputs: Inputs, auction: MonthlyAuction, clearing: Clearing
) -> _Rows:
    """Return one month's rows by table. `clearing` is its result, after the minimum price."""
    notes = {pricing.PRICING_NOTES.name: [{"note": note} for note in _notes(scenario, auction)]}
    month = scenario, inputs, auction, clearing
    return _price_rows(*month) | _cost_rows(*month) | notes


def payment_tables(by_month: Frames) -> Frames:
    """Return the finished tables, from frames that hold all the months' `payment_rows`."""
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
    return by_month | frames


def _notes(scenario: Scenario, auction: MonthlyAuction) -> Iterator[str]:
    if any(each.basis == "assumed" and each.holds_in(auction.month) for each in scenario.policies):
        yield "Policy requirements are assumed, so adders and their cost are an illustration."
    if scenario.pricing == "additive" and scenario.incremental_curves:
        yield "Additive pricing lowers the inner curves: monthly_auction_curves has them as used."
    for area, mw in location_loads(auction.curves).items():
        if not mw:
            yield f"{area}: the areas within it hold all its peak, so the rest of it bears no cost."


def _price_rows(
    scenario: Scenario, inputs: Inputs, auction: MonthlyAuction, clearing: Clearing
) -> _Rows:
    basis = {policy.name: policy.basis for policy in scenario.policies}
    curves = [
        vars(curve)
        | {
            "requirement": curve.name,
            "max_price": curve.max_price if curve.max_price < float("inf") else None,
            "minimum_price": scenario.rules.minimum_price,
            "basis": basis.get(curve.name),
        }
        for curve in clearing.requirements
    ]
    types = list(_type_rows(auction, clearing, policy_classes(inputs)))
    adders = [*_adder_rows(clearing, curves), *_unrequired_rows(clearing, types, inputs)]
    return {
        pricing.MONTHLY_AUCTION_CURVES.name: curves,
        pricing.MONTHLY_TYPE_PRICES.name: types,
        pricing.POLICY_ADDERS.name: adders,
    }


def _type_rows(auction: MonthlyAuction, clearing: Clearing, classes: list[str]) -> Iterator[Row]:
    columns = auction.supply["locality"].to_list(), auction.supply["policy"].to_list()
    classes = sorted({*classes, *columns[1]} - {None})
    awarded_mw = {(area, name): 0.0 for area in clearing.areas for name in (None, *classes)}
    for area, name, mw in zip(*columns, clearing.awarded_mw.tolist(), strict=True):
        awarded_mw[area, name] += mw
    for (area, name), mw in awarded_mw.items():
        requirement = auction.requirement_of.get(name or "")
        price = clearing.prices[area, requirement]
        yield {
            "locality": area,
            "policy": name or NO_POLICY,
            "requirement": requirement,
            "price": price,
            "adder": price - clearing.prices[area, None],
            "awarded_ucap_mw": mw,
            "payment_usd": mw * price * KW_PER_MW,
        }


def _adder_rows(clearing: Clearing, curves: list[Row]) -> Iterator[Row]:
    for curve in curves:
        if result := clearing.policies.get(curve["name"]):
            yield vars(result) | {
                "policy": result.name,
                "priced_in": curve["priced_in"],
                "price_set_by": result.set_by,
                "marginal_resource": result.marginal_offer,
                "ucap_requirement_mw": curve["requirement_mw"],
                "shortfall_ucap_mw": max(0.0, curve["requirement_mw"] - result.awarded_ucap_mw),
                "basis": curve["basis"],
            }


def _unrequired_rows(clearing: Clearing, types: list[Row], inputs: Inputs) -> Iterator[Row]:
    """Give each policy class without a requirement an adder of 0, so that scenarios compare."""
    root = inputs.areas.root
    unrequired = {row["policy"] for row in types if row["requirement"] is None}
    for name in sorted(unrequired - {NO_POLICY, *clearing.policies}):
        yield {
            "policy": name,
            "priced_in": root,
            "price": clearing.areas[root].price,
            "adder": 0.0,
            "price_set_by": "area",
            "awarded_ucap_mw": sum(r["awarded_ucap_mw"] for r in types if r["policy"] == name),
            "ucap_requirement_mw": 0.0,
            "shortfall_ucap_mw": 0.0,
        }


def _cost_rows(
    scenario: Scenario, inputs: Inputs, auction: MonthlyAuction, clearing: Clearing
) -> _Rows:
    rules = month_rules(scenario, inputs, auction.curves)
    try:
        allocation = allocate(clearing, location_loads(auction.curves), rules)
    except InputError as error:
        raise scenario.error(f"in {auction.month:%Y-%m}, {error.cause}", "allocation") from None
    buckets = [vars(bucket) | {"bucket": name} for name, bucket in allocation.buckets.items()]
    return {
        pricing.MONTHLY_PAYMENT_BUCKETS.name: buckets,
        pricing.COST_ALLOCATIONS.name: [
            row | {"locality": area, "cost_usd": allocation.cost_usd(row["bucket"], area)}
            for row in buckets
            for area in clearing.areas
        ],
        pricing.MONTHLY_CONSUMER_COSTS.name: [
            vars(allocation.costs[area]) | {"locality": area, "load_area": _words(area, inputs)}
            for area in clearing.areas
        ],
    }


def _words(area: str, inputs: Inputs) -> str:
    inner = inputs.areas.children(area)
    return f"{area} outside {' and '.join(inner)}" if inner else area
