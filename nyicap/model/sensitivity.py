"""What more or fewer MW in one area would do to prices."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Inputs
from nyicap.market.payments import at_least_minimum
from nyicap.market.periods import MONTHS_IN_SEASON
from nyicap.market.what_if import prices_after
from nyicap.model.auctions import MonthlyAuction
from nyicap.schemas.risk import PRICE_SENSITIVITY

CHANGES_MW = (-1000, -500, -250, -100, 0, 100, 250, 500, 1000)


def price_sensitivity(
    scenario: Scenario, inputs: Inputs, auctions: Sequence[MonthlyAuction], months: pl.DataFrame
) -> pl.DataFrame:
    """Return the table, without the seasons whose prices NYISO's nested rule cannot give.

    `months` has a row for each month in order, with its place among the `auctions`.
    """
    if not auctions:
        return PRICE_SENSITIVITY.empty()
    areas = inputs.areas.names
    changes = [(area, float(mw)) for area in areas for mw in CHANGES_MW]
    prices = prices_after([(each.requirements, each.offers) for each in auctions], changes)
    prices[[not _has_nested_prices(each) for each in auctions]] = np.nan
    monthly = at_least_minimum(prices, scenario.rules.minimum_price)[months["auction"].to_numpy()]
    shape = (-1, MONTHS_IN_SEASON, len(areas), len(CHANGES_MW), len(areas))
    price = monthly.reshape(shape).mean(axis=1)
    is_known = ~np.isnan(price)
    season, changed, change, priced = is_known.nonzero()
    rows = months[season * MONTHS_IN_SEASON].with_columns(
        changed_locality=pl.Series(areas).gather(changed),
        change_ucap_mw=np.take(CHANGES_MW, change),
        locality=pl.Series(areas).gather(priced),
        price=price[is_known],
        price_change=(price - price[:, :, [CHANGES_MW.index(0)]])[is_known],
    )
    return PRICE_SENSITIVITY.conform(rows)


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
