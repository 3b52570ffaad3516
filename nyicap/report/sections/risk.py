"""The section on risk: what drives the bands, and the chance of a shortfall."""

import polars as pl

from nyicap.errors import count
from nyicap.report import charts, theme, words
from nyicap.report.content import Block, Charts, Footnote, Key, Label, Missing
from nyicap.report.results import ReportCase
from nyicap.report.sections import by_locality, season_table

_MOST_DRIVERS = 6


def risk_blocks(case: ReportCase) -> list[Block]:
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
            f"declares. {_draws_scope(case)}",
        ),
        *_drivers(case),
        season_table(
            case,
            "Chance that awards fall short of the requirement in any month of the season",
            simulated,
            (f"{words.number(pct, 1)}%" for pct in simulated["shortfall_probability_pct"]),
        ),
    ]


def _draws_scope(case: ReportCase) -> str:
    """Return the sentences that say what the draws include and what they leave out."""
    has_error = case.setting("reconcile") and case.setting("uncertainty.model_error")
    is_included = {
        "changes of rules": False,
        "the model's own error as the hindcast measures it": has_error,
        "entry and exit in answer to prices": case.responds,
    }
    inside = [name for name, flag in is_included.items() if flag]
    text = f"They include {', and '.join(inside)}. " if inside else ""
    return f"{text}They leave out {words.listed(n for n in is_included if n not in inside)}."


def _drivers(case: ReportCase) -> list[Block]:
    """Return each locality's largest drivers of its price's variance."""
    # A season whose results are known has no variance to share.
    seasons = max(case["simulation_drivers"].select("year", "season").unique().height, 1)
    shares = by_locality(
        case["simulation_drivers"]
        .filter("is_significant")
        .group_by("locality", "kind", "driver")
        .agg(share=pl.sum("variance_share_pct") / seasons)
        .sort("share", "driver", descending=[True, False])
        .group_by("locality")
        .head(_MOST_DRIVERS)
    )
    figures = {
        locality: charts.ranking(
            shares[locality]["driver"].to_list(),
            (Key("Share of the variance", theme.BLUE), shares[locality]["share"]),
            None,
            {"ticksuffix": "%", "hoverformat": ".1f"},
        )
        for locality in case.areas.names
        if locality in shares
    }
    if not figures:
        return []
    return [
        Charts("What drives the price: share of its variance, as a mean over the seasons", figures),
        Footnote("A share that cannot be told from chance counts as zero."),
    ]
