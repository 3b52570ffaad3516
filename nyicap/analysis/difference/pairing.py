"""Join two sets of results side by side: columns end in _a for the first and _b for the second.

What answers to prices, which is exits and trade, is told apart from the rest of the supply here.
"""

from collections.abc import Iterable

import polars as pl

from nyicap.analysis.difference.sides import IDENTITY, PERIOD, Side
from nyicap.errors import InputError
from nyicap.schemas.reconciliation import CATEGORY

_CURVE = ("ucap_reference_price", "ucap_max_price", "zero_crossing_pct")
_LIMIT = "transmission_limit_mw"
ROUNDING_MW = 1e-6


class Pair:
    """The curves, offers and deductions of two sides, joined row by row."""

    def __init__(self, a: Side, b: Side) -> None:
        self.a, self.b = a, b
        self.curves = _paired_curves(a, b)
        shared = _shared_resources(a, b)
        #: Each side's offers, with the `item` of `offers` that each is in.
        self.members = _with_items(a.offers, shared), _with_items(b.offers, shared)
        exited = a.frames["monthly_exits"], b.frames["monthly_exits"]
        self.offers = _paired_offers(self.members, _exit_changes(*exited, shared["resource"]))
        self.deductions = _paired_deductions(a, b, self.offers)

    def figures(self) -> list[tuple[str, str, pl.DataFrame]]:
        """Return each figure's part of a price change, its name, and the rows that hold it."""
        decided_mw = pl.col("decided_mw")
        # The net figures of the areas stand for the rows of gaps and flows.
        resources = self.offers.filter(~pl.col("icap_part").is_in([CATEGORY, "trade"]))
        undecided = resources.with_columns(pl.col("icap_mw_b") - decided_mw)
        decided = resources.with_columns(icap_mw_b=pl.col("icap_mw_a") + decided_mw)
        by_part = undecided.partition_by("icap_part", as_dict=True)
        curves, deductions = (
            frame.with_columns(name="locality") for frame in (self.curves, self.deductions)
        )
        return [
            ("load", "peak_mw", curves),
            ("requirement", _LIMIT, curves.drop_nulls([f"{_LIMIT}_a", f"{_LIMIT}_b"])),
            ("requirement", "ucap_margin_pct", curves),
            *(("demand_curve", name, curves) for name in _CURVE),
            ("accreditation", "ucap_pct", resources),
            *((str(part), "icap_mw", rows) for (part,), rows in by_part.items()),
            ("imports", "exported_ucap_mw", deductions),
            ("offers", "offer_price", resources),
            ("offers", "unoffered_ucap_mw", deductions),
            ("reconciliation", "gap_ucap_mw", deductions),
            ("decided_exit", "icap_mw", decided),
            ("trade", "traded_ucap_mw", deductions),
        ]


def differs(*names: str) -> pl.Expr:
    """Return whether any of these figures differs by more than the rounding of sums."""

    def one(name: str) -> pl.Expr:
        a, b = pl.col(f"{name}_a"), pl.col(f"{name}_b")
        return ((a - b).abs() > 1e-9).fill_null(a.is_null() != b.is_null())

    return pl.any_horizontal(map(one, names))


def _side_by_side(a: pl.DataFrame, b: pl.DataFrame, key: list[str]) -> pl.DataFrame:
    left, right = (
        frame.rename({name: f"{name}_{end}" for name in frame.columns if name not in key})
        for frame, end in ((a, "a"), (b, "b"))
    )
    return left.join(right, key, "full", coalesce=True, nulls_equal=True).sort(key)


def _paired_curves(a: Side, b: Side) -> pl.DataFrame:
    """Return a row for each area and month. Raise if the sides have different areas."""
    if a.inputs.areas.parent != b.inputs.areas.parent:
        names = f"{a.scenario.name} and {b.scenario.name}"
        raise InputError(f"{names} have different areas, so their prices cannot be compared")
    key = [*PERIOD, "locality", "parent"]
    margin_pct = 100 * pl.col("ucap_requirement_mw") / pl.col("peak_mw")
    # A security floor rises MW for MW with the peak, and any other requirement in proportion.
    floor_pct = (
        100 * (100 - pl.col("translation_factor_pct")) / (100 - pl.col("security_derate_pct"))
    )
    is_floor = pl.col("requirement_set_by") == "transmission_security"
    one, other = (
        side.frames["monthly_demand_curves"].select(
            *(*key, "peak_mw", *_CURVE, _LIMIT),
            ucap_margin_pct=margin_pct,
            ucap_per_load_pct=pl.when(is_floor).then(floor_pct).otherwise(margin_pct),
        )
        for side in (a, b)
    )
    return _side_by_side(one, other, key)


