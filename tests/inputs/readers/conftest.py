import logging

import pytest
from inputs.readers.workbook_builders import write_book

from nyicap.inputs.readers.files import read_file
from nyicap.schemas.registry import INPUT_TABLES


@pytest.fixture
def warned(monkeypatch):
    """The warnings so far, whatever an earlier command has done to the logger."""
    messages = []
    handler = logging.Handler()
    handler.emit = lambda record: messages.append(record.getMessage())
    monkeypatch.setattr(logging.getLogger("nyicap"), "handlers", [handler])
    return messages


@pytest.fixture
def read(tmp_path):
    """Write the sheets under a name that says nothing, and read whatever they hold."""

    def read(sheets, suffix="xls"):
        path = write_book(tmp_path / f"download.{suffix}", sheets)
        return read_file(path, tuple(INPUT_TABLES.values())).frame

    return read
