"""The summary figures behind the outlook of April 2020, and how far its assumptions move its score.

python -m calibration.vintage make GENERATORS REPORT SECTION_IV_TABLE...
python -m calibration.vintage assumptions
"""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import click
import polars as pl

from nyicap.analysis.scoring.history import CurveHistory, row_in_force
from nyicap.analysis.scoring.vintage.months import KEY, REPORTED_SEASONS, over_months
from nyicap.analysis.scoring.vintage.outlook import FOLDER, YEAR, sheet_frames
from nyicap.analysis.scoring.vintage.score import Vintage
from nyicap.cli._shared import print_rows
from nyicap.inputs.editions import latest_rows
from nyicap.inputs.readers.files import read_file
from nyicap.inputs.shipped import SHIPPED
from nyicap.market.curves import annual_reference_price, price_share
from nyicap.market.periods import add_months, capability_year, month_number, months_of, season_of
from nyicap.schemas.table import SEASONS
from nyicap.schemas.workbooks import ADDITIONS, DEACTIVATIONS, GENERATORS, MARKET_RESULTS

FIRST_MONTH = months_of(YEAR)[0]
#: In service by March 2020, and in neither list. The auctions show that it had not sold by April.
CRICKET_VALLEY = {
    "project": "Cricket Valley",
    "proposed_month": FIRST_MONTH,
    "zone": "G",
    "project_type": "Combined Cycle",
    "projects": 1,
    "summer_cris_mw": 1020.0,
    "winter_cris_mw": 1130.0,
    "completion_pct": 100,
    "delay_months": 0,
}
ASSUMPTIONS = {
    "As scored": {},
    "No project is built": {"fleet": {"completion_pct": 0}},
    "25% of each project is built": {"fleet": {"completion_pct": 25}},
    "Projects are 36 months late": {"fleet": {"delay_months": 36}},
    "Today's exit hurdle": {"response": {"exit": {"hurdle_pct": None}}},
    "No entry or exit": {"response": None},
    "Today's transmission security floors": {"rules": {"transmission_security": True}},
    "Today's trade": {"inputs": {"neighbors": "latest"}, "response": {"trade": True}},
    "No gap": {"reconcile": False},
}
_CAPABILITY = [f"{season}_capability_mw" for season in SEASONS]
_TYPE = ["zone", "unit_type", "fuel"]


def summaries(generators: Path, report: Path, section_iv: Sequence[Path]) -> dict[Path, str]:
    """Return the text of each file that is made from the workbooks."""
    units = read_file(generators, (GENERATORS,)).frame.filter(
        "in_market",
        pl.col("status").ne_missing("retired"),
        pl.sum_horizontal(_CAPABILITY) > 0,
    )
    listed = [read_file(path, (ADDITIONS, DEACTIVATIONS)).frame for path in section_iv]
    results = _with_requirements(read_file(report, (MARKET_RESULTS,)).frame)
    parameters = _demand_parameters(results)
    tables = {
        "fleet": _fleet(units),
        "additions": _additions(pl.concat(rows for rows in listed if "project" in rows)),
        "deactivations": _exits(pl.concat(rows for rows in listed if "unit" in rows), units),
        "market_results": _season_results(results.filter(year=YEAR - 1)),
        "forward_auctions": _forward_auctions(results.filter(month=FIRST_MONTH)),
        "demand_parameters": parameters,
        "entry_candidates": _entry_candidates(parameters),
    }
    files = {FOLDER / "raw" / f"{name}.csv": rows for name, rows in tables.items()}
    return {
        path: rows.with_columns(pl.col(pl.Float64).round(4)).write_csv()
        for path, rows in (files | {REPORTED_SEASONS: _reported_seasons(results)}).items()
    }


def _fleet(units: pl.DataFrame) -> pl.DataFrame:
    icap = {f"{s}_icap_mw": pl.min_horizontal(f"^{s}_(cris|capability)_mw$") for s in SEASONS}
    sums = pl.col("nameplate_mw", *_CAPABILITY, *icap, "net_energy_gwh").sum()
    return units.with_columns(**icap).group_by(_TYPE).agg(pl.len().alias("units"), sums).sort(_TYPE)


