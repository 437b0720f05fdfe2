"""Teach numba one record that holds all of a kernel's numbers and the addresses of its arrays.

Every function then takes one pointer instead of a dozen arrays, which halves the time to compile and speeds up calls.
"""

import operator
import zlib
from collections.abc import Callable, Mapping
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable


class _Rows(types.Type):  # type: ignore[misc]
    """The address of an array of records."""

    def __init__(self, row: Any) -> None:
        self.row = row
        super().__init__(f"rows of {row}")


class _Frame(types.Record):  # type: ignore[misc]
    """A record with addresses among its fields, which NumPy knows only as bytes."""

    @property
    def dtype(self) -> np.dtype[np.void]:
        return np.dtype((np.void, self.size))


register_model(_Rows)(models.OpaqueModel)
register_model(_Frame)(models.RecordModel)


def _type_row(context: Any) -> Callable[[Any, Any], Any]:
    return lambda rows, place: rows.row if isinstance(rows, _Rows) and isinstance(place, types.Integer) else None


def _get_row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    rows, place = arguments
    place = context.cast(builder, place, signature.args[1], types.intp)
    return builder.gep(builder.bitcast(rows, context.get_value_type(signature.return_type)), [place], inbounds=True)


type_callable(operator.getitem)(_type_row)
lower_builtin(operator.getitem, _Rows, types.Integer)(_get_row)


def _copy_row(context: Any, target: Any, source: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        cgutils.raw_memcpy(builder, *arguments, context.get_constant(types.intp, target.size), 1, align=8)
        return context.get_dummy_value()

    return types.none(target, source), generate


copy_row: Callable[[Any, Any], None] = intrinsic(_copy_row)


def opener(frame: np.dtype[np.void], arrays: Mapping[str, np.dtype[Any]]) -> Callable[[Any], Any]:
    """Return what lets a kernel see an array of one `frame` as a record whose `arrays` can be indexed."""

    def kind(name: str) -> Any:
        if name not in arrays:
            return numba.from_dtype(frame[name])
        item = numba.from_dtype(arrays[name])
        return _Rows(item) if arrays[name].names else types.CPointer(item)

    fields = [(name, {"type": kind(name), "offset": field[1]}) for name, field in (frame.fields or {}).items()]
    record = _Frame(fields, frame.itemsize, aligned=True)
    # The name would list every field, and fill each of numba's messages.
    record.name = f"frame {zlib.crc32(record.name.encode())}"

    def open_frame(context: Any, memory: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            data = context.make_array(memory)(context, builder, arguments[0]).data
            return builder.bitcast(data, context.get_value_type(record))

        return record(memory), generate

    opened: Callable[[Any], Any] = intrinsic(open_frame)
    return opened
