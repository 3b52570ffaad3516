"""A mitigation scenario in memory, with other facilities or with the 2022 reform."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import polars as pl

from nyicap.errors import InputError, InvariantError
from nyicap.inputs.readers.names import spelt_like
from nyicap.inputs.readers.table import read_table
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames, select_inputs
from nyicap.model.checks import INVARIANTS
from nyicap.model.stages import run_stages
from nyicap.schemas.bsm import FACILITIES
from nyicap.schemas.inputs import TECHNOLOGY

_EDITION = "command line"


@dataclass(frozen=True)
class WhatIf:
    scenario: Scenario
    #: Every edition of every input table.
    raw: Frames

    def with_facilities(self, file: Path) -> Self:
        """With the facilities of this file in place of the scenario's."""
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
        frames = run_stages(self.scenario, select_inputs(self.scenario, self.raw))
        for name, check in INVARIANTS.items():
            for breach in check(frames):
                raise InvariantError(f"the results broke the invariant {name}: {breach}")
        return frames


def mitigation_costs(mitigated: Frames, reformed: Frames) -> pl.DataFrame:
    """What each area's load pays for capacity in each year, before and after the reform."""
    key = ["scenario", "year", "locality"]
    before, after = (
        frames["consumer_costs"].group_by(key, maintain_order=True).agg(pl.sum("cost_usd").alias(n))
        for frames, n in ((mitigated, "cost_usd"), (reformed, "reformed_cost_usd"))
    )
    return before.join(after, on=key, maintain_order="left").with_columns(
        mitigation_cost_usd=pl.col("cost_usd") - pl.col("reformed_cost_usd")
    )
