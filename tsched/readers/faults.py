"""Word what is wrong with a file, and gather several faults before stopping."""

import difflib
import re
import reprlib
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from itertools import islice
from typing import Any

from tsched.model.errors import InputError, raise_all, suggest
from tsched.model.faults import Choice, Fault, Key, key_label

# Past this many, a file is wrong throughout and reading on only costs time.
_ENOUGH = 100
# A key that begins with this counts from the top of the plant file, whatever section is being read.
TOP = "/"


class Caution(str):
    """A note that a planner must not miss. It is among the instance's warnings too."""


def shown(value: object) -> str:
    """Quote a user's value, shortened and with control characters spelt out."""
    if isinstance(value, str):
        return repr(value if len(value) <= 70 else value[:67] + "...")
    return "empty" if value is None else reprlib.repr(value)


def listed(names: Iterable[object], most: int = 20) -> str:
    """Join names, and count those that would make the line too long."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(text if text.isprintable() and len(text) <= 70 else shown(text) for text in texts[:most]) + rest


def closest(word: str, choices: Iterable[str], likeness: float = 0.6) -> str | None:
    """Return the choice that a word may be a misspelling of. They come from a user's file, and may be thousands."""
    lowered = {choice[:70].lower(): choice for choice in islice(choices, 20_000)}
    return next((lowered[near] for near in difflib.get_close_matches(word.lower()[:100], lowered, 1, likeness)), None)


def nearest(word: object, choices: Iterable[str]) -> str:
    """Return the remedy for a misspelt name: the closest choice, and some of all."""
    valid = list(islice(choices, 20_000))
    guess = closest(str(word), valid)
    return f"{f'Did you mean {shown(guess)}? ' if guess else ''}Choose from: {listed(valid, 30)}."


def read_names(value: object) -> tuple[str, ...]:
    names = value if isinstance(value, list) else [value]
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"this is {shown(value)}. Give a name or a list of names; put a name with [ ] inside quotes.")
    return tuple(map(str, names))


@contextmanager
def _changing(change: Callable[[Fault], Fault]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(*map(change, error.faults)) from None


def at(*place: str) -> AbstractContextManager[None]:
    """Put a place, such as a file or a row, before the faults of a block."""
    return _changing(lambda fault: replace(fault, place=(*place, *fault.place)))


def under(*section: str | int) -> AbstractContextManager[None]:
    """Count the keys of a block's faults from a section of the plant file, unless they begin with TOP."""

    def moved(key: Key) -> Key:
        return key if key[:1] == (TOP,) else (*section, *key)

    def change(fault: Fault) -> Fault:
        choices = tuple(replace(choice, key=moved(choice.key)) for choice in fault.choices)
        return replace(fault, key=moved(fault.key), choices=choices)

    return _changing(change)


@contextmanager
def in_key(*key: str | int) -> Iterator[None]:
    """Read the value of a key of the plant file: it is both the place and the field of the block's faults."""
    with at(key_label(key)), under(*key):
        yield


def answerable(data: object) -> AbstractContextManager[None]:
    """Fit the choices of a block's faults to this plant file, so that each line replaces its key and loses nothing."""

    def change(fault: Fault) -> Fault:
        choices = tuple(_fitted(replace(choice, key=_from_top(choice.key)), data) for choice in fault.choices)
        return replace(fault, key=_from_top(fault.key), choices=choices)

    return _changing(change)


def _from_top(key: Key) -> Key:
    return key[1:] if key[:1] == (TOP,) else key


def _fitted(choice: Choice, data: object) -> Choice:
    node, key, value = data, choice.key, choice.value
    for depth, step in enumerate(key):
        if depth and not isinstance(node, dict) and isinstance(step, str):
            # The section is missing, or is only a file's name so far.
            for inner in reversed(key[depth:]):
                value = {inner: value}
            return replace(choice, key=key[:depth], value=value if node is None else {"file": node} | value)
        if isinstance(node, dict):
            node = next((entry for name, entry in node.items() if plain_key(name) == plain_key(step)), None)
        elif isinstance(node, list) and isinstance(step, int):
            node = node[step]
    return replace(choice, value=node | value) if isinstance(node, dict) and isinstance(value, dict) else choice


class Faults:
    """The faults found so far, so that a file's questions are asked all at once."""

    def __init__(self) -> None:
        self._found: list[Fault] = []

    def add(self, *faults: Fault | str) -> None:
        self._found += InputError(*faults).faults
        if len(self._found) >= _ENOUGH:
            self.stop()

    @contextmanager
    def catch(self, *place: str) -> Iterator[None]:
        """Keep an InputError for later and go on after the block."""
        try:
            with at(*filter(None, place)):
                yield
        except InputError as error:
            self.add(*error.faults)

    @contextmanager
    def in_key(self, *key: str | int) -> Iterator[None]:
        """As `catch`, round the reading of a key of the plant file."""
        with self.catch(), in_key(*key):
            yield

    def stop(self) -> None:
        raise_all(self._found)


def plain_key(typed: object) -> str:
    """Keys may differ in letter case, and by spaces or hyphens for underscores."""
    return str(typed).strip().lower().replace(" ", "_").replace("-", "_")


def keyed(
    value: object, known: Collection[str], required: Collection[str] = (), gather: Faults | None = None
) -> dict[str, Any]:
    """Return a mapping's stated entries. Unknown and missing keys are raised, or added to `gather`."""
    if not isinstance(value, dict):
        spaced = ", each with a space after its colon" if re.match(r"\w+:\S", str(value)[:99]) else ""
        raise InputError(f"this is {shown(value)}. Give keys with values{spaced}: {', '.join(known)}.")
    entries: dict[str, Any] = {}
    faults, hints = Faults() if gather is None else gather, ""
    for typed, entry in value.items():
        key = plain_key(typed)
        if key not in known:
            hints += (hint := suggest(key, known))
            faults.add(Fault(f"the key {shown(typed)} is unknown. {hint}", key=(key,)))
        elif key in entries:
            faults.add(Fault(f"the key '{key}' is given twice. Keep one.", key=(key,)))
        elif entry is not None:
            entries[key] = entry
    # A misspelt key is one fault, not also a missing key.
    for key in required:
        if key not in entries and f"mean '{key}'" not in hints:
            faults.add(Fault(f"'{key}' is missing. Add it.", key=(key,), is_missing=True))
    if gather is None:
        faults.stop()
    return entries
