"""Read and dispatch made-up prices for all eleven zones, in files laid out as NYISO's are."""

import shutil
import tempfile
import time
import zipfile
from collections.abc import Collection
from datetime import date, datetime
from pathlib import Path

import numpy as np
import polars as pl

from nyicap.energy.dispatch.fleet import dispatch_fleet
from nyicap.energy.dispatch.workspace import TABLES_READ, dispatch_inputs
from nyicap.inputs.readers.raw import read_raw
from nyicap.inputs.shipped import SHIPPED
from nyicap.schemas.energy import ENERGY_PRICES, TIME_ZONE, ZONE_NAMES

UNITS, TARGET_SECONDS = 300, 60
#: Reading ten years may take this many times as long a year as reading two.
MOST_GROWTH = 1.5
_HEAT_RATES = {"CC": (6.5, 9), "GT": (9, 16), "ST": (9.5, 13)}


def made_up_prices(
    first: date, end: date, zones: Collection[str] = ZONE_NAMES.values(), seed: int = 0
) -> pl.DataFrame:
    """Return `time`, `zone` and `price` for each hour from one day until before another."""
    ends = (datetime.combine(day, datetime.min.time()) for day in (first, end))
    hours = pl.datetime_range(*ends, "1h", closed="left", time_zone=TIME_ZONE, eager=True)
    rng = np.random.default_rng(seed)
    daily_shape = 40 + 15 * np.sin((hours.dt.hour().to_numpy() - 11) * np.pi / 12)
    weather = rng.lognormal(0, 0.3, len(hours) // 24 + 1).repeat(24)[: len(hours)]
    usual = daily_shape * weather
    return pl.concat(
        pl.DataFrame({"time": hours, "zone": zone, "price": price.round(2)})
        for zone in zones
        for price in [usual * rng.lognormal(0, 0.15, len(hours))]
    ).sort("time", "zone")


def write_nyiso_zip(path: Path, prices: pl.DataFrame, kind: str = "damlbmp") -> Path:
    """Write a file for each day, stamped on New York's clock with no offset."""
    column = "10 Min Spinning Reserve ($/MWHr)" if kind == "damasp" else "LBMP ($/MWHr)"
    rows = prices.select(
        pl.col("time").dt.strftime("%Y%m%d").alias("day"),
        pl.col("time").dt.strftime("%m/%d/%Y %H:%M").alias("Time Stamp"),
        pl.col("zone").replace({z: name for name, z in ZONE_NAMES.items()}).alias("Name"),
        pl.lit(61757).alias("PTID"),
        pl.col("price").alias(column),
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for (day,), found in rows.partition_by("day", as_dict=True, include_key=False).items():
            archive.writestr(f"{day}{kind}_zone.csv", found.write_csv(quote_style="non_numeric"))
    return path


def write_units(raw: Path) -> None:
    """Write a list of thermal units, each with a heat rate of its own."""
    rng = np.random.default_rng(0)
    types = rng.choice(list(_HEAT_RATES), UNITS)
    ratings = [f"{s}_{of}_mw" for s in ("summer", "winter") for of in ("cris", "capability")]
    units = pl.DataFrame(
        {
            "unit": [f"Station {number} GT 1" for number in range(UNITS)],
            "zone": rng.choice(list(ZONE_NAMES.values()), UNITS),
            "ptid": range(1000, 1000 + UNITS),
            "unit_type": types,
            "fuel": "NG",
            "net_energy_gwh": 100,
        }
        | dict.fromkeys(ratings, 80)
    )
    units.write_csv(raw / "gold_book" / "2025" / "generators.csv")
    rates = pl.Series([rng.uniform(*_HEAT_RATES[name]) for name in types])
    units.select("ptid", heat_rate=rates).write_csv(raw / "costs" / "2025" / "heat_rates.csv")


def reading(folder: Path) -> None:
    print("Reading day-ahead prices of eleven zones from a zip of daily files")
    per_year = {}
    for years in (1, 2, 5, 10):
        raw = folder / f"years_{years}"
        write_nyiso_zip(
            raw / "prices.zip", made_up_prices(date(2015, 1, 1), date(2015 + years, 1, 1))
        )
        start = time.process_time()
        rows = read_raw(raw, [ENERGY_PRICES])[ENERGY_PRICES.name].height
        per_year[years] = (time.process_time() - start) / years
        if years > 1:  # The first reading loads the libraries.
            print(f"  {years:2} years, {rows:9,} prices: {per_year[years] * years:5.1f} s of CPU")
    if per_year[10] > MOST_GROWTH * per_year[2]:
        raise SystemExit("reading takes more than linear time")


def dispatching(folder: Path) -> None:
    raw = Path(shutil.copytree(SHIPPED / "raw", folder / "raw"))
    write_units(raw)
    for seed, kind in enumerate(("damlbmp", "rtlbmp", "damasp")):
        prices = made_up_prices(date(2022, 9, 1), date(2025, 9, 1), seed=seed)
        if kind == "damasp":
            prices = prices.with_columns((pl.col("price") / 8).round(2))
        write_nyiso_zip(raw / "energy" / f"{kind}.zip", prices, kind)
    print(f"Three years of eleven zones, in three markets: {UNITS} thermal units and the batteries")
    start, cpu = time.perf_counter(), time.process_time()
    inputs = dispatch_inputs(read_raw(raw, TABLES_READ))
    read = time.perf_counter() - start
    margins = dispatch_fleet(inputs, progress=True)["dispatch_margins"]
    total, cpu = time.perf_counter() - start, time.process_time() - cpu
    plants = margins.n_unique(["zone", "technology", "kind", "ptid"])
    print(f"  reading {read:.1f} s, dispatching {plants} plants {total - read:.1f} s")
    print(f"  in all {total:.1f} s, and {cpu:.1f} s of CPU; the target is {TARGET_SECONDS} s")
    if margins["ptid"].drop_nulls().n_unique() != UNITS or total >= TARGET_SECONDS:
        raise SystemExit(f"{UNITS} units were not dispatched in {TARGET_SECONDS} s")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        reading(Path(folder))
        dispatching(Path(folder))
