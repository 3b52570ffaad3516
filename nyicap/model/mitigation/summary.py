"""The tables and sentences that `nyicap bsm` prints."""

import polars as pl

UNITS = "Prices and Net CONE in $/kW-month of UCAP. A test is passed if its margin is above zero."
COST_CAVEAT = (
    "These are auction payments only: they leave out what consumers pay, under contracts, to "
    "resources that a floor keeps from selling."
)


def determination_table(determinations: pl.DataFrame) -> pl.DataFrame:
    """Return the main columns of bsm_determinations, under short headings."""
    headings = {
        "test_order": "order",
        "facility": "facility",
        "locality": "area",
        "part_a_price": "Part A\nprice",
        "default_net_cone": "Default\nNet CONE",
        "part_a_margin": "Part A\nmargin",
        "part_b_price": "Part B\nprice",
        "unit_net_cone": "Unit\nNet CONE",
        "part_b_margin": "Part B\nmargin",
        "determination": "determination",
        "offer_floor": "offer\nfloor",
    }
    return determinations.select(list(headings)).rename(headings)


def reasons(determinations: pl.DataFrame) -> list[str]:
    return [f"{name}: {why}." for name, why in determinations.select("facility", "reason").rows()]


def cost_table(costs: pl.DataFrame) -> pl.DataFrame:
    """Return the statewide costs in $ million, by year and in all."""
    amounts = {
        "cost_usd": "with mitigation",
        "reformed_cost_usd": "with the reform",
        "mitigation_cost_usd": "cost of mitigation",
    }
    sums = [(pl.sum(name) / 1e6).alias(heading) for name, heading in amounts.items()]
    yearly = costs.group_by(pl.col("year").cast(pl.String), maintain_order=True).agg(sums)
    return pl.concat([yearly, costs.select(pl.lit("total").alias("year"), *sums)])
