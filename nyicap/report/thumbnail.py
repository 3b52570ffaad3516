"""A year's auctions as a small picture, for Dagster's UI, which shows images but runs no script."""

import base64
from collections.abc import Mapping
from typing import Any

import polars as pl

from nyicap.report import theme
from nyicap.report.crossings import TABLES, Auction, Crossing, Point, auctions
from nyicap.schemas.table import SEASONS

__all__ = ["TABLES", "clearing_chart", "clearing_svg"]

_WIDTH, _HEIGHT = 170, 110


def clearing_chart(frames: Mapping[str, pl.DataFrame]) -> str:
    """Markdown with the picture of one scenario and year. `frames` holds its rows of TABLES."""
    picture = base64.b64encode(clearing_svg(frames).encode()).decode()
    return f"![Supply against demand](data:image/svg+xml;base64,{picture})"


def clearing_svg(frames: Mapping[str, pl.DataFrame]) -> str:
    """For each season, the auction that holds for the most months."""
    found = auctions(frames)
    shown: list[Auction] = [
        max(in_season, key=lambda auction: len(auction.months))
        for season in SEASONS
        if (in_season := [auction for auction in found if auction.season == season])
    ]
    rows = [(auction.period, list(map(_panel, auction.crossings))) for auction in shown]
    template = theme.templates().get_template("clearing.svg")
    return template.render(rows=rows, width=_WIDTH, height=_HEIGHT, theme=theme)


def _panel(crossing: Crossing) -> dict[str, Any]:
    least_mw, most_mw, top = crossing.window

    def place(point: Point) -> tuple[float, float]:
        x = _WIDTH * (point[0] - least_mw) / (most_mw - least_mw)
        return round(x, 1), round(_HEIGHT * (1 - point[1] / top), 1)

    def line(points: list[Point]) -> str:
        return " ".join(f"{x},{y}" for x, y in map(place, points))

    return {
        "locality": crossing.locality,
        "price": f"${crossing.awarded[1]:,.2f}",
        "supply": line([*crossing.supply, (crossing.supply[-1][0], 2 * top)]),
        "demand": line([*crossing.demand, (most_mw, crossing.demand[-1][1])]),
        "cleared": place(crossing.cleared),
        "price_y": place(crossing.awarded)[1],
        "labels": (f"{least_mw:,.0f}", f"{most_mw:,.0f} MW", f"${top:,.0f}"),
    }
