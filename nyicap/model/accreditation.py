"""From ICAP to UCAP: each resource's capacity value and derate, in both seasons."""

from collections import defaultdict
from itertools import product
from typing import Any

import polars as pl

from nyicap.market.accreditation import MarginalCurve
from nyicap.market.periods import months_of
from nyicap.model.figures import Figures
from nyicap.model.inputs import Inputs, Row, row_error
from nyicap.model.notes import Notes
from nyicap.model.sums import total
from nyicap.scenario import Scenario
from nyicap.scenario.changes import AccreditationChange
from nyicap.schemas.table import SEASONS

_VALUE_KEY = ["year", "season", "locality", "technology"]
_TEXT, _NUMBER = pl.String(), pl.Float64()


def capacity_values(fleet: pl.DataFrame, figures: Figures, notes: Notes) -> pl.DataFrame:
    """Each technology's marginal and portfolio-average value, before a scenario's changes."""
    scenario, inputs = figures.scenario, figures.inputs
    given: dict[str, list[Row]] = defaultdict(list)
    for entry in inputs.rows("accreditation"):
        given[entry["technology"]].append(entry)
    curves = _marginal_curves(inputs)
    values = []
    for year, season in product(scenario.years, SEASONS):
        icap_mw = _statewide_icap_mw(fleet, year, season)
        for technology, locality in product(inputs.technologies, inputs.areas.names):
            row = _applicable(given[technology], year, season, locality)
            method, penetration = (row["method"] if row else "full"), None
            marginal = average = row["capacity_value_pct"] if row else 100.0
            if row is None and given[technology]:
                # Accredited elsewhere or later: to count it in full would be wrong.
                method, marginal, average = "unknown", None, None
            elif row and method == "marginal":
                if (curve := curves.get((technology, season))) is None:
                    cause = f"marginal_values has no {season} curve for {technology}"
                    raise row_error(row, cause, "method")
                penetration = _penetration(technology, icap_mw, figures, year)
                marginal, average = curve.marginal_pct(penetration), curve.average_pct(penetration)
                if icap_mw.get(technology) and not curve.covers(penetration):
                    notes.add(_beyond(technology, penetration, curve), year)
            values.append(
                (year, season, locality, technology, method, penetration, marginal, average)
            )
    schema = pl.Schema(
        {"year": pl.Int64(), "season": _TEXT, "locality": _TEXT, "technology": _TEXT}
        | {"accreditation_method": _TEXT, "penetration": _NUMBER}
        | {"capacity_value_pct": _NUMBER, "average_value_pct": _NUMBER}
    )
    return pl.DataFrame(values, schema=schema, orient="row")


def _beyond(technology: str, penetration: float, curve: MarginalCurve) -> str:
    return (
        f"{technology} penetration of {penetration:,.1f} is outside its marginal curve's known "
        f"range, {curve.penetration[0]:,.1f} to {curve.penetration[-1]:,.1f}; "
        "the value at the nearest end is used."
    )


def _marginal_curves(inputs: Inputs) -> dict[tuple[Any, ...], MarginalCurve]:
    points = inputs["marginal_values"].sort("penetration").group_by("technology", "season")
    return {
        key: MarginalCurve(tuple(rows["penetration"]), tuple(rows["capacity_value_pct"]))
        for key, rows in points
    }


def _statewide_icap_mw(fleet: pl.DataFrame, year: int, season: str) -> dict[str, float]:
    in_service = fleet.filter(pl.col("month") == months_of(year, season)[0], "running")
    return dict(in_service.group_by("technology").agg(total(f"{season}_icap_mw")).iter_rows())


def _applicable(rows: list[Row], year: int, season: str, locality: str) -> Row | None:
    matching = (
        row
        for row in rows
        if row["year"] <= year
        and row["season"] in (None, season)
        and row["locality"] in (None, locality)
    )
    return max(
        matching, key=lambda r: (r["year"], bool(r["locality"]), bool(r["season"])), default=None
    )


def _penetration(technology: str, icap_mw: dict[str, float], figures: Figures, year: int) -> float:
    technologies = figures.inputs.technologies
    if not technologies[technology]["storage_hours"]:
        return icap_mw.get(technology, 0.0)
    two_hour_mw = sum(mw * (technologies[t]["storage_hours"] or 0) / 2 for t, mw in icap_mw.items())
    peak_mw = figures.at(months_of(year)[0], figures.inputs.areas.root).peak_mw()
    return float(100 * two_hour_mw / peak_mw)


def _derates(fleet: pl.DataFrame, inputs: Inputs) -> pl.DataFrame:
    given: dict[str, list[Row]] = defaultdict(list)
    for row in inputs.rows("eford"):
        if row["size_mw"].lower() == "all sizes":
            zones = inputs.areas.zones_in(row["zone"]) if row["zone"] else None
            given[row["unit_type"].lower()].append(row | {"zones": zones})
    derates = []
    groups = fleet.filter(pl.col("derate_pct").is_null()).select("year", "zone", "technology")
    for (year, zone, technology), season in product(groups.unique().iter_rows(), SEASONS):
        declared = inputs.technologies[technology]
        unit_type = declared["eford_unit_type"]
        matching = [
            row
            for row in given[technology.lower()] + given[(unit_type or "").lower()]
            if row["year"] in (None, year)
            and row["season"] in (None, season)
            and zone in (row["zones"] or [zone])
        ]
        if unit_type and not matching:
            cause = f"the eford table has no '{unit_type}' for zone {zone} in {season} {year}"
            raise row_error(declared, cause, "eford_unit_type")
        best = max(matching, key=_eford_specificity, default={"eford_pct": 0.0})
        derates.append((year, season, zone, technology, best["eford_pct"]))
    schema = pl.Schema(
        {"year": pl.Int64(), "season": _TEXT, "zone": _TEXT, "technology": _TEXT, "found": _NUMBER}
    )
    return pl.DataFrame(derates, schema=schema, orient="row")


