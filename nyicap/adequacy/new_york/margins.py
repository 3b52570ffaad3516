"""The reserve margin that meets the criterion, and what the next MW of a resource is worth.

Every trial has the same seed, so the differences between trials hold little noise.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from nyicap.adequacy.new_york.fleet import SeasonFleet, SupplyItem, perfect_capacity
from nyicap.adequacy.new_york.grid import StateGrid
from nyicap.adequacy.sampling import expected_losses
from nyicap.adequacy.system import System, stream_key
from nyicap.errors import NyicapError
from nyicap.schemas.adequacy import LOLE_CRITERION_DAYS

#: The size of the resource whose worth gives an accreditation factor.
INCREMENT_MW = 100.0
_MOST_TRIALS = 40


def seeded(systems: Mapping[str, System], seed: int) -> list[tuple[System, int]]:
    """Return each season's system with a seed of its own."""
    return [(system, stream_key(seed, season)) for season, system in systems.items()]


def _lole_here(systems: Mapping[str, System], samples: int, seed: int) -> float:
    return sum(expected_losses(s, samples, own).lole_days for s, own in seeded(systems, seed))


@dataclass(frozen=True)
class TrialYear:
    """A year's fleets, the summer's first, to which trials add and from which they take."""

    grid: StateGrid
    fleets: Sequence[SeasonFleet]
    samples: int
    seed: int = 0
    #: Gives the LOLE of the seasons' systems, for a number of samples and a seed.
    sampler: Callable[[Mapping[str, System], int, int], float] = _lole_here

    def lole_days(self) -> float:
        return self.sampler(self.grid.systems(self.fleets), self.samples, self.seed)

    def plus(self, *supplies: SupplyItem) -> Self:
        return replace(self, fleets=[fleet.plus(*supplies) for fleet in self.fleets])

    def supplies_in(self, area: str) -> list[SupplyItem]:
        """Return the summer's supplies in an area and in those within it."""
        areas = self.grid.areas
        return [
            s for s in self.fleets[0].supplies if areas.locality_of[s.zone] in areas.within(area)
        ]

    def availability(self, area: str) -> float:
        """Return the share of an area's units that is in service on average."""
        units = [item for item in self.supplies_in(area) if item.behaviour in ("unit", "units")]
        out_mw = sum(unit.mw * unit.derate_pct / 100 for unit in units)
        return 1 - out_mw / sum(unit.mw for unit in units) if units else 1.0

    def at_requirements(self, requirement_pct: Mapping[str, float]) -> Self:
        """Return the year with just the ICAP that each area requires.

        What is added or taken is as dependable as the area's units are on average.
        """
        year, areas = self, self.grid.areas
        for area in sorted(requirement_pct, key=lambda name: -len(areas.enclosing(name))):
            required_mw = self.fleets[0].peaks_mw[area] * requirement_pct[area] / 100
            icap_mw = required_mw - sum(item.icap_mw for item in year.supplies_in(area))
            change = perfect_capacity(area, icap_mw * self.availability(area))
            year = year.plus(change._replace(icap_mw=icap_mw))
        return year

    def throughout(self, area: str, item: SupplyItem) -> Self:
        """Return the year with a resource shared out over an area and those in it, by peak load."""
        areas, peaks_mw = self.grid.areas, self.fleets[0].peaks_mw
        own_mw = {
            inner: peaks_mw[inner] - sum(peaks_mw[child] for child in areas.children(inner))
            for inner in areas.within(area)
        }
        share = item.mw / peaks_mw[area]
        return self.plus(*(item._replace(zone=a, mw=mw * share) for a, mw in own_mw.items()))

    def with_points(self, points: float) -> Self:
        """Return the year with perfect capacity of so many percent of every area's peak."""
        root = self.grid.areas.root
        mw = self.fleets[0].peaks_mw[root] * points / 100
        return self.throughout(root, perfect_capacity(root, mw))

    def missing_points(self, guess: float = 0.0) -> float:
        """Return the points that meet the criterion."""
        return meeting_criterion(lambda x: self.with_points(x).lole_days(), guess, 2.5, 0.02)

    def factors_pct(self, zone: str, resources: Sequence[SupplyItem]) -> list[float]:
        """Return the LOLE that each saves, over what perfect capacity saves in the same zone."""
        before = self.lole_days()
        perfect, *saved = (
            before - self.plus(item._replace(zone=zone, mw=INCREMENT_MW)).lole_days()
            for item in (perfect_capacity(zone, INCREMENT_MW), *resources)
        )
        return [100 * days / perfect for days in saved]


def meeting_criterion(
    lole_days: Callable[[float], float], guess: float, step: float, tolerance: float
) -> float:
    """Return where a LOLE that falls with its argument meets the criterion.

    Its logarithm is nearly straight, so the secant method takes a few trials. `step` is about
    what halves it.
    """

    def excess(at: float) -> float:
        return math.log(max(lole_days(at), 1e-9) / LOLE_CRITERION_DAYS)

    low, high = -math.inf, math.inf
    at, above, slope = guess, excess(guess), -math.log(2) / step
    for _ in range(_MOST_TRIALS):
        low, high = (at, high) if above > 0 else (low, at)
        ahead = at + min(max(-above / slope, -4 * step), 4 * step)
        if not low <= ahead <= high:
            ahead = (low + high) / 2
        if abs(ahead - at) <= tolerance:
            return ahead
        then, above = above, excess(ahead)
        has_moved = (above - then) * (ahead - at) < 0
        slope = (above - then) / (ahead - at) if has_moved else slope / 2
        at = ahead
    raise NyicapError(f"no capacity was found that gives a LOLE of {LOLE_CRITERION_DAYS} days")
