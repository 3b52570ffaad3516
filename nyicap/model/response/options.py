"""The choices that prices decide: blocks that may enter, and existing units that may leave."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from nyicap.energy.economics.going_forward import plant_economics
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.response import Entry, Exit, Response
from nyicap.inputs.selection import Inputs, Row, row_error
from nyicap.market.periods import MONTHS_IN_YEAR, months_of
from nyicap.model.figures import Figures
from nyicap.model.fleet.announced import fleet_of
from nyicap.model.fleet.resources import Array, Fleet, Resource
from nyicap.model.futures import Exposure
from nyicap.model.response.horizon import first_decision_year
from nyicap.model.response.schedules import contracted_resources, with_trade

TABLES = {"entry": "entry_candidates", "exit": "exit_rules", "trade": "neighbors"}


@dataclass(frozen=True)
class Option:
    """A candidate, or an existing unit. Either comes or goes in whole blocks."""

    is_entry: bool
    #: Its rows of the fleet, one for each span of its ratings.
    rows: tuple[int, ...]
    #: The multiple of those rows that one block is.
    block_share: float
    #: The blocks that may enter in each year, or that may leave in all.
    most_blocks: int
    lead_years: int
    #: The years that a decision lasts.
    life_years: int
    #: By year of the fleet, per kW of summer ICAP.
    cost_kw_yr: Array
    #: The share of that cost that its revenue has to cover.
    hurdle: float = 1.0


@dataclass(frozen=True)
class Options:
    """A scenario's options, and its fleet with an idle block of each candidate in it."""

    response: Response
    first_year: int
    fleet: Fleet
    each: list[Option]

    def __len__(self) -> int:
        return len(self.each)

    def column(self, name: str) -> Array:
        return np.array([getattr(option, name) for option in self.each])

    @cached_property
    def is_entry(self) -> Array:
        return self.column("is_entry").astype(bool)

    @cached_property
    def first_rows(self) -> Array:
        return np.array([option.rows[0] for option in self.each], dtype=int)

    @cached_property
    def area(self) -> Array:
        area: Array = self.fleet.roster["area"][self.first_rows]
        return area

    @cached_property
    def spans(self) -> tuple[Array, Array, Array]:
        """Every option's rows of the fleet, with the option and the block's share of each."""
        spans = [(r, at, o.block_share) for at, o in enumerate(self.each) for r in o.rows]
        rows, option, share = np.reshape(spans, (-1, 3)).T
        return rows.astype(int), option.astype(int), share

    def exposed(self, to_draws: Exposure) -> Exposure:
        """Return what can touch the fleet: the draws, and now these options too."""
        return replace(to_draws, movable=frozenset(self.spans[0].tolist()))

    def of_blocks(self, by_row: Array) -> Array:
        """Turn a figure of the fleet's rows into one of each option's block."""
        rows, option, share = self.spans
        sums = np.zeros((len(self), *by_row.shape[1:]))
        np.add.at(sums, option, (by_row[rows].T * share).T)
        return sums

    @cached_property
    def block_mw(self) -> Array:
        """The summer ICAP of a block, by option and year."""
        mw = self.of_blocks(self.fleet["summer_rated_mw"] * self.fleet["present"])
        return np.asarray(mw.reshape(len(self), len(self.fleet.years), MONTHS_IN_YEAR).mean(axis=2))


def options_of(fleet: Fleet, scenario: Scenario, inputs: Inputs) -> Options:
    """`fleet` and `scenario` cover the years of `with_look_ahead`."""
    response = scenario.response
    assert response
    for key, table in TABLES.items():
        if getattr(response, key) and table not in scenario.inputs:
            raise response.error(
                f"`{key}` needs the table {table}: put `{table}: latest` under `inputs`, and if "
                "raw/response/ is missing, run `nyicap init --upgrade`"
            )
    first_year = first_decision_year(scenario, inputs)
    if contracted := list(contracted_resources(response, inputs)):
        fleet = fleet.plus(fleet_of(contracted, scenario, inputs))
    if response.trade:
        fleet = with_trade(fleet, first_year + 1)
    if fleet.years[-1] <= first_year:
        return Options(response, first_year, fleet, [])
    each = list(_exits(fleet, response.exit, inputs)) if response.exit else []
    if response.entry and (rows := _allowed(response.entry, inputs)):
        start = months_of(first_year + 1)[0]
        blocks = [_block(row, start) for row in rows]
        for at, row in enumerate(rows, len(fleet.roster)):
            limit_mw = row["build_limit_mw"] * response.entry.build_limit_pct / 100
            cost_kw_yr = _net_cost_kw_yr(row, response.entry, scenario, inputs, first_year)
            most = math.floor(limit_mw / row["block_mw"] + 1e-9)
            each.append(
                Option(True, (at,), 1.0, most, row["lead_years"], row["life_years"], cost_kw_yr)
            )
        fleet = fleet.plus(fleet_of(blocks, scenario, inputs))
    return Options(response, first_year, fleet, each)


