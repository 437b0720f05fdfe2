"""What the machines share beside the meter: people, a quench bath, baskets."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tsched.model import fields as given
from tsched.model.arrays import Floats
from tsched.model.errors import InputError, suggest
from tsched.model.fields import number, store, text, whole

# The parts of a batch's time. A run lasts from its start to its end, and a stay from its loading to its unloading.
SPANS = ("setup", "loading", "heating", "hold", "cooling", "unloading", "run", "stay")
# A batch that uses a resource in one of these may be loaded sooner, and unloaded later, than it could be.
HANDLING = ("setup", "loading", "unloading")
# One number, or [from, number] steps that begin at 0.
Steps = float | tuple[tuple[int, float], ...]


@dataclass(frozen=True, slots=True)
class Use:
    """An `amount` of a resource that is taken `during` one of the SPANS."""

    resource: str
    during: str = "run"
    amount: float = 1

    def __post_init__(self) -> None:
        store(self, resource=text("a use", "resource", self.resource), amount=number("a use", "amount", self.amount, 0))
        if self.during not in SPANS:
            raise InputError(f"the use of {self.resource}: during is {self.during!r}. {suggest(self.during, SPANS)}")


@dataclass(frozen=True, slots=True)
class Resource:
    """In no time unit is more of it used than its `capacity`. Each unit that is used costs `price` for each."""

    id: str
    capacity: Steps
    price: Steps = 0

    def __post_init__(self) -> None:
        owner = f"resource {self.id}"
        store(
            self,
            id=text("a resource", "id", self.id),
            capacity=_steps(owner, "capacity", self.capacity, 0),
            price=_steps(owner, "price", self.price, None),
        )

    def series(self, name: str, horizon: int) -> Floats:
        """Return `capacity` or `price` for each time unit."""
        steps = getattr(self, name)
        if not isinstance(steps, tuple):
            return np.broadcast_to(np.float64(steps), horizon)
        times, values = zip(*steps, strict=True)
        return np.repeat(np.array(values, dtype=np.float64), np.diff(np.minimum([*times, horizon], horizon)))


def uses(owner: str, value: Any) -> tuple[Use, ...]:
    entries = given.listed(owner, "uses", value, '[{"resource": "crew", "during": "loading"}]')
    return tuple(given.record(owner, "a use", entry, Use) for entry in entries)


def _steps(owner: str, name: str, value: Any, least: float | None) -> Steps:
    if not isinstance(value, list | tuple):
        return number(owner, name, value, least)
    pairs = given.pairs(owner, name, value, "[from, number]", "[[0, 2], [480, 1]]")
    steps = tuple((whole(owner, f"a time in {name}", time), number(owner, name, each, least)) for time, each in pairs)
    times = [time for time, _ in steps]
    if times[:1] != [0] or times != sorted(set(times)):
        raise InputError(f"{owner}: the times in {name} must begin at 0 and rise, as in [[0, 2], [480, 1]].")
    return steps
