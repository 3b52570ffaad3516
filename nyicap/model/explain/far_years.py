"""Notes on the years beyond the Gold Book's schedule: what is held, and prices that cannot last."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import polars as pl

from nyicap.errors import span
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Inputs
from nyicap.market.arrays import Flags, Floats
from nyicap.market.periods import MONTHS_IN_YEAR
from nyicap.model.explain.supply import ResourceSupply
from nyicap.model.fleet.gold_book.existing import month_of_edition
from nyicap.model.fleet.resources import is_in
from nyicap.model.notes import WARNING, Notes
from nyicap.schemas.rows import GeneratorsRow, PeakForecastRow

#: A Gold Book schedules additions, exits and purchases for so many years after its own.
SCHEDULE_YEARS = 10
#: Whole blocks of entry leave the peaking plant's revenue up to about 110% of net CONE.
LASTING_NET_CONE_PCT = 115
#: More plants than this share of an area's requirement cannot go on losing money.
LASTING_LOSERS_PCT = 10
OLD_YEARS = 60
#: No Gold Book's peak grows by this much in a year, so a step of it between two files is a seam.
_JUMP_PCT = 3
_FOSSIL = "Fossil Fuel"
_EXTRAPOLATED = (
    f"{WARNING}These years lie beyond the Gold Book's schedule. Their prices are an extrapolation, "
    "in which no plant of today wears out; fleet_notes says what else is held."
)


def far_years(scenario: Scenario, inputs: Inputs) -> list[int]:
    """Return the scenario's years that lie beyond the schedule of its fleet's Gold Book."""
    edition = max(month_of_edition(inputs, table).year for table in ("fleet", "generators"))
    # A fleet without a date has no schedule that could end.
    if scenario.fleet is None or scenario.mitigation or edition == 1:
        return []
    return [year for year in scenario.years if year > edition + SCHEDULE_YEARS]


class FarYears:
    """A run's far years. Arrays are by resource or area, and by these years."""

    def __init__(self, supply: ResourceSupply, decisions: pl.DataFrame, years: list[int]) -> None:
        self._supply, self._decisions, self._years = supply, decisions, years
        self._scenario, self._inputs = supply.solution.scenario, supply.solution.inputs
        places = np.array([supply.fleet.years.index(year) for year in years])
        #: By year and month: the month's place among the fleet's.
        self._months = places[:, None] * MONTHS_IN_YEAR + np.arange(MONTHS_IN_YEAR)
        auctions = supply.solution.state.auctions
        #: These two are by year, month and area.
        self._price: Floats = auctions.sales["price"][places, :, :, 0]
        self._curves = auctions.curves[supply.solution.resolved.demand.period_of[places]]

    def add_to(self, notes: Notes) -> None:
        always = _EXTRAPOLATED, self._held_rules(), self._held_plants()
        held = [(note, self._years) for note in always]
        for note, years in (*held, *self._peaks(), *self._high_prices(), *self._low_prices()):
            for year in years:
                notes.add(note, year)

    def _held_rules(self) -> str:
        scenario, response = self._scenario, self._scenario.response
        held = ["today's rules and peaking plant", "real costs and energy revenue"]
        held += ["reserve margins", "transfer limits", "SCRs", "outage rates"]
        if scenario.reconcile:
            held.append("the lasting part of the gap to real auctions")
        if scenario.policies:
            held.append("the policies' last MW and nominal premiums")
        falls = response and response.accreditation_falls
        held.append("accreditation" + " beyond the ends of its curves" * bool(falls))
        if response and response.trade:
            kind = "real" if response.long_run_after else "nominal"
            held.append(f"neighbours' limits and {kind} prices")
        if response and response.entry:
            held.append("yearly build limits, which also bound what replaces worn-out entrants")
        return f"Held, unless the scenario or its inputs date a change: {'; '.join(held)}."

    def _held_plants(self) -> str:
        roster, year = self._supply.fleet.roster, self._years[-1]
        existing_mw = self._supply.icap_mw[:, self._months[-1, 0]] * (roster.category == "existing")
        nuclear_mw, fossil_mw = (
            existing_mw[roster.resource_type == kind].sum() for kind in ("Nuclear", _FOSSIL)
        )
        units = self._inputs.rows(GeneratorsRow)
        since = {row["unit"]: day.year for row in units if (day := row["in_service_date"])}
        ages = "A generator list would give their ages."
        if existing_mw[is_in(roster.name, since)].any():
            is_old = is_in(roster.name, (name for name in since if year - since[name] > OLD_YEARS))
            ages = (
                f"Of the total, {existing_mw[is_old].sum():,.0f} MW is over {OLD_YEARS} years old."
            )
        return (
            "No existing, announced or contracted plant leaves for its age, its licence or an "
            f"emissions law. In summer {year}, {existing_mw.sum():,.0f} MW of today's plants still "
            f"run, with {nuclear_mw:,.0f} MW of nuclear and {fossil_mw:,.0f} MW of gas and oil. "
            f"{ages}"
        )

    def _peaks(self) -> Iterator[tuple[str, list[int]]]:
        """Yield where the peaks are assumed, jump between files, or are higher in winter."""
        root, found = self._inputs.areas.root, defaultdict(list)
        rows = {
            (row["year"], row["season"]): row
            for row in self._inputs.rows(PeakForecastRow)
            if (row["locality"], row["load_case"]) == (root, self._scenario.load_case)
        }
        for year in self._years:
            if (summer := rows.get((year, "summer"))) is None:
                continue
            before, winter = rows.get((year - 1, "summer")), rows.get((year, "winter"))
            if summer["basis"] == "assumed":
                found[f"The peaks of {summer['file']} are assumed, and not NYISO's."].append(year)
            step_pct = 100 * (summer["peak_mw"] / before["peak_mw"] - 1) if before else 0.0
            if before and before["file"] != summer["file"] and abs(step_pct) > _JUMP_PCT:
                found[
                    f"{WARNING}{root}'s summer peak jumps by {step_pct:+.1f}% in {year}, where "
                    f"{summer['file']} takes over from {before['file']}. Carry that forecast on."
                ].append(year)
            at = self._supply.solution.resolved.parameters.at_start(year, root)
            is_covered = at.has_winter_requirement and at.is_given("winter_requirement_pct")
            if winter and winter["peak_mw"] > summer["peak_mw"] and not is_covered:
                found[
                    f"{WARNING}{root}'s forecast peak is higher in winter, but the requirements "
                    "follow the summer's, so these prices leave out what the winter would need. "
                    "See `rules.winter_requirements_from` and winter_requirement_pct."
                ].append(year)
        yield from found.items()

    def _high_prices(self) -> Iterator[tuple[str, list[int]]]:
        """Yield the areas and years in which the peaking plant earns far more than net CONE."""
        earned_kw_yr = (self._price * self._curves["icap_to_ucap_divisor"]).sum(axis=1)
        net_cone_kw_yr = self._curves["net_cone_kw_yr"].mean(axis=1)
        share_pct = 100 * earned_kw_yr / np.where(net_cone_kw_yr > 0, net_cone_kw_yr, np.inf)
        for area, years, most_pct in self._beyond(share_pct.T, LASTING_NET_CONE_PCT):
            yield (
                f"{WARNING}{area}'s prices of {span(years)} could not last: the peaking plant "
                f"would earn up to {most_pct:.0f}% of its net CONE, so more would be built. "
                f"{self._why_not_built(area, years)}",
                years,
            )

    def _why_not_built(self, area: str, years: list[int]) -> str:
        if not (self._scenario.response and self._scenario.response.entry):
            return "This scenario has no `response` with entry."
        inner = pl.col("locality").is_in(list(self._inputs.areas.within(area)))
        if self._decisions.filter("at_build_limit", inner, pl.col("year").is_in(years)).height:
            return "A build limit binds; see `response.entry.build_limit_pct`."
        return "Its entry_candidates are too dear, too large or too slow."

    def _low_prices(self) -> Iterator[tuple[str, list[int]]]:
        """Yield the areas and years in which many gas and oil plants stay, though they lose."""
        supply, fleet = self._supply, self._supply.fleet
        ucap_mw, area = supply.ucap_mw[:, self._months], fleet.roster.area
        earned = (ucap_mw * np.moveaxis(self._price, 2, 0)[area]).sum(axis=2)
        cost = (fleet.going_forward_cost_kw_yr * fleet.icap_mw[0] * fleet.present)[:, self._months]
        loses: Flags = (earned < cost.mean(axis=2)) & (fleet.roster.resource_type == _FOSSIL)[
            :, None
        ]
        losing_mw = supply.solution.resolved.arrays.tree.holds[:, area] @ (ucap_mw[..., 0] * loses)
        share_pct = 100 * losing_mw / self._curves["ucap_requirement_mw"][:, 0].T
        has_exit = self._scenario.response and self._scenario.response.exit
        for name, years, most_pct in self._beyond(share_pct, LASTING_LOSERS_PCT):
            cause = (
                "They stay since their hurdle is below 100%, or are retained."
                if has_exit
                else "This scenario has no `response` with exit."
            )
            yield (
                f"{WARNING}{name}'s prices of {span(years)} could not last: gas and oil plants of "
                f"up to {most_pct:.0f}% of its requirement would not cover their going-forward "
                f"costs, so more would leave. {cause}",
                years,
            )

    def _beyond(self, share_pct: Floats, most_pct: float) -> Iterator[tuple[str, list[int], float]]:
        """Yield each area whose share is above the most, with those years and its highest share."""
        for name, own_pct in zip(self._inputs.areas.names, share_pct, strict=True):
            if years := [y for y, pct in zip(self._years, own_pct, strict=True) if pct > most_pct]:
                yield name, years, float(own_pct.max())
