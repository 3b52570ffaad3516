"""A season's hours of load, wind and solar: from typical days, or from a user's hourly load.

Hours are in standard time, so that every day has 24.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from nyicap.adequacy.engine.arrays import HOURS_IN_DAY
from nyicap.adequacy.system import stream_key
from nyicap.errors import InputError, count
from nyicap.inputs.readers import notices
from nyicap.market.arrays import Floats, Indices
from nyicap.schemas.adequacy import DAILY_SHAPES, HOUR_COLUMNS, HOURLY_LOAD, LOAD, ROOFTOP_SOLAR
from nyicap.schemas.energy import ZONE_NAMES

ZONES = tuple(ZONE_NAMES.values())
#: The share of a season's days that a user's load has to cover.
WHOLE_SHARE = 0.95
_HOURS_BEHIND_UTC = 5
#: A gap of up to this many hours is filled from the hours around it.
_LONGEST_GAP = 3
#: An hour with this many times its zone's 90th percentile is a slip, and would pass for the peak.
_SPIKE = 2.5
_LEAST_WEATHER_YEARS = 8
_SEASON_DAYS = {"summer": 184, "winter": 181}
_GOLDEN_SHARE = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Weather:
    #: By weather year, hour and zone, in any unit: it is scaled to the forecast's peaks.
    load: Floats
    #: For each technology, by weather year and hour: its output as a share of its rating.
    output: Mapping[str, Floats]
    #: The table that the load is from.
    source: str


def season_weather(
    shapes: pl.DataFrame, season: str, users_days: Floats | None = None, days: int | None = None
) -> Weather:
    """Return the weather of the shapes, with a user's load by year, day, hour and zone if given.

    `days` keeps only so many of the days with the most load, which is quicker.
    """
    load = typical_load(shapes, season)[None] if users_days is None else users_days
    source = DAILY_SHAPES.name if users_days is None else HOURLY_LOAD.name
    if days is not None:
        load = load[hardest_days(load, days)]
    load = np.tile(load, (math.ceil(_LEAST_WEATHER_YEARS / len(load)), 1, 1, 1))
    years, day_count = load.shape[:2]
    output = {}
    for technology in sorted(set(shapes["series"]) - {LOAD, ROOFTOP_SOLAR}):
        typical = _typical_days(shapes, technology, season)
        # Over the weather years, each day of load meets each class of weather in its turn.
        starts = [stream_key(technology, day) / 2**64 for day in range(day_count)]
        places = (np.arange(years)[:, None] / years + starts) % 1 * len(typical)
        output[technology] = typical[places.astype(int)].reshape(years, -1)
    return Weather(load.reshape(years, -1, len(ZONES)), output, source)


def hardest_days(load: Floats, count: int) -> tuple[Indices, Indices]:
    """Return the index of each year's days with the most load, which is by day, hour and zone."""
    ranked = np.argsort(-load.sum(axis=3).max(axis=2), kind="stable")
    return np.arange(len(load))[:, None], np.sort(ranked[:, :count])


def typical_load(shapes: pl.DataFrame, season: str) -> Floats:
    """Return the shapes' load by day, hour and zone, with the hardest days spread out."""
    by_zone = [_typical_days(shapes, LOAD, season, zone) for zone in ZONES]
    for zone, own in zip(ZONES, by_zone, strict=True):
        if len(own) != len(by_zone[0]):
            cause = (
                f"the {season}'s load has {len(own)} days in zone {zone}, "
                f"but {len(by_zone[0])} in zone {ZONES[0]}"
            )
            raise InputError(cause, shapes.filter(series=LOAD, zone=zone)["file"][0], None, "days")
    return np.stack(by_zone, axis=2)[np.argsort(np.arange(len(by_zone[0])) * _GOLDEN_SHARE % 1)]


def _typical_days(
    shapes: pl.DataFrame, series: str, season: str, zone: str | None = None
) -> Floats:
    """Return a series as shares by day and hour, in the order of its ranks."""
    rows = shapes.filter(pl.col("zone").eq_missing(zone), series=series, season=season).sort("rank")
    if rows.is_empty():
        where = f"for zone {zone}" if zone else "with a blank zone"
        raise InputError(f"expected rows of {series} in {season} {where}", shapes["file"][0])
    return np.repeat(rows.select(HOUR_COLUMNS).to_numpy() / 100, rows["days"].to_numpy(), axis=0)


