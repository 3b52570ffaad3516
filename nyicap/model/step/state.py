"""The state of one draw: the arrays that the step writes. Each thread has its own."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from nyicap.market.arrays import Flags, Floats, Indices, Records, blank_records
from nyicap.market.kernel import AreaStage, Offer
from nyicap.market.periods import MONTHS_IN_YEAR
from nyicap.model.step.market import SLOTS, Market


@dataclass
class ScalingFactors:
    marginal: float
    #: For the mean value of the whole portfolio.
    average: float
    #: The penetrations that they are for, this year's and that of the scaling's `since`.
    now: float
    then: float


@dataclass
class FleetTotals:
    """An area's fleet in a season's first month, as the columns of fleet_ratios have it."""

    icap_mw: float
    ucap_mw: float
    portfolio_ucap_mw: float
    interim_ucap_mw: float
    #: October's fleet, at this season's ratings.
    october_mw: float
    #: ICAP added up over the season's months, before September and from then on.
    to_august_mw: float
    from_september_mw: float
    #: The rest are for transmission security. The first two give the forced outage rate.
    firm_before_outages_mw: float
    firm_outage_mw: float
    not_firm_icap_mw: float
    offshore_wind_icap_mw: float
    intermittent_ucap_mw: float


@dataclass
class OfferShaping:
    offer_winter_summer_ratio: float
    shaping_factor: float


@dataclass
class AreaSupply:
    #: These two are the area's own UCAP that bears its deductions.
    price_taking_mw: float
    priced_mw: float
    #: With the areas within it.
    offered_mw: float


@dataclass
class DemandCurve:
    """A demand curve and the steps to it, by the names of the parameters and the columns."""

    peak_mw: float
    translation_factor_pct: float
    transmission_limit_mw: float
    security_derate_pct: float
    security_adjustment_mw: float
    security_floor_pct: float
    ucap_reserve_margin_pct: float
    reliability_need_pct: float
    requirement_pct: float
    icap_requirement_mw: float
    ucap_requirement_mw: float
    winter_summer_ratio: float
    level_of_excess: float
    #: The price at that level over the reference price, summed over the seasons of the curve.
    price_share: float
    net_cone_kw_yr: float
    plant_capacity_value_pct: float
    icap_to_ucap_divisor: float
    icap_reference_price: float
    icap_max_price: float
    ucap_reference_price: float
    ucap_max_price: float
    modelled_ucap_requirement_mw: float
    modelled_ucap_reference_price: float
    modelled_ucap_max_price: float


@dataclass
class ProductSale:
    """The resources of one area that count toward one policy requirement, or toward none."""

    #: After the minimum price.
    price: float
    awarded_mw: float


@dataclass
class YearStatus:
    """Which parts of a year's results still hold."""

    is_drawn: bool
    is_supplied: bool
    is_appraised: bool
    is_unsettled: bool


@dataclass
class Appraisal:
    """What a block of an option can expect in a year, or over several. Money is $/kW times MW."""

    #: Over several years, these two are discounted means.
    earned: float
    needed: float
    #: Zero or more if the block covers what it needs.
    margin: float
    #: These three are the first year's. UCAP is the mean of the months.
    ucap_mw: float
    #: The least surplus of any month, in its area or in any that holds it.
    surplus_mw: float
    #: The $/kW-year by which a MW of UCAP moves the price along its area's own curve.
    slope: float


@dataclass
class OptionTrial:
    """An option in the search of one year."""

    #: The blocks by which the year's decision can still go up and down.
    up: int
    down: int
    #: The most blocks worth trying at once, given the tries that have failed.
    worth: int
    #: The blocks that lose and could go, their loss for each kW of UCAP, and those that do go.
    can_go: int
    loss_kw_yr: float
    dropped: int


class Draw(NamedTuple):
    """One draw's random numbers."""

    #: By news and driver: its shift in the last year that the market has seen.
    shifts: Floats
    #: By event.
    outcomes: Indices


