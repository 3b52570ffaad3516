"""Merging the resources that offer alike into the steps of the supply stack."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from nyicap.inputs.scenario.changes import OfferFloor
from nyicap.market.arrays import Flags, Floats, Indices, Records, as_records, blank_records
from nyicap.market.periods import MONTHS_IN_YEAR
from nyicap.model.fleet.resources import Fleet, is_in
from nyicap.model.resolve.accreditation import Accreditation
from nyicap.model.resolve.movers import Exposure
from nyicap.model.resolve.policies import Policies
from nyicap.model.step.market import NONE, UNMOVED, OfferTerms, SupplyStep
from nyicap.schemas.table import SEASONS

_NEW = ("addition", "clcpa")


class SupplyStack(NamedTuple):
    #: By resource.
    step_of: Indices
    #: These three are those of `OfferArrays`.
    steps: Records[SupplyStep]
    given_price: Floats
    terms: Records[OfferTerms]


def under_floor(fleet: Fleet, floor: OfferFloor | None) -> Flags:
    """Flag by resource and month where the scenario's floor on new resources applies."""
    roster, areas = fleet.roster, fleet.roster.inputs.areas
    if floor is None:
        return np.zeros(fleet.present.shape, bool)
    floor.require_known("localities", floor.localities, areas.names)
    mitigated = (inner for name in floor.localities for inner in areas.within(name))
    is_subject = is_in(roster.locality, mitigated) & is_in(roster.category, _NEW)
    if floor.exempt_policy_resources:
        is_subject &= ~roster.policy.astype(bool)
    return is_subject[:, None] & fleet.during(floor)


def supply_stack(
    fleet: Fleet, factors: Accreditation, is_floored: Flags, policies: Policies, exposure: Exposure
) -> SupplyStack:
    """Return the steps. `is_floored` flags where the scenario's own offer floor applies."""
    roster, areas = fleet.roster, len(fleet.roster.inputs.areas.names)
    offers_cost = fleet.offers_cost & (fleet.going_forward_cost_kw_yr > 0)
    is_given = ~np.isnan(fleet.offer_price)
    is_shaped = (offers_cost & ~is_given | is_floored | ~np.isnan(fleet.floor_kw_yr)).any(axis=1)
    priced = np.flatnonzero(is_shaped | (fleet.offer_price > 0).any(axis=1))
    price = np.where(
        is_given[priced], fleet.offer_price[priced], np.where(offers_cost[priced], np.nan, 0)
    )
    shaped = np.flatnonzero(is_shaped)
    terms = _offer_terms(fleet, factors.only(shaped), shaped, is_floored)
    price_at, terms_at = (
        {row: at for at, row in enumerate(rows.tolist())} for rows in (priced, shaped)
    )

    def step_of_row(row: int) -> SupplyStep:
        """Return a resource's step. A draw reaches it only through what its price follows from."""
        is_shaped = row in terms_at
        return SupplyStep(
            roster.area[row],
            roster.bears_deductions[row],
            policies.number_of(roster.policy[row]),
            exposure.price_target[row] if row in price_at else UNMOVED,
            exposure.accreditation_target[row] if is_shaped else UNMOVED,
            exposure.outage_target[row] if is_shaped else UNMOVED,
            len(kept_terms) if is_shaped else NONE,
        )

    steps = [SupplyStep(area, True, 0, UNMOVED, UNMOVED, UNMOVED, NONE) for area in range(areas)]
    numbers: dict[Hashable, int] = {(area, True, 0): area for area in range(areas)}
    prices, kept_terms = [np.zeros(len(fleet.months))] * areas, list[int]()
    policy_of = {name: policies.number_of(name) for name in set(roster.policy)}
    kinds = (
        roster.area.tolist(),
        roster.bears_deductions.tolist(),
        map(policy_of.get, roster.policy),
    )
    keys: list[Hashable] = list(zip(*kinds, strict=True))
    for row, at in price_at.items():
        own_terms = terms[terms_at[row], :].tobytes() if row in terms_at else None
        keys[row] = step_of_row(row)[:-1], price[at].tobytes(), own_terms
    for row, key in enumerate(keys):
        if key not in numbers:
            numbers[key] = len(steps)
            steps.append(step_of_row(row))
            prices.append(price[price_at[row]] if row in price_at else prices[0])
            kept_terms += [terms_at[row]] if row in terms_at else []
    by_year = len(fleet.years), MONTHS_IN_YEAR
    return SupplyStack(
        np.array([numbers[key] for key in keys], np.intp),
        as_records(SupplyStep, steps),
        np.column_stack(prices).reshape(*by_year, len(steps)),
        terms[np.array(kept_terms, np.intp)]
        .transpose(1, 0)
        .copy()
        .reshape(*by_year, len(kept_terms)),
    )


def _offer_terms(
    fleet: Fleet, factors: Accreditation, rows: Indices, is_floored: Flags
) -> Records[OfferTerms]:
    """Return these resources' terms by month, for a MW of each, so that like ones agree."""
    size_mw = abs(fleet.rated_mw[:, rows]).max(axis=0)
    rated_mw = fleet.rated_mw[:, rows] / np.where(size_mw > 0, size_mw, 1)
    cost_kw_yr = np.where(fleet.offers_cost[rows], fleet.going_forward_cost_kw_yr[rows], 0.0)
    terms = blank_records(
        OfferTerms,
        *size_mw.shape,
        yearly_cost=(cost_kw_yr * rated_mw[0]).clip(0),
        floor_kw_yr=np.nan_to_num(fleet.floor_kw_yr[rows]),
        under_scenario_floor=is_floored[rows],
    )
    for at, season in enumerate(SEASONS):
        own = terms[season]
        own["unforced_mw"] = rated_mw[at] * np.nan_to_num(1 - factors.derate_pct[at] / 100)
        own["outage_mw"] = rated_mw[at] - own["unforced_mw"]
        own["valuation"]["value_pct"] = np.nan_to_num(factors.value_pct[at])
        own["valuation"]["scaling"] = factors.scaling[at]
        own["valuation"]["fuel_share"], own["share"] = (
            factors.fuel_share,
            fleet.season_share[at, rows],
        )
    return terms
