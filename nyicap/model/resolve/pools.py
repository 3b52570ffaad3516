"""Merging the resources that every draw and decision treats alike into a few pools."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nyicap.market.accreditation import unforced_share
from nyicap.market.arrays import Floats, Indices, blank_records, sum_by
from nyicap.market.periods import MONTHS_IN_YEAR
from nyicap.model.fleet.resources import Cell, Fleet, Service
from nyicap.model.resolve.accreditation import Accreditation
from nyicap.model.resolve.capacity_values import TechnologyValues
from nyicap.model.resolve.movers import Choices, Exposure, in_slots, presence_slots
from nyicap.model.step.market import (
    NONE,
    Mover,
    Pool,
    SupplyArrays,
    Valuation,
)


class PooledResources(NamedTuple):
    """Where each resource is in the step's arrays."""

    pool_of: Indices
    #: NONE for one that neither a draw nor a decision moves.
    mover_of: Indices
    #: By resource, year and slot: its part of the pool's certain MW.
    certain_mw: Floats


def supply_arrays(
    fleet: Fleet,
    values: TechnologyValues,
    factors: Accreditation,
    interim_share: Floats,
    storage_peak_mw: Floats,
    step_of: Indices,
    security_class: Indices,
    exposure: Exposure,
    choices: Choices,
) -> tuple[SupplyArrays, PooledResources]:
    """Return the fleet as pools, and the resources that can move as their movers."""
    roster = fleet.roster
    value_pct = np.nan_to_num(fleet.of_season(factors.value_pct))
    scaling = fleet.of_season(factors.scaling)
    is_revalued = scaling.any(axis=1) | (exposure.accreditation_target > 0)
    rated_mw = fleet.of_season(fleet.rated_mw)
    kind = roster.technology_index
    measure = np.where(len(values.scalings) > 1, values.measure[kind, roster.area], NONE)
    each = blank_records(
        Pool,
        len(roster),
        area=roster.area,
        step=step_of,
        in_translation_factor=roster.in_translation_factor,
        in_winter_summer_ratio=roster.in_winter_summer_ratio,
        security_class=security_class,
        is_revalued=is_revalued,
        measure=measure,
        measure_weight=np.where(measure == NONE, 0, values.measure_weight[kind]),
        accreditation_target=exposure.accreditation_target,
        outage_target=exposure.outage_target,
    )
    keys: list[Hashable] = list(each.tolist())
    for row in np.flatnonzero(is_revalued).tolist():
        keys[row] = keys[row], *(f[row].tobytes() for f in (value_pct, scaling, factors.fuel_share))
    for row in np.flatnonzero((interim_share != 1).any(axis=1)).tolist():
        keys[row] = keys[row], interim_share[row].tobytes()
    for row in np.flatnonzero(rated_mw.min(axis=1) < 0).tolist():
        # Deductions are not netted with supply, so one that is both stands alone.
        keys[row] = keys[row], "deduction", row if rated_mw[row].max() > 0 else None
    numbers: dict[Hashable, int] = {}
    pool_of = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.intp)
    first_rows = np.unique(pool_of, return_index=True)[1]
    pools = each[first_rows]

    is_drawn = exposure.gates[:, 1] > exposure.gates[:, 0]
    rows = np.flatnonzero(is_drawn | (choices.option != NONE))
    movers = blank_records(
        Mover,
        len(rows),
        pool=pool_of[rows],
        first_gate=exposure.gates[rows, 0],
        end_gate=exposure.gates[rows, 1],
        option=choices.option[rows],
        block_share=choices.block_share[rows],
    )

    fixed_pct = np.where(is_revalued[:, None], 100.0, value_pct * factors.fuel_share)
    derate_pct = np.nan_to_num(fleet.of_season(factors.derate_pct))
    unforced_mw = rated_mw * unforced_share(fixed_pct, derate_pct)
    presence = presence_slots(Service(fleet.present, fleet.running, fleet.season_share))
    for row, widest in exposure.widest_presence.items():
        presence[row] = widest
    outage_mw = rated_mw * fixed_pct / 100 - unforced_mw
    mw = in_slots(unforced_mw, outage_mw, rated_mw, fleet.rated_mw) * presence
    own_mw = mw * np.where(is_drawn, 0, roster.completion_pct / 100)[:, None, None]
    mover_of = np.full(len(roster), NONE)
    mover_of[rows] = np.arange(len(rows))
    certain_mw, mover_mw = (
        each.swapaxes(0, 1).copy() for each in (sum_by(pool_of, len(pools), own_mw), mw[rows])
    )

    def of_pools(by_month: NDArray[Cell]) -> NDArray[Cell]:
        by_year = by_month[first_rows].reshape(len(pools), len(fleet.years), MONTHS_IN_YEAR)
        return by_year.swapaxes(0, 1).copy()

    valuations = blank_records(
        Valuation,
        *of_pools(value_pct).shape,
        value_pct=of_pools(value_pct),
        scaling=of_pools(scaling),
        fuel_share=of_pools(factors.fuel_share),
    )
    interim_share, shocks = of_pools(interim_share), exposure.shocks
    weights = shocks.link_weights[:, np.isin(shocks.links["target"], pools["accreditation_target"])]
    has_new_values = np.ones((len(fleet.years), MONTHS_IN_YEAR), bool)
    has_new_values[:, 1:] = np.any(
        [
            (each[..., 1:] != each[..., :-1]).any(axis=1)
            for each in (np.asarray(valuations), interim_share, weights)
        ],
        axis=0,
    )
    arrays = SupplyArrays(
        pools,
        certain_mw,
        np.count_nonzero(certain_mw, axis=2) > 0,
        valuations,
        interim_share,
        has_new_values,
        values.scalings,
        values.curve_points,
        storage_peak_mw,
        movers,
        mover_mw,
    )
    return arrays, PooledResources(pool_of, mover_of, own_mw)
