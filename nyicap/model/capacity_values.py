"""Each technology's capacity value by area and season: a published factor, or a marginal curve."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from nyicap.inputs.selection import Inputs, Row, row_error
from nyicap.market.accreditation import MarginalCurve
from nyicap.market.curves import Figure
from nyicap.model.figures import Figures
from nyicap.model.fleet.resources import Array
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

    def __init__(
        self,
        figures: Figures,
        years: Sequence[int],
        installed_mw: Installed,
        known: dict[Hashable, Figure] | None = None,
    ) -> None:
        """`known` keeps what is worked out for this fleet, for another instance to use."""
        self._figures, self._years, self._installed_mw = figures, years, installed_mw
        inputs = self._inputs = figures.inputs
        self._rows, self._curves = inputs.memo("accreditation", lambda: _tables(inputs))
        response = figures.scenario.response
        self._falls = bool(response and response.accreditation_falls)
        self._known = {} if known is None else known

    def of(
        self, technology: str, locality: str, year: int, season: str, with_average: bool = True
    ) -> Value:
        row = _applicable(self._rows.get(technology, []), year, season, locality)
        if row is None:
            # Accredited elsewhere or later: to count it in full would be wrong.
            is_known = technology not in self._rows
            value_pct = 100.0 if is_known else np.nan
            return Value("full" if is_known else "unknown", value_pct, value_pct, np.nan)
        method, value_pct, since = row["method"], row["capacity_value_pct"], None
        if method == "marginal":
            if (curve := self._curves.get((technology, season))) is None:
                cause = f"marginal_values has no {season} curve for {technology}"
                raise row_error(row, cause, "method")
            value_pct = 1.0
        else:
            since = max(row["year"], self._years[0])
            if not (self._falls and year > since and (curve := self._curve(technology, season))):
                return Value(method, value_pct, value_pct, np.nan)
            method = "scaled"
        assert curve
        marginal, average = (
            np.minimum(
                value_pct * self._on_curve(curve, technology, year, season, since, each), 100
            )
            if with_average or not each
            else np.nan
            for each in (False, True)
        )
        return Value(method, marginal, average, self._penetration(technology, year, season))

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
        self,
        curve: MarginalCurve,
        technology: str,
        year: int,
        season: str,
        since: int | None,
        is_average: bool,
    ) -> Figure:
        """Return the marginal or the average value, or its ratio to the marginal one of `since`."""
        key = id(curve), year, season, since, is_average
        if key not in self._known:
            now = self._penetration(technology, year, season)
            start = 0.0 if since is None else self._penetration(technology, since, season)
            then_pct = 1.0 if since is None else np.maximum(curve.marginal_pct(start), 1e-9)
            value_pct = curve.average_pct(now, start) if is_average else curve.marginal_pct(now)
            self._known[key] = value_pct / then_pct
        return self._known[key]

    def _penetration(self, technology: str, year: int, season: str) -> Figure:
        """Return the technology's MW, or for storage all storage as two-hour MW, in % of peak."""
        technologies = self._inputs.technologies
        key = None if technologies[technology]["storage_hours"] else technology, year, season
        if key not in self._known:
            icap_mw = dict(zip(technologies, self._installed_mw(year, season), strict=True))
            if key[0] is None:
                hours = {name: row["storage_hours"] for name, row in technologies.items()}
                two_hour_mw = sum(mw * hours[n] / 2 for n, mw in icap_mw.items() if hours[n])
                peak_mw = self._figures.at_start(year, self._inputs.areas.root).peak_mw()
                self._known[key] = 100 * two_hour_mw / peak_mw
            else:
                self._known[key] = icap_mw[technology]
        return self._known[key]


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
