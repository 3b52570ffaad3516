"""`nyicap init --upgrade`, on the files that the first release (commit 1b3da36) made."""

import shutil
import tarfile
from pathlib import Path

import pytest
from click.testing import CliRunner

import nyicap
from nyicap.cli import main
from nyicap.inputs.readers.raw import read_raw
from nyicap.inputs.shipped import SHIPPED
from nyicap.warehouse import upgrade
from nyicap.warehouse import workspace as folder
from nyicap.warehouse.upgrade import upgrade_notice
from nyicap.warehouse.workspace import Workspace

PEAKS = "raw/gold_book/study-2021/peak_forecast.csv"
NEW_PEAKS = "raw/gold_book/study-2021/more.csv"


def first_release(root):
    with tarfile.open(Path(__file__).parents[1] / "release/1b3da36/inputs.tar.xz") as archive:
        archive.extractall(root, filter="data")
    return Workspace(root)


def files(root):
    paths = (path for path in root.rglob("*") if path.is_file() and ".locks" not in path.parts)
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in paths}


def edit(workspace, file, old="", new="# Mine\n"):
    text = (workspace.root / file).read_text(encoding="utf-8")
    assert old in text
    workspace.write(file, text.replace(old, new, 1).encode())


def init(workspace, *options, exit_code=0):
    done = CliRunner().invoke(main, ["init", str(workspace.root), *options], catch_exceptions=False)
    assert done.exit_code == exit_code, done.output
    return done.output


@pytest.fixture
def release(tmp_path, monkeypatch):
    """The shipped files of a small release, which a test edits to make the next one."""
    source = first_release(tmp_path / "release")
    for path in source.scenarios.iterdir():
        if path.stem not in ("baseline", "tdi"):
            path.unlink()
    shutil.rmtree(source.raw / "bsm")
    for module in (folder, upgrade):
        monkeypatch.setattr(module, "SHIPPED", source.root)
    return source


@pytest.fixture
def mine(release, tmp_path):
    workspace = Workspace(tmp_path / "mine")
    workspace.init()
    return workspace


def test_the_stored_checksums_are_those_of_the_first_release(tmp_path):
    old = first_release(tmp_path)
    assert old.unedited_shipped(files(old.root)) == set(folder.ShippedRecord.read(old.root).files)
    assert set(files(old.root)) == set(folder.ShippedRecord.read(old.root).files)


def test_a_first_release_workspace_gets_todays_files_and_keeps_its_own(tmp_path, monkeypatch):
    # To save time. The other scenarios come out as shipped, and other tests run those.
    monkeypatch.setattr("nyicap.warehouse.build.trial.scenario_names", lambda _: ["mine", "tdi"])
    old = first_release(tmp_path)
    edit(old, PEAKS, "10626.7", "10700")
    edit(old, "scenarios/tdi.yaml")
    old.write("scenarios/mine.yaml", b"extends: baseline\nyears: [2026]\n")
    (old.scenarios / "bess_peaker.yaml").unlink()
    before = files(old.root)

    printed = init(old, "--upgrade")
    after, own = files(old.root), (PEAKS, "scenarios/tdi.yaml", "scenarios/mine.yaml")
    assert all(after[file] == before[file] for file in own)
    assert f"{PEAKS}: you edited it" in printed and "bess_peaker.yaml: you deleted it" in printed
    assert "scenarios/bess_peaker.yaml" not in after
    for file in folder.shipped_files().keys() - {*own, "scenarios/bess_peaker.yaml"}:
        assert after[file] == (SHIPPED / file).read_bytes(), printed
    for file in (file for file in before if before[file] != after.get(file)):
        [copy] = old.root.glob(f"backups/upgrade-*/before/{file}")
        assert copy.read_bytes() == before[file]
    assert upgrade_notice(old) is None
    assert "nothing to upgrade" in init(old, "--upgrade") and files(old.root) == after
    assert nyicap.run(["mine", "outlook"], 2026, workspace=old.root)["scenario"].n_unique() == 2


