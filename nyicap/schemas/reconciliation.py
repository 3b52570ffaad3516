"""The evidence that ties a scenario to the real auctions, and the gaps that it shows."""

from nyicap.schemas.inputs import LOCALITY, ZONE
from nyicap.schemas.parameters import PARAMETERS
from nyicap.schemas.results import BY_MONTH
from nyicap.schemas.rows import ForwardAuctionsRow, GapParametersRow
from nyicap.schemas.table import (
    Column,
    RowProblem,
    Table,
    flag,
    month,
    mw,
    price,
    season,
    text,
    year,
)

WEIGHT_NAMES = ("shape", "earlier_years", "other_season", "strip", "monthly", "overtaken")
PARAMETER_NAMES = (
    *("common_sd_pct", "seasonal_sd_pct", "lasting_half_life_months", "drift_sd_pct"),
    *("locality_passing_sd_pct", "summer_passing_sd_pct", "winter_passing_sd_pct"),
    *("passing_half_life_months", "winter_shape_sd_pct", "strip_weight"),
    *("summer_monthly_weight", "winter_monthly_weight"),
    *("strip_variance_share", "summer_monthly_variance_share", "winter_monthly_variance_share"),
)
#: That of the fleet's rows that hold the gaps.
CATEGORY = "reconciliation"
HORIZONS = ("month", "season", "year")


def _check_months(row: ForwardAuctionsRow) -> RowProblem:
    first, last = row["first_month"], row["last_month"]
    if last < first:
        return "last_month", f"expected {first:%Y-%m} or later"
    if row["auction"] == "strip" and (first.month, last.month) not in ((5, 10), (11, 4)):
        return "last_month", "expected a whole season: May to October, or November to April"
    return None


FORWARD_AUCTIONS = Table(
    "forward_auctions",
    "Prices of NYISO's strip and monthly auctions, besides those in the market report.",
    (
        text("auction", "strip sells a whole season", choices=("strip", "monthly")),
        Column("posted", "date", "Day on which its results were posted"),
        month("first_month", "First month sold"),
        month("last_month", "Last month sold"),
        LOCALITY,
        price("price", "Clearing price"),
        mw("awarded_mw", "UCAP awarded", optional=True),
    ),
    key=("auction", "posted", "first_month", "locality"),
    source="market",
    check_row=_check_months,
)

_LEFT_OUT = year(
    "left_out_year",
    "Capability year that the fit left out, for which the hindcast uses the row. Scenarios and "
    "other years use the rows where it is blank",
    optional=True,
)

_REPORT_ALONE = flag(
    "report_alone",
    "Whether it is for the hindcast of years whose curves, entries and exits are unknown",
    optional=True,
    default=False,
)


def _check_parameter(row: GapParametersRow) -> RowProblem:
    if row["parameter"].endswith(("_weight", "_share")) and row["value"] > 1:
        return "value", "expected a share from 0 to 1"
    if row["parameter"].endswith("_months") and not row["value"]:
        return "value", "expected a half-life above 0"
    return None


GAP_PARAMETERS = Table(
    "gap_parameters",
    "How the gap to real auctions varies, and how far a forecast follows the forward auctions, as "
    "`nyicap hindcast` fits them.",
    (
        _REPORT_ALONE,
        _LEFT_OUT,
        text("parameter", "As docs/method/reconciliation.md defines it", choices=PARAMETER_NAMES),
        Column("value", "number", "In the unit that ends its name", minimum=0, maximum=1000),
    ),
    key=("report_alone", "left_out_year", "parameter"),
    source="market",
    check_row=_check_parameter,
)

FORECAST_WEIGHTS = Table(
    "forecast_weights",
    "How far a forecast follows each kind of evidence. No forecast reads it: see gap_parameters.",
    (
        _REPORT_ALONE,
        _LEFT_OUT,
        text(
            "evidence",
            "shape: earlier years' change between two months. earlier_years: their usual gap, "
            "over the last one. other_season: what the other season has shown since. strip, "
            "monthly: those auctions. overtaken: a forward price that is older "
            "than a result of its season",
            choices=WEIGHT_NAMES,
        ),
        season(),
        Column("weight", "number", "From 0 to 1", "ratio", minimum=0, maximum=1),
    ),
    key=("report_alone", "left_out_year", "evidence", "season"),
    source="market",
)

FORECAST_ERRORS = Table(
    "forecast_errors",
    "The hindcast's typical errors. No band reads them: see gap_parameters.",
    (
        _REPORT_ALONE,
        _LEFT_OUT,
        text(
            "horizon",
            "month: the month after a result of its season. season: another month with a forward "
            "price. year: a month with neither",
            choices=HORIZONS,
        ),
        season(),
        LOCALITY,
        price("typical_error", "Mean absolute error"),
    ),
    key=("report_alone", "left_out_year", "horizon", "season", "locality"),
    source="market",
)

FLEET_HISTORY = Table(
    "fleet_history",
    "Past entries and exits of generators, for the hindcast.",
    (
        text("name", "Station and unit"),
        ZONE,
        month("month", "First month that counts the change"),
        mw("summer_icap_mw", "Change of summer ICAP; below zero for an exit", minimum=None),
        mw("winter_icap_mw", "The same for winter", minimum=None),
        flag("is_hindsight", "Whether its date comes from a list that was published afterwards"),
    ),
    key=("name", "zone", "month"),
    source="gold_book",
)

RESERVE_MARGINS = Table(
    "reserve_margins",
    "Past years' IRM and LCRs, with which the hindcast reads a change of a UCAP requirement.",
    (year(), LOCALITY, PARAMETERS["requirement_pct"]),
    key=("year", "locality"),
    source="dcr",
)


def _factor(name: str, figure: str) -> Column:
    description = f"The real {figure} over the modelled one, in a season whose results show it"
    return Column(name, "number", description, "ratio", minimum=0)


RECONCILIATION = Table(
    "reconciliation",
    "What ties each month of a scenario to the real auctions.",
    (
        *BY_MONTH,
        LOCALITY,
        text(
            "evidence",
            "What the gap comes from: the month's own auction, earlier ones with the month's "
            "forward prices, earlier ones alone, or the scenario's key `gap`",
            choices=("auction", "forward", "carried", "scenario"),
        ),
        mw("gap_ucap_mw", "Real less modelled supply, with the areas within", minimum=None),
        mw("own_gap_ucap_mw", "The same without them: the area's row in the fleet", minimum=None),
        price("auction_price", "Real spot price", optional=True),
        price("strip_price", "Price of the season's strip auction", optional=True),
        price("monthly_price", "Price of the latest monthly auction for it", optional=True),
        _factor("requirement_factor", "UCAP requirement"),
        _factor("reference_price_factor", "UCAP reference price"),
        _factor("max_price_factor", "UCAP maximum price"),
        mw("error_sd_mw", "Standard deviation of the gap's error, which a simulation draws"),
    ),
    key=("scenario", "month", "locality"),
)

FLEET_TABLES = (RECONCILIATION,)
INPUT_TABLES = (
    *(FORWARD_AUCTIONS, GAP_PARAMETERS, FLEET_HISTORY, RESERVE_MARGINS),
    *(FORECAST_WEIGHTS, FORECAST_ERRORS),
)
#: Inputs that still load, though no scenario reads them, each with the table that took its place.
REPLACED_BY = dict.fromkeys((FORECAST_WEIGHTS.name, FORECAST_ERRORS.name), GAP_PARAMETERS.name)
