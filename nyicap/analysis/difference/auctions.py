"""Clear every month again, with some figures from the first side and the rest from the second."""

from collections.abc import Hashable
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from nyicap.analysis.difference.pairing import Pair
from nyicap.analysis.difference.sides import PERIOD, Side
from nyicap.market.arrays import Floats, Indices, blank_records
from nyicap.market.auction import Offers, Requirement
from nyicap.market.clearing import clear
from nyicap.market.equilibrium import incremental
from nyicap.market.kernel import AreaStage
from nyicap.market.nested import clear_batch
from nyicap.market.payments import at_least_minimum
from nyicap.model.resolve.policies import Policies
from nyicap.schemas.diff import PLANT_PARTS

#: Each kind of deduction from an area's offers, and the part that it belongs to.
_DEDUCTIONS = {
    "unoffered_ucap_mw": "offers",
    "missing_ucap_mw": "reconciliation",
    "further_exported_ucap_mw": "trade",
}


class Switch(NamedTuple):
    """What is taken from the second side at once: a part, or one area's gains or losses in it."""

    part: str
    area: int | None = None
    is_gain: bool | None = None


class _MergedOffers(NamedTuple):
    """Offers merged by area, price and policy class. Arrays are by month and step."""

    #: By offer: its place in the flattened arrays.
    place: Indices
    area: Indices
    price: Floats
    policy: list[list[str | None]]


