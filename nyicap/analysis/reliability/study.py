"""A scenario's results and the adequacy model's inputs, joined into the fleets of each year."""

import logging
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from nyicap.adequacy.new_york.fleet import TABLES_READ, SeasonFleet, peak_month, season_supplies
from nyicap.adequacy.new_york.grid import StateGrid
from nyicap.adequacy.new_york.weather import (
    WHOLE_SHARE,
    believable,
    season_weather,
    whole_seasons,
    with_latest_rooftops,
)
from nyicap.errors import InputError, span
from nyicap.inputs.editions import latest_rows
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames, Inputs
from nyicap.model.resolve.parameters import AreaMonth, CurveParameters
from nyicap.model.resolve.security import LIMIT
from nyicap.model.run import Run
from nyicap.schemas.adequacy import (
    ADEQUACY_PARAMETERS,
    DAILY_SHAPES,
    HOURLY_LOAD,
    INPUT_TABLES,
    SOURCE,
    TRANSFER_LIMITS,
)
from nyicap.schemas.publication import edition_month
from nyicap.schemas.table import SEASONS
from nyicap.warehouse.build.view import WorkspaceView

_log = logging.getLogger("nyicap")


@dataclass(frozen=True)
class ReliabilityStudy:
    run: Run
    #: The adequacy model's input tables.
    tables: Frames
    #: The scenario's rows of TABLES_READ, if they are at hand. Then the model need not run again.
    results: Frames | None = None

    @classmethod
    def in_workspace(cls, view: WorkspaceView, scenario: str) -> Self:
        case = view.case(scenario)
        return cls.of(case.scenario, case.inputs, adequacy_tables(view))

    @classmethod
    def of(cls, scenario: Scenario, inputs: Inputs, editions: Frames) -> Self:
        """Take the latest edition of each table, unless the scenario names another."""
        tables = {table.name: editions[table.name] for table in INPUT_TABLES}
        for name in sorted(tables.keys() - {HOURLY_LOAD.name}):
            is_named = name in scenario.inputs
            tables[name] = inputs[name] if is_named else latest_rows(name, tables[name])
            if tables[name].is_empty():
                cause = f"adequacy needs the table {name}; `nyicap init --upgrade` adds it"
                raise InputError(cause, "raw/")
        return cls(Run(scenario, inputs), tables)

    @cached_property
    def grid(self) -> StateGrid:
        """The grid, with the user's load in each season that it covers."""
        shapes, load = self.tables[DAILY_SHAPES.name], believable(self.tables[HOURLY_LOAD.name])
        weather = {}
        for season in SEASONS:
            years = whole_seasons(load, season)
            if years:
                logging.getLogger("nyicap.progress").info(
                    f"The {season}'s load is that of {HOURLY_LOAD.name}: {span(list(years))}"
                )
            elif load.height:
                _log.warning(
                    f"{HOURLY_LOAD.name} has no {season} with every zone on {WHOLE_SHARE:.0%} of "
                    f"its days, so the {season}'s load is that of {DAILY_SHAPES.name}"
                )
            figures = self.tables[ADEQUACY_PARAMETERS.name]
            days = with_latest_rooftops(years, shapes, figures, season) if years else None
            weather[season] = season_weather(shapes, season, days)
        return StateGrid(self.tables, self.run.inputs.areas, weather)

    def fleets(self, year: int) -> list[SeasonFleet]:
        return [self._fleet(year, season) for season in SEASONS]

    def requirements_pct(self, year: int) -> dict[str, float]:
        """Return the IRM, as a ratio, and the LCRs."""
        curves = self.run.table("monthly_demand_curves").filter(month=peak_month(year, "summer"))
        return dict(curves["locality", "requirement_pct"].rows())

    @cached_property
    def _parameters(self) -> CurveParameters:
        return CurveParameters(self.run.scenario, self.run.inputs)

    def _fleet(self, year: int, season: str) -> SeasonFleet:
        month, inputs = peak_month(year, season), self.run.inputs
        weather = set(self.tables[DAILY_SHAPES.name]["series"])
        supplies = season_supplies(
            self.results or self.run.tables(TABLES_READ), inputs, month, weather
        )
        areas = [self._parameters.at(month, area) for area in inputs.areas.names]
        peaks_mw = {at.locality: _peak_mw(at) for at in areas}
        return SeasonFleet(
            season,
            tuple(supplies),
            peaks_mw if all(peaks_mw.values()) else {},
            {at.locality: self._added_import_mw(at) for at in areas},
        )

    def _added_import_mw(self, at: AreaMonth) -> float:
        """Return how far an area's import limit has moved since the edition of transfer_limits."""
        edition = edition_month(self.tables[TRANSFER_LIMITS.name]["edition"][0]) or at.month
        then = at.parameters.at_start(min(edition.year, at.year), at.locality).latest_input(LIMIT)
        return at.latest_or_default(LIMIT) - then.value if then else 0.0


def adequacy_tables(view: WorkspaceView) -> Frames:
    """Return every edition of the adequacy model's input tables."""
    return view.sources.read(SOURCE, *(table.name for table in INPUT_TABLES))


def _peak_mw(at: AreaMonth) -> float:
    """Return a season's peak, or 0 if it has none. The winter's moves with the summer's."""
    if at.season == "summer":
        return at.peak_mw()
    try:
        ratio = at.forecast_peak_mw("winter") / at.forecast_peak_mw()
    except InputError:
        return 0.0
    return at.with_changes("winter_peak_mw", lambda: ratio * at.peak_mw())
