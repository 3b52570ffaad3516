"""Compiling plain loops with Numba, which is imported only when one is first needed."""

from collections.abc import Callable
from functools import cache
from typing import Any, cast

# No fast-math: a draw must round exactly as the same auction does under Python.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}


@cache
def compiled(loop: Callable[..., Any], *steps: Callable[..., Any]) -> Callable[..., Any]:
    """`loop`, which allocates nothing, and may call `steps`.

    The machine code is kept on disk until the file of `loop` changes, so keep `steps` in it too.
    """
    import numba

    for step in steps:
        _allow_calls_to(step)
    try:
        result = numba.njit(cache=True, nogil=True, **_OPTIONS)(loop)
    except RuntimeError:  # nowhere to write the cache
        result = numba.njit(nogil=True, **_OPTIONS)(loop)
    return cast("Callable[..., Any]", result)


@cache
def _allow_calls_to(step: Callable[..., Any]) -> None:
    from numba.extending import register_jitable

    register_jitable(forceinline=True, **_OPTIONS)(step)
