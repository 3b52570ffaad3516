"""Price risk, on demand: a simulation takes too long to be part of every refresh."""

import dagster as dg
from pydantic import Field

from assets.publish import started_by, warehouse
from assets.reporting import preview
from nyicap.build import Build
from nyicap.schemas.risk import SIMULATION_RESULTS, SIMULATION_TABLES
from nyicap.simulation import simulate
from nyicap.simulation.engine import DRAWS, years_of
from nyicap.simulation.published import is_published
from nyicap.storage import publish_derived


class SimulationConfig(dg.Config):
    scenario: str = Field(default="outlook", description="The scenario, with its `uncertainty`.")
    years: list[int] = Field(default=[], description="Capability years. Default: all.")
    draws: int = Field(default=DRAWS, description="How many futures.")
    seed: int = Field(default=0, description="Which futures.")
    scheduler: str | None = Field(default=None, description="A dask.distributed cluster to use.")
    keep_draws: str | None = Field(default=None, description="A .parquet file for every draw.")


@dg.asset(
    deps=[warehouse],
    description="A scenario's prices and consumer cost under its declared uncertainty.\n"
    + "".join(f"\n- `{table.name}`: {table.description}" for table in SIMULATION_TABLES),
    group_name="on_demand",
    kinds={"numpy", "duckdb"},
)
def simulation(
    context: dg.AssetExecutionContext, config: SimulationConfig, build: dg.ResourceParam[Build]
) -> dg.MaterializeResult[None]:
    case = build.case(config.scenario)
    years = years_of(case.scenario, config.years)
    if not is_published(build.workspace, case, years):
        cause = f"the warehouse has no current results of {config.scenario}"
        raise dg.Failure(f"{cause}; launch the job build_warehouse first")
    frames = simulate(
        case.scenario,
        case.inputs,
        config.draws,
        config.seed,
        years,
        scheduler=config.scheduler,
        keep_draws=config.keep_draws,
        progress=True,
    )
    publish_derived(
        build.workspace, frames, case.fingerprint, started_by(context), context.run.run_id
    )
    prices = frames[SIMULATION_RESULTS.name].select(
        "year", "season", "locality", "price_mean", "price_p5", "price_p50", "price_p95"
    )
    return dg.MaterializeResult(
        metadata=config.model_dump(include={"scenario", "draws", "seed"})
        | {"prices": preview(prices, rows=100)}
    )
