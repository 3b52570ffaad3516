"""Plotly figures, written as their JSON: plotly's classes would take seconds over a report's.

Plotly reads a few HTML tags in its labels, so every label passes through `plain`.
"""

import html
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from nyicap.market.periods import add_months
from nyicap.report import theme, words
from nyicap.report.content import Figure, Key

Trace = dict[str, Any]
Values = Iterable[float | str | date | None]

_AXIS = {
    "automargin": True,
    "fixedrange": True,
    "gridcolor": theme.RULE,
    "linecolor": theme.GREY,
    "zerolinecolor": theme.GREY,
    "title": {"font": {"size": 12}, "standoff": 8},
}
#: What every figure starts from.
TEMPLATE = {
    "layout": {
        "font": {"family": theme.FONT, "size": 12, "color": theme.MUTED},
        "margin": {"l": 8, "r": 12, "t": 8, "b": 8},
        "height": 240,
        "showlegend": False,
        "dragmode": False,
        "hovermode": "x unified",
        "hoverlabel": {
            "bgcolor": "#fff",
            "bordercolor": theme.RULE,
            "font": {"color": theme.INK},
            "namelength": -1,
        },
        "xaxis": _AXIS | {"showgrid": False, "zeroline": False, "ticks": "outside"},
        "yaxis": _AXIS | {"rangemode": "tozero", "nticks": 7, "ticklabelstandoff": 6},
    }
}
DOLLARS = {"tickformat": "$,.2~f", "hoverformat": "$,.2f"}
MW = {"tickformat": ",.0f", "hoverformat": ",.0f"}
MONTHS = {"type": "date", "hoverformat": "%B %Y"}
_MONTH_MS = 30.4 * 24 * 3600 * 1000


def plain(text: str) -> str:
    return html.escape(text, quote=False)


def _values(values: Values) -> list[float | str | None]:
    return [
        round(v, 3) if isinstance(v, float) else plain(str(v)) if isinstance(v, str | date) else v
        for v in values
    ]


def trace(name: str, x: Values, y: Values, **style: Any) -> Trace:
    return {"name": plain(name), "x": _values(x), "y": _values(y)} | style


def hover(texts: Iterable[str], template: str = "%{text}") -> Trace:
    """Texts go beside the template, never into it, where %{...} would be filled in."""
    return {"text": _values(texts), "hovertemplate": template}


def line(name: str, x: Values, y: Values, colour: str, **stroke: Any) -> Trace:
    return trace(name, x, y, mode="lines", line={"color": colour} | stroke)


def dots(name: str, x: Values, y: Values, colour: str, size: int = 6, **marker: Any) -> Trace:
    return trace(name, x, y, mode="markers", marker={"color": colour, "size": size} | marker)


def yearly(name: str, years: Sequence[int], y: Values, colour: str) -> Trace:
    """Dotted across years that the scenario leaves out."""
    dash = "solid" if not years or words.are_consecutive(years) else "dot"
    style = {"mode": "lines+markers", "marker": {"size": 5}, "cliponaxis": False}
    return line(name, years, y, colour, dash=dash) | style


def monthly(
    name: str, months: Sequence[date], y: Sequence[float], colour: str, **stroke: Any
) -> Trace:
    """Return steps, broken where months are left out. A month that stands alone gets a dot."""
    by_month: dict[date, float | None] = dict(zip(months, y, strict=True))
    by_month = dict.fromkeys(add_months(month, 1) for month in months[:-1]) | by_month
    steps = sorted(by_month)
    drawn = line(name, steps, map(by_month.get, steps), colour, shape="hvh", **stroke)
    return drawn | {"mode": "markers"} if len(months) == 1 else drawn


