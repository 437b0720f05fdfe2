"""Records that are declared once, as typed classes, and that mypy, NumPy and numba all understand.

A field is a number, a flag, an `Array` or another `Record`. Nested records lie in one block of memory, so nesting costs
nothing. A kernel's functions then take one pointer instead of a dozen arrays, which halves the time to compile them.

Kernels do not check an index. To have them do so, set NUMBA_BOUNDSCHECK=1 and an empty NUMBA_CACHE_DIR.
"""

import inspect
import operator
import zlib
from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar, Generic, TypeVar, cast, dataclass_transform, get_args, get_origin

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import ArrayLike, NDArray

T = TypeVar("T")
R = TypeVar("R", bound="Record")


class Array(Generic[T]):
    """An array with one dimension. Kernels index it and take its `len`; Python works on its NumPy `values`."""

    def __init__(self, item: type[T], values: ArrayLike) -> None:
        self.values: NDArray[Any] = np.ascontiguousarray(values, _dtype(item)).ravel()

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, place: int) -> T:
        return cast(T, self.values[place])

    def __setitem__(self, place: int, item: T) -> None:
        self.values[place] = item


@dataclass_transform(kw_only_default=True)
class Record:
    """A subclass declares its fields as a dataclass does. Stored in another, it is copied, but its arrays are not."""

    _kinds: ClassVar[dict[str, Any]]
    _defaults: ClassVar[NDArray[np.void]]

    def __init_subclass__(cls) -> None:
        cls._kinds = inspect.get_annotations(cls)
        cls._defaults = np.zeros(1, np.dtype([(name, _dtype(kind)) for name, kind in cls._kinds.items()], align=True))
        for name in cls._kinds:
            if name in vars(cls):
                cls._defaults[name] = vars(cls)[name]
            setattr(cls, name, property(partial(cls._get, name=name), partial(cls._set, name=name)))

    def __init__(self, memory: NDArray[np.void] | None = None, /, **values: Any) -> None:
        self._memory = self._defaults.copy() if memory is None else memory
        # The nested records, and the arrays, which must live as long as their addresses do.
        self._parts: dict[str, Any] = {}
        for name, value in values.items():
            self._set(value, name)

    @classmethod
    def array(cls: type[R], count: int, **columns: ArrayLike) -> Array[R]:
        """Return so many records with these columns. Any other field has its default, or 0."""
        values = np.repeat(cls._defaults, count)
        for name, column in columns.items():
            values[name] = column
        return Array(cls, values)

    @property
    def address(self) -> int:
        """What a kernel is given. See `opener`."""
        return self._memory.ctypes.data

    def _get(self, name: str) -> Any:
        return self._parts[name] if name in self._parts else self._memory[name].item()

    def _set(self, value: Any, name: str) -> None:
        kind = self._kinds[name]
        if isinstance(value, Record):
            self._parts[name] = kind(self._memory[name], **{each: value._get(each) for each in kind._kinds})
        elif isinstance(value, Array):
            assert value.values.dtype == _dtype(*get_args(kind)), f"{name} is declared as {kind}"
            self._parts[name], self._memory[name] = value, (value.values.ctypes.data, len(value))
        else:
            self._memory[name] = value


def opener(kind: type[R]) -> Callable[[int], R]:
    """Return the function by which a kernel gets a record from its address."""
    record = _numba_type(kind)

    def open_record(context: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.inttoptr(arguments[0], context.get_value_type(record))

        return record(address), generate

    opened: Callable[[int], R] = intrinsic(open_record)
    return opened


def _dtype(kind: Any) -> np.dtype[Any]:
    if get_origin(kind) is Array:
        return np.dtype([("address", np.uintp), ("length", np.intp)], align=True)
    return kind._defaults.dtype if issubclass(kind, Record) else np.dtype(np.int64 if kind is int else kind)


# The rest teaches numba these two types.


def _numba_type(kind: Any) -> Any:
    if get_origin(kind) is Array:
        return _ArrayType(_numba_type(*get_args(kind)))
    return _RecordType(kind) if issubclass(kind, Record) else numba.from_dtype(_dtype(kind))


class _RecordType(types.Record):  # type: ignore[misc]
    def __init__(self, kind: type[Record]) -> None:
        layout: Any = _dtype(kind)
        fields = [
            (name, {"type": _numba_type(of), "offset": layout.fields[name][1]}) for name, of in kind._kinds.items()
        ]
        super().__init__(fields, layout.itemsize, aligned=True)
        # The name would list every field, and fill each of numba's messages. It must still change with the layout,
        # nested records and arrays included, for the kernels' cache is tied to it.
        self.name: str = f"{kind.__name__} {zlib.crc32(self.name.encode())}"

    @property
    def dtype(self) -> np.dtype[np.void]:
        return np.dtype((np.void, self.size))


class _ArrayType(types.Type):  # type: ignore[misc]
    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"Array[{item}]")


class _ArrayModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _ArrayType) -> None:
        super().__init__(manager, kind, [("address", types.voidptr), ("length", types.intp)])


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    place = context.cast(builder, arguments[1], signature.args[1], types.intp)
    if numba.config.BOUNDSCHECK:
        cgutils.do_boundscheck(context, builder, place, builder.extract_value(arguments[0], 1))
    items = context.get_data_type(signature.args[0].item).as_pointer()
    return builder.gep(builder.bitcast(builder.extract_value(arguments[0], 0), items), [place], inbounds=True)


def _get_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return context.unpack_value(builder, signature.return_type, _pointer(context, builder, signature, arguments))


def _set_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    item, target = signature.args[0].item, _pointer(context, builder, signature, arguments)
    value = context.cast(builder, arguments[2], signature.args[2], item)
    if isinstance(item, _RecordType):
        cgutils.raw_memcpy(builder, target, value, context.get_constant(types.intp, item.size), 1)
    else:
        context.pack_value(builder, item, value, target)
    return context.get_dummy_value()


def _is_indexed(array: Any, place: Any) -> bool:
    return isinstance(array, _ArrayType) and isinstance(place, types.Integer)


register_model(_RecordType)(models.RecordModel)
register_model(_ArrayType)(_ArrayModel)
type_callable(len)(lambda _: lambda array: types.intp if isinstance(array, _ArrayType) else None)
type_callable(operator.getitem)(lambda _: lambda array, place: array.item if _is_indexed(array, place) else None)
type_callable(operator.setitem)(lambda _: lambda array, place, item: types.none if _is_indexed(array, place) else None)
lower_builtin(len, _ArrayType)(lambda context, builder, signature, arguments: builder.extract_value(arguments[0], 1))
lower_builtin(operator.getitem, _ArrayType, types.Integer)(_get_item)
lower_builtin(operator.setitem, _ArrayType, types.Integer, types.Any)(_set_item)
