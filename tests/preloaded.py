"""What the process of forked.py loads before it forks.

It must compute nothing with polars or DuckDB, whose threads its children would lack.
"""

import gc

gc.disable()

import numba  # noqa: E402
import pandera.polars  # noqa: E402, F401
import pyarrow.parquet  # noqa: E402, F401

from nyicap.warehouse.orchestration import code_location, runner, storage  # noqa: E402, F401

code_location.definitions().get_repository_def().load_all_definitions()
numba.njit(lambda: None)()  # Numba sets itself up when it is first used.
gc.freeze()
gc.set_threshold(100_000)
gc.enable()
