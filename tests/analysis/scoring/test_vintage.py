"""The outlook of April 2020: its split and its scores on a toy market, and then the real one."""

import io
from datetime import date

import numpy as np
import polars as pl
import pytest
from click.testing import CliRunner
from model_helpers import real_workbook

from calibration.vintage import summaries
from nyicap.analysis.scoring.vintage import outlook
from nyicap.analysis.scoring.vintage.months import modelled_months
from nyicap.analysis.scoring.vintage.score import BANDS, Vintage
from nyicap.analysis.scoring.vintage.split import PARTS, SeasonFigures, with_error_parts
from nyicap.cli import main
from nyicap.inputs.areas import Areas
from nyicap.inputs.readers.files import read_file
from nyicap.inputs.scenario.uncertainty import Uncertainty
from nyicap.inputs.shipped import SHIPPED
from nyicap.market.auction import Offers, Requirement
from nyicap.market.clearing import clear
from nyicap.market.periods import months_of, season_of
from nyicap.model.run import Run
from nyicap.schemas.workbooks import MARKET_RESULTS

AREAS = Areas({"State": None, "City": "State"}, {"State": 110, "City": 120}, {}, frozenset())
FIGURES = ("price", "peak_mw", "requirement_pct", "supply_mw", "ucap_reference_price")
#: The state is 5% long, halfway down its curve. The city's own curve gives $2.
STATE, CITY = (5, 1000, 100, 1050, 10), (5, 500, 80, 472, 20)
FROM = [f"from_{part}" for part in PARTS]


def parts_of(state, city):
    """Each area's parts, in the order load, fleet, requirements, curves."""
    names = ["year", "season", "locality", *FIGURES, *(f"actual_{name}" for name in FIGURES)]
    rows = [(2021, "summer", "City", *city, *CITY), (2021, "summer", "State", *state, *STATE)]
    return with_error_parts(pl.DataFrame(rows, names, orient="row"), AREAS)[FROM].to_numpy()


@pytest.mark.parametrize(
    ("state", "parts"),
    [
        ((10, 1050, 100, 1050, 10), [5, 0, 0, 0]),
        ((3, 1000, 100, 1070, 10), [0, -2, 0, 0]),
        ((10, 1000, 105, 1050, 10), [0, 0, 5, 0]),
        ((6, 1000, 100, 1050, 12), [0, 0, 0, 1]),
        # 30 MW more cost $3 on the real curve and $6 on one twice as high, which adds $5 or $2.
        ((4, 1000, 100, 1080, 20), [0, -4.5, 0, 3.5]),
    ],
)
def test_parts_worked_by_hand_reach_the_area_within(state, parts):
    assert parts_of(state, (state[0], *CITY[1:])) == pytest.approx(np.array([parts, parts]))


def test_an_area_that_separates_has_an_error_of_its_own():
    # An LCR of 85% needs 425 MW, and 472 MW are 11.06% more: $20 x (1 - 11.06 / 20).
    price = 20 * (1 - 47 / 85)
    expected = np.array([[0, 0, 0, 0], [0, 0, price - 5, 0]])
    assert parts_of(STATE, (price, 500, 85, 472, 20)) == pytest.approx(expected)


def test_a_surplus_beyond_a_price_of_zero_is_kept():
    # At 1,200 MW the price is zero on either curve, so the curve matters only with the real fleet.
    parts = parts_of((0, 1000, 100, 1200, 20), (0, 500, 80, 600, 20))
    assert parts[0] == pytest.approx([0, -7.5, 0, 2.5])


