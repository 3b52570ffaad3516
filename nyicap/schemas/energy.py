"""Prices of power and fuel, the figures of plants, and what the dispatch makes of them."""

import re
from dataclasses import replace
from typing import Unpack

from nyicap.schemas.inputs import LOCALITY, TECHNOLOGY
from nyicap.schemas.parameters import range_problem
from nyicap.schemas.rows import PlantParametersRow
from nyicap.schemas.table import (
    Column,
    ColumnOptions,
    RowProblem,
    Table,
    cost,
    flag,
    month,
    mw,
    pct,
    price,
    text,
    year,
)

#: NYISO's clock, which its price files keep and by which a month begins.
TIME_ZONE = "America/New_York"
DAY_AHEAD, REAL_TIME = MARKETS = ("day_ahead", "real_time")
#: The load zones, by their names in NYISO's price files.
ZONE_NAMES = {
    "WEST": "A",
    "GENESE": "B",
    "CENTRL": "C",
    "NORTH": "D",
    "MHK VL": "E",
    "CAPITL": "F",
    "HUD VL": "G",
    "MILLWD": "H",
    "DUNWOD": "I",
    "N.Y.C.": "J",
    "LONGIL": "K",
}
#: From the shortest.
PERIODS = ("day", "week", "month", "quarter", "year")
#: The fuels that a price may be given for. `gas` and `oil` serve every zone and unit.
GASES = (
    "gas",
    "transco_z6_ny",
    "iroquois_z2",
    "tennessee_z6",
    "tetco_m3",
    "tenn_z4_200l",
    "henry_hub",
)
OILS = ("oil", "ulsd", "ulsk", "fo6")


def _number(name: str, description: str, unit: str, **options: Unpack[ColumnOptions]) -> Column:
    return Column(name, "number", description, unit, **options)


_HOUR = Column("hour_utc", "timestamp", "Start of the hour, in UTC")
_LOAD_ZONE = text("zone", "Load zone", choices=tuple(ZONE_NAMES.values()))
_FIRST_DAY = Column("first_day", "date", "The day of delivery, or the period's first")
_PERIOD = text("period", "What the price covers: " + ", ".join(PERIODS), choices=PERIODS)
_FUEL = text("fuel", "Gas hub or kind of oil: " + ", ".join(GASES + OILS), choices=GASES + OILS)
_FUEL_PRICE = _number("price_mmbtu", "Price", "$/MMBtu", minimum=-100, maximum=2000)
_CARBON_PRICE = _number("price_short_ton", "Price", "$/short ton", minimum=0, maximum=2000)
_HEAT_RATE = _number("heat_rate_mmbtu_mwh", "Heat rate", "MMBtu/MWh", minimum=3, maximum=60)

ENERGY_PRICES = Table(
    "energy_prices",
    "Hourly zonal prices of energy (LBMP). An hour with no price has no row.",
    (
        _HOUR,
        _LOAD_ZONE,
        text("market", "day_ahead or real_time", choices=MARKETS),
        _number("price_mwh", "Price", "$/MWh", minimum=-50_000, maximum=50_000),
    ),
    key=("hour_utc", "zone", "market"),
    source="energy",
)

RESERVE_PRICES = Table(
    "reserve_prices",
    "Hourly day-ahead prices of 10-minute spinning reserve. An hour with no price has no row.",
    (_HOUR, _LOAD_ZONE, _number("price_mwh", "Price", "$/MWh", minimum=0, maximum=50_000)),
    key=("hour_utc", "zone"),
    source="energy",
)

FUEL_PRICES = Table(
    "fuel_prices",
    "Users' prices of gas and oil, by day or by longer periods. They come before mean_fuel_prices.",
    (_FIRST_DAY, _PERIOD, _FUEL, _FUEL_PRICE),
    key=("first_day", "period", "fuel"),
    source="energy",
)

