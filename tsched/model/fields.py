"""Checks that turn what a record was given into plain, frozen values, or name what is wrong with it."""

import numbers
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, fields, is_dataclass
from typing import Any, TypeVar

import numpy as np

from tsched.model.errors import InputError, suggest

MAX_MAGNITUDE = 1e15
_DEEPEST = 32

Value = TypeVar("Value")
Windows = tuple[tuple[int, int], ...]


class FrozenMap(Mapping[str, Value]):
    """A mapping that can be hashed and pickled, and not changed."""

    __slots__ = ("_items",)

    def __init__(self, items: Mapping[str, Value] | None = None) -> None:
        self._items = dict(items or {})

    def __getitem__(self, key: str) -> Value:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


EMPTY: FrozenMap[Any] = FrozenMap()


def store(record: object, **values: object) -> None:
    for name, value in values.items():
        object.__setattr__(record, name, value)


def number(owner: str, name: str, value: Any, least: float | None = None, *, above: bool = False) -> float:
    plain = type(value) in (int, float)
    if not plain and (isinstance(value, bool) or not isinstance(value, numbers.Real)):
        raise InputError(f"{owner}: {name} is {value!r}. Give a number.")
    if not abs(value) <= MAX_MAGNITUDE:
        raise InputError(f"{owner}: {name} is {value}. Give a finite number below {MAX_MAGNITUDE:g}.")
    if least is not None and (value < least or (above and value == least)):
        raise InputError(f"{owner}: {name} is {value}. Give a number {'above' if above else 'of at least'} {least}.")
    return value if plain else int(value) if isinstance(value, numbers.Integral) else float(value)


def whole(owner: str, name: str, value: Any, least: int | None = None) -> int:
    given = number(owner, name, value, least)
    if given != int(given):
        raise InputError(f"{owner}: {name} is {value}. Give a whole number of time units.")
    return int(given)


def text(owner: str, name: str, value: Any) -> str:
    if type(value) is str and value:
        return value
    if isinstance(value, bool) or not isinstance(value, str | numbers.Integral) or value == "":
        raise InputError(f"{owner}: {name} is {value!r}. Give a text that is not empty.")
    return str(value)


def flag(owner: str, name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{owner}: {name} is {value!r}. Give true or false.")
    return value


def _without_numpy(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def listed(owner: str, name: str, value: Any, example: str) -> tuple[Any, ...]:
    value = _without_numpy(value)
    if not isinstance(value, list | tuple):
        raise InputError(f"{owner}: {name} must be a list, such as {example}.")
    return tuple(value)


def names(owner: str, name: str, value: Any) -> tuple[str, ...]:
    """Return a list of ids, each once."""
    return tuple(dict.fromkeys(text(owner, name, each) for each in listed(owner, name, value, '["A", "B"]')))


def pairs(owner: str, name: str, value: Any, what: str, example: str) -> tuple[Any, ...]:
    if not isinstance(value, list | tuple) or any(not isinstance(p, list | tuple) or len(p) != 2 for p in value):
        raise InputError(f"{owner}: {name} must be a list of {what} pairs, such as {example}.")
    return tuple(value)


def windows(owner: str, name: str, value: Any) -> Windows:
    given = pairs(owner, name, value, "[from, to]", "[[960, 1440]]")
    spans = sorted((whole(owner, name, a), whole(owner, name, b)) for a, b in given)
    for a, b in spans:
        if a >= b:
            raise InputError(f"{owner}: the {name} window [{a}, {b}] is empty. It must end after it begins.")
    return tuple(spans)


def record(owner: str, name: str, value: Any, kind: type[Value]) -> Value:
    """Return a record of a kind, given one or the keys of one as an instance file has them."""
    if isinstance(value, kind):
        return value
    assert is_dataclass(kind)
    known = {each.metadata.get("key", each.name): each for each in fields(kind) if each.compare}
    if not isinstance(value, Mapping):
        raise InputError(f"{owner}: {name} must hold the keys {', '.join(known)}.")
    for key in value:
        if key not in known:
            raise InputError(f"{owner}: {name} has the unknown key {key!r}. {suggest(key, known)}")
    for key, each in known.items():
        if each.default is MISSING and key not in value:
            raise InputError(f"{owner}: {name} lacks the key {key!r}. Add it.")
    given = {known[key].name: each for key, each in value.items() if each is not None or known[key].default is MISSING}
    try:
        return kind(**given)
    except InputError as error:
        raise InputError(f"{owner}: {error}") from None


def frozen_json(owner: str, name: str, value: Any) -> FrozenMap[Any]:
    """Return keyed JSON values with lists as tuples and objects as frozen mappings."""

    def freeze(item: Any, depth: int) -> Any:
        item = _without_numpy(item)
        if depth > _DEEPEST:
            raise InputError(f"{owner}: {name} is nested more than {_DEEPEST} deep. Flatten it.")
        if isinstance(item, Mapping) and all(isinstance(key, str) for key in item):
            return FrozenMap({key: freeze(each, depth + 1) for key, each in item.items()})
        if isinstance(item, list | tuple):
            return tuple(freeze(each, depth + 1) for each in item)
        if item is None or isinstance(item, str | bool):
            return item
        if isinstance(item, numbers.Real):
            return number(owner, name, item)
        raise InputError(f"{owner}: {name} holds {item!r}. Give text, numbers, true, false, lists or keyed values.")

    if not isinstance(value, Mapping):
        raise InputError(f'{owner}: {name} must hold keys and values, such as {{"weight": 2}}.')
    frozen: FrozenMap[Any] = freeze(value, 0) if value else EMPTY
    return frozen


def stated(value: Any) -> Any:
    """Return a record as an instance file holds it: without defaults, and without what only people read."""
    if isinstance(value, Mapping):
        return {key: stated(each) for key, each in value.items()}
    if isinstance(value, tuple) and value and is_dataclass(value[0]):
        kept = [(f.metadata.get("key", f.name), f.name, _silent(f)) for f in fields(value[0]) if f.compare]
        return [
            {key: stated(each) for key, name, silent in kept if (each := getattr(entry, name)) != silent}
            for entry in value
        ]
    if isinstance(value, tuple):
        return tuple(map(stated, value))
    return stated((value,))[0] if is_dataclass(value) else value


def _silent(field: Any) -> Any:
    """Return the value of a field that goes without saying."""
    return MISSING if field.metadata.get("always") else field.default
