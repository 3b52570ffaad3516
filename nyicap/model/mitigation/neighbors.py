"""The UDR sales, imports and exports of a mitigation forecast, from their past averages."""

import math
from collections.abc import Iterator
from dataclasses import replace

from nyicap.errors import suggest
from nyicap.inputs.selection import Row, row_error
from nyicap.market.periods import months_of
from nyicap.market.trade import TradeStep, trade_steps
from nyicap.model.fleet.trade_terms import terms_in
from nyicap.model.mitigation.entries import Entry
from nyicap.model.mitigation.history import Series, in_ucap, read_series
from nyicap.model.mitigation.study import Study
from nyicap.schemas.table import SEASONS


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
    steps = {s: _steps(study, series, s, terms_in(terms, name, year, s)) for s in SEASONS}
    for season, labelled in steps.items():
        first, *_, last = months_of(year, season)
        for label, step in labelled.items():
            both_mw = [steps[s][label].ucap_mw if label in steps[s] else 0.0 for s in SEASONS]
            technology = "udr" if kind == "udr" else "import"
            resource = in_ucap(study, series.row, f"{name}{label}", technology, both_mw)
            price = max(0.0, step.price)
            resource = replace(resource, first_month=first, last_month=last, offer_price=price)
            yield Entry(resource, step.reason, series.row)


def _steps(study: Study, series: Series, season: str, terms: Row) -> dict[str, TradeStep]:
    kind, price = series.row["series"], terms["source_price"]
    limit_mw = terms["export_limit_mw" if kind == "export" else "import_limit_mw"]
    if limit_mw is None:
        limit_mw = series.highest_mw() if kind == "export" else math.inf
    if kind == "import" and study.rules.imports_within_history:
        limit_mw = min(limit_mw, series.highest_mw())
    usual_mw = min(series.average_mw(season), limit_mw)
    average = f"Seasonal average of {series.period}, within any limit"
    if price is None:
        label, mw = (
            "" if kind == "udr" else f" {kind}s",
            -usual_mw if kind == "export" else usual_mw,
        )
        fixed = "not adjusted for prices" if kind == "udr" else "not price responsive"
        return {label: TradeStep(mw, 0.0, f"{average}; {fixed}")}
    if kind == "import" and limit_mw == math.inf:
        cause = "expected a limit, since imports follow prices and imports_within_history is off"
        raise row_error(terms, cause, "import_limit_mw")
    steps = trade_steps(kind, usual_mw, limit_mw, price, terms["dead_band_price"])
    return {label: step.after(average) for label, step in steps.items()}
