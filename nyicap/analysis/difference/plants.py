"""Name the plants and lines behind a price change: how large, since when, why, and their share."""

import re
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import polars as pl

from nyicap.analysis.difference.parts import PriceSplit
from nyicap.analysis.difference.sides import Side
from nyicap.inputs.scenario.changes import Selection
from nyicap.inputs.scenario.fleet import EntryChange
from nyicap.market.periods import MONTHS_IN_SEASON
from nyicap.model.explain.names import plant_names
from nyicap.model.fleet.resources import matching_names
from nyicap.schemas.diff import PLANT_PARTS

#: The units after a plant's name in a deactivation, as in "Danskammer 1 through 4".
_RANGE = re.compile(r" \d[\d-]* (through|to) [\d-]+$")
_SEASON = ["year", "season"]
_PLANT = ["part", "plant", "zone", "technology", "cause", "since"]
_BY_CHANGE = ["month", "resource", "is_decided"]
_IS_DECIDED = pl.col("part") == "decided_exit"


class _ChangedResource(NamedTuple):
    """A resource, and the first month of a season in which its ICAP differs."""

    resource: str
    zone: str
    technology: str
    category: str | None
    month: date


def changed_plants(split: PriceSplit, whole: Side | None = None) -> pl.DataFrame:
    """Return the rows of changed_plants. `whole` has every year, if the pair is of two of them."""
    a, b, areas = split.pair.a, split.pair.b, split.pair.a.inputs.areas.names
    effects = [f"effect_{at}" for at in range(len(areas))]
    moves = split.moves.hstack(pl.DataFrame(split.move_effects, effects, orient="row"))
    moves = moves.filter(pl.col("part").is_in(PLANT_PARTS))
    if whole:
        moves = _with_dates(moves, a, whole)
    else:
        moves = moves.with_columns(since=pl.col("month").min().over("resource", "part"))
    in_season = [*_SEASON, "part", "resource"]
    moves = moves.with_columns(
        pl.col("since").min().over(in_season), first=pl.col("month").min().over(in_season)
    )
    changed = moves.select(*_ChangedResource._fields[:-1], "first").unique()
    is_all_own = whole is None and _differ_only_in_keys(a, b)
    is_own = [
        is_all_own or _own_changes(a, each) != _own_changes(b, each)
        for each in map(_ChangedResource._make, changed.rows())
    ]
    changed = changed.with_columns(is_own=pl.Series(is_own, dtype=pl.Boolean))
    added = {new.name for side in (a, b) for new in side.scenario.resources.add}
    months = pl.col("month").n_unique()
    names = plant_names(set(changed["resource"]) - added)
    # The units of a plant that leave on different dates are different events.
    is_existing = pl.col("category").eq_missing("existing")
    first_since = pl.col("since").min().over(*_SEASON, *_PLANT[:-1], is_existing)
    plants = (
        moves.join(changed, changed.columns[:-1], nulls_equal=True, maintain_order="left")
        .with_columns(
            plant=pl.col("resource").replace(names),
            cause=pl.when(pl.col("part").str.starts_with("decided"))
            .then(pl.lit("prices"))
            .when("is_own")
            .then(pl.lit("scenario"))
            .otherwise(pl.lit("inputs")),
        )
        .with_columns(since=pl.when(is_existing).then("since").otherwise(first_since))
        .group_by(*_SEASON, *_PLANT)
        .agg(
            pl.col("icap_mw", "ucap_mw").sum() / months,
            pl.col(effects).sum() / MONTHS_IN_SEASON,
            months=months,
            resources=pl.col("resource").unique().sort().str.join("; "),
        )
    )
    return pl.concat(
        plants.with_columns(locality=pl.lit(area), price_effect=pl.col(name) + 0.0, area=at)
        for at, (area, name) in enumerate(zip(areas, effects, strict=True))
    ).sort(*_SEASON, "area", -pl.col("price_effect").abs().round(9), *_PLANT)


def _differ_only_in_keys(a: Side, b: Side) -> bool:
    """Say whether two different scenarios see the same inputs, so that they cause all changes."""
    one, other = (
        (
            side.scenario.as_of,
            side.scenario.inputs,
            set(side.inputs.files["table_name", "edition", "checksum"].rows()),
        )
        for side in (a, b)
    )
    return one == other and a.scenario.definition != b.scenario.definition


def _own_changes(side: Side, unit: _ChangedResource) -> list[object]:
    """Return what the side's scenario says of a resource in a month."""
    scenario, month = side.scenario, side.real_month(unit.month)
    dated = [new for new in scenario.resources.add if new.name == unit.resource]
    retired = [each for each in scenario.resources.retire if _selects(each, side, unit)]
    found: list[object] = [each.model_dump() for each in (*dated, *retired) if each.holds_in(month)]
    for contract in scenario.response.contracted if scenario.response else ():
        if unit.resource == f"Contracted {contract.zone} {contract.technology}":
            found.append((contract.by_year_mw, month))
    return [*found, *_fleet_changes(side, unit, month)]


