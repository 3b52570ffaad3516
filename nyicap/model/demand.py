"""The demand curves of a scenario, for all its years."""

from collections.abc import Iterator
from datetime import date
from functools import cache, partial
from operator import truediv

import numpy as np
import polars as pl

from nyicap.energy.economics.going_forward import plant_economics
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames, Inputs, Row
from nyicap.market import curves
from nyicap.market.accreditation import unforced_share
from nyicap.market.curves import Figure
from nyicap.market.periods import months_of
from nyicap.model.costs import cone_figures, net_eas_caveat
from nyicap.model.figures import Figures, Point
from nyicap.model.fleet.changes import is_in_horizon
from nyicap.model.idle import note_idle_demand
from nyicap.model.interim import technology_share
from nyicap.model.notes import Notes
from nyicap.model.ratios import FleetRatios
from nyicap.model.real_curves import RealCurves
from nyicap.model.requirements import is_given, requirement_figures
from nyicap.model.seasons import season_means
from nyicap.schemas import parameters, results
from nyicap.schemas.energy import PEAKER_REVENUES
from nyicap.schemas.reconciliation import RECONCILIATION

#: A change to one of these replaces a published curve with a computed one.
_BEHIND_A_CURVE = (
    *(column.name for column in parameters.COSTS if column.name != "net_eas_growth_pct"),
    *(column.name for column in parameters.FINANCING if column.name != "inflation_pct"),
    "plant_mw",
    "plant_summer_mw",
    "plant_winter_mw",
    "summer_risk_share_pct",
    "winter_summer_ratio",
    "level_of_excess",
    "zero_crossing_pct",
)
_OTHER_FLEET = (
    "the IRM or LCR is given, but the translation factor is that of a fleet unlike the last known. "
    "If the two do not belong together, the UCAP requirement is off from this year on."
)
_WINTER_ASSUMED = (
    "Where no winter_requirement_pct is given, the winter's requirement is assumed to be the "
    "summer's times the WSR."
)
_WINTER_PUBLISHED = (
    "The winter has its own requirement, but a published curve, which may allow for the WSR "
    "already. `demand_curves: computed` sets one without it."
)
_NO_WINTER_REQUIREMENT = (
    "has no effect: it needs a winter that `rules.winter_requirements_from` covers, and a "
    "winter_requirement_pct for that area"
)
_ONE_FACTOR = (
    "one translation factor is given for before and after the triggering resource sells, though "
    "accreditation differs. Give each in triggering_parameters."
)
_WSR_BELOW_ONE = (
    "An area has less capacity in winter than in summer (WSR below 1). The price formula is "
    "checked only above 1, so its reference prices are an extrapolation."
)


def build_demand(scenario: Scenario, inputs: Inputs, supply: Frames) -> Frames:
    """Return the tables of the demand stage, from the supply's ratios and capacity values."""
    real_curves = RealCurves(supply.get(RECONCILIATION.name))
    figures, notes = Figures(scenario, inputs, real_curves), Notes(scenario)
    key = ["year", "season", "locality"]
    totals = supply[results.FLEET_RATIOS.name].rows_by_key(key, named=True, unique=True)
    ratios = FleetRatios(sorted({key[0] for key in totals}), lambda name, *at: totals[at][name])
    plants = {scenario.peaking_plant, *(change.peaking_plant for change in scenario.demand)}
    values = supply[results.CAPACITY_VALUES.name].filter(pl.col("technology").is_in(list(plants)))
    values_pct = values.select(*key, "technology", "capacity_value_pct").iter_rows()
    plant_values_pct = {row[:-1]: row[-1] for row in values_pct}

    @cache
    def curve(month: date, locality: str) -> Row:
        point = figures.at(month, locality)
        value_pct = plant_values_pct.get((point.year, point.season, locality, point.plant), 100.0)
        row = demand_curve(point, ratios, value_pct)
        for note in _caveats(point, ratios, row):
            notes.add(note, point.year)
        return row

    rows = [
        curve(figures.first_like(month), locality) | {"month": month}
        for year in scenario.years
        for month in months_of(year)
        for locality in inputs.areas.names
    ]
    _require_effect(figures)
    note_idle_demand(figures, notes)
    monthly = results.MONTHLY_DEMAND_CURVES.from_rows(rows)
    peakers = PEAKER_REVENUES.empty()
    if economics := plant_economics(scenario, inputs):
        peakers = economics.peakers.table(row for row in rows if row["month"].month == 5)
    return {
        results.MONTHLY_DEMAND_CURVES.name: monthly,
        PEAKER_REVENUES.name: peakers,
        results.DEMAND_CURVES.name: season_means(monthly, results.DEMAND_CURVES),
        results.DEMAND_NOTES.name: notes.frame(results.DEMAND_NOTES),
    }


