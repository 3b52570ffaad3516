"""Each technology's capacity value by area and season: a published factor, or a marginal curve."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from nyicap.market.accreditation import MarginalCurve
from nyicap.market.curves import Figure
from nyicap.model.figures import Figures
from nyicap.model.fleet import Array
from nyicap.model.inputs import Inputs, Row, row_error
from nyicap.model.notes import Notes
from nyicap.schemas.table import SEASONS

#: The methods under which a value depends on how much is installed.
ON_A_CURVE = ("marginal", "scaled")
#: Takes a year and a season, and returns each technology's statewide ICAP in the first month.
Installed = Callable[[int, str], Array]


class Value(NamedTuple):
    """One technology's figures, or arrays of them by technology, area, year and season."""

    method: Figure
    marginal_pct: Figure
    #: The mean value of the whole portfolio.
    average_pct: Figure
    penetration: Figure


class CapacityValues:
    """The values of one fleet, or of one in each draw, before a scenario's changes."""

    def __init__(self, figures: Figures, years: Sequence[int], installed_mw: Installed) -> None:
        self._figures, self._years, self._installed_mw = figures, years, installed_mw
        inputs = self._inputs = figures.inputs
        self._rows, self._curves = inputs.memo("accreditation", lambda: _tables(inputs))
        response = figures.scenario.response
        self._falls = bool(response and response.accreditation_falls)
        self._penetrations: dict[tuple[str | None, int, str], Figure] = {}
        self._on_curves: dict[tuple[str, int, str, int | None], tuple[Figure, Figure]] = {}

    def of(self, technology: str, locality: str, year: int, season: str) -> Value:
        row = _applicable(self._rows.get(technology, []), year, season, locality)
        if row is None:
            # Accredited elsewhere or later: to count it in full would be wrong.
            is_known = technology not in self._rows
            value_pct = 100.0 if is_known else np.nan
            return Value("full" if is_known else "unknown", value_pct, value_pct, np.nan)
        if row["method"] == "marginal":
            if (technology, season) not in self._curves:
                cause = f"marginal_values has no {season} curve for {technology}"
                raise row_error(row, cause, "method")
            marginal, average = self._on_curve(technology, year, season, None)
            return Value("marginal", marginal, average, self._penetration(technology, year, season))
        value_pct, since = row["capacity_value_pct"], max(row["year"], self._years[0])
        if not (self._falls and year > since and self._curve(technology, season)):
            return Value(row["method"], value_pct, value_pct, np.nan)
        marginal, average = self._on_curve(technology, year, season, since)
        return Value(
            "scaled",
            np.minimum(value_pct * marginal, 100),
            np.minimum(value_pct * average, 100),
            self._penetration(technology, year, season),
        )

    def table(self, notes: Notes) -> Value:
        """Return every value of a single fleet, and note where it lies off its curve."""
        inputs = self._inputs
        shape = len(inputs.technologies), len(inputs.areas.names), len(self._years), len(SEASONS)
        table = Value(np.empty(shape, dtype=object), *np.empty((3, *shape)))
        periods = list(product(enumerate(self._years), enumerate(SEASONS)))
        for index, technology in enumerate(inputs.technologies):
            rows = self._rows.get(technology, [])
            # Most technologies have one value for all areas, and many for all years.
            by_area = any(row["locality"] for row in rows)
            areas = enumerate(inputs.areas.names) if by_area else [(slice(None), inputs.areas.root)]
            whens = periods if rows else [((slice(None), self._years[0]), (slice(None), "summer"))]
            for (area, locality), ((y, year), (s, season)) in product(areas, whens):
                value = self.of(technology, locality, year, season)
                for array, figure in zip(table, value, strict=True):
                    array[index, area, y, s] = figure
                if value.method == "marginal" and self._installed_mw(year, season)[index]:
                    curve = self._curves[technology, season]
                    if not curve.covers(value.penetration):
                        notes.add(_beyond(technology, value.penetration, curve), year)
        return table

    def _curve(self, technology: str, season: str) -> MarginalCurve | None:
        """Storage with no curve of its own takes that of the nearest duration."""
        technologies = self._inputs.technologies
        hours = technologies[technology]["storage_hours"]
        if (technology, season) in self._curves or not hours:
            return self._curves.get((technology, season))
        others = [
            (abs(technologies[name]["storage_hours"] - hours), name)
            for name, of_season in self._curves
            if of_season == season and technologies[name]["storage_hours"]
        ]
        return self._curves[min(others)[1], season] if others else None

    def _on_curve(
        self, technology: str, year: int, season: str, since: int | None
    ) -> tuple[Figure, Figure]:
        """Return the marginal and the average value, or their ratios to the value of `since`."""
        key = technology, year, season, since
        if key not in self._on_curves:
            curve, now = self._curve(technology, season), self._penetration(*key[:3])
            assert curve
            start = 0.0 if since is None else self._penetration(technology, since, season)
            then_pct = 1.0 if since is None else np.maximum(curve.marginal_pct(start), 1e-9)
            values_pct = curve.marginal_pct(now), curve.average_pct(now, start)
            self._on_curves[key] = values_pct[0] / then_pct, values_pct[1] / then_pct
        return self._on_curves[key]

    def _penetration(self, technology: str, year: int, season: str) -> Figure:
        """Return the technology's MW, or for storage all storage as two-hour MW, in % of peak."""
        technologies = self._inputs.technologies
        key = None if technologies[technology]["storage_hours"] else technology, year, season
        if key not in self._penetrations:
            icap_mw = dict(zip(technologies, self._installed_mw(year, season), strict=True))
            if key[0] is None:
                hours = {name: row["storage_hours"] for name, row in technologies.items()}
                two_hour_mw = sum(
                    mw * hours[name] / 2 for name, mw in icap_mw.items() if hours[name]
                )
                peak_mw = self._figures.at_start(year, self._inputs.areas.root).peak_mw()
                self._penetrations[key] = 100 * two_hour_mw / peak_mw
            else:
                self._penetrations[key] = icap_mw[technology]
        return self._penetrations[key]


