"""Each resource's category in each year, and why it is in or out."""

import numpy as np
import polars as pl

from nyicap.market.periods import MONTHS_IN_YEAR, months_of
from nyicap.model.mitigation.entries import Entry
from nyicap.model.mitigation.stack import Stack
from nyicap.schemas.bsm import RESOURCES
from nyicap.schemas.table import SEASONS


def resource_tags(stack: Stack) -> pl.DataFrame:
    study = stack.study
    by_name: dict[str, list[Entry]] = {}
    for entry in stack.entries:
        by_name.setdefault(entry.name, []).append(entry)
    rows = []
    for year in study.years:
        ucap_mw = stack.by_name(stack.supply.ucap_mw, year)
        running = stack.by_name(stack.supply.fleet["running"], year)
        for name, entries in by_name.items():
            entry = next((each for each in entries if _spans(each, year)), entries[0])
            means_mw = (
                ucap_mw.get(name, np.zeros(MONTHS_IN_YEAR)).reshape(len(SEASONS), -1).mean(axis=1)
            )
            if entry.included and not (name in running and running[name].any()):
                entry = _absent(entry, year)
            rows.append(
                {
                    "scenario": study.scenario.name,
                    "year": year,
                    "resource": name,
                    "locality": study.locality_of(entry.resource.zone),
                    "category": entry.resource.category,
                    "included": entry.included,
                    "reason": entry.reason,
                    "basis": entry.resource.basis,
                }
                | {f"{season}_ucap_mw": mw for season, mw in zip(SEASONS, means_mw, strict=True)}
            )
    return RESOURCES.from_rows(rows).sort("year", "category", "resource")


def _spans(entry: Entry, year: int) -> bool:
    first, *_, last = months_of(year)
    return entry.resource.first_month <= last and first <= entry.resource.last_month


def _absent(entry: Entry, year: int) -> Entry:
    if _spans(entry, year):
        return entry.left_out("Retired by the scenario")
    if entry.resource.first_month > months_of(year)[-1]:
        return entry.left_out(f"Not in service before {entry.resource.first_month:%Y-%m}")
    if entry.row and entry.row.get("exit_date"):
        reason = f"Known to stop on {entry.row['exit_date']}"
        return entry.changed(category="excluded_unit").left_out(reason)
    return entry.left_out(f"Not in service after {entry.resource.last_month:%Y-%m}")
