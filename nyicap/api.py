"""The functions that `import nyicap` gives. They take names and paths, and return polars frames.

`workspace` is a workspace's folder. Bad input raises InputError.
"""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

import polars as pl

from nyicap.analysis.auctions.tables import clear_files, settle_files
from nyicap.errors import InputError, suggest
from nyicap.report import DEFAULT_DRAWS, DEFAULT_TITLE
from nyicap.schemas.adequacy import SAMPLES
from nyicap.schemas.portfolio import DISCOUNT_RATE_PCT
from nyicap.warehouse.workspace import Workspace

if TYPE_CHECKING:
    from pandera.polars import DataFrameSchema

    from nyicap.analysis.portfolio.periods import Month
    from nyicap.analysis.reliability.scenarios import PoolOptions
    from nyicap.inputs.scenario import Scenario
    from nyicap.inputs.selection import Inputs

Frames = dict[str, pl.DataFrame]
Folder = str | Path
Names = str | Iterable[str]
Years = int | Iterable[int]

clear = clear_files
settle = settle_files


def evaluate(
    scenario: str,
    changes: Mapping[str, Any] | None = None,
    *,
    workspace: Folder = ".",
    tables: Names | None = None,
) -> Frames:
    """Return a scenario's result tables by name, computed in memory. Nothing is written.

    `changes` holds the keys of a scenario file that extends `scenario`. The rows then belong to a
    scenario named SCENARIO_changed. `tables` names the only tables to make, which is quicker.
    """
    from nyicap.model.checks import require_invariants
    from nyicap.model.run import Run

    run = Run(*_case(workspace, scenario, changes))
    frames = run.tables() if tables is None else run.tables(_names(tables))
    return require_invariants(run.scenario.name, frames)


def sweep(
    scenario: str,
    key: str,
    values: str | Iterable[float],
    changes: Mapping[str, Any] | None = None,
    *,
    target: float | str | None = None,
    years: Years = (),
    seasons: Names = (),
    localities: Names = (),
    chart: str | Path | None = None,
    workspace: Folder = ".",
) -> pl.DataFrame:
    """Return clearing_results for each `value` of the number at a dotted `key`, computed in memory.

    With a `target`, which is a price or "parent", return sweep_targets instead: where between the
    values the price meets it. `changes` is as for `evaluate`. `chart` names an HTML file to write.
    """
    from nyicap.analysis.sweep import Sweep, find_target, read_values

    folder, numbers = Workspace(workspace), read_values(values)
    if chart is not None:
        from nyicap.report import sweep_page, write

        chart = write.destination(folder, Path(chart), "html")
    swept = Sweep(
        folder, scenario, key, changes, _years(years), _names(seasons), _names(localities)
    )
    found = None if target is None else find_target(swept, numbers, target)
    results = swept.results(numbers)
    swept.warn_if_flat()
    if chart is not None:
        sweep_page.write_sweep(chart, swept, numbers, found)
    return results if found is None else found


def simulate(
    scenario: str,
    changes: Mapping[str, Any] | None = None,
    *,
    draws: int = 10_000,
    seed: int = 0,
    years: Years = (),
    workspace: Folder = ".",
    **options: Any,
) -> Frames:
    """Return the simulation's tables by name, computed in memory. Nothing is published.

    `changes` is as for `evaluate`. The `options` are season, workers, chunk_size, scheduler,
    keep_draws and progress, as for `nyicap simulate`.
    """
    from nyicap.analysis import simulation

    defined, inputs = _case(workspace, scenario, changes)
    return simulation.simulate(defined, inputs, draws, seed, _years(years) or None, **options)


def reliability(
    scenario: str,
    changes: Mapping[str, Any] | None = None,
    *,
    samples: int = SAMPLES,
    seed: int = 0,
    years: Years = (),
    workspace: Folder = ".",
    **options: Unpack["PoolOptions"],
) -> pl.DataFrame:
    """Return the rows of adequacy_results, computed in memory. Nothing is published.

    `changes` is as for `evaluate`. The `options` are workers, scheduler and progress.
    """
    from nyicap.analysis.reliability import ReliabilityStudy, assess
    from nyicap.analysis.reliability.study import adequacy_tables
    from nyicap.warehouse.build.view import WorkspaceView

    defined, inputs = _case(workspace, scenario, changes)
    tables = adequacy_tables(WorkspaceView(Workspace(workspace)))
    return assess(
        ReliabilityStudy.of(defined, inputs, tables), _years(years), samples, seed, **options
    )


def value(
    portfolio: str | Path | pl.DataFrame,
    scenario: str | None = None,
    changes: Mapping[str, Any] | None = None,
    *,
    by: Names = "year",
    draws: int = 0,
    seed: int = 0,
    first_month: "Month" = None,
    last_month: "Month" = None,
    discount_rate_pct: float = DISCOUNT_RATE_PCT,
    output: str | Path | None = None,
    workers: int | None = None,
    progress: bool = False,
    workspace: Folder = ".",
) -> Frames:
    """Return the tables of a portfolio's value by name, as `nyicap value` computes them.

    `by` names one kind of period or several. `output` names a workbook to write too.
    """
    from nyicap.analysis.portfolio import valuation
    from nyicap.analysis.portfolio.cash import PortfolioRun
    from nyicap.analysis.portfolio.periods import months_valued
    from nyicap.analysis.portfolio.positions import Portfolio
    from nyicap.analysis.portfolio.spread import Sampling

    held, sampling = Portfolio.read(portfolio), Sampling(draws, seed, workers, progress)
    defined, inputs = _case(workspace, scenario or held.scenario, changes)
    months = months_valued(defined.years, first_month, last_month)
    valued = PortfolioRun(held, defined, inputs, months)
    if output is None:
        return valuation.value(valued, _names(by), discount_rate_pct, sampling)
    from nyicap.report.portfolio_workbook import value_into_workbook

    arguments = valued, _names(by), discount_rate_pct, sampling
    return value_into_workbook(Workspace(workspace), Path(output), *arguments)


