from datetime import date

import polars as pl
import pytest
from pandera.errors import SchemaErrors

import nyicap
from nyicap.errors import InputError
from nyicap.schemas.registry import INPUT_TABLES
from nyicap.schemas.table import Table, mw, season, text
from nyicap.schemas.validate import require_schema, validate

TABLE = Table(
    "awards",
    "",
    (text("resource", ""), season(optional=True), mw("ucap_mw", "", maximum=100)),
    key=("resource", "season"),
    check_row=lambda row: ("ucap_mw", "is unlucky") if row["ucap_mw"] == 13 else None,
)


def awards(**changes):
    return pl.DataFrame({"ucap_mw": [1, 2], "resource": ["a", "b"]} | changes)


def test_gives_declared_types_and_keeps_other_columns():
    frame = validate(awards(run=[7, 7]), TABLE)
    assert frame.schema == {**TABLE.schema, "run": pl.Int64}
    assert frame.row(0) == ("a", None, 1.0, 7)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ucap_mw": [1.0, float("nan")]}, r"row 2, column ucap_mw: .* finite .* \(at b\)"),
        ({"ucap_mw": [1.0, float("inf")]}, "finite"),
        ({"ucap_mw": [1, None]}, "found a blank"),
        ({"ucap_mw": [1, 101]}, "at most 100"),
        ({"ucap_mw": [1, 13]}, "row 2, column ucap_mw: is unlucky"),
        ({"ucap_mw": ["1", "2"]}, "expected number values"),
        ({"season": ["summer", "fall"]}, "unknown value 'fall'"),
        ({"resource": ["a", "a"]}, "row 2: duplicate of row 1"),
        (
            {"resource": ["a", "a"], "file": ["x.csv", "y.csv"], "file_row": [5, 9]},
            "y.csv, row 9: duplicate of row 5 of x.csv",
        ),
    ],
)
def test_faults_are_located(changes, message):
    with pytest.raises(InputError, match=message):
        validate(awards(**changes), TABLE)


def test_a_key_may_recur_in_another_edition():
    assert validate(awards(resource=["a", "a"], edition=["2024", "2025"]), TABLE).height == 2


def test_the_earliest_fault_is_named_whichever_column_has_it():
    frame = pl.DataFrame({"resource": ["a", "b", None], "ucap_mw": [1, -1, 1]})
    with pytest.raises(InputError, match="row 2, column ucap_mw: expected at least 0, found -1"):
        validate(frame, TABLE)
    with pytest.raises(InputError, match=r"row 3: duplicate of row 2; expected one row for .* b"):
        validate(pl.DataFrame({"resource": list("abba"), "ucap_mw": 1}), TABLE)


def test_a_rule_is_worded_whatever_else_its_rows_hold():
    frame = awards(ucap_mw=[13, 13], season=[None, "winter"], day=[None, date(2026, 5, 1)])
    with pytest.raises(InputError, match="row 1, column ucap_mw: is unlucky"):
        validate(frame, TABLE)


@pytest.mark.parametrize("optional", [False, True])
@pytest.mark.parametrize("limits", [(0, 100), (0, None), (None, None)])
def test_the_shortcut_passes_what_pandera_passes_and_no_more(optional, limits):
    number = mw("mw", "", optional=optional, minimum=limits[0], maximum=limits[1])
    table = Table("t", "", (number, season(optional=optional)))

    def verdict(check, cells):
        try:
            check(pl.DataFrame({"mw": [1.0], "season": "winter"} | cells, table.schema), table)
        except InputError as error:
            return str(error)

    numbers = [None, -0.1, 0.0, 100.0, 100.1, 1e308, *map(float, ("nan", "inf", "-inf"))]
    cases = [{"mw": [value, other]} for value in numbers for other in (value, 1.0)]
    cases += [{"season": [name]} for name in (None, "summer", "fall")]
    verdicts = [verdict(validate, cells) for cells in cases]
    assert verdicts == [verdict(require_schema, cells) for cells in cases]
    assert None in verdicts and sum("finite" in str(each) for each in verdicts) == 6


def test_a_user_reads_a_schema_and_checks_a_frame_with_it():
    schema = nyicap.schema("peak_forecast")
    peak = schema.columns["peak_mw"]
    assert (peak.nullable, peak.metadata) == (False, {"unit": "MW"})
    mine = pl.DataFrame(
        {"year": [2030] * 2, "season": "summer", "locality": ["J", "K"], "peak_mw": 9}
    )
    mine = mine.with_columns(load_case=pl.lit("baseline"))
    assert dict(schema.validate(mine).schema) == dict(INPUT_TABLES["peak_forecast"].schema)
    faulty = mine.with_columns(season=pl.Series(["fall", None]), peak_mw=pl.Series([9, -9]))
    with pytest.raises(SchemaErrors) as caught:
        schema.validate(faulty, lazy=True)
    cases = caught.value.failure_cases["index", "column", "failure_case"]
    assert set(cases.rows()) == {(0, "season", "fall"), (1, "season", None), (1, "peak_mw", "-9.0")}
    with pytest.raises(SchemaErrors, match="not unique"):
        schema.validate(pl.concat([mine, mine]), lazy=True)
    assert schema.validate(pl.concat(mine.with_columns(edition=e) for e in (1, 2))).height == 4
    with pytest.raises(InputError, match="did you mean 'peak_forecast'"):
        nyicap.schema("peak_forcast")
