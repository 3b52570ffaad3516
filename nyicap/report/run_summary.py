"""Gather what `nyicap run` prints when it is done, from the warehouse."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from nyicap.errors import some, span
from nyicap.inputs.editions import DATED_BY, gold_book_warning
from nyicap.model.notes import WARNING
from nyicap.report import DEFAULT_SCENARIO, forwards
from nyicap.report.requirement_path import requirement_path
from nyicap.schemas.results import CLEARING_RESULTS
from nyicap.schemas.warehouse import INPUTS, PARTITION_INPUTS, RESULTS
from nyicap.warehouse.storage.database import Connection
from nyicap.warehouse.storage.reading import open_warehouse, select, select_view
from nyicap.warehouse.workspace import Workspace

_MOST_LINES = 6
#: A note on a line or row that the user wrote, or on a pin that does not hold, is always shown.
_NAMES_A_SLIP = pl.col("note").str.contains(r", (line|row) \d| overrides the ")
_NOTE_TABLES = [name for name in RESULTS if name.endswith("_notes")]
_KEY = ["scenario", "year"]
_OF_SCENARIOS = "scenario IN (SELECT unnest(?))"


@dataclass(frozen=True)
class Outlook:
    """The nearest seasons of a scenario that starts from the real auctions."""

    scenario: str
    periods: list[forwards.PricePeriod]

    def table(self) -> pl.DataFrame:
        return pl.DataFrame(
            [
                {"months": "" if line else period.name, "price": source, **prices}
                for period in self.periods
                for line, (source, prices) in enumerate(period.lines())
            ]
        )

    @property
    def warning(self) -> str:
        far = forwards.far_from_market(self.periods)
        return far and f"Warning ({self.scenario}): {far}"


@dataclass(frozen=True)
class RunSummary:
    #: The rows of clearing_results that the run was asked for.
    results: pl.DataFrame
    caveats: list[str]
    outlook: Outlook | None
    #: The path of the IRM and LCRs in the scenarios that were named, or else in the outlook.
    requirements: pl.DataFrame


def summarize(workspace: Workspace, scenarios: Sequence[str], years: Sequence[int]) -> RunSummary:
    """Return the results of these scenarios and years, or of all, with their caveats."""
    with open_warehouse(workspace) as connection:
        results = select(connection, RESULTS[CLEARING_RESULTS.name])
        notes = pl.concat(select(connection, RESULTS[t])[[*_KEY, "note"]] for t in _NOTE_TABLES)
        inputs = select(connection, PARTITION_INPUTS)
        outlook = _outlook(connection, scenarios or [DEFAULT_SCENARIO], years)
        named = [list(scenarios or [DEFAULT_SCENARIO])]
        path, annual = (
            select_view(connection, view, _OF_SCENARIOS, named)
            for view in ("requirement_path", "annual_prices")
        )
        peaks, generators = (select(connection, INPUTS[name]) for name in DATED_BY)
    if scenarios:
        results = results.filter(pl.col("scenario").is_in(scenarios))
    if years:
        results = results.filter(pl.col("year").is_in(years))
    results = results.sort(*_KEY, "season", maintain_order=True)
    notes, inputs, path, annual = (
        frame.join(results, _KEY, "semi").sort(_KEY, maintain_order=True)
        for frame in (notes, inputs, path, annual)
    )
    is_warning = pl.col("note").str.starts_with(WARNING)
    warnings = notes.filter(is_warning).with_columns(pl.col("note").str.strip_prefix(WARNING))
    notes = notes.remove(is_warning)
    stale = gold_book_warning(peaks, generators, date.today())
    return RunSummary(
        results,
        [
            *_at_most(list(_shortfalls(results)), "Shortfall", "clearing_results"),
            *_notes(warnings, "Warning"),
            *_notes(notes.filter(_NAMES_A_SLIP)),
            *_at_most(list(_notes(notes.remove(_NAMES_A_SLIP))), "Note", ", ".join(_NOTE_TABLES)),
            *_gap_notes(annual, results),
            *_inferred_note(inputs),
            *([f"Warning: {stale}"] if stale else []),
        ],
        outlook,
        requirement_path(path),
    )


def _outlook(
    connection: Connection, scenarios: Sequence[str], years: Sequence[int]
) -> Outlook | None:
    """Return the outlook of the first of these scenarios that has an auction in these years."""
    for name in scenarios:
        months = select_view(connection, "monthly_prices", "scenario = ?", [name])
        if years:
            months = months.filter(pl.col("year").is_in(years))
        if (months["evidence"] != "carried").any():
            return Outlook(name, forwards.nearest_periods(months))
    return None


def mean_prices(results: pl.DataFrame) -> pl.DataFrame:
    """Return a row for each scenario, with each locality's mean price over its years."""
    years = results.group_by("scenario", maintain_order=True).agg(pl.col("year").unique().sort())
    means = results.pivot("locality", index="scenario", values="price", aggregate_function="mean")
    return means.insert_column(
        1, pl.Series("years", [span(each) for each in years["year"].to_list()])
    )


