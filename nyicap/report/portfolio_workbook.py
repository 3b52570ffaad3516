"""Render a portfolio's valuation as an Excel workbook: a summary, cash flows and assumptions."""

import io
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import polars as pl
import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from nyicap import __version__
from nyicap.analysis.portfolio.cash import PortfolioRun
from nyicap.analysis.portfolio.spread import Sampling
from nyicap.analysis.portfolio.valuation import value
from nyicap.errors import InputError
from nyicap.inputs.selection import Frames
from nyicap.report import theme
from nyicap.report.results import BASES
from nyicap.report.workbook import ReportSheet, write_cells, write_sheet, write_text
from nyicap.report.write import destination, save
from nyicap.schemas import portfolio as schemas
from nyicap.schemas.portfolio import PERCENTILE_LABELS, TOTAL
from nyicap.warehouse.workspace import Workspace

_SUMMARY = "summary"
_TABLES = (
    *(schemas.PORTFOLIO_RISK, schemas.PORTFOLIO_DRIVERS, schemas.PORTFOLIO_HOLDINGS),
    *(schemas.PORTFOLIO_OBLIGATIONS, schemas.PORTFOLIO_PRICES, schemas.PORTFOLIO_ASSUMPTIONS),
)
#: The positions and the drivers that the summary shows. Their sheets have the rest.
_MOST_SHOWN = 12
#: The rows that the charts take up.
_CHART_ROWS = 19
_MONEY = "$#,##0;-$#,##0"


def value_into_workbook(
    workspace: Workspace,
    path: Path,
    valued: PortfolioRun,
    by: Sequence[str],
    discount_rate_pct: float,
    sampling: Sampling,
) -> Frames:
    """Write a valuation by every kind of period, and return its tables by these kinds."""
    path = destination(workspace, path, "xlsx")
    source = Path(valued.portfolio.positions[0].file)
    if path.exists() and source.exists() and path.samefile(source):
        raise InputError("is the portfolio itself; write the workbook somewhere else", path)
    frames = value(valued, [*by, *schemas.PERIODS], discount_rate_pct, sampling)
    save(path, _render(valued, frames))
    name = schemas.PORTFOLIO_VALUES.name
    return frames | {name: frames[name].filter(pl.col("period_kind").is_in(by))}


def _render(valued: PortfolioRun, frames: Frames) -> bytes:
    sheets = [sheet for sheet in _sheets(valued, frames) if sheet.rows.height]
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        title = f"Capacity value of {valued.portfolio.name} in {valued.run.scenario.name}"
        book.set_properties({"title": title})
        _Summary(book, frames).write(title, sheets)
        for sheet in sheets:
            write_sheet(book, sheet, "value fewer months or positions")
    return content.getvalue()


def _sheets(valued: PortfolioRun, frames: Frames) -> Iterator[ReportSheet]:
    own = {name: rows.drop("portfolio", "scenario") for name, rows in frames.items()}
    for kind in reversed(schemas.PERIODS):
        rows = own[schemas.PORTFOLIO_VALUES.name].filter(period_kind=kind).drop("period_kind")
        period = {"year": "each capability year", TOTAL: "all"}.get(kind, f"each {kind}")
        description = f"Each position's cash in {period.replace('_', ' ')}."
        yield ReportSheet(f"cash_by_{kind}".replace("by_total", TOTAL), description, rows)
    for table in (table for table in _TABLES if table.name in own):
        yield ReportSheet(table.name.removeprefix("portfolio_"), table.description, own[table.name])
    yield ReportSheet("positions", "The portfolio, as it was read.", valued.portfolio.rows())
    yield ReportSheet(
        "inputs",
        "The scenario's input files, each with its source and its least trusted basis.",
        valued.run.inputs.files,
    )
    bases = pl.DataFrame(list(BASES.items()), ["basis", "meaning"], orient="row")
    yield ReportSheet("bases", "How far each basis can be trusted.", bases)
    columns = [
        (name, column.name, column.unit, column.description)
        for name, table in {
            "cash": schemas.DRAWN_VALUES,
            **{table.name.removeprefix("portfolio_"): table for table in _TABLES},
        }.items()
        for column in table.columns
        if column.name in own.get(table.name, pl.DataFrame()).columns
    ]
    yield ReportSheet(
        "columns",
        "The unit and meaning of each column.",
        pl.DataFrame(columns, ["sheet", "column", "unit", "description"], orient="row"),
    )


