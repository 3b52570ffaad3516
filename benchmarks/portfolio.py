"""`nyicap value` as a user runs it, on 100 positions over 20 years with entry and exit."""

import tempfile
from itertools import cycle, islice
from pathlib import Path

import polars as pl

import nyicap
from benchmarks.command import HEADINGS, measure
from benchmarks.release import add_units, which_fleet

SCENARIO = "extends: outlook\nyears: {from: 2027, until: 2046}\n"
#: Each draw of this one is quick, so that ten times the draws end soon. Its rows are as many.
FIXED = "extends: long\nresponse: null\n"
ZONES = "JKGCF"


def positions(folder: Path) -> pl.DataFrame:
    """Return shares in the 60 resources that earn most, 10 projects, 15 loads and 15 contracts."""
    revenues = nyicap.evaluate("long", workspace=folder, tables="resource_revenues")
    plants = revenues["resource_revenues"].filter(pl.col("technology") != "import", year=2027)
    largest = plants.top_k(60, by="revenue_usd")
    rows = [{"name": name, "kind": "resource", "share_pct": 50} for name in largest["resource"]]
    for kind, count, terms in (
        ("project", 10, {"technology": "battery_4h", "from": 2029}),
        ("load", 15, {}),
        ("contract", 15, {"price": 8}),
    ):
        for number, zone in enumerate(islice(cycle(ZONES), count)):
            rows.append({"name": f"{kind} {number}", "kind": kind, "zone": zone, "mw": 50} | terms)
    return pl.DataFrame(rows)


def main() -> None:
    print(f"{'Valuing 100 positions over 20 years, whole command':52}{HEADINGS}")
    print(f"  {which_fleet()}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measure(folder, "init")
        add_units(folder)
        (folder / "scenarios/long.yaml").write_text(SCENARIO)
        (folder / "scenarios/fixed.yaml").write_text(FIXED)
        positions(folder).write_csv(folder / "positions.csv")
        value = "value", "positions.csv", "--format", "csv", "--by", "month", "--scenario"
        measure(folder, *value, "fixed", "--draws", "1")  # It may have to compile.
        for label, scenario, draws in (
            ("no draws", "long", 0),
            ("10,000 draws, by month", "long", 10_000),
            ("100,000 draws without entry and exit, by month", "fixed", 100_000),
        ):
            print(
                f"    {label:48}{measure(folder, *value, scenario, '--draws', str(draws))}",
                flush=True,
            )


if __name__ == "__main__":
    main()
