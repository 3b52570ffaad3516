"""The tree of capacity areas, and the zones in each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from nyicap.errors import InputError, suggest
from nyicap.market.kernel import AreaTree


@dataclass(frozen=True)
class Areas:
    """The tree of capacity areas. `parent` is None for the whole market."""

    parent: dict[str, str | None]
    zero_crossing_pct: dict[str, float]
    #: The innermost area of each zone. An area's own name counts as a zone too.
    locality_of: dict[str, str]
    #: Names, such as ROS, for all of an area outside the areas within it.
    whole_area_zones: frozenset[str]

    @classmethod
    def from_rows(
        cls, areas: Sequence[Mapping[str, Any]], zones: Sequence[Mapping[str, Any]]
    ) -> Self:
        """Build the tree from rows of areas and zones. Raise unless it has one root and no loop."""
        parent = {row["locality"]: row["parent"] for row in areas}
        roots = [name for name, above in parent.items() if above is None]
        for row in areas:
            path = [row["locality"]]
            while (above := parent[path[-1]]) in parent and above not in path:
                path.append(above)
            if row["parent"] is not None and row["parent"] not in parent:
                cause = f"'{row['parent']}' is unknown; {suggest(row['parent'], parent)}"
            elif above in path:
                cause = "areas contain each other in a loop: " + " -> ".join([*path, above])
            elif row["parent"] is None and row["locality"] != roots[0]:
                cause = f"expected a parent, since {roots[0]} is already the whole market"
            else:
                continue
            raise InputError(cause, row["file"], row["file_row"], "parent")
        return cls(
            parent,
            {row["locality"]: row["zero_crossing_pct"] for row in areas},
            {name: name for name in parent} | {row["zone"]: row["locality"] for row in zones},
            frozenset(row["zone"] for row in zones if row["whole_area"]),
        )

    @property
    def names(self) -> list[str]:
        return list(self.parent)

    @property
    def root(self) -> str:
        return self.enclosing(self.names[0])[-1]

    @cached_property
    def tree(self) -> AreaTree:
        """The areas by their numbers, as compiled code takes them."""
        parents = self.parent.values()
        return AreaTree.of([-1 if name is None else self.names.index(name) for name in parents])

    def enclosing(self, locality: str) -> list[str]:
        """Return the area and its ancestors, innermost first."""
        above = self.parent[locality]
        return [locality, *(self.enclosing(above) if above else [])]

    def within(self, locality: str) -> list[str]:
        """Return the area and all that it contains."""
        return list(self._within.get(locality, ()))

    @cached_property
    def _within(self) -> dict[str, list[str]]:
        return {
            outer: [name for name in self.parent if outer in self.enclosing(name)]
            for outer in self.parent
        }

    def children(self, locality: str) -> list[str]:
        """Return the areas directly within this one."""
        return [name for name, above in self.parent.items() if above == locality]

    def zone_for(self, locality: str) -> str:
        """Return a name for all of the area outside the areas within it."""
        names = [zone for zone in self.whole_area_zones if self.locality_of[zone] == locality]
        return max(names, default=locality)

    def zones_in(self, name: str) -> list[str]:
        """Return the zones that a zone, a group of zones or an area covers."""
        if name in self.parent:
            localities = self.within(name)
        else:
            localities = [self.locality_of[name]] if name in self.whole_area_zones else []
        return [name, *(zone for zone, area in self.locality_of.items() if area in localities)]
