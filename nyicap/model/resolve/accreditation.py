"""Each resource's capacity value and derate, by season and before a triggering resource sells."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.changes import AccreditationChange
from nyicap.market.arrays import Flags, Floats, Indices
from nyicap.market.periods import MONTHS_IN_SEASON, MONTHS_IN_YEAR, capability_year
from nyicap.model.fleet.changes import months_by_season
from nyicap.model.fleet.fuel import fuel_share, non_firm_factors
from nyicap.model.fleet.resources import Cell, Fleet
from nyicap.model.resolve.capacity_values import TechnologyValues, accreditation_row
from nyicap.model.resolve.derates import missing_derate, table_derates_pct
from nyicap.model.resolve.parameters import AreaMonth, CurveParameters
from nyicap.model.step.market import UNMOVED
from nyicap.schemas.table import SEASONS

#: Where a capacity value comes from: the technology's, the scenario's or the resource's own.
OF_TECHNOLOGY, OF_SCENARIO, OF_RESOURCE = range(3)


@dataclass(frozen=True)
class Accreditation:
    """Arrays by season, resource and month. Each month has both seasons, as an offer needs both."""

    source: NDArray[np.int8]
    #: The capacity value is this, times the factor of its scaling, times the fuel share.
    value_pct: Floats
    scaling: NDArray[np.int16]
    derate_pct: Floats
    #: By resource and month: the share of a firm unit's value that it keeps.
    fuel_share: Floats

    def only(self, rows: Indices, months: int | None = None) -> Self:
        """Return that of these resources, in so many of the first months."""
        return type(self)(*(getattr(self, f.name)[..., rows, :months] for f in fields(self)))


def accredit(
    fleet: Fleet,
    values: TechnologyValues,
    changes: Sequence[AccreditationChange] = (),
    derate_scales: Floats | None = None,
) -> Accreditation:
    """Accredit a fleet. `derate_scales`, by area, year and season, are for existing units."""
    roster = fleet.roster
    kind = roster.technology_index, roster.area
    derate_pct = table_derates_pct(fleet)
    if derate_scales is not None:
        is_existing = (roster.category == "existing")[:, None, None]
        derate_pct = derate_pct * np.where(is_existing, derate_scales[roster.area], 1.0)
    value_pct, derate_pct = _by_month(values.value_pct[kind]), _by_month(derate_pct.clip(0, 100))
    scaling = _by_month(values.scaling[kind].astype(np.int16))
    source = np.full(value_pct.shape, OF_TECHNOLOGY, dtype=np.int8)
    for change in changes:
        technology, areas = _reach(change, fleet)
        chosen = (roster.technology_index == technology) & areas[roster.area]
        where = chosen[:, None] & months_by_season(change, fleet)[:, None]
        if change.derate_pct is not None:
            derate_pct[where] = change.derate_pct
        if change.capacity_value_pct is not None:
            value_pct[where] = change.capacity_value_pct
            source[where], scaling[where] = OF_SCENARIO, UNMOVED
    own = ~np.isnan(roster.capacity_value_pct)
    value_pct[:, own] = roster.capacity_value_pct[own, None]
    source[:, own], scaling[:, own] = OF_RESOURCE, UNMOVED
    own = ~np.isnan(roster.derate_pct)
    derate_pct[:, own] = roster.derate_pct[own, None]
    kept = fuel_share(fleet, non_firm_factors(fleet)[0])
    return Accreditation(source, value_pct, scaling, derate_pct, kept)


def _by_month(by_year_and_season: NDArray[Cell]) -> NDArray[Cell]:
    return np.moveaxis(by_year_and_season, 2, 0).repeat(MONTHS_IN_YEAR, axis=2)


def _reach(change: AccreditationChange, fleet: Fleet) -> tuple[int, Flags]:
    """Return the number of a change's technology, and flags for its areas."""
    inputs = fleet.roster.inputs
    change.require_known("technology", [change.technology], inputs.technologies)
    change.require_known("localities", change.localities, inputs.areas.names)
    areas = [name in (change.localities or [name]) for name in inputs.areas.names]
    return list(inputs.technologies).index(change.technology), np.array(areas)


