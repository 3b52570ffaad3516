"""A resolved market: the immutable arrays that a run and all its draws share.

Like resources are merged into a pool, and pools that offer alike into a step of the supply stack.
A year has 12 months, from May.
"""

from typing import NamedTuple

from nyicap.market.accreditation import CurvePoint
from nyicap.market.arrays import Flags, Floats, Indices, Place, Records
from nyicap.market.kernel import AreaTree
from nyicap.market.periods import MONTHS_IN_YEAR
from nyicap.model.step.terms import FleetRatio, Override, RequirementTerms

SUMMER, WINTER = range(2)
#: A pool's MW lie side by side in these slots, so that one vector loop adds them up. By month: its
#: UCAP but for a capacity value that can move, and what outages take from that. By season: its ICAP
#: in the first month, and that of October's fleet, which gives the winter-to-summer ratio (WSR).
#: Last comes each month's ICAP, for a WSR that is a mean over months.
UNFORCED_MW, OUTAGE_MW, ICAP_MW, OCTOBER_MW, MONTHLY_ICAP_MW = 0, MONTHS_IN_YEAR, 24, 26, 28
SLOTS = 40
#: One month's fleet is rated for both seasons, or entry between them would pass for winter MW.
OCTOBER = 5
#: The number of no year, option or other item.
NONE = -1
#: A draw's shocks go by target. Target 0 is never moved, and a scaling of 0 is always 1.
UNMOVED = 0
#: Each area has these targets, at `area_target`. Those of resources come after them.
PEAK, REQUIREMENT, NET_CONE, PLANT_VALUE, IMPORTS = AREA_TARGETS = range(1, 6)
#: The kind of penetration that all storage shares. Each kind has a measure for each area in turn.
STORAGE = 0
#: How a resource counts in transmission security: not at all, less the fleet's forced outage rate,
#: at a given share, at its UCAP, or for nothing although it has ICAP.
UNSECURED, FIRM, OFFSHORE_WIND, INTERMITTENT, DEMAND_RESPONSE = range(5)


class Pool(NamedTuple):
    area: Place
    step: Place
    in_translation_factor: bool
    in_winter_summer_ratio: bool
    security_class: Place
    #: Whether its capacity value can move. Otherwise that value is part of its MW.
    is_revalued: bool
    #: The penetration that it counts in, and what each of its MW counts there.
    measure: int
    measure_weight: float
    accreditation_target: Place
    outage_target: Place


class Valuation(NamedTuple):
    """A capacity value that can move."""

    value_pct: float
    #: The row of `scalings` that multiplies it.
    scaling: Place
    #: What is left of it without firm fuel.
    fuel_share: float


class Scaling(NamedTuple):
    """A factor on capacity values that follows a marginal curve."""

    #: Its rows of `curve_points`.
    first_point: int
    end_point: int
    measure: int
    season: int
    #: The factor is the curve's value over that of this year; with NONE, the value itself.
    since: int


class Mover(NamedTuple):
    """A resource that a draw or a decision can add or take out."""

    pool: Place
    #: If it has any gates, draws decide its presence. Otherwise it is among the certain MW.
    first_gate: Place
    end_gate: Place
    option: int
    #: The multiple of the resource that one block of that option is.
    block_share: float


class Gate(NamedTuple):
    """What one event, such as a project's delay, does to one mover."""

    event: Place
    #: Where the event's outcomes start in `known_from` and `outcome_presence`.
    first_outcome: Place
    #: Parts of a resource that retire add up, where other gates multiply.
    is_part: bool


class Link(NamedTuple):
    """One driver's effect on one target."""

    driver: Place
    target: Place
    #: Whether it multiplies the target, or else adds to it.
    is_relative: bool


class SupplyStep(NamedTuple):
    """An offer in the auction. The first steps are the areas' price takers, in their order."""

    area: Place
    bears_deductions: bool
    #: The innermost policy requirement that it counts toward, from 1; 0 for none.
    policy: Place
    price_target: Place
    accreditation_target: Place
    outage_target: Place
    #: Its column of `offer_terms`, if its price follows from a yearly cost or floor.
    terms: int


class SeasonTerms(NamedTuple):
    """What a MW of a step sells in one season."""

    unforced_mw: float
    outage_mw: float
    valuation: Valuation
    #: The part of the season that it runs.
    share: float


class OfferTerms(NamedTuple):
    summer: SeasonTerms
    winter: SeasonTerms
    #: The going-forward cost that it offers, in $/kW-year times its summer ICAP.
    yearly_cost: float
    floor_kw_yr: float
    under_scenario_floor: bool


