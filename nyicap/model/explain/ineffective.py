"""Notes on what a scenario or a user's table says that does less than its author may expect."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from pydantic import BaseModel

from nyicap.errors import some, span
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.base import Dated
from nyicap.inputs.scenario.changes import DemandChange
from nyicap.inputs.scenario.definition import LATEST
from nyicap.inputs.selection import Inputs
from nyicap.market.periods import months_of
from nyicap.model.fleet.resources import Fleet
from nyicap.model.notes import Notes
from nyicap.model.resolve.market import ResolvedScenario
from nyicap.schemas.provenance import USERS_SOURCE
from nyicap.schemas.rows import (
    AccreditationRow,
    DemandParametersRow,
    EfordRow,
    GoingForwardCostsRow,
    InputRow,
    PeakForecastRow,
)

#: A changed peak this many times the forecast, or as much smaller, is more likely a slip.
_FAR_OFF = 1.5
_Row = TypeVar("_Row", bound=InputRow)


def note_ineffective_changes(
    fleet: Fleet, scenario: Scenario, inputs: Inputs, notes: Notes
) -> None:
    """Note the changes and the user's rows that reach no month or no resource."""
    months = [month for year in scenario.years for month in months_of(year)]
    for change in _dated_changes(scenario):
        if not any(map(change.holds_in, months)):
            notes.add(
                f"The change at {change.place} holds in no month of {span(scenario.years)}; "
                "check its `from`, `until` and `seasons`."
            )
    roster, zones_in = fleet.roster, inputs.areas.zones_in
    kinds = set(zip(roster.technology, roster.zone, roster.locality, roster.category, strict=True))
    plants = {scenario.peaking_plant, *(change.peaking_plant for change in scenario.demand)}

    def exists(
        technology: str | None,
        zone: str | None = None,
        areas: tuple[str, ...] = (),
        category: str | None = None,
    ) -> bool:
        zones = zone and zones_in(zone)
        return any(
            technology in (None, kind[0])
            and kind[1] in (zones or kind[1:2])
            and kind[2] in (areas or kind[2:3])
            and category in (None, kind[3])
            for kind in kinds
        )

    for value in scenario.accreditation:
        sets_curve = value.technology in plants and value.capacity_value_pct is not None
        if not sets_curve and not exists(value.technology, areas=value.localities):
            notes.add(f"The change at {value.place} has no effect, as no resource matches it.")
    for entry in scenario.fleet.entries if scenario.fleet else ():
        if not exists(entry.technology, entry.zone, category="addition"):
            notes.add(f"The change at {entry.place} has no effect, as no project matches it.")
    pin, has_units = scenario.inputs.get("fleet", LATEST), inputs["generators"].height
    if pin != LATEST and has_units and set(inputs["generators"]["unit"]) & set(roster.name):
        notes.add(
            f"The generators table overrides the pinned edition {pin} of fleet; to use that, "
            "add `generators: null` to `inputs`."
        )
    costs = _users_rows(inputs, GoingForwardCostsRow)
    idle: Sequence[InputRow] = [row for row in costs if not exists(row["technology"], row["zone"])]
    _note_rows(idle, "no resource has that zone and technology", notes)
    idle = [row for row in costs if row["year"] > scenario.years[-1]]
    _note_rows(idle, f"the scenario ends in {scenario.years[-1]}", notes)
    idle = [
        row
        for row in _users_rows(inputs, AccreditationRow)
        if row["technology"] not in plants
        and not exists(row["technology"], areas=(row["locality"],) if row["locality"] else ())
    ]
    _note_rows(idle, "no resource has that technology and area", notes)
    rates = _users_rows(inputs, EfordRow)
    whole = {row["unit_type"] for row in rates if row["size_mw"].lower() == "all sizes"}
    idle = [row for row in rates if row["unit_type"] not in whole]
    _note_rows(idle, "only the size class All Sizes is used", notes)


