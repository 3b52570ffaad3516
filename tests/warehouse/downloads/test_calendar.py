"""Monthly addresses, the ready entries and downloads.yaml."""

import io
import zipfile
from datetime import date

import pytest
from inputs.readers import nyiso_layouts as layouts
from inputs.readers.workbook_builders import write_book

from nyicap.errors import InputError
from nyicap.inputs.readers.raw import read_raw
from nyicap.warehouse.downloads import entries, fetch_all, read_downloads, updating

REPORTS = "/documents/20142/42146126/ICAP-Market-Report"


@pytest.fixture(autouse=True)
def set_day(monkeypatch):
    def set_day(*day):
        for module in (entries, updating):
            monkeypatch.setattr(module, "today", lambda: date(*day))

    set_day(2024, 7, 10)
    return set_day


@pytest.fixture
def report(tmp_path):
    def report(month, strip_price=1.5):
        sheets = layouts.market_report(date(2024, month, 1))
        sheets["MCP Table"][2][1] = strip_price
        return write_book(tmp_path / "report.xlsx", sheets).read_bytes()

    return report


def statuses(rows):
    return [row["status"] for row in rows]


def test_nothing_is_fetched_unless_asked_for(empty, server, download):
    empty.init()
    assert read_downloads(empty) == [] and download() == [] and fetch_all(empty) == ([], [])


def test_the_ready_entries_give_nyisos_addresses(server, download, set_day):
    set_day(2025, 1, 2)
    sources = ["market_report", "queue", "day_ahead_prices", "real_time_prices", "reserve_prices"]
    rows = download(*sources, "--from", "2024-12", "--dry-run")
    documents, prices = "https://www.nyiso.com/documents/20142", "http://mis.nyiso.com/public/csv"
    assert [row["url"] for row in rows[:4] + rows[6::2]] == [
        f"{documents}/42146126/ICAP-Market-Report-December-2024.xlsx",
        f"{documents}/48997190/ICAP-Market-Report-January-2025.xlsx",
        f"{documents}/1407078/NYISO-Interconnection-Queue.xlsx",
        f"{prices}/damlbmp/20241201damlbmp_zone_csv.zip",
        f"{prices}/rtlbmp/20250101rtlbmp_zone_csv.zip",
        f"{prices}/damasp/20250101damasp_csv.zip",
    ]
    assert "20210901" in download("day_ahead_prices", "--dry-run")[0]["file"]


def test_reports_are_fetched_as_they_come_out(empty, server, download, report, set_day):
    server.answers = {f"{REPORTS}-May-2024.xlsx": report(5), f"{REPORTS}-June-2024.xlsx": report(6)}
    server.answers[f"{REPORTS}-July-2024.xlsx"] = b"<!DOCTYPE html><p>Not found"
    rows = download("market_report", "--from", "2024-05", "--mirror", server.url, "--save")
    assert statuses(rows) == ["added", "added", "not out yet"]
    assert set(read_raw(empty.raw)["market_results"]["edition"]) == {"2024-05", "2024-06"}

    set_day(2024, 8, 1)
    server.asked.clear()
    server.answers[f"{REPORTS}-July-2024.xlsx"] = report(7)
    assert fetch_all(empty) == (["raw/market/reports/ICAP-Market-Report-July-2024.xlsx"], [])
    assert not any("May" in path for path in server.asked)
    assert statuses(download()) == ["unchanged", "not out yet"]
    assert statuses(download("--again")) == [*["unchanged"] * 3, "not out yet"]

    set_day(2024, 10, 1)
    assert statuses(download(exit_code=1)) == ["unchanged", "failed", *["not out yet"] * 2]


