"""A portfolio's positions, and the tables of their cash, risk and hedges."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from nyicap.schemas.inputs import LOCALITY, TECHNOLOGY, ZONE
from nyicap.schemas.provenance import BASIS
from nyicap.schemas.results import OWNER, RESOURCE, SCENARIO
from nyicap.schemas.table import (
    Column,
    RowProblem,
    Table,
    month,
    mw,
    pct,
    price,
    season,
    text,
    usd,
    year,
)

#: The name of the sum of all positions, and of all periods.
TOTAL = "total"
DEFAULT_SCENARIO = "outlook"
PERIODS = ("month", "season", "year", "calendar_year", TOTAL)
#: Nominal, a year. It is an illustration, which users replace with their own.
DISCOUNT_RATE_PCT = 8.0
CASH_PERCENTILES = (10, 50, 90)
#: A lender names a figure by the chance of exceeding it, so each heading gives both names.
PERCENTILE_LABELS = {p: f"{p}th percentile (lender's P{100 - p})" for p in CASH_PERCENTILES}

#: The columns that each kind of position needs, and the others that it may have.
_COLUMNS_OF = {
    "resource": ((), ("zone", "technology", "mw", "share_pct", "resource", "owner")),
    "project": (("zone", "technology", "mw"), ("share_pct", "completion_pct", "delay_months")),
    "load": (("zone", "mw"), ("growth_pct",)),
    "contract": (("zone", "mw", "price"), ("technology", "growth_pct")),
}
_OF_SOME_KINDS = sorted({name for both in _COLUMNS_OF.values() for own in both for name in own})
#: No demand curve's cap has come near this, in $/kW-month.
MOST_PRICE = 100


def _check_position(row: Mapping[str, Any]) -> RowProblem:
    kind, size = row["kind"], row["mw"]
    needed, allowed = _COLUMNS_OF.get(kind, ((), _OF_SOME_KINDS))
    for name in _OF_SOME_KINDS:
        if name in needed and row[name] is None:
            return name, f"is blank, but a {kind} needs it"
        if row[name] and name not in (*needed, *allowed):
            advice = "give a fixed price a row of kind contract" if name == "price" else None
            return name, f"means nothing for a {kind}; {advice or 'leave it blank'}"
    if str(row["name"]).lower() == TOTAL:
        return "name", f"'{TOTAL}' is the name of the positions' sum; choose another"
    if row["from"] and row["until"] and row["until"] < row["from"]:
        return "until", f"expected {row['from']:%Y-%m} or later"
    if size is not None and size < 0 and kind != "contract":
        return "mw", f"expected 0 or more, as only a contract can be sold, found {size:g}"
    if kind == "resource" and None not in (size, row["share_pct"]):
        return "share_pct", "give mw or share_pct, not both"
    if (row["price"] or 0) > MOST_PRICE:
        cause = f"expected $/kW-month, up to {MOST_PRICE}, found {row['price']:,g}"
        return "price", f"{cause}; is it by the MW, or by the year?"
    return None


PORTFOLIOS = Table(
    "portfolios",
    "The positions of each portfolio. A file is one portfolio, and its name is the edition.",
    (
        text(
            "name",
            "The position's name. Unless `resource` or `owner` is given, also the name of the "
            "resource or owner that it holds",
            aliases=("position",),
        ),
        text("kind", "What it is", choices=tuple(_COLUMNS_OF)),
        replace(ZONE, optional=True),
        replace(TECHNOLOGY, optional=True),
        mw(
            "mw",
            "A project's ICAP, the summer ICAP held of a resource, a load's peak, or a contract's "
            "UCAP, which is sold if below zero",
            optional=True,
            minimum=None,
        ),
        price("price", "A contract's fixed price", optional=True),
        month("from", "Its first month or capability year", optional=True, month_of_year=0),
        month("until", "Its last month or capability year", optional=True, month_of_year=11),
        pct(
            "share_pct",
            "Share held of a resource or project; blank for all",
            optional=True,
            aliases=("share",),
            fraction_below=1.001,
        ),
        text("resource", "Name of the resources held, with * for any text", optional=True),
        text("owner", "Their owner in the list of generators, with * for any text", optional=True),
        pct(
            "growth_pct",
            "Rise of a load's MW or a contract's price in each capability year after its first",
            optional=True,
            minimum=-50,
            maximum=50,
            fraction_below=0.1,
        ),
        pct(
            "completion_pct",
            "In draws, the chance that a project is built",
            optional=True,
            fraction_below=1.001,
        ),
        Column(
            "delay_months",
            "integer",
            "In draws, the most months by which a project is late",
            optional=True,
            minimum=0,
            maximum=240,
        ),
        text(
            "scenario",
            f"In any row, the scenario to value it in; else {DEFAULT_SCENARIO}",
            optional=True,
        ),
    ),
    key=("name",),
    source="portfolios",
    check_row=_check_position,
)
PORTFOLIO_FOLDER = f"raw/{PORTFOLIOS.source}/"

_OF = (text("portfolio", "Name of the portfolio's file"), SCENARIO)
_KEY = ("portfolio", "scenario", "position")
_POSITION = text("position", f"Name of the position, or {TOTAL}")


def _percentiles(stem: str, subject: str) -> list[Column]:
    return [
        usd(
            f"{stem}_p{p}_usd",
            f"{subject}: {p}th percentile of the draws, which a lender calls P{100 - p}",
        )
        for p in CASH_PERCENTILES
    ]


PORTFOLIO_VALUES = Table(
    "portfolio_values",
    "Each position's cash in each period. Filter on period_kind before adding rows up.",
    (
        *_OF,
        _POSITION,
        text("period_kind", "Length of the period; year is a capability year", choices=PERIODS),
        text("period", f"Such as 2028-05, 2028 winter, 2028 or {TOTAL}"),
        Column("months", "integer", "Months of the period that are valued", minimum=1),
        mw("ucap_mw", "UCAP sold in the spot auction, or bought if below zero: mean", minimum=None),
        usd("cash_usd", "Nominal cash in the run, above zero when received"),
        usd("cash_real_usd", "That cash in dollars of the first capability year valued"),
        usd(
            "present_value_usd",
            "That cash, discounted to the start of the first month valued; in the warehouse, at "
            f"{DISCOUNT_RATE_PCT:g}% a year",
        ),
    ),
    key=(*_KEY, "period_kind", "period"),
)
#: The same table, from a valuation with draws.
DRAWN_VALUES = PORTFOLIO_VALUES.extended(
    usd("cash_mean_usd", "Nominal cash: mean of the draws"),
    *_percentiles("cash", "Nominal cash"),
    usd("lender_p90_usd", "Nominal cash that 90% of the draws reach: cash_p10_usd again"),
)

PORTFOLIO_HOLDINGS = Table(
    "portfolio_holdings",
    "The resources that each position holds.",
    (
        *_OF,
        _POSITION,
        RESOURCE,
        OWNER,
        ZONE,
        TECHNOLOGY,
        pct("share_pct", "Share held"),
        usd("cash_usd", "Nominal revenue of that share, over all the months valued"),
    ),
    key=(*_KEY, "resource"),
)

PORTFOLIO_OBLIGATIONS = Table(
    "portfolio_obligations",
    "Each load's share of each requirement in a season. Requirements nest, so their dollars add "
    "up but their MW do not.",
    (
        *_OF,
        _POSITION,
        year(),
        season(),
        text("requirement", "Area or policy requirement"),
        mw("requirement_mw", "Its share of the UCAP requirement: mean of the months that it holds"),
        mw("excess_mw", "Its share of the UCAP bought beyond that; below 0 if short", minimum=None),
        usd("charge_usd", "What it pays for both, beyond the price of the area around"),
        usd("supplemental_fee_usd", "Its share of the fee for a shortfall"),
    ),
    key=(*_KEY, "year", "season", "requirement"),
)

PORTFOLIO_PRICES = Table(
    "portfolio_prices",
    "The run's prices, with the portfolio's projects in the market.",
    (*_OF, year(), season(), LOCALITY, price("price", "Mean of the season's months valued")),
    key=("portfolio", "scenario", "year", "season", "locality"),
)

PORTFOLIO_ASSUMPTIONS = Table(
    "portfolio_assumptions",
    "What a valuation takes as given.",
    (*_OF, text("assumption", "What is assumed"), text("setting", "Its figure or its rule"), BASIS),
)

PORTFOLIO_RISK = Table(
    "portfolio_risk",
    "The distribution of each position's present value.",
    (
        *_OF,
        _POSITION,
        usd("present_value_mean_usd", "Present value: mean of the draws"),
        usd("present_value_sd_usd", "Present value: standard deviation of the draws"),
        *_percentiles("present_value", "Present value"),
    ),
    key=_KEY,
)

PORTFOLIO_DRIVERS = Table(
    "portfolio_drivers",
    "The uncertain figures whose correlation with a position's present value is over three "
    "standard errors from zero.",
    (
        *_OF,
        _POSITION,
        Column("rank", "integer", "1 for the driver that explains most", minimum=1),
        text("kind", "Its key under `uncertainty`, such as load or projects"),
        text("driver", "Its name in the scenario, or that of the project or unit"),
        pct("variance_share_pct", "Share of the present value's variance that it explains"),
        usd(
            "effect_usd",
            "Change of present value when it rises by one standard deviation; for a project or "
            "unit, when it is in service for longer",
        ),
    ),
    key=(*_KEY, "rank"),
)

_SEASON = (*_OF, year(), season())

HEDGE_COSTS = Table(
    "hedge_costs",
    "A portfolio's cost in a season, with a share of its open UCAP traded at the strip price. "
    "A cost below zero is revenue.",
    (
        *_SEASON,
        pct("hedged_pct", "Share of the open UCAP that is traded"),
        usd("cost_usd", "Cost in the run"),
        usd("cost_mean_usd", "Expected cost: mean of the draws"),
        usd("cost_sd_usd", "Cost: standard deviation of the draws"),
        *(usd(f"cost_p{p}_usd", f"Cost: {p}th percentile of the draws") for p in CASH_PERCENTILES),
    ),
    key=("portfolio", "scenario", "hedged_pct"),
)

HEDGE_TRADES = Table(
    "hedge_trades",
    "What a whole hedge trades in each area, outside the areas within it.",
    (
        *_SEASON,
        LOCALITY,
        mw("ucap_mw", "UCAP bought for the season, or sold if below zero", minimum=None),
        price("strip_price", "Price of the trade"),
        text(
            "price_source",
            "forecast stands in where no price is known or given",
            choices=("given", "strip auction", "forecast"),
        ),
        price("spot_price", "The run's spot price: mean of the season's months"),
    ),
    key=("portfolio", "scenario", "locality"),
)

STRIP_PREMIUMS = Table(
    "strip_premiums",
    "How far past strip prices lay above the mean of their seasons' spot prices.",
    (
        LOCALITY,
        text("season", "summer, winter or both"),
        year("first_year", "Capability year of the first season"),
        year("last_year", "Capability year of the last season"),
        Column("seasons", "integer", "Seasons with a strip price and six spot prices", minimum=2),
        price("premium", "Mean of strip less spot", minimum=None),
        price("premium_se", "Its standard error, taking seasons to be independent"),
    ),
    key=("locality", "season"),
)

INPUT_TABLES = (PORTFOLIOS,)
#: What the pipeline publishes for the portfolios of raw/.
PUBLISHED_TABLES = (PORTFOLIO_VALUES, PORTFOLIO_HOLDINGS, PORTFOLIO_OBLIGATIONS)
#: What only a command or a function gives.
UNPUBLISHED_TABLES = (
    *(PORTFOLIO_PRICES, PORTFOLIO_ASSUMPTIONS, PORTFOLIO_RISK, PORTFOLIO_DRIVERS),
    *(HEDGE_COSTS, HEDGE_TRADES, STRIP_PREMIUMS),
)
