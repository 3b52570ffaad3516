"""A month's demand curves as formulas of the random variables."""

from dataclasses import dataclass
from datetime import date

from nyicap.market.auction import Requirement
from nyicap.model.auctions import area_requirements
from nyicap.model.figures import Figures, Point
from nyicap.model.inputs import Frames, Inputs, Row
from nyicap.scenario import Scenario
from nyicap.simulation.drivers import Drivers
from nyicap.simulation.formulas import Factor, Formula, Product, add, add_multiple
from nyicap.simulation.responses import Response, Responses
from nyicap.simulation.supply import accreditation_factor
from nyicap.simulation.variables import FleetRatio


@dataclass(frozen=True)
class AreaDemand:
    curve: Requirement
    requirement_mw: Formula
    #: Multiplies net CONE, and so the reference price.
    net_cone_factor: Formula
    #: Multiplies the peaking plant's accreditation, and so divides the UCAP prices.
    plant_factor: Formula
    #: What divides the reference price, and the cap, as the fleet's ratios move.
    fleet_divisors: tuple[Formula, Formula]
    #: See `Response.to_excess`.
    excess_response: tuple[float, float]

    @property
    def formulas(self) -> list[Formula]:
        return [self.requirement_mw, self.net_cone_factor, self.plant_factor, *self.fleet_divisors]


class UncertainDemand:
    """A figure that the inputs give, or that the scenario sets outright, follows no driver."""

    def __init__(
        self, scenario: Scenario, inputs: Inputs, frames: Frames, drivers: Drivers
    ) -> None:
        self._areas, self._drivers = inputs.areas, drivers
        for kind in ("load", "requirements", "net_cone"):
            for _, entry in drivers.entries(kind):
                entry.require_known("localities", entry.localities, self._areas.names)
        self._figures, self._curves = Figures(scenario, inputs), frames["monthly_demand_curves"]
        self.responses = Responses(self._figures, frames["fleet_ratios"])

    def curves(self, month: date) -> list[Row]:
        return self._curves.filter(month=month).to_dicts()

    def month(self, month: date) -> list[AreaDemand]:
        rows = self.curves(month)
        peak_mw = {row["locality"]: row["peak_mw"] for row in rows}
        demand = []
        for curve, row in zip(area_requirements(rows), rows, strict=True):
            point, response = self._figures.at(month, curve.name), self.responses.of(row)
            of_fleet, for_reference, for_cap = response.to_ratios
            requirement_mw: Formula = {}
            fleet_factors = tuple(Factor(ratio, 1.0, k) for ratio, k in of_fleet.items())
            before_fleet = self._requirement_mw(point, row, response, peak_mw)
            add_multiple(requirement_mw, before_fleet, 1.0, fleet_factors)
            demand.append(
                AreaDemand(
                    curve,
                    requirement_mw,
                    {self._net_cone(point, row): 1.0},
                    {self._plant(point, row) if response.follows_plant else (): 1.0},
                    (_divisor(for_reference), _divisor(for_cap)),
                    response.to_excess,
                )
            )
        return demand

    def _requirement_mw(
        self, point: Point, row: Row, response: Response, peak_mw: dict[str, float]
    ) -> Formula:
        required_mw = row["ucap_requirement_mw"]
        if not response.to_load:
            return {(): required_mw}
        load, following_mw = self._load(point, peak_mw), required_mw * response.to_load
        formula: Formula = {(): required_mw - following_mw}
        add(formula, load, following_mw)
        for entry, shift in self._drivers.shifts("requirements", point.month):
            if point.locality in (entry.localities or self._areas.names):
                add(formula, (*load, Factor(shift)), required_mw / row["requirement_pct"])
        return formula

    def _load(self, point: Point, peak_mw: dict[str, float]) -> Product:
        """An area's load holds that of the areas within it, so it moves by their MW."""
        factors = []
        for entry, shift in self._drivers.shifts("load", point.month):
            named = set(entry.localities or self._areas.names)
            outermost = [a for a in self._areas.within(point.locality) if a in named]
            outermost = [a for a in outermost if named.isdisjoint(self._areas.enclosing(a)[1:])]
            if not named.isdisjoint(self._areas.enclosing(point.locality)):
                factors.append(Factor(shift))
            elif outermost:
                share = sum(peak_mw[name] for name in outermost) / peak_mw[point.locality]
                factors.append(Factor(shift, 1 - share, share))
        return tuple(factors)

    def _net_cone(self, point: Point, row: Row) -> Product:
        prices = "icap_reference_price", "ucap_reference_price"
        is_fixed = any(point.is_set(name) or point.given(name) is not None for name in prices)
        if is_fixed or row["curve_source"] == "published":
            return ()
        return tuple(
            Factor(shift)
            for entry, shift in self._drivers.shifts("net_cone", point.month)
            if point.locality in (entry.localities or self._areas.names)
        )

    def _plant(self, point: Point, row: Row) -> Product:
        """A driver of a whole technology's accreditation moves the peaking plant's too."""
        value_pct = 100 * row["icap_to_ucap_divisor"] / (1 - point.held("plant_derate_pct") / 100)
        return tuple(
            accreditation_factor(shift, value_pct)
            for entry, shift in self._drivers.shifts("accreditation", point.month)
            if not (entry.name or entry.category)
            and point.plant in (entry.technology or [point.plant])
            and point.locality in self._areas.zones_in(entry.zone or self._areas.root)
        )


def _divisor(by_ratio: dict[FleetRatio, float]) -> Formula:
    return {(): 1.0} | {(Factor(ratio),): k for ratio, k in by_ratio.items()}
