"""Read prices of power, reserves, fuel and carbon: NYISO's files and users' own tables."""

import polars as pl

from nyicap.inputs.readers.prices.labels import tables_in
from nyicap.inputs.readers.reading import SeriesFile, SeriesReader
from nyicap.schemas.energy import CARBON_PRICES, FUEL_PRICES, SERIES_TABLES
from nyicap.schemas.table import Table


def read(table: Table, sources: list[SeriesFile]) -> pl.DataFrame:
    """One table from all its files, with what they repeat read once."""
    from nyicap.inputs.readers.prices import fuels, hourly  # They load DuckDB.

    if table.name in (FUEL_PRICES.name, CARBON_PRICES.name):
        return fuels.read_fuel_prices(table, sources)
    return hourly.read_hourly_prices(table, sources)


READER = SeriesReader(SERIES_TABLES, tables_in, read)
