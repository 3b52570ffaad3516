"""Read the files of a single auction, from CSV or a workbook."""

import csv
import logging
import math
from collections.abc import Collection, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from nyicap.errors import InputError, suggest
from nyicap.inputs.readers.table import read_table
from nyicap.inputs.shipped import SHIPPED
from nyicap.market.auction import Offers, Requirement
from nyicap.market.checks import requirement_problems
from nyicap.market.nesting import Nesting
from nyicap.market.settlement import Holding
from nyicap.schemas.auction import CURVES, LOADS, LSES, OFFERS
from nyicap.schemas.table import Table

logger = logging.getLogger("nyicap")
Row = dict[str, Any]
Source = str | Path | pl.DataFrame
_NESTED_PEAKS = {"NYCA": "ROS", "G-J": "LHV"}


def read_curves(source: Source) -> list[Requirement]:
    rows, path = _rows(source, CURVES)
    areas = [row["name"] for row in rows if row["kind"] == "location"]
    if not areas:
        raise InputError("expected the demand curve of at least one area", path)
    names, locations = [row["name"] for row in rows], Locations(areas)
    requirements = [
        Requirement(
            row["name"],
            row["parent"] and (_spelt(row["parent"], names) or row["parent"]),
            row["requirement_mw"],
            row["reference_price"],
            row["zero_crossing_pct"],
            math.inf if row["max_price"] is None else row["max_price"],
            row["kind"],
            row["priced_in"] and locations.area(row["priced_in"], path, row, "priced_in"),
        )
        for row in rows
    ]
    for position, column, cause in requirement_problems(requirements):
        raise InputError(cause, path, rows[position]["file_row"], column)
    for row, curve in zip(rows, requirements, strict=True):
        if curve.max_price < curve.reference_price:
            cause = "the cap is below the reference price, so the curve never reaches that"
            logger.warning("%s", InputError(cause, path, row["file_row"], "max_price"))
    return requirements


def read_offers(source: Source, requirements: Sequence[Requirement]) -> Offers:
    rows = _placed(*_rows(source, OFFERS), requirements)
    return Offers(
        [row["offer"] for row in rows],
        [row["location"] for row in rows],
        np.array([row["mw"] for row in rows], dtype=np.float64),
        np.array([row["price"] for row in rows], dtype=np.float64),
        [row["policy"] for row in rows],
    )


def read_loads(source: Source, requirements: Sequence[Requirement]) -> dict[str, float]:
    return _load_mw(*_rows(source, LOADS), requirements)


def read_holdings(source: Source, requirements: Sequence[Requirement]) -> list[Holding]:
    rows, path = _rows(source, LSES)
    _load_mw(rows, path, requirements)
    return [Holding(*(row[field.name] for field in fields(Holding))) for row in rows]


def _rows(source: Source, table: Table) -> tuple[list[Row], str | Path]:
    """The rows, and what messages call their file."""
    path = table.name if isinstance(source, pl.DataFrame) else source
    return read_table(source, table).to_dicts(), path


def _load_mw(
    rows: list[Row], path: str | Path, requirements: Sequence[Requirement]
) -> dict[str, float]:
    """Place the rows, and sum their loads by location."""
    nesting, as_written = Nesting(requirements), [row["location"].casefold() for row in rows]
    _placed(rows, path, requirements)
    load_mw = {
        area: math.fsum(row["load_mw"] for row in rows if row["location"] == area)
        for area in nesting.areas
    }
    if not any(load_mw.values()):
        raise InputError("expected some load to bear the payments", path, column="load_mw")
    for area, mw in load_mw.items():
        if all(row["location"] != area for row in rows):
            logger.warning("%s", InputError(f"no row gives the load of {area}, so it is 0", path))
        # NYISO's peaks nest, and would count the inner areas twice.
        inner_mw = sum(load_mw[name] for name in load_mw if area in nesting.lineage[name][1:])
        if area in _NESTED_PEAKS and area.casefold() in as_written and mw >= inner_mw > 0:
            cause = (
                f"the {mw:,g} MW of {area} are read as lying outside the areas within it; "
                f"if that is meant, write {_NESTED_PEAKS[area]}"
            )
            row = rows[as_written.index(area.casefold())]["file_row"]
            logger.warning("%s", InputError(cause, path, row, "load_mw"))
    return load_mw


class Locations:
    """Finds the area of an auction that a location stands for."""

    def __init__(self, areas: Collection[str]) -> None:
        self._areas = areas
        self._locality = _shipped("zones.csv", "zone", "locality")
        self._parent = _shipped("areas.csv", "locality", "parent")
        # An auction may call a locality by a zone's name, such as LHV for G-J.
        self._area_of: dict[str, str] = {}
        for names in (self._locality, {name: name for name in self._parent}):
            for area in sorted(areas):
                if name := _spelt(area, names):
                    self._area_of[names[name]] = area
        self._unfamiliar = sorted(set(areas) - set(self._area_of.values()))
        self._warned: set[str] = set()

    def area(
        self,
        location: str,
        file: str | Path | None = None,
        row: Row | None = None,
        column: str | None = None,
    ) -> str:
        if area := _spelt(location, self._areas):
            return area
        place = file, row["file_row"] if row else None, column
        zone = _spelt(location.lower().removeprefix("zone").strip(), self._locality) or ""
        locality = self._locality.get(zone, "")
        while locality and locality not in self._area_of:
            locality = self._parent[locality]
        if not locality:
            raise InputError(f"unknown area '{location}': {suggest(location, self._areas)}", *place)
        area = self._area_of[locality]
        if self._unfamiliar and zone not in self._warned:
            self._warned.add(zone)
            others = ", ".join(self._unfamiliar)
            cause = f"zone {zone} is placed in {area}; if it lies in {others}, name that area"
            logger.warning("%s", InputError(cause, *place))
        return area


def _placed(rows: list[Row], path: str | Path, requirements: Sequence[Requirement]) -> list[Row]:
    """The rows, with locations and policies named as the requirements name them."""
    locations = Locations([curve.name for curve in requirements if curve.kind == "location"])
    policies = [curve.name for curve in requirements if curve.kind == "policy"]
    for row in rows:
        row["location"] = locations.area(row["location"], path, row, "location")
        if policy := row.get("policy"):
            row["policy"] = _spelt(policy, policies)
            if row["policy"] is None:
                hint = suggest(policy, policies) if policies else "no curve is of kind policy"
                cause = f"unknown policy '{policy}': {hint}"
                raise InputError(cause, path, row["file_row"], "policy")
    return rows


def _spelt(word: str, names: Collection[str]) -> str | None:
    """The one name that the word is, in any letter case."""
    if word in names:
        return word
    matches = [name for name in names if name.casefold() == word.casefold()]
    return matches[0] if len(matches) == 1 else None


def _shipped(file: str, key: str, value: str) -> dict[str, str]:
    with (SHIPPED / "raw/market/rules" / file).open(encoding="utf-8", newline="") as lines:
        return {row[key]: row[value] for row in csv.DictReader(lines)}
