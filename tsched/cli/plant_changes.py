"""Carry `plant.KEY=VALUE` through Hydra, whose grammar takes no space in a key and would read 007 as 7."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from tsched.model import InputError
from tsched.readers.changes import PLANT

_SWEEP_FUNCTION = re.compile(r"(range|choice|sort|shuffle)\(.*\)")
_HIDDEN = re.compile(r"_x([0-9a-f]+)_")
# What Hydra cannot take in a key: an odd sign, a number that is not plain, and a dot that parts no two steps.
_TO_HIDE = re.compile(r"[^A-Za-z0-9_.]|_(?=x)|(?<![^.])(?!(?:0|[1-9][0-9]*)(?![^.]))[0-9]|(?<![^.])\.|\.$")
_TOKEN = re.compile(r"""(?<![^\s,\[{])(?:'[^']*'|"[^"]*")|.""", re.DOTALL)


def is_change(word: str) -> bool:
    return word.lstrip("+~").startswith(PLANT)


def hydra_key(word: str, words: Sequence[str]) -> str:
    """Return the key of an override that adds this change to the config. `words` is the whole command line."""
    key = _key(word)
    name = _TO_HIDE.sub(lambda found: f"_x{ord(found[0]):x}_", key.removeprefix(PLANT))
    # A node cannot hold both a section's text and a key within that section.
    if any(key.startswith(f"{_key(other)}.") for other in words):
        name = name.replace(".", "_x2e_")
    return f"++{PLANT}{name}"


def _key(word: str) -> str:
    return word.partition("=")[0].lstrip("+~")


def typed_values(word: str) -> list[str] | None:
    """Return the values that commas part, outside brackets and quotes; None for a call such as range(1,4)."""
    text = "null" if word.startswith("~") else word.partition("=")[2]
    if _SWEEP_FUNCTION.fullmatch(text):
        return None
    values, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and depth <= 0:
            values.append("")
        else:
            values[-1] += token
    return [value.strip() for value in values]


def as_typed(key: str) -> str:
    """Return a config's key as the user wrote it."""
    return _HIDDEN.sub(lambda found: chr(int(found[1], 16)), key) if key.startswith(PLANT) else key


def read_changes(node: Any) -> dict[str, Any]:
    """Return a config's node `plant` as the library takes it."""
    if not isinstance(node, dict):
        raise InputError(f"plant is {node!r}. Name a key of the plant file after it, as in plant.site.limit=250.")
    return {as_typed(key).removeprefix(PLANT): value for key, value in _leaves(PLANT, node)}


def _leaves(above: str, node: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in node.items():
        if isinstance(value, dict):
            yield from _leaves(f"{above}{name}.", value)
        else:
            yield f"{above}{name}", value
