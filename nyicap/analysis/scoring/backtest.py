"""The backtest: clear real auctions again, and set scenarios' prices beside the real ones."""

import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from nyicap.analysis.scoring.history import CurveHistory, row_in_force
from nyicap.analysis.scoring.scores import (
    forecast_errors,
    forecast_summary,
    replay_summary,
    with_errors,
)
from nyicap.errors import InputError
from nyicap.inputs.editions import latest_rows
from nyicap.inputs.readers.auction_checks import read_results
from nyicap.inputs.readers.raw import read_raw
from nyicap.inputs.scenario import load_scenario, scenario_names
from nyicap.inputs.selection import Frames, select_inputs
from nyicap.market.auction import Offers, Requirement
from nyicap.market.clearing import clear
from nyicap.market.periods import capability_year
from nyicap.model.run import Run
from nyicap.schemas.reconciliation import RECONCILIATION
from nyicap.schemas.results import MONTHLY_RESULTS
from nyicap.schemas.table import BASES
from nyicap.schemas.workbooks import MARKET_RESULTS

REPLAYED = "replayed"

_SCHEMA = pl.Schema(
    {"month": pl.Date(), "locality": pl.String(), "status": pl.String()}
    | dict.fromkeys(("spot_price", "replayed_price", "error"), pl.Float64())
    | dict.fromkeys(("awarded_ucap_mw", "ucap_requirement_mw"), pl.Float64())
    | {"ucap_reference_price": pl.Float64(), "basis": pl.String()}
    | {"curve_basis": pl.String(), "translation_basis": pl.String(), "is_fit": pl.Boolean()}
)


def backtest_tables(
    folder: Path, scenarios: Sequence[str] = (), report: Path | None = None
) -> Frames:
    """Return the tables of `nyicap backtest` for a workspace, without writing anything.

    With no scenario named, every one is scored that has a year which the report covers.
    """
    raw = known = read_raw(folder / "raw")
    if report:
        # The scenarios do not see this report, so it cannot leak into their prices.
        rows = read_results(report)
        known = raw | {MARKET_RESULTS.name: rows.with_columns(edition=pl.lit("9999"))}
    actual = latest_rows(MARKET_RESULTS.name, known[MARKET_RESULTS.name])
    if actual.is_empty():
        raise InputError(
            "holds no auction results. Put NYISO's ICAP Market Report in raw/market/, or give "
            "it as an argument",
            "raw/",
        )
    covered = set(map(capability_year, actual["month"]))
    runs = [{table.name: table.empty() for table in (MONTHLY_RESULTS, RECONCILIATION)}]
    for name in dict.fromkeys(scenarios or scenario_names(folder / "scenarios")):
        scenario = load_scenario(folder / "scenarios", name)
        if covered & set(scenario.years):
            runs.append(Run(scenario, select_inputs(scenario, raw)).tables(runs[0]))
    prices, reconciled = (pl.concat(run[name] for run in runs) for name in runs[0])
    replays, errors = replay_auctions(known), forecast_errors(prices, actual, reconciled)
    return {
        "replays": replays,
        "replay_summary": replay_summary(replays),
        "forecasts": errors,
        "forecast_summary": forecast_summary(errors),
    }


class _RealResult(NamedTuple):
    """One area's result in a real auction whose MW are known."""

    month: date
    locality: str
    spot_price: float
    awarded_ucap_mw: float
    ucap_requirement_mw: float
    excess_ucap_mw: float | None

    @property
    def sold_mw(self) -> float:
        # The report's excess stands beside the price, and its awards can be a few MW off it.
        if self.excess_ucap_mw is None:
            return self.awarded_ucap_mw
        return self.ucap_requirement_mw + self.excess_ucap_mw


def replay_auctions(raw: Frames) -> pl.DataFrame:
    """Clear each real auction again, from the MW that NYISO reports and its published curves.

    There is a row for each month and area whose MW are known. One that lacks a figure says which
    in `status`, and one whose curve was worked back from prices is marked `is_fit`.
    """
    history = CurveHistory.of(raw)
    results = latest_rows(MARKET_RESULTS.name, raw[MARKET_RESULTS.name])
    by_month: dict[date, dict[str, _RealResult]] = defaultdict(dict)
    for result in map(_RealResult._make, results.select(_RealResult._fields).rows()):
        if result.awarded_ucap_mw and result.ucap_requirement_mw:
            by_month[result.month][result.locality] = result
    rows = [row for month in sorted(by_month) for row in _replay(by_month[month], history)]
    return with_errors(pl.DataFrame(rows, _SCHEMA), "spot_price", {"error": "replayed_price"})


def _replay(auction: dict[str, _RealResult], history: CurveHistory) -> list[dict[str, object]]:
    """Return the rows of one month's auction."""
    areas = history.areas
    rows: dict[str, dict[str, object]] = {
        n: auction[n]._asdict() for n in areas.names if n in auction
    }
    known: dict[str, Requirement] = {}
    for name in sorted(rows, key=lambda name: len(areas.enclosing(name))):
        month, requirement_mw = auction[name].month, auction[name].ucap_requirement_mw
        outer = [area for area in areas.enclosing(name)[1:] if area in auction]
        # An area in between needs no curve where it only passed its own parent's price on.
        parent = next((area for area in outer if area in known), None)
        has_parent = parent and auction[parent].spot_price >= auction[outer[0]].spot_price
        curve = row_in_force(history.curves, month, name)
        translation = row_in_force(history.translations, month, name)
        divisor = history.icap_per_ucap_price(month, name, requirement_mw)
        if curve is None:
            rows[name]["status"] = "no published curve"
        elif not (translation and divisor):
            rows[name]["status"] = "no translation to UCAP"
        elif name != areas.root and not has_parent:
            rows[name]["status"] = "its parent cannot be replayed"
        else:
            reference = curve["icap_reference_price"] / divisor
            cap = (curve["icap_max_price"] or math.inf) / divisor
            known[name] = Requirement(
                name, parent, requirement_mw, reference, curve["zero_crossing_pct"], cap
            )
            basis = max(curve["basis"], translation["basis"], key=BASES.index)
            rows[name] |= {
                "status": REPLAYED,
                "ucap_reference_price": reference,
                "basis": basis,
                "curve_basis": curve["basis"],
                "translation_basis": translation["basis"],
                "is_fit": basis not in ("published", "secondhand"),
            }
    if known:
        own_mw = [
            auction[name].sold_mw
            - sum(auction[inner].sold_mw for inner in known if known[inner].parent == name)
            for name in known
        ]
        offers = Offers(list(known), list(known), np.array(own_mw), np.zeros(len(known)))
        cleared = clear(list(known.values()), offers).areas
        for name, requirement in known.items():
            rows[name]["replayed_price"] = cleared[name].price
            is_set_by_parent = cleared[name].price > cleared[name].own_price
            if is_set_by_parent and rows[str(requirement.parent)]["is_fit"]:
                rows[name]["is_fit"] = True
    return list(rows.values())
