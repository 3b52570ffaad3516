"""A mitigation scenario in memory, with other facilities or with the 2022 reform."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import polars as pl

from nyicap.errors import InputError
from nyicap.inputs.readers.names import spelt_like
from nyicap.inputs.readers.table import read_table
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames, select_inputs
from nyicap.model.checks import require_invariants
from nyicap.model.run import Run
from nyicap.schemas.bsm import FACILITIES
from nyicap.schemas.inputs import TECHNOLOGY

_EDITION = "command line"


@dataclass(frozen=True)
class MitigationCase:
    scenario: Scenario
    #: Every edition of every input table.
    raw: Frames

    def with_facilities(self, file: Path) -> Self:
        """Return it with the facilities of this file in place of the scenario's."""
        frame = read_table(file, FACILITIES)
        if frame.is_empty():
            raise InputError("has a header but no facilities", file)
        frame = spelt_like(
            frame, [self.raw["technologies"]], replace(FACILITIES, columns=(TECHNOLOGY,))
        )
        frame = frame.with_columns(
            edition=pl.lit(_EDITION), basis=pl.lit("assumed"), file=pl.lit(str(file))
        )
        inputs = self.scenario.inputs | {FACILITIES.name: _EDITION}
        scenario = self.scenario.model_copy(update={"inputs": inputs})
        return replace(self, scenario=scenario, raw=self.raw | {FACILITIES.name: frame})

    def with_reform(self, applies: bool) -> Self:
        rules = self.scenario.mitigation
        if rules is None:
            raise self.scenario.error("expected a `mitigation` section")
        changes = {"mitigation": rules.model_copy(update={"reform_2022": applies})}
        return replace(self, scenario=self.scenario.model_copy(update=changes))

    def results(self) -> Frames:
        run = Run(self.scenario, select_inputs(self.scenario, self.raw))
        return require_invariants(self.scenario.name, run.tables())


def mitigation_costs(mitigated: Frames, reformed: Frames) -> pl.DataFrame:
    """Return what each area's load pays for capacity in each year, before and after the reform."""
    key = ["scenario", "year", "locality"]
    before, after = (
        frames["consumer_costs"].group_by(key, maintain_order=True).agg(pl.sum("cost_usd").alias(n))
        for frames, n in ((mitigated, "cost_usd"), (reformed, "reformed_cost_usd"))
    )
    return before.join(after, on=key, maintain_order="left").with_columns(
        mitigation_cost_usd=pl.col("cost_usd") - pl.col("reformed_cost_usd")
    )
