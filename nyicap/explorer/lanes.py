"""Where the answers are worked out: prices in the server's process, and the rest in another.

One process runs one thread of Python at a time, so bands beside them would double the prices' time.
"""

import asyncio
import gc
import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, ThreadPoolExecutor
from typing import Self, TypeVar

from starlette.exceptions import HTTPException
from starlette.requests import Request

from nyicap.errors import NyicapError
from nyicap.explorer.answers import Answerer

T = TypeVar("T")
AnswererMaker = Callable[[], Answerer]

#: Holds the answerer of the lane that this thread works for.
_own = threading.local()


class Lane:
    """Answers one request at a time, and skips those that were given up while they waited."""

    def __init__(self, executor: Executor) -> None:
        self.executor, self._turn = executor, asyncio.Lock()
        executor.submit(_work, _load_model)  # While a browser opens.

    @classmethod
    def in_thread(cls, make: AnswererMaker) -> Self:
        return cls(ThreadPoolExecutor(1, initializer=_start, initargs=(make,)))

    @classmethod
    def in_process(cls, make: AnswererMaker) -> Self:
        context = multiprocessing.get_context("spawn")
        # It inherits this, so that Ctrl-C reaches only the server, which then ends it.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            return cls(ProcessPoolExecutor(1, context, _start_process, (make,)))
        finally:
            signal.signal(signal.SIGINT, handler)

    async def ask(self, request: Request, work: Callable[[Answerer], T]) -> T:
        async with self._turn:
            if await request.is_disconnected():
                raise HTTPException(408)
            try:
                return await asyncio.wrap_future(self.executor.submit(_work, work))
            except BrokenExecutor:
                raise NyicapError("Its second process has died; start the server again.") from None


def _start(make: AnswererMaker) -> None:
    gc.set_threshold(100_000)  # A search of all the libraries' objects would hold up an answer.
    _own.answerer = make()


def _start_process(make: AnswererMaker) -> None:
    def end_with_server() -> None:
        if server := multiprocessing.parent_process():
            server.join()
            os._exit(1)

    threading.Thread(target=end_with_server, daemon=True).start()
    logging.getLogger("nyicap").setLevel(logging.ERROR)  # The server gives the inputs' warnings.
    _start(make)


def _work(work: Callable[[Answerer], T]) -> T:
    return work(_own.answerer)


def _load_model(answerer: Answerer) -> None:
    answerer.stage("prices", {})
