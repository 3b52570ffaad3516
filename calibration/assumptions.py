"""How far the 2035 price moves with each assumed figure of the response.

python -m calibration.assumptions prints the table of docs/method/response.md.
"""

from collections.abc import Callable
from typing import Any

import polars as pl

from nyicap.inputs.readers.raw import read_raw
from nyicap.inputs.scenario import extend_scenario
from nyicap.inputs.selection import Frames, select_inputs
from nyicap.inputs.shipped import SHIPPED
from nyicap.model.run import Run

YEAR = 2035
SCENARIOS = ("outlook_lower", "outlook", "outlook_higher")
AREAS = ("NYCA", "NYC")


def _times(table: str, column: str, factor: float, where: pl.Expr | bool = True) -> Any:
    value = pl.when(where).then(pl.col(column) * factor).otherwise(column)
    return lambda raw: {
        table: raw[table].with_columns(value.cast(raw[table].schema[column]).alias(column))
    }


#: Either keys of `response`, or an edit of the input tables.
CASES: dict[str, dict[str, Any] | Callable[[Frames], Frames] | None] = {
    "No response": None,
    "Entry costs 20% lower": {"entry": {"cost_pct": 80}},
    "Entry costs 20% higher": {"entry": {"cost_pct": 120}},
    "4- and 8-hour batteries 20% cheaper": _times(
        "entry_candidates", "gross_cost_kw_yr", 0.8, pl.col("technology") != "battery_2h"
    ),
    "Build limits halved": {"entry": {"build_limit_pct": 50}},
    "Build limits doubled": {"entry": {"build_limit_pct": 200}},
    "Blocks halved": _times("entry_candidates", "block_mw", 0.5),
    "Lead times doubled": _times("entry_candidates", "lead_years", 2),
    "Lives halved": _times("entry_candidates", "life_years", 0.5),
    "Gas turbines allowed": {"entry": {"allow": "gas_turbine"}},
    "Exit hurdle of 30%": {"exit": {"hurdle_pct": 30}},
    "Exit hurdle of 100%": {"exit": {"hurdle_pct": 100}},
    "Two years' notice": {"exit": {"notice_years": 2}},
    "Exits in blocks of 50 MW": {"exit": {"block_mw": 50}},
    "No trade": {"trade": False},
    "Neighbours' prices 50% higher": _times("neighbors", "source_price", 1.5),
    "Dead bands halved": _times("neighbors", "dead_band_price", 0.5),
    "Import limits halved": _times("neighbors", "import_limit_mw", 0.5),
    "Accreditation does not fall": {"accreditation_falls": False},
    "Six years of foresight": {"foresight_years": 6},
    "Later decisions foreseen": {"foresees_decisions": True},
    "Discount rate of 12%": {"discount_rate_pct": 12},
}


def prices(raw: Frames, response: dict[str, Any] | None) -> list[float]:
    """Return each scenario's and area's mean monthly price."""
    means = []
    for name in SCENARIOS:
        changes = {"years": YEAR, "response": response}
        scenario = extend_scenario(SHIPPED / "scenarios", name, changes)
        results = Run(scenario, select_inputs(scenario, raw)).table("clearing_results")
        means += [results.filter(locality=area)["price"].sum() / 2 for area in AREAS]
    return list(map(float, means))


def main() -> None:
    raw = read_raw(SHIPPED / "raw")
    usual = prices(raw, {})
    cases = (name.removeprefix("outlook").strip("_") or "baseline" for name in SCENARIOS)
    print("| | " + " | ".join(f"{area}, {case}" for case in cases for area in AREAS) + " |")
    print("|---" * (len(usual) + 1) + "|")
    print("| The price as shipped | " + " | ".join(f"{price:.2f}" for price in usual) + " |")
    for label, case in CASES.items():
        changed = prices(raw | case(raw), {}) if callable(case) else prices(raw, case)
        moves = (round(after - before, 2) for after, before in zip(changed, usual, strict=True))
        print(
            f"| {label} | " + " | ".join(f"{m:+.2f}" if m else "" for m in moves) + " |", flush=True
        )


if __name__ == "__main__":
    main()
