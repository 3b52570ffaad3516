"""The typical days and units' sizes, worked out from hourly data and a generator list."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl

from nyicap.adequacy.engine.arrays import HOURS_IN_DAY
from nyicap.adequacy.new_york.fleet import SeasonFleet
from nyicap.adequacy.new_york.grid import unit_count
from nyicap.adequacy.new_york.weather import ZONES, Weather, believable, hardest_days, whole_seasons
from nyicap.inputs.areas import Areas
from nyicap.market.arrays import Floats
from nyicap.schemas.adequacy import DAILY_SHAPES, HOURLY_LOAD, LOAD, ROOFTOP_SOLAR, UNIT_SIZES
from nyicap.schemas.table import SEASONS

FITTED_YEAR = 2025
#: Where each class of days starts, by rank of load. Nearly all the risk lies in the first few.
_CLASS_STARTS = (0, 1, 2, 3, 5, 8, 13, 22, 45)
#: A mean day is less risky than the days behind it, so the higher peaks weigh more: e times as much
#: for this much more load, in % of the peak. It is set so that the IRM is near the full data's.
_RISK_SCALE_PCT = 1.5
#: Wind and solar are those of each season's hardest days, in classes by the evening's output.
_HARDEST_DAYS, _WEATHER_CLASSES, _EVENING = 20, 8, slice(15, 20)
_PROFILES = {"onshore_wind": "^lbw_[A-E]$", "offshore_wind": "^osw_.$", "solar": "^upv_.$"}
#: The simulated sun is this late, and the simulated land wind yields more than the real 27%.
_SOLAR_LAG_HOURS, _LAND_WIND_YIELD = 0.7, 0.27
_DAYS_IN_YEAR, _FIRST_DAY = 365, {"summer": 120, "winter": 304}


@dataclass(frozen=True)
class FullData:
    """NYISO's hourly load by zone, and the simulated output of wind and solar in the same hours."""

    #: It holds adequacy/ and figures/.
    folder: Path

    @cached_property
    def _load(self) -> dict[str, dict[int, Floats]]:
        wide = pl.read_parquet(self.folder / "adequacy/load_zonal_hourly_2005_2021.parquet")
        rows = wide.with_columns(pl.col("hour_utc").dt.replace_time_zone(None)).unpivot(
            ZONES, index="hour_utc", variable_name="zone", value_name="load_mw"
        )
        rows = believable(HOURLY_LOAD.conform(rows))
        return {season: whole_seasons(rows, season) for season in SEASONS}

    @cached_property
    def rooftop_mw(self) -> pl.DataFrame:
        """The rating of rooftop solar by year and zone, up to the year of the calibration."""
        rows = pl.read_csv(self.folder / "figures/gold_book_2025/zonal_forecasts.csv")
        rows = rows.filter(pl.col("year") <= FITTED_YEAR, quantity="btm_solar_nameplate_mw")
        return rows.pivot("zone", index="year", values="value").sort("year")

    @cached_property
    def _profiles(self) -> tuple[int, dict[str, Floats]]:
        """The first year, and each output by day and hour, without leap days."""
        rows = pl.read_parquet(self.folder / "adequacy/profiles_simulated_1998_2019.parquet")
        rows, hours = rows.sort("year", "hour_index"), np.arange(rows.height)
        columns = _PROFILES | {zone: f"btm_{zone}" for zone in ZONES}
        output = {name: rows.select(own).to_numpy().mean(axis=1) for name, own in columns.items()}
        for name in ("solar", *ZONES):
            output[name] = np.interp(hours + _SOLAR_LAG_HOURS, hours, output[name])
        output["onshore_wind"] *= 1000 * _LAND_WIND_YIELD / output["onshore_wind"].mean()
        by_day = {name: own.reshape(-1, HOURS_IN_DAY) / 1000 for name, own in output.items()}
        return rows["year"][0], by_day

    def days(self, season: str) -> tuple[Floats, Floats, dict[str, Floats]]:
        """Return by year, day and hour the load and rooftop solar by zone, and each other output.

        The load is as it would have been with the latest rooftop solar.
        """
        first, profiles = self._profiles
        days = {
            year: (year - first) * _DAYS_IN_YEAR + _FIRST_DAY[season] + np.arange(len(load))
            for year, load in self._load[season].items()
        }
        days = {year: own for year, own in days.items() if own[-1] < len(profiles["solar"])}
        output = {name: own[list(days.values())] for name, own in profiles.items()}
        rooftop, built = np.stack([output.pop(zone) for zone in ZONES], axis=3), self.rooftop_mw
        added_mw = [built[z][-1] - np.interp(list(days), built["year"], built[z]) for z in ZONES]
        load = np.stack([self._load[season][year] for year in days])
        return load - rooftop * np.column_stack(added_mw)[:, None, None], rooftop, output

    def weather(self, season: str, days: int = _DAYS_IN_YEAR) -> Weather:
        """Return the weather of so many of each year's hardest days."""
        load, _, output = self.days(season)
        kept = hardest_days(load, days)
        by_hour = {name: own[kept].reshape(len(load), -1) for name, own in output.items()}
        return Weather(load[kept].reshape(len(load), -1, len(ZONES)), by_hour, HOURLY_LOAD.name)


