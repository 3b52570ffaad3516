import socket
import threading

import pytest

from nyicap.explorer.server import make_app, web_server
from nyicap.warehouse.workspace import Workspace


@pytest.fixture(scope="session")
def workspace(tmp_path_factory):
    """The default inputs, never run, with `near`: the outlook's first years."""
    made = Workspace(tmp_path_factory.mktemp("explored"))
    made.init()
    (made.scenarios / "near.yaml").write_text("extends: outlook\nyears: [2026, 2027, 2028, 2029]\n")
    return made


@pytest.fixture(scope="session")
def address(workspace):
    """That of a server of the workspace, which starts from `near`."""
    server = web_server(make_app(workspace, "near"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        server.should_exit = True
        thread.join()


@pytest.fixture
def scenarios(workspace):
    """The folder of scenarios, which gets its files back after the test."""
    before = {path: path.read_bytes() for path in workspace.scenarios.iterdir()}
    yield workspace.scenarios
    for path in set(workspace.scenarios.iterdir()) - set(before):
        path.unlink()
    for path, content in before.items():
        path.write_bytes(content)
