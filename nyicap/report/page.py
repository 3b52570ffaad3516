"""Render the report as one HTML file, which holds its styles, scripts and data."""

import base64
import hashlib
from collections.abc import Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

from markupsafe import Markup

from nyicap.report import charts, theme
from nyicap.report.content import Block
from nyicap.report.figure_store import FigureStore
from nyicap.report.results import Results
from nyicap.report.sections import (
    auctions,
    comparison,
    entry_exit,
    fleet,
    hindcast,
    inputs,
    mitigation,
    payments,
    per_scenario,
    prices,
    reconciliation,
    reliability,
    requirements,
    risk,
    story,
    summary,
    validation,
)


class _Section(NamedTuple):
    #: Its anchor, which links that were sent rely on.
    id: str
    title: str
    blocks: list[Block]


def _front(results: Results, past: hindcast.PastForecasts) -> list[_Section]:
    """Return the sections that a client reads first."""
    opening = partial(summary.opening_blocks, track_record=hindcast.track_record(past))
    return [
        _Section("summary", "Summary", per_scenario(results, opening)),
        _Section("story", "What shapes each path", per_scenario(results, story.story_blocks)),
        _Section("prices", "Prices in the long run", per_scenario(results, prices.price_blocks)),
        _Section("risk", "Risk", per_scenario(results, risk.risk_blocks)),
        _Section("scenarios", "Scenarios side by side", comparison.comparison_blocks(results)),
        _Section("decisions", "Entry and exit", per_scenario(results, entry_exit.decision_blocks)),
        _Section("cost", "Consumer cost", payments.consumer_cost_blocks(results)),
    ]


def _appendix(results: Results, past: hindcast.PastForecasts) -> dict[str, list[_Section]]:
    """Return the evidence, by the titles of its chapters."""
    each = partial(per_scenario, results)
    return {
        "Tests of the model": [
            _Section("hindcast", "Hindcast", hindcast.hindcast_blocks(results, past)),
            _Section(
                "reconciliation", "Reconciliation", each(reconciliation.reconciliation_blocks)
            ),
            _Section("actual", "Against actual prices", validation.backtest_blocks(results)),
            _Section("published", "Against published results", validation.study_blocks(results)),
        ],
        "How the auctions clear": [
            _Section("auctions", "Supply against demand", each(auctions.auction_blocks)),
            _Section("capacity", "Capacity mix", fleet.capacity_blocks(results)),
            _Section("mitigation", "Buyer-side mitigation", mitigation.mitigation_blocks(results)),
        ],
        "Requirements and reliability": [
            _Section("requirements", "Requirements", each(requirements.requirement_blocks)),
            _Section("reliability", "Reliability", reliability.reliability_blocks(results)),
        ],
        "What plants earn": [
            _Section(
                "revenue", "Revenue against going-forward cost", payments.revenue_blocks(results)
            ),
            _Section("peaker", "The peaking plant's revenue", payments.peaker_blocks(results)),
        ],
        "Inputs": [_Section("inputs", "Inputs and their basis", inputs.input_blocks(results))],
    }


def render_page(results: Results, title: str, warnings: Sequence[str] = ()) -> str:
    from plotly.offline import get_plotlyjs

    scripts = [get_plotlyjs(), theme.asset("charts.js"), theme.asset("report.js")]
    digests = (base64.b64encode(hashlib.sha256(s.encode()).digest()).decode() for s in scripts)
    past = hindcast.past_forecasts(results)
    page = theme.templates().get_template("report.html")
    return page.render(
        title=title,
        warnings=warnings,
        run=results.last_run,
        groups=[(word, list(g)) for word, g in groupby(results.cases, lambda c: c.kind.word)],
        front=_front(results, past),
        appendix=_appendix(results, past),
        figures=FigureStore(),
        chart_template=charts.TEMPLATE,
        style=Markup(theme.asset("blocks.css") + theme.asset("report.css")),
        scripts=map(Markup, scripts),
        script_hashes=" ".join(f"'sha256-{digest}'" for digest in digests),
    )
