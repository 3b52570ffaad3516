"""The market's invariants, worked out from the result tables alone, and its reliability."""

from collections.abc import Callable

import polars as pl

from nyicap.model.inputs import Frames

_TOLERANCE = 1e-6
_AREA = ["scenario", "month", "locality"]


def _breaches(rows: pl.DataFrame, subject: str, fault: str) -> list[str]:
    return [
        f"{row['scenario']}, {row['month']:%Y-%m}, {row[subject]}: {fault.format_map(row)}"
        for row in rows.head(20).iter_rows(named=True)
    ]


def awards_within_offers(frames: Frames) -> list[str]:
    """An offer clears whole below its price, not at all above it, and never beyond its MW."""
    awarded, offered = pl.col("awarded_ucap_mw"), pl.col("offered_ucap_mw")
    # A minimum price raises the pay, not the awards.
    minimum = frames["monthly_results"].select(
        *_AREA, at_minimum=pl.col("price_set_by") == "minimum"
    )
    margin = pl.col("price") - pl.col("offer_price")
    rows = (
        frames["monthly_awards"]
        .join(minimum, on=_AREA)
        .filter(
            ~awarded.is_between(-_TOLERANCE, offered + _TOLERANCE)
            | ((margin < -_TOLERANCE) & (awarded > _TOLERANCE))
            | ((margin > _TOLERANCE) & (awarded < offered - _TOLERANCE) & ~pl.col("at_minimum"))
        )
    )
    fault = "awarded {awarded_ucap_mw} of {offered_ucap_mw} MW at ${offer_price}, paid ${price}"
    return _breaches(rows, "resource", fault)


def _with_parents(frames: Frames) -> pl.DataFrame:
    parents = frames["monthly_demand_curves"].select(*_AREA, "parent")
    return frames["monthly_results"].join(parents, on=_AREA)


def prices_nested(frames: Frames) -> list[str]:
    """No area's price is below its own stage's, or below that of the area around it."""
    areas = _with_parents(frames)
    above = areas.select("scenario", "month", parent="locality", parent_price="price")
    least = pl.max_horizontal("own_price", "parent_price")
    rows = areas.join(above, on=["scenario", "month", "parent"], how="left").filter(
        ~pl.col("price").is_finite() | (pl.col("price") < least - _TOLERANCE)
    )
    fault = "${price}, against its own ${own_price} and its parent's ${parent_price}"
    return _breaches(rows, "locality", fault)


def mw_conserved(frames: Frames) -> list[str]:
    """An area's MW are those of its own resources plus those of the areas within it."""
    areas = _with_parents(frames)
    parts = pl.concat(
        [
            frames["monthly_awards"].select(*_AREA, awarded="awarded_ucap_mw", offered=0.0),
            frames["monthly_supply"].select(*_AREA, awarded=0.0, offered="offered_ucap_mw"),
            areas.drop_nulls("parent").select(
                "scenario",
                "month",
                locality="parent",
                awarded="awarded_ucap_mw",
                offered="offered_ucap_mw",
            ),
        ]
    )
    sums = parts.group_by(_AREA).agg(pl.sum("awarded", "offered"))
    rows = (
        areas.join(sums, on=_AREA, how="left")
        .with_columns(pl.col("awarded", "offered").fill_null(0))
        .filter(
            ((pl.col("awarded") - pl.col("awarded_ucap_mw")).abs() > _TOLERANCE)
            | ((pl.col("offered") - pl.col("offered_ucap_mw")).abs() > _TOLERANCE)
            | (pl.col("cleared_ucap_mw") > pl.col("awarded_ucap_mw") + _TOLERANCE)
        )
    )
    fault = (
        "{cleared_ucap_mw} MW cleared and {awarded_ucap_mw} awarded of {offered_ucap_mw}, "
        "but its parts sum to {awarded} awarded of {offered}"
    )
    return _breaches(rows, "locality", fault)


INVARIANTS: dict[str, Callable[[Frames], list[str]]] = {
    check.__name__: check for check in (awards_within_offers, prices_nested, mw_conserved)
}


def shortfalls(frames: Frames) -> pl.DataFrame:
    """The seasons in which an area's awards fall short of its requirement, with the mean MW."""
    return (
        frames["clearing_results"]
        .filter(pl.col("shortfall_ucap_mw") > _TOLERANCE)
        .select("scenario", "year", "season", "locality", "shortfall_ucap_mw")
    )
