import polars as pl
import pytest

from nyicap.errors import InputError
from nyicap.schemas.table import Table, mw, season, text
from nyicap.schemas.validate import validate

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