def hedge(
    portfolio: str | Path | pl.DataFrame,
    scenario: str | None = None,
    changes: Mapping[str, Any] | None = None,
    *,
    season: str | None = None,
    price: float | Mapping[str, float] | None = None,
    draws: int = 2_000,
    seed: int = 0,
    progress: bool = False,
    workspace: Folder = ".",
) -> Frames:
    """Return the tables of a season's hedge by name, as `nyicap hedge` computes them.

    `season` is such as "2026-winter". `price` is one strip price, or one for each of some areas.
    """
    from nyicap.analysis.portfolio import hedging
    from nyicap.analysis.portfolio.positions import Portfolio
    from nyicap.analysis.portfolio.spread import Sampling

    held, sampling = Portfolio.read(portfolio), Sampling(draws, seed, progress=progress)
    defined, inputs = _case(workspace, scenario or held.scenario, changes)
    return hedging.hedge(held, defined, inputs, season, price, sampling)


def run(scenarios: Names = (), years: Years = (), *, workspace: Folder = ".") -> pl.DataFrame:
    """Bring the warehouse up to date as `nyicap run` does, and return its clearing_results.

    An empty folder is made a workspace first.
    """
    from nyicap.report.run_summary import summarize
    from nyicap.warehouse.orchestration.runner import run_pipeline

    folder, names, chosen = Workspace(workspace), _names(scenarios), _years(years)
    if folder.is_empty():
        folder.init()
    run_pipeline(folder, names, chosen)
    return summarize(folder, names, chosen).results


def load(table: str, scenarios: Names = (), *, workspace: Folder = ".") -> pl.DataFrame:
    """Return a table or view of the warehouse, with the rows of these scenarios or of all."""
    from nyicap.warehouse import storage

    folder = Workspace(workspace)
    rows = storage.load_table(folder, table)
    storage.warn_if_outdated(folder)
    if not (names := _names(scenarios)):
        return rows
    if "scenario" not in rows.columns:
        raise InputError(f"{table} is the same for all scenarios; load it without naming any")
    known = set(storage.load_table(folder, "partitions")["scenario"])
    for name in names:
        if name not in known:
            raise InputError(f"the warehouse has no results for '{name}'; {suggest(name, known)}")
    return rows.filter(pl.col("scenario").is_in(names))


def schema(table: str) -> "DataFrameSchema":
    """Return the pandera schema of an input table, or of another table of the warehouse."""
    from nyicap.schemas.pandera_schemas import table_schema
    from nyicap.schemas.registry import INPUT_TABLES, RESULT_TABLES
    from nyicap.schemas.warehouse import WAREHOUSE_TABLES

    # Without the columns that publishing adds.
    known = WAREHOUSE_TABLES | INPUT_TABLES | RESULT_TABLES
    if table not in known:
        raise InputError(f"unknown table '{table}'; {suggest(table, known)}")
    return table_schema(known[table])


def query(sql: str, parameters: Sequence[object] = (), *, workspace: Folder = ".") -> pl.DataFrame:
    """Run one read-only query of the warehouse, with a parameter for each `?` in it."""
    from nyicap.warehouse import storage

    rows = storage.query(Workspace(workspace), sql, parameters)
    storage.warn_if_outdated(Workspace(workspace))
    return rows


def diff(
    before: str,
    after: str | None = None,
    years: Years = (),
    *,
    from_year: int | None = None,
    to_year: int | None = None,
    workspace: Folder = ".",
) -> Frames:
    """Explain why prices differ between two published results or years, as `nyicap diff` does."""
    from nyicap.analysis import difference
    from nyicap.warehouse import storage

    frames = difference.compare(
        Workspace(workspace), before, after, _years(years), from_year, to_year
    )
    storage.warn_if_outdated(Workspace(workspace))
    return frames


def write_report(
    output: str | Path | None = None,
    scenarios: Names = (),
    *,
    format: Literal["html", "xlsx"] | None = None,
    title: str = DEFAULT_TITLE,
    draws: int | None = DEFAULT_DRAWS,
    workspace: Folder = ".",
) -> Path:
    """Write the report as `nyicap report` does, and return its path.

    `draws=None` leaves out the slow bands, as the command does without --draws.
    """
    from nyicap.report import write

    path = None if output is None else Path(output)
    return write.write_report(Workspace(workspace), path, format, _names(scenarios), title, draws)


def _names(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _years(years: Years) -> list[int]:
    return list(map(int, years)) if isinstance(years, Iterable) else [int(years)]


def _case(
    workspace: Folder, name: str, changes: Mapping[str, Any] | None
) -> tuple["Scenario", "Inputs"]:
    from nyicap.inputs.scenario import extend_scenario, load_scenario
    from nyicap.inputs.selection import select_inputs
    from nyicap.warehouse.build.in_memory import scenario_tables

    folder = Workspace(workspace).require()
    scenario = (
        extend_scenario(folder.scenarios, name, changes)
        if changes
        else load_scenario(folder.scenarios, name)
    )
    return scenario, select_inputs(scenario, scenario_tables(folder, scenario))
