"""A batch's shocks, each worked out once, for all its draws or for some of them."""

from collections.abc import Callable, Hashable
from typing import Any, cast

import numpy as np

from nyicap.market.curves import Figure
from nyicap.model.figures import Point
from nyicap.model.fleet.resources import Array
from nyicap.model.futures.market import Market
from nyicap.model.futures.shocks import Presence, Shocks

#: The name under which shocks meet the capacity value of the peaking plant's technology.
PLANT_VALUE = "plant_value_pct"
_SHOCKED = frozenset({"peak_mw", "requirement_pct", "net_cone_kw_yr", PLANT_VALUE})
#: An extreme draw leaves a requirement at least this, in percent of the peak.
_LEAST_PCT = 5.0


class Batch:
    """Every array's last axis is the draws, and has length 1 where all draws agree."""

    def __init__(self, market: Market, shocks: Shocks) -> None:
        self.market, self._shocks, self.count = market, shocks, shocks.count
        self._draws: Array | None = None
        self._of_all: dict[Hashable, Any] = {}
        self._of_these = self._of_all

    def only(self, draws: Array | None) -> "Batch":
        if draws is None or len(draws) == self.count:
            return self
        part = Batch(self.market, self._shocks)
        part._draws, part.count, part._of_all = draws, len(draws), self._of_all
        return part

    def pick(self, figure: Figure) -> Figure:
        """Take these draws from a figure of the whole batch."""
        if self._draws is None or not isinstance(figure, np.ndarray) or figure.shape[-1] == 1:
            return figure
        return figure.take(self._draws, axis=-1)

    def shocked(self, point: Point, name: str, value: Figure) -> Figure:
        """Return a figure behind a demand curve as each draw has it."""
        if name not in _SHOCKED:
            return value

        def find() -> tuple[Figure, ...]:
            usual = self.market.supply.figures.at(point.month, point.locality)
            return self._shocks.on_figure(usual, name) or ()

        if not (shock := self._once((name, point.month, point.locality), find)):
            return value
        value = value * shock[0] + shock[1]
        return np.maximum(value, _LEAST_PCT) if name == "requirement_pct" else value

    def factor(self, kind: str, row: int, year: int) -> Array | None:
        if (label := self.market.exposure.labels.get(row)) is None:
            return None
        (factor,) = self._once((kind, label, year), lambda: (self._shocks.factor(kind, row, year),))
        return cast(Array | None, factor)

    def presence(self, row: int, year: int) -> Presence:
        if (key := ("presence", row, year)) not in self._of_all:
            self._of_all[key] = self._shocks.presence(row, year)
        widest, gate = self._of_all[key]
        return Presence(widest, self.pick(gate))

    def imports_mw(self, year: int) -> dict[str, Array]:
        return self._shocks.imports_mw(year)

    def _once(self, key: Hashable, find: Callable[[], tuple[Figure, ...]]) -> tuple[Figure, ...]:
        if key not in self._of_these:
            if key not in self._of_all:
                self._of_all[key] = find()
            self._of_these[key] = tuple(map(self.pick, self._of_all[key]))
        return cast(tuple[Figure, ...], self._of_these[key])
