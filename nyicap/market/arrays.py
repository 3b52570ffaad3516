"""The types of NumPy arrays, and arrays of records whose fields mypy and Numba both know."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, Generic, TypeVar, cast, get_type_hints, overload

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
#: A place in an array. As it cannot be negative, compiled loops index with it faster.
Place = Annotated[int, np.uint32]
Texts = NDArray[np.object_]
#: For a formula that takes either numbers or arrays.
Amount = TypeVar("Amount", float, Floats)
Record = TypeVar("Record")


class Records(Generic[Record]):
    """A structured array, as mypy sees it. `array[at]` is a record and `array["name"]` a field."""

    if TYPE_CHECKING:
        shape: tuple[int, ...]

        @overload
        def __getitem__(self, at: str) -> NDArray[Any]: ...
        @overload
        def __getitem__(self, at: int | tuple[int, ...]) -> Record: ...  # type: ignore[overload-overlap]
        @overload
        def __getitem__(
            self, at: slice | Indices | Flags | tuple[int | slice | Indices, ...]
        ) -> "Records[Record]": ...
        def __getitem__(self, at: Any) -> Any: ...
        def __setitem__(self, at: Any, value: object) -> None: ...
        def __len__(self) -> int: ...
        def copy(self) -> "Records[Record]": ...
        def reshape(self, *shape: int) -> "Records[Record]": ...
        def repeat(self, count: int, axis: int) -> "Records[Record]": ...
        def transpose(self, *axes: int) -> "Records[Record]": ...
        def tolist(self) -> list[tuple[Any, ...]]: ...
        def tobytes(self) -> bytes: ...


def blank_records(kind: type[Record], *shape: int, **fields: object) -> Records[Record]:
    """Return records with the fields of a class. Those that are not given are zero."""
    array = np.zeros(shape, _dtype(cast(type, kind)))
    for name, values in fields.items():
        array[name] = values
    return cast(Records[Record], array)


def as_records(kind: type[Record], each: Sequence[Record]) -> Records[Record]:
    """Return named tuples as an array."""
    return cast(Records[Record], np.array(each, _dtype(cast(type, kind))))


@cache
def _dtype(kind: type) -> np.dtype[Any]:
    if kind in (float, int, bool, Place):
        return np.dtype(np.uint32 if kind is Place else kind)
    fields = [
        (name, _dtype(hint)) for name, hint in get_type_hints(kind, include_extras=True).items()
    ]
    return np.dtype((np.record, fields))


def choose(condition: bool | Flags, one: Amount | float, other: Amount | float) -> Amount:
    """Return `one` where the condition holds and else `other`, for numbers or for arrays."""
    return cast(Amount, np.where(condition, one, other)[()])


def sum_by(group: Indices, count: int, values: Floats) -> Floats:
    """Add up the rows of each of `count` groups. A row of the group -1 is left out."""
    rows = np.flatnonzero(group >= 0)
    rows = rows[group[rows].argsort(kind="stable")]
    groups, starts = np.unique(group[rows], return_index=True)
    sums = np.zeros((count, *values.shape[1:]))
    sums[groups] = np.add.reduceat(values[rows], starts)
    return sums
