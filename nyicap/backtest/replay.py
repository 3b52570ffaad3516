"""Real auctions cleared again, from the MW that NYISO reports and the curves that it published.

A month that lacks a figure is listed with what it lacks. One whose curve was worked back from
prices is marked as a fit.
"""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from nyicap.market.auction import Offers, Requirement
from nyicap.market.clearing import clear
from nyicap.market.periods import capability_year, season_of
from nyicap.model.areas import Areas
from nyicap.model.inputs import Frames, Row, latest_rows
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


@dataclass(frozen=True)
class _Record:
    """What is known of the market's past, from the latest edition of each table."""

    areas: Areas
    curves: list[Row]
    translations: list[Row]
    accreditation: list[Row]
    results: list[Row]

    def divisor(self, result: Row, translation: Row) -> float | None:
        """ICAP price over UCAP price."""
        month, locality = result["month"], result["locality"]
        if translation["ucap_price"] == "peaking_plant":
            value_pct = self._value_pct(translation["peaking_plant"], month, locality)
            return value_pct and value_pct / 100 * (1 - translation["plant_derate_pct"] / 100)
        if translation["icap_requirement_mw"]:
            return float(result["ucap_requirement_mw"] / translation["icap_requirement_mw"])
        reported = (
            1 - row["translation_factor_pct"] / 100
            for row in self.results
            if row["translation_factor_pct"] is not None
            and (row["locality"], _period(row["month"])) == (locality, _period(month))
        )
        return next(reported, None)

    def _value_pct(self, plant: str | None, month: date, locality: str) -> float | None:
        if plant is None:
            return 100.0
        year, season = _period(month)
        values = (
            row["capacity_value_pct"]
            for row in self.accreditation
            if (row["technology"], row["year"], row["locality"]) == (plant, year, locality)
            and row["season"] in (None, season)
            and row["basis"] != "assumed"
        )
        return next(values, None)


def _period(month: date) -> tuple[int, str]:
    return capability_year(month), season_of(month)


def _covering(rows: list[Row], result: Row) -> Row | None:
    found = (
        row
        for row in rows
        if row["first_month"] <= result["month"] <= (row["last_month"] or date.max)
        and row["locality"] in (None, result["locality"])
    )
    return max(found, key=lambda row: (bool(row["locality"]), row["first_month"]), default=None)


def replay_auctions(raw: Frames) -> pl.DataFrame:
    """A row for each month and area of the market_results table whose MW are known."""
    areas, zones, curves, translations, accreditation, results = (
        latest_rows(name, raw[name]).to_dicts()
        for name in (
            *("areas", "zones", "published_curves"),
            *("price_translations", "accreditation", "market_results"),
        )
    )
    record = _Record(Areas.from_rows(areas, zones), curves, translations, accreditation, results)
    by_month: dict[date, dict[str, Row]] = {}
    for result in sorted(results, key=lambda row: row["month"]):
        if result["awarded_ucap_mw"] and result["ucap_requirement_mw"]:
            by_month.setdefault(result["month"], {})[result["locality"]] = dict(result)
    rows = [row for auction in by_month.values() for row in _replay(auction, record)]
    return pl.DataFrame(rows, schema=_SCHEMA)


def _replay(auction: dict[str, Row], record: _Record) -> list[Row]:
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
            _covering(record.curves, result),
            _covering(record.translations, result),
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
