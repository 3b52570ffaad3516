"""Make the shipped summaries of raw/costs/ again: python -m nyicap.energy WORKSPACE."""

import math
from pathlib import Path

import click
import polars as pl

from nyicap.energy.dispatch.fleet import dispatch_fleet
from nyicap.energy.dispatch.hours import coverage
from nyicap.energy.dispatch.workspace import TABLES_READ, dispatch_inputs
from nyicap.energy.economics.plants import PlantParameters, listed_units
from nyicap.inputs.readers.raw import read_raw
from nyicap.inputs.selection import Inputs
from nyicap.schemas import energy

_FIRST_YEAR = 2019
_PEAKING_PLANTS = ("battery_2h", "gas_turbine")


@click.command()
@click.argument("workspace", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--edition", default="2025", help="The folder of raw/costs/ to write to.")
def main(workspace: Path, edition: str) -> None:
    """Summarize WORKSPACE's prices, heat rates and generators into its raw/costs/."""
    raw, folder = workspace / "raw", workspace / "raw" / "costs" / edition
    rates = heat_rates(dispatch_inputs(read_raw(raw, TABLES_READ)))
    if rates.height:
        rates.write_csv(folder / "plant_parameters_heat_rates.csv", float_precision=2)
    inputs = dispatch_inputs(read_raw(raw, TABLES_READ))
    # Zones must be comparable, so a typical year has only the months that all of them have.
    used = coverage(inputs["energy_prices"]).filter("is_used", market=energy.DAY_AHEAD)
    common = used.filter(pl.len().over("month") == pl.n_unique("zone"))["month"].to_list()
    results = dispatch_fleet(inputs, progress=True, typical_from=common, first_year=_FIRST_YEAR)

    margins = results[energy.DISPATCH_MARGINS.name].filter(pl.col("ptid").is_null()).drop("ptid")
    margins = margins.sort("zone", "technology", "kind", "year", "schedule_pct")
    whole = pl.col("schedule_pct", "output_hours").round().cast(pl.Int64)
    margins.with_columns(whole).write_csv(folder / "energy_margins.csv", float_precision=2)

    zones = inputs["energy_zones"].drop_nulls("locality")["zone"].to_list()
    revenues = energy.PLANT_REVENUES.conform(results[energy.DISPATCH_REVENUES.name]).filter(
        pl.col("zone").is_in(zones), pl.col("technology").is_in(_PEAKING_PLANTS)
    )
    revenues.sort("zone", "technology", "month").write_csv(
        folder / "plant_revenues.csv", float_precision=3, date_format="%Y-%m"
    )
    click.echo(results[energy.DISPATCH_CHECK.name].write_csv(float_precision=0), nl=False)


def heat_rates(inputs: Inputs) -> pl.DataFrame:
    """Return rows of plant_parameters: the units' mean heat rate, weighted by capability."""
    units = listed_units(inputs, PlantParameters(inputs), "generators").values()
    known = pl.DataFrame(
        [
            (*unit.plant[:3], unit.heat_rate_mmbtu_mwh, unit.capability_mw)
            for unit in units
            if not math.isnan(unit.heat_rate_mmbtu_mwh)
        ],
        schema=["zone", "technology", "kind", "rate", "mw"],
        orient="row",
    )
    if known.is_empty():
        return known
    key = ("technology", "kind", "zone")
    means = known.group_by(key).agg(value=pl.col("rate").dot("mw") / pl.sum("mw")).sort(key)
    return means.select(pl.lit("heat_rate_mmbtu_mwh").alias("parameter"), pl.all())


if __name__ == "__main__":
    main()