def test_prices_are_the_auctions_and_parts_add_up_whatever_the_supply():
    random = np.random.default_rng(0)
    for _ in range(30):
        state, city = (np.array(each) * random.uniform(0.93, 1.07, 5) for each in (STATE, CITY))
        (_, *peak), (_, *pct), (_, *mw), (_, *ref) = np.array([state * 0, state, city]).T[1:]
        curves = [
            Requirement(name, AREAS.parent[name], peak[at] * pct[at] / 100, ref[at], crossing)
            for at, (name, crossing) in enumerate(AREAS.zero_crossing_pct.items())
        ]
        offers = Offers(
            ["a", "b"], AREAS.names, np.array([mw[0] - mw[1], mw[1]]), np.zeros(2), [None] * 2
        )
        cleared = [clear(curves, offers).areas[name].price for name in AREAS.names]
        figures = SeasonFigures(*np.array([peak, mw, pct, ref])[..., None])
        assert figures.prices(AREAS).ravel() == pytest.approx(cleared)

        # A season's mean price need not lie on the curve at its mean supply.
        city[0] = max(city[0], state[0])
        assert parts_of(state, city).sum(axis=1) == pytest.approx([state[0] - 5, city[0] - 5])


def toy_months(prices):
    """Months at these prices, by month and area, with the figures of STATE and CITY."""
    rows = [
        (month.year - (month.month < 5), season_of(month), area, month, float(price), *figures[1:])
        for month, by_area in prices.items()
        for area, figures, price in zip(AREAS.names, (STATE, CITY), by_area, strict=False)
    ]
    return pl.DataFrame(rows, ["year", "season", "locality", "month", *FIGURES], orient="row")


def test_scores_worked_by_hand():
    def season(year, name, *prices):
        return dict.fromkeys(months_of(year, name), prices)

    modelled = dict.fromkeys([*months_of(2020), *months_of(2021), *months_of(2022)], (4, 8))
    modelled[date(2021, 11, 1)] = (1, 8)
    real = season(2019, "summer", 3, 6) | season(2019, "winter", 1, 2)
    # Nothing of 2020 is scored, or known. The winter of 2021 has one whole month.
    real |= season(2020, "summer", 9, 9) | season(2021, "summer", 5, 5)
    real |= {date(2021, 11, 1): (2, 4), date(2021, 12, 1): (7,)} | season(2022, "summer", 2, 12)
    keys = toy_months(modelled).select("year", "season", "locality").unique()
    bands = keys.with_columns(**dict(zip(BANDS, (3.0, 4.0, 5.0, 6.0, 10.0), strict=True)))
    vintage = Vintage(2020, AREAS, toy_months(modelled), toy_months(real), bands)

    assert vintage.forecasts["lead_years", "months", "error", "last_known_price"].rows() == [
        *((1, 6, -1, 3), (1, 6, 3, 6), (1, 1, -1, 1), (1, 1, 4, 2), (2, 6, 2, 3), (2, 6, -4, 6))
    ]
    scores = vintage.scores()
    assert scores["lead_years", "locality", "prices", "nyicap", "last_known", "bias"].rows() == [
        ("1", "all", 4, 2.25, 1.5, 1.25),
        ("2", "all", 2, 3, 3.5, -1),
        ("all", "State", 3, 4 / 3, 4 / 3, 0),
        ("all", "City", 3, 11 / 3, 3, 1),
        ("all", "all", 6, 2.5, 13 / 6, 0.5),
    ]
    assert scores["from_fleet"].to_list() == pytest.approx(scores["bias"].to_list())
    coverage = vintage.coverage().drop("locality").rows()
    assert coverage[:2] == [("1", 2, 100, 100, 0, 0, 7), ("2", 2, 0, 0, 1, 1, 7)]
    assert vintage.months_left_out == [*months_of(2021)[7:], *months_of(2022, "winter")]


def test_uncertainty_moves_back_by_whole_years():
    def uncertainty(year):
        exit = {"zone": "J", "probability_pct": 25, "earliest": year, "latest": year + 7}
        load = {"a": {"from": year, "sd_pct": 1}, "b": {"sd_pct": 2}}
        return Uncertainty.model_validate({"load": load, "retirements": {"c": exit}})

    assert outlook.moved_back(uncertainty(2028), 6) == uncertainty(2022)


