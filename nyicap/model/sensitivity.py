"""What more or fewer MW in one area would do to prices."""

from collections import defaultdict

import numpy as np
import polars as pl

from nyicap.market.auction import Floats
from nyicap.market.payments import at_least_minimum
from nyicap.market.what_if import prices_after
from nyicap.model.auctions import MonthlyAuction, area_requirements, scenario_auctions
from nyicap.model.inputs import Frames, Inputs
from nyicap.scenario import Scenario
from nyicap.schemas.risk import PRICE_SENSITIVITY

CHANGES_MW = (-1000, -500, -250, -100, 0, 100, 250, 500, 1000)
_OFFER_COLUMNS = ("month", "resource", "locality", "policy", "offered_ucap_mw", "offer_price")


def price_sensitivity(scenario: Scenario, inputs: Inputs, frames: Frames) -> Frames:
    """For the years that were cleared, but for seasons whose prices the nested rule cannot give."""
    areas = inputs.areas.names
    changes = [(area, float(mw)) for area in areas for mw in CHANGES_MW]
    cleared = pl.col("year").is_in(frames["monthly_results"]["year"].unique().to_list())
    offers = frames["monthly_awards"].select(_OFFER_COLUMNS)
    curves = frames["monthly_demand_curves"].filter(cleared)

    by_season: dict[tuple[int, str], list[Floats]] = defaultdict(list)
    last: MonthlyAuction | None = None
    for auction in scenario_auctions(scenario, inputs, offers, curves):
        if not (last and auction.is_like(last)):
            prices = np.full((len(changes), len(areas)), np.nan)
            if _has_nested_prices(auction):
                prices = prices_after(area_requirements(auction.curves), auction.offers, changes)
        last = auction
        by_season[auction.curves[0]["year"], auction.curves[0]["season"]].append(prices)

    # By season, changed area, change and priced area.
    shape = (len(by_season), len(areas), len(CHANGES_MW), len(areas))
    monthly = at_least_minimum(list(by_season.values()), scenario.rules.minimum_price)
    price = monthly.mean(axis=1).reshape(shape)
    keys = pl.DataFrame(list(by_season), ["year", "season"], orient="row")
    for column in (
        {"changed_locality": areas},
        {"change_ucap_mw": CHANGES_MW},
        {"locality": areas},
    ):
        keys = keys.join(pl.DataFrame(column), how="cross", maintain_order="left_right")
    rows = keys.with_columns(
        scenario=pl.lit(scenario.name),
        price=price.ravel(),
        price_change=(price - price[:, :, [CHANGES_MW.index(0)]]).ravel(),
    )
    return {PRICE_SENSITIVITY.name: PRICE_SENSITIVITY.conform(rows.drop_nans("price"))}


def _has_nested_prices(auction: MonthlyAuction) -> bool:
    """A policy requirement moves an area's price only if it can change which offers clear."""
    if auction.pricing == "additive":
        return False
    if not auction.requirement_of:
        return True
    offers = auction.offers
    assert offers.policy is not None
    return not any(
        policy and price for policy, price in zip(offers.policy, offers.price, strict=True)
    )
