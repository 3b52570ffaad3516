"""The inputs behind a scenario, and how far to trust each."""

from collections import defaultdict
from functools import partial

import polars as pl
import yaml

from nyicap.report import words
from nyicap.report.content import Block, Cell, Grid, Heading, Label, Listing, Points, Section
from nyicap.report.kinds import BASES
from nyicap.report.results import Case, Results
from nyicap.report.sections._shared import by_scenario
from nyicap.schemas.registry import RESULT_TABLES

_KEY = ["table_name", "file", "edition"]


def section(results: Results) -> Section:
    blocks: list[Block] = [
        by_scenario(results, partial(_blocks, results=results)),
        Heading("What each basis means"),
        *(Label(basis, meaning) for basis, meaning in BASES.items()),
    ]
    return Section("inputs", "Inputs and their basis", blocks)


def input_files(results: Results, case: Case) -> pl.DataFrame:
    """Each file that the scenario reads, with its number of rows of each basis."""
    files = case["partition_inputs"].drop("year", "run_id").unique().sort(_KEY)
    return files.join(results.rows_by_basis, _KEY, "left", maintain_order="left")


def notes(case: Case) -> pl.DataFrame:
    tables = (name for name in RESULT_TABLES if name.endswith("_notes"))
    return pl.concat(case[name].select("scenario", "year", "note") for name in tables)


def caveats(case: Case) -> list[str]:
    years = defaultdict(set)
    for _, year, note in notes(case).rows():
        years[note].add(year)
    return [
        note if sorted(when) == case.years else f"In {words.span(sorted(when))}: {note}"
        for note, when in years.items()
    ]


def _blocks(case: Case, results: Results) -> list[Block]:
    rows: list[list[str | Cell | Label]] = []
    for row in input_files(results, case).to_dicts():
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
    settings = {k: v for k, v in case.definition.items() if k not in ("description", "inputs")}
    blocks: list[Block] = [
        Grid(
            "Input files, each marked by the basis of its least trusted row",
            ["Table", "Source and file", "Basis"],
            rows,
            text_columns=range(3),
        ),
        Listing(
            "The scenario's own settings, which are assumed",
            yaml.safe_dump(settings, default_flow_style=None, allow_unicode=True, width=90),
        ),
    ]
    if found := caveats(case):
        blocks += [Heading("Caveats"), Points(found)]
    return blocks
