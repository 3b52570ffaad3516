"""The long run: what changes after `long_run_after`, since it could not be held for decades.

Neighbours' prices keep up with inflation, a unit must cover all its cost, further technologies may
enter, and a new peaking plant earns the energy revenue that its own demand curve counts on.
"""

import numpy as np

from nyicap.energy.economics.going_forward import plant_economics
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Inputs
from nyicap.market.arrays import Floats
from nyicap.model.resolve.costs import curve_net_eas_kw_yr
from nyicap.model.resolve.parameters import CurveParameters
from nyicap.schemas.rows import EntryCandidatesRow

#: The years over which hurdles and entrants' revenues move to their long-run figures.
TRANSITION_YEARS = 5
_PROHIBITIVE_KW_YR = 1e6


def _years_into(scenario: Scenario) -> Floats:
    """Return how far each of the scenario's years is into the long run."""
    assert scenario.response
    after = scenario.response.long_run_after or scenario.years[-1]
    return np.array([max(year - after, 0) for year in scenario.years], float)


def _blended(now: Floats | float, long_run: Floats | float, scenario: Scenario) -> Floats:
    share = np.minimum(_years_into(scenario) / TRANSITION_YEARS, 1)
    return np.asarray(now + share * (long_run - now))


def neighbor_price_growth(scenario: Scenario, inputs: Inputs, first_year: int) -> Floats:
    """Return by year the factor on neighbours' prices, at the inflation known in `first_year`."""
    if not (years := _years_into(scenario)).any():
        return np.ones_like(years)
    at = CurveParameters(scenario, inputs).at_start(first_year, inputs.areas.root)
    return (1 + at.latest_or_default("inflation_pct") / 100) ** years


def rising_hurdle(hurdle: float, scenario: Scenario) -> Floats:
    """Return by year the share of its cost that a unit has to cover."""
    return _blended(hurdle, max(hurdle, 1.0), scenario)


def only_in_long_run(cost_kw_yr: Floats, scenario: Scenario) -> Floats:
    """Return a candidate's cost by year, with one that no price covers until the long run."""
    return np.where(_years_into(scenario) > 0, cost_kw_yr, _PROHIBITIVE_KW_YR)


def entrant_net_eas_kw_yr(
    dispatched_kw_yr: Floats, row: EntryCandidatesRow, parameters: CurveParameters
) -> Floats:
    """Return a candidate's energy revenue by year: the curve's, if it is the peaking plant."""
    scenario, inputs = parameters.scenario, parameters.inputs
    area, economics = inputs.areas.locality_of[row["zone"]], plant_economics(scenario, inputs)
    if not economics or economics.peakers.zones.get(area) != row["zone"]:
        return dispatched_kw_yr
    long_run = dispatched_kw_yr.copy()
    for place in np.flatnonzero(_years_into(scenario)):
        if (at := parameters.at_start(scenario.years[place], area)).plant == row["technology"]:
            long_run[place] = curve_net_eas_kw_yr(at)
    return _blended(dispatched_kw_yr, long_run, scenario)
