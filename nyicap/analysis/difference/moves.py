"""Each resource's change of ICAP in each month, and the part of the price change that it is in."""

import polars as pl

from nyicap.analysis.difference.pairing import ROUNDING_MW, Pair
from nyicap.analysis.difference.sides import PERIOD

_ITEM = ["month", "item", "locality", "policy"]
_COLUMNS = (
    *PERIOD,
    *("row", "part", "resource", "zone", "locality", "technology", "category"),
    *("icap_mw", "ucap_mw", "offer_price"),
)
#: Sums leave less than this where nothing changed.
_NO_MW = 1e-9


def icap_moves(pair: Pair) -> pl.DataFrame:
    """Return the ICAP and UCAP that the second side has more of, by resource, month and part.

    `row` is its row of `pair.offers`, whose change its moves sum to, or blank for an export.
    """
    items = _by_part(
        pair.offers.with_row_index("row").with_columns(
            resource="name",
            **{n: pl.coalesce(f"{n}_b", f"{n}_a") for n in ("zone", "technology", "category")},
        )
    )
    units = _pooled_units(pair, items.filter(pl.col("item") != pl.col("resource")))
    kept = items.join(units, ["row", "part"], "anti")
    area = pl.col("locality").cast(pl.Enum(pair.a.inputs.areas.names)).to_physical()
    return (
        pl.concat(rows.select(_COLUMNS) for rows in (kept, units, _exports(pair)))
        .with_columns(area=area.cast(int), is_gain=pl.col("icap_mw") > 0)
        .sort("month", "part", "resource", "row")
    )


def _by_part(paired: pl.DataFrame) -> pl.DataFrame:
    """Split each row's change of ICAP into what decisions to exit explain, and the rest."""
    change_mw, decided_mw = pl.col("icap_mw_b") - pl.col("icap_mw_a"), pl.col("decided_mw")
    moves = pl.concat(
        paired.filter(icap_mw.abs() > _NO_MW).with_columns(part=part, icap_mw=icap_mw)
        for part, icap_mw in (
            (pl.col("icap_part"), change_mw - decided_mw),
            (pl.lit("decided_exit"), decided_mw),
        )
    )

    def of_larger(name: str) -> pl.Expr:
        return pl.when(change_mw > 0).then(f"{name}_b").otherwise(f"{name}_a")

    return moves.with_columns(
        ucap_mw=pl.col("icap_mw") * of_larger("ucap_pct") / 100,
        offer_price=of_larger("offer_price"),
    )


def _pooled_units(pair: Pair, pools: pl.DataFrame) -> pl.DataFrame:
    """Return the moves of the resources within these pools, where they explain the pool's.

    They do not where a fleet is renamed or split, so that some of a kind come and others go.
    """
    if pools.is_empty():
        return pools
    rows = pools.select(*_ITEM, "year", "season", "row", "icap_part").unique("row")
    is_a = pl.col("is_a")
    members = pl.concat(
        offers.join(rows, _ITEM, nulls_equal=True).with_columns(is_a=end == "a")
        for offers, end in zip(pair.members, "ab", strict=True)
    )
    exits = pl.concat(
        side.frames["monthly_exits"].select(
            "month", "resource", decided_mw=sign * pl.col("icap_mw")
        )
        for side, sign in ((pair.a, 1), (pair.b, -1))
    )
    units = (
        members.group_by(*PERIOD, "row", "icap_part", "resource", "locality")
        .agg(
            pl.min("zone", "technology", "category"),
            *(
                figure.filter(of).sum().name.suffix(f"_{end}")
                for figure in (pl.col("icap_mw"), pl.col("offer_price"))
                for of, end in ((is_a, "a"), (~is_a, "b"))
            ),
            **{
                f"ucap_pct_{end}": (100 * pl.col("ucap_mw") / pl.col("icap_mw")).filter(of).sum()
                for of, end in ((is_a, "a"), (~is_a, "b"))
            },
        )
        .join(exits.group_by("month", "resource").sum(), ["month", "resource"], "left")
        .with_columns(pl.col("decided_mw").fill_null(0))
        .pipe(_by_part)
    )
    pool, icap_mw = ["row", "part"], pl.col("icap_mw")
    is_one_way = icap_mw.sign().n_unique().over(*pool, "category") == 1
    return (
        units.join(pools.select(*pool, pool_mw="icap_mw"), pool)
        .with_columns(is_one_way=is_one_way)
        .filter(
            pl.col("is_one_way").all().over(pool),
            (icap_mw.sum().over(pool) - pl.col("pool_mw")).abs() < ROUNDING_MW,
        )
    )


def _exports(pair: Pair) -> pl.DataFrame:
    """Return the moves of the usual exports, which are deductions. Less of them is a gain."""
    areas, mw = pair.a.inputs.areas, pl.col("ucap_mw")
    return (
        pl.concat(
            side.deductions.filter(figure="exported_ucap_mw").with_columns(
                ucap_mw=sign * pl.col("deducted_ucap_mw")
            )
            for side, sign in ((pair.a, 1), (pair.b, -1))
        )
        .group_by(*PERIOD, "resource", "locality", "category")
        .agg(mw.sum())
        .filter(mw.abs() > _NO_MW)
        .with_columns(
            row=pl.lit(None, pl.get_index_type()),
            part=pl.lit("imports"),
            zone=pl.col("locality").replace({name: areas.zone_for(name) for name in areas.names}),
            technology=pl.lit("import"),
            icap_mw=mw,
            offer_price=0.0,
        )
    )
