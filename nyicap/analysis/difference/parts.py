"""Split price changes into parts, by clearing again with one more kind of change each time.

A part's size depends on what was changed before it, so it is the mean of two orders, one the
reverse of the other. In each the parts sum to the change.
"""

from collections.abc import Iterator
from datetime import date
from functools import cache
from itertools import pairwise

import polars as pl

from nyicap.analysis.difference.auctions import MonthlyAuction, scenario_auctions
from nyicap.analysis.difference.pairing import PERIOD, Pair, Side, differs
from nyicap.market.clearing import clear
from nyicap.market.payments import with_minimum_price
from nyicap.market.periods import MONTHS_IN_SEASON
from nyicap.schemas.diff import PARTS

_KEY = ["year", "season", "locality"]

_FIGURES_PER_PART = 10


def price_parts(pair: Pair) -> pl.DataFrame:
    """Return both prices, their change and each part of it, by year, season and locality."""
    before, after = (
        side.frames["clearing_results"].select(*_KEY, pl.col("price").alias(name))
        for side, name in ((pair.a, "price_before"), (pair.b, "price_after"))
    )
    rows = after.join(before, _KEY, maintain_order="left")
    if changed := _changed_parts(pair):
        rows = rows.join(_seasonal_parts(pair, changed), _KEY, maintain_order="left")
    change = pl.col("price_after") - pl.col("price_before")
    left_over = change - pl.sum_horizontal(f"from_{part}" for part in PARTS)
    return rows.with_columns(
        pl.lit(0.0).alias(f"from_{part}") for part in PARTS if part not in changed
    ).with_columns(change=change, unexplained=left_over.round(9) + 0.0)


def _rules(side: Side) -> tuple[object, ...]:
    """Return the settings whose change counts as the part `rules`."""
    keys = {"pricing", "incremental_curves", "policies"}
    return side.scenario.model_dump(include=keys), side.scenario.rules.minimum_price


def _changed_parts(pair: Pair) -> list[str]:
    """Return the parts in which the two sides differ."""
    changed = {part for part, name, rows in pair.figures() if rows.filter(differs(name)).height}
    if _rules(pair.a) != _rules(pair.b):
        changed.add("rules")
    # These can change even where their area's total does not.
    for part, name in (("trade", "traded_ucap_mw"), ("offers", "deducted_share")):
        if pair.offers.filter(differs(name)).height:
            changed.add(part)
    return [part for part in PARTS if part in changed]


def _seasonal_parts(pair: Pair, changed: list[str]) -> pl.DataFrame:
    """Return each changed part's effect on the seasons' mean prices."""
    like = _months_alike(pair, changed)
    months = sorted(set(like.values()))

    @cache
    def prices(switched: frozenset[str]) -> pl.Series:
        rules = (pair.b if "rules" in switched else pair.a).scenario.rules
        clearings = (
            with_minimum_price(clear(a.requirements, a.offers, a.pricing), rules.minimum_price)
            for a in _auctions(pair, switched, months)
        )
        return pl.Series([each.areas[name].price for each in clearings for name in areas])

    areas = pair.a.inputs.areas.names
    parts = dict.fromkeys(changed, pl.zeros(len(months) * len(areas), eager=True))
    for order in (changed, changed[::-1]):
        steps = pairwise(frozenset(order[:count]) for count in range(len(order) + 1))
        for part, (without, within) in zip(order, steps, strict=True):
            parts[part] = parts[part] + (prices(within) - prices(without)) / 2
    cleared = pl.DataFrame({"like": months}).join(
        pl.DataFrame({"locality": areas}), how="cross", maintain_order="left_right"
    )
    cleared = cleared.with_columns(values.alias(f"from_{part}") for part, values in parts.items())
    return (
        pair.curves.select(*_KEY, like=pl.col("month").replace_strict(like))
        .join(cleared, ["like", "locality"])
        .group_by(_KEY)
        .agg(pl.col("^from_.*$").mean())
    )


def _months_alike(pair: Pair, changed: list[str]) -> dict[date, date]:
    """Map each month to the first of the run of months in which neither side's auction changes."""
    months = pair.curves["month"].unique().sort().to_list()
    ends = (_auctions(pair, frozenset(switched), months) for switched in ((), changed))
    like = {months[0]: months[0]}
    for (a0, b0), (a1, b1) in pairwise(zip(*ends, strict=True)):
        like[a1.month] = like[a0.month] if a1.is_like(a0) and b1.is_like(b0) else a1.month
    return like


def _auctions(pair: Pair, switched: frozenset[str], months: list[date]) -> Iterator[MonthlyAuction]:
    """Return the first side's auctions, with the second's figures for the `switched` parts."""

    def figure(name: str, part: str) -> pl.Expr:
        return pl.col(f"{name}_{'b' if part in switched else 'a'}").alias(name)

    wanted, area = pl.col("month").is_in(months), ["month", "locality"]
    peak_mw = figure("peak_mw", "requirement")
    added_load_mw = figure("peak_mw", "load") - peak_mw
    required_mw = peak_mw * figure("ucap_margin_pct", "requirement") / 100
    required_mw += added_load_mw * figure("ucap_per_load_pct", "requirement") / 100
    curves = pair.curves.filter(wanted).select(
        *PERIOD,
        "locality",
        "parent",
        figure("ucap_reference_price", "demand_curve"),
        figure("ucap_max_price", "demand_curve"),
        figure("zero_crossing_pct", "demand_curve"),
        ucap_requirement_mw=required_mw,
    )
    deducted = figure("exported_ucap_mw", "imports") + figure("unoffered_ucap_mw", "offers")
    deducted += figure("missing_ucap_mw", "reconciliation")
    deducted += figure("further_exported_ucap_mw", "trade")
    is_switched = pl.col("icap_part").is_in(list(switched))
    decided_mw = pl.col("decided_mw")
    icap_mw = pl.when(is_switched).then(pl.col("icap_mw_b") - decided_mw).otherwise("icap_mw_a")
    if "decided_exit" in switched:
        icap_mw += decided_mw
    ucap_mw, weight = pl.col("ucap_mw"), pl.col("weight")
    # Deductions fall on the resources that bore them, or on all where none did.
    weights = pl.when(weight.sum().over(area) > 0).then(weight).otherwise(ucap_mw)
    supply = (
        pair.offers.filter(wanted)
        .join(pair.deductions.select(*area, deducted_mw=deducted), area, maintain_order="left")
        .with_columns(ucap_mw=icap_mw * figure("ucap_pct", "accreditation") / 100)
        .with_columns(weight=ucap_mw * figure("deducted_share", "offers"))
        .with_columns(weight=weights)
        .select(
            *area,
            "policy",
            figure("offer_price", "offers"),
            resource=pl.format("{} {} {}", "item", "locality", pl.col("policy").fill_null("")),
            offered_ucap_mw=(
                ucap_mw
                - pl.col("deducted_mw") * (weight / weight.sum().over(area)).fill_nan(0)
                + figure("traded_ucap_mw", "trade")
            ).clip(0),
        )
    )
    side = pair.b if "rules" in switched else pair.a
    return scenario_auctions(side.scenario, side.inputs, supply, curves)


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
