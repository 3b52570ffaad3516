"""The report's sections. Each module has `section`, which turns the results into content."""

from nyicap.report.sections import (
    actual,
    auctions,
    capacity,
    comparison,
    consumer_cost,
    inputs,
    mitigation,
    peaker,
    prices,
    published,
    revenue,
    risk,
    summary,
)

SECTIONS = [
    module.section
    for module in (
        *(summary, prices, risk, auctions, capacity, comparison),
        *(peaker, revenue, consumer_cost, mitigation, published, actual, inputs),
    )
]