def daily_shapes(data: FullData, areas: Areas) -> pl.DataFrame:
    """Return the mean day of each class. Each locality's days are ranked by its own load."""
    rows = []
    summer_peak_mw = data.days("summer")[0].sum(axis=3).max(axis=(1, 2)).mean()
    built_mw = np.array(data.rooftop_mw.select(ZONES).row(-1))
    localities = np.array([areas.locality_of[zone] for zone in ZONES])
    for season in SEASONS:
        load, rooftop, output = data.days(season)
        hardest = hardest_days(load, _HARDEST_DAYS)
        peaks_mw = load.sum(axis=3).max(axis=(1, 2), keepdims=True)
        load_pct = load * (100 * peaks_mw.mean() / peaks_mw / summer_peak_mw)[..., None]
        statewide_pct = -np.sort(-load_pct.sum(axis=3).max(axis=2))
        for at, zone in enumerate(ZONES):
            ranked = _by_load(load_pct[..., at], load @ (localities == localities[at]))
            for rank, (low, high) in enumerate(pairwise([*_CLASS_STARTS, load.shape[1]]), 1):
                mean = ranked[:, low:high].mean(axis=(0, 1))
                mean = (mean * _risk_weight(statewide_pct[:, low:high])).round(2)
                rows.append((LOAD, season, zone, rank, high - low, *mean))
            share_pct = 100 * built_mw[at] / built_mw.sum()
            mean = (share_pct * rooftop[hardest][..., at].mean(axis=(0, 1))).round(2)
            rows.append((ROOFTOP_SOLAR, season, zone, 1, load.shape[1], *mean))
        for technology, own in output.items():
            by_day = own[hardest].reshape(-1, HOURS_IN_DAY)
            ranked = by_day[np.argsort(-by_day[:, _EVENING].mean(axis=1), kind="stable")]
            for rank, days in enumerate(np.array_split(ranked, _WEATHER_CLASSES), 1):
                count = round(load.shape[1] / _WEATHER_CLASSES)
                rows.append((technology, season, None, rank, count, *(100 * days.mean(0)).round(1)))
    return pl.DataFrame(rows, DAILY_SHAPES.schema, orient="row")


def _risk_weight(peaks_pct: Floats) -> float:
    """Return the exponential mean of these peaks, over their plain mean."""
    like_pct = _RISK_SCALE_PCT * np.log(np.exp(peaks_pct / _RISK_SCALE_PCT).mean())
    return float(like_pct / peaks_pct.mean())


def _by_load(by_day: Floats, load: Floats) -> Floats:
    """Put each year's days in the order of their peak load, the highest first."""
    order = np.argsort(-load.max(axis=2), axis=1, kind="stable")
    return np.take_along_axis(by_day, order[..., None], axis=1)


def unit_sizes(fleet: SeasonFleet, hydro_unit_mw: float) -> pl.DataFrame:
    """Return the size of like units whose outages would vary as much as the listed units' do."""
    units = pl.DataFrame(
        [
            (
                u.zone,
                u.technology,
                u.mw,
                u.mw / (unit_count(u.mw, hydro_unit_mw) if u.is_hydro else 1),
            )
            for u in fleet.supplies
            if u.behaviour == "unit"
        ],
        UNIT_SIZES.schema,
        orient="row",
    )
    mw = pl.col("total_mw")
    sizes = units.group_by(UNIT_SIZES.key).agg(
        total_mw=mw.sum().round(1), unit_mw=((mw * pl.col("unit_mw")).sum() / mw.sum()).round(1)
    )
    return sizes.sort(UNIT_SIZES.key)
