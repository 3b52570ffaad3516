"""Writing a report from a workspace's warehouse."""

from collections.abc import Sequence
from pathlib import Path
from uuid import uuid4

from nyicap.errors import InputError, NyicapError, suggest
from nyicap.report import DEFAULT_TITLE, FORMATS
from nyicap.report.bands import add_all_bands
from nyicap.report.results import Results
from nyicap.warehouse.storage import open_warehouse, warn_if_outdated
from nyicap.warehouse.workspace import Workspace

_OUTDATED = "An input or a scenario has changed since these results were computed."


def write_report(
    workspace: Workspace,
    path: Path | None = None,
    output_format: str | None = None,
    scenarios: Sequence[str] = (),
    title: str = DEFAULT_TITLE,
    draws: int | None = None,
) -> Path:
    """Write it whole or not at all, and say where. The format follows the path's ending."""
    path = _destination(workspace, path, output_format)
    if draws is not None and (not isinstance(draws, int) or draws < 0):
        raise InputError(f"draws: expected a whole number, 0 or more, found {draws!r}")
    with open_warehouse(workspace) as connection:
        results = Results(connection, scenarios)
        warnings = [_OUTDATED] if warn_if_outdated(workspace) else []
        add_all_bands(results, draws, bool(scenarios))
        if path.suffix.lower() == ".xlsx":
            from nyicap.report.workbook import render_workbook

            content = render_workbook(results, title, warnings)
        else:
            from nyicap.report.page import render_page

            content = render_page(results, title, warnings).encode(errors="replace")
    _save(path, content)
    return path


def _destination(workspace: Workspace, path: Path | None, output_format: str | None) -> Path:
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


def _save(path: Path, content: bytes) -> None:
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
