"""A web server on this machine that gives scripted answers."""

import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from nyicap.warehouse.downloads import transfer


@dataclass
class Answer:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    has_length: bool = True
    #: Seconds before the answer, and between its body's bytes.
    delay: float = 0
    drip: float = 0


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path = self.path.partition("?")[0]
        self.server.asked.append(path)
        answer = self.server.answers.get(self.path, self.server.answers.get(path, 404))
        if isinstance(answer, list):  # In turn, and then the last one again.
            answer = answer.pop(0) if len(answer) > 1 else answer[0]
        if not isinstance(answer, Answer):
            answer = Answer(status=answer) if isinstance(answer, int) else Answer(answer)
        with suppress(OSError):  # The client gave up.
            self.give(answer)

    def give(self, answer):
        time.sleep(answer.delay)
        self.send_response(answer.status)
        length = {"Content-Length": len(answer.body)} if answer.has_length else {}
        for name, value in (length | answer.headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        for part in [bytes([byte]) for byte in answer.body] if answer.drip else [answer.body]:
            self.wfile.write(part)
            time.sleep(answer.drip)

    def log_message(self, *_):
        pass


@contextmanager
def serving(monkeypatch):
    """A server with `url`, `answers` by path (a query may follow), and the paths `asked` for."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
    server.url, server.answers, server.asked = f"http://127.0.0.1:{server.server_port}", {}, []
    attempt = transfer._attempt

    def only_here(url, seconds):
        assert url.startswith(f"{server.url}/")
        return attempt(url, seconds)

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(transfer, "_attempt", only_here)
    monkeypatch.setattr(transfer, "FIRST_WAIT_SECONDS", 0.01)
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    try:
        yield server
    finally:
        server.shutdown()
        server.server_close()
