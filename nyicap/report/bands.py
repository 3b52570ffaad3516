"""Uncertainty bands for the years that the warehouse has no simulation of."""

import logging

import polars as pl

from nyicap.errors import InputError
from nyicap.inputs.selection import select_inputs
from nyicap.report import DEFAULT_DRAWS
from nyicap.report.results import Case, Results
from nyicap.schemas.risk import SIMULATION_TABLES

_log = logging.getLogger("nyicap")
_progress = logging.getLogger("nyicap.progress")


def add_all_bands(results: Results, draws: int | None, are_named: bool) -> None:
    """Without `draws`, leave out the slow scenarios that neither lead nor were named."""
    for place, case in enumerate(results.cases):
        is_left_out = draws is None and case.responds and place > 0 and not are_named
        add_bands(case, 0 if is_left_out else DEFAULT_DRAWS if draws is None else draws)


def add_bands(case: Case, draws: int) -> None:
    """Simulate in memory, from the definition and the inputs behind the published results."""
    if not case.definition.get("uncertainty"):
        case.why_no_bands = (
            "The scenario declares nothing as uncertain: give it an uncertainty key."
        )
        return
    case.why_no_bands = (
        f"For them, make the report with --draws {DEFAULT_DRAWS}, or do nyicap simulate "
        f"{case.name} first."
    )
    published = case["simulation_monthly_results"]
    lacking = case["clearing_results"].join(published, ["year", "season"], "anti")
    if not draws or lacking.is_empty():
        return

    from nyicap.analysis.simulation import simulate

    scenario = case.scenario
    years = sorted(set(lacking["year"]))
    try:
        _progress.info(f"Simulating {case.name} for its bands")
        simulated = simulate(scenario, select_inputs(scenario, case.inputs), draws, 0, years)
    except InputError as error:
        _log.warning(f"{case.name} gets no uncertainty bands: {error}")
        case.why_no_bands = f"They cannot be simulated: {error.cause.partition(';')[0]}."
        return
    case.add({t.name: _new(simulated[t.name], case[t.name]) for t in SIMULATION_TABLES})


def _new(rows: pl.DataFrame, published: pl.DataFrame) -> pl.DataFrame:
    period = [name for name in ("year", "season") if name in rows.columns]
    return rows.join(published, period, "anti", maintain_order="left")
