"""Each resource's outage rate, from the EFORd table by unit type, zone, year and season."""

from collections import defaultdict
from itertools import product

import numpy as np

from nyicap.errors import InputError
from nyicap.inputs.selection import Inputs, Row, row_error
from nyicap.model.fleet.resources import Array, Fleet
from nyicap.model.notes import Notes
from nyicap.schemas.table import SEASONS


def table_derates_pct(fleet: Fleet) -> Array:
    """Return the rates by resource, year and season. One that the table lacks is NaN."""
    inputs = fleet.roster.inputs
    known: dict[tuple[str, str], Array] = inputs.memo(("derates", fleet.years), dict)
    kinds = list(zip(fleet.roster["zone"], fleet.roster["technology"], strict=True))
    for kind in set(kinds) - known.keys():
        known[kind] = _derates_pct(*kind, fleet.years, inputs)
    return np.reshape([known[kind] for kind in kinds], (-1, len(fleet.years), len(SEASONS)))


def _derates_pct(zone: str, technology: str, years: tuple[int, ...], inputs: Inputs) -> Array:
    by_type = inputs.memo("eford", lambda: _rows_by_unit_type(inputs))
    unit_type = inputs.technologies[technology]["eford_unit_type"]
    rows = by_type[technology.lower()] + by_type[(unit_type or "").lower()]
    rows = sorted((r for r in rows if zone in (r["zones"] or [zone])), key=_breadth)
    rates = [
        next(
            (r["eford_pct"] for r in rows if r["year"] in (None, y) and r["season"] in (None, s)),
            np.nan if unit_type else 0.0,
        )
        for y, s in product(years, SEASONS)
    ]
    return np.array(rates)


def _rows_by_unit_type(inputs: Inputs) -> dict[str, list[Row]]:
    given: dict[str, list[Row]] = defaultdict(list)
    for row in inputs.rows("eford"):
        if row["size_mw"].lower() == "all sizes":
            zones = inputs.areas.zones_in(row["zone"]) if row["zone"] else None
            given[row["unit_type"].lower()].append(row | {"zones": zones})
    return given


def _breadth(row: Row) -> tuple[int, int]:
    return sum(row[name] is None for name in ("year", "season", "zone")), len(row["zones"] or [])


def missing_derate(
    technology: str, zone: str, season: str, year: int, inputs: Inputs
) -> InputError:
    row = inputs.technologies[technology]
    cause = f"the eford table has no '{row['eford_unit_type']}' for zone {zone} in {season} {year}"
    return row_error(row, cause, "eford_unit_type")


def note_unused_derates(inputs: Inputs, notes: Notes) -> None:
    """Note a user's rate under a name that no technology has, since it changes nothing."""
    rows = inputs.shared_rows("eford")
    known = {row["unit_type"].lower() for row in rows if row["basis"] != "assumed"}
    for name, row in inputs.technologies.items():
        known |= {name.lower(), (row["eford_unit_type"] or name).lower()}
    for row in rows:
        if row["unit_type"].lower() not in known:
            notes.add(f"{row['file']}: no technology has the unit type '{row['unit_type']}'.")
