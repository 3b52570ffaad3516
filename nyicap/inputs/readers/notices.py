"""Warnings about input files, which can be kept beside a cached result and given again."""

import logging
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import wraps
from threading import Lock
from typing import ParamSpec, TypeVar

from cachetools import LRUCache, cached
from cachetools.keys import hashkey

from nyicap.errors import InputError


@dataclass(frozen=True)
class PassedOver:
    """A sheet, column or row of a file that has no effect, with the reason."""

    file: str
    reason: str
    sheet: str = ""
    row: int | None = None
    column: str | None = None
    #: False where one warning sums up many such rows, or a publisher's column is known to be idle.
    is_warning: bool = True

    def __str__(self) -> str:
        place = f"{self.file}, sheet '{self.sheet}'" if self.sheet else self.file
        return str(InputError(self.reason, place, self.row, self.column))


Notice = str | PassedOver
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_logger = logging.getLogger("nyicap")
_collecting: ContextVar[list[Notice] | None] = ContextVar("collecting", default=None)


def is_warning(message: object) -> bool:
    """Return whether a message is to be logged, and not only recorded."""
    return not isinstance(message, PassedOver) or message.is_warning


def warn(message: object) -> None:
    """Log the message, unless a `collected` block is gathering them."""
    if (messages := _collecting.get()) is None:
        if is_warning(message):
            _logger.warning("%s", message)
    else:
        messages.append(message if isinstance(message, PassedOver) else str(message))


@contextmanager
def collected() -> Iterator[list[Notice]]:
    """Gather the block's warnings in a list. If it fails they are logged, as they may say why."""
    messages: list[Notice] = []
    token = _collecting.set(messages)
    unsaid = messages
    try:
        yield messages
        unsaid = []
    finally:
        _collecting.reset(token)
        for message in unsaid:
            warn(message)


def remembered(
    size: int, key: Callable[..., Hashable] = hashkey
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Cache a function's last results, and give their warnings again on each call."""

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        @cached(LRUCache(size), key, Lock())
        def kept(*given: Arguments.args, **named: Arguments.kwargs) -> tuple[Result, list[Notice]]:
            with collected() as messages:
                return function(*given, **named), messages

        @wraps(function)
        def again(*given: Arguments.args, **named: Arguments.kwargs) -> Result:
            result, messages = kept(*given, **named)
            for message in messages:
                warn(message)
            return result

        return again

    return decorate
