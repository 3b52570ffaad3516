"""How a scenario's fleet answers to prices: entry, exit, trade and falling accreditation."""

from typing import Annotated

from pydantic import Field

from nyicap.inputs.scenario.base import (
    Names,
    NonNegative,
    Number,
    Percent,
    Section,
    Year,
    percentage,
)

_Multiple = Annotated[Number, percentage(fraction_below=5, maximum=1000)]


class Entry(Section):
    """Which rows of entry_candidates may be built, and on what terms."""

    #: Candidates of these technologies may be built too, though their rows say `allowed: false`.
    allow: Names = ()
    #: The same, for the years after `long_run_after` alone.
    allow_in_long_run: Names = ()
    #: Candidates of these technologies may not.
    forbid: Names = ()
    #: Each candidate's gross cost and yearly build limit, as a share of its row's.
    cost_pct: _Multiple = 100
    build_limit_pct: _Multiple = 100


class Exit(Section):
    """How readily the units of the technologies in exit_rules leave."""

    #: These two replace the figures of every row of exit_rules.
    hurdle_pct: _Multiple | None = None
    notice_years: Annotated[int, Field(strict=True, ge=1, le=10)] | None = None
    #: A row that stands for many units leaves in blocks of at most this summer ICAP.
    block_mw: Annotated[Number, Field(ge=1)] = 200
    #: Whether a unit is retained when its exit would leave an area short of its requirement.
    retain_for_reliability: bool = True


class Contract(Section):
    """Capacity that is built on a schedule, whatever the prices."""

    technology: str
    zone: str
    #: The ICAP in service from the start of each year, on top of the announced fleet.
    by_year_mw: Annotated[dict[Year, NonNegative], Field(min_length=1)]


class Response(Section):
    #: The year of the first decisions; without it, the last year with a published demand curve.
    first_year: Year | None = Field(default=None, alias="from")
    #: The years of prices that a decision weighs, from the year in which it takes effect.
    foresight_years: Annotated[int, Field(strict=True, ge=1, le=30)] = 3
    #: Whether those prices allow for the entry and exit of the later years. It is far slower.
    foresees_decisions: bool = False
    discount_rate_pct: Percent = 8
    entry: Entry | None = Entry()
    exit: Exit | None = Exit()
    contracted: tuple[Contract, ...] = ()
    #: Whether flows follow the price difference with the markets of the neighbors table.
    trade: bool = True
    #: Whether accreditation falls along marginal_values as a technology grows.
    accreditation_falls: bool = True
    #: After this year, neighbours' prices grow with inflation, the hurdles of exit_rules rise to
    #: 100%, and a new peaking plant earns the energy revenue of its demand curve.
    long_run_after: Year | None = None
