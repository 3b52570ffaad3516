"""Percentiles in fixed memory, which do not depend on how the draws were split or ordered."""

import numpy as np

from nyicap.market.arrays import Floats
from nyicap.market.compiler import compiled

#: Between the lowest and the highest value of the first block.
BINS = 4096
_COUNT, _LEAST, _MOST = range(3)


class Histograms:
    """One for each row of the values. A bin keeps its count, and its least and greatest value.

    The two ends of the range have bins of their own, since a price often sits at zero or at its
    cap; so has all that lies beyond each end.
    """

    def __init__(self, low: Floats, high: Floats, bins: int = BINS) -> None:
        self._low, self._high = low, high
        self._bins = np.empty((len(low), bins + 4, 3))
        self._bins[...] = 0.0, np.inf, -np.inf

    def add(self, values: Floats) -> None:
        compiled(_add)(values, self._low, self._high, self._bins)

    def merge(self, other: "Histograms") -> None:
        for field, combine in enumerate((np.add, np.minimum, np.maximum)):
            combine(self._bins[..., field], other._bins[..., field], out=self._bins[..., field])

    def percentiles(self, percents: tuple[int, ...], rows: slice = slice(None)) -> Floats:
        """Return `numpy.percentile` of each row, taking a bin's values to be evenly spaced."""
        found = np.empty((len(self._bins[rows]), len(percents)))
        for row, bins in zip(found, self._bins[rows], strict=True):
            ends = bins[:, _COUNT].cumsum()
            position = (ends[-1] - 1) * np.array(percents) / 100
            below, above = (_ranked(bins, ends, near(position)) for near in (np.floor, np.ceil))
            row[:] = below + (above - below) * (position % 1)
        return found


def _ranked(bins: Floats, ends: Floats, rank: Floats) -> Floats:
    index = ends.searchsorted(rank, side="right")
    count, least, most = bins[index].T
    within = (rank - (ends[index] - count)) / np.maximum(count - 1, 1)
    value: Floats = least + (most - least) * within
    return value


def _add(values: Floats, low: Floats, high: Floats, bins: Floats) -> None:
    """Count each value in its bin."""
    inner = bins.shape[1] - 4
    for row in range(len(values)):
        lowest, highest = low[row], high[row]
        for value in values[row]:
            if value <= lowest:
                index = 1 if value == lowest else 0
            elif value >= highest:
                index = inner + 2 if value == highest else inner + 3
            else:
                index = 2 + min(int((value - lowest) / (highest - lowest) * inner), inner - 1)
            bins[row, index, _COUNT] += 1
            bins[row, index, _LEAST] = min(bins[row, index, _LEAST], value)
            bins[row, index, _MOST] = max(bins[row, index, _MOST], value)