def price_table(results: pl.DataFrame) -> pl.DataFrame:
    """Return a row for each scenario and year, with its two seasons side by side."""
    heading = pl.concat_str("season", "locality", separator="\n").alias("heading")
    return results.with_columns(heading).pivot("heading", index=_KEY, values="price")


def _at_most(lines: list[str], kind: str, where: str) -> list[str]:
    """Return the first few lines, and one that says where the others are."""
    if len(lines) <= _MOST_LINES:
        return lines
    return [*lines[: _MOST_LINES - 1], f"{kind}: {len(lines) - _MOST_LINES + 1} more in {where}"]


def _notes(notes: pl.DataFrame, kind: str = "Note") -> Iterator[str]:
    """Yield each note once, with its scenarios and years."""
    grouped = notes.group_by("note", maintain_order=True).agg(
        pl.col("scenario").unique(maintain_order=True), pl.col("year").unique().sort()
    )
    # A caveat on many results matters more than one on a few.
    reach = pl.col("scenario").list.len() * pl.col("year").list.len()
    for note, names, years in grouped.sort(reach, descending=True, maintain_order=True).rows():
        yield f"{kind} ({some(names)}; {span(years)}): {note}"


def _shortfalls(results: pl.DataFrame) -> Iterator[str]:
    """Yield a line for each area that falls short, with its worst season."""
    short = results.filter(pl.col("shortfall_ucap_mw") >= 0.05)
    for (locality,), rows in short.group_by("locality", maintain_order=True):
        worst = rows.sort("shortfall_ucap_mw", descending=True, maintain_order=True).row(
            0, named=True
        )
        yield (
            f"Shortfall in {locality} ({some(rows['scenario'].unique(maintain_order=True))}): "
            f"up to {worst['shortfall_ucap_mw']:,.1f} MW below the requirement, in "
            f"{worst['season']} {worst['year']} of {worst['scenario']}"
        )


def _gap_notes(annual_prices: pl.DataFrame, results: pl.DataFrame) -> Iterator[str]:
    """Yield the gap's part of each reconciled scenario's last prices."""
    for (name,), rows in annual_prices.group_by("scenario", maintain_order=True):
        localities = results.filter(scenario=name)["locality"].unique(maintain_order=True)
        if part := forwards.gap_part(rows, localities):
            yield f"Note ({name}): {part} The view annual_prices has each year's part."


def _inferred_note(inputs: pl.DataFrame) -> Iterator[str]:
    """Yield a note if any scenario rests on inferred inputs."""
    names = inputs.filter(basis="inferred")["scenario"].unique(maintain_order=True)
    if len(names):
        yield (
            f"Note ({some(names)}): some inputs are inferred from published results, so matching "
            "those results is a fit and not a prediction. The view lineage has each file's basis"
        )
