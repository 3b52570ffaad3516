"""Clear one auction from its files into tables: what `nyicap clear` and `settle` print."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import polars as pl

from nyicap.analysis.auctions.files import (
    Locations,
    Source,
    read_curves,
    read_holdings,
    read_loads,
    read_offers,
)
from nyicap.errors import InputError
from nyicap.market.allocation import Allocation, Rule, allocate
from nyicap.market.auction import KW_PER_MW, Clearing, Offers, Pricing, Requirement
from nyicap.market.clearing import clear
from nyicap.market.equilibrium import incremental
from nyicap.market.payments import payment_buckets
from nyicap.market.settlement import settle, with_certified
from nyicap.market.uniqueness import other_equilibrium

Frames = dict[str, pl.DataFrame]

_TEXT = {"name", "set_by", "marginal_offer", "location", "policy", "kind", "bucket", "lse"}
_TEXT |= {"offer", "requirement", "note"}


def clear_files(
    offers: Source,
    curves: Source,
    pricing: Pricing = "comparative",
    *,
    loads: Source | None = None,
    allocation: Mapping[str, Rule] | None = None,
    incremental_curves: bool = False,
) -> Frames:
    """Return areas, policies, prices, offers, buckets, notes; with loads, allocations and costs."""
    if allocation and loads is None:
        raise InputError("allocation rules need the loads to allocate to")
    requirements = _requirements(curves, pricing, incremental_curves)
    offered = read_offers(offers, requirements)
    load_mw = None if loads is None else read_loads(loads, requirements)
    clearing = clear(requirements, offered, pricing)
    frames = _auction_tables(clearing, offered) | _notes(clearing, offered)
    if load_mw is not None:
        frames |= _cost_tables(
            allocate(clearing, load_mw, _rules_by_area(allocation, requirements))
        )
    return frames


def settle_files(
    offers: Source,
    curves: Source,
    lses: Source,
    pricing: Pricing = "comparative",
    *,
    allocation: Mapping[str, Rule] | None = None,
    incremental_curves: bool = False,
) -> Frames:
    """Return the tables of `clear_files`, counting certified UCAP, with positions and bills."""
    requirements = _requirements(curves, pricing, incremental_curves)
    offered, holdings = read_offers(offers, requirements), read_holdings(lses, requirements)
    result = settle(
        requirements, offered, holdings, pricing, _rules_by_area(allocation, requirements)
    )
    root, *_ = result.allocation.buckets
    statewide = {each.lse: vars(each) for each in result.positions if each.requirement == root}
    amounts = "certified_mw deficiency_mw excess_mw purchased_mw"
    bills = [
        dict.fromkeys(amounts.split(), 0.0)
        | statewide.get(lse, {})
        | {"lse": lse, "load_mw": sum(h.load_mw for h in holdings if h.lse == lse), "bill_usd": usd}
        | {
            "supplemental_fee_usd": sum(
                p.supplemental_fee_usd for p in result.positions if p.lse == lse
            )
        }
        for lse, usd in result.bills_usd.items()
    ]
    positions = (
        "lse requirement share_pct requirement_mw certified_mw deficiency_mw surplus_mw "
        "excess_mw shortfall_mw purchased_mw charge_usd supplemental_fee_usd"
    )
    return (
        _auction_tables(result.clearing, offered)
        | _notes(result.clearing, with_certified(offered, holdings))
        | _cost_tables(result.allocation)
        | {
            "positions": _frame(map(vars, result.positions), positions),
            "bills": _frame(bills, f"lse load_mw {amounts} bill_usd supplemental_fee_usd"),
        }
    )


def _requirements(curves: Source, pricing: Pricing, incremental_curves: bool) -> list[Requirement]:
    if incremental_curves and pricing != "additive":
        raise InputError(f"incremental curves are for additive pricing, not {pricing}")
    requirements = read_curves(curves)
    return incremental(requirements) if incremental_curves else requirements


def _rules_by_area(
    rules: Mapping[str, Rule] | None, requirements: Sequence[Requirement]
) -> dict[str, Rule]:
    """Return the rules, with percentages for names such as ROS given to their areas."""
    locations = Locations([curve.name for curve in requirements if curve.kind == "location"])
    placed = dict(rules or {})
    for bucket, rule in placed.items():
        if isinstance(rule, Mapping):
            shares: dict[str, float] = defaultdict(float)
            for location, pct in rule.items():
                shares[locations.area(location, f"rule for bucket '{bucket}'")] += pct
            placed[bucket] = dict(shares)
    return placed


def _frame(rows: Iterable[Mapping[str, object]], columns: str) -> pl.DataFrame:
    """Return these columns of the rows. `columns` holds their names, parted by spaces."""
    schema = {name: pl.String if name in _TEXT else pl.Float64 for name in columns.split()}
    return pl.DataFrame([[row[name] for name in schema] for row in rows], schema, orient="row")


def _auction_tables(clearing: Clearing, offers: Offers) -> Frames:
    prices = [
        {
            "location": area,
            "policy": policy,
            "price": (price := clearing.prices[area, policy]),
            "adder": price - clearing.prices[area, None],
            "awarded_ucap_mw": (mw := clearing.product_mw[area, policy]),
            "payment_usd": mw * price * KW_PER_MW,
        }
        for policy in (None, *clearing.policies)
        for area in clearing.areas
    ]
    awarded = pl.col("awarded_mw")
    awards = pl.DataFrame(
        {
            "offer": pl.Series(offers.name, dtype=pl.String),
            "location": pl.Series(offers.location, dtype=pl.String),
            "policy": pl.Series(offers.policy, dtype=pl.String),
            "offered_mw": offers.mw,
            "offer_price": offers.price,
            "awarded_mw": clearing.awarded_mw,
            "price": clearing.paid_price,
        }
    ).with_columns(
        payment_usd=awarded * pl.col("price") * KW_PER_MW,
        is_marginal=(awarded > 0) & (awarded < pl.col("offered_mw")),
    )
    buckets = [vars(each) | {"bucket": name} for name, each in payment_buckets(clearing).items()]
    return {
        "areas": _frame(
            map(vars, clearing.areas.values()),
            "name price own_price set_by cleared_ucap_mw awarded_ucap_mw marginal_offer",
        ),
        "policies": _frame(
            map(vars, clearing.policies.values()),
            "name price adder set_by awarded_ucap_mw marginal_offer",
        ),
        "prices": _frame(prices, "location policy price adder awarded_ucap_mw payment_usd"),
        "offers": awards,
        "buckets": _frame(buckets, "bucket kind ucap_mw premium payment_usd"),
    }


def _notes(clearing: Clearing, offers: Offers) -> Frames:
    note = other_equilibrium(clearing, offers)
    return {"notes": _frame([{"note": note}] if note else [], "note")}


def _cost_tables(allocation: Allocation) -> Frames:
    shares = [
        {
            "bucket": bucket,
            "location": location,
            "share_pct": 100 * share,
            "cost_usd": allocation.cost_usd(bucket, location),
        }
        for bucket, by_location in allocation.shares.items()
        for location, share in by_location.items()
    ]
    return {
        "allocations": _frame(shares, "bucket location share_pct cost_usd"),
        "costs": _frame(
            map(vars, allocation.costs.values()),
            "location load_mw ucap_mw base_cost_usd locational_cost_usd policy_cost_usd cost_usd "
            "average_price supplemental_fee_usd",
        ),
    }
