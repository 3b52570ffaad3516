"""A fleet as the auction meets it: accredited, priced, and less its areas' deductions."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Inputs
from nyicap.market.accreditation import unforced_share
from nyicap.market.deductions import less_deductions, sum_by
from nyicap.market.periods import MONTHS_IN_YEAR, capability_year
from nyicap.model.accreditation import Accreditation, accredit, first_months, require_known
from nyicap.model.alignment import derate_scales
from nyicap.model.capacity_values import CapacityValues, Value
from nyicap.model.derates import note_unused_derates
from nyicap.model.figures import Figures
from nyicap.model.fleet.announced import base_fleet
from nyicap.model.fleet.resources import Array, Fleet
from nyicap.model.interim import interim_shares
from nyicap.model.notes import Notes
from nyicap.model.offers import OfferTerms
from nyicap.model.ratios import OCTOBER, FleetRatios, counted_in, ratio_or_one, with_inner_areas
from nyicap.schemas.table import SEASONS


@dataclass(frozen=True)
class Supply:
    """Arrays are by resource and month, as the fleet's are, unless they say otherwise."""

    figures: Figures
    fleet: Fleet
    #: Each technology's value, before the scenario's changes.
    values: Value
    factors: Accreditation

    @classmethod
    def of(cls, fleet: Fleet, scenario: Scenario, inputs: Inputs, notes: Notes) -> Self:
        figures = Figures(scenario, inputs, fleet.real_curves)
        running_mw = first_months(fleet.by_season("icap_mw")) * first_months([fleet["running"]] * 2)
        icap_mw = sum_by(fleet.roster["technology_index"], len(inputs.technologies), running_mw)

        def installed_mw(year: int, season: str) -> Array:
            return icap_mw[:, fleet.years.index(year), SEASONS.index(season)]

        values = CapacityValues(figures, fleet.years, installed_mw).table(notes)
        scales = None
        if scenario.fleet and scenario.fleet.align_derates:
            base = base_fleet(scenario, inputs, Notes(scenario))
            scales = derate_scales(base, fleet.years, values, figures, notes)
        factors = accredit(fleet, values, scenario.accreditation, scales)
        require_known(factors, fleet, fleet["present"], scenario, inputs)
        note_unused_derates(inputs, notes)
        return cls(figures, fleet, values, factors)

    @cached_property
    def icap_mw(self) -> Array:
        """The ICAP of the month's own season; zero unless the resource is running."""
        icap_mw: Array = self.fleet.of_season(self.fleet.by_season("icap_mw"))
        return icap_mw * self.fleet["running"]

    @cached_property
    def interim(self) -> Array:
        """What multiplies the capacity values in `factors` until a triggering resource sells."""
        return interim_shares(self.fleet, self.factors, self.figures)

    @cached_property
    def ucap_mw(self) -> Array:
        ucap_mw: Array = self.icap_mw * self.fleet.of_season(self.factors.unforced) * self.interim
        return ucap_mw

    @cached_property
    def totals(self) -> dict[str, Array]:
        """The columns of fleet_ratios but the shaping factor, each by area, year and season."""
        fleet, areas = self.fleet, self.figures.inputs.areas

        def by_area(ratio: str, mw: Array) -> Array:
            own_mw = sum_by(counted_in(fleet.roster, ratio), len(areas.names), mw)
            return with_inner_areas(own_mw, areas)

        icap_mw, running = (first_months([each] * 2) for each in (self.icap_mw, fleet["running"]))
        average_pct, derate_pct = map(
            first_months, (self.factors.average_pct, self.factors.derate_pct)
        )
        ucap_mw = icap_mw * first_months(self.factors.unforced)
        kept = first_months([self.factors.fuel_share] * 2)
        counted = {
            "icap_mw": icap_mw,
            "generating_capability_mw": first_months(fleet.by_season("capability_mw")) * running,
            "ucap_mw": ucap_mw,
            "interim_ucap_mw": first_months([self.ucap_mw] * 2),
            "non_firm_loss_mw": ucap_mw / np.where(kept > 0, kept, 1) - ucap_mw,
            "portfolio_ucap_mw": icap_mw * np.nan_to_num(unforced_share(average_pct, derate_pct)),
        }
        octobers = np.s_[:, OCTOBER::MONTHS_IN_YEAR]
        summer_mw, winter_mw = (
            by_area(
                "in_winter_summer_ratio", mw[octobers] * part[octobers] * fleet["present"][octobers]
            )
            for mw, part in zip(fleet.by_season("icap_mw"), fleet.by_season("share"), strict=True)
        )
        totals = {name: by_area("in_translation_factor", mw) for name, mw in counted.items()}
        return totals | {"winter_summer_ratio": np.dstack([ratio_or_one(winter_mw, summer_mw)] * 2)}

    @cached_property
    def ratios(self) -> FleetRatios:
        years, names, totals = self.fleet.years, self.figures.inputs.areas.names, self.totals

        def total(name: str, year: int, season: str, locality: str) -> float:
            where = names.index(locality), years.index(year), SEASONS.index(season)
            return float(totals[name][where])

        return FleetRatios(years, total)

    @cached_property
    def shaping(self) -> Array:
        """A winter offer over its summer offer, by area and year."""
        points = (
            [self.figures.at_start(year, name) for year in self.fleet.years]
            for name in self.figures.inputs.areas.names
        )
        return np.array([list(map(self.ratios.shaping_factor, each)) for each in points])

    @cached_property
    def terms(self) -> OfferTerms:
        return self.terms_on("icap_mw")

    def terms_on(self, rating: str) -> OfferTerms:
        fleet = self.fleet
        summer_ucap_mw, winter_ucap_mw = self.factors.unforced * fleet.by_season(rating)
        return OfferTerms(
            fleet["offer_price"],
            np.where(fleet["offers_cost"], fleet["going_forward_cost_kw_yr"], 0.0)
            * fleet[f"summer_{rating}"],
            summer_ucap_mw,
            summer_ucap_mw * fleet["summer_share"],
            winter_ucap_mw * fleet["winter_share"],
            np.broadcast_to(fleet.is_winter, summer_ucap_mw.shape),
        )

    @cached_property
    def monthly_shaping(self) -> Array:
        return self.shaping.repeat(MONTHS_IN_YEAR, axis=1)[self.fleet.roster["area"]]

    @cached_property
    def offer_price(self) -> Array:
        """The offer, before any floor."""
        return self.terms.price(self.monthly_shaping)

    @cached_property
    def offered_ucap_mw(self) -> Array:
        """UCAP less the resource's share of its area's unoffered, unsold and exported MW."""
        roster, scenario = self.fleet.roster, self.figures.scenario
        names = self.figures.inputs.areas.names
        ucap_mw = self.ucap_mw.clip(0)
        deducted_mw = sum_by(roster["area"], len(names), ucap_mw - self.ucap_mw)
        bearing = np.where(roster["bears_deductions"], roster["area"], -1)
        for month, area in np.argwhere((deducted_mw > sum_by(bearing, len(names), ucap_mw)).T):
            if capability_year(self.fleet.months[month]) in scenario.years:
                raise scenario.error(
                    f"in {self.fleet.months[month]:%Y-%m}, the unoffered, unsold and exported MW "
                    f"of {names[area]} exceed its supply"
                )
        return less_deductions(ucap_mw, bearing, self.offer_price == 0, deducted_mw)
