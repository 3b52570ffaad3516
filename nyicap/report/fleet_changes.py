"""List what enters and leaves a scenario's fleet, and tell who says so: a plan, the user or prices.

The published MW are set against the fleet that the input tables give without the scenario's own
changes. That fleet also has the year before the scenario's first.
"""

from itertools import pairwise

import polars as pl

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Inputs, select_inputs
from nyicap.market.periods import MONTHS_IN_SEASON
from nyicap.model.fleet.announced import base_fleet
from nyicap.model.fleet.resources import Fleet
from nyicap.model.notes import Notes
from nyicap.report.results import ReportCase
from nyicap.schemas.table import SEASONS

#: Supply that is no plant or line, or that fleet_decisions lists.
_LEFT_OUT = ("entry", "reconciliation", "import", "export", "scr")
_LEAST_MW = 0.05
_KEY = ["year", "season", "resource", "locality"]


def fleet_changes(case: ReportCase) -> pl.DataFrame:
    """Return the ICAP that enters (above zero) or leaves, by year, season and resource.

    `cause` is announced (the input tables), scenario (its own changes) or prices. A change is
    counted from the same season of the scenario's year before.
    """
    scenario, years = case.scenario, case.years
    inputs, reference = select_inputs(scenario, case.inputs), _without_own_changes(scenario)
    published = _published_mw(case, inputs)
    announced = dated = _fleet_mw(reference, inputs, years)
    if scenario.fleet != reference.fleet:
        dated = _fleet_mw(scenario, inputs, years)
    if scenario.mitigation:
        # Its units come from tables of their own, which have no year before the first.
        own = [new.name for new in scenario.resources.add]
        units = published.join(announced, "resource", "anti").remove(pl.col("resource").is_in(own))
        announced = dated = pl.concat([announced.filter(pl.col("year") >= years[0]), units])
    given = split_changes(
        changes_mw(published, dated, years), changes_mw(announced, announced, years)
    )
    decided = case["fleet_decisions"].filter(pl.col("decision") != "retained")
    decided = decided.select(
        "year",
        "resource",
        "locality",
        season=pl.lit(SEASONS[0]),
        cause=pl.lit("prices"),
        icap_mw=pl.when(decision="entry").then("icap_mw").otherwise(-pl.col("icap_mw")),
    )
    rows = pl.concat([given, decided], how="diagonal_relaxed").sort(*_KEY, "cause")
    return rows.select(pl.lit(case.name).alias("scenario"), pl.all())


def changes_mw(sizes: pl.DataFrame, start: pl.DataFrame, years: list[int]) -> pl.DataFrame:
    """Return each year's icap_mw less the year's before, by season, resource and locality.

    The first year is compared with `start`: its year before, or else its same year.
    """
    first = start.filter(year=years[0] - 1 if years[0] - 1 in start["year"] else years[0])
    following, year = dict(pairwise(years)), pl.col("year")
    before = (
        first.with_columns(year=years[0]),
        sizes.filter(year.is_in(list(following))).with_columns(year.replace(following)),
    )
    less = [rows.with_columns(-pl.col("icap_mw")) for rows in before]
    rows = pl.concat([sizes.filter(year.is_in(years)), *less], how="vertical_relaxed")
    return rows.group_by(_KEY).agg(pl.sum("icap_mw"))


def split_changes(whole: pl.DataFrame, announced: pl.DataFrame) -> pl.DataFrame:
    """Split each change by its cause. As far as both go the same way, it is the announced one."""
    whole_mw, announced_mw = pl.col("icap_mw"), pl.col("icap_mw_right").fill_null(0)
    shared_mw = announced_mw.clip(pl.min_horizontal(whole_mw, 0), pl.max_horizontal(whole_mw, 0))
    return (
        whole.join(announced, _KEY, "left")
        .select(*_KEY, announced=shared_mw, scenario=whole_mw - shared_mw)
        .unpivot(index=_KEY, variable_name="cause", value_name="icap_mw")
        .filter(pl.col("icap_mw").abs() >= _LEAST_MW)
    )


def _published_mw(case: ReportCase, inputs: Inputs) -> pl.DataFrame:
    """Return each resource's highest ICAP of each season, with what left by a decision put back."""
    supply = case["monthly_supply"].filter(~pl.col("category").is_in(_LEFT_OUT))
    locality = pl.col("zone").replace(dict(inputs.areas.locality_of))
    months = supply, case["monthly_exits"].with_columns(locality=locality)
    return (
        pl.concat(rows.select(*_KEY, "month", "icap_mw") for rows in months)
        .group_by(*_KEY, "month")
        .agg(pl.sum("icap_mw"))
        .group_by(_KEY)
        .agg(pl.max("icap_mw"))
    )


def _fleet_mw(scenario: Scenario, inputs: Inputs, years: list[int]) -> pl.DataFrame:
    """Return the same for its fleet before `resources`, from the year before the first."""
    resources = base_fleet(scenario, inputs, Notes(scenario)).roster.resources
    # A study's table of yearly MW may lack the year before.
    listed = inputs["capacity"]["year"]
    if listed.is_empty() or years[0] - 1 in listed:
        years = [years[0] - 1, *years]
    fleet = Fleet.of((r for r in resources if r.category not in _LEFT_OUT), years, inputs)
    by_month = fleet.of_season(fleet.icap_mw) * fleet.running
    names = pl.DataFrame(
        {"resource": list(fleet.roster.name), "locality": list(fleet.roster.locality)},
        dict.fromkeys(("resource", "locality"), pl.String),
    )
    seasons = pl.DataFrame({"year": years}).join(
        pl.DataFrame({"season": SEASONS}), how="cross", maintain_order="left_right"
    )
    rows = names.join(seasons, how="cross", maintain_order="left_right")
    highest_mw = by_month.reshape(-1, MONTHS_IN_SEASON).max(axis=1)
    # A resource whose ratings change has a row for each span of months.
    rows = rows.with_columns(icap_mw=highest_mw).group_by(_KEY).agg(pl.max("icap_mw"))
    return rows.filter(pl.col("icap_mw") > 0)


def _without_own_changes(scenario: Scenario) -> Scenario:
    """Return the scenario without its additions and retirements, and its dates for given plants."""
    plain, base = scenario.without_changes(), scenario.measured_on().fleet
    if plain.fleet is None:
        return plain
    inherited = base.entries if base else ()
    entries = tuple(e for e in plain.fleet.entries if e in inherited and e.name is None)
    return plain.model_copy(update={"fleet": plain.fleet.model_copy(update={"entries": entries})})
