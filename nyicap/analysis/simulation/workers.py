"""Running chunks on this machine's threads, and taking any workers' results in order."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

from nyicap.analysis.simulation.chunks import Chunk, ChunkResult, simulate_chunk

#: More threads than these only wait for Python's lock.
_MOST_THREADS = 4


@dataclass(frozen=True)
class Workers:
    count: int
    #: Starts a chunk, and gives what waits for its result.
    start: Callable[[Chunk], Callable[[], ChunkResult]]

    def results(self, chunks: Iterable[Chunk]) -> Iterator[tuple[Chunk, ChunkResult]]:
        """Only a few chunks are under way at a time, so memory does not grow with their number."""
        started: deque[tuple[Chunk, Callable[[], ChunkResult]]] = deque()
        for chunk in chunks:
            started.append((chunk, self.start(chunk)))
            if len(started) > 2 * self.count:
                oldest, wait = started.popleft()
                yield oldest, wait()
        while started:
            oldest, wait = started.popleft()
            yield oldest, wait()


@contextmanager
def threads(count: int | None) -> Iterator[Workers]:
    count = count or min(os.cpu_count() or 1, _MOST_THREADS)
    pool = ThreadPoolExecutor(count)
    try:
        yield Workers(count, lambda chunk: pool.submit(simulate_chunk, chunk).result)
    finally:
        pool.shutdown(cancel_futures=True)
