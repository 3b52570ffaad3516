"""The tables of supply, demand and clearing. Each row belongs to one scenario and year."""

from dataclasses import replace

from nyicap.schemas.inputs import LOCALITY, TECHNOLOGY, ZONE
from nyicap.schemas.parameters import PARAMETERS
from nyicap.schemas.provenance import BASIS
from nyicap.schemas.table import (
    Column,
    Table,
    cost,
    flag,
    month,
    mw,
    pct,
    price,
    season,
    text,
    usd,
    year,
)

SCENARIO = text("scenario", "Scenario's name: its file's, without .yaml")
BY_YEAR = (SCENARIO, year())
BY_SEASON = (*BY_YEAR, season())
BY_MONTH = (*BY_SEASON, month("month", "Month of the auction, as its first day"))
RESOURCE = text("resource", "Unit, project or group of units")
OWNER = text("owner", "Its owner, if the fleet comes from a list of generators", optional=True)
FLOOR_KW_YR = cost("floor_kw_yr", "Its own offer floor, per kW of summer UCAP", optional=True)


def monthly_and_seasonal(
    names: tuple[str, str], subject: str, columns: tuple[Column, ...], key: tuple[str, ...]
) -> tuple[Table, Table]:
    """Return a table with a row for each month, and its twin that holds each season's mean."""
    return (
        Table(names[0], f"{subject}, by month.", BY_MONTH + columns, ("scenario", "month", *key)),
        Table(
            names[1],
            f"{subject}: the mean of the season's six months.",
            BY_SEASON + columns,
            ("scenario", "year", "season", *key),
        ),
    )


#: The parts of a going-forward cost. Revenues are taken from the costs.
COST_PARTS = {
    "fixed_om": "Fixed operation and maintenance",
    "capital": "Capital spending",
    "variable_om": "Variable operation and maintenance",
    "fuel": "Gas and oil",
    "emissions": "Emission allowances",
    "start_up": "Start-up costs",
}
REVENUE_PARTS = {
    "energy_revenue": "Day-ahead energy revenue",
    "ancillary_revenue": "Reserve and real-time revenue",
    "zec_revenue": "Zero-emission credits",
}
PARTS = tuple(
    cost(f"{name}_kw_yr", f"{description}: {role} the going-forward cost", optional=True)
    for parts, role in ((COST_PARTS, "part of"), (REVENUE_PARTS, "taken from"))
    for name, description in parts.items()
)
PART_COLUMNS = [column.name for column in PARTS]

_RESOURCE_COLUMNS = (
    RESOURCE,
    ZONE,
    text("locality", "Innermost area that holds the resource"),
    TECHNOLOGY,
    text("resource_type", "Group of technologies"),
    text("policy", "Policy class of a CLCPA resource", optional=True),
)

MONTHLY_SUPPLY, SUPPLY_STACKS = monthly_and_seasonal(
    ("monthly_supply", "supply_stacks"),
    "Each resource's capacity and offer",
    (
        *_RESOURCE_COLUMNS,
        text("category", "How it enters the supply, such as existing, addition or import"),
        pct("completion_pct", "Share of a project's ICAP that is counted"),
        mw("icap_mw", "Installed capacity, times the completion share"),
        text("accreditation_method", "Where the capacity value comes from"),
        pct("capacity_value_pct", "Accreditation factor"),
        pct("derate_pct", "EFORd or other derate"),
        mw("ucap_mw", "Unforced capacity"),
        mw("offered_ucap_mw", "UCAP less its share of unoffered, unsold and exported MW"),
        cost(
            "going_forward_cost_kw_yr",
            "Net cost of staying open, per kW of summer ICAP",
            optional=True,
        ),
        usd("monthly_cost_usd", "A month's share of that cost", optional=True),
        price("offer_price", "Offer per kW of UCAP, before any offer floor"),
        FLOOR_KW_YR,
        Column("floor_shape", "number", "The monthly price that a floor of $1/kW-year sets"),
        BASIS,
        *PARTS,
    ),
    ("resource",),
)

SUPPLY_DEDUCTIONS = Table(
    "supply_deductions",
    "The exported, unoffered and unsold capacity that is taken from an area's offers, by month.",
    (
        *BY_MONTH,
        text("resource", "Name of the deduction"),
        text("locality", "Area whose own resources it is taken from"),
        text("category", "Why it is taken, such as export or unoffered"),
        mw("deducted_ucap_mw", "UCAP taken"),
        BASIS,
    ),
    key=("scenario", "month", "resource"),
)