def require_known(factors: Accreditation, fleet: Fleet, needed: Flags, scenario: Scenario) -> None:
    """Raise if a resource lacks a capacity value or a derate in a month that is `needed`."""
    for figure in (factors.derate_pct, factors.value_pct):
        if not (lacking := np.isnan(figure) & needed).any():
            continue
        season, row, month = np.argwhere(lacking)[0]
        unit, year = fleet.roster.resources[row], capability_year(fleet.months[month])
        if figure is factors.derate_pct:
            inputs = fleet.roster.inputs
            raise missing_derate(unit.technology, unit.zone, SEASONS[season], year, inputs)
        raise scenario.error(
            f"the accreditation table has no value for {unit.technology} in "
            f"{fleet.roster.locality[row]} in {SEASONS[season]} {year}, which "
            f"'{unit.resource}' needs; give it a capacity_value_pct"
        )


def first_months(by_season: Sequence[NDArray[Cell]] | NDArray[Cell]) -> NDArray[Cell]:
    """Take each season's figure in its first month. The last axis becomes years and seasons."""
    firsts = [by_season[s][..., s * MONTHS_IN_SEASON :: MONTHS_IN_YEAR] for s in range(2)]
    return np.stack(firsts, axis=-1)


def values_as_changed(
    values: TechnologyValues, fleet: Fleet, scenario: Scenario
) -> TechnologyValues:
    """Return each technology's value in each season's first month, after the scenario's changes."""
    method = values.method.copy()
    value_pct = values.value_pct.copy()
    scaling = values.scaling.copy()
    for change in scenario.accreditation:
        if change.capacity_value_pct is not None:
            technology, areas = _reach(change, fleet)
            where = areas[:, None, None] & first_months(months_by_season(change, fleet))
            method[technology][where], scaling[technology][where] = "scenario", UNMOVED
            value_pct[technology][where] = change.capacity_value_pct
    return replace(values, method=method, value_pct=value_pct, scaling=scaling)


def interim_shares(fleet: Fleet, factors: Accreditation, parameters: CurveParameters) -> Floats:
    """Return by resource and month what multiplies its capacity value until a trigger has sold."""
    roster, shares = fleet.roster, np.ones(fleet.present.shape)
    waiting = [at for at, month in enumerate(fleet.months) if parameters.triggers.awaited(month)]
    if not waiting:
        return shares
    non_firm_pct, since = non_firm_factors(fleet)
    is_usual = fleet.of_season(factors.source) == OF_TECHNOLOGY
    technologies = list(roster.inputs.technologies)
    for at in waiting:
        by_kind = np.ones((len(technologies), len(roster.inputs.areas.names)))
        for area, locality in enumerate(roster.inputs.areas.names):
            here = parameters.at(fleet.months[at], locality)
            for row in here.trigger_rows("non_firm_value_pct"):
                if row["year"] >= since[area, at]:
                    non_firm_pct[area, at] = row["value"]
            for row in here.trigger_rows("capacity_value_pct"):
                if name := row["technology"]:
                    by_kind[technologies.index(name), area] = interim_share(here, name)
        shares[:, at] = np.where(is_usual[:, at], by_kind[roster.technology_index, roster.area], 1)
    kept, interim = factors.fuel_share[:, waiting], fuel_share(fleet, non_firm_pct)[:, waiting]
    shares[:, waiting] *= np.divide(interim, kept, out=np.ones_like(kept), where=kept > 0)
    return shares


def interim_share(at: AreaMonth, technology: str) -> float:
    """Return what multiplies a technology's value. One that the scenario gives stands as it is."""
    rows = [r for r in at.trigger_rows("capacity_value_pct") if r["technology"] == technology]
    if not rows or any(
        change.capacity_value_pct is not None
        and change.technology == technology
        and change.holds_in(at.month)
        and at.locality in (change.localities or [at.locality])
        for change in at.parameters.scenario.accreditation
    ):
        return 1.0
    usual = accreditation_row(at.parameters.inputs, technology, at.locality, at.year, at.season)
    if usual is None:
        return rows[0]["value"] / 100
    if usual["year"] > rows[0]["year"] or not usual["capacity_value_pct"]:
        return 1.0
    return rows[0]["value"] / usual["capacity_value_pct"]
