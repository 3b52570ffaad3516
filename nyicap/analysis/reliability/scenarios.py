"""Each year's loss of load, and the IRM that would meet the criterion."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypedDict, Unpack

import polars as pl

from nyicap.adequacy.new_york.margins import TrialYear, seeded
from nyicap.adequacy.new_york.weather import ZONES
from nyicap.adequacy.system import System
from nyicap.analysis.reliability.study import ReliabilityStudy
from nyicap.analysis.sampling import loss_rows, require_sampling, sampler
from nyicap.analysis.simulation.engine import years_of
from nyicap.errors import span
from nyicap.model.run import Run
from nyicap.schemas.adequacy import (
    ADEQUACY_RESULTS,
    ALL_ZONES,
    LOLE_CRITERION_DAYS,
    NEIGHBORS,
    SAMPLES,
)
from nyicap.schemas.table import SEASONS


class PoolOptions(TypedDict, total=False):
    """Where the samples are drawn, which does not change them."""

    workers: int | None
    scheduler: str | None
    progress: bool


def assess(
    study: ReliabilityStudy,
    years: Sequence[int] = (),
    samples: int = SAMPLES,
    seed: int = 0,
    **options: Unpack[PoolOptions],
) -> pl.DataFrame:
    """Return the rows of adequacy_results. Every year meets the same outages and weather."""
    require_sampling(samples, seed)
    name, grid, years = study.run.scenario.name, study.grid, years_of(study.run.scenario, years)
    fleets = [study.fleets(year) for year in years]
    systems = (each for own in fleets for each in seeded(grid.systems(own), seed))
    with sampler(name, samples * len(years) * len(SEASONS), **options) as engine:
        losses = list(engine.losses(systems, samples))
    sources = {season: weather.source for season, weather in grid.weather.items()}
    source = ", ".join(f"{table} in {season}" for season, table in sources.items())
    rows = pl.concat(
        loss_rows((*ZONES, NEIGHBORS), (summer, winter)).with_columns(
            year=year, winter_lole_days=winter.mean[0]
        )
        for year, summer, winter in zip(years, losses[::2], losses[1::2], strict=True)
    )
    return ADEQUACY_RESULTS.conform(
        rows.filter(pl.col("zone") != NEIGHBORS).with_columns(
            scenario=pl.lit(name),
            samples=samples,
            seed=seed,
            load_source=pl.lit(
                source if sources["summer"] != sources["winter"] else sources["summer"]
            ),
        )
    )


def criterion_warnings(results: pl.DataFrame) -> Iterator[str]:
    """Yield a sentence for each scenario whose LOLE is above the criterion in some year."""
    over = results.filter(pl.col("lole_days") > LOLE_CRITERION_DAYS, zone=ALL_ZONES)
    for (name,), rows in over.group_by("scenario", maintain_order=True):
        worst = rows.sort("lole_days").row(-1, named=True)
        yield (
            f"{name}: the LOLE is above {LOLE_CRITERION_DAYS} days a year in "
            f"{span(list(rows['year']))}, and reaches {worst['lole_days']:.3f} in {worst['year']} "
            f"(standard error {worst['lole_days_se']:.3f})"
        )


def needed_margins(
    study: ReliabilityStudy,
    years: Sequence[int] = (),
    samples: int = SAMPLES,
    seed: int = 0,
    **options: Unpack[PoolOptions],
) -> pl.DataFrame:
    """Return by year the scenario's IRM, and that at which its fleet would meet the criterion.

    `missing_points` are the points of the peak, in perfect capacity, that every area's requirement
    lacks. Below zero, it has them to spare.
    """
    require_sampling(samples, seed)
    grid, root, rows, points = study.grid, study.run.inputs.areas.root, [], 0.0
    scenario, years = study.run.scenario, years_of(study.run.scenario, years)
    if scenario.rules.requirements_from_adequacy:
        # Or the changes that it has taken already would be left out of the new ones.
        rules = scenario.rules.model_copy(update={"requirements_from_adequacy": False})
        held = scenario.model_copy(update={"rules": rules})
        study = replace(study, run=Run(held, study.run.inputs))
    with sampler(study.run.scenario.name, None, **options) as engine:

        def lole_days(systems: Mapping[str, System], samples: int, seed: int) -> float:
            return sum(each.lole_days for each in engine.losses(seeded(systems, seed), samples))

        for year in years:
            required_pct = study.requirements_pct(year)
            trial = TrialYear(grid, study.fleets(year), samples, seed, lole_days)
            points = trial.at_requirements(required_pct).missing_points(points)
            irm_pct = required_pct[root] - 100
            needed_pct = irm_pct + points / trial.availability(root)
            rows.append((year, irm_pct, needed_pct, points))
    return pl.DataFrame(rows, ["year", "irm_pct", "needed_irm_pct", "missing_points"], orient="row")


def margin_changes(needed: pl.DataFrame, root: str) -> pl.DataFrame:
    """Return the rows of demand_parameters by which a scenario can take these margins' changes."""
    return needed.select(
        parameter=pl.lit("adequacy_change_pct"),
        year="year",
        locality=pl.lit(root),
        value=pl.col("missing_points").round(2),
    )
