"""Whatever a result page or a YAML file holds, it is read or refused with a clear error."""

import random
import re

import pytest
from inputs.readers import result_pages as pages

from nyicap.errors import InputError
from nyicap.inputs.readers import notices
from nyicap.inputs.readers.files import find_tables
from nyicap.inputs.readers.provenance import read_provenance
from nyicap.inputs.scenario import load_scenario
from nyicap.inputs.shipped import SHIPPED
from nyicap.schemas.reconciliation import FORWARD_AUCTIONS
from nyicap.schemas.workbooks import MARKET_RESULTS
from nyicap.warehouse.downloads import read_downloads
from nyicap.warehouse.workspace import Workspace

ROUNDS = 200
ANY = [b"", b"\0", b"\xff", b"\n", b"-", b"0", b"1e999", b"9" * 400, b"nan", "\u00b2".encode()]
HTML = rb"""<tr> <td> </tr> </table> <!-- <![x <script> < &#9999999999; % NYC Total 00/0000 12/2200
    1e-320 -5 Dec""".split()
YAML = rb"""[ ] { } : ? &a *a << !!set !!binary !!int !!float !!timestamp !!bool !!seq !!map !!omap
    ~ = 2026-13-45 0x 1:2:3 .inf [] {} [[1]] {1:2} "\ud800" "\UFFFFFFFF" --- | true""".split()
SCENARIO = b"""\
format: 1
years: {from: 2026, until: 2028}
description: Mine
inputs: {peak_forecast: latest, areas: 2025}
peaking_plant: gas_turbine
as_of: 2026-07-20
fleet: {completion_pct: 30, sales: [{name: HQ, icap_mw: -5, months: [1, 2]}]}
resources:
  retire:
    - {zone: J, icap_mw: 400, from: 2027-05, seasons: winter}
demand:
  - localities: [NYC]
    scale: {peak_mw: 1.1}
"""
DOWNLOADS = b"""\
- &first {url: 'http://127.0.0.1/a.csv', file: raw/a.csv, retries: 2}
- {<<: *first, file: raw/b.csv}
- {source: market_report, first_month: 2024-01, last_month: 2024-02, folders: {2024: 7}}
"""


def damaged(sample, pieces, seed):
    """Yield copies of the sample with a few words changed or moved, and some that are noise."""
    chance, words = random.Random(seed), re.findall(rb"[\w./$,-]+|[^\w./$,-]", sample)
    for _ in range(ROUNDS):
        copy = list(words)
        for _ in range(chance.choice([1, 1, 2, 5])):
            at, piece = chance.randrange(len(copy)), chance.choice([*ANY, *pieces])
            copy[at] = chance.choice([piece, piece + b" " + copy[at], chance.choice(words)])
        whole = b"".join(copy)
        cut = chance.randrange(len(whole))
        yield chance.choices([whole, whole[:cut], whole[:cut] + chance.randbytes(99)], [8, 1, 1])[0]


def read_page(content, _):
    for reading in find_tables(content, "page.html", (MARKET_RESULTS, FORWARD_AUCTIONS)):
        assert reading.frame.select(reading.table.key).is_unique().all()


def read_scenario(content, folder):
    (folder / "mine.yaml").write_bytes(content)
    assert load_scenario(folder, "mine").checksum


def read_origins(content, _):
    read_provenance(content, "provenance.yaml")


def read_list(content, folder):
    (folder / "downloads.yaml").write_bytes(content)
    read_downloads(Workspace(folder))


SAMPLES = {
    "spot": (read_page, pages.spot(), HTML),
    "monthly": (read_page, pages.monthly(), HTML),
    "scenario": (read_scenario, SCENARIO, YAML),
    "provenance": (
        read_origins,
        (SHIPPED / "raw/market/auctions/provenance.yaml").read_bytes(),
        YAML,
    ),
    "downloads": (read_list, DOWNLOADS, YAML),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_is_read_or_refused(tmp_path, name):
    (read, sample, pieces), outcomes = SAMPLES[name], set()
    with notices.collected():
        read(sample, tmp_path)
        for content in damaged(sample, pieces, name):
            try:
                read(content, tmp_path)
                outcomes.add("read")
            except InputError as error:
                assert error.file and str(error).encode()
                outcomes.add("refused")
    assert outcomes == {"read", "refused"}


def multiplied(form, first="[1, 1]"):
    """Twelve anchors, each of which holds the one before nine times."""
    levels = (f"&a{n + 1} " + form.format(", ".join([f"*a{n}"] * 9)) for n in range(12))
    return f"[&a0 {first}, {', '.join(levels)}]"


@pytest.mark.parametrize("read", [read_scenario, read_origins, read_list])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"? {multiplied('[{}]')}\n: 1", "over 100,000 values"),
        (f"a: {multiplied('{{<<: [{}]}}', '{b: 1}')}", "over 100,000 values"),
        (f"a: {multiplied('[{}]', 'x' * 3000)}", "aliases make it over 1,000,000 bytes"),
        ("a: &a [*a]", "lies within itself"),
        ("? [1]\n: 1", "expected a word as the key"),
        ("- " * 5000, "nested over 30 levels"),
        (f"a: [&a0 1, {', '.join(f'&a{n + 1} [*a{n}]' for n in range(99))}]", "nested over 30"),
        ("a: " + "1:" * 3000 + "1", "a value of over 4,000 characters"),
    ],
    ids=["key", "merge", "text", "loop", "list", "deep", "deep by alias", "long"],
)
def test_yaml_that_would_grow_without_bound_is_refused(tmp_path, read, text, cause):
    with pytest.raises(InputError, match=f"line 1: .*{cause}"):
        read(text.encode(), tmp_path)


@pytest.mark.parametrize(
    ("start", "piece", "cause"),
    [
        (b"<a ", b"b ", "damaged in line 2"),
        (b"", b"<td>", "too large"),
        (b"", b"x" * 30, "too large"),
    ],
)
def test_a_page_that_would_take_long_or_much_memory_is_refused(start, piece, cause):
    with pytest.raises(InputError, match=cause):
        read_page(pages.spot().replace(b"<body>", b"<body>" + start + piece * 150_000), None)
