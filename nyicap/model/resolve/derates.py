"""Each resource's outage rate, from the EFORd table by unit type, zone, year and season."""

from itertools import product

import numpy as np

from nyicap.errors import InputError
from nyicap.inputs.selection import Inputs, row_error
from nyicap.market.arrays import Floats
from nyicap.model.fleet.resources import Fleet
from nyicap.model.notes import Notes
from nyicap.schemas.rows import EfordRow
from nyicap.schemas.table import SEASONS


def table_derates_pct(fleet: Fleet) -> Floats:
    """Return the rates by resource, year and season. One that the table lacks is NaN."""
    inputs = fleet.roster.inputs
    known: dict[tuple[str, str], Floats] = inputs.memo(("derates", fleet.years), dict)
    kinds = list(zip(fleet.roster.zone, fleet.roster.technology, strict=True))
    for kind in set(kinds) - known.keys():
        known[kind] = _derates_pct(*kind, fleet.years, inputs)
    return np.reshape([known[kind] for kind in kinds], (-1, len(fleet.years), len(SEASONS)))


def _derates_pct(zone: str, technology: str, years: tuple[int, ...], inputs: Inputs) -> Floats:
    """Return a technology's rates in a zone by year and season, each from the narrowest row."""

    def zones(row: EfordRow) -> list[str]:
        return inputs.areas.zones_in(row["zone"]) if row["zone"] else []

    def breadth(row: EfordRow) -> tuple[int, int]:
        return [row["year"], row["season"], row["zone"]].count(None), len(zones(row))

    unit_type = inputs.technologies[technology]["eford_unit_type"]
    rows = [
        row
        for name in (technology, unit_type or "")
        for row in inputs.rows(EfordRow)
        if (row["unit_type"].lower(), row["size_mw"].lower()) == (name.lower(), "all sizes")
        and zone in (zones(row) or [zone])
    ]
    rows.sort(key=breadth)
    rates = [
        next(
            (r["eford_pct"] for r in rows if r["year"] in (None, y) and r["season"] in (None, s)),
            np.nan if unit_type else 0.0,
        )
        for y, s in product(years, SEASONS)
    ]
    return np.array(rates)


def missing_derate(
    technology: str, zone: str, season: str, year: int, inputs: Inputs
) -> InputError:
    row = inputs.technologies[technology]
    cause = f"the eford table has no '{row['eford_unit_type']}' for zone {zone} in {season} {year}"
    return row_error(row, cause, "eford_unit_type")


def note_unused_derates(inputs: Inputs, notes: Notes) -> None:
    """Note a user's rate under a name that no technology has, since it changes nothing."""
    rows = inputs.rows(EfordRow)
    known = {row["unit_type"].lower() for row in rows if row["basis"] != "assumed"}
    for name, kind in inputs.technologies.items():
        known |= {name.lower(), (kind["eford_unit_type"] or name).lower()}
    for row in rows:
        if row["unit_type"].lower() not in known:
            notes.add(f"{row['file']}: no technology has the unit type '{row['unit_type']}'.")
