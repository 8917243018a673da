"""The arrays that kernels work on. An annotation gives the shape too, for compiling ahead."""

from collections.abc import Callable, Iterator
from operator import itemgetter
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    ClassVar,
    Generic,
    Self,
    SupportsIndex,
    TypeVar,
    cast,
    overload,
)

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
FloatTable = Annotated[Floats, 2]  # the number of dimensions
IntTable = Annotated[Ints, 2]
BoolTable = Annotated[Bools, 2]

_Row = TypeVar("_Row", bound="Record", covariant=True)

if TYPE_CHECKING:
    _Void = object

    class Rows(Generic[_Row]):
        """An array of records. Outside kernels, a field's name gives its whole column."""

        def __len__(self) -> int: ...
        def __iter__(self) -> Iterator[_Row]: ...
        @overload
        def __getitem__(self, key: NDArray[Any] | slice | list[int] | list[str]) -> Self: ...  # type: ignore[overload-overlap]
        @overload
        def __getitem__(self, key: SupportsIndex) -> _Row: ...
        def __getitem__(self, key: Any) -> Any: ...
        def __setitem__(self, key: Any, value: Any) -> None: ...
        def __getattr__(self, field: str) -> NDArray[Any]: ...
        def __setattr__(self, field: str, column: Any) -> None: ...
        def __array__(self) -> NDArray[Any]: ...
        def copy(self) -> Self: ...
        def tolist(self) -> list[Any]: ...

    class RowTable(Generic[_Row]):
        """Records in two dimensions."""

        def __len__(self) -> int: ...
        @overload
        def __getitem__(self, key: int) -> Rows[_Row]: ...
        @overload
        def __getitem__(self, key: tuple[int, int]) -> _Row: ...
        def __getitem__(self, key: Any) -> Any: ...

else:
    _Void = np.void

    class Rows(np.ndarray):
        """Not numpy's recarray, whose rows take ten times as long to reach from Python."""

        def __getattr__(self, field):
            if field not in (self.dtype.names or ()):
                raise AttributeError(field)
            return self.view(np.ndarray)[field]

        def __setattr__(self, field, column):
            if field in (self.dtype.names or ()):
                self[field] = column
            else:
                super().__setattr__(field, column)

    class RowTable(Rows):
        pass


class Record(_Void):
    """One row of `Rows`. A subclass declares its fields as a dataclass does; with no value, one starts as 0.

    A kernel makes an array of them with `zeroed(count, LAYOUT)`, where LAYOUT is a global for `layout`.
    """

    layout: ClassVar[Any]
    _starting_values: ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        fields = cls.__annotations__
        cls._starting_values = {name: vars(cls)[name] for name in fields if name in vars(cls)}
        cls.layout = np.dtype((cls, np.dtype(list(fields.items()), align=True)))
        for name in fields:
            setattr(cls, name, _field(name))

    @classmethod
    def rows(cls, count: int) -> "Rows[Self]":
        rows = np.zeros(count, cls.layout)
        for name, value in cls._starting_values.items():
            rows[name] = value
        return cls.rows_of(rows)

    @classmethod
    def table(cls, count: int, columns: int) -> "RowTable[Self]":
        return cast(Any, cls.rows(count * columns)).reshape(count, columns)  # type: ignore[no-any-return]

    @classmethod
    def rows_of(cls, rows: Any) -> "Rows[Self]":
        """From tuples with every field, or from an array with the same fields."""
        return np.asarray(rows, cls.layout).view(cls.layout).view(Rows)  # type: ignore[no-any-return]


def _field(name: str) -> property:
    def write(row: Any, value: Any) -> None:
        row[name] = value

    return property(itemgetter(name), write)


zeroed = cast("Callable[[int, Any], Rows[Any]]", np.zeros)