def note_unused_derates(inputs: Inputs, notes: Notes) -> None:
    """A user's rate under a name that no technology has would change nothing, in silence."""
    rows = inputs.rows("eford")
    known = {row["unit_type"].lower() for row in rows if row["basis"] != "assumed"}
    for name, row in inputs.technologies.items():
        known |= {name.lower(), (row["eford_unit_type"] or name).lower()}
    for row in rows:
        if row["unit_type"].lower() not in known:
            notes.add(f"{row['file']}: no technology has the unit type '{row['unit_type']}'.")


def _eford_specificity(row: Row) -> tuple[int, int]:
    named = sum(row[name] is not None for name in ("year", "season", "zone"))
    return named, -len(row["zones"] or [])


def changed_by(change: AccreditationChange, season: str, inputs: Inputs) -> pl.Expr:
    """The rows whose factors in this season the change sets."""
    change.require_known("technology", [change.technology], inputs.technologies)
    change.require_known("localities", change.localities, inputs.areas.names)
    return (
        (pl.col("technology") == change.technology)
        & pl.col("locality").is_in(change.localities or inputs.areas.names)
        & pl.col("month").is_between(change.first_month, change.last_month)
        & pl.lit(season in change.seasons)
    )


def accredit(
    fleet: pl.DataFrame,
    values: pl.DataFrame,
    scenario: Scenario,
    inputs: Inputs,
    scales: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """Add `{season}_value_pct`, `_average_pct`, `_method`, `_derate_pct` and `_ucap_mw`.

    Every row gets both seasons' figures, since an offer depends on both.
    """
    derates = _derates(fleet, inputs)
    own_value = pl.col("capacity_value_pct")
    for season in SEASONS:
        value, average, method, derate = (
            f"{season}_{name}" for name in ("value_pct", "average_pct", "method", "derate_pct")
        )
        found = values.filter(season=season).select(
            "year",
            "locality",
            "technology",
            pl.col("capacity_value_pct").alias(value),
            pl.col("average_value_pct").alias(average),
            pl.col("accreditation_method").alias(method),
        )
        found_derates = derates.filter(season=season).drop("season").rename({"found": derate})
        fleet = fleet.join(
            found, on=["year", "locality", "technology"], how="left", maintain_order="left"
        ).join(found_derates, on=["year", "zone", "technology"], how="left", maintain_order="left")
        if scales is not None:
            fleet = _scaled(fleet, scales.filter(season=season).drop("season"), derate)
        for change in scenario.accreditation:
            chosen = changed_by(change, season, inputs)
            updates: dict[str, object] = {derate: change.derate_pct}
            if change.capacity_value_pct is not None:
                updates |= dict.fromkeys((value, average), change.capacity_value_pct)
                updates[method] = "scenario"
            fleet = fleet.with_columns(
                pl.when(chosen).then(pl.lit(new)).otherwise(column).alias(column)
                for column, new in updates.items()
                if new is not None
            )
        fleet = fleet.with_columns(
            own_value.fill_null(pl.col(value)).alias(value),
            own_value.fill_null(pl.col(average)).alias(average),
            pl.when(own_value.is_null()).then(method).otherwise(pl.lit("given")).alias(method),
            pl.col("derate_pct").fill_null(pl.col(derate)).alias(derate),
        )
        _require_values(fleet, season, scenario)
        factor = pl.col(value) / 100 * (1 - pl.col(derate) / 100)
        fleet = fleet.with_columns(
            (pl.col(f"{season}_icap_mw") * factor).alias(f"{season}_ucap_mw")
        )
    return fleet


def _scaled(fleet: pl.DataFrame, scales: pl.DataFrame, derate: str) -> pl.DataFrame:
    is_existing = pl.col("category") == "existing"
    scale = pl.when(is_existing).then("derate_scale").otherwise(1.0)
    fleet = fleet.join(scales, on=["year", "locality"], how="left", maintain_order="left")
    return fleet.with_columns((pl.col(derate) * scale).clip(0, 100)).drop("derate_scale")


def _require_values(fleet: pl.DataFrame, season: str, scenario: Scenario) -> None:
    for row in fleet.filter(pl.col(f"{season}_value_pct").is_null()).head(1).to_dicts():
        raise scenario.error(
            f"the accreditation table has no value for {row['technology']} in {row['locality']} in "
            f"{season} {row['year']}, which '{row['resource']}' needs; give it a capacity_value_pct"
        )


def as_changed(values: pl.DataFrame, scenario: Scenario, inputs: Inputs) -> pl.DataFrame:
    """The capacity values in each season's first month, after the scenario's changes."""
    first_month = pl.when(season="summer").then(5).otherwise(11)
    values = values.with_columns(month=pl.date("year", first_month, 1))
    for change, season in product(scenario.accreditation, SEASONS):
        if change.capacity_value_pct is not None:
            chosen = changed_by(change, season, inputs) & (pl.col("season") == season)
            updates = {
                "capacity_value_pct": change.capacity_value_pct,
                "accreditation_method": "scenario",
            }
            values = values.with_columns(
                pl.when(chosen).then(pl.lit(new)).otherwise(column).alias(column)
                for column, new in updates.items()
            )
    return values.drop_nulls("capacity_value_pct").sort(_VALUE_KEY)
