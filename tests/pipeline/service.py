"""A running `nyicap ui` or `dagster dev`, and what its pages ask of it."""

import os
import signal
import socket
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import requests
from forked import import_path
from pipeline.helpers import PATIENCE_SECONDS

from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.orchestration.last_run import LastRun

CLEARING = {"path": ["clearing_results"]}
_CODE = {"repositoryLocationName": "nyicap", "repositoryName": "__repository__"}
_SENSOR = {**_CODE, "sensorName": "files_changed"}


def wait_for(condition, what):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.25)
    return found


class Service:
    def __init__(self, workspace, process, port, log):
        self.workspace, self.process, self.port, self.log = workspace, process, port, log
        self.url = f"http://127.0.0.1:{port}"

    def graphql(self, text, **variables):
        """The answer to a query of one field."""
        assert self.process.poll() is None, self.log.read_text()
        with requests.Session() as session:
            session.trust_env = False
            answer = session.post(
                f"{self.url}/graphql",
                json={"query": text, "variables": variables},
                timeout=PATIENCE_SECONDS,
            ).json()
        assert "errors" not in answer, answer
        [found] = answer["data"].values()
        return found

    def is_up(self):
        with suppress(requests.ConnectionError):
            found = self.graphql("{assetNodes {id}}")
            assert "Error loading" not in self.log.read_text(), self.log.read_text()
            return found
        return False

    def is_listening(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def asset(self, name, fields):
        node = f'assetNodeOrError(assetKey: {{path: ["{name}"]}})'
        return self.graphql(f"{{{node} {{... on AssetNode {{{fields}}}}}}}")

    def lights(self):
        """How many partitions are green, and how many red."""
        found = self.asset("clearing_results", "partitionStats {numMaterialized numFailed}")
        return tuple(found["partitionStats"].values())

    def runs(self):
        """The newest first, each with its tags."""
        text = "{runsOrError {... on Runs {results {id status tags {key value}}}}}"
        found = self.graphql(text)["results"]
        return [run | {tag["key"]: tag["value"] for tag in run["tags"]} for run in found]

    def ended_run(self, key, value=None):
        """Wait for the end of a run with this tag, or with this value of a field."""

        def ended():
            found = [run for run in self.runs() if key in run and value in (None, run[key])]
            return found and found[0]["status"] in ("SUCCESS", "FAILURE") and found[0]

        return wait_for(ended, f"the run with {key}")

    def next_run(self, last):
        """Wait for a run that is newer than the last one, and for its end."""

        def started():
            return [run for run in self.runs()[:1] if run["id"] != last["id"]]

        [run] = wait_for(started, "a new run")
        return self.ended_run("id", run["id"])

    def materialize(self, partition):
        """Materialize one partition of clearing_results as its page does, and give the run."""
        text = """mutation($run: ExecutionParams!) {launchRun(executionParams: $run) {
            __typename ... on LaunchRunSuccess {run {id}} ... on Error {message}}}"""
        run = {
            "selector": {**_CODE, "jobName": "__ASSET_JOB", "assetSelection": [CLEARING]},
            "executionMetadata": {"tags": [{"key": "dagster/partition", "value": partition}]},
        }
        launched = self.graphql(text, run=run)
        assert "run" in launched, launched
        return self.ended_run("id", launched["run"]["id"])

    def backfill(self, partitions):
        """Start a backfill of clearing_results as its page does."""
        text = """mutation($backfill: LaunchBackfillParams!) {
            launchPartitionBackfill(backfillParams: $backfill) {__typename}}"""
        backfill = {"assetSelection": [CLEARING], "partitionNames": partitions}
        assert self.graphql(text, backfill=backfill) == {"__typename": "LaunchBackfillSuccess"}

    def backfills(self):
        """Wait for every backfill to end, and give their statuses."""
        text = "{partitionBackfillsOrError {... on PartitionBackfills {results {status}}}}"

        def ended():
            found = [backfill["status"] for backfill in self.graphql(text)["results"]]
            return not {"REQUESTED", "FAILING"} & set(found) and found

        return wait_for(ended, "the backfills")

    def start_sensor(self):
        text = "mutation($s: SensorSelector!) {startSensor(sensorSelector: $s) {__typename}}"
        self.graphql(text, s=_SENSOR)

    def stop_sensor(self):
        """Stop it until it stays so: a tick that is under way writes back the state it found."""
        text = """query($s: SensorSelector!) {
            sensorOrError(sensorSelector: $s) {... on Sensor {sensorState {id status}}}}"""
        stop = "mutation($id: String!) {stopSensor(id: $id) {__typename}}"
        while (state := self.graphql(text, s=_SENSOR)["sensorState"])["status"] == "RUNNING":
            self.graphql(stop, id=state["id"])
            time.sleep(1)


@contextmanager
def serving(workspace, command, **settings):
    """Start the command with a free port. impatient/sitecustomize.py reads the settings."""
    settings |= {
        "PYTHONPATH": import_path(Path(__file__).with_name("impatient")),
        "NYICAP_SETTLE_SECONDS": "1",
    }
    LastRun(Build(workspace)).save()  # Or the sensor would start a run of its own.
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    log = workspace.root.with_name("service.log")
    with log.open("w") as output:
        process = subprocess.Popen(
            [*command, "--port", str(port)],
            cwd=workspace.root,
            env=os.environ | settings,
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
    try:
        service = Service(workspace, process, port, log)
        wait_for(service.is_up, "Dagster to start")
        yield service
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
