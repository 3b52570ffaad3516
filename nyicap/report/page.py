"""Render the report as one HTML file, which holds its styles, scripts and data."""

import base64
import hashlib
from collections.abc import Sequence
from itertools import groupby

from markupsafe import Markup

from nyicap.report import charts, theme
from nyicap.report.figure_store import FigureStore
from nyicap.report.outline import Outline
from nyicap.report.results import Results


def render_page(
    results: Results, outline: Outline, title: str, warnings: Sequence[str] = ()
) -> str:
    return render_offline(
        "report",
        title=title,
        warnings=warnings,
        run=results.last_run,
        groups=[(word, list(g)) for word, g in groupby(results.cases, lambda c: c.kind.word)],
        front=outline.front,
        appendix=outline.appendix,
    )


def render_offline(name: str, **values: object) -> str:
    """Fill in templates/NAME.html, which extends offline.html and runs NAME.js."""
    from plotly.offline import get_plotlyjs

    scripts = [get_plotlyjs(), theme.asset("charts.js"), theme.asset(f"{name}.js")]
    digests = (base64.b64encode(hashlib.sha256(s.encode()).digest()).decode() for s in scripts)
    page = theme.templates().get_template(f"{name}.html")
    return page.render(
        values,
        figures=FigureStore(),
        chart_template=charts.TEMPLATE,
        style=Markup(theme.asset("blocks.css") + theme.asset("report.css")),
        scripts=map(Markup, scripts),
        script_hashes=" ".join(f"'sha256-{digest}'" for digest in digests),
    )
