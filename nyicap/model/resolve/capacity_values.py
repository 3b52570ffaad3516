"""Each technology's capacity value by area and season: a published factor, or a marginal curve."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Self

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
    #: By technology: the penetration that it counts in, or NONE, and what a MW of it counts there.
    measure: Indices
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
    points, spans = _marginal_curves(inputs)
    accredited = {row["technology"] for row in inputs.rows(AccreditationRow)}
    # All storage shares one penetration.
    measures: dict[str | None, int] = {None: STORAGE}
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
            if (span := spans.get((technology, season))) is None:
                cause = f"marginal_values has no {season} curve for {technology}"
                raise row_error(row, cause, "method")
            value_pct[cell], since = 1.0, NONE
        elif falls and year > first_year and (span := _span(inputs, spans, technology, season)):
            method[cell], since = "scaled", years.index(first_year)
        else:
            continue
        kind = None if technologies[technology]["storage_hours"] else technology
        own = Scaling(*span, measures.setdefault(kind, len(measures)), cell[-1], since)
        scaling[cell] = scalings.setdefault(own, len(scalings))
    hours = np.array([row["storage_hours"] or 0.0 for row in technologies.values()])
    measure = np.where(hours, STORAGE, [measures.get(name, NONE) for name in technologies])
    return TechnologyValues(
        method,
        value_pct,
        scaling,
        as_records(Scaling, list(scalings)),
        as_records(CurvePoint, points),
        measure,
        # Storage counts as two-hour MW.
        np.where(hours, hours / 2, 1.0),
    )


_Spans = dict[tuple[str, str], tuple[int, int]]


def _marginal_curves(inputs: Inputs) -> tuple[list[CurvePoint], _Spans]:
    """Return the points of all curves, and where each technology's and season's start and end."""
    points: list[CurvePoint] = []
    spans: _Spans = {}
    rows = inputs.rows(MarginalValuesRow)
    for row in sorted(rows, key=lambda r: (r["technology"], r["season"], r["penetration"])):
        key = row["technology"], row["season"]
        spans[key] = spans.get(key, [len(points)])[0], len(points) + 1
        points.append(CurvePoint(row["penetration"], row["capacity_value_pct"]))
    return points, spans


def _span(inputs: Inputs, spans: _Spans, technology: str, season: str) -> tuple[int, int] | None:
    """Return a technology's curve. Storage that has none takes that of the nearest duration."""
    hours = inputs.technologies[technology]["storage_hours"]
    if (technology, season) in spans or not hours:
        return spans.get((technology, season))
    others = [
        (abs(other_hours - hours), name)
        for name, of_season in spans
        if of_season == season and (other_hours := inputs.technologies[name]["storage_hours"])
    ]
    return spans[min(others)[1], season] if others else None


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
