"""A market small enough to clear by hand, the same in every month of 2030 to 2032.

    area   supply   price falls from   to $0 at   per MW
    NYC    1,000    $20 at 1,000 MW    1,200      $0.10
    G-J    2,200    $10 at 2,000 MW    2,200      $0.05
    NYCA   5,600    $10 at 5,000 MW    5,500      $0.02

So NYC clears at $20, and the others at the $1 minimum. Default Net CONE is $12 in NYC and $6 in
G-J. Nothing is derated, there is no inflation, and winter offers equal summer offers.
"""

from functools import cache

import polars as pl
import yaml

from nyicap.inputs.readers.table import read_table
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import select_inputs
from nyicap.model.checks import INVARIANTS
from nyicap.model.run import Run
from nyicap.schemas.provenance import INPUT_FILES
from nyicap.schemas.registry import INPUT_TABLES

YEARS = [2030, 2031, 2032]
FLAT = {
    "translation_factor_pct": 0,
    "winter_summer_ratio": 1,
    "level_of_excess": 1,
    "inflation_pct": 0,
    "plant_mw": 100,
    "gross_cone_kw_yr": 200,
    "ucap_max_price": 50,
}
CURVES = {"NYC": (1000, 20, 192), "G-J": (2000, 10, 96), "NYCA": (5000, 10, 96)}
_BY_AREA = ("ucap_requirement_mw", "ucap_reference_price", "net_cone_kw_yr")
_POLICIES = {"wind": "renewable", "battery": "storage"}


def unit(name, mw, zone="J", **columns):
    row = {"unit": name, "zone": zone, "technology": "gas"}
    return row | {"summer_capability_mw": mw, "winter_capability_mw": mw} | columns


def fleet(nyc=1000, hudson=1200, upstate=3400):
    return [unit("City", nyc), unit("Hudson", hudson, "G"), unit("Upstate", upstate, "A")]


def _new(mw, zone):
    return {"zone": zone, "technology": "gas", "summer_icap_mw": mw, "winter_icap_mw": mw}


def facility(name, mw, net_cone_per_month, zone="J", **columns):
    row = {"facility": name, "unit_net_cone_kw_yr": 12 * net_cone_per_month}
    return row | _new(mw, zone) | columns


def project(name, mw, zone="J", **columns):
    row = {"project": name, "queue_status": "active", "dollar_year": 2030}
    return row | _new(mw, zone) | columns


def steady(series, locality, mw, name=None):
    """The same MW in each month of the three years before the Gold Book of 2029."""
    row = {"series": series, "name": name, "locality": locality, "ucap_mw": mw}
    return row | {"month": "2026-05", "last_month": "2029-04"}


def parameters(**changes):
    return [{"parameter": name, "value": value} for name, value in (FLAT | changes).items()] + [
        {"parameter": name, "locality": area, "value": value}
        for area, values in CURVES.items()
        for name, value in zip(_BY_AREA, values, strict=True)
    ]


_TABLES = {
    "areas": [
        {"locality": "NYCA", "parent": None, "zero_crossing_pct": 110},
        {"locality": "G-J", "parent": "NYCA", "zero_crossing_pct": 110},
        {"locality": "NYC", "parent": "G-J", "zero_crossing_pct": 120},
    ],
    "zones": [{"zone": zone, "locality": area} for zone, area in zip("JGA", CURVES, strict=True)],
    "technologies": [
        {"technology": name, "resource_type": name, "policy": _POLICIES.get(name)}
        | {"in_translation_factor": True, "in_winter_summer_ratio": True}
        for name in ("gas", "wind", "battery", "scr", "udr", "import", "other")
    ],
    "peak_forecast": [
        {"load_case": "baseline", "year": year, "season": "summer", "locality": area, "peak_mw": mw}
        for year in (2029, *YEARS)
        for area, (mw, _, _) in CURVES.items()
    ],
    "demand_parameters": parameters(),
    "bsm_units": fleet(),
}


def _read(name, rows):
    table = INPUT_TABLES[name]
    if rows:
        frame = read_table(pl.DataFrame(rows, infer_schema_length=None), table)
    else:
        frame = table.empty().with_columns(file_row=pl.lit(0, pl.Int64))
    origin = {"edition": "toy", "basis": "assumed", "file": f"{name}.csv"}
    return frame.with_columns(pl.lit(value).alias(column) for column, value in origin.items())


@cache
def _raw():
    raw = {name: _read(name, _TABLES.get(name)) for name in INPUT_TABLES}
    return raw | {INPUT_FILES.name: INPUT_FILES.empty()}


def case(mitigation="", scenario="", **tables):
    """The scenario and its inputs. `units=...` replaces bsm_units, and so on."""
    given = {(f"bsm_{n}" if f"bsm_{n}" in INPUT_TABLES else n): rows for n, rows in tables.items()}
    definition = {
        "name": "toy",
        "years": YEARS,
        "peaking_plant": "gas",
        "rules": {"ucap_price": "translation_factor", "minimum_price": 1},
        "inputs": dict.fromkeys(_TABLES | given, "toy"),
        "mitigation": {"gold_book_year": 2029} | (yaml.safe_load(mitigation) or {}),
    }
    toy = Scenario.model_validate(definition | (yaml.safe_load(scenario) or {}))
    return toy, select_inputs(toy, _raw() | {n: _read(n, rows) for n, rows in given.items()})


def forecast(*settings, **tables):
    """The supply's tables, which hold the tests."""
    return Run(*case(*settings, **tables)).tables()


def final_case(*settings, **tables):
    """All tables, which must keep the market's invariants."""
    frames = Run(*case(*settings, **tables)).tables()
    assert [breach for check in INVARIANTS.values() for breach in check(frames)] == []
    return frames


def by(frame, key, *columns, **where):
    """These columns, rounded past the noise, by the key of the rows that match."""
    rows = (frame.filter(**where) if where else frame).select(key, *columns)
    rows = rows.with_columns(pl.col(pl.Float64).round(6)).rows()
    assert len({row[0] for row in rows}) == len(rows)
    return {row[0]: row[1] if len(row) == 2 else row[1:] for row in rows}


def verdicts(frames, *columns):
    return by(frames["bsm_determinations"], "facility", *columns)


def tags(frames, *columns, year=2030):
    """Of all but the three standing units."""
    found = by(frames["bsm_resources"], "resource", *columns, year=year)
    return {name: tag for name, tag in found.items() if name not in ("City", "Hudson", "Upstate")}


def base_prices(frames, locality="NYC", season="summer"):
    """By year, before any facility is tested."""
    where = {"test": "part_b", "iteration": 0, "locality": locality, "season": season}
    return list(by(frames["bsm_iterations"], "year", "price", **where).values())


def awards(frames, year=2030, season="summer"):
    return by(frames["resource_awards"], "resource", "awarded_ucap_mw", year=year, season=season)


def prices(frames, year=2030, season="summer"):
    return by(frames["clearing_results"], "locality", "price", year=year, season=season)
