"""An instance with like jobs and like machines counted together.

A batch's *type* is the place of its longest job's duration among the distinct durations.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsched.auto.divisors import common_divisor
from tsched.model import Floats, Instance, Ints, Machine, Schedule
from tsched.model.instance import room_in
from tsched.model.magnitudes import running_sums

# The kinds of a batch's jobs, ascending and with repeats. The last gives the batch its type.
Pattern = tuple[int, ...]

EPSILON = float(np.finfo(np.float64).eps)
# With more distinct prices, their common divisor is not looked for.
_MOST_PRICES = 5000


class Kinds(NamedTuple):
    """Jobs that are alike, ordered by family, duration and size."""

    family: Ints
    type: Ints
    size: Floats
    copies: Ints


class Plan(NamedTuple):
    """Where and when batches run. Which jobs they hold is left open."""

    machine: Ints
    start: Floats
    type: Ints


@dataclass(frozen=True)
class Group:
    """Machines that are alike. `lengths` has the time that each type takes, and `spells` the open [from, to)."""

    machines: list[int]
    power: float
    speed: Fraction
    lengths: Floats
    spells: list[tuple[int, int]]


def as_fraction(number: float) -> Fraction:
    """Return the number that was meant: 0.1 is a tenth, and 0.3333333333333333 a third."""
    simple = Fraction(number).limit_denominator(1000)
    return simple if float(simple) == number else Fraction(str(number))


def at_least(counts: NDArray[Any]) -> NDArray[Any]:
    """Turn a count for each type into one for each type and all longer ones."""
    return np.cumsum(counts[::-1])[::-1]


def likeness(machine: Machine) -> tuple[object, ...]:
    return machine.speed, machine.power, machine.closed


class GroupedShop:
    """The data that the searches and bounds share.

    Parameters
    ----------
    continuous
        Time is continuous and a limit counts machines. Otherwise time is whole and a limit is the latest end.

    Attributes
    ----------
    room
        The greatest load of a batch.
    doubt
        More than the rounding error of a load.
    spent
        A count of the work done, scaled to about a microsecond. Effort is shared out by it, never by the clock.
    unit
        Some optimum at each limit costs a multiple of this; 0 if no such number is of use.
    """

    def __init__(self, instance: Instance, continuous: bool) -> None:
        self.instance = instance
        self.continuous = continuous
        self.durations, types = np.unique(instance.durations, return_inverse=True)
        self.divisor = int(np.gcd.reduce(self.durations))
        self.room = room_in(instance.machines[0].capacity)
        sizes = instance.sizes
        most_jobs = min(len(sizes), self.room / sizes.min())
        adds_exactly = np.array_equal(sizes * 4, np.rint(sizes * 4)) and self.room < 1e15
        self.doubt = 0.0 if adds_exactly else 2 * EPSILON * (most_jobs + 1) * self.room
        self._jobs = np.lexsort((instance.sizes, types, instance.families))
        family, kind_type, size = instance.families[self._jobs], types[self._jobs], sizes[self._jobs]
        differs = (np.diff(family) != 0) | (np.diff(kind_type) != 0) | (np.diff(size) != 0)
        firsts = np.flatnonzero(np.append(True, differs))
        self.kinds = Kinds(family[firsts], kind_type[firsts], size[firsts], np.diff(firsts, append=len(types)))
        self.jobs_of_type = np.bincount(types)

        alike: dict[tuple[object, ...], list[int]] = {}
        for place, machine in enumerate(instance.machines):
            alike.setdefault(likeness(machine), []).append(place)
        self.groups = [self._group(places) for places in alike.values()]
        self.group_sizes = np.array([len(group.machines) for group in self.groups])
        self.group_of = np.empty(len(instance.machines), dtype=np.int64)
        for place, group in enumerate(self.groups):
            self.group_of[group.machines] = place
        self.lengths = np.array([group.lengths for group in self.groups])
        self.speeds = np.array([float(group.speed) for group in self.groups])
        self.powers = np.array([group.power for group in self.groups])

        bills = instance.prices * np.diff(instance.edges)
        self.paid: Floats = np.add(*running_sums(bills))
        self.dearest = float(np.abs(instance.prices).max())
        self.never_paid_to_run = bool(instance.prices.min() >= 0)
        # What a batch of middling length costs at a middling price: the scale of penalties and temperatures.
        energy = float(np.mean(self.powers * self.lengths.mean(axis=1)))
        self.batch_cost = energy * float(np.abs(bills).sum()) / instance.horizon or 1.0
        self.unit = self._cost_unit()
        self.spent = 0.0

    def _group(self, places: list[int]) -> Group:
        instance, machine = self.instance, self.instance.machines[places[0]]
        if self.continuous:
            lengths = self.durations / machine.speed
        else:
            lengths = np.array([machine.whole_length(duration) for duration in self.durations], dtype=np.float64)
        spells, free = [], 0
        for begin, end in sorted([*machine.closed, *self._closed_periods, (instance.horizon, instance.horizon)]):
            if free < min(begin, instance.horizon):
                spells.append((free, min(begin, instance.horizon)))
            free = max(free, end)
        return Group(places, machine.power * instance.energy_per_unit, as_fraction(machine.speed), lengths, spells)

    @cached_property
    def _closed_periods(self) -> list[tuple[int, int]]:
        edges = self.instance.edges.tolist()
        return [(edges[place], edges[place + 1]) for place, period in enumerate(self.instance.periods) if period.closed]

    @cached_property
    def time_by_price(self) -> tuple[Floats, Floats]:
        """The distinct prices, and how long each holds."""
        prices, period_price = np.unique(self.instance.prices, return_inverse=True)
        return prices, np.bincount(period_price, weights=np.diff(self.instance.edges)).astype(np.float64)

    def _cost_unit(self) -> float:
        instance, (prices, _) = self.instance, self.time_by_price
        if len(prices) > _MOST_PRICES or np.diff(prices).min(initial=np.inf) < 1e-7 * self.dearest:
            return 0.0
        period = Fraction(int(np.gcd.reduce(instance.edges)))
        energies = (
            Fraction(str(instance.machines[group.machines[0]].power))
            * (common_divisor([period, self.divisor / group.speed]) if self.continuous else 1)
            for group in self.groups
        )
        price = common_divisor(Fraction(str(price)) for price in prices.tolist())
        unit = float(price * common_divisor(energies)) * instance.energy_per_unit
        return unit if unit > 1e-9 * self.batch_cost else 0.0

    def round_up(self, bounds: Floats | float) -> Floats:
        """Raise bounds to the next cost that an optimum can have."""
        raised = np.maximum(bounds, 0 if self.never_paid_to_run else -np.inf)
        if not self.unit:
            return np.asarray(raised)
        units = raised / self.unit
        return np.asarray(np.maximum(raised, np.ceil(units * (1 - np.sign(units) * 1e-13)) * self.unit))

    def price_until(self, times: Floats) -> Floats:
        """Return the price integrated from time 0."""
        return np.asarray(np.interp(times, self.instance.edges, self.paid))

    def latest_end(self, limit: int) -> int:
        return self.instance.horizon if self.continuous else limit

    def machines_allowed(self, limit: int) -> int:
        return limit if self.continuous else len(self.group_of)

    def machines(self, counts: Ints) -> list[int]:
        """Return so many machines of each group."""
        return [machine for group, count in zip(self.groups, counts, strict=True) for machine in group.machines[:count]]

    def types(self, batches: Sequence[Pattern]) -> Ints:
        return self.kinds.type[[pattern[-1] for pattern in batches]]

    def runs(self, batches: Sequence[Pattern]) -> Ints:
        """Count the batches of each type."""
        return np.bincount(self.types(batches), minlength=len(self.durations))

    def work(self, batches: Sequence[Pattern]) -> int:
        return int(self.durations[self.types(batches)].sum())

    def schedule(self, batches: Sequence[Pattern], plan: Plan) -> Schedule:
        """Put batches into a plan that has as many runs of each type."""
        run_of = np.empty(len(batches), dtype=np.int64)
        run_of[np.argsort(self.types(batches), kind="stable")] = np.argsort(plan.type, kind="stable")
        kinds = np.array([kind for pattern in batches for kind in pattern])
        batch_of = np.empty(len(kinds), dtype=np.int64)
        batch_of[self._jobs] = np.repeat(run_of, [len(pattern) for pattern in batches])[
            np.argsort(kinds, kind="stable")
        ]
        times = np.float64 if self.continuous else np.int64
        lengths = self.lengths[self.group_of[plan.machine], plan.type]
        return Schedule(batch_of, plan.machine, plan.start.astype(times), lengths.astype(times))
