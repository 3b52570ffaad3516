"""Read the warehouse for one report, through one connection, and tell each scenario's kind."""

import json
from collections.abc import Mapping, Sequence
from datetime import date
from enum import Enum
from functools import cached_property

import polars as pl

from nyicap.analysis import difference
from nyicap.analysis.scoring.validation import published
from nyicap.energy.dispatch.workspace import with_dispatch
from nyicap.errors import InputError, suggest
from nyicap.inputs.areas import Areas
from nyicap.inputs.editions import latest_rows
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames, Inputs
from nyicap.report import DEFAULT_SCENARIO, forwards
from nyicap.schemas.energy import DISPATCH_TABLES, ENERGY_PRICES
from nyicap.schemas.provenance import INPUT_FILES
from nyicap.schemas.warehouse import INPUTS, WAREHOUSE_TABLES
from nyicap.warehouse.storage.database import Connection
from nyicap.warehouse.storage.layout import add_temporary_views
from nyicap.warehouse.storage.reading import select, select_view

_CALIBRATED_EDITION = "study-2021"
_SHARED_TABLES = ("plant_parameters", "energy_margins", "plant_revenues")

BASES = {
    "published": "Read in the publication itself.",
    "secondhand": "Read in a third party's transcription of the publication.",
    "inferred": "Worked back from published results. Matching those results proves nothing.",
    "unconfirmed": "No source was seen, but it is consistent with published prices.",
    "assumed": "A modelling choice or an illustration.",
}


class Kind(Enum):
    """What kind of figures a scenario gives, in the report's order. Each value explains it."""

    FORECAST = (
        "The model works these prices forward from its inputs, and they hold only as far as those "
        "do."
    )
    HYPOTHETICAL = (
        "These prices are no forecast. They show today's market under a pricing rule or policy "
        "requirements that NYISO does not have."
    )
    SCHEDULE = (
        "These prices are no forecast. They follow from the Gold Book's schedule of entries and "
        "exits, which takes each project at its developer's word."
    )
    FITTED = (
        "These prices are no forecast. The inputs were inferred so that the model reproduces this "
        "scenario of Analysis Group's 2021 study, so a match with the study proves little."
    )
    PROJECTION = (
        "A change to the 2021 study's market, whose inputs were fitted to other scenarios. These "
        "prices were not fitted themselves, and are no forecast of today's market."
    )
    ILLUSTRATION = (
        "This scenario shows a method at work on stand-in figures. Its prices are no forecast, "
        "and nothing in it is a determination by NYISO."
    )

    @classmethod
    def of(cls, name: str, definition: Mapping[str, object], files: pl.DataFrame) -> "Kind":
        """Tell a scenario's kind from the input files that it reads, so no fit passes for more."""

        def reads(*tables: str, **values: str) -> bool:
            return not files.filter(pl.col("table_name").is_in(tables), **values).is_empty()

        if reads("bsm_facilities", "bsm_units", basis="assumed"):
            return cls.ILLUSTRATION
        if reads("capacity", "peak_forecast", edition=_CALIBRATED_EDITION):
            is_fitted = name in published("clearing_results")["scenario"]
            return cls.FITTED if is_fitted else cls.PROJECTION
        if definition.get("policies") or definition.get("pricing") not in (None, "comparative"):
            return cls.HYPOTHETICAL
        return cls.SCHEDULE if _setting(definition, "fleet.timing") == "season" else cls.FORECAST

    @property
    def word(self) -> str:
        return self.name.capitalize()

    @property
    def family(self) -> "Kind":
        """The kind that stands for all which describe the same market, and so compare."""
        if self in (Kind.HYPOTHETICAL, Kind.SCHEDULE):
            return Kind.FORECAST
        return Kind.FITTED if self is Kind.PROJECTION else self


def _setting(value: object, path: str) -> object:
    for key in path.split("."):
        value = value.get(key) if isinstance(value, dict) else None
    return value


