"""The section on the determinations of buyer-side mitigation."""

from collections.abc import Iterator

import polars as pl

from nyicap.model.mitigation.supply import CAVEAT
from nyicap.report import charts, theme, words
from nyicap.report.content import (
    Block,
    Cell,
    Charts,
    Key,
    Label,
    Missing,
    Picker,
    Subject,
    TableBlock,
    Text,
    Views,
)
from nyicap.report.results import ReportCase, Results

_TESTS = {
    "Part A: first year's price against Default Net CONE": ("part_a_price", "default_net_cone"),
    "Part B: three years' price against Unit Net CONE": ("part_b_price", "unit_net_cone"),
}
_PRICE, _CONE = Key("Forecast price", theme.BLUE, "area"), Key("Net CONE", theme.ORANGE, "tick")


def mitigation_blocks(results: Results) -> list[Block]:
    # Few scenarios have any, so this section has its own choice of scenario.
    views: Views = {
        (c.name,): _determinations(c)
        for c in results.cases
        if not c["bsm_determinations"].is_empty()
    }
    missing = Missing(
        "No scenario in this report examines facilities for an exemption. Run one that has a "
        "mitigation key, and include it:",
        "nyicap run --scenario bsm_2019",
    )
    return [Picker(("Mitigation scenario",), views) if views else missing]


def _determinations(case: ReportCase) -> list[Block]:
    rows = case["bsm_determinations"].sort("test_order", "facility")
    figures = {
        title: charts.ranking(
            rows["facility"].to_list(),
            (_PRICE, rows[price]),
            (_CONE, rows[cone]),
            charts.DOLLARS,
        )
        for title, (price, cone) in _TESTS.items()
    }
    return [
        Subject(case.name, case.kind.word),
        Text(case.description),
        Label(
            "Illustration",
            f"{CAVEAT} A facility is exempt if the price exceeds Net CONE in either test.",
        ),
        Charts(f"The two tests, in {words.PRICE_UNIT}", figures, [_PRICE, _CONE]),
        TableBlock(
            "Determinations, in the order of the tests, with each margin in $/kW-month",
            ["Facility", "Locality", "Part A", "Part B", "Offer floor", "Determination", "Basis"],
            list(_determination_rows(rows)),
            text_columns=(0, 1, 5, 6),
        ),
    ]


def _determination_rows(rows: pl.DataFrame) -> Iterator[list[str | Cell | Label]]:
    for row in rows.iter_rows(named=True):
        tests = (
            Cell(
                "Passes" if row[f"{part}_exempt"] else "Fails",
                words.number(row[f"{part}_margin"], 2, plus="+"),
            )
            for part in ("part_a", "part_b")
        )
        yield [
            row["facility"],
            row["locality"],
            *tests,
            words.dollars(row["offer_floor"]),
            Cell(words.term(row["determination"]), row["reason"]),
            Label(row["basis"]),
        ]
