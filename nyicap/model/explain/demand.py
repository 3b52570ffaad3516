"""The table of demand curves, and the caveats on them."""

import math
from collections.abc import Iterator

import numpy as np
import polars as pl

from nyicap.market.periods import months_of
from nyicap.model.explain.ineffective import note_unread_demand
from nyicap.model.explain.requirements import requirement_caveats, requirement_set_by, warn_of_pins
from nyicap.model.explain.rows import month_columns
from nyicap.model.explain.security import note_changed_scrs, short_margins
from nyicap.model.explain.supply import ResourceSupply
from nyicap.model.notes import WARNING, Notes
from nyicap.model.resolve.costs import Cone, net_eas_caveat
from nyicap.model.resolve.demand import AreaPeriod
from nyicap.model.resolve.parameters import AreaMonth
from nyicap.model.solution import Solution
from nyicap.model.step.demand import ratio_or_one, translation_factor_pct
from nyicap.model.step.market import NONE, SUMMER
from nyicap.model.step.state import DemandCurve
from nyicap.schemas.results import MONTHLY_DEMAND_CURVES
from nyicap.schemas.table import SEASONS

#: The model's own figures, each with the factor by which real auctions correct it.
_CORRECTED = {
    "modelled_ucap_requirement_mw": "requirement_factor",
    "modelled_ucap_reference_price": "reference_price_factor",
    "modelled_ucap_max_price": "max_price_factor",
}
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
_ONE_FACTOR = (
    "one translation factor is given for before and after the triggering resource sells, though "
    "accreditation differs. Give each in triggering_parameters."
)
_WSR_BELOW_ONE = (
    "An area has less capacity in winter than in summer (WSR below 1). The price formula is "
    "checked only above 1, so its reference prices are an extrapolation."
)
_SUMMER_RATIO = (
    "An area has less capacity in winter than in summer (WSR below 1), which raises its summer "
    "reference price. No published curve has such a ratio, so that rule is unconfirmed."
)


def monthly_demand_curves(solution: Solution) -> pl.DataFrame:
    resolved, areas = solution.resolved, solution.inputs.areas
    each = [own for period in resolved.demand.periods for own in period]
    curves = solution.state.auctions.curves.reshape(-1)
    terms = resolved.arrays.demand.curves.reshape(-1)
    figures = dict(zip(Cone._fields, np.array([own.cone for own in each]).T, strict=True))
    figures |= {name: curves[name] for name in DemandCurve.__annotations__}
    figures["net_eas_kw_yr"] = figures["gross_cone_kw_yr"] - figures["net_cone_kw_yr"]
    figures["zero_crossing_pct"] = np.array([own.zero_crossing_pct for own in each])
    figures["ucap_zero_crossing_mw"] = (
        curves["ucap_requirement_mw"] * figures["zero_crossing_pct"] / 100
    )
    for name, factor in _CORRECTED.items():
        figures[name] = np.where(terms[factor] == 1, np.nan, curves[name])
    by_period = pl.DataFrame(
        [
            *(
                pl.Series(n, np.where(np.isinf(f), np.nan, f), nan_to_null=True)
                for n, f in figures.items()
            ),
            pl.Series("locality", [own.at.locality for own in each]),
            pl.Series("parent", [areas.parent[own.at.locality] for own in each], pl.String),
            pl.Series(
                "requirement_set_by",
                [requirement_set_by(own, curves[at]) for at, own in enumerate(each)],
            ),
            pl.Series("peaking_plant", [own.at.plant for own in each]),
            pl.Series(
                "curve_source", ["computed" if _is_computed(own) else "published" for own in each]
            ),
        ]
    )
    count = len(areas.names)
    rows = (solution.periods[:, None] * count + np.arange(count)).ravel()
    when = month_columns(solution.scenario.name, solution.months)[np.arange(len(rows)) // count]
    return MONTHLY_DEMAND_CURVES.conform(when.hstack(by_period[rows]))


def _is_computed(own: AreaPeriod) -> bool:
    return math.isnan(own.terms.prices.published_reference_price)


def demand_notes(supply: ResourceSupply, margins: pl.DataFrame) -> Notes:
    """Return the caveats on the curves. `margins` is the table security_margins."""
    solution, notes = supply.solution, Notes(supply.solution.scenario)
    for number in np.unique(solution.periods).tolist():
        for area, own in enumerate(solution.resolved.demand.periods[number]):
            if _meets_another_fleet(own.at, area, supply):
                notes.add(f"{own.at.locality}: {_OTHER_FLEET}", own.at.year)
            for note in _caveats(own, solution.state.auctions.curves[number, area]):
                notes.add(note, own.at.year)
    note_unread_demand(solution.resolved, notes)
    warn_of_pins(solution, notes)
    note_changed_scrs(supply, notes)
    for sentence, years in short_margins(margins):
        for year in years:
            notes.add(WARNING + sentence, year)
    return notes


def _caveats(own: AreaPeriod, curve: DemandCurve) -> Iterator[str]:
    at = own.at
    yield from requirement_caveats(own, curve)
    if (line := at.parameters.triggers.awaited(at.month)) and at.season == "winter":
        yield f"{line} has not sold by the winter, so the parameters without it still apply."
    if at.is_interim and _shares_factor(at):
        yield f"{at.locality}: {_ONE_FACTOR}"
    if at.has_winter_requirement and at.season == "winter":
        if not at.is_given("winter_requirement_pct"):
            yield _WINTER_ASSUMED
        if not _is_computed(own):
            yield _WINTER_PUBLISHED
    if _is_computed(own):
        if curve.winter_summer_ratio < 1:
            yield _SUMMER_RATIO if own.terms.prices.has_seasonal_ratios else _WSR_BELOW_ONE
        if caveat := net_eas_caveat(at):
            yield caveat
        if at.published_curve():
            yield f"{at.locality}: a changed curve replaces the published one."
    if curve.icap_max_price == math.inf:
        yield f"{at.locality}: the curve's cap is not known, so it has none."


def _shares_factor(at: AreaMonth) -> bool:
    """Say whether one given translation factor serves before and after a triggering resource."""
    name, later = "translation_factor_pct", months_of(at.year, at.season)[-1]
    given, after = at.input_for_year(name), at.parameters.at(later, at.locality, False)
    return given is not None and given == after.input_for_year(name)


def _meets_another_fleet(at: AreaMonth, area: int, supply: ResourceSupply) -> bool:
    """Say whether a given IRM or LCR meets a modelled factor over a point from the last known."""
    if at.input_for_year("requirement_pct") is None or at.is_set("translation_factor_pct"):
        return False
    demand, totals = supply.solution.resolved.demand, supply.solution.state.supply.totals[:, area]
    own = demand.translation_factor(at)
    if own.anchor_year in (NONE, own.year):
        return False
    # The IRM and LCRs are set with the fuel elections in view.
    now, then = (
        ratio_or_one(supply.non_firm_loss_mw[year, area, SUMMER], totals[year, SUMMER].icap_mw)
        for year in (own.year, own.anchor_year)
    )
    usual = demand.translation_factor(at.parameters.at(at.month, at.locality, False))
    usual_pct = translation_factor_pct(usual, totals, SEASONS.index(at.season), False)
    return abs(usual_pct - own.anchor - 100 * (now - then)) > 1
