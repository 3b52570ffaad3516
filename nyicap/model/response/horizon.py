"""The years in which decisions are taken, and those that they have to look ahead to."""

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.response import Response
from nyicap.inputs.selection import Inputs
from nyicap.market.periods import capability_year
from nyicap.model.fleet.announced import with_anchor_years


def first_decision_year(scenario: Scenario, inputs: Inputs) -> int:
    """Return the year of the first decisions. None may change a month whose auction is known."""
    assert scenario.response
    curves, auctions = inputs["published_curves"]["first_month"], inputs["market_results"]["month"]
    known = [capability_year(max(auctions))] if len(auctions) else []
    if scenario.response.first_year:
        return max([scenario.response.first_year, *known])
    if known := known + ([capability_year(max(curves))] if len(curves) else []):
        return max(known)
    raise scenario.response.error("no demand curve is published, so give the first year as `from`")


def years_planned_ahead(response: Response) -> int:
    """Return how many years beyond its lead times the market makes plans for."""
    return response.foresight_years - 1 if response.foresees_decisions else 0


def with_look_ahead(scenario: Scenario, inputs: Inputs) -> Scenario:
    """Return the scenario over all the years that its decisions depend on.

    They do not depend on which years are asked for, and end only where the peak forecast does.
    """
    response = scenario.response
    if response is None:
        return scenario
    if scenario.fleet is None or scenario.mitigation:
        raise response.error(
            "`response` needs the yearly fleet of a Gold Book, as in outlook; a study's or a "
            "mitigation forecast's fleet is given outright"
        )
    first, last = first_decision_year(scenario, inputs), scenario.years[-1]
    if last <= first:
        return scenario
    leads = [*inputs["entry_candidates"]["lead_years"], *inputs["exit_rules"]["notice_years"]]
    leads.append((response.exit and response.exit.notice_years) or 1)
    peaks = inputs["peak_forecast"].filter(
        load_case=scenario.load_case, season="summer", locality=inputs.areas.root
    )
    reach = max(leads) + years_planned_ahead(response) + response.foresight_years - 2
    end = min(last + reach, max(peaks["year"], default=last))
    start = min(with_anchor_years(scenario, inputs).years[0], first + 1)
    return scenario.model_copy(update={"years": tuple(range(start, max(end, last) + 1))})
