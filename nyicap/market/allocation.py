"""Who bears each bucket of payments.

A location is the part of an area outside the areas within it, so locations' loads add up.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from nyicap.errors import InputError, suggest
from nyicap.market.auction import KW_PER_MW, Clearing, Requirement
from nyicap.market.nesting import Nesting
from nyicap.market.payments import Bucket, payment_buckets, supplemental_fees_usd

#: The area, or the areas, whose whole load shares a bucket in proportion; or else the percentage
#: that each location bears.
Rule = str | Sequence[str] | Mapping[str, float]
#: By bucket, then by location.
Shares = dict[str, dict[str, float]]

BASE = "base"


@dataclass(frozen=True)
class LocationCost:
    """What one location's load pays in a month, by kind of bucket."""

    location: str
    load_mw: float
    #: Its load-ratio share of all the UCAP bought.
    ucap_mw: float
    base_cost_usd: float
    locational_cost_usd: float
    policy_cost_usd: float
    cost_usd: float
    #: The cost of each kW of that UCAP; None where there is none.
    average_price: float | None
    #: Its part of the fees for shortfalls, which no supplier in the auction is paid.
    supplemental_fee_usd: float
    cost_with_fee_usd: float


@dataclass(frozen=True)
class Allocation:
    """A month's payments by bucket, and each location's share of them and cost."""

    buckets: dict[str, Bucket]
    shares: Shares
    costs: dict[str, LocationCost]
    #: By area: the supplemental supply fee, which is shared like that area's bucket.
    fees_usd: dict[str, float]

    def cost_usd(self, bucket: str, location: str) -> float:
        return self.buckets[bucket].payment_usd * self.shares[bucket][location]


def allocate(
    clearing: Clearing, load_mw: Mapping[str, float], rules: Mapping[str, Rule] | None = None
) -> Allocation:
    """Allocate a month's payments to the locations' loads. See `bucket_shares` for the rules."""
    buckets = payment_buckets(clearing)
    shares = bucket_shares(clearing.requirements, load_mw, rules)
    for name, bucket in buckets.items():
        if bucket.payment_usd and not any(shares[name].values()):
            raise InputError(f"no load bears bucket '{name}': give its area a load, or it a rule")
    (root, *_), fees_usd = buckets, supplemental_fees_usd(clearing)
    all_load_mw, costs = math.fsum(load_mw.values()), {}
    for location in shares[root]:
        usd = {"base": 0.0, "locational": 0.0, "policy": 0.0}
        for name, bucket in buckets.items():
            usd[bucket.kind] += bucket.payment_usd * shares[name][location]
        own_load_mw, cost_usd = load_mw.get(location, 0.0), sum(usd.values())
        ucap_mw = buckets[root].ucap_mw * own_load_mw / all_load_mw
        fee_usd = sum(usd * shares[name][location] for name, usd in fees_usd.items())
        costs[location] = LocationCost(
            location,
            own_load_mw,
            ucap_mw,
            usd["base"],
            usd["locational"],
            usd["policy"],
            cost_usd,
            average_price=cost_usd / KW_PER_MW / ucap_mw if ucap_mw else None,
            supplemental_fee_usd=fee_usd,
            cost_with_fee_usd=cost_usd + fee_usd,
        )
    return Allocation(buckets, shares, costs, fees_usd)


def bucket_shares(
    requirements: Sequence[Requirement],
    load_mw: Mapping[str, float],
    rules: Mapping[str, Rule] | None = None,
) -> Shares:
    """Return the share of each bucket that each location bears.

    A bucket without a rule goes to the load of its own area, or to all load if it is a policy's.
    """
    nesting = Nesting(requirements)
    for location, load in load_mw.items():
        if location not in nesting.areas:
            raise InputError(f"load: {nesting.unknown((location, None))}")
        if not 0 <= load < math.inf:
            raise InputError(f"load of '{location}': expected MW of 0 or more, got {load:g}")
    if not any(load_mw.values()):
        raise InputError("expected some load to allocate the payments to")
    chosen: dict[str, Rule] = {name: name for name in nesting.areas}
    chosen |= dict.fromkeys(nesting.policies, nesting.areas[0])
    for bucket, rule in (rules or {}).items():
        name = nesting.areas[0] if bucket == BASE and bucket not in chosen else bucket
        if name not in chosen:
            raise InputError(f"unknown bucket '{name}': {suggest(name, [BASE, *chosen])}")
        if name != bucket and name in (rules or {}):
            raise InputError(f"bucket '{name}' has two rules, since it is the {BASE}")
        if problem := rule_problem(rule, nesting.areas):
            raise InputError(f"rule for bucket '{bucket}': {problem}")
        chosen[name] = rule
    return {name: _shares(name, rule, nesting, load_mw) for name, rule in chosen.items()}


def rule_problem(rule: Rule, areas: Sequence[str]) -> str | None:
    """Return what is wrong with an allocation rule, or None."""
    if not rule:
        return "expected at least one area"
    for area in [rule] if isinstance(rule, str) else rule:
        if area not in areas:
            return f"unknown area '{area}': {suggest(area, areas)}"
    if isinstance(rule, Mapping):
        if not all(0 <= pct <= 100 for pct in rule.values()):
            return "expected percentages from 0 to 100"
        # Thirds typed as 33.33 pass, and are scaled up to the whole.
        if not abs((total := math.fsum(rule.values())) - 100) < 0.05:
            return f"expected percentages that sum to 100, got {total:g}"
    return None


def _shares(
    bucket: str, rule: Rule, nesting: Nesting, load_mw: Mapping[str, float]
) -> dict[str, float]:
    """Return each location's share of one bucket under its rule."""
    if isinstance(rule, Mapping):
        weights = {area: rule.get(area, 0.0) for area in nesting.areas}
        for area in (area for area, pct in weights.items() if pct and not load_mw.get(area)):
            raise InputError(f"rule for bucket '{bucket}': '{area}' has no load to bear its share")
    else:
        payers = {rule} if isinstance(rule, str) else set(rule)
        weights = {
            area: 0.0 if payers.isdisjoint(nesting.lineage[area]) else load_mw.get(area, 0.0)
            for area in nesting.areas
        }
    total = math.fsum(weights.values())
    return {area: weight / total if total else 0.0 for area, weight in weights.items()}