def test_files_are_added_replaced_and_removed(release, mine):
    assert upgrade_notice(mine) is None
    edit(release, PEAKS, "10626.7", "10700")
    release.write("scenarios/new.yaml", b"extends: baseline\nyears: [2026]\n")
    (release.scenarios / "tdi.yaml").unlink()
    before = files(mine.root)
    assert "nyicap init --upgrade" in upgrade_notice(mine)
    assert "would change 3 files" in init(mine, "--upgrade", "--dry-run")
    assert files(mine.root) == before

    printed = init(mine, "--upgrade")
    assert f"replaced {PEAKS}" in printed and "removed  scenarios/tdi.yaml" in printed
    assert mine.checksums() == release.checksums() and upgrade_notice(mine) is None
    [backup] = mine.root.glob("backups/*/before")
    assert files(backup) == {file: before[file] for file in (PEAKS, "scenarios/tdi.yaml")}


def test_the_users_files_outlast_two_upgrades(release, mine):
    edit(mine, "scenarios/tdi.yaml")
    edit(mine, "raw/gold_book/study-2021/provenance.yaml")
    mine.write("scenarios/new.yaml", b"extends: baseline\n")
    shutil.rmtree(mine.root / "examples")
    before = files(mine.root)
    release.write("scenarios/new.yaml", b"extends: baseline\nyears: [2026]\n")
    release.write("examples/new/offers.csv", b"new")
    release.write(
        NEW_PEAKS, b"load_case,year,season,locality,peak_mw\nlower,2026,summer,NYCA,31000"
    )
    for _ in range(2):
        edit(release, "scenarios/tdi.yaml", new="# Theirs\n")
        printed = init(mine, "--upgrade")
        assert "tdi.yaml: you edited it, and it has a new version" in printed
        assert "new.yaml: your own file has" in printed and "you deleted its folder" in printed
        after = files(mine.root)
        assert all(after[file] == before[file] for file in before.keys() - {folder.MANIFEST})
        assert not (mine.root / "examples").exists()
    newest = max(mine.root.glob("backups/*"))
    assert files(newest)["new/scenarios/tdi.yaml"] == files(release.root)["scenarios/tdi.yaml"]


def test_a_new_scenario_that_needs_a_deleted_one_is_held_back(release, mine):
    (mine.scenarios / "tdi.yaml").unlink()
    release.write("scenarios/child.yaml", b"extends: tdi\n")
    assert "child.yaml: the new one would not work here" in init(mine, "--upgrade")
    assert not (mine.scenarios / "child.yaml").exists() and upgrade_notice(mine) is None
    shutil.copy(release.scenarios / "tdi.yaml", mine.scenarios)
    assert "added    scenarios/child.yaml" in init(mine, "--upgrade")


def test_a_new_edition_does_not_lend_its_source_to_the_users_own(release, mine):
    peaks = files(release.root)[PEAKS].replace(b"clcpa", b"baseline")
    names = ("raw/gold_book/2026/peak_forecast.csv", "raw/gold_book/2026/fleet.csv")
    release.write(names[0], peaks)
    release.write(names[1], files(release.root)["raw/gold_book/2025/fleet.csv"])
    provenance = b"source: NYISO\nbasis: published\nfiles: [peak_forecast.csv, fleet.csv]\n"
    release.write("raw/gold_book/2026/provenance.yaml", provenance)
    mine.write(names[0], peaks.replace(b"10626.7", b"10700"))
    init(mine, "--upgrade")
    basis = dict(read_raw(mine.raw)["input_files"].select("file", "basis").rows())
    assert [basis[name] for name in names] == ["assumed", "published"]
    assert "nothing to upgrade" in init(mine, "--upgrade")


