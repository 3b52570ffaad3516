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


class Section(NamedTuple):
    #: Its anchor, which links that were sent rely on.
    id: str
    title: str
    blocks: list[Block]


class Outline(NamedTuple):
    front: list[Section]
    #: By the titles of its chapters.
    appendix: dict[str, list[Section]]


def outline_of(results: Results) -> Outline:
    past = hindcast.past_forecasts(results)
    return Outline(_front(results, past), _appendix(results, past))


def _front(results: Results, past: hindcast.PastForecasts) -> list[Section]:
    """Return the sections that a client reads first."""
    opening = partial(summary.opening_blocks, track_record=hindcast.track_record(past))
    return [
        Section("summary", "Summary", per_scenario(results, opening)),
        Section("story", "What shapes each path", per_scenario(results, story.story_blocks)),
        Section("prices", "Prices in the long run", per_scenario(results, prices.price_blocks)),
        Section("risk", "Risk", per_scenario(results, risk.risk_blocks)),
        Section("scenarios", "Scenarios side by side", comparison.comparison_blocks(results)),
        Section("decisions", "Entry and exit", per_scenario(results, entry_exit.decision_blocks)),
        Section("cost", "Consumer cost", payments.consumer_cost_blocks(results)),
    ]


def _appendix(results: Results, past: hindcast.PastForecasts) -> dict[str, list[Section]]:
    """Return the evidence for them."""
    each = partial(per_scenario, results)
    return {
        "Tests of the model": [
            Section("hindcast", "Hindcast", hindcast.hindcast_blocks(results, past)),
            Section("reconciliation", "Reconciliation", each(reconciliation.reconciliation_blocks)),
            Section("actual", "Against actual prices", validation.backtest_blocks(results)),
            Section("published", "Against published results", validation.study_blocks(results)),
        ],
        "How the auctions clear": [
            Section("auctions", "Supply against demand", each(auctions.auction_blocks)),
            Section("capacity", "Capacity mix", fleet.capacity_blocks(results)),
            Section("mitigation", "Buyer-side mitigation", mitigation.mitigation_blocks(results)),
        ],
        "Requirements and reliability": [
            Section("requirements", "Requirements", each(requirements.requirement_blocks)),
            Section("reliability", "Reliability", reliability.reliability_blocks(results)),
        ],
        "What plants earn": [
            Section(
                "revenue", "Revenue against going-forward cost", payments.revenue_blocks(results)
            ),
            Section("peaker", "The peaking plant's revenue", payments.peaker_blocks(results)),
        ],
        "Inputs": [Section("inputs", "Inputs and their basis", inputs.input_blocks(results))],
    }