def test_later_prices_curves_and_costs_move_nothing(monkeypatch):
    before, read = modelled_months(Run(*outlook.outlook_2020())), outlook.sheet_frames
    later = {
        "published_curves": pl.col("first_month") > date(2020, 5, 1),
        "energy_margins": pl.col("year").ne_missing(2019),
        "plant_parameters": pl.col("year") > 2019,
        "plant_revenues": pl.lit(True),
        "market_results": pl.lit(True),
    }
    figures = pl.col("^(icap_reference_price|revenue_kw_yr|value|day_ahead_kw_month|spot_price)$")

    def altered(workspace):
        frames = read(workspace)
        for name, rows in later.items() if workspace == SHIPPED else ():
            frames[name] = frames[name].with_columns(figures * pl.when(rows).then(3).otherwise(1))
        return frames

    monkeypatch.setattr(outlook, "sheet_frames", altered)
    assert modelled_months(Run(*outlook.outlook_2020())).equals(before)


def hindcast(*arguments):
    return CliRunner().invoke(main, ["hindcast", "--vintage", *map(str, arguments)])


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    """The command's rows and messages, given made-up prices for December 2024."""
    path = tmp_path_factory.mktemp("vintage") / "market_results.csv"
    rows = (f"2024-12,{area},9.5" for area in ("NYCA", "G-J", "NYC", "LI"))
    path.write_text("\n".join(["month,locality,spot_price", *rows]))
    done = hindcast(path, "--format", "csv")
    assert done.exit_code == 0, done.output
    return pl.read_csv(io.StringIO(done.stdout)), done.stderr


def test_the_command_scores_the_months_with_a_price_and_names_the_others(printed):
    rows, messages = printed
    assert rows["lead_years"].unique().sort().to_list() == [1, 2, 3, 4, 5, 6]
    assert rows[FROM].sum_horizontal().to_list() == pytest.approx(rows["error"].to_list(), abs=1e-5)
    winter = rows.filter(year=2024, season="winter", locality="NYCA")
    assert winter["months", "actual_price", "price_p5"].row(0) == (2, (0.5 + 9.5) / 2, None)
    assert (rows["price_p5"] < rows["price_p95"]).all()
    assert "2025-01 to 2025-04, 2026-11 to 2027-04" in messages
    assert "one vintage" in messages


@pytest.mark.parametrize(
    ("rows", "option", "message"),
    [
        (
            "2024-12,NYCA,3\n2024-12,LI,2",
            "--vintage",
            "row 3, column spot_price: expected at least",
        ),
        ("2024-12,Boston,3", "--vintage", "row 2, column locality"),
        ("2024-12,NYCA,334", "--vintage", "row 2, column spot_price: 334 is far above"),
        ("", "--report-alone", "--report-alone does not go with --vintage"),
        ("", "--table=misses", "--table is forecasts, scores or bands"),
    ],
)
def test_bad_input_is_refused(tmp_path, rows, option, message):
    (path := tmp_path / "market_results.csv").write_text(f"month,locality,spot_price\n{rows}\n")
    done = hindcast(path, option)
    assert (done.exit_code, message in done.stderr) == (2, True), done.stderr


def test_the_workbooks_give_the_shipped_summaries_and_the_scored_prices(printed):
    generators = real_workbook("2019-NYCA-Generators.xlsx")
    report = real_workbook("ICAP-Market-Report-November-2024.xlsx")
    section_iv = sorted(generators.parent.glob("2020-Table-IV-*.xlsx"))
    for path, text in summaries(generators, report, section_iv).items():
        assert path.read_text(encoding="utf-8") == text, path.name

    results = read_file(report, (MARKET_RESULTS,)).frame.filter(locality="NYC")
    rows = printed[0].filter(pl.col("year") < 2024, locality="NYC")
    for year, season, *prices in rows["year", "season", "actual_price", "last_known_price"].rows():
        spans = (months_of(each, season) for each in (year, 2019))
        means = [results.filter(pl.col("month").is_in(s))["spot_price"].mean() for s in spans]
        assert prices == pytest.approx(means, abs=1e-4)
    fleet = outlook.outlook_2020()[1]["fleet"]
    assert fleet["summer_capability_mw"].sum() == pytest.approx(39294.5)
