"""Which input tables each stage can read, found in its code so that no list goes out of date."""

import re
from functools import cache
from pathlib import Path

from nyicap.schemas.registry import INPUT_TABLES
from nyicap.schemas.table import Table
from nyicap.warehouse.build.case import MODEL
from nyicap.warehouse.storage.checksums import code_files

#: Where each stage's own code starts. The fleet has it all, since prices decide entry and exit.
_ENTRIES = {
    "fleet": (MODEL,),
    "supply": ("nyicap.model.explain.supply",),
    "demand": ("nyicap.model.resolve.demand", "nyicap.energy.economics.going_forward"),
}
#: These, with all that they import, name tables to declare and select them, not to read them.
_BELOW_THE_MODEL = ("nyicap.inputs.selection", "nyicap.schemas.registry")
#: `Inputs` reads these on its callers' behalf.
_ALWAYS = {"areas", "zones", "technologies"}
#: The ways to name a table: "peak_forecast", PEAK_FORECAST.name and PeakForecastRow.
_NAME = re.compile(r"""["']([a-z_\d]+)["']|\b([A-Z_\d]+)\.name\b|\b([A-Z]\w+)Row\b""")


def readable_tables(stage: str) -> list[Table]:
    """Return the input tables that the code of a stage, with all that it imports, names."""
    files = code_files(*_ENTRIES[stage]) - code_files(*_BELOW_THE_MODEL)
    named = _ALWAYS.union(*map(_names_in, files))
    return [table for name, table in INPUT_TABLES.items() if _plain(name) in named]


@cache
def _names_in(path: Path) -> set[str]:
    return {_plain("".join(found)) for found in _NAME.findall(path.read_text(encoding="utf-8"))}


def _plain(name: str) -> str:
    return name.replace("_", "").lower()
