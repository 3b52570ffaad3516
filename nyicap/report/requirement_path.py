"""The path of the IRM, the LCRs and the security margins, as `nyicap run --details` prints it."""

import polars as pl

#: What follows a requirement that this rule set. One that keeps the reserve margin has no mark.
_MARKS = {"published": "p", "scenario": "s", "transmission_security": "f", "adequacy": "a"}
PATH_LEGEND = (
    "The IRM and LCRs in July, in % of the peak, and the transmission security margins in MW.\n"
    "Set by: p published, s the scenario, f the security floor, a the adequacy model, else by the\n"
    "kept reserve margin. Wind, solar and storage count at their full rating, but not in UCAP."
)


def requirement_path(view: pl.DataFrame) -> pl.DataFrame:
    """Return a row for each scenario and year, from rows of the view of this name."""
    rows: dict[tuple[str, int], dict[str, object]] = {}
    for curve in view.iter_rows(named=True):
        scenario, year, area = curve["scenario"], curve["year"], curve["locality"]
        name, less_pct = ("LCR", 0) if curve["parent"] else ("IRM", 100)
        mark = _MARKS.get(curve["requirement_set_by"], "")
        row = rows.setdefault((scenario, year), {"scenario": scenario, "year": str(year)})
        row[f"{area}\n{name}"] = f"{curve['requirement_pct'] - less_pct:.1f} {mark}"
        row[f"{area}\nin UCAP"] = curve["ucap_requirement_pct"] - less_pct
    margins = view["scenario", "year", "locality", "margin_mw"].drop_nulls()
    for scenario, year, area, margin_mw in margins.rows():
        rows[scenario, year][f"{area}\nmargin"] = round(margin_mw)
    path = pl.DataFrame(list(rows.values()), infer_schema_length=None)
    return path.drop("scenario") if view["scenario"].n_unique() == 1 else path
