"""Each resource's share of the step's results: its UCAP, offer and award, and their tables."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import polars as pl

from nyicap.market.accreditation import scaled_value_pct, unforced_share
from nyicap.market.arrays import Floats, Indices, sum_by
from nyicap.market.auction import KW_PER_MW
from nyicap.market.curves import floor_shape
from nyicap.market.periods import MONTHS_IN_SEASON, MONTHS_IN_YEAR
from nyicap.model.explain.auctions import Auctions
from nyicap.model.explain.rows import Coded, ResourceMonths, rows_by_axes
from nyicap.model.explain.seasons import Groups
from nyicap.model.fleet.resources import Fleet, Resource
from nyicap.model.notes import Notes
from nyicap.model.resolve.accreditation import (
    OF_RESOURCE,
    OF_SCENARIO,
    first_months,
    values_as_changed,
)
from nyicap.model.resolve.policies import policy_classes
from nyicap.model.solution import Solution
from nyicap.model.step.demand import fleet_wsr
from nyicap.model.step.market import NONE
from nyicap.schemas import results
from nyicap.schemas.fleet import MONTHLY_FLEET
from nyicap.schemas.reconciliation import CATEGORY
from nyicap.schemas.table import SEASONS


class ResourceSupply:
    """A solution by resource. Arrays are by resource and month of `fleet`, if not said otherwise.

    `fleet` is the solution's own unless decisions have changed it. Then `source` gives the row that
    each resource had, or for an entrant that of its candidate.
    """

    def __init__(
        self, solution: Solution, fleet: Fleet | None = None, source: Indices | None = None
    ) -> None:
        self.solution, resolved = solution, solution.resolved
        self.fleet = fleet = resolved.fleet if fleet is None else fleet
        source = np.arange(len(fleet.roster)) if source is None else source
        self._name, self._state = solution.scenario.name, solution.state.supply
        self._factors = resolved.factors.only(source, len(fleet.months))
        self._interim_share = resolved.interim_share[source, : len(fleet.months)]
        self._step = resolved.step_of[source]
        #: The months that the step has cleared.
        self.is_asked = fleet.in_years(solution.scenario.years)

    def _of_steps(self, by_step: Floats) -> Floats:
        """Give each resource its step's figure, from an array by year, month and step."""
        return by_step.reshape(-1, by_step.shape[-1])[: len(self.fleet.months)].T[self._step]

    @cached_property
    def _value_pct(self) -> Floats:
        """The capacity value by season first, once a triggering resource has sold."""
        factors, marginal = self._factors, self._state.scalings["marginal"]
        year = np.arange(len(self.fleet.months)) // MONTHS_IN_YEAR
        return (
            scaled_value_pct(factors.value_pct, marginal[year, factors.scaling])
            * factors.fuel_share
        )

    @cached_property
    def unforced_share(self) -> Floats:
        """UCAP over ICAP, by season first; zero for an absent resource whose value is unknown."""
        unforced = unforced_share(self._value_pct, self._factors.derate_pct)
        unforced[np.isnan(unforced)] = 0
        return unforced

    @cached_property
    def rated_ucap_mw(self) -> Floats:
        """The UCAP at each season's rating, by season first, whether or not it is running."""
        return self.fleet.icap_mw * self.unforced_share

    @cached_property
    def icap_mw(self) -> Floats:
        return self.fleet.of_season(self.fleet.icap_mw) * self.fleet.running

    @cached_property
    def ucap_mw(self) -> Floats:
        return self.fleet.of_season(self.rated_ucap_mw) * self.fleet.running * self._interim_share

    @cached_property
    def offered_mw(self) -> Floats:
        """UCAP less its share of its area's unoffered, unsold and exported MW."""
        before_mw: Floats = self._state.step_mw.swapaxes(1, 2)
        after_mw: Floats = self.solution.state.auctions.offers["mw"]
        offered_share = after_mw / np.where(before_mw > 0, before_mw, 1)
        return np.maximum(self.ucap_mw, 0) * self._of_steps(offered_share)

    @cached_property
    def own_price(self) -> Floats:
        """The offer, before any floor."""
        return self._of_steps(self._state.own_price)

    @cached_property
    def offer_price(self) -> Floats:
        return self._of_steps(self.solution.state.auctions.offers["price"])

    @cached_property
    def floor_shape(self) -> Floats:
        """The monthly price that a floor of $1/kW-year sets."""
        fleet, by_area = self.fleet, self._state.shaping["shaping_factor"][: len(self.fleet.years)]
        shaping = by_area.T.repeat(MONTHS_IN_YEAR, axis=1)[fleet.roster.area]
        summer_mw, winter_mw = self.rated_ucap_mw * fleet.season_share
        return floor_shape(self.rated_ucap_mw[0], shaping, fleet.is_winter, summer_mw, winter_mw)

    @cached_property
    def _offering(self) -> ResourceMonths:
        return ResourceMonths(self._name, self.fleet, self.is_asked & (self.icap_mw > 0))

    def monthly_supply(self) -> pl.DataFrame:
        fleet = self.fleet
        months_running = MONTHS_IN_SEASON * fleet.season_share.sum(axis=0)
        yearly_usd = fleet.going_forward_cost_kw_yr * fleet.icap_mw[0] * KW_PER_MW
        return self._offering.frame(
            results.MONTHLY_SUPPLY,
            icap_mw=self.icap_mw,
            accreditation_method=self._methods(),
            capacity_value_pct=fleet.of_season(self._value_pct) * self._interim_share,
            derate_pct=fleet.of_season(self._factors.derate_pct),
            ucap_mw=self.ucap_mw,
            offered_ucap_mw=self.offered_mw,
            monthly_cost_usd=yearly_usd / np.where(months_running > 0, months_running, np.inf),
            offer_price=self.own_price,
            floor_shape=self.floor_shape,
        )

    def _methods(self) -> Coded:
        """Name where each resource's capacity value comes from, in each month."""
        roster, methods = self.fleet.roster, self.solution.resolved.values.method
        methods = methods[:, :, : len(self.fleet.years)]
        each: list[str] = methods.ravel().tolist()
        texts = {name: code for code, name in enumerate(dict.fromkeys(each))}
        codes = np.array([texts[name] for name in each]).reshape(*methods.shape[:2], -1)
        codes = codes[roster.technology_index, roster.area].repeat(MONTHS_IN_SEASON, axis=1)
        source = self.fleet.of_season(self._factors.source)
        codes[source == OF_SCENARIO], codes[source == OF_RESOURCE] = len(texts), len(texts) + 1
        return Coded([*texts, "scenario", "given"], codes)

    def supply_deductions(self) -> pl.DataFrame:
        rows = ResourceMonths(self._name, self.fleet, self.is_asked & (self.ucap_mw < 0))
        return rows.frame(results.SUPPLY_DEDUCTIONS, deducted_ucap_mw=-self.ucap_mw).sort(
            "month", "resource"
        )

    def capacity_values(self) -> pl.DataFrame:
        resolved, years = self.solution.resolved, self.fleet.years
        values = values_as_changed(resolved.values, resolved.fleet, resolved.scenario)
        values = values.at(self._state.scalings["marginal"][: len(years)])
        scaling = resolved.values.scaling[:, :, : len(years)]
        measure = resolved.values.scalings["measure"][scaling]
        penetration = self._state.penetration[np.arange(len(years))[:, None], measure, [0, 1]]
        axes = {
            "technology": list(resolved.inputs.technologies),
            "locality": resolved.inputs.areas.names,
        }
        table = rows_by_axes(
            results.CAPACITY_VALUES,
            self._name,
            {**axes, "year": years, "season": SEASONS},
            accreditation_method=values.method,
            penetration=np.where(scaling, penetration, np.nan),
            capacity_value_pct=values.value_pct,
        )
        known = table.filter(pl.col("year").is_in(resolved.scenario.years)).drop_nulls(
            "capacity_value_pct"
        )
        return known.sort("year", "season", "locality", "technology")

    def note_values_off_curves(self, notes: Notes) -> None:
        """Note each technology whose penetration lies beyond the known points of its curve."""
        values, fleet = self.solution.resolved.values, self.fleet
        technologies = list(self.solution.inputs.technologies)
        icap_mw = sum_by(
            fleet.roster.technology_index, len(technologies), first_months([self.icap_mw] * 2)
        )
        is_marginal = values.method[:, :, : len(fleet.years)] == "marginal"
        for technology, area, year, season in np.argwhere(is_marginal & (icap_mw != 0)[:, None]):
            scaling = values.scalings[values.scaling[technology, area, year, season]]
            penetration = self._state.penetration[year, scaling.measure, season]
            first, *_, last = values.curve(scaling)["penetration"][[0, -1]]
            # The end points are themselves rounded.
            if not first * 0.999 <= penetration <= last * 1.001:
                notes.add(
                    f"{technologies[technology]} penetration of {penetration:,.1f} is outside its "
                    f"marginal curve's known range, {first:,.1f} to {last:,.1f}; the value at the "
                    "nearest end is used.",
                    fleet.years[year],
                )

    def _area_totals(self, by_season: Floats) -> Floats:
        """Add up what counts in translation factors, by year, area and season."""
        roster, holds = self.fleet.roster, self.solution.resolved.arrays.tree.holds
        area = np.where(roster.in_translation_factor, roster.area, NONE)
        own = sum_by(
            area, len(holds), first_months(by_season) * first_months([self.fleet.running] * 2)
        )
        return np.stack([own[inner].sum(axis=0) for inner in holds], axis=1)

    @cached_property
    def non_firm_loss_mw(self) -> Floats:
        """By year, area and season: the UCAP that it would gain if all its fuel were firm."""
        kept = self._factors.fuel_share
        return self._area_totals(
            self.rated_ucap_mw / np.where(kept > 0, kept, 1) - self.rated_ucap_mw
        )

    def fleet_ratios(self) -> pl.DataFrame:
        fleet, areas = self.fleet, self.solution.inputs.areas.names
        totals = self._state.totals[: len(fleet.years)]
        shaping = self._state.shaping[: len(fleet.years)]
        ratio = [
            [fleet_wsr(totals[:, a], year) for a in range(len(areas))]
            for year in range(len(totals))
        ]
        completed = fleet.roster.completion_pct[:, None] / 100
        table = rows_by_axes(
            results.FLEET_RATIOS,
            self._name,
            {"year": fleet.years, "locality": areas, "season": SEASONS},
            generating_capability_mw=self._area_totals(fleet.capability_mw * completed),
            non_firm_loss_mw=self.non_firm_loss_mw,
            winter_summer_ratio=np.dstack([ratio] * len(SEASONS)),
            shaping_factor=np.dstack([shaping["shaping_factor"]] * len(SEASONS)),
            **{
                n: totals[n] for n in ("icap_mw", "ucap_mw", "portfolio_ucap_mw", "interim_ucap_mw")
            },
        )
        return table.sort("year", "season", maintain_order=True)

    def awards(self, auctions: Auctions) -> tuple[Floats, Floats]:
        """Return each resource's award and price. A step's offers share its award pro rata."""
        step_mw = auctions.offers["mw"]
        sold = np.array([each.clearing.awarded_mw for each in auctions.cleared]) / np.where(
            step_mw > 0, step_mw, 1
        )
        awarded_mw, price = np.zeros((2, *self.icap_mw.shape))
        awarded_mw[:, self.is_asked] = self.offered_mw[:, self.is_asked] * sold.T[self._step]
        price[:, self.is_asked] = np.array(
            [each.clearing.paid_price for each in auctions.cleared]
        ).T[self._step]
        return awarded_mw, price

    def monthly_awards(self, auctions: Auctions) -> pl.DataFrame:
        awarded_mw, price = self.awards(auctions)
        return self._offering.frame(
            results.MONTHLY_AWARDS,
            offered_ucap_mw=self.offered_mw,
            offer_price=self.offer_price,
            awarded_ucap_mw=awarded_mw,
            price=price,
            monthly_revenue_usd=awarded_mw * price * KW_PER_MW,
        )

    def awarded_by_type_mw(self, auctions: Auctions) -> Floats:
        """Return the awards by month of the scenario, area and policy class, with none first."""
        roster, classes = self.fleet.roster, [None, *policy_classes(self.solution.inputs)]
        kind = roster.area * len(classes) + np.array(
            [classes.index(name) for name in roster.policy], np.intp
        )
        count = len(self.solution.inputs.areas.names) * len(classes)
        return sum_by(kind, count, self.awards(auctions)[0][:, self.is_asked]).T


