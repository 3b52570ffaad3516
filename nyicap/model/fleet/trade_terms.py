"""Choosing among the rows that give a neighbouring market's price and limits."""

from nyicap.inputs.selection import Row, row_error

_NO_TERMS = dict.fromkeys(("source_price", "import_limit_mw", "export_limit_mw"))


def terms_in(terms: list[Row], name: str, year: int, season: str) -> Row:
    """Return the row for a line or a control area that names the most of this year and season."""
    own = [row for row in terms if row["name"] == name]
    applying = [r for r in own if r["year"] in (None, year) and r["season"] in (None, season)]
    if own and not applying:
        raise row_error(own[0], f"'{name}' has no row for {season} {year}", "year")
    return max(applying, key=lambda r: (bool(r["year"]), bool(r["season"])), default=_NO_TERMS)
