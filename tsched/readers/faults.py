"""Word what is wrong with a file, and gather several faults before stopping."""

import difflib
import json
import re
import reprlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from tsched.model.errors import InputError, Question, raise_all, suggest

# Past this many, a file is wrong throughout and reading on only costs time.
_ENOUGH = 100


class Caution(str):
    """A note that a planner must not miss. It is among the instance's warnings too."""


def as_yaml(value: object) -> str:
    """Write a value of a plant file as one line, for the user to paste."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{as_yaml(key)}: {as_yaml(one)}" for key, one in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(as_yaml, value)) + "]"
    written = str(value)[:200]
    if re.fullmatch(r"\w([\w ./()=-]*[\w.)])?", written) and written.lower() != "null":
        return written
    return json.dumps(written, ensure_ascii=not written.isprintable())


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


def _reworded(message: str, error: InputError | None) -> InputError:
    return Question(message, error.key, error.choices) if isinstance(error, Question) else InputError(message)


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put a place before each line of an InputError."""
    try:
        yield
    except InputError as error:
        raise _reworded("\n".join(f"{place}: {line}" for line in str(error).splitlines()), error) from None


@contextmanager
def under(section: str) -> Iterator[None]:
    """Put a section of the plant file before the key of a Question."""
    try:
        yield
    except Question as question:
        if not question.key.startswith(f"{section}."):
            question.key = f"{section}.{question.key}"
        raise


class Faults:
    """The faults found so far. If some are questions, they are raised together as the first of these."""

    def __init__(self) -> None:
        self._found: list[str] = []
        self._question: Question | None = None

    def add(self, fault: str) -> None:
        self._found += fault.splitlines()
        if len(self._found) >= _ENOUGH:
            raise _reworded("\n".join([*self._found[:10], "... and many more."]), self._question)

    @contextmanager
    def catch(self, place: str = "") -> Iterator[None]:
        """Keep an InputError for later and go on after the block."""
        try:
            yield
        except InputError as error:
            if isinstance(error, Question):
                self._question = self._question or error
            self.add("\n".join(f"{place}: {line}" if place else line for line in str(error).splitlines()))

    def stop(self) -> None:
        try:
            raise_all(list(dict.fromkeys(self._found)))
        except InputError as error:
            raise _reworded(str(error), self._question) from None


def keyed(
    value: object, known: Collection[str], required: Collection[str] = (), gather: Faults | None = None
) -> dict[str, Any]:
    """Return a mapping's stated entries. Keys may differ in letter case, and by spaces or hyphens for underscores.

    Unknown and missing keys are raised, or added to `gather`.
    """
    if not isinstance(value, dict):
        spaced = ", each with a space after its colon" if re.match(r"\w+:\S", str(value)[:99]) else ""
        raise InputError(f"this is {shown(value)}. Give keys with values{spaced}: {', '.join(known)}.")
    entries: dict[str, Any] = {}
    faults, hints = Faults() if gather is None else gather, ""
    for typed, entry in value.items():
        key = str(typed).strip().lower().replace(" ", "_").replace("-", "_")
        if key not in known:
            hints += (hint := suggest(key, known))
            faults.add(f"the key {shown(typed)} is unknown. {hint}")
        elif key in entries:
            faults.add(f"the key '{key}' is given twice. Keep one.")
        elif entry is not None:
            entries[key] = entry
    # A misspelt key is one fault, not also a missing key.
    for key in required:
        if key not in entries and f"mean '{key}'" not in hints:
            faults.add(f"'{key}' is missing. Add it.")
    if gather is None:
        faults.stop()
    return entries
