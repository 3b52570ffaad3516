"""Gather what `nyicap run` prints when it is done, from the warehouse."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from nyicap.errors import count, some, span
from nyicap.inputs.editions import DATED_BY, gold_book_warning
from nyicap.model.notes import WARNING
from nyicap.report import DEFAULT_SCENARIO, forwards
from nyicap.report.requirement_path import requirement_path
from nyicap.schemas.results import CLEARING_RESULTS
from nyicap.schemas.warehouse import INPUTS, PARTITION_INPUTS, RESULTS
from nyicap.warehouse.storage.database import Connection
from nyicap.warehouse.storage.reading import open_warehouse, select, select_view
from nyicap.warehouse.workspace import Workspace

_MOST_NOTES = 3
#: A note on a line or row that the user wrote, or on a pin that does not hold, is always shown.
_NAMES_A_SLIP = pl.col("note").str.contains(r", (line|row) \d| overrides the ")
_IS_SHORT = pl.col("shortfall_ucap_mw") >= 0.05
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
    outlook: Outlook | None
    #: Whether the outlook's nearest seasons stand in for a table of every season's prices.
    leads_with_outlook: bool
    #: The first scenario that `nyicap diff` can compare with the published outlook.
    unlike_outlook: str | None
    #: The path of the IRM and LCRs in the scenarios that were named, or else in the outlook.
    requirements: pl.DataFrame
    #: What could make a number wrong. They are always printed.
    warnings: list[str]
    #: The shortfalls and notes that bear on the printed prices, and a line that counts the others.
    main_notes: list[str]
    all_notes: list[str]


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
    of_outlook = results.filter(scenario=DEFAULT_SCENARIO)
    outlook_notes = notes.filter(scenario=DEFAULT_SCENARIO)["note"].to_list()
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
    warned = notes.filter(is_warning).with_columns(pl.col("note").str.strip_prefix(WARNING))
    notes = notes.remove(is_warning)
    stale = gold_book_warning(peaks, generators, date.today())
    warnings = [
        *_notes(warned, "Warning"),
        stale and f"Warning: {stale}",
        outlook and outlook.warning,
    ]

    leads_with_outlook = bool(outlook) and not (scenarios or years)
    is_printed = pl.col("scenario") == DEFAULT_SCENARIO if leads_with_outlook else pl.lit(True)
    # The outlook's standing assumptions are the same in every run, so they wait for --details.
    own = notes.filter(is_printed, ~_NAMES_A_SLIP, ~pl.col("note").is_in(outlook_notes))
    slips, gaps = list(_notes(notes.filter(_NAMES_A_SLIP))), list(_gap_notes(annual, results))
    shown, others = list(_notes(own))[:_MOST_NOTES], list(_notes(notes.remove(_NAMES_A_SLIP)))
    comparable = results.join(of_outlook, "year", "semi").remove(scenario=DEFAULT_SCENARIO)
    return RunSummary(
        results,
        outlook,
        leads_with_outlook,
        unlike_outlook=min(comparable["scenario"], default=None),
        requirements=requirement_path(path),
        warnings=[line for line in warnings if line],
        main_notes=[
            *_shortfalls(results.filter(is_printed)),
            *slips,
            *shown,
            *_inferred_note(inputs.filter(is_printed)),
            *_left_out(len(others) + len(gaps) - len(shown), results.remove(is_printed)),
        ],
        all_notes=[*_shortfalls(results), *slips, *others, *gaps, *_inferred_note(inputs)],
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


def _left_out(notes: int, unprinted: pl.DataFrame) -> Iterator[str]:
    """Yield a line on the notes, and on the other scenarios' shortfalls, that are not shown."""
    parts = [count(notes, "more note")] if notes else []
    if len(short := unprinted.filter(_IS_SHORT)["scenario"].unique(maintain_order=True)):
        parts.append(f"the shortfalls in {some(short)}")
    if parts:
        yield f"--details prints {', and '.join(parts)}."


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
    short = results.filter(_IS_SHORT)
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
