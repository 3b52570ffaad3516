"""From a run's decisions to its fleet and the table fleet_decisions, and back."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from nyicap.errors import span
from nyicap.inputs.scenario.changes import OfferFloor
from nyicap.inputs.selection import Row
from nyicap.market.periods import MONTHS_IN_YEAR, months_of
from nyicap.model.fleet.announced import fleet_of
from nyicap.model.fleet.resources import Array, Fleet, Resource
from nyicap.model.fleet_tables import monthly_rows
from nyicap.model.notes import Notes
from nyicap.model.response.appraisal import Appraiser
from nyicap.model.response.audit import with_one_more
from nyicap.model.response.ledger import Decisions
from nyicap.model.response.options import TABLES, Options
from nyicap.model.response.search import MOST_STEPS, spare_ucap_mw
from nyicap.schemas.response import MONTHLY_EXITS


def _kept(run: Decisions) -> Array:
    """Return the share of each resource that has not left, by month."""
    options, fleet = run.options, run.options.fleet
    kept = np.ones((len(fleet.roster), len(fleet.years)))
    for index, option in enumerate(options.each):
        if not option.is_entry:
            left = option.most_blocks + run.moved[:, index, 0].cumsum()
            kept[list(option.rows)] = left / option.most_blocks
    return kept.repeat(MONTHS_IN_YEAR, axis=1)


def exits_table(run: Decisions, scenario: str) -> pl.DataFrame:
    fleet, gone = run.options.fleet, 1 - _kept(run)
    icap_mw = fleet.of_season(fleet.by_season("icap_mw")) * fleet["running"] * gone
    return monthly_rows(MONTHLY_EXITS, scenario, fleet, icap_mw > 0, icap_mw=icap_mw)


def decided_fleet(appraiser: Appraiser, run: Decisions) -> Fleet:
    """Return the fleet with what enters, and without what leaves."""
    options, fleet, kept = run.options, run.options.fleet, _kept(run)
    fleet = fleet.scaled(kept).without(kept == 0).only(fleet.roster["category"] != "entry")
    entrants = [
        _entrant(options, option, options.fleet.years[at], run.moved[at, option, 0])
        for at, option in np.argwhere(run.moved[..., 0] > 0).tolist()
    ]
    market = appraiser.market
    return fleet.plus(fleet_of(entrants, market.scenario, market.inputs)) if entrants else fleet


def _entrant(options: Options, option: int, year: int, blocks: int) -> Resource:
    block = options.fleet.roster.resources[options.each[option].rows[0]]
    return replace(
        block,
        resource=f"{block.resource} {year}",
        summer_icap_mw=float(block.summer_icap_mw * blocks),
        winter_icap_mw=float(block.winter_icap_mw * blocks),
        first_month=months_of(year)[0],
        last_month=months_of(year + options.each[option].life_years - 1)[-1],
        completion_pct=100.0,
        reason="Enters, since its expected revenue covers its cost",
    )


def decision_rows(appraiser: Appraiser, run: Decisions, last_year: int) -> Iterator[Row]:
    """Yield the rows of fleet_decisions, with the figures that were expected at each decision."""
    options, roster = run.options, run.options.fleet.roster
    years = range(options.first_year + 1, last_year + 1)
    if not (len(options) and years):
        return
    moves = {year: run.moved[options.fleet.years.index(year), :, 0] for year in years}
    full = {year: options.is_entry & run.is_open(year) & ~run.open_room(year)[0] for year in years}
    tried = {year: (moves[year] < 0) | full[year] for year in years}
    for year, now, more in with_one_more(appraiser, run, tried, with_later=False):
        at, moved, is_full = options.fleet.years.index(year), moves[year], full[year]
        could_leave = run.open_room(year)[1]
        is_needed = (now.margin < 0) & (spare_ucap_mw(options, now) < now.ucap_mw)
        for index, option in enumerate(options.each):
            row, block_mw = option.rows[0], options.block_mw[index, at]
            decided = [("entry" if option.is_entry else "exit", abs(moved[index]))]
            decided.append(("retained", could_leave[index] and is_needed[index, 0]))
            for decision, blocks in decided:
                if not (blocks and block_mw):
                    continue
                figures = more if decision == "exit" else now
                yield {
                    "scenario": appraiser.market.scenario.name,
                    "year": year,
                    "resource": roster["resource"][row] + f" {year}" * option.is_entry,
                    **{name: roster[name][row] for name in ("zone", "locality", "technology")},
                    "decision": decision,
                    "decided_in": year - option.lead_years,
                    "icap_mw": blocks * block_mw,
                    "ucap_mw": blocks * figures.ucap_mw[index, 0],
                    "revenue_kw_yr": figures.revenue[index, 0] / block_mw,
                    "cost_kw_yr": figures.needed[index, 0] / block_mw / option.hurdle,
                    "needed_kw_yr": figures.needed[index, 0] / block_mw,
                    "at_build_limit": bool(is_full[index] and more.margin[index, 0] >= 0),
                }


def _note_idle_parts(options: Options, notes: Notes) -> None:
    """Say which parts of the response are switched on but have nothing to work with."""
    response, fleet = options.response, options.fleet
    causes = {
        key: f"{table} has no rows, or none that were public by `as_of`"
        for key, table in TABLES.items()
        if fleet.roster.inputs[table].is_empty()
    }
    if np.isnan(fleet["going_forward_cost_kw_yr"]).all():
        causes.setdefault("exit", "no unit has a going-forward cost, which `energy` would give")
    for key, cause in causes.items():
        for year in fleet.years if getattr(response, key) else ():
            if year > options.first_year:
                notes.add(f"No {key} answers to prices: {cause}.", year)


def note_caveats(rows: list[Row], run: Decisions, floor: OfferFloor | None, notes: Notes) -> None:
    _note_idle_parts(run.options, notes)
    areas = run.options.fleet.roster.inputs.areas
    for row in (row for row in rows if row["decision"] == "entry"):
        if floor and set(floor.localities) & set(areas.enclosing(row["locality"])):
            note = "Plants that enter in answer to prices offer at zero, whatever `offer_floor` is."
            notes.add(note, row["year"])
        if row["cost_kw_yr"] <= 0:
            notes.add(
                f"{row['resource']} enters at any price, since its other revenue covers its gross "
                "cost; check that entry_candidates gives both in $/kW-year.",
                row["year"],
            )
    for year in sorted({row["year"] for row in rows if row["at_build_limit"]}):
        bound = {r["locality"] for r in rows if r["at_build_limit"] and r["year"] == year}
        for area in sorted(bound):
            notes.add(
                f"{area}: a yearly build limit binds, so more would enter at these prices; "
                "fleet_decisions names the candidates.",
                year,
            )
    years = [y for y, each in zip(run.options.fleet.years, run.unsettled, strict=True) if each[0]]
    if years:
        notes.add(
            f"Entry and exit did not settle within {MOST_STEPS} steps in {span(years)}, so prices "
            "from then on are no equilibrium. Other sizes of blocks may settle."
        )


def decisions_from(table: pl.DataFrame, options: Options) -> Decisions:
    """Read the rows of fleet_decisions back."""
    run, names = (
        Decisions(options, 1),
        options.fleet.roster["resource"][options.first_rows].tolist(),
    )
    for row in table.filter(pl.col("decision") != "retained").iter_rows(named=True):
        is_entry, year = row["decision"] == "entry", row["year"]
        index = names.index(row["resource"].removesuffix(f" {year}" * is_entry))
        blocks = np.zeros((len(options), 1), dtype=int)
        blocks[index] = round(
            row["icap_mw"] / options.block_mw[index, options.fleet.years.index(year)]
        )
        run.move(year, blocks if is_entry else -blocks, np.zeros(1, dtype=int))
    return run
