"""Build plotly figures as their JSON, since plotly's classes would take seconds for a report.

Plotly reads a few HTML tags in its labels, so every label is escaped.
"""

import html
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

import polars as pl

from nyicap.market.periods import add_months
from nyicap.report import theme, words
from nyicap.report.content import Key, PlotlyFigure, Trace

Axis = dict[str, object]
Values = Iterable[float | str | date | None]

#: Nothing else is drawn in black.
ACTUAL = Key("Actual spot price", theme.INK)
START = Key("Starting scenario", theme.MUTED, "dashed")
SHORT_DASHES = "3px,2px"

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
        "hoverdistance": 40,  # A finger is less exact than a mouse.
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
DOLLARS: Axis = {"tickformat": "$,.2~f", "hoverformat": "$,.2f"}
MW: Axis = {"tickformat": ",.0f", "hoverformat": ",.0f"}
MONTHS: Axis = {"type": "date", "hoverformat": "%B %Y"}
_MONTH_MS = 30.4 * 24 * 3600 * 1000


def _escaped(text: str) -> str:
    return html.escape(text, quote=False)


def _values(values: Values) -> list[float | str | None]:
    """Return the values as JSON can hold them: numbers rounded, and texts and dates escaped."""
    rounded = (round(v, 3) if isinstance(v, float) else v for v in values)
    return [_escaped(str(v)) if isinstance(v, str | date) else v for v in rounded]


def _trace(key: Key, x: Values, y: Values, **style: object) -> Trace:
    return {"name": _escaped(key.name), "x": _values(x), "y": _values(y)} | style


def hover(texts: Iterable[str], template: str = "%{text}") -> Trace:
    """Return the keys that give a trace these hover texts.

    The texts go beside the template, never into it, where %{...} would be filled in.
    """
    return {"text": _values(texts), "hovertemplate": template}


def line(key: Key, x: Values, y: Values, **stroke: object) -> Trace:
    return _trace(key, x, y, mode="lines", line={"color": key.colour} | stroke)


def dots(key: Key, x: Values, y: Values, size: int = 6, **marker: object) -> Trace:
    return _trace(key, x, y, mode="markers", marker={"color": key.colour, "size": size} | marker)


def rings(key: Key, x: Values, y: Values, size: int) -> Trace:
    return dots(key, x, y, size, symbol="circle-open", line={"width": 2})


def labels(key: Key, x: Values, y: Values, texts: Iterable[str]) -> Trace:
    """Return a ring around each point, with a short text above it."""
    font = {"color": key.colour, "size": 14, "weight": 700}
    style: Trace = {"mode": "markers+text", "textposition": "top center", "textfont": font}
    style |= {"text": _values(texts), "hoverinfo": "skip", "cliponaxis": False}
    return rings(key, x, y, 12) | style


def yearly(key: Key, years: Sequence[int], y: Values) -> Trace:
    """Return a line over years, which is dotted if the scenario leaves some out."""
    dash = "solid" if not years or words.are_consecutive(years) else "dot"
    style = {"mode": "lines+markers", "marker": {"size": 5}, "cliponaxis": False}
    return line(key, years, y, dash=dash) | style


def start_line(years: Values, y: Values) -> Trace:
    """Return the starting scenario's path. It has dots too, since a single year has no line."""
    dotted = {"mode": "lines+markers", "marker": {"size": 4}}
    return line(START, years, y, dash=SHORT_DASHES) | dotted


def monthly(key: Key, rows: pl.DataFrame, column: str, **stroke: object) -> Trace:
    """Return steps, broken where months are left out. A month that stands alone gets a dot."""
    by_month: dict[date, float | None] = dict(rows["month", column].rows())
    by_month = dict.fromkeys(add_months(month, 1) for month in rows["month"][:-1]) | by_month
    steps = sorted(by_month)
    drawn = line(key, steps, map(by_month.get, steps), shape="hvh", **stroke)
    return drawn | {"mode": "markers"} if rows.height == 1 else drawn


def monthly_band(key: Key, months: pl.Series, low: pl.Series, high: pl.Series) -> Trace:
    """Return a floating bar for each month, so that no band spans a month that has none."""
    return _floating_bars(key, months, low, high, _MONTH_MS)