CAPACITY_VALUES = Table(
    "capacity_values",
    "Each technology's capacity value and penetration, in the season's first month.",
    (
        *BY_SEASON,
        LOCALITY,
        TECHNOLOGY,
        text("accreditation_method", "Where the capacity value comes from"),
        Column(
            "penetration",
            "number",
            "Point on the marginal curve: MW, or % of peak load for storage",
            optional=True,
        ),
        pct("capacity_value_pct", "Accreditation factor"),
    ),
    key=("scenario", "year", "season", "locality", "technology"),
)

FLEET_RATIOS = Table(
    "fleet_ratios",
    "The totals of each area's modelled fleet that demand curves and offers depend on.",
    (
        *BY_SEASON,
        LOCALITY,
        mw("icap_mw", "ICAP that counts in the translation factor, in the season's first month"),
        mw("generating_capability_mw", "Its capability, as the Gold Book's Table V-2 counts it"),
        mw("ucap_mw", "Its UCAP"),
        mw("portfolio_ucap_mw", "Its UCAP at portfolio-average capacity values"),
        mw("interim_ucap_mw", "Its UCAP at the factors from before a triggering resource sells"),
        mw("non_firm_loss_mw", "The further UCAP that it would have if all its fuel were firm"),
        Column("winter_summer_ratio", "number", "WSR of the fleet of October", "ratio"),
        Column("shaping_factor", "number", "A winter offer over its summer offer", "ratio"),
    ),
    key=("scenario", "year", "season", "locality"),
)


def _parameters(*names: str, optional: bool = False) -> tuple[Column, ...]:
    # The ranges of the inputs do not bind what a scenario's changes lead to.
    return tuple(
        replace(
            PARAMETERS[name], optional=optional, minimum=None, maximum=None, fraction_below=None
        )
        for name in names
    )


MONTHLY_DEMAND_CURVES, DEMAND_CURVES = monthly_and_seasonal(
    ("monthly_demand_curves", "demand_curves"),
    "Each area's demand curve and every step to it",
    (
        LOCALITY,
        text("parent", "Area that contains this one", optional=True),
        *_parameters("ucap_requirement_mw", "ucap_reference_price"),
        *_parameters("ucap_max_price", optional=True),
        *_parameters("zero_crossing_pct"),
        mw("ucap_zero_crossing_mw", "UCAP at which the price reaches zero"),
        text("curve_source", "computed, or published where NYISO's curve is used"),
        *_parameters("peak_mw", "requirement_pct"),
        text(
            "requirement_set_by",
            "published, scenario, reserve_margin, transmission_security or adequacy; a list where "
            "months differ",
            optional=True,
        ),
        *(
            pct(name, description, optional=True, minimum=None, maximum=None)
            for name, description in (
                (
                    "reliability_need_pct",
                    "The ratio that keeps the reserve margin, if none is given",
                ),
                ("security_floor_pct", "The least ratio that transmission security allows"),
            )
        ),
        *_parameters("transmission_limit_mw", "security_derate_pct", optional=True),
        mw("icap_requirement_mw", "Minimum ICAP requirement"),
        *_parameters("translation_factor_pct", "winter_summer_ratio"),
        *_parameters("level_of_excess", optional=True),
        text("peaking_plant", "Technology that the curve is set for"),
        *_parameters("installed_cost_kw", optional=True),
        pct("after_tax_wacc_pct", "Nominal after-tax cost of capital", optional=True),
        pct(
            "levelized_charge_pct", "Real levelized charge on capital", optional=True, maximum=None
        ),
        *_parameters("gross_cone_kw_yr", "net_eas_kw_yr", "net_cone_kw_yr", optional=True),
        *_parameters("icap_reference_price"),
        *_parameters("icap_max_price", optional=True),
        Column("icap_to_ucap_divisor", "number", "ICAP price over UCAP price", "ratio"),
        *(
            replace(
                column,
                name=f"modelled_{column.name}",
                description="The model's own figure, where real results have corrected it",
            )
            for column in _parameters(
                "ucap_requirement_mw", "ucap_reference_price", "ucap_max_price", optional=True
            )
        ),
    ),
    ("locality",),
)

