"""Catch figures that are valid but cannot be meant, as from a lost digit or a wrong unit."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import polars as pl

from nyicap.errors import InputError
from nyicap.inputs.readers import notices
from nyicap.inputs.readers.auction_checks import (
    check_against_shipped,
    check_auction_rows,
    warn_of_hidden_results,
)
from nyicap.inputs.readers.precedence import Part
from nyicap.inputs.readers.table import read_table
from nyicap.inputs.shipped import SHIPPED
from nyicap.schemas.inputs import AREAS
from nyicap.schemas.publication import edition_age
from nyicap.schemas.table import Table
from nyicap.schemas.workbooks import MARKET_RESULTS

#: A figure of load is refused if it is this many times the edition before's, or as much smaller.
_LOAD_ERROR, _LOAD_WARNING = 3, 1.5
#: Prices and costs do halve between resets. A yearly figure for a monthly one is 12 times it.
_COST_WARNING = 6
#: No plant or project in New York reaches the first, and not the whole fleet the second.
_ROW_WARNING_MW, _ROW_ERROR_MW = 5_000, 100_000
#: By table and column, the range outside which a figure is probably in another unit.
_USUAL_RANGES = {
    "entry_candidates": {
        "gross_cost_kw_yr": (40, 3_000),
        "net_eas_kw_yr": (-3_000, 3_000),
        "policy_adder_kw_yr": (-3_000, 3_000),
    },
    "neighbors": {"source_price": (0, 30), "dead_band_price": (0, 30)},
}

_LOADS = ("peak_mw", "ucap_requirement_mw")
_COSTS = ("installed_cost_kw", "gross_cone_kw_yr", "icap_reference_price", "icap_max_price")
#: Each row of these tables is one plant, project, line or zone's programme.
_PLANTS = ("generators", "additions", "deactivations", "fleet_updates", "udrs")
#: The column whose sum changes little from one edition of a table to the next.
_TOTALS = {
    "generators": "summer_capability_mw",
    "fleet": "summer_icap_mw",
    "special_case_resources": "summer_mw",
}


@dataclass(frozen=True)
class _InputFigure:
    """A figure of load or cost, with what it is for and where it was read."""

    name: str
    locality: str
    season: str
    #: The load case or the peaking plant; blank for the usual one.
    case: str
    year: int
    value: float
    file: str
    row: int
    column: str

    def error(self, cause: str) -> InputError:
        when = " ".join(filter(None, (self.season, str(self.year or ""))))
        whose = " ".join(filter(None, (self.locality, self.name, when and f"in {when}")))
        unit = " MW" if self.name in _LOADS else ""
        cause = f"{whose} is {self.value:,g}{unit}, {cause}"
        return InputError(cause, self.file, self.row, self.column)


def check_parts(parts: list[Part], kept: list[Part], table: Table) -> None:
    """Check all files of a table against each other. `kept` holds the rows that are in force."""
    earlier: list[tuple[Part, dict[tuple[str, str, str], list[_InputFigure]]]] = []
    # A file is measured against those that are more likely right: shipped first, then older.
    for part in sorted(parts, key=lambda part: (part.is_users, edition_age(part.edition))):
        _check_sizes(part.frame, table)
        _check_units(part.frame, table)
        check_auction_rows(part.frame, table)
        series = defaultdict(list)
        for figure in _figures(part.frame, table):
            series[figure.name, figure.locality, figure.season].append(figure)
        age = edition_age(part.edition)
        earlier.sort(key=lambda e: (edition_age(e[0].edition) <= age, edition_age(e[0].edition)))
        others = [by_key for other, by_key in reversed(earlier) if other.edition != part.edition]
        doubts = []
        for key, figures in series.items():
            known = defaultdict(list)
            for other in (other for by_key in others for other in by_key.get(key, ())):
                known[other.year].append(other)
            doubts += [
                doubt
                for figure in figures
                if known and (doubt := _compare_with_known(figure, known))
            ]
        for doubt in doubts[:1]:
            more = f" ({len(doubts) - 1} more rows are as far off)" if doubts[1:] else ""
            notices.warn(f"{doubt}{more}")
        earlier.append((part, series))
    by_edition = defaultdict(list)
    for part in sorted(kept, key=lambda part: (edition_age(part.edition), part.is_users)):
        by_edition[part.edition].append(part)
    for same in by_edition.values():
        _check_nesting([figure for part in same for figure in _figures(part.frame, table)])
    if column := _TOTALS.get(table.name):
        _check_totals(list(by_edition.values()), column)
    if table.name == MARKET_RESULTS.name:
        warn_of_hidden_results(kept)


def check_alone(frame: pl.DataFrame, table: Table) -> None:
    """Run the checks that need no other file, on a frame with `file` and `file_row`."""
    _check_sizes(frame, table)
    _check_units(frame, table)
    check_auction_rows(frame, table)
    check_against_shipped(frame, table)
    for rows in frame.partition_by("edition"):
        _check_nesting(list(_figures(rows, table)))


def _check_sizes(frame: pl.DataFrame, table: Table) -> None:
    """Warn of or refuse MW so large that they are probably kW."""
    least_mw = _ROW_WARNING_MW if table.name in _PLANTS else _ROW_ERROR_MW
    columns = [column.name for column in table.columns if column.unit == "MW"]
    for column in columns if table.name != "queue" else ():
        if (largest := frame[column].abs().arg_max()) is None:
            continue
        row = frame.row(largest, named=True)
        if (size_mw := abs(row[column])) > least_mw:
            what = "all of New York's capacity" if size_mw > _ROW_ERROR_MW else "any plant's"
            cause = f"{size_mw:,.0f} MW is more than {what}; is it in kW?"
            error = InputError(cause, row["file"], row["file_row"], column)
            if size_mw > _ROW_ERROR_MW:
                raise error
            notices.warn(error)
            return


def _check_units(frame: pl.DataFrame, table: Table) -> None:
    """Warn of money that looks to be per MW, or for another span of time than its column's."""
    units = {column.name: column.unit for column in table.columns}
    for name, (least, most) in _USUAL_RANGES.get(table.name, {}).items():
        for row in frame.filter(~pl.col(name).is_between(least, most)).head(1).to_dicts():
            size = "high" if row[name] > most else "low"
            cause = f"{row[name]:,g} is unusually {size}; is it in {units[name]}?"
            notices.warn(InputError(cause, row["file"], row["file_row"], name))


