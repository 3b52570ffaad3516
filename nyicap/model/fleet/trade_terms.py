"""Choosing among the rows that give a neighbouring market's price and limits."""

from collections.abc import Sequence

from nyicap.inputs.selection import row_error
from nyicap.schemas.rows import BsmNeighborsRow, NeighborsRow

_NO_TERMS = NeighborsRow(
    name="",
    year=None,
    season=None,
    source_price=None,
    dead_band_price=0.0,
    import_limit_mw=None,
    export_limit_mw=None,
    edition="",
    basis="assumed",
    file="",
    file_row=0,
    public_on=None,
)


def terms_in(
    terms: Sequence[NeighborsRow | BsmNeighborsRow], name: str, year: int, season: str
) -> NeighborsRow:
    """Return the most specific row that applies to a line or a control area in this season.

    A name that has no rows gets one with no price and no limits.
    """
    own = [row for row in terms if row["name"] == name]
    applying = [r for r in own if r["year"] in (None, year) and r["season"] in (None, season)]
    if own and not applying:
        raise row_error(own[0], f"'{name}' has no row for {season} {year}", "year")
    return max(applying, key=lambda r: (bool(r["year"]), bool(r["season"])), default=_NO_TERMS)
