"""What a market needs to know of the ways in which draws depart from their scenario."""

from collections.abc import Hashable, Mapping, Set
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple, Self

import numpy as np

from nyicap.market.curves import Figure
from nyicap.market.periods import MONTHS_IN_YEAR
from nyicap.model.figures import Point
from nyicap.model.fleet.resources import Array, Service
from nyicap.model.ratios import OCTOBER

#: A resource's presence in a year has this many slots: whether it runs in each month, then the
#: share of its summer and of its winter rating that counts in the WSR.
SLOTS = MONTHS_IN_YEAR + 2


def presence_slots(year: Service) -> Array:
    """Return the slots of each resource, from its service in the twelve months of a year."""
    shares = [share[:, OCTOBER] * year.present[:, OCTOBER] for share in year[2:]]
    return np.column_stack([year.running, *shares])


class Presence(NamedTuple):
    """How much of a resource's rated MW is there: `widest` times `gate`."""

    #: By slot.
    widest: Array
    #: By slot and draw. It has one row if it is the same in all slots.
    gate: Array


@dataclass(frozen=True)
class Exposure:
    """Which of a fleet's resources, by their rows, any draw can touch."""

    #: Resources with different labels meet different factors.
    labels: Mapping[int, Hashable] = field(default_factory=dict)
    #: Those whose capacity value a factor moves.
    revalued: Set[int] = frozenset()
    #: Those whose presence is drawn.
    eventful: Set[int] = frozenset()
    #: Those that a search may add or take out.
    movable: Set[int] = frozenset()
    #: The months in which a shock to a demand curve starts or stops.
    breaks: Set[date] = frozenset()


class Shocks:
    """A batch of draws. In this base, each is the scenario itself."""

    def __init__(self, count: int = 1) -> None:
        self.count = count

    def on_figure(self, point: Point, name: str) -> tuple[Figure, Figure] | None:
        """Return what multiplies a figure behind a demand curve, and what is then added."""
        return None

    def factor(self, kind: str, row: int, year: int) -> Array | None:
        """Return what multiplies a resource's accreditation, outage_rates or offer_prices.

        It has a column for each draw, and a row for each month or one for all.
        """
        return None

    def presence(self, row: int, year: int) -> Presence:
        """Return the presence of a resource that `Exposure` names as eventful."""
        raise KeyError(row)

    def imports_mw(self, year: int) -> dict[str, Array]:
        """Return the further UCAP imported into each area, shaped as a factor is."""
        return {}

    def known_in(self, year: int) -> Self:
        """Return what the market expects of these draws at the start of this year."""
        return self
