"""What the server answers: the page, its panels in three stages, its tables, and a saved file."""

import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import polars as pl

from nyicap.errors import NyicapError
from nyicap.explorer import details, prices, reasons, saving
from nyicap.explorer.fields import FieldError, FormRow
from nyicap.explorer.live_case import LiveCase
from nyicap.explorer.question import SCENARIO, PageQuestion
from nyicap.explorer.what_if import DESCRIPTION, ScenarioCases, field_groups
from nyicap.inputs.readers.formula_text import csv_text
from nyicap.inputs.scenario import scenario_names
from nyicap.report import charts, theme
from nyicap.report.content import Block, PlotlyFigure
from nyicap.warehouse.workspace import Workspace

_Panel = Callable[[PageQuestion, LiveCase], list[Block]]

#: The panels of each stage, by their elements' ids. The page asks for the stages in this order.
STAGES: dict[str, dict[str, _Panel]] = {
    "prices": {"prices": prices.price_blocks},
    "bands": {"prices": prices.band_blocks},
    "details": {
        "why": reasons.why_blocks,
        "table": prices.table_blocks,
        "auction": details.auction_blocks,
        "requirements": details.requirement_blocks,
        "cash": details.cash_blocks,
        "notes": details.note_blocks,
    },
}
#: What can be downloaded.
TABLES: dict[str, Callable[[PageQuestion, LiveCase], pl.DataFrame]] = {
    "seasonal_prices": lambda q, case: prices.beside_start(case, q.start, "seasonal_prices"),
    "monthly_prices": lambda q, case: prices.beside_start(case, q.start, "monthly_prices"),
    "bands": lambda q, case: prices.bands(case)["simulation_results"],
    "price_changes": lambda q, case: reasons.differences(q.start, case)["price_changes"],
    "changed_plants": lambda q, case: reasons.differences(q.start, case)["changed_plants"],
    "changed_decisions": lambda q, case: reasons.changed_decisions(q.start, case),
    "offers": lambda q, case: case["monthly_awards"].filter(month=details.chosen_month(q)),
    "requirements": lambda q, case: case["requirement_path"],
    "cash": details.portfolio_cash,
}


class _InlineFigures:
    """Puts each figure into its element, where the report's page keeps them apart."""

    def add(self, figure: PlotlyFigure) -> str:
        return json.dumps(figure, separators=(",", ":"), allow_nan=False)


class Answerer:
    """Answers for one thread, since the results that it keeps are not made to be shared."""

    def __init__(self, workspace: Workspace, scenario: str, portfolios: Sequence[Path]) -> None:
        self._workspace, self._scenario, self._portfolios = workspace, scenario, portfolios
        self._cases = ScenarioCases(workspace)
        self._templates = theme.templates("nyicap.explorer")

    def _question(self, typed: Mapping[str, str]) -> PageQuestion:
        return PageQuestion(self._cases, {SCENARIO: self._scenario, **typed}, self._portfolios)

    def page(self, typed: Mapping[str, str]) -> str:
        """Return the page with its form filled in. A faulty scenario gets one with no fields."""
        try:
            question = self._question(typed)
            form = {
                "groups": field_groups(question.start),
                "view": question.view,
                "unused": question.unused,
                "about": question.start.scenario.description,
            }
        except NyicapError:  # The first answer gives the cause.
            form = {"groups": [], "view": None, "unused": [], "about": ""}
        return self._templates.get_template("explorer.html").render(
            form,
            typed=typed,
            scenario=typed.get(SCENARIO, self._scenario),
            scenarios={name: name for name in scenario_names(self._workspace.scenarios)},
            heading=FormRow("", [DESCRIPTION], typed),
            workspace=self._workspace.root.name,
            chart_template=charts.TEMPLATE,
        )

    def stage(self, name: str, typed: Mapping[str, str]) -> dict[str, object]:
        question = self._question(typed)
        with question.what_if.changed() as case:
            panel = self._templates.get_template("panel.html")
            return {
                "version": case.version,
                "yaml": question.what_if.yaml_text,
                "panels": {
                    id_: panel.render(blocks=blocks(question, case), figures=_InlineFigures())
                    for id_, blocks in STAGES[name].items()
                },
            }

    def table(self, name: str, typed: Mapping[str, str]) -> str:
        question = self._question(typed)
        with question.what_if.changed() as case:
            return csv_text(TABLES[name](question, case))

    def save(self, typed: Mapping[str, str]) -> str:
        """Save the changes, unless the page's `version` shows that it has other results."""
        typed = dict(typed)
        name, version = typed.pop(saving.NAME, ""), typed.pop("version", None)
        may_replace = typed.pop("replace", "") == "yes"
        what_if = self._question(typed).what_if
        with what_if.changed() as case:
            if version not in (None, case.version):
                cause = "the workspace's files have changed; look at the new prices, and save again"
                raise FieldError({saving.NAME: cause})
        return saving.save(self._workspace, what_if, name, may_replace)