def with_latest_rooftops(
    years: Mapping[int, Floats], shapes: pl.DataFrame, parameters: pl.DataFrame, season: str
) -> Floats:
    """Return these years' load less the rooftop solar built since, which has made peaks later."""
    built = parameters.filter(parameter="rooftop_solar_mw").sort("year")
    load_mw = np.stack(list(years.values()))
    if built.is_empty():
        return load_mw
    added_mw = built["value"][-1] - np.interp(list(years), built["year"], built["value"])
    by_zone = [_typical_days(shapes, ROOFTOP_SOLAR, season, zone).mean(axis=0) for zone in ZONES]
    load_mw -= added_mw[:, None, None, None] * np.column_stack(by_zone)
    return load_mw.clip(0)


def believable(hourly_load: pl.DataFrame) -> pl.DataFrame:
    """Return the rows without the zeros and spikes that NYISO's files hold where a meter failed."""
    rows, mw = hourly_load.filter(pl.col("load_mw") > 0), pl.col("load_mw")
    is_spike = mw > _SPIKE * mw.quantile(0.9).over("zone")
    if (spikes := rows.filter(is_spike).sort("load_mw")).height:
        row = spikes.row(-1, named=True)
        cause = (
            f"zone {row['zone']} has {row['load_mw']:,.0f} MW at {row['hour_utc']:%Y-%m-%d %H:%M} "
            f"UTC, far above its other hours; left out {count(spikes.height, 'such hour')}"
        )
        notices.warn(InputError(cause, row.get("file"), row.get("file_row")))
    return rows.filter(~is_spike)


def whole_seasons(hourly_load: pl.DataFrame, season: str) -> dict[int, Floats]:
    """Return by year the load of each season that is nearly whole, by day, hour and zone.

    Load for one calendar year has no whole winter, so its two ends are joined to make one.
    """
    if hourly_load.is_empty():
        return {}
    first, by_day = _by_day(hourly_load)
    years = range(first.year - 1, first.year + len(by_day) // 365 + 2)

    def seasons(*spans: tuple[int, int]) -> dict[int, Floats]:
        """Return the whole ones, of spans that are each a first month and a number of days."""
        found = {}
        for year in years:
            days = np.hstack([(date(year, m, 1) - first).days + np.arange(n) for m, n in spans])
            own = by_day[days.clip(0, len(by_day) - 1)]
            is_whole = (days >= 0) & (days < len(by_day)) & np.isfinite(own).all(axis=(1, 2))
            if is_whole.mean() >= WHOLE_SHARE:
                own[~is_whole] = np.median(own[is_whole], axis=0)
                found[year] = own
        return found

    if season == "summer":
        return seasons((5, _SEASON_DAYS[season]))
    return seasons((11, _SEASON_DAYS[season])) or seasons((1, _SEASON_DAYS[season] - 61), (11, 61))


def _by_day(hourly_load: pl.DataFrame) -> tuple[date, Floats]:
    """Return the first day, and the load by day, hour and zone. A long gap is NaN."""
    hours = hourly_load["hour_utc"].to_numpy().astype("datetime64[h]") - _HOURS_BEHIND_UTC
    first = hours.min().astype("datetime64[D]")
    hour = (hours - first).astype(int)
    zone = hourly_load["zone"].replace_strict(ZONES, range(len(ZONES))).to_numpy()
    load_mw = np.full(((hour.max() // HOURS_IN_DAY + 1) * HOURS_IN_DAY, len(ZONES)), np.nan)
    load_mw[hour, zone] = hourly_load["load_mw"].to_numpy()
    for own in load_mw.T:
        known, missing = np.flatnonzero(np.isfinite(own)), np.flatnonzero(np.isnan(own))
        if not len(known):
            continue
        missing = missing[(missing > known[0]) & (missing < known[-1])]
        short = missing[np.diff(known)[np.searchsorted(known, missing) - 1] <= _LONGEST_GAP + 1]
        own[short] = np.interp(short, known, own[known])
    return first.item(), load_mw.reshape(-1, HOURS_IN_DAY, len(ZONES))
