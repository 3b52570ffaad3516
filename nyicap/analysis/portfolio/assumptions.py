"""What a valuation takes as given, in words, each with its basis."""

import logging
from collections.abc import Iterator

import polars as pl

from nyicap.analysis.portfolio.cash import PortfolioRun
from nyicap.analysis.portfolio.periods import Discounting
from nyicap.analysis.portfolio.spread import Sampling
from nyicap.errors import span
from nyicap.market.periods import capability_year
from nyicap.model.notes import WARNING
from nyicap.schemas.table import BASES

_KINDS = {
    "resource": "Capacity revenue alone, after a share of the area's unsold MW; no cost is taken "
    "off. A resource that leaves the market earns nothing.",
    "project": "Each enters the market at an offer of zero, moves its prices, and is accredited "
    "as its technology is in each year. Capacity revenue alone; no cost is taken off.",
    "load": "A part of the forecast peak, billed its share of each requirement, of the excess "
    "and of any supplemental supply fee.",
    "contract": "Cash is the UCAP times the spot price less the fixed price.",
}


def assumptions(
    valued: PortfolioRun, discounting: Discounting, sampling: Sampling
) -> Iterator[dict[str, str]]:
    """Yield the rows of portfolio_assumptions."""
    notes = (("Note", note, "assumed") for note, warns in _notes(valued) if not warns)
    for line in (*_terms(valued, discounting), *_risk(valued, sampling), *notes):
        yield dict(zip(("assumption", "setting", "basis"), line, strict=True))


def _terms(valued: PortfolioRun, discounting: Discounting) -> Iterator[tuple[str, str, str]]:
    scenario, months = valued.run.scenario, valued.months
    years = sorted(set(map(capability_year, months)))
    yield "Scenario", f"{scenario.name}. {scenario.description}".strip(), "assumed"
    yield (
        "Months",
        f"{months[0]:%Y-%m} to {months[-1]:%Y-%m}, in the capability years {span(years)}. "
        "Nothing is counted outside them.",
        "assumed",
    )
    if known := [month for month in months if month in valued.resolved.real_curves.known_months]:
        yield (
            "Past months",
            f"The months until {known[-1]:%Y-%m} are included. They start from real auctions, and "
            "do not vary between draws. Later prices are the model's.",
            "inferred",
        )
    yield (
        "Present value",
        f"At the start of {months[0]:%Y-%m}, at a nominal {discounting.discount_rate_pct:g}% a "
        "year, with cash at each month's end.",
        "assumed",
    )
    rates = sorted(set(discounting.inflation_pct))
    rate = " to ".join(dict.fromkeys(f"{pct:g}%" for pct in (*rates[:1], *rates[-1:])))
    given = valued.run.inputs["demand_parameters"].filter(parameter="inflation_pct")["basis"]
    is_changed = any("inflation_pct" in change.parameters for change in scenario.demand)
    yield (
        "Real dollars",
        f"Those of capability year {years[0]}" + (f", at inflation of {rate}." if rates else "."),
        "assumed" if is_changed else max(given, key=BASES.index, default="assumed"),
    )
    for kind, rule in _KINDS.items():
        if valued.portfolio.of_kind(kind):
            yield f"{kind.capitalize()}s", rule, "assumed"
    for warning in _warnings(valued):
        yield "Warning", warning, "assumed"


def _notes(valued: PortfolioRun) -> Iterator[tuple[str, bool]]:
    """Yield each caveat of the run on the years valued, and whether it is a warning."""
    notes = pl.concat(map(valued.run.table, ("supply_notes", "demand_notes")))
    notes = notes.filter(pl.col("year").is_in(set(map(capability_year, valued.months))))
    for note, years in notes.group_by("note", maintain_order=True).agg("year").rows():
        yield f"{span(sorted(set(years)))}: {note.removeprefix(WARNING)}", note.startswith(WARNING)


def _warnings(valued: PortfolioRun) -> list[str]:
    of_run = (f"{valued.run.scenario.name}, {note}" for note, warns in _notes(valued) if warns)
    return [*map(str, valued.doubts()), *of_run]


def log_warnings(valued: PortfolioRun) -> None:
    """Log what may be wrong with a portfolio's rows, or with the prices that it is valued at."""
    for warning in _warnings(valued):
        logging.getLogger("nyicap").warning(warning)


def _risk(valued: PortfolioRun, sampling: Sampling) -> Iterator[tuple[str, str, str]]:
    if not sampling.draws:
        return
    uncertainty = valued.run.scenario.uncertainty
    basis = uncertainty.basis if uncertainty else "assumed"
    yield (
        "Draws",
        f"{sampling.draws:,} with seed {sampling.seed}. The 10th percentile is a lender's P90: "
        "nine draws in ten give more cash. A sum's percentiles come from the summed draws. "
        f"The uncertainty is {basis if uncertainty else 'not declared, so all draws are alike'}.",
        basis,
    )
    declared = (
        uncertainty.model_dump(mode="json", by_alias=True, exclude_unset=True)
        if uncertainty
        else {}
    )
    for kind, drivers in declared.items():
        for name, keys in drivers.items() if isinstance(drivers, dict) else ():
            shown = (f"{key} {each}" for key, each in keys.items() if key != "optional")
            yield f"Uncertain {kind}: {name}", ", ".join(shown).replace("'", ""), basis
