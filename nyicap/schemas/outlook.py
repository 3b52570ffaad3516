"""The inputs of an outlook under today's rules, besides NYISO's workbooks."""

from dataclasses import replace

from nyicap.schemas.inputs import LOCALITY, TECHNOLOGY, ZONE
from nyicap.schemas.parameters import PARAMETERS
from nyicap.schemas.table import BASES, Column, Table, month, mw, season, text, year
from nyicap.schemas.workbooks import FUEL, NET_ENERGY, UNIT_TYPE

CONTROL_AREA = text("control_area", "Neighbouring system, such as PJM")

FLEET = Table(
    "fleet",
    "The existing generators summed by zone, unit type and fuel. It stands in for the generators "
    "table.",
    (
        ZONE,
        UNIT_TYPE,
        FUEL,
        Column("units", "integer", "Units in the row", optional=True, minimum=0),
        mw("nameplate_mw", "Nameplate rating", optional=True),
        mw("summer_capability_mw", "Summer capability"),
        mw("winter_capability_mw", "Winter capability"),
        mw("summer_icap_mw", "Sum over the units of the lower of summer CRIS and capability"),
        mw("winter_icap_mw", "The same for winter"),
        NET_ENERGY,
    ),
    key=("zone", "unit_type", "fuel"),
    source="gold_book",
)

FLEET_UPDATES = Table(
    "fleet_updates",
    "Entries and exits that became known after a Gold Book. They change only the additions and "
    "deactivations of a Gold Book older than their own edition.",
    (
        text("name", "Project, or unit as the deactivations table names it"),
        text("change", "What happens", choices=("entry", "exit")),
        month("month", "First month in service, or first month out"),
        season(optional=True),
        ZONE,
        text("unit_type", "Unit type's code, or the type of project"),
        text("fuel", "Primary fuel's code", optional=True),
        text("ptid", "NYISO's point identifiers, such as 24114-24121", optional=True),
        mw("summer_mw", "Summer CRIS of an entry, or capability of an exit"),
        mw("winter_mw", "The same for winter"),
        text("public_on_basis", "How far to trust its public_on", choices=BASES, optional=True),
    ),
    key=("name",),
    source="gold_book",
)

SPECIAL_CASE_RESOURCES = Table(
    "special_case_resources",
    "Demand response that sells capacity (SCRs), held for all years.",
    (ZONE, mw("summer_mw", "Summer ICAP"), mw("winter_mw", "Winter ICAP")),
    key=("zone",),
    source="gold_book",
)

NET_PURCHASES = Table(
    "net_purchases",
    "Imports less exports, with the UDRs, from the Gold Book's Table V-1.",
    (
        year(),
        season(),
        CONTROL_AREA,
        mw("net_purchase_mw", "Capacity bought less capacity sold", minimum=None),
    ),
    key=("year", "season", "control_area"),
    source="gold_book",
)

UDRS = Table(
    "udrs",
    "Lines with unforced capacity deliverability rights. They count in their zone, and are taken "
    "out of the net purchases from their control area.",
    (
        text("line", "Line's name"),
        ZONE,
        CONTROL_AREA,
        TECHNOLOGY,
        mw("rights_mw", "Rights in use"),
        month("first_month", "First month that it sells in; blank if it always has", optional=True),
        season(optional=True),
    ),
    key=("line",),
    source="market",
)

UNSOLD_CAPACITY = Table(
    "unsold_capacity",
    "UCAP that usually stays out of the spot auction. An area's figure includes those within it.",
    (
        season(),
        LOCALITY,
        mw("unoffered_ucap_mw", "UCAP that is not offered"),
        mw("unsold_ucap_mw", "UCAP that is offered, and sold neither there nor in a parent area"),
    ),
    key=("season", "locality"),
    source="market",
)

UNIT_TYPES = Table(
    "unit_types",
    "The technology of each unit type and type of project. Of the rows that fit, one that names "
    "the fuel applies, and then the one with the highest minimum.",
    (
        text("unit_type", "Gold Book code, or type of project"),
        text("fuel", "Primary fuel's code; blank for any", optional=True),
        mw("min_nameplate_mw", "Least nameplate rating that the row is for", optional=True),
        Column("min_duration_hours", "number", "Least duration", "hours", True, minimum=0),
        TECHNOLOGY,
    ),
    key=("unit_type", "fuel", "min_nameplate_mw", "min_duration_hours"),
    source="market",
)

PRICE_TRANSLATIONS = Table(
    "price_translations",
    "How NYISO turned its published ICAP curves into UCAP curves, for replaying real auctions.",
    (
        month("first_month", "First month that the row applies in"),
        month("last_month", "Last month that it applies in; blank for no end", optional=True),
        text("locality", "Area that it applies to; blank for all", optional=True),
        text(
            "ucap_price",
            "What divides the ICAP prices: the area's translation factor, or the peaking plant's",
            choices=("translation_factor", "peaking_plant"),
        ),
        mw(
            "icap_requirement_mw",
            "Gives the translation factor, with the UCAP requirement",
            optional=True,
            minimum=1,
        ),
        text("peaking_plant", "Technology whose accreditation factor applies", optional=True),
        replace(PARAMETERS["plant_derate_pct"], optional=True, default=0.0),
    ),
    key=("first_month", "locality"),
    source="market",
)

MARKET_RULES = Table(
    "market_rules",
    "The rules behind the demand curves, each row in force until the next.",
    (
        month("first_month", "First month that the row applies in"),
        text("price_formula", "Formula of the reference price", choices=("annual", "seasonal")),
        text(
            "ucap_price",
            "What divides the ICAP prices: the area's translation factor, or the peaking plant's",
            choices=("translation_factor", "peaking_plant"),
        ),
    ),
    key=("first_month",),
    source="market",
    check_row=lambda row: (
        None if row["first_month"].month in (5, 11) else ("first_month", "expected May or November")
    ),
)

TABLES = (
    MARKET_RULES,
    FLEET,
    FLEET_UPDATES,
    SPECIAL_CASE_RESOURCES,
    NET_PURCHASES,
    UDRS,
    UNSOLD_CAPACITY,
    UNIT_TYPES,
    PRICE_TRANSLATIONS,
)
