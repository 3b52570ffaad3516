"""A season's cost with some of its UCAP traded in the strip, and the strip's past premium."""

import re
from collections.abc import Mapping
from datetime import date

import numpy as np
import polars as pl

from nyicap.analysis.portfolio.assumptions import log_warnings
from nyicap.analysis.portfolio.cash import ContractTerms, PortfolioRun
from nyicap.analysis.portfolio.draws import PortfolioDraws
from nyicap.analysis.portfolio.positions import Portfolio
from nyicap.analysis.portfolio.spread import Sampling, spread_of
from nyicap.analysis.portfolio.valuation import labelled
from nyicap.analysis.workers import require_whole
from nyicap.errors import InputError, span, suggest
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames, Inputs
from nyicap.market.arrays import Floats
from nyicap.market.periods import MONTHS_IN_SEASON, capability_year, months_of, season_of
from nyicap.schemas.portfolio import HEDGE_COSTS, HEDGE_TRADES, MOST_PRICE, STRIP_PREMIUMS
from nyicap.schemas.table import SEASONS

HEDGED_PCT = np.arange(0.0, 101, 10)
#: Less is the rounding of sums.
_OPEN_MW = 1e-6

#: A price for the area with the most open UCAP, or a price for each of some areas or zones.
StripPrices = float | Mapping[str, float] | None


def hedge(
    portfolio: Portfolio,
    scenario: Scenario,
    inputs: Inputs,
    season: str | None,
    prices: StripPrices,
    sampling: Sampling,
) -> Frames:
    """Return the tables of a season's hedge by name. `season` is such as "2026 winter"."""
    require_whole("draws", sampling.draws, 1)
    months = _season_months(season, scenario) if season else _next_season(scenario, inputs)
    valued = PortfolioRun(portfolio, scenario, inputs, months)
    trades = _trades(valued, prices)
    log_warnings(valued)
    strips = [
        ContractTerms(valued.areas.names.index(area), 0, *np.full((len(months), 2), both).T)
        for area, *both in trades["locality", "ucap_mw", "strip_price"].rows()
    ]

    def costs_usd(cash_usd: Floats, price: Floats) -> Floats:
        """Return the cost at each share hedged. The arrays may start with an axis of draws."""
        strip_usd = sum(own.cash_usd(price[..., own.area, :]).sum(axis=-1) for own in strips)
        unhedged_usd: Floats = -cash_usd.sum(axis=(-2, -1))
        return unhedged_usd[..., None] - np.multiply.outer(strip_usd, HEDGED_PCT / 100)

    spread = spread_of(PortfolioDraws(valued), costs_usd, 0, sampling)
    costs = {
        "hedged_pct": HEDGED_PCT,
        "cost_usd": costs_usd(valued.cash_usd, valued.price[:, 0]),
        "cost_mean_usd": spread.mean,
        "cost_sd_usd": spread.sd,
        **spread.percentiles("cost", slice(None)),
    }
    tables = {HEDGE_COSTS: pl.DataFrame(costs), HEDGE_TRADES: trades}
    frames = labelled(valued, tables, year=capability_year(months[0]), season=season_of(months[0]))
    return frames | {STRIP_PREMIUMS.name: strip_premiums(inputs["market_results"])}


def _season_months(season: str, scenario: Scenario) -> list[date]:
    year = re.search(r"\d{4}", season)
    names = [name for name in SEASONS if name in season.lower()]
    if not year or len(names) != 1:
        raise InputError(
            f"season: expected a capability year and a season, as in 2026-winter, found '{season}'"
        )
    if int(year[0]) not in scenario.years:
        cause = f"{scenario.name} has no year {year[0]}; its years are {span(scenario.years)}"
        raise InputError(f"season: {cause}")
    return months_of(int(year[0]), names[0])


def _next_season(scenario: Scenario, inputs: Inputs) -> list[date]:
    """Return the months of the scenario's first season that lacks a spot result."""
    last_known = max(inputs["market_results"]["month"], default=date.min)
    seasons = (months_of(year, season) for year in scenario.years for season in SEASONS)
    if months := next((own for own in seasons if own[-1] > last_known), None):
        return months
    raise InputError(f"every season of {scenario.name} has been auctioned; name one")


