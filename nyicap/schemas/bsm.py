"""The inputs and results of buyer-side mitigation."""

from nyicap.schemas.inputs import LOCALITY, TECHNOLOGY, ZONE
from nyicap.schemas.provenance import BASIS
from nyicap.schemas.results import BY_SEASON, BY_YEAR, RESOURCE, SCENARIO, monthly_and_seasonal
from nyicap.schemas.rows import BsmFacilitiesRow, BsmHistoryRow, BsmProjectsRow, BsmUnitsRow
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

#: The statuses of a unit that counts as existing.
OPERATING = ("operating", "forced_outage", "inactive_reserve", "deactivation_notice")
#: The series of bsm_history that are totals of an area, not of one resource.
AREA_SERIES = ("scr", "unoffered", "unsold")


_RATINGS = (
    mw("summer_icap_mw", "Summer ICAP, net of degradation"),
    mw("winter_icap_mw", "Winter ICAP; 0 for one that sells in summer only"),
)
_FACTORS = (
    pct(
        "capacity_value_pct",
        "Share of ICAP accredited; blank for its technology's",
        optional=True,
        fraction_below=1,
    ),
    pct(
        "derate_pct",
        "EFORd or other derate; blank for its technology's",
        optional=True,
        maximum=99,
        fraction_below=0.5,
    ),
    flag(
        "serves_clcpa",
        "Whether the 2022 reform excludes it; blank for whether its technology has a policy class",
        optional=True,
    ),
)
_FLOOR = (
    cost("offer_floor_kw_yr", "Offer floor, per kW of summer UCAP", optional=True, minimum=0),
    year("dollar_year", "Capability year of the row's dollars", optional=True),
)


def _check_dollars(row: BsmUnitsRow | BsmProjectsRow) -> RowProblem:
    for name in ("offer_floor_kw_yr", "unit_net_cone_kw_yr"):
        if row.get(name) is not None and row["dollar_year"] is None:
            return "dollar_year", f"expected the year of the dollars in {name}, found a blank"
    return None


def _check_unit(row: BsmUnitsRow) -> RowProblem:
    if row["ozone_season_only"] and row["exit_date"] is None:
        return "exit_date", "expected the date from which it is out each ozone season"
    costs = ("return_cost_kw", "going_forward_cost_kw_yr")
    if len(blank := [name for name in costs if row.get(name) is None]) == 1:
        return blank[0], f"a net present value needs both {costs[0]} and {costs[1]}"
    return _check_dollars(row)


UNITS = Table(
    "bsm_units",
    "The units, or groups of units, that a mitigation forecast considers.",
    (
        text("unit", "Unit or group of units"),
        ZONE,
        TECHNOLOGY,
        mw("summer_capability_mw", "Summer capability"),
        mw("winter_capability_mw", "Winter capability"),
        mw("summer_cris_mw", "Summer CRIS; blank if it is no limit", optional=True),
        mw("winter_cris_mw", "Winter CRIS; blank if it is no limit", optional=True),
        *_FACTORS,
        text(
            "status",
            "Its state when the forecast is made",
            optional=True,
            default="operating",
            choices=(*OPERATING, "out_of_service", "catastrophic_failure"),
        ),
        Column("exit_date", "date", "When it is publicly known to stop", optional=True),
        flag(
            "ozone_season_only",
            "Whether from that date it stops only from May to September",
            optional=True,
            default=False,
        ),
        flag(
            "positive_indicator",
            "Whether its return to service is likely and imminent",
            optional=True,
            default=False,
        ),
        Column(
            "return_cost_kw",
            "number",
            "Cost of returning to service, per kW of summer ICAP",
            "$/kW",
            optional=True,
            minimum=0,
        ),
        cost(
            "going_forward_cost_kw_yr",
            "Net cost of running once back, per kW of summer ICAP, in the first study year",
            optional=True,
        ),
        *_FLOOR,
    ),
    key=("unit",),
    source="bsm",
    check_row=_check_unit,
)


def _check_project(row: BsmProjectsRow) -> RowProblem:
    if (row["determination"] == "offer_floor") != (row["offer_floor_kw_yr"] is not None):
        return "offer_floor_kw_yr", "expected one if and only if the determination is offer_floor"
    return _check_dollars(row)


PROJECTS = Table(
    "bsm_projects",
    "Projects of prior class years, and all projects outside the mitigated zones.",
    (
        text("project", "Project's name"),
        ZONE,
        TECHNOLOGY,
        *_RATINGS,
        *_FACTORS,
        text(
            "queue_status",
            "Where the interconnection queue lists it",
            choices=("active", "withdrawn", "in_service"),
        ),
        month("first_month", "First month in service; blank for throughout", optional=True),
        text(
            "determination",
            "Result of its own class year's tests; blank outside the mitigated zones",
            optional=True,
            choices=("exempt", "offer_floor"),
        ),
        pct(
            "spent_pct",
            "Share of its cost of new entry spent beyond recovery",
            optional=True,
            default=0.0,
            fraction_below=0.5,
        ),
        flag(
            "meets_milestones",
            "Whether it has made progress on its regulatory milestones",
            optional=True,
            default=True,
        ),
        flag(
            "cris_only",
            "Whether it is built already and only seeks CRIS",
            optional=True,
            default=False,
        ),
        cost("unit_net_cone_kw_yr", "Unit Net CONE, per kW of summer UCAP", optional=True),
        *_FLOOR,
    ),
    key=("project",),
    source="bsm",
    check_row=_check_project,
)


