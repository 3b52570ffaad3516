"""Compiling plain loops with Numba, which is imported only when one is first needed."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any, cast

from nyicap.market.kernel import choose, prefetch

# No fast-math: a draw must round exactly as the same auction does under Python.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}


@cache
def compiled(loop: Callable[..., Any], *steps: Callable[..., Any]) -> Callable[..., Any]:
    """Return `loop` as machine code. It must allocate nothing, and may call `steps`.

    The machine code is kept on disk until the file of `loop` changes, so keep `steps` in it too.
    """
    import numba

    _implement_prefetch()
    _implement_choose()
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


@cache
def _implement_choose() -> None:
    def for_numbers(condition: Any, one: Any, other: Any) -> Any:
        return lambda condition, one, other: one if condition else other

    options = {"forceinline": True, **_OPTIONS}
    import_module("numba.extending").overload(choose, jit_options=options, strict=False)(
        for_numbers
    )


@cache
def _implement_prefetch() -> None:
    # Numba's interface for new operations has no type annotations.
    ir, types, cgutils, extending = map(
        import_module, ("llvmlite.ir", "numba.types", "numba.core.cgutils", "numba.extending")
    )

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        # For reading, into the nearest cache, as data.
        flags = [cgutils.int32_t(flag) for flag in (0, 3, 1)]
        kind = ir.FunctionType(ir.VoidType(), [address.type, *(flag.type for flag in flags)])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch")
        builder.call(function, [address, *flags])
        return context.get_dummy_value()

    extending.type_callable(prefetch)(lambda context: lambda buffer, index: types.void)
    extending.lower_builtin(prefetch, types.Array, types.int64)(generate)
