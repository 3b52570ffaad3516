"""Read the files of a single auction, from CSV or a workbook."""

import csv
import logging
import math
from collections.abc import Collection, Sequence
from pathlib import Path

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
Source = str | Path | pl.DataFrame
_NESTED_PEAKS = {"NYCA": "ROS", "G-J": "LHV"}


def read_curves(source: Source) -> list[Requirement]:
    """Return the demand curves. Raise if they do not make a valid auction."""
    frame, path = _read(source, CURVES)
    rows = frame.to_dicts()
    areas = [row["name"] for row in rows if row["kind"] == "location"]
    if not areas:
        raise InputError("expected the demand curve of at least one area", path)
    names, locations = [row["name"] for row in rows], Locations(areas)
    requirements = [
        Requirement(
            row["name"],
            row["parent"] and (_match_name(row["parent"], names) or row["parent"]),
            row["requirement_mw"],
            row["reference_price"],
            row["zero_crossing_pct"],
            math.inf if row["max_price"] is None else row["max_price"],
            row["kind"],
            row["priced_in"]
            and locations.area(row["priced_in"], path, row["file_row"], "priced_in"),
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
    rows = _with_auction_names(*_read(source, OFFERS), requirements)
    return Offers(
        rows["offer"].to_list(),
        rows["location"].to_list(),
        rows["mw"].to_numpy(writable=True),
        rows["price"].to_numpy(writable=True),
        rows["policy"].to_list(),
    )


def read_loads(source: Source, requirements: Sequence[Requirement]) -> dict[str, float]:
    """Return the MW of load in each area, outside the areas within it."""
    rows = _read_loads(source, LOADS, requirements)
    return _load_mw(rows, Nesting(requirements))


def read_holdings(source: Source, requirements: Sequence[Requirement]) -> list[Holding]:
    rows = _read_loads(source, LSES, requirements)
    return [Holding(**row) for row in rows.select(LSES.schema.names()).to_dicts()]


def _read(source: Source, table: Table) -> tuple[pl.DataFrame, str | Path]:
    """Return the rows, and what messages call their file."""
    return read_table(source, table), table.name if isinstance(source, pl.DataFrame) else source


def _load_mw(rows: pl.DataFrame, nesting: Nesting) -> dict[str, float]:
    return {area: math.fsum(rows.filter(location=area)["load_mw"]) for area in nesting.areas}


def _read_loads(source: Source, table: Table, requirements: Sequence[Requirement]) -> pl.DataFrame:
    """Return a table of loads. Raise if it has none, and warn of one that looks wrong."""
    written, path = _read(source, table)
    as_written = [location.casefold() for location in written["location"]]
    rows, nesting = _with_auction_names(written, path, requirements), Nesting(requirements)
    load_mw = _load_mw(rows, nesting)
    if not any(load_mw.values()):
        raise InputError("expected some load to bear the payments", path, column="load_mw")
    for area, mw in load_mw.items():
        if area not in rows["location"]:
            logger.warning("%s", InputError(f"no row gives the load of {area}, so it is 0", path))
        # NYISO's peaks nest, and would count the inner areas twice.
        inner_mw = sum(load_mw[name] for name in load_mw if area in nesting.lineage[name][1:])
        if area in _NESTED_PEAKS and area.casefold() in as_written and mw >= inner_mw > 0:
            cause = (
                f"the {mw:,g} MW of {area} are read as lying outside the areas within it; "
                f"if that is meant, write {_NESTED_PEAKS[area]}"
            )
            row = rows["file_row"][as_written.index(area.casefold())]
            logger.warning("%s", InputError(cause, path, row, "load_mw"))
    return rows


class Locations:
    """Finds the area of an auction that a location stands for."""

    def __init__(self, areas: Collection[str]) -> None:
        self._areas = areas
        self._locality = _shipped_mapping("zones.csv", "zone", "locality")
        self._parent = _shipped_mapping("areas.csv", "locality", "parent")
        # An auction may call a locality by a zone's name, such as LHV for G-J.
        self._area_of: dict[str, str] = {}
        for names in (self._locality, {name: name for name in self._parent}):
            for area in sorted(areas):
                if name := _match_name(area, names):
                    self._area_of[names[name]] = area
        self._unfamiliar = sorted(set(areas) - set(self._area_of.values()))
        self._warned: set[str] = set()

    def area(
        self,
        location: str,
        file: str | Path | None = None,
        row: int | None = None,
        column: str | None = None,
    ) -> str:
        """Return a location's area. The other arguments say where it was written, for messages."""
        if area := _match_name(location, self._areas):
            return area
        place = file, row, column
        zone = _match_name(location.lower().removeprefix("zone").strip(), self._locality) or ""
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


def _with_auction_names(
    rows: pl.DataFrame, path: str | Path, requirements: Sequence[Requirement]
) -> pl.DataFrame:
    """Return the rows with their locations and policies named as the requirements name them."""
    locations = Locations([curve.name for curve in requirements if curve.kind == "location"])
    known = [curve.name for curve in requirements if curve.kind == "policy"]
    areas, policies = [], []
    for row in rows.iter_rows(named=True):
        areas.append(locations.area(row["location"], path, row["file_row"], "location"))
        policy = row.get("policy")
        policies.append(policy and _match_name(policy, known))
        if policy and policies[-1] is None:
            hint = suggest(policy, known) if known else "no curve is of kind policy"
            raise InputError(f"unknown policy '{policy}': {hint}", path, row["file_row"], "policy")
    return rows.with_columns(
        location=pl.Series(areas, dtype=pl.String), policy=pl.Series(policies, dtype=pl.String)
    )


def _match_name(word: str, names: Collection[str]) -> str | None:
    """Return the one name that equals the word in any letter case, or else None."""
    if word in names:
        return word
    matches = [name for name in names if name.casefold() == word.casefold()]
    return matches[0] if len(matches) == 1 else None


def _shipped_mapping(file: str, key: str, value: str) -> dict[str, str]:
    with (SHIPPED / "raw/market/rules" / file).open(encoding="utf-8", newline="") as lines:
        return {row[key]: row[value] for row in csv.DictReader(lines)}
