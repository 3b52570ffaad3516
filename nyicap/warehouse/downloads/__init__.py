"""Downloading input files into raw/. Nothing is fetched unless the user lists or names it."""

import logging

from nyicap.errors import InputError
from nyicap.warehouse.downloads.entries import read_downloads
from nyicap.warehouse.downloads.updating import update
from nyicap.warehouse.workspace import Workspace

__all__ = ["fetch_all", "read_downloads"]


def fetch_all(workspace: Workspace) -> tuple[list[str], list[str]]:
    """Fetch what downloads.yaml lists. Return the files that changed, and each failure's cause."""
    try:
        outcomes = update(workspace, read_downloads(workspace))
    except InputError as error:
        return [], [str(error)]
    for detail in {done.detail for done in outcomes if done.status == "skipped"}:
        logging.getLogger("nyicap").warning("A download was skipped: %s", detail)
    return (
        [done.file for done in outcomes if done.is_change],
        [f"{done.file} was not updated: {done.detail}" for done in outcomes if done.is_failure],
    )
