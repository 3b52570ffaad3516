"""What `nyicap run` prints when it is done, taken from the warehouse."""

from collections.abc import Iterable, Sequence

import polars as pl

from nyicap.schemas.registry import RESULT_TABLES
from nyicap.storage import load_table
from nyicap.workspace import Workspace

_MOST_NOTES = 6


def selected_results(
    workspace: Workspace, scenarios: Sequence[str], years: Sequence[int]
) -> pl.DataFrame:
    results = load_table(workspace, "clearing_results")
    if scenarios:
        results = results.filter(pl.col("scenario").is_in(scenarios))
    if years:
        results = results.filter(pl.col("year").is_in(years))
    return results.sort("scenario", "year", "season", maintain_order=True)


def price_table(results: pl.DataFrame) -> pl.DataFrame:
    return results.pivot("locality", index=["scenario", "year", "season"], values="price")


def caveats(workspace: Workspace, results: pl.DataFrame) -> list[str]:
    """The notes on these results and their shortfalls, briefly."""
    return _notes(workspace, results) + _shortfalls(results)


def _notes(workspace: Workspace, results: pl.DataFrame) -> list[str]:
    tables = [name for name, table in RESULT_TABLES.items() if name.endswith("_notes")]
    notes = (
        pl.concat(load_table(workspace, name).select("scenario", "year", "note") for name in tables)
        .join(results, ["scenario", "year"], "semi", maintain_order="left")
        .group_by("note", maintain_order=True)
        .agg(pl.col("scenario").unique(maintain_order=True))
    )
    lines = [f"Note ({some(names)}): {note}" for note, names in notes.head(_MOST_NOTES).rows()]
    if (more := notes.height - _MOST_NOTES) > 0:
        lines.append(f"Note: {more} more in the tables {', '.join(tables)}")
    return lines


def _shortfalls(results: pl.DataFrame) -> list[str]:
    short = results.filter(pl.col("shortfall_ucap_mw") > 0.05).sort("shortfall_ucap_mw")
    lines = []
    for (scenario,), rows in short.sort("scenario", maintain_order=True).group_by(
        "scenario", maintain_order=True
    ):
        worst = rows.row(-1, named=True)
        lines.append(
            f"Shortfall ({scenario}): {some(rows['locality'].unique().sort())} below the "
            f"requirement, most in {worst['season']} {worst['year']} "
            f"({worst['locality']}, {worst['shortfall_ucap_mw']:,.1f} MW over the season)"
        )
    return lines


def some(names: Iterable[str], most: int = 4) -> str:
    listed = list(names)
    more = f" and {len(listed) - most + 1} more" if len(listed) > most else ""
    return ", ".join(listed[: most - 1] if more else listed) + more
