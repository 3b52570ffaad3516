"""Offers: going-forward costs shaped by season, less the MW that never reach the auction."""

import polars as pl

from nyicap.market.auction import KW_PER_MW
from nyicap.market.periods import MONTHS_IN_SEASON
from nyicap.model.fleet import of_season
from nyicap.model.inputs import Inputs
from nyicap.model.sums import total
from nyicap.scenario import Scenario
from nyicap.schemas.inputs import COST_COLUMNS, REVENUE_COLUMNS


def with_going_forward_costs(fleet: pl.DataFrame, inputs: Inputs) -> pl.DataFrame:
    costs = pl.sum_horizontal(f"{name}_kw_yr" for name in COST_COLUMNS)
    revenues = pl.sum_horizontal(f"{name}_kw_yr" for name in REVENUE_COLUMNS)
    given = inputs["going_forward_costs"].select("year", "zone", "technology", net=costs - revenues)
    # A row for a group of zones serves each of them, unless the zone has a row of its own.
    covers = pl.DataFrame(
        [
            (name, zone, len(zones) * (zone != name))
            for name in inputs.areas.locality_of
            for zones in [inputs.areas.zones_in(name)]
            for zone in zones
        ],
        schema=["zone", "covered", "breadth"],
        orient="row",
    )
    key = ["year", "zone", "technology"]
    by_zone = (
        given.join(covers, on="zone")
        .sort("breadth")
        .select("year", "technology", "net", zone="covered")
        .unique(key, keep="first")
    )
    return (
        fleet.join(by_zone, on=key, how="left", maintain_order="left")
        .with_columns(going_forward_cost_kw_yr=pl.coalesce("going_forward_cost_kw_yr", "net", 0.0))
        .drop("net")
    )


def with_offer_prices(fleet: pl.DataFrame, ratios: pl.DataFrame) -> pl.DataFrame:
    """Price each UCAP MW so that a resource that clears all year just recovers its cost."""
    key = ["year", "season", "locality"]
    shaping = pl.col("shaping_factor")
    summer_mw, winter_mw = (
        pl.col(f"{season}_ucap_mw") * pl.col(f"{season}_share") for season in ("summer", "winter")
    )
    # A resource with no summer UCAP has only the winter to recover its cost in.
    winter_weight = pl.when(summer_mw > 0).then(shaping).otherwise(1.0)
    weighted_mw = summer_mw + winter_weight * winter_mw
    cost = pl.col("going_forward_cost_kw_yr") * pl.col("summer_icap_mw")
    summer_price = cost.clip(0) / (MONTHS_IN_SEASON * weighted_mw)
    shaped = of_season(summer_price, winter_weight * summer_price)
    months_running = MONTHS_IN_SEASON * (pl.col("summer_share") + pl.col("winter_share"))
    return fleet.join(
        ratios.select(*key, "shaping_factor"), on=key, how="left", maintain_order="left"
    ).with_columns(
        offer_price=pl.coalesce("offer_price", pl.when(weighted_mw > 0).then(shaped), 0.0),
        monthly_cost_usd=cost * KW_PER_MW / months_running,
    )


def less_deductions(supply: pl.DataFrame, scenario: Scenario) -> pl.DataFrame:
    """Take each area's negative rows from its price takers, pro rata, as `offered_ucap_mw`."""
    ucap_mw = pl.col("ucap_mw")
    is_deduction = ucap_mw < 0
    takes_price = ~is_deduction & (pl.col("offer_price") == 0)
    deducted_mw = -total(ucap_mw * is_deduction).over("month", "locality")
    taking_mw = total(ucap_mw * takes_price).over("month", "locality")
    offering_mw = total(ucap_mw * ~is_deduction).over("month", "locality")
    for row in supply.filter(deducted_mw > offering_mw).head(1).to_dicts():
        raise scenario.error(
            f"in {row['month']:%Y-%m}, the unoffered, unsold and exported MW of {row['locality']} "
            "exceed its supply"
        )
    # Where nearly everything has a price, the priced offers give up the rest.
    from_takers = (deducted_mw / taking_mw).fill_nan(0).clip(0, 1)
    from_others = ((deducted_mw - taking_mw).clip(0) / (offering_mw - taking_mw)).fill_nan(0)
    share = pl.when(takes_price).then(from_takers).otherwise(from_others)
    return supply.with_columns(offered_ucap_mw=ucap_mw * (1 - share)).filter(pl.col("icap_mw") > 0)
