"""Making a change to the warehouse on a stand-in, so that publishing it later takes no time."""

import os
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from nyicap.warehouse.storage.checksums import file_checksum
from nyicap.warehouse.storage.draft import MANIFEST, Publisher, is_intact
from nyicap.warehouse.workspace import Workspace, write_atomically

T = TypeVar("T")


@dataclass(frozen=True)
class Rehearsal(Generic[T]):
    """A change that has been published in a stand-in for the workspace."""

    #: The checksum of the warehouse that it started from.
    before: str
    stand_in: Workspace
    result: T

    def publish(self, workspace: Workspace) -> bool:
        """Put the changed file in the warehouse's place, unless that is no longer as it was."""
        own, changed = workspace.database, self.stand_in.database
        with Publisher(workspace) as publisher:
            if not (
                publisher.is_intact and file_checksum(own) == self.before and is_intact(changed)
            ):
                return False
            if file_checksum(changed) != self.before:
                with publisher.saying_why():
                    link_or_copy(changed, draft := changed.with_name("published.duckdb"))
                    publisher.replace_with(draft)
                write_atomically(own.with_name(MANIFEST), changed.with_name(MANIFEST).read_bytes())
        return True


def rehearse(
    workspace: Workspace, folder: Path, change: Callable[[Workspace], T]
) -> Rehearsal[T] | None:
    """Make a change in a new folder. Return None unless the warehouse is as nyicap left it."""
    if not is_intact(workspace.database):
        return None
    stand_in = Workspace(folder)
    stand_in.warehouse.mkdir(parents=True)
    for name in (workspace.database.name, MANIFEST):
        link_or_copy(workspace.warehouse / name, stand_in.warehouse / name)
    return Rehearsal(file_checksum(stand_in.database), stand_in, change(stand_in))


def link_or_copy(source: str | Path, target: str | Path) -> None:
    """Give a file a second name. That is safe for ours, which are replaced but never rewritten."""
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)
