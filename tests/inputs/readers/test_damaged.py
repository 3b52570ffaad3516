"""Whatever the damage, a reader gives a valid table or an InputError: never anything else."""

import contextlib
import io
import random
import zipfile
from datetime import date, datetime

import pytest
from inputs.readers import nyiso_layouts as layouts
from inputs.readers import workbook_builders as build

from nyicap.errors import InputError
from nyicap.inputs.readers import nyiso
from nyicap.inputs.readers.files import find_tables, read_file
from nyicap.inputs.readers.provenance import read_provenance
from nyicap.inputs.readers.sheets import Percent, Sheet, clean, trimmed
from nyicap.schemas.registry import INPUT_TABLES
from nyicap.schemas.validate import validate
from nyicap.schemas.workbooks import GENERATORS

TRIALS = 40
JUNK = [
    *(None, "", "-", "x", "#REF!", "NaN", "-inf", "1e999", "1,2,3", "5%", "(", '"', "Total", "²"),
    *("0/0/0", "May 0", "2024-25", "9999-99", "٣", "\u2028", "Year", "Date", "NYCA", "9" * 400),
    *(0, -1, 0.5, 2024, 1e300, True, date(1900, 1, 1), date(9999, 12, 31)),
]


def curves():
    header = ["first_month", "last_month", "locality", "icap_reference_price", "zero_crossing_pct"]
    rows = [[date(y, 5, 1), date(y, 10, 31), "NYC", 17.37, 118] for y in (2024, 2025, 2026)]
    return {"published_curves": [header, *rows]}


LAYOUTS = [
    layouts.split_generators,
    layouts.old_generators,
    layouts.forecasts,
    layouts.market_report,
    layouts.queue,
    layouts.peaker_rule,
]


def refuses(data, name):
    try:
        for reading in find_tables(data, name, tuple(INPUT_TABLES.values())):
            validate(reading.frame, reading.table)
    except InputError as error:
        assert str(error).startswith(name)
        return True
    return False


def damage_bytes(data, rng):
    start = rng.randrange(len(data))
    end = start + rng.choice([1, 2, 8, 64])
    return rng.choice(
        [
            data[:start],
            data[:start] + data[end:],
            data[:start] + rng.randbytes(end - start) + data[end:],
            data[:start] + b"\xff" * (end - start) + data[end:],
            data[:end] + data[start:],
        ]
    )


def damage_a_part(data, rng):
    """A sound archive that holds damaged XML."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(packed, "w") as target:
        victim = rng.choice([name for name in source.namelist() if name.startswith("xl/")])
        for name in source.namelist():
            part = source.read(name)
            target.writestr(name, damage_bytes(part, rng) if name == victim else part)
    return packed.getvalue()


def damage_cells(sheets, rng):
    for _ in range(rng.choice([1, 1, 3])):
        rows = rng.choice(list(sheets.values()))
        row = rng.choice(rows or [[]])
        action, place = rng.random(), rng.randrange(len(row) or 1)
        if action < 0.7:
            row[place : place + 1] = [rng.choice(JUNK)]
        elif action < 0.8:
            rows.insert(rng.randrange(len(rows) + 1), list(row))
        elif action < 0.9:
            del rows[rng.randrange(len(rows) or 1) :: rng.choice([1, 99])]
        else:
            for cells in rows:
                del cells[place : place + 1]
    return sheets


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [("csv", damage_bytes), ("xls", damage_bytes), ("xlsx", damage_bytes), ("xlsx", damage_a_part)],
)
def test_damaged_bytes(tmp_path, suffix, damage):
    path = build.write_book(tmp_path / f"published_curves.{suffix}", curves())
    data, rng = path.read_bytes(), random.Random(1)
    assert not refuses(data, path.name)
    assert sum(refuses(damage(data, rng), path.name) for _ in range(3 * TRIALS)) > TRIALS


def test_damaged_cells_of_a_tidy_table(tmp_path):
    path, rng = tmp_path / "published_curves.xls", random.Random(2)
    books = (build.write_book(path, damage_cells(curves(), rng)) for _ in range(2 * TRIALS))
    assert sum(refuses(book.read_bytes(), path.name) for book in books) > 5


def as_sheets(book):
    """What opening the workbook would give, without the time that writing it takes."""

    def cell(value):
        if isinstance(value, build.Formatted):
            return Percent(value.value * 100)
        if isinstance(value, date):
            return datetime(value.year, value.month, value.day)
        return float(value) if type(value) is int else clean(value) if type(value) is str else value

    return [
        Sheet("book.xlsx", name.strip(), [trimmed([cell(value) for value in row]) for row in rows])
        for name, rows in book.items()
    ]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_damaged_cells_of_nyisos_layouts(layout):
    rng, accepted, refused = random.Random(2), 0, 0
    for _ in range(2 * TRIALS):
        try:
            found = nyiso.recognise(as_sheets(damage_cells(layout(), rng)))
            accepted += sum(reading.frame.height > 0 for reading in found)
        except InputError as error:
            assert str(error).startswith("book.xlsx")
            refused += 1
    assert min(accepted, refused) > 1


def test_damage_to_a_unit_never_changes_the_fleets_capability_unnoticed(tmp_path, warned):
    path, rng, silent = tmp_path / "units.csv", random.Random(4), 0
    for _ in range(2 * TRIALS):
        rows = layouts.unit_sheet()
        rows[8:12] = damage_cells({"": rows[8:12]}, rng)[""]
        warned.clear()
        with contextlib.suppress(InputError):
            units = read_file(build.write_book(path, {"": rows}), (GENERATORS,)).frame
            if not warned:
                silent += 1
                sums = units["summer_capability_mw", "winter_capability_mw"].sum().row(0)
                assert sums == (1473.5, 1524.0)
    assert silent > 10


def test_damaged_provenance():
    data = b"source: NYISO\nedition: 2024.10\nbasis: published\nfiles:\n  a.csv: {basis: assumed}\n"
    assert read_provenance(data, "provenance.yaml").edition == "2024.10"
    rng = random.Random(3)
    for _ in range(10 * TRIALS):
        with contextlib.suppress(InputError):
            read_provenance(damage_bytes(data, rng), "provenance.yaml")
