"""The market as a scenario modelled it on a past day, fleet and all."""

from datetime import date

import numpy as np

from nyicap.analysis.hindcast.past import View
from nyicap.inputs.editions import public_rows
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames, select_inputs
from nyicap.market.periods import capability_year
from nyicap.model.reconciliation.evidence import Evidence
from nyicap.model.reconciliation.reference import modelled_market, unchanged


def scenario_view(scenario: Scenario, raw: Frames, day: date, last_month: date) -> View | None:
    """Return what the scenario sees as of a day, or None if it has no fleet for that time."""
    year = capability_year(last_month)
    fleets = (public_rows(name, raw[name], day) for name in ("generators", "fleet"))
    if year not in scenario.years or all(rows.is_empty() for rows in fleets):
        return None
    then = scenario.model_copy(update={"as_of": day, "years": (year,)})
    inputs = select_inputs(then, raw)
    market, curves = modelled_market(unchanged(then, inputs, year), inputs)
    evidence = Evidence.of(
        market.months, market.areas, inputs["market_results"], inputs["forward_auctions"]
    )
    sources = curves["month", "locality", "curve_source"].iter_rows()
    basis = {(market.months.index(month), area): source for month, area, source in sources}
    return View(market, evidence, basis, np.zeros_like(market.requirement_mw))
