"""A download never costs the user a good file."""

import pytest
from warehouse.downloads.loopback import Answer

from nyicap.inputs.shipped import SHIPPED

FLEET = "raw/gold_book/2025/fleet.csv"
GOOD = (SHIPPED / FLEET).read_bytes()
LINES = GOOD.splitlines(keepends=True)
BETTER = GOOD.replace(b"378.6", b"378.7")


def listed(workspace, server, files):
    server.answers = {f"/{file}": answer for file, answer in files.items()}
    text = "".join(f"- {{url: '{server.url}/{f}?token=private', file: {f}}}\n" for f in files)
    workspace.write("downloads.yaml", text.encode())


@pytest.fixture
def outlook(empty):
    """The shipped inputs, with one year of the outlook."""
    empty.init()
    for path in empty.scenarios.iterdir():
        if path.name != "outlook.yaml":
            path.unlink()
    text = (empty.scenarios / "outlook.yaml").read_text(encoding="utf-8")
    lines = [line for line in text.splitlines() if not line.startswith("years:")]
    empty.write("scenarios/outlook.yaml", "\n".join([*lines, "years: [2028]"]).encode())
    return empty


def test_a_file_that_would_break_a_scenario_is_refused(outlook, server, download):
    before = outlook.checksums()
    for good, bad in ((b"A,CC", b"Q,CC"), (b"A,CC", b"A,XYZ")):
        listed(outlook, server, {FLEET: GOOD.replace(good, bad, 1)})
        [row] = download(exit_code=2)
        assert row["status"] == "refused" and f"{FLEET}, row 2" in row["detail"]
        assert outlook.checksums() == before


def test_a_bad_file_does_not_hold_up_a_good_one(outlook, server, download):
    other = "raw/gold_book/2025/additions.csv"
    bad = (SHIPPED / other).read_bytes().replace(b",C,", b",Q,", 1)
    listed(outlook, server, {other: bad, FLEET: BETTER})
    assert [row["status"] for row in download(exit_code=2)] == ["refused", "updated"]
    assert (outlook.root / FLEET).read_bytes() == BETTER
    assert (outlook.root / other).read_bytes() == (SHIPPED / other).read_bytes()


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (b"<html>Please sign in</html>", FLEET),
        (b"", "the old file cut short"),
        (LINES[0], "no rows of fleet"),
        (b"".join(LINES[:-1]), "the old file cut short"),
        (b"".join(LINES[:1] + LINES[20:]), "fleet shrank from 65 rows to 46"),
        (Answer(BETTER[:-2], has_length=False), "ends within a line"),
        (Answer(BETTER[: -len(LINES[-1])], has_length=False), "shrank from 65 rows to 64"),
    ],
    ids=range(7),
)
def test_a_file_that_lost_something_is_refused(empty, server, download, answer, message):
    empty.write(FLEET, GOOD)
    listed(empty, server, {FLEET: answer})
    [row] = download(exit_code=2)
    assert message in row["detail"] and "private" not in row["detail"]
    assert (empty.root / FLEET).read_bytes() == GOOD


def test_a_file_may_shrink_for_a_reason(empty, server, download):
    def edition(year, rows):
        return b"edition," + LINES[0] + b"".join(b"%d," % year + row for row in LINES[-rows:])

    empty.write(FLEET, edition(2025, 65))
    for content, options in [
        (edition(2025, 63), []),
        (edition(2026, 40), []),
        (edition(2026, 5), ["--may-shrink"]),
    ]:
        listed(empty, server, {FLEET: content})
        download(*options)
        assert (empty.root / FLEET).read_bytes() == content


def test_the_previous_copy_is_kept_and_the_users_own_for_good(empty, server, download):
    empty.write(FLEET, GOOD)
    versions = [GOOD.replace(b"378.6", mw) for mw in (b"378.7", b"378.8", b"378.9")]
    for content in versions:
        listed(empty, server, {FLEET: content})
        download()
    copies = sorted(empty.root.glob(f"backups/*/{FLEET}"))
    assert [path.read_bytes() for path in copies] == [GOOD, versions[1]]


def test_a_download_may_mend_a_bad_file(empty, server, download):
    empty.write(FLEET, GOOD.replace(b"378.6", b"many") + LINES[1])
    listed(empty, server, {FLEET: GOOD, "raw/2025/fleet.part": GOOD})
    assert [row["status"] for row in download(exit_code=2)] == ["updated", "refused"]
