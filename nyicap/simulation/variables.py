"""The random variables of a simulation, and their draws.

Each block of each driver has a random stream of its own. So a draw is the same whichever worker
makes it, whichever years are simulated and whichever other drivers there are.
"""

import hashlib
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.random.bit_generator import ISeedSequence

from nyicap.market.auction import Floats

#: The draws that are made, cleared and summed together. To change it changes every result.
BLOCK = 4096
#: As a number of months.
NEVER = 1e9


class Driver(NamedTuple):
    """A key under `uncertainty`, and the name of an entry, a project or a unit."""

    kind: str
    name: str


class Shift(NamedTuple):
    """A figure's shift in one year: normal, or a lognormal factor if it is given in percent."""

    driver: Driver
    is_relative: bool
    mean: float
    sd: float
    #: What the trend has added by this year.
    trend_sd: float

    def of(self, normal: Floats) -> Floats:
        shift: Floats = self.sd * normal[:, 0] + self.trend_sd * normal[:, 1]
        if not self.is_relative:
            return self.mean + shift
        sd = math.hypot(self.sd, self.trend_sd)
        log_sd = math.sqrt(math.log1p((sd / (100 + self.mean)) ** 2))
        return (1 + self.mean / 100) * np.exp(shift * (log_sd / (sd or 1)) - log_sd**2 / 2)


class Event(NamedTuple):
    """A whole number of months from `least` to `most` if the event happens, else `otherwise`."""

    driver: Driver
    probability: float
    least: int
    most: int
    otherwise: float

    def of(self, chance: Floats) -> Floats:
        # Given that it happens, the same number is still uniform, and says when.
        months = chance * ((self.most - self.least + 1) / (self.probability or 1))
        np.floor(months, out=months)
        # Arithmetic, since a choice that the processor cannot foresee is slow.
        months += self.least - self.otherwise
        months *= chance < self.probability
        months += self.otherwise
        return months


class FleetRatio(NamedTuple):
    """By what share a ratio of fleet_ratios differs from the scenario's. The others decide it."""

    year: int
    season: str
    locality: str
    #: winter_summer_ratio, or a UCAP column, which stands for its share of the ICAP.
    column: str


Random = Shift | Event
Variable = Random | FleetRatio


def draw_block(variables: Sequence[Random], seed: int, block: int, values: Floats) -> None:
    """Fill a row of `values` for each variable with the first draws of a block."""
    numbers: dict[Driver, Floats] = {}
    for row, variable in zip(values, variables, strict=True):
        if (driver := variable.driver) not in numbers:
            stream: Any = _Stream(seed, driver, block)
            rng = np.random.Generator(np.random.SFC64(stream))
            if isinstance(variable, Shift):
                numbers[driver] = rng.standard_normal((len(row), 2))
            else:
                numbers[driver] = rng.random(len(row))
        row[:] = variable.of(numbers[driver])


class _Stream(ISeedSequence):
    """A generator's state as a hash, which is several times quicker than NumPy's SeedSequence."""

    def __init__(self, seed: int, driver: Driver, block: int) -> None:
        self._digest = hashlib.sha512(
            f"{seed} {block} {driver.kind} {driver.name}".encode()
        ).digest()

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        return np.frombuffer(self._digest, np.dtype(dtype).newbyteorder("<"), n_words).astype(dtype)
