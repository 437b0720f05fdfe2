"""A schedule as people read it: batches in order, each with its times and its share of the cost."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from tsched.model.arrays import Floats, Ints
from tsched.model.resources import Use
from tsched.model.schedule import SKIPPED, Schedule


class Before(IntEnum):
    """What a machine does to be ready for a batch. charts/batches.js knows these numbers."""

    NOTHING = 0
    TURN_ON = 1
    IDLE = 2


class Peak(NamedTuple):
    """For one peak charge: the highest load that it sees, the load that is paid for anyway, and the cost between."""

    highest: float
    free: float
    cost: float


class MeterReading(Protocol):
    """What a plan does to the site's meter."""

    @property
    def own_power_saving(self) -> float:
        """What energy from a surplus of own generation costs less than at the grid's prices."""

    @property
    def peaks(self) -> list[Peak]:
        """One for each of the site's peak charges."""

    @property
    def carbon(self) -> float | None:
        """The kg that the machines' energy emits; None unless the periods tell."""

    def load_steps(self) -> tuple[Ints, Floats]:
        """Return times from 0, among them all at which the load changes, and the load from each."""


class ResourceReading(Protocol):
    """What a plan takes of the resources."""

    @property
    def claims(self) -> Sequence[tuple[Use, int, int, int]]:
        """Each use with its batch, as a place in the schedule's own arrays, and its beginning and end."""

    @property
    def used(self) -> Mapping[str, Floats]:
        """For each resource, the amount in each time unit."""


class Need(NamedTuple):
    """What a batch and its jobs together take of a resource `during` one of the SPANS."""

    resource: str
    during: str
    amount: float
    begin: int
    end: int


@dataclass(frozen=True, kw_only=True)
class ItemisedPlan:
    """The batches of one schedule, in the order of `Schedule.batches`.

    Attributes
    ----------
    source
        Each batch's place in the schedule's own arrays.
    begin, load, loaded, start, hold_start, hold_end, end, opened, unload
        Its times, from the beginning of its set-up. Unloading begins when it is `opened`.
    free
        When its machine begins to idle or is off: at the end or, if the batch is kept hot, when it is opened.
    previous
        The batch that ran before on the same machine; -1 for a machine's first.
    before, waiting_cost
        How the machine gets ready, and what that costs. Like `running_cost`, it is at the grid's prices.
    late, late_cost
        For each job, by how much it misses its due date, and what that costs.
    itemised
        The costs are known. If not, a plugin's problem has cost rules of its own, and neither costs nor energies
        nor `before` are to be shown.
    meter, resources
        For a plant, what its meter sees and what it takes of its resources.
    """

    schedule: Schedule
    source: Ints
    machine: Ints
    begin: Floats
    load: Floats
    loaded: Floats
    start: Floats
    hold_start: Floats
    hold_end: Floats
    end: Floats
    free: Floats
    opened: Floats
    unload: Floats
    previous: Ints
    before: Ints
    is_fixed: NDArray[np.bool_]
    running_cost: Floats
    waiting_cost: Floats
    setup_cost: Floats
    energy: Floats
    late: Ints
    late_cost: Floats
    itemised: bool = True
    meter: MeterReading | None = None
    resources: ResourceReading | None = None

    @cached_property
    def batch_of(self) -> Ints:
        """Each job's batch, or SKIPPED."""
        return np.append(np.argsort(self.source), SKIPPED)[self.schedule.batch_of]

    @property
    def is_late(self) -> NDArray[np.bool_]:
        """Whether each batch holds a late job."""
        return np.bincount(self.batch_of[self.late > 0], minlength=len(self.source)) > 0

    @cached_property
    def needs(self) -> list[list[Need]]:
        """For each batch, what it takes of the resources."""
        amounts: list[dict[tuple[str, str, int, int], float]] = [defaultdict(float) for _ in self.source]
        for use, batch, begin, end in self.resources.claims if self.resources else ():
            amounts[batch][use.resource, use.during, begin, end] += use.amount
        return [
            [Need(name, during, amount, begin, end) for (name, during, begin, end), amount in amounts[batch].items()]
            for batch in self.source.tolist()
        ]

    def members(self) -> list[list[int]]:
        """Return each batch's jobs."""
        members: list[list[int]] = [[] for _ in self.source]
        for job, batch in enumerate(self.batch_of.tolist()):
            if batch != SKIPPED:
                members[batch].append(job)
        return members


class ItemisingChecker(ABC):
    """A checker that also tells the reports each batch's times and costs, as the plant's does."""

    @abstractmethod
    def itemise(self, schedule: Schedule) -> ItemisedPlan:
        """Return the batches of a schedule, which may break rules."""


def previous_on_machine(machine: Ints) -> Ints:
    """Return, for batches in the order of their starts, the one before on the same machine; -1 for a first."""
    order = np.argsort(machine, kind="stable")
    previous = np.full(len(machine), -1)
    previous[order[1:]] = np.where(machine[order[1:]] == machine[order[:-1]], order[:-1], -1)
    return previous
