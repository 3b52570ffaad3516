"""Render the report as one HTML file, which holds its styles, scripts and data."""

import base64
import hashlib
from collections.abc import Sequence
from itertools import groupby

from markupsafe import Markup

from nyicap.report import charts, theme
from nyicap.report.figure_store import FigureStore
from nyicap.report.results import Results
from nyicap.report.sections import (
    auctions,
    comparison,
    fleet,
    hindcast,
    mitigation,
    payments,
    per_scenario,
    prices,
    reconciliation,
    reliability,
    requirements,
    risk,
    summary,
    validation,
)

#: Each section's id and title, and the function that makes its blocks.
_SECTIONS = (
    ("summary", "Summary", per_scenario(summary.headline_blocks)),
    ("prices", "Prices", per_scenario(prices.price_blocks)),
    ("hindcast", "Hindcast", hindcast.hindcast_blocks),
    ("reconciliation", "Reconciliation", per_scenario(reconciliation.reconciliation_blocks)),
    ("risk", "Risk", per_scenario(risk.risk_blocks)),
    ("auctions", "Supply against demand", per_scenario(auctions.auction_blocks)),
    ("requirements", "Requirements", per_scenario(requirements.requirement_blocks)),
    ("reliability", "Reliability", reliability.reliability_blocks),
    ("capacity", "Capacity mix", fleet.capacity_blocks),
    ("decisions", "Entry and exit", per_scenario(fleet.decision_blocks)),
    ("scenarios", "Scenarios side by side", comparison.comparison_blocks),
    ("peaker", "The peaking plant's revenue", payments.peaker_blocks),
    ("revenue", "Revenue against going-forward cost", payments.revenue_blocks),
    ("cost", "Consumer cost", payments.consumer_cost_blocks),
    ("mitigation", "Buyer-side mitigation", mitigation.mitigation_blocks),
    ("published", "Against published results", validation.study_blocks),
    ("actual", "Against actual prices", validation.backtest_blocks),
    ("inputs", "Inputs and their basis", summary.input_blocks),
)


def render_page(results: Results, title: str, warnings: Sequence[str] = ()) -> str:
    from plotly.offline import get_plotlyjs

    scripts = [get_plotlyjs(), theme.asset("charts.js"), theme.asset("report.js")]
    digests = (base64.b64encode(hashlib.sha256(s.encode()).digest()).decode() for s in scripts)
    page = theme.templates().get_template("report.html")
    return page.render(
        title=title,
        warnings=warnings,
        run=results.last_run,
        groups=[(word, list(g)) for word, g in groupby(results.cases, lambda c: c.kind.word)],
        sections=[(id_, heading, blocks(results)) for id_, heading, blocks in _SECTIONS],
        figures=FigureStore(),
        chart_template=charts.TEMPLATE,
        style=Markup(theme.asset("blocks.css") + theme.asset("report.css")),
        scripts=map(Markup, scripts),
        script_hashes=" ".join(f"'sha256-{digest}'" for digest in digests),
    )
