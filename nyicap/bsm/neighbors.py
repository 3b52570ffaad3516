"""UDR sales, imports and exports, as offers at the price of the market at the far end.

An offer at that price clears whole above it, not at all below it, and in part where the two
prices meet, so the auction itself finds the flow at which they converge. Exports are deducted
at their limit and offered back.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from nyicap.bsm.entries import Entry
from nyicap.bsm.history import Series, in_ucap, read_series
from nyicap.bsm.study import Study
from nyicap.errors import suggest
from nyicap.market.periods import months_of
from nyicap.model.inputs import Row, row_error
from nyicap.schemas.table import SEASONS

_NO_TERMS = dict.fromkeys(("source_price", "import_limit_mw", "export_limit_mw"))


@dataclass(frozen=True)
class _Step:
    ucap_mw: float
    price: float
    reason: str


def neighbor_entries(study: Study) -> list[Entry]:
    flows = read_series(study, "udr", "import", "export")
    names = {series.row["name"] for series in flows}
    terms = study.inputs.rows("bsm_neighbors")
    for row in terms:
        if row["name"] not in names:
            hint = suggest(row["name"], names) if names else "it has none"
            cause = f"bsm_history has no UDR, import or export '{row['name']}'; {hint}"
            raise row_error(row, cause, "name")
    return [
        entry
        for series in flows + _idle_directions(flows, terms)
        for year in study.scenario.years
        for entry in _entries(study, series, year, terms)
    ]


def _idle_directions(flows: list[Series], terms: list[Row]) -> list[Series]:
    """A direction with a limit but no history has had no flow so far."""
    known = {(series.row["series"], series.row["name"]) for series in flows}
    idle = []
    for series in flows:
        other = {"import": "export", "export": "import"}.get(series.row["series"])
        name = series.row["name"]
        if not other or (other, name) in known:
            continue
        if any(row["name"] == name and row[f"{other}_limit_mw"] for row in terms):
            no_flow = dict.fromkeys(series.ucap_mw, 0.0)
            idle.append(Series(series.row | {"series": other}, series.years, no_flow))
    return idle


def _entries(study: Study, series: Series, year: int, terms: list[Row]) -> Iterator[Entry]:
    kind, name = series.row["series"], series.row["name"]
    make = {"udr": _udr_steps, "import": _import_steps, "export": _export_steps}[kind]
    steps = {s: make(study, series, s, _terms_in(terms, name, year, s)) for s in SEASONS}
    for season, labelled in steps.items():
        first, *_, last = months_of(year, season)
        for label, step in labelled.items():
            both_mw = [steps[s][label].ucap_mw if label in steps[s] else 0.0 for s in SEASONS]
            technology = "udr" if kind == "udr" else "import"
            resource = in_ucap(study, series.row, f"{name}{label}", technology, both_mw)
            price = max(0.0, step.price)
            resource = replace(resource, first_month=first, last_month=last, offer_price=price)
            yield Entry(resource, step.reason, series.row)


def _terms_in(terms: list[Row], name: str, year: int, season: str) -> Row:
    own = [row for row in terms if row["name"] == name]
    applying = [r for r in own if r["year"] in (None, year) and r["season"] in (None, season)]
    if own and not applying:
        raise row_error(own[0], f"'{name}' has no row for {season} {year}", "year")
    return max(applying, key=lambda r: (bool(r["year"]), bool(r["season"])), default=_NO_TERMS)


def _limit_mw(terms: Row, column: str, otherwise_mw: float = math.inf) -> float:
    return otherwise_mw if terms[column] is None else float(terms[column])


def _average(series: Series, season: str, limit_mw: float) -> tuple[float, str]:
    average_mw = series.average_mw(season)
    return min(average_mw, limit_mw), f"Seasonal average of {series.period}, within any limit"


def _udr_steps(study: Study, series: Series, season: str, terms: Row) -> dict[str, _Step]:
    sold_mw, reason = _average(series, season, _limit_mw(terms, "import_limit_mw"))
    if terms["source_price"] is None:
        return {"": _Step(sold_mw, 0.0, f"{reason}; not adjusted for prices")}
    reason += "; reduced until the price meets that at its source"
    return {"": _Step(sold_mw, terms["source_price"], reason)}


def _import_steps(study: Study, series: Series, season: str, terms: Row) -> dict[str, _Step]:
    limit_mw = _limit_mw(terms, "import_limit_mw")
    if study.rules.imports_within_history:
        limit_mw = min(limit_mw, series.highest_mw())
    usual_mw, reason = _average(series, season, limit_mw)
    if (price := terms["source_price"]) is None:
        return {" imports": _Step(usual_mw, 0.0, f"{reason}; not price responsive")}
    if limit_mw == math.inf:
        cause = "expected a limit, since imports follow prices and imports_within_history is off"
        raise row_error(terms, cause, "import_limit_mw")
    band = terms["dead_band_price"]
    further = "Imports beyond the average, up to the limit, where New York pays more"
    return {
        " imports": _Step(usual_mw, price - band, f"{reason}; they fall where New York pays less"),
        " further imports": _Step(limit_mw - usual_mw, price + band, further),
    }


def _export_steps(study: Study, series: Series, season: str, terms: Row) -> dict[str, _Step]:
    limit_mw = _limit_mw(terms, "export_limit_mw", series.highest_mw())
    usual_mw, reason = _average(series, season, limit_mw)
    if (price := terms["source_price"]) is None:
        return {" exports": _Step(-usual_mw, 0.0, f"{reason}; not price responsive")}
    band = terms["dead_band_price"]
    return {
        " exports": _Step(-limit_mw, 0.0, "Exports at their limit, taken from the supply"),
        " exports kept home": _Step(
            usual_mw, price + band, f"{reason}; offered back, to stay where New York pays more"
        ),
        " further exports kept home": _Step(
            limit_mw - usual_mw,
            price - band,
            "Exports beyond the average, offered back, to leave only where New York pays less",
        ),
    }
