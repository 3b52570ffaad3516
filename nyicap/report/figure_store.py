"""Keep a page's figures as JSON, apart from the HTML that says where each is drawn."""

import json

from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from nyicap.report.content import PlotlyFigure


class FigureStore:
    """Numbers the page's figures. A trace or a layout that several share is kept once."""

    def __init__(self) -> None:
        self._parts: dict[str, int] = {}

    def add(self, figure: PlotlyFigure) -> str:
        """Store a figure, and return the numbers of its layout and its traces."""
        texts = (
            json.dumps(part, separators=(",", ":"), allow_nan=False)
            for part in (figure["layout"], *figure["data"])
        )
        return " ".join(str(self._parts.setdefault(text, len(self._parts))) for text in texts)

    def as_json(self) -> Markup:
        return htmlsafe_json_dumps(self._parts, lambda texts: f"[{','.join(texts)}]")
