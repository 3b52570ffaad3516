"""The spot auction's settlement: what each load-serving entity (LSE) lacks, is awarded and pays."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nyicap.errors import InputError
from nyicap.market.allocation import Allocation, Rule, allocate
from nyicap.market.auction import Clearing, Offers, Pricing, Product, Requirement
from nyicap.market.checks import check_requirements, offer_columns
from nyicap.market.clearing import clear
from nyicap.market.nesting import Nesting
from nyicap.market.payments import premiums, value_usd


@dataclass(frozen=True)
class Holding:
    """An LSE's load in one location, and the UCAP there that it certified before the auction."""

    lse: str
    location: str
    load_mw: float
    certified_mw: float
    #: The innermost policy requirement that the certified UCAP counts toward.
    policy: str | None = None


@dataclass(frozen=True)
class Position:
    """An LSE against one requirement. Requirements nest, so their MW do not add up."""

    lse: str
    requirement: str
    share_pct: float
    requirement_mw: float
    certified_mw: float
    #: What it certified below its share of the requirement, or else above.
    deficiency_mw: float
    surplus_mw: float
    #: Its share of what the market holds beyond the requirement, or else falls short by.
    excess_mw: float
    shortfall_mw: float
    #: Deficiency - surplus + excess - shortfall. Below 0, it sells.
    purchased_mw: float
    #: Its part of this requirement's bucket, less what its certified UCAP earns from that.
    charge_usd: float
    #: Its part of the fee for this requirement's shortfall, on top of that charge.
    supplemental_fee_usd: float


@dataclass(frozen=True)
class Settlement:
    """A month's auction, with each LSE's positions and bill."""

    #: Its areas' and products' MW include the certified; its arrays follow the offers alone.
    clearing: Clearing
    #: Of all the UCAP, with the certified valued at the auction's prices.
    allocation: Allocation
    positions: list[Position]
    #: By LSE. They sum to what the offers are paid.
    bills_usd: dict[str, float]


def settle(
    requirements: Sequence[Requirement],
    offers: Offers,
    holdings: Sequence[Holding],
    pricing: Pricing = "comparative",
    rules: Mapping[str, Rule] | None = None,
) -> Settlement:
    """Clear a month's auction from the certified total upward, and bill the LSEs."""
    check_requirements(requirements)
    nesting = Nesting(requirements)
    # In one order, so that sums round alike however the rows came.
    holdings = sorted(holdings, key=lambda h: (h.lse, h.location, h.policy or "", h.certified_mw))
    by_lse: dict[str, list[Holding]] = defaultdict(list)
    for holding in holdings:
        _check_holding(holding, nesting)
        by_lse[holding.lse].append(holding)
    whole = clear(requirements, with_certified(offers, holdings), pricing)
    count = len(offers.name)
    clearing = replace(
        whole, awarded_mw=whole.awarded_mw[:count], paid_price=whole.paid_price[:count]
    )
    allocation, parts = allocate(clearing, _load_mw(holdings), rules), premiums(clearing)
    positions, bills_usd = [], {}
    for lse, own in by_lse.items():
        charged = positions_of(lse, own, nesting, allocation, parts)
        positions += charged
        bills_usd[lse] = sum(position.charge_usd for position in charged)
    return Settlement(clearing, allocation, positions, bills_usd)


def _check_holding(holding: Holding, nesting: Nesting) -> None:
    if (product := (holding.location, holding.policy)) not in nesting.products:
        raise InputError(f"LSE '{holding.lse}': {nesting.unknown(product)}")
    for column in ("load_mw", "certified_mw"):
        if not 0 <= (mw := getattr(holding, column)) < math.inf:
            raise InputError(f"{column} of LSE '{holding.lse}': expected 0 or more, got {mw:g}")


def with_certified(offers: Offers, holdings: Sequence[Holding]) -> Offers:
    """Return the offers plus the certified UCAP, at a price of zero so that all of it clears."""
    mw, price = offer_columns(offers)
    policies = [None] * len(mw) if offers.policy is None else offers.policy
    return Offers(
        [*offers.name, *(f"certified by {holding.lse}" for holding in holdings)],
        [*offers.location, *(holding.location for holding in holdings)],
        np.concatenate((mw, [holding.certified_mw for holding in holdings])),
        np.concatenate((price, np.zeros(len(holdings)))),
        [*policies, *(holding.policy for holding in holdings)],
    )


def _load_mw(holdings: Sequence[Holding]) -> dict[str, float]:
    load_mw: dict[str, float] = defaultdict(float)
    for holding in holdings:
        load_mw[holding.location] += holding.load_mw
    return dict(load_mw)


def positions_of(
    lse: str,
    holdings: Sequence[Holding],
    nesting: Nesting,
    allocation: Allocation,
    parts: Mapping[Product, Mapping[str, float]],
) -> list[Position]:
    """Return an LSE's position against each requirement that it shares in or certified toward."""
    certified: dict[Product, float] = defaultdict(float)
    for holding in holdings:
        certified[holding.location, holding.policy] += holding.certified_mw
    load_ratio = {
        location: load / allocation.costs[location].load_mw
        for location, load in _load_mw(holdings).items()
        if load
    }
    positions = []
    for name, certified_mw in nesting.counted_mw(certified).items():
        share = sum((allocation.shares[name][at] * ratio for at, ratio in load_ratio.items()), 0.0)
        if not (share or certified_mw):
            continue
        bucket, required_mw = allocation.buckets[name], nesting.curves[name].requirement_mw
        lacking_mw = share * required_mw - certified_mw
        beyond_mw = share * (bucket.ucap_mw - required_mw)
        positions.append(
            Position(
                lse,
                name,
                100 * share,
                share * required_mw,
                certified_mw,
                deficiency_mw=max(0.0, lacking_mw),
                surplus_mw=max(0.0, -lacking_mw),
                excess_mw=max(0.0, beyond_mw),
                shortfall_mw=max(0.0, -beyond_mw),
                purchased_mw=lacking_mw + beyond_mw,
                charge_usd=share * bucket.payment_usd - value_usd(parts, certified, name),
                supplemental_fee_usd=share * allocation.fees_usd.get(name, 0.0),
            )
        )
    return positions
