"""Ask about a price file, with the answers to pick from and a line to paste."""

from collections.abc import Iterable

from tsched.model.errors import Question
from tsched.readers.faults import as_yaml


def ask(doubt: str, key: str, choices: Iterable[str], column: str | None = None) -> Question:
    """Return the question that a key under `tariff` answers. For `where`, the choices are a column's values."""
    choices = list(choices)
    lines = [f"{key}: {as_yaml(one if column is None else {column: one})}" for one in choices[:3]]
    examples = " or ".join(lines if len(choices) <= 3 else lines[:1])
    return Question(f"{doubt} Say it under tariff, like {examples}.", f"{key}.{column}" if column else key, choices)
