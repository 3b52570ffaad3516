"""Corrections that make a modelled demand curve the one that a real auction used."""

from collections.abc import Callable
from datetime import date
from functools import cached_property
from itertools import pairwise

import numpy as np
import polars as pl

from nyicap.inputs.selection import Row
from nyicap.market.auction import Floats
from nyicap.schemas.reconciliation import RECONCILIATION

CORRECTED = ("ucap_requirement_mw", "ucap_reference_price", "ucap_max_price")
_FACTORS = ("requirement_factor", "reference_price_factor", "max_price_factor")


class RealCurves:
    """From rows of the reconciliation table. Without any, it corrects nothing."""

    def __init__(self, rows: pl.DataFrame | None = None) -> None:
        self.rows = RECONCILIATION.empty() if rows is None else rows
        self._factors: dict[date, dict[str, tuple[float, ...]]] = {}
        is_known: dict[date, bool] = {}
        columns = self.rows.select("month", "locality", "auction_price", *_FACTORS)
        for month, locality, price, *factors in columns.iter_rows():
            self._factors.setdefault(month, {})[locality] = tuple(factors)
            is_known[month] = is_known.get(month, True) and price is not None
        #: The months with a result in every area.
        self.known_months = {month for month, known in is_known.items() if known}
        #: The months that differ from the month before, in a factor or in being known.
        self.breaks = [
            month
            for before, month in pairwise(sorted(is_known))
            if (self._factors[before], is_known[before]) != (self._factors[month], is_known[month])
        ]

    @cached_property
    def error_sd_mw(self) -> dict[tuple[int, str], Floats]:
        """The standard deviation of the gap in each month, by year and area."""
        groups = self.rows.group_by("year", "locality").agg("error_sd_mw")
        return {(year, area): np.array(mw) for year, area, mw in groups.iter_rows()}

    def corrected(self, curve: Row, month: date, is_set: Callable[[str], bool]) -> Row:
        """Return a row of monthly_demand_curves, corrected but for what the scenario sets.

        The ICAP figures stay, so the correction shows in what translates them to UCAP.
        """
        curve = dict(curve)
        factors = self._factors.get(month, {}).get(curve["locality"], (1, 1, 1))
        for name, factor in zip(CORRECTED, factors, strict=True):
            is_requirement = name == "ucap_requirement_mw"
            if factor == 1 or is_set(name) or (is_requirement and is_set("translation_factor_pct")):
                continue
            curve[f"modelled_{name}"], curve[name] = curve[name], curve[name] * factor
            if is_requirement:
                unforced_pct = 100 - curve["translation_factor_pct"]
                curve["translation_factor_pct"] = 100 - unforced_pct * factor
                curve["ucap_zero_crossing_mw"] = curve["ucap_zero_crossing_mw"] * factor
            elif name == "ucap_reference_price":
                curve["icap_to_ucap_divisor"] = curve["icap_to_ucap_divisor"] / factor
        return curve
