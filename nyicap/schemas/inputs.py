"""The input tables that every rule set shares, and those of the 2021 study."""

from nyicap.errors import suggest
from nyicap.schemas.parameters import PARAMETERS, range_problem
from nyicap.schemas.rows import DemandParametersRow
from nyicap.schemas.table import (
    Column,
    RowProblem,
    Table,
    cost,
    flag,
    month,
    mw,
    pct,
    price,
    season,
    text,
    year,
)

LOCALITY = text("locality", "Capacity area: NYCA, G-J, NYC or LI")
ZONE = text("zone", "Load zone, or a group of zones, as in the zones table")
TECHNOLOGY = text("technology", "Technology, as in the technologies table")

AREAS = Table(
    "areas",
    "The capacity areas and how they nest.",
    (
        LOCALITY,
        text("parent", "Area that contains this one; blank for the whole market", optional=True),
        PARAMETERS["zero_crossing_pct"],
    ),
    key=("locality",),
    source="market",
)

ZONES = Table(
    "zones",
    "The innermost area that holds each load zone or group of zones.",
    (
        text("zone", "Load zone, or a name for a group of zones"),
        LOCALITY,
        flag(
            "whole_area",
            "Whether it names all of that area outside the areas within it",
            optional=True,
            default=False,
        ),
    ),
    key=("zone",),
    source="market",
)

TECHNOLOGIES = Table(
    "technologies",
    "How the market treats each technology.",
    (
        text("technology", "Name used in other inputs and in scenarios"),
        text("resource_type", "Group that reports sum it into"),
        text("eford_unit_type", "Its unit type in the eford table; blank for none", optional=True),
        text("policy", "Policy class of a CLCPA resource; blank for the others", optional=True),
        flag("in_translation_factor", "Whether it counts in an area's translation factor"),
        flag("in_winter_summer_ratio", "Whether it counts in an area's WSR"),
        Column("storage_hours", "number", "Duration of storage", "hours", optional=True, minimum=0),
    ),
    key=("technology",),
    source="market",
)

ACCREDITATION = Table(
    "accreditation",
    "Capacity value by technology. A row holds from its year until a later one replaces it; "
    "a technology with no row counts in full.",
    (
        TECHNOLOGY,
        year(),
        season(optional=True),
        text("locality", "Innermost area that it applies in; blank for all", optional=True),
        text(
            "method",
            "Where the value comes from; marginal reads it off the marginal_values curve",
            choices=("manual", "capacity_factor", "accreditation_factor", "marginal"),
        ),
        pct("capacity_value_pct", "Share of ICAP accredited", optional=True, fraction_below=1),
    ),
    key=("technology", "year", "season", "locality"),
    source="market",
    check_row=lambda row: (
        ("capacity_value_pct", "expected a value, or a blank if and only if the method is marginal")
        if (row["method"] == "marginal") != (row["capacity_value_pct"] is None)
        else None
    ),
)

PUBLISHED_CURVES = Table(
    "published_curves",
    "ICAP demand curves as NYISO published them.",
    (
        month("first_month", "First month that the curve applies in"),
        month("last_month", "Last month that it applies in"),
        LOCALITY,
        cost("gross_cone_kw_yr", "Gross cost of new entry", optional=True, minimum=0),
        cost("net_cone_kw_yr", "Net cost of new entry", optional=True, minimum=0),
        PARAMETERS["icap_reference_price"],
        price("icap_max_price", "Highest ICAP price", optional=True),
        PARAMETERS["zero_crossing_pct"],
    ),
    key=("first_month", "locality"),
    source="market",
)

PEAK_FORECAST = Table(
    "peak_forecast",
    "Forecast peak load: coincident for NYCA and G-J, non-coincident for NYC and LI.",
    (
        text("load_case", "baseline, lower, higher, or another named case"),
        year(),
        season(),
        LOCALITY,
        mw("peak_mw", "Peak load", minimum=1),
    ),
    key=("load_case", "year", "season", "locality"),
    source="gold_book",
)

