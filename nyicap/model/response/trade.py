"""What a response adds to the fleet before any search: contracts, and trade as priced offers."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np

from nyicap.errors import suggest
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.response import Response
from nyicap.inputs.selection import Inputs, row_error
from nyicap.market.arrays import Floats
from nyicap.market.periods import MONTHS_IN_SEASON, add_months, capability_year, months_of
from nyicap.market.trade import trade_steps
from nyicap.model.fleet.resources import Fleet, Resource
from nyicap.model.fleet.trade_terms import terms_in
from nyicap.model.response.long_run import neighbor_price_growth
from nyicap.schemas.rows import NeighborsRow, NetPurchasesRow, UdrsRow
from nyicap.schemas.table import SEASONS


def contracted_resources(response: Response, inputs: Inputs) -> Iterator[Resource]:
    """Yield the capacity that is built on a schedule, whatever the prices."""
    named = set()
    for contract in response.contracted:
        contract.require_known("zone", [contract.zone], inputs.areas.locality_of)
        contract.require_known("technology", [contract.technology], inputs.technologies)
        name = f"Contracted {contract.zone} {contract.technology}"
        if name in named:
            raise contract.error("this zone and technology have a schedule already; merge the two")
        named.add(name)
        for year, after in pairwise([*sorted(contract.by_year_mw), None]):
            assert year
            mw = contract.by_year_mw[year]
            last = add_months(months_of(after)[0], -1) if after else date.max
            yield Resource(
                *(name, contract.zone, contract.technology, "contracted", "assumed", mw, mw),
                first_month=months_of(year)[0],
                last_month=last,
                offer_price=0.0,
                reason="Contracted on a schedule that ignores prices",
            )


def first_response_year(response: Response, inputs: Inputs) -> int:
    """Return the year after which the market answers to prices. A new result does not move it."""
    months = inputs["published_curves"]["first_month"]
    months = months if len(months) else inputs["market_results"]["month"]
    if not response.first_year and not len(months):
        raise response.error("no demand curve is published, so give the first year as `from`")
    return response.first_year or capability_year(max(months))


def with_trade(fleet: Fleet, scenario: Scenario) -> tuple[Fleet, list[Fleet]]:
    """Offer the flows to each market of the neighbors table at its price, if the scenario trades.

    Return the fleet with the usual flows priced, and any fleet of further flows.
    """
    if not (scenario.response and scenario.response.trade):
        return fleet, []
    first_year = first_response_year(scenario.response, fleet.roster.inputs) + 1
    roster, offer_price = fleet.roster, fleet.offer_price.copy()
    zone = roster.inputs.areas.zone_for(roster.inputs.areas.root)
    resources, prices = [], []
    modelled = scenario.model_copy(update={"years": fleet.years})
    growth = neighbor_price_growth(modelled, roster.inputs, first_year - 1)
    growth = growth[np.array(fleet.years) >= first_year].repeat(len(SEASONS))
    for name, kind, terms in _flows(fleet, first_year):
        rows = np.flatnonzero(roster.name == (name if kind == "udr" else f"{name} {kind}s"))
        usual_mw = abs(fleet.of_season(fleet.icap_mw[:, rows]) * fleet.running[rows]).sum(axis=0)
        price, band, import_mw, export_mw = _by_month(terms, growth, len(fleet.months))
        limit_mw = np.fmax(export_mw if kind == "export" else import_mw, usual_mw)
        (label, usual), *further = trade_steps(kind, usual_mw, limit_mw, price, band).items()
        responds = ~np.isnan(price)
        if kind == "export":
            # The usual exports are in the fleet already, so only the rest is still to deduct.
            further.append((f" further{label}", replace(usual, ucap_mw=usual.ucap_mw + usual_mw)))
        else:
            # An offer that the scenario gives stands.
            is_free = responds & np.isnan(offer_price[rows]) & ~fleet.offers_cost[rows]
            offer_price[rows] = np.where(is_free, usual.price.clip(0), offer_price[rows])
        for label, step in further:
            if (mw := step.ucap_mw * responds).any():
                resources.append(
                    Resource(
                        *(f"{name}{label}", zone, "import", kind, terms[0]["basis"], 0.0, 0.0),
                        first_month=fleet.months[responds.argmax()],
                        monthly_icap_mw=dict(zip(fleet.months, mw.tolist(), strict=True)),
                        reason=step.after("The usual exports").reason,
                        in_ratios=False,
                        bears_deductions=False,
                    )
                )
                prices.append(np.fmax(step.price, 0))
    offers = Fleet.of(resources, fleet.years, roster.inputs)
    offers = replace(offers, offer_price=np.reshape(prices, offers.present.shape))
    return replace(fleet, offer_price=offer_price), [offers]


def _flows(fleet: Fleet, first_year: int) -> Iterator[tuple[str, str, list[NeighborsRow]]]:
    """Yield each flow's name and kind, with its terms in each season from this year on."""
    inputs = fleet.roster.inputs
    terms = inputs.rows(NeighborsRow)
    lines = {row["line"] for row in inputs.rows(UdrsRow)}
    control_areas = {row["control_area"].upper() for row in inputs.rows(NetPurchasesRow)}
    periods = [(year, season) for year in fleet.years if year >= first_year for season in SEASONS]
    spellings: dict[str, str] = {}
    for name, row in {row["name"]: row for row in terms}.items() if periods else ():
        if name not in lines and name.upper() not in control_areas:
            cause = f"'{name}' is no line of udrs, and no control area of net_purchases"
            raise row_error(row, f"{cause}; {suggest(name, lines | control_areas)}", "name")
        if (first := spellings.setdefault(name.upper(), name)) != name:
            raise row_error(row, f"'{name}' is also given as '{first}'; spell it one way", "name")
        rows = [terms_in(terms, name, *period) for period in periods]
        for kind in ["udr"] if name in lines else ["import", "export"]:
            yield name if kind == "udr" else name.upper(), kind, rows


def _by_month(terms: list[NeighborsRow], growth: Floats, months: int) -> Floats:
    """Return the price, its dead band and two limits by month, from those of the last seasons."""
    figures = np.full((months, 4), np.nan)
    by_season = np.array(
        [
            (
                row["source_price"],
                row["dead_band_price"],
                row["import_limit_mw"],
                row["export_limit_mw"],
            )
            for row in terms
        ],
        dtype=float,
    )
    # A row that names its year is in that year's dollars.
    by_season[:, :2] *= np.where([row["year"] is None for row in terms], growth, 1.0)[:, None]
    figures[months - len(terms) * MONTHS_IN_SEASON :] = by_season.repeat(MONTHS_IN_SEASON, axis=0)
    return figures.T
