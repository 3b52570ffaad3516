"""Real auctions cleared again, from the MW that NYISO reports and the curves that it published.

A month that lacks a figure is listed with what it lacks. One whose curve was worked back from
prices is marked as a fit.
"""

import math
from datetime import date

import numpy as np
import polars as pl

from nyicap.analysis.backtest.record import Record, covering
from nyicap.inputs.selection import Frames, Row
from nyicap.market.auction import Offers, Requirement
from nyicap.market.clearing import clear
from nyicap.schemas.table import BASES

REPLAYED = "replayed"
_NO_CURVE = "no published curve"
_NO_TRANSLATION = "no translation to UCAP"
_NO_PARENT = "its parent cannot be replayed"
_INDEPENDENT = ("published", "secondhand")

_SCHEMA = pl.Schema(
    {"month": pl.Date(), "locality": pl.String(), "status": pl.String()}
    | dict.fromkeys(("spot_price", "replayed_price", "error"), pl.Float64())
    | dict.fromkeys(("awarded_ucap_mw", "ucap_requirement_mw"), pl.Float64())
    | {"ucap_reference_price": pl.Float64(), "basis": pl.String()}
    | {"curve_basis": pl.String(), "translation_basis": pl.String(), "is_fit": pl.Boolean()}
)


def replay_auctions(raw: Frames) -> pl.DataFrame:
    """A row for each month and area of the market_results table whose MW are known."""
    record = Record.of(raw)
    by_month: dict[date, dict[str, Row]] = {}
    for result in sorted(record.results, key=lambda row: row["month"]):
        if result["awarded_ucap_mw"] and result["ucap_requirement_mw"]:
            by_month.setdefault(result["month"], {})[result["locality"]] = dict(result)
    rows = [row for auction in by_month.values() for row in _replay(auction, record)]
    return pl.DataFrame(rows, schema=_SCHEMA)


def _replay(auction: dict[str, Row], record: Record) -> list[Row]:
    areas = record.areas
    outer_first = sorted(areas.names, key=lambda name: len(areas.enclosing(name)))
    known: dict[str, Requirement] = {}
    for name in filter(auction.__contains__, outer_first):
        result = auction[name]
        outer = [area for area in areas.enclosing(name)[1:] if area in auction]
        # An area in between needs no curve where it only passed its own parent's price on.
        parent = next((area for area in outer if area in known), None)
        has_parent = parent and auction[parent]["spot_price"] >= auction[outer[0]]["spot_price"]
        curve, translation = (
            covering(record.curves, result),
            covering(record.translations, result),
        )
        divisor = translation and record.divisor(result, translation)
        result["basis"] = None
        if curve is None:
            result["status"] = _NO_CURVE
        elif not (translation and divisor):
            result["status"] = _NO_TRANSLATION
        elif name != areas.root and not has_parent:
            result["status"] = _NO_PARENT
        else:
            reference = curve["icap_reference_price"] / divisor
            result.update(status=REPLAYED, ucap_reference_price=reference)
            result.update(curve_basis=curve["basis"], translation_basis=translation["basis"])
            result["basis"] = max(curve["basis"], translation["basis"], key=BASES.index)
            result["is_fit"] = result["basis"] not in _INDEPENDENT
            known[name] = Requirement(
                name,
                parent,
                result["ucap_requirement_mw"],
                reference,
                curve["zero_crossing_pct"],
                (curve["icap_max_price"] or math.inf) / divisor,
            )
    if known:
        own_mw = [
            _sold_mw(auction[name])
            - sum(_sold_mw(auction[inner]) for inner in known if known[inner].parent == name)
            for name in known
        ]
        offers = Offers(list(known), list(known), np.array(own_mw), np.zeros(len(known)))
        cleared = clear(list(known.values()), offers).areas
        for name in known:
            area = cleared[name]
            auction[name].update(
                replayed_price=area.price, error=area.price - auction[name]["spot_price"]
            )
            if area.price > area.own_price:  # Then a parent's curve gives the price.
                auction[name]["is_fit"] |= auction[str(known[name].parent)]["is_fit"]
    return [auction[name] for name in areas.names if name in auction]


def _sold_mw(result: Row) -> float:
    """The report's excess stands beside the price, and its awards can be a few MW off it."""
    if result["excess_ucap_mw"] is None:
        return float(result["awarded_ucap_mw"])
    return float(result["ucap_requirement_mw"] + result["excess_ucap_mw"])


def replay_summary(replays: pl.DataFrame) -> pl.DataFrame:
    """Each area's unbroken spans of months with one status and basis."""
    order = replays["locality"].unique(maintain_order=True).to_list()
    return (
        replays.sort(pl.col("locality").cast(pl.Enum(order)), "month")
        .group_by(
            pl.struct("locality", "status", "^.*_basis$", "is_fit").rle_id().alias("span"),
            maintain_order=True,
        )
        .agg(
            pl.first("locality"),
            first_month=pl.min("month").dt.strftime("%Y-%m"),
            last_month=pl.max("month").dt.strftime("%Y-%m"),
            months=pl.len(),
            status=pl.first("status"),
            translation_basis=pl.first("translation_basis"),
            curve_basis=pl.first("curve_basis"),
            is_fit=pl.first("is_fit"),
            largest_error=pl.col("error").abs().max(),
        )
        .drop("span")
    )
