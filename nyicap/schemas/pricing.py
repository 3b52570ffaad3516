"""Prices by type of resource, payments and who bears them."""

from dataclasses import replace

from nyicap.schemas.inputs import LOCALITY
from nyicap.schemas.provenance import BASIS
from nyicap.schemas.results import BY_MONTH, BY_SEASON, DEMAND_NOTES
from nyicap.schemas.table import Column, Table, mw, pct, price, text, usd

#: Stands in the `policy` column for resources of no policy class, since SQL joins skip blanks.
NO_POLICY = "none"

_PRICING = text("pricing", "Pricing rule: comparative, additive or blended")
_PAYMENT = usd("payment_usd", "Paid to suppliers in the period", minimum=0)
_BUCKET = text("bucket", "Requirement whose premium it holds; the whole market's is the base")
_BUCKET_KIND = text("kind", "base, locational or policy")
_LOAD_LOCALITY = text("locality", "Innermost area that holds the load; NYCA is the rest of state")
_TOTALS = "Dollars are the season's total, and MW and prices the mean of its six months."


def _monthly(name: str, subject: str, columns: tuple[Column, ...], *key: str) -> Table:
    columns = (*BY_MONTH, _PRICING, *columns)
    return Table(name, f"{subject}, by month.", columns, ("scenario", "month", *key))


def _seasonal(name: str, subject: str, columns: tuple[Column, ...], *key: str) -> Table:
    columns = (*BY_SEASON, _PRICING, *columns)
    return Table(name, f"{subject}. {_TOTALS}", columns, ("scenario", "year", "season", *key))


def _twins(name: str, subject: str, columns: tuple[Column, ...], *key: str) -> tuple[Table, Table]:
    return (
        _monthly(f"monthly_{name}", subject, columns, *key),
        _seasonal(name, subject, columns, *key),
    )


MONTHLY_AUCTION_CURVES = _monthly(
    "monthly_auction_curves",
    "Every demand curve as it entered the auction: areas' and policy requirements'",
    (
        text("requirement", "The area or the policy requirement"),
        text("kind", "location or policy"),
        text("parent", "The one of its kind that contains it", optional=True),
        text("priced_in", "Area whose cost a policy's curve stands for", optional=True),
        mw("requirement_mw", "Minimum UCAP requirement"),
        price("reference_price", "Price at the requirement; an increment under additive pricing"),
        pct("zero_crossing_pct", "Share of the requirement at which the price is 0", maximum=None),
        price("max_price", "Cap on the curve", optional=True),
        price("minimum_price", "Least that any award is paid"),
        replace(BASIS, optional=True, description="How far to trust a policy requirement's curve"),
    ),
    "requirement",
)

MONTHLY_TYPE_PRICES, TYPE_PRICES = _twins(
    "type_prices",
    "The price of every location and type of resource, offered or not; rows add up",
    (
        replace(LOCALITY, description="Innermost area that holds the resources"),
        text("policy", f"The resources' policy class, or {NO_POLICY}"),
        text("requirement", "Innermost policy requirement that they count toward", optional=True),
        price("price", "Price that they are paid"),
        price("adder", "That price, less the price of resources of no policy class there"),
        mw("awarded_ucap_mw", "UCAP awarded to them"),
        _PAYMENT,
    ),
    "locality",
    "policy",
)

POLICY_ADDERS = _seasonal(
    "policy_adders",
    "Each policy requirement's adder; a policy class that counts toward none has an adder of 0",
    (
        text("policy", "The policy requirement, or the policy class"),
        text("priced_in", "Area in which the price and the adder are stated"),
        price("price", "Price there of a resource that counts toward it"),
        price("adder", "That price, less the area's own"),
        text("price_set_by", "curve, offer, cap, parent, area or minimum; a list if months differ"),
        text("marginal_resource", "Resource whose offer set the adder", optional=True),
        mw("awarded_ucap_mw", "UCAP awarded that counts toward it"),
        mw("ucap_requirement_mw", "Minimum UCAP requirement; 0 in a month without one"),
        mw("shortfall_ucap_mw", "UCAP by which awards fall short of the requirement"),
        replace(BASIS, optional=True, description="How far to trust the requirement's curve"),
    ),
    "policy",
)

MONTHLY_PAYMENT_BUCKETS, PAYMENT_BUCKETS = _twins(
    "payment_buckets",
    "Payments to suppliers, split into the base and each requirement's premium; dollars add up",
    (
        _BUCKET,
        _BUCKET_KIND,
        mw("ucap_mw", "UCAP that counts toward the requirement"),
        price("premium", "What the bucket adds to its price"),
        _PAYMENT,
    ),
    "bucket",
)

COST_ALLOCATIONS = _seasonal(
    "cost_allocations",
    "What each area's load bears of each bucket; dollars add up",
    (_BUCKET, _BUCKET_KIND, _LOAD_LOCALITY, usd("cost_usd", "Cost in the period", minimum=0)),
    "bucket",
    "locality",
)

MONTHLY_CONSUMER_COSTS, CONSUMER_COSTS = _twins(
    "consumer_costs",
    "What all UCAP costs at spot prices, for each area's load outside the areas within it; "
    "rows add up",
    (
        _LOAD_LOCALITY,
        text("load_area", "Where that load lies, in words"),
        mw("load_mw", "The area's summer peak, less those of the areas within it"),
        mw("ucap_mw", "Its load-ratio share of all the UCAP awarded"),
        usd("base_cost_usd", "Its part of the base bucket", minimum=0),
        usd("locational_cost_usd", "Its part of the locational premiums", minimum=0),
        usd("policy_cost_usd", "Its part of the policy premiums", minimum=0),
        usd("cost_usd", "Its whole cost of the UCAP bought in the period", minimum=0),
        price("average_price", "That cost for each kW of its UCAP", optional=True),
        usd(
            "supplemental_fee_usd",
            "Its part of the supplemental supply fees: a short area's price times its shortfall",
            minimum=0,
            optional=True,
        ),
        usd("cost_with_fee_usd", "Its cost and that fee together", minimum=0, optional=True),
    ),
    "locality",
)

PRICING_NOTES = Table(
    "pricing_notes",
    "Caveats on the pricing rule, the policy requirements and the allocation.",
    DEMAND_NOTES.columns,
)

TABLES = (
    MONTHLY_AUCTION_CURVES,
    MONTHLY_TYPE_PRICES,
    TYPE_PRICES,
    POLICY_ADDERS,
    MONTHLY_PAYMENT_BUCKETS,
    PAYMENT_BUCKETS,
    COST_ALLOCATIONS,
    MONTHLY_CONSUMER_COSTS,
    CONSUMER_COSTS,
    PRICING_NOTES,
)
#: The others are the seasonal twins of these.
COLLECTED_BY_MONTH = tuple(
    table for table in TABLES if table not in (TYPE_PRICES, PAYMENT_BUCKETS, CONSUMER_COSTS)
)
