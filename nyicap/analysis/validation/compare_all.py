"""Every comparison that `nyicap validate` prints."""

from pathlib import Path

import polars as pl

from nyicap.analysis.validation import study
from nyicap.analysis.validation.schedule import SCENARIO, schedule_comparison
from nyicap.analysis.validation.training import training_comparisons
from nyicap.inputs.readers.raw import read_raw
from nyicap.inputs.scenario import load_scenario
from nyicap.inputs.selection import select_inputs
from nyicap.model.stages import run_stages


def compare_all(folder: Path) -> pl.DataFrame:
    """Evaluate the scenarios in memory, from this folder's raw/ and scenarios/."""
    raw = read_raw(folder / "raw")
    scenarios = [load_scenario(folder / "scenarios", name) for name in study.scenarios()]
    inputs = [select_inputs(scenario, raw) for scenario in scenarios]
    results = list(map(run_stages, scenarios, inputs))
    frames = {name: pl.concat(tables[name] for tables in results) for name in results[0]}
    return pl.concat(
        [
            *study.study_comparisons(frames, inputs[0].areas),
            *training_comparisons(raw, scenarios[0]),
            schedule_comparison(raw, load_scenario(folder / "scenarios", SCENARIO)),
        ]
    )
