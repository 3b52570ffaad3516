"""The blocks that enter and leave in each year of each draw."""

import numpy as np

from nyicap.model.fleet.resources import Array
from nyicap.model.response.options import Options


class Decisions:
    def __init__(self, options: Options, count: int) -> None:
        self.options, years = options, len(options.fleet.years)
        #: By year, option and draw: the blocks that enter at its start, or below zero, that leave.
        self.moved = np.zeros((years, len(options), count), dtype=np.int32)
        #: The same, added up over the decisions that still hold in each year.
        self._held = np.zeros_like(self.moved)
        #: By year and draw.
        self.unsettled = np.zeros((years, count), dtype=bool)
        self._life, self._most = options.column("life_years"), options.column("most_blocks")

    def move(self, year: int, blocks: Array, draws: Array) -> None:
        """Add blocks, by option, to these draws from this year on."""
        at = self.options.fleet.years.index(year)
        option, column = np.nonzero(blocks)
        change, draw = blocks[option, column], draws[column]
        self.moved[at, option, draw] += change
        for ahead, (held, moved) in enumerate(zip(self._held[at:], self.moved[at:], strict=True)):
            now = held[option, draw] + change * (ahead < self._life[option])
            # A unit that now leaves sooner can no longer leave in this year as well.
            surplus = np.maximum(-self._most[option] - now, 0)
            held[option, draw], change = now + surplus, change + surplus
            moved[option, draw] += surplus

    def held(self, year: int) -> Array:
        held: Array = self._held[self.options.fleet.years.index(year)]
        return held

    def added(self, year: int, draws: Array | None = None) -> tuple[Array, Array]:
        """Return the rows of the fleet that decisions change in a year, and by what multiple."""
        held = self.held(year) if draws is None else self.held(year).take(draws, axis=1)
        rows, option, share = self.options.spans
        changed = held[option].any(axis=1)
        return rows[changed], held[option[changed]] * share[changed, None]

    def room(self, year: int) -> tuple[Array, Array]:
        """Return the blocks by which this year's decisions can still go up, and down."""
        moved = self.moved[self.options.fleet.years.index(year)]
        is_entry, most = self.options.is_entry[:, None], self._most[:, None]
        return np.where(is_entry, most, 0) - moved, np.where(
            is_entry, moved, most + self.held(year)
        )

    def is_open(self, year: int) -> Array:
        """Flag the options whose lead time lets them take effect by this year."""
        return self.options.column("lead_years") <= year - self.options.first_year

    def open_room(self, year: int) -> tuple[Array, Array]:
        """Flag the options of a run, with its one draw, that could still go up, and down."""
        up, down = ((room[:, 0] > 0) & self.is_open(year) for room in self.room(year))
        return up, down