def test_a_new_input_that_clashes_with_the_users_is_held_back(release, mine):
    fleet = files(release.root)["raw/gold_book/2025/fleet.csv"]
    for workspace, name, mw in ((release, "2026", b"380"), (mine, "ours-2026", b"390")):
        workspace.write(f"raw/{name}/fleet.csv", fleet.replace(b"378.6", mw))
        workspace.write(f"raw/{name}/provenance.yaml", b"source: NYISO\nfiles: [fleet.csv]\n")
    assert "raw/2026/fleet.csv: the new one would not work here" in init(mine, "--upgrade")
    assert set(read_raw(mine.raw)["fleet"].filter(edition="2026")["file"]) == {
        "raw/ours-2026/fleet.csv"
    }


def test_an_upgrade_that_would_break_a_users_scenario_changes_nothing(release, mine):
    mine.write("scenarios/mine.yaml", b"extends: tdi\n")
    mine.write("scenarios/draft.yaml", b"extends: nothing\n")
    (release.scenarios / "tdi.yaml").unlink()
    before = files(mine.root)
    printed = init(mine, "--upgrade", exit_code=2)
    assert "scenarios/mine.yaml, line 1" in printed and "draft:" not in printed
    assert files(mine.root) == before
    assert "mine fails with the new files" in init(mine, "--upgrade", "--force")
    assert not (mine.scenarios / "tdi.yaml").exists()


def test_only_an_unedited_shipped_file_counts_as_one(release, mine):
    edit(release, PEAKS, "10626.7", "10700")
    edit(mine, "scenarios/tdi.yaml")
    mine.write("raw/mine.csv", b"a")
    mine.write("dagster.yaml", files(mine.root)["dagster.yaml"].replace(b"\n", b"\r\n"))
    asked = [PEAKS, "scenarios/tdi.yaml", "raw/mine.csv", "raw/absent.csv", "dagster.yaml"]
    assert mine.unedited_shipped(asked) == {PEAKS, "dagster.yaml"}


def test_a_users_file_in_a_checkout_is_not_taken_for_a_shipped_one(release):
    release.write(NEW_PEAKS, b"a")
    assert release.unedited_shipped([PEAKS, NEW_PEAKS]) == {PEAKS}
    assert upgrade_notice(release) is None
    assert "upgrade it with Git" in init(release, "--upgrade", exit_code=2)


def test_a_new_edition_that_takes_the_place_of_an_edit_says_so(mine, release):
    rows = (mine.root / PEAKS).read_text(encoding="utf-8")
    release.write(old := "raw/gold_book/2040/peak_forecast.csv", rows.encode())
    release.write(
        "raw/gold_book/2040/provenance.yaml", b"{source: Ours, files: [peak_forecast.csv]}"
    )
    follows = b"extends: baseline\ninputs: {peak_forecast: latest}\n"
    mine.write("scenarios/follows.yaml", follows)
    init(mine, "--upgrade")
    header, *lines = rows.splitlines()
    line = next(line for line in lines if "NYC," in line and "2026" in line)
    place = header.split(",").index("peak_mw")

    def with_peak(mw):
        cells = line.split(",")
        return ",".join([*cells[:place], mw, *cells[place + 1 :]])

    edit(mine, old, line, with_peak("11001"))
    edit(mine, PEAKS, line, with_peak("11001"))
    release.write("raw/gold_book/2041/peak_forecast.csv", rows.encode())
    said = init(mine, "--upgrade", "--dry-run")
    assert (
        f"{old}: you edited it, but edition 2041 of peak_forecast takes the place of 1 row of it "
        "in follows. Make your change in raw/gold_book/2041/peak_forecast.csv, or pin" in said
    )
    assert f"{PEAKS}: you edited it\n" in said  # The scenarios that read it pin its edition.

    mine.write(old, rows.encode())
    mine.write(own := "raw/gold_book/2040/mine.csv", f"{header}\n{with_peak('11002')}\n".encode())
    assert f"{own}: it is your own, but edition 2041" in init(mine, "--upgrade")
