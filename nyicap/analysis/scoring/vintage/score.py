"""Score an outlook's seasons against the real prices, by how many years ahead they lay."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

import polars as pl

from nyicap.analysis.scoring.vintage.months import KEY, modelled_months, real_months, users_prices
from nyicap.analysis.scoring.vintage.outlook import YEAR, outlook_2020
from nyicap.analysis.scoring.vintage.split import PARTS, with_error_parts
from nyicap.analysis.simulation import simulate
from nyicap.inputs.areas import Areas
from nyicap.inputs.shipped import SHIPPED
from nyicap.market.periods import MONTHS_IN_SEASON, months_of
from nyicap.model.run import Run

DRAWS = 4096
BANDS = ("price_p5", "price_p25", "price_p50", "price_p75", "price_p95")
_FIGURES = ("price", *PARTS.values())


@dataclass(frozen=True)
class Vintage:
    """An outlook that was made just before a capability year, beside what happened."""

    year: int
    areas: Areas
    #: Both by month and area, with `price` and the figures of PARTS.
    modelled: pl.DataFrame
    real: pl.DataFrame
    #: The simulation's BANDS, by season and area.
    bands: pl.DataFrame

    @classmethod
    def of_2020(
        cls,
        results: pl.DataFrame | None = None,
        changes: Mapping[str, object] | None = None,
        draws: int = DRAWS,
    ) -> Self:
        """Run and simulate the outlook of April 2020, with any changes to its scenario.

        `results` are rows of market_results, which add the months that no shipped price covers.
        """
        real = real_months(users_prices(SHIPPED) if results is None else results)
        scenario, inputs = outlook_2020(changes)
        bands = simulate(scenario, inputs, draws)["simulation_results"]
        return cls(YEAR, inputs.areas, modelled_months(Run(scenario, inputs)), real, bands)

    @cached_property
    def _known(self) -> pl.DataFrame:
        """The real months that have a price in every area."""
        return self.real.filter(pl.len().over("month") == len(self.areas.names))

    @cached_property
    def forecasts(self) -> pl.DataFrame:
        """A row for each later season and area, over those of its months that have a real price."""
        actual = self._known.select("month", "locality", pl.col(_FIGURES).name.prefix("actual_"))
        seasons = (
            self.modelled.filter(pl.col("year") > self.year)
            .join(actual, ["month", "locality"], maintain_order="left")
            .group_by(KEY, maintain_order=True)
            .agg(pl.len().alias("months"), pl.exclude("month").mean())
        )
        last_known = (
            self._known.filter(year=self.year - 1)
            .group_by("season", "locality")
            .agg(last_known_price=pl.col("price").mean())
        )
        # The band of a season's mean is too narrow for some of its months.
        bands = self.bands.select(*KEY, *BANDS, months=pl.lit(MONTHS_IN_SEASON, pl.UInt32))
        return (
            with_error_parts(seasons, self.areas)
            .join(last_known, ["season", "locality"], "left", maintain_order="left")
            .join(bands, [*KEY, "months"], "left", maintain_order="left")
            .select(
                (pl.col("year") - self.year).alias("lead_years"),
                *(*KEY, "months", "price", "actual_price", "last_known_price", "error"),
                *(f"from_{part}" for part in PARTS),
                *BANDS,
                *(side + name for name in PARTS.values() for side in ("", "actual_")),
            )
        )

    @property
    def months_left_out(self) -> list[date]:
        """The months of the later years that have no real price in some area."""
        years = {year for year in self.modelled["year"] if year > self.year}
        months = {month for year in years for month in months_of(year)}
        return sorted(months - set(self._known["month"]))

    def scores(self) -> pl.DataFrame:
        """Return the mean errors and their parts: by lead, by area, and of all."""
        actual = pl.col("actual_price")
        return self._by_lead_and_area(
            prices=pl.len(),
            nyicap=pl.col("error").abs().mean(),
            last_known=(pl.col("last_known_price") - actual).abs().mean(),
            bias=pl.col("error").mean(),
            **{f"from_{part}": pl.col(f"from_{part}").mean() for part in PARTS},
        )

    def coverage(self) -> pl.DataFrame:
        """Return how the real prices of whole seasons lay against the simulation's bands."""
        actual = pl.col("actual_price")
        return self._by_lead_and_area(
            prices=pl.col("price_p5").count(),
            within_90_pct=100 * actual.is_between("price_p5", "price_p95").mean(),
            within_50_pct=100 * actual.is_between("price_p25", "price_p75").mean(),
            below_p5=(actual < pl.col("price_p5")).sum(),
            above_p95=(actual > pl.col("price_p95")).sum(),
            width_90=(pl.col("price_p95") - pl.col("price_p5")).mean(),
        )

    def _by_lead_and_area(self, **figures: pl.Expr) -> pl.DataFrame:
        rows = self.forecasts.with_columns(pl.col("lead_years").cast(pl.String))
        return pl.concat(
            rows.with_columns(pl.lit("all").alias(name) for name in pooled)
            .group_by("lead_years", "locality", maintain_order=True)
            .agg(**figures)
            for pooled in (["locality"], ["lead_years"], ["lead_years", "locality"])
        )
