import hashlib
import os
import time
from datetime import date

import pytest
from inputs.readers.workbook_builders import write_book

from nyicap.errors import InputError
from nyicap.inputs.readers import files
from nyicap.inputs.readers.raw import raw_files, read_raw
from nyicap.inputs.readers.sheets import read_bytes
from nyicap.schemas.inputs import CAPACITY, EFORD

HEADER = "year,zone,technology,summer_icap_mw,winter_icap_mw\n"
SHIPPED = "raw/git/2020/capacity.csv"


@pytest.fixture
def put(tmp_path):
    def put(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)

    put(SHIPPED, HEADER + "2026,J,wind,1,2\n")
    put(
        "raw/git/2020/provenance.yaml", "source: A study\nbasis: published\nfiles:\n  capacity.csv:"
    )
    return put


@pytest.fixture
def raw(tmp_path, put):
    return tmp_path / "raw"


def listing(raw):
    return read_raw(raw)["input_files"].select("file", "source", "edition", "basis").rows()


def test_rows_and_files_carry_their_provenance(raw):
    tables = read_raw(raw, [CAPACITY, EFORD])
    checksum = hashlib.sha256((raw.parent / SHIPPED).read_bytes()).hexdigest()
    assert tables["capacity"].rows() == [
        (2026, "J", "wind", 1, 2, "2020", "published", SHIPPED, 2, date(2020, 4, 1))
    ]
    assert tables["input_files"].rows() == [
        (SHIPPED, "capacity", "A study", "2020", "published", checksum, 1)
    ]
    assert tables["eford"].is_empty()
    assert raw_files(raw)[SHIPPED] == checksum


def test_litter_is_ignored(raw, put):
    before = raw_files(raw)
    for name in ("~$a.xlsx", ".DS_Store", ".git/x", "a.xlsx.crdownload", "a.part", "README.md"):
        put(f"raw/git/{name}", "junk")
    assert raw_files(raw) == before
    assert len(listing(raw)) == 1


@pytest.mark.parametrize(
    ("name", "edition"),
    [
        ("git/2020/capacity_mine.csv", "2020"),
        ("git/2020/Capacity 2026.csv", "2026"),
        ("git/2027/anything.csv", "2027"),
    ],
)
def test_a_users_file_does_not_inherit_the_folders_label(raw, put, name, edition):
    put(f"raw/{name}", HEADER + "2026,k,WIND,3,4\n")
    assert (f"raw/{name}", "supplied by the user", edition, "assumed") in listing(raw)
    assert (2026, "K", "wind", 3, 4) in read_raw(raw)["capacity"].select(*CAPACITY.schema).rows()


def test_rows_can_give_their_own_edition_and_basis(raw, put):
    rows = "2016-2020,HYDRO,5,published\n2020-2024,HYDRO,6,published\n2020-2024,DIESEL,7,\n"
    put("raw/nerc_eford.csv", "years,unit_type,eford_pct,basis\n" + rows)
    found = [(edition, basis) for file, _, edition, basis in listing(raw) if "eford" in file]
    assert found == [("2016-2020", "published"), ("2020-2024", "assumed")]


def test_a_copy_is_ignored_but_a_clash_between_a_users_files_is_not(raw, put):
    put("raw/git/2020/capacity (1).csv", HEADER + "2026,J,wind,1,2\n")
    assert listing(raw) == [(SHIPPED, "A study", "2020", "published")]
    put("raw/git/2020/capacity (1).csv", HEADER + "2026,J,Wind,1,3\n")
    put("raw/git/2020/capacity (2).csv", HEADER + "2026,J,Wind,1,4\n")
    with pytest.raises(InputError, match=r"duplicate of row 2 of raw/git/2020/capacity \(1\)"):
        read_raw(raw)


