"""Read prices of power, reserves, fuel and carbon: NYISO's files and users' own tables."""

import polars as pl

from nyicap.inputs.readers.reading import SeriesFile
from nyicap.schemas.energy import CARBON_PRICES, FUEL_PRICES
from nyicap.schemas.table import Table


def read_prices(table: Table, sources: list[SeriesFile]) -> pl.DataFrame:
    """Return one table from all its files, validated, with what they repeat read once.

    It has the declared columns, `file` and `file_row`.
    """
    from nyicap.inputs.readers.prices import fuels, hourly  # They load DuckDB.

    if table.name in (FUEL_PRICES.name, CARBON_PRICES.name):
        return fuels.read_fuel_prices(table, sources)
    return hourly.read_hourly_prices(table, sources)