def monthly_band(
    name: str, months: Sequence[date], low: Sequence[float], high: Sequence[float], colour: str
) -> Trace:
    """Return a floating bar for each month, so that no band spans a month that has none."""
    heights = [b - a for a, b in zip(low, high, strict=True)]
    place = {"base": _values(low), "width": _MONTH_MS, "offset": -_MONTH_MS / 2}
    return bars(name, months, heights, colour) | _ranges(low, high) | place


def _ranges(low: Sequence[float], high: Sequence[float]) -> Trace:
    return hover(
        f"{words.dollars(a)} to {words.dollars(b)}" for a, b in zip(low, high, strict=True)
    )


def known_until(x: float | str) -> dict[str, Any]:
    """Return the layout of a line that parts real results from forecasts."""
    stroke = {"color": theme.GREY, "width": 1, "dash": "dot"}
    return {
        "shapes": [
            {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": stroke}
        ]
    }


def band(
    name: str, years: Sequence[int], low: Sequence[float], high: Sequence[float], colour: str
) -> list[Trace]:
    texts = _ranges(low, high)
    if len(years) < 2 or not words.are_consecutive(years):
        widths = [b - a for a, b in zip(low, high, strict=True)]
        place = {"base": _values(low), "width": 0.4, "offset": -0.2}
        return [bars(name, years, widths, colour) | texts | place]
    return [
        line(name, years, low, colour, width=0) | {"hoverinfo": "skip", "showlegend": False},
        line(name, years, high, colour, width=0) | texts | {"fill": "tonexty", "fillcolor": colour},
    ]


def bars(name: str, x: Values, y: Values, colour: str) -> Trace:
    return trace(name, x, y, type="bar", marker={"color": colour}, textposition="none")


def year_axis(years: Sequence[int]) -> dict[str, Any]:
    """Capability years, by their first calendar year."""
    if len(years) > 5:
        return {"tickformat": "d", "range": [years[0] - 0.5, years[-1] + 0.5]}
    return {"tickformat": "d", "tickvals": list(years), "range": [years[0] - 0.6, years[-1] + 0.6]}


def figure(traces: Iterable[Trace], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> Figure:
    return {"data": list(traces), "layout": {"xaxis": x, "yaxis": y} | layout}


def columns(
    traces: Iterable[Trace],
    years: Sequence[int],
    y: dict[str, Any],
    stacked: bool = True,
    height: int = 300,
) -> Figure:
    """Bars over years, which stand evenly whether or not they follow each other."""
    evenly = {"type": "category", "categoryorder": "category ascending"}
    x = year_axis(years) if words.are_consecutive(years) else evenly
    layout = {"barmode": "relative", "height": height} if stacked else {"bargroupgap": 0.15}
    return figure(traces, x, y, bargap=0.25, **layout)


def ranking(
    names: Sequence[str],
    bar: tuple[Key, Values],
    mark: tuple[Key, Values] | None,
    x: dict[str, Any],
) -> Figure:
    """A horizontal bar for each name, and a mark across it for the figure that it must reach."""
    # By position, since names that are cut short may no longer differ.
    rows = range(len(names))
    short = (name if len(name) < 30 else name[:28] + "\N{HORIZONTAL ELLIPSIS}" for name in names)
    y = {"tickvals": list(rows), "ticktext": _values(short), "range": [len(names) - 0.5, -0.5]}
    texts = hover(names, "%{text}: %{x}")
    traces = [bars(bar[0].name, bar[1], rows, bar[0].colour) | texts | {"orientation": "h"}]
    if mark:
        stroke = {"symbol": "line-ns-open", "line": {"width": 4}}
        traces.append(dots(mark[0].name, mark[1], rows, mark[0].colour, 15, **stroke) | texts)
    return figure(
        traces,
        x | {"showgrid": True, "ticks": "", "rangemode": "tozero"},
        y | {"showgrid": False, "zeroline": False},
        hovermode="closest",
        bargap=0.4,
        height=40 + 25 * len(names),
    )


def titled(text: str) -> dict[str, Any]:
    return {"title": {"text": plain(text)}}
