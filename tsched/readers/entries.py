"""Read the small parts that a plant file's machines, shifts and resources are made of."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from datetime import tzinfo
from typing import Any

from tsched.model import InputError
from tsched.model.fields import MAX_MAGNITUDE
from tsched.readers.extras import typed
from tsched.readers.faults import Faults, in_key, keyed, shown, under
from tsched.readers.values.dates import read_moment
from tsched.readers.values.numbers import PLAIN_NUMBERS, plain_amount, plain_number

Window = tuple[int, int]
Readers = Mapping[str, Callable[[Any], Any]]


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def read_keys(entry: Any, readers: Readers, required: tuple[str, ...] = ()) -> dict[str, Any]:
    """Read each stated key with its reader, and raise all their faults together."""
    faults, values = Faults(), {}
    for key, value in keyed(entry, readers, required, faults).items():
        with faults.in_key(key):
            values[key] = readers[key](value)
    faults.stop()
    return values


def read_each(entries: Any, read: Callable[[Any], Any]) -> list[Any]:
    """Read a list, or a single entry that stands for a list of one."""
    found = []
    for place, entry in enumerate(as_list(entries)):
        with in_key(place) if isinstance(entries, list) else nullcontext():
            found.append(read(entry))
    return found


def from_zero(number: float) -> float:
    if not 0 <= number <= MAX_MAGNITUDE:
        raise InputError(f"this is {number:g}. Give a number {'of at least 0' if number < 0 else 'that is smaller'}.")
    return number


def read_amount(value: Any) -> float:
    return from_zero(plain_number(value))


def read_cost(value: Any) -> float:
    return from_zero(plain_amount(value))


def read_flag(value: Any) -> bool:
    return bool(typed(value, bool, PLAIN_NUMBERS))


def read_windows(value: Any, zone: tzinfo, date_order: str | None) -> list[Window]:
    """Read `[from, to]`, or a list of such pairs, as instants."""
    pairs = as_list(value)
    if pairs and isinstance(pairs[0], str):
        return [_window(pairs, zone, date_order)]
    return read_each(pairs, lambda pair: _window(pair, zone, date_order))


def _window(pair: Any, zone: tzinfo, date_order: str | None) -> Window:
    if not isinstance(pair, list) or len(pair) != 2:
        raise InputError(f"{shown(pair)} is no window. Give a list of two times: when it begins, and when it ends.")
    with under(0):
        begin = read_moment(str(pair[0]), zone, date_order)[0]
    with under(1):
        end = read_moment(str(pair[1]), zone, date_order, day_end=True)[1]
        if end <= begin:
            raise InputError(f"the window from {shown(pair[0])} to {shown(pair[1])} is empty. Let it end later.")
    return begin, end
