"""What the adequacy model reads, for any system and for New York, and what it finds."""

from nyicap.errors import suggest
from nyicap.schemas.energy import ZONE_NAMES
from nyicap.schemas.inputs import TECHNOLOGY
from nyicap.schemas.parameters import range_problem
from nyicap.schemas.results import BY_YEAR
from nyicap.schemas.rows import AdequacyParametersRow, TransferLimitsRow
from nyicap.schemas.table import Column, RowProblem, Table, mw, pct, season, text, year

SOURCE = "adequacy"
#: The days a year with lost load for which New York plans.
LOLE_CRITERION_DAYS = 0.1
#: The years that are sampled for each year of a scenario, unless the user says otherwise.
SAMPLES = 2000
#: The zone of a result for the whole system.
ALL_ZONES = "all"
#: The end of a tie that lies outside New York.
NEIGHBORS = "neighbors"
#: The series of daily_shapes that are no technology.
LOAD, ROOFTOP_SOLAR = "load", "rooftop_solar"
HOUR_COLUMNS = tuple(f"hour_{hour}" for hour in range(24))

_ZONES = tuple(ZONE_NAMES.values())
_LOAD_ZONE = text("zone", "Load zone", choices=_ZONES)
#: Beyond this, sums of MW would lose the digits that tell a shortfall from none.
_MOST_MW = 1e7


def _check_tie(row: TransferLimitsRow) -> RowProblem:
    is_loop = row["from_zone"] == row["to_zone"]
    return ("to_zone", "expected another zone than from_zone") if is_loop else None


_LIMITS = (
    mw("forward_mw", "Most that can flow from from_zone to to_zone", maximum=_MOST_MW),
    mw("reverse_mw", "Most that can flow the other way", maximum=_MOST_MW),
)

SYSTEM_UNITS = Table(
    "units",
    "The generating units of a system, for `nyicap adequacy --units`.",
    (
        text("name", "Name of the unit"),
        text("zone", "Zone that it lies in"),
        mw("mw", "Its capacity", maximum=_MOST_MW),
        pct("forced_outage_pct", "Share of the hours in which it is out"),
        Column("repair_hours", "number", "Mean length of an outage", "hours", minimum=0),
    ),
    key=("name", "zone"),
)

SYSTEM_LOAD = Table(
    "load",
    "The hourly load of a system, for `nyicap adequacy --load`.",
    (
        Column("hour", "integer", "Number of the hour, from 0; each 24 are a day", minimum=0),
        text("zone", "Zone of the load"),
        mw("load_mw", "Load; below zero where a zone has power left", minimum=-_MOST_MW),
    ),
    key=("hour", "zone"),
)

SYSTEM_TIES = Table(
    "ties",
    "The ties between a system's zones, for `nyicap adequacy --ties`. Parallel ties add up.",
    (text("from_zone", "One end"), text("to_zone", "The other end"), *_LIMITS),
    check_row=_check_tie,
)

HOURLY_LOAD = Table(
    "hourly_load",
    "Users' hourly load by zone. Its whole seasons take the place of the load in daily_shapes.",
    (
        Column("hour_utc", "timestamp", "Start of the hour, in UTC"),
        _LOAD_ZONE,
        mw("load_mw", "Mean load in the hour", maximum=100_000),
    ),
    key=("hour_utc", "zone"),
    source=SOURCE,
)

DAILY_SHAPES = Table(
    "daily_shapes",
    "Typical days of load, in % of the summer's statewide peak, and of wind and solar output, in "
    "% of the rating. A zone's rooftop solar is in % of the whole state's rating.",
    (
        text(
            "series", f"{LOAD}, {ROOFTOP_SOLAR}, or a technology whose output follows the weather"
        ),
        season(),
        text("zone", "Load zone; blank for a technology", choices=_ZONES, optional=True),
        Column("rank", "integer", "1 for the class of days with the most load or output"),
        Column("days", "integer", "Days of the season in that class", minimum=1, maximum=366),
        *(pct(name, f"From {at}:00, standard time") for at, name in enumerate(HOUR_COLUMNS)),
    ),
    key=("series", "season", "zone", "rank"),
    source=SOURCE,
)

LOAD_LEVELS = Table(
    "load_levels",
    "The uncertainty of load: each level's chance, and what it makes of each zone's forecast.",
    (
        season(),
        Column("level", "integer", "1 for the highest load", minimum=1),
        _LOAD_ZONE,
        pct("probability_pct", "Chance of the level, which is the same in every zone"),
        pct("load_pct", "Load as a share of the forecast", minimum=10, maximum=300),
    ),
    key=("season", "level", "zone"),
    source=SOURCE,
)

