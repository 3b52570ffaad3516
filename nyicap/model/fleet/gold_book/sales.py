"""What UDR lines, neighbours and SCRs sell in each month.

The scenario's `fleet.sales` win over monthly_sales, which wins over the season's figure.
"""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date

from nyicap.errors import InputError, suggest
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.fleet import Sale
from nyicap.inputs.selection import Inputs, Row, row_error
from nyicap.market.periods import capability_year, months_of
from nyicap.model.notes import Notes
from nyicap.schemas.provenance import USERS_SOURCE


def scr_name(zone: str) -> str:
    return f"{zone} SCRs"


class Sales:
    def __init__(self, scenario: Scenario, inputs: Inputs) -> None:
        self.months = [month for year in scenario.years for month in months_of(year)]
        self._changes = scenario.fleet.sales if scenario.fleet else ()
        self._sellers = {
            *inputs["udrs"]["line"],
            *inputs["net_purchases"]["control_area"].str.to_uppercase(),
            *map(scr_name, inputs["special_case_resources"]["zone"]),
        }
        self._sources = dict(inputs.files.select("file", "source").iter_rows())
        #: By seller and calendar month, the latest year first, and of that the user's row.
        self._rows: dict[tuple[str, int], list[Row]] = defaultdict(list)
        for row in sorted(
            inputs.shared_rows("monthly_sales"),
            key=lambda row: (-row["year"], self._sources.get(row["file"]) != USERS_SOURCE),
        ):
            self._rows[row["seller"].upper(), row["calendar_month"]].append(row)

    def check_names(self, notes: Notes) -> None:
        """Refuse a scenario's unknown seller. A table may outlive a seller, so there note it."""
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
        limits_mw: tuple[float, float] = (-float("inf"), float("inf")),
    ) -> dict[date, float]:
        """Return the ICAP of those months in which the scenario or the table gives one."""
        (least_mw, most_mw), given = limits_mw, {}
        for month, mw in usual_mw.items():
            if change := self._change(seller, month):
                given[month] = change.icap_mw
            elif row := self.row(seller, month):
                added_mw = row["added_icap_mw"]
                given[month] = row["icap_mw"] if added_mw is None else mw + added_mw
                # A shape that is added to a small figure stops at the limits.
                if added_mw is not None:
                    given[month] = min(max(given[month], least_mw), most_mw)
            if month in given and not least_mw <= given[month] <= most_mw:
                raise self._beyond(seller, month, given[month], most_mw, change)
        return given

    def row(self, seller: str, month: date) -> Row | None:
        """Return the row of monthly_sales that holds in this month."""
        rows = self._rows.get((seller.upper(), month.month), ())
        return next((row for row in rows if row["year"] <= capability_year(month)), None)

    def note_assumed(self, seller: str, month: date, notes: Notes) -> None:
        """Note a sale that rests on a shipped assumption, not on the user's or the scenario's."""
        row = None if self._change(seller, month) else self.row(seller, month)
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

    def _beyond(
        self, seller: str, month: date, mw: float, most_mw: float, change: Sale | None
    ) -> InputError:
        limit = "less than nothing" if mw < 0 else f"more than its rights of {most_mw:g} MW"
        cause = f"{seller} cannot sell {mw:g} MW, which is {limit}"
        if change:
            return change.error(cause, "icap_mw")
        return row_error(self.row(seller, month) or {}, cause, "icap_mw")
