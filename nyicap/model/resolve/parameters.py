"""The parameters behind a demand curve, and which source of each wins.

A parameter that the scenario sets wins over the inputs' figure, which wins over one that is
derived. The scenario's `scale` and `add` then apply to the winner.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from nyicap.errors import InputError, suggest
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.changes import DemandChange
from nyicap.inputs.selection import Inputs
from nyicap.market.periods import add_months, capability_year, months_of, season_of
from nyicap.model.resolve.triggers import Triggers
from nyicap.model.step.terms import Override
from nyicap.schemas.parameters import PARAMETERS, range_problem
from nyicap.schemas.reconciliation import RECONCILIATION
from nyicap.schemas.rows import (
    DemandParametersRow,
    MonthlyNetEasRow,
    PeakForecastRow,
    PublishedCurvesRow,
    TriggeringParametersRow,
)

AS_DERIVED = Override(True, 1.0, 0.0)
_USUAL_CASES = ("baseline", "lower", "higher")


class KnownFigure(NamedTuple):
    value: float
    year: int


class RealCurves:
    """What real auctions showed of their demand curves, from rows of the reconciliation table."""

    def __init__(self, rows: pl.DataFrame | None = None) -> None:
        self.rows = RECONCILIATION.empty() if rows is None else rows
        #: By month and area: the real requirement, reference price and cap over the modelled ones.
        self.factors: dict[date, dict[str, tuple[float, float, float]]] = defaultdict(dict)
        is_known: dict[date, bool] = {}
        names = "requirement_factor", "reference_price_factor", "max_price_factor"
        for month, area, price, *factors in self.rows[
            "month", "locality", "auction_price", *names
        ].rows():
            self.factors[month][area] = tuple(factors)
            is_known[month] = is_known.get(month, True) and price is not None
        #: The months with a result in every area.
        self.known_months = {month for month, known in is_known.items() if known}
        #: The months that differ from the month before, in a factor or in being known.
        self.breaks = [
            month
            for before, month in pairwise(sorted(is_known))
            if (self.factors[before], is_known[before]) != (self.factors[month], is_known[month])
        ]


class CurveParameters:
    """A scenario's given parameters. `breaks` are further months in which a curve changes."""

    def __init__(self, scenario: Scenario, inputs: Inputs, breaks: Iterable[date] = ()) -> None:
        self.scenario, self.inputs = scenario, inputs
        self.given = inputs.memo(_GivenFigures.__name__, lambda: _GivenFigures(inputs))
        self.triggers = Triggers(scenario, inputs)
        #: Each change, by its place in the scenario, with the parameters that it has reached.
        self.applied: set[tuple[int, str]] = set()
        #: The file and row of each of the inputs' figures that has been looked up.
        self.rows_read: set[tuple[str, int]] = set()

        for change in scenario.demand:
            change.require_known("localities", change.localities, inputs.areas.names)
            change.require_known("peaking_plant", [change.peaking_plant], inputs.technologies)
        scenario.require_known("peaking_plant", [scenario.peaking_plant], inputs.technologies)

        spans = [(change.first_month, change.last_month) for change in scenario.demand]
        spans += self.given.spans
        starts = *breaks, *self.triggers.first_sales.values(), *(first for first, _ in spans)
        ends = (add_months(last, 1) for _, last in spans if last != date.max)
        #: The months in which a parameter may differ from that of the month before.
        self._breaks = sorted({date.min, *starts, *ends})
        self._area_months: dict[tuple[date, str, bool], AreaMonth] = {}

    def first_like(self, month: date) -> date:
        """Return the first month of the season that has all the same parameters as this one."""
        season_start = months_of(capability_year(month), season_of(month))[0]
        return max(season_start, self._breaks[bisect_right(self._breaks, month) - 1])

    def at(self, month: date, locality: str, is_interim: bool | None = None) -> "AreaMonth":
        """Return an area's parameters, in the set that holds then unless one is asked for."""
        if is_interim is None:
            is_interim = self.triggers.awaited(month) is not None
        if (key := (month, locality, is_interim)) not in self._area_months:
            self._area_months[key] = AreaMonth(self, *key)
        return self._area_months[key]

    def at_start(self, year: int, locality: str, is_interim: bool | None = None) -> "AreaMonth":
        return self.at(date(year, 5, 1), locality, is_interim)


_ParameterRow = DemandParametersRow | TriggeringParametersRow


