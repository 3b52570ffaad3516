"""A scenario's additions, retirements and new prices."""

from datetime import date

import polars as pl

from nyicap.errors import suggest
from nyicap.market.periods import CALENDAR_MONTHS, months_of
from nyicap.model.fleet import Resource, matching_names
from nyicap.model.inputs import Inputs
from nyicap.model.notes import Notes
from nyicap.model.sums import total
from nyicap.scenario import Scenario
from nyicap.scenario.base import Dated
from nyicap.scenario.changes import Selection


def in_months(change: Dated) -> pl.Expr:
    in_span = pl.col("month").is_between(change.first_month, change.last_month)
    return in_span & pl.col("season").is_in(change.seasons)


def is_in_horizon(change: Dated, scenario: Scenario) -> bool:
    return any(change.holds_in(month) for year in scenario.years for month in months_of(year))


def added_resources(scenario: Scenario, inputs: Inputs, fleet: list[Resource]) -> list[Resource]:
    taken = {resource.resource for resource in fleet}
    added = []
    for new in scenario.resources.add:
        new.require_known("zone", [new.zone], inputs.areas.locality_of)
        new.require_known("technology", [new.technology], inputs.technologies)
        if new.name in taken:
            raise new.error(f"a resource is already called '{new.name}'", "name")
        taken.add(new.name)
        out = (m for name, ms in CALENDAR_MONTHS.items() if name not in new.seasons for m in ms)
        added.append(
            Resource(
                new.name,
                new.zone,
                new.technology,
                "addition",
                "assumed",
                new.icap_mw,
                new.icap_mw if new.winter_icap_mw is None else new.winter_icap_mw,
                new.first_month,
                new.last_month,
                tuple(out),
                going_forward_cost_kw_yr=new.going_forward_cost_kw_yr or 0.0,
                offer_price=new.offer_price,
                capacity_value_pct=new.capacity_value_pct,
                derate_pct=new.derate_pct,
            )
        )
    return added


def selected(selection: Selection, fleet: pl.DataFrame, inputs: Inputs) -> pl.Expr:
    """The rows of the selected resources, in any month. To select none is an error."""
    selection.require_known("zone", [selection.zone], inputs.areas.locality_of)
    selection.require_known("technology", [selection.technology], inputs.technologies)
    matches = pl.min_horizontal("summer_icap_mw", "winter_icap_mw") >= 0
    if selection.name:
        names = fleet["resource"].unique().to_list()
        found = matching_names(selection.name, names) or _unit_of_owner(selection, names)
        matches &= pl.col("resource").is_in(found)
    if selection.zone:
        matches &= pl.col("zone").is_in(inputs.areas.zones_in(selection.zone))
    for column in ("technology", "category"):
        if value := getattr(selection, column):
            matches &= pl.col(column) == value
    if not fleet.select(matches.any()).item():
        raise selection.error("no resource matches; supply_stacks lists the scenario's resources")
    return matches


def _unit_of_owner(selection: Selection, names: list[str]) -> list[str]:
    """Some tables put the owner before the unit's name."""
    wanted = selection.name or ""
    found = matching_names(f"* {wanted}", names)
    if not found or (len(found) > 1 and "*" not in wanted):
        hint = suggest(wanted, found or names)
        raise selection.error(f"no resource is called '{wanted}'; {hint}", "name")
    return found


def retire(fleet: pl.DataFrame, scenario: Scenario, inputs: Inputs, notes: Notes) -> pl.DataFrame:
    whole = fleet
    for change in scenario.resources.retire:
        if not is_in_horizon(change, scenario):
            continue
        chosen = selected(change, whole, inputs)
        if fleet.filter(chosen, in_months(change)).is_empty():
            notes.add(f"The retirement at {_place(change)} concerns resources already out.")
        if change.icap_mw is None:
            fleet = _take_out(fleet, change, chosen)
            continue
        chosen &= in_months(change)
        available_mw = total(pl.col("summer_icap_mw") * chosen).over("month")
        short = fleet.filter(chosen, available_mw < change.icap_mw - 1e-6)
        if short.height:
            month: date = short["month"][0]
            there_mw = short.filter(month=month)["summer_icap_mw"].sum()
            cause = f"retires {change.icap_mw:g} MW, but only {there_mw:g} match in {month:%Y-%m}"
            raise change.error(cause, "icap_mw")
        kept = (1 - change.icap_mw / available_mw).fill_nan(1).clip(0, 1)
        ratings = pl.col("^(summer|winter)_(icap|capability)_mw$")
        fleet = fleet.with_columns(ratings * pl.when(chosen).then(kept).otherwise(1))
    return fleet


def _take_out(fleet: pl.DataFrame, change: Dated, chosen: pl.Expr) -> pl.DataFrame:
    if len(set(change.seasons)) == len(CALENDAR_MONTHS):
        return fleet.filter(~(chosen & in_months(change)))
    # A resource that leaves for one season stays in the fleet, and so moves the WSR.
    in_span = pl.col("month").is_between(change.first_month, change.last_month)
    return fleet.with_columns(
        pl.col(f"{change.seasons[0]}_share") * ~(chosen & in_span),
        pl.col("running") & ~(chosen & in_months(change)),
    )


def reprice(fleet: pl.DataFrame, scenario: Scenario, inputs: Inputs, notes: Notes) -> pl.DataFrame:
    for change in scenario.resources.reprice:
        if not is_in_horizon(change, scenario):
            continue
        chosen = selected(change, fleet, inputs) & in_months(change)
        if fleet.filter(chosen).is_empty():
            notes.add(f"The new price at {_place(change)} concerns resources already out.")
        values = {"offer_price": change.offer_price}
        if change.going_forward_cost_kw_yr is not None:
            values["going_forward_cost_kw_yr"] = change.going_forward_cost_kw_yr
        fleet = fleet.with_columns(
            pl.when(chosen).then(pl.lit(value, pl.Float64)).otherwise(column).alias(column)
            for column, value in values.items()
        )
    return fleet


def _place(change: Dated) -> str:
    return "{}, line {},".format(*change.origin) if change.origin else "one entry"
