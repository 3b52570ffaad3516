"""A backtest of a workspace's inputs and scenarios, in memory."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from nyicap.analysis.backtest.forecasts import forecast_errors, forecast_summary
from nyicap.analysis.backtest.replay import replay_auctions, replay_summary
from nyicap.errors import InputError
from nyicap.inputs.readers.files import read_file
from nyicap.inputs.readers.raw import read_raw
from nyicap.inputs.scenario import load_scenario, scenario_names
from nyicap.inputs.selection import Frames, latest_rows, select_inputs
from nyicap.market.periods import capability_year
from nyicap.model.stages import run_stages
from nyicap.schemas.reconciliation import RECONCILIATION
from nyicap.schemas.results import MONTHLY_RESULTS
from nyicap.schemas.workbooks import MARKET_RESULTS


def backtest(folder: Path, scenarios: Sequence[str] = (), report: Path | None = None) -> Frames:
    """With no scenario named, every one is scored that has a year which the report covers."""
    raw = known = read_raw(folder / "raw")
    if report:
        # The scenarios do not see this report, so it cannot leak into their prices.
        rows = read_file(report, (MARKET_RESULTS,)).frame
        known = raw | {MARKET_RESULTS.name: rows.with_columns(edition=pl.lit("9999"))}
    actual = latest_rows(MARKET_RESULTS.name, known[MARKET_RESULTS.name])
    if actual.is_empty():
        raise InputError(
            "holds no auction results. Put NYISO's ICAP Market Report in raw/market/, or give "
            "it as an argument",
            "raw/",
        )
    months = actual["month"].sort()
    covered = set(map(capability_year, months))
    runs = [{table.name: table.empty() for table in (MONTHLY_RESULTS, RECONCILIATION)}]
    for name in dict.fromkeys(scenarios or scenario_names(folder / "scenarios")):
        scenario = load_scenario(folder / "scenarios", name)
        if covered & set(scenario.years):
            runs.append(run_stages(scenario, select_inputs(scenario, raw)))
    prices, reconciled = (pl.concat(run[name] for run in runs) for name in runs[0])
    replays, errors = replay_auctions(known), forecast_errors(prices, actual, reconciled)
    return {
        "replays": replays,
        "replay_summary": replay_summary(replays),
        "forecasts": errors,
        "forecast_summary": forecast_summary(errors),
    }
