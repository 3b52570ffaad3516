"""The choices that prices decide: blocks that may enter, and existing units that may leave."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nyicap.energy.economics.going_forward import plant_economics
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.response import Entry, Exit, Response
from nyicap.inputs.selection import Inputs, row_error
from nyicap.market.arrays import Floats, Indices, as_records, sum_by
from nyicap.market.periods import MONTHS_IN_YEAR, capability_year, months_of
from nyicap.model.fleet.announced import fleet_of, with_anchor_years
from nyicap.model.fleet.resources import Fleet, Resource
from nyicap.model.resolve.movers import Choices
from nyicap.model.resolve.parameters import CurveParameters
from nyicap.model.response.long_run import entrant_net_eas_kw_yr, only_in_long_run, rising_hurdle
from nyicap.model.response.trade import contracted_resources, first_response_year, with_trade
from nyicap.model.step.market import NONE, Option, ResponseArrays
from nyicap.schemas.rows import EntryCandidatesRow, ExitRulesRow

TABLES = {"entry": "entry_candidates", "exit": "exit_rules", "trade": "neighbors"}


class PlantOption(NamedTuple):
    """A candidate, or an existing unit. Either comes or goes in whole blocks."""

    option: Option
    #: Its rows of the fleet, one for each span of its ratings.
    rows: list[int]
    #: By year of the fleet, per kW of summer ICAP.
    cost_kw_yr: Floats
    #: The multiple of its rows that one block is.
    block_share: float = 1.0
    #: The share of its cost that its revenue has to cover, by year or in all of them.
    hurdle: Floats | float = 1.0


@dataclass(frozen=True)
class Options:
    """A scenario's options, and its fleet with an idle block of each candidate in it."""

    response: Response
    first_year: int
    fleet: Fleet
    plants: list[PlantOption]

    @cached_property
    def _of_rows(self) -> tuple[Indices, Floats]:
        option = np.full(len(self.fleet.roster), NONE)
        block_share = np.zeros(len(self.fleet.roster))
        for at, plant in enumerate(self.plants):
            for row in plant.rows:
                option[row], block_share[row] = at, plant.block_share
        return option, block_share

    @cached_property
    def block_mw(self) -> Floats:
        """The summer ICAP of a block, by option and year."""
        option, block_share = self._of_rows
        rated_mw = _yearly_mean(self.fleet.rated_mw[0] * self.fleet.present)
        return sum_by(option, len(self.plants), rated_mw * block_share[:, None])

    def mean_hurdle(self, option: int, year: int) -> float:
        """Return the share of its cost that an option must cover over the foresight from a year."""
        plant, ahead = self.plants[option], slice(year, year + self.response.foresight_years)
        hurdle = np.broadcast_to(plant.hurdle, len(self.fleet.years))[ahead]
        cost = (plant.cost_kw_yr * self.block_mw[option])[ahead]
        weights = cost * discounts(self.response)[: len(cost)]
        return float(hurdle[0] + weights @ (hurdle - hurdle[0]) / (weights.sum() or 1))

    @cached_property
    def choices(self) -> Choices:
        """The options as the search takes them."""
        costs = np.reshape([p.cost_kw_yr * p.hurdle for p in self.plants], self.block_mw.shape)
        arrays = ResponseArrays(
            as_records(Option, [plant.option for plant in self.plants]),
            (costs * self.block_mw).T.copy(),
            discounts(self.response),
        )
        return Choices(arrays, *self._of_rows, self.first_year, _years_planned_ahead(self.response))


def discounts(response: Response) -> Floats:
    """Return the weight of each year of foresight."""
    return (1 + response.discount_rate_pct / 100) ** -np.arange(float(response.foresight_years))


def _yearly_mean(by_month: Floats) -> Floats:
    years = by_month.shape[1] // MONTHS_IN_YEAR
    return np.asarray(by_month.reshape(len(by_month), years, MONTHS_IN_YEAR).mean(axis=2))


def _first_decision_year(scenario: Scenario, inputs: Inputs) -> int:
    """Return the year of the first decisions. None may change a month whose auction is known."""
    assert scenario.response
    known = map(capability_year, inputs["market_results"]["month"].unique())
    return max([first_response_year(scenario.response, inputs), *known])


def _years_planned_ahead(response: Response) -> int:
    """Return how many years beyond its lead times the market makes plans for."""
    return response.foresight_years - 1 if response.foresees_decisions else 0


