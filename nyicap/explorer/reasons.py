"""Why the page's prices moved: the parts of the change, and who enters or leaves in answer."""

from functools import lru_cache

import polars as pl

from nyicap.analysis.difference import compare_runs
from nyicap.explorer.live_case import LiveCase
from nyicap.explorer.question import PageQuestion
from nyicap.inputs.selection import Frames
from nyicap.model.explain.names import plant_names
from nyicap.report import words
from nyicap.report.change_charts import difference_blocks
from nyicap.report.content import Block, Footnote, Heading, Missing, TableBlock, Text

_DECISIONS = {"entry": "Enters", "exit": "Leaves", "retained": "Is kept for reliability"}
_MOST_ROWS = 24


@lru_cache(maxsize=2)
def differences(start: LiveCase, case: LiveCase) -> Frames:
    """Return the parts of each price's change, and the plants behind them."""
    return compare_runs(start.run, case.run)


def changed_decisions(start: LiveCase, case: LiveCase) -> pl.DataFrame:
    """Return the entries and exits in answer to prices whose MW differ from the start's."""
    rows = pl.concat(
        [start["fleet_decisions"].rename({"icap_mw": "start_icap_mw"}), case["fleet_decisions"]],
        how="diagonal",
    )
    plant = pl.col("resource").replace(plant_names(set(rows["resource"])))
    return (
        rows.group_by("year", "decision", plant=plant)
        .agg(pl.sum("start_icap_mw", "icap_mw"))
        .filter((pl.col("icap_mw") - pl.col("start_icap_mw")).abs() >= 0.5)
        .sort("year", "decision", "plant")
    )


def why_blocks(question: PageQuestion, case: LiveCase) -> list[Block]:
    if case is question.start:
        return [Missing("Make a change, and this says what each part of it does to the prices.")]
    frames = differences(question.start, case)
    return [
        *difference_blocks(case.areas.names, frames["price_changes"], frames["changed_plants"]),
        Heading("Entry and exit in answer"),
        *_decision_blocks(question.start, case),
    ]


def _decision_blocks(start: LiveCase, case: LiveCase) -> list[Block]:
    if case.scenario.response is None:
        return [Text(f"In {start.scenario.name}, no plant enters or leaves in answer to prices.")]
    if (changed := changed_decisions(start, case)).is_empty():
        return [Text(f"The same plants enter and leave as in {start.scenario.name}.")]
    rows = [
        [plant, words.year_name(year), _DECISIONS[decision], *map(words.number, icap_mw)]
        for year, decision, plant, *icap_mw in changed.head(_MOST_ROWS).rows()
    ]
    caption = "The decisions that differ, in MW of ICAP"
    if changed.height > _MOST_ROWS:
        caption += f": the first {_MOST_ROWS} of {changed.height}"
    header = ["Plant", "Year", "Decision", f"In {start.scenario.name}", "With the changes"]
    return [
        TableBlock(caption, header, rows, text_columns=(0, 1, 2)),
        Footnote(
            "Plants enter and leave in whole blocks. So a small change can make a price jump, or "
            "even move the other way, where it brings a block forward or holds one back."
        ),
    ]