def note_unread_demand(resolved: ResolvedScenario, notes: Notes) -> None:
    """Note the user's rows and the changes of load that the demand curves pass over."""
    scenario, inputs = resolved.scenario, resolved.inputs
    idle = [
        row
        for row in _users_rows(inputs, DemandParametersRow)
        if row["year"] in (None, *scenario.years)
        and row["parameter"] != "offer_winter_summer_ratio"  # It shapes offers.
        and (row["file"], row["file_row"]) not in resolved.rows_read
    ]
    why = "they are published, or that figure or a later one is given elsewhere"
    _note_rows(idle, why, notes, "does not reach the demand curves")
    _note_overridden_peaks(resolved, notes)
    for change in scenario.demand:
        if "peak_mw" in change.parameters or change.add_load_mw is not None:
            _note_load_change(change, resolved, notes)


def _dated_changes(section: BaseModel) -> Iterator[Dated]:
    for name, value in section:
        for part in value if isinstance(value, tuple) else (value,):
            if isinstance(part, Dated):
                yield part
            elif isinstance(part, BaseModel) and name != "uncertainty":
                yield from _dated_changes(part)


def _users_rows(inputs: Inputs, kind: type[_Row]) -> list[_Row]:
    files = {
        file for file, source in inputs.files["file", "source"].rows() if source == USERS_SOURCE
    }
    return [row for row in inputs.rows(kind) if row["file"] in files] if files else []


def _note_rows(
    rows: Sequence[InputRow], why: str, notes: Notes, what: str = "has no effect"
) -> None:
    for file in dict.fromkeys(row["file"] for row in rows):
        numbers = some((str(row["file_row"]) for row in rows if row["file"] == file), most=8)
        notes.add(f"{file}, row {numbers}: {what}, as {why}.")


def _note_overridden_peaks(resolved: ResolvedScenario, notes: Notes) -> None:
    """Note where the peak that NYISO set a requirement on wins over a pinned or a user's one."""
    inputs, pin = resolved.inputs, resolved.scenario.inputs.get("peak_forecast", LATEST)
    rows = _users_rows(inputs, PeakForecastRow) if pin == LATEST else inputs.rows(PeakForecastRow)
    for row in rows:
        if (row["load_case"], row["season"]) != ("baseline", "summer"):
            continue
        year, area = row["year"], row["locality"]
        given_mw = resolved.parameters.at_start(year, area).input_for_year("peak_mw")
        if given_mw is not None and abs(given_mw - row["peak_mw"]) >= 0.5:
            notes.add(
                f"{area}: peak_mw of {given_mw:,g} in demand_parameters overrides the "
                f"{row['peak_mw']:,g} MW of edition {row['edition']} of peak_forecast. To use "
                "that, `set` peak_mw under `demand`.",
                year,
            )


def _note_load_change(change: DemandChange, resolved: ResolvedScenario, notes: Notes) -> None:
    """Note a change of peak that misses the areas around it, is far off, or moves nothing."""
    areas = resolved.inputs.areas
    for year in resolved.scenario.years:
        month = next(filter(change.holds_in, months_of(year)), None)
        if month is None:
            continue
        for area in change.localities or areas.names:
            at = resolved.parameters.at(resolved.parameters.first_like(month), area)
            around = [resolved.parameters.at(at.month, name) for name in areas.enclosing(area)[1:]]
            kept = [outer.locality for outer in around if "peak_mw" not in outer.changed]
            if kept:
                notes.add(
                    f"The change at {change.place} moves the peak of {area} but not that of "
                    f"{' or '.join(kept)} around it. `add_load_mw` adds load to all of them.",
                    year,
                )
            is_forecast = (
                "summer",
                resolved.scenario.load_case,
                year,
                area,
            ) in resolved.parameters.given.peaks_mw
            peak_mw, forecast_mw = at.peak_mw(), is_forecast and at.forecast_peak_mw()
            if forecast_mw and not 1 / _FAR_OFF < peak_mw / forecast_mw < _FAR_OFF:
                notes.add(
                    f"After the change at {change.place} the peak of {area} is {peak_mw:,.0f} MW, "
                    f"where the forecast has {forecast_mw:,.0f}. Check the figure.",
                    year,
                )
            if at.is_set("ucap_requirement_mw") or at.input_for_year("ucap_requirement_mw"):
                notes.add(
                    f"The change at {change.place} does not move the requirement of {area}, "
                    "since its ucap_requirement_mw is given.",
                    year,
                )
