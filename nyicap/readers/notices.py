"""Warnings about input files, which can be kept beside a cached result and given again."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_logger = logging.getLogger("nyicap")
_collecting: ContextVar[list[str] | None] = ContextVar("collecting", default=None)


def warn(message: object) -> None:
    """Log the message, unless a `collected` block is gathering them."""
    if (messages := _collecting.get()) is None:
        _logger.warning("%s", message)
    else:
        messages.append(str(message))


@contextmanager
def collected() -> Iterator[list[str]]:
    """Gather the block's warnings in a list. If it fails they are logged, as they may say why."""
    messages: list[str] = []
    token = _collecting.set(messages)
    unsaid = messages
    try:
        yield messages
        unsaid = []
    finally:
        _collecting.reset(token)
        for message in unsaid:
            warn(message)