def _additions(projects: pl.DataFrame) -> pl.DataFrame:
    mw, start = pl.col("summer_cris_mw"), pl.col("proposed_month")
    later = start.map_elements(lambda month: month_number(month) - month_number(FIRST_MONTH))
    groups = (
        projects.filter(mw > 0)
        .with_columns(year=start.map_elements(capability_year), later=later)
        .group_by("year", "zone", "project_type")
        .agg(
            pl.len().alias("projects"),
            pl.col("^.*_cris_mw$").sum(),
            ((pl.col("later") * mw).sum() / mw.sum()).round(6).round().cast(int),
        )
        .sort("later", "zone", "project_type")
    )
    months = pl.Series("proposed_month", [add_months(FIRST_MONTH, n) for n in groups["later"]])
    rows = [pl.DataFrame([CRICKET_VALLEY]), groups.drop("year", "later").with_columns(months)]
    return pl.concat(rows, how="diagonal_relaxed")


def _exits(notices: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """Sum the listed units that leave together. One that had left already is not among them."""
    dates = ["printed_date", "first_summer_out", "first_winter_out"]
    name = pl.format("{} {} {} out {}", *_TYPE, "printed_date")
    return (
        units.join(notices.select("ptid", *dates), "ptid", validate="m:1")
        .group_by(*_TYPE, *dates)
        .agg(pl.col(_CAPABILITY).sum())
        .sort(*dates, *_TYPE)
        .select(
            pl.when(pl.col("first_winter_out").is_null())
            .then(name + " in summers")
            .otherwise(name)
            .alias("unit"),
            pl.all(),
        )
    )


def _with_requirements(results: pl.DataFrame) -> pl.DataFrame:
    """Add the figures of each month's requirement and curve, from the shipped history."""
    today = sheet_frames(SHIPPED)
    history, rows = CurveHistory.of(today), []
    margins = latest_rows("reserve_margins", today["reserve_margins"])
    margin_pct = {
        (y, a): pct for y, a, pct in margins["year", "locality", "requirement_pct"].rows()
    }
    peaks = sheet_frames(FOLDER)["peak_forecast"].filter(year=YEAR)
    peak_mw = dict(peaks["locality", "peak_mw"].rows())
    for row in results.sort("month", "locality").to_dicts():
        month, area, ucap_mw = row["month"], row["locality"], row["ucap_requirement_mw"]
        year, curve = capability_year(month), row_in_force(history.curves, month, area)
        pct = margin_pct[year, area]
        icap_mw = row_in_force(history.translations, month, area)["icap_requirement_mw"]
        if year == YEAR:  # The history's figures of this year lean on later ones.
            icap_mw = peak_mw[area] * pct / 100
        # No curve is at hand for LI from July 2023 to April 2024, when it set no price.
        curve = curve or row_in_force(history.curves, months_of(year)[0], area)
        reference = curve["icap_reference_price"]
        figures = {
            "year": year,
            "season": season_of(month),
            "peak_mw": icap_mw / pct * 100,
            "requirement_pct": pct,
            "unforced": ucap_mw / icap_mw,
            "supply_mw": (row["awarded_ucap_mw"] + row["unsold_ucap_mw"]) * icap_mw / ucap_mw,
            "icap_reference_price": reference,
            "ucap_reference_price": reference / history.icap_per_ucap_price(month, area, ucap_mw),
            "zero_crossing": curve["zero_crossing_pct"] / 100,
        }
        rows.append(row | figures)
    return pl.DataFrame(rows, infer_schema_length=None)


def _season_means(results: pl.DataFrame, *figures: pl.Expr) -> pl.DataFrame:
    span = {"first_month": pl.col("month").min(), "last_month": pl.col("month").max()}
    return results.group_by(KEY).agg(**span, **{f.meta.output_name(): f for f in figures}).sort(KEY)


def _reported_seasons(results: pl.DataFrame) -> pl.DataFrame:
    return _season_means(
        results,
        pl.col("spot_price").mean().alias("price"),
        *(pl.col(name).mean().round() for name in ("peak_mw", "supply_mw")),
        *(pl.col(name).mean().round(2) for name in ("requirement_pct", "ucap_reference_price")),
    )


def _season_results(results: pl.DataFrame) -> pl.DataFrame:
    names = ("spot_price", "awarded_ucap_mw", "ucap_requirement_mw")
    means = _season_means(results, *(pl.col(name).mean().round(2) for name in names))
    return over_months(means).select("month", "locality", *names).sort("month", "locality")


def _forward_auctions(may: pl.DataFrame) -> pl.DataFrame:
    summer = months_of(YEAR, "summer")
    auctions = (("strip", 5, summer[-1]), ("monthly", 15, summer[0]))
    return pl.concat(
        may.select(
            auction=pl.lit(name),
            posted=date(YEAR, 4, day),
            first_month="month",
            last_month=last_month,
            locality="locality",
            price=f"{name}_price",
        )
        for name, day, last_month in auctions
    )


def _demand_parameters(results: pl.DataFrame) -> pl.DataFrame:
    """Return what was known of the curves, with the net CONE that gives those of 2020."""
    forecast = sheet_frames(SHIPPED)["demand_parameters"].filter(edition="bsm-2017")

    def of_may_2019(name: str, area: str | None = None) -> float:
        rows = forecast.filter(pl.col("year").fill_null(YEAR) == YEAR, parameter=name)
        return rows.filter(pl.col("locality").eq_missing(area))["value"].item()

    plant_mw, winter_mw = of_may_2019("plant_mw"), of_may_2019("plant_winter_mw")
    inflation_pct, stand_in = of_may_2019("inflation_pct"), "As in raw/bsm/class-year-2017/"
    rows = [
        ("plant_mw", None, None, None, plant_mw, "assumed", stand_in),
        ("plant_winter_mw", None, None, None, winter_mw, "assumed", stand_in),
        ("inflation_pct", None, None, None, inflation_pct, "published", stand_in),
        ("net_eas_growth_pct", None, None, None, inflation_pct, "assumed", "As gross CONE"),
    ]
    known = results.filter(pl.col("month") <= FIRST_MONTH)
    for (area,), own in known.group_by("locality", maintain_order=True):
        for first in own.unique(["year", "season"], keep="first", maintain_order=True).to_dicts():
            year, season, factor_pct = first["year"], first["season"], 100 - 100 * first["unforced"]
            note = "From the two requirements"
            rows.append(
                ("translation_factor_pct", year, season, area, factor_pct, "inferred", note)
            )
            if season == "summer":
                pct = first["requirement_pct"]
                rows.append(("requirement_pct", year, None, area, pct, "secondhand", None))
        icap_mw = pl.col("supply_mw") + pl.col("unoffered_ucap_mw") / pl.col("unforced")
        by_season = own.filter(year=YEAR - 1).group_by("season").agg(icap_mw.mean()).sort("season")
        ratio = by_season["supply_mw"][1] / by_season["supply_mw"][0]
        may = own.row(-1, named=True)
        excess = plant_mw / (may["peak_mw"] * may["requirement_pct"] / 100)
        shares = (price_share(may["zero_crossing"], excess + more) for more in (0, ratio - 1))
        per_dollar = annual_reference_price(1, *shares, 1, winter_mw / plant_mw)
        net_eas = of_may_2019("net_eas_kw_yr", area)
        gross = may["icap_reference_price"] / per_dollar + net_eas
        rows += [
            ("winter_summer_ratio", YEAR, None, area, ratio, "inferred", "Of 2019/20's auctions"),
            ("net_eas_kw_yr", YEAR, None, area, net_eas, "assumed", stand_in),
            ("gross_cone_kw_yr", YEAR, None, area, gross, "inferred", "Gives the curve of 2020"),
        ]
    names = ["parameter", "year", "season", "locality", "value", "basis", "note"]
    return pl.DataFrame(rows, names, orient="row", infer_schema_length=None)


def _entry_candidates(parameters: pl.DataFrame) -> pl.DataFrame:
    today = sheet_frames(SHIPPED)
    turbines = latest_rows("entry_candidates", today["entry_candidates"])
    return (
        turbines.filter(technology="gas_turbine")
        .join(today["zones"]["zone", "locality"], "zone", maintain_order="left")
        .select("technology", "zone", "locality", "lead_years", "block_mw", "build_limit_mw")
        .join(
            parameters.filter(pl.col("parameter").str.ends_with("_kw_yr")).pivot(
                "parameter", index="locality", values="value"
            ),
            "locality",
            maintain_order="left",
        )
        .rename({"gross_cone_kw_yr": "gross_cost_kw_yr"})
        .drop("locality")
        .with_columns(dollar_year=YEAR, life_years=20, allowed=True)
    )


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
def make(files: tuple[Path, ...]) -> None:
    """Write the summaries again, from the 2019 generators, a market report and Section IV."""
    for path, text in summaries(files[0], files[1], files[2:]).items():
        path.write_text(text, encoding="utf-8", newline="\n")


@main.command()
def assumptions() -> None:
    """Print the score under each other assumption."""
    rows = []
    for name, changes in ASSUMPTIONS.items():
        vintage = Vintage.of_2020(changes=changes)
        score = vintage.scores()[-1].select("nyicap", "bias", "from_fleet")
        held = vintage.coverage()["within_90_pct"][-1]
        rows.append({"assumption": name, **score.row(0, named=True), "within_90_pct": held})
    print_rows(pl.DataFrame(rows))


if __name__ == "__main__":
    main()
