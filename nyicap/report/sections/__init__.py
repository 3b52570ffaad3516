"""The report's sections. Each module has `section`, which turns the results into content."""

from nyicap.report.sections import (
    actual,
    auctions,
    capacity,
    comparison,
    consumer_cost,
    decisions,
    hindcast,
    inputs,
    mitigation,
    peaker,
    prices,
    published,
    reconciliation,
    revenue,
    risk,
    summary,
)

SECTIONS = [
    module.section
    for module in (
        *(
            summary,
            prices,
            hindcast,
            reconciliation,
            risk,
            auctions,
            capacity,
            decisions,
            comparison,
        ),
        *(peaker, revenue, consumer_cost, mitigation, published, actual, inputs),
    )
]
