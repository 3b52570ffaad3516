"""The tables of NYISO's workbooks, and those that users copy out of the Gold Book."""

from nyicap.schemas.inputs import LOCALITY, ZONE
from nyicap.schemas.table import (
    Column,
    ColumnOptions,
    Table,
    flag,
    month,
    mw,
    pct,
    price,
    text,
    year,
)

UNIT_TYPE = text("unit_type", "Gold Book code of the unit type, such as CC")
FUEL = text("fuel", "Gold Book code of the primary fuel, such as NG")
NET_ENERGY = Column("net_energy_gwh", "number", "Net energy in the year before", "GWh", True)

# Some tables cut the word to the width of a year.
_NEVER: ColumnOptions = {"optional": True, "blanks": ("never", "neve")}

GENERATORS = Table(
    "generators",
    "Each existing unit, from the Gold Book's Table III-2.",
    (
        text("unit", "Station and unit, made unique"),
        text("owner", "Owner, operator or billing organization", optional=True),
        ZONE,
        text("ptid", "NYISO's point identifier, which units may share", optional=True),
        Column("in_service_date", "date", "When it entered service", optional=True),
        UNIT_TYPE,
        FUEL,
        mw("nameplate_mw", "Nameplate rating", optional=True),
        mw("summer_cris_mw", "Summer capacity resource interconnection service (CRIS)"),
        mw("winter_cris_mw", "Winter CRIS"),
        mw("summer_capability_mw", "Summer capability"),
        mw("winter_capability_mw", "Winter capability"),
        NET_ENERGY,
        flag("in_market", "False for a unit of Table III-2b", optional=True, default=True),
        text(
            "status",
            "retired, ineligible or mothballed, if its name or notes say so",
            optional=True,
        ),
        text("notes", "The table's notes on the unit", optional=True),
    ),
    key=("unit",),
    source="gold_book",
)

ADDITIONS = Table(
    "additions",
    "Proposed generators, from the Gold Book's Table IV-1.",
    (
        text(
            "project",
            "Project's name; blank for a group of projects",
            optional=True,
            aliases=("name", "project name", "station unit"),
        ),
        month(
            "proposed_month",
            "Month that the developer proposes",
            aliases=("proposed date", "proposed cod", "in-service date", "date", "month"),
        ),
        ZONE,
        text(
            "project_type",
            "Type of project, as in the unit_types table",
            aliases=("type", "unit type"),
        ),
        Column(
            "duration_hours",
            "number",
            "Duration of storage",
            "hours",
            True,
            minimum=0,
            aliases=("duration",),
        ),
        Column("projects", "integer", "Projects in the row", optional=True, minimum=0),
        mw("summer_cris_mw", "Summer CRIS", aliases=("summer cris", "cris summer")),
        mw("winter_cris_mw", "Winter CRIS", aliases=("winter cris", "cris winter")),
        pct(
            "completion_pct",
            "Chance that it is built; blank for the scenario's assumption",
            optional=True,
            fraction_below=1,
        ),
        Column(
            "delay_months",
            "integer",
            "Months after the proposed one that it starts; blank for the scenario's assumption",
            optional=True,
            minimum=0,
            maximum=240,
        ),
    ),
    key=("project", "proposed_month", "zone", "project_type", "duration_hours"),
    source="gold_book",
)

DEACTIVATIONS = Table(
    "deactivations",
    "Units that plan to leave, from the Gold Book's Tables IV-5 and IV-6.",
    (
        text("unit", "Station and unit, or a range of units", aliases=("name", "station unit")),
        ZONE,
        text("ptid", "NYISO's point identifier, or a range such as 24114-24121", optional=True),
        text("unit_type", "Gold Book code of the unit type, where known", optional=True),
        text("fuel", "Gold Book code of the primary fuel, where known", optional=True),
        Column(
            "printed_date",
            "date",
            "Date of the change, as printed",
            optional=True,
            aliases=("date", "deactivation date", "retirement date"),
        ),
        mw("summer_capability_mw", "Summer capability", aliases=("summer capability",)),
        mw("winter_capability_mw", "Winter capability", aliases=("winter capability",)),
        year("first_summer_out", "First summer without it; blank if it stays", **_NEVER),
        year("first_winter_out", "First winter without it; blank if it stays", **_NEVER),
        mw("summer_cris_mw", "Summer CRIS", optional=True),
        mw("winter_cris_mw", "Winter CRIS", optional=True),
        text("gold_book_table", "Table that lists it", optional=True, aliases=("table",)),
    ),
    key=("unit",),
    source="gold_book",
)

MARKET_RESULTS = Table(
    "market_results",
    "Results of NYISO's auctions, from the ICAP Market Report or a table of prices alone.",
    (
        month("month", "Month of the auction"),
        LOCALITY,
        price("spot_price", "Spot auction's price", aliases=("price", "spot")),
        mw("awarded_ucap_mw", "UCAP certified and awarded in the area", optional=True),
        mw("ucap_requirement_mw", "Minimum UCAP requirement", optional=True),
        price("strip_price", "Price of the season's strip auction", optional=True),
        price("monthly_price", "Price of the monthly auction", optional=True),
        mw("excess_ucap_mw", "UCAP sold beyond the requirement", optional=True, minimum=None),
        mw("unsold_ucap_mw", "UCAP offered and not sold at the area's stage", optional=True),
        mw("unoffered_ucap_mw", "UCAP that was not offered", optional=True),
        pct("translation_factor_pct", "1 - UCAP/ICAP of the area's fleet", optional=True),
    ),
    key=("month", "locality"),
    source="market",
)

_UNKNOWN: ColumnOptions = {"optional": True, "blanks": ("tbd",)}

QUEUE = Table(
    "queue",
    "Projects in NYISO's interconnection queue. A position may be listed under two statuses.",
    (
        text("queue_position", "Position, such as 0276 or C24-001", optional=True),
        text("status", "By the sheet that lists it", choices=("active", "withdrawn", "in_service")),
        text("project", "Project's name", optional=True),
        text("developer", "Developer or interconnection customer", optional=True),
        text("project_type", "The queue's code of type and fuel, such as S or ES", optional=True),
        text("zone", "Load zone, or several with commas between them", **_UNKNOWN),
        text("county", "County", optional=True),
        text("state", "State", optional=True),
        mw("summer_mw", "Largest summer output", optional=True, blanks=("tbd",), minimum=None),
        mw("winter_mw", "Largest winter output", optional=True, blanks=("tbd",), minimum=None),
        text("stage", "The queue's code of how far its studies have come", optional=True),
        Column("request_date", "date", "Date of the interconnection request", **_UNKNOWN),
        Column("updated_date", "date", "When NYISO last updated the row", **_UNKNOWN),
        text("proposed_cod", "Proposed commercial operation date, as printed", optional=True),
        month("proposed_month", "That date, where it names a month", optional=True),
        text("sheet", "Sheet that lists it", optional=True),
    ),
    source="market",
)

TABLES = (GENERATORS, ADDITIONS, DEACTIVATIONS, MARKET_RESULTS, QUEUE)
