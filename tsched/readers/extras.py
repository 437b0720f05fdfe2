"""Give a plugin's own data its type: in a job table and a plant file, every value is a cell or a text."""

import re
import typing
from collections.abc import Mapping
from typing import Any

from tsched.model import InputError
from tsched.readers.faults import in_key, shown
from tsched.readers.values.cells import FLAGS, composed, text
from tsched.readers.values.numbers import PLAIN_NUMBERS, Numbers, tidy, unit_beside


def read_extra(given: Any, kinds: Mapping[str, Any]) -> dict[str, Any]:
    """Read an `extra` of the plant file. Keys that are not declared are left for the problem to refuse."""
    if not isinstance(given, dict):
        raise InputError(f"this is {shown(given)}. Give keys with values.")
    extra = {}
    for key, value in given.items():
        if value is not None:
            with in_key(key):
                extra[key] = typed(value, kinds.get(key, Any), PLAIN_NUMBERS)
    return extra


def typed(value: Any, kind: Any, numbers: Numbers) -> Any:
    """Return a value as the type that is declared for it, or without one as what it looks like."""
    if kind is list or typing.get_origin(kind) is list:
        if not isinstance(value, list):
            value = [value] if isinstance(value, dict) else filter(None, map(str.strip, re.split("[,;]", text(value))))
        return [typed(item, (*typing.get_args(kind), Any)[0], numbers) for item in value]
    if kind not in (int, float, str, bool):
        return _as_it_looks(value, numbers)
    if not isinstance(value, str | float):
        raise InputError(f"this is {shown(value)}. Give one value.")
    if kind is str:
        return composed(value)
    if kind is bool:
        if text(value).lower() not in FLAGS:
            raise InputError(f"this is {shown(text(value))}. Give yes or no.")
        return FLAGS[text(value).lower()]
    number, unit = numbers.amount(value)
    if unit or (kind is int and not number.is_integer()):
        raise InputError(f"this is {shown(text(value))}. Give a {'whole ' * (kind is int)}number, without a unit.")
    return tidy(number)


def _as_it_looks(value: Any, numbers: Numbers) -> Any:
    if isinstance(value, dict):
        return {key: _as_it_looks(item, numbers) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_it_looks(item, numbers) for item in value]
    if value is None:
        return None
    # With a leading zero it is a code, such as 007.
    if unit_beside(value) == "" and not re.match(r"0\d", text(value)):
        return typed(value, float, numbers)
    return typed(value, bool if text(value).lower() in ("true", "false") else str, numbers)
