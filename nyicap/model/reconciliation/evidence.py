"""What the real auctions show, as arrays by month and area. NaN is a figure that is not known."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from nyicap.market.auction import Floats

_RESULT_COLUMNS = {
    "spot_price": "spot_price",
    "awarded_mw": "awarded_ucap_mw",
    "unsold_mw": "unsold_ucap_mw",
    "requirement_mw": "ucap_requirement_mw",
    "strip_price": "strip_price",
    "monthly_price": "monthly_price",
}


@dataclass(frozen=True)
class Evidence:
    spot_price: Floats
    awarded_mw: Floats
    unsold_mw: Floats
    requirement_mw: Floats
    strip_price: Floats
    #: Of the latest monthly auction that sold the month.
    monthly_price: Floats
    #: Months from that auction to the month sold: 1 for the month after it.
    monthly_lead: Floats

    @property
    def has_forward(self) -> NDArray[np.bool_]:
        """Whether a forward auction has sold each month in any area."""
        return np.asarray(np.isfinite(np.fmax(self.strip_price, self.monthly_price)).any(axis=1))

    @classmethod
    def of(
        cls,
        months: Sequence[date],
        areas: Sequence[str],
        results: pl.DataFrame,
        forwards: pl.DataFrame,
    ) -> Self:
        """From rows of market_results and of forward_auctions. Other months are left out."""
        arrays = {
            name: np.full((len(months), len(areas)), np.nan) for name in cls.__dataclass_fields__
        }
        area_at = {area: index for index, area in enumerate(areas)}

        def index(month: date) -> int:
            return 12 * (month.year - months[0].year) + month.month - months[0].month

        rows = results.filter(
            pl.col("month").is_between(months[0], months[-1]), pl.col("locality").is_in(areas)
        )
        at = list(map(index, rows["month"])), [area_at[area] for area in rows["locality"]]
        for name, column in _RESULT_COLUMNS.items():
            arrays[name][at] = rows[column].to_numpy()
        for name in ("awarded_mw", "requirement_mw"):  # A sheet can show a blank as 0.
            arrays[name][arrays[name] == 0] = np.nan
        arrays["monthly_lead"][np.isfinite(arrays["monthly_price"])] = 1
        columns = ("auction", "posted", "first_month", "last_month", "locality", "price")
        sold = forwards.sort("posted", descending=True, maintain_order=True).select(columns)
        for auction, posted, first_month, last_month, area, price in sold.iter_rows():
            span = np.arange(max(0, index(first_month)), min(len(months), index(last_month) + 1))
            if area in area_at:
                # The latest auction of a month counts, and a report has the very last.
                span = span[np.isnan(arrays[f"{auction}_price"][span, area_at[area]])]
                arrays[f"{auction}_price"][span, area_at[area]] = price
                if auction == "monthly":
                    arrays["monthly_lead"][span, area_at[area]] = span - index(posted)
        return cls(**arrays)
