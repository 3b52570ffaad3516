"""What a process loads before it forks, for forked.py and for the runs of a service. Linux only."""

import gc
from importlib import import_module
from pathlib import Path

from nyicap.market.compiler import set_up_compiler
from nyicap.warehouse.orchestration.code_location import definitions

gc.disable()
for name in ("pandera.polars", "pyarrow.parquet", "nyicap.warehouse.orchestration.storage"):
    import_module(name)
definitions().get_repository_def().load_all_definitions()
set_up_compiler()
gc.freeze()
gc.set_threshold(100_000)
gc.enable()

# A child has none of its parent's threads, and would wait for ever for those of polars.
threads = "".join(path.read_text() for path in Path("/proc/self/task").glob("*/comm"))
assert "tokio" not in threads, "an import has computed something with polars"