def _allowed(entry: Entry, inputs: Inputs) -> list[Row]:
    rows = inputs.shared_rows("entry_candidates")
    for key in ("allow", "forbid") if rows else ():
        entry.require_known(key, getattr(entry, key), {row["technology"] for row in rows})
    return [
        row
        for row in sorted(rows, key=lambda row: (row["technology"], row["zone"]))
        if (row["allowed"] or row["technology"] in entry.allow)
        and row["technology"] not in entry.forbid
    ]


def _block(row: Row, first_month: date) -> Resource:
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
    row: Row, entry: Entry, scenario: Scenario, inputs: Inputs, first_year: int
) -> Array:
    """Return a candidate's gross cost less its other revenue, in each of the scenario's years."""
    point = Figures(scenario, inputs).at_start(first_year, inputs.areas.locality_of[row["zone"]])
    years = np.array(scenario.years)
    inflated = (1 + point.latest_or_default("inflation_pct") / 100) ** (years - row["dollar_year"])
    if row["net_eas_kw_yr"] is not None:
        net_eas = row["net_eas_kw_yr"] * inflated
    elif economics := plant_economics(scenario, inputs):
        net_eas = np.array(
            [economics.net_revenue(row["zone"], row["technology"], y) for y in scenario.years]
        )
    else:
        cause = "is blank, so the scenario needs `energy`, or else `response: {entry: null}`"
        raise row_error(row, cause, "net_eas_kw_yr")
    if np.isnan(net_eas[years > first_year]).any():
        cause = f"the dispatch has no figure for {row['technology']} in {row['zone']}, so give one"
        raise row_error(row, cause, "net_eas_kw_yr")
    gross = row["gross_cost_kw_yr"] * entry.cost_pct / 100
    return np.asarray((gross - row["policy_adder_kw_yr"]) * inflated - net_eas)


def _exits(fleet: Fleet, exit: Exit, inputs: Inputs) -> Iterator[Option]:
    rules = {row["technology"]: row for row in inputs.shared_rows("exit_rules")}
    units, spans = set(inputs["generators"]["unit"]), defaultdict(list)
    for row, unit in enumerate(fleet.roster.resources):
        if unit.category == "existing" and unit.technology in rules:
            spans[unit.resource].append(row)
    icap_mw = fleet["summer_icap_mw"] * fleet["present"]
    yearly_mw, yearly_cost = (
        np.nan_to_num(each).reshape(len(each), len(fleet.years), -1).mean(axis=2)
        for each in (icap_mw, icap_mw * fleet["going_forward_cost_kw_yr"])
    )
    for name, rows in sorted(spans.items()):
        last = max((fleet.roster.resources[row] for row in rows), key=lambda u: u.last_month)
        # The date of an exit that is announced, or of a retention, is known already.
        if last.last_month != date.max or last.out_months:
            continue
        mw, rule = yearly_mw[rows].sum(axis=0), rules[last.technology]
        cost_kw_yr = yearly_cost[rows].sum(axis=0) / np.where(mw > 0, mw, np.inf)
        hurdle_pct = rule["hurdle_pct"] if exit.hurdle_pct is None else exit.hurdle_pct
        if hurdle_pct and cost_kw_yr.max() > 0:
            blocks = 1 if name in units else math.ceil(last.summer_icap_mw / exit.block_mw) or 1
            notice = exit.notice_years or rule["notice_years"]
            terms = blocks, notice, len(fleet.years), cost_kw_yr, hurdle_pct / 100
            yield Option(False, tuple(rows), 1 / blocks, *terms)