class MixedAuctions:
    """A pair's auctions as arrays. `moves` are the changes of ICAP that `icap_moves` gives."""

    def __init__(self, pair: Pair, moves: pl.DataFrame) -> None:
        self._pair, self.areas = pair, pair.a.inputs.areas.names
        self.months = pair.curves.select(PERIOD).unique().sort("month")
        self.shape = self.months.height, len(self.areas)
        self._cell = self._cell_of(pair.offers)
        self._offers = _arrays(pair.offers)
        self._by_area: dict[str, Floats] = {}
        for frame in (pair.curves, pair.deductions):
            cell = self._cell_of(frame)
            for name, values in _arrays(frame).items():
                self._by_area[name] = np.zeros(self.shape)
                self._by_area[name].flat[cell] = values
        self._stacks = {end: self._stack(end) for end in "ab"}
        self._moves = {
            Switch._make(key): self._move_arrays(rows)
            for key, rows in moves.partition_by(Switch._fields, as_dict=True).items()
        }
        self._policies = {end: Policies(s.scenario, s.inputs) for end, s in self._sides.items()}
        self._solved: dict[Hashable, list[float]] = {}

    @property
    def _sides(self) -> dict[str, Side]:
        return {"a": self._pair.a, "b": self._pair.b}

    def month_of(self, rows: pl.DataFrame) -> Indices:
        return self.months["month"].to_numpy().searchsorted(rows["month"].to_numpy())

    def _cell_of(self, rows: pl.DataFrame) -> Indices:
        """Return each row's place in a flattened array by month and area."""
        area = rows["locality"].cast(pl.Enum(self.areas)).to_physical().to_numpy()
        return np.asarray(self.month_of(rows) * len(self.areas) + area)

    def _move_arrays(self, moves: pl.DataFrame) -> tuple[Floats, Floats]:
        """Return the ICAP that these moves add by offer, and the exports by month and area."""
        offered, exported = moves.drop_nulls("row"), moves.filter(pl.col("row").is_null())
        icap_mw = _sums(offered["row"], offered["icap_mw"], len(self._cell))
        cells = self.shape[0] * self.shape[1]
        return icap_mw, -_sums(self._cell_of(exported), exported["ucap_mw"], cells)

    def _stack(self, end: str) -> _MergedOffers:
        """Merge the offers into steps, at the prices of one side."""
        month, area = np.divmod(self._cell, len(self.areas))
        offers = self._pair.offers.select("policy", price=f"offer_price_{end}").with_columns(
            month=month, area=area
        )
        steps = offers.unique().sort("month", "price", "area", "policy")
        steps = steps.with_columns(step=pl.int_range(pl.len()).over("month"))
        shape = self.shape[0], int(steps["step"].to_numpy().max()) + 1
        steps = steps.with_columns(place=pl.col("month") * shape[1] + pl.col("step"))
        placed = offers.join(steps, offers.columns, nulls_equal=True, maintain_order="left")
        areas, price = np.zeros(shape, np.intp), np.zeros(shape)
        policy, place = np.full(shape, None), steps["place"].to_numpy()
        for array, name in ((areas, "area"), (price, "price"), (policy, "policy")):
            array.flat[place] = steps[name].to_numpy()
        return _MergedOffers(placed["place"].to_numpy(), areas, price, policy.tolist())

    def prices(self, switched: frozenset[Switch]) -> Floats:
        """Return the prices by month and area, with the second side's figures for these."""
        parts = {switch.part for switch in switched}

        def end(part: str) -> str:
            return "b" if part in parts else "a"

        def figure(name: str, part: str) -> Floats:
            return self._by_area[f"{name}_{end(part)}"]

        peak_mw = figure("peak_mw", "requirement")
        required_mw = peak_mw * figure("ucap_margin_pct", "requirement") / 100
        added_load_mw = figure("peak_mw", "load") - peak_mw
        required_mw += added_load_mw * figure("ucap_per_load_pct", "requirement") / 100
        reference_price, zero_crossing_pct, max_price = (
            figure(name, "demand_curve")
            for name in ("ucap_reference_price", "zero_crossing_pct", "ucap_max_price")
        )
        max_price = np.where(np.isnan(max_price), np.inf, max_price)

        icap_mw = self._offers["icap_mw_a"].copy()
        deducted_mw = self._by_area["exported_ucap_mw_a"].flatten()
        for name, part in _DEDUCTIONS.items():
            deducted_mw += figure(name, part).ravel()
        for switch, (added_mw, exported_mw) in self._moves.items():
            if (switch if switch.part in PLANT_PARTS else Switch(switch.part)) in switched:
                icap_mw += added_mw
                deducted_mw += exported_mw
        ucap_mw = icap_mw * self._offers[f"ucap_pct_{end('accreditation')}"] / 100
        offered_mw = ucap_mw - self._borne_mw(deducted_mw, ucap_mw, end("offers"))
        offered_mw += self._offers[f"traded_ucap_mw_{end('trade')}"]
        stack = self._stacks[end("offers")]
        mw = _sums(stack.place, offered_mw.clip(0), stack.price.size)
        curves = np.stack([required_mw, reference_price, zero_crossing_pct, max_price], axis=-1)
        return self._cleared(curves, stack, mw.reshape(stack.price.shape), end("rules"))

    def _borne_mw(self, deducted_mw: Floats, ucap_mw: Floats, end: str) -> Floats:
        """Share each area's deductions among the offers that bore them, or all where none did."""
        cell, weight = self._cell, ucap_mw * self._offers[f"deducted_share_{end}"]
        weight = np.where(np.bincount(cell, weight)[cell] > 0, weight, ucap_mw)
        total = np.bincount(cell, weight, len(deducted_mw))
        return np.asarray(weight * (deducted_mw / np.where(total > 0, total, np.inf))[cell])

    def _cleared(self, curves: Floats, stack: _MergedOffers, mw: Floats, end: str) -> Floats:
        """Return the prices under one side's rules. `curves` ends in a Requirement's figures."""
        side = self._sides[end]
        stages = blank_records(
            AreaStage,
            *self.shape,
            requirement_mw=curves[..., 0],
            reference_price=curves[..., 1],
            zero_crossing=curves[..., 2] / 100,
            max_price=curves[..., 3],
        )
        stages, _ = clear_batch(side.inputs.areas.tree, stages, stack.area, stack.price, mw)
        prices = stages["price"].copy()
        if side.scenario.policies or side.scenario.pricing == "additive":
            for at, month in enumerate(map(side.real_month, self.months["month"])):
                if solved := self._solve(end, month, curves[at], stack, at, mw[at]):
                    prices[at] = solved
        return at_least_minimum(prices, side.scenario.rules.minimum_price)

    def _solve(
        self, end: str, month: date, curves: Floats, stack: _MergedOffers, at: int, mw: Floats
    ) -> list[float] | None:
        """Return a month's prices by the general solver, or None if the nested rule gives them."""
        side, policies, held = self._sides[end], self._policies[end], np.flatnonzero(mw)
        scenario, requirement_of = side.scenario, policies.requirement_of(month)
        counts_toward = [requirement_of.get(stack.policy[at][step] or "") for step in held]
        price, area = stack.price[at, held], stack.area[at, held]
        if scenario.pricing != "additive" and not any(
            policy and each > 0 for policy, each in zip(counts_toward, price, strict=True)
        ):
            return None
        requirements = [
            Requirement(*link, *figures)
            for link, figures in zip(side.inputs.areas.parent.items(), curves.tolist(), strict=True)
        ]
        requirements += policies.curves(month, requirements)
        if scenario.pricing == "additive" and scenario.incremental_curves:
            requirements = incremental(requirements)
        key = (
            end,
            *requirements,
            *counts_toward,
            area.tobytes(),
            price.tobytes(),
            mw[held].tobytes(),
        )
        if key not in self._solved:
            names, places = list(map(str, held)), [self.areas[each] for each in area]
            offers = Offers(names, places, mw[held], price, counts_toward)
            areas = clear(requirements, offers, scenario.pricing).areas
            self._solved[key] = [areas[name].price for name in self.areas]
        return self._solved[key]


def _sums(place: ArrayLike, values: ArrayLike, size: int) -> Floats:
    return np.bincount(np.asarray(place, np.intp), values, size).astype(float)


def _arrays(frame: pl.DataFrame) -> dict[str, Floats]:
    return {column.name: column.to_numpy() for column in frame if column.dtype.is_float()}
