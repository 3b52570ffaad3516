"""From ICAP to UCAP: each resource's capacity value and derate, in both seasons."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.changes import AccreditationChange
from nyicap.inputs.selection import Inputs
from nyicap.market.accreditation import unforced_share
from nyicap.market.periods import MONTHS_IN_SEASON, MONTHS_IN_YEAR, capability_year
from nyicap.model.capacity_values import Value
from nyicap.model.derates import missing_derate, table_derates_pct
from nyicap.model.fleet.fuel import fuel_share, table_values_pct
from nyicap.model.fleet.resources import Array, Fleet
from nyicap.schemas.table import SEASONS

#: Where a capacity value comes from: the technology's, the scenario's or the resource's own.
OF_TECHNOLOGY, OF_SCENARIO, OF_RESOURCE = range(3)


@dataclass(frozen=True)
class Accreditation:
    """Arrays by season, resource and month. Each month has both seasons, as an offer needs both."""

    source: Array
    value_pct: Array
    average_pct: Array
    derate_pct: Array
    #: By resource and month: the share of a firm unit's value that `value_pct` is.
    fuel_share: Array

    @cached_property
    def unforced(self) -> Array:
        """UCAP over ICAP; zero where that is unknown, for a resource that is not there."""
        unforced: Array = unforced_share(self.value_pct, self.derate_pct)
        unforced[np.isnan(unforced)] = 0
        return unforced


def accredit(
    fleet: Fleet,
    values: Value,
    changes: Sequence[AccreditationChange] = (),
    derate_scales: Array | None = None,
) -> Accreditation:
    """Accredit a fleet. `derate_scales`, by area, year and season, are for existing units."""
    roster = fleet.roster
    kind = roster["technology_index"], roster["area"]
    derate_pct = table_derates_pct(fleet)
    if derate_scales is not None:
        is_existing = (roster["category"] == "existing")[:, None, None]
        derate_pct = derate_pct * np.where(is_existing, derate_scales[roster["area"]], 1.0)
    yearly = values.marginal_pct[kind], values.average_pct[kind], derate_pct.clip(0, 100)
    value_pct, average_pct, derate_pct = (
        np.moveaxis(figure, 2, 0).repeat(MONTHS_IN_YEAR, axis=2) for figure in yearly
    )
    source = np.full(value_pct.shape, OF_TECHNOLOGY, dtype=np.int8)
    for change in changes:
        technology, areas, when = reach_of(change, fleet)
        where = ((kind[0] == technology) & areas[kind[1]])[:, None] & when[:, None]
        if change.derate_pct is not None:
            derate_pct[where] = change.derate_pct
        if change.capacity_value_pct is not None:
            value_pct[where] = average_pct[where] = change.capacity_value_pct
            source[where] = OF_SCENARIO
    kept = fuel_share(fleet, table_values_pct(fleet)[0])
    value_pct *= kept
    average_pct *= kept
    own = ~np.isnan(roster["capacity_value_pct"])
    value_pct[:, own] = average_pct[:, own] = roster["capacity_value_pct"][own, None]
    source[:, own] = OF_RESOURCE
    own = ~np.isnan(roster["derate_pct"])
    derate_pct[:, own] = roster["derate_pct"][own, None]
    return Accreditation(source, value_pct, average_pct, derate_pct, kept)


def reach_of(change: AccreditationChange, fleet: Fleet) -> tuple[int, Array, Array]:
    """Return the change's technology, and flags for its areas, and by season for its months."""
    inputs = fleet.roster.inputs
    change.require_known("technology", [change.technology], inputs.technologies)
    change.require_known("localities", change.localities, inputs.areas.names)
    areas = [name in (change.localities or [name]) for name in inputs.areas.names]
    months = np.array([change.first_month <= month <= change.last_month for month in fleet.months])
    when = np.array([months & (season in change.seasons) for season in SEASONS])
    return list(inputs.technologies).index(change.technology), np.array(areas), when


def require_known(
    factors: Accreditation, fleet: Fleet, needed: Array, scenario: Scenario, inputs: Inputs
) -> None:
    """Refuse a resource that lacks a capacity value or a derate in a month that is `needed`."""
    for figure in (factors.derate_pct, factors.value_pct):
        if not (lacking := np.isnan(figure) & needed).any():
            continue
        season, row, month = np.argwhere(lacking)[0]
        unit, year = fleet.roster.resources[row], capability_year(fleet.months[month])
        if figure is factors.derate_pct:
            raise missing_derate(unit.technology, unit.zone, SEASONS[season], year, inputs)
        raise scenario.error(
            f"the accreditation table has no value for {unit.technology} in "
            f"{fleet.roster['locality'][row]} in {SEASONS[season]} {year}, which "
            f"'{unit.resource}' needs; give it a capacity_value_pct"
        )


def first_months(by_season: Sequence[Array] | Array) -> Array:
    """Take each season's figure in its first month. The last axis becomes years and seasons."""
    firsts = [by_season[s][..., s * MONTHS_IN_SEASON :: MONTHS_IN_YEAR] for s in range(2)]
    return np.stack(firsts, axis=-1)


def values_as_changed(values: Value, fleet: Fleet, scenario: Scenario) -> Value:
    """Return each technology's value in each season's first month, after the scenario's changes."""
    method, value_pct = values.method.copy(), values.marginal_pct.copy()
    for change in scenario.accreditation:
        if change.capacity_value_pct is not None:
            technology, areas, when = reach_of(change, fleet)
            where = areas[:, None, None] & first_months(when)
            method[technology][where] = "scenario"
            value_pct[technology][where] = change.capacity_value_pct
    return values._replace(method=method, marginal_pct=value_pct)
