"""Compare the thermal units' dispatched energy with what the Gold Book lists."""

from collections.abc import Iterable
from datetime import date

import numpy as np
import polars as pl

from nyicap.energy.dispatch.plant import OUTPUT
from nyicap.energy.dispatch.years import Years
from nyicap.energy.economics.parameters import Parameters
from nyicap.energy.economics.units import Unit
from nyicap.inputs.selection import Inputs
from nyicap.schemas.energy import DISPATCH_CHECK


def energy_check(
    units: Iterable[tuple[Unit, Years]], year: int, inputs: Inputs, parameters: Parameters
) -> pl.DataFrame:
    """Sum actual and dispatched energy by area and technology, where the year has prices."""
    months, rows = [date(year, number, 1) for number in range(1, 13)], []
    for unit, years in units:
        if not years.typical:
            continue
        actual_gwh = unit.net_energy_gwh or 0.0  # A station's energy may all be in one unit's row.
        values, priced = years.total(months, year)
        available = parameters.get("availability_pct", unit.plant, year, 100) / 100
        dispatched_gwh = float(values[OUTPUT]) * unit.capability_mw * available / 1000
        if priced and np.isfinite(values).all():
            rows.append(
                {
                    "year": year,
                    "locality": inputs.areas.locality_of[unit.plant.zone],
                    "technology": unit.plant.technology,
                    "local_reliability": parameters.get("local_reliability", unit.plant) > 0,
                    "priced_months": priced,
                    "capability_mw": unit.capability_mw,
                    "actual_gwh": actual_gwh,
                    "dispatched_gwh": dispatched_gwh,
                    "error_gwh": dispatched_gwh - actual_gwh,
                }
            )
    sums = pl.col("^.*_(mw|gwh)$").sum().round(3)
    by_group = DISPATCH_CHECK.from_rows(rows).group_by(DISPATCH_CHECK.key)
    groups = DISPATCH_CHECK.conform(by_group.agg(pl.min("priced_months"), sums))
    return groups.filter(pl.col("actual_gwh").abs().sum() > 0).sort(DISPATCH_CHECK.key)
