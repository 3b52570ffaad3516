"""Peaks that stand in for an edition's own: of localities that it lacks, and of set years."""

from typing import NamedTuple

import polars as pl

from nyicap.errors import InputError
from nyicap.inputs.areas import Areas
from nyicap.inputs.editions import newest_first
from nyicap.schemas.inputs import PEAK_FORECAST
from nyicap.schemas.publication import edition_age
from nyicap.schemas.rows import PeakForecastRow
from nyicap.schemas.table import typed_rows


class _Share(NamedTuple):
    """A locality's peak over the whole market's, and the locality's row."""

    ratio: float
    row: PeakForecastRow


#: One edition's shares by load case and season, then by locality, then by year.
_Shares = dict[tuple[str, str], dict[str, dict[int, _Share]]]


def with_scaled_localities(
    chosen: pl.DataFrame, editions: pl.DataFrame, root: str
) -> tuple[pl.DataFrame, list[tuple[int, str]]]:
    """Return the chosen peaks with the missing localities', and a note for each such year.

    A locality keeps the share of the whole market's peak that the edition before gave it, in the
    same year or else the nearest. `editions` holds every edition of the table.
    """
    chosen, notes = _with_older_summers(chosen, editions, root)
    given = set(chosen.select(PEAK_FORECAST.key).iter_rows())
    shares = [_shares(rows, root) for rows in newest_first(editions)]
    added = []
    for whole in typed_rows(chosen.filter(locality=root), PeakForecastRow):
        case, year, season = whole["load_case"], whole["year"], whole["season"]
        for edition, by_series in shares:
            if edition_age(edition) >= edition_age(whole["edition"]):
                continue
            for locality, by_year in by_series.get((case, season), {}).items():
                if (case, year, season, locality) not in given:
                    given.add((case, year, season, locality))
                    share, row = by_year[min(by_year, key=lambda known: abs(known - year))]
                    peak_mw = round(share * whole["peak_mw"], 1)
                    added.append({**row, "year": year, "peak_mw": peak_mw, "basis": "inferred"})
                    notes[year, _scaling_note(whole, edition)] = None
    return pl.concat([chosen, pl.DataFrame(added, chosen.schema)]), list(notes)


def baseline_until(last_year: int, peaks: pl.DataFrame) -> pl.DataFrame:
    """Return the peaks with the baseline's in every load case up to this year.

    A year's requirements are set before its first auction, so no load case can change them then.
    """
    is_set, is_baseline = pl.col("year") <= last_year, pl.col("load_case") == "baseline"
    baseline = peaks.filter(is_set, is_baseline)
    others = peaks.filter(~is_baseline)["load_case"].unique().sort()
    copies = (baseline.with_columns(load_case=pl.lit(case)) for case in others)
    return pl.concat(
        [peaks.filter(is_baseline | ~pl.col("year").is_in(set(baseline["year"]))), *copies]
    )


def _with_older_summers(
    chosen: pl.DataFrame, editions: pl.DataFrame, root: str
) -> tuple[pl.DataFrame, dict[tuple[int, str], None]]:
    """Fill each year that lacks the whole market's summer from an older edition, with notes."""
    notes: dict[tuple[int, str], None] = {}
    whole = chosen.filter(locality=root, season="summer")
    lacking = chosen.join(whole, ["load_case", "year"], "anti")
    for row in typed_rows(
        lacking.unique(["load_case", "year"], maintain_order=True), PeakForecastRow
    ):
        summers = editions.filter(load_case=row["load_case"], year=row["year"], season="summer")
        for older in newest_first(summers):
            edition = older["edition"][0]
            if edition_age(edition) < edition_age(row["edition"]) and root in older["locality"]:
                chosen = pl.concat([chosen, older.join(chosen, PEAK_FORECAST.key, "anti")])
                note = f"{row['file']} lacks the summer peak of {root}, so the peaks that it lacks"
                notes[row["year"], f"{note} are those of edition {edition}."] = None
                break
    return chosen, notes


def check_nesting(peaks: pl.DataFrame, areas: Areas) -> None:
    """Refuse localities that exceed the area around them once editions are put together."""
    rows = {
        (row["load_case"], row["year"], row["season"], row["locality"]): row
        for row in typed_rows(peaks, PeakForecastRow)
    }
    for (case, year, season, area), whole in rows.items():
        parts = [
            part
            for child in areas.children(area)
            if (part := rows.get((case, year, season, child)))
        ]
        if (inner_mw := sum(part["peak_mw"] for part in parts)) > whole["peak_mw"]:
            last = max(
                (whole, *parts), key=lambda row: (edition_age(row["edition"]), row is not whole)
            )
            cause = (
                f"gives {' and '.join(part['locality'] for part in parts)} {inner_mw:,g} MW in "
                f"{whole['season']} {whole['year']}, more than the {whole['peak_mw']:,g} MW of "
                f"{area} around it, which follows from {whole['file']}"
            )
            raise InputError(cause, last["file"], last["file_row"], "peak_mw")


def _shares(rows: pl.DataFrame, root: str) -> tuple[str, _Shares]:
    """Return one edition's name, and its localities' shares of the whole market's peak."""
    whole_mw = {
        (row["load_case"], row["season"], row["year"]): row["peak_mw"]
        for row in typed_rows(rows.filter(locality=root), PeakForecastRow)
    }
    shares: _Shares = {}
    for row in typed_rows(rows.filter(pl.col("locality") != root), PeakForecastRow):
        series = row["load_case"], row["season"]
        if total_mw := whole_mw.get((*series, row["year"])):
            by_year = shares.setdefault(series, {}).setdefault(row["locality"], {})
            by_year[row["year"]] = _Share(row["peak_mw"] / total_mw, row)
    return rows["edition"][0], shares


def _scaling_note(whole: PeakForecastRow, older_edition: str) -> str:
    return (
        f"{whole['file']} lacks localities' peaks. Those that its edition has in no other file are "
        f"edition {older_edition}'s, scaled as {whole['locality']}'s. Supply Tables I-4a and I-5 "
        "to replace them."
    )
