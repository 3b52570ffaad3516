"""The market on which a scenario's gap is measured: its own, without its changes."""

from datetime import date

import numpy as np
import polars as pl

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Inputs, auction_years
from nyicap.market.auction import Floats
from nyicap.market.deductions import sum_by
from nyicap.model.demand import build_demand
from nyicap.model.fleet.announced import base_fleet, with_anchor_years
from nyicap.model.notes import Notes
from nyicap.model.ratios import with_inner_areas
from nyicap.model.reconciliation.market import MonthlyMarket, PricedOffers, nesting
from nyicap.model.supply import Supply
from nyicap.model.supply_tables import supply_tables
from nyicap.schemas.results import MONTHLY_DEMAND_CURVES

#: The keys that ask "what if". The others describe the market as it is thought to be.
_CHANGES = (
    *("description", "resources", "accreditation", "demand", "offer_floor", "mitigation"),
    *("response", "uncertainty", "pricing", "policies", "allocation"),
)


def unchanged(scenario: Scenario, inputs: Inputs, last_year: int = 0) -> Scenario:
    """Return the scenario without its changes, up to this year or that of the last auction."""
    peaks = set(inputs["peak_forecast"]["year"])
    first = with_anchor_years(scenario, inputs).years[0]
    first = min((year for year in peaks if first <= year <= scenario.years[0]), default=first)
    last = max([first, last_year, *peaks & auction_years(inputs.tables)])
    reset = {key: Scenario.model_fields[key].get_default() for key in _CHANGES}
    fleet = scenario.fleet and scenario.fleet.model_copy(
        update=dict.fromkeys(("exits", "sales", "fuel"), ())
    )
    reset["rules"] = scenario.rules.model_copy(update={"winter_requirements_from": None})
    return scenario.model_copy(
        update=reset | {"fleet": fleet, "years": tuple(range(first, last + 1))}
    )


def modelled_market(scenario: Scenario, inputs: Inputs) -> tuple[MonthlyMarket, pl.DataFrame]:
    """Return the market of a scenario that has no changes, and its monthly_demand_curves."""
    notes = Notes(scenario)
    supply = Supply.of(base_fleet(scenario, inputs, notes), scenario, inputs, notes)
    curves = build_demand(scenario, inputs, supply_tables(supply, notes))[
        MONTHLY_DEMAND_CURVES.name
    ]
    areas, parent = nesting(inputs.areas)
    months: list[date] = curves["month"].unique().sort().to_list()
    curves = curves.sort("month", pl.col("locality").cast(pl.Enum(areas)))

    def figure(name: str) -> Floats:
        return curves[name].fill_null(np.inf).to_numpy().reshape(len(months), -1)

    roster, own = supply.fleet.roster, slice(supply.fleet.months.index(months[0]), None)
    offered_mw, price = supply.offered_ucap_mw[:, own], supply.offer_price[:, own]
    is_priced = (price > 0) & (offered_mw > 0)
    own_mw = sum_by(roster["area"], len(areas), offered_mw * ~is_priced)
    order = [inputs.areas.names.index(area) for area in areas]
    priced_offers = {
        month: PricedOffers(
            [areas.index(area) for area in roster["locality"][rows]],
            offered_mw[rows, month],
            price[rows, month],
        )
        for month, rows in enumerate(is_priced.T)
        if rows.any()
    }
    market = MonthlyMarket(
        months,
        areas,
        parent,
        figure("ucap_requirement_mw"),
        figure("ucap_reference_price"),
        figure("ucap_max_price"),
        figure("zero_crossing_pct"),
        1 - figure("translation_factor_pct") / 100,
        with_inner_areas(own_mw, inputs.areas)[order].T,
        priced_offers,
    )
    return market, curves