class ReportCase:
    """One scenario in a report. `case[name]` gives its rows of a table or view."""

    def __init__(self, results: "Results", name: str) -> None:
        self.name, self.results = name, results
        self._frames: dict[str, pl.DataFrame] = {}
        self.why_no_bands = self.why_no_adequacy = ""

    def __getitem__(self, table: str) -> pl.DataFrame:
        if table not in self._frames:
            self._frames[table] = self.results.whole(table).filter(scenario=self.name)
        return self._frames[table]

    def add(self, frames: Mapping[str, pl.DataFrame]) -> None:
        """Add rows that the warehouse lacks, for this report alone."""
        for table, rows in frames.items():
            self._frames[table] = pl.concat([self[table], rows], how="diagonal_relaxed")

    @cached_property
    def kind(self) -> Kind:
        return Kind.of(self.name, self.definition, self["partition_inputs"])

    @property
    def description(self) -> str:
        return str(self["scenario_definitions"]["description"][0] or "")

    @cached_property
    def definition(self) -> dict[str, object]:
        return dict(json.loads(self["scenario_definitions"]["definition"][0]))

    def setting(self, path: str) -> object:
        """Return the value of a dotted key of its definition, or None if it has none."""
        return _setting(self.definition, path)

    @cached_property
    def scenario(self) -> Scenario:
        return Scenario.model_validate(self.definition | {"name": self.name})

    @property
    def responds(self) -> bool:
        """Whether entry, exit and trade answer to its prices."""
        return self.setting("response") is not None

    @property
    def months(self) -> pl.DataFrame:
        """Its monthly results, beside the auctions that it was reconciled to."""
        return self["monthly_prices"]

    @cached_property
    def last_known_month(self) -> date | None:
        return forwards.last_known_month(self.months)

    @cached_property
    def years(self) -> list[int]:
        return sorted(self["partitions"]["year"])

    @cached_property
    def areas(self) -> Areas:
        """Its tree of areas, without their zones."""
        curves = self["demand_curves"].unique("locality", keep="first", maintain_order=True)
        parent, zero_crossing_pct = (
            dict(curves["locality", name].rows()) for name in ("parent", "zero_crossing_pct")
        )
        return Areas(parent, zero_crossing_pct, {name: name for name in parent}, frozenset())

    @cached_property
    def inputs(self) -> dict[str, pl.DataFrame]:
        """The input tables as its run saw them: its files' rows, and the dispatch of any prices."""
        files = INPUT_FILES.conform(self["partition_inputs"]).unique(maintain_order=True)
        version = ["file", "edition", "checksum"]
        tables = {INPUT_FILES.name: files} | {
            name: rows.join(files.filter(table_name=name), version, "semi", maintain_order="left")
            for name, rows in self.results.inputs.items()
        }
        # These also serve other editions of the technologies, which its files leave out.
        is_own = pl.col("technology").is_in(tables["technologies"]["technology"].implode())
        tables |= {name: tables[name].remove(~is_own) for name in _SHARED_TABLES}
        if tables[ENERGY_PRICES.name].is_empty():
            return tables
        return with_dispatch(tables, {t.name: self.results.whole(t.name) for t in DISPATCH_TABLES})

    @cached_property
    def side(self) -> difference.Side:
        """Its results, as one side of a comparison."""
        inputs = Inputs(self.inputs, self.inputs[INPUT_FILES.name])
        return difference.Side(self.scenario, inputs, {t: self[t] for t in difference.TABLES})

    @cached_property
    def year_on_year(self) -> Frames:
        """The tables price_changes and changed_plants, between each year and the one before."""
        return difference.year_on_year(self.side)


class Results:
    """The warehouse for one report. `cases` holds its scenarios, with the leading one first."""

    def __init__(self, connection: Connection, scenarios: Sequence[str] = ()) -> None:
        add_temporary_views(connection)
        self._connection = connection
        self._frames: dict[str, pl.DataFrame] = {}
        known = sorted(set(self.whole("partitions")["scenario"]))
        if not known:
            raise InputError("the warehouse holds no results; make them with `nyicap run`")
        for name in scenarios:
            if name not in known:
                raise InputError(
                    f"the warehouse has no results for '{name}'; {suggest(name, known)} "
                    "(a new scenario needs `nyicap run` first)"
                )
        self.all_cases = {name: ReportCase(self, name) for name in known}
        self.cases = [self.all_cases[name] for name in dict.fromkeys(scenarios or known)]
        if not scenarios:
            order = list(Kind)
            self.cases.sort(key=lambda c: (c.name != DEFAULT_SCENARIO, order.index(c.kind)))

    def whole(self, table: str) -> pl.DataFrame:
        """Return a table or view with the rows of every scenario in the warehouse."""
        if table not in self._frames:
            self._frames[table] = (
                select(self._connection, WAREHOUSE_TABLES[table])
                if table in WAREHOUSE_TABLES
                else select_view(self._connection, table)
            )
        return self._frames[table]

    def __getitem__(self, table: str) -> pl.DataFrame:
        """Return a table with the rows of the report's scenarios."""
        return pl.concat(case[table] for case in self.cases)

    @cached_property
    def last_run(self) -> dict[str, object]:
        """The row of the last run that published any of the report's scenarios."""
        runs = self.whole("runs").join(self["partitions"], "run_id", "semi")
        return runs.sort("run_number").row(-1, named=True)

    @cached_property
    def inputs(self) -> dict[str, pl.DataFrame]:
        """Every edition of every input table."""
        return {name: self.whole(name) for name in INPUTS}

    @cached_property
    def rows_by_basis(self) -> pl.DataFrame:
        """How many rows of each basis each edition of a table has in each file."""
        counts = {f"{basis}_rows": (pl.col("basis") == basis).sum() for basis in BASES}
        rows = (
            frame.select("file", "edition", "basis", table_name=pl.lit(name))
            for name, frame in self.inputs.items()
        )
        return pl.concat(rows).group_by("table_name", "file", "edition").agg(**counts)

    @cached_property
    def actual_prices(self) -> pl.DataFrame:
        """NYISO's results, from the newest market report."""
        return latest_rows("market_results", self.whole("market_results"))
