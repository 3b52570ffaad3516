"""Carry the Gold Book's peak forecasts on to 2055, and write the two files of those years.

python -m calibration.peaks ZONAL_FORECASTS

The file holds Tables I-3 and I-4 of the 2025 edition, as `quantity`, `year`, `zone` and `value`.
"""

from pathlib import Path

import click
import polars as pl

from calibration import files
from calibration.study import Row
from nyicap.inputs.shipped import SHIPPED
from nyicap.schemas.table import SEASONS

#: By load case, season and locality, then by year.
Peaks = dict[tuple[str, str, str], dict[int, float]]

#: A load case goes on parting from the baseline as it did over its last so many years.
TREND_YEARS = 5
#: The table of peaks that each area's follows, and its zones.
_ZONES = {
    "NYCA": ("coincident", "ABCDEFGHIJK"),
    "G-J": ("coincident", "GHIJ"),
    "NYC": ("noncoincident", "J"),
    "LI": ("noncoincident", "K"),
}


def baseline_of_zones(zonal: pl.DataFrame) -> Peaks:
    """Return each area's sum of its zones' peaks."""
    peaks: Peaks = {}
    for season in SEASONS:
        for area, (kind, zones) in _ZONES.items():
            rows = zonal.filter(pl.col("zone").is_in(list(zones)), quantity=f"{season}_{kind}_mw")
            sums = rows.group_by("year").agg(pl.col("value").sum()).sort("year")
            peaks["baseline", season, area] = dict(sums.rows())
    return peaks


def continued(peaks: Peaks, guide: Peaks) -> list[Row]:
    """Return the rows that carry each series on from its last year, at the guide's growth.

    A series that the guide lacks follows its own baseline, and the trend of its ratio to that.
    """
    whole: Peaks = {}
    rows: list[Row] = []
    for key, known in sorted(peaks.items(), key=lambda item: item[0] not in guide):
        (case, season, area), last = key, max(known)
        path = guide.get(key) or whole["baseline", season, area]
        ratio, then = known[last] / path[last], last - TREND_YEARS
        trend = 0.0 if key in guide else (ratio - known[then] / path[then]) / TREND_YEARS
        later = {y: mw * (ratio + trend * (y - last)) for y, mw in path.items() if y > last}
        whole[key] = known | later
        series = {"season": season, "locality": area}
        rows += [
            {"load_case": case, "year": year, **series, "peak_mw": round(mw)}
            for year, mw in later.items()
        ]
    return rows


def far_files(zonal: pl.DataFrame) -> files.Files:
    """Return the rows of both editions' years after their own tables."""
    older = _shipped("2025/peak_forecast.csv")
    newer = _shipped("2026/peak_forecast.csv") | _shipped("2026/peak_forecast_zone_j.csv")
    guide = baseline_of_zones(zonal)
    # Table I-5 is not at hand for these years. G-J's own peak is above its zones' at NYCA's hour.
    far = [
        row | {"basis": "inferred" if row["locality"] == "G-J" else "secondhand"}
        for row in continued({key: older[key] for key in guide}, guide)
    ]
    return {
        "gold_book/2025/peak_forecast_far.csv": far,
        "gold_book/2026/peak_forecast_extended.csv": continued(newer, guide),
    }


def _shipped(file: str) -> Peaks:
    peaks: Peaks = {}
    for case, year, season, area, mw in pl.read_csv(SHIPPED / "raw/gold_book" / file).rows():
        peaks.setdefault((case, season, area), {})[year] = mw
    return peaks


@click.command()
@click.argument("zonal_forecasts", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def main(zonal_forecasts: Path) -> None:
    files.write(far_files(pl.read_csv(zonal_forecasts)), SHIPPED / "raw")


if __name__ == "__main__":
    main()
