"""Offer floors: those that a mitigation study sets, and a scenario's own on new resources."""

import numpy as np
import polars as pl

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.changes import OfferFloor
from nyicap.inputs.selection import Frames, Inputs, Row
from nyicap.market.curves import Figure, default_net_cone_kw_yr
from nyicap.market.periods import capability_year
from nyicap.schemas.results import MONTHLY_DEMAND_CURVES

_NEW = ("addition", "clcpa")


def is_subject(
    floor: OfferFloor, inputs: Inputs, locality: str, category: str, policy: str | None
) -> bool:
    """Whether a scenario's floor applies to such a resource, in the months that it holds."""
    floor.require_known("localities", floor.localities, inputs.areas.names)
    is_mitigated = not set(floor.localities).isdisjoint(inputs.areas.enclosing(locality))
    return is_mitigated and category in _NEW and not (policy and floor.exempt_policy_resources)


def floor_kw_yr(floor: OfferFloor, curve: Row) -> Figure:
    """Return a scenario's floor in the area and month of this row of monthly_demand_curves."""
    if floor.floor_kw_yr is not None:
        return floor.floor_kw_yr
    if curve.get("net_cone_kw_yr") is None:
        year = capability_year(curve["month"])
        raise floor.error(f"{curve['locality']} has no net CONE in {year}; give floor_kw_yr")
    net_cone = curve["net_cone_kw_yr"], curve["icap_to_ucap_divisor"]
    return default_net_cone_kw_yr(floor.net_cone_pct, *net_cone)


def floored(offer_price: Figure, floor_kw_yr: Figure, floor_shape: Figure) -> Figure:
    """Raise offers to their floors. A floor of NaN is none."""
    return np.fmax(offer_price, floor_kw_yr * floor_shape)


def with_offer_floor(
    offers: pl.DataFrame, scenario: Scenario, inputs: Inputs, frames: Frames
) -> pl.DataFrame:
    """Return rows of monthly_supply with `offer_price` raised to any floor."""
    floor = scenario.offer_floor
    if floor is None and offers["floor_kw_yr"].null_count() == offers.height:
        return offers
    kw_yr = offers["floor_kw_yr"].to_numpy()
    if floor:
        kinds = ["month", "locality", "category", "policy"]
        curves = frames[MONTHLY_DEMAND_CURVES.name].rows_by_key(
            kinds[:2], named=True, unique=True, include_key=True
        )
        by_kind = {
            kind: floor_kw_yr(floor, curves[kind[:2]])
            for kind in offers.select(kinds).unique(maintain_order=True).iter_rows()
            if is_subject(floor, inputs, *kind[1:]) and floor.holds_in(kind[0])
        }
        kw_yr = np.fmax(
            kw_yr, [by_kind.get(kind, np.nan) for kind in offers.select(kinds).iter_rows()]
        )
    prices = floored(offers["offer_price"].to_numpy(), kw_yr, offers["floor_shape"].to_numpy())
    return offers.with_columns(offer_price=prices)