TRANSFER_LIMITS = Table(
    "transfer_limits",
    "The limits on flows between load zones, and on emergency help from outside.",
    (
        text("from_zone", f"Load zone, or {NEIGHBORS}", choices=(*_ZONES, NEIGHBORS)),
        text("to_zone", "Load zone", choices=_ZONES),
        *_LIMITS,
    ),
    key=("from_zone", "to_zone"),
    source=SOURCE,
    check_row=_check_tie,
)

UNIT_SIZES = Table(
    "unit_sizes",
    "The size of the units into which the adequacy model divides a group of generators.",
    (
        _LOAD_ZONE,
        TECHNOLOGY,
        mw("total_mw", "Summer ICAP of all such units; it places a resource of several zones"),
        mw("unit_mw", "Mean size of a unit, weighted by size", minimum=0.1),
    ),
    key=("zone", "technology"),
    source=SOURCE,
)

ADEQUACY_FIGURES = {
    column.name: column
    for column in (
        mw("reserve_kept_mw", "Operating reserve that is kept while load is shed"),
        mw("emergency_steps_mw", "Voltage reduction, appeals and other emergency steps"),
        mw("neighbor_help_mw", "Most emergency help from outside"),
        mw("unmodelled_risk_mw", "Taken from the rest of state, for risks left out", minimum=None),
        mw("after_storage_mw", "Emergency steps, and then help, that wait for storage and SCRs"),
        pct("scr_effectiveness_pct", "Share of SCRs' ICAP that answers a call", fraction_below=1),
        Column("scr_hours", "number", "How long SCRs answer in a day", "hours", minimum=0.5),
        pct("storage_efficiency_pct", "Round-trip efficiency of storage", minimum=10),
        pct(
            "fuel_limit_load_pct",
            "Share of the winter's forecast peak from which a day has no non-firm fuel",
            minimum=10,
            maximum=300,
        ),
        Column("repair_hours", "number", "Mean length of a forced outage", "hours", minimum=0),
        mw("rooftop_solar_mw", "Rating of the solar behind meters; load is brought to the latest"),
        mw("hydro_unit_mw", "Largest unit of a hydro plant that is listed whole", minimum=1),
    )
}


def _check_figure(row: AdequacyParametersRow) -> RowProblem:
    name = row["parameter"]
    if name not in ADEQUACY_FIGURES:
        return "parameter", f"unknown parameter '{name}'; {suggest(name, ADEQUACY_FIGURES)}"
    if row["level"] is not None and name != "neighbor_help_mw":
        return "level", "expected a blank, as only neighbor_help_mw goes by level"
    if (row["year"] is not None) != (name == "rooftop_solar_mw"):
        return "year", "expected a year for rooftop_solar_mw, and a blank for the others"
    problem = range_problem(ADEQUACY_FIGURES[name], row["value"])
    return ("value", f"{name}: {problem}") if problem else None


ADEQUACY_PARAMETERS = Table(
    "adequacy_parameters",
    "The adequacy model's emergency measures and other single figures.",
    (
        text("parameter", ". ".join(f"{n}: {c.description}" for n, c in ADEQUACY_FIGURES.items())),
        Column("level", "integer", "Level of load; blank for all others", optional=True, minimum=1),
        year(description="Year, for rooftop_solar_mw", optional=True),
        Column("value", "number", "The figure"),
    ),
    key=("parameter", "level", "year"),
    source=SOURCE,
    check_row=_check_figure,
)

_INDICES = (
    ("lole_days", "Loss-of-load expectation: days with a shortfall in any hour", "days"),
    ("lolh_hours", "Expected hours with a shortfall", "hours"),
    ("eue_mwh", "Expected unserved energy", "MWh"),
)
#: What `nyicap adequacy --units` prints.
SYSTEM_RESULTS = Table(
    "system_results",
    "The expected shortfalls of each zone, over the span of the load.",
    (
        text("zone", f"Zone, or {ALL_ZONES} for a shortfall in any"),
        *(
            column
            for name, description, unit in _INDICES
            for column in (
                Column(name, "number", description, unit, minimum=0),
                Column(f"{name}_se", "number", "Its standard error", unit, minimum=0),
            )
        ),
    ),
    key=("zone",),
)

ADEQUACY_RESULTS = Table(
    "adequacy_results",
    "The expected shortfalls in a year of the fleet that the market keeps. Their level is a fit.",
    (
        *BY_YEAR,
        *SYSTEM_RESULTS.columns,
        Column("winter_lole_days", "number", "The winter's part of lole_days", "days", minimum=0),
        Column("samples", "integer", "Years sampled, each against every level of load", minimum=2),
        Column("seed", "integer", "Seed of the samples", minimum=0),
        text("load_source", "Where the hours of load came from: daily_shapes or hourly_load"),
    ),
    key=("scenario", "year", "zone"),
)

INPUT_TABLES = (
    HOURLY_LOAD,
    DAILY_SHAPES,
    LOAD_LEVELS,
    TRANSFER_LIMITS,
    UNIT_SIZES,
    ADEQUACY_PARAMETERS,
)