def _ranges(low: pl.Series, high: pl.Series) -> Trace:
    """Return hover texts that give a band's two edges."""
    edges = zip(low, high, strict=True)
    return hover(f"{words.dollars(a)} to {words.dollars(b)}" for a, b in edges)


def _floating_bars(key: Key, x: Values, low: pl.Series, high: pl.Series, width: float) -> Trace:
    place = {"base": _values(low), "width": width, "offset": -width / 2}
    return bars(key, x, high - low) | _ranges(low, high) | place


def known_until(x: float | str) -> dict[str, object]:
    """Return the layout of a line that parts real results from forecasts."""
    stroke = {"color": theme.GREY, "width": 1, "dash": "dot"}
    return {
        "shapes": [
            {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": stroke}
        ]
    }


def level(y: float) -> dict[str, object]:
    """Return the layout of a dashed line across the chart, which the axis then reaches."""
    stroke = {"color": theme.RED, "width": 1.5, "dash": "dash"}
    return {
        "shapes": [
            {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y, "line": stroke}
        ]
    }


def band(key: Key, years: Sequence[int], low: pl.Series, high: pl.Series) -> list[Trace]:
    """Return a shaded band over consecutive years, or else a floating bar for each year."""
    if len(years) < 2 or not words.are_consecutive(years):
        return [_floating_bars(key, years, low, high, 0.4)]
    fill = {"fill": "tonexty", "fillcolor": key.colour}
    return [
        line(key, years, low, width=0) | {"hoverinfo": "skip", "showlegend": False},
        line(key, years, high, width=0) | _ranges(low, high) | fill,
    ]


def bars(key: Key, x: Values, y: Values) -> Trace:
    return _trace(key, x, y, type="bar", marker={"color": key.colour}, textposition="none")


def year_axis(years: Sequence[int]) -> Axis:
    """Return an axis of capability years, each named by its first calendar year."""
    if len(years) > 5:
        return {"tickformat": "d", "range": [years[0] - 0.5, years[-1] + 0.5]}
    return {"tickformat": "d", "tickvals": list(years), "range": [years[0] - 0.6, years[-1] + 0.6]}


def figure(traces: Iterable[Trace], x: Axis, y: Axis, **layout: object) -> PlotlyFigure:
    return {"data": list(traces), "layout": {"xaxis": x, "yaxis": y} | layout}


def columns(
    traces: Iterable[Trace], years: Sequence[int], y: Axis, stacked: bool = True, height: int = 300
) -> PlotlyFigure:
    """Return a figure of bars over years, spaced evenly even where years are left out."""
    evenly: Axis = {"type": "category", "categoryorder": "category ascending"}
    x = year_axis(years) if words.are_consecutive(years) else evenly
    layout = {"barmode": "relative", "height": height} if stacked else {"bargroupgap": 0.15}
    return figure(traces, x, y, bargap=0.25, **layout)


def ranking(
    names: Sequence[str], bar: tuple[Key, Values], mark: tuple[Key, Values] | None, x: Axis
) -> PlotlyFigure:
    """Return a horizontal bar for each name, with a mark for the figure that it must reach."""
    # By position, since names that are cut short may no longer differ.
    rows = range(len(names))
    short = (name if len(name) < 30 else name[:28] + "\N{HORIZONTAL ELLIPSIS}" for name in names)
    y = {"tickvals": list(rows), "ticktext": _values(short), "range": [len(names) - 0.5, -0.5]}
    texts = hover(names, "%{text}: %{x}")
    traces = [bars(bar[0], bar[1], rows) | texts | {"orientation": "h"}]
    if mark:
        stroke = {"symbol": "line-ns-open", "line": {"width": 4}}
        traces.append(dots(mark[0], mark[1], rows, 15, **stroke) | texts)
    return figure(
        traces,
        x | {"showgrid": True, "ticks": "", "rangemode": "tozero"},
        y | {"showgrid": False, "zeroline": False},
        hovermode="y",  # Anywhere in its row, since a short bar is hard to tap.
        bargap=0.4,
        height=40 + 25 * len(names),
    )


def titled(text: str) -> Axis:
    return {"title": {"text": _escaped(text)}}


def drawn_keys(keys: Iterable[Key], figures: Mapping[str, PlotlyFigure]) -> list[Key]:
    """Return those of the keys that any of the figures has a series for."""
    names = {trace["name"] for each in figures.values() for trace in each["data"]}
    return [key for key in keys if _escaped(key.name) in names]
