"""The study's printed figures, and the inputs that need no inferring."""

from functools import cache
from typing import Any

from nyicap.analysis.scoring.validation import published
from nyicap.inputs.readers.table import read_table
from nyicap.inputs.shipped import SHIPPED
from nyicap.schemas import inputs

Row = dict[str, Any]

EDITION = "study-2021"
YEARS = (2022, 2026, 2032)
#: Each of the study's zones, innermost first, with the area that it completes.
LOCALITY = {"J": "NYC", "K": "LI", "G-I": "G-J", "A-F": "NYCA"}
ZONES_IN = {"NYC": ["J"], "LI": ["K"], "G-J": ["J", "G-I"], "NYCA": list(LOCALITY)}


@cache
def _given(source: str, table: str) -> list[Row]:
    declared = next(each for each in inputs.TABLES if each.name == table)
    edition = "rules" if table == "areas" else EDITION
    return read_table(SHIPPED / "raw" / source / edition / f"{table}.csv", declared).to_dicts()


def technologies() -> dict[str, Row]:
    return {row["technology"]: row for row in _given("market", "technologies")}


def availability(unit_type: str) -> float:
    rows = _given("eford", "eford")
    return next(1 - float(row["eford_pct"]) / 100 for row in rows if row["unit_type"] == unit_type)


def manual_value(technology: str, year: int, season: str) -> float | None:
    """The capacity value that does not come from a marginal curve, as a fraction."""
    rows = [
        row
        for row in _given("market", "accreditation")
        if row["technology"] == technology and row["year"] <= year
        if row["season"] in (None, season)
    ]
    value_pct = rows[-1]["capacity_value_pct"] if rows else 100
    return None if value_pct is None else value_pct / 100


def parameter(name: str, locality: str, plant: str | None = None) -> float:
    rows = [
        row
        for row in _given("dcr", "demand_parameters")
        if row["parameter"] == name
        if row["locality"] in (None, locality) and row["peaking_plant"] in (None, plant)
    ]
    return float(rows[-1]["value"])


def zero_crossing(locality: str) -> float:
    rows = _given("market", "areas")
    return next(
        float(row["zero_crossing_pct"]) / 100 for row in rows if row["locality"] == locality
    )


@cache
def curve(year: int, locality: str, season: str = "summer", scenario: str = "baseline") -> Row:
    curves = published("demand_curves")
    found = curves.filter(scenario=scenario, year=year, season=season, locality=locality)
    return found.row(0, named=True)


@cache
def summer_mw(year: int, zone: str, resource_type: str) -> tuple[float, float]:
    """ICAP and UCAP in a zone: its area's, less those of the zones inside."""
    locality = LOCALITY[zone]
    supply = published("summer_supply").filter(
        year=year, locality=locality, unit_type=resource_type
    )
    inner = [summer_mw(year, z, resource_type) for z in ZONES_IN[locality] if z != zone]
    icap_mw, ucap_mw = supply.select("icap_mw", "ucap_mw").row(0)
    return icap_mw - sum(mw[0] for mw in inner), ucap_mw - sum(mw[1] for mw in inner)
