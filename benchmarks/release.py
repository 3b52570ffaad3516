"""The latest release's code and workspace, from git's history, for a benchmark to run beside."""

import compileall
import io
import os
import shutil
import subprocess
import tarfile
from dataclasses import dataclass
from pathlib import Path

import polars as pl

COMMIT = "42d5968"
_CHECKOUT = Path(__file__).resolve().parents[1]
#: NYISO's list of generators may not be shipped, so the benchmarks look for a copy.
GENERATORS = Path(
    os.environ.get("NYICAP_GENERATORS")
    or _CHECKOUT.parent / "shared/workbooks/2025-generators-transcribed.csv"
)
_PRICE_TABLES = {
    "monthly_results": ("scenario", "month", "locality"),
    "clearing_results": ("scenario", "year", "season", "locality"),
    "demand_curves": ("scenario", "year", "season", "locality"),
}
PRICE_TABLES = tuple(_PRICE_TABLES)
#: The fleets to measure, and whether each has the list's units.
FLEETS = {"shipped fleet": False} | ({"unit fleet": True} if GENERATORS.is_file() else {})


def which_fleet() -> str:
    if GENERATORS.is_file():
        return f"With the units of {GENERATORS.name}"
    return "With the fleet by zone and type; NYICAP_GENERATORS names a list of units"


def add_units(workspace: Path) -> None:
    if GENERATORS.is_file():
        shutil.copy(GENERATORS, workspace / "raw/gold_book/2025")


@dataclass(frozen=True)
class Release:
    folder: Path

    @classmethod
    def unpack(cls, folder: Path) -> "Release":
        done = subprocess.run(["git", "archive", COMMIT], cwd=_CHECKOUT, capture_output=True)
        if done.returncode:
            raise SystemExit(f"this benchmark needs a clone whose history has commit {COMMIT}")
        with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
            archive.extractall(folder, filter="data")
        for code in (folder, _CHECKOUT):
            for package in ("nyicap", "assets", "pipelines"):
                compileall.compile_dir(code / package, quiet=1)
        return cls(folder)

    @property
    def versions(self) -> dict[str, dict[str, str]]:
        """The environment that runs each version, by its label."""
        return {COMMIT: {"PYTHONPATH": str(self.folder)}, "now": {"PYTHONPATH": str(_CHECKOUT)}}

    def workspace(self, folder: Path, has_units: bool = False, copies: int = 1) -> Path:
        """Make a workspace of the release's inputs, with each scenario this many times."""
        for name in ("raw", "scenarios"):
            shutil.copytree(self.folder / name, folder / name)
        if has_units:
            add_units(folder)
        for path in sorted(folder.glob("scenarios/*.yaml")):
            for copy in range(1, copies):
                path.with_stem(f"{path.stem}_{copy}").write_text(f"extends: {path.stem}\n")
        return folder


def require_same_prices(before: dict[str, pl.DataFrame], after: dict[str, pl.DataFrame]) -> None:
    """Print the largest move of any price in PRICE_TABLES, and stop if it rounds to a cent.

    Scenarios that are reconciled count up to their last real auction, as the release carried the
    gap wrongly beyond it.
    """
    known = before["monthly_results"].filter(price_basis="auction")
    is_settled = ~pl.col("scenario").is_in(set(known["scenario"]))
    is_settled |= pl.col("year") < known["year"].max()
    moves = []
    for name, key in _PRICE_TABLES.items():
        then, now = (tables[name].filter(is_settled).sort(key) for tables in (before, after))
        if not then.select(key).equals(now.select(key)):
            raise SystemExit(f"{name} has other rows than it had in {COMMIT}")
        # Where its parent sets the price, an area's own price rests on the estimate of its gap.
        prices = pl.selectors.float() & pl.selectors.contains("price")
        for column in then.select(prices - pl.selectors.starts_with("own_")).columns:
            move = (then[column].fill_null(-1) - now[column].fill_null(-1)).abs()
            moves += [(size, name, column) for size in move.fill_nan(float("inf"))]
    size, name, column = max(moves)
    print(f"  The largest move among {len(moves):,} prices is ${size:.6f}.")
    if size >= 0.005:
        raise SystemExit(f"{name}.{column} has moved since {COMMIT}")
