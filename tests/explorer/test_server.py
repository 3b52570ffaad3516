"""Whom the server answers, and what it writes."""

import re
import signal
import socket
import subprocess
import sys

import pytest
import requests
from click.testing import CliRunner

import nyicap
from nyicap.cli import main
from nyicap.explorer.server import MOST_BYTES

CHANGE = {"load.NYC": "250"}
ITS_TEXT = "extends: near\ndemand:\n  - {localities: NYC, from: 2027, add_load_mw: 250}\n"


@pytest.fixture
def client():
    with requests.Session() as session:
        session.trust_env = False  # No proxy.
        yield session


@pytest.fixture
def save(client, address, scenarios):
    def post(name, headers=None, **more):
        return client.post(f"{address}/save", CHANGE | {"save_as": name} | more, headers=headers)

    return post


def files_of(workspace):
    return {path: path.read_bytes() for path in workspace.root.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "rebound.example"}, 400),
        ({"Host": "127.0.0.1.example:80"}, 400),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "iframe"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
    ],
)
def test_other_hosts_and_origins_are_refused(client, address, save, scenarios, headers, status):
    for path in ("/", "/answers/prices", "/tables/cash.csv", "/assets/form.js"):
        assert client.get(address + path, headers=headers).status_code == status
    assert save("theirs", headers).status_code == status
    assert not (scenarios / "theirs.yaml").exists()


def test_a_link_from_another_site_opens_the_page_and_nothing_else(client, address):
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    page = client.get(address, headers=link)
    assert page.status_code == 200
    assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]
    assert client.get(f"{address}/tables/cash.csv", headers=link).status_code == 403


def test_a_large_request_is_refused(client, address, save):
    long = {"description": "x" * MOST_BYTES}
    assert client.get(f"{address}/answers/prices", params=long).status_code == 414
    assert save("long", **long).status_code == 413
    chunks = (b"x" * 1000 for _ in range(MOST_BYTES // 1000 + 1))
    assert client.post(f"{address}/save", chunks).status_code == 413


@pytest.mark.parametrize("path", ["assets/..%2Fserver.py", "assets/panel.html", "tables/runs.csv"])
def test_only_the_pages_own_files_are_served(client, address, path):
    assert client.get(f"{address}/{path}").status_code == 404


def test_saving_writes_one_file_and_replaces_none_unasked(save, scenarios, workspace):
    before = files_of(workspace)
    assert save("mine").json() == {"file": "scenarios/mine.yaml"}
    saved = before | {scenarios / "mine.yaml": ITS_TEXT.encode()}
    assert files_of(workspace) == saved
    assert save("mine", description="Other").status_code == 409
    assert files_of(workspace) == saved
    assert save("mine.yaml", description="Other", replace="yes").status_code == 200
    assert (scenarios / "mine.yaml").read_text() == f"description: Other\n{ITS_TEXT}"


def test_a_scenario_that_ends_in_yml_is_the_one_replaced(save, scenarios):
    (scenarios / "old.yml").write_text("extends: near\n")
    assert save("old").json() == {"error": "scenarios/old.yml exists already. Replace it?"}
    assert save("old", replace="yes").json() == {"file": "scenarios/old.yml"}
    assert not (scenarios / "old.yaml").exists()


@pytest.mark.posix
def test_saving_does_not_write_through_a_link(save, scenarios, tmp_path):
    (scenarios / "linked.yaml").symlink_to(tmp_path / "outside.yaml")
    assert save("linked").status_code == 409
    assert save("linked", replace="yes").status_code == 200
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("../raw/x", "holds '/'"),
        ("a\\b", "holds '\\'"),
        (".hidden", "begins with '.'"),
        ("", "1 to 80 characters"),
        ("x" * 300, "1 to 80 characters"),
        ("near", "build on near"),
        ("outlook", "build on outlook"),
        ("Baseline", "only in its capitals"),
    ],
)
def test_a_bad_name_is_explained_and_nothing_is_written(save, workspace, name, cause):
    before = workspace.scenario_files()
    assert cause in save(name, replace="yes").json()["fields"]["save_as"]
    assert workspace.scenario_files() == before


def test_what_is_not_on_screen_is_not_saved(client, address, save, scenarios):
    version = client.get(f"{address}/answers/prices", params=CHANGE).json()["version"]
    assert save("bad", **{"load.LI": "x"}).json()["fields"].keys() == {"load.LI"}
    (scenarios / "near.yaml").write_text("extends: outlook_lower\nyears: [2026, 2027]\n")
    assert "files have changed" in save("bad", version=version).json()["fields"]["save_as"]
    assert not (scenarios / "bad.yaml").exists()


def test_a_faulty_scenario_is_explained_and_the_others_can_be_chosen(client, address, scenarios):
    (scenarios / "faulty.yaml").write_text("extends: near\nload_cose: lower\n")
    assert '<option value="near">' in client.get(f"{address}/?scenario=faulty").text
    error = client.get(f"{address}/answers/prices?scenario=faulty").json()["error"]
    assert error.startswith("scenarios/faulty.yaml, line 2, key load_cose")


def test_a_table_keeps_a_name_from_being_a_formula(client, address):
    offers = client.get(f"{address}/tables/offers.csv", params={"plant.1.name": "=1+1"})
    assert offers.headers["Content-Disposition"] == 'attachment; filename="offers.csv"'
    assert ",'=1+1," in offers.text


def test_run_clears_a_saved_scenario_to_the_prices_that_were_shown(
    client, address, save, scenarios, workspace_copy
):
    more = {"plant.1.name": "", "exit.1.name": "Kent", "exit.1.from": "2028-06"}
    shown = client.get(f"{address}/tables/seasonal_prices.csv", params=CHANGE | more).text
    assert save("kept", **more).status_code == 200
    for name in ("near.yaml", "kept.yaml"):
        (workspace_copy.scenarios / name).write_bytes((scenarios / name).read_bytes())
    results = nyicap.run("kept", workspace=workspace_copy.root)
    rows = [line.split(",")[:4] for line in shown.splitlines()[1:]]
    assert {(int(year), *where, float(price)) for year, *where, price in rows} == set(
        results["year", "season", "locality", "price"].rows()
    )


@pytest.mark.posix
def test_the_command_listens_on_loopback_until_ctrl_c(client, workspace):
    command = [sys.executable, "-m", "nyicap", "explore", "--port", "0", "--scenario", "near"]
    command += [
        "--workspace",
        workspace.root,
        "--portfolio",
        workspace.raw / "portfolios/owner.csv",
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/", process.stderr.readline())[0]
            assert "portfolios/owner.csv</option>" in client.get(address).text
        finally:
            process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == ("", 0)


def test_the_command_explains_a_port_in_use_and_an_unknown_scenario(workspace):
    def explore(*arguments):
        done = CliRunner().invoke(main, ["explore", "--workspace", str(workspace.root), *arguments])
        assert done.exit_code == 2
        return done.stderr

    assert "did you mean 'near'?" in explore("--scenario", "neer")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "choose another with --port" in explore("--port", str(taken.getsockname()[1]))
