"""The resources of a scenario, before accreditation, and the months that each is in service."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import polars as pl

from nyicap.market.periods import capability_year, months_of, season_of
from nyicap.model.inputs import Inputs
from nyicap.scenario import Scenario


@dataclass(frozen=True)
class Resource:
    """Negative ICAP is a deduction, such as unoffered MW, from its area's price takers."""

    resource: str
    zone: str
    technology: str
    category: str
    basis: str
    summer_icap_mw: float
    winter_icap_mw: float
    first_month: date = date.min
    last_month: date = date.max
    #: Calendar months in which it is out each year, from `out_from` on.
    out_months: tuple[int, ...] = ()
    out_from: date = date.min
    completion_pct: float = 100.0
    #: These four override what the input tables say of its technology.
    going_forward_cost_kw_yr: float | None = None
    offer_price: float | None = None
    capacity_value_pct: float | None = None
    derate_pct: float | None = None
    #: The Gold Book's ratings, where they differ from the ICAP.
    summer_capability_mw: float | None = None
    winter_capability_mw: float | None = None


_SCHEMA = pl.Schema(
    dict.fromkeys(("resource", "zone", "technology", "category", "basis"), pl.String())
    | dict.fromkeys(("first_month", "last_month", "out_from"), pl.Date())
    | dict.fromkeys(("summer_icap_mw", "winter_icap_mw", "completion_pct"), pl.Float64())
    | dict.fromkeys(("going_forward_cost_kw_yr", "offer_price"), pl.Float64())
    | dict.fromkeys(("capacity_value_pct", "derate_pct"), pl.Float64())
    | dict.fromkeys(("summer_capability_mw", "winter_capability_mw"), pl.Float64())
    | {"out_months": pl.List(pl.Int8())}
)


def yearly_capacity(inputs: Inputs) -> list[Resource]:
    """The fleet of a study that gives each year's MW by zone and technology."""
    return [
        Resource(
            f"{row['zone']} {row['technology']}",
            row["zone"],
            row["technology"],
            "clcpa" if inputs.technologies[row["technology"]]["policy"] else "existing",
            row["basis"],
            row["summer_icap_mw"],
            row["winter_icap_mw"],
            first_month=months_of(row["year"])[0],
            last_month=months_of(row["year"])[-1],
        )
        for row in inputs.rows("capacity")
    ]


def by_month(fleet: Iterable[Resource], scenario: Scenario, inputs: Inputs) -> pl.DataFrame:
    """A row for each resource and month between its entry and exit.

    `running` is false in a month of its yearly outage, and `summer_share` and `winter_share` are
    the parts of each season that it runs.
    """
    months = pl.DataFrame(
        [(capability_year(m), season_of(m), m) for y in scenario.years for m in months_of(y)],
        schema={"year": pl.Int64, "season": pl.String, "month": pl.Date},
        orient="row",
    )
    resources = pl.DataFrame([vars(resource) for resource in fleet], schema=_SCHEMA)
    for name in sorted(set(resources["technology"]) - inputs.technologies.keys()):
        raise scenario.error(f"its fleet needs a row for '{name}' in the technologies table")
    technologies = inputs["technologies"].drop("edition", "basis", "file", "file_row")
    month, out = pl.col("month"), pl.col("out_months")
    outage_applies = month >= pl.col("out_from")
    completed = pl.col("completion_pct") / 100
    return (
        resources.with_columns(
            pl.col("summer_icap_mw", "winter_icap_mw") * completed,
            pl.coalesce("summer_capability_mw", "summer_icap_mw") * completed,
            pl.coalesce("winter_capability_mw", "winter_icap_mw") * completed,
            locality=pl.col("zone").replace_strict(
                inputs.areas.locality_of, return_dtype=pl.String
            ),
            summer_out=out.list.eval(pl.element().is_between(5, 10)).list.sum(),
            out_count=out.list.len(),
        )
        .join(technologies, on="technology", how="left", maintain_order="left")
        .join(months, how="cross", maintain_order="left_right")
        .filter(month.is_between(pl.col("first_month"), pl.col("last_month")))
        .with_columns(
            running=~(outage_applies & out.list.contains(month.dt.month())),
            summer_share=1 - outage_applies * pl.col("summer_out") / 6,
            winter_share=1 - outage_applies * (pl.col("out_count") - pl.col("summer_out")) / 6,
        )
        .drop("first_month", "last_month", "out_months", "out_from", "summer_out", "out_count")
    )


def matching_names(pattern: str, names: Iterable[str]) -> list[str]:
    """In any letter case, with * for any text."""
    wanted = re.compile(".*".join(map(re.escape, pattern.split("*"))), re.IGNORECASE)
    return [name for name in names if wanted.fullmatch(name)]


def of_season(summer: pl.Expr | str, winter: pl.Expr | str) -> pl.Expr:
    """The first in a summer row, the second in a winter row."""
    return pl.when(pl.col("season") == "summer").then(summer).otherwise(winter)
