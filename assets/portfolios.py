"""The asset that values the portfolios of raw/, again whenever their scenarios' results change."""

from collections.abc import Iterator

import dagster as dg
import polars as pl

from assets.checks import track_checks, warning_result
from assets.clearing import clearing_results
from assets.ingest import table_key
from assets.lineage import Events, attempt, record, track
from assets.metadata import preview, schema_metadata
from assets.partitions import cleared_partitions
from assets.resources import tell
from nyicap.analysis.portfolio.stored import StoredPortfolios
from nyicap.errors import some
from nyicap.schemas.portfolio import PORTFOLIO_VALUES, PORTFOLIOS, PUBLISHED_TABLES, TOTAL
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.storage.checksums import code_checksum

_CHECK = "positions_are_valued"


@dg.asset(
    deps=[table_key(PORTFOLIOS), clearing_results, cleared_partitions],
    description="Parquet in `warehouse/portfolios`, for each portfolio whose scenario is cleared:\n"
    + "".join(f"\n- `{table.name}`: {table.description}" for table in PUBLISHED_TABLES),
    metadata=schema_metadata(PORTFOLIO_VALUES),
    code_version=code_checksum(StoredPortfolios.__module__),
    check_specs=[
        dg.AssetCheckSpec(
            _CHECK,
            asset=PORTFOLIO_VALUES.name,
            description="Every position of yours matches its scenario, and none is in doubt.",
        )
    ],
    group_name="model",
    kinds={"numpy", "parquet"},
)
def portfolio_values(context: dg.AssetExecutionContext, build: dg.ResourceParam[Build]) -> Events:
    def make() -> list[str]:
        build.ingest()
        return StoredPortfolios(build).make()

    if changed := (yield from attempt(context, build, make)):
        build.rewritten.add(PORTFOLIO_VALUES.name)
        tell(context, f"Updated the values of portfolios: {some(changed)}")
    yield from record(context, build, PORTFOLIO_VALUES.name, _check(build))


def _check(build: Build) -> list[dg.AssetCheckResult]:
    faults = StoredPortfolios(build).faults()
    # An example need not fit a workspace whose fleet or years have been changed.
    examples = build.workspace.unedited_shipped(list(faults))
    return [
        warning_result(
            _CHECK, [f"{file}: {faults[file]}" for file in faults if file not in examples]
        )
    ]


def _describe(build: Build) -> Iterator["dg.MaterializeResult[None]"]:
    table = StoredPortfolios(build).tables()[PORTFOLIO_VALUES.name]
    rows = table.load()
    totals = rows.filter(position=TOTAL, period=TOTAL).select(
        "portfolio", "scenario", pl.col("^.*usd$")
    )
    yield dg.MaterializeResult(
        asset_key=portfolio_values.key,
        data_version=dg.DataVersion(table.version),
        metadata={"dagster/row_count": rows.height, "totals": preview(totals, rows=100)},
    )


track(PORTFOLIO_VALUES.name, portfolio_values, _describe)
track_checks(portfolio_values.key, _check)
