"""The part of a resolved market that an area's requirement follows from."""

from typing import NamedTuple


class Override(NamedTuple):
    """What the inputs and the scenario make of a figure that the step can derive."""

    #: If so, the figure is the derived one times `scale`, plus `add`. Otherwise it is `add`.
    is_derived: bool
    scale: float
    add: float


class FleetRatio(NamedTuple):
    """A translation factor or WSR that moves on from the last known one, as the fleet's does."""

    override: Override
    #: The year of the fleet behind it, and that of the last known figure or NONE.
    year: int
    anchor_year: int
    anchor: float
    #: The years to August that a WSR is the mean of; 0 if it is that of October's fleet.
    mean_years: int = 0


class SecurityYear(NamedTuple):
    """The figures of transmission security in one year."""

    year: int
    #: NaN where the area has no floor.
    limit_mw: float
    derate_pct: Override
    offshore_wind_pct: float


class SecurityTerms(NamedTuple):
    """A locality's transmission security floor, which moves on from its last published LCR."""

    now: SecurityYear
    #: The year of that LCR, without the scenario's changes of demand.
    anchor: SecurityYear
    anchor_peak_mw: float
    anchor_requirement_pct: float
    adjustment_mw: Override


class RequirementTerms(NamedTuple):
    peak_mw: float
    #: Whether a triggering resource has yet to sell.
    is_interim: bool
    translation_factor: FleetRatio
    #: The summer's, of this year and of the year whose reserve margin is kept.
    summer_factor: FleetRatio
    kept_factor: FleetRatio
    kept_requirement_pct: float
    #: These two move that margin: a higher import limit, and what the adequacy model finds.
    added_limit_mw: float
    adequacy_change_pct: float
    reserve_margin_pct: Override
    portfolio_adjustment_mw: float
    #: Whether the reserve margin is given at portfolio-average values, or else kept.
    is_margin_given: bool
    security: SecurityTerms
    transmission_relief_pct: float
    requirement_pct: Override
    #: Whether the year's winter has a requirement of its own; and that, or NaN if none is given.
    has_winter_requirement: bool
    winter_requirement_pct: float
    winter_over_summer_peak: float
    winter_peak_mw: Override
    winter_summer_ratio: FleetRatio
    ucap_requirement_mw: Override