def test_a_workbook_can_hold_a_table_on_each_sheet(raw):
    sheets = {
        "Capacity": [HEADER.strip().split(","), [2026, "K", "solar", 5, 5]],
        "EFORd": [["unit_type", "eford_pct"], ["HYDRO", 5]],
    }
    write_book(raw / "mine 2026.xlsx", sheets)
    tables = read_raw(raw)
    assert (tables["capacity"].height, tables["eford"].height) == (2, 1)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("shopping.csv", "fruit,price\napple,1\n", "matches no input table"),
        ("x2026.csv", "year,zone,technology,summer_icap_mw\n", "lacks winter_icap_mw"),
        ("capacity.csv", HEADER + "2026,K,wind,1,1\n", "has no edition. Put a year in its name"),
        ("provenance.yaml", "source: x\nbasis: publishd\n", "line 2, key basis: .*'published'"),
        ("provenance.yaml", "sorce: x\n", "did you mean 'source'"),
        ("provenance.yaml", "source: [x\n", "not valid YAML"),
    ],
)
def test_what_cannot_be_placed_is_an_error(raw, put, name, text, message):
    put(f"raw/{name}", text)
    with pytest.raises(InputError, match=f"raw/{name}.*{message}"):
        read_raw(raw)


def test_a_bad_row_fails_only_its_own_table(raw, put):
    put("raw/eford_2026.csv", "unit_type,eford_pct\nHYDRO,-1\n")
    assert read_raw(raw, [CAPACITY])["capacity"].height == 1
    with pytest.raises(InputError, match="eford_2026"):
        read_raw(raw, [EFORD])


def test_the_same_bytes_are_parsed_once_and_changed_bytes_again(raw, put, monkeypatch):
    read_raw(raw)
    opened, open_sheets = [], files.open_sheets
    monkeypatch.setattr(files, "open_sheets", lambda *a: opened.append(a) or open_sheets(*a))
    read_raw(raw, [CAPACITY])
    assert not opened
    put(SHIPPED, HEADER + "2026,J,wind,8,9\n")
    assert read_raw(raw)["capacity"]["summer_icap_mw"].to_list() == [8]
    assert len(opened) == 1


@pytest.mark.parametrize("has_settled", [False, True])
def test_an_edit_is_seen_though_it_keeps_the_size_and_the_time(raw, put, monkeypatch, has_settled):
    if has_settled:
        monkeypatch.setattr("nyicap.inputs.readers.listing._TICK_NS", 0)
    for icap_mw in (7, 8, 7):
        time.sleep(0.05 if has_settled else 0)  # So that the file system's clock moves on.
        put(SHIPPED, HEADER + f"2026,J,wind,{icap_mw},9\n")
        os.utime(raw.parent / SHIPPED, (0, 0))
        assert read_raw(raw)["capacity"]["summer_icap_mw"].to_list() == [icap_mw]


def test_what_was_read_during_an_edit_is_not_kept(raw, put, monkeypatch):
    def edit_then_read(path, file, *most):
        if file == "raw/provenance.yaml":
            put(file, "edition: 2031")
        return read_bytes(path, file, *most)

    put("raw/eford.csv", "unit_type,eford_pct\nHYDRO,5\n")
    put("raw/provenance.yaml", "edition: 2030")
    with monkeypatch.context() as patch:
        patch.setattr("nyicap.inputs.readers.raw.read_bytes", edit_then_read)
        with pytest.raises(InputError, match=r"provenance\.yaml: changed while it was being read"):
            read_raw(raw)
    put("raw/provenance.yaml", "edition: 2030")
    assert read_raw(raw)["eford"]["edition"].to_list() == ["2030"]


@pytest.mark.parametrize("name", ["raw", "raw/2026", "raw/peak_forecast.csv"])
def test_a_link_whose_target_is_gone_is_an_error(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    try:
        (tmp_path / name).symlink_to(tmp_path / "drive")
    except OSError:
        pytest.skip("this system does not allow links")
    with pytest.raises(InputError, match=f"^{name}: is a link to .*drive, which cannot be reached"):
        read_raw(tmp_path / "raw")


def test_a_table_that_an_edit_leaves_alone_is_kept_and_its_warning_repeated(raw, put, warned):
    put("raw/eford/2030/eford-2031.csv", "unit_type,eford_pct\nHYDRO,5\n")
    before = read_raw(raw)
    put(SHIPPED, HEADER + "2026,J,wind,3,4\n")
    after = read_raw(raw)
    assert after["eford"] is before["eford"] and after["capacity"]["summer_icap_mw"].item() == 3
    assert len(warned) == 2 and all("gives it the edition 2031" in text for text in warned)