class _Summary:
    """The first sheet. Its parts follow each other down the page."""

    def __init__(self, book: xlsxwriter.Workbook, frames: Frames) -> None:
        self._book, self._frames, self._row = book, frames, 0
        self._page: Worksheet = book.add_worksheet(_SUMMARY)
        self._values, self._risk = frames["portfolio_values"], frames.get("portfolio_risk")

    def write(self, title: str, sheets: list[ReportSheet]) -> None:
        page = self._page
        page.hide_gridlines(2)
        page.set_column(0, 0, 34)
        page.set_column(1, 7, 19)
        page.set_landscape()
        page.fit_to_pages(1, 0)
        write_text(page, 0, 0, title, self._book.add_format({"bold": True, "font_size": 16}))
        write_text(
            page,
            1,
            0,
            "Dollars, above zero when received. From a scenario of nyicap "
            f"{__version__}, which is independent of NYISO.",
        )
        self._row = 3
        self._write_figures()
        terms = self._frames["portfolio_assumptions"]
        main = terms.filter(~pl.col("assumption").str.contains("^(Uncertain |Note$)"))
        self._lines("Assumptions", [(n, f"{text} ({b})") for *_, n, text, b in main.rows()])
        self._lines("Sheets", [(sheet.name, sheet.description) for sheet in sheets])

    def _write_figures(self) -> None:
        has_draws = self._risk is not None
        whole = self._values.filter(period_kind=TOTAL)
        if self._risk is not None:
            whole = whole.join(self._risk, "position", maintain_order="left")
        size = pl.col("present_value_usd").abs()
        largest = whole[:-1].sort(size, descending=True, maintain_order=True).head(_MOST_SHOWN)
        cash = {"Nominal cash": "cash_usd", "Real cash": "cash_real_usd"}
        present = {"Present value": "present_value_usd"}
        present |= _labelled("present_value", "Present value, ") if has_draws else {}
        heading = "By position" if largest.height + 1 == whole.height else "The largest positions"
        rows = pl.concat([largest, whole[-1]]).select(Position="position", **cash, **present)
        positions_at = self._table(heading, rows)
        charts_at, self._row = self._row, self._row + _CHART_ROWS
        years = self._values.filter(position=TOTAL, period_kind="year")
        spread = _labelled("cash") if has_draws else {}
        rows = years.select(**{"Capability year": "period"}, **cash, **spread)
        years_at = self._table("Total cash by capability year", rows)
        lines = dict(enumerate((theme.ORANGE, theme.INK, theme.TEAL)[: len(spread)], 3))
        self._chart("Total nominal cash", (charts_at, 0), years_at, years.height, 1, lines)
        self._chart("Present value", (charts_at, 4), positions_at, largest.height + 1, 3, {})
        if has_draws:
            drivers = self._frames["portfolio_drivers"].filter(position=TOTAL).head(_MOST_SHOWN)
            headings = {"Driver": "driver", "Kind": "kind", "% of variance": "variance_share_pct"}
            rows = drivers.select(**headings, **{"Effect of one sd": "effect_usd"})
            self._table("Drivers of the total's present value", rows)

    def _heading(self, text: str) -> None:
        write_text(self._page, self._row, 0, text, self._book.add_format({"bold": True}))
        self._row += 1

    def _table(self, heading: str, rows: pl.DataFrame) -> int:
        """Write a table, and return the row of its header."""
        self._heading(heading)
        top, self._row = self._row, self._row + rows.height + 2
        self._page.set_row(top, 48 if rows.width > 4 else None)
        formats = {
            name: "0" if "%" in name else _MONEY for name in rows.select(pl.col(float)).columns
        }
        write_cells(self._book, self._page, rows, top, formats)
        return top

    def _lines(self, heading: str, lines: list[tuple[str, str]]) -> None:
        self._heading(heading)
        for name, text in lines:
            write_text(self._page, self._row, 0, name)
            write_text(self._page, self._row, 1, text)
            self._row += 1
        self._row += 1

    def _chart(
        self,
        title: str,
        corner: tuple[int, int],
        top: int,
        height: int,
        bars: int,
        lines: Mapping[int, str],
    ) -> None:
        """Draw a column of the table with its header in row `top` as bars, and others as lines."""

        def series(column: int) -> dict[str, object]:
            return {
                "name": [_SUMMARY, top, column],
                "categories": [_SUMMARY, top + 1, 0, top + height, 0],
                "values": [_SUMMARY, top + 1, column, top + height, column],
            }

        chart = self._book.add_chart({"type": "column"})
        chart.add_series(series(bars) | {"fill": {"color": theme.BLUE}, "gap": 60})
        if lines:
            over = self._book.add_chart({"type": "line"})
            for column, colour in lines.items():
                over.add_series(series(column) | {"line": {"color": colour, "width": 1.75}})
            chart.combine(over)
        chart.set_title({"name": title, "name_font": {"size": 12}})
        chart.set_legend({"position": "bottom"} if lines else {"none": True})
        chart.set_x_axis({"label_position": "low"})
        grid = {"visible": True, "line": {"color": theme.RULE}}
        chart.set_y_axis({"num_format": _MONEY, "major_gridlines": grid})
        chart.set_size({"width": 640 if corner[1] == 0 else 480, "height": 20 * (_CHART_ROWS - 1)})
        self._page.insert_chart(*corner, chart)


def _labelled(stem: str, prefix: str = "") -> dict[str, str]:
    """Return the columns of percentiles by their headings."""
    return {prefix + label: f"{stem}_p{p}_usd" for p, label in PERCENTILE_LABELS.items()}
