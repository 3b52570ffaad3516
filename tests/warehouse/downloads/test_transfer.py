"""The limits on fetching one address."""

import gzip
import time
from email.utils import formatdate
from types import SimpleNamespace

import pytest
from warehouse.downloads.loopback import Answer

from nyicap.warehouse.downloads import transfer
from nyicap.warehouse.downloads.transfer import FetchedFile, TransferError, fetch


def redirect(path, **options):
    return Answer(status=302, headers={"Location": path}, **options)


@pytest.mark.parametrize(
    ("answer", "attempts", "message"),
    [
        (404, 1, "the server answered 404"),
        (403, 1, "the server answered 403"),
        (503, 3, "the server answered 503"),
        (Answer(status=503, headers={"Retry-After": "soon"}), 3, "the server answered 503"),
        (Answer(status=429, headers={"Retry-After": 3600}), 1, "asks for a pause of 3,600 s"),
        (Answer(b"abc", headers={"Content-Length": 4}), 3, "the connection failed"),
        (redirect("/file"), 31, "redirects without end"),
        (Answer(b"x" * (20 * 2**20 + 1)), 1, "it is over 20 MB"),
        (
            Answer(gzip.compress(bytes(21 * 2**20)), headers={"Content-Encoding": "gzip"}),
            1,
            "it is over 20 MB",
        ),
    ],
)
def test_only_a_failure_that_may_pass_is_tried_again(server, answer, attempts, message):
    server.answers["/file"] = answer
    with pytest.raises(TransferError, match=message):
        fetch(f"{server.url}/file", 60, 2)
    assert len(server.asked) == attempts


@pytest.mark.parametrize(
    "answers",
    [
        [Answer(b"late", delay=1)],
        [Answer(b"x" * 50, drip=0.02)],
        [*[redirect("/file", delay=0.1)] * 6, b"late"],
    ],
    ids=["silent", "drip", "redirects"],
)
def test_the_time_out_covers_a_whole_attempt(server, answers):
    server.answers["/file"] = answers
    with pytest.raises(TransferError, match=r"timed out after 0\.25 s"):
        fetch(f"{server.url}/file", 0.25, 0)
    assert len(server.asked) <= 3


def test_a_redirect_is_followed_without_waiting_for_its_body(server):
    server.answers = {"/old": redirect("/new", body=b"x" * 1000, drip=0.1), "/new": b"file"}
    assert fetch(f"{server.url}/old", 30, 0) == FetchedFile(b"file", is_known_whole=True)


def test_the_waits_double_unless_the_server_asks_for_more(server, monkeypatch):
    waits, in_a_minute = [], formatdate(time.time() + 60, usegmt=True)
    clock = SimpleNamespace(sleep=waits.append, monotonic=time.monotonic)
    monkeypatch.setattr(transfer, "time", clock)
    pauses = [Answer(status=429, headers={"Retry-After": asked}) for asked in (7, in_a_minute)]
    server.answers["/file"] = [500, 503, *pauses, Answer(b"file", has_length=False)]
    assert fetch(f"{server.url}/file", 60, 4) == FetchedFile(b"file", is_known_whole=False)
    assert waits[:3] == [0.01, 0.02, 7] and 7 < waits[3] <= 60