SECURITY_MARGINS = Table(
    "security_margins",
    "Whether each locality can serve its summer peak with its imports at their limit.",
    (
        *BY_YEAR,
        LOCALITY,
        month("month", "The tighter of July and August"),
        *_parameters(
            "peak_mw", "transmission_limit_mw", "security_adjustment_mw", "security_derate_pct"
        ),
        mw("icap_mw", "ICAP of its plants, UDRs and SCRs, whether or not they sell"),
        mw("available_mw", "What they count for in transmission security"),
        mw("needed_mw", "The peak, less the import limit, plus the adjustment", minimum=None),
        mw("margin_mw", "Available less needed; below zero, the locality is short", minimum=None),
        mw("gap_ucap_mw", "The gap to real auctions, which the margin leaves out", minimum=None),
        mw("margin_with_gap_mw", "The margin if the gap's MW are physical", minimum=None),
    ),
    key=("scenario", "year", "locality"),
)

MONTHLY_RESULTS, CLEARING_RESULTS = monthly_and_seasonal(
    ("monthly_results", "clearing_results"),
    "Each area's price and quantities",
    (
        LOCALITY,
        price("price", "Clearing price, after nesting"),
        price("own_price", "Price at the area's own stage, before nesting"),
        text("price_set_by", "curve, offer, parent, cap or minimum; a list where months differ"),
        text("marginal_resource", "Resource whose offer set the price", optional=True),
        mw("cleared_ucap_mw", "UCAP cleared at the area's own stage, as the 2021 study prints it"),
        mw("awarded_ucap_mw", "All UCAP awarded in the area, as NYISO prints it"),
        mw("offered_ucap_mw", "UCAP offered in the area"),
        mw("ucap_requirement_mw", "Minimum UCAP requirement"),
        mw("shortfall_ucap_mw", "UCAP by which awards fall short of the requirement"),
        text(
            "price_basis",
            "auction where the price is the month's real result, else model; a list where months "
            "differ",
            optional=True,
        ),
        price("unreconciled_price", "Price from the fleet and the curves alone", optional=True),
    ),
    ("locality",),
)

MONTHLY_AWARDS, RESOURCE_AWARDS = monthly_and_seasonal(
    ("monthly_awards", "resource_awards"),
    "Each resource's offer, award and pay",
    (
        *_RESOURCE_COLUMNS,
        mw("offered_ucap_mw", "UCAP offered"),
        price("offer_price", "Offer, after any offer floor"),
        mw("awarded_ucap_mw", "UCAP awarded"),
        price("price", "Price that it is paid"),
        usd("monthly_revenue_usd", "Capacity revenue in a month", minimum=0),
    ),
    ("resource",),
)

YEARLY_COSTS = tuple(
    column
    for column in SUPPLY_STACKS.columns
    if column.name in ("going_forward_cost_kw_yr", *PART_COLUMNS)
)

RESOURCE_REVENUES = Table(
    "resource_revenues",
    "Each resource's capacity revenue in a year, against its going-forward cost.",
    (
        *BY_YEAR,
        *_RESOURCE_COLUMNS,
        usd("revenue_usd", "Capacity revenue", minimum=0),
        usd(
            "going_forward_cost_usd",
            "Going-forward cost of the months in service; blank if not known",
            optional=True,
        ),
        usd("margin_usd", "Revenue less that cost", optional=True),
        flag("covers_cost", "Whether revenue covers the cost", optional=True),
        *YEARLY_COSTS,
        OWNER,
    ),
    key=("scenario", "year", "resource"),
)

NOTE = (*BY_YEAR, text("note", "A caveat on the year's results"))
SUPPLY_NOTES = Table("supply_notes", "Caveats that arose in building the supply.", NOTE)
DEMAND_NOTES = Table("demand_notes", "Caveats that arose in building the demand curves.", NOTE)

SUPPLY_TABLES = (
    MONTHLY_SUPPLY,
    SUPPLY_STACKS,
    SUPPLY_DEDUCTIONS,
    CAPACITY_VALUES,
    FLEET_RATIOS,
    SUPPLY_NOTES,
)
DEMAND_TABLES = (MONTHLY_DEMAND_CURVES, DEMAND_CURVES, SECURITY_MARGINS, DEMAND_NOTES)
CLEARING_TABLES = (
    MONTHLY_RESULTS,
    CLEARING_RESULTS,
    MONTHLY_AWARDS,
    RESOURCE_AWARDS,
    RESOURCE_REVENUES,
)
