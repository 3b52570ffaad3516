"""The report, written on demand from the published warehouse."""

import dagster as dg
from pydantic import Field

from assets.publish import warehouse
from nyicap.report import DEFAULT_DRAWS, DEFAULT_TITLE, FORMATS
from nyicap.workspace import Workspace


class ReportConfig(dg.Config):
    scenarios: list[str] = Field(default=[], description="The first one leads. Default: all.")
    title: str = DEFAULT_TITLE
    draws: int = Field(
        default=DEFAULT_DRAWS, ge=0, description="For bands that no simulation has published."
    )


@dg.asset(
    deps=[warehouse],
    description="`warehouse/reports/report.html`, which opens offline, and `report.xlsx`.",
    group_name="on_demand",
    kinds={"plotly", "excel"},
)
def report(config: ReportConfig) -> dg.MaterializeResult[None]:
    from nyicap.report.write import write_report

    paths = {
        name: write_report(Workspace(), None, name, config.scenarios, config.title, config.draws)
        for name in FORMATS
    }
    return dg.MaterializeResult(
        metadata={name: dg.MetadataValue.path(path) for name, path in paths.items()}
    )
