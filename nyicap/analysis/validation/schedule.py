"""The fleet's generating capability beside the 2025 Gold Book's Table V-2."""

import polars as pl

from nyicap.analysis.validation import published
from nyicap.analysis.validation.comparison import Check, compare
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames, select_inputs
from nyicap.model.stages import build_supply

SCENARIO = "outlook_gold_book"
#: The table is that edition's, whichever newer ones the workspace has.
_PINNED = {"generators": None} | dict.fromkeys(("fleet", "additions", "deactivations"), "2025")


def schedule_comparison(raw: Frames, scenario: Scenario) -> pl.DataFrame:
    printed = published("generating_capability_schedule")
    years = tuple(printed["year"].unique().sort())
    scenario = scenario.model_copy(update={"inputs": scenario.inputs | _PINNED, "years": years})
    inputs = select_inputs(scenario, raw)
    totals = build_supply(scenario, inputs)["fleet_ratios"].filter(locality=inputs.areas.root)
    rows = printed.rename({"generating_capability_mw": "published"}).join(
        totals.rename({"generating_capability_mw": "model"}), ["year", "season"], "left"
    )
    # A fit, since the deactivations' first seasons were worked back from this table.
    return compare(Check("Gold Book generating capability, MW", "fit", 0.05), rows)
