"""Resolving a scenario's fleet and parameters into one market."""

import math
from dataclasses import dataclass

import numpy as np

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Inputs
from nyicap.market.arrays import Flags, Floats, Indices, as_records
from nyicap.market.periods import MONTHS_IN_YEAR
from nyicap.model.fleet.resources import Fleet
from nyicap.model.notes import Notes
from nyicap.model.resolve.accreditation import (
    Accreditation,
    accredit,
    interim_shares,
    require_known,
    values_as_changed,
)
from nyicap.model.resolve.alignment import derate_scales
from nyicap.model.resolve.capacity_values import TechnologyValues, technology_values
from nyicap.model.resolve.demand import DemandResolver
from nyicap.model.resolve.derates import note_unused_derates
from nyicap.model.resolve.movers import Choices, Exposure
from nyicap.model.resolve.offers import supply_stack, under_floor
from nyicap.model.resolve.parameters import CurveParameters, RealCurves
from nyicap.model.resolve.policies import Policies
from nyicap.model.resolve.pools import PooledResources, supply_arrays
from nyicap.model.resolve.security import security_classes
from nyicap.model.step.market import (
    STORAGE,
    UNMOVED,
    DemandArrays,
    Market,
    MarketRules,
    OfferArrays,
    PolicyTerms,
)

#: A year whose search takes more steps than this is left as it stands, and reported.
MOST_STEPS = 200


@dataclass(frozen=True)
class ResolvedScenario:
    """The step's arrays, and what it takes to explain its results in the scenario's own terms."""

    scenario: Scenario
    inputs: Inputs
    fleet: Fleet
    arrays: Market
    parameters: CurveParameters
    demand: DemandResolver
    real_curves: RealCurves
    policies: Policies
    values: TechnologyValues
    factors: Accreditation
    #: By resource and month: what multiplies its capacity value until a triggering resource sells.
    interim_share: Floats
    #: By resource and month: where the scenario's own offer floor applies.
    is_floored: Flags
    #: By resource.
    step_of: Indices
    pooled: PooledResources
    #: The file and row of each input that the curves of the scenario's years were derived from.
    rows_read: frozenset[tuple[str, int]]
    notes: Notes


def resolve(
    scenario: Scenario,
    fleet: Fleet,
    real_curves: RealCurves | None = None,
    choices: Choices | None = None,
    exposure: Exposure | None = None,
) -> ResolvedScenario:
    """Resolve a scenario on this fleet, which also covers the years that its own depend on."""
    inputs, notes, real_curves = fleet.roster.inputs, Notes(scenario), real_curves or RealCurves()
    choices, exposure = choices or Choices.none(fleet), exposure or Exposure.none(fleet)
    modelled = scenario.model_copy(update={"years": fleet.years}) if scenario.response else scenario
    parameters = CurveParameters(modelled, inputs, [*real_curves.breaks, *exposure.breaks])

    values = technology_values(scenario, inputs, fleet.years)
    peaks_mw, scales = _storage_peaks_mw(values, parameters, fleet.years), None
    if scenario.fleet and scenario.fleet.align_derates:
        scales = derate_scales(fleet, values, peaks_mw, parameters, notes)
    factors = accredit(fleet, values, scenario.accreditation, scales)
    needed = fleet.present.copy()
    for row, presence in exposure.widest_presence.items():
        needed[row] |= presence[:, :MONTHS_IN_YEAR].ravel() > 0
    require_known(factors, fleet, needed, scenario)
    note_unused_derates(inputs, notes)
    interim_share = interim_shares(fleet, factors, parameters)

    changed_values = values_as_changed(values, fleet, scenario)
    demand = DemandResolver(parameters, fleet.years, changed_values, real_curves)
    parameters.applied.clear()
    parameters.rows_read.clear()
    demand.add_years(scenario.years)
    demand.require_effect(scenario)
    rows_read = frozenset(parameters.rows_read)
    if len(choices.arrays.options):
        searched = (year for year in fleet.years if year > choices.first_year)
        demand.add_years(year for year in searched if year not in scenario.years)

    policies, is_floored = Policies(scenario, inputs), under_floor(fleet, scenario.offer_floor)
    stack = supply_stack(fleet, factors, is_floored, policies, exposure)
    policy_terms = [terms for month in fleet.months for terms in policies.terms(month)]
    by_month = len(fleet.years), MONTHS_IN_YEAR, len(scenario.policies)
    supply, pooled = supply_arrays(
        *(fleet, values, factors, interim_share, peaks_mw, stack.step_of),
        *(security_classes(fleet.roster, scenario), exposure, choices),
    )
    arrays = Market(
        inputs.areas.tree,
        _rules(scenario, fleet.years, choices),
        supply,
        OfferArrays(stack.steps, stack.given_price, stack.terms, demand.shaping()),
        DemandArrays(
            demand.period_of,
            demand.curves(),
            as_records(PolicyTerms, policy_terms).reshape(*by_month),
        ),
        exposure.shocks,
        choices.arrays,
    )
    return ResolvedScenario(
        *(scenario, inputs, fleet, arrays, parameters, demand, real_curves, policies, values),
        *(factors, interim_share, is_floored, stack.step_of, pooled, rows_read, notes),
    )


def _storage_peaks_mw(
    values: TechnologyValues, parameters: CurveParameters, years: tuple[int, ...]
) -> Floats:
    """Return by year and area the peaks that a penetration of storage needs, and else NaN."""
    areas, used = parameters.inputs.areas.names, values.scalings[values.scaling]
    peaks_mw = np.full((len(years), len(areas)), math.nan)
    for area, name in enumerate(areas):
        follows = (used["measure"] == STORAGE * len(areas) + area) & (values.scaling != UNMOVED)
        matters, since = follows.any(axis=(0, 1, 3)), used["since"][follows]
        matters[since[since >= 0]] = True
        for year in np.flatnonzero(matters):
            peaks_mw[year, area] = parameters.at_start(years[year], name).peak_mw()
    return peaks_mw


def _rules(scenario: Scenario, years: tuple[int, ...], choices: Choices) -> MarketRules:
    floor = scenario.offer_floor
    return MarketRules(
        minimum_price=float(scenario.rules.minimum_price),
        is_additive=scenario.pricing == "additive",
        is_blended=scenario.pricing == "blended",
        floor_kw_yr=math.nan
        if floor is None or floor.floor_kw_yr is None
        else float(floor.floor_kw_yr),
        floor_net_cone_pct=float(floor.net_cone_pct) if floor else math.nan,
        keeps_portfolio_margin=scenario.response is not None,
        first_decision_year=choices.first_year - years[0],
        last_year=years.index(scenario.years[-1]),
        years_planned_ahead=choices.years_planned_ahead,
        most_steps=MOST_STEPS,
    )
