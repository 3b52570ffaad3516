"""Draw a sweep as one HTML file that opens offline, with the report's charts and blocks."""

from pathlib import Path

import polars as pl
from plotly.colors import sample_colorscale

from nyicap import __version__
from nyicap.analysis.sweep import Sweep, value_text
from nyicap.report import charts, theme, words
from nyicap.report.content import Block, Charts, Footnote, Key, PlotlyFigure, Points, TableBlock
from nyicap.report.page import render_offline
from nyicap.report.write import save

_OWN = Key("The scenario's own value", theme.GREY, "tick")
_TARGET = Key("Target", theme.RED, "dashed")
_PARENT = Key("The area around it", theme.GREY, "dashed")
_FOUND = Key("Value found", theme.RED, "ring")
#: From the first year to the last.
_YEAR_COLOURS = [theme.BLUE, theme.TEAL, "#d9a516", theme.ORANGE, theme.PURPLE]


def write_sweep(path: Path, sweep: Sweep, values: list[float], found: pl.DataFrame | None) -> None:
    """Write the page. `found` holds the rows of sweep_targets, if a target was sought."""
    blocks: list[Block] = [] if found is None else [Points(found["finding"].to_list())]
    blocks += [_season_charts(sweep, season, found) for season in sweep.seasons]
    blocks += [
        Footnote(
            "Each dot is a cleared case. The lines only join them: where plants enter or leave in "
            "answer to prices, a price can jump between two dots."
        ),
        _price_table(sweep, values),
    ]
    title = f"Prices of {sweep.name} by {sweep.key.path}"
    text = render_offline("sweep", title=title, version=__version__, blocks=blocks)
    save(path, text.encode(errors="replace"))


def _season_charts(sweep: Sweep, season: str, found: pl.DataFrame | None) -> Charts:
    """Return a chart for each area, with a line for each year."""
    shades = sample_colorscale(_YEAR_COLOURS, max(len(sweep.years), 2))
    keys = {
        year: Key(words.year_name(year), shade)
        for year, shade in zip(sweep.years, shades, strict=False)
    }
    figures = {area: _figure(sweep, season, area, keys, found) for area in sweep.localities}
    legend = charts.drawn_keys([*keys.values(), _TARGET, _PARENT, _FOUND], figures)
    if any("shapes" in figure["layout"] for figure in figures.values()):
        legend.append(_OWN)
    return Charts(f"{season.capitalize()} prices, {words.PRICE_UNIT}", figures, legend)


def _figure(
    sweep: Sweep, season: str, area: str, keys: dict[int, Key], found: pl.DataFrame | None
) -> PlotlyFigure:
    values = sweep.tried

    def line(key: Key, prices: list[float], **stroke: object) -> dict[str, object]:
        # Not rounded as other figures are, since values may differ in their last digits.
        return charts.line(key, values, prices, **stroke) | {"x": values}

    def prices(year: int, of: str) -> list[float]:
        return [sweep.price(value, year, season, of) for value in values]

    dotted = {"mode": "lines+markers", "marker": {"size": 5}, "cliponaxis": False}
    traces = [line(key, prices(year, area)) | dotted for year, key in keys.items()]
    if found is not None and (own := found.filter(season=season, locality=area)).height:
        if (target := own["target"][0]) is not None:
            traces.append(line(_TARGET, [target] * len(values), dash="dash"))
        elif parent := sweep.areas.parent[area]:
            traces += [line(_PARENT, prices(year, parent), dash="dash") for year in keys]
        if (met := own.drop_nulls("value")).height:
            traces.append(
                charts.rings(_FOUND, [], met["price"], 14) | {"x": met["value"].to_list()}
            )
    layout: dict[str, object] = {"height": 300}
    if (own_value := sweep.key.own_value) is not None and values[0] <= own_value <= values[-1]:
        layout |= charts.known_until(own_value)
    x = charts.titled(sweep.key.path) | {"tickformat": "~f", "hoverformat": ".10~f"}
    return charts.figure(traces, x, charts.DOLLARS, **layout)


def _price_table(sweep: Sweep, values: list[float]) -> TableBlock:
    rows = [
        [
            words.season_name(year, season).capitalize(),
            value_text(value),
            *(words.dollars(sweep.price(value, year, season, area)) for area in sweep.localities),
        ]
        for year in sweep.years
        for season in sweep.seasons
        for value in values
    ]
    return TableBlock(f"Prices, {words.PRICE_UNIT}", ["Season", "Value", *sweep.localities], rows)
