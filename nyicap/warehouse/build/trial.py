"""A scratch copy of a workspace, in which new files are tried before they replace good ones."""

import logging
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from nyicap.errors import NyicapError
from nyicap.inputs.readers.listing import list_folder
from nyicap.inputs.readers.raw import read_tables
from nyicap.inputs.scenario import Scenario, load_scenario, scenario_names
from nyicap.inputs.selection import Inputs, select_inputs
from nyicap.model.run import Run
from nyicap.warehouse.build.in_memory import scenario_tables
from nyicap.warehouse.workspace import Workspace

_progress = logging.getLogger("nyicap.progress")


class Trial:
    """A workspace and a copy of its inputs and scenarios. Only the copy is ever changed."""

    def __init__(self, original: Workspace, copy: Workspace) -> None:
        self.original, self.copy = original, copy
        self._changed: set[str] = set()
        #: Why a scenario fails or None if it runs, by its definition and its inputs' checksums.
        self._outcomes: dict[tuple[object, ...], str | None] = {}

    def stage(self, changes: Mapping[str, bytes | None]) -> None:
        """Make the copy differ from the original in just these files. None removes a file."""
        for file in self._changed | changes.keys():
            path = self.original.root / file
            content = changes.get(file, path.read_bytes() if path.is_file() else None)
            if content is None:
                (self.copy.root / file).unlink(missing_ok=True)
            else:
                self.copy.write(file, content)
        self._changed = set(changes)

    def broken(self) -> dict[str, str]:
        """Return why each scenario fails that the staged files add or stop from running.

        A scenario that the files do not touch is not run. InputError says that raw/ as a whole
        cannot be read with them.
        """
        read_tables(self.copy.raw)
        existing, causes = scenario_names(self.original.scenarios), {}
        for name in scenario_names(self.copy.scenarios):
            before = _case(self.original, name) if name in existing else None
            after = _case(self.copy, name)
            if before is not None and _identity(before) == _identity(after):
                continue
            if (cause := self._failure(after)) and (before is None or not self._failure(before)):
                causes[name] = cause
        return causes

    def _failure(self, case: tuple[Scenario, Inputs] | str) -> str | None:
        """Run a scenario, and return why it fails, or None if it does not."""
        if isinstance(case, str):
            return case
        if (key := _identity(case)) not in self._outcomes:
            _progress.info(f"Trying the scenario {case[0].name}")
            try:
                Run(*case).tables()
                self._outcomes[key] = None
            except Exception as error:  # Whatever would stop a run must stop the new file.
                self._outcomes[key] = str(error) or type(error).__name__
        return self._outcomes[key]


@contextmanager
def trial_of(workspace: Workspace) -> Iterator[Trial]:
    """Copy a workspace's inputs and scenarios to a temporary folder, for a `with` block."""
    scenarios = [f"scenarios/{p.name}" for p in workspace.scenarios.glob("*") if p.is_file()]
    with tempfile.TemporaryDirectory() as folder, _quiet():
        copy = Workspace(folder)
        for file in (*list_folder(workspace.raw).entries, *scenarios):
            (copy.root / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(workspace.root / file, copy.root / file)
        yield Trial(workspace, copy)


@contextmanager
def _quiet() -> Iterator[None]:
    """Hold back warnings, which the next real run gives for the files that were accepted."""
    logger = logging.getLogger("nyicap")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)


def _case(workspace: Workspace, name: str) -> tuple[Scenario, Inputs] | str:
    """Return a scenario with its inputs, or else the reason that they cannot be loaded."""
    try:
        scenario = load_scenario(workspace.scenarios, name)
        return scenario, select_inputs(scenario, scenario_tables(workspace, scenario))
    except NyicapError as error:
        return str(error)


def _identity(case: tuple[Scenario, Inputs] | str) -> tuple[object, ...]:
    if isinstance(case, str):
        return (case,)
    scenario, inputs = case
    return (scenario.name, scenario.checksum, *inputs.files.rows())
