"""Write a report from a workspace's warehouse, sampling the bands and reliability that it lacks."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from uuid import uuid4

import polars as pl

from nyicap.errors import InputError, NyicapError, suggest
from nyicap.inputs.selection import select_inputs
from nyicap.report import DEFAULT_DRAWS, DEFAULT_TITLE, FORMATS
from nyicap.report.results import ReportCase, Results
from nyicap.schemas.adequacy import ADEQUACY_RESULTS
from nyicap.schemas.risk import SIMULATION_TABLES
from nyicap.warehouse.storage import open_warehouse, warn_if_outdated
from nyicap.warehouse.workspace import Workspace

_OUTDATED = "An input or a scenario has changed since these results were computed."
#: Enough to tell a fleet that is well short from one that is not, in a second or two.
_ADEQUACY_SAMPLES = 300

_log = logging.getLogger("nyicap")
_progress = logging.getLogger("nyicap.progress")


def write_report(
    workspace: Workspace,
    path: Path | None = None,
    output_format: str | None = None,
    scenarios: Sequence[str] = (),
    title: str = DEFAULT_TITLE,
    draws: int | None = None,
) -> Path:
    """Write the report, whole or not at all, and return its path.

    The format follows the path's ending.
    """
    path = destination(workspace, path, output_format)
    if draws is not None and (not isinstance(draws, int) or draws < 0):
        raise InputError(f"draws: expected a whole number, 0 or more, found {draws!r}")
    with open_warehouse(workspace) as connection:
        results = Results(connection, scenarios)
        warnings = [_OUTDATED] if warn_if_outdated(workspace) else []
        add_all_bands(results, draws, bool(scenarios))
        for case in results.cases:
            add_adequacy(case, 0 if draws == 0 else _ADEQUACY_SAMPLES)
        if path.suffix.lower() == ".xlsx":
            from nyicap.report.workbook import render_workbook

            content = render_workbook(results, title, warnings)
        else:
            from nyicap.report.outline import outline_of
            from nyicap.report.page import render_page

            page = render_page(results, outline_of(results), title, warnings)
            content = page.encode(errors="replace")
    save(path, content)
    return path


def destination(workspace: Workspace, path: Path | None, output_format: str | None) -> Path:
    """Return the file to write. Raise if it disagrees with the format, or lies in raw/."""
    if output_format not in (None, *FORMATS):
        raise InputError(
            f"unknown format '{output_format}'; {suggest(str(output_format), FORMATS)}"
        )
    if path is None:
        return workspace.warehouse / "reports" / f"report.{output_format or FORMATS[0]}"
    endings = [f".{name}" for name in ([output_format] if output_format else FORMATS)]
    if path.suffix.lower() not in endings:
        raise InputError(f"expected a name that ends in {' or '.join(endings)}", path)
    if path.resolve().is_relative_to(workspace.raw):
        raise InputError("raw/ is for inputs; write the report somewhere else", path)
    return path


def save(path: Path, content: bytes) -> None:
    """Write the file atomically."""
    # A name of its own, since two reports may be written at once.
    partial = path.with_name(f".{uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise NyicapError(f"could not write {path}: {error.strerror}") from None


def add_all_bands(results: Results, draws: int | None, are_named: bool) -> None:
    """Add uncertainty bands. Without `draws`, skip slow scenarios unless they lead or are named."""
    for place, case in enumerate(results.cases):
        is_left_out = draws is None and case.responds and place > 0 and not are_named
        add_bands(case, 0 if is_left_out else DEFAULT_DRAWS if draws is None else draws)


def add_bands(case: ReportCase, draws: int) -> None:
    """Simulate the years that have no published bands, from the inputs behind their results."""
    if not case.setting("uncertainty"):
        case.why_no_bands = (
            "The scenario declares nothing as uncertain: give it an uncertainty key."
        )
        return
    case.why_no_bands = (
        f"For them, make the report with --draws {DEFAULT_DRAWS}, or do nyicap simulate "
        f"{case.name} first."
    )
    published = case["simulation_monthly_results"]
    lacking = case["clearing_results"].join(published, ["year", "season"], "anti")
    if not draws or lacking.is_empty():
        return

    from nyicap.analysis.simulation import simulate

    scenario = case.scenario
    years = sorted(set(lacking["year"]))
    try:
        _progress.info(f"Simulating {case.name} for its bands")
        simulated = simulate(scenario, select_inputs(scenario, case.inputs), draws, 0, years)
    except InputError as error:
        _log.warning(f"{case.name} gets no uncertainty bands: {error}")
        case.why_no_bands = f"They cannot be simulated: {error.cause.partition(';')[0]}."
        return
    case.add({t.name: _unpublished(simulated[t.name], case[t.name]) for t in SIMULATION_TABLES})


def add_adequacy(case: ReportCase, samples: int) -> None:
    """Assess the years that have no published reliability, from the inputs behind their results."""
    case.why_no_adequacy = (
        f"For that, make the report without --draws 0, or do nyicap adequacy --scenario "
        f"{case.name} first."
    )
    years = sorted(set(case.years) - set(case[ADEQUACY_RESULTS.name]["year"]))
    if not samples or not years:
        return

    from nyicap.adequacy.new_york.fleet import TABLES_READ
    from nyicap.analysis.reliability import ReliabilityStudy, assess

    scenario = case.scenario
    try:
        inputs = select_inputs(scenario, case.inputs)
        study = ReliabilityStudy.of(scenario, inputs, case.results.inputs)
        if case["monthly_fleet"].height:  # The first release published none.
            study = replace(study, results={name: case[name] for name in TABLES_READ})
        _progress.info(f"Assessing the reliability of {case.name}")
        case.add({ADEQUACY_RESULTS.name: assess(study, years, samples, progress=False)})
    except InputError as error:
        case.why_no_adequacy = f"The reason: {error.cause}."


def _unpublished(rows: pl.DataFrame, published: pl.DataFrame) -> pl.DataFrame:
    period = [name for name in ("year", "season") if name in rows.columns]
    return rows.join(published, period, "anti", maintain_order="left")
