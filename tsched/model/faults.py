"""What is wrong with the input, as data: the terminal prints it, and the app shows it at its field."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

# A place in the plant file, from the outside in: ("machines", 1, "power") is the second machine's power.
Key = tuple[str | int, ...]
_MOST_PRINTED = 6


@dataclass(frozen=True)
class Choice:
    """One answer to a question: writing `value` at `key` in the plant file.

    `meaning` says in plain words what that claims, where the value does not. With `is_example`, the value only shows
    the form, and the user has the real one.
    """

    key: Key
    value: Any = field(hash=False)
    meaning: str = ""
    is_example: bool = False

    @property
    def line(self) -> str:
        return f"{self.key[-1]}: {as_yaml(self.value)}"


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong, or that can be read in several ways.

    Parameters
    ----------
    cause
        What is wrong and what to do, in words that are true in a terminal and in the app: no line to type.
    place
        The file, row, column or key, from the outside in.
    key
        The field of the plant file at which it is mended, if there is one.
    choices
        The answers that settle it.
    typed
        A remedy that only the command line has, such as "Give redo=[A7].". It is printed in place of the choices.
    is_missing
        The cause says only that the key has no value. A form says that at its empty field, in its own words.
    """

    cause: str
    place: tuple[str, ...] = ()
    key: Key = ()
    choices: tuple[Choice, ...] = ()
    typed: str = ""
    is_missing: bool = False

    def __str__(self) -> str:
        said = ": ".join((*self.place, self.cause))
        return f"{said} {self.typed}" if self.typed else "\n".join([said, *self._lines_to_paste()])

    def _lines_to_paste(self) -> list[str]:
        lines: list[str] = []
        for section, choices in groupby(self.choices[:_MOST_PRINTED], lambda choice: choice.key[:-1]):
            where = f"under {key_label(section)}" if section else "at the top level"
            lines.append(f"  {'Or' if lines else 'In the plant file,'} {where}, write:")
            for choice in choices:
                remarks = filter(None, (choice.meaning, "an example" * choice.is_example))
                lines.append(f"    {choice.line}   # {'; '.join(remarks)}".removesuffix("   # "))
        if len(self.choices) > _MOST_PRINTED:
            lines.append(f"    or likewise one of {len(self.choices) - _MOST_PRINTED:,} more")
        return lines


def answered_together(faults: Sequence[Fault]) -> list[Fault]:
    """Show how to answer questions that share a list or a section, where one pasted line would replace another."""
    keys = ({choice.key for choice in fault.choices if isinstance(choice.value, dict | list)} for fault in faults)
    shared = {key for key, count in Counter(key for own in keys for key in own).items() if count > 1}
    lines: dict[Key, Any] = {}
    for fault in (fault for fault in faults if not fault.typed):
        # Only the likeliest answer is shown: one that is merely left over would be pasted as readily.
        if choice := next((choice for choice in fault.choices if choice.key in shared), None):
            with suppress(_ContradictionError):
                lines[choice.key] = _joined(lines.get(choice.key, choice.value), choice.value)
    cause = "Answers at the same key go into one line. This shows how; keep only the parts that are true."
    choices = (Choice(key, lines[key], is_example=True) for key in sorted(lines, key=lambda key: str(key[:-1])))
    return [Fault(cause, choices=tuple(choices))] if lines else []


class _ContradictionError(Exception):
    """Two answers give one key different values."""


def _joined(one: Any, other: Any) -> Any:
    if isinstance(one, dict) and isinstance(other, dict):
        return one | {key: _joined(one.get(key, value), value) for key, value in other.items()}
    if isinstance(one, list) and isinstance(other, list):
        return one + [entry for entry in other if entry not in one]
    if one != other:
        raise _ContradictionError
    return one


def key_label(key: Key) -> str:
    """Name a key as a person finds it in the file, such as "machines, entry 2: power"."""
    steps = (f", entry {step + 1}" if isinstance(step, int) else f": {_printable(step)}" for step in key)
    return "".join(steps)[2:]


def _printable(text: str) -> str:
    return text if text.isprintable() and len(text) <= 70 else repr(text[:70])


def as_yaml(value: object) -> str:
    """Write a value of a plant file as one line, for the user to paste."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{as_yaml(key)}: {as_yaml(one)}" for key, one in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(as_yaml, value)) + "]"
    if isinstance(value, bool):
        return str(value).lower()
    written = str(value)[:200]
    if re.fullmatch(r"\w([\w ./()=+-]*[\w.)])?", written) and written.lower() != "null":
        return written
    return json.dumps(written, ensure_ascii=not written.isprintable())
