"""What a plant file may say without meaning it."""

import re
from collections.abc import Iterator
from typing import Any

from tsched.readers.faults import Caution
from tsched.readers.values.numbers import may_have_thousands

# Their values are names, or often have three decimals.
_NO_AMOUNTS = re.compile(r"id|jobs|file|column|where|sheet|speed|families|from|to|set.for|export.price")


def thousands_doubts(given: dict[str, Any]) -> list[str]:
    """Warn of each number such as 1.500: half of Europe writes fifteen hundred so."""
    tariff = given.get("tariff")
    per_kwh = isinstance(tariff, dict) and "mwh" not in str(tariff).lower()
    sections = {key: value for key, value in given.items() if not (key == "tariff" and per_kwh)}
    doubts = []
    for key, value in dict.fromkeys(_values("", sections)):
        if may_have_thousands(value):
            number = re.search(r"\d+\.\d{3}", value) or [""]
            plain = number[0].rstrip("0").rstrip(".") if number[0].endswith("0") else f"{number[0]}0"
            doubts.append(
                f"The plant file's {key}: {value} is read with a decimal point. "
                f"Write {plain} if that is right, and {number[0].replace('.', '')} if not."
            )
    return list(map(Caution, doubts[:10]))


def _values(key: str, value: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, str):
        yield key, value
    elif isinstance(value, list):
        for entry in value:
            yield from _values(key, entry)
    elif isinstance(value, dict):
        for inner, entry in value.items():
            if not _NO_AMOUNTS.fullmatch(inner.lower()):
                yield from _values(inner, entry)