def _check_history(row: BsmHistoryRow) -> RowProblem:
    if row["last_month"] is not None and row["last_month"] < row["month"]:
        return "last_month", "is before the row's month"
    if row["series"] in AREA_SERIES and row["name"] is not None:
        return "name", f"expected a blank, since {row['series']} is the total of an area"
    if row["series"] not in AREA_SERIES and row["name"] is None:
        return "name", "expected the name of the UDR, control area or unit, found a blank"
    return None


HISTORY = Table(
    "bsm_history",
    "UCAP in past spot auctions. An area's scr, unoffered and unsold MW are as NYISO reports "
    "them, with those of the areas within it.",
    (
        text(
            "series",
            "What is measured; cleared is what a unit under an offer floor sold",
            choices=(*AREA_SERIES, "udr", "import", "export", "cleared"),
        ),
        text("name", "UDR, control area or unit; blank for an area's total", optional=True),
        LOCALITY,
        month("month", "Month of the auction"),
        month("last_month", "Last of a run of months with the same figure", optional=True),
        mw("ucap_mw", "UCAP in each of those months"),
    ),
    key=("series", "name", "locality", "month"),
    source="bsm",
    check_row=_check_history,
)

NEIGHBORS = Table(
    "bsm_neighbors",
    "Prices and limits at the far end of each UDR and interface. The row that names the most of "
    "year and season applies, whole.",
    (
        text("name", "UDR or control area, as in bsm_history"),
        year(optional=True),
        season(optional=True),
        price(
            "source_price",
            "Price of UCAP there; blank if sales do not respond to prices",
            optional=True,
        ),
        price(
            "dead_band_price",
            "Spread, either way, within which imports and exports keep their past averages",
            optional=True,
            default=0.0,
        ),
        mw("import_limit_mw", "Most UCAP that may come in, such as import rights", optional=True),
        mw("export_limit_mw", "Most UCAP that may go out", optional=True),
    ),
    key=("name", "year", "season"),
    source="bsm",
)

#: Unit Net CONE in each year of the study period.
UNIT_NET_CONES = (
    "unit_net_cone_kw_yr",
    "second_year_unit_net_cone_kw_yr",
    "third_year_unit_net_cone_kw_yr",
)

#: What a Unit Net CONE is built from, in the first study year's dollars per kW of summer ICAP.
_FACILITY_COSTS = (
    Column(
        "installed_cost_kw",
        "number",
        "Cost of building it, per kW of summer ICAP, in the first study year's dollars",
        "$/kW",
        optional=True,
        minimum=0,
    ),
    pct(
        "levelized_charge_pct",
        "Real yearly charge on that cost, with income tax",
        optional=True,
        fraction_below=1,
    ),
    cost("fixed_cost_kw_yr", "Fixed O&M, property tax and insurance", optional=True, minimum=0),
    cost("net_eas_kw_yr", "Net energy and ancillary revenue; blank to dispatch it", optional=True),
    cost("other_revenue_kw_yr", "Further revenue, such as for RECs", optional=True, minimum=0),
)


def _check_facility(row: BsmFacilitiesRow) -> RowProblem:
    """Check that a facility has MW, and either a Unit Net CONE or the costs to build one."""
    if not row["summer_icap_mw"] > 0:
        return "summer_icap_mw", "expected MW above 0, since Unit Net CONE is per summer kW"
    costs = [column.name for column in _FACILITY_COSTS]
    needed, given = ", ".join(costs[:3]), [name for name in costs if row.get(name) is not None]
    if not given and row["unit_net_cone_kw_yr"] is None:
        return UNIT_NET_CONES[0], f"expected a number, or else {needed}"
    if given and any(row.get(name) is not None for name in UNIT_NET_CONES):
        return given[0], "expected a blank, since the row gives a Unit Net CONE"
    if given and (blank := [name for name in costs[:3] if name not in given]):
        return blank[0], f"a Unit Net CONE is built from all of {needed}"
    return None


FACILITIES = Table(
    "bsm_facilities",
    "The facilities examined for an exemption. Each is in service for the whole study period.",
    (
        text("facility", "Facility's name", aliases=("project", "name")),
        ZONE,
        TECHNOLOGY,
        *_RATINGS,
        cost(
            UNIT_NET_CONES[0],
            "Unit Net CONE in the first study year, per kW of summer UCAP; blank to build it",
            optional=True,
        ),
        *(
            cost(name, "The same a year later; blank for that plus inflation", optional=True)
            for name in UNIT_NET_CONES[1:]
        ),
        *_FACTORS,
        flag(
            "requests_renewable_exemption",
            "Whether it asks for the renewable exemption, if its technology qualifies",
            optional=True,
            default=True,
        ),
        *_FACILITY_COSTS,
    ),
    key=("facility",),
    source="bsm",
    check_row=_check_facility,
)