class SupplyState(NamedTuple):
    #: By year, target and month.
    shocks: Floats
    #: By year, pool and slot, before decisions. A last row has the pools that decisions change.
    pool_mw: Floats
    #: By year and pool: whether it has no MW before decisions.
    is_empty: Flags
    #: These two hold while a year is added up: each pool's row or NONE, and a mover's presence.
    pool_rows: Indices
    presence: Floats
    #: By year, measure and season.
    penetration: Floats
    #: By year and scaling.
    scalings: Records[ScalingFactors]
    #: By year, pool and month: what turns its unforced MW into UCAP.
    value_share: Floats
    #: By year, area and season.
    totals: Records[FleetTotals]
    #: By year and area.
    shaping: Records[OfferShaping]
    #: By year, step and month: its UCAP before deductions.
    step_mw: Floats
    #: By year, area and month: its own unoffered, unsold and exported MW.
    deducted_mw: Floats
    #: By year, month and step: its offer before any floor.
    own_price: Floats
    #: By year, month and area.
    areas: Records[AreaSupply]


class AuctionState(NamedTuple):
    #: By period and area.
    curves: Records[DemandCurve]
    #: By year, month and step.
    offers: Records[Offer]
    #: By season: the last merit order.
    order: Indices
    #: By year, month and requirement: the areas, and then the policy requirements.
    stages: Records[AreaStage]
    #: By year, month, area and policy requirement.
    sales: Records[ProductSale]


class SearchState(NamedTuple):
    #: By year and option: the blocks that enter at its start, or below zero, that leave.
    moved: Indices
    #: The same, added up over the decisions that still hold in each year.
    held: Indices
    #: `moved` before the market's plans were last revised.
    planned: Indices
    years: Records[YearStatus]
    #: By year and option, with a last row for a block on trial.
    appraisals: Records[Appraisal]
    #: By option, over the years of foresight: two rows, for before and after a move.
    prospects: Records[Appraisal]
    trials: Records[OptionTrial]


class DrawState(NamedTuple):
    supply: SupplyState
    auctions: AuctionState
    search: SearchState

    @classmethod
    def of(cls, market: Market) -> Self:
        years, pools, _ = market.supply.certain_mw.shape
        areas, steps = len(market.tree.parent), len(market.offers.steps)
        policies, options = market.demand.policies.shape[-1], len(market.response.options)
        measures = (max(market.supply.scalings["measure"]) // areas + 1) * areas
        months = years, MONTHS_IN_YEAR
        supply = SupplyState(
            np.zeros((years, len(market.shocks.neutral), MONTHS_IN_YEAR)),
            np.zeros((years + 1, pools, SLOTS)),
            np.zeros((years, pools), bool),
            np.zeros(pools, np.intp),
            np.zeros(SLOTS),
            np.zeros((years, measures, 2)),
            blank_records(
                ScalingFactors, years, len(market.supply.scalings), marginal=1, average=1, now=-1
            ),
            np.zeros((years, pools, MONTHS_IN_YEAR)),
            blank_records(FleetTotals, years, areas, 2),
            blank_records(OfferShaping, years, areas),
            np.zeros((years, steps, MONTHS_IN_YEAR)),
            np.zeros((years, areas, MONTHS_IN_YEAR)),
            np.zeros((*months, steps)),
            blank_records(AreaSupply, *months, areas),
        )
        auctions = AuctionState(
            blank_records(DemandCurve, *market.demand.curves.shape),
            blank_records(Offer, *months, steps, area=market.offers.steps["area"]),
            np.tile(np.arange(steps, dtype=np.uint32), (2, 1)),
            blank_records(AreaStage, *months, areas + policies),
            blank_records(ProductSale, *months, areas, 1 + policies),
        )
        moved, held, planned = np.zeros((3, years, options), dtype=np.intp)
        search = SearchState(
            moved,
            held,
            planned,
            blank_records(YearStatus, years),
            blank_records(Appraisal, years + 1, options),
            blank_records(Appraisal, 2, options),
            blank_records(OptionTrial, options),
        )
        return cls(supply, auctions, search)
