"""Turn a user's keys into a plugin's typed options."""

import numbers
import types
import typing
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

from tsched.model.errors import InputError, suggest

_WORDS = {int: "a whole number", float: "a number", str: "a text", bool: "true or false", type(None): "null"}


def build_options(kind: type, values: Mapping[str, Any] | None, group: str) -> Any:
    """Return the dataclass `kind` with these values, or raise InputError that names the key under `group`."""
    hints = typing.get_type_hints(kind)
    known = [field.name for field in fields(kind)]
    prefix = f"{group}." if group else ""
    typed = {}
    for key, value in (values or {}).items():
        if key not in known:
            raise InputError(f"{prefix}{key} is not an option here. {suggest(key, known)}")
        typed[key] = converted(f"{prefix}{key}", value, hints[key])
    return kind(**typed)


def converted(name: str, value: Any, hint: Any) -> Any:
    """Return a value as a type, or raise InputError that names it."""
    try:
        return _convert(value, hint)
    except TypeError:
        raise InputError(f"{name} is {value!r}. Give {_describe(hint)}.") from None


def _convert(value: Any, hint: Any) -> Any:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (types.UnionType, typing.Union):
        for choice in arguments:
            try:
                return _convert(value, choice)
            except TypeError:
                continue
        raise TypeError
    if origin is list:
        if isinstance(value, str) or not isinstance(value, Iterable):
            raise TypeError
        return [_convert(item, arguments[0]) for item in value]
    if hint in (int, float):
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise TypeError
        if hint is int and not float(value).is_integer():
            raise TypeError
        return hint(value)
    if hint in _WORDS and not isinstance(value, hint):
        raise TypeError
    return value


def _describe(hint: Any) -> str:
    if typing.get_origin(hint) is list:
        return f"a list in which each is {_describe(typing.get_args(hint)[0])}"
    return " or ".join(map(_describe, typing.get_args(hint))) or _WORDS.get(hint, str(hint))