DETERMINATIONS = Table(
    "bsm_determinations",
    "Each examined facility's exemption tests: the model's, not NYISO's. Net CONE is a twelfth of "
    "the yearly figure, per kW of UCAP, so that it compares with a price.",
    (
        SCENARIO,
        year(description="First year of the study period; the row covers all three"),
        text("facility", "Examined facility"),
        text("locality", "Innermost area that holds it"),
        Column("test_order", "integer", "Iteration that it was tested in, from 1", minimum=1),
        mw("summer_ucap_mw", "Its UCAP in the first summer"),
        price("part_a_price", "Mean forecast price of the first year, with the facility in"),
        price("default_net_cone", "75% of Mitigation Net CONE in the first year"),
        price("part_a_margin", "Part A price less Default Net CONE", minimum=None),
        flag("part_a_exempt", "Whether the Part A price exceeds Default Net CONE"),
        price("part_b_price", "Mean forecast price of the three years, with the facility in"),
        price("unit_net_cone", "Mean Unit Net CONE of the three years", minimum=None),
        price("part_b_margin", "Part B price less Unit Net CONE", minimum=None),
        flag("part_b_exempt", "Whether the Part B price exceeds Unit Net CONE"),
        price("first_year_unit_net_cone", "Unit Net CONE in the first year", minimum=None),
        *(
            cost(name, f"{subject} behind the first Unit Net CONE, per kW of ICAP", optional=True)
            for name, subject in (
                ("gross_cone_kw_yr", "Its gross CONE"),
                ("net_eas_kw_yr", "Its net energy and ancillary revenue"),
                ("other_revenue_kw_yr", "Its further revenue"),
            )
        ),
        pct("renewable_exempt_pct", "Share of it that has the renewable exemption"),
        text(
            "determination",
            "Exempt under Part A or B, wholly exempt as a renewable, excluded by the 2022 reform, "
            "or under an offer floor",
            choices=("exempt", "renewable_exemption", "excluded", "offer_floor"),
        ),
        price(
            "offer_floor",
            "Lower of Default and first-year Unit Net CONE, before shaping; blank if none applies",
            optional=True,
        ),
        text("reason", "Why, in a line"),
        BASIS,
    ),
    key=("scenario", "facility"),
)

MONTHLY_ITERATIONS, ITERATIONS = monthly_and_seasonal(
    ("bsm_monthly_iterations", "bsm_iterations"),
    "The forecast prices of each iteration of the exemption tests",
    (
        text("test", "part_a, which covers the first year, or part_b"),
        Column("iteration", "integer", "Place in the order; 0 is before any test", minimum=0),
        LOCALITY,
        text("tested", "Facilities tested in it", optional=True),
        text("passed_before", "Facilities in the supply since they passed earlier", optional=True),
        price("price", "Clearing price, after nesting and the minimum price"),
        price("own_price", "Price at the area's own stage, before either"),
        mw("awarded_ucap_mw", "All UCAP awarded in the area"),
        pct("requirement_pct", "The iteration's LCR, or 100 plus its IRM", maximum=None),
    ),
    ("test", "iteration", "locality"),
)

RESOURCES = Table(
    "bsm_resources",
    "Every resource that a mitigation forecast considered, and why it is in or out.",
    (
        *BY_YEAR,
        RESOURCE,
        text("locality", "Innermost area that holds it"),
        text("category", "Category of supply, such as existing, prior_floor or examined"),
        flag("included", "Whether it is in the year's final case"),
        mw("summer_ucap_mw", "Mean UCAP of the summer; negative for a deduction", minimum=None),
        mw("winter_ucap_mw", "Mean UCAP of the winter; negative for a deduction", minimum=None),
        text("reason", "Why it is in or out"),
        BASIS,
    ),
    key=("scenario", "year", "resource"),
)

OFFER_FLOORS = Table(
    "bsm_offer_floors",
    "The lowest offer of each resource that has an offer floor, or that offers its Unit Net CONE.",
    (
        *BY_SEASON,
        RESOURCE,
        cost("floor_kw_yr", "The floor in that year's dollars, per kW of summer UCAP", minimum=0),
        price("floor_price", "The floor, shaped for the season"),
    ),
    key=("scenario", "year", "season", "resource"),
)

INPUT_TABLES = (UNITS, PROJECTS, HISTORY, NEIGHBORS, FACILITIES)
#: The tests span three years and decide the floors of each, so they belong to the fleet, which
#: is built whole whichever years are cleared.
FLEET_TABLES = (DETERMINATIONS, MONTHLY_ITERATIONS, ITERATIONS, RESOURCES, OFFER_FLOORS)
CLEARING_TABLES: tuple[Table, ...] = ()
