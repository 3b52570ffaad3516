"""The scenario and the inputs of the outlook as of April 2020."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path

import polars as pl

from nyicap.inputs.editions import latest_rows, public_rows
from nyicap.inputs.readers.raw import read_raw
from nyicap.inputs.readers.reading import sheet_tables
from nyicap.inputs.scenario import Scenario, extend_scenario, load_scenario
from nyicap.inputs.scenario.base import Section
from nyicap.inputs.scenario.uncertainty import Uncertainty
from nyicap.inputs.selection import Frames, Inputs, select_inputs
from nyicap.inputs.shipped import SHIPPED
from nyicap.market.periods import MONTHS_IN_YEAR, add_months, capability_year
from nyicap.schemas.registry import INPUT_TABLES

FOLDER = Path(__file__).with_name("april_2020")
#: The capability year whose requirements and curves had just been set.
YEAR = 2020
_OF_LATER_YEARS = (
    *("technologies", "unit_types", "eford", "exit_rules", "gap_parameters", "neighbors"),
    *("plant_parameters", "energy_zones", "energy_margins", "plant_revenues", "demand_parameters"),
)
_OF_FLOORS = ("transmission_limit_mw", "offshore_wind_security_pct", "floor_headroom_pct")


def sheet_frames(workspace: Path) -> Frames:
    """Return a workspace's input tables, without the long series."""
    return read_raw(workspace / "raw", sheet_tables(INPUT_TABLES.values()))


def todays_outlook() -> Scenario:
    return load_scenario(SHIPPED / "scenarios", "outlook")


def outlook_2020(changes: Mapping[str, object] | None = None) -> tuple[Scenario, Inputs]:
    """Return the scenario, with today's uncertainty moved back to its years, and its inputs."""
    scenario = extend_scenario(FOLDER, "outlook_2020", changes or {})
    today, raw = sheet_frames(SHIPPED), sheet_frames(FOLDER)
    assert scenario.as_of
    for name, rows in _from_later_years(today).items():
        as_then = rows.with_columns(edition=pl.lit(str(YEAR)), public_on=scenario.as_of)
        raw[name] = pl.concat([raw[name], as_then])
    for name in ("areas", "zones", "published_curves"):
        raw[name] = public_rows(name, today[name], scenario.as_of)
    if (uncertainty := todays_outlook().uncertainty) and scenario.uncertainty:
        projects = uncertainty.projects | scenario.uncertainty.projects
        uncertainty = uncertainty.model_copy(update={"projects": projects})
        years = capability_year(max(today["published_curves"]["first_month"])) - YEAR
        scenario = scenario.model_copy(update={"uncertainty": moved_back(uncertainty, years)})
    return scenario, select_inputs(scenario, raw)


def _from_later_years(today: Frames) -> Frames:
    """Return the tables that were not public in April 2020, and that nothing older can replace.

    Costs are cut to those of 2019. plant_revenues has to be there, but moves no figure. Neighbours'
    prices and the floors' figures serve only a change that switches trade or the floors on.
    """
    tables = {name: latest_rows(name, today[name]) for name in _OF_LATER_YEARS}
    margins = tables["energy_margins"].filter(year=YEAR - 1)
    floors = tables["demand_parameters"].filter(pl.col("parameter").is_in(_OF_FLOORS))
    return tables | {
        "plant_parameters": tables["plant_parameters"].filter(pl.col("year").fill_null(0) < YEAR),
        # A row without a year serves for every year.
        "energy_margins": margins.with_columns(year=pl.lit(None, pl.Int64)),
        "neighbors": tables["neighbors"].filter(pl.col("name") != "Hudson Transmission"),
        "demand_parameters": floors.with_columns(year=pl.lit(None, pl.Int64)),
    }


def moved_back(uncertainty: Uncertainty, years: int) -> Uncertainty:
    """Return the same drivers, with each of their dates this many years earlier."""

    def moved(driver: Section) -> Section:
        earlier = {
            key: add_months(month, -years * MONTHS_IN_YEAR)
            for key, month in driver
            if isinstance(month, date) and date.min < month < date.max
        }
        return driver.model_copy(update=earlier)

    kinds = {
        kind: {name: moved(driver) for name, driver in drivers.items()}
        for kind, drivers in uncertainty
        if isinstance(drivers, dict)
    }
    return uncertainty.model_copy(update=kinds)
