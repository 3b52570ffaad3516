"""The section on requirements: the path of the IRM and LCRs, and the security margins."""

from collections.abc import Iterator

import polars as pl

from nyicap.model.explain.security import short_margins
from nyicap.report import charts, theme, words
from nyicap.report.content import (
    Block,
    Cell,
    Charts,
    Footnote,
    Heading,
    Key,
    Label,
    Missing,
    Text,
    Trace,
)
from nyicap.report.results import ReportCase
from nyicap.report.sections import by_locality, year_table

#: Each rule that can set a requirement: its mark in the charts, and its word in the table.
_RULES = {
    "published": (Key("Given in the inputs", theme.MUTED, "dot"), "given"),
    "scenario": (Key("Set by the scenario", theme.PURPLE, "dot"), "scenario"),
    "reserve_margin": (Key("Keeps the reserve margin", theme.BLUE, "dot"), "reserve"),
    "transmission_security": (Key("At the security floor", theme.ORANGE, "dot"), "floor"),
    "adequacy": (Key("From the adequacy model", theme.TEAL, "dot"), "adequacy"),
}
_ICAP, _UCAP = Key("In ICAP", theme.BLUE), Key("In UCAP", theme.faded(theme.BLUE, 0.35))
_MARGIN = Key("Margin", theme.faded(theme.BLUE, 0.5), "area")
_WITH_GAP = Key("If the gap's MW are physical", theme.ORANGE, "ring")


def requirement_blocks(case: ReportCase) -> list[Block]:
    path = _above_peak(case["requirement_path"])
    cells = (
        Cell(words.number(pct, 1), _RULES[rule][1] if rule in _RULES else "")
        for pct, rule in path["requirement_pct", "requirement_set_by"].rows()
    )
    caption = "The IRM and LCRs in % of the peak, with what set each beneath"
    return [
        requirement_chart(case["requirement_path"]),
        Footnote(
            "These are July's requirements. Wind, solar and storage count at their full rating in "
            "ICAP, so that ratio rises as they are built, even where the UCAP that is bought does "
            "not. Each panel has its own scale."
        ),
        year_table(case, caption, path, cells),
        Heading("Transmission security"),
        *_margin_blocks(case),
    ]


def _above_peak(path: pl.DataFrame) -> pl.DataFrame:
    """Return the path with the whole market's requirement as an IRM: the part above its peak."""
    peak_pct = pl.when(pl.col("parent").is_null()).then(100).otherwise(0)
    return path.with_columns(pl.col("requirement_pct", "ucap_requirement_pct") - peak_pct)


def requirement_chart(path: pl.DataFrame, start: pl.DataFrame | None = None) -> Charts:
    """Return the IRM and the LCRs by year, from rows of the view requirement_path.

    `start` has the starting scenario's rows, whose requirement in ICAP is drawn beside them.
    """
    starts = {} if start is None else by_locality(_above_peak(start))

    def traces(locality: str, rows: pl.DataFrame) -> Iterator[Trace]:
        if locality in starts:
            yield charts.start_line(starts[locality]["year"], starts[locality]["requirement_pct"])
        yield charts.line(_ICAP, rows["year"], rows["requirement_pct"]) | {"hoverinfo": "skip"}
        yield charts.yearly(_UCAP, rows["year"].to_list(), rows["ucap_requirement_pct"])
        for rule, (key, _) in _RULES.items():
            if (own := rows.filter(requirement_set_by=rule)).height:
                yield charts.dots(key, own["year"], own["requirement_pct"], 8)

    x = charts.year_axis(sorted(set(path["year"])))
    y: charts.Axis = {"ticksuffix": "%", "hoverformat": ".1f", "rangemode": "normal"}
    figures = {
        f"{name}, {'LCR' if rows['parent'][0] else 'IRM'}": charts.figure(
            traces(name, rows), x, y, height=200
        )
        for name, rows in by_locality(_above_peak(path)).items()
    }
    keys = (_ICAP, _UCAP, charts.START, *(key for key, _ in _RULES.values()))
    caption = "Installed reserve margin (IRM) and locational requirements (LCRs), in % of the peak"
    return Charts(caption, figures, charts.drawn_keys(keys, figures))


def _margin_blocks(case: ReportCase) -> list[Block]:
    margins = case["security_margins"]
    if margins.is_empty():
        text = "The scenario has no security floors or margins. For them, give it"
        return [Missing(text, "rules: {transmission_security: true}")]
    has_gaps = not case["reconciliation"].is_empty()

    def traces(rows: pl.DataFrame) -> Iterator[Trace]:
        yield charts.bars(_MARGIN, rows["year"], rows["margin_mw"])
        if has_gaps:
            yield charts.rings(_WITH_GAP, rows["year"], rows["margin_with_gap_mw"], 7)

    figures = {
        name: charts.columns(traces(rows), case.years, charts.MW, height=200)
        for name, rows in by_locality(margins).items()
    }
    cells = (
        Cell(words.number(own), words.number(with_gap)) if has_gaps else words.number(own)
        for own, with_gap in margins["margin_mw", "margin_with_gap_mw"].rows()
    )
    beneath = ", and beneath it if the gap's MW are physical" * has_gaps
    return [
        *_margin_findings(margins),
        Charts("Summer security margin, in MW", figures, [_MARGIN, _WITH_GAP] if has_gaps else []),
        year_table(case, f"Summer security margin in MW{beneath}", margins, cells),
        Footnote(
            "The margin is what a locality's plants and lines count for, less the peak that they "
            "must serve with its imports at their limit. It is the model's, and no finding of "
            "NYISO's."
        ),
    ]


def _margin_findings(margins: pl.DataFrame) -> list[Block]:
    if short := [text for text, _ in short_margins(margins)]:
        return [Label("Caveat", text) for text in short]
    text = "No locality's margin is below zero in any summer."
    if at_risk := by_locality(margins.filter(pl.col("margin_with_gap_mw").round() < 0)):
        text += f" But it is in {words.listed(at_risk)} if the gap's MW are physical."
    return [Text(text)]
