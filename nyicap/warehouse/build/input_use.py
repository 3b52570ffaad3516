"""Which scenarios use each file of raw/, and why a file or some of its rows serve none."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import TypedDict

import polars as pl

from nyicap.errors import count, some, suggest
from nyicap.inputs.editions import FILLED_FROM_OLDER, latest_rows
from nyicap.inputs.readers.raw import ignored_files, is_provenance
from nyicap.inputs.scenario.definition import LATEST
from nyicap.inputs.selection import Frames
from nyicap.schemas import adequacy
from nyicap.schemas.energy import ONLY_DISPATCHED
from nyicap.schemas.portfolio import DEFAULT_SCENARIO, PORTFOLIOS
from nyicap.schemas.provenance import INPUT_OMISSIONS, INPUT_USE, SERIES_EDITION
from nyicap.schemas.publication import edition_age, is_dated
from nyicap.schemas.reconciliation import REPLACED_BY
from nyicap.schemas.table import typed_rows
from nyicap.warehouse.build.case import Case
from nyicap.warehouse.build.sources import SOURCES, Sources
from nyicap.warehouse.workspace import Workspace


def input_use(
    workspace: Workspace,
    sources: Sources,
    raw: Frames,
    cases: Mapping[str, Case],
    faults: Mapping[str, str],
) -> Frames:
    """Return the tables input_use and input_omissions. `faults` are further warnings, by file."""
    use = _FileUse(sources, raw, cases)
    ignored = ignored_files(workspace.raw)
    files = sorted({*sources.checksums, *ignored})
    shipped = workspace.unedited_shipped(files)
    rows = []
    for file in files:
        scenarios = use.scenarios(file)
        why = ignored.get(file) or "; ".join(use.reasons(file)) or None
        warnings = (
            list(use.surprises(file, shipped)) if scenarios else [f"no scenario uses it: {why}"]
        )
        warnings += [faults[file]] if file in faults else []
        is_quiet = file in shipped or is_provenance(file)
        rows.append(
            {
                "file": file,
                "scenarios": ", ".join(scenarios) or None,
                "unused_rows" if scenarios else "reason": why,
                "warning": None if is_quiet else "; ".join(dict.fromkeys(warnings)) or None,
            }
        )
    omissions = [row for source in SOURCES for row in sources.details(source)["passed_over"]]
    return {
        INPUT_USE.name: INPUT_USE.from_rows(rows),
        INPUT_OMISSIONS.name: INPUT_OMISSIONS.from_rows(omissions).unique(maintain_order=True),
    }


def use_warnings(use: pl.DataFrame) -> Iterator[str]:
    """Yield a line for each warning of the table input_use, with the files that it concerns."""
    for (warning,), rows in use.drop_nulls("warning").group_by("warning", maintain_order=True):
        yield f"{some(rows['file'], most=12)}: {warning}"


class _InputFile(TypedDict):
    """The columns of input_files that are used here."""

    file: str
    table_name: str
    edition: str
    rows: int


class _FileUse:
    def __init__(self, sources: Sources, raw: Frames, cases: Mapping[str, Case]) -> None:
        self._sources, self._raw, self._cases = sources, raw, cases
        self._listing = typed_rows(sources.input_files, _InputFile)
        self._unread = {
            (file, table): reason
            for source in SOURCES
            for file, table, reason in sources.details(source)["unused"]
        }
        #: The scenarios that read each file, table and edition.
        self._readers: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for name, case in cases.items():
            for part in case.inputs.files.select("file", "table_name", "edition").rows():
                self._readers[part].append(name)
        #: The adequacy model reads these rows for each scenario that does not name their table.
        self._latest = {t.name: latest_rows(t.name, raw[t.name]) for t in adequacy.INPUT_TABLES}
        for own in (part for part in self._listing if part["table_name"] in self._latest):
            file, table, edition = own["file"], own["table_name"], own["edition"]
            if edition == SERIES_EDITION or edition in self._latest[table]["edition"]:
                unnamed = (n for n, case in cases.items() if table not in case.scenario.inputs)
                self._readers[file, table, edition] += unnamed
        for (file, name), rows in raw[PORTFOLIOS.name].group_by("file", "edition"):
            scenario = next(iter(rows["scenario"].drop_nulls()), DEFAULT_SCENARIO)
            if scenario in cases:
                self._readers[file, PORTFOLIOS.name, name] = [scenario]
            else:
                cause = f"its scenario, '{scenario}', is unknown or has a mistake"
                self._unread[file, PORTFOLIOS.name] = f"{cause}; {suggest(scenario, cases)}"

    def scenarios(self, file: str) -> list[str]:
        """Return those that read the file, or for a provenance file, a file that it describes."""
        start = file[: file.rindex("/") + 1] if is_provenance(file) else None
        return sorted(
            {
                name
                for (read, *_), names in self._readers.items()
                if read == file or (start and read.startswith(start))
                for name in names
            }
        )

    def reasons(self, file: str) -> Iterator[str]:
        """Say why no scenario reads the file, or some of its rows."""
        if is_provenance(file) and not self.scenarios(file):
            yield "no scenario reads a file that it describes"
        yield from (reason for (unread, _), reason in self._unread.items() if unread == file)
        for part in self._parts(file):
            table, edition = part["table_name"], part["edition"]
            if table == PORTFOLIOS.name:
                continue
            rows = self._raw[table].filter(file=file, edition=edition)
            if not self._readers.get((file, table, edition)):
                yield self._why_unread(table, edition, rows)
            elif table in (*ONLY_DISPATCHED, adequacy.HOURLY_LOAD.name):
                continue
            elif (unused := rows.join(self._rows_in_use(file, table), "file_row", "anti")).height:
                why = self._why_unread(table, edition, unused)
                yield f"{count(unused.height, 'row')} of {table}: {why}"

    def surprises(self, file: str, shipped: set[str]) -> Iterator[str]:
        """Say what a file that is in use does, or fails to do, that its author may not expect."""
        for part in self._parts(file):
            table, edition = part["table_name"], part["edition"]
            if hint := self._unknown_load_case(self._raw[table].filter(file=file)):
                yield hint
            readers = self._readers.get((file, table, edition), ())
            followers = [n for n in readers if self._cases[n].scenario.inputs.get(table) == LATEST]
            others = [p for p in self._listing if p["table_name"] == table and p["file"] != file]
            editions = {other["edition"] for other in others if is_dated(other["edition"])}
            earlier = [other for other in editions if edition_age(other) < edition_age(edition)]
            # A file that joins a shipped one of its edition is not what replaces the earlier list.
            joins = any(p["edition"] == edition and p["file"] in shipped for p in others)
            if followers and earlier and not joins and table not in FILLED_FROM_OLDER:
                last = max(earlier, key=edition_age)
                lost = [other for other in others if other["edition"] == last]
                yield (
                    f"as edition {edition} of {table}, with {count(part['rows'], 'row')}, it "
                    f"replaces the whole earlier list ({count(sum(p['rows'] for p in lost), 'row')}"
                    f" of {some(p['file'] for p in lost)}) in {some(followers)}; to add to that "
                    f"list instead, give it edition {last}"
                )

    def _parts(self, file: str) -> list[_InputFile]:
        return [part for part in self._listing if part["file"] == file]

    def _rows_in_use(self, file: str, table: str) -> pl.DataFrame:
        selections = {id(case.inputs): case.inputs[table] for case in self._cases.values()}
        frames = *selections.values(), self._latest.get(table, self._raw[table].clear())
        return pl.concat(frame["file", "file_row"] for frame in frames).filter(file=file)

    def _why_unread(self, table: str, edition: str, rows: pl.DataFrame) -> str:
        """Say why no scenario reads these rows of an edition."""
        scenarios = [c.scenario for c in self._cases.values() if table in c.scenario.inputs]
        pins = {scenario.inputs[table] for scenario in scenarios}
        pins |= {LATEST} if table in self._latest else set()
        if newer := REPLACED_BY.get(table):
            return (
                f"{newer} took the place of {table}; `nyicap init --upgrade` adds it, and "
                "`nyicap hindcast --table parameters` fits it"
            )
        if table in ONLY_DISPATCHED:
            return (
                f"only the dispatch reads {table}, and it needs a whole month of day-ahead prices "
                "and a scenario with `energy`"
            )
        if not pins:
            return f"no scenario has {table} among its `inputs`"
        if hint := self._unknown_load_case(rows):
            return hint
        if edition not in pins and not (LATEST in pins and is_dated(edition)):
            asked = some(sorted(map(str, pins)))
            return f"it is edition {edition} of {table}, and the scenarios ask for {asked}"
        editions = (part["edition"] for part in self._listing if part["table_name"] == table)
        newest = max(filter(is_dated, editions), key=edition_age, default=edition)
        if edition not in pins and edition_age(newest) > edition_age(edition):
            return f"it is edition {edition} of {table}, and edition {newest} is later"
        return (
            f"the scenarios that read {table} are of other years or load cases, or an earlier day"
        )

    def _unknown_load_case(self, rows: pl.DataFrame) -> str | None:
        """Name a load case that no scenario has, if it is a near miss or the rows have no other."""
        known = {"baseline", *(case.scenario.load_case for case in self._cases.values())}
        named = set(rows.get_column("load_case", default=pl.Series()))
        for name in sorted(named - known):
            if "did you mean" in (hint := suggest(name, known)) or not named & known:
                return f"no scenario has the load case '{name}'; {hint}"
        return None
