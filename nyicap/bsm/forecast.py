"""The monthly auctions of a study, cleared with any choice of the resources that await a test."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from nyicap.bsm.study import Study
from nyicap.market.auction import KW_PER_MW, Clearing
from nyicap.market.clearing import clear
from nyicap.market.periods import capability_year
from nyicap.model.auctions import MonthlyAuction, monthly_auctions
from nyicap.model.demand import build_demand
from nyicap.model.floors import with_offer_floor
from nyicap.model.inputs import Frames, Row
from nyicap.schemas.results import MONTHLY_DEMAND_CURVES, MONTHLY_SUPPLY


@dataclass(frozen=True)
class Outcome:
    months: list[tuple[MonthlyAuction, Clearing]]
    minimum_price: float

    def area_rows(self) -> list[Row]:
        return [
            {name: curve[name] for name in ("scenario", "year", "season", "month", "locality")}
            | {
                "price": max(area.price, self.minimum_price),
                "own_price": area.own_price,
                "awarded_ucap_mw": area.awarded_ucap_mw,
            }
            for auction, clearing in self.months
            for curve in auction.curves
            for area in [clearing.areas[curve["locality"]]]
        ]

    def mean_price(self, locality: str) -> float:
        prices = (clearing.areas[locality].price for _, clearing in self.months)
        return fmean(max(price, self.minimum_price) for price in prices)

    def revenue_usd(self, resource: str) -> float:
        total = 0.0
        for auction, clearing in self.months:
            own = (auction.supply["resource"] == resource).to_numpy()
            paid = clearing.paid_price[own].clip(self.minimum_price)
            total += float(paid @ clearing.awarded_mw[own]) * KW_PER_MW
        return total


class Forecast:
    def __init__(self, study: Study, supply: Frames, optional: Collection[str]) -> None:
        scenario, inputs = study.scenario, study.inputs
        frames = supply | build_demand(scenario, inputs, supply)
        offers = with_offer_floor(frames[MONTHLY_SUPPLY.name], scenario, inputs, frames)
        self.curves = frames[MONTHLY_DEMAND_CURVES.name]
        self._optional = frozenset(optional)
        self._minimum_price = scenario.rules.minimum_price
        #: Each month's auction, with the first of the run of months that are just like it.
        self._auctions: list[tuple[MonthlyAuction, MonthlyAuction]] = []
        for auction in monthly_auctions(offers, self.curves):
            like = self._auctions[-1][1] if self._auctions else auction
            self._auctions.append((auction, like if auction.is_like(like) else auction))

    def outcome(self, present: Collection[str], years: Sequence[int]) -> Outcome:
        """These years' auctions, without any optional resource but those present."""
        absent = self._optional - set(present)
        cleared, months = {}, []
        for auction, like in self._auctions:
            if capability_year(auction.month) not in years:
                continue
            if like.month not in cleared:
                offers = like.offers
                is_in = np.array([name not in absent for name in offers.name], dtype=bool)
                cleared[like.month] = clear(
                    like.requirements, replace(offers, mw=offers.mw * is_in)
                )
            months.append((auction, cleared[like.month]))
        return Outcome(months, self._minimum_price)
