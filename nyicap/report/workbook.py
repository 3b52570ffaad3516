"""Render the report's tables as an Excel workbook: unrounded, one tidy table to a sheet."""

import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import polars as pl
import xlsxwriter
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from nyicap.analysis.scoring.scores import against_rivals
from nyicap.errors import InputError
from nyicap.inputs.editions import latest_rows
from nyicap.report import theme, words
from nyicap.report.fleet_changes import fleet_changes
from nyicap.report.results import BASES, Kind, Results
from nyicap.report.sections import hindcast, inputs, validation
from nyicap.schemas.diff import CHANGED_PLANTS, PRICE_CHANGES, without_runs
from nyicap.schemas.reconciliation import FORWARD_AUCTIONS
from nyicap.schemas.warehouse import WAREHOUSE_TABLES

#: The warehouse's tables that get a sheet of the same name.
_TABLES = (
    *("clearing_results", "monthly_results", "simulation_results", "simulation_annual_results"),
    *("simulation_monthly_results", "simulation_drivers", "reconciliation", "fleet_decisions"),
    *("monthly_exits", "price_sensitivity", "demand_curves", "resource_awards"),
    *("resource_revenues", "peaker_revenues", "consumer_costs", "bsm_determinations"),
    *("security_margins", "adequacy_results"),
)
#: The sheets that compare each year with the one before.
_YEARLY = {
    "yearly_price_changes": (
        PRICE_CHANGES,
        "Each price's change since before_year, and its parts, which sum to it.",
    ),
    "yearly_changed_plants": (
        CHANGED_PLANTS,
        "The plants and lines behind those parts, each with its price_effect.",
    ),
}


class ReportSheet(NamedTuple):
    name: str
    description: str
    rows: pl.DataFrame


def render_workbook(results: Results, title: str, warnings: Sequence[str] = ()) -> bytes:
    sheets = list(_sheets(results))
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"title": title})
        _write_about(book, title, warnings, results, sheets)
        for sheet in sheets:
            if not sheet.rows.is_empty():
                write_sheet(book, sheet, "name fewer with --scenario")
    return content.getvalue()


def _sheets(results: Results) -> Iterator[ReportSheet]:
    cases = results.cases
    scenarios = pl.DataFrame(
        [(c.name, c.kind.word, words.span(c.years), c.description) for c in cases],
        ["scenario", "scenario_kind", "years", "description"],
        orient="row",
    )

    def with_kind(rows: pl.DataFrame) -> pl.DataFrame:
        """Add each row's scenario_kind, which then goes with a row that is copied out."""
        kinds = scenarios.select("scenario", "scenario_kind")
        return kinds.join(rows, "scenario", maintain_order="left_right")

    yield ReportSheet(
        "scenarios", "The scenarios, and the kind of figures that each gives.", scenarios
    )
    key = ["scenario", "year", "season"]
    seasons = results["seasonal_prices"]
    basis = pl.col("price_basis").str.split(", ").explode().unique().sort().str.join(", ")
    side_by_side = seasons.pivot("locality", index=key, values="price").join(
        seasons.group_by(key).agg(basis), key, maintain_order="left"
    )
    yield ReportSheet(
        "prices",
        f"Seasonal prices in {words.PRICE_UNIT}. A price_basis of auction marks real results.",
        with_kind(side_by_side),
    )
    yield ReportSheet(
        "annual_prices",
        "Each year's mean price, with the part of it that the gap to real auctions makes.",
        with_kind(results["annual_prices"]),
    )
    for name, (table, description) in _YEARLY.items():
        rows = pl.concat(
            case.year_on_year[table.name].with_columns(scenario=pl.lit(case.name)) for case in cases
        )
        yield ReportSheet(name, description, with_kind(rows))
    yield ReportSheet(
        "requirement_path",
        "July's requirements in % of the peak, with the rule that set each.",
        with_kind(results["requirement_path"]),
    )
    for name in _TABLES:
        rows, description = results[name].drop("run_id"), WAREHOUSE_TABLES[name].description
        if "changed_locality" in rows.columns:
            rows = rows.filter(changed_locality=pl.col("locality"))
            description += " Here only the price of the area that changes."
        yield ReportSheet(name, description, with_kind(rows))
    yield ReportSheet(
        "fleet_changes",
        "ICAP that enters or leaves since the same season of the scenario's year before. Its cause "
        "is announced (the input tables), scenario (its own changes) or prices (summer MW only).",
        with_kind(_fleet_changes(results)),
    )
    yield ReportSheet(
        "capacity_mix",
        "ICAP and UCAP by type. A locality includes those within it, so never add localities.",
        with_kind(results["locality_capacity"]),
    )
    yield ReportSheet(
        "against_study",
        "The model beside the 2021 study's figures. This is a fit, not a test of a forecast.",
        validation.against_study(results),
    )
    yield ReportSheet(
        "replayed_auctions",
        "Real auctions cleared again from the MW that NYISO reports. Needs an ICAP Market Report.",
        validation.replayed_auctions(results),
    )
    yield ReportSheet(
        "against_actual",
        "Monthly prices beside real ones. Where is_unreconciled is true the scenario was "
        "reconciled to that result, and price is its unreconciled one. No test of a forecast.",
        with_kind(validation.against_actual(results)),
    )
    forwards = results.whole("forward_auctions")
    yield ReportSheet(
        "forward_auctions",
        "Prices of NYISO's strip and monthly auctions.",
        latest_rows("forward_auctions", forwards).select(*FORWARD_AUCTIONS.schema, "basis"),
    )
    past = hindcast.past_forecasts(results).rows
    yield ReportSheet(
        "hindcast",
        "Past auctions, each forecast again from what was public before it. Needs a scenario that "
        "is reconciled.",
        past,
    )
    yield ReportSheet(
        "hindcast_scores",
        "Mean absolute errors in $/kW-month, with the model's on the same forecasts as each "
        "rival's, for the months in a market report and for those outside one.",
        past
        if past.is_empty()
        else past.group_by("is_in_report", maintain_order=True).map_groups(
            lambda rows: against_rivals(rows).with_columns(is_in_report=rows["is_in_report"][0])
        ),
    )
    yield ReportSheet(
        "inputs",
        "Each scenario's input files, with their source, checksum and rows of each basis.",
        pl.concat(map(inputs.input_files, cases)),
    )
    yield ReportSheet("notes", "Caveats on the results.", pl.concat(map(inputs.notes, cases)))
    described = {name: WAREHOUSE_TABLES[name] for name in _TABLES}
    described |= {name: without_runs(table) for name, (table, _) in _YEARLY.items()}
    columns = [
        (name, column.name, column.unit, column.description)
        for name, table in described.items()
        for column in table.columns
        if column.name != "run_id"
    ]
    yield ReportSheet(
        "columns",
        "The unit and meaning of each column.",
        pl.DataFrame(columns, ["sheet", "column", "unit", "description"], orient="row"),
    )