class _GivenFigures:
    """The input tables behind the curves, indexed once for all the scenarios that read them."""

    def __init__(self, inputs: Inputs) -> None:
        parameters = inputs.rows(DemandParametersRow)
        #: By parameter, the most specific first.
        self.rows: dict[str, list[DemandParametersRow]] = defaultdict(list)
        for row in sorted(parameters, key=_specificity, reverse=True):
            self.rows[row["parameter"]].append(row)
        #: By area, the oldest first.
        self.curves: dict[str, list[PublishedCurvesRow]] = defaultdict(list)
        self.spans = [(month, date.max) for row in parameters if (month := row["first_month"])]
        for curve in sorted(inputs.rows(PublishedCurvesRow), key=lambda row: row["first_month"]):
            self.curves[curve["locality"]].append(curve)
            self.spans.append((curve["first_month"], curve["last_month"]))
        self.peaks_mw = {
            (row["season"], row["load_case"], row["year"], row["locality"]): row["peak_mw"]
            for row in inputs.rows(PeakForecastRow)
        }
        self.monthly_net_eas: dict[str, dict[date, float]] = defaultdict(dict)
        for revenue in inputs.rows(MonthlyNetEasRow):
            by_month = self.monthly_net_eas[revenue["locality"]]
            by_month[revenue["month"]] = revenue["net_eas_kw_month"]
        #: By area, month, set and peaking plant: the row that gives each parameter.
        self.latest_rows: dict[Hashable, dict[str, _ParameterRow | None]] = defaultdict(dict)


def _specificity(row: DemandParametersRow) -> tuple[bool | date, ...]:
    qualifiers = row["peaking_plant"], row["locality"], row["year"], row["season"]
    return (*(each is not None for each in qualifiers), row["first_month"] or date.min)