class PriceTerms(NamedTuple):
    zero_crossing: float
    #: Of a published curve. The reference price is NaN where the curve is computed.
    published_reference_price: float
    published_max_price: float
    gross_cone_kw_yr: float
    net_cone_kw_yr: float
    plant_mw: float
    level_of_excess: Override
    #: The season's share of risk, under the seasonal formula; else NaN.
    risk_share: float
    #: Whether that formula takes the summer-to-winter ratio (SWR) too, and no ratio below 1.
    has_seasonal_ratios: bool
    summer_rating: float
    winter_rating: float
    #: Whether the translation factor turns ICAP prices into UCAP, or else the peaking plant does.
    by_translation_factor: bool
    plant_valuation: Valuation
    plant_interim_share: float
    plant_value_pct: Override
    plant_derate_pct: float
    icap_reference_price: Override
    icap_max_price: Override
    ucap_reference_price: Override
    ucap_max_price: Override


class CurveTerms(NamedTuple):
    """All that one area's demand curve follows from, in a period of like months."""

    requirement: RequirementTerms
    prices: PriceTerms
    #: What makes the modelled curve the one that a real auction used.
    requirement_factor: float
    reference_price_factor: float
    max_price_factor: float


class ShapingTerms(NamedTuple):
    """All that the ratio of an area's winter offers to its summer offers follows from."""

    zero_crossing: float
    winter_summer_ratio: FleetRatio
    offer_ratio: Override


class PolicyTerms(NamedTuple):
    """A policy requirement's curve in one month. Each comes after the one that contains it."""

    parent: int
    priced_in: int
    is_in_force: bool
    #: Whether it, or one that contains it, is in force.
    is_counted: bool
    requirement_mw: float
    zero_crossing: float
    #: These two derive from the area's reference price, and from its own.
    reference_price: Override
    max_price: Override


class Option(NamedTuple):
    """A candidate plant that may enter in blocks, or an existing unit that may leave in them."""

    is_entry: bool
    area: Place
    #: The blocks that may enter in each year, or that may leave in all.
    most_blocks: int
    lead_years: int
    #: The years that a decision lasts.
    life_years: int
    #: Whether it is retained where its exit would leave an area short.
    is_retainable: bool


class SupplyArrays(NamedTuple):
    pools: Records[Pool]
    #: By year, pool and slot: the resources that no draw adds or takes out.
    certain_mw: Floats
    has_certain_mw: Flags
    #: By year, pool and month. `interim_share` multiplies UCAP until a triggering resource sells.
    valuations: Records[Valuation]
    interim_share: Floats
    #: By year and month: whether those two, or the shocks on them, differ from the month before.
    has_new_values: Flags
    scalings: Records[Scaling]
    curve_points: Records[CurvePoint]
    #: By year and area: the peak, which storage's penetration is a share of.
    storage_peak_mw: Floats
    movers: Records[Mover]
    #: By year, mover and slot: the most of it that any draw has.
    mover_mw: Floats


class OfferArrays(NamedTuple):
    steps: Records[SupplyStep]
    #: By year, month and step; NaN where the offer comes from a cost.
    given_price: Floats
    #: By year, month and `SupplyStep.terms`.
    terms: Records[OfferTerms]
    #: By year and area.
    shaping: Records[ShapingTerms]


class DemandArrays(NamedTuple):
    #: By year and month: its row of `curves`, or NONE in a year that is never cleared.
    period: Indices
    #: By period and area.
    curves: Records[CurveTerms]
    #: By year, month and policy requirement.
    policies: Records[PolicyTerms]


class ShockArrays(NamedTuple):
    """How a draw's random numbers reach the market.

    `news` counts the years whose start the market has seen. One more than all is hindsight.
    """

    #: By target: its value without any shock, 1 or 0.
    neutral: Floats
    links: Records[Link]
    #: By year, link and month: the share of the driver's shift that reaches the target.
    link_weights: Floats
    gates: Records[Gate]
    #: By outcome of a gate: the news from which it is known.
    known_from: Indices
    #: Rows of `presence`: by year and outcome; and for one not yet known, by news, year and gate.
    outcome_presence: Indices
    expected_presence: Indices
    #: By row and slot: the share of a mover that is in service.
    presence: Floats


class ResponseArrays(NamedTuple):
    options: Records[Option]
    #: By year and option: what a block has to earn, in $/kW-year times MW.
    needed: Floats
    #: By year of foresight.
    discounts: Floats


class MarketRules(NamedTuple):
    minimum_price: float
    is_additive: bool
    is_blended: bool
    #: The scenario's offer floor; or if that is NaN, its share of net CONE.
    floor_kw_yr: float
    floor_net_cone_pct: float
    #: Whether requirements follow the portfolio's average value, and not the marginal one.
    keeps_portfolio_margin: bool
    #: The year of the first decisions, and the last year in which they take effect.
    first_decision_year: int
    last_year: int
    #: How many years beyond its lead times the market makes plans for.
    years_planned_ahead: int
    #: A year whose search takes more steps than this is left as it stands, and reported.
    most_steps: int


class Market(NamedTuple):
    tree: AreaTree
    rules: MarketRules
    supply: SupplyArrays
    offers: OfferArrays
    demand: DemandArrays
    shocks: ShockArrays
    response: ResponseArrays
