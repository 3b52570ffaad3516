"""Outage rates that agree with NYISO's translation factors.

A factor is 1 - UCAP/ICAP of an area's own fleet, and the requirement is translated with it. Class
averages for North America give another factor, and the gap would pass for a surplus or a shortage.
"""

from itertools import product

import polars as pl

from nyicap.market.periods import months_of
from nyicap.model.figures import Figures
from nyicap.model.fleet import of_season
from nyicap.model.notes import Notes
from nyicap.model.sums import total
from nyicap.schemas.table import SEASONS

#: Beyond this multiple of the class averages, a factor does not describe the same fleet.
_MOST = 3.0
_KEY = ["year", "season", "locality"]


def derate_scales(accredited: pl.DataFrame, figures: Figures, notes: Notes) -> pl.DataFrame:
    """What to multiply the derates of each area's existing units by, in each year and season.

    `accredited` is the fleet of each season's first month. A year with no known factor keeps the
    scale of the year before.
    """
    areas = figures.inputs.areas
    icap_mw = of_season("summer_icap_mw", "winter_icap_mw")
    accredited_mw = icap_mw * of_season("summer_value_pct", "winter_value_pct") / 100
    ucap_mw = of_season("summer_ucap_mw", "winter_ucap_mw")
    totals = (
        accredited.filter("running", "in_translation_factor")
        .group_by(_KEY)
        .agg(
            icap_mw=total(icap_mw),
            ucap_mw=total(ucap_mw),
            outage_mw=total((accredited_mw - ucap_mw).filter(pl.col("category") == "existing")),
        )
        .rows_by_key(_KEY, named=True, unique=True)
    )
    inner_first = sorted(areas.names, key=lambda area: -len(areas.enclosing(area)))
    scales: dict[tuple[str, str], float] = {}
    rows = []
    for year, season, area in product(figures.scenario.years, SEASONS, inner_first):
        own = totals.get((year, season, area))
        known_pct = figures.at(months_of(year, season)[0], area).given("translation_factor_pct")
        if own and own["outage_mw"] and known_pct is not None:
            surplus_mw = 0.0
            for inner in areas.within(area):
                if sums := totals.get((year, season, inner)):
                    scale = 1.0 if inner == area else scales.get((season, inner), 1.0)
                    surplus_mw += sums["ucap_mw"] + (1 - scale) * sums["outage_mw"]
                    surplus_mw -= sums["icap_mw"] * (1 - known_pct / 100)
            wanted = 1 + surplus_mw / own["outage_mw"]
            scales[season, area] = min(max(wanted, 0.0), _MOST)
            if scales[season, area] != wanted:
                notes.add(
                    f"{area}: no plausible outage rates give the {season} translation factor of "
                    f"{known_pct:g}%, so its supply and requirement are not on one footing.",
                    year,
                )
        rows.append((year, season, area, scales.get((season, area), 1.0)))
    return pl.DataFrame(rows, schema=[*_KEY, "derate_scale"], orient="row")
