"""Adding each area's gap to a fleet, with the rows of the table that explains it."""

import numpy as np
import polars as pl

from nyicap.errors import InputError
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Inputs, auction_years
from nyicap.market.arrays import Floats
from nyicap.market.periods import capability_year, season_of
from nyicap.model.fleet.announced import fleet_of
from nyicap.model.fleet.resources import Fleet, Resource
from nyicap.model.notes import Notes
from nyicap.model.reconciliation.evidence import Evidence, nested_results, require_plausible
from nyicap.model.reconciliation.gaps import Reconciler
from nyicap.model.reconciliation.market import MonthlyMarket
from nyicap.model.reconciliation.reference import modelled_market, unchanged
from nyicap.model.reconciliation.weights import SD_PER_ERROR, errors_in, weights_in
from nyicap.model.resolve.parameters import RealCurves
from nyicap.schemas.reconciliation import CATEGORY

_NO_RESULT = "No auction result of its years is known, so the fleet is taken at its word."
_WITHOUT_CHANGES = (
    "`reconcile` models the years with real auctions without the scenario's changes, so they need "
    "this in the input tables; or set `reconcile: false`"
)
_REASON = "The gap between the modelled supply and the one that real auctions show"


def reconciled_fleet(
    fleet: Fleet, scenario: Scenario, inputs: Inputs, notes: Notes
) -> tuple[Fleet, RealCurves]:
    """Return the fleet with a row for each area's gap, and what the real auctions showed."""
    if not scenario.reconcile:
        return fleet, RealCurves()
    if scenario.fleet is None or "market_results" not in scenario.inputs:
        cause = "needs a `fleet` section, and `market_results: latest` under `inputs`"
        raise scenario.error(cause, "reconcile")
    if fleet.years[-1] < min(auction_years(inputs.tables), default=0):
        notes.add(_NO_RESULT)
        return fleet, RealCurves()
    reference = unchanged(scenario, inputs)
    key = reference.model_dump_json()
    by_year, own_notes = inputs.memo(("gaps", key), lambda: _gaps(reference, inputs))

    def build() -> tuple[Fleet, RealCurves]:
        rows = _over_years(by_year, fleet.years)
        over_years = reference.model_copy(update={"years": fleet.years})
        return fleet_of(_resources(rows, inputs), over_years, inputs), RealCurves(rows)

    gaps, real_curves = inputs.memo(("gap fleet", key, fleet.years), build)
    notes.extend(own_notes)
    if not by_year["auction_price"].count():
        notes.add(_NO_RESULT)
    return fleet.plus(gaps), real_curves


def _gaps(reference: Scenario, inputs: Inputs) -> tuple[pl.DataFrame, Notes]:
    """Return the rows of the reference's years and two more. The last stands for later ones."""
    try:
        modelled = modelled_market(reference, inputs)[0]
    except InputError as error:
        cause = f"{error.cause} ({_WITHOUT_CHANGES})"
        raise InputError(cause, error.file, error.row, error.column) from None
    notes, span = Notes(reference), (modelled.months[0], modelled.months[-1])
    results = inputs["market_results"].filter(pl.col("month").is_between(*span))
    results = nested_results(results, inputs.areas, notes)
    forwards = inputs["forward_auctions"].filter(pl.col("first_month") <= span[1])
    modelled = modelled.with_years_more(2)
    evidence = Evidence.of(modelled.months, modelled.areas, results, forwards)
    require_plausible(modelled, evidence, results)
    return _rows(modelled, evidence, inputs), notes


def _rows(modelled: MonthlyMarket, evidence: Evidence, inputs: Inputs) -> pl.DataFrame:
    months, areas = modelled.months, modelled.areas
    reconciler = Reconciler(modelled, evidence, weights_in(inputs["forecast_weights"]))
    real = reconciler.market
    gap_mw = reconciler.gaps_mw() + real.price_taking_mw - modelled.price_taking_mw
    is_known = np.isfinite(evidence.spot_price)
    horizons = [reconciler.horizon(month) for month in range(len(months))]
    errors = errors_in(inputs["forecast_errors"])
    error = [
        [errors.get((horizon, season_of(month), area), 0.0) for area in areas]
        for month, horizon in zip(months, horizons, strict=True)
    ]
    figures: dict[str, Floats] = {
        "gap_ucap_mw": gap_mw,
        "own_gap_ucap_mw": real.own_mw(gap_mw),
        "auction_price": evidence.spot_price,
        "strip_price": evidence.strip_price,
        "monthly_price": evidence.monthly_price,
        "requirement_factor": real.requirement_mw / modelled.requirement_mw,
        "reference_price_factor": _factor(real.reference_price, modelled.reference_price),
        "max_price_factor": _factor(real.max_price, modelled.max_price),
        "error_sd_mw": SD_PER_ERROR * np.array(error) * real.mw_per_dollar * ~is_known,
    }
    forward = np.where(evidence.has_forward, "forward", "carried")[:, None]
    texts = {
        "locality": np.tile(areas, len(months)),
        "season": np.repeat([season_of(month) for month in months], len(areas)),
        "evidence": np.where(is_known, "auction", forward).ravel(),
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


def _over_years(rows: pl.DataFrame, years: tuple[int, ...]) -> pl.DataFrame:
    """Return these years' rows, with the last year's repeated for those after it."""
    last = rows["year"][-1]
    later = (
        rows.filter(year=last).with_columns(
            pl.col("month").dt.offset_by(f"{year - last}y"), year=year
        )
        for year in years
        if year > last
    )
    own = rows.filter(pl.col("year").is_in(years))
    return pl.concat([own, *later], how="vertical_relaxed", rechunk=True)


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
