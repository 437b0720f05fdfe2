"""Ids that name an order and one of its steps, as `4101/20` and `4101 temper` do."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import cached_property

from tsched.model import InputError
from tsched.readers.faults import shown
from tsched.readers.jobs.names import as_number
from tsched.readers.values.cells import folded

# Ids that were joined from columns have a slash, and their steps may have the other marks.
_PARTS = (re.compile(r"(.+)/(.+)"), re.compile(r"(.+)[ ._-](.+)"))


class OrderSteps:
    """The steps of each order: those in the list, and those that are `gone` from it."""

    def __init__(self, listed: list[str], gone: Iterable[str]) -> None:
        self._names, self._gone_names = listed, dict.fromkeys(gone)

    @cached_property
    def _listed(self) -> dict[str, dict[str, str]]:
        return _by_order(self._names)

    @cached_property
    def _gone(self) -> dict[str, dict[str, str]]:
        return _by_order(self._gone_names)

    @property
    def several(self) -> list[dict[str, str]]:
        """The ids by their steps, for each order that has more than one."""
        return [steps for steps in self._listed.values() if len(steps) > 1]

    @property
    def look_like_operations(self) -> bool:
        """Whether numbered orders count their rows in tens, or again and again after a slash. Serial numbers don't."""
        rows = [row for steps in self.several for row in steps.items() if re.search(r"\d", _parts(row[1])[0])]
        uses = Counter(step for step, _ in rows)
        likely = (step.isdecimal() and (step[-1] == "0" or ("/" in name and uses[step] > 1)) for step, name in rows)
        return 2 * sum(likely) > len(rows)

    @property
    def are_numbered(self) -> bool:
        return all(_number(step) is not None for steps in self._listed.values() for step in steps)

    def meant(self, name: str, own: str) -> list[str]:
        """Return the ids that the job `own` means by a name that is no id: a step of its order, or another order."""
        if name in self._gone_names:
            return [name]
        order, step = _parts(own)[0], as_number(name)
        found = self._listed.get(order, {}).get(step) or self._gone.get(order, {}).get(step)
        if found and found != own:
            return [found]
        return list(self._listed[folded(name)].values()) if order != folded(name) in self._listed else [name]

    def before(self, own: str) -> list[str]:
        """Return the step with the next lower number. One that is gone counts only if none is listed."""
        order, step = _parts(own)
        if not order:
            return []
        if (number := _number(step)) is None:
            raise InputError(f"{shown(step)} is no step's number. Number the steps, as 10 and 20.")
        for orders in (self._listed, self._gone):
            numbered = ((_number(other), name) for other, name in orders.get(order, {}).items())
            if lower := [(other, name) for other, name in numbered if other is not None and other < number]:
                return [max(lower)[1]]
        return []


def _parts(name: str) -> tuple[str, str]:
    found = next(filter(None, (pattern.fullmatch(name) for pattern in _PARTS)), None)
    return (folded(found[1]), as_number(found[2])) if found else ("", "")


def _number(step: str) -> float | None:
    return float(f"0{step}") if re.fullmatch(r"[0-9]*(\.[0-9]+)?", step) else None


def _by_order(names: Iterable[str]) -> dict[str, dict[str, str]]:
    orders: dict[str, dict[str, str]] = {}
    for name in names:
        order, step = _parts(name)
        if order:
            orders.setdefault(order, {}).setdefault(step, name)
    return orders
