"""Capacity values that fall as a technology's penetration grows."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class MarginalCurve:
    """Straight lines between known points, in rising order, and flat beyond the ends."""

    penetration: tuple[float, ...]
    value_pct: tuple[float, ...]

    def marginal_pct(self, penetration: float) -> float:
        return float(np.interp(penetration, self.penetration, self.value_pct))

    def average_pct(self, penetration: float) -> float:
        """The mean value of every MW up to this penetration."""
        if penetration <= 0:
            return self.value_pct[0]
        points = [0.0, *(p for p in self.penetration if p < penetration), penetration]
        area = np.trapezoid(np.interp(points, self.penetration, self.value_pct), points)
        return float(area) / penetration

    def covers(self, penetration: float) -> bool:
        # The end points are themselves rounded.
        return self.penetration[0] * 0.999 <= penetration <= self.penetration[-1] * 1.001
