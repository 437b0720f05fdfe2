"""What a plant file may say without meaning it."""

import re
from collections.abc import Iterator
from typing import Any

from tsched.model.faults import Choice, Fault, Key, key_label
from tsched.readers.faults import plain_key, shown
from tsched.readers.values.numbers import may_have_thousands

# Their values are names, or often have three decimals.
_NO_AMOUNTS = ("id", "jobs", "file", "column", "where", "sheet", "families", "from", "to", "set_for", "extra")
_FRACTIONS = ("speed", "export_price", "factor")


def thousands_questions(given: dict[str, Any]) -> Iterator[Fault]:
    """Ask about each number such as 1.500: half of Europe writes fifteen hundred so."""
    tariff = given.get("tariff")
    per_kwh = isinstance(tariff, dict) and "mwh" not in str(tariff).lower()
    sections = {key: value for key, value in given.items() if not (key == "tariff" and per_kwh)}
    for key, value in _amounts((), sections):
        if may_have_thousands(value) and (found := re.search(r"\d+\.\d{3}", value)):
            number = found[0]
            low = number.rstrip("0").rstrip(".") if number.endswith("0") else f"{number}0"
            high = number.replace(".", "")
            # An entry of a list has no line of its own to paste.
            choices = [Choice(key, value.replace(number, one)) for one in (low, high) if isinstance(key[-1], str)]
            cause = f"{shown(value)} is ambiguous: {low} or {high}? Write one of these."
            yield Fault(cause, (key_label(key),), key, tuple(choices))


def _amounts(key: Key, value: Any) -> Iterator[tuple[Key, str]]:
    if isinstance(value, str):
        yield key, value
    elif isinstance(value, list):
        for place, entry in enumerate(value):
            yield from _amounts((*key, place), entry)
    elif isinstance(value, dict):
        for name, entry in value.items():
            # Below these, the keys are the user's own: families, and billing periods.
            if key[-1:] in (("programmes",), ("already",)):
                yield from _amounts((*key, name), entry)
            elif plain_key(name) not in (*_NO_AMOUNTS, *_FRACTIONS):
                yield from _amounts((*key, plain_key(name)), entry)
