"""The supply stacks of a scenario, for all its years."""

from collections.abc import Collection
from dataclasses import dataclass

import polars as pl

from nyicap.model import accreditation, offers, resource_changes
from nyicap.model.alignment import derate_scales
from nyicap.model.figures import Figures
from nyicap.model.fleet import Resource, by_month, of_season, yearly_capacity
from nyicap.model.gold_book import gold_book_fleet
from nyicap.model.inputs import Frames, Inputs
from nyicap.model.notes import Notes
from nyicap.model.ratios import fleet_ratios
from nyicap.model.seasons import season_means
from nyicap.scenario import Scenario
from nyicap.schemas import results

_ANCHORS = ("requirement_pct", "translation_factor_pct", "winter_summer_ratio")


def base_fleet(scenario: Scenario, inputs: Inputs, notes: Notes) -> list[Resource]:
    """Every resource that the scenario's input tables describe."""
    if inputs["capacity"].height:
        for year in sorted(set(scenario.years) - set(inputs["capacity"]["year"])):
            raise scenario.error(f"the capacity table has no supply for {year}", "years")
    return yearly_capacity(inputs) + gold_book_fleet(scenario, inputs, notes)


def scenario_resources(scenario: Scenario, inputs: Inputs, notes: Notes) -> list[Resource]:
    """Those, and the ones that the scenario adds."""
    resources = base_fleet(with_anchor_years(scenario, inputs), inputs, notes)
    return resources + resource_changes.added_resources(scenario, inputs, resources)


@dataclass(frozen=True)
class Supply:
    scenario: Scenario
    #: Each running resource in each month, with both seasons' figures. Deductions are rows too.
    rows: pl.DataFrame
    capacity_values: pl.DataFrame
    ratios: pl.DataFrame

    def tables(self, notes: Notes, spared: Collection[str] = ()) -> Frames:
        """`spared` names the resources that bear no share of the deductions."""
        is_spared = pl.col("resource").is_in(list(spared))
        whole = self.rows.filter(is_spared, pl.col("icap_mw") > 0)
        offered = [
            offers.less_deductions(self.rows.filter(~is_spared), self.scenario),
            whole.with_columns(offered_ucap_mw="ucap_mw"),
        ]
        monthly = pl.concat(map(results.MONTHLY_SUPPLY.conform, offered))
        monthly = monthly.sort("month", "zone", "resource")
        deductions = self.rows.filter(pl.col("ucap_mw") < 0).sort("month", "resource")
        deductions = deductions.with_columns(deducted_ucap_mw=-pl.col("ucap_mw"))
        return {
            results.MONTHLY_SUPPLY.name: monthly,
            results.SUPPLY_STACKS.name: season_means(monthly, results.SUPPLY_STACKS),
            results.SUPPLY_DEDUCTIONS.name: results.SUPPLY_DEDUCTIONS.conform(deductions),
            results.CAPACITY_VALUES.name: results.CAPACITY_VALUES.conform(self.capacity_values),
            results.FLEET_RATIOS.name: self.ratios,
            results.SUPPLY_NOTES.name: notes.frame(results.SUPPLY_NOTES),
        }


def build_supply(
    scenario: Scenario, inputs: Inputs, resources: list[Resource] | None = None
) -> Frames:
    """The supply of these resources, or else of the scenario's own."""
    notes = Notes(scenario)
    if resources is None:
        resources = scenario_resources(scenario, inputs, notes)
    return accredited_supply(scenario, inputs, resources, notes).tables(notes)


def accredited_supply(
    scenario: Scenario,
    inputs: Inputs,
    resources: list[Resource],
    notes: Notes,
    outside_ratios: Collection[str] = (),
) -> Supply:
    """`outside_ratios` names the resources that count in no translation factor or WSR."""
    asked = pl.col("year").is_in(scenario.years)
    anchored = with_anchor_years(scenario, inputs)
    figures = Figures(anchored, inputs)
    fleet = offers.with_going_forward_costs(by_month(resources, anchored, inputs), inputs)
    fleet = resource_changes.reprice(fleet, anchored, inputs, notes)
    fleet = resource_changes.retire(fleet, anchored, inputs, notes)
    values = accreditation.capacity_values(fleet, figures, notes)
    scales = _derate_scales(values, figures, notes)
    fleet = accreditation.accredit(fleet, values, anchored, inputs, scales)
    accreditation.note_unused_derates(inputs, notes)
    ratios = fleet_ratios(fleet.filter(~pl.col("resource").is_in(list(outside_ratios))), figures)
    name = pl.lit(scenario.name)
    rows = offers.with_offer_prices(fleet.filter("running", asked), ratios).with_columns(
        scenario=name,
        icap_mw=of_season("summer_icap_mw", "winter_icap_mw"),
        ucap_mw=of_season("summer_ucap_mw", "winter_ucap_mw"),
        accreditation_method=of_season("summer_method", "winter_method"),
        capacity_value_pct=of_season("summer_value_pct", "winter_value_pct"),
        derate_pct=of_season("summer_derate_pct", "winter_derate_pct"),
    )
    values = accreditation.as_changed(values.filter(asked), anchored, inputs)
    return Supply(scenario, rows, values.with_columns(scenario=name), ratios)


def with_anchor_years(scenario: Scenario, inputs: Inputs) -> Scenario:
    """With the earlier years that ratios move on from, so that no price depends on `years`."""
    if scenario.fleet is None:
        return scenario
    known = inputs["demand_parameters"].filter(pl.col("parameter").is_in(_ANCHORS))["year"]
    first = min([scenario.years[0], *known.drop_nulls()])
    return scenario.model_copy(update={"years": tuple(range(first, scenario.years[-1] + 1))})


def _derate_scales(values: pl.DataFrame, figures: Figures, notes: Notes) -> pl.DataFrame | None:
    if not (figures.scenario.fleet and figures.scenario.fleet.align_derates):
        return None
    # NYISO's factors describe the real fleet, so a scenario's changes must not move the scales.
    unchanged = figures.scenario.model_copy(update={"accreditation": ()})
    resources = base_fleet(unchanged, figures.inputs, notes)
    fleet = by_month(resources, unchanged, figures.inputs)
    fleet = fleet.filter(pl.col("month").dt.month().is_in([5, 11]))
    accredited = accreditation.accredit(fleet, values, unchanged, figures.inputs)
    return derate_scales(accredited, figures, notes)