CARBON_PRICES = Table(
    "carbon_prices",
    "Users' prices of RGGI allowances, by day or by longer periods.",
    (_FIRST_DAY, _PERIOD, _CARBON_PRICE),
    key=("first_day", "period"),
    source="energy",
)

SERIES_TABLES = (ENERGY_PRICES, RESERVE_PRICES, FUEL_PRICES, CARBON_PRICES)

MEAN_FUEL_PRICES = Table(
    "mean_fuel_prices",
    "Mean prices of gas and oil, for the days that fuel_prices does not cover.",
    (
        _FUEL,
        year(description="Calendar year"),
        Column("calendar_month", "integer", "Blank for the year", "", True, None, 1, 12),
        _FUEL_PRICE,
    ),
    key=("fuel", "year", "calendar_month"),
    source="costs",
)

ENERGY_ZONES = Table(
    "energy_zones",
    "Where each load zone buys its gas, and which area's peaking plant stands in it.",
    (
        _LOAD_ZONE,
        text("gas", "Hub whose price its units pay", choices=GASES),
        text("gas_follows", "Hub that gives the price's course within a year", choices=GASES),
        replace(LOCALITY, optional=True, description="Area whose peaking plant stands here"),
    ),
    key=("zone",),
    source="costs",
)

PLANT_PARAMETERS_BY_NAME = {
    column.name: column
    for column in (
        cost("fixed_om_kw_yr", "Fixed operation and maintenance", minimum=0),
        cost("capital_kw_yr", "Capital spending that keeps the plant running", minimum=0),
        pct("cost_level_pct", "A zone's level of those two", maximum=500, fraction_below=5),
        _number("variable_cost_mwh", "Variable cost besides gas, oil, carbon", "$/MWh", minimum=0),
        _number("start_cost_mw", "Cost of a start", "$/MW", minimum=0),
        _number("min_run_hours", "Shortest run", "hours", minimum=1, maximum=168),
        _HEAT_RATE,
        replace(_HEAT_RATE, name="min_heat_rate_mmbtu_mwh", description="Lowest believable rate"),
        replace(_HEAT_RATE, name="max_heat_rate_mmbtu_mwh", description="Highest believable rate"),
        _number("gas_delivery_mmbtu", "Charge on top of the hub's price", "$/MMBtu", minimum=0),
        _number("dual_fuel", "1 if a gas unit can burn oil, else 0", "", minimum=0, maximum=1),
        _number("residual_oil", "1 if its oil is No. 6, 0 if diesel", "", minimum=0, maximum=1),
        _number("local_reliability", "1 if it runs out of merit", "", minimum=0, maximum=1),
        pct("availability_pct", "Share of the dispatch that outages leave", fraction_below=1.01),
        _number("storage_hours", "Duration of storage", "hours", minimum=0.1, maximum=200),
        pct("efficiency_pct", "Round-trip efficiency of storage", minimum=1, fraction_below=1.5),
        pct("real_time_pct", "Share of the best real-time deviations that a battery makes"),
        pct("ancillary_pct", "Reserve and real-time revenue over that of the area's peaking plant"),
        pct("capacity_factor_pct", "Output of a plant that is not dispatched", fraction_below=1),
        _number("zec_mwh", "Price of a zero-emission credit", "$/MWh", minimum=0),
        _number("carbon_price_short_ton", "Mean price of RGGI", "$/short ton", minimum=0),
        pct("inflation_pct", "Rise of costs and margins over the year before", minimum=-10),
    )
}


def _check_parameter(row: PlantParametersRow) -> RowProblem:
    if row["zone"] and not re.fullmatch("[A-K](-[A-K])?", row["zone"]):
        return "zone", f"expected a load zone's letter, A-F or G-I, found '{row['zone']}'"
    problem = range_problem(PLANT_PARAMETERS_BY_NAME[row["parameter"]], row["value"])
    return ("value", f"{row['parameter']}: {problem}") if problem else None


