"""Ask about a price file, with the answers to pick from and a line to paste."""

from collections.abc import Iterable

from tsched.model import errors
from tsched.model.errors import InputError


def ask(doubt: str, key: str, choices: Iterable[str], column: str | None = None) -> InputError:
    """Return the question that a key under `tariff` answers. For `where`, the choices are a column's values."""
    return errors.ask(doubt, key, choices if column is None else [{column: one} for one in choices])
