"""What a page's address asks: a starting scenario, changes to it, and which results to show."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

import polars as pl

from nyicap.analysis.portfolio.positions import Portfolio
from nyicap.errors import InputError
from nyicap.explorer.fields import ChoiceField, FieldError, FormRow
from nyicap.explorer.live_case import LiveCase
from nyicap.explorer.what_if import DESCRIPTION, ScenarioCases, WhatIf, field_groups
from nyicap.inputs.editions import latest_rows
from nyicap.inputs.selection import Frames
from nyicap.market.periods import months_of
from nyicap.schemas.portfolio import PORTFOLIOS
from nyicap.warehouse.build.in_memory import scenario_tables

SCENARIO = "scenario"
_PRICE_VIEWS = {
    "year": "The year's mean",
    "summer": "Summer",
    "winter": "Winter",
    "months": "Each month",
    "near": "The nearest months",
}


class PageQuestion:
    """`typed` holds the address's fields by name. Raises if the starting scenario has a fault."""

    def __init__(
        self, cases: ScenarioCases, typed: Mapping[str, str], portfolio_files: Sequence[Path]
    ) -> None:
        self._cases, self._typed, self._portfolio_files = cases, typed, portfolio_files
        self._files = cases.workspace.scenario_files()
        self.start: LiveCase = cases.load(typed[SCENARIO], self._files)

    @cached_property
    def what_if(self) -> WhatIf:
        if self.view.mistakes:
            raise FieldError(self.view.mistakes)
        return WhatIf(self._cases, self._files, self.start, self._typed)

    @cached_property
    def view(self) -> FormRow:
        """The fields that choose what is shown, and change no result."""
        years = self.start.scenario.years
        months = {f"{m:%Y-%m}": f"{m:%B %Y}" for year in years for m in months_of(year)}
        portfolios = {name: name for name in self._portfolios} or {"": "None"}
        fields = [
            ChoiceField("show", "Show", "year", choices=_PRICE_VIEWS),
            ChoiceField("month", "Month", f"{self.start.first_open_year}-07", choices=months),
            ChoiceField("portfolio", "Portfolio", next(iter(portfolios)), choices=portfolios),
        ]
        return FormRow("", fields, self._typed)

    @property
    def unused(self) -> list[str]:
        """The names in the address that no field of this scenario has."""
        rows = [row for group in field_groups(self.start) for row in group.rows(self._typed)]
        known = {row.name(key) for row in (*rows, self.view) for key in row.texts}
        return [name for name in self._typed if name not in {*known, SCENARIO, DESCRIPTION.key}]

    @cached_property
    def _tables(self) -> Frames:
        return scenario_tables(self._cases.workspace, self.start.scenario)

    @property
    def actual_prices(self) -> pl.DataFrame:
        """NYISO's spot results, whether or not the scenario reads them."""
        return latest_rows("market_results", self._tables["market_results"])

    @property
    def portfolio(self) -> Portfolio:
        if not (name := self.view.texts["portfolio"]):
            raise InputError("there is none in raw/portfolios/")
        source = self._portfolios[name]
        return Portfolio.read(source) if isinstance(source, Path) else Portfolio.of(name, source)

    @cached_property
    def _portfolios(self) -> dict[str, Path | pl.DataFrame]:
        """By name: the command's files, and then the rows of those in raw/."""
        in_raw = self._tables[PORTFOLIOS.name].partition_by("edition", as_dict=True)
        return {
            **{str(path): path for path in self._portfolio_files},
            **{name: rows for (name,), rows in in_raw.items()},
        }