GAS, OIL, NEW = KINDS = ("gas", "oil", "new")
_KIND = text(
    "kind",
    "Of a thermal plant: gas or oil for an existing one, by its main fuel, or new",
    choices=KINDS,
    optional=True,
)
_DOLLAR_YEAR = year("dollar_year", "Year of its dollars")

PLANT_PARAMETERS = Table(
    "plant_parameters",
    "Costs and operating figures of plants. A blank qualifier stands for all, and the row with "
    "the most specific ones applies.",
    (
        text("parameter", "Which figure", choices=tuple(PLANT_PARAMETERS_BY_NAME)),
        replace(TECHNOLOGY, optional=True),
        _KIND,
        text("zone", "Load zone, A-F or G-I", optional=True),
        mw("min_plant_mw", "Holds for stations of at least this size", optional=True),
        year(description="Year from which it holds", optional=True),
        Column("value", "number", "The figure, in the parameter's unit"),
        replace(_DOLLAR_YEAR, description="Year of its dollars, if it inflates", optional=True),
    ),
    key=("parameter", "technology", "kind", "zone", "min_plant_mw", "year"),
    source="costs",
    check_row=_check_parameter,
)

HEAT_RATES = Table(
    "heat_rates",
    "Users' heat rates of single units. Rows that share a PTID are weighted by their energy.",
    (
        text("ptid", "NYISO's point identifier"),
        replace(_HEAT_RATE, aliases=("heat rate", "avg heat rate", "average heat rate")),
        _number(
            "energy_mwh", "Energy behind it", "MWh", optional=True, minimum=0, aliases=("gen mwh",)
        ),
    ),
    source="costs",
)

REVENUE_SOURCES = ("day_ahead", "reserves", "real_time")

PLANT_REVENUES = Table(
    "plant_revenues",
    "Monthly net revenue of plants that could be built, by source, for the months without users' "
    "prices.",
    (
        month("month", "Month earned"),
        _LOAD_ZONE,
        TECHNOLOGY,
        price("day_ahead_kw_month", "From day-ahead energy, less running costs", minimum=None),
        price("reserves_kw_month", "What reserves add, if priced", minimum=None, optional=True),
        price("real_time_kw_month", "What deviations add, if priced", minimum=None, optional=True),
    ),
    key=("month", "zone", "technology"),
    source="costs",
)

#: What a schedule yields in a period: output, revenue, and then each cost.
MARGIN_COLUMNS = (
    _number("output_hours", "Output, as hours at full power", "hours", minimum=0),
    cost("revenue_kw_yr", "Energy sold at day-ahead prices, less energy bought"),
    *(
        cost(f"{name}_kw_yr", description, optional=True, default=0.0)
        for name, description in (
            ("gas", "Gas burnt"),
            ("oil", "Oil burnt"),
            ("emissions", "RGGI allowances"),
            ("variable_om", "Variable operation and maintenance"),
            ("start_up", "Start-up costs"),
        )
    ),
)

ENERGY_MARGINS = Table(
    "energy_margins",
    "What a kW earns and spends in a year, before outages, for the zones without users' prices.",
    (
        _LOAD_ZONE,
        replace(TECHNOLOGY, optional=True, description="Blank for a kW that runs in every hour"),
        _KIND,
        text("ptid", "The unit, where it has a heat rate of its own", optional=True),
        year(description="Capability year; blank for a typical year", optional=True),
        pct(
            "schedule_pct",
            "The schedule is the best one for power prices at this share of the real ones",
            maximum=1000,
        ),
        Column("priced_months", "integer", "Months of hourly prices behind the row", minimum=0),
        _DOLLAR_YEAR,
        replace(_HEAT_RATE, optional=True),
        *MARGIN_COLUMNS,
    ),
    key=("zone", "technology", "kind", "ptid", "year", "schedule_pct"),
    source="costs",
)