def _figures(frame: pl.DataFrame, table: Table) -> Iterator[_InputFigure]:
    """Yield a table's figures of load and cost."""
    if table.name not in ("peak_forecast", "demand_parameters", "published_curves"):
        return
    for row in frame.iter_rows(named=True):
        columns = {row["parameter"]: "value"} if "parameter" in row else {c: c for c in row}
        case = row.get("load_case") or row.get("peaking_plant") or ""
        year = row.get("year") or getattr(row["first_month"], "year", 0)
        for name in (*_LOADS, *_COSTS):
            if value := row.get(columns.get(name, "")):
                yield _InputFigure(
                    name,
                    row["locality"] or "",
                    row.get("season") or "",
                    "" if case == "baseline" else case,
                    year,
                    value,
                    row["file"],
                    row["file_row"],
                    columns[name],
                )


def _compare_with_known(
    figure: _InputFigure, known: dict[int, list[_InputFigure]]
) -> InputError | None:
    """Compare a figure with the nearest known one: raise an error, or return a lesser doubt."""
    year = figure.year if figure.year in known else min(known, key=lambda y: abs(y - figure.year))
    other = min(known[year], key=lambda other: (other.case != figure.case, other.case))
    times = max(figure.value / other.value, other.value / figure.value)
    is_load = figure.name in _LOADS
    # Winter peaks are forecast to double, so far years and other cases are a poor measure.
    leeway = 1.03 ** abs(other.year - figure.year) if figure.year and other.year else 1
    if times / leeway < (_LOAD_WARNING if is_load else _COST_WARNING):
        return None
    error = figure.error(
        f"but {other.file}, row {other.row}, has {other.value:,g}; "
        "check its digits and its unit, and that the file is whole"
    )
    if is_load and times / leeway >= _LOAD_ERROR:
        raise error
    # NYISO itself has cut its forecast of far winters by a third.
    return None if is_load and figure.season == "winter" else error


@cache
def _parents() -> dict[str, str]:
    areas = read_table(SHIPPED / "raw" / AREAS.source / "rules" / "areas.csv", AREAS)
    return dict(areas.select("locality", "parent").drop_nulls().iter_rows())


def _check_nesting(figures: list[_InputFigure]) -> None:
    """Raise if an area's load is less than that of the areas within it, at the last of them."""
    together: dict[tuple[object, ...], dict[str, _InputFigure]] = defaultdict(dict)
    for figure in (figure for figure in figures if figure.name in _LOADS):
        together[figure.name, figure.case, figure.year, figure.season][figure.locality] = figure
    for by_area in together.values():
        for area, whole in by_area.items():
            parts = [part for part in by_area.values() if _nearest_around(part, by_area) == area]
            if (inner_mw := sum(part.value for part in parts)) > whole.value:
                last = max((whole, *parts), key=figures.index)
                names = " and ".join(part.locality for part in parts)
                raise last.error(
                    f"which gives {names} {inner_mw:,g} MW, more than the {whole.value:,g} MW of "
                    f"{area} around it ({whole.file}, row {whole.row})"
                )


def _nearest_around(figure: _InputFigure, by_area: dict[str, _InputFigure]) -> str | None:
    area = _parents().get(figure.locality)
    while area and area not in by_area:
        area = _parents().get(area)
    return area


def _check_totals(editions: list[list[Part]], column: str) -> None:
    """Warn of a list that sums to far more or less than the edition before's."""
    totals = [sum(float(part.frame[column].sum()) for part in parts) for parts in editions]
    for index in range(1, len(editions)):
        part, total, before = editions[index][-1], totals[index], totals[index - 1]
        if not before / _LOAD_WARNING <= total <= before * _LOAD_WARNING:
            cause = (
                f"edition {part.edition} sums to {total:,.0f} MW, but edition "
                f"{editions[index - 1][0].edition} to {before:,.0f}; check that the list is whole"
            )
            notices.warn(InputError(cause, part.file, None, column))
