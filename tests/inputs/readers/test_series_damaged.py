"""Any bytes give rows of a series or an InputError that names the file, in bounded memory."""

import io
import random
import re
import struct
import tracemalloc
import zipfile
import zlib
from datetime import date

import pytest
from inputs.readers.test_damaged import JUNK, damage_bytes
from inputs.readers.test_series import EIA_HOURS, EIA_TOP, HENRY

from benchmarks.dispatch import made_up_prices
from nyicap.errors import InputError
from nyicap.inputs.readers.archives import MAX_MEMBERS
from nyicap.inputs.readers.files import find_tables
from nyicap.schemas.registry import INPUT_TABLES

TRIALS = 25
NYISO = "Time Stamp,Name,PTID,LBMP ($/MWHr)\n" + "11/02/2025 01:00,WEST,61752,30.5\n" * 2
TEXTS = [
    NYISO,
    EIA_HOURS.replace(" / ", "\n"),
    "date,hour_ending,tz,J,K\n2025-03-09,1,ET,30,31\n2025-03-09,3,ET,32,33\n",
    "time,zone,load_mw\n2025-11-02 01:00,J,5000\n2025-11-02 01:05,J,5100\n",
    EIA_TOP.replace(" / ", "\n") + f"Week of,{HENRY} $/MMBtu\n01/17/2025,4.2\n01/10/2025,4.1\n",
    "date,period,fuel,price,unit\n2025-01-01,month,ulsd,2.5,$/gal\n2025-02-01,day,rggi,20,$/ton\n",
    "Month,NYCA,NYC\nNov-26,2.50,6.00\n",
]
WORDS = ["hour", "tz", "price", "year", "24:00", "25", "0001-01-01", "2200-12-31 23:00", "$/gal"]


def zipped(files, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return packed.getvalue()


def parquet():
    made_up_prices(date(2025, 11, 2), date(2025, 11, 3), "J").write_parquet(packed := io.BytesIO())
    return packed.getvalue()


def frames(data):
    return [found.frame for found in find_tables(data, "x", tuple(INPUT_TABLES.values()))]


def outcome(data):
    try:
        return "read" if any(frame.height for frame in frames(data)) else "empty"
    except InputError as error:
        assert str(error).startswith("x")
        return "refused"


def damage_cell(data, rng):
    cells = re.split(rb"([,\n])", data)
    for _ in range(rng.choice([1, 1, 3])):
        junk = rng.choice([rng.choice(JUNK) or "", rng.choice(WORDS)])
        cells[2 * rng.randrange(len(cells) // 2)] = str(junk).encode()
    return b"".join(cells)


@pytest.mark.parametrize("text", TEXTS, ids=range(len(TEXTS)))
def test_damaged_text(text):
    data, rng = text.encode(), random.Random(1)
    assert outcome(data) == "read"
    damages = (rng.choice([damage_bytes, damage_cell]) for _ in range(TRIALS))
    assert "refused" in {outcome(damage(data, rng)) for damage in damages}


@pytest.mark.parametrize(
    "make",
    [parquet, lambda: zipped({"a.csv": NYISO}), lambda: zipped({"a.zip": zipped({"b": NYISO})})],
)
def test_damaged_containers(make):
    data, rng = make(), random.Random(2)
    assert outcome(data) == "read"
    assert "refused" in {outcome(damage_bytes(data, rng)) for _ in range(2 * TRIALS)}


@pytest.mark.parametrize("entry", ["a.csv", "xl/workbook.xml"])
def test_an_entry_that_holds_more_than_it_declares_is_not_unpacked(entry):
    data = bytearray(zipped({entry: bytes(20 * 2**20)}))
    for crc_at in (14, data.rindex(b"PK\x01\x02") + 16):
        struct.pack_into("<I", data, crc_at, zlib.crc32(bytes(1000)))
        struct.pack_into("<I", data, crc_at + 8, 1000)
    outcome(bytes(data))  # Loads the libraries.
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="does not unpack to the 1,000 bytes"):
            frames(bytes(data))
        assert tracemalloc.get_traced_memory()[1] < 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: zipped({"a.csv": NYISO}, zipfile.ZIP_BZIP2), "rare method"),
        (lambda: zipped({"a.zip": zipped({"b.zip": zipped({"c.csv": NYISO})})}), "too deep"),
        (lambda: zipped({"a.csv": NYISO}) + b"PK\x01\x02" * MAX_MEMBERS, "20,000 files"),
        (lambda: NYISO.encode() + b"\r" * 5_000_001 + b"x", "5,000,000 rows"),
        (lambda: zipped({"notes.md": "none"}), "holds no"),
        (lambda: ("time,J" + "," * 900 + "\n2025-07-04 01:00,3" + "\n" * 70_000).encode(), "cells"),
    ],
)
def test_limits(make, cause):
    with pytest.raises(InputError, match=cause):
        frames(make())
