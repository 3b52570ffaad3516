"""The supply that is no generator in New York, and the capacity that stays out of the auction."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from nyicap.errors import suggest
from nyicap.market.periods import CALENDAR_MONTHS, months_of
from nyicap.model.fleet import Resource
from nyicap.model.inputs import Inputs, Row, row_error
from nyicap.model.notes import Notes
from nyicap.scenario import Scenario
from nyicap.schemas.table import SEASONS


def special_case_resources(inputs: Inputs) -> Iterator[Resource]:
    for row in inputs.rows("special_case_resources"):
        zone, ratings = row["zone"], (row["summer_mw"], row["winter_mw"])
        yield Resource(f"{zone} SCRs", zone, "scr", "scr", row["basis"], *ratings)


def udrs(inputs: Inputs) -> Iterator[Resource]:
    for row in inputs.rows("udrs"):
        out = (ms for season, ms in CALENDAR_MONTHS.items() if row["season"] not in (None, season))
        yield Resource(
            row["line"],
            row["zone"],
            row["technology"],
            "udr",
            row["basis"],
            row["rights_mw"],
            row["rights_mw"],
            first_month=row["first_month"] or date.min,
            out_months=next(out, ()),
        )


def net_purchases(scenario: Scenario, inputs: Inputs, notes: Notes) -> Iterator[Resource]:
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
            for category, side in (("import", max), ("export", min)):
                summer_mw, winter_mw = (side(0.0, round(by_season[s], 6)) for s in SEASONS)
                if summer_mw or winter_mw:
                    name, span = f"{area} {category}s", (months[0], months[-1])
                    yield Resource(
                        name, zone, "import", category, basis, summer_mw, winter_mw, *span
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
