"""Find two sets of results in the warehouse, current or earlier, and compare them."""

import json
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from nyicap.analysis.difference.pairing import Pair
from nyicap.analysis.difference.parts import PriceSplit, largest_figures
from nyicap.analysis.difference.plants import changed_plants
from nyicap.analysis.difference.sides import TABLES, Side
from nyicap.errors import InputError, span, suggest
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames, Inputs
from nyicap.schemas import diff
from nyicap.schemas.registry import RESULT_TABLES
from nyicap.schemas.warehouse import INPUTS, PARTITION_INPUTS
from nyicap.warehouse.storage import append_log, open_warehouse
from nyicap.warehouse.storage.database import Connection
from nyicap.warehouse.storage.history import DETAILED_VERSIONS
from nyicap.warehouse.storage.reading import select, select_view, table_names
from nyicap.warehouse.workspace import Workspace

PREVIOUS = "previous"


class _Version(NamedTuple):
    """A scenario's results as one run published them for one year."""

    scenario: str
    run_id: str
    scenario_checksum: str
    has_resource_rows: bool
    run_number: int
    year: int

    @property
    def source(self) -> tuple[str, str, str]:
        return self.scenario, self.run_id, self.scenario_checksum


def _as_versions(rows: pl.DataFrame) -> list[_Version]:
    return list(map(_Version._make, rows.select(_Version._fields).rows()))


def compare(
    workspace: Workspace,
    before: str,
    after: str | None = None,
    years: Sequence[int] = (),
    from_year: int | None = None,
    to_year: int | None = None,
) -> Frames:
    """Return the tables of differences, for the years that both have.

    Each side is a scenario's name, `NAME@previous`, or `NAME@RUN` with a run's number or id. One
    name alone compares its current results with those before them, or else two of its years.
    """
    if from_year is not None or to_year is not None:
        if from_year is None or to_year is None:
            raise InputError("give both years to compare: --from-year and --to-year")
        if after not in (None, before):
            raise InputError("--from-year and --to-year compare years of one scenario; name one")
        if years:
            raise InputError("--year does not go with --from-year and --to-year; leave it out")
        return _compare_years(workspace, before, from_year, to_year)
    if after in (None, before) and "@" not in before:
        before, after = f"{before}@{PREVIOUS}", before
    after = after or before.partition("@")[0]
    with open_warehouse(workspace) as connection:
        versions = select_view(connection, "result_versions")
        a, b = (_versions_named(connection, versions, name) for name in (before, after))
        shared = sorted(a.keys() & b.keys() & set(years or a))
        if not shared:
            have = "; ".join(f"{n} has {sorted(v)}" for n, v in ((before, a), (after, b)))
            raise InputError(f"no year to compare: {have}")
        return _compare(connection, [(a[year], b[year]) for year in shared])


def _compare_years(workspace: Workspace, name: str, from_year: int, to_year: int) -> Frames:
    """Return the tables of differences between two years of one scenario, as rows of `to_year`."""
    with open_warehouse(workspace) as connection:
        versions = _versions_named(connection, select_view(connection, "result_versions"), name)
        for year in (year for year in (from_year, to_year) if year not in versions):
            raise InputError(f"{name} has no results for {year}; it has {span(sorted(versions))}")
        before, after = versions[from_year], versions[to_year]
        first, last = sorted((from_year, to_year))
        # The years between them give the plants' dates.
        between = [v for v in versions.values() if first < v.year < last and v.has_resource_rows]
        whole = _load_side(connection, list(dict.fromkeys([after, before, *between])))
        a = whole
        if before.source != after.source:
            a = _load_side(connection, [before])
        pair = Pair(a.relabelled({to_year: from_year}), whole.only([to_year]))
        return _tables(pair, before, after, whole)


def record_refresh(workspace: Workspace, started_by: str, run_id: str) -> pl.DataFrame:
    """Log why prices moved in each result that replaced another, and return the new rows."""
    with open_warehouse(workspace) as connection:
        versions = select_view(connection, "result_versions")
        logged = set()
        if diff.PRICE_CHANGES.name in table_names(connection):
            query = "SELECT DISTINCT scenario, year, after_run_id FROM price_changes"
            logged = set(connection.execute(query).fetchall())
        is_current = pl.col("retired_number").is_null()
        earlier = {(v.scenario, v.year): v for v in _as_versions(versions.filter(~is_current))}
        due = [
            (before, after)
            for after in _as_versions(versions.filter(is_current))
            if (before := earlier.get((after.scenario, after.year)))
            and (after.scenario, after.year, after.run_id) not in logged
        ]
        frames = _compare(connection, due, skip_unlike=True)
    if frames[diff.PRICE_CHANGES.name].height:
        logs = {table.name: frames[table.name] for table in diff.TABLES}
        append_log(workspace, logs, started_by, run_id)
    return frames[diff.PRICE_CHANGES.name]


