"""Spell names as the other inputs do, whatever letter case a file has them in."""

import re

import polars as pl

from nyicap.inputs.readers.sheets import squash
from nyicap.schemas.table import Table

#: The localities, by the names that NYISO's files give them.
LOCALITIES = {
    name: locality
    for locality, names in {
        "NYCA": ("nyca", "newyorkcontrolarea"),
        "G-J": ("gj", "ghij", "gtoj", "gjlocality", "gtojlocality"),
        "NYC": ("nyc", "newyorkcity"),
        "LI": ("li", "longisland"),
    }.items()
    for name in names
}
#: The parts of NYCA and of G-J that lie in no smaller locality, and so have those areas' prices.
REST_OF_STATE = ("ros", "restofstate")
_BY_PART = dict.fromkeys(REST_OF_STATE, "NYCA") | dict.fromkeys(("lhv", "lowerhudsonvalley"), "G-J")

_ZONES = {
    "A": "west western",
    "B": "genese genesee genessee",
    "C": "centrl central",
    "D": "north northern",
    "E": "mhkvl mhk mohawk mohawkvalley mohawkval mohawkvly",
    "F": "capitl capital capitol",
    "G": "hudvl hudson hudsonvalley hudsonval hudsonvly hudvalley",
    "H": "millwd millwood",
    "I": "dunwod dunwoodie dunwood",
    "J": "nyc newyorkcity nycity",
    "K": "longil longisland longis longisl li",
}
#: Each load zone's letter, by its squashed names. NYISO numbers the zones' PTIDs in their order.
ZONE_LETTERS = {
    spelling: letter
    for ptid, (letter, names) in enumerate(_ZONES.items(), 61752)
    for name in names.split()
    for own in [letter.lower()]
    for spelt in (own, name, own + name, name + own, f"{name}zone{own}", str(ptid))
    for spelling in (spelt, f"zone{spelt}", f"{spelt}zone")
}


def locality_of(name: str) -> str | None:
    """Return the locality that a name stands for, if it is one of NYISO's."""
    return LOCALITIES.get(squash(name)) or _BY_PART.get(squash(name))


def usual_spelling(column: str, name: str) -> str:
    """Respell a locality, zone, PTID, load case or parameter as the scenarios write it."""
    if column in ("locality", "parent"):
        return locality_of(name) or name
    if column == "zone" and (
        zone := re.fullmatch(r"(?:ZONE )?([A-K](-[A-K])?|\w{3})", name.upper())
    ):
        return zone[1]
    if column == "ptid" and (number := re.fullmatch(r"(\d{1,3})[,. ]?(\d{3})([.,]0)?", name)):
        return number[1] + number[2]  # A spreadsheet took it for a quantity.
    return name.lower() if column in ("load_case", "parameter") else name


def spelt_like(frame: pl.DataFrame, models: list[pl.DataFrame], table: Table) -> pl.DataFrame:
    """Give each name in the frame the letter case that it has in the `models`, if it is there."""
    for name in (column.name for column in table.columns if column.kind == "text"):
        known = {value for model in models for value in model[name].drop_nulls().unique()}
        by_case = {value.casefold(): value for value in sorted(known)}
        changes = {
            value: by_case[value.casefold()]
            for value in frame[name].drop_nulls().unique()
            if value not in known and value.casefold() in by_case
        }
        if changes:
            frame = frame.with_columns(pl.col(name).replace(changes))
    return frame
