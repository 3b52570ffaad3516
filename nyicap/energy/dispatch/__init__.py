"""The hourly schedule and earnings of a plant that takes prices as given, on arrays.

Prices are in $/MWh, with NaN for an hour that has none. A plant has 1 MW, so what it earns in an
hour is in $/MW.
"""

import numpy as np
from numpy.typing import NDArray

#: A value for each of a run of consecutive hours.
Hourly = NDArray[np.float64]
