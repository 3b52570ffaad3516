"""Small workspaces, and the real commands and processes that the pipeline's tests drive."""

import subprocess
import sys
from uuid import uuid4

import dagster as dg
import duckdb
from click.testing import CliRunner
from dagster._core.definitions.data_version import CachingStaleStatusResolver
from dagster._core.loader import LoadingContextForTest
from forked import Forked

from nyicap.cli import main
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.orchestration.code_location import definitions
from nyicap.warehouse.orchestration.instance import open_instance
from nyicap.warehouse.storage import open_warehouse
from nyicap.warehouse.storage.draft import RunRecord

PEAKS = "raw/gold_book/study-2021/peak_forecast.csv"
NYICAP = (sys.executable, "-m", "nyicap")
#: Far more than any wait should take, for a slow machine that is busy with other tests.
PATIENCE_SECONDS = 600


def scenario(workspace, name, text):
    (workspace.scenarios / f"{name}.yaml").write_text(text, encoding="utf-8")


def with_cable(icap_mw, years=(2026, 2032)):
    """A scenario whose NYC prices fall as the cable grows."""
    cable = f"{{name: Cable, zone: J, technology: hvdc, icap_mw: {icap_mw}, derate_pct: 5}}"
    return f"extends: baseline\nyears: {list(years)}\nresources:\n  add: [{cable}]\n"


def forecast(workspace, nyc_mw):
    """The text of a forecast with this peak for NYC in 2026."""
    return (workspace.root / PEAKS).read_text().replace("10626.7", str(nyc_mw))


def follow_latest(workspace):
    """Have the scenario `cable` follow the latest forecast, and give it a first edition."""
    scenario(workspace, "cable", with_cable(100, [2026]) + "inputs: {peak_forecast: latest}\n")
    (workspace.raw / "gold_book/peaks-2025.csv").write_text(forecast(workspace, 10600))


def publish(workspace, *names):
    """What a run does to the files, without the time that Dagster takes."""
    build = Build(workspace)
    for name, years in build.asked(names, ()).items():
        if stale := build.stale_years(name, years):
            build.clear(name, stale)
    return build.publish(RunRecord("test", str(uuid4())))


def cli(workspace, *arguments, **options):
    """A command in this process."""
    arguments = [*arguments, "--workspace", str(workspace.root)]
    return CliRunner().invoke(main, arguments, catch_exceptions=False, **options)


def start(workspace, *arguments, **options):
    """A command in a process of its own."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    return subprocess.Popen([*NYICAP, *arguments], cwd=workspace.root, **pipes | options)


def fork(workspace, *arguments):
    """A command in a process of its own that has nothing left to import."""
    log = workspace.root.with_name(f"{uuid4()}.log")
    return Forked("nyicap", *arguments, "--workspace", workspace.root, log=log)


def succeeds(process):
    """Its standard error, once it has ended well."""
    _, errors = process.communicate(timeout=PATIENCE_SECONDS)
    assert process.returncode == 0, errors
    return errors


def rows(workspace, sql, *parameters):
    with open_warehouse(workspace) as connection:
        return connection.execute(sql, parameters).fetchall()


def contents(workspace):
    """A sample of each stage's rows, as any DuckDB client finds them."""
    with duckdb.connect(workspace.database, read_only=True) as connection:
        return {
            table: connection.sql(f"SELECT * EXCLUDE run_id FROM {table} ORDER BY ALL").fetchall()
            for table in ("supply_stacks", "demand_curves", "clearing_results", "partitions")
        }


def nyc_price(workspace, name, year=2026):
    sql = "SELECT NYC FROM prices WHERE scenario = ? AND year = ? AND season = 'summer'"
    [(price,)] = rows(workspace, sql, name, year)
    return price


def materialized(workspace):
    """The partitions that Dagster shows as filled."""
    with open_instance(workspace) as instance:
        return instance.get_materialized_partitions(dg.AssetKey("clearing_results"))


def materialize(workspace, key, partition=None):
    """Materialize one asset, or run one check, as the UI does. Gives the materializations."""
    job, selection = definitions().resolve_job_def("build_warehouse"), None
    if isinstance(key, dg.AssetCheckKey):
        job = job.get_subset(asset_selection=set(), asset_check_selection={key})
    else:
        selection = [dg.AssetKey.from_user_string(key)]
    with open_instance(workspace) as instance:
        run = job.execute_in_process(
            instance=instance, partition_key=partition, asset_selection=selection
        )
    return [event.materialization for event in run.get_asset_materialization_events()]


def staleness(workspace):
    """What the UI shows for each asset of a refresh and each partition, unless it is fresh."""
    graph, build = definitions().resolve_asset_graph(), Build(workspace)
    keys = definitions().resolve_job_def("build_warehouse").asset_layer.executable_asset_keys
    with open_instance(workspace) as instance:
        resolver = CachingStaleStatusResolver(instance, graph, LoadingContextForTest(instance))
        statuses = {key.to_user_string(): resolver.get_status(key) for key in keys}
        for name, years in build.asked((), ()).items():
            for key in (f"{name}|{year}" for year in years):
                statuses[key] = resolver.get_status(dg.AssetKey("clearing_results"), key)
    return {name: status.value for name, status in statuses.items() if status.value != "FRESH"}


def check_results(workspace):
    """What the newest run's checks gave, by asset and check."""
    with open_instance(workspace) as instance:
        [run] = instance.get_runs(limit=1)
        events = instance.all_logs(run.run_id, dg.DagsterEventType.ASSET_CHECK_EVALUATION)
    results = [event.dagster_event.event_specific_data for event in events]
    return {(result.asset_key.to_user_string(), result.check_name): result for result in results}
