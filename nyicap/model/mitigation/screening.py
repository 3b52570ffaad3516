"""Whether units return and prior projects enter, on prices without the examined facilities.

Each candidate is tried alone, so no order of rows matters.
"""

from dataclasses import replace
from datetime import date

from nyicap.errors import InputError
from nyicap.inputs.selection import Row
from nyicap.market.auction import KW_PER_MW
from nyicap.market.periods import months_of
from nyicap.model.mitigation.catalog import catalog
from nyicap.model.mitigation.entries import Entry
from nyicap.model.mitigation.forecast import Forecast
from nyicap.model.mitigation.stack import Stack
from nyicap.model.mitigation.study import PRICE_TOLERANCE, Study
from nyicap.model.mitigation.units import excluded
from nyicap.model.notes import Notes


def screened(study: Study, entries: list[Entry]) -> list[Entry]:
    """Return the entries, with only the examined facilities still awaiting a test."""
    units, projects = (
        [(entry, entry.row) for entry in entries if entry.awaits == test and entry.row]
        for test in ("net_present_value", "revenue")
    )
    if not (units or projects):
        return entries
    stack, forecast = _forecast(study, projects[0][0].name if projects else None)
    decided = {entry.name: _unit(entry, row, study, forecast) for entry, row in units}
    returning = [name for name, entry in decided.items() if entry.included]
    for entry, row in projects:
        decided[entry.name] = _project(entry, row, stack, forecast, returning)
    return [decided.get(entry.name, entry) for entry in entries]


def _forecast(study: Study, project: str | None) -> tuple[Stack, Forecast]:
    """Build the forecast, from a year earlier if a project's revenue is to be tested."""
    wide = study.from_a_year_earlier() if project else study
    notes = Notes(wide.scenario)
    try:
        entries = [
            entry.changed(first_month=date.min) if entry.awaits == "revenue" else entry
            for entry in catalog(wide, notes)
        ]
        stack = Stack.of(wide, entries, notes)
        awaiting = [entry.name for entry in entries if entry.awaits]
        return stack, Forecast(stack, awaiting, notes)
    except InputError as error:
        earlier = study.years[0] - 1
        if project is None or str(earlier) not in error.cause:
            raise
        cause = f"{error.cause} (the revenue test of '{project}' needs a forecast of {earlier})"
        raise InputError(cause, error.file, error.row, error.column) from None


def _unit(entry: Entry, row: Row, study: Study, forecast: Forecast) -> Entry:
    unit, first = entry.resource, study.years[0]
    icap_kw = unit.summer_icap_mw * KW_PER_MW
    value_usd = -row["return_cost_kw"] * icap_kw
    for year in study.years:
        cost_kw_yr = study.inflated(
            row["going_forward_cost_kw_yr"], first, year, study.locality_of(unit.zone)
        )
        in_service = sum(month <= unit.last_month for month in months_of(year)) / 12
        revenue_usd = forecast.outcome([entry.name], [year]).revenue_usd(entry.name)
        discount = (1 + study.rules.discount_rate_pct / 100) ** (year - first)
        value_usd += (revenue_usd - cost_kw_yr * icap_kw * in_service) / discount
    reason = f"{entry.reason}; its return has a net present value of {_usd(value_usd)}"
    if value_usd > PRICE_TOLERANCE * icap_kw:
        return replace(entry, reason=reason, awaits=None)
    return excluded(entry, reason)


def _project(
    entry: Entry, row: Row, stack: Stack, forecast: Forecast, returning: list[str]
) -> Entry:
    study = stack.study
    years = study.scenario.years[:-1]
    revenue_usd = forecast.outcome([*returning, entry.name], years).revenue_usd(entry.name)
    summer_ucap_mw = stack.supply.terms.summer_ucap_mw * stack.supply.fleet["running"]
    locality = study.locality_of(entry.resource.zone)
    cost_usd = sum(
        study.inflated(row["unit_net_cone_kw_yr"], row["dollar_year"], year, locality)
        * float(stack.by_name(summer_ucap_mw, year)[entry.name].max())
        * KW_PER_MW
        for year in years
    )
    reason = (
        f"{entry.reason}; in {years[0]} to {years[-1]} it would earn {_usd(revenue_usd)} against "
        f"a Unit Net CONE of {_usd(cost_usd)}"
    )
    if revenue_usd >= cost_usd * (1 - PRICE_TOLERANCE):
        return replace(entry, reason=reason, awaits=None)
    return entry.left_out(reason)


def _usd(dollars: float) -> str:
    return f"{'-' if round(dollars) < 0 else ''}${abs(dollars):,.0f}"
