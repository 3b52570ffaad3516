"""The demand curves of past auctions, and how NYISO translated them to UCAP."""

from dataclasses import dataclass
from datetime import date
from typing import Self

from nyicap.inputs.areas import Areas
from nyicap.inputs.selection import Frames, Row, latest_rows
from nyicap.market.periods import capability_year, season_of


@dataclass(frozen=True)
class Record:
    """What is known of the market's past, from the latest edition of each table."""

    areas: Areas
    curves: list[Row]
    translations: list[Row]
    accreditation: list[Row]
    results: list[Row]

    @classmethod
    def of(cls, raw: Frames) -> Self:
        names = ("published_curves", "price_translations", "accreditation", "market_results")
        areas, zones, *others = (
            latest_rows(name, raw[name]).to_dicts() for name in ("areas", "zones", *names)
        )
        return cls(Areas.from_rows(areas, zones), *others)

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


def covering(rows: list[Row], result: Row) -> Row | None:
    """Return the most specific of the dated rows that holds for a result's month and area."""
    found = (
        row
        for row in rows
        if row["first_month"] <= result["month"] <= (row["last_month"] or date.max)
        and row["locality"] in (None, result["locality"])
    )
    return max(found, key=lambda row: (bool(row["locality"]), row["first_month"]), default=None)
