"""The two fitted figures, the curves of marginal value, and the scores of both."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl
from scipy.optimize import isotonic_regression

from calibration.adequacy.summaries import FITTED_YEAR, FullData
from nyicap.adequacy.new_york.fleet import SupplyItem, perfect_capacity
from nyicap.adequacy.new_york.grid import StateGrid
from nyicap.adequacy.new_york.margins import TrialYear, meeting_criterion
from nyicap.adequacy.new_york.weather import season_weather
from nyicap.analysis.reliability.study import ReliabilityStudy
from nyicap.model.resolve.capacity_values import accreditation_row
from nyicap.schemas.adequacy import ADEQUACY_PARAMETERS, DAILY_SHAPES
from nyicap.schemas.table import SEASONS

SAMPLES, _ROUGH_SAMPLES = 2000, 500
#: At the criterion, the other days of a season hardly ever lose load.
_DAYS = 22
#: The zone that stands for each locality: that of its peaking plant.
_ZONE_OF = {"NYCA": "F", "G-J": "G", "NYC": "J", "LI": "K"}
_STORAGE = ("battery_2h", "battery_4h", "battery_6h", "battery_8h")
_FIRST_GUESS_MW, _AFTER_STORAGE_MW = 3000, (0, 100, 200, 400, 800)
#: For each technology that grows: those whose curves it moves, and the ICAP that is added at each
#: point, in % of the area's peak.
_GROWTH = {
    "battery_4h": (_STORAGE, (0, 2, 5, 9, 14, 20, 30)),
    "solar": (("solar",), (0, 10, 25, 45, 70)),
    "onshore_wind": (("onshore_wind",), (0, 10, 25, 45)),
    "offshore_wind": (("offshore_wind",), (0, 10, 25, 50, 100)),
}


@dataclass(frozen=True)
class Calibration:
    study: ReliabilityStudy
    #: Those of adequacy_parameters that replace the study's.
    figures: Mapping[str, float]
    #: What stands in for the shapes. Their few days would give curves with steps in them.
    data: FullData | None = None

    @cached_property
    def _grid(self) -> StateGrid:
        tables, name = self.study.tables, ADEQUACY_PARAMETERS.name
        value = pl.col("parameter").replace_strict(self.figures, default=pl.col("value"))
        shapes, data = tables[DAILY_SHAPES.name], self.data
        weather = {
            s: data.weather(s, _DAYS) if data else season_weather(shapes, s, days=_DAYS)
            for s in SEASONS
        }
        changed = tables[name].with_columns(value=value) if self.figures else tables[name]
        return StateGrid(tables | {name: changed}, self.study.run.inputs.areas, weather)

    def at_requirements(self, year: int = FITTED_YEAR) -> TrialYear:
        """Return a year at the fitted year's IRM and LCRs. That year's winter has no risk."""
        fleets = self.study.fleets(year)[: 1 if year == FITTED_YEAR else None]
        trial = TrialYear(self._grid, fleets, SAMPLES)
        return trial.at_requirements(self.study.requirements_pct(FITTED_YEAR))

    def _with(self, **figures: float) -> "Calibration":
        return replace(self, figures={**self.figures, **{k: float(v) for k, v in figures.items()}})

    def _resource(self, technology: str, zone: str = "", mw: float = 0.0) -> SupplyItem:
        hours = self.study.run.inputs.technologies[technology]["storage_hours"] or 0.0
        behaviour = "storage" if hours else "weather"
        return SupplyItem("added", zone, technology, behaviour, mw, mw, storage_hours=hours)

    def published_pct(self, technology: str, area: str, year: int) -> float | None:
        """Return NYISO's factor for this very year, if one is known."""
        row = accreditation_row(self.study.run.inputs, technology, area, year, "summer")
        is_known = row and row["year"] == year and row["basis"] != "assumed"
        return row["capacity_value_pct"] if row and is_known else None

    def factors_pct(self, trial: TrialYear, *technologies: str) -> dict[tuple[str, str], float]:
        """Return the model's factors, by technology and area."""
        resources = [self._resource(technology) for technology in technologies]
        return {
            (technology, area): pct
            for area, zone in _ZONE_OF.items()
            for technology, pct in zip(
                technologies, trial.factors_pct(zone, resources), strict=True
            )
        }

    def _over_published(self, technology: str) -> float:
        """Return the model's factors over NYISO's, summed over the localities."""
        factors = self.factors_pct(replace(self.at_requirements(), samples=1000), technology)
        return sum(factors.values()) / sum(
            self.published_pct(*k, FITTED_YEAR) or 0 for k in factors
        )

    def _meeting_irm(self) -> "Calibration":
        def lole_days(added_mw: float) -> float:
            return self._with(unmodelled_risk_mw=-added_mw).at_requirements().lole_days()

        added_mw = meeting_criterion(lole_days, -self.figures["unmodelled_risk_mw"], 800, 5)
        return self._with(unmodelled_risk_mw=round(-added_mw))

    def fitted(self) -> "Calibration":
        """Fit the unmodelled risk to the IRM, and the help after storage to 4-hour factors."""
        fit = self._with(unmodelled_risk_mw=_FIRST_GUESS_MW)
        fits = [fit._with(after_storage_mw=mw)._meeting_irm() for mw in _AFTER_STORAGE_MW]
        return min(fits, key=lambda own: abs(own._over_published("battery_4h") - 1))

    def marginal_values(self) -> Iterator[dict[str, object]]:
        """Yield the curves' points. Each is made to fall, as a rise is the noise of sampling."""
        base = self.at_requirements()
        base = base.with_points(base.missing_points())
        for area, zone in _ZONE_OF.items():
            for growing, (technologies, added_pct) in _GROWTH.items():
                if not accreditation_row(
                    self.study.run.inputs, growing, area, FITTED_YEAR, "summer"
                ):
                    continue
                resources = [self._resource(technology) for technology in technologies]
                peak_mw, worth, points = base.fleets[0].peaks_mw[area], 0.5, []
                for pct in added_pct:
                    added = self._resource(growing, area, peak_mw * pct / 100)
                    trial, worth = _in_place_of_capacity(base, added, worth)
                    points.append((_penetration(trial, added), *trial.factors_pct(zone, resources)))
                penetrations, *curves = np.array(points).T
                for technology, curve in zip(technologies, curves, strict=True):
                    falling = isotonic_regression(curve, increasing=False).x.clip(0.1, 100)
                    yield from (
                        {"technology": technology, "locality": area}
                        | {"penetration": round(at, 1), "capacity_value_pct": round(pct, 1)}
                        for at, pct in zip(penetrations, falling, strict=True)
                    )

    def scores(self) -> pl.DataFrame:
        """Return the fitted year's figures, and the next year's as the model predicts them.

        A prediction is the published figure moved by the model's change, as in the outlooks.
        """
        year, root = FITTED_YEAR + 1, self.study.run.inputs.areas.root
        trials = self.at_requirements(), self.at_requirements(year)
        points = [trial.missing_points() for trial in trials]
        irm_pct = [self.study.requirements_pct(y)[root] - 100 for y in (FITTED_YEAR, year)]
        model = [irm_pct[0] + p / t.availability(root) for p, t in zip(points, trials, strict=True)]
        rows = [("IRM", root, irm_pct[0], model[0], irm_pct[1], irm_pct[0] + model[1] - model[0])]
        trials = trials[0].with_points(points[0]), trials[1].with_points(points[1])
        then, now = (self.factors_pct(trial, *_STORAGE, *list(_GROWTH)[1:]) for trial in trials)
        for key, fitted_pct in sorted(then.items()):
            if (known := self.published_pct(*key, FITTED_YEAR)) is not None:
                predicted = known * now[key] / fitted_pct
                rows.append((*key, known, fitted_pct, self.published_pct(*key, year), predicted))
        names = "figure", "locality", "published", "fitted", "published_next", "predicted_next"
        return pl.DataFrame(rows, names, orient="row").with_columns(
            error=pl.col("predicted_next") - pl.col("published_next"),
            error_of_holding=pl.col("published") - pl.col("published_next"),
        )


