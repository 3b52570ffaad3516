"""Price risk, on demand: a simulation takes too long to be part of every refresh."""

import dagster as dg
import polars as pl
from pydantic import Field

from assets.failures import plain_failure
from assets.metadata import preview
from assets.publish import started_by, warehouse
from assets.resources import tell
from nyicap.analysis.simulation import simulate
from nyicap.analysis.simulation.engine import DRAWS, years_of
from nyicap.analysis.simulation.published import published_years
from nyicap.errors import span
from nyicap.schemas.risk import SIMULATION_RESULTS, SIMULATION_TABLES
from nyicap.warehouse.build.case import Case
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.storage import publish_derived


class SimulationConfig(dg.Config):
    scenario: str | None = Field(
        default=None, description="Default: each that has results and declares `uncertainty`."
    )
    years: list[int] = Field(default=[], description="Capability years. Default: all published.")
    draws: int = Field(default=DRAWS, description="How many futures.")
    seed: int = Field(default=0, description="Which futures.")
    scheduler: str | None = Field(default=None, description="A dask.distributed cluster to use.")
    keep_draws: str | None = Field(
        default=None, description="A .parquet file for every draw of the scenario given."
    )


@dg.asset(
    deps=[warehouse],
    description="Prices and consumer cost under a scenario's declared uncertainty.\n"
    + "".join(f"\n- `{table.name}`: {table.description}" for table in SIMULATION_TABLES),
    group_name="on_demand",
    kinds={"numpy", "duckdb"},
)
def simulation(
    context: dg.AssetExecutionContext, config: SimulationConfig, build: dg.ResourceParam[Build]
) -> dg.MaterializeResult[None]:
    if config.keep_draws and not config.scenario:
        raise dg.Failure("keep_draws holds one scenario's draws, so name the scenario")
    results = [SIMULATION_RESULTS.empty()]
    with plain_failure(context):
        for case in _cases(config, build):
            name, published = case.scenario.name, published_years(build.workspace, case)
            years = years_of(case.scenario, config.years) if config.scenario else published
            years = [year for year in years if year in (config.years or published)]
            if config.scenario and not (years and set(years) <= set(published)):
                raise dg.Failure(
                    f"{name} has no current results to add to; run build_warehouse first"
                )
            if years:
                tell(context, f"Simulating {name}: {span(years)}, {config.draws:,} draws")
                options = config.model_dump(exclude={"scenario", "years"})
                frames = simulate(case.scenario, case.inputs, years=years, progress=True, **options)
                run = started_by(context), context.run.run_id
                publish_derived(build.workspace, frames, case.fingerprint, *run)
                results.append(frames[SIMULATION_RESULTS.name])
    prices = pl.concat(results).select(*SIMULATION_RESULTS.key, "^price_(mean|p5|p50|p95)$")
    return dg.MaterializeResult(
        metadata={"draws": config.draws, "seed": config.seed, "prices": preview(prices, rows=100)}
    )


def _cases(config: SimulationConfig, build: Build) -> list[Case]:
    if config.scenario:
        return [build.case(config.scenario)]
    return [case for case in build.readable_cases.values() if case.scenario.uncertainty]
