"""A run's decisions on entry and exit: the fleet that they leave, their reasons and their audit."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from nyicap.errors import span
from nyicap.market.arrays import Flags, Floats, Indices, Records
from nyicap.market.periods import MONTHS_IN_YEAR, months_of
from nyicap.model.explain.rows import ResourceMonths
from nyicap.model.fleet.announced import fleet_of
from nyicap.model.fleet.resources import Fleet, Resource
from nyicap.model.notes import Notes
from nyicap.model.resolve.market import ResolvedScenario
from nyicap.model.response.options import TABLES, Options
from nyicap.model.solution import Player, Solution
from nyicap.model.step.loop import Probe
from nyicap.model.step.market import NONE
from nyicap.model.step.search import EVEN, yearly_slope
from nyicap.model.step.state import Appraisal
from nyicap.schemas.response import FLEET_DECISIONS, MONTHLY_EXITS

#: By whether it is an entrant, and whether a further block would pay.
_BREACHES = {
    (True, True): "a further block of {} would gain",
    (True, False): "{} enters, but loses",
    (False, True): "{} leaves, but would have covered its cost by",
    (False, False): "{} stays, but loses",
}


@dataclass(frozen=True)
class Decisions:
    options: Options
    resolved: ResolvedScenario
    #: By year of the fleet and option: the blocks that enter at its start. Below zero, they leave.
    moved: Indices
    unsettled_years: list[int]

    @classmethod
    def of(cls, options: Options, solution: Solution) -> Self:
        search = solution.state.search
        unsettled = [options.fleet.years[at] for at in np.flatnonzero(search.years["is_unsettled"])]
        return cls(options, solution.resolved, search.moved, unsettled)

    @classmethod
    def from_table(cls, table: pl.DataFrame, options: Options, resolved: ResolvedScenario) -> Self:
        """Read the rows of fleet_decisions back."""
        names = [options.fleet.roster.name[plant.rows[0]] for plant in options.plants]
        moved = np.zeros((len(options.fleet.years), len(names)), np.intp)
        for year, name, decision, icap_mw in table[
            "year", "resource", "decision", "icap_mw"
        ].rows():
            if decision != "retained":
                at, is_entry = options.fleet.years.index(year), decision == "entry"
                option = names.index(name.removesuffix(f" {year}" * is_entry))
                moved[at, option] = round(icap_mw / options.block_mw[option, at]) * (
                    1 if is_entry else -1
                )
        return cls(options, resolved, moved, [])

    @cached_property
    def kept(self) -> Floats:
        """By resource and month: the share that has not left."""
        choices, options = self.options.choices, self.options.choices.arrays.options
        kept = np.ones((len(choices.option), len(self.moved)))
        for at in np.flatnonzero(self.moved.min(axis=0) < 0).tolist():
            most = options[at].most_blocks
            kept[choices.option == at] = (most + self.moved[:, at].cumsum()).clip(0) / most
        return kept.repeat(MONTHS_IN_YEAR, axis=1)

    @cached_property
    def _entries(self) -> list[tuple[int, int]]:
        """The year and the option of each entrant."""
        return [(year, option) for year, option in np.argwhere(self.moved > 0).tolist()]

    @cached_property
    def source_rows(self) -> Indices:
        """By resource of `fleet`: its row before the decisions, or that of its candidate."""
        candidates = [self.options.plants[option].rows[0] for _, option in self._entries]
        rows = np.flatnonzero(self.options.fleet.roster.category != "entry")
        return np.concatenate([rows, np.array(candidates, np.intp)])

    @cached_property
    def fleet(self) -> Fleet:
        """The fleet with what enters and without what leaves, up to the scenario's last year."""
        scenario, fleet = self.resolved.scenario, self.options.fleet
        if (self.kept < 1).any():
            fleet = fleet.scaled(self.kept).without(self.kept == 0)
        fleet = fleet.until(scenario.years[-1]).only(
            np.flatnonzero(fleet.roster.category != "entry")
        )
        entrants = [self._entrant(*entry) for entry in self._entries]
        until = scenario.model_copy(update={"years": fleet.years})
        return fleet.plus(fleet_of(entrants, until, self.resolved.inputs)) if entrants else fleet

    def _entrant(self, at: int, option: int) -> Resource:
        plant = self.options.plants[option]
        year = self.options.fleet.years[at]
        blocks = self.moved[at, option]
        block = self.options.fleet.roster.resources[plant.rows[0]]
        return replace(
            block,
            resource=f"{block.resource} {year}",
            summer_icap_mw=float(block.summer_icap_mw * blocks),
            winter_icap_mw=float(block.winter_icap_mw * blocks),
            first_month=months_of(year)[0],
            last_month=months_of(year + plant.option.life_years - 1)[-1],
            completion_pct=100.0,
            reason="Enters, since its expected revenue covers its cost",
        )

    def exits(self) -> pl.DataFrame:
        """Return the rows of monthly_exits."""
        fleet, scenario = self.options.fleet, self.resolved.scenario
        icap_mw = fleet.of_season(fleet.icap_mw) * fleet.running * (1 - self.kept)
        is_gone = (icap_mw > 0) & fleet.in_years(range(scenario.years[-1] + 1))
        return ResourceMonths(scenario.name, fleet, is_gone).frame(MONTHLY_EXITS, icap_mw=icap_mw)

    @cached_property
    def _years(self) -> range:
        """The years in which decisions take effect, by their places in the fleet's."""
        rules = self.resolved.arrays.rules
        return range(
            rules.first_decision_year + 1, rules.last_year + 1 if self.options.plants else 0
        )

    @cached_property
    def _player(self) -> Player:
        return Player(self.resolved)

    def _room(self, year: int) -> tuple[Flags, Flags, Flags]:
        """Flag the options whose lead time has passed, and of those, which can go up and down."""
        options, moved = self.options.choices.arrays.options, self.moved[year]
        is_open = options["lead_years"] <= year - self.resolved.arrays.rules.first_decision_year
        up = options["most_blocks"] * options["is_entry"] - moved
        down = np.where(
            options["is_entry"], moved, options["most_blocks"] + self.moved[: year + 1].sum(axis=0)
        )
        return is_open, is_open & (up > 0), is_open & (down > 0)

    def _marginal_block_prospects(
        self, tried: Mapping[int, Flags], with_later: bool
    ) -> Iterator[tuple[int, Records[Appraisal], Records[Appraisal]]]:
        """Yield each year, the options' prospects, and each tried one's with one more block of it.

        `with_later` says whether the later years' decisions stand.
        """
        for year, flags in tried.items():
            options = np.flatnonzero(flags)
            probes = [Probe(year, option, with_later) for option in (*options, NONE)]
            found = self._player.probe(self.moved, probes)
            more = found[-1, :].copy()
            more[options] = found[np.arange(len(options)), options]
            yield year, found[-1, :], more

    def _is_needed(self, now: Records[Appraisal]) -> Flags:
        """Flag the units whose exit would leave an area short, if the scenario retains those."""
        is_retainable = self.options.choices.arrays.options["is_retainable"]
        return np.asarray(is_retainable & (now["surplus_mw"] < now["ucap_mw"]))

    @cached_property
    def table(self) -> pl.DataFrame:
        """The rows of fleet_decisions, with the figures that were expected at each decision."""
        options, rows = self.options, []
        is_entry = options.choices.arrays.options["is_entry"]
        rooms = {y: self._room(y) for y in self._years}
        is_full = {year: is_entry & is_open & ~up for year, (is_open, up, _) in rooms.items()}
        tried = {year: (self.moved[year] < 0) | is_full[year] for year in rooms}
        for at, now, more in self._marginal_block_prospects(tried, with_later=False):
            year, moved = options.fleet.years[at], self.moved[at]
            is_retained = rooms[at][2] & (now["margin"] < 0) & self._is_needed(now)
            for index in np.flatnonzero((moved != 0) | is_retained).tolist():
                plant, block_mw = options.plants[index], options.block_mw[index, at]
                unit = options.fleet.roster.resources[plant.rows[0]]
                taken = "entry" if plant.option.is_entry else "exit"
                for decision, blocks in (
                    (taken, abs(moved[index])),
                    ("retained", is_retained[index]),
                ):
                    if not (blocks and block_mw):
                        continue
                    expected = (more if decision == "exit" else now)[index]
                    rows.append(
                        {
                            "scenario": self.resolved.scenario.name,
                            "year": year,
                            "resource": unit.resource + f" {year}" * plant.option.is_entry,
                            "zone": unit.zone,
                            "locality": options.fleet.roster.locality[plant.rows[0]],
                            "technology": unit.technology,
                            "decision": decision,
                            "decided_in": year - plant.option.lead_years,
                            "icap_mw": blocks * block_mw,
                            "ucap_mw": blocks * expected.ucap_mw,
                            "revenue_kw_yr": expected.earned / block_mw,
                            "cost_kw_yr": expected.needed
                            / block_mw
                            / options.mean_hurdle(index, at),
                            "needed_kw_yr": expected.needed / block_mw,
                            "at_build_limit": bool(is_full[at][index] and more[index].margin >= 0),
                        }
                    )
        return FLEET_DECISIONS.from_rows(rows)

    def note_caveats(self, notes: Notes) -> None:
        self._note_idle_parts(notes)
        areas, floor = self.resolved.inputs.areas, self.resolved.scenario.offer_floor
        entries = self.table.filter(decision="entry")["year", "resource", "locality", "cost_kw_yr"]
        for year, name, locality, cost_kw_yr in entries.rows():
            if floor and set(floor.localities) & set(areas.enclosing(locality)):
                notes.add(
                    "Plants that enter in answer to prices offer at zero, whatever "
                    "`offer_floor` is.",
                    year,
                )
            if cost_kw_yr <= 0:
                notes.add(
                    f"{name} enters at any price, since its other revenue covers its gross cost; "
                    "check that entry_candidates gives both in $/kW-year.",
                    year,
                )
        for year, area in sorted(
            set(self.table.filter("at_build_limit")["year", "locality"].rows())
        ):
            notes.add(
                f"{area}: a yearly build limit binds, so more would enter at these prices; "
                "fleet_decisions names the candidates.",
                year,
            )
        if years := self.unsettled_years:
            notes.add(
                f"Entry and exit did not settle within {self.resolved.arrays.rules.most_steps} "
                f"steps in {span(years)}, so prices from then on are no equilibrium. Other sizes "
                "of blocks may settle."
            )

    def _note_idle_parts(self, notes: Notes) -> None:
        """Note the parts of the response that are switched on but have nothing to work with."""
        response, fleet = self.options.response, self.options.fleet
        causes = {
            key: f"{table} has no rows, or none that were public by `as_of`"
            for key, table in TABLES.items()
            if fleet.roster.inputs[table].is_empty()
        }
        if np.isnan(fleet.going_forward_cost_kw_yr).all():
            causes.setdefault("exit", "no unit has a going-forward cost, which `energy` would give")
        for key, cause in causes.items():
            for year in fleet.years if getattr(response, key) else ():
                if year > self.options.first_year:
                    notes.add(f"No {key} answers to prices: {cause}.", year)

    def breaches(self) -> Iterator[str]:
        """Yield each block that the final prices contradict by more than blocks' sizes explain.

        It clears again with each block put in or taken back in turn.
        """
        options, rooms = self.options, {year: self._room(year) for year in self._years}
        tried = {year: up for year, (_, up, _) in rooms.items()}
        for year, now, more in self._marginal_block_prospects(tried, with_later=True):
            (_, up, down), tolerance = rooms[year], self._tolerance_kw_yr(year, now)
            gain, mean_gain = (
                (each["earned"] - each["needed"]) / each["ucap_mw"].clip(EVEN)
                for each in (more, now)
            )
            would_pay = up & (more["margin"] > 0) & (gain > tolerance)
            loses = down & (now["margin"] < 0) & (mean_gain < -tolerance) & ~self._is_needed(now)
            for at in np.flatnonzero(would_pay | loses).tolist():
                plant, amount = options.plants[at], abs(gain if would_pay[at] else mean_gain)[at]
                what = _BREACHES[plant.option.is_entry, would_pay[at]]
                yield (
                    f"{options.fleet.years[year]}: "
                    f"{what.format(options.fleet.roster.name[plant.rows[0]])} ${amount:.2f} per "
                    f"kW-year of UCAP, where the size of blocks explains ${tolerance[at]:.2f}"
                )

    def _tolerance_kw_yr(self, year: int, now: Records[Appraisal]) -> Floats:
        """Return by option how far the largest block that is decided with it moves a year's price.

        The move is along the curve of the innermost area that holds both.
        """
        tree, area = self.resolved.arrays.tree, self.options.choices.arrays.options["area"]
        depth = tree.holds.sum(axis=0)[:, None, None]
        shared = (depth * (tree.holds[:, area, None] & tree.holds[:, None, area])).argmax(axis=0)
        stages = self._player.state.auctions.stages
        slope = np.array([yearly_slope(stages[year, :, at]) for at in range(len(depth))])
        is_decided = self.moved[year : year + self.options.response.foresight_years].any(axis=0)
        moves = slope[shared] * now["ucap_mw"] * (is_decided | np.eye(len(area), dtype=bool))
        return np.asarray(moves.max(axis=1))