def _in_place_of_capacity(
    base: TrialYear, added: SupplyItem, worth: float
) -> tuple[TrialYear, float]:
    """Add a resource, and take as much perfect capacity as keeps the LOLE at the criterion.

    Storage is built all over an area, and wind and solar outside the areas within it. `worth` is a
    guess at the MW taken for each MW added; the one found is returned with the year.
    """
    if not added.mw:
        return base, worth

    built = base.throughout(added.zone, added) if added.storage_hours else base.plus(added)

    def changed(perfect_mw: float) -> TrialYear:
        return built.throughout(added.zone, perfect_capacity(added.zone, perfect_mw))

    def lole_days(perfect_mw: float) -> float:
        return replace(changed(perfect_mw), samples=_ROUGH_SAMPLES).lole_days()

    perfect_mw = meeting_criterion(lole_days, -worth * added.mw, 800, 25)
    return changed(perfect_mw), -perfect_mw / added.mw


def _penetration(trial: TrialYear, added: SupplyItem) -> float:
    """Return the penetration of an added resource's kind in its area, as the market measures it."""
    supplies = trial.supplies_in(added.zone)
    if not added.storage_hours:
        return sum(item.mw for item in supplies if item.technology == added.technology)
    two_hour_mw = sum(item.mw * item.storage_hours / 2 for item in supplies)
    return 100 * two_hour_mw / trial.fleets[0].peaks_mw[added.zone]
