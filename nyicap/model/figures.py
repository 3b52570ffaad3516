"""The figures behind a demand curve: given in the inputs or derived, then changed by a scenario."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date

from nyicap.errors import InputError
from nyicap.market.periods import capability_year, season_of
from nyicap.model.inputs import Inputs, Row
from nyicap.scenario import Scenario
from nyicap.schemas.parameters import PARAMETERS, range_problem

_QUALIFIERS = ("peaking_plant", "locality", "year", "season")


class Figures:
    """All of a scenario's given figures."""

    def __init__(self, scenario: Scenario, inputs: Inputs) -> None:
        self.scenario, self.inputs = scenario, inputs
        self.rows: dict[str, list[Row]] = defaultdict(list)
        for row in sorted(inputs.rows("demand_parameters"), key=_specificity, reverse=True):
            self.rows[row["parameter"]].append(row)
        self.published_curves = inputs.rows("published_curves")
        self.summer_peaks_mw = {
            (row["load_case"], row["year"], row["locality"]): row["peak_mw"]
            for row in inputs.rows("peak_forecast")
            if row["season"] == "summer"
        }
        self.monthly_net_eas: dict[str, dict[date, float]] = defaultdict(dict)
        for row in inputs.rows("monthly_net_eas"):
            self.monthly_net_eas[row["locality"]][row["month"]] = row["net_eas_kw_month"]
        #: Each change, by its place in the scenario, with the parameters that it has reached.
        self.applied: set[tuple[int, str]] = set()
        for change in scenario.demand:
            change.require_known("localities", change.localities, inputs.areas.names)
            change.require_known("peaking_plant", [change.peaking_plant], inputs.technologies)
        scenario.require_known("peaking_plant", [scenario.peaking_plant], inputs.technologies)

    def at(self, month: date, locality: str) -> "Point":
        return Point(self, month, locality)


def _specificity(row: Row) -> tuple[object, ...]:
    return (*(row[name] is not None for name in _QUALIFIERS), row["first_month"] or date.min)


class Point:
    """The figures of one area in one month."""

    def __init__(self, figures: Figures, month: date, locality: str) -> None:
        self.figures, self.month, self.locality = figures, month, locality
        self.year, self.season = capability_year(month), season_of(month)
        self.changes = {
            index: change
            for index, change in enumerate(figures.scenario.demand)
            if change.holds_in(month) and locality in (change.localities or [locality])
        }
        plants = [change.peaking_plant for change in self.changes.values() if change.peaking_plant]
        self.plant = plants[-1] if plants else figures.scenario.peaking_plant

    def error(self, cause: str) -> InputError:
        where = f"{self.locality}, {self.season} {self.year}"
        return self.figures.scenario.error(f"{where}: {cause}")

    def _rows(self, name: str) -> list[Row]:
        return [
            row
            for row in self.figures.rows[name]
            if row["locality"] in (None, self.locality)
            and row["season"] in (None, self.season)
            and row["peaking_plant"] in (None, self.plant)
            and (row["first_month"] or date.min) <= self.month
        ]

    def given(self, name: str) -> float | None:
        """The inputs' figure for this very year."""
        rows = (row for row in self._rows(name) if row["year"] in (None, self.year))
        return next((row["value"] for row in rows), None)

    def last_given(self, name: str) -> tuple[float, int] | None:
        """The inputs' figure for this year, or else for the nearest one before, with that year."""
        if (value := self.given(name)) is not None:
            return value, self.year
        earlier = [row for row in self._rows(name) if row["year"] < self.year]
        row = max(earlier, key=lambda row: row["year"], default=None)
        return (row["value"], row["year"]) if row else None

    def is_changed(self, *names: str) -> bool:
        return any(name in change.parameters for change in self.changes.values() for name in names)

    def is_set(self, name: str) -> bool:
        return any(name in change.set for change in self.changes.values())

    def changed(self, name: str, derive: Callable[[], float]) -> float:
        """The derived figure after the scenario's changes. One that is set is never derived."""
        value = 0.0 if self.is_set(name) else derive()
        for index, change in self.changes.items():
            if name in change.parameters:
                value = change.apply(name, value)
                self.figures.applied.add((index, name))
                if problem := range_problem(PARAMETERS[name], value):
                    where = f"{self.locality}, {self.season} {self.year}"
                    raise change.error(f"after this change, in {where}: {problem}", name)
        return value

    def get(self, name: str, derive: Callable[[], float]) -> float:
        """The figure given for this year, or else derived; then changed."""
        return self.changed(name, lambda: v if (v := self.given(name)) is not None else derive())

    def held(self, name: str, default: float | None = None) -> float:
        """The figure last given; then changed."""

        def derive() -> float:
            value = last[0] if (last := self.last_given(name)) else default
            if value is None:
                raise self.missing(name)
            return value

        return self.changed(name, derive)

    def missing(self, name: str) -> InputError:
        return self.error(
            f"no {name} is known for this year or before (peaking plant {self.plant}); "
            "give it in demand_parameters, or set it under `demand`"
        )

    def published_curve(self) -> Row | None:
        """NYISO's curve for this month. It was set for the scenario's own peaking plant."""
        covering = [
            row
            for row in self.curves_so_far()
            if self.month <= row["last_month"] and self.plant == self.figures.scenario.peaking_plant
        ]
        return covering[-1] if covering else None

    def curves_so_far(self) -> list[Row]:
        rows = (row for row in self.figures.published_curves if row["locality"] == self.locality)
        started = (row for row in rows if row["first_month"] <= self.month)
        return sorted(started, key=lambda row: row["first_month"])

    def zero_crossing_pct(self) -> float:
        curves = self.curves_so_far()
        usual = self.figures.inputs.areas.zero_crossing_pct[self.locality]
        return self.held("zero_crossing_pct", curves[-1]["zero_crossing_pct"] if curves else usual)

    def peak_mw(self) -> float:
        return self.changed("peak_mw", self._forecast_peak_mw)

    def _forecast_peak_mw(self) -> float:
        peaks, case = self.figures.summer_peaks_mw, self.figures.scenario.load_case
        own, baseline = (peaks.get((c, self.year, self.locality)) for c in (case, "baseline"))
        root = self.figures.inputs.areas.root
        statewide, statewide_baseline = (
            peaks.get((c, self.year, root)) for c in (case, "baseline")
        )
        if own is None and baseline and statewide and statewide_baseline:
            # The other load cases may be known for the whole market only.
            own = baseline * statewide / statewide_baseline
        given = self.given("peak_mw")
        if given is not None and (own or case == "baseline"):
            # NYISO's forecast for the requirement stands in for the Gold Book's baseline.
            return given * own / baseline if own and baseline else given
        if own is None:
            raise self.error(f"peak_forecast has no summer peak for load case '{case}'")
        return float(own)
