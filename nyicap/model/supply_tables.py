"""The tables of the supply stage, from a fleet's accredited and priced arrays."""

import numpy as np
import polars as pl

from nyicap.inputs.selection import Frames
from nyicap.market.auction import KW_PER_MW
from nyicap.market.periods import MONTHS_IN_SEASON, MONTHS_IN_YEAR
from nyicap.model.accreditation import OF_RESOURCE, OF_SCENARIO, values_as_changed
from nyicap.model.fleet.resources import Array
from nyicap.model.fleet_tables import Coded, monthly_rows
from nyicap.model.notes import Notes
from nyicap.model.seasons import season_means
from nyicap.model.supply import Supply
from nyicap.schemas import results
from nyicap.schemas.table import SEASONS, Table


def supply_tables(supply: Supply, notes: Notes) -> Frames:
    scenario, fleet = supply.figures.scenario, supply.fleet
    asked = np.isin(fleet.years, scenario.years).repeat(MONTHS_IN_YEAR)
    months_running = MONTHS_IN_SEASON * (fleet["summer_share"] + fleet["winter_share"])
    yearly_usd = fleet["going_forward_cost_kw_yr"] * fleet["summer_icap_mw"] * KW_PER_MW
    monthly = monthly_rows(
        results.MONTHLY_SUPPLY,
        scenario.name,
        fleet,
        asked & (supply.icap_mw > 0),
        icap_mw=supply.icap_mw,
        accreditation_method=_methods(supply),
        capacity_value_pct=fleet.of_season(supply.factors.value_pct) * supply.interim,
        derate_pct=fleet.of_season(supply.factors.derate_pct),
        ucap_mw=supply.ucap_mw,
        offered_ucap_mw=supply.offered_ucap_mw,
        monthly_cost_usd=yearly_usd / np.where(months_running > 0, months_running, np.inf),
        offer_price=supply.offer_price,
        floor_shape=supply.terms.floor_shape(supply.monthly_shaping),
    )
    is_deduction = asked & (supply.ucap_mw < 0)
    deductions = monthly_rows(
        results.SUPPLY_DEDUCTIONS,
        scenario.name,
        fleet,
        is_deduction,
        deducted_ucap_mw=-supply.ucap_mw,
    )
    return {
        results.MONTHLY_SUPPLY.name: monthly,
        results.SUPPLY_STACKS.name: season_means(monthly, results.SUPPLY_STACKS),
        results.SUPPLY_DEDUCTIONS.name: deductions.sort("month", "resource"),
        results.CAPACITY_VALUES.name: _capacity_values(supply),
        results.FLEET_RATIOS.name: _fleet_ratios(supply),
        results.SUPPLY_NOTES.name: notes.frame(results.SUPPLY_NOTES),
    }


def _methods(supply: Supply) -> Coded:
    """Name where each resource's capacity value comes from, in each month."""
    roster = supply.fleet.roster
    texts, codes = np.unique(supply.values.method.astype(str), return_inverse=True)
    codes = codes.reshape(supply.values.method.shape)[roster["technology_index"], roster["area"]]
    codes = codes.reshape(len(roster), len(supply.fleet.years) * len(SEASONS))
    codes = codes.repeat(MONTHS_IN_SEASON, axis=1)
    source = supply.fleet.of_season(supply.factors.source)
    codes[source == OF_SCENARIO], codes[source == OF_RESOURCE] = len(texts), len(texts) + 1
    return [*texts.tolist(), "scenario", "given"], codes


def _capacity_values(supply: Supply) -> pl.DataFrame:
    scenario, inputs = supply.figures.scenario, supply.figures.inputs
    values = values_as_changed(supply.values, supply.fleet, scenario)
    table = _by_axes(
        results.CAPACITY_VALUES,
        supply,
        {"technology": list(inputs.technologies), "locality": inputs.areas.names},
        accreditation_method=values.method,
        penetration=values.penetration,
        capacity_value_pct=values.marginal_pct,
    )
    known = table.filter(pl.col("year").is_in(scenario.years)).drop_nulls("capacity_value_pct")
    return known.sort("year", "season", "locality", "technology")


def _fleet_ratios(supply: Supply) -> pl.DataFrame:
    areas = {"locality": supply.figures.inputs.areas.names}
    shaping = np.dstack([supply.shaping] * len(SEASONS))
    table = _by_axes(results.FLEET_RATIOS, supply, areas, shaping_factor=shaping, **supply.totals)
    return table.sort("year", "season", maintain_order=True)


def _by_axes(
    table: Table, supply: Supply, first_axes: dict[str, list[str]], **figures: Array
) -> pl.DataFrame:
    """Return a row for each cell of arrays whose last two axes are years and seasons."""
    axes = {**first_axes, "year": supply.fleet.years, "season": SEASONS}
    places = np.indices([len(labels) for labels in axes.values()]).reshape(len(axes), -1)
    columns = [
        pl.Series(name, labels).gather(place)
        for (name, labels), place in zip(axes.items(), places, strict=True)
    ]
    for name, values in figures.items():
        cells = values.ravel().tolist() if values.dtype == object else values.ravel()
        columns.append(pl.Series(name, cells, nan_to_null=True))
    scenario = pl.lit(supply.figures.scenario.name)
    return table.conform(pl.DataFrame(columns).with_columns(scenario=scenario))