def _shared_resources(a: Side, b: Side) -> pl.DataFrame:
    """Return the resources that both sides have, less any group that one side split units from.

    Two years of one scenario share all their names.
    """
    sides = pl.concat([a.resources, b.resources])
    if a.real_years:
        return sides.select(IDENTITY).unique()
    is_shared = pl.len().over(IDENTITY) == 2
    exited = pl.concat(side.frames["monthly_exits"] for side in (a, b))
    split = sides.filter(~is_shared, category="existing").join(exited, "resource", "anti")
    rerated = (
        a.offers.join(split, ["zone", "technology"], "semi")
        .join(b.offers, [*IDENTITY, "month"], nulls_equal=True)
        .filter((pl.col("icap_mw") - pl.col("icap_mw_right")).abs() > 1e-9)
    )
    shared = sides.filter(is_shared).select(IDENTITY).unique()
    return shared.join(rerated, IDENTITY, "anti", nulls_equal=True)


def _with_items(offers: pl.DataFrame, shared: pl.DataFrame) -> pl.DataFrame:
    """Pool the resources that only one side has, by zone, technology and price.

    A fleet that is renamed, or split into its units, then shows only its net change.
    """
    is_named = pl.col("is_shared").fill_null(False) | pl.col("own_part").is_not_null()
    pool = pl.format("{} {} {}", "zone", "technology", "offer_price")
    return offers.join(
        shared.with_columns(is_shared=True), IDENTITY, "left", nulls_equal=True
    ).with_columns(
        item=pl.when(is_named).then("resource").otherwise(pool), unit=_exit_unit(is_named)
    )


def _paired_offers(members: Iterable[pl.DataFrame], exits: pl.DataFrame) -> pl.DataFrame:
    """Return a row for each item and month. Where one side lacks it, it has no ICAP there."""
    key = [*PERIOD, "item", "unit", "locality", "policy"]
    # Relative to its area's largest, so that it says who bears deductions, whatever their size.
    share = pl.col("deducted_share")
    relative_share = share / share.max().over("month", "locality")
    described = ("is_import", "own_part", "resource", "zone", "technology")
    one, other = (
        frame.sort("ucap_mw", "resource", descending=True)
        .group_by(key)
        .agg(
            pl.sum("icap_mw", "ucap_mw", "deducted_mw", "traded_ucap_mw"),
            pl.first("offer_price", "category", *described),
            resources=pl.len(),
        )
        .with_columns(
            ucap_pct=100 * pl.col("ucap_mw") / pl.col("icap_mw"),
            deducted_share=(pl.col("deducted_mw") / pl.col("ucap_mw")).abs().fill_nan(None),
        )
        .with_columns(deducted_share=relative_share.fill_nan(None))
        .fill_nan(0)
        for frame in members
    )
    either = {"a": "b", "b": "a"}
    is_import, own_part, resource, zone, technology = (
        pl.coalesce(f"{name}_b", f"{name}_a") for name in described
    )
    is_pooled = pl.sum_horizontal("resources_a", "resources_b") > 1
    is_pooled &= pl.col("item") != resource
    grew = pl.col("icap_mw_b") - pl.col("decided_mw") > pl.col("icap_mw_a")
    return (
        _side_by_side(one, other, key)
        .with_columns(
            pl.col("^(icap|ucap|deducted|traded_ucap)_mw_[ab]$").fill_null(0),
            *(
                pl.coalesce(f"{name}_{end}", f"{name}_{either[end]}", 0.0)
                for name in ("ucap_pct", "deducted_share", "offer_price")
                for end in either
            ),
        )
        .pipe(_with_decided_exits, exits)
        .with_columns(
            name=pl.when(is_pooled).then(pl.format("{} {}", zone, technology)).otherwise(resource),
            icap_part=pl.when(own_part.is_not_null())
            .then(own_part)
            .when(is_import)
            .then(pl.lit("imports"))
            .when(grew)
            .then(pl.lit("entry"))
            .otherwise(pl.lit("exit")),
        )
    )


