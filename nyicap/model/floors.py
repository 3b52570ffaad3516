"""Offer floors: those that a mitigation study sets, and a scenario's own on new resources."""

import polars as pl

from nyicap.market.periods import MONTHS_IN_SEASON
from nyicap.model.fleet import of_season
from nyicap.model.inputs import Frames, Inputs
from nyicap.model.resource_changes import in_months
from nyicap.scenario import Scenario
from nyicap.schemas.bsm import OFFER_FLOORS

_NEW = ("addition", "clcpa")


def with_offer_floor(
    offers: pl.DataFrame, scenario: Scenario, inputs: Inputs, frames: Frames
) -> pl.DataFrame:
    if scenario.mitigation:
        key = list(OFFER_FLOORS.key)
        own = frames[OFFER_FLOORS.name].select(*key, "floor_price")
        offers = _floored(offers.join(own, on=key, how="left", maintain_order="left"), pl.lit(True))
    floor = scenario.offer_floor
    if floor is None:
        return offers
    floor.require_known("localities", floor.localities, inputs.areas.names)
    mitigated = [inner for name in floor.localities for inner in inputs.areas.within(name)]
    subject = pl.col("locality").is_in(mitigated) & pl.col("category").is_in(_NEW)
    if floor.exempt_policy_resources:
        subject &= pl.col("policy").is_null()
    subject &= in_months(floor)
    net_cone = pl.col("net_cone_kw_yr") / pl.col("icap_to_ucap_divisor")
    floor_kw_yr = floor.net_cone_pct / 100 * net_cone
    if floor.floor_kw_yr is not None:
        floor_kw_yr = pl.lit(floor.floor_kw_yr)
    shaping = pl.col("shaping_factor")
    summer_price = floor_kw_yr / (MONTHS_IN_SEASON * (1 + shaping))
    floors = (
        frames["monthly_demand_curves"]
        .join(frames["fleet_ratios"], on=["year", "season", "locality"])
        .select("month", "locality", floor_price=of_season(summer_price, shaping * summer_price))
    )
    offers = offers.join(floors, on=["month", "locality"], how="left", maintain_order="left")
    for row in offers.filter(subject, pl.col("floor_price").is_null()).head(1).to_dicts():
        raise floor.error(f"{row['locality']} has no net CONE in {row['year']}; give floor_kw_yr")
    return _floored(offers, subject)


def _floored(offers: pl.DataFrame, subject: pl.Expr) -> pl.DataFrame:
    floored = pl.max_horizontal("offer_price", pl.when(subject).then("floor_price"))
    return offers.with_columns(offer_price=floored).drop("floor_price")
