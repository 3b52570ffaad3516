"""A scenario, with everything that it extends folded in."""

import hashlib
import json
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, JsonValue, field_validator

from nyicap.errors import suggest
from nyicap.inputs.scenario.base import Day, NonNegative, Section, Year
from nyicap.inputs.scenario.changes import (
    AccreditationChange,
    DemandChange,
    OfferFloor,
    ResourceChanges,
)
from nyicap.inputs.scenario.energy import Energy
from nyicap.inputs.scenario.fleet import FleetRules
from nyicap.inputs.scenario.gap import GapChange
from nyicap.inputs.scenario.mitigation import Mitigation
from nyicap.inputs.scenario.pricing import PricingKeys
from nyicap.inputs.scenario.response import Response
from nyicap.inputs.scenario.uncertainty import Uncertainty
from nyicap.schemas.registry import INPUT_TABLES

LATEST = "latest"
#: The keys that ask "what if" in any scenario. The others describe the market.
_CHANGES = (
    *("description", "resources", "accreditation", "demand", "offer_floor", "mitigation"),
    *("uncertainty", "pricing", "policies", "allocation", "load_case", "gap", "base_keys"),
)
#: These keys and tables say what is asked and what is known, so they are never the base's.
_OWN_KEYS = {"years", "as_of", "reconcile", "response"}
_EVIDENCE = ("market_results", "forward_auctions", "gap_parameters")


def _years(value: object) -> object:
    """Accept one year, a list, or {from: 2025, until: 2035}."""
    if isinstance(value, dict):
        span = {key: year for key, year in value.items() if key != "__origin__"}
        is_year = [isinstance(year, int) and 1990 <= year <= 2100 for year in span.values()]
        if set(span) != {"from", "until"} or not all(is_year):
            raise ValueError("expected a list of years, or {from: 2025, until: 2035}")
        return list(range(span["from"], span["until"] + 1))
    return [value] if isinstance(value, int) else value


class Rules(Section):
    #: `published` uses NYISO's curve in the months that have one, and computes the others.
    demand_curves: Literal["computed", "published"] = "computed"
    #: `annual` held until April 2025 and in the 2021 study; `seasonal` holds from May 2025.
    #: `in_force`, here and below, takes each month's from the market_rules table.
    price_formula: Literal["annual", "seasonal", "in_force"] = "annual"
    #: What turns ICAP prices into UCAP prices.
    ucap_price: Literal["peaking_plant", "translation_factor", "in_force"] = "peaking_plant"
    #: Years between a fleet and the demand curves that take their WSR from it.
    wsr_lag_years: Annotated[int, Field(strict=True, ge=0, le=5)] = 0
    #: The years from September to August that a WSR is the mean of; 0 takes October's fleet.
    wsr_mean_years: Annotated[int, Field(strict=True, ge=0, le=5)] = 0
    #: Whether the seasonal formula takes each season's own ratio and plant rating.
    seasonal_ratios: Annotated[bool, Field(strict=True)] = False
    #: Whether an LCR is at least its transmission security floor.
    transmission_security: Annotated[bool, Field(strict=True)] = False
    #: Whether the kept reserve margin moves by the inputs' adequacy_change_pct.
    requirements_from_adequacy: Annotated[bool, Field(strict=True)] = False
    minimum_price: NonNegative = 0
    #: The capability year from which each winter has its own requirement, in place of the WSR.
    winter_requirements_from: Year | None = None


class Scenario(PricingKeys):
    name: str = Field(exclude=True)
    description: str = ""
    years: Annotated[tuple[Year, ...], BeforeValidator(_years), Field(min_length=1)]
    #: The edition of each input table that it reads. It sees no other table.
    inputs: dict[str, str | None]
    #: It sees only the rows that were public on this day.
    as_of: Day | None = None
    #: Whether it starts from the real auctions of market_results and forward_auctions.
    reconcile: Annotated[bool, Field(strict=True)] = False
    gap: tuple[GapChange, ...] = ()
    #: Where the scenario that it takes `reconcile` from describes the market otherwise, that one's
    #: keys; None for one that it lacks. No file gives this.
    base_keys: dict[str, JsonValue] = Field(default_factory=dict, alias="__base__")
    load_case: str = "baseline"
    peaking_plant: str
    rules: Rules = Rules()
    fleet: FleetRules | None = None
    energy: Energy | None = None
    resources: ResourceChanges = ResourceChanges()
    accreditation: tuple[AccreditationChange, ...] = ()
    demand: tuple[DemandChange, ...] = ()
    offer_floor: OfferFloor | None = None
    mitigation: Mitigation | None = None
    response: Response | None = None
    uncertainty: Uncertainty | None = None

    @field_validator("years")
    @classmethod
    def _in_order(cls, years: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(set(years)))

    @field_validator("inputs")
    @classmethod
    def _known_tables(cls, inputs: dict[str, str | None]) -> dict[str, str | None]:
        for name in inputs:
            if name not in INPUT_TABLES:
                raise ValueError(f"unknown table '{name}'; {suggest(name, INPUT_TABLES)}")
        return {name: edition for name, edition in inputs.items() if edition is not None}

    def without_changes(self) -> Self:
        """Return the market that the scenario describes, before its changes, entry and exit."""
        update = {
            key: type(self).model_fields[key].get_default(call_default_factory=True)
            for key in _CHANGES
        }
        update["rules"] = self.rules.model_copy(update={"winter_requirements_from": None})
        if self.fleet:
            update["fleet"] = self.fleet.model_copy(update={"exits": (), "sales": (), "fuel": ()})
        if self.response:
            no_decisions = {"entry": None, "exit": None, "contracted": ()}
            update["response"] = self.response.model_copy(update=no_decisions)
        return self.model_copy(update=update)

    def based_on(self, base: "Scenario") -> Self:
        """Return the scenario with what it changes in this one marked as what-ifs."""
        evidence = {name: edition for name, edition in self.inputs.items() if name in _EVIDENCE}
        inputs = {name: edition for name, edition in base.inputs.items() if name not in _EVIDENCE}
        theirs, ours = (
            each.without_changes().model_dump(
                mode="json", by_alias=True, exclude_defaults=True, exclude=_OWN_KEYS
            )
            for each in (base.model_copy(update={"inputs": inputs | evidence}), self)
        )
        keys = {key: theirs.get(key) for key in theirs | ours if theirs.get(key) != ours.get(key)}
        return self.model_copy(update={"base_keys": keys}) if keys else self

    def measured_on(self) -> Self:
        """Return the scenario that its gap is measured on: its base, without any change."""
        own = self.without_changes()
        keys = own.model_dump(mode="json", by_alias=True, exclude_defaults=True) | self.base_keys
        given = {key: value for key, value in keys.items() if value is not None}
        return self.model_validate(given | {"name": self.name}) if self.base_keys else own

    @property
    def definition(self) -> str:
        """As JSON, without defaults, so that a new optional key changes no checksum.

        Keys keep their order, since a later entry of a mapping can override an earlier one.
        """
        given = self.model_dump(mode="json", by_alias=True, exclude_unset=True)
        return json.dumps(given, ensure_ascii=False)

    @property
    def checksum(self) -> str:
        return hashlib.sha256(self.definition.encode()).hexdigest()