def _fleet_changes(side: Side, unit: _ChangedResource, month: date) -> Iterator[object]:
    """Yield what the scenario's `fleet` says of a resource in a month."""
    if (fleet := side.scenario.fleet) is None:
        return
    seller = re.sub(r" (imports|exports)$", "", unit.resource).upper()
    yield from (s.icap_mw for s in fleet.sales if s.name.upper() == seller and s.holds_in(month))
    for change in fleet.exits:
        # The generators may list one by one the units of a deactivation.
        names = change.name, _RANGE.sub(" *", change.name)
        if unit.category == "existing" and any(_is_called(unit, name) for name in names):
            yield change.model_dump(), month >= (change.first_month or date.min)
    if unit.category == "addition":
        yield fleet.completion_pct, fleet.delay_months
        for entry in (each for each in fleet.entries if _selects(each, side, unit)):
            # Between two years, a project is the scenario's own only if that names it.
            yield entry.model_dump(), entry.name and month


def _selects(change: Selection | EntryChange, side: Side, unit: _ChangedResource) -> bool:
    return (
        _is_called(unit, change.name or "*")
        and unit.zone in side.inputs.areas.zones_in(change.zone or unit.zone)
        and change.technology in (None, unit.technology)
        and (isinstance(change, EntryChange) or change.category in (None, unit.category))
    )


def _is_called(unit: _ChangedResource, pattern: str) -> bool:
    """Say whether the name matches, with or without an owner's before it."""
    return any(matching_names(each, [unit.resource]) for each in (pattern, f"* {pattern}"))


def _with_dates(moves: pl.DataFrame, a: Side, whole: Side) -> pl.DataFrame:
    """Add `since`: the first month between the two years in which the resource moved that way."""
    month = pl.col("month")
    real = {each: a.real_month(each) for each in moves["month"].unique()}
    other = month.replace_strict(real, return_dtype=pl.Date)
    moves = moves.with_row_index("move").with_columns(
        earlier=pl.min_horizontal(month, other),
        later=pl.max_horizontal(month, other),
        grew=pl.col("is_gain") == (month > other),
        is_decided=_IS_DECIDED,
    )
    steps = _steps(whole, moves.select(_BY_CHANGE[1:]).unique())
    dates = (
        moves.join(steps, [*_BY_CHANGE[1:], "grew"], suffix="_of_step")
        .filter(
            pl.col("month_of_step").is_between("earlier", "later", closed="right"),
            pl.col("holds_for_both") | (pl.col("season") == pl.col("season_of_step")),
        )
        .group_by("move")
        .agg(since=pl.min("month_of_step"))
    )
    return moves.join(dates, "move", "left", maintain_order="left").with_columns(
        since=pl.coalesce("since", "later")
    )


def _steps(whole: Side, resources: pl.DataFrame) -> pl.DataFrame:
    """Return the months in which a resource has other ICAP than in the season's month before.

    What left by a decision is a series of its own, and stays in the resource's other series.
    """
    frames, icap_mw = whole.frames, pl.col("icap_mw")
    ledger = pl.concat(
        frames[name].select("month", "resource", is_decided=is_decided, icap_mw=mw)
        for name, mw, is_decided in (
            ("monthly_supply", icap_mw, False),
            ("monthly_exits", icap_mw, False),
            ("monthly_exits", -icap_mw, True),
            ("supply_deductions", -pl.col("deducted_ucap_mw"), False),
        )
    )
    months = frames["monthly_demand_curves"].select("season", "month").unique()
    before_mw = icap_mw.shift().over("resource", "is_decided", "season")
    last_mw = icap_mw.shift().over("resource", "is_decided")
    comes_or_goes = ((icap_mw == 0) != (last_mw == 0)) & (icap_mw * pl.col("before_mw") == 0)
    is_first = pl.col("month").dt.month().is_in([5, 11])
    return (
        resources.join(months, how="cross")
        .join(ledger.group_by(_BY_CHANGE).sum(), _BY_CHANGE, "left")
        .fill_null(0)
        .sort("month")
        .with_columns(before_mw=before_mw)
        .with_columns(
            grew=icap_mw > pl.col("before_mw"),
            # A new rating at a season's start may be that season's alone, or the last one's echo.
            holds_for_both=~is_first | comes_or_goes,
        )
        .filter((icap_mw - pl.col("before_mw")).abs() > 1e-6)
    )