def _deductions(side: Side, offers: pl.DataFrame, end: str) -> pl.DataFrame:
    """Return one side's deductions by area and cause. `end` is the suffix of its columns."""
    key = [*PERIOD, "locality"]
    kinds = ("exported_ucap_mw", "further_exported_ucap_mw", "missing_ucap_mw")
    named = side.deductions.group_by(key).agg(
        pl.col("deducted_ucap_mw").filter(figure=name).sum().alias(name) for name in kinds
    )
    totals = offers.group_by(key).agg(
        deducted_mw=pl.sum(f"deducted_mw_{end}"),
        traded_ucap_mw=pl.sum(f"traded_ucap_mw_{end}"),
        gap_ucap_mw=pl.col(f"ucap_mw_{end}").filter(icap_part=CATEGORY).sum(),
    )
    return (
        totals.join(named, key, "left")
        .fill_null(0)
        .with_columns(
            pl.col("traded_ucap_mw") - pl.col("further_exported_ucap_mw"),
            pl.col("gap_ucap_mw") - pl.col("missing_ucap_mw"),
            unoffered_ucap_mw=pl.col("deducted_mw") - pl.sum_horizontal(*kinds),
        )
    )


def _paired_deductions(a: Side, b: Side, offers: pl.DataFrame) -> pl.DataFrame:
    """Return the MW by which each area's offers fall short of its UCAP, by their cause.

    A gap or a flow is an offer in one direction and a deduction in the other, so gap_ucap_mw and
    traded_ucap_mw give each area's net.
    """
    one, other = _deductions(a, offers, "a"), _deductions(b, offers, "b")
    return _side_by_side(one, other, [*PERIOD, "locality"])


def _exit_changes(a: pl.DataFrame, b: pl.DataFrame, named: pl.Series) -> pl.DataFrame:
    """Return the ICAP that the second side gains by its decisions, from both monthly_exits.

    A resource that is not `named` counts toward its zone and technology.
    """
    return (
        pl.concat([a, b.with_columns(-pl.col("icap_mw"))])
        .group_by("month", unit=_exit_unit(pl.col("resource").is_in(named.implode())))
        .agg(exit_change_mw=pl.col("icap_mw").sort().sum())
    )


def _exit_unit(is_named: pl.Expr) -> pl.Expr:
    """Return what an exit is counted under: a named resource, or else its zone and technology."""
    return pl.when(is_named).then("resource").otherwise(pl.format("{} {}", "zone", "technology"))


def _with_decided_exits(paired: pl.DataFrame, changes: pl.DataFrame) -> pl.DataFrame:
    """Add decided_mw, the part of each row's change of ICAP that decisions to exit explain."""
    decided_mw, change_mw = pl.col("exit_change_mw"), pl.col("icap_mw_b") - pl.col("icap_mw_a")
    room_mw = pl.when(decided_mw < 0).then("icap_mw_a").otherwise("icap_mw_b")
    moved_mw = (change_mw * decided_mw.sign()).clip(0)
    # A pool has a row for each price, and those that moved the decisions' way bear them.
    weight = pl.when(moved_mw.sum().over("month", "unit") > 0).then(moved_mw).otherwise(room_mw)
    share = pl.col("weight") / pl.col("weight").sum().over("month", "unit")
    own_mw = (decided_mw * share).fill_nan(0).fill_null(0).clip(-room_mw, room_mw)
    is_whole = (own_mw - change_mw).abs() < ROUNDING_MW
    return (
        paired.join(changes, ["month", "unit"], "left", maintain_order="left")
        .with_columns(weight=weight)
        .with_columns(decided_mw=pl.when(is_whole).then(change_mw).otherwise(own_mw))
        .drop("weight", "exit_change_mw")
    )
