"""What a response adds to the fleet before any search: contracts, and trade as priced offers."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise

import numpy as np

from nyicap.errors import suggest
from nyicap.inputs.scenario.response import Response
from nyicap.inputs.selection import Inputs, Row, row_error
from nyicap.market.periods import MONTHS_IN_SEASON, add_months, months_of
from nyicap.market.trade import trade_steps
from nyicap.model.fleet.resources import Array, Fleet, Resource
from nyicap.model.fleet.trade_terms import terms_in
from nyicap.schemas.table import SEASONS


def contracted_resources(response: Response, inputs: Inputs) -> Iterator[Resource]:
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


def with_trade(fleet: Fleet, first_year: int) -> Fleet:
    """Offer the flows to each market of the neighbors table at its price, from this year on."""
    inputs = fleet.roster.inputs
    terms = inputs.shared_rows("neighbors")
    lines = {row["line"] for row in inputs.shared_rows("udrs")}
    control_areas = {row["control_area"].upper() for row in inputs.shared_rows("net_purchases")}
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
            fleet = _with_steps(fleet, name if kind == "udr" else name.upper(), kind, rows)
    return fleet


def _with_steps(fleet: Fleet, name: str, kind: str, terms: list[Row]) -> Fleet:
    """`terms` has a row for each of the fleet's last seasons."""

    def by_month(column: str) -> Array:
        later = np.array([row[column] for row in terms], dtype=float).repeat(MONTHS_IN_SEASON)
        return np.concatenate([np.full(len(fleet.months) - len(later), np.nan), later])

    roster, price = fleet.roster, by_month("source_price")
    is_flow = (roster["resource"] == (name if kind == "udr" else f"{name} {kind}s"))[:, None]
    usual_mw = abs(fleet.of_season(fleet.by_season("icap_mw")) * fleet["running"] * is_flow).sum(0)
    limit_mw = np.fmax(
        by_month("export_limit_mw" if kind == "export" else "import_limit_mw"), usual_mw
    )
    steps = trade_steps(kind, usual_mw, limit_mw, price, by_month("dead_band_price"))
    (label, usual), *further = steps.items()
    responds = ~np.isnan(price)
    if kind == "export":
        # The usual exports are in the fleet already, so only the rest is still to deduct.
        further.append((f" further{label}", usual._replace(ucap_mw=usual.ucap_mw + usual_mw)))
    else:
        # An offer that the scenario gives stands.
        is_free = np.isnan(fleet["offer_price"]) & ~fleet["offers_cost"]
        fleet = fleet.with_values(is_flow & responds & is_free, offer_price=usual.price.clip(0))
    zone = roster.inputs.areas.zone_for(roster.inputs.areas.root)
    for label, step in further:
        if (mw := step.ucap_mw * responds).any():
            offer = Resource(
                *(f"{name}{label}", zone, "import", kind, terms[0]["basis"], 0.0, 0.0),
                first_month=fleet.months[responds.argmax()],
                monthly_icap_mw=dict(zip(fleet.months, mw.tolist(), strict=True)),
                reason=step.after("The usual exports").reason,
                in_ratios=False,
                bears_deductions=False,
            )
            added = Fleet.of([offer], fleet.years, roster.inputs)
            fleet = fleet.plus(added.with_values(offer_price=np.fmax(step.price, 0)))
    return fleet
