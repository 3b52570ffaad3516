"""The schedule's downloads, against a server of our own."""

import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import dagster as dg
import pytest
from pipeline.helpers import check_results, follow_latest, forecast, nyc_price, publish, rows

from assets import resources
from nyicap import downloads
from nyicap.code_location import definitions
from nyicap.errors import InputError
from nyicap.orchestration.instance import open_instance
from nyicap.workspace import Workspace

FILE = "raw/gold_book/2026/peaks.csv"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        answers = self.server.answers
        answer = answers.pop(0) if len(answers) > 1 else answers[0]
        with suppress(OSError):  # The client gave up.
            self.answer(answer)

    def answer(self, answer):
        if isinstance(answer, int):
            return self.send_error(answer)
        if answer == "silent":
            return self.rfile.read(1)
        body = answer if isinstance(answer, bytes) else b"x" * 1000
        self.send_response(200)
        self.send_header("Content-Length", str(len(body) + (answer == "cut")))
        self.end_headers()
        for part in [b"x"] * 1000 if answer == "drip" else [body]:
            self.wfile.write(part)
            time.sleep(0.02)
        return None

    def log_message(self, *_):
        pass


@pytest.fixture
def serve(small, monkeypatch):
    """List one address, which gives these answers in turn and then repeats the last."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(downloads, "FIRST_WAIT_SECONDS", 0.01)
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()

    def listed(*answers, timeout_seconds=60):
        server.answers, server.requests = list(answers), 0
        (small.root / "downloads.yaml").write_text(
            f"- url: http://127.0.0.1:{server.server_port}/peaks.csv?token=private\n"
            f"  file: {FILE}\n  retries: 2\n  timeout_seconds: {timeout_seconds}\n"
        )
        return server

    yield listed
    server.shutdown()
    server.server_close()


def test_nothing_is_listed_by_default(built_workspace):
    assert downloads.read_downloads(built_workspace) == []


def test_the_schedule_downloads_and_then_refreshes(small, serve, monkeypatch):
    monkeypatch.setattr(resources, "SETTLE_SECONDS", 0)
    follow_latest(small)
    publish(small)
    before = nyc_price(small, "cable")
    server = serve(503, "cut", forecast(small, 10900).encode())

    schedule = definitions().resolve_schedule_def("daily_refresh")
    with open_instance(small) as instance:
        [request] = schedule.evaluate_tick(dg.build_schedule_context(instance)).run_requests
        job = definitions().resolve_job_def(schedule.job_name)
        assert job.execute_in_process(instance=instance, tags=request.tags).success
    assert server.requests == 3 and nyc_price(small, "cable") > before
    assert check_results(small)["downloads", "downloads_succeeded"].passed
    assert rows(small, "SELECT DISTINCT scenario FROM lineage WHERE file = ?", FILE) == [("cable",)]
    assert downloads.fetch_all(small) == ([], [])


@pytest.mark.parametrize(
    ("answer", "attempts", "message"),
    [
        (404, 1, "the server answered 404"),
        (503, 3, "the server answered 503"),
        ("cut", 3, "the connection failed"),
        ("silent", None, "timed out after 0.2 s"),
        ("drip", None, "timed out after 0.2 s"),
        (b"<html>Please sign in</html>", 1, FILE),
        (b"load_case,year,season,locality,peak_mw\n", 1, "no rows of peak_forecast"),
        (b"x" * 2_000_001, 1, "it is over 2 MB"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_failed_download_leaves_the_file(small, serve, monkeypatch, answer, attempts, message):
    monkeypatch.setattr(downloads, "MAX_BYTES", 2_000_000)
    (small.root / FILE).parent.mkdir()
    (small.root / FILE).write_text(forecast(small, 10900))
    before = small.checksums()
    server = serve(answer, timeout_seconds=60 if attempts else 0.2)
    changed, [failure] = downloads.fetch_all(small)
    assert message in failure and "private" not in failure
    assert attempts in (None, server.requests)
    assert not changed and small.checksums() == before


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("url: x", "downloads.yaml: expected a list"),
        ("- [", "downloads.yaml, line 1: is not valid YAML"),
        ("- http://127.0.0.1/a.csv", "line 1: expected a url and a file"),
        ("\n- {ur: x, file: raw/a.csv}", "line 2, key ur: unknown key; did you mean 'url'?"),
        ("- {url: peaks.csv, file: raw/a.csv}", "key url: expected an address"),
        ("- {url: 'http://127.0.0.1/'}", "key file: is missing"),
        ("- {url: 'http://127.0.0.1/', file: raw/../a.csv}", "expected a path inside raw/"),
    ],
)
def test_a_mistake_in_the_list_is_named(tmp_path, text, message):
    (tmp_path / "downloads.yaml").write_text(text)
    with pytest.raises(InputError) as error:
        downloads.read_downloads(Workspace(tmp_path))
    assert message in str(error.value)
