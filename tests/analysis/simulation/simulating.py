"""Simulating a scenario that a test writes."""

import numpy as np
import polars as pl
from model_helpers import scenario_from, shipped_raw

from nyicap.analysis.simulation import simulate
from nyicap.inputs.selection import select_inputs

KEY = ["year", "season", "locality"]


def simulated(folder, text, draws=2, **options):
    scenario = scenario_from(folder, text, "drawn")
    return simulate(scenario, select_inputs(scenario, shipped_raw()), draws, **options)


def every_draw(folder, text, draws, **options):
    """The tables, and the draws that they sum up."""
    frames = simulated(folder, text, draws, keep_draws=folder / "draws.parquet", **options)
    return frames, pl.read_parquet(folder / "draws.parquet")


def on_outlook(folder, text):
    """The text as changes to the outlook with no uncertainty and no response."""
    (folder / "scenarios").mkdir(exist_ok=True)
    certain = "extends: outlook_announced\nreconcile: false\nuncertainty: null\n"
    (folder / "scenarios" / "certain.yaml").write_text(certain)
    return f"extends: certain\n{text}"


def price_gap(frames, run):
    both = frames["simulation_results"].join(run["clearing_results"], KEY)
    assert both.height == frames["simulation_results"].height
    return np.abs(both["price_mean"] - both["price"]).max()
