"""Checks of real results, since a slip in one would be carried into every later year."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from nyicap.inputs.areas import Areas
from nyicap.inputs.selection import Row, row_error
from nyicap.market.periods import capability_year
from nyicap.model.notes import Notes
from nyicap.model.reconciliation.evidence import Evidence
from nyicap.model.reconciliation.market import HALF_CENT, MonthlyMarket
from nyicap.schemas.publication import edition_age

#: The modelled figures may be somewhat off, but not by more than this factor.
_MOST = 1.5


def nested_results(results: pl.DataFrame, areas: Areas, notes: Notes) -> pl.DataFrame:
    """Return the results without those that a newer edition's price of another area rules out."""
    dropped = []
    for inner, outer in _below_a_parent(results, areas):
        if inner["edition"] == outer["edition"]:
            cause = f"expected at least {outer['locality']}'s {outer['spot_price']:.2f}"
            raise row_error(inner, f"{cause}, found {inner['spot_price']:.2f}", "spot_price")
        older, newer = sorted((inner, outer), key=lambda row: edition_age(row["edition"]))
        dropped.append(older)
        notes.add(
            f"{older['locality']}'s price of {older['month']:%Y-%m} in {older['file']} is not "
            f"used, since it cannot go with {newer['locality']}'s in {newer['file']}.",
            capability_year(older["month"]),
        )
    return results.join(pl.DataFrame(dropped, results.schema), ["month", "locality"], "anti")


def _below_a_parent(results: pl.DataFrame, areas: Areas) -> Iterator[tuple[Row, Row]]:
    rows = {(r["month"], r["locality"]): r for r in results.drop_nulls("spot_price").to_dicts()}
    for (month, locality), inner in rows.items():
        for outer in (rows.get((month, area)) for area in areas.enclosing(locality)):
            if outer and inner["spot_price"] < outer["spot_price"] - 2 * HALF_CENT:
                yield inner, outer


def require_plausible(market: MonthlyMarket, evidence: Evidence, results: pl.DataFrame) -> None:
    """Refuse a price far above the cap, and MW far from the modelled requirement."""
    required_mw = market.requirement_mw
    checks = [("spot_price", evidence.spot_price / market.max_price, "at most", market.max_price)]
    for name, mw in (
        ("ucap_requirement_mw", evidence.requirement_mw),
        ("awarded_ucap_mw", evidence.awarded_mw),
    ):
        checks.append((name, np.maximum(mw / required_mw, required_mw / mw), "of", required_mw))
    for column, factor, relation, limit in checks:
        for month, area in np.argwhere(factor > _MOST):
            where = {"month": market.months[month], "locality": market.areas[area]}
            row = results.filter(**where).row(0, named=True)
            cause = f"expected a figure {relation} about {limit[month, area]:,.0f}"
            raise row_error(row, f"{cause}, found {row[column]:,.2f}", column)
