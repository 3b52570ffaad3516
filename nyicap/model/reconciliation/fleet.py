"""Adding each area's gap to a fleet, with the rows of the table that explains it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from nyicap.errors import InputError
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.gap import GapChange
from nyicap.inputs.selection import Inputs, auction_years
from nyicap.market.arrays import Floats
from nyicap.market.periods import capability_year, season_of
from nyicap.model.fleet.announced import base_fleet, fleet_of
from nyicap.model.fleet.resources import Fleet, Resource
from nyicap.model.notes import Notes
from nyicap.model.reconciliation.changes import changed_gaps_mw, note_absorbed_projects
from nyicap.model.reconciliation.evidence import Evidence, nested_results, require_plausible
from nyicap.model.reconciliation.gaps import Reconciler
from nyicap.model.reconciliation.market import MonthlyMarket
from nyicap.model.reconciliation.parameters import parameters_in
from nyicap.model.reconciliation.reference import modelled_market, over_auction_years
from nyicap.model.resolve.parameters import RealCurves
from nyicap.schemas.reconciliation import CATEGORY

_NO_RESULT = "No auction result of its years is known, so the fleet is taken at its word."
_WITHOUT_CHANGES = (
    "`reconcile` models the years with real auctions without the scenario's changes, so they need "
    "this in the input tables; or set `reconcile: false`"
)
_NO_BASE = (
    "The scenario that this one extends cannot be modelled in the years with real auctions, so the "
    "gap is measured on this one's inputs, rules and fleet, and absorbs its changes to them."
)
_REASON = "The gap between the modelled supply and the one that real auctions show"


class _Measured(NamedTuple):
    """The scenario that a gap is measured on, with its inputs and its market."""

    reference: Scenario
    inputs: Inputs
    market: MonthlyMarket


def reconciled_fleet(
    fleet: Fleet, scenario: Scenario, inputs: Inputs, notes: Notes
) -> tuple[Fleet, RealCurves]:
    """Return the fleet with a row for each area's gap, and what the real auctions showed."""
    if not scenario.reconcile:
        if scenario.gap:
            notes.add("`gap` changes nothing, since the scenario has no `reconcile: true`.")
        return fleet, RealCurves()
    if scenario.fleet is None or "market_results" not in scenario.inputs:
        cause = "needs a `fleet` section, and `market_results: latest` under `inputs`"
        raise scenario.error(cause, "reconcile")
    if fleet.years[-1] < min(auction_years(inputs.tables), default=0):
        notes.add(_NO_RESULT)
        return fleet, RealCurves()
    measured = _measured(scenario, inputs, notes)

    def build() -> tuple[Fleet, RealCurves, Notes]:
        over_years = measured.reference.model_copy(update={"years": fleet.years})
        own_notes = Notes(over_years)
        rows = _rows(measured, fleet.years[-1], scenario.gap, own_notes)
        if not rows["auction_price"].count():
            own_notes.add(_NO_RESULT)
        rows = rows.filter(pl.col("year").is_in(fleet.years))
        return fleet_of(_resources(rows, inputs), over_years, inputs), RealCurves(rows), own_notes

    changes = tuple(change.model_dump_json() for change in scenario.gap)
    key = "gaps", measured.reference.model_dump_json(), fleet.years, changes
    gaps, real_curves, own_notes = inputs.memo(key, build)
    notes.extend(own_notes)
    return fleet.plus(gaps), real_curves


def _measured(scenario: Scenario, inputs: Inputs, notes: Notes) -> _Measured:
    """Model the scenario's base, or failing that the scenario itself without its changes."""

    def modelled(described: Scenario, rows: Inputs) -> _Measured:
        reference = over_auction_years(described, rows)
        key = "modelled market", reference.model_dump_json()
        return _Measured(
            reference, rows, rows.memo(key, lambda: modelled_market(reference, rows)[0])
        )

    if scenario.base_keys:
        base = scenario.measured_on()
        base_inputs = inputs if base.inputs == scenario.inputs else inputs.of_base
        try:
            if base_inputs and base_inputs.areas == inputs.areas:
                return modelled(base, base_inputs)
        except InputError:
            pass
        notes.add(_NO_BASE)
    try:
        return modelled(scenario.without_changes(), inputs)
    except InputError as error:
        cause = f"{error.cause} ({_WITHOUT_CHANGES})"
        raise InputError(cause, error.file, error.row, error.column) from None


