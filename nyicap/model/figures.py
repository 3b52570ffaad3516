"""The figures behind a demand curve, and which source of each wins.

A figure that the scenario sets wins over the inputs' figure, which wins over one that is derived.
The scenario's `scale` and `add` then apply to the winner, and last a simulated draw's shocks.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Hashable
from copy import copy
from datetime import date
from typing import Self

import numpy as np

from nyicap.errors import InputError, suggest
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Inputs, Row
from nyicap.market.curves import Figure
from nyicap.market.periods import add_months, capability_year, months_of, season_of
from nyicap.model.real_curves import RealCurves
from nyicap.model.triggers import Triggers
from nyicap.schemas.parameters import PARAMETERS, range_problem
from nyicap.schemas.table import SEASONS

_QUALIFIERS = ("peaking_plant", "locality", "year", "season")
_USUAL_CASES = ("baseline", "lower", "higher")

#: Takes a point, a figure's name and its value, and returns its value in each draw.
Shock = Callable[["Point", str, Figure], Figure]


class Figures:
    """All of a scenario's given figures."""

    def __init__(
        self, scenario: Scenario, inputs: Inputs, real_curves: RealCurves | None = None
    ) -> None:
        self.scenario, self.inputs = scenario, inputs
        self.real_curves = real_curves or RealCurves()
        self.rows: dict[str, list[Row]] = defaultdict(list)
        parameters = inputs.shared_rows("demand_parameters")
        for row in sorted(parameters, key=_specificity, reverse=True):
            self.rows[row["parameter"]].append(row)
        curves = inputs.shared_rows("published_curves")
        self.published_curves = sorted(curves, key=lambda row: row["first_month"])
        self.summer_peaks_mw, self.winter_peaks_mw = (
            {
                (row["load_case"], row["year"], row["locality"]): row["peak_mw"]
                for row in inputs.shared_rows("peak_forecast")
                if row["season"] == season
            }
            for season in SEASONS
        )
        self.triggers = Triggers(scenario, inputs)
        self.monthly_net_eas: dict[str, dict[date, float]] = defaultdict(dict)
        for row in inputs.shared_rows("monthly_net_eas"):
            self.monthly_net_eas[row["locality"]][row["month"]] = row["net_eas_kw_month"]
        #: Each change, by its place in the scenario, with the parameters that it has reached.
        self.applied: set[tuple[int, str]] = set()
        #: The file and row of each of the inputs' figures that has been looked up.
        self.rows_read: set[tuple[str, int]] = set()
        for change in scenario.demand:
            change.require_known("localities", change.localities, inputs.areas.names)
            change.require_known("peaking_plant", [change.peaking_plant], inputs.technologies)
        scenario.require_known("peaking_plant", [scenario.peaking_plant], inputs.technologies)
        spans = [(change.first_month, change.last_month) for change in scenario.demand]
        spans += [(row["first_month"], row["last_month"]) for row in curves]
        spans += [(row["first_month"], date.max) for row in parameters if row["first_month"]]
        spans += [(month, date.max) for month in self.triggers.first_sales.values()]
        spans += [(month, date.max) for month in self.real_curves.breaks]
        ends = (add_months(last, 1) for _, last in spans if last != date.max)
        #: The months in which a figure may differ from that of the month before.
        self._breaks = sorted({date.min, *(first for first, _ in spans), *ends})
        self._points: dict[tuple[date, str, bool], Point] = {}
        self.shock: Shock | None = None

    def under(self, shock: Shock) -> Self:
        """Return the same figures as a batch of draws sees them."""
        drawn = copy(self)
        drawn.shock = shock
        return drawn

    def first_like(self, month: date) -> date:
        """Return the first month of the season that has all the same figures as this one."""
        season_start = months_of(capability_year(month), season_of(month))[0]
        return max(season_start, self._breaks[bisect_right(self._breaks, month) - 1])

    def at(self, month: date, locality: str, is_before_trigger: bool | None = None) -> "Point":
        """Return an area's figures, in the set that holds in that month unless one is asked for."""
        if is_before_trigger is None:
            is_before_trigger = self.triggers.awaited(month) is not None
        if (point := self._points.get(key := (month, locality, is_before_trigger))) is None:
            point = self._points[key] = Point(self, *key)
        if point.figures is not self:
            # A copy shares the lookups that the point has made.
            point = copy(point)
            point.figures = self
        return point

    def at_start(self, year: int, locality: str, is_before_trigger: bool | None = None) -> "Point":
        return self.at(date(year, 5, 1), locality, is_before_trigger)