EFORD = Table(
    "eford",
    "Forced outage rates and other derates. The row that names the most of year, season and zone "
    "applies.",
    (
        text("unit_type", "Unit type, as NERC names it"),
        text("size_mw", "NERC's size class; All Sizes is used", optional=True, default="All Sizes"),
        year(optional=True),
        season(optional=True),
        text("zone", "Zone that it applies in; blank for all", optional=True),
        pct("eford_pct", "Equivalent demand forced outage rate", fraction_below=0.5),
    ),
    key=("unit_type", "size_mw", "year", "season", "zone"),
    source="eford",
)

CAPACITY = Table(
    "capacity",
    "Installed capacity by year, zone and technology.",
    (
        year(),
        ZONE,
        TECHNOLOGY,
        mw("summer_icap_mw", "Summer ICAP"),
        mw("winter_icap_mw", "Winter ICAP"),
    ),
    key=("year", "zone", "technology"),
    source="git",
)

COST_COLUMNS = ("fixed_om", "variable_om", "fuel", "emissions", "start_up")
REVENUE_COLUMNS = ("energy_revenue", "ancillary_revenue", "zec_revenue")

GOING_FORWARD_COSTS = Table(
    "going_forward_costs",
    "Yearly costs and revenues per kW of summer ICAP. A resource with no row offers at zero.",
    (
        year(),
        ZONE,
        TECHNOLOGY,
        *(
            cost(f"{name}_kw_yr", description, optional=True, default=0.0, minimum=0)
            for name, description in zip(
                COST_COLUMNS + REVENUE_COLUMNS,
                (
                    "Fixed operation and maintenance, or the net cost where no split is known",
                    "Variable operation and maintenance",
                    "Fuel",
                    "Emission allowances",
                    "Start-up costs",
                    "Energy revenue",
                    "Ancillary services revenue",
                    "Zero-emission credit revenue",
                ),
                strict=True,
            )
        ),
    ),
    key=("year", "zone", "technology"),
    source="git",
)

MARGINAL_VALUES = Table(
    "marginal_values",
    "Points on the curves of marginal capacity value against penetration. A locality's own curve "
    "comes before one with a blank, and follows the penetration in it and the areas within it.",
    (
        TECHNOLOGY,
        season(optional=True),
        text("locality", "Innermost area that it applies in; blank for all", optional=True),
        Column(
            "penetration",
            "number",
            "The technology's ICAP in MW; for storage, 2-hour-equivalent ICAP in % of peak load",
            minimum=0,
        ),
        pct("capacity_value_pct", "Capacity value of the last MW"),
    ),
    key=("technology", "season", "locality", "penetration"),
    source="git",
)


def _check_parameter(row: DemandParametersRow) -> RowProblem:
    name = row["parameter"]
    if name not in PARAMETERS:
        return "parameter", f"unknown parameter '{name}'; {suggest(name, PARAMETERS)}"
    problem = range_problem(PARAMETERS[name], row["value"])
    return ("value", f"{name}: {problem}") if problem else None


DEMAND_PARAMETERS = Table(
    "demand_parameters",
    "Given figures behind the demand curves. A blank matches everything, and the most specific "
    "row applies.",
    (
        text("parameter", "Name of the figure, which ends in its unit"),
        year(optional=True),
        season(optional=True),
        month("first_month", "Month of that year from which the row applies", optional=True),
        text("locality", "Area that it applies to; blank for all", optional=True),
        text("peaking_plant", "Technology that it applies to; blank for all", optional=True),
        Column("value", "number", "The figure"),
    ),
    key=("parameter", "year", "season", "first_month", "locality", "peaking_plant"),
    source="dcr",
    check_row=_check_parameter,
)

MONTHLY_NET_EAS = Table(
    "monthly_net_eas",
    "The peaking plant's net energy and ancillary revenue by month. A year with no figure of its "
    "own takes the three years from September to August that end before it.",
    (
        month("month", "Month earned"),
        LOCALITY,
        price("net_eas_kw_month", "Net revenue per kW of ICAP", minimum=None),
    ),
    key=("month", "locality"),
    source="dcr",
)

TABLES = (
    AREAS,
    ZONES,
    TECHNOLOGIES,
    ACCREDITATION,
    PUBLISHED_CURVES,
    PEAK_FORECAST,
    EFORD,
    CAPACITY,
    GOING_FORWARD_COSTS,
    MARGINAL_VALUES,
    DEMAND_PARAMETERS,
    MONTHLY_NET_EAS,
)