def with_look_ahead(scenario: Scenario, inputs: Inputs) -> Scenario:
    """Return the scenario over all the years that its decisions depend on.

    They do not depend on which years are asked for, and end only where the peak forecast does.
    """
    response = scenario.response
    if response is None:
        return scenario
    if scenario.fleet is None or scenario.mitigation:
        raise response.error(
            "`response` needs the yearly fleet of a Gold Book, as in outlook; a study's or a "
            "mitigation forecast's fleet is given outright"
        )
    first, last = _first_decision_year(scenario, inputs), scenario.years[-1]
    if last <= first:
        return scenario
    leads = [*inputs["entry_candidates"]["lead_years"], *inputs["exit_rules"]["notice_years"]]
    leads.append((response.exit and response.exit.notice_years) or 1)
    peaks = inputs["peak_forecast"].filter(
        load_case=scenario.load_case, season="summer", locality=inputs.areas.root
    )
    reach = max(leads) + _years_planned_ahead(response) + response.foresight_years - 2
    end = min(last + reach, max(peaks["year"], default=last))
    start = min(with_anchor_years(scenario, inputs).years[0], first + 1)
    return scenario.model_copy(update={"years": tuple(range(start, max(end, last) + 1))})


def options_of(fleet: Fleet, scenario: Scenario, last_year: int) -> Options:
    """Return the options that bear on prices up to this year.

    The scenario and the fleet cover the years of `with_look_ahead`.
    """
    inputs = fleet.roster.inputs
    response = scenario.response
    assert response
    for key, table in TABLES.items():
        if getattr(response, key) and table not in scenario.inputs:
            raise response.error(
                f"`{key}` needs the table {table}: put `{table}: latest` under `inputs`, and if "
                "raw/response/ is missing, run `nyicap init --upgrade`"
            )
    first_year, added = _first_decision_year(scenario, inputs), []
    if contracted := list(contracted_resources(response, inputs)):
        added.append(fleet_of(contracted, scenario, inputs))
    fleet, offers = with_trade(fleet, scenario)
    added += offers
    if fleet.years[-1] <= first_year:
        return Options(response, first_year, fleet.plus(*added), [])
    plants = list(_exits(fleet, response.exit, scenario)) if response.exit else []
    if response.entry and (rows := _allowed(response, inputs, last_year)):
        parameters = CurveParameters(scenario, inputs)
        for at, row in enumerate(rows, sum(len(each.roster) for each in (fleet, *added))):
            area = inputs.areas.locality_of[row["zone"]]
            limit_mw = row["build_limit_mw"] * response.entry.build_limit_pct / 100
            terms = (
                math.floor(limit_mw / row["block_mw"] + 1e-9),
                row["lead_years"],
                row["life_years"],
            )
            cost_kw_yr = _net_cost_kw_yr(row, response.entry, parameters, first_year)
            if not _is_allowed_now(row, response.entry):
                cost_kw_yr = only_in_long_run(cost_kw_yr, scenario)
            option = Option(True, inputs.areas.names.index(area), *terms, is_retainable=False)
            plants.append(PlantOption(option, [at], cost_kw_yr))
        start = months_of(first_year + 1)[0]
        added.append(fleet_of([_block(row, start) for row in rows], scenario, inputs))
    return Options(response, first_year, fleet.plus(*added), plants)


def _is_allowed_now(row: EntryCandidatesRow, entry: Entry) -> bool:
    return row["allowed"] or row["technology"] in entry.allow


def _allowed(response: Response, inputs: Inputs, last_year: int) -> list[EntryCandidatesRow]:
    """Return the candidates, with those of the long run if this year lies in it."""
    rows, entry = inputs.rows(EntryCandidatesRow), response.entry
    assert entry
    for key in ("allow", "allow_in_long_run", "forbid") if rows else ():
        entry.require_known(key, getattr(entry, key), {row["technology"] for row in rows})
    rows = sorted(rows, key=lambda row: (row["technology"], row["zone"]))
    rows = [row for row in rows if row["technology"] not in entry.forbid]
    now = [row for row in rows if _is_allowed_now(row, entry)]
    if last_year <= (response.long_run_after or last_year):
        return now
    # A longer lead time would have every year's search look further ahead, and move early prices.
    most = max((row["lead_years"] for row in now), default=1)
    later: list[EntryCandidatesRow] = [
        {**row, "lead_years": min(row["lead_years"], most)}
        for row in rows
        if row["technology"] in entry.allow_in_long_run and row not in now
    ]
    return now + later


