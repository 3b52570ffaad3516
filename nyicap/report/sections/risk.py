"""What a simulation says beyond the bands: the chance of a shortfall, and what moves prices."""

import polars as pl

from nyicap.errors import count
from nyicap.report import charts, theme, words
from nyicap.report.content import Block, Charts, Key, Label, Missing, Section, Text
from nyicap.report.results import Case, Results
from nyicap.report.sections._shared import by_scenario, column, grouped, season_grid

_MOST_DRIVERS = 6


def section(results: Results) -> Section:
    return Section("risk", "Risk", [by_scenario(results, _blocks)])


def _blocks(case: Case) -> list[Block]:
    simulated = case["simulation_results"]
    if simulated.is_empty():
        return [Missing(f"These prices have no uncertainty bands. {case.why_no_bands}")]
    runs = simulated.select("draws", "seed").unique().sort("draws", "seed").rows()
    draws = words.listed(f"{count(draws, 'draw')} (seed {seed})" for draws, seed in runs)
    basis = simulated["basis"].drop_nulls().first() or "assumed"
    return [
        Label(
            str(basis).capitalize(),
            f"The bands and chances come from {draws} of the uncertainties that the scenario "
            f"declares. {_scope(case)}",
        ),
        *_drivers(case),
        season_grid(
            case,
            "Chance that awards fall short of the requirement in any month of the season",
            simulated,
            lambda row: f"{words.number(row['shortfall_probability_pct'], 1)}%",
        ),
    ]


def _scope(case: Case) -> str:
    has_error = case.definition.get("reconcile") and (case.definition.get("uncertainty") or {}).get(
        "model_error"
    )
    is_included = {
        "changes of rules": False,
        "the model's own error as the hindcast measures it": has_error,
        "entry and exit in answer to prices": case.responds,
    }
    inside, outside = (
        [n for n, flag in is_included.items() if bool(flag) is f] for f in (True, False)
    )
    text = f"They include {', and '.join(inside)}. " if inside else ""
    return f"{text}They leave out {words.listed(outside)}."


def _drivers(case: Case) -> list[Block]:
    # A season whose results are known has no variance to share.
    seasons = max(case["simulation_drivers"].select("year", "season").unique().height, 1)
    shares = grouped(
        case["simulation_drivers"]
        .filter("is_significant")
        .group_by("locality", "kind", "driver")
        .agg(share=pl.sum("variance_share_pct") / seasons)
        .sort("share", "driver", descending=[True, False]),
        "locality",
    )
    figures = {
        locality: charts.ranking(
            column(rows, "driver"),
            (Key("Share of the variance", theme.BLUE), column(rows, "share")),
            None,
            {"ticksuffix": "%", "hoverformat": ".1f"},
        )
        for locality in case.areas.names
        if (rows := shares.get(locality, [])[:_MOST_DRIVERS])
    }
    if not figures:
        return []
    return [
        Charts("What drives the price: share of its variance, as a mean over the seasons", figures),
        Text("A share that cannot be told from chance counts as zero.", is_footnote=True),
    ]
