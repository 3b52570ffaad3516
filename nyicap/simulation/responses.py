"""How a demand curve follows the load and the fleet, learnt by building it with nudged inputs.

So the rules for curves stay in one place, and a draw moves a curve as a run would.
"""

from typing import Any, NamedTuple

import polars as pl

from nyicap.model.demand import demand_curve
from nyicap.model.figures import Figures
from nyicap.model.inputs import Row
from nyicap.model.notes import Notes
from nyicap.model.ratios import FleetRatios
from nyicap.scenario.changes import DemandChange
from nyicap.simulation.variables import FleetRatio

_NUDGE = 1e-4
#: A smaller response is the rounding of two that cancel.
_NONE = 1e-7
_RATIOS = ("ucap_mw", "portfolio_ucap_mw", "winter_summer_ratio")
_PRICES = ("ucap_reference_price", "ucap_max_price")


class Response(NamedTuple):
    #: The share of the requirement that is in proportion to the load.
    to_load: float
    #: The level of excess falls as the requirement grows by a factor f, which divides the
    #: reference price and the cap by 1 + k (1/f - 1). These are their two k.
    to_excess: tuple[float, float]
    #: Whether the prices are divided by the accreditation of the peaking plant's technology.
    follows_plant: bool
    #: The elasticities of the requirement, and of what else divides the reference price and cap.
    to_ratios: list[dict[FleetRatio, float]]


class _Watched(dict[str, Any]):
    """A row of fleet_ratios that notes which of its ratios are read."""

    def __init__(self, row: Row, read: list[FleetRatio]) -> None:
        super().__init__(row)
        self._key, self._read = (row["year"], row["season"], row["locality"]), read

    def __getitem__(self, column: str) -> Any:
        if column in _RATIOS:
            self._read.append(FleetRatio(*self._key, column))
        return super().__getitem__(column)


class Responses:
    def __init__(self, figures: Figures, fleet_ratios: pl.DataFrame) -> None:
        scenario = figures.scenario
        more_load = DemandChange.model_validate({"scale": {"peak_mw": 1 + _NUDGE}})
        loaded = scenario.model_copy(update={"demand": (*scenario.demand, more_load)})
        self._figures, self._loaded = figures, Figures(loaded, figures.inputs)
        self._read: list[FleetRatio] = []
        self._ratios = FleetRatios([_Watched(row, self._read) for row in fleet_ratios.to_dicts()])
        self._known: dict[tuple[Any, ...], Response] = {}

    def usual(self, ratio: FleetRatio) -> float:
        row = self._ratios.rows[ratio[:3]]
        return float(row[ratio.column] / (row["icap_mw"] if ratio.column.endswith("_mw") else 1))

    def of(self, curve: Row) -> Response:
        """`curve` is a row of monthly_demand_curves. Most are like the month's before."""
        key = tuple(value for name, value in curve.items() if name != "month")
        if key not in self._known:
            self._known[key] = self._learn(curve)
        return self._known[key]

    def _learn(self, curve: Row) -> Response:
        def built(figures: Figures = self._figures, plant_value_pct: float = 100.0) -> Row:
            point = figures.at(curve["month"], curve["locality"])
            return demand_curve(point, self._ratios, plant_value_pct, Notes(figures.scenario))

        self._read.clear()
        usual = built()
        read = list(dict.fromkeys(self._read))

        def changes(other: Row) -> tuple[float, list[float]]:
            """The requirement's growth, and what the two prices were divided by, each less 1."""
            growth = other["ucap_requirement_mw"] / usual["ucap_requirement_mw"] - 1
            return growth, [usual[p] / other[p] - 1 if usual.get(p) else 0.0 for p in _PRICES]

        with_load, falls = changes(built(self._loaded))
        for_reference, for_cap = (-fall * (1 + with_load) / (with_load or 1) for fall in falls)
        to_ratios: list[dict[FleetRatio, float]] = [{}, {}, {}]
        for ratio in read:
            row = self._ratios.rows[ratio[:3]]
            value = row[ratio.column]
            row[ratio.column] = value * (1 - _NUDGE)
            growth, falls = changes(built())
            row[ratio.column] = value
            shrinkage = 1 / (1 + growth) - 1
            moves = growth, falls[0] - for_reference * shrinkage, falls[1] - for_cap * shrinkage
            for by_ratio, move in zip(to_ratios, moves, strict=True):
                if abs(move / _NUDGE) > _NONE:
                    by_ratio[ratio] = -move / _NUDGE
        follows_plant = built(plant_value_pct=50.0)[_PRICES[0]] != usual[_PRICES[0]]
        return Response(with_load / _NUDGE, (for_reference, for_cap), follows_plant, to_ratios)