def accreditation_row(
    inputs: Inputs, technology: str, locality: str, year: int, season: str
) -> Row | None:
    """Return the row of the accreditation table that applies."""
    rows, _ = inputs.memo("accreditation", lambda: _tables(inputs))
    return _applicable(rows.get(technology, []), year, season, locality)


def _tables(inputs: Inputs) -> tuple[dict[str, list[Row]], dict[tuple[str, str], MarginalCurve]]:
    """Return each technology's rows, the most specific first, and the marginal curves."""
    rows: dict[str, list[Row]] = defaultdict(list)
    for row in sorted(inputs.rows("accreditation"), key=_specificity, reverse=True):
        rows[row["technology"]].append(row)
    points = defaultdict(list)
    for row in inputs.rows("marginal_values"):
        point = row["penetration"], row["capacity_value_pct"]
        points[row["technology"], row["season"]].append(point)
    curves = {key: MarginalCurve(*zip(*sorted(each), strict=True)) for key, each in points.items()}
    return dict(rows), curves


def _specificity(row: Row) -> tuple[int, bool, bool]:
    return row["year"], bool(row["locality"]), bool(row["season"])


def _applicable(rows: list[Row], year: int, season: str, locality: str) -> Row | None:
    for row in rows:
        if (
            row["year"] <= year
            and row["season"] in (None, season)
            and row["locality"] in (None, locality)
        ):
            return row
    return None


def _beyond(technology: str, penetration: float, curve: MarginalCurve) -> str:
    return (
        f"{technology} penetration of {penetration:,.1f} is outside its marginal curve's known "
        f"range, {curve.penetration[0]:,.1f} to {curve.penetration[-1]:,.1f}; "
        "the value at the nearest end is used."
    )
