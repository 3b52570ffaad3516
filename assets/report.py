"""The report, written on demand from the published warehouse."""

import dagster as dg
from pydantic import Field

from assets.publish import warehouse
from nyicap.report import DEFAULT_DRAWS, DEFAULT_TITLE, FORMATS
from nyicap.warehouse.workspace import Workspace


class ReportConfig(dg.Config):
    scenarios: list[str] = Field(default=[], description="The first one leads. Default: all.")
    format: str = Field(default=FORMATS[0], description=" or ".join(FORMATS))
    title: str = DEFAULT_TITLE
    draws: int = Field(
        default=DEFAULT_DRAWS, ge=0, description="For bands that no simulation has published."
    )


@dg.asset(
    deps=[warehouse],
    description="`warehouse/reports/report.html`, which opens offline, or `report.xlsx`.",
    group_name="on_demand",
    kinds={"plotly", "excel"},
)
def report(config: ReportConfig) -> dg.MaterializeResult[None]:
    from nyicap.report.write import write_report

    path = write_report(
        Workspace(), None, config.format, config.scenarios, config.title, config.draws
    )
    return dg.MaterializeResult(
        metadata={"path": dg.MetadataValue.path(path), "bytes": path.stat().st_size}
    )
