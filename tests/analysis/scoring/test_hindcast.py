import io
from datetime import date

import numpy as np
import polars as pl
import pytest
from click.testing import CliRunner
from model_helpers import evaluate, raw_with, real_workbook, row, shipped, shipped_raw

from nyicap.analysis.scoring.fitting import fit_parameters
from nyicap.analysis.scoring.hindcast import Hindcast
from nyicap.analysis.scoring.scores import hindcast_scores
from nyicap.cli import main
from nyicap.market.periods import add_months
from nyicap.model.reconciliation.parameters import parameters_in

FORECASTS = ["price", "price_p5", "price_p95", "price_without_forwards"]
#: Requirement, reference price, zero crossing and summer supply.
AREAS = {
    "NYCA": (35000, 9, 1.12, 37500),
    "G-J": (13500, 14, 1.15, 14700),
    "NYC": (9000, 20, 1.18, 9500),
    "LI": (5000, 10, 1.18, 5600),
}


def made_up_report(first_year=2012, months=42, noise=0.004):
    """A market whose supply repeats each year, but for noise. G-J begins in May 2014."""
    random, rows = np.random.default_rng(1), []
    for month in (add_months(date(first_year, 5, 1), count) for count in range(months)):
        prices = {}
        for area, (requirement, reference, crossing, supply) in AREAS.items():
            if area != "G-J" or month >= date(2014, 5, 1):
                mw = supply * (1 if 5 <= month.month <= 10 else 1.03) * random.normal(1, noise)
                own = reference * (crossing - mw / requirement) / (crossing - 1)
                outer = prices.get("G-J" if area == "NYC" else "NYCA", 0)
                price = prices[area] = round(max(own, outer), 2)
                rows.append((month, area, price, mw, requirement, 4 + reference / 2, price + 0.3))
    columns = "month locality spot_price awarded_ucap_mw ucap_requirement_mw strip_price"
    return pl.DataFrame(rows, [*columns.split(), "monthly_price"], orient="row")


def command(*arguments):
    return CliRunner().invoke(main, ["hindcast", *map(str, arguments)])


def forecasts_of(folder, report, *options):
    report.write_csv(folder / "report.csv")
    result = command(folder / "report.csv", "--workspace", folder, "--format", "csv", *options)
    assert result.exit_code == 0, result.output
    return pl.read_csv(io.StringIO(result.stdout), try_parse_dates=True, infer_schema_length=None)


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    report = real_workbook("ICAP-Market-Report-November-2024.xlsx")
    return Hindcast.of(tmp_path_factory.mktemp("empty"), report)


def test_a_market_that_repeats_is_forecast_from_its_report_alone(tmp_path):
    rows = forecasts_of(tmp_path, made_up_report(2008, 30, noise=0))
    seasons = rows.filter(lead="season")
    assert seasons["as_of"].unique().to_list() == [
        date(2009, 4, 5),
        date(2009, 10, 5),
        date(2010, 4, 5),
    ]
    assert seasons.height == 3 * 6 * 3
    assert seasons["price_without_forwards"].to_list() == pytest.approx(
        seasons["actual_price"], abs=0.03
    )
    assert set(rows["curve_basis"]) == {"inferred"}


@pytest.mark.parametrize("first_year", [2012, 2020])
def test_later_results_change_no_earlier_forecast(tmp_path, first_year):
    report, cut = made_up_report(first_year), date(first_year + 2, 11, 1)
    month = pl.col("month")
    changed = report.with_columns(
        pl.when(month >= cut).then(pl.col(name) * factor).otherwise(name).alias(name)
        for name, factor in (("spot_price", 2), ("awarded_ucap_mw", 0.97), ("monthly_price", 3))
    ).with_columns(
        pl.when(month > cut)
        .then(pl.col("ucap_requirement_mw") + 99)
        .otherwise("ucap_requirement_mw")
    )
    before, after = (forecasts_of(tmp_path, rows) for rows in (report, changed))
    is_earlier = pl.col("as_of") < add_months(cut, -1).replace(day=15)
    assert before.filter(is_earlier)["month"].max() == add_months(cut, 5)
    assert before.filter(is_earlier)[FORECASTS].equals(after.filter(is_earlier)[FORECASTS])
    assert not before[FORECASTS].equals(after[FORECASTS])


def test_gaps_blanks_and_a_new_locality_leave_no_forecast_blank(tmp_path):
    month, locality = pl.col("month"), pl.col("locality")
    report = made_up_report().filter(
        month >= date(2012, 8, 1),
        ~month.is_between(date(2013, 4, 1), date(2013, 6, 1)),
        (locality != "LI") | (month.dt.month() != 11),
        (locality != "NYCA") | (month != date(2014, 1, 1)),
    )
    report = report.with_columns(
        pl.when(month.dt.year() != 2013).then(pl.col("strip_price", "monthly_price")),
        pl.when(month.dt.month() != 9).then("awarded_ucap_mw"),
    )
    rows = forecasts_of(tmp_path, report)
    assert rows.filter(lead="month").height == report.height - 3
    assert np.isfinite(rows[FORECASTS].to_numpy()).all()
    assert rows.filter(pl.col("price").is_between("price_p5", "price_p95")).height == rows.height
    assert rows.filter(locality="G-J")["month"].min() == date(2014, 5, 1)


