"""The random variables of a simulation, and their draws.

Each block of each driver has a random stream of its own. So a draw is the same whichever worker
makes it, whichever years are simulated and whichever other drivers there are.
"""

import hashlib
import math
from typing import NamedTuple, cast

import numpy as np
from numpy.random.bit_generator import ISeedSequence
from numpy.typing import DTypeLike, NDArray

from nyicap.market.arrays import Floats, Indices

#: The draws that are made, cleared and summed together. To change it changes every result.
BLOCK = 4096
#: As a number of months.
NEVER = 10**9


class Driver(NamedTuple):
    """A key under `uncertainty`, and the name of an entry, a project or a unit."""

    kind: str
    name: str


class Shift(NamedTuple):
    """A figure's shift in one year: normal, or a lognormal factor if it is given in percent."""

    is_relative: bool
    mean: float
    sd: float
    #: What the trend has added by this year.
    trend_sd: float

    def of(self, normal: Floats) -> Floats:
        """Return each draw's shift, from its two standard normal numbers."""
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
    otherwise: int

    @property
    def outcomes(self) -> Indices:
        """Each number of months that it can take, with `otherwise` last."""
        return np.array([*range(self.least, self.most + 1), self.otherwise])

    @property
    def chances(self) -> Floats:
        months = self.most - self.least + 1
        return np.array([*[self.probability / months] * months, 1 - self.probability])

    def of(self, chance: Floats) -> Indices:
        """Return each draw's place among the outcomes."""
        months = self.most - self.least + 1
        # Given that it happens, the same number is still uniform, and says when.
        when = np.minimum(chance * (months / (self.probability or 1)), months - 1).astype(np.intp)
        return np.where(chance < self.probability, when, months)


class Numbers(NamedTuple):
    """The random numbers behind the first draws of a block."""

    seed: int
    block: int
    draws: int

    def normal(self, driver: Driver) -> Floats:
        """Return two standard normal numbers for each draw."""
        return self._generator(driver).standard_normal((self.draws, 2))

    def uniform(self, driver: Driver) -> Floats:
        return self._generator(driver).random(self.draws)

    def _generator(self, driver: Driver) -> np.random.Generator:
        stream = cast(np.random.SeedSequence, _Stream(self.seed, driver, self.block))
        return np.random.Generator(np.random.SFC64(stream))


class _Stream(ISeedSequence):
    """A generator's state as a hash, which is several times quicker than NumPy's SeedSequence."""

    def __init__(self, seed: int, driver: Driver, block: int) -> None:
        self._digest = hashlib.sha512(
            f"{seed} {block} {driver.kind} {driver.name}".encode()
        ).digest()

    def generate_state(
        self, n_words: int, dtype: DTypeLike = np.uint32
    ) -> NDArray[np.uint32 | np.uint64]:
        return np.frombuffer(self._digest, np.dtype(dtype).newbyteorder("<"), n_words).astype(dtype)
