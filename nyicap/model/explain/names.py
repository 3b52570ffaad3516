"""Put the names that the model makes for resources, such as "B ST NG", into plain words.

A name that a table or a scenario gave, such as "Empire Wind 1", stays as it is.
"""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import date
from functools import lru_cache

#: The Gold Book's codes of unit types and fuels.
_UNIT_TYPES = {
    "CC": "combined cycles",
    "CG": "cogeneration plants",
    "CT": "combined cycles' turbines",
    "CW": "combined cycles' steam units",
    "ES": "storage",
    "FC": "fuel cells",
    "GT": "combustion turbines",
    "HY": "hydro plants",
    "IC": "engines",
    "JE": "jet engines",
    "NB": "boiling-water reactors",
    "NP": "pressurized-water reactors",
    "PS": "pumped storage",
    "PV": "solar plants",
    "ST": "steam turbines",
    "WT": "wind farms",
}
_FUELS = {
    "BAT": "battery",
    "BIT": "coal-fired",
    "BUT": "butane-fired",
    "COL": "coal-fired",
    "FO2": "No. 2 oil",
    "FO4": "No. 4 oil",
    "FO6": "No. 6 oil",
    "FW": "flywheel",
    "JF": "jet-fuel",
    "KER": "kerosene",
    "LBW": "onshore",
    "MTE": "landfill-gas",
    "NG": "gas-fired",
    "OSW": "offshore",
    "REF": "refuse-fired",
    "WD": "wood-fired",
} | dict.fromkeys(("SUN", "UR", "WAT", "WND"), "")
_TECHNOLOGIES = {
    "combined_cycle": "combined cycles",
    "engine": "engines",
    "fuel_cell": "fuel cells",
    "gas_turbine": "gas turbines",
    "hvdc": "HVDC lines",
    "hydro_pondage": "hydro with pondage",
    "hydro_run_of_river": "run-of-river hydro",
    "import": "imports",
    "jet_engine": "jet engines",
    "oil_peaker": "oil peakers",
    "other": "other plants",
    "scr": "demand response (SCRs)",
    "SCRs": "demand response (SCRs)",
    "steam_solid_fuel": "solid-fuel steam turbines",
    "steam_turbine": "steam turbines",
    "udr": "UDR lines",
}

_ZONE = r"(?P<zone>[A-K](?:-[A-K])?|ROS|GHI|LHV)"
_CODED = re.compile(rf"{_ZONE} (?P<type>{'|'.join(_UNIT_TYPES)}) (?P<fuel>[A-Z0-9]{{2,3}})")
_PROPOSED = re.compile(
    rf"{_ZONE} (?P<type>.+?)(?: (?P<hours>[\d.]+)h)? (?P<month>\d{{4}}-(?:0[1-9]|1[0-2]))"
    r"(?P<repeat> \(\d+\))?"
)
# Not any word, since a user's "A battery" need not be in zone A.
_TECHNOLOGY = "|".join([*_TECHNOLOGIES, "nuclear", "solar", "[a-z]+_[a-z0-9_]+"])
_BY_TECHNOLOGY = re.compile(
    rf"(?P<lead>New |Contracted )?{_ZONE} (?P<technology>{_TECHNOLOGY})(?: (?P<year>\d{{4}}))?"
)
_UNIT = r"(?:[A-Z]{2} ?|Unit |#)?\d{1,2}[A-Z]?(?:-\d{1,2})?"
_UNITS = re.compile(rf"(?P<plant>.+?) {_UNIT}(?P<more>(?:,| through| and| &) {_UNIT})*")


def technology_words(technology: str) -> str:
    """Return a technology such as battery_4h as words for its plants, without a capital."""
    if battery := re.fullmatch(r"battery_(\d+)h", technology):
        return f"{battery[1]}-hour batteries"
    return _TECHNOLOGIES.get(technology, technology.replace("_", " "))


def plain_name(resource: str) -> str:
    """Return a resource's name in plain words, as "Gas-fired steam turbines in zone B"."""
    return "".join(_in_words(resource))


def plant_names(resources: Iterable[str]) -> dict[str, str]:
    """Return for each resource the plain name of its plant, under which to add up its units.

    "Gowanus 2-1 through 2-8" and "Gowanus 3-1 through 3-8" both give "Gowanus", and a zone's
    unnamed projects of one type share a name. A unit with no sibling here keeps its number.
    """
    plants = {resource: _plant(resource) for resource in resources}
    sizes = Counter(plant for plant, _ in plants.values())
    return {
        resource: resource if is_one_unit and sizes[plant] == 1 else plant
        for resource, (plant, is_one_unit) in plants.items()
    }


def _plant(resource: str) -> tuple[str, bool]:
    """Return a resource's plant, and whether its name is that of one numbered unit."""
    name, _ = _in_words(resource)
    if name == resource and (units := _UNITS.fullmatch(resource)):
        return units["plant"], not units["more"]
    return name, False


@lru_cache(4096)
def _in_words(resource: str) -> tuple[str, str]:
    """Return what a resource is and where, and then what tells it from others like it."""
    when = ""
    if found := _CODED.fullmatch(resource):
        what = f"{_FUELS.get(found['fuel'], found['fuel'])} {_UNIT_TYPES[found['type']]}".strip()
    elif found := _PROPOSED.fullmatch(resource):
        hours = f"{found['hours']}-hour " if found["hours"] else ""
        what = f"proposed {hours}{found['type'].lower().replace('+', ' with ')}"
        when = f", for {date.fromisoformat(found['month'] + '-01'):%b %Y}{found['repeat'] or ''}"
    elif found := _BY_TECHNOLOGY.fullmatch(resource):
        what = (found["lead"] or "") + technology_words(found["technology"])
        when = f", built in {found['year']}" if found["year"] else ""
    else:
        return resource, ""
    return f"{what[0].upper()}{what[1:]} in {_zone_words(found['zone'])}", when


def _zone_words(zone: str) -> str:
    if zone in ("ROS", "GHI", "LHV"):
        return "zones A to F" if zone == "ROS" else "zones G to I"
    return f"zones {zone.replace('-', ' to ')}" if "-" in zone else f"zone {zone}"
