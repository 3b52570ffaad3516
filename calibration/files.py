"""The inferred input files, and the model run on them."""

import shutil
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from calibration import demand, study, supply
from calibration.study import EDITION, LOCALITY, YEARS, Row
from calibration.supply import Steps
from nyicap.inputs.readers.raw import read_raw
from nyicap.inputs.scenario import load_scenario
from nyicap.inputs.selection import Frames, select_inputs
from nyicap.inputs.shipped import SHIPPED
from nyicap.model.run import Run

Fit = dict[int, dict[str, Steps]]
#: Rows by path under raw/.
Files = dict[str, list[Row]]

_PARAMETERS = f"dcr/{EDITION}/demand_parameters_inferred.csv"


def inferred_files(fit: Fit) -> Files:
    zones = [zone for year in YEARS for zone in supply.zones_of(year, fit[year]).values()]
    offer_ratios = [
        {"parameter": "offer_winter_summer_ratio", "year": zone.year, "locality": locality}
        | {"value": crossing - zone.steps.shaping * (crossing - 1)}
        for zone in zones
        for locality in [LOCALITY[zone.zone]]
        for crossing in [study.zero_crossing(locality)]
    ]
    files = {
        f"git/{EDITION}/capacity.csv": [row for zone in zones for row in zone.capacity_rows()],
        f"git/{EDITION}/going_forward_costs.csv": [row for z in zones for row in z.cost_rows()],
        f"git/{EDITION}/marginal_values.csv": supply.marginal_values(),
        f"eford/{EDITION}/eford_inferred.csv": [row for zone in zones for row in zone.eford_rows()],
        f"gold_book/{EDITION}/peak_forecast.csv": [
            {"load_case": "clcpa", "year": year, "season": "summer", "locality": locality}
            | {"peak_mw": demand.peak_mw(year, locality)}
            for year in YEARS
            for locality in LOCALITY.values()
        ],
        _PARAMETERS: offer_ratios + demand.cost_parameters(),
    }
    files[_PARAMETERS] += _portfolio_adjustments(evaluate(files, ["baseline"]))
    return files


def _portfolio_adjustments(frames: Frames) -> list[Row]:
    """The UCAP that turns the model's portfolio average into the one behind the printed IRM."""
    rows = []
    modelled = frames["fleet_ratios"].join(
        frames["demand_curves"], on=["year", "season", "locality"]
    )
    for row in modelled.filter(season="summer").iter_rows(named=True):
        printed = study.curve(row["year"], row["locality"])
        margin_pct = study.parameter("ucap_reserve_margin_pct", row["locality"])
        relief_pct = margin_pct * row["icap_mw"] / row["portfolio_ucap_mw"] - row["requirement_pct"]
        scale = printed["ucap_requirement_mw"] / row["ucap_requirement_mw"]
        needed_mw = margin_pct * row["icap_mw"] / (row["requirement_pct"] * scale + relief_pct)
        rows.append(
            {"parameter": "portfolio_adjustment_mw", "year": row["year"]}
            | {"locality": row["locality"], "value": round(needed_mw - row["portfolio_ucap_mw"], 1)}
        )
    return rows


def write(files: Files, raw: Path) -> None:
    for path, rows in files.items():
        frame = pl.DataFrame(rows, infer_schema_length=None)
        rounded = frame.with_columns(
            pl.col(name).round(1 if name.endswith("_mw") else 5 if name == "value" else 3)
            for name, dtype in frame.schema.items()
            if dtype.is_float()
        )
        rounded.write_csv(raw / path)


def evaluate(files: Files, scenarios: Iterable[str]) -> Frames:
    """The model's tables, with these files in place of the shipped ones."""
    with TemporaryDirectory() as folder:
        raw = Path(shutil.copytree(SHIPPED / "raw", Path(folder) / "raw"))
        write(files, raw)
        tables = read_raw(raw)
    loaded = [load_scenario(SHIPPED / "scenarios", name) for name in scenarios]
    results = [Run(scenario, select_inputs(scenario, tables)).tables() for scenario in loaded]
    return {name: pl.concat(frames[name] for frames in results) for name in results[0]}
