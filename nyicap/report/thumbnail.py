"""Draw a year's auctions as a small picture for Dagster's UI, which runs no script."""

import base64
from collections.abc import Mapping

import polars as pl

from nyicap.report import theme
from nyicap.report.crossings import AreaCrossing, ChartPoint, auctions
from nyicap.schemas.table import SEASONS

_WIDTH, _HEIGHT = 170, 110


def clearing_chart(frames: Mapping[str, pl.DataFrame]) -> str:
    """Return Markdown with the picture of one scenario and year, from its `crossings.TABLES`."""
    picture = base64.b64encode(_clearing_svg(frames).encode()).decode()
    return f"![Supply against demand](data:image/svg+xml;base64,{picture})"


def _clearing_svg(frames: Mapping[str, pl.DataFrame]) -> str:
    """Return the picture, with each season's auction that holds for the most months."""
    found = auctions(frames)
    shown = [
        max(in_season, key=lambda auction: len(auction.months))
        for season in SEASONS
        if (in_season := [auction for auction in found if auction.season == season])
    ]
    rows = [(auction.period, list(map(_panel, auction.crossings))) for auction in shown]
    template = theme.templates().get_template("clearing.svg")
    return template.render(rows=rows, width=_WIDTH, height=_HEIGHT, theme=theme)


def _panel(crossing: AreaCrossing) -> dict[str, object]:
    """Return what the template needs to draw one area, in pixels."""
    least_mw, most_mw, top = crossing.window
    supply, demand = crossing.drawn_curves()

    def place(point: ChartPoint) -> tuple[float, float]:
        x = _WIDTH * (point.mw - least_mw) / (most_mw - least_mw)
        return round(x, 1), round(_HEIGHT * (1 - point.price / top), 1)

    def line(points: list[ChartPoint]) -> str:
        return " ".join(f"{x},{y}" for x, y in map(place, points))

    return {
        "locality": crossing.locality,
        "price": f"${crossing.awarded.price:,.2f}",
        "supply": line(supply),
        "demand": line(demand),
        "cleared": place(crossing.cleared),
        "price_y": place(crossing.awarded)[1],
        "labels": (f"{least_mw:,.0f}", f"{most_mw:,.0f} MW", f"${top:,.0f}"),
    }
