"""A market of one area, or of two, whose response can be worked out by hand.

The requirement is the peak. The price is $10 there and falls to $0 at 120% of it, all year, so a
kW earns $120 a year at the requirement. Nothing is derated or inflated. Decisions start in 2030.
"""

from functools import cache

import polars as pl
import yaml

from nyicap.inputs.readers.table import read_table
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import select_inputs
from nyicap.model.run import Run
from nyicap.schemas.provenance import INPUT_FILES
from nyicap.schemas.publication import with_public_days
from nyicap.schemas.registry import INPUT_TABLES

FIRST = 2030
FIGURES = {
    "translation_factor_pct": 0,
    "requirement_pct": 100,
    "winter_summer_ratio": 1,
    "level_of_excess": 1,
    "inflation_pct": 0,
    "plant_mw": 100,
    "gross_cone_kw_yr": 200,
    "net_cone_kw_yr": 120,
    "ucap_reference_price": 10,
    "ucap_max_price": 100,
}
_AREAS = {"A": "NYCA", "J": "NYC"}


def candidate(cost, block_mw=10, zone="A", technology="new", **columns):
    row = {"technology": technology, "zone": zone, "gross_cost_kw_yr": cost + 30}
    row |= {"net_eas_kw_yr": 30, "dollar_year": FIRST, "life_years": 40, "lead_years": 1}
    return row | {"block_mw": block_mw, "build_limit_mw": 10_000} | columns


def _read(name, rows):
    table = INPUT_TABLES[name]
    frame = table.empty().with_columns(file_row=pl.lit(0, pl.Int64))
    if rows:
        frame = read_table(pl.DataFrame(rows, infer_schema_length=None), table)
    origin = {"edition": "toy", "basis": "assumed", "file": f"{name}.csv"}
    frame = frame.with_columns(pl.lit(value).alias(column) for column, value in origin.items())
    return with_public_days(name, frame)


@cache
def _empty():
    return {name: _read(name, []) for name in INPUT_TABLES} | {"input_files": INPUT_FILES.empty()}


def case(peaks, units, candidates=(), response="", scenario="", city_peaks=None, **more):
    """`units` are (MW, going-forward cost) or (MW, cost, zone), named `A u0 NG` and so on."""
    peaks = {"NYCA": peaks} | ({"NYC": city_peaks} if city_peaks else {})
    units = [(f"u{at}", mw, cost, *zone, "A")[:4] for at, (mw, cost, *zone) in enumerate(units)]
    kinds = [*(unit[0] for unit in units), "new", "other", "import", "udr"]
    tables = {
        "areas": [
            {"locality": area, "parent": None if area == "NYCA" else "NYCA"}
            | {"zero_crossing_pct": 120}
            for area in peaks
        ],
        "zones": [{"zone": zone, "locality": a} for zone, a in _AREAS.items() if a in peaks],
        "technologies": [
            {"technology": name, "resource_type": name, "policy": {"other": "green"}.get(name)}
            | {"in_translation_factor": True, "in_winter_summer_ratio": True}
            for name in kinds
        ],
        "unit_types": [{"unit_type": name, "technology": name} for name, *_ in units],
        "fleet": [
            {"zone": zone, "unit_type": name, "fuel": "NG"}
            | {
                f"{s}_{rating}_mw": mw
                for s in ("summer", "winter")
                for rating in ("capability", "icap")
            }
            for name, mw, _, zone in units
        ],
        "going_forward_costs": [
            {"year": FIRST, "zone": zone, "technology": name, "fixed_om_kw_yr": cost}
            for name, _, cost, zone in units
        ],
        "peak_forecast": [
            {"load_case": "baseline", "year": year, "season": "summer"}
            | {"locality": area, "peak_mw": mw}
            for area, by_year in peaks.items()
            for year, mw in enumerate(by_year, FIRST)
        ],
        "demand_parameters": [{"parameter": n, "value": v} for n, v in FIGURES.items()],
        "entry_candidates": list(candidates),
        "exit_rules": [{"technology": n, "hurdle_pct": 100, "notice_years": 1} for n, *_ in units],
        "neighbors": [],
    } | more
    definition = {
        "name": "toy",
        "years": list(range(FIRST, FIRST + len(peaks["NYCA"]))),
        "peaking_plant": "new",
        "rules": {"ucap_price": "translation_factor"},
        "inputs": {name: "toy" if rows else "latest" for name, rows in tables.items()},
        "fleet": {},
        "resources": {"reprice": [{"category": "existing", "offer_price": 0}]},
        "response": {"from": FIRST} | (yaml.safe_load(response) or {}),
    }
    toy = Scenario.model_validate(definition | (yaml.safe_load(scenario) or {}))
    return toy, select_inputs(toy, _empty() | {n: _read(n, rows) for n, rows in tables.items()})


def run(*arguments, **options):
    return Run(*case(*arguments, **options)).tables()


def by_year(frames, column="price", locality="NYCA"):
    return frames["clearing_results"].filter(locality=locality, season="summer")[column].to_list()


def decisions(frames):
    return frames["fleet_decisions"].select("year", "resource", "decision", "icap_mw").rows()
