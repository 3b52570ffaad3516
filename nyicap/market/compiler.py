"""Compiling plain loops with Numba, which is imported only when one is first needed."""

import dis
import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from threading import Lock
from types import FunctionType
from typing import ParamSpec, TypeVar, cast

from nyicap.market.arrays import choose

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# Without fast-math, every processor rounds alike. Without Numba's runtime, a loop can allocate
# nothing, but it compiles and runs faster.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
#: The functions that compiled loops may call, and whether each is copied into its callers.
_is_inlined: dict[object, bool] = {}
_lock = Lock()


def compilable(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Let compiled loops call a function that they import by name. Python calls it as it is."""
    _is_inlined[function] = True
    return function


def subroutine(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Mark a compilable function that is too large, or has too many callers, to copy into each."""
    _is_inlined[function] = False
    return function


def by_reference(named_tuple: Result) -> Result:
    """Return a named tuple, which compiled functions then pass on without copying it.

    It lasts until the function that calls this returns.
    """
    return named_tuple


def compiled(loop: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Return a loop as machine code, which is kept on disk for later processes."""
    with _lock:
        return cast(Callable[Arguments, Result], _compiled(loop))


def is_compiled(loop: Callable[..., object]) -> bool:
    """Say whether a loop's machine code is on disk, or else could not be kept there anyway."""
    stats = getattr(compiled(loop), "stats", None)
    folder = stats and stats.cache_path
    return not folder or any(Path(folder).glob(f"*{cache_name(loop)}*.nbc"))


def set_up_compiler() -> None:
    """Have Numba load its own tables now, as it must before it even loads a loop from disk."""
    import_module("numba.core.registry").cpu_target.target_context.refresh()


@cache
def _compiled(loop: FunctionType) -> object:
    numba = import_module("numba")
    if numba.config.DISABLE_JIT:
        return loop
    linked = _linked(loop)
    linked.__qualname__ = cache_name(loop)
    try:
        return numba.njit(linked, cache=True, nogil=True, **_OPTIONS)
    except RuntimeError:  # nowhere to write the cache
        return numba.njit(linked, nogil=True, **_OPTIONS)


def _linked(function: FunctionType) -> FunctionType:
    """Return a copy of a function that calls the compiled forms of those that it names."""
    names = dict(function.__globals__)
    for each in dis.get_instructions(function):
        callee = function.__globals__.get(each.argval) if each.opname == "LOAD_GLOBAL" else None
        if isinstance(callee, FunctionType):
            names[each.argval] = _compiled_form(callee)
    return FunctionType(function.__code__, names)


@cache
def _compiled_form(function: FunctionType) -> object:
    extensions = import_module("nyicap.market.numba_extensions")
    if function is by_reference:
        return extensions.reference_to
    if function is choose:
        return _compiled_form(_choose_number)
    assert function in _is_inlined, f"{function.__name__} is not marked as compilable"
    return extensions.link_only(_linked(function), forceinline=_is_inlined[function], **_OPTIONS)


@compilable
def _choose_number(condition: bool, one: float, other: float) -> float:
    return one if condition else other


def cache_name(loop: Callable[..., object]) -> str:
    """Return a loop's name with a checksum of the code that it can call.

    Numba watches only the loop's own file, and would keep old machine code after another's edit.
    """
    folders = {Path(__file__).parent, Path(inspect.getfile(loop)).parent}
    files = sorted(file for folder in folders for file in folder.glob("*.py"))
    return (
        f"{loop.__name__}_{hashlib.sha256(b''.join(map(Path.read_bytes, files))).hexdigest()[:16]}"
    )
