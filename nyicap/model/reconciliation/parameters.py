"""How much the gap varies and how far forward prices are trusted: the table gap_parameters."""

from dataclasses import dataclass

import polars as pl


@dataclass(frozen=True)
class GapParameters:
    """Standard deviations are in percent of an area's own requirement, without those within it.

    The defaults are assumed. They serve where the inputs give no figure, and start each fit.
    """

    #: The two lasting parts: one common to both seasons, and one for each kind of season.
    common_sd_pct: float = 2.0
    seasonal_sd_pct: float = 2.0
    lasting_half_life_months: float = 12.0
    #: Each month's step of a drift that ends with its season.
    drift_sd_pct: float = 0.3
    #: The passing part. The rest of the state has the imports, so its own is far larger.
    locality_passing_sd_pct: float = 0.2
    summer_passing_sd_pct: float = 1.0
    winter_passing_sd_pct: float = 4.0
    passing_half_life_months: float = 2.0
    #: The rest of the state's shape by winter month, which is the same each year.
    winter_shape_sd_pct: float = 3.0
    #: The share of the way that a forward auction moves the forecast toward its prices.
    strip_weight: float = 0.5
    summer_monthly_weight: float = 0.5
    winter_monthly_weight: float = 0.9
    #: The share of the forecast's variance that it removes.
    strip_variance_share: float = 0.2
    summer_monthly_variance_share: float = 0.2
    winter_monthly_variance_share: float = 0.6

    def trust_in(self, auction: str) -> tuple[float, float]:
        """Return the weight and the variance share of `strip`, or of a season's `_monthly`."""
        return getattr(self, f"{auction}_weight"), getattr(self, f"{auction}_variance_share")


def parameters_in(
    rows: pl.DataFrame, scored_year: int | None = None, report_alone: bool = False
) -> GapParameters:
    """Return the parameters that were fitted without this year, or else with every year."""
    rows = rows.filter(report_alone=report_alone)
    left_out = scored_year if scored_year in set(rows["left_out_year"]) else None
    rows = rows.filter(pl.col("left_out_year").eq_missing(left_out))
    return GapParameters(**dict(rows["parameter", "value"].rows()))
