"""The supply that is no generator in New York, and the capacity that stays out of the auction."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from statistics import mean

from nyicap.errors import suggest
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Inputs, Row, row_error
from nyicap.market.periods import CALENDAR_MONTHS, months_of, season_of
from nyicap.model.fleet.gold_book.sales import Sales, scr_name
from nyicap.model.fleet.resources import Resource
from nyicap.model.notes import Notes
from nyicap.schemas.table import SEASONS


def special_case_resources(inputs: Inputs, sales: Sales) -> Iterator[Resource]:
    for row in inputs.rows("special_case_resources"):
        name, ratings = scr_name(row["zone"]), (row["summer_mw"], row["winter_mw"])
        usual_mw = {month: row[f"{season_of(month)}_mw"] for month in sales.months}
        sold_mw = sales.departures_mw(name, usual_mw, (0, math.inf))
        yield Resource(
            name, row["zone"], "scr", "scr", row["basis"], *ratings, sales_icap_mw=sold_mw
        )


def udrs(inputs: Inputs, sales: Sales, notes: Notes) -> Iterator[Resource]:
    for row in inputs.rows("udrs"):
        name, first_month, rights_mw = row["line"], row["first_month"] or date.min, row["rights_mw"]
        out = (ms for season, ms in CALENDAR_MONTHS.items() if row["season"] not in (None, season))
        out_months = next(out, ())
        line = Resource(
            *(name, row["zone"], row["technology"], "udr", row["basis"], rights_mw, rights_mw),
            first_month=first_month,
            out_months=out_months,
        )
        usual_mw = {month: rights_mw * (month.month not in out_months) for month in sales.months}
        built_mw = {month: mw for month, mw in usual_mw.items() if month >= first_month}
        if sold_mw := sales.departures_mw(name, built_mw, (0, rights_mw)):
            line = replace(line, basis="assumed", out_months=(), sales_icap_mw=usual_mw | sold_mw)
        for month in sold_mw:
            sales.note_assumed(name, month, notes)
        yield line


def net_purchases(
    scenario: Scenario, inputs: Inputs, sales: Sales, notes: Notes
) -> Iterator[Resource]:
    """What is left of the net purchases without the UDRs, in the area outside the localities."""
    given: dict[tuple[int, str], dict[str, Row]] = defaultdict(dict)
    for row in inputs.rows("net_purchases"):
        given[row["year"], row["season"]][row["control_area"].upper()] = row
    if not given:
        return
    zone = inputs.areas.zone_for(inputs.areas.root)
    for year in scenario.years:
        net_mw: dict[str, dict[str, float]] = defaultdict(lambda: dict.fromkeys(SEASONS, 0.0))
        for season in SEASONS:
            known = max((y for y, s in given if s == season and y <= year), default=None)
            if known is None:
                raise scenario.error(f"net_purchases has nothing for {season} {year} or before")
            if known < year:
                notes.add(f"Net purchases are held at those of {known}.", year)
            rows = given[known, season]
            for area, row in rows.items():
                net_mw[area][season] = row["net_purchase_mw"]
            for line in _lines_in(inputs, known, season):
                if (area := line["control_area"].upper()) not in rows:
                    cause = f"net_purchases has no '{area}' in {season} {known}"
                    raise row_error(line, f"{cause}; {suggest(area, rows)}", "control_area")
                net_mw[area][season] -= line["rights_mw"]
        basis, months = next(iter(rows.values()))["basis"], months_of(year)
        for area, by_season in net_mw.items():
            usual_mw = {month: round(by_season[season_of(month)], 6) for month in months}
            sold_mw = sales.departures_mw(area, usual_mw)
            for category, side in (("import", max), ("export", min)):
                own_mw = {month: side(0.0, mw) for month, mw in (usual_mw | sold_mw).items()}
                if any(own_mw.values()):
                    ratings = (mean(own_mw[m] for m in months_of(year, s)) for s in SEASONS)
                    yield Resource(
                        *(f"{area} {category}s", zone, "import", category),
                        "assumed" if sold_mw else basis,
                        next(ratings),
                        next(ratings),
                        months[0],
                        months[-1],
                        sales_icap_mw=own_mw if sold_mw else None,
                    )


def _lines_in(inputs: Inputs, year: int, season: str) -> list[Row]:
    """The Gold Book counts a line for the whole season that it starts in."""
    return [
        line
        for line in inputs.rows("udrs")
        if line["season"] in (None, season)
        and (line["first_month"] or date.min) <= months_of(year, season)[-1]
    ]


def unsold_capacity(inputs: Inputs) -> Iterator[Resource]:
    rows = {(row["locality"], row["season"]): row for row in inputs.rows("unsold_capacity")}

    def own_mw(area: str, season: str, column: str) -> float:
        if (row := rows.get((area, season))) is None:
            return 0.0
        inner = (rows.get((child, season), {}) for child in inputs.areas.children(area))
        inner_mw = sum(child.get(column, 0.0) for child in inner)
        if row[column] < inner_mw - 1e-6:
            raise row_error(
                row, f"expected at least the {inner_mw:g} MW of the areas within", column
            )
        return float(max(0.0, row[column] - inner_mw))

    for area, basis in {area: row["basis"] for (area, _), row in rows.items()}.items():
        zone = inputs.areas.zone_for(area)
        for kind in ("unoffered", "unsold"):
            summer_mw, winter_mw = (-own_mw(area, s, f"{kind}_ucap_mw") for s in SEASONS)
            if summer_mw or winter_mw:
                yield Resource(f"{zone} {kind}", zone, "unsold", kind, basis, summer_mw, winter_mw)
