"""Look up a plant's costs and operating figures, in the dollars of any year."""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from nyicap.inputs.selection import Row


class Plant(NamedTuple):
    """All that a plant's figures depend on. A kW that runs in every hour has no technology."""

    zone: str
    technology: str | None = None
    #: gas, oil or new for a thermal plant.
    kind: str | None = None
    #: Size of the station.
    plant_mw: float = 0.0


class Parameters:
    """The rows of plant_parameters."""

    def __init__(self, rows: Iterable[Row]) -> None:
        self._rows: dict[str, list[Row]] = defaultdict(list)
        for row in sorted(rows, key=_specificity, reverse=True):
            self._rows[row["parameter"]].append(row)
        self._sizes = sorted({r["min_plant_mw"] or 0.0 for rs in self._rows.values() for r in rs})
        self._fitting, self._level = cache(self._find), cache(self._price_level)

    def technologies(self, name: str, kind: str | None = None) -> list[str]:
        """Return the technologies that have a row of their own for this parameter and kind."""
        rows = (row for row in self._rows[name] if kind in (None, row["kind"]))
        return sorted({row["technology"] for row in rows} - {None})

    def size_class(self, plant_mw: float) -> float:
        """Return the smallest size of station that has the same figures as this one."""
        return max((size for size in self._sizes if size <= plant_mw), default=0.0)

    def get(self, name: str, plant: Plant, year: int = 9999, default: float = math.nan) -> float:
        """Return the most specific figure that holds in a year, in that year's dollars."""
        for row in self._fitting(name, plant):
            if (row["year"] or year) <= year:
                return float(row["value"]) * self.inflation(row["dollar_year"] or year, year)
        return default

    def inflation(self, from_year: int, to_year: int) -> float:
        """Return what a dollar of one year is worth in those of another."""
        return 1.0 if from_year == to_year else self._level(to_year) / self._level(from_year)

    def _price_level(self, year: int) -> float:
        rates = (self.get("inflation_pct", Plant(""), y, 0.0) for y in range(1990, year + 1))
        return math.prod(1 + rate / 100 for rate in rates)

    def _find(self, name: str, plant: Plant) -> list[Row]:
        return [
            row
            for row in self._rows[name]
            if row["technology"] in (None, plant.technology)
            and row["kind"] in (None, plant.kind)
            and (not row["zone"] or row["zone"][0] <= plant.zone <= row["zone"][-1])
            and (row["min_plant_mw"] or 0) <= plant.plant_mw
        ]


def _specificity(row: Row) -> tuple[float, ...]:
    return (
        row["technology"] is not None,
        row["kind"] is not None,
        -len(row["zone"] or "any zone"),
        row["min_plant_mw"] or 0,
        row["year"] or 0,
    )