def demand_curve(point: Point, ratios: FleetRatios, plant_value_pct: Figure) -> Row:
    """Return a row of monthly_demand_curves. For a batch of draws, its figures are arrays."""
    scenario = point.figures.scenario
    row: Row = requirement_figures(point, ratios)
    row |= {
        "scenario": scenario.name,
        "year": point.year,
        "season": point.season,
        "month": point.month,
        "locality": point.locality,
        "parent": point.figures.inputs.areas.parent[point.locality],
        "peaking_plant": point.plant,
        "zero_crossing_pct": point.zero_crossing_pct(),
        "winter_summer_ratio": ratios.curve_ratio(point),
    }
    published = _published_curve(point)
    is_published = published and not point.is_changed(*_BEHIND_A_CURVE)
    row |= (
        _published_prices(published) if published and is_published else _computed_prices(point, row)
    )
    if _rule(point, "ucap_price") == "translation_factor":
        divisor = 1 - row["translation_factor_pct"] / 100
    else:
        value_pct = point.input_or_derived(
            "plant_capacity_value_pct",
            lambda: plant_value_pct * technology_share(point, point.plant),
        )
        divisor = unforced_share(value_pct, point.latest_or_default("plant_derate_pct"))
    if np.any(divisor <= 0):
        raise point.error(f"the peaking plant, {point.plant}, has no capacity value")
    for kind in ("reference", "max"):
        icap_name, ucap_name = f"icap_{kind}_price", f"ucap_{kind}_price"
        # NYISO's older curves are at hand without their caps.
        if row[icap_name] is not None or point.is_set(icap_name):
            row[icap_name] = point.input_or_derived(icap_name, partial(row.get, icap_name))
            row[ucap_name] = point.input_or_derived(
                ucap_name, partial(truediv, row[icap_name], divisor)
            )
    zero_crossing_mw = row["ucap_requirement_mw"] * row["zero_crossing_pct"] / 100
    row |= {"icap_to_ucap_divisor": divisor, "ucap_zero_crossing_mw": zero_crossing_mw}
    return point.figures.real_curves.corrected(row, point.month, point.is_set)


def _rule(point: Point, name: str) -> str:
    """Return the scenario's rule, or the one in force in the month if it asks for that."""
    if (rule := getattr(point.figures.scenario.rules, name)) != "in_force":
        return str(rule)
    rows = point.figures.inputs.shared_rows("market_rules")
    if not (begun := [row for row in rows if row["first_month"] <= point.month]):
        raise point.error(f"`{name}: in_force` needs a row of market_rules, under `inputs`")
    return str(max(begun, key=lambda row: row["first_month"])[name])


def _published_curve(point: Point) -> Row | None:
    is_wanted = point.figures.scenario.rules.demand_curves == "published"
    return point.published_curve() if is_wanted else None


