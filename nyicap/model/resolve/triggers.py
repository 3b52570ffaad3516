"""The second set of parameters, which holds until a triggering resource first sells.

A line such as CHPE changes the requirements and accreditation factors so much that NYISO works out
each with and without it. Once it has sold, the first set does not return.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.changes import Retirement
from nyicap.inputs.selection import Inputs, row_error
from nyicap.market.periods import add_months, capability_year, months_of, season_of
from nyicap.model.fleet.gold_book.sales import Sales
from nyicap.model.fleet.resources import matching_names
from nyicap.schemas.rows import TriggeringParametersRow, UdrsRow


class Triggers:
    """The rows of triggering_parameters. Those of one year hold until a later year has some."""

    def __init__(self, scenario: Scenario, inputs: Inputs) -> None:
        self._rows: dict[int, list[TriggeringParametersRow]] = defaultdict(list)
        for row in inputs.rows(TriggeringParametersRow):
            self._rows[row["year"]].append(row)
            if row["line"].upper() != (line := self._rows[row["year"]][0]["line"]).upper():
                cause = f"{row['year']} has a triggering resource already, {line}"
                raise row_error(row, cause, "line")
        lines = {rows[0]["line"] for rows in self._rows.values()}
        self._sales = {line: _months_sold(line, scenario, inputs) for line in lines}
        #: By line; `date.max` if it does not sell in the scenario's years.
        self.first_sales = {line: min(own, default=date.max) for line, own in self._sales.items()}

    def awaited(self, month: date) -> str | None:
        """Return the triggering resource that has not yet sold in this month, if there is one."""
        rows = self._holding(capability_year(month))
        return rows[0]["line"] if rows and month < self.first_sales[rows[0]["line"]] else None

    def has_left(self, year: int) -> bool:
        """Say whether the triggering resource has sold before a summer, but sells nothing in it."""
        if not (rows := self._holding(year)):
            return False
        line, summer = rows[0]["line"], months_of(year, "summer")
        return self.first_sales[line] < summer[0] and self._sales[line].isdisjoint(summer)

    def rows(
        self, year: int, is_interim: bool, parameter: str, locality: str
    ) -> list[TriggeringParametersRow]:
        """Return the rows that give a parameter before the resource sells, or after."""
        wanted = "before" if is_interim else "after", parameter, locality
        rows = self._holding(year)
        return [r for r in rows if (r["applies"], r["parameter"], r["locality"]) == wanted]

    def _holding(self, year: int) -> list[TriggeringParametersRow]:
        latest = max((each for each in self._rows if each <= year), default=None)
        return [] if latest is None else self._rows[latest]


def _months_sold(name: str, scenario: Scenario, inputs: Inputs) -> set[date]:
    """Return the months in which a line sells in this scenario; `date.min` if it always has."""
    lines = (row for row in inputs.rows(UdrsRow) if row["line"].upper() == name.upper())
    if (line := next(lines, None)) is None:
        return set()
    sales, retired = Sales(scenario, inputs), list(_retirements(line, scenario, inputs))
    month, usual_mw = line["first_month"] or months_of(scenario.years[0])[0], {}
    while month <= months_of(scenario.years[-1])[-1]:
        usual_mw[month] = line["rights_mw"] * (line["season"] in (None, season_of(month)))
        month = add_months(month, 1)
    sold = {
        month
        for month, mw in (usual_mw | sales.departures_mw(name, usual_mw)).items()
        if mw > 0 and not any(change.holds_in(month) for change in retired)
    }
    return sold if line["first_month"] else sold | {date.min}


def _retirements(line: UdrsRow, scenario: Scenario, inputs: Inputs) -> Iterator[Retirement]:
    """Yield the scenario's retirements that take out the whole of a line."""
    for change in scenario.resources.retire:
        change.require_known("zone", [change.zone], inputs.areas.locality_of)
        is_all_of_it = bool(change.name) and (change.icap_mw or 0) >= line["rights_mw"]
        if (
            (change.icap_mw is None or is_all_of_it)
            and matching_names(change.name or "*", [line["line"]])
            and line["zone"] in inputs.areas.zones_in(change.zone or line["zone"])
            and change.technology in (None, line["technology"])
            and change.category in (None, "udr")
        ):
            yield change
