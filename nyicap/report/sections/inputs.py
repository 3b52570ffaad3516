"""The section on the inputs behind a scenario, and the caveats that its run noted."""

from collections import defaultdict

import polars as pl
import yaml

from nyicap.model.notes import WARNING
from nyicap.report import words
from nyicap.report.content import Block, Cell, Heading, Label, Points, Preformatted, TableBlock
from nyicap.report.results import BASES, ReportCase, Results
from nyicap.report.sections import by_scenario
from nyicap.schemas.registry import RESULT_TABLES

_KEY = ["table_name", "file", "edition"]


def input_blocks(results: Results) -> list[Block]:
    return [
        by_scenario(results, _scenario_inputs),
        Heading("What each basis means"),
        *(Label(basis, meaning) for basis, meaning in BASES.items()),
    ]


def input_files(case: ReportCase) -> pl.DataFrame:
    """Return each file that the scenario reads, with its number of rows of each basis."""
    files = case["partition_inputs"].drop("year", "run_id").unique().sort(_KEY)
    return files.join(case.results.rows_by_basis, _KEY, "left", maintain_order="left")


def notes(case: ReportCase) -> pl.DataFrame:
    """Return the scenario's rows of every table of notes."""
    tables = (name for name in RESULT_TABLES if name.endswith("_notes"))
    return pl.concat(case[name].select("scenario", "year", "note") for name in tables)


def caveats(case: ReportCase) -> list[str]:
    """Return each note once, warnings first, with its years unless it holds in all."""
    years = defaultdict(set)
    for _, year, note in notes(case).rows():
        years[note].add(year)
    return [
        note if sorted(when) == case.years else f"In {words.span(sorted(when))}: {note}"
        for note, when in sorted(years.items(), key=lambda each: not each[0].startswith(WARNING))
    ]


def _scenario_inputs(case: ReportCase) -> list[Block]:
    rows: list[list[str | Cell | Label]] = []
    for row in input_files(case).to_dicts():
        counts = [f"{many:,} {basis}" for basis in BASES if (many := row[f"{basis}_rows"])]
        rows.append(
            [
                words.term(row["table_name"]),
                Cell(
                    row["source"] or "No source given", f"{row['file']}, edition {row['edition']}"
                ),
                Label(row["basis"], ", ".join(counts) if len(counts) > 1 else ""),
            ]
        )
    left_out = ("description", "inputs", "__base__")
    settings = {key: value for key, value in case.definition.items() if key not in left_out}
    blocks: list[Block] = [
        TableBlock(
            "Input files, each marked by the basis of its least trusted row",
            ["Table", "Source and file", "Basis"],
            rows,
            text_columns=range(3),
        ),
        Preformatted(
            "The scenario's own settings, which are assumed",
            yaml.safe_dump(settings, default_flow_style=None, allow_unicode=True, width=90),
        ),
    ]
    if found := caveats(case):
        blocks += [Heading("Caveats"), Points(found)]
    return blocks
