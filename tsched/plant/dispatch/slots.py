"""The records of a batch: what it holds, where it may go, and where it is."""

from dataclasses import dataclass
from typing import NamedTuple

from tsched.plant.compiled import PowerCurve
from tsched.plant.compiled.calendar import Times
from tsched.plant.dispatch.resources import Needs
from tsched.plant.dispatch.room import Draw


class Charge(NamedTuple):
    """Jobs together on a machine, at no time yet. `size` is 0 unless it takes heat, and `cost` is at the flat price."""

    jobs: tuple[int, ...]
    machine: int
    family: int
    leader: int
    length: int
    pickup: int
    curve: PowerCurve
    size: float
    needs: Needs | None
    cost: float

    def draws(self, start: int, free: int) -> list[Draw]:
        """Return what it draws from its start until it is no longer kept hot."""
        draws, end = self.curve.draws(start, self.length - self.curve.ramp_time, self.size), start + self.length
        return [*draws, (end, free, self.curve.waiting_rate)] if free > end else draws


class Window(NamedTuple):
    """A batch's first loading and last unloading; and the first end and the last start that longest waits allow."""

    ready: int
    deadline: int
    first_end: int
    last_start: int


class Opening(NamedTuple):
    """Where a batch could go, and what it would add to its charge's cost there."""

    load: int
    start: int
    unload: int
    cost: float


@dataclass(slots=True, eq=False)
class Slot:
    """A batch in its place. Its machine idles or is off from `free` on.

    The last four fields depend on the batch before it, and its line keeps them.
    """

    charge: Charge
    load: int
    start: int
    end: int
    unload: int
    free: int
    is_fixed: bool = False
    link_cost: float = 0.0
    is_broken: bool = False
    setup: int = 0
    wait: tuple[Draw, ...] = ()

    @property
    def jobs(self) -> tuple[int, ...]:
        return self.charge.jobs

    @property
    def machine(self) -> int:
        return self.charge.machine

    @property
    def times(self) -> Times:
        return self.load, self.start, self.unload
