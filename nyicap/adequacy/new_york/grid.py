"""New York's zones, ties, weather and emergency measures, which turn a fleet into a system."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from nyicap.adequacy.engine.arrays import LoadLevels
from nyicap.adequacy.new_york.fleet import SeasonFleet, SupplyItem
from nyicap.adequacy.new_york.weather import ZONES, Weather, typical_load
from nyicap.adequacy.system import GeneratingUnit, StorageUnit, System, Tie
from nyicap.errors import InputError
from nyicap.inputs.areas import Areas
from nyicap.inputs.selection import Frames
from nyicap.market.arrays import Flags, Floats, Texts
from nyicap.schemas.adequacy import (
    ADEQUACY_PARAMETERS,
    DAILY_SHAPES,
    LOAD_LEVELS,
    NEIGHBORS,
    TRANSFER_LIMITS,
    UNIT_SIZES,
)
from nyicap.schemas.rows import AdequacyParametersRow, UnitSizesRow
from nyicap.schemas.table import typed_rows


@dataclass(frozen=True)
class StateGrid:
    """Arrays by zone follow ZONES. A system has one more zone, for the neighbours."""

    #: The adequacy model's input tables.
    tables: Frames
    areas: Areas
    #: By season.
    weather: Mapping[str, Weather]

    def figure(self, name: str, level: int | None = None) -> float:
        """Return a figure of adequacy_parameters: this level's, or else the one for all."""
        for key in ((name, level), (name, None)):
            if key in self._figures:
                return self._figures[key]
        raise InputError(f"expected a row for {name}", self._file_of(ADEQUACY_PARAMETERS.name))

    def systems(self, fleets: Sequence[SeasonFleet]) -> dict[str, System]:
        """Return by season the systems of a year's fleets, of which the summer's is the first."""
        return {
            fleet.season: self._system(fleet, fleet.peaks_mw or self._usual_peaks_mw(*fleets))
            for fleet in fleets
        }

    def _system(self, fleet: SeasonFleet, peaks_mw: Mapping[str, float]) -> System:
        weather = self.weather[fleet.season]
        load_mw = self._scaled_load_mw(weather.load, peaks_mw)
        # By zone: for each duration, and for each technology that follows the weather or for none.
        stored_mw: dict[float, Floats] = defaultdict(lambda: np.zeros(len(ZONES)))
        given_mw: dict[str | None, Floats] = defaultdict(lambda: np.zeros(len(ZONES)))
        units: list[GeneratingUnit] = []
        for item in fleet.supplies:
            if item.behaviour in ("unit", "units"):
                units += self._units(item)
                continue
            # Perfect capacity stands in for generators, so it is put where they are.
            shares = self._spread(item.zone, None if item.technology else self._generators_mw)
            mw = item.mw * (1 - item.derate_pct / 100) * shares
            if item.behaviour == "scr":
                stored_mw[self.figure("scr_hours")] += (
                    mw * self.figure("scr_effectiveness_pct") / 100
                )
            elif item.behaviour == "storage":
                stored_mw[item.storage_hours] += mw
            else:
                given_mw[item.technology if item.behaviour == "weather" else None] += mw
        steady_mw = np.zeros(load_mw.shape)
        steady_mw += given_mw[None] - self.figure("reserve_kept_mw") * self._load_share
        # The LCRs are given, so the IRM is met by what lies outside the localities.
        upstate = self._spread(self.areas.root, self._generators_mw)
        steady_mw -= self.figure("unmodelled_risk_mw") * upstate
        for technology, output in weather.output.items():
            steady_mw += output[..., None] * given_mw[technology]
        storage = [
            StorageUnit(zone, mw, hours, self.figure("storage_efficiency_pct"))
            for hours, by_zone in stored_mw.items()
            for zone, mw in zip(ZONES, by_zone, strict=True)
            if mw > 0
        ]
        limit_mw = peaks_mw[self.areas.root] * self.figure("fuel_limit_load_pct") / 100
        return System(
            (*ZONES, NEIGHBORS),
            units,
            self._ties(fleet.added_import_mw),
            _with_neighbors(load_mw),
            _with_neighbors(steady_mw),
            self._levels(fleet.season),
            sorted(storage),
            limit_mw if fleet.season == "winter" else math.inf,
        )

    def _within(self, area: str) -> Flags:
        return np.isin(self._localities, self.areas.within(area))

    def _scaled_load_mw(self, load: Floats, peaks_mw: Mapping[str, float]) -> Floats:
        """Scale each weather year so that every area peaks at its forecast, the innermost first."""
        load_mw = load.copy()
        for area in sorted(peaks_mw, key=lambda name: -len(self.areas.enclosing(name))):
            if not (own := self._localities == area).any():
                continue
            room_mw = peaks_mw[area] - load_mw @ (self._within(area) & ~own)
            if (room_mw <= 0).any():
                cause = (
                    f"{area}'s peak of {peaks_mw[area]:,.0f} MW is below that of the areas in it"
                )
                raise InputError(cause)
            scale = (room_mw / np.maximum(load_mw @ own, 1e-9)).min(axis=1)
            load_mw *= np.where(own, scale[:, None, None], 1.0)
        return load_mw

    def _usual_peaks_mw(self, summer: SeasonFleet, winter: SeasonFleet) -> dict[str, float]:
        """Return winter peaks that stand to the summer's as those of the shapes do."""
        hot, cold = (
            typical_load(self.tables[DAILY_SHAPES.name], f.season) for f in (summer, winter)
        )
        return {
            area: mw * (cold @ self._within(area)).max() / (hot @ self._within(area)).max()
            for area, mw in summer.peaks_mw.items()
            if self._within(area).any()
        }

    def _spread(self, zone: str, weights: Floats | None = None) -> Floats:
        """Return each zone's share of a resource: by these weights, or else by its load."""
        if zone in ZONES:
            return np.array([name == zone for name in ZONES], float)
        area = self.areas.locality_of[zone]
        own = self._localities == area if area in self._localities else self._within(area)
        chosen: Floats = own * (
            self._load_share if weights is None or not weights @ own else weights
        )
        return chosen / float(chosen.sum())

    def _units(self, item: SupplyItem) -> Iterator[GeneratingUnit]:
        """Divide a resource into like units of the usual size. One of no known kind is one unit."""
        sizes = self._sizes.get(item.technology, {})
        totals_mw = np.array([sizes[zone]["total_mw"] if zone in sizes else 0.0 for zone in ZONES])
        usual_mw = sum(row["unit_mw"] * row["total_mw"] for row in sizes.values())
        usual_mw = usual_mw / totals_mw.sum() if totals_mw.any() else math.inf
        for zone, mw in zip(ZONES, item.mw * self._spread(item.zone, totals_mw), strict=True):
            unit_mw = sizes[zone]["unit_mw"] if zone in sizes else usual_mw
            if item.behaviour == "unit":
                unit_mw = self.figure("hydro_unit_mw") if item.is_hydro else math.inf
            count = unit_count(mw, unit_mw) if mw > 0 else 0
            figures = item.derate_pct, self.figure("repair_hours"), item.non_firm_pct
            yield from (
                GeneratingUnit(f"{item.name} {at}", zone, mw / count, *figures)
                for at in range(count)
            )

    def _ties(self, added_import_mw: Mapping[str, float]) -> list[Tie]:
        """Return the ties. More import into an area goes to those from the state, pro rata."""
        rows = self.tables[TRANSFER_LIMITS.name]
        ends = np.array(rows["from_zone", "to_zone"].rows())
        limits_mw = rows["forward_mw", "reverse_mw"].to_numpy().copy()
        for area, mw in added_import_mw.items():
            is_inside = np.isin(ends, np.array(ZONES)[self._within(area)])
            leads_in = ~is_inside & is_inside[:, ::-1] & (ends != NEIGHBORS)
            if total_mw := limits_mw[leads_in].sum():
                limits_mw[leads_in] *= max(1 + mw / total_mw, 0)
        return [Tie(*a, *b) for a, b in zip(ends.tolist(), limits_mw.tolist(), strict=True)]

    def _levels(self, season: str) -> LoadLevels:
        levels, probability, load_scale = self._uncertainty[season]
        help_mw = np.array([self.figure("neighbor_help_mw", level) for level in levels])
        steps_mw, late_mw = self.figure("emergency_steps_mw"), self.figure("after_storage_mw")
        late_steps_mw, late_help_mw = (
            min(late_mw, steps_mw),
            help_mw.clip(0, max(late_mw - steps_mw, 0)),
        )
        early_mw = (steps_mw - late_steps_mw) * self._load_share
        each = np.ones((len(levels), 1))
        return LoadLevels(
            probability,
            _with_neighbors(load_scale),
            np.column_stack([each * early_mw, help_mw - late_help_mw]),
            np.column_stack([each * late_steps_mw * self._load_share, late_help_mw]),
        )

    @cached_property
    def _uncertainty(self) -> dict[str, tuple[list[int], Floats, Floats]]:
        """By season: the levels of load, their chances, and their scales by zone."""
        table = self.tables[LOAD_LEVELS.name].sort("level", "zone")
        file, found = self._file_of(LOAD_LEVELS.name), {}
        for season in self.weather:
            rows = table.filter(season=season)
            levels = rows.group_by("level", maintain_order=True).agg(
                pl.len(), pl.first("file_row"), pl.col("probability_pct").unique()
            )
            for level, zones, row, chances in levels.rows():
                if zones < len(ZONES) or len(chances) > 1:
                    cause = (
                        f"{season}'s level {level} needs a row for each zone, of one probability"
                    )
                    raise InputError(cause, file, row)
            chance_pct = rows["probability_pct"].to_numpy()[:: len(ZONES)]
            if abs(chance_pct.sum() - 100) > 0.1:
                cause = f"the {season}'s levels add up to {chance_pct.sum():g}%; expected 100"
                raise InputError(cause, file, None, "probability_pct")
            scales = rows["load_pct"].to_numpy().reshape(-1, len(ZONES)) / 100
            found[season] = list(levels["level"]), chance_pct / chance_pct.sum(), scales
        return found

    @cached_property
    def _localities(self) -> Texts:
        if missing := [zone for zone in ZONES if zone not in self.areas.locality_of]:
            raise InputError(f"the adequacy model needs zone {missing[0]} in the zones table")
        return np.array([self.areas.locality_of[zone] for zone in ZONES], object)

    @cached_property
    def _load_share(self) -> Floats:
        peaks: Floats = typical_load(self.tables[DAILY_SHAPES.name], "summer").max(axis=(0, 1))
        return peaks / float(peaks.sum())

    @cached_property
    def _generators_mw(self) -> Floats:
        rows = self.tables[UNIT_SIZES.name]
        return np.array([rows.filter(zone=zone)["total_mw"].sum() for zone in ZONES], float)

    @cached_property
    def _figures(self) -> dict[tuple[str, int | None], float]:
        rows = typed_rows(self.tables[ADEQUACY_PARAMETERS.name], AdequacyParametersRow)
        return {(row["parameter"], row["level"]): row["value"] for row in rows}

    @cached_property
    def _sizes(self) -> dict[str, dict[str, UnitSizesRow]]:
        sizes: dict[str, dict[str, UnitSizesRow]] = defaultdict(dict)
        for row in typed_rows(self.tables[UNIT_SIZES.name], UnitSizesRow):
            sizes[row["technology"]][row["zone"]] = row
        return sizes

    def _file_of(self, table: str) -> str:
        return str(self.tables[table]["file"][0])


def unit_count(mw: float, unit_mw: float) -> int:
    """Return how many like units of about this size make up these MW."""
    return max(round(mw / unit_mw), 1)


def _with_neighbors(by_zone: Floats) -> Floats:
    return np.concatenate([by_zone, np.zeros((*by_zone.shape[:-1], 1))], axis=-1)
