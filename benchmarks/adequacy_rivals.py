"""Times gen-adequacy and assetra on one zone. adequacy.py runs it where they are installed."""

# They are not installed where mypy runs.
# mypy: ignore-errors

import csv
import json
import sys
import time
from collections import Counter
from pathlib import Path

import gen_adequacy
import numpy as np
import pandas as pd
import xarray as xr
from assetra.simulation import ProbabilisticSimulation
from assetra.system import EnergySystemBuilder
from assetra.units import DemandUnit, StochasticUnit


def read(path: str) -> list[dict[str, str]]:
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def with_gen_adequacy(
    units: list[tuple[float, ...]], load_mw: np.ndarray, years: int
) -> np.ndarray:
    """Return which hours of each year are short. Traces of ten years are its quickest."""
    plants = [
        gen_adequacy.Generator(mw, 1 - out, repair_hours / out, count)
        for (mw, out, repair_hours), count in Counter(units).items()
    ]
    system, rng = gen_adequacy.SingleNodeSystem(plants, load_mw), np.random.default_rng(0)
    traces = (system.generation_trace(10 * len(load_mw), rng=rng) for _ in range(years // 10))
    return np.vstack([trace.reshape(10, -1) < load_mw for trace in traces])


def with_assetra(units: list[tuple[float, ...]], load_mw: np.ndarray, years: int) -> np.ndarray:
    """Return which hours of each year are short. It draws each hour's outages anew."""
    hours = pd.date_range("2019-01-01", periods=len(load_mw), freq="h", unit="ns")

    def hourly(values: np.ndarray | float) -> xr.DataArray:
        return xr.DataArray(values * np.ones(len(hours)), {"time": hours})

    builder = EnergySystemBuilder()
    builder.add_unit(DemandUnit(0, hourly(load_mw)))
    for at, (mw, out, _) in enumerate(units, 1):
        builder.add_unit(StochasticUnit(at, mw, hourly(mw), hourly(out)))
    simulation = ProbabilisticSimulation(hours[0], hours[-1], years)
    simulation.assign_energy_system(builder.build())
    simulation.run()
    return simulation.net_hourly_capacity_matrix.to_numpy() < 0


def main() -> None:
    units = [
        (float(row["mw"]), float(row["forced_outage_pct"]) / 100, float(row["repair_hours"]))
        for row in read(sys.argv[1])
    ]
    load_mw, rows = np.array([float(row["load_mw"]) for row in read(sys.argv[2])]), []
    for name, sample, years in (
        ("gen-adequacy", with_gen_adequacy, 5000),
        ("assetra", with_assetra, 200),
    ):
        start = time.process_time()
        is_short = sample(units, load_mw, years)
        days = is_short.reshape(years, -1, 24).any(axis=2).sum() / years
        rows.append((name, years, time.process_time() - start, is_short.sum() / years, days))
    print(json.dumps(rows))


if __name__ == "__main__":
    main()