def _versions_named(
    connection: Connection, versions: pl.DataFrame, name: str
) -> dict[int, _Version]:
    """Return each year's results that a name such as outlook@previous stands for."""
    scenario, _, when = name.partition("@")
    known = versions["scenario"].unique().to_list()
    if scenario not in known:
        hint = f"{suggest(scenario, known)} (`nyicap run` publishes a new scenario)"
        raise InputError(f"the warehouse has no results of '{scenario}'; {hint}")
    retired = pl.col("retired_number")
    if not when:
        chosen, lack = retired.is_null(), "no current results; `nyicap run` makes them"
    elif when == PREVIOUS:
        chosen, lack = retired.is_not_null(), "no earlier results; name two scenarios to compare"
    else:
        number = _run_number(connection, when)
        chosen = (pl.col("run_number") <= number) & (retired > number).fill_null(True)
        lack = f"no results as of run {number}"
    if not (found := _as_versions(versions.filter(chosen, scenario=scenario))):
        raise InputError(f"{scenario} has {lack}")
    return {version.year: version for version in found}


def _run_number(connection: Connection, run: str) -> int:
    """Return the number of the run that has this number, or whose id starts so."""
    runs = connection.execute("SELECT run_number, run_id FROM runs").fetchall()
    found = [number for number, _ in runs if str(number) == run]
    found = found or [number for number, id_ in runs if len(run) >= 6 and id_.startswith(run)]
    if len(found) != 1:
        expected = f"'{PREVIOUS}', or a run_number or run_id of the runs table"
        raise InputError(f"unknown run '{run}'; expected {expected}")
    return int(found[0])


def _compare(
    connection: Connection, pairs: list[tuple[_Version, _Version]], skip_unlike: bool = False
) -> Frames:
    """Return the tables of differences. `skip_unlike` passes over pairs whose areas differ."""
    # The years that the same two runs published are compared at once.
    by_runs: dict[tuple[str, ...], list[tuple[_Version, _Version]]] = defaultdict(list)
    for before, after in pairs:
        by_runs[before.source + after.source].append((before, after))
    found = [{table.name: table.empty() for table in diff.COMPARISON_TABLES}]
    for group in by_runs.values():
        a, b = (_load_side(connection, versions) for versions in zip(*group, strict=True))
        if not skip_unlike or a.inputs.areas.parent == b.inputs.areas.parent:
            found.append(_tables(Pair(a, b), *group[0]))
    return {name: pl.concat(frames[name] for frames in found) for name in found[0]}


def _tables(pair: Pair, before: _Version, after: _Version, whole: Side | None = None) -> Frames:
    split = PriceSplit(pair)
    changes = {
        diff.PRICE_CHANGES: split.parts(),
        diff.CHANGED_FIGURES: largest_figures(pair),
        diff.CHANGED_FILES: _changed_files(pair.a, pair.b),
        diff.CHANGED_PLANTS: changed_plants(split, whole),
    }
    return {
        table.name: table.conform(
            rows.with_columns(
                scenario=pl.lit(after.scenario),
                after_run_id=pl.lit(after.run_id),
                before_scenario=pl.lit(before.scenario),
                before_run_id=pl.lit(before.run_id),
            )
        )
        for table, rows in changes.items()
    }


def _load_side(connection: Connection, versions: Sequence[_Version]) -> Side:
    """Return these years' results, with the definition and the inputs of the first one's run."""
    for lost in (version for version in versions if not version.has_resource_rows):
        raise InputError(
            f"run {lost.run_number} is more than {DETAILED_VERSIONS} versions of "
            f"{lost.scenario} ago, so its prices are kept but not its resources"
        )
    version = versions[0]
    where = "scenario = ? AND (run_id, year) IN (SELECT unnest(?), unnest(?))"
    key = [version.scenario, [v.run_id for v in versions], [v.year for v in versions]]
    frames = {
        name: select(connection, RESULT_TABLES[name], where, key, "history") for name in TABLES
    }
    files = select(connection, PARTITION_INPUTS, where, key, "history")
    files = files.filter(
        pl.col("year").is_in([v.year for v in versions if v.run_id == version.run_id])
    )
    files = files.unique(["file", "table_name", "edition"], maintain_order=True)
    tables = {
        name: select(connection, INPUTS[name], schema="history").join(
            files.filter(table_name=name), ["file", "checksum", "edition"], "semi"
        )
        for name in ("areas", "zones", "technologies")
    }
    definition = connection.execute(
        "SELECT definition FROM history.scenario_definitions "
        "WHERE scenario = ? AND scenario_checksum = ?",
        [version.scenario, version.scenario_checksum],
    ).fetchall()[0][0]
    scenario = Scenario.model_validate(json.loads(definition) | {"name": version.scenario})
    return Side(scenario, Inputs(tables, files), frames)


def _changed_files(a: Side, b: Side) -> pl.DataFrame:
    """Return the input tables and scenario keys that were added, removed or changed."""
    before, after = (_contents(side, b.scenario.name) for side in (a, b))
    rows = [
        (*key, "added" if key not in before else "removed" if key not in after else "changed")
        for key in sorted(before.keys() | after.keys())
        if before.get(key) != after.get(key)
    ]
    return pl.DataFrame(rows, dict.fromkeys(("file", "item", "change"), pl.String), orient="row")


def _contents(side: Side, name: str) -> dict[tuple[str, str], object]:
    """Return each input table's checksum and each scenario key's value, by file and item."""
    keys = json.loads(side.scenario.definition)
    files = side.inputs.files.select("file", "table_name", "edition", "checksum").rows()
    return {(file, f"{table} {edition}"): checksum for file, table, edition, checksum in files} | {
        (f"scenarios/{name}.yaml", key): value
        for key, value in keys.items()
        if key not in ("description", "__base__")
    }
