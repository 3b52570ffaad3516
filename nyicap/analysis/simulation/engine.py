"""A whole simulation, in memory."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

from nyicap.analysis.simulation.chunks import Chunk, Scale, simulate_block, simulate_chunk, summed
from nyicap.analysis.simulation.draws_file import draws_file
from nyicap.analysis.simulation.plan import Plan
from nyicap.analysis.simulation.summary import YearSummary, monthly_percentiles
from nyicap.analysis.simulation.variables import BLOCK
from nyicap.analysis.workers import progress_bar, require_whole, worker_pool
from nyicap.errors import InputError, suggest
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames, Inputs
from nyicap.schemas import risk
from nyicap.schemas.table import SEASONS

DRAWS = 10_000
CHUNK_SIZE = 8 * BLOCK


def simulate(
    scenario: Scenario,
    inputs: Inputs,
    draws: int = DRAWS,
    seed: int = 0,
    years: Iterable[int] | None = None,
    *,
    season: str | None = None,
    workers: int | None = None,
    chunk_size: int | None = None,
    scheduler: str | None = None,
    keep_draws: str | Path | None = None,
    progress: bool = False,
) -> Frames:
    """Draw a scenario's uncertainty and clear each draw. Return the simulation's tables by name.

    `workers` threads, or the Dask cluster at `scheduler`, take `chunk_size` draws at a time,
    rounded up to whole blocks; none of the three changes the result. `keep_draws` names a Parquet
    file for every draw.
    """
    require_whole("draws", draws, 1)
    require_whole("seed", seed, 0)
    if chunk_size is None:
        chunk_size = BLOCK if scenario.response else CHUNK_SIZE
    require_whole("chunk size", chunk_size, 1)
    pool_to_use = worker_pool(workers, scheduler)
    if season not in (None, *SEASONS):
        raise InputError(f"unknown season '{season}'; {suggest(str(season), SEASONS)}")
    plan = Plan(scenario, inputs, years_of(scenario, years), [season] if season else SEASONS)
    plan.warn_of_idle_drivers()
    blocks, step = range(math.ceil(draws / BLOCK)), math.ceil(chunk_size / BLOCK)
    with (
        draws_file(None if keep_draws is None else Path(keep_draws), scenario.name) as keep,
        pool_to_use as pool,
        progress_bar(
            f"Simulating {scenario.name}", draws * len(plan.years), "draws", progress
        ) as bar,
    ):
        # The first block comes alone, since it sets the scale of every chunk's histograms.
        first = dict(zip(plan.years, simulate_block(plan, seed, 0, draws, pool.each), strict=True))
        monthly = [row for each in first.items() for row in monthly_percentiles(plan, *each)]
        scales = {year: Scale.of(block) for year, block in first.items()}
        opening = Chunk(plan, scales, seed, draws, blocks[:1], keep_draws is not None)
        results = [(opening, summed(opening, [[first.pop(year) for year in plan.years]]))]
        later = (replace(opening, blocks=blocks[at : at + step]) for at in blocks[1::step])
        summaries = {year: YearSummary(plan, year, scale, draws) for year, scale in scales.items()}
        work = partial(simulate_chunk, each=pool.each)
        for chunk, result in chain(results, pool.results(work, later)):
            keep(chunk, result)
            for year, summary in summaries.items():
                summary.add(result[year])
                bar.update(min(chunk.blocks.stop * BLOCK, draws) - chunk.blocks.start * BLOCK)
    distributions = [
        row for each in summaries.values() for row in each.distributions(inputs.areas.root)
    ]
    drivers = [row for each in summaries.values() for row in each.drivers()]
    basis = scenario.uncertainty.basis if scenario.uncertainty else None
    run = {"scenario": scenario.name, "draws": draws, "seed": seed, "basis": basis}
    tables = {
        risk.SIMULATION_RESULTS: [row for row in distributions if row["season"]],
        risk.SIMULATION_ANNUAL_RESULTS: [r for r in distributions if not (r["season"] or season)],
        risk.SIMULATION_MONTHLY_RESULTS: monthly,
        risk.SIMULATION_DRIVERS: drivers,
    }
    return {table.name: table.from_rows([run | r for r in rows]) for table, rows in tables.items()}


def years_of(scenario: Scenario, years: Iterable[int] | None) -> list[int]:
    """Return the years asked for, or else all of the scenario's."""
    asked = sorted(set(years or scenario.years))
    for year in asked:
        if year not in scenario.years:
            known = ", ".join(map(str, scenario.years))
            raise InputError(f"{scenario.name} has no year {year}; expected one of {known}")
    return asked
