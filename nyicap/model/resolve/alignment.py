"""Outage rates that agree with NYISO's translation factors.

A factor is 1 - UCAP/ICAP of an area's own fleet, and the requirement is translated with it. Class
averages for North America give another factor, and the gap would pass for a surplus or a shortage.
"""

from itertools import product

import numpy as np

from nyicap.market.accreditation import unforced_share
from nyicap.market.arrays import Floats, sum_by
from nyicap.market.periods import months_of
from nyicap.model.fleet.announced import base_fleet
from nyicap.model.fleet.resources import Fleet
from nyicap.model.notes import Notes
from nyicap.model.resolve.accreditation import accredit, first_months
from nyicap.model.resolve.capacity_values import TechnologyValues
from nyicap.model.resolve.parameters import CurveParameters
from nyicap.model.step.supply import add_up_areas, curve_factors
from nyicap.schemas.table import SEASONS

#: Beyond this multiple of the class averages, a factor does not describe the same fleet.
_MOST = 3.0


def derate_scales(
    fleet: Fleet,
    values: TechnologyValues,
    peaks_mw: Floats,
    parameters: CurveParameters,
    notes: Notes,
) -> Floats:
    """Return what to multiply existing units' derates by, by area, year and season.

    NYISO's factors describe the real fleet, so they are met by the one before a scenario's changes.
    A year with no known factor keeps the scale of the year before.
    """
    scenario, areas, years = parameters.scenario, parameters.inputs.areas, fleet.years
    known_pct = {
        (y, s, name): parameters.at(months_of(year, season)[0], name, False).input_for_year(
            "translation_factor_pct"
        )
        for (y, year), (s, season) in product(enumerate(years), enumerate(SEASONS))
        for name in sorted(areas.names, key=lambda name: -len(areas.enclosing(name)))
    }
    last = years[max((y for (y, _, _), pct in known_pct.items() if pct is not None), default=0)]
    values = values.at(_announced_factors(fleet.until(last), values, peaks_mw))
    base = base_fleet(scenario, parameters.inputs, Notes(scenario)).until(last)
    icap_mw, ucap_mw, outage_mw = _totals_mw(base, values)
    scales = np.ones((len(areas.names), len(years), len(SEASONS)))
    for (y, s, name), pct in known_pct.items():
        area = areas.names.index(name)
        if pct is None or not outage_mw[area, y, s]:
            continue
        inside = [areas.names.index(inner) for inner in areas.within(name)], y, s
        scales[area, y, s] = 1
        surplus_mw = ucap_mw[inside] + (1 - scales[inside]) * outage_mw[inside]
        surplus_mw -= icap_mw[inside] * (1 - pct / 100)
        wanted = 1 + surplus_mw.sum() / outage_mw[area, y, s]
        scales[area, y:, s] = min(max(wanted, 0.0), _MOST)
        if not 0 <= wanted <= _MOST:
            notes.add(
                f"{name}: no plausible outage rates give the {SEASONS[s]} translation factor of "
                f"{pct:g}%, so its supply and requirement are not on one footing.",
                years[y],
            )
    return scales


def _announced_factors(fleet: Fleet, values: TechnologyValues, peaks_mw: Floats) -> Floats:
    """Return each scaling's factor by year, before any draw or decision moves a penetration."""
    kind, scalings = fleet.roster.technology_index, values.scalings
    icap_mw = first_months(fleet.icap_mw * fleet.running) * values.measure_weight[kind, None, None]
    tree = fleet.roster.inputs.areas.tree
    measures = max(values.measure.max() + 1, len(tree.parent))
    penetration = sum_by(values.measure[kind, fleet.roster.area], measures, icap_mw)
    for year in range(len(fleet.years)):
        add_up_areas(tree, peaks_mw[year], penetration[:, year])
    factors = np.ones((len(fleet.years), len(scalings)))
    for year, at in product(range(len(fleet.years)), range(1, len(scalings))):
        if (own := scalings[at]).since < year:
            by_year = penetration[own.measure, :, own.season]
            factors[year, at], _ = curve_factors(
                values.curve(own), by_year[year], by_year[own.since], own.since
            )
    return factors


def _totals_mw(fleet: Fleet, values: TechnologyValues) -> list[Floats]:
    """Return each area's own ICAP, its UCAP, and the MW that its existing units' outages cost."""
    factors, roster = accredit(fleet, values), fleet.roster
    icap_mw = first_months(fleet.icap_mw * fleet.running)
    value_pct = np.nan_to_num(first_months(factors.value_pct * factors.fuel_share))
    ucap_mw = icap_mw * np.nan_to_num(unforced_share(value_pct, first_months(factors.derate_pct)))
    outage_mw = (icap_mw * value_pct / 100 - ucap_mw) * (roster.category == "existing")[
        :, None, None
    ]
    area = np.where(roster.in_translation_factor, roster.area, -1)
    count = len(roster.inputs.areas.names)
    return [sum_by(area, count, mw) for mw in (icap_mw, ucap_mw, outage_mw)]
