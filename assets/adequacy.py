"""Reliability, on demand: sampling every year of every scenario would slow each refresh."""

import dagster as dg
import polars as pl
from pydantic import Field

from assets.failures import plain_failure
from assets.lineage import Events
from assets.metadata import preview, schema_metadata
from assets.publish import started_by, warehouse
from assets.resources import tell
from nyicap.errors import span
from nyicap.schemas.adequacy import ADEQUACY_RESULTS, ALL_ZONES, LOLE_CRITERION_DAYS, SAMPLES
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.storage import load_table, publish_derived

_CHECK = "lole_meets_criterion"


class AdequacyConfig(dg.Config):
    scenario: str | None = Field(default=None, description="Default: each that has results.")
    years: list[int] = Field(default=[], description="Capability years. Default: all published.")
    samples: int = Field(default=SAMPLES, description="How many years to sample for each.")
    seed: int = Field(default=0, description="Which samples.")
    scheduler: str | None = Field(default=None, description="A dask.distributed cluster to use.")


@dg.asset(
    deps=[warehouse],
    description=ADEQUACY_RESULTS.description,
    group_name="on_demand",
    kinds={"numpy", "duckdb"},
    metadata=schema_metadata(ADEQUACY_RESULTS),
    check_specs=[
        dg.AssetCheckSpec(
            _CHECK,
            asset=ADEQUACY_RESULTS.name,
            description=f"No year's LOLE is above {LOLE_CRITERION_DAYS} days. It only warns.",
        )
    ],
)
def adequacy_results(
    context: dg.AssetExecutionContext, config: AdequacyConfig, build: dg.ResourceParam[Build]
) -> Events:
    # Imported here so that no other run loads the adequacy model.
    from nyicap.analysis.reliability.published import current_years
    from nyicap.analysis.reliability.scenarios import assess, criterion_warnings
    from nyicap.analysis.reliability.study import ReliabilityStudy

    results = [ADEQUACY_RESULTS.empty()]
    with plain_failure(context):
        for name in [config.scenario] if config.scenario else build.readable_cases:
            years = [y for y in current_years(build, name) if y in (config.years or [y])]
            if config.scenario and not (years and set(config.years) <= set(years)):
                raise dg.Failure(
                    f"{name} has no current results for those years; run build_warehouse"
                )
            if years:
                tell(context, f"Assessing {name}: {span(years)}, {config.samples:,} samples")
                study, fingerprint = (
                    ReliabilityStudy.in_workspace(build, name),
                    build.case(name).fingerprint,
                )
                rows = assess(study, years, config.samples, config.seed, scheduler=config.scheduler)
                run = started_by(context), context.run.run_id
                publish_derived(build.workspace, {ADEQUACY_RESULTS.name: rows}, fingerprint, *run)
                results.append(rows)
    statewide = pl.concat(results).filter(zone=ALL_ZONES)
    if statewide.is_empty():
        raise dg.Failure("no scenario has current results for those years; run build_warehouse")
    # The check covers the whole table, with what earlier runs assessed.
    published = load_table(build.workspace, ADEQUACY_RESULTS.name).filter(zone=ALL_ZONES)
    warnings = list(criterion_warnings(published))
    check = dg.AssetCheckResult(
        check_name=_CHECK,
        passed=not warnings,
        severity=dg.AssetCheckSeverity.WARN,
        description="\n".join(warnings) or None,
    )
    lole = preview(statewide.select("scenario", "year", "^lole_days.*$"), rows=100, decimals=4)
    yield dg.MaterializeResult(metadata={"lole": lole}, check_results=[check])
