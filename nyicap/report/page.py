"""The report as one HTML file, which holds its styles, scripts and data, and fetches nothing."""

import base64
import hashlib
import json
from collections.abc import Sequence
from importlib.resources import files
from itertools import groupby

from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from nyicap.report import charts, theme
from nyicap.report.content import Figure
from nyicap.report.results import Results
from nyicap.report.sections import SECTIONS


class _Figures:
    """Numbers the page's figures. A trace or a layout that several share is kept once."""

    def __init__(self) -> None:
        self._parts: dict[str, int] = {}

    def add(self, figure: Figure) -> str:
        """The numbers of its layout and its traces."""
        texts = (
            json.dumps(part, separators=(",", ":"), allow_nan=False)
            for part in (figure["layout"], *figure["data"])
        )
        return " ".join(str(self._parts.setdefault(text, len(self._parts))) for text in texts)

    def as_json(self) -> Markup:
        return htmlsafe_json_dumps(self._parts, lambda texts: f"[{','.join(texts)}]")


def render_page(results: Results, title: str, warnings: Sequence[str] = ()) -> str:
    from plotly.offline import get_plotlyjs

    scripts = [get_plotlyjs(), _asset("report.js")]
    digests = (base64.b64encode(hashlib.sha256(s.encode()).digest()).decode() for s in scripts)
    page = theme.templates().get_template("report.html")
    return page.render(
        title=title,
        warnings=warnings,
        run=results.last_run,
        groups=[(word, list(g)) for word, g in groupby(results.cases, lambda c: c.kind.word)],
        sections=[section(results) for section in SECTIONS],
        figures=_Figures(),
        chart_template=charts.TEMPLATE,
        style=Markup(_asset("report.css")),
        scripts=map(Markup, scripts),
        script_hashes=" ".join(f"'sha256-{digest}'" for digest in digests),
    )


def _asset(name: str) -> str:
    return (files("nyicap.report") / "templates" / name).read_text(encoding="utf-8")
