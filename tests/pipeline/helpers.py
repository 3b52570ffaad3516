"""Small workspaces, and the real commands and processes that the pipeline's tests drive."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from uuid import uuid4

import dagster as dg
import duckdb
import requests
from click.testing import CliRunner
from dagster._core.definitions.data_version import CachingStaleStatusResolver
from dagster._core.loader import LoadingContextForTest

from nyicap.cli import main
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.orchestration.code_location import definitions
from nyicap.warehouse.orchestration.instance import open_instance
from nyicap.warehouse.storage import query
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


def succeeds(process):
    """Its standard error, once it has ended well."""
    _, errors = process.communicate(timeout=PATIENCE_SECONDS)
    assert process.returncode == 0, errors
    return errors


def rows(workspace, sql, *parameters):
    return query(workspace, sql, parameters).rows()


def contents(workspace):
    """A sample of each stage's rows, as any DuckDB client finds them."""
    with duckdb.connect(workspace.database, read_only=True) as connection:
        return {
            table: connection.sql(f"SELECT * EXCLUDE run_id FROM {table} ORDER BY ALL").fetchall()
            for table in ("supply_stacks", "demand_curves", "clearing_results", "partitions")
        }


def nyc_price(workspace, name, year=2026):
    sql = "SELECT NYC FROM prices WHERE scenario = ? AND year = ? AND season = 'summer'"
    return query(workspace, sql, [name, year]).item()


def materialized(workspace):
    """The partitions that Dagster shows as filled."""
    with open_instance(workspace) as instance:
        return instance.get_materialized_partitions(dg.AssetKey("clearing_results"))


def materialize(workspace, key, partition=None):
    """Materialize one asset, or run one check, as the UI does. Gives the materializations."""
    is_check = isinstance(key, dg.AssetCheckKey)
    job = (
        definitions()
        .resolve_job_def("build_warehouse")
        .get_subset(
            asset_selection=set() if is_check else {dg.AssetKey.from_user_string(key)},
            asset_check_selection={key} if is_check else None,
        )
    )
    with open_instance(workspace) as instance:
        run = job.execute_in_process(instance=instance, partition_key=partition)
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


def wait_for(condition, what):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.5)
    return found


class Service:
    """A running Dagster UI."""

    def __init__(self, process, port, log):
        self.process, self.port, self.log = process, port, log
        self.url = f"http://127.0.0.1:{port}"

    def graphql(self, text, **variables):
        assert self.process.poll() is None, self.log.read_text()
        with requests.Session() as session:
            session.trust_env = False
            answer = session.post(
                f"{self.url}/graphql",
                json={"query": text, "variables": variables},
                timeout=PATIENCE_SECONDS,
            ).json()
        assert "errors" not in answer, answer
        return answer["data"]

    def is_up(self):
        with suppress(requests.ConnectionError):
            found = self.graphql("{assetNodes {id}}")["assetNodes"]
            assert "Error loading" not in self.log.read_text(), self.log.read_text()
            return found
        return False

    def is_listening(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def materialized_count(self):
        text = """{assetNodeOrError(assetKey: {path: ["clearing_results"]}) {
            ... on AssetNode {partitionStats {numMaterialized}}}}"""
        return self.graphql(text)["assetNodeOrError"]["partitionStats"]["numMaterialized"]

    def runs(self):
        """The newest first, each with its tags."""
        text = "{runsOrError {... on Runs {results {id status tags {key value}}}}}"
        found = self.graphql(text)["runsOrError"]["results"]
        return [run | {tag["key"]: tag["value"] for tag in run["tags"]} for run in found]


@contextmanager
def serving(workspace, command=(*NYICAP, "ui")):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    environment = {k: v for k, v in os.environ.items() if k != "DAGSTER_HOME"}
    log = workspace.root.with_name("service.log")
    with log.open("w") as output:
        process = subprocess.Popen(
            [*command, "--port", str(port)],
            cwd=workspace.root,
            env=environment | {"NYICAP_SETTLE_SECONDS": "1"},
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
    try:
        service = Service(process, port, log)
        wait_for(service.is_up, "Dagster to start")
        yield service
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
