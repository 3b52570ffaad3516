"""The terms of each demand curve: all of it that neither the fleet nor a draw can move."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from nyicap.inputs.scenario import Scenario
from nyicap.market.arrays import Records, as_records
from nyicap.market.periods import MONTHS_IN_YEAR, capability_year, months_of
from nyicap.model.fleet.changes import is_in_horizon
from nyicap.model.resolve.accreditation import interim_share
from nyicap.model.resolve.capacity_values import TechnologyValues
from nyicap.model.resolve.costs import Cone, computed_cone
from nyicap.model.resolve.parameters import AS_DERIVED, AreaMonth, CurveParameters, RealCurves
from nyicap.model.resolve.security import HEADROOM, NO_FLOOR, SECURITY_PARAMETERS, security_terms
from nyicap.model.step.market import NONE, UNMOVED, CurveTerms, PriceTerms, ShapingTerms, Valuation
from nyicap.model.step.terms import FleetRatio, Override, RequirementTerms
from nyicap.schemas.parameters import COSTS, FINANCING
from nyicap.schemas.rows import MarketRulesRow
from nyicap.schemas.table import SEASONS

#: A change to one of these replaces a published curve with a computed one.
_BEHIND_A_CURVE = {
    *(column.name for column in COSTS if column.name != "net_eas_growth_pct"),
    *(column.name for column in FINANCING if column.name != "inflation_pct"),
    "plant_mw",
    "plant_summer_mw",
    "plant_winter_mw",
    "summer_risk_share_pct",
    "winter_summer_ratio",
    "level_of_excess",
    "zero_crossing_pct",
}
_NO_WINTER_REQUIREMENT = (
    "has no effect: it needs a winter that `rules.winter_requirements_from` covers, and a "
    "winter_requirement_pct for that area"
)
_NO_FLOOR = (
    "has no effect: it needs `rules: {transmission_security: true}`, and a locality whose "
    "requirement_pct and transmission_limit_mw are in demand_parameters"
)
#: Stand-ins for the terms that a curve does not derive from.
_UNUSED = Override(False, 0.0, math.nan)
_UNUSED_RATIO = FleetRatio(_UNUSED, 0, NONE, math.nan)


class AreaPeriod(NamedTuple):
    """One area in a run of months that have the same curve."""

    at: AreaMonth
    cone: Cone
    zero_crossing_pct: float
    terms: CurveTerms


class DemandResolver:
    """Resolves a scenario's curves. A parameter is looked up only where a curve derives from it."""

    def __init__(
        self,
        parameters: CurveParameters,
        years: tuple[int, ...],
        values: TechnologyValues,
        real_curves: RealCurves,
    ) -> None:
        self._parameters, self._years = parameters, years
        self._values, self._real_curves = values, real_curves
        self._areas = parameters.inputs.areas.names
        #: By period and area.
        self.periods: list[list[AreaPeriod]] = []
        #: By year of the fleet and month.
        self.period_of = np.full((len(years), MONTHS_IN_YEAR), NONE)

    def add_years(self, years: Iterable[int]) -> None:
        for year in years:
            for at, month in enumerate(months_of(year)):
                if self._parameters.first_like(month) == month:
                    self.periods.append([self._curve(month, name) for name in self._areas])
                self.period_of[self._years.index(year), at] = len(self.periods) - 1

    def period_in(self, month: date) -> list[AreaPeriod]:
        year = capability_year(month)
        return self.periods[self.period_of[self._years.index(year), months_of(year).index(month)]]

    def curves(self) -> Records[CurveTerms]:
        terms = [each.terms for period in self.periods for each in period]
        return as_records(CurveTerms, terms).reshape(-1, len(self._areas))

    def shaping(self) -> Records[ShapingTerms]:
        terms = []
        for at in (self._parameters.at_start(y, name) for y in self._years for name in self._areas):
            override, ratio = at.override("offer_winter_summer_ratio"), _UNUSED_RATIO
            if at.has_winter_requirement:
                ratio = ratio._replace(override=Override(False, 0.0, 1.0))
            elif override.is_derived:
                ratio = self._winter_summer_ratio(at)
            terms.append(ShapingTerms(at.zero_crossing_pct() / 100, ratio, override))
        return as_records(ShapingTerms, terms).reshape(-1, len(self._areas))

    def require_effect(self, scenario: Scenario) -> None:
        """Raise if a change of demand reaches no curve, as it would seem to have no effect."""
        applied = self._parameters.applied
        for index, change in enumerate(scenario.demand):
            for name in change.parameters:
                reached = (index, name) in applied or name == "offer_winter_summer_ratio"
                if not reached and is_in_horizon(change, scenario):
                    if name in ("winter_requirement_pct", "winter_peak_mw"):
                        raise change.error(_NO_WINTER_REQUIREMENT, name)
                    if name in SECURITY_PARAMETERS:
                        raise change.error(_NO_FLOOR, name)
                    raise change.error(
                        "has no effect, since this scenario's curves do not derive from it; change "
                        "a later figure, such as gross_cone_kw_yr or requirement_pct",
                        name,
                    )

    def _curve(self, month: date, locality: str) -> AreaPeriod:
        at = self._parameters.at(month, locality)
        requirement, (cone, prices) = self._requirement(at), self._prices(at)
        real = self._real_curves.factors.get(month, {}).get(locality, (1.0, 1.0, 1.0))
        # A real auction corrects nothing that the scenario sets.
        is_set = (
            at.is_set("ucap_requirement_mw") or at.is_set("translation_factor_pct"),
            at.is_set("ucap_reference_price"),
            at.is_set("ucap_max_price"),
        )
        factors = (1.0 if own else factor for own, factor in zip(is_set, real, strict=True))
        return AreaPeriod(
            at, cone, at.zero_crossing_pct(), CurveTerms(requirement, prices, *factors)
        )

    def translation_factor(self, at: AreaMonth) -> FleetRatio:
        return self._moving_on(at, "translation_factor_pct", lag_years=0)

    def _winter_summer_ratio(self, at: AreaMonth) -> FleetRatio:
        scenario = self._parameters.scenario
        if scenario.rules.wsr_mean_years and self._years[-1] - self._years[0] >= len(self._years):
            raise scenario.error("wsr_mean_years needs `years` with none left out", "rules")
        ratio = self._moving_on(at, "winter_summer_ratio", scenario.rules.wsr_lag_years)
        return ratio._replace(mean_years=scenario.rules.wsr_mean_years)

    def _moving_on(self, at: AreaMonth, name: str, lag_years: int) -> FleetRatio:
        """Return a ratio that stands as published, and afterwards moves as the fleet's does."""

        def fleet_of(year: int) -> int:
            return max(bisect_right(self._years, year - lag_years) - 1, 0)

        override, last = at.override(name), at.latest_input(name)
        if last and last.year in self._years:
            return FleetRatio(override, fleet_of(at.year), fleet_of(last.year), last.value)
        return FleetRatio(override, fleet_of(at.year), NONE, math.nan)

    def _requirement(self, at: AreaMonth) -> RequirementTerms:
        is_own_winter = at.has_winter_requirement and at.season == "winter"
        terms = RequirementTerms(
            peak_mw=at.peak_mw(),
            is_interim=at.is_interim,
            translation_factor=self.translation_factor(at),
            summer_factor=_UNUSED_RATIO,
            kept_factor=_UNUSED_RATIO,
            kept_requirement_pct=math.nan,
            added_limit_mw=0.0,
            adequacy_change_pct=0.0,
            reserve_margin_pct=_UNUSED,
            portfolio_adjustment_mw=0.0,
            is_margin_given=False,
            security=security_terms(at, self._years),
            transmission_relief_pct=0.0,
            requirement_pct=_UNUSED,
            has_winter_requirement=at.has_winter_requirement,
            winter_requirement_pct=math.nan,
            winter_over_summer_peak=math.nan,
            winter_peak_mw=_UNUSED,
            winter_summer_ratio=_UNUSED_RATIO,
            ucap_requirement_mw=at.override("ucap_requirement_mw"),
        )
        if not at.has_winter_requirement:
            terms = terms._replace(winter_summer_ratio=self._winter_summer_ratio(at))
        if not terms.ucap_requirement_mw.is_derived:
            return terms
        if is_own_winter and at.is_given("winter_requirement_pct"):
            return self._with_winter_peak(at, terms)
        if is_own_winter:
            terms = terms._replace(winter_summer_ratio=self._winter_summer_ratio(at))
        terms = terms._replace(requirement_pct=at.override("requirement_pct"))
        return self._with_margin(at, terms) if terms.requirement_pct.is_derived else terms

    def _with_winter_peak(self, at: AreaMonth, terms: RequirementTerms) -> RequirementTerms:
        """Add the winter's own requirement. Its peak moves in proportion to the summer's."""
        share_pct = at.latest_or_default("winter_requirement_pct")
        override = at.changes_to("winter_peak_mw")
        ratio = (
            at.forecast_peak_mw("winter") / at.forecast_peak_mw()
            if override.is_derived
            else math.nan
        )
        # This raises if a change takes the peak out of its range.
        at.with_changes("winter_peak_mw", lambda: ratio * terms.peak_mw)
        return terms._replace(
            winter_requirement_pct=share_pct, winter_over_summer_peak=ratio, winter_peak_mw=override
        )

    def _with_margin(self, at: AreaMonth, terms: RequirementTerms) -> RequirementTerms:
        """Add what the IRM or LCR follows from: a given UCAP reserve margin, or the last known."""

        def summer_factor(year: int) -> FleetRatio:
            return self.translation_factor(
                self._parameters.at_start(year, at.locality, at.is_interim)
            )

        name = "ucap_reserve_margin_pct"
        relief_pct = at.latest_or_default("transmission_relief_pct", 0.0)
        if at.is_given(name):
            return terms._replace(
                transmission_relief_pct=relief_pct,
                is_margin_given=True,
                reserve_margin_pct=Override(False, 0.0, at.latest_or_default(name)),
                portfolio_adjustment_mw=at.input_or_derived("portfolio_adjustment_mw", float),
            )
        if (last := at.latest_input("requirement_pct")) is None:
            raise at.missing("requirement_pct")
        if last.year not in self._years:
            raise at.error(
                f"its requirement follows from that of {last.year}, so `years` must include it"
            )
        kept_pct, added_limit_mw = last.value, 0.0
        if (floor := terms.security) is not NO_FLOOR:
            # Where the floor set the last LCR, reliability needed less.
            kept_pct = floor.anchor_requirement_pct - at.latest_or_default(HEADROOM, 0.0)
            added_limit_mw = floor.now.limit_mw - floor.anchor.limit_mw
        return terms._replace(
            transmission_relief_pct=relief_pct,
            reserve_margin_pct=at.changes_to(name),
            kept_requirement_pct=kept_pct,
            added_limit_mw=added_limit_mw,
            adequacy_change_pct=_adequacy_change_pct(at, last.year),
            kept_factor=summer_factor(last.year),
            summer_factor=summer_factor(at.year),
        )

    def _prices(self, at: AreaMonth) -> tuple[Cone, PriceTerms]:
        reference_price, max_price, level_of_excess = math.nan, math.inf, _UNUSED
        plant_mw = risk_share = math.nan
        summer_rating, winter_rating, has_ratios = 1.0, 1.0, False
        published = at.published_curve() if at.changed.isdisjoint(_BEHIND_A_CURVE) else None
        if published:
            gross, net = published["gross_cone_kw_yr"], published["net_cone_kw_yr"]
            cone = Cone(math.nan if gross is None else gross, math.nan if net is None else net)
            reference_price, cap = published["icap_reference_price"], published["icap_max_price"]
            max_price = math.inf if cap is None else cap
        else:
            cone, level_of_excess = computed_cone(at), at.override("level_of_excess")
            is_seasonal = _rule(at, "price_formula") == "seasonal"
            has_ratios = is_seasonal and at.parameters.scenario.rules.seasonal_ratios
            rating = f"plant_{at.season}_mw"
            is_rated = has_ratios and (at.is_given(rating) or rating in at.changed)
            if level_of_excess.is_derived or is_rated or not is_seasonal:
                plant_mw = at.latest_or_default("plant_mw")
            if is_seasonal:
                risk_share = at.latest_or_default("summer_risk_share_pct") / 100
                risk_share = risk_share if at.season == "summer" else 1 - risk_share
                if is_rated:
                    summer_rating = winter_rating = (
                        at.latest_or_default(rating, plant_mw) / plant_mw
                    )
            else:
                summer_rating = at.latest_or_default("plant_summer_mw", plant_mw) / plant_mw
                winter_rating = at.latest_or_default("plant_winter_mw", plant_mw) / plant_mw
        by_factor = _rule(at, "ucap_price") == "translation_factor"
        # NYISO's older curves are at hand without their caps.
        has_cap = not published or max_price < math.inf or at.is_set("icap_max_price")
        return cone, PriceTerms(
            zero_crossing=at.zero_crossing_pct() / 100,
            published_reference_price=reference_price,
            published_max_price=max_price,
            gross_cone_kw_yr=cone.gross_cone_kw_yr,
            net_cone_kw_yr=cone.net_cone_kw_yr,
            plant_mw=plant_mw,
            level_of_excess=level_of_excess,
            risk_share=risk_share,
            has_seasonal_ratios=has_ratios,
            summer_rating=summer_rating,
            winter_rating=winter_rating,
            by_translation_factor=by_factor,
            plant_valuation=self._plant_valuation(at),
            plant_interim_share=interim_share(at, at.plant),
            plant_value_pct=_UNUSED if by_factor else at.override("plant_capacity_value_pct"),
            plant_derate_pct=math.nan if by_factor else at.latest_or_default("plant_derate_pct"),
            icap_reference_price=at.override("icap_reference_price"),
            icap_max_price=at.override("icap_max_price") if has_cap else AS_DERIVED,
            ucap_reference_price=at.override("ucap_reference_price"),
            ucap_max_price=at.override("ucap_max_price") if has_cap else AS_DERIVED,
        )

    def _plant_valuation(self, at: AreaMonth) -> Valuation:
        technology = list(self._parameters.inputs.technologies).index(at.plant)
        when = self._years.index(at.year), SEASONS.index(at.season)
        cell = technology, self._areas.index(at.locality), *when
        if math.isnan(value_pct := self._values.value_pct[cell]):
            return Valuation(100.0, UNMOVED, 1.0)
        return Valuation(value_pct, self._values.scaling[cell], 1.0)


def _adequacy_change_pct(at: AreaMonth, since: int) -> float:
    """Return the adequacy model's change of the UCAP reserve margin since the year that is kept."""
    name = "adequacy_change_pct"

    def given_pct() -> float:
        if not at.parameters.scenario.rules.requirements_from_adequacy:
            return 0.0
        then = at.parameters.at_start(since, at.locality).latest_input(name)
        return (now.value if (now := at.latest_input(name)) else 0.0) - (
            then.value if then else 0.0
        )

    return at.with_changes(name, given_pct)


def _rule(at: AreaMonth, name: Literal["price_formula", "ucap_price"]) -> str:
    """Return the scenario's rule, or the one in force in the month if it asks for that."""
    rule: str = getattr(at.parameters.scenario.rules, name)
    if rule != "in_force":
        return rule
    rows = at.parameters.inputs.rows(MarketRulesRow)
    if not (begun := [row for row in rows if row["first_month"] <= at.month]):
        raise at.error(f"`{name}: in_force` needs a row of market_rules, under `inputs`")
    return max(begun, key=lambda row: row["first_month"])[name]
