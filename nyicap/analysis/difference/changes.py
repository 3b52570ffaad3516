"""Naming what changed: the largest figures, and the files and scenario keys."""

import json

import polars as pl

from nyicap.analysis.difference.pairing import Pair, Side, differs
from nyicap.inputs.selection import Row
from nyicap.market.periods import MONTHS_IN_SEASON

_FIGURES_PER_PART = 10


def largest_figures(pair: Pair) -> pl.DataFrame:
    """Each item in the season of its largest change. Resources are ranked by the UCAP at stake."""
    found = []
    for order, (part, figure, rows) in enumerate(pair.figures()):
        a, b = pl.col(f"{figure}_a"), pl.col(f"{figure}_b")
        size = (b - a).abs()
        if "icap_mw_a" in rows.columns:
            stake = "ucap_pct" if figure == "icap_mw" else "icap_mw"
            size *= pl.max_horizontal(f"{stake}_a", f"{stake}_b")
        is_amount = figure.endswith("_mw")
        before, after = (x.sum() / MONTHS_IN_SEASON if is_amount else x.mean() for x in (a, b))
        found.append(
            rows.filter(differs(figure).any().over("year", "season", "name"))
            .group_by("year", "season", item="name")
            .agg(before=before, after=after, size=size.sum().round(6))
            .with_columns(part=pl.lit(part), figure=pl.lit(figure), order=order)
        )
    return (
        pl.concat(found)
        .sort("order", -pl.col("size"), "year", "season", "item")
        .unique(["part", "figure", "item"], keep="first", maintain_order=True)
        .with_columns(rank=pl.int_range(1, pl.len() + 1).over("part"))
        .filter(pl.col("rank") <= _FIGURES_PER_PART)
    )


def changed_files(a: Side, b: Side) -> list[Row]:
    before, after = (_versions(side, b.scenario.name) for side in (a, b))
    return [
        {"file": file, "item": item}
        | {
            "change": "changed"
            if key in before.keys() & after
            else "added"
            if key in after
            else "removed"
        }
        for key in sorted(before.keys() | after.keys())
        for file, item in [key]
        if before.get(key) != after.get(key)
    ]


def _versions(side: Side, name: str) -> dict[tuple[str, str], object]:
    keys = json.loads(side.scenario.definition)
    files = side.inputs.files.select("file", "table_name", "edition", "checksum").rows()
    return {(file, f"{table} {edition}"): checksum for file, table, edition, checksum in files} | {
        (f"scenarios/{name}.yaml", key): value
        for key, value in keys.items()
        if key != "description"
    }
