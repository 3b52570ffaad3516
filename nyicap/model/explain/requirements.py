"""Which rule set each requirement, and the caveats on the path of the IRM and LCRs."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nyicap.model.notes import WARNING, Notes
from nyicap.model.resolve.demand import AreaPeriod
from nyicap.model.resolve.parameters import AreaMonth
from nyicap.model.resolve.security import LIMIT, NO_FLOOR, SECURITY_PARAMETERS
from nyicap.model.solution import Solution
from nyicap.model.step.demand import translation_factor_pct
from nyicap.model.step.state import DemandCurve
from nyicap.schemas.table import SEASONS

#: A requirement that ends this many points from the last published one is explained.
_FAR_POINTS = 5.0
#: A translation factor that is this many points from the one of a pinned requirement has moved.
_MOVED_POINTS = 0.1
_FOLLOW_THE_MARGIN = ("ucap_reserve_margin_pct", "adequacy_change_pct")


def requirement_set_by(own: AreaPeriod, curve: DemandCurve) -> str:
    """Name the rule that gave a curve its requirement."""
    at, terms = own.at, own.terms.requirement
    has_own_winter = not math.isnan(terms.winter_requirement_pct)
    ratio = "winter_requirement_pct" if has_own_winter else "requirement_pct"
    if "ucap_requirement_mw" in at.changed or ratio in at.changed:
        return "scenario"
    if not terms.requirement_pct.is_derived:
        return "published"
    if curve.security_floor_pct > curve.reliability_need_pct:
        return "transmission_security"
    return "adequacy" if terms.adequacy_change_pct else "reserve_margin"


class _Curve(NamedTuple):
    at: AreaMonth
    set_by: str
    figures: DemandCurve
    has_floor: bool


def note_requirements(solution: Solution, notes: Notes) -> None:
    """Warn of pinned requirements, and explain those that move far or that a change misses."""
    periods, figures = solution.resolved.demand.periods, solution.state.auctions.curves
    numbers = np.unique(solution.periods).tolist()
    for area in range(len(solution.inputs.areas.names)):
        pairs = ((periods[number][area], figures[number, area]) for number in numbers)
        curves = [
            _Curve(
                own.at,
                requirement_set_by(own, curve),
                curve,
                own.terms.requirement.security is not NO_FLOOR,
            )
            for own, curve in pairs
        ]
        _warn_of_pins(solution, area, curves, notes)
        _note_drift(curves, notes)
        for each in curves:
            for note in _missed_changes(each):
                notes.add(note, each.at.year)


def _warn_of_pins(solution: Solution, area: int, curves: list[_Curve], notes: Notes) -> None:
    """Warn of the UCAP that a pinned IRM or LCR loses as the translation factor moves."""
    resolved, totals = solution.resolved, solution.state.supply.totals[:, area]

    def factor_pct(at: AreaMonth) -> float:
        ratio = resolved.demand.translation_factor(at)
        return translation_factor_pct(ratio, totals, SEASONS.index(at.season), at.is_interim)

    moves: dict[str, list[tuple[float, float, float, int, int]]] = defaultdict(list)
    for at, _, curve, _ in curves:
        is_fixed = at.is_set("translation_factor_pct") or at.is_set("ucap_requirement_mw")
        if is_fixed or not at.is_set("requirement_pct"):
            continue
        # The ratio is taken to belong to the last published year's fleet, or else to the first.
        last = at.latest_input("requirement_pct")
        year = last.year if last and last.year in resolved.fleet.years else curves[0].at.year
        month = at.month.replace(year=at.month.year + year - at.year)
        then_pct = factor_pct(resolved.parameters.at(month, at.locality, at.is_interim))
        if abs((now_pct := factor_pct(at)) - then_pct) >= _MOVED_POINTS:
            lost_mw = curve.icap_requirement_mw * (now_pct - then_pct) / 100
            place = at.change_of("requirement_pct").place
            moves[place].append((lost_mw, then_pct, now_pct, year, at.year))
    for place, moved in moves.items():
        lost_mw, then_pct, now_pct, then, now = max(moved, key=lambda move: abs(move[0]))
        note = (
            f"{WARNING}{curves[0].at.locality}: the change at {place} pins requirement_pct while "
            f"the translation factor moves from {then_pct:.1f}% in {then} to {now_pct:.1f}% in "
            f"{now}, so the requirement {'loses' if lost_mw > 0 else 'gains'} up to "
            f"{abs(lost_mw):,.0f} MW of UCAP. To move the ratio and let it follow the fleet, use "
            "`add` and not `set`."
        )
        for *_, year in moved:
            notes.add(note, year)


def _note_drift(curves: list[_Curve], notes: Notes) -> None:
    """Explain a derived IRM or LCR that has moved far from the last published one."""
    far = [
        (each.figures.requirement_pct - last.value, last, each)
        for each in curves
        if each.set_by not in ("published", "scenario") and each.at.season == "summer"
        if (last := each.at.latest_input("requirement_pct"))
        and each.figures.requirement_pct - last.value > _FAR_POINTS
    ]
    if far:
        _, last, (at, set_by, curve, _) = max(far, key=lambda each: each[0])
        note = (
            f"{at.locality}: the ICAP requirement rises from {last.value:.1f}% of the peak in "
            f"{last.year} to {curve.requirement_pct:.1f}% in {at.year}, set by {set_by}. It counts "
            "wind, solar and storage at their full rating; in UCAP it is "
            f"{100 * curve.ucap_requirement_mw / curve.peak_mw:.1f}%."
        )
        for _, _, each in far:
            notes.add(note, each.at.year)


def _missed_changes(curve: _Curve) -> Iterator[str]:
    """Yield a note on a floor that is missing, and on each change that the binding rule hides."""
    at, parameters = curve.at, curve.at.parameters
    is_locality = at.locality != parameters.inputs.areas.root
    if parameters.scenario.rules.transmission_security and is_locality and not curve.has_floor:
        yield (
            f"{at.locality} has no transmission security floor, as demand_parameters lacks its "
            f"requirement_pct or that year's {LIMIT}."
        )
    if curve.set_by == "transmission_security":
        hidden = [name for name in _FOLLOW_THE_MARGIN if name in at.changed]
        why = "the transmission security floor sets it"
    else:
        is_given = curve.has_floor and math.isnan(curve.figures.reliability_need_pct)
        hidden = [name for name in SECURITY_PARAMETERS if name in at.changed and is_given]
        why = "it is published or pinned; only the security margin moves"
    for name in hidden:
        yield (
            f"The change at {at.change_of(name).place} to {name} does not move the requirement of "
            f"{at.locality}, since {why}."
        )