def resource_revenues(
    stacks: pl.DataFrame, awards: pl.DataFrame, resources: Iterable[Resource]
) -> pl.DataFrame:
    """Sum each resource's year, from supply_stacks and resource_awards, whose rows go together.

    A cost that is not known leaves the margin blank.
    """
    groups = Groups(stacks, ("year", "resource"))
    revenue_usd = MONTHS_IN_SEASON * groups.sum(awards["monthly_revenue_usd"].to_numpy())
    cost_usd = MONTHS_IN_SEASON * groups.sum(stacks["monthly_cost_usd"].to_numpy())
    margin_usd = pl.Series(revenue_usd - cost_usd, nan_to_null=True)
    owners = {each.resource: each.owner for each in resources}
    yearly = stacks[groups.first]
    yearly = yearly.with_columns(
        *(
            pl.Series(name, groups.sum(stacks[name].to_numpy()) / groups.size, nan_to_null=True)
            for name in (column.name for column in results.YEARLY_COSTS)
        ),
        owner=pl.Series([owners.get(name) for name in yearly["resource"]], dtype=pl.String),
        revenue_usd=revenue_usd,
        going_forward_cost_usd=pl.Series(cost_usd, nan_to_null=True),
        margin_usd=margin_usd,
        # A resource paid just its offer breaks even, to within the rounding of the sums.
        covers_cost=margin_usd > -0.01,
    )
    # The MW that reconcile the fleet to real auctions belong to no one.
    return results.RESOURCE_REVENUES.conform(yearly.filter(pl.col("category") != CATEGORY))


_REASONS = {
    "existing": "In the fleet of the input tables",
    "clcpa": "A policy resource of the input tables",
    "addition": "A proposed project",
}


def monthly_fleet(fleet: Fleet, scenario: str) -> pl.DataFrame:
    resources = fleet.roster.resources
    reasons = [r.reason or _REASONS.get(r.category, "Given in the input tables") for r in resources]
    capability_mw = fleet.capability_mw * (fleet.roster.completion_pct[:, None] / 100)
    seasonal = {
        "icap_mw": fleet.icap_mw,
        "capability_mw": capability_mw,
        "share": fleet.season_share,
    }
    return ResourceMonths(scenario, fleet, fleet.present).frame(
        MONTHLY_FLEET,
        span=np.arange(len(resources)),
        reason=np.array(reasons, dtype=object),
        in_ratios=np.array([resource.in_ratios for resource in resources], bool),
        **{
            f"{s}_{name}": both[at]
            for name, both in seasonal.items()
            for at, s in enumerate(SEASONS)
        },
    )
