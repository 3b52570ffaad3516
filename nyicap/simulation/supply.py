"""A month's offers, and the fleet's ratios, as formulas of the random variables."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import polars as pl

from nyicap.market.periods import months_of
from nyicap.model.demand import build_demand
from nyicap.model.fleet import Resource, by_month
from nyicap.model.floors import with_offer_floor
from nyicap.model.inputs import Inputs, Row
from nyicap.model.notes import Notes
from nyicap.model.resource_changes import retire
from nyicap.model.supply import Supply, accredited_supply, scenario_resources, with_anchor_years
from nyicap.scenario import Scenario
from nyicap.schemas.table import SEASONS
from nyicap.simulation.drivers import Drivers
from nyicap.simulation.events import FleetEvents
from nyicap.simulation.formulas import Factor, Formula, Product, add, add_multiple
from nyicap.simulation.variables import FleetRatio, Shift

_COLUMNS = (
    *("month", "resource", "locality", "is_planned", "completion_pct", "in_translation_factor"),
    *("icap_mw", "ucap_mw", "capacity_value_pct", "derate_pct", "offer_price", "floor_price"),
    *(f"{season}_average_pct" for season in SEASONS),
)


class Step(NamedTuple):
    """The offers that have the same area and price in every draw."""

    locality: str
    offer_price: float = 0.0
    floor_price: float = 0.0
    #: What multiplies the offer price.
    price_factors: Product = ()


@dataclass(frozen=True)
class MonthSupply:
    #: UCAP before deductions. Every area has a step at a price of zero.
    ucap_mw: dict[Step, Formula]
    #: Each area's unoffered, unsold and exported UCAP, less any change in its imports.
    deducted_mw: dict[str, Formula]
    floor_follows_net_cone: bool

    @property
    def repricings(self) -> list[Product]:
        """The distinct factors on prices. The first is none."""
        return list(dict.fromkeys(step.price_factors for step in self.ucap_mw))

    @property
    def formulas(self) -> list[Formula]:
        repricings = ({factors: 1.0} for factors in self.repricings)
        return [*self.ucap_mw.values(), *self.deducted_mw.values(), *repricings]


class UncertainSupply:
    def __init__(self, scenario: Scenario, inputs: Inputs) -> None:
        # With the earlier years that the curves move on from.
        self._scenario, self._inputs = with_anchor_years(scenario, inputs), inputs
        self._resources = scenario_resources(scenario, inputs, Notes(scenario))
        self.drivers = Drivers(scenario, inputs, self._resources)
        for _, entry in self.drivers.entries("imports"):
            entry.require_known("locality", [entry.locality], inputs.areas.names)
        self._selections = {
            driver: self.drivers.resources_of(entry)
            for kind in ("accreditation", "outage_rates", "offer_prices")
            for driver, entry in self.drivers.entries(kind)
        }
        planned = self._accredited(self._resources)
        self._events = FleetEvents(self.drivers, self._resources, planned.rows)
        self._widest = self._events.widest_fleet()
        has_mw = pl.col("icap_mw") != 0
        widest = self._accredited(self._widest).rows.filter(has_mw) if self._widest else None
        rows = _with_further(planned.rows.filter(has_mw), widest)

        #: The scenario's own fleet_ratios, capacity_values and demand tables.
        self.frames = {"fleet_ratios": planned.ratios, "capacity_values": planned.capacity_values}
        self.frames |= build_demand(scenario, inputs, self.frames)
        # The floor that an offer of zero would get is the floor of any offer.
        priced = pl.col("year").is_in(scenario.years)
        at_zero = rows.filter(priced).with_columns(offer_price=0.0)
        floors = with_offer_floor(at_zero, scenario, inputs, self.frames)["offer_price"]
        self._rows = pl.concat(
            [
                rows.filter(priced).with_columns(floor_price=floors),
                rows.filter(~priced).with_columns(floor_price=0.0),
            ]
        ).select(_COLUMNS)

    def _accredited(self, resources: list[Resource]) -> Supply:
        return accredited_supply(self._scenario, self._inputs, resources, Notes(self._scenario))

    def month(self, month: date) -> MonthSupply:
        areas = self._inputs.areas.names
        ucap_mw: dict[Step, Formula] = defaultdict(dict, {Step(name): {} for name in areas})
        deducted_mw: dict[str, Formula] = {name: {} for name in areas}
        offer_prices = self._shifts_by_resource("offer_prices", month)
        for row, presence, factors in self._resources_in(month):
            if row["ucap_mw"] < 0:
                add(deducted_mw[row["locality"]], (), -row["ucap_mw"])
                continue
            price = row["offer_price"]
            repricing = tuple(map(Factor, offer_prices[row["resource"]])) if price else ()
            step = Step(row["locality"], price, row["floor_price"], repricing)
            add_multiple(ucap_mw[step], presence, row["ucap_mw"], factors)
        for entry, shift in self.drivers.shifts("imports", month):
            add(deducted_mw[entry.locality], (Factor(shift),), -1.0)
        floor = self._scenario.offer_floor
        return MonthSupply(dict(ucap_mw), deducted_mw, bool(floor and floor.floor_kw_yr is None))

    def ratio(self, ratio: FleetRatio) -> tuple[Formula, Formula]:
        """Its numerator and denominator, summed as `fleet_ratios` sums them."""
        inside = self._inputs.areas.within(ratio.locality)
        if ratio.column == "winter_summer_ratio":
            october = months_of(ratio.year, "summer")[-1]
            return self._rating_mw("winter", october, inside), self._rating_mw(
                "summer", october, inside
            )
        ucap_mw: Formula = {}
        icap_mw: Formula = {}
        for row, presence, factors in self._resources_in(months_of(ratio.year, ratio.season)[0]):
            if row["in_translation_factor"] and row["locality"] in inside:
                value_pct = row["capacity_value_pct"]
                if ratio.column == "portfolio_ucap_mw":
                    value_pct = row[f"{ratio.season}_average_pct"]
                unforced = value_pct / 100 * (1 - row["derate_pct"] / 100)
                add_multiple(ucap_mw, presence, row["icap_mw"] * unforced, factors)
                add_multiple(icap_mw, presence, row["icap_mw"])
        return ucap_mw, icap_mw

    def _rating_mw(self, season: str, october: date, localities: list[str]) -> Formula:
        rating_mw: Formula = {}
        rows = self._octobers[season].filter(pl.col("locality").is_in(localities), month=october)
        for row in rows.iter_rows(named=True):
            add_multiple(rating_mw, self._events.presence(row), row["rating_mw"])
        return rating_mw

    @cached_property
    def _octobers(self) -> dict[str, pl.DataFrame]:
        """The fleet of each October at each season's ratings, running that month or not."""

        def fleet(resources: list[Resource]) -> pl.DataFrame:
            scenario, inputs = self._scenario, self._inputs
            rows = retire(by_month(resources, scenario, inputs), scenario, inputs, Notes(scenario))
            return rows.filter(pl.col("month").dt.month() == 10, "in_winter_summer_ratio")

        def rated(rows: pl.DataFrame, season: str) -> pl.DataFrame:
            rating_mw = pl.col(f"{season}_icap_mw") * pl.col(f"{season}_share")
            columns = "month", "resource", "locality", "completion_pct"
            return rows.filter(rating_mw != 0).select(*columns, rating_mw=rating_mw)

        planned, widest = fleet(self._resources), fleet(self._widest or self._resources)
        return {s: _with_further(rated(planned, s), rated(widest, s)) for s in SEASONS}

    def _resources_in(self, month: date) -> Iterator[tuple[Row, Formula, Product]]:
        """Each row, the multiple of it that is in service, and the factors on its UCAP."""
        accreditation = self._shifts_by_resource("accreditation", month)
        outage_rates = self._shifts_by_resource("outage_rates", month)
        for row in self._rows.filter(month=month).iter_rows(named=True):
            name = row["resource"]
            if row["icap_mw"] < 0:
                yield row, {(): 1.0}, ()
            elif presence := self._events.presence(row):
                factors = _ucap_factors(row, accreditation[name], outage_rates[name])
                yield row, presence, tuple(factors)

    def _shifts_by_resource(self, kind: str, month: date) -> dict[str, list[Shift]]:
        shifts: dict[str, list[Shift]] = defaultdict(list)
        for _, shift in self.drivers.shifts(kind, month):
            for name in self._selections[shift.driver]:
                shifts[name].append(shift)
        return shifts


def _with_further(planned: pl.DataFrame, widest: pl.DataFrame | None) -> pl.DataFrame:
    parts = [planned.with_columns(is_planned=True)]
    if widest is not None:
        further = widest.join(planned, ["month", "resource"], "anti", maintain_order="left")
        parts.append(further.with_columns(is_planned=False))
    return pl.concat(parts)


def accreditation_factor(shift: Shift, capacity_value_pct: float) -> Factor:
    """No driver takes a capacity value above 100%."""
    return Factor(shift, high=max(1.0, 100 / capacity_value_pct))


def _ucap_factors(
    row: Row, accreditation: list[Shift], outage_rates: list[Shift]
) -> Iterator[Factor]:
    if value_pct := row["capacity_value_pct"]:
        yield from (accreditation_factor(shift, value_pct) for shift in accreditation)
    if 0 < (derate := row["derate_pct"] / 100) < 1:
        for shift in outage_rates:
            yield Factor(shift, 1 / (1 - derate), -derate / (1 - derate), low=0.0)
