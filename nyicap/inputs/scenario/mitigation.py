"""A scenario's buyer-side mitigation tests."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from nyicap.inputs.scenario.base import Names, NonNegative, Number, Percent, Section


class RenewableLimit(Section):
    """An area's Renewable Exemption Limit, in UCAP: given, or else from its parts."""

    limit_mw: NonNegative | None = None
    minimum_mw: NonNegative = 0
    load_change_mw: Number = 0
    regulatory_retirements_mw: NonNegative = 0
    reserve_margin_impact_mw: Number = 0
    bank_mw: Number = 0

    @property
    def ucap_mw(self) -> float:
        if self.limit_mw is not None:
            return self.limit_mw
        changes_mw = self.load_change_mw + self.regulatory_retirements_mw
        return max(self.minimum_mw, changes_mw + self.reserve_margin_impact_mw + self.bank_mw)


class RenewableExemption(Section):
    technologies: Names
    by_locality: dict[str, RenewableLimit]


class NetCone(Section):
    """Mitigation Net CONE in the first study year, in $/kW-year of UCAP."""

    by_locality: dict[str, NonNegative]


class LcrAdjustment(Section):
    """The percentage points of some areas' LCRs, or of the IRM, that examined facilities cause."""

    localities: Names
    #: A name in any letter case, with * for any text. The points are those of each that matches.
    facility: str = "*"
    points: Number | None = None
    points_per_1000_mw: Number | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.points is None) == (self.points_per_1000_mw is None):
            raise ValueError("give either points or points_per_1000_mw")
        if not self.localities:
            raise ValueError("give at least one area in localities")
        return self

    def points_of(self, summer_icap_mw: float) -> float:
        """Return the percentage points that a facility of this size causes."""
        return (self.points or 0.0) + (self.points_per_1000_mw or 0.0) * summer_icap_mw / 1000


class Mitigation(Section):
    #: The mitigated capacity zones, each with the areas within it.
    localities: Names = ("G-J", "NYC")
    #: Averages cover the three capability years before this one.
    gold_book_year: Annotated[int, Field(ge=1993, le=2100)]
    #: Excludes resources that serve the CLCPA from mitigation.
    reform_2022: bool = False
    default_net_cone_pct: Percent = 75
    #: An area that is not given has its demand curve's net CONE.
    mitigation_net_cone_kw_yr: NetCone | None = None
    renewable_exemption: RenewableExemption | None = None
    #: Whether facilities with the same place in the order are tested one by one or all at once.
    ties: Literal["in_turn", "together"] = "in_turn"
    #: Whether a facility that passes one test is in the later iterations of the other too.
    tests_share_exemptions: bool = False
    #: The scenario's LCRs hold with every facility in. These lower them where some are missing.
    lcr_adjustments: tuple[LcrAdjustment, ...] = ()
    #: Whether MW lose their floor when their twelfth auction falls within the study period.
    floors_lapse: bool = False
    spending_threshold_pct: Percent = 5
    #: Whether an exempt prior project must be past that threshold too.
    exempt_projects_need_spending: bool = False
    projects_need_milestones: bool = False
    #: How unbuilt projects outside the mitigated zones offer.
    outside_projects: Literal["price_takers", "unit_net_cone"] = "price_takers"
    #: Whether imports are held to the highest month of the three years.
    imports_within_history: bool = True
    #: For the net present value of a unit's return.
    discount_rate_pct: Percent = 8