def test_a_revision_outranks_its_original(empty, server, download, report):
    def fetched(exit_code=0):
        options = ("--from", "2024-06", "--until", "2024-06", "--mirror", server.url)
        [row] = download("market_report", *options, exit_code=exit_code)
        results = read_raw(empty.raw)["market_results"]
        price = results.filter(month=date(2024, 6, 1), locality="NYCA")["strip_price"].item()
        return row["status"], price

    original, revision = (f"{REPORTS}-June-2024{end}.xlsx" for end in ("", "-Version-2"))
    server.answers[original] = report(6)
    assert fetched() == ("added", 1.5)
    server.answers[revision] = report(6, 1.75)
    assert fetched() == ("updated", 1.75)
    [copy] = empty.root.glob("backups/**/*.xlsx")
    assert copy.read_bytes() == server.answers[original]
    del server.answers[revision]
    assert fetched(exit_code=1) == ("failed", 1.75)

    next(empty.raw.rglob("*.xlsx")).unlink()
    server.answers = {revision: report(6, 1.8)}
    assert fetched() == ("added", 1.8)


def test_a_new_years_folder_is_asked_of_the_user(empty, server, download, set_day):
    set_day(2031, 1, 5)
    entry = f"- {{source: market_report, first_month: 2031-01, mirror: '{server.url}'"
    empty.write("downloads.yaml", f"{entry}}}".encode())
    assert "`folders: {2031: NUMBER}`" in download(exit_code=1)[0]["detail"]
    empty.write("downloads.yaml", f"{entry}, folders: {{2031: 77}}}}".encode())
    assert statuses(download("market_report")) == ["not out yet"]
    assert server.asked[0] == "/documents/20142/77/ICAP-Market-Report-January-2031.xlsx"


def test_a_server_that_is_down_is_not_asked_for_every_month(server, download):
    server.answers[f"{REPORTS}-January-2024.xlsx"] = 503
    rows = download("market_report", "--from", "2024-01", "--mirror", server.url, exit_code=1)
    assert statuses(rows) == ["failed"] * 7 and len(server.asked) == 4


def test_saving_keeps_the_users_text(empty, server, download):
    empty.write("downloads.yaml", b"# Ours\n")
    for _ in range(2):
        download("market_report", "--mirror", server.url, "--save")
    assert (empty.root / "downloads.yaml").read_text().startswith("# Ours\n- source: market_report")
    assert [entry.first_month for entry in read_downloads(empty)] == [date(2024, 6, 1)]


URL = "url: 'http://127.0.0.1/{YYYY}{MM}.csv'"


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
        ("- source: queu", "key source: no ready entry is called 'queu'; did you mean 'queue'?"),
        ("- source: queue\n  source: market_report", "line 1: gives a key twice"),
        ("- source: queue\n- source: queue", "line 2, key file: the entry on line 1 writes"),
        ("- {source: market_report, first_month: }", "key first_month: expected a month"),
        ("- {source: market_report, first_month: 2024-13}", "found '2024-13'"),
        ("- {source: market_report, last_month: 2020-01}", "the last month is before the first"),
        (f"- {{{URL}, file: raw/a.csv}}", "a monthly address needs a first_month"),
        (f"- {{{URL}, file: raw/a.csv, first_month: 2024-01}}", "file needs {YYYY} and {MM}"),
        (f"- {{{URL}, file: 'raw/{{yyyy}}', first_month: 2024-01}}", "did you mean 'YYYY'?"),
    ],
)
def test_a_mistake_in_the_list_is_named(empty, text, message):
    empty.write("downloads.yaml", text.encode())
    with pytest.raises(InputError) as error:
        read_downloads(empty)
    assert message in str(error.value)


def test_a_months_prices_are_fetched_again_while_they_grow(empty, server, download):
    def month(days):
        header = '"Time Stamp","Name","PTID","LBMP ($/MWHr)"\n'
        with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
            for day in range(1, days + 1):
                rows = (
                    f'"07/{day:02}/2024 {hour:02}:00","N.Y.C.",61761,40\n' for hour in range(24)
                )
                archive.writestr(f"202407{day:02}damlbmp_zone.csv", header + "".join(rows))
        return content.getvalue()

    for days, status, kept_days in ((9, "added", 9), (10, "updated", 10), (4, "refused", 10)):
        server.answers["/public/csv/damlbmp/20240701damlbmp_zone_csv.zip"] = month(days)
        options = ("--from", "2024-07", "--mirror", server.url)
        rows = download("day_ahead_prices", *options, exit_code=2 * (status == "refused"))
        assert statuses(rows) == [status]
        assert read_raw(empty.raw)["energy_prices"].height == 24 * kept_days
