"""`nyicap simulate` as a user runs it: start-up, drawing, clearing, summing up and publishing."""

import tempfile
from pathlib import Path

import polars as pl

import nyicap
from benchmarks.command import HEADINGS, measure
from benchmarks.release import add_units, which_fleet

MILLION = 1_000_000
SEASON = ("--year", "2030", "--season", "summer")
#: Every plant offers its own cost, so that the auctions have many steps.
PRICED = "extends: outlook_announced\nenergy: {offer_costs: true}\n"


def offers_and_steps(folder: Path, scenario: str) -> str:
    july = nyicap.load("monthly_supply", scenario, workspace=folder).filter(
        month=pl.date(2030, 7, 1)
    )
    return f"{july.height} offers in {july.n_unique(['locality', 'offer_price'])} steps"


def main() -> None:
    print(f"{'Simulating without a response, whole command':52}{HEADINGS}")
    print(f"  {which_fleet()}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measure(folder, "init")
        add_units(folder)
        (folder / "scenarios/priced.yaml").write_text(PRICED)
        measure(folder, "run", "--scenario", "outlook_announced", "--scenario", "priced")
        # A cache of its own, so that the first simulation is sure to compile.
        cache = {"NUMBA_CACHE_DIR": str(folder / ".numba")}
        for scenario, rows in {
            "outlook_announced": (
                ("first ever, which compiles", 1, SEASON),
                ("one draw", 1, SEASON),
                ("a million draws of summer 2030", MILLION, SEASON),
                ("  keeping every draw", MILLION, (*SEASON, "--keep-draws", "draws.parquet")),
                ("  four times the draws", 4 * MILLION, SEASON),
                ("10,000 draws of all 11 years", 10_000, ()),
            ),
            "priced": (("a million draws of summer 2030", MILLION, SEASON),),
        }.items():
            print(f"  {scenario}: {offers_and_steps(folder, scenario)}")
            for label, draws, options in rows:
                arguments = "simulate", "--scenario", scenario, "--draws", str(draws), *options
                print(f"    {label:48}{measure(folder, *arguments, env=cache)}", flush=True)


if __name__ == "__main__":
    main()
