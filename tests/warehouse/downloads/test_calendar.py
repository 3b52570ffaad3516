"""Monthly addresses, the ready entries and downloads.yaml."""

import io
import zipfile
from datetime import date

import pytest
from inputs.readers import nyiso_layouts as layouts
from inputs.readers.workbook_builders import write_book

from nyicap.errors import InputError
from nyicap.inputs.readers.raw import read_raw
from nyicap.warehouse.downloads import fetch_all, read_downloads

REPORTS = "/documents/20142/42146126/ICAP-Market-Report"


pytestmark = pytest.mark.usefixtures("set_day")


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
    rows = download("load", "five_minute_load", "--from", "2025-01", "--dry-run")
    assert [row["url"] for row in rows] == [
        f"{prices}/palIntegrated/20250101palIntegrated_csv.zip",
        f"{prices}/pal/20250101pal_csv.zip",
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
    [row] = download()
    assert row["status"] == "skipped" and "`folders: {2031: NUMBER}`" in row["detail"]
    assert fetch_all(empty) == ([], []) and not server.asked
    assert download("market_report", exit_code=1) == [row]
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


PRICES = "/public/csv/damlbmp/20240701damlbmp_zone_csv.zip"


def zipped(days, month=7, report="damlbmp_zone"):
    """Some days of NYC's hourly prices or load, as NYISO zips them."""
    header, cells = '"Time Stamp","Name","PTID","LBMP ($/MWHr)"\n', '"N.Y.C.",61761,40'
    if report == "palIntegrated":
        header = '"Time Stamp","Time Zone","Name","PTID","Integrated Load"\n'
        cells = '"EDT","N.Y.C.",61761,7000'
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for day in days:
            rows = (f'"{month:02}/{day:02}/2024 {hour:02}:00",{cells}\n' for hour in range(24))
            archive.writestr(f"2024{month:02}{day:02}{report}.csv", header + "".join(rows))
    return content.getvalue()


def test_a_months_prices_are_fetched_again_while_they_grow(empty, server, download):
    for days, status, kept_days in ((9, "added", 9), (10, "updated", 10), (4, "refused", 10)):
        server.answers[PRICES] = zipped(range(1, days + 1))
        options = ("--from", "2024-07", "--mirror", server.url)
        rows = download("day_ahead_prices", *options, exit_code=2 * (status == "refused"))
        assert statuses(rows) == [status]
        assert read_raw(empty.raw)["energy_prices"].height == 24 * kept_days


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped([30], month=6), "it is of 2024-06, and not of 2024-07"),
        (zipped([1], report="rtlbmp_zone"), "real_time"),
    ],
    ids=["month", "market"],
)
def test_another_file_than_the_address_stands_for_is_refused(
    empty, server, download, content, cause
):
    server.answers[PRICES] = content
    [row] = download("day_ahead_prices", "--from", "2024-07", "--mirror", server.url, exit_code=2)
    assert cause in row["detail"] and not any(empty.raw.iterdir())


def test_so_is_last_months_report(server, download, report):
    server.answers[f"{REPORTS}-July-2024.xlsx"] = report(6)
    [row] = download("market_report", "--from", "2024-07", "--mirror", server.url, exit_code=2)
    assert row["detail"] == "it is of 2024-06, and not of 2024-07"


def test_an_empty_202_says_to_use_a_browser(server, download):
    server.answers[PRICES.replace("0701", "0601")] = 202
    rows = download("day_ahead_prices", "--from", "2024-06", "--mirror", server.url, exit_code=1)
    assert all("from a browser into raw/" in row["detail"] for row in rows)
    assert len(rows) == 2 and len(server.asked) == 1


@pytest.mark.parametrize(
    ("answers", "kept", "stays_open"),
    [
        ({3: 1.8}, 1.8, False),
        ({1: 1.5, 3: 1.8, 7: 1.9}, 1.9, False),
        ({1: 1.5, 2: 202, 3: 403}, 1.5, False),
        ({1: 1.5, 2: 500, 3: 1.8}, 1.8, True),
        ({1: 1.5, 2: 429, 3: 1.8}, 1.5, True),
        ({1: 1.5, 2: b"PK\x03\x04 and no more"}, 1.5, True),
    ],
)
def test_the_last_good_revision_is_kept(empty, server, download, report, answers, kept, stays_open):
    """A decimal is a report with that strip price, and any other answer a failure."""
    for number, answer in answers.items():
        path = f"{REPORTS}-April-2024{f'-Version-{number}' * (number > 1)}.xlsx"
        server.answers[path] = report(4, answer) if isinstance(answer, float) else answer
    options = ("market_report", "--from", "2024-04", "--until", "2024-04", "--mirror", server.url)
    [row] = download(*options)
    results = read_raw(empty.raw)["market_results"].filter(month=date(2024, 4, 1), locality="NYCA")
    assert (row["status"], results["strip_price"].item()) == ("added", kept)
    assert bool(row["detail"]) == bool(download(*options, "--dry-run")) == stays_open


def test_a_name_with_spaces_for_hyphens_is_found(server, download, report):
    server.answers[f"{REPORTS}-July-2024.xlsx".replace("-", "%20")] = report(7)
    rows = download("market_report", "--from", "2024-07", "--mirror", server.url)
    assert statuses(rows) == ["added"]


def test_load_is_fetched_by_month(empty, server, download):
    path = "/public/csv/palIntegrated/20240701palIntegrated_csv.zip"
    server.answers[path] = zipped([1, 2], report="palIntegrated")
    assert statuses(download("load", "--from", "2024-07", "--mirror", server.url)) == ["added"]
    assert read_raw(empty.raw)["hourly_load"]["load_mw"].to_list() == [7000] * 48
