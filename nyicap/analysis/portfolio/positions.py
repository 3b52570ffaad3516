"""A portfolio's rows as positions, and the scenario with its projects in the market."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Self

import numpy as np
import polars as pl

from nyicap.errors import InputError, suggest
from nyicap.inputs.readers.sheets import squash
from nyicap.inputs.readers.table import read_table, with_provenance
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.changes import Addition
from nyicap.inputs.scenario.uncertainty import Projects, Uncertainty
from nyicap.inputs.selection import Inputs
from nyicap.market.arrays import Floats
from nyicap.market.periods import capability_year, months_of
from nyicap.schemas.portfolio import DEFAULT_SCENARIO, PORTFOLIOS

#: A little more than the state's largest plant, Niagara.
_LARGEST_PROJECT_MW = 3_000
#: Fields that are called otherwise than their columns, as `from` is a word of Python's.
_FIELDS = {"from": "first_month", "until": "last_month"}


@dataclass(frozen=True)
class PortfolioPosition:
    """A row of the portfolios table."""

    name: str
    kind: str
    zone: str | None
    technology: str | None
    mw: float | None
    price: float | None
    first_month: date | None
    last_month: date | None
    share_pct: float | None
    resource: str | None
    owner: str | None
    growth_pct: float | None
    completion_pct: float | None
    delay_months: int | None
    scenario: str | None
    file: str
    file_row: int

    def error(self, cause: str, column: str | None = None) -> InputError:
        return InputError(cause, self.file, self.file_row, column)

    def not_mw(self, bound: str) -> InputError:
        """Return the error for a size that exceeds a bound, as kW typed for MW would."""
        size = abs(self.mw or 0)
        return self.error(
            f"{size:,g} MW is more than {bound}; if it is in kW, that is {size / 1000:,g} MW", "mw"
        )

    @property
    def origin(self) -> dict[str, object]:
        """What makes a scenario's section report its errors at this row."""
        return {"__origin__": (self.file, self.file_row, ())}

    def during(self, months: Iterable[date]) -> Floats:
        """Return 1 for each month in which it holds, and else 0."""
        first, last = self.first_month or date.min, self.last_month or date.max
        return np.array([first <= month <= last for month in months], float)

    def growth(self, months: Iterable[date], first_year: int) -> Floats:
        """Return what growth multiplies each month by. Without `from`, it starts in this year."""
        start = capability_year(self.first_month) if self.first_month else first_year
        years = np.array([capability_year(month) for month in months]) - start
        return np.asarray((1 + (self.growth_pct or 0) / 100) ** years.astype(float))


@dataclass(frozen=True)
class Portfolio:
    name: str
    positions: tuple[PortfolioPosition, ...]

    @classmethod
    def read(cls, source: str | Path | pl.DataFrame) -> Self:
        """Read a CSV file, a workbook or a frame."""
        file = "portfolio" if isinstance(source, pl.DataFrame) else str(source)
        rows = read_table(source, with_provenance(PORTFOLIOS))
        if rows.is_empty():
            raise InputError("has a header but no positions", file)
        return cls.of(Path(file).stem, rows.with_columns(file=pl.lit(file)))

    @classmethod
    def of(cls, name: str, rows: pl.DataFrame) -> Self:
        """Take validated rows that have their `file` and `file_row`."""
        own = rows.select(*PORTFOLIOS.schema, "file", "file_row").rename(_FIELDS)
        return cls(name, tuple(PortfolioPosition(**row) for row in own.iter_rows(named=True)))

    def rows(self) -> pl.DataFrame:
        """Return its rows again, without the columns that are all blank."""
        columns = (
            pl.Series(name, [getattr(p, _FIELDS.get(name, name)) for p in self.positions], dtype)
            for name, dtype in PORTFOLIOS.schema.items()
        )
        return pl.DataFrame([column for column in columns if column.count()])

    @property
    def scenario(self) -> str:
        """The scenario that its rows name, or else the usual one."""
        return next((each.scenario for each in self.positions if each.scenario), DEFAULT_SCENARIO)

    def of_kind(self, *kinds: str) -> dict[int, PortfolioPosition]:
        """Return the positions of these kinds, by their places among all."""
        return {at: each for at, each in enumerate(self.positions) if each.kind in kinds}

    def checked(self, scenario: Scenario, inputs: Inputs) -> Self:
        """Return it with the inputs' spelling of zones and technologies. Raise for a bad row."""
        positions = []
        for position in self.positions:
            if position.scenario not in (None, self.scenario):
                cause = f"a row above names {self.scenario}; expected one scenario for all rows"
                raise position.error(cause, "scenario")
            _require_within_horizon(position, scenario)
            if position.kind == "project" and (position.mw or 0) > _LARGEST_PROJECT_MW:
                raise position.not_mw("the state's largest plant has")
            zone = _known(position, "zone", position.zone, inputs.areas.locality_of)
            technology = _known(position, "technology", position.technology, inputs.technologies)
            positions.append(replace(position, zone=zone, technology=technology))
        return replace(self, positions=tuple(positions))

    def entered_in(self, scenario: Scenario) -> Scenario:
        """Return the scenario with the projects among its own additions, and so as what-ifs."""
        projects = self.of_kind("project").values()
        if not projects:
            return scenario
        added = (*scenario.resources.add, *map(_addition, projects))
        update: dict[str, object] = {
            "resources": scenario.resources.model_copy(update={"add": added})
        }
        if risks := {
            each.name: _project_risk(each)
            for each in projects
            if each.completion_pct is not None or each.delay_months is not None
        }:
            declared = scenario.uncertainty or Uncertainty()
            update["uncertainty"] = declared.model_copy(
                update={"projects": declared.projects | risks}
            )
        return scenario.model_copy(update=update)


def _known(
    position: PortfolioPosition, column: str, name: str | None, known: Mapping[str, object]
) -> str | None:
    if name is None:
        return None
    if found := {squash(each): each for each in known}.get(squash(name)):
        return found
    raise position.error(f"'{name}' is unknown; {suggest(name, known)}", column)


def _require_within_horizon(position: PortfolioPosition, scenario: Scenario) -> None:
    first, last = months_of(scenario.years[0])[0], months_of(scenario.years[-1])[-1]
    for column, month in (("from", position.first_month), ("until", position.last_month)):
        if month and not first <= month <= last:
            advice = "leave it blank, or " if (month < first) == (column == "from") else ""
            raise position.error(
                f"{month:%Y-%m} is outside the years of {scenario.name}, {first:%Y-%m} to "
                f"{last:%Y-%m}; {advice}use a scenario whose `years` cover it",
                column,
            )


def _addition(project: PortfolioPosition) -> Addition:
    keys = {
        "name": project.name,
        "zone": project.zone,
        "technology": project.technology,
        "icap_mw": project.mw,
        "from": project.first_month,
        "until": project.last_month,
    }
    given = {key: value for key, value in keys.items() if value is not None}
    return Addition.model_validate(given | project.origin)


def _project_risk(project: PortfolioPosition) -> Projects:
    """Return a project's own driver, which takes the place of the scenario's broader ones."""
    keys = {"name": project.name, "delay_months": (0, project.delay_months or 0)}
    driver = Projects.model_validate(keys | project.origin)
    return driver.model_copy(update={"completion_pct": project.completion_pct})