def _known_strips(inputs: Inputs, months: list[date]) -> dict[str, float]:
    """Return the strip auction's price in each area, from its results or the market report."""
    posted = inputs["forward_auctions"].filter(auction="strip", first_month=months[0])
    reported = inputs["market_results"].filter(pl.col("month").is_in(months))
    pairs = (
        reported["locality", "strip_price"].drop_nulls(),
        posted.sort("posted")["locality", "price"],
    )
    return {area: price for rows in pairs for area, price in rows.rows()}


def _given_prices(valued: PortfolioRun, prices: StripPrices, main: str) -> dict[str, float]:
    if prices is None:
        return {}
    areas, given = {name.lower(): area for name, area in valued.areas.locality_of.items()}, {}
    for name, price in prices.items() if isinstance(prices, Mapping) else [(main, prices)]:
        if name.lower() not in areas:
            raise InputError(f"price: '{name}' is unknown; {suggest(name, valued.areas.names)}")
        if not 0 <= price <= MOST_PRICE:
            raise InputError(f"price: expected $/kW-month from 0 to {MOST_PRICE}, found {price:g}")
        given[areas[name.lower()]] = float(price)
    return given


def _trades(valued: PortfolioRun, prices: StripPrices) -> pl.DataFrame:
    """Return the strips that close the run's mean open UCAP in each location."""
    names, first = valued.areas.names, valued.months[0]
    season = f"{season_of(first)} {capability_year(first)}"
    open_mw = dict(zip(names, -valued.ucap_mw.sum(axis=0).mean(axis=1), strict=True))
    spot = dict(zip(names, valued.price[:, 0].mean(axis=1), strict=True))
    main = max(names, key=lambda name: abs(open_mw[name]))
    if abs(open_mw[main]) < _OPEN_MW:
        raise InputError(f"has no UCAP to hedge in {season}", valued.portfolio.positions[0].file)
    sources = {
        "given": _given_prices(valued, prices, main),
        "strip auction": _known_strips(valued.run.inputs, valued.months),
        "forecast": spot,
    }
    rows = []
    for area in (name for name in names if abs(open_mw[name]) >= _OPEN_MW):
        source = next(name for name, known in sources.items() if area in known)
        rows.append((area, open_mw[area], sources[source][area], source, spot[area]))
    columns = ["locality", "ucap_mw", "strip_price", "price_source", "spot_price"]
    trades = pl.DataFrame(rows, columns, orient="row")
    if (trades["price_source"] == "forecast").all():
        areas = " or ".join(trades["locality"])
        raise InputError(f"no strip price of {season} is known for {areas}; give one with --price")
    return trades


def strip_premiums(results: pl.DataFrame) -> pl.DataFrame:
    """Return the table, from the rows of market_results. A mean needs two seasons for its error."""
    months = results["month"].to_list()
    seasons = (
        results.with_columns(
            year=pl.Series(map(capability_year, months), dtype=pl.Int64),
            season=pl.Series(map(season_of, months), dtype=pl.String),
        )
        .sort("month", maintain_order=True)
        .group_by("locality", "year", "season", maintain_order=True)
        .agg(months=pl.len(), premium=pl.mean("strip_price") - pl.mean("spot_price"))
        .filter(pl.col("premium").is_not_null(), months=MONTHS_IN_SEASON)
    )
    means = (
        pl.concat([seasons, seasons.with_columns(season=pl.lit("both"))])
        .group_by("locality", "season", maintain_order=True)
        .agg(
            first_year=pl.min("year"),
            last_year=pl.max("year"),
            seasons=pl.len(),
            premium=pl.mean("premium"),
            premium_se=pl.std("premium") / pl.len().sqrt(),
        )
    )
    return STRIP_PREMIUMS.conform(means.filter(pl.col("seasons") > 1).sort("locality", "season"))
