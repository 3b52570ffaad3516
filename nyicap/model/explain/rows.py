"""From arrays to the rows of tables."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from nyicap.market.arrays import Flags, Indices
from nyicap.market.periods import MONTHS_IN_YEAR, capability_year, season_of
from nyicap.model.fleet.resources import Fleet
from nyicap.schemas.results import PART_COLUMNS
from nyicap.schemas.table import DTYPES, Table


class Coded(NamedTuple):
    """Texts, and the place among them of each resource's text in each month."""

    texts: list[str]
    codes: Indices


def month_columns(scenario: str, months: Sequence[date]) -> pl.DataFrame:
    """Return the columns that begin every monthly table, with a row for each month."""
    return pl.DataFrame(
        [
            pl.Series("scenario", [scenario] * len(months), pl.String),
            pl.Series("year", list(map(capability_year, months)), pl.Int64),
            pl.Series("season", list(map(season_of, months)), pl.String),
            pl.Series("month", months, pl.Date),
        ]
    )


class ResourceMonths:
    """The resources and months that are `kept`, in the order of month, zone and name."""

    def __init__(self, scenario: str, fleet: Fleet, kept: Flags) -> None:
        self._scenario, self._fleet = scenario, fleet
        keys = list(zip(fleet.roster.zone, fleet.roster.name, strict=True))
        order = np.array(sorted(range(len(keys)), key=keys.__getitem__), np.intp)
        self.month, place = np.nonzero(kept[order].T)
        self.row = order[place]
        self._cell = self.row * len(fleet.months) + self.month

    def of(self, by_resource_and_month: NDArray[Any]) -> NDArray[Any]:
        return by_resource_and_month.take(self._cell)

    def frame(self, table: Table, **figures: NDArray[Any] | Coded) -> pl.DataFrame:
        """Return a table's rows. A column that is not among `figures` is the fleet's own.

        A figure is by resource and month, or by resource. NaN becomes a blank.
        """
        fleet, roster, rows = self._fleet, self._fleet.roster, pl.Series(self.row, dtype=pl.UInt32)
        when = month_columns(self._scenario, fleet.months)[self.month]
        own = {
            "resource": roster.name,
            "basis": np.array([r.basis for r in roster.resources], object),
        }
        arrays: Mapping[str, Any] = vars(roster) | vars(fleet) | own | figures
        columns = []
        for column in table.columns:
            name, dtype = column.name, DTYPES[column.kind]
            if name in when.columns:
                columns.append(when[name])
            elif name in PART_COLUMNS:
                part = fleet.cost_parts_kw_yr[PART_COLUMNS.index(name)].take(
                    self._cell // MONTHS_IN_YEAR
                )
                part[~self.of(fleet.has_cost_parts)] = np.nan
                columns.append(pl.Series(name, part, nan_to_null=True))
            elif isinstance(values := arrays[name], Coded):
                columns.append(pl.Series(name, values.texts, dtype).gather(self.of(values.codes)))
            elif values.ndim == 1:
                cells = values.tolist() if values.dtype == object else values
                columns.append(pl.Series(name, cells, dtype, nan_to_null=True).gather(rows))
            else:
                columns.append(pl.Series(name, self.of(values), dtype, nan_to_null=True))
        return pl.DataFrame(columns)


def rows_by_axes(
    table: Table, scenario: str, axes: Mapping[str, Sequence[object]], **figures: NDArray[Any]
) -> pl.DataFrame:
    """Return a row for each cell of arrays that have these axes."""
    places = np.indices([len(labels) for labels in axes.values()]).reshape(len(axes), -1)
    columns = [
        pl.Series(name, labels).gather(place)
        for (name, labels), place in zip(axes.items(), places, strict=True)
    ]
    for name, values in figures.items():
        cells = values.ravel().tolist() if values.dtype == object else values.ravel()
        columns.append(pl.Series(name, cells, nan_to_null=True))
    return table.conform(pl.DataFrame(columns).with_columns(scenario=pl.lit(scenario)))