class AreaMonth:
    """The parameters of one area in one month."""

    def __init__(
        self, parameters: CurveParameters, month: date, locality: str, is_interim: bool
    ) -> None:
        scenario = parameters.scenario
        self.parameters, self.month, self.locality = parameters, month, locality
        self.year, self.season = capability_year(month), season_of(month)
        #: Whether these are the parameters from before a triggering resource sells.
        self.is_interim = is_interim
        since = scenario.rules.winter_requirements_from
        #: Whether this year's winter has a requirement of its own.
        self.has_winter_requirement = since is not None and self.year >= since
        self._changes = {
            index: here
            for index, change in enumerate(scenario.demand)
            if change.holds_in(month)
            and (here := change.in_area(locality, parameters.inputs.areas.within(locality)))
        }
        self.changed = {name for change in self._changes.values() for name in change.parameters}
        self._set = {name for change in self._changes.values() for name in change.set}
        plants = [change.peaking_plant for change in self._changes.values() if change.peaking_plant]
        self.plant = plants[-1] if plants else scenario.peaking_plant
        #: NYISO's curves for the area that have begun by this month, oldest first.
        self.curves_so_far = [
            row for row in parameters.given.curves[locality] if row["first_month"] <= month
        ]
        self._latest_rows = parameters.given.latest_rows[month, locality, is_interim, self.plant]

    def error(self, cause: str) -> InputError:
        return self.parameters.scenario.error(
            f"{self.locality}, {self.season} {self.year}: {cause}"
        )

    def missing(self, name: str) -> InputError:
        return self.error(
            f"no {name} is known for this year or before (peaking plant {self.plant}); "
            "give it in demand_parameters, or set it under `demand`"
        )

    def trigger_rows(self, name: str) -> list[TriggeringParametersRow]:
        """Return the rows of triggering_parameters that give this parameter here."""
        return self.parameters.triggers.rows(self.year, self.is_interim, name, self.locality)

    def latest_input(self, name: str) -> KnownFigure | None:
        """Return the inputs' figure for this year, or else the last one before."""
        if name not in self._latest_rows:
            self._latest_rows[name] = self._latest_row(name)
        if (row := self._latest_rows[name]) is None:
            return None
        self.parameters.rows_read.add((row["file"], row["file_row"]))
        return KnownFigure(row["value"], row["year"] or self.year)

    def _latest_row(self, name: str) -> _ParameterRow | None:
        rows: list[_ParameterRow] = [*self.trigger_rows(name)]
        rows += (
            row
            for row in self.parameters.given.rows.get(name, ())
            if row["locality"] in (None, self.locality)
            and (row["year"] or self.year) <= self.year
            and row["season"] in (None, self.season)
            and row["peaking_plant"] in (None, self.plant)
            and (row["first_month"] or date.min) <= self.month
        )
        return max(rows, key=lambda row: row["year"] or self.year, default=None)

    def input_for_year(self, name: str) -> float | None:
        """Return the inputs' figure for this very year."""
        latest = self.latest_input(name)
        return latest.value if latest and latest.year == self.year else None

    def is_set(self, name: str) -> bool:
        return name in self._set

    def change_of(self, name: str) -> DemandChange:
        """Return the last change that sets a changed parameter, or else the last that moves it."""
        own = [change for change in self._changes.values() if name in change.parameters]
        return ([change for change in own if name in change.set] or own)[-1]

    def is_given(self, name: str) -> bool:
        """Say whether the scenario sets a parameter, or the inputs give it in any year so far."""
        return bool(self.latest_input(name)) or name in self._set

    def changes_to(self, name: str) -> Override:
        """Return the scenario's changes to a parameter that the step derives."""
        if name in self._set:
            return Override(False, 0.0, self.with_changes(name, float))
        if name not in self.changed:
            return AS_DERIVED
        scale, add = 1.0, 0.0
        for index, change in self._changes.items():
            if name in change.parameters:
                scale, add = scale * change.scale.get(name, 1.0), change.apply(name, add)
                self.parameters.applied.add((index, name))
        return Override(True, scale, add)

    def override(self, name: str) -> Override:
        """Return this year's input after the changes, or else the changes to the derived figure."""
        if (given := self.input_for_year(name)) is None:
            return self.changes_to(name)
        return Override(False, 0.0, self.with_changes(name, lambda: given))

    def with_changes(self, name: str, derive: Callable[[], float]) -> float:
        """Derive a parameter, unless the scenario sets it, and apply the scenario's changes."""
        value = 0.0 if name in self._set else derive()
        for index, change in self._changes.items() if name in self.changed else ():
            if name in change.parameters:
                value = change.apply(name, value)
                self.parameters.applied.add((index, name))
                self.require_in_range(name, value, index)
        return value

    def require_in_range(self, name: str, value: float, index: int | None = None) -> None:
        """Raise if a changed parameter is out of its range, blaming this change or the last one."""
        if problem := range_problem(PARAMETERS[name], value):
            own = [at for at, change in self._changes.items() if name in change.parameters]
            where = f"{self.locality}, {self.season} {self.year}"
            change = self._changes[own[-1] if index is None else index]
            raise change.error(f"after this change, in {where}: {problem}", name)

    def input_or_derived(self, name: str, derive: Callable[[], float]) -> float:
        """Take this year's input, or else derive the parameter; then apply the changes."""
        given = self.input_for_year(name)
        return self.with_changes(name, derive if given is None else lambda: given)

    def latest_or_default(self, name: str, default: float | None = None) -> float:
        """Take the latest input, of any year so far, or else the default; then the changes."""
        value = latest.value if (latest := self.latest_input(name)) else default
        if value is None and name not in self._set:
            raise self.missing(name)
        return self.with_changes(name, lambda: value or 0.0)

    def published_curve(self) -> PublishedCurvesRow | None:
        """Return NYISO's curve for a month, if the scenario uses those and their peaking plant."""
        scenario = self.parameters.scenario
        if scenario.rules.demand_curves != "published" or self.plant != scenario.peaking_plant:
            return None
        covering = (row for row in reversed(self.curves_so_far) if self.month <= row["last_month"])
        return next(covering, None)

    def zero_crossing_pct(self) -> float:
        usual = self.parameters.inputs.areas.zero_crossing_pct[self.locality]
        published = self.curves_so_far[-1]["zero_crossing_pct"] if self.curves_so_far else usual
        return self.latest_or_default("zero_crossing_pct", published)

    def peak_mw(self) -> float:
        return self.with_changes("peak_mw", self.forecast_peak_mw)

    def forecast_peak_mw(self, season: str = "summer", case: str | None = None) -> float:
        """Return the inputs' peak before the scenario's changes, in its load case or this one."""
        scenario, peaks = self.parameters.scenario, self.parameters.given.peaks_mw
        case = case or scenario.load_case
        own, baseline = (
            peaks.get((season, c, self.year, self.locality)) for c in (case, "baseline")
        )
        if own is None and baseline:
            # The other load cases may be known for the whole market only.
            root = self.parameters.inputs.areas.root
            statewide, usual = (peaks.get((season, c, self.year, root)) for c in (case, "baseline"))
            own = baseline * statewide / usual if statewide and usual else None
        given = self.input_for_year("peak_mw" if season == "summer" else "winter_peak_mw")
        if given is not None and (own or case == "baseline"):
            # NYISO's forecast for the requirement stands in for the Gold Book's baseline.
            return given * own / baseline if own and baseline else given
        if own is None:
            cause = f"peak_forecast has no {season} peak for load case '{case}'"
            last = max((key[2] for key in peaks if key[:2] == (season, case)), default=0)
            if last == self.year - 1:
                raise scenario.error(
                    f"{cause} after {last}. End `years` by then, or add the peaks from "
                    f"{self.year} on to raw/",
                    "years",
                )
            if baseline:
                hint = f"; {suggest(case, _USUAL_CASES)}" if case not in _USUAL_CASES else ""
                raise scenario.error(f"{cause} in {self.year}{hint}", "load_case")
            raise self.error(f"{cause}; leave the year out of `years`, or add its peaks to raw/")
        return own
