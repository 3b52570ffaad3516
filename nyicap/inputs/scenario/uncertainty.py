"""What a scenario declares to be uncertain, for `nyicap simulate`.

Each kind maps drivers' names to their settings, so that a scenario can change one setting of a
driver that it inherits, or drop the driver with `null`.
"""

from typing import Annotated, ClassVar, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from nyicap.inputs.scenario.base import (
    Basis,
    Dated,
    FirstMonth,
    LastMonth,
    Names,
    NonNegative,
    Number,
    Percent,
    Section,
    percentage,
)

_SpreadPercent = Annotated[Number, percentage(fraction_below=0.1)]
_Points = Annotated[Number, Field(ge=0, le=20)]


class Spread(NamedTuple):
    """A shift from the scenario's figure. It widens by `trend_sd` in each year."""

    mean: float
    sd: float
    trend_sd: float


class Varying(Dated):
    """A driver that shifts a figure by a normal draw."""

    #: Whether the spread is in percent of the figure, or else in a unit of its own.
    is_relative: ClassVar[bool] = False

    @property
    def spread(self) -> Spread:
        raise NotImplementedError

    @model_validator(mode="after")
    def _has_spread(self) -> Self:
        keys = [name for name in type(self).model_fields if name.startswith(("sd_", "trend_sd_"))]
        if not any(name.startswith(Spread._fields) for name in self.model_fields_set):
            raise ValueError(f"say how uncertain it is: give {' or '.join(keys)}")
        return self


class Relative(Varying):
    """A driver whose shift is in percent of the figure."""

    is_relative: ClassVar[bool] = True

    mean_pct: Annotated[Number, Field(gt=-100, le=100)] = 0
    sd_pct: _SpreadPercent = 0
    trend_sd_pct: _SpreadPercent = 0

    @property
    def spread(self) -> Spread:
        return Spread(self.mean_pct, self.sd_pct, self.trend_sd_pct)


class OfAreas(Relative):
    localities: Names = ()


class Requirements(Varying):
    """The IRM or LCRs, in percentage points."""

    localities: Names = ()
    mean_points: Annotated[Number, Field(ge=-20, le=20)] = 0
    sd_points: _Points = 0
    trend_sd_points: _Points = 0

    @property
    def spread(self) -> Spread:
        return Spread(self.mean_points, self.sd_points, self.trend_sd_points)


class Imports(Varying):
    """Net imports into one area, in UCAP MW."""

    locality: str
    mean_mw: Number = 0
    sd_mw: NonNegative = 0
    trend_sd_mw: NonNegative = 0

    @property
    def spread(self) -> Spread:
        return Spread(self.mean_mw, self.sd_mw, self.trend_sd_mw)


class ModelError(Varying):
    """The error of one area's gap to real auctions, which grows with the distance from them."""

    locality: str
    #: Its standard deviation, in percent of the estimated one.
    sd_pct: Annotated[Number, percentage(maximum=1000)]
    #: It moves nothing in a scenario that is not reconciled, which is no mistake.
    optional: ClassVar[bool] = True

    @property
    def spread(self) -> Spread:
        return Spread(0, self.sd_pct / 100, 0)


class Resources(Section):
    """The resources that match every field given. A name may hold the wildcard *."""

    name: str | None = None
    zone: str | None = None
    technology: Names = ()
    category: Names = ()
    #: It is no error if none matches, as when a later Gold Book no longer has the unit.
    optional: bool = False


class OfResources(Relative, Resources):
    pass


class Events(Resources):
    """A driver that decides whether and when something happens to resources."""

    #: One draw decides for all the selected resources, where otherwise each has its own.
    together: bool = False


def _as_range(value: object) -> object:
    if not isinstance(value, list | tuple):
        return value, value
    if len(value) != 2:
        raise ValueError("expected a number of months, or the least and the most, as in [0, 24]")
    return value


def _check_range(months: tuple[int, int]) -> tuple[int, int]:
    if months[1] < months[0]:
        raise ValueError(f"expected the least first, as in [{months[1]}, {months[0]}]")
    return months


_Month = Annotated[int, Field(strict=True, ge=-120, le=1200)]
_Months = Annotated[tuple[_Month, _Month], BeforeValidator(_as_range), AfterValidator(_check_range)]


class Projects(Events):
    """Projects that may be late, or never be built."""

    category: Names = ("addition",)
    #: The chance that it is built; if not given, the share of it that the scenario counts.
    completion_pct: Percent | None = None
    #: From the month in which the scenario has it start. Negative is earlier.
    delay_months: _Months = (0, 0)


class _Exits(Events):
    probability_pct: Percent

    @model_validator(mode="after")
    def _selects(self) -> Self:
        if not (self.name or self.zone or self.technology or self.category):
            raise ValueError("say which resources: give name, zone, technology or category")
        return self


class Retirements(_Exits):
    """Units that the scenario keeps, and that may leave."""

    #: The first month without the unit is any of these and those between.
    earliest: FirstMonth
    latest: LastMonth | None = None
    #: Summer ICAP to take from the selection, pro rata and together; all of it if not given.
    icap_mw: NonNegative | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.latest and self.latest < self.earliest:
            raise ValueError("`latest` is before `earliest`")
        return self


class Retentions(_Exits):
    """Units that leave in the scenario, and that may stay for longer."""

    #: From the month in which the scenario has it leave. A range may start before that.
    delay_months: _Months

    @model_validator(mode="after")
    def _is_later(self) -> Self:
        if self.delay_months[1] < 0:
            raise ValueError("delay_months cannot be all negative; an early exit is a retirement")
        return self


def _named_drivers(value: object) -> object:
    """Return the drivers by name, without those that are `null`. Raise if they have no names."""
    if isinstance(value, list):
        raise ValueError("expected a name for each driver, as in `my driver: {...}`, and no list")
    if not isinstance(value, dict):
        return {} if value is None else value
    drivers = {k: entry for k, entry in value.items() if k != "__origin__" and entry is not None}
    for name, entry in drivers.items():
        if not isinstance(entry, dict | Section):
            raise ValueError(f"expected a driver's name, as in `my driver: {{{name}: {entry}}}`")
    return drivers


_Named = BeforeValidator(_named_drivers)


class Uncertainty(Section):
    basis: Basis = "assumed"
    load: Annotated[dict[str, OfAreas], _Named] = Field(default_factory=dict)
    requirements: Annotated[dict[str, Requirements], _Named] = Field(default_factory=dict)
    net_cone: Annotated[dict[str, OfAreas], _Named] = Field(default_factory=dict)
    accreditation: Annotated[dict[str, OfResources], _Named] = Field(default_factory=dict)
    outage_rates: Annotated[dict[str, OfResources], _Named] = Field(default_factory=dict)
    imports: Annotated[dict[str, Imports], _Named] = Field(default_factory=dict)
    model_error: Annotated[dict[str, ModelError], _Named] = Field(default_factory=dict)
    offer_prices: Annotated[dict[str, OfResources], _Named] = Field(default_factory=dict)
    projects: Annotated[dict[str, Projects], _Named] = Field(default_factory=dict)
    retirements: Annotated[dict[str, Retirements], _Named] = Field(default_factory=dict)
    retentions: Annotated[dict[str, Retentions], _Named] = Field(default_factory=dict)
