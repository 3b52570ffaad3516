"""An open model of New York's installed capacity (ICAP) market.

The names in `__all__` are its Python interface, which docs/reference/python.md describes.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from nyicap.errors import InputError, NyicapError

if TYPE_CHECKING:
    from nyicap.api import (
        clear,
        diff,
        evaluate,
        hedge,
        load,
        query,
        reliability,
        run,
        schema,
        settle,
        simulate,
        sweep,
        value,
        write_report,
    )
else:
    # On first use, so that `import nyicap` and the command line start at once.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'nyicap' has no attribute {name!r}")
        from nyicap import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


# Users' files and scripts name these modules as nyicap.NAME, though their code lies elsewhere.
__path__.append(str(Path(__file__).with_name("_released")))

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "NyicapError",
    "clear",
    "diff",
    "evaluate",
    "hedge",
    "load",
    "query",
    "reliability",
    "run",
    "schema",
    "settle",
    "simulate",
    "sweep",
    "value",
    "write_report",
]
