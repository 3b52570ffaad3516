"""Telling what answers to prices, which is exits and trade, from the rest of two sides' supply."""

import polars as pl

from nyicap.market.trade import EXTRA_OFFER

IS_FURTHER_EXPORT = pl.col("resource").str.ends_with(" further exports")
_ROUNDING_MW = 1e-6


def with_flows_fixed(offers: pl.DataFrame, trades: bool) -> pl.DataFrame:
    """Offer each flow that answers to prices at zero, with the MW that it was awarded.

    The auctions clear as before, but a flow no longer cushions the other parts of a change.
    traded_ucap_mw is what it was awarded beyond its usual MW.
    """
    is_flow = pl.col("is_import") & trades
    is_step = is_flow & pl.col("resource").str.contains(EXTRA_OFFER)
    is_priced = is_step | (is_flow & (pl.col("offer_price") > 0))
    usual_mw = pl.when(is_step).then(0.0).otherwise("offered_ucap_mw")
    return offers.with_columns(
        *(
            pl.when(is_step).then(0.0).otherwise(name).alias(name)
            for name in ("icap_mw", "ucap_mw", "deducted_mw")
        ),
        traded_ucap_mw=pl.when(is_priced).then(pl.col("awarded_ucap_mw") - usual_mw).otherwise(0.0),
        offer_price=pl.when(is_priced).then(0.0).otherwise("offer_price"),
        is_step=is_step,
    )


def exit_changes(a: pl.DataFrame, b: pl.DataFrame, named: pl.Series) -> pl.DataFrame:
    """Return the ICAP that the second side gains by its decisions, from both monthly_exits.

    A resource that is not `named` counts toward its zone and technology.
    """
    return (
        pl.concat([a, b.with_columns(-pl.col("icap_mw"))])
        .group_by("month", unit=unit_of(pl.col("resource").is_in(named.implode())))
        .agg(exit_change_mw=pl.col("icap_mw").sort().sum())
    )


def unit_of(is_named: pl.Expr) -> pl.Expr:
    return pl.when(is_named).then("resource").otherwise(pl.format("{} {}", "zone", "technology"))


def with_decided_exits(paired: pl.DataFrame, changes: pl.DataFrame) -> pl.DataFrame:
    """Add decided_mw, the part of each row's change of ICAP that decisions to exit explain."""
    decided_mw, change_mw = pl.col("exit_change_mw"), pl.col("icap_mw_b") - pl.col("icap_mw_a")
    room_mw = pl.when(decided_mw < 0).then("icap_mw_a").otherwise("icap_mw_b")
    moved_mw = (change_mw * decided_mw.sign()).clip(0)
    # A pool has a row for each price, and those that moved the decisions' way bear them.
    weight = pl.when(moved_mw.sum().over("month", "unit") > 0).then(moved_mw).otherwise(room_mw)
    share = pl.col("weight") / pl.col("weight").sum().over("month", "unit")
    own_mw = (decided_mw * share).fill_nan(0).fill_null(0).clip(-room_mw, room_mw)
    is_whole = (own_mw - change_mw).abs() < _ROUNDING_MW
    return (
        paired.join(changes, ["month", "unit"], "left", maintain_order="left")
        .with_columns(weight=weight)
        .with_columns(decided_mw=pl.when(is_whole).then(change_mw).otherwise(own_mw))
        .drop("weight", "exit_change_mw")
    )
