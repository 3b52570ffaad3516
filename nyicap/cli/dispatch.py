"""The command `dispatch`, which runs one plant against hourly prices."""

import math
from pathlib import Path
from typing import Any

import click

from nyicap.cli._shared import FILE, format_option, print_rows, progress


class _Number(click.FloatRange):
    name = "number"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        if not math.isfinite(number := super().convert(value, param, ctx)):
            self.fail(f"expected a finite number, found {value}", param, ctx)
        return number

    def _describe_range(self) -> str:
        return super()._describe_range() if self.min is not None else ""


class _PriceOrFile(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    name = "price|file"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float | Path:
        try:
            float(value)
        except ValueError:
            return Path(value)
        return _Number(0).convert(value, param, ctx)


@click.command()
@click.option(
    "--prices",
    type=FILE,
    multiple=True,
    required=True,
    help="Hourly prices: NYISO's CSV or zip, a table of your own, or a folder. May be repeated.",
)
@click.option("--zone", required=True, help="Load zone, such as J or N.Y.C.")
@click.option(
    "--market",
    type=click.Choice(["day_ahead", "real_time"]),
    help="Which of the prices to trade at. Default: day_ahead if they hold any.",
)
@click.option("--hours", type=_Number(0, 200, min_open=True), help="Battery: its duration.")
@click.option(
    "--efficiency-pct",
    type=_Number(0, 100, min_open=True),
    help="Battery: round-trip efficiency, with the loss taken on charging. Default: 85.",
)
@click.option(
    "--reserves", type=_PriceOrFile(), help="Battery: price of spinning reserve, in $/MWh."
)
@click.option(
    "--real-time",
    type=FILE,
    multiple=True,
    help="Battery: real-time prices at which it may deviate from its day-ahead schedule.",
)
@click.option(
    "--real-time-pct",
    type=_Number(0, 100),
    help="Battery: the share of the best deviations that it makes. Default: 100.",
)
@click.option("--cost-mwh", type=_Number(), help="Thermal unit: its whole running cost.")
@click.option("--heat-rate", type=_Number(3, 60), help="Thermal unit: in MMBtu/MWh.")
@click.option("--gas", type=_PriceOrFile(), help="With --heat-rate: price of gas, in $/MMBtu.")
@click.option("--oil", type=_PriceOrFile(), help="With --heat-rate: price of oil, in $/MMBtu.")
@click.option(
    "--carbon", type=_PriceOrFile(), help="With --heat-rate: RGGI's price, in $/short ton."
)
@click.option("--start-cost-mw", type=_Number(0), help="Thermal unit: cost of a start, in $/MW.")
@click.option("--min-run-hours", type=click.IntRange(1, 8760), help="Thermal unit: shortest run.")
@click.option("--variable-cost-mwh", type=_Number(0), help="Either: a further cost of each MWh.")
@format_option
def dispatch(output_format: str, **options: Any) -> None:
    """Dispatch one plant against hourly prices, and print its monthly net revenue.

    Give --hours for a battery, and --cost-mwh or --heat-rate for a thermal unit. It has no other
    revenue or cost unless an option asks. Needs no workspace.
    """
    from nyicap.energy.dispatch.single import Request, dispatch_plant
    from nyicap.errors import count

    rows = dispatch_plant(Request(**options))
    print_rows(rows, output_format, decimals=3)
    total = float(rows["net_eas_kw_month"].sum())
    progress(f"${total:,.2f}/kW in {count(rows.height, 'month')}")
