"""The supply that is no generator in New York, and the capacity that stays out of the auction.

For what a UDR line, a neighbour or a zone's SCRs sell in a month, the scenario's `fleet.sales` win
over monthly_sales, which wins over the season's figure.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from statistics import mean

from nyicap.errors import suggest
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.fleet import Sale
from nyicap.inputs.selection import Inputs, row_error
from nyicap.market.periods import CALENDAR_MONTHS, capability_year, months_of, season_of
from nyicap.model.fleet.resources import Resource
from nyicap.model.notes import Notes
from nyicap.schemas.provenance import USERS_SOURCE
from nyicap.schemas.rows import (
    MonthlySalesRow,
    NetPurchasesRow,
    SpecialCaseResourcesRow,
    UdrsRow,
    UnsoldCapacityRow,
)
from nyicap.schemas.table import SEASONS


def _scr_name(zone: str) -> str:
    return f"{zone} SCRs"


class Sales:
    """The months in which sellers depart from their season's figure."""

    def __init__(self, scenario: Scenario, inputs: Inputs) -> None:
        self.months = [month for year in scenario.years for month in months_of(year)]
        self._changes = scenario.fleet.sales if scenario.fleet else ()
        self._sellers = {
            *inputs["udrs"]["line"],
            *inputs["net_purchases"]["control_area"].str.to_uppercase(),
            *map(_scr_name, inputs["special_case_resources"]["zone"]),
        }
        self._sources = dict(inputs.files.select("file", "source").iter_rows())
        #: By seller and calendar month, the latest year first, and of that the user's row.
        self._rows: dict[tuple[str, int], list[MonthlySalesRow]] = defaultdict(list)
        for row in sorted(
            inputs.rows(MonthlySalesRow),
            key=lambda row: (-row["year"], self._sources.get(row["file"]) != USERS_SOURCE),
        ):
            self._rows[row["seller"].upper(), row["calendar_month"]].append(row)

    def check_names(self, notes: Notes) -> None:
        """Raise if the scenario names an unknown seller, and note any that monthly_sales names."""
        known = {name.upper() for name in self._sellers}
        for change in self._changes:
            if change.name.upper() not in known:
                cause = f"no line, control area or zone's SCRs is called '{change.name}'"
                raise change.error(f"{cause}; {suggest(change.name, self._sellers)}", "name")
        for (seller, _), (row, *_) in self._rows.items():
            if seller not in known:
                notes.add(f"{row['file']}: no seller is called '{row['seller']}'; it is not used.")

    def departures_mw(
        self,
        seller: str,
        usual_mw: Mapping[date, float],
        limits_mw: tuple[float, float] = (-math.inf, math.inf),
    ) -> dict[date, float]:
        """Return the ICAP of those months in which the scenario or the table gives one."""
        least_mw, most_mw = limits_mw
        given = {}
        for month, mw in usual_mw.items():
            if change := self._change(seller, month):
                given[month] = change.icap_mw
                if not least_mw <= change.icap_mw <= most_mw:
                    raise change.error(_beyond_limits(seller, change.icap_mw, most_mw), "icap_mw")
            elif row := self._row(seller, month):
                if (icap_mw := row["icap_mw"]) is None:
                    # A shape that is added to a small figure stops at the limits.
                    icap_mw = min(max(mw + (row["added_icap_mw"] or 0.0), least_mw), most_mw)
                if not least_mw <= icap_mw <= most_mw:
                    raise row_error(row, _beyond_limits(seller, icap_mw, most_mw), "icap_mw")
                given[month] = icap_mw
        return given

    def _row(self, seller: str, month: date) -> MonthlySalesRow | None:
        """Return the row of monthly_sales that holds in this month."""
        rows = self._rows.get((seller.upper(), month.month), ())
        return next((row for row in rows if row["year"] <= capability_year(month)), None)

    def note_assumed(self, seller: str, month: date, notes: Notes) -> None:
        """Note a sale that rests on a shipped assumption, not on the user's or the scenario's."""
        row = None if self._change(seller, month) else self._row(seller, month)
        source = self._sources.get(row["file"]) if row and row["basis"] == "assumed" else None
        if source not in (None, USERS_SOURCE):
            notes.add(
                f"What {seller} sells in some months is an assumption, chosen to match its source "
                f"({source}), so that match is a fit. `fleet.sales` sets another.",
                capability_year(month),
            )

    def _change(self, seller: str, month: date) -> Sale | None:
        own = (each for each in reversed(self._changes) if each.name.upper() == seller.upper())
        return next((each for each in own if each.holds_in(month)), None)


def _beyond_limits(seller: str, mw: float, most_mw: float) -> str:
    limit = "less than nothing" if mw < 0 else f"more than its rights of {most_mw:g} MW"
    return f"{seller} cannot sell {mw:g} MW, which is {limit}"


def special_case_resources(inputs: Inputs, sales: Sales) -> Iterator[Resource]:
    for row in inputs.rows(SpecialCaseResourcesRow):
        name, ratings = _scr_name(row["zone"]), (row["summer_mw"], row["winter_mw"])
        usual_mw = {month: ratings[SEASONS.index(season_of(month))] for month in sales.months}
        sold_mw = sales.departures_mw(name, usual_mw, (0, math.inf))
        yield Resource(
            name, row["zone"], "scr", "scr", row["basis"], *ratings, sales_icap_mw=sold_mw
        )


def udrs(inputs: Inputs, sales: Sales, notes: Notes) -> Iterator[Resource]:
    """Yield each UDR line, which sells its rights unless `sales` gives another figure."""
    for row in inputs.rows(UdrsRow):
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
    """Yield each year's imports and exports: the net purchases less the UDRs' rights."""
    given: dict[tuple[int, str], dict[str, NetPurchasesRow]] = defaultdict(dict)
    for row in inputs.rows(NetPurchasesRow):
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


def _lines_in(inputs: Inputs, year: int, season: str) -> list[UdrsRow]:
    """Return the UDR lines of a season. The Gold Book counts a line's first season whole."""
    return [
        line
        for line in inputs.rows(UdrsRow)
        if line["season"] in (None, season)
        and (line["first_month"] or date.min) <= months_of(year, season)[-1]
    ]


def unsold_capacity(inputs: Inputs) -> Iterator[Resource]:
    """Yield each area's own unoffered and unsold MW, as resources of negative ICAP."""
    rows = {(row["locality"], row["season"]): row for row in inputs.rows(UnsoldCapacityRow)}

    total_mw = {
        (*key, kind): mw
        for key, row in rows.items()
        for kind, mw in (("unoffered", row["unoffered_ucap_mw"]), ("unsold", row["unsold_ucap_mw"]))
    }

    def own_mw(area: str, season: str, kind: str) -> float:
        if (mw := total_mw.get((area, season, kind))) is None:
            return 0.0
        children = inputs.areas.children(area)
        inner_mw = sum(total_mw.get((child, season, kind), 0.0) for child in children)
        if mw < inner_mw - 1e-6:
            cause = f"expected at least the {inner_mw:g} MW of the areas within"
            raise row_error(rows[area, season], cause, f"{kind}_ucap_mw")
        return max(0.0, mw - inner_mw)

    for area, basis in {area: row["basis"] for (area, _), row in rows.items()}.items():
        zone = inputs.areas.zone_for(area)
        for kind in ("unoffered", "unsold"):
            summer_mw, winter_mw = (-own_mw(area, s, kind) for s in SEASONS)
            if summer_mw or winter_mw:
                yield Resource(f"{zone} {kind}", zone, "unsold", kind, basis, summer_mw, winter_mw)
