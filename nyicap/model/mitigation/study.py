"""A scenario's mitigation study: its period, its zones and its rules."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.mitigation import Mitigation
from nyicap.inputs.selection import Inputs, Row
from nyicap.market.periods import months_of
from nyicap.model.figures import Figures

STUDY_YEARS = 3
#: Prices closer than this are equal, so that rounding in a mean decides no test.
PRICE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Study:
    scenario: Scenario
    inputs: Inputs
    rules: Mitigation
    #: The study period. The scenario's own years may start a year earlier, for a screening.
    years: tuple[int, ...]

    @classmethod
    def of(cls, scenario: Scenario, inputs: Inputs, rules: Mitigation) -> Self:
        first = scenario.years[0]
        if scenario.years != tuple(range(first, first + STUDY_YEARS)):
            cause = "a mitigation study covers three years in a row, such as [2022, 2023, 2024]"
            raise scenario.error(cause, "years")
        if scenario.pricing != "comparative" or scenario.policies:
            cause = "the exemption tests need NYISO's own auction: comparative, with no policies"
            raise scenario.error(cause, "pricing")
        if rules.gold_book_year > first:
            cause = f"expected {first} or earlier, since the study period starts then"
            raise rules.error(cause, "gold_book_year")
        rules.require_known("localities", rules.localities, inputs.areas.names)
        if net_cone := rules.mitigation_net_cone_kw_yr:
            net_cone.require_known("by_locality", net_cone.by_locality, inputs.areas.names)
        if renewables := rules.renewable_exemption:
            renewables.require_known("by_locality", renewables.by_locality, inputs.areas.names)
            renewables.require_known("technologies", renewables.technologies, inputs.technologies)
        return cls(scenario, inputs, rules, scenario.years)

    def from_a_year_earlier(self) -> Self:
        years = (self.years[0] - 1, *self.years)
        return replace(self, scenario=self.scenario.model_copy(update={"years": years}))

    @cached_property
    def mitigated(self) -> set[str]:
        return {inner for name in self.rules.localities for inner in self.inputs.areas.within(name)}

    @cached_property
    def _figures(self) -> Figures:
        return Figures(self.scenario, self.inputs)

    def locality_of(self, zone: str) -> str:
        return self.inputs.areas.locality_of[zone]

    def inflated(self, dollars: float, from_year: int, to_year: int, locality: str) -> float:
        """Move dollars to another year, by the index that escalates the peaking plant's cost."""
        index_pct = self._figures.at(months_of(self.years[0])[0], locality).latest_or_default(
            "inflation_pct"
        )
        return dollars * (1 + float(index_pct) / 100) ** (to_year - from_year)

    def is_excluded_by_reform(self, row: Row) -> bool:
        serves_clcpa = row["serves_clcpa"]
        if serves_clcpa is None:
            serves_clcpa = self.inputs.technologies[row["technology"]]["policy"] is not None
        return bool(self.rules.reform_2022 and serves_clcpa)