def _caveats(point: Point, ratios: FleetRatios, curve: Row) -> Iterator[str]:
    if ratios.departs_from_known(point):
        yield f"{point.locality}: {_OTHER_FLEET}"
    if (line := point.figures.triggers.awaited(point.month)) and point.season == "winter":
        yield f"{line} has not sold by the winter, so the parameters without it still apply."
    if point.is_before_trigger and _shares_factor(point):
        yield f"{point.locality}: {_ONE_FACTOR}"
    if point.has_winter_requirement and point.season == "winter":
        if not is_given(point, "winter_requirement_pct"):
            yield _WINTER_ASSUMED
        if curve["curve_source"] == "published":
            yield _WINTER_PUBLISHED
    if curve["curve_source"] == "computed":
        if curve["winter_summer_ratio"] < 1:
            yield _WSR_BELOW_ONE
        if caveat := net_eas_caveat(point):
            yield caveat
        if _published_curve(point):
            yield f"{point.locality}: a changed curve replaces the published one."
    if curve["icap_max_price"] is None:
        yield f"{point.locality}: the curve's cap is not known, so it has none."


def _shares_factor(point: Point) -> bool:
    """Whether one given translation factor serves both before and after a triggering resource."""
    name, later = "translation_factor_pct", months_of(point.year, point.season)[-1]
    given, after = point.input_for_year(name), point.figures.at(later, point.locality, False)
    return given is not None and given == after.input_for_year(name)


def _published_prices(curve: Row) -> Row:
    gross, net = curve["gross_cone_kw_yr"], curve["net_cone_kw_yr"]
    names = ("gross_cone_kw_yr", "net_cone_kw_yr", "icap_reference_price", "icap_max_price")
    return {name: curve[name] for name in names} | {
        "curve_source": "published",
        "net_eas_kw_yr": None if gross is None or net is None else gross - net,
    }


def _computed_prices(point: Point, row: Row) -> Row:
    costs = cone_figures(point)
    gross, net = costs["gross_cone_kw_yr"], costs["net_cone_kw_yr"]
    level_of_excess = point.input_or_derived(
        "level_of_excess",
        lambda: 1 + point.latest_or_default("plant_mw") / row["icap_requirement_mw"],
    )
    excess = curves.ExcessConditions(
        row["zero_crossing_pct"] / 100, level_of_excess, row["winter_summer_ratio"]
    )
    is_seasonal = _rule(point, "price_formula") == "seasonal"
    seasons = [point.season] if is_seasonal else ["summer", "winter"]
    price_share = sum(map(excess.price_share, seasons))
    if not np.ndim(price_share) and price_share < curves.LEAST_PRICE_SHARE:
        raise point.error(
            f"a level of excess of {level_of_excess:.3f} and a WSR of "
            f"{excess.winter_summer_ratio:.3f} reach the zero crossing, so no reference price "
            "recovers net CONE; set winter_summer_ratio or level_of_excess under `demand`"
        )
    if is_seasonal:
        risk_share = point.latest_or_default("summer_risk_share_pct") / 100
        reference, cap = curves.seasonal_prices(gross, net, excess, point.season, risk_share)
    else:
        plant_mw = point.latest_or_default("plant_mw")
        summer_mw, winter_mw = (point.latest_or_default(f"plant_{s}_mw", plant_mw) for s in seasons)
        reference, cap = curves.annual_prices(gross, net, excess, plant_mw, summer_mw, winter_mw)
    return costs | {
        "curve_source": "computed",
        "level_of_excess": level_of_excess,
        "icap_reference_price": reference,
        "icap_max_price": cap,
    }


def _require_effect(figures: Figures) -> None:
    """A change that reaches no curve would pass for a sensitivity of zero."""
    for index, change in enumerate(figures.scenario.demand):
        for name in change.parameters:
            reached = (index, name) in figures.applied or name == "offer_winter_summer_ratio"
            if not reached and is_in_horizon(change, figures.scenario):
                if name in ("winter_requirement_pct", "winter_peak_mw"):
                    raise change.error(_NO_WINTER_REQUIREMENT, name)
                raise change.error(
                    "has no effect, since this scenario's curves do not derive from it; change a "
                    "later figure, such as gross_cone_kw_yr or requirement_pct",
                    name,
                )