def _fleet_changes(results: Results) -> pl.DataFrame:
    found = [pl.DataFrame(schema={"scenario": pl.String})]
    for case in results.cases:
        with suppress(InputError):  # The page says why.
            found.append(fleet_changes(case))
    return pl.concat(found, how="diagonal_relaxed")


def write_text(
    page: Worksheet, row: int, column: int, text: str, style: Format | None = None
) -> None:
    """Write a text as text, never as the formula or link that `write` might make of it."""
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such a string for its own markup, and would not escape it.
        page.write_rich_string(row, column, "<", "r", text[2:], *([style] if style else []))
    else:
        page.write_string(row, column, text, style)


def _write_about(
    book: xlsxwriter.Workbook,
    title: str,
    warnings: Sequence[str],
    results: Results,
    sheets: list[ReportSheet],
) -> None:
    """Write the first sheet, which says where the results come from and lists the others."""
    page, run = book.add_worksheet("about"), results.last_run
    page.hide_gridlines(2)
    page.set_column(0, 0, 28, book.add_format({"valign": "top"}))
    page.set_column(1, 1, 110, book.add_format({"text_wrap": True, "valign": "top"}))
    write_text(page, 0, 0, title, book.add_format({"bold": True, "font_size": 16}))
    kinds = {case.kind for case in results.cases}
    groups = {
        "Results": [
            ("Published", f"{run['published_at']:%Y-%m-%d %H:%M} UTC, in run {run['run_id']}"),
            ("Model", f"nyicap {run['nyicap_version']}, which is independent of NYISO"),
            *(("Warning", warning) for warning in warnings),
        ],
        "Kinds of scenario": [(kind.word, kind.value) for kind in Kind if kind in kinds],
        "Bases of inputs": list(BASES.items()),
        "Sheets": [(sheet.name, sheet.description) for sheet in sheets if sheet.rows.height],
        "Left out for lack of data": [(s.name, s.description) for s in sheets if not s.rows.height],
    }
    row, bold = 2, book.add_format({"bold": True})
    for heading, lines in groups.items():
        if lines:
            write_text(page, row, 0, heading, bold)
            for line, (name, text) in enumerate(lines, row + 1):
                write_text(page, line, 0, name)
                write_text(page, line, 1, text)
            row += len(lines) + 2


def write_sheet(book: xlsxwriter.Workbook, sheet: ReportSheet, advice: str) -> None:
    """Add a sheet that holds one table. `advice` says how to make one that is too long shorter."""
    page, rows = book.add_worksheet(sheet.name), sheet.rows
    if rows.height >= page.xls_rowmax:
        raise InputError(f"{sheet.name} has more rows than a sheet holds; {advice}")
    for place, series in enumerate(rows):
        longest = max((len(value) for value in series if isinstance(value, str)), default=0)
        page.set_column(place, place, min(max(len(series.name) + 4, longest + 1, 10), 70))
    write_cells(book, page, rows, 0, {})
    page.freeze_panes(1, 1)
    page.autofilter(0, 0, rows.height, rows.width - 1)


def write_cells(
    book: xlsxwriter.Workbook,
    page: Worksheet,
    rows: pl.DataFrame,
    top: int,
    formats: Mapping[str, str],
) -> None:
    """Write a table with its header in row `top`, and some columns in these number formats."""
    header = {"bold": True, "font_color": "#ffffff", "bg_color": theme.INK}
    for place, series in enumerate(rows):
        # A sheet's own header has a filter's button at its right.
        align = "right" if top and series.dtype.is_numeric() else "left"
        look = book.add_format(header | {"align": align, "text_wrap": top > 0})
        write_text(page, top, place, series.name, look)
        style = book.add_format({"num_format": formats.get(series.name, _number_format(series))})
        writers = {pl.String: partial(write_text, page), pl.Float64: page.write_number}
        write = writers.get(type(series.dtype), page.write)
        for row, value in enumerate(series.to_list(), top + 1):
            if value is not None:
                write(row, place, value, style)


def _number_format(series: pl.Series) -> str:
    if series.dtype == pl.String:
        return "@"  # Stays text even when someone edits the cell.
    if series.dtype == pl.Date:
        return "yyyy-mm"
    if not series.dtype.is_float():
        return "General"
    return {"usd": "#,##0", "mw": "#,##0.0"}.get(series.name.rpartition("_")[2], "#,##0.00")
