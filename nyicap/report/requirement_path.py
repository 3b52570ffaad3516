"""The path of the IRM, the LCRs and the security margins, as `nyicap run` prints it."""

import polars as pl

#: What follows a requirement that this rule set. One that keeps the reserve margin has no mark.
_MARKS = {"published": "p", "scenario": "s", "transmission_security": "f", "adequacy": "a"}
_JULY = 7
PATH_LEGEND = (
    "The IRM and LCRs in July, in % of the peak, and the transmission security margins in MW.\n"
    "Set by: p published, s the scenario, f the security floor, a the adequacy model, else by the\n"
    "kept reserve margin. Wind, solar and storage count at their full rating, but not in UCAP."
)


def requirement_path(curves: pl.DataFrame, margins: pl.DataFrame) -> pl.DataFrame:
    """Return a row for each scenario and year, from monthly_demand_curves and security_margins."""
    rows: dict[tuple[str, int], dict[str, object]] = {}
    july = curves.filter(pl.col("month").dt.month() == _JULY)
    for curve in july.sort("scenario", "year", maintain_order=True).iter_rows(named=True):
        scenario, year, area = curve["scenario"], curve["year"], curve["locality"]
        name, less_pct = ("LCR", 0) if curve["parent"] else ("IRM", 100)
        ucap_pct = 100 * curve["ucap_requirement_mw"] / curve["peak_mw"]
        mark = _MARKS.get(curve["requirement_set_by"], "")
        row = rows.setdefault((scenario, year), {"scenario": scenario, "year": str(year)})
        row[f"{area}\n{name}"] = f"{curve['requirement_pct'] - less_pct:.1f} {mark}"
        row[f"{area}\nin UCAP"] = ucap_pct - less_pct
    for scenario, year, area, margin_mw in margins[
        "scenario", "year", "locality", "margin_mw"
    ].rows():
        rows[scenario, year][f"{area}\nmargin"] = round(margin_mw)
    path = pl.DataFrame(list(rows.values()), infer_schema_length=None)
    return path.drop("scenario") if july["scenario"].n_unique() == 1 else path
