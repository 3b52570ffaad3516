"""The supply stacks of a scenario, for all its years."""

import polars as pl

from nyicap.model import accreditation, offers, resource_changes
from nyicap.model.figures import Figures
from nyicap.model.fleet import Resource, by_month, of_season, yearly_capacity
from nyicap.model.gold_book import gold_book_fleet
from nyicap.model.inputs import Frames, Inputs
from nyicap.model.notes import Notes
from nyicap.model.ratios import fleet_ratios
from nyicap.model.seasons import season_means
from nyicap.scenario import Scenario
from nyicap.schemas import results


def base_fleet(scenario: Scenario, inputs: Inputs, notes: Notes) -> list[Resource]:
    """Every resource that the scenario's input tables describe."""
    if inputs["capacity"].height:
        for year in sorted(set(scenario.years) - set(inputs["capacity"]["year"])):
            raise scenario.error(f"the capacity table has no supply for {year}", "years")
    return yearly_capacity(inputs) + gold_book_fleet(scenario, inputs, notes)


def build_supply(scenario: Scenario, inputs: Inputs) -> Frames:
    notes, figures = Notes(scenario), Figures(scenario, inputs)
    resources = base_fleet(scenario, inputs, notes)
    resources += resource_changes.added_resources(scenario, inputs, resources)
    fleet = offers.with_going_forward_costs(by_month(resources, scenario, inputs), inputs)
    fleet = resource_changes.reprice(fleet, scenario, inputs, notes)
    fleet = resource_changes.retire(fleet, scenario, inputs, notes)
    values = accreditation.capacity_values(fleet, figures, notes)
    fleet = accreditation.accredit(fleet, values, scenario, inputs)
    ratios = fleet_ratios(fleet, figures)
    name = pl.lit(scenario.name)
    supply = offers.with_offer_prices(fleet.filter("running"), ratios).with_columns(
        scenario=name,
        icap_mw=of_season("summer_icap_mw", "winter_icap_mw"),
        ucap_mw=of_season("summer_ucap_mw", "winter_ucap_mw"),
        accreditation_method=of_season("summer_method", "winter_method"),
        capacity_value_pct=of_season("summer_value_pct", "winter_value_pct"),
        derate_pct=of_season("summer_derate_pct", "winter_derate_pct"),
    )
    monthly = results.MONTHLY_SUPPLY.conform(offers.less_deductions(supply, scenario))
    monthly = monthly.sort("month", "zone", "resource")
    values = accreditation.as_changed(values, scenario, inputs).with_columns(scenario=name)
    return {
        results.MONTHLY_SUPPLY.name: monthly,
        results.SUPPLY_STACKS.name: season_means(monthly, results.SUPPLY_STACKS),
        results.CAPACITY_VALUES.name: results.CAPACITY_VALUES.conform(values),
        results.FLEET_RATIOS.name: ratios,
        results.SUPPLY_NOTES.name: notes.frame(results.SUPPLY_NOTES),
    }
