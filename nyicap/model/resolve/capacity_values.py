"""Each technology's capacity value by area and season: a published factor, or a marginal curve."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Inputs, row_error
from nyicap.market.accreditation import CurvePoint, scaled_value_pct
from nyicap.market.arrays import Floats, Indices, Records, Texts, as_records
from nyicap.model.step.market import NONE, STORAGE, UNMOVED, Scaling
from nyicap.schemas.rows import AccreditationRow, MarginalValuesRow
from nyicap.schemas.table import SEASONS


@dataclass(frozen=True)
class TechnologyValues:
    """Values before a scenario's changes. The first three: by technology, area, year and season."""

    method: Texts
    #: The value is this times the factor of its scaling. NaN is unknown.
    value_pct: Floats
    scaling: Indices
    scalings: Records[Scaling]
    curve_points: Records[CurvePoint]
    #: By technology and area: the penetration that it counts in, or NONE.
    measure: Indices
    #: By technology: what a MW of it counts there.
    measure_weight: Floats

    def at(self, factors: Floats) -> Self:
        """Return the values of the first years, given each scaling's factor by year."""
        years = np.arange(len(factors))[:, None]
        scaling = self.scaling[:, :, : len(factors)]
        value_pct = scaled_value_pct(self.value_pct[:, :, : len(factors)], factors[years, scaling])
        method = self.method[:, :, : len(factors)]
        return replace(self, method=method, value_pct=value_pct, scaling=scaling)

    def curve(self, scaling: Scaling) -> Records[CurvePoint]:
        return self.curve_points[scaling.first_point : scaling.end_point]


def technology_values(
    scenario: Scenario, inputs: Inputs, years: tuple[int, ...]
) -> TechnologyValues:
    falls = bool(scenario.response and scenario.response.accreditation_falls)
    return inputs.memo(("capacity values", years, falls), lambda: _values(inputs, years, falls))


def _values(inputs: Inputs, years: Sequence[int], falls: bool) -> TechnologyValues:
    """Look up every value. If accreditation `falls`, a published factor later follows a curve."""
    technologies, areas = inputs.technologies, inputs.areas.names
    shape = len(technologies), len(areas), len(years), len(SEASONS)
    method, value_pct = np.empty(shape, dtype=object), np.empty(shape)
    scaling = np.full(shape, UNMOVED)
    curves = _MarginalCurves(inputs)
    accredited = {row["technology"] for row in inputs.rows(AccreditationRow)}
    # All storage shares one penetration.
    kinds: dict[str | None, int] = {None: STORAGE}
    scalings = {Scaling(0, 0, STORAGE, 0, NONE): UNMOVED}
    axes = technologies, areas, years, SEASONS
    for cell, (technology, area, year, season) in zip(
        np.ndindex(shape), product(*axes), strict=True
    ):
        if (row := accreditation_row(inputs, technology, area, year, season)) is None:
            # Accredited elsewhere or later: to count it in full would be wrong.
            is_unknown = technology in accredited
            method[cell], value_pct[cell] = ("unknown", np.nan) if is_unknown else ("full", 100.0)
            continue
        method[cell], value_pct[cell] = row["method"], row["capacity_value_pct"]
        first_year = max(row["year"], years[0])
        if row["method"] == "marginal":
            if (span := curves.own(technology, area, season)) is None:
                cause = f"marginal_values has no {season} curve for {technology} in {area}"
                raise row_error(row, cause, "method")
            value_pct[cell], since = 1.0, NONE
        elif falls and year > first_year and (span := curves.nearest(technology, area, season)):
            method[cell], since = "scaled", years.index(first_year)
        else:
            continue
        kind = None if technologies[technology]["storage_hours"] else technology
        measure = kinds.setdefault(kind, len(kinds)) * len(areas) + areas.index(span.area)
        own = Scaling(span.first, span.end, measure, cell[-1], since)
        scaling[cell] = scalings.setdefault(own, len(scalings))
    hours = np.array([row["storage_hours"] or 0.0 for row in technologies.values()])
    kind_of = np.where(hours, STORAGE, [kinds.get(name, NONE) for name in technologies])[:, None]
    return TechnologyValues(
        method,
        value_pct,
        scaling,
        as_records(Scaling, list(scalings)),
        as_records(CurvePoint, curves.points),
        np.where(kind_of == NONE, NONE, kind_of * len(areas) + np.arange(len(areas))),
        # Storage counts as two-hour MW.
        np.where(hours, hours / 2, 1.0),
    )


class _CurveSpan(NamedTuple):
    """Where a curve's points start and end, and the area whose penetration it follows."""

    first: int
    end: int
    area: str


class _MarginalCurves:
    def __init__(self, inputs: Inputs) -> None:
        self._hours = {name: row["storage_hours"] for name, row in inputs.technologies.items()}
        self.points: list[CurvePoint] = []
        self._spans: dict[tuple[str, str | None, str | None], _CurveSpan] = {}
        curves = defaultdict(list)
        for row in inputs.rows(MarginalValuesRow):
            point = CurvePoint(row["penetration"], row["capacity_value_pct"])
            curves[row["technology"], row["locality"], row["season"]].append(point)
        for key, points in curves.items():
            first = len(self.points)
            self.points += sorted(points)
            self._spans[key] = _CurveSpan(first, len(self.points), key[1] or inputs.areas.root)

    def own(self, technology: str, area: str, season: str) -> _CurveSpan | None:
        """Return a technology's most specific curve."""
        for key in product([technology], (area, None), (season, None)):
            if key in self._spans:
                return self._spans[key]
        return None

    def nearest(self, technology: str, area: str, season: str) -> _CurveSpan | None:
        """Return a technology's curve. Storage that has none takes that of the nearest duration."""
        span, hours = self.own(technology, area, season), self._hours[technology]
        if span or not hours:
            return span
        others = sorted((abs(own - hours), name) for name, own in self._hours.items() if own)
        return next(filter(None, (self.own(name, area, season) for _, name in others)), None)


def accreditation_row(
    inputs: Inputs, technology: str, locality: str, year: int, season: str
) -> AccreditationRow | None:
    """Return the latest and most specific row of the accreditation table that applies."""

    def by_technology() -> dict[str, list[AccreditationRow]]:
        rows = defaultdict(list)
        for row in sorted(inputs.rows(AccreditationRow), key=_specificity, reverse=True):
            rows[row["technology"]].append(row)
        return rows

    for row in inputs.memo("accreditation", by_technology).get(technology, ()):
        if (
            row["year"] <= year
            and row["season"] in (None, season)
            and row["locality"] in (None, locality)
        ):
            return row
    return None


def _specificity(row: AccreditationRow) -> tuple[int, bool, bool]:
    return row["year"], bool(row["locality"]), bool(row["season"])
