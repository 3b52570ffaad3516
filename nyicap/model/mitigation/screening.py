"""Whether units return and prior projects enter, on prices without the examined facilities.

Each candidate is tried alone, so no order of rows matters.
"""

from dataclasses import replace
from datetime import date

from nyicap.errors import InputError
from nyicap.market.auction import KW_PER_MW
from nyicap.market.periods import months_of
from nyicap.model.mitigation.catalog import catalog
from nyicap.model.mitigation.forecast import IcapForecast
from nyicap.model.mitigation.stack import StudyStack
from nyicap.model.mitigation.study import PRICE_TOLERANCE, CatalogEntry, Study
from nyicap.model.notes import Notes
from nyicap.schemas.rows import (
    BsmProjectsRow,
    BsmUnitsRow,
)


def screened(study: Study, entries: list[CatalogEntry]) -> list[CatalogEntry]:
    """Return the entries, with only the examined facilities still awaiting a test."""
    waiting = {entry.name: entry for entry in entries if entry.awaits}
    units = [row for row in study.inputs.rows(BsmUnitsRow) if row["unit"] in waiting]
    projects = [row for row in study.inputs.rows(BsmProjectsRow) if row["project"] in waiting]
    if not (units or projects):
        return entries
    stack, forecast = _forecast(study, projects[0]["project"] if projects else None)
    decided = {
        row["unit"]: _screen_unit(waiting[row["unit"]], row, study, forecast) for row in units
    }
    returning = [name for name, entry in decided.items() if entry.included]
    for row in projects:
        entry = waiting[row["project"]]
        decided[entry.name] = _screen_project(entry, row, stack, forecast, returning)
    return [decided.get(entry.name, entry) for entry in entries]


def _forecast(study: Study, project: str | None) -> tuple[StudyStack, IcapForecast]:
    """Build the forecast, from a year earlier if a project's revenue is to be tested."""
    wide = study.from_a_year_earlier() if project else study
    notes = Notes(wide.scenario)
    try:
        entries = [
            replace(entry, resource=replace(entry.resource, first_month=date.min))
            if entry.awaits == "revenue"
            else entry
            for entry in catalog(wide, notes)
        ]
        stack = StudyStack.of(wide, entries, notes)
        awaiting = [entry.name for entry in entries if entry.awaits]
        return stack, IcapForecast(stack, awaiting)
    except InputError as error:
        earlier = study.years[0] - 1
        if project is None or str(earlier) not in error.cause:
            raise
        cause = f"{error.cause} (the revenue test of '{project}' needs a forecast of {earlier})"
        raise InputError(cause, error.file, error.row, error.column) from None


def _screen_unit(
    entry: CatalogEntry, row: BsmUnitsRow, study: Study, forecast: IcapForecast
) -> CatalogEntry:
    """Keep a unit that is out of service if its return has a positive net present value."""
    unit, first = entry.resource, study.years[0]
    icap_kw = unit.summer_icap_mw * KW_PER_MW
    return_cost_kw, first_cost_kw_yr = row["return_cost_kw"], row["going_forward_cost_kw_yr"]
    assert return_cost_kw is not None and first_cost_kw_yr is not None
    value_usd = -return_cost_kw * icap_kw
    for year in study.years:
        cost_kw_yr = study.inflated(first_cost_kw_yr, first, year, study.locality_of(unit.zone))
        in_service = sum(month <= unit.last_month for month in months_of(year)) / 12
        revenue_usd = forecast.outcome([entry.name], [year]).revenue_usd(entry.name)
        discount = (1 + study.rules.discount_rate_pct / 100) ** (year - first)
        value_usd += (revenue_usd - cost_kw_yr * icap_kw * in_service) / discount
    reason = f"{entry.reason}; its return has a net present value of {_usd(value_usd)}"
    if value_usd > PRICE_TOLERANCE * icap_kw:
        return replace(entry, reason=reason, awaits=None)
    return entry.as_excluded_unit(reason)


def _screen_project(
    entry: CatalogEntry,
    row: BsmProjectsRow,
    stack: StudyStack,
    forecast: IcapForecast,
    returning: list[str],
) -> CatalogEntry:
    """Keep a prior project if its forecast revenue covers its Unit Net CONE."""
    assert row["unit_net_cone_kw_yr"] is not None and row["dollar_year"] is not None
    study = stack.study
    years = study.scenario.years[:-1]
    revenue_usd = forecast.outcome([*returning, entry.name], years).revenue_usd(entry.name)
    summer_ucap_mw = stack.supply.rated_ucap_mw[0] * stack.fleet.running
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
