"""From ICAP to UCAP, and capacity values that fall as a technology's penetration grows."""

from dataclasses import dataclass

import numpy as np

from nyicap.market.curves import Figure


def unforced_share(capacity_value_pct: Figure, derate_pct: Figure) -> Figure:
    """Return the share of a resource's ICAP that it may sell as UCAP."""
    return capacity_value_pct / 100 * (1 - derate_pct / 100)


@dataclass(frozen=True)
class MarginalCurve:
    """Straight lines between known points, in rising order, and flat beyond the ends."""

    penetration: tuple[float, ...]
    value_pct: tuple[float, ...]

    def marginal_pct(self, penetration: Figure) -> Figure:
        return np.interp(penetration, self.penetration, self.value_pct)

    def average_pct(self, penetration: Figure, start: Figure = 0.0) -> Figure:
        """Return the mean value of every MW up to this penetration.

        The MW below `start` are all valued as the one at `start` is.
        """
        start = np.minimum(start, penetration)
        area, low = start * self.marginal_pct(start), start
        for point in (*self.penetration, np.inf):
            high = np.minimum(np.maximum(point, start), penetration)
            area = area + (high - low) * self.marginal_pct((low + high) / 2)
            low = high
        has_mw = penetration > 0
        return np.where(has_mw, area / np.where(has_mw, penetration, 1), self.value_pct[0])[()]

    def covers(self, penetration: float) -> bool:
        # The end points are themselves rounded.
        return self.penetration[0] * 0.999 <= penetration <= self.penetration[-1] * 1.001
