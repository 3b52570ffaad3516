"""A scenario's mitigation study (its period, zones and rules) and the entries of its catalog."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.mitigation import Mitigation
from nyicap.inputs.selection import Inputs
from nyicap.market.periods import months_of
from nyicap.model.fleet.resources import Resource
from nyicap.model.resolve.parameters import CurveParameters
from nyicap.schemas.rows import (
    BsmFacilitiesRow,
    BsmProjectsRow,
    BsmUnitsRow,
    InputRow,
)

STUDY_YEARS = 3
#: Prices closer than this are equal, so that rounding in a mean decides no test.
PRICE_TOLERANCE = 1e-9
REFORM = "the 2022 reform excludes it from mitigation"


@dataclass(frozen=True)
class Study:
    scenario: Scenario
    inputs: Inputs
    rules: Mitigation
    #: The study period. The scenario's own years may start a year earlier, for a screening.
    years: tuple[int, ...]

    @classmethod
    def of(cls, scenario: Scenario, inputs: Inputs, rules: Mitigation) -> Self:
        """Return the scenario's study. Raise if its years, pricing or names do not suit one."""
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
        """Return the same study with a scenario that also covers the year before."""
        years = (self.years[0] - 1, *self.years)
        return replace(self, scenario=self.scenario.model_copy(update={"years": years}))

    @cached_property
    def mitigated_localities(self) -> set[str]:
        """Return the mitigated capacity zones, with the areas within them."""
        return {inner for name in self.rules.localities for inner in self.inputs.areas.within(name)}

    @cached_property
    def _parameters(self) -> CurveParameters:
        return CurveParameters(self.scenario, self.inputs)

    def locality_of(self, zone: str) -> str:
        return self.inputs.areas.locality_of[zone]

    def inflated(self, dollars: float, from_year: int, to_year: int, locality: str) -> float:
        """Move dollars to another year, by the index that escalates the peaking plant's cost."""
        index_pct = self._parameters.at(months_of(self.years[0])[0], locality).latest_or_default(
            "inflation_pct"
        )
        return dollars * (1 + float(index_pct) / 100) ** (to_year - from_year)

    def is_excluded_by_reform(self, row: BsmUnitsRow | BsmProjectsRow | BsmFacilitiesRow) -> bool:
        """Return whether the 2022 reform applies and the resource serves the CLCPA."""
        serves_clcpa = row["serves_clcpa"]
        if serves_clcpa is None:
            serves_clcpa = self.inputs.technologies[row["technology"]]["policy"] is not None
        return bool(self.rules.reform_2022 and serves_clcpa)


@dataclass(frozen=True)
class Floor:
    """An offer floor in the dollars of one year."""

    #: Per kW of summer UCAP.
    kw_yr: float
    dollar_year: int


@dataclass(frozen=True)
class CatalogEntry:
    """A resource that the forecast considers, with whether it is in the supply and why.

    A resource whose offer changes between seasons has an entry for each, under one name.
    """

    resource: Resource
    reason: str
    #: The input row that it comes from; none for a resource of the scenario's other tables.
    row: InputRow | None = None
    included: bool = True
    floor: Floor | None = None
    #: The test, on forecast prices, that has yet to say whether it is in.
    awaits: Literal["net_present_value", "revenue", "exemption"] | None = None

    @property
    def name(self) -> str:
        return self.resource.resource

    def in_category(self, category: str) -> Self:
        return replace(self, resource=replace(self.resource, category=category))

    def left_out(self, reason: str) -> Self:
        return replace(self, reason=reason, included=False, floor=None, awaits=None)

    def as_excluded_unit(self, reason: str) -> Self:
        return self.in_category("excluded_unit").left_out(reason)
