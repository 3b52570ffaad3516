"""Which input tables each stage can read, found in its code so that no list goes out of date."""

import re
from functools import cache
from pathlib import Path

from nyicap.schemas.registry import INPUT_TABLES
from nyicap.schemas.table import Table
from nyicap.warehouse.build.case import MODEL
from nyicap.warehouse.storage.checksums import PACKAGE, code_files

#: Where each stage's own code starts. The fleet has it all, since prices decide entry and exit.
_ENTRIES = {
    "fleet": (MODEL,),
    "supply": ("nyicap.model.explain.supply",),
    "demand": ("nyicap.model.resolve.demand", "nyicap.energy.economics.going_forward"),
}
#: The packages that read a scenario's `Inputs`. Those below them name every table.
_READERS = (PACKAGE / "model", PACKAGE / "energy")
#: `Inputs` reads these on its callers' behalf.
_ALWAYS = {"areas", "zones", "technologies"}
#: The ways to name a table: "peak_forecast", PEAK_FORECAST.name and PeakForecastRow.
_NAME = re.compile(r"""["']([a-z_\d]+)["']|\b([A-Z_\d]+)\.name\b|\b([A-Z]\w+)Row\b""")


def readable_tables(stage: str) -> list[Table]:
    """Return the input tables that the code of a stage, with all that it imports, names."""
    files = (f for f in code_files(*_ENTRIES[stage]) if any(map(f.is_relative_to, _READERS)))
    named = _ALWAYS.union(*map(_names_in, files))
    return [table for name, table in INPUT_TABLES.items() if _plain(name) in named]


@cache
def _names_in(path: Path) -> set[str]:
    return {_plain("".join(found)) for found in _NAME.findall(path.read_text(encoding="utf-8"))}


def _plain(name: str) -> str:
    return name.replace("_", "").lower()