def _specificity(row: Row) -> tuple[object, ...]:
    return (*(row[name] is not None for name in _QUALIFIERS), row["first_month"] or date.min)


class Point:
    """The figures of one area in one month."""

    def __init__(
        self, figures: Figures, month: date, locality: str, is_before_trigger: bool
    ) -> None:
        self.figures, self.month, self.locality = figures, month, locality
        self.year, self.season = capability_year(month), season_of(month)
        self.is_before_trigger = is_before_trigger
        since = figures.scenario.rules.winter_requirements_from
        #: Whether this year's winter has a requirement of its own.
        self.has_winter_requirement = since is not None and self.year >= since
        within = figures.inputs.areas.within(locality) if figures.scenario.demand else []
        self.changes = {
            index: here
            for index, change in enumerate(figures.scenario.demand)
            if change.holds_in(month) and (here := change.in_area(locality, within))
        }
        self._changed = {name for change in self.changes.values() for name in change.parameters}
        self._set = {name for change in self.changes.values() for name in change.set}
        plants = [change.peaking_plant for change in self.changes.values() if change.peaking_plant]
        self.plant = plants[-1] if plants else figures.scenario.peaking_plant
        #: NYISO's curves for the area that have begun by this month, oldest first.
        self.curves_so_far = [
            row
            for row in figures.published_curves
            if row["locality"] == locality and row["first_month"] <= month
        ]
        self._latest: dict[str, tuple[float, int] | None] = {}
        # Which row applies depends on the inputs alone, so all their scenarios share the answer.
        shared: dict[Hashable, dict[str, Row | None]] = figures.inputs.memo("latest rows", dict)
        self._latest_rows = shared.setdefault((month, locality, is_before_trigger, self.plant), {})

    def error(self, cause: str) -> InputError:
        where = f"{self.locality}, {self.season} {self.year}"
        return self.figures.scenario.error(f"{where}: {cause}")

    def missing(self, name: str) -> InputError:
        return self.error(
            f"no {name} is known for this year or before (peaking plant {self.plant}); "
            "give it in demand_parameters, or set it under `demand`"
        )

    def trigger_rows(self, name: str) -> list[Row]:
        """Return the rows of triggering_parameters that give this figure here."""
        return self.figures.triggers.rows(self.year, self.is_before_trigger, name, self.locality)

    def latest_input(self, name: str) -> tuple[float, int] | None:
        """Return the inputs' figure for this year, or else the last one before, with its year."""
        if name not in self._latest:
            if name not in self._latest_rows:
                self._latest_rows[name] = self._latest_row(name)
            self._latest[name] = None
            if found := self._latest_rows[name]:
                self._latest[name] = found["value"], found["year"] or self.year
                self.figures.rows_read.add((found["file"], found["file_row"]))
        return self._latest[name]

    def _latest_row(self, name: str) -> Row | None:
        rows = self.trigger_rows(name) + [
            row
            for row in self.figures.rows.get(name, ())
            if row["locality"] in (None, self.locality)
            and (row["year"] or self.year) <= self.year
            and row["season"] in (None, self.season)
            and row["peaking_plant"] in (None, self.plant)
            and (row["first_month"] or date.min) <= self.month
        ]
        return max(rows, key=lambda row: row["year"] or self.year, default=None)

    def input_for_year(self, name: str) -> float | None:
        """Return the inputs' figure for this very year."""
        latest = self.latest_input(name)
        return latest[0] if latest and latest[1] == self.year else None

    def is_changed(self, *names: str) -> bool:
        return not self._changed.isdisjoint(names)

    def is_set(self, name: str) -> bool:
        return name in self._set

    def with_changes(self, name: str, derive: Callable[[], Figure]) -> Figure:
        """Derive a figure, unless the scenario sets it, and apply the scenario's changes."""
        value = 0.0 if name in self._set else derive()
        for index, change in self.changes.items() if name in self._changed else ():
            if name in change.parameters:
                value = change.apply(name, value)
                self.figures.applied.add((index, name))
                if not np.ndim(value) and (problem := range_problem(PARAMETERS[name], value)):
                    where = f"{self.locality}, {self.season} {self.year}"
                    raise change.error(f"after this change, in {where}: {problem}", name)
        return self.figures.shock(self, name, value) if self.figures.shock else value

    def input_or_derived(self, name: str, derive: Callable[[], Figure]) -> Figure:
        """Take this year's input, or else derive the figure; then apply the changes."""
        given = self.input_for_year(name)
        return self.with_changes(name, derive if given is None else lambda: given)

    def latest_or_default(self, name: str, default: float | None = None) -> Figure:
        """Take the latest input, of any year so far, or else the default; then the changes."""
        value = latest[0] if (latest := self.latest_input(name)) else default
        if value is None and name not in self._set:
            raise self.missing(name)
        return self.with_changes(name, lambda: value)

    def published_curve(self) -> Row | None:
        """Return NYISO's curve for this month. It was set for the scenario's own peaking plant."""
        if self.plant != self.figures.scenario.peaking_plant:
            return None
        covering = (row for row in reversed(self.curves_so_far) if self.month <= row["last_month"])
        return next(covering, None)

    def zero_crossing_pct(self) -> float:
        usual = self.figures.inputs.areas.zero_crossing_pct[self.locality]
        published = self.curves_so_far[-1]["zero_crossing_pct"] if self.curves_so_far else usual
        return float(self.latest_or_default("zero_crossing_pct", published))

    def peak_mw(self) -> Figure:
        return self.with_changes("peak_mw", self.forecast_peak_mw)

    def forecast_peak_mw(self) -> float:
        """Return the inputs' summer peak, before the scenario's changes."""
        return self._peak_mw(self.figures.summer_peaks_mw, "summer", "peak_mw")

    def winter_peak_mw(self) -> Figure:
        """Return the winter's peak, which moves in proportion to any change of the summer's."""

        def moved_mw() -> Figure:
            forecast_mw = self._peak_mw(self.figures.winter_peaks_mw, "winter", "winter_peak_mw")
            return forecast_mw * self.peak_mw() / self.forecast_peak_mw()

        return self.with_changes("winter_peak_mw", moved_mw)

    def _peak_mw(self, peaks: dict[tuple[str, int, str], float], season: str, name: str) -> float:
        case = self.figures.scenario.load_case
        own, baseline = (peaks.get((c, self.year, self.locality)) for c in (case, "baseline"))
        if own is None and baseline:
            # The other load cases may be known for the whole market only.
            root = self.figures.inputs.areas.root
            statewide, usual = (peaks.get((c, self.year, root)) for c in (case, "baseline"))
            own = baseline * statewide / usual if statewide and usual else None
        given = self.input_for_year(name)
        if given is not None and (own or case == "baseline"):
            # NYISO's forecast for the requirement stands in for the Gold Book's baseline.
            return given * own / baseline if own and baseline else given
        if own is None:
            cause = f"peak_forecast has no {season} peak for load case '{case}'"
            if baseline:
                hint = f"; {suggest(case, _USUAL_CASES)}" if case not in _USUAL_CASES else ""
                raise self.figures.scenario.error(f"{cause} in {self.year}{hint}", "load_case")
            raise self.error(cause)
        return float(own)
