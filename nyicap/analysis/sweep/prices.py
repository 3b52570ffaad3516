"""A scenario's clearing results at each value of one of its numbers."""

import logging
from collections.abc import Iterable, Mapping, Sequence

import polars as pl

from nyicap.analysis.sweep.keys import NumberKey
from nyicap.analysis.sweep.values import value_text
from nyicap.errors import InputError, span, suggest
from nyicap.inputs.scenario import Scenario, extend_scenario
from nyicap.inputs.scenario.yaml_text import CHANGES
from nyicap.inputs.selection import select_inputs
from nyicap.model.checks import require_invariants
from nyicap.model.run import Run
from nyicap.schemas.sweep import SWEEP_RESULTS
from nyicap.schemas.table import SEASONS
from nyicap.warehouse.build.in_memory import scenario_tables
from nyicap.warehouse.workspace import Workspace

_log = logging.getLogger("nyicap")


class Sweep:
    """Clears a scenario with one number replaced, as a file that extends it would be cleared.

    `years`, `seasons` and `localities` choose the rows that it gives, or all if they are empty.
    """

    def __init__(
        self,
        workspace: Workspace,
        name: str,
        path: str,
        changes: Mapping[str, object] | None = None,
        years: Sequence[int] = (),
        seasons: Sequence[str] = (),
        localities: Sequence[str] = (),
    ) -> None:
        self._source = workspace.require().scenarios, name, changes or {}
        scenario = extend_scenario(*self._source)
        self.name, self.key = scenario.name if changes else name, NumberKey.find(scenario, path)
        self._tables = scenario_tables(workspace, scenario)
        self.areas = select_inputs(scenario, self._tables).areas
        for year in (year for year in years if year not in scenario.years):
            raise InputError(f"{name} has no year {year}; it has {span(scenario.years)}")
        self.years = sorted(set(years or scenario.years))
        self.seasons = _chosen("season", seasons, SEASONS)
        self.localities = _chosen("locality", localities, self.areas.names)
        #: All rows of clearing_results, for each value that has been tried.
        self._cleared: dict[float, pl.DataFrame] = {}

    @property
    def tried(self) -> list[float]:
        return sorted(self._cleared)

    def results(self, values: Sequence[float]) -> pl.DataFrame:
        """Return the chosen rows of clearing_results for each value, with a column `value`."""
        # A value that no file could hold is refused before any is cleared.
        scenarios = {value: self._scenario(value) for value in values if value not in self._cleared}
        for value, scenario in scenarios.items():
            self._clear(value, scenario)
        rows = pl.concat(self._cleared[value] for value in values).filter(
            pl.col("year").is_in(self.years),
            pl.col("season").is_in(self.seasons),
            pl.col("locality").is_in(self.localities),
        )
        return SWEEP_RESULTS.conform(rows)

    def price(self, value: float, year: int, season: str, locality: str) -> float:
        if value not in self._cleared:
            self._clear(value, self._scenario(value))
        rows = self._cleared[value].filter(year=year, season=season, locality=locality)
        return float(rows["price"].item())

    def warn_if_flat(self) -> None:
        """Warn if no chosen price moves, which would pass for a finding."""
        spread = pl.col("price").max() - pl.col("price").min()
        rows = self.results(self.tried).group_by("year", "season", "locality").agg(spread)
        if len(self.tried) > 1 and (rows["price"] < 1e-9).all():
            _log.warning(
                f"These prices are the same at every value of {self.key.path}. It may not apply to "
                "them, or a later entry or an input may override it."
            )

    def _scenario(self, value: float) -> Scenario:
        try:
            return extend_scenario(*self._source, lambda own: self.key.replaced(own, value))
        except InputError as error:
            raise self._at(value, error.cause) from None

    def _clear(self, value: float, scenario: Scenario) -> None:
        try:
            run = Run(scenario, select_inputs(scenario, self._tables))
            frames = require_invariants(self.name, run.tables(["clearing_results"]))
        except InputError as error:
            raise self._at(value, error.cause if error.file == CHANGES else str(error)) from None
        if run.decisions and (years := run.decisions.unsettled_years):
            cause = f"entry and exit did not settle in {span(years)}, so later prices are in doubt"
            _log.warning(str(self._at(value, cause)))
        self._cleared[value] = frames["clearing_results"].with_columns(
            value=pl.lit(value, pl.Float64), scenario=pl.lit(self.name)
        )

    def _at(self, value: float, cause: str) -> InputError:
        return InputError(f"with {self.key.path} at {value_text(value)}: {cause}")


def _chosen(what: str, names: Iterable[str], known: Sequence[str]) -> list[str]:
    """Return those of the known that are named, in any letter case, or all if none is."""
    wanted = {name.lower(): name for name in names}
    for name in (wanted[name] for name in wanted.keys() - {each.lower() for each in known}):
        raise InputError(f"unknown {what} '{name}'; {suggest(name, known)}")
    return [each for each in known if not wanted or each.lower() in wanted]
