"""Split price changes into parts, by clearing again with one more kind of change each time.

A part's size depends on what was changed before it, so it is the mean of two orders, one the
reverse of the other. In each the parts sum to the change.
"""

from functools import cached_property
from itertools import pairwise

import numpy as np
import polars as pl

from nyicap.analysis.difference.auctions import MixedAuctions, Switch
from nyicap.analysis.difference.moves import icap_moves
from nyicap.analysis.difference.pairing import Pair, differs
from nyicap.analysis.difference.sides import Side
from nyicap.market.arrays import Floats
from nyicap.market.periods import MONTHS_IN_SEASON
from nyicap.schemas.diff import PARTS, PLANT_PARTS

_KEY = ["year", "season", "locality"]

_FIGURES_PER_PART = 10
#: The weight of an offer that does not clear. It counts only where all that move are such.
_UNSOLD_WEIGHT = 1e-9


class PriceSplit:
    """The parts of a pair's price changes, and each resource's share of its part."""

    def __init__(self, pair: Pair) -> None:
        self.pair, self.moves = pair, icap_moves(pair)
        self._auctions = MixedAuctions(pair, self.moves)
        switches = self._switches()
        #: By switch, month and area: its effect on the price, and the highest price around it.
        self._effects, self._highest = np.zeros((2, len(switches), *self._auctions.shape))
        self._numbers = {switch: number for number, switch in enumerate(switches)}
        for order in (switches, switches[::-1]):
            prices = (self._auctions.prices(frozenset(order[:n])) for n in range(len(order) + 1))
            for switch, (without, within) in zip(order, pairwise(prices), strict=False):
                at = self._numbers[switch]
                self._effects[at] += (within - without) / 2
                self._highest[at] = np.maximum.reduce([self._highest[at], without, within])

    def _switches(self) -> list[Switch]:
        """Return what is changed in turn: each part, but plants by their area and direction."""
        pair, order = self.pair, list(PARTS)
        # Looking back, entry and exit change places, so that the parts mirror those forwards.
        is_backwards = any(real > year for year, real in pair.a.real_years.items())
        if is_backwards:
            at = order.index("entry")
            order[at : at + 2] = "exit", "entry"
        of_plants = self.moves.select(Switch._fields).unique()
        of_plants = of_plants.sort("area", "is_gain", descending=[False, is_backwards])
        others = [Switch(part) for part in _changed_parts(pair) if part not in PLANT_PARTS]
        switches = [*map(Switch._make, of_plants.rows()), *others]
        return sorted(switches, key=lambda switch: order.index(switch.part))

    def parts(self) -> pl.DataFrame:
        """Return both prices, their change and each part of it, by year, season and locality."""
        before, after = (
            side.frames["clearing_results"].select(*_KEY, pl.col("price").alias(name))
            for side, name in ((self.pair.a, "price_before"), (self.pair.b, "price_after"))
        )
        seasons = self._auctions.months.gather_every(MONTHS_IN_SEASON).join(
            pl.DataFrame({"locality": self._auctions.areas}),
            how="cross",
            maintain_order="left_right",
        )
        part_of = np.array([switch.part for switch in self._numbers], object)
        seasons = seasons.select(_KEY).with_columns(
            pl.Series(f"from_{part}", _season_means(self._effects[part_of == part].sum(axis=0)))
            for part in PARTS
        )
        change = pl.col("price_after") - pl.col("price_before")
        left_over = change - pl.sum_horizontal(f"from_{part}" for part in PARTS)
        return (
            after.join(before, _KEY, maintain_order="left")
            .join(seasons, _KEY, maintain_order="left")
            .with_columns(change=change, unexplained=left_over.round(9) + 0.0)
        )

    @cached_property
    def move_effects(self) -> Floats:
        """By row of `moves` and area: its share of its switch's effect on that month's price.

        The resources of one switch share it by their UCAP, but for offers too dear to clear.
        """
        moves = self.moves
        switches = map(Switch._make, moves.select(Switch._fields).rows())
        switch = np.array([self._numbers[each] for each in switches], np.intp)
        month, area = self._auctions.month_of(moves), moves["area"].to_numpy()
        clears = moves["offer_price"].to_numpy() <= self._highest[switch, month, area]
        weight = abs(moves["ucap_mw"].to_numpy()) * clears
        weight += abs(moves["icap_mw"].to_numpy()) * _UNSOLD_WEIGHT
        cell = switch * self._auctions.shape[0] + month
        share = weight / np.bincount(cell, weight)[cell]
        return np.asarray(self._effects[switch, month] * share[:, None])


def _season_means(by_month: Floats) -> Floats:
    return np.ravel(by_month.reshape(-1, MONTHS_IN_SEASON, by_month.shape[1]).mean(axis=1))


def _rules(side: Side) -> tuple[object, ...]:
    """Return the settings whose change counts as the part `rules`."""
    keys = {"pricing", "incremental_curves", "policies"}
    # Policy requirements start, grow and end with the years.
    years = side.real_years if side.scenario.policies else None
    return side.scenario.model_dump(include=keys), side.scenario.rules.minimum_price, years


def _changed_parts(pair: Pair) -> set[str]:
    """Return the parts in which the two sides differ."""
    changed = {part for part, name, rows in pair.figures() if _any_differs(rows, name)}
    if _rules(pair.a) != _rules(pair.b):
        changed.add("rules")
    # These can change even where their area's total does not.
    for part, name in (("trade", "traded_ucap_mw"), ("offers", "deducted_share")):
        if _any_differs(pair.offers, name):
            changed.add(part)
    return changed


def _any_differs(rows: pl.DataFrame, name: str) -> bool:
    return bool(rows.select(differs(name).any()).item())


def largest_figures(pair: Pair) -> pl.DataFrame:
    """Return the figures that changed most, each in the season of its largest change.

    Resources are ranked by the UCAP at stake.
    """
    found = []
    for order, (part, figure, rows) in enumerate(pair.figures()):
        a, b = pl.col(f"{figure}_a"), pl.col(f"{figure}_b")
        size = (b - a).abs()
        if "icap_mw_a" in rows.columns:
            stake = "ucap_pct" if figure == "icap_mw" else "icap_mw"
            size *= pl.max_horizontal(f"{stake}_a", f"{stake}_b")
        is_amount = figure.endswith("_mw")
        before, after = (x.sum() / MONTHS_IN_SEASON if is_amount else x.mean() for x in (a, b))
        found.append(
            rows.filter(differs(figure).any().over("year", "season", "name"))
            .group_by("year", "season", item="name")
            .agg(before=before, after=after, size=size.sum().round(6))
            .with_columns(part=pl.lit(part), figure=pl.lit(figure), order=order)
        )
    return (
        pl.concat(found)
        .sort("order", -pl.col("size"), "year", "season", "item")
        .unique(["part", "figure", "item"], keep="first", maintain_order=True)
        .with_columns(rank=pl.int_range(1, pl.len() + 1).over("part"))
        .filter(pl.col("rank") <= _FIGURES_PER_PART)
    )
