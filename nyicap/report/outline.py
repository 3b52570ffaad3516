"""The report's sections in their order: the story first, and the evidence in an appendix."""

from functools import partial
from typing import NamedTuple

from nyicap.report.content import Block
from nyicap.report.results import Results
from nyicap.report.sections import (
    auctions,
    comparison,
    entry_exit,
    fleet,
    hindcast,
    inputs,
    mitigation,
    payments,
    per_scenario,
    prices,
    reconciliation,
    reliability,
    requirements,
    risk,
    story,
    summary,
    validation,
)


class ReportSection(NamedTuple):
    #: Its anchor, which links that were sent rely on.
    id: str
    title: str
    blocks: list[Block]


class Outline(NamedTuple):
    front: list[ReportSection]
    #: By the titles of its chapters.
    appendix: dict[str, list[ReportSection]]


def outline_of(results: Results) -> Outline:
    past, each = hindcast.past_forecasts(results), partial(per_scenario, results)
    opening = partial(summary.opening_blocks, track_record=hindcast.track_record(past))
    front = [
        ("summary", "Summary", each(opening)),
        ("story", "What shapes each path", each(story.story_blocks)),
        ("prices", "Prices in the long run", each(prices.price_blocks)),
        ("risk", "Risk", each(risk.risk_blocks)),
        ("scenarios", "Scenarios side by side", comparison.comparison_blocks(results)),
        ("decisions", "Entry and exit", each(entry_exit.decision_blocks)),
        ("cost", "Consumer cost", payments.consumer_cost_blocks(results)),
    ]
    appendix = {
        "Tests of the model": [
            ("hindcast", "Hindcast", hindcast.hindcast_blocks(results, past)),
            ("reconciliation", "Reconciliation", each(reconciliation.reconciliation_blocks)),
            ("actual", "Against actual prices", validation.backtest_blocks(results)),
            ("published", "Against published results", validation.study_blocks(results)),
        ],
        "How the auctions clear": [
            ("auctions", "Supply against demand", each(auctions.auction_blocks)),
            ("capacity", "Capacity mix", fleet.capacity_blocks(results)),
            ("mitigation", "Buyer-side mitigation", mitigation.mitigation_blocks(results)),
        ],
        "Requirements and reliability": [
            ("requirements", "Requirements", each(requirements.requirement_blocks)),
            ("reliability", "Reliability", reliability.reliability_blocks(results)),
        ],
        "What plants earn": [
            ("revenue", "Revenue against going-forward cost", payments.revenue_blocks(results)),
            ("peaker", "The peaking plant's revenue", payments.peaker_blocks(results)),
        ],
        "Inputs": [("inputs", "Inputs and their basis", inputs.input_blocks(results))],
    }
    return Outline(
        list(map(ReportSection._make, front)),
        {title: list(map(ReportSection._make, chapter)) for title, chapter in appendix.items()},
    )
