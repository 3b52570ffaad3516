"""How a scenario turns a Gold Book's tables into a fleet."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from nyicap.inputs.scenario.base import (
    Dated,
    Day,
    FirstMonth,
    Number,
    Percent,
    Seasons,
    Section,
    listed,
)
from nyicap.inputs.scenario.changes import Selection

LONGEST_DELAY_MONTHS = 240
DelayMonths = Annotated[int, Field(strict=True, ge=0, le=LONGEST_DELAY_MONTHS)]
CalendarMonth = Annotated[int, Field(strict=True, ge=1, le=12)]


class EntryChange(Section):
    """For the projects that match every field given. A name may hold the wildcard *."""

    name: str | None = None
    zone: str | None = None
    technology: str | None = None
    completion_pct: Percent | None = None
    delay_months: DelayMonths | None = None
    #: A scenario whose `as_of` is before this day leaves the change out.
    public_on: Day | None = None

    @model_validator(mode="after")
    def _changes(self) -> Self:
        if self.completion_pct is None and self.delay_months is None:
            raise ValueError("give completion_pct or delay_months")
        return self


class ExitChange(Section):
    """Moves a planned deactivation, or calls it off."""

    name: str
    first_month: FirstMonth | None = Field(default=None, alias="from")
    #: The seasons in which it is out from then on; without them, those that were planned.
    seasons: Seasons = ()
    stays: bool = False

    @model_validator(mode="after")
    def _changes(self) -> Self:
        if self.stays == bool(self.first_month or self.seasons):
            raise ValueError("give either `from`, `seasons` or both, or else `stays: true`")
        return self


class Sale(Dated):
    """The ICAP that a UDR line, a neighbour or a zone's SCRs sell in each of some months."""

    name: str
    #: Below zero for net exports to a neighbour.
    icap_mw: Number
    #: Calendar months, 1 for January; all if none is given.
    months: Annotated[tuple[CalendarMonth, ...], BeforeValidator(listed)] = ()

    def holds_in(self, month: date) -> bool:
        return super().holds_in(month) and month.month in (self.months or [month.month])


class FuelElection(Selection):
    """For the fossil units among those selected."""

    non_firm_pct: Percent | None = None
    non_firm_value_pct: Percent | None = None

    @model_validator(mode="after")
    def _changes(self) -> Self:
        if self.non_firm_pct is None and self.non_firm_value_pct is None:
            raise ValueError("give non_firm_pct or non_firm_value_pct")
        return self


class FleetRules(Section):
    #: `season` moves each entry and exit to a season's start, as the Gold Book's schedule does.
    timing: Literal["month", "season"] = "month"
    #: For the projects whose own row in the additions table gives none.
    completion_pct: Percent = 100
    delay_months: DelayMonths = 0
    entries: tuple[EntryChange, ...] = ()
    exits: tuple[ExitChange, ...] = ()
    sales: tuple[Sale, ...] = ()
    fuel: tuple[FuelElection, ...] = ()
    #: Scale the existing units' outage rates so that they give the known translation factors.
    align_derates: bool = False
