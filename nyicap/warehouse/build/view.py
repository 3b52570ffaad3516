"""A workspace's inputs and scenarios as one run finds them. Nothing here writes."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from nyicap.errors import InputError, some, span, suggest
from nyicap.inputs.readers.reading import sheet_tables
from nyicap.inputs.scenario import Scenario, load_scenario, scenario_names
from nyicap.inputs.selection import select_inputs
from nyicap.schemas import registry
from nyicap.schemas.provenance import INPUT_FILES, ROW_PROVENANCE
from nyicap.warehouse.build.case import Case
from nyicap.warehouse.build.dispatch import Dispatch
from nyicap.warehouse.build.sources import SOURCES, Sources
from nyicap.warehouse.storage.cache import Frames
from nyicap.warehouse.workspace import Workspace

#: Some years of each of some scenarios.
Years = dict[str, list[int]]


class Snapshot(NamedTuple):
    """The workspace at one moment. Files go by their path from the workspace."""

    scenario_files: dict[str, bytes]
    #: Those of the scenarios' files and of the inputs.
    checksums: dict[str, str]


class WorkspaceView:
    """Reads each file and scenario once, when it is first needed.

    `checksums` are those of what it reads, whatever becomes of the files meanwhile: scenarios come
    from one copy of their files, and an input that has changed is an error.
    """

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._scenarios: dict[str, Scenario] = {}
        self._cases: dict[str, Case] = {}

    @cached_property
    def snapshot(self) -> Snapshot:
        files = self.workspace.scenario_files()
        return Snapshot(files, self.workspace.checksums(files))

    @property
    def checksums(self) -> dict[str, str]:
        return self.snapshot.checksums

    @cached_property
    def sources(self) -> Sources:
        return Sources(self.workspace, self.checksums)

    @cached_property
    def raw(self) -> Frames:
        """Every input table, with the long series left empty and their dispatch in their place."""
        return self.dispatch.joined()

    @cached_property
    def dispatch(self) -> Dispatch:
        frames = {n: t.extended(*ROW_PROVENANCE).empty() for n, t in registry.INPUT_TABLES.items()}
        for source, tables in SOURCES.items():
            frames |= self.sources.read(source, *(table.name for table in sheet_tables(tables)))
        frames[INPUT_FILES.name] = self.sources.input_files
        return Dispatch(self.workspace, self.sources, frames)

    @cached_property
    def names(self) -> list[str]:
        return scenario_names(self.workspace.scenarios, self.snapshot.scenario_files)

    def require_name(self, name: str) -> None:
        """Raise unless a scenario has this name."""
        if name not in self.names:
            hint = suggest(name, self.names) if self.names else "scenarios/ is empty"
            raise InputError(f"unknown scenario '{name}'; {hint}")

    def scenario(self, name: str) -> Scenario:
        if name not in self._scenarios:
            self.require_name(name)
            files = self.snapshot.scenario_files
            self._scenarios[name] = load_scenario(self.workspace.scenarios, name, files)
        return self._scenarios[name]

    def case(self, name: str) -> Case:
        """Return a scenario with the inputs that it reads."""
        if name not in self._cases:
            scenario = self.scenario(name)
            self._cases[name] = Case(scenario, select_inputs(scenario, self.raw))
        return self._cases[name]

    @cached_property
    def readable_cases(self) -> dict[str, Case]:
        """The scenarios with no mistake in them. One with a mistake stops only its own runs."""
        return {name: self.case(name) for name in self.names if name not in self.unreadable}

    @cached_property
    def unreadable(self) -> dict[str, str]:
        """The mistake in each of the others."""
        _ = self.raw  # A mistake in a file is no mistake in a scenario.
        mistakes = {}
        for name in self.names:
            try:
                self.case(name)
            except InputError as error:
                mistakes[name] = str(error)
        return mistakes

    def asked(self, scenarios: Sequence[str], years: Sequence[int]) -> Years:
        """Return the years asked of each scenario, which may include some that it lacks."""
        if not self.names:
            cause = "expected a scenario's .yaml file; `nyicap init` adds some"
            raise InputError(cause, "scenarios/")
        return {name: list(years or self.scenario(name).years) for name in scenarios or self.names}

    def live(self, asked: Years) -> Years:
        """Return the years asked that each scenario has, leaving out a scenario with none."""
        kept = {
            name: [year for year in years if year in self.scenario(name).years]
            for name, years in asked.items()
        }
        return {name: years for name, years in kept.items() if years}

    def skip_reasons(self, asked: Years) -> list[str]:
        """Say which years asked a scenario lacks, with like scenarios taken together."""
        skipped: dict[tuple[str, str], list[str]] = {}
        for name, years in asked.items():
            own = self.scenario(name).years
            if outside := [year for year in years if year not in own]:
                skipped.setdefault((span(outside), span(own)), []).append(name)
        return [
            f"Skipped {outside} in {some(names)}, whose years are {own}"
            for (outside, own), names in skipped.items()
        ]
