"""A plant's energy margin in any year, at a scenario's prices, from the dispatch's summaries."""

import math
from collections import defaultdict
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nyicap.energy.economics.plants import Plant, PlantParameters, Unit
from nyicap.inputs.selection import Inputs
from nyicap.schemas.energy import DISPATCHED, MARGIN_COLUMNS, NEW
from nyicap.schemas.rows import (
    EnergyMarginsRow,
)

HOURS_IN_YEAR = 8760
_MARGIN_OF = itemgetter(*(column.name for column in MARGIN_COLUMNS))


class Margin(NamedTuple):
    """A year's output, revenue and running costs per kW, in the order of MARGIN_COLUMNS."""

    output_hours: float
    revenue_kw_yr: float
    gas_kw_yr: float
    oil_kw_yr: float
    emissions_kw_yr: float
    variable_om_kw_yr: float
    start_up_kw_yr: float

    @property
    def net_kw_yr(self) -> float:
        return self.revenue_kw_yr - sum(self[2:])


class Margins:
    """Looks up plants' margins in energy_margins."""

    def __init__(self, inputs: Inputs, parameters: PlantParameters) -> None:
        self._parameters = parameters
        rivals: dict[tuple[object, ...], dict[bool, list[EnergyMarginsRow]]] = defaultdict(dict)
        for row in inputs.rows(EnergyMarginsRow):
            key = (row["zone"], row["technology"], row["kind"], row["ptid"], row["year"])
            rivals[key].setdefault(row["file"] == DISPATCHED, []).append(row)
        self._rows = {key: max(found.values(), key=_precedence) for key, found in rivals.items()}

    def of(self, unit: Unit, year: int, gas: float = 1.0, power: float = 1.0) -> Margin | None:
        """Return the best schedule's figures with gas and power prices scaled, if any are known.

        A unit that was not dispatched at its own heat rate has its class's schedules, with fuel
        and carbon in proportion to the two rates.
        """
        if not (rows := self._find(unit, year)):
            return None
        values: NDArray[np.float64] = np.array([_MARGIN_OF(row) for row in rows])
        burn = unit.heat_rate_mmbtu_mwh / (rows[0]["heat_rate_mmbtu_mwh"] or math.nan)
        burn = 1.0 if math.isnan(burn) else burn
        values[:, 1:] *= np.array([power, gas * burn, burn, burn, 1, 1])
        values[:, 1:] *= self._parameters.inflation(rows[0]["dollar_year"], year)
        net = values[:, 1] - values[:, 2:].sum(axis=1)
        stays_off = net.max() < 0 and unit.plant.technology is not None
        return Margin(*(values[net.argmax()] * (not stays_off)).tolist())

    def _find(self, unit: Unit, year: int) -> list[EnergyMarginsRow] | None:
        """Return the unit's rows or else its class's, for that very year or else a typical one."""
        zone, technology, kind, _ = unit.plant
        keys = [(kind, ptid, of_year) for of_year in (year, None) for ptid in (unit.ptid, None)]
        # Only the classes in the Gold Book's fleet were dispatched, and a scenario may add others.
        keys += [(NEW, None, of_year) for of_year in (year, None) if kind]
        return next(filter(None, (self._rows.get((zone, technology, *key)) for key in keys)), None)

    def scaling(self, plant: Plant, gas: float, power: float) -> float:
        """Return the factor by which these prices change a plant's typical margin."""
        usual, scaled = (self.of(Unit(plant), 2100, *scales) for scales in ((1, 1), (gas, power)))
        return scaled.net_kw_yr / usual.net_kw_yr if usual and scaled and usual.net_kw_yr else power


def _precedence(rows: list[EnergyMarginsRow]) -> tuple[int, bool]:
    """Rank users' prices above the shipped figures, but not for a year that they cover less of."""
    return rows[0]["priced_months"] if rows[0]["year"] else 0, rows[0]["file"] == DISPATCHED