def _evidence(measured: _Measured, market: MonthlyMarket, notes: Notes) -> Evidence:
    """Return the checked auctions of the measured years, over all this market's months."""
    reference, inputs, span = *measured[:2], (measured.market.months[0], measured.market.months[-1])
    results = inputs["market_results"].filter(pl.col("month").is_between(*span))
    results = nested_results(results, inputs.areas, notes)
    forwards = inputs["forward_auctions"].filter(pl.col("first_month") <= span[1])
    evidence = Evidence.of(market.months, market.areas, results, forwards)
    require_plausible(market, evidence, results, forwards)
    sold = np.flatnonzero(evidence.has_forward | np.isfinite(evidence.spot_price).any(axis=1))
    if len(sold):
        fleet = base_fleet(reference, inputs, Notes(reference))
        note_absorbed_projects(fleet, market.months[sold[-1]], notes)
    return evidence


def _rows(
    measured: _Measured, last_year: int, changes: Sequence[GapChange], notes: Notes
) -> pl.DataFrame:
    """Return the rows of the table reconciliation, from the first measured year to this one."""
    modelled = measured.market.with_years_more(max(last_year - measured.reference.years[-1], 0))
    months, areas, evidence = modelled.months, modelled.areas, _evidence(measured, modelled, notes)
    reconciler = Reconciler(modelled, evidence, parameters_in(measured.inputs["gap_parameters"]))
    real, is_known = reconciler.market, np.isfinite(evidence.spot_price)
    own_mw, is_set = changed_gaps_mw(real.own_mw(reconciler.gap_mw), real, is_known, changes)
    # A real requirement moves the fleet's UCAP with it, whatever the gap.
    own_mw += real.own_mw(real.price_taking_mw - modelled.price_taking_mw)
    figures: dict[str, Floats] = {
        "gap_ucap_mw": np.einsum("mo,ao->ma", own_mw, real.tree.holds),
        "own_gap_ucap_mw": own_mw,
        "auction_price": evidence.spot_price,
        "strip_price": evidence.strip_price,
        "monthly_price": evidence.monthly_price,
        "requirement_factor": real.requirement_mw / modelled.requirement_mw,
        "reference_price_factor": _factor(real.reference_price, modelled.reference_price),
        "max_price_factor": _factor(real.max_price, modelled.max_price),
        "error_sd_mw": reconciler.error_sd_mw,
    }
    cases = [is_known, is_set, evidence.has_forward[:, None]]
    texts = {
        "locality": np.tile(areas, len(months)),
        "season": np.repeat([season_of(month) for month in months], len(areas)),
        "evidence": np.select(cases, ["auction", "scenario", "forward"], "carried").ravel(),
    }
    return pl.DataFrame(
        [
            pl.Series("month", np.array(months, "datetime64[D]").repeat(len(areas))),
            pl.Series("year", np.repeat(list(map(capability_year, months)), len(areas))),
            *(pl.Series(name, values.tolist()) for name, values in texts.items()),
            *(pl.Series(name, mw.ravel(), nan_to_null=True) for name, mw in figures.items()),
        ]
    )


def _factor(real: Floats, modelled: Floats) -> Floats:
    return np.divide(real, modelled, out=np.ones_like(real), where=real != modelled)


def _resources(rows: pl.DataFrame, inputs: Inputs) -> list[Resource]:
    return [
        Resource(
            f"{area} reconciliation",
            inputs.areas.zone_for(area),
            "unsold",
            CATEGORY,
            "inferred",
            0.0,
            0.0,
            going_forward_cost_kw_yr=np.nan,
            capacity_value_pct=100.0,
            derate_pct=0.0,
            monthly_icap_mw=dict(rows.filter(locality=area)["month", "own_gap_ucap_mw"].rows()),
            reason=_REASON,
            in_ratios=False,
            bears_deductions=False,
        )
        for area in inputs.areas.names
    ]