COST_TABLES = (
    MEAN_FUEL_PRICES,
    ENERGY_ZONES,
    PLANT_PARAMETERS,
    HEAT_RATES,
    PLANT_REVENUES,
    ENERGY_MARGINS,
)
INPUT_TABLES = (*SERIES_TABLES, *COST_TABLES)

#: The `file` of the rows that the dispatch of users' prices adds to a shipped table.
DISPATCHED = "warehouse/dispatch"
#: The tables that reach a scenario only through those rows.
ONLY_DISPATCHED = tuple(table.name for table in (*SERIES_TABLES, MEAN_FUEL_PRICES))

DISPATCH_REVENUES = Table(
    "dispatch_revenues",
    "Monthly net revenue of plants that could be built, by source, at users' prices.",
    (*PLANT_REVENUES.columns, price("net_eas_kw_month", "Sum of the sources", minimum=None)),
    PLANT_REVENUES.key,
)

DISPATCH_MARGINS = Table(
    "dispatch_margins",
    "What a kW earns and spends in a year, before outages, at users' prices.",
    ENERGY_MARGINS.columns,
    ENERGY_MARGINS.key,
)

PRICE_COVERAGE = Table(
    "price_coverage",
    "The hours that users' prices cover in each month from a series' first to its last.",
    (
        month("month", "Month, on New York's clock"),
        _LOAD_ZONE,
        text("market", "day_ahead, real_time or reserve"),
        Column("priced_hours", "integer", "Hours with a price"),
        Column("missing_hours", "integer", "Hours without one"),
        flag("is_used", "False if too few hours have a price, so that the month is left out"),
    ),
    key=("month", "zone", "market"),
)

DISPATCH_CHECK = Table(
    "dispatch_check",
    "The thermal units' dispatched energy against that in the Gold Book's list of generators.",
    (
        year(description="Calendar year of the energy"),
        LOCALITY,
        TECHNOLOGY,
        flag("local_reliability", "Whether such units also run out of merit, for reliability"),
        Column("priced_months", "integer", "Fewest months of that year with hourly prices"),
        mw("capability_mw", "Mean of summer and winter capability"),
        _number("actual_gwh", "Net energy in the list", "GWh"),
        _number("dispatched_gwh", "Energy of the dispatch", "GWh"),
        _number("error_gwh", "Dispatched less actual", "GWh"),
    ),
    key=("year", "locality", "technology", "local_reliability"),
)

DISPATCH_TABLES = (DISPATCH_REVENUES, DISPATCH_MARGINS, PRICE_COVERAGE, DISPATCH_CHECK)

PEAKER_REVENUES = Table(
    "peaker_revenues",
    "The net revenue behind each area's curves, by source: a year's worth of the three years from "
    "September to August. It has rows only for a scenario with `energy`.",
    (
        text("scenario", "Scenario's name"),
        year(),
        LOCALITY,
        replace(_LOAD_ZONE, description="Zone of the peaking plant"),
        replace(TECHNOLOGY, description="The peaking plant"),
        Column("priced_months", "integer", "Of the 36, those with prices; others are typical"),
        cost("day_ahead_kw_yr", "Dispatched: day-ahead energy, less running costs"),
        cost("reserves_kw_yr", "Dispatched: reserves, if a year of them is priced", optional=True),
        cost("real_time_kw_yr", "Dispatched: real-time deviations, likewise", optional=True),
        cost(
            "inferred_kw_yr",
            "The rest of net_eas_kw_yr: unpriced reserves and the dispatch's error. It is worked "
            "back from the published figure, so that match predicts nothing",
        ),
        _number(
            "inferred_reserve_price_mwh",
            "That rest as a price in every hour, where reserves are not priced",
            "$/MWh",
            optional=True,
        ),
        cost("net_eas_kw_yr", "The figure in the demand curves"),
    ),
    key=("scenario", "year", "locality"),
)
