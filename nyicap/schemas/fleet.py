"""The tables of the fleet stage: which resources exist in which month, and why."""

from nyicap.schemas.inputs import TECHNOLOGY, ZONE
from nyicap.schemas.provenance import BASIS
from nyicap.schemas.results import BY_MONTH, FLOOR_KW_YR, NOTE, PARTS, RESOURCE
from nyicap.schemas.table import Column, Table, cost, flag, mw, pct, price, text

MONTHLY_FLEET = Table(
    "monthly_fleet",
    "Each resource in each month between its entry and its exit, before accreditation.",
    (
        *BY_MONTH,
        RESOURCE,
        ZONE,
        TECHNOLOGY,
        text("category", "How it enters the supply, such as existing, addition or import"),
        text("reason", "Why it is in the fleet"),
        Column("span", "integer", "Numbers the spans of months over which a resource's terms hold"),
        flag("running", "False in a month that it sits out each year"),
        pct("completion_pct", "Share of a project's ICAP that is counted"),
        mw(
            "summer_icap_mw",
            "Summer ICAP that is counted; below zero for a deduction",
            minimum=None,
        ),
        mw(
            "winter_icap_mw",
            "Winter ICAP that is counted; below zero for a deduction",
            minimum=None,
        ),
        mw("summer_capability_mw", "Summer capability, as the Gold Book rates it", minimum=None),
        mw("winter_capability_mw", "Winter capability, as the Gold Book rates it", minimum=None),
        Column("summer_share", "number", "Part of the summer that it runs", "ratio"),
        Column("winter_share", "number", "Part of the winter that it runs", "ratio"),
        pct("capacity_value_pct", "Its own accreditation factor, if it has one", optional=True),
        pct("derate_pct", "Its own derate, if it has one", optional=True),
        pct("non_firm_pct", "Share of its ICAP that has no firm fuel", optional=True),
        pct("non_firm_value_pct", "Its own factor for that share, if it has one", optional=True),
        flag("in_ratios", "False if it is kept out of translation factors and the WSR"),
        flag("bears_deductions", "False if none of its area's deductions is taken from it"),
        cost("going_forward_cost_kw_yr", "Net cost of staying open, if known", optional=True),
        flag("offers_cost", "Whether that cost is its offer, where it has no offer_price"),
        price("offer_price", "Its offer, if that is given outright", optional=True),
        FLOOR_KW_YR,
        BASIS,
        *PARTS,
    ),
    key=("scenario", "month", "resource"),
)

FLEET_NOTES = Table("fleet_notes", "Caveats on the fleet; supply_notes repeats them.", NOTE)

TABLES = (MONTHLY_FLEET, FLEET_NOTES)