def _block(row: EntryCandidatesRow, first_month: date) -> Resource:
    """Return one block of a candidate, counted at 0% until a decision adds it."""
    zone, technology, mw = row["zone"], row["technology"], row["block_mw"]
    return Resource(
        *(f"New {zone} {technology}", zone, technology, "entry", row["basis"], mw, mw),
        first_month=first_month,
        completion_pct=0.0,
        offer_price=0.0,
        bears_deductions=False,
    )


def _net_cost_kw_yr(
    row: EntryCandidatesRow, entry: Entry, parameters: CurveParameters, first_year: int
) -> Floats:
    """Return a candidate's gross cost less its other revenue, in each of the scenario's years."""
    scenario, inputs = parameters.scenario, parameters.inputs
    years, area = np.array(scenario.years), inputs.areas.locality_of[row["zone"]]
    inflation_pct = parameters.at_start(first_year, area).latest_or_default("inflation_pct")
    inflated = (1 + inflation_pct / 100) ** (years - row["dollar_year"])
    if row["net_eas_kw_yr"] is not None:
        net_eas = row["net_eas_kw_yr"] * inflated
    elif economics := plant_economics(scenario, inputs):
        earned = [economics.net_revenue(row["zone"], row["technology"], y) for y in scenario.years]
        net_eas = entrant_net_eas_kw_yr(np.array(earned), row, parameters)
    else:
        cause = "is blank, so the scenario needs `energy`, or else `response: {entry: null}`"
        raise row_error(row, cause, "net_eas_kw_yr")
    if np.isnan(net_eas[years > first_year]).any():
        cause = f"the dispatch has no figure for {row['technology']} in {row['zone']}, so give one"
        raise row_error(row, cause, "net_eas_kw_yr")
    gross = row["gross_cost_kw_yr"] * entry.cost_pct / 100
    return np.asarray((gross - row["policy_adder_kw_yr"]) * inflated - net_eas)


def _exits(fleet: Fleet, exit: Exit, scenario: Scenario) -> Iterator[PlantOption]:
    """Yield the existing units that have a cost to save by leaving."""
    inputs = fleet.roster.inputs
    rules = {row["technology"]: row for row in inputs.rows(ExitRulesRow)}
    resources, spans = fleet.roster.resources, defaultdict(list)
    for row, unit in enumerate(resources):
        if unit.category == "existing" and unit.technology in rules:
            spans[unit.resource].append(row)
    names, unit_of = sorted(spans), np.full(len(resources), NONE)
    for at, name in enumerate(names):
        unit_of[spans[name]] = at
    icap_mw = fleet.icap_mw[0] * fleet.present
    mw, cost = (
        sum_by(unit_of, len(names), _yearly_mean(np.nan_to_num(each)))
        for each in (icap_mw, icap_mw * fleet.going_forward_cost_kw_yr)
    )
    costs_kw_yr = cost / np.where(mw > 0, mw, np.inf)
    listed = set(inputs["generators"]["unit"].to_list())
    for name, cost_kw_yr, has_cost in zip(
        names, costs_kw_yr, costs_kw_yr.max(axis=1) > 0, strict=True
    ):
        rows = spans[name]
        last = max((resources[row] for row in rows), key=lambda unit: unit.last_month)
        rule = rules[last.technology]
        hurdle_pct = rule["hurdle_pct"] if exit.hurdle_pct is None else exit.hurdle_pct
        # The date of an exit that is announced, or of a retention, is known already.
        if hurdle_pct and has_cost and last.last_month == date.max and not last.out_months:
            blocks = 1 if name in listed else math.ceil(last.summer_icap_mw / exit.block_mw) or 1
            terms = blocks, exit.notice_years or rule["notice_years"], len(fleet.years)
            option = Option(False, fleet.roster.area[rows[0]], *terms, exit.retain_for_reliability)
            # A hurdle that the scenario gives holds in every year.
            share = hurdle_pct / 100
            hurdle = share if exit.hurdle_pct else rising_hurdle(share, scenario)
            yield PlantOption(option, rows, cost_kw_yr, 1 / blocks, hurdle)
