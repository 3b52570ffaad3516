"""Outage rates that agree with NYISO's translation factors.

A factor is 1 - UCAP/ICAP of an area's own fleet, and the requirement is translated with it. Class
averages for North America give another factor, and the gap would pass for a surplus or a shortage.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from nyicap.market.deductions import sum_by
from nyicap.market.periods import months_of
from nyicap.model.accreditation import accredit, first_months
from nyicap.model.capacity_values import Value
from nyicap.model.figures import Figures
from nyicap.model.fleet.resources import Array, Fleet
from nyicap.model.notes import Notes
from nyicap.model.ratios import counted_in
from nyicap.schemas.table import SEASONS

#: Beyond this multiple of the class averages, a factor does not describe the same fleet.
_MOST = 3.0


def derate_scales(
    base: Fleet, years: Sequence[int], values: Value, figures: Figures, notes: Notes
) -> Array:
    """Return what to multiply existing units' derates by, by area, year and season.

    NYISO's factors describe the real fleet, so `base` is the fleet before a scenario's changes.
    A year with no known factor keeps the scale of the year before.
    """
    areas = figures.inputs.areas
    known_pct = {
        (y, s, name): figures.at(months_of(year, season)[0], name, False).input_for_year(
            "translation_factor_pct"
        )
        for (y, year), (s, season) in product(enumerate(years), enumerate(SEASONS))
        for name in sorted(areas.names, key=lambda name: -len(areas.enclosing(name)))
    }
    last = max((y for (y, _, _), pct in known_pct.items() if pct is not None), default=0)
    icap_mw, ucap_mw, outage_mw = _totals_mw(base.until(years[last]), values, last)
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


def _totals_mw(fleet: Fleet, values: Value, last: int) -> list[Array]:
    """Return each area's own ICAP, its UCAP, and the MW that its existing units' outages cost."""
    factors = accredit(fleet, Value(*(figure[:, :, : last + 1] for figure in values)))
    icap_mw = first_months([mw * fleet["running"] for mw in fleet.by_season("icap_mw")])
    ucap_mw = icap_mw * first_months(factors.unforced)
    valued_mw = icap_mw * np.nan_to_num(first_months(factors.value_pct)) / 100
    outage_mw = (valued_mw - ucap_mw) * (fleet.roster["category"] == "existing")[:, None, None]
    area = counted_in(fleet.roster, "in_translation_factor")
    count = len(fleet.roster.inputs.areas.names)
    return [sum_by(area, count, mw) for mw in (icap_mw, ucap_mw, outage_mw)]