def test_without_a_report_it_says_where_to_get_one(tmp_path):
    raw_with(tmp_path, {})
    result = command("--workspace", tmp_path)
    assert result.exit_code == 2
    assert "nyiso.com" in result.stderr
    raw_with(tmp_path, {"report.csv": made_up_report(months=14).write_csv()})
    assert "month, within a season" in command("--workspace", tmp_path).stdout


def test_exits_count_from_their_notice_and_entries_only_with_hindsight(tmp_path):
    report = made_up_report(2019, 18, noise=0)
    with_it, without = (
        row(
            forecasts_of(tmp_path, report, flag),
            lead="season",
            month=date(2020, 5, 1),
            locality="G-J",
        )
        for flag in ("--hindsight", "--no-hindsight")
    )
    assert with_it["hindsight_mw"] == pytest.approx(349.7 + 345.5 + 326.4)  # Cricket Valley
    assert without["hindsight_mw"] == 0
    # Indian Point 2 leaves in both.
    assert without["price_without_forwards"] > with_it["price_without_forwards"]


def test_the_strict_scores_come_first_and_use_no_figure_from_later_prices(tmp_path):
    report = made_up_report(2019, 18)
    report.write_csv(tmp_path / "report.csv")
    printed = command(tmp_path / "report.csv", "--workspace", tmp_path).stdout
    assert printed.index("Strict") < printed.index("With hindsight")
    strict = Hindcast.of(tmp_path, tmp_path / "report.csv", with_hindsight=False)
    # The curves of 2019 and 2020, and LI's requirements, are worked back from their own prices.
    is_worked_back = (pl.col("basis") == "inferred") & (pl.col("first_month") >= date(2020, 5, 1))
    changed = {
        name: strict.raw[name].with_columns(pl.col(column) * (1 + is_worked_back / 10))
        for name, column in (
            ("published_curves", "icap_reference_price"),
            ("price_translations", "icap_requirement_mw"),
        )
    }
    for with_hindsight in (False, True):
        before, after = (
            Hindcast(raw, None, with_hindsight).forecasts.filter(
                pl.col("as_of") < date(2020, 11, 1)
            )
            for raw in (strict.raw, strict.raw | changed)
        )
        assert before.equals(after) != with_hindsight


def test_the_shipped_parameters_are_those_that_the_report_gives(real):
    fitted = fit_parameters(real.days, real.results)
    assert vars(parameters_in(shipped_raw()["gap_parameters"])) == pytest.approx(
        vars(fitted), abs=0.001
    )
    season = row(hindcast_scores(real.forecasts), lead="season", locality="all")
    assert (season["forecasts"], round(season["strip"], 2)) == (36, 1.06)


def test_a_years_parameters_do_not_depend_on_its_results(tmp_path):
    report = made_up_report(2009, 26)
    is_last = pl.col("month") >= date(2011, 5, 1)
    changed = report.with_columns(
        pl.when(is_last).then(pl.col("awarded_ucap_mw") * 0.97).otherwise("awarded_ucap_mw")
    )
    before, after = (forecasts_of(tmp_path, r, "--table", "parameters") for r in (report, changed))
    assert before.filter(left_out_year=2011).equals(after.filter(left_out_year=2011))
    assert not before.equals(after)


@pytest.mark.parametrize("table", ["weights", "errors"])
def test_a_replaced_table_is_still_printed_and_loaded_but_changes_nothing(tmp_path, table):
    rows = forecasts_of(tmp_path, made_up_report(months=14), "--table", table)
    text = f"extends: outlook_announced\nyears: [2026]\ninputs: {{forecast_{table}: latest}}"
    frames = evaluate(tmp_path, text, {f"market/2027/forecast_{table}.csv": rows.write_csv()})
    assert rows.height
    assert frames["clearing_results"]["price"].to_list() == pytest.approx(
        shipped("outlook_announced")["clearing_results"].filter(year=2026)["price"]
    )


def test_years_with_a_fleet_are_forecast_by_the_outlook_as_of_each_day(tmp_path):
    raw_with(tmp_path, {})
    prices = tmp_path / "raw/market/auctions/spot_prices.csv"
    prices.write_text("".join(prices.read_text().splitlines(keepends=True)[: 1 + 3 * 4]))
    outlook = evaluate(tmp_path, "extends: outlook\nyears: [2025]\nas_of: 2025-06-15")
    rows = Hindcast.of(tmp_path, all_results=True).forecasts.filter(as_of=date(2025, 6, 15))
    july = outlook["monthly_results"].filter(month=date(2025, 7, 1))
    assert set(rows["supply_basis"]) == {"fleet"}
    assert dict(rows["locality", "price"].rows()) == pytest.approx(
        dict(july["locality", "price"].rows())
    )
