"""The compiled plant. Jobs, machines and families are numbers, and a rate is energy in one time unit."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tsched.model import Floats, Ints
from tsched.model.arrays import Bools
from tsched.plant.compiled.calendar import Calendar
from tsched.plant.compiled.likeness import classes, fingerprint, row_classes
from tsched.plant.compiled.links import Links
from tsched.plant.compiled.prices import Prices
from tsched.plant.compiled.profile import Profile

# Stands for no due date, and for no limit on a duration. It is past every time, and safe to add to.
UNBOUNDED = 2**60
# Durations, each with its rate.
Phases = tuple[tuple[int, float], ...]


@dataclass(frozen=True, eq=False)
class Jobs:
    """Every field has a row for each job.

    Attributes
    ----------
    family
        A batch has one.
    sizes
        A column for each measure. In each, a batch's sum fits its machine's `capacities`. The first is above 0.
    duration, max_duration
        A batch's longest job leads it. That job's duration is at most the `max_duration` of each job in it.
    allowed
        A column for each machine: whether the job alone would make a valid batch there.
    holds
        A column for each machine: how long a batch that the job leads is held there, cut off just past the horizon.
        It never falls as `duration` rises.
    release, deadline
        The first loading and the last unloading. The deadline is at most the horizon's end.
    due, late_fee, late_cost
        Unloaded after `due`, it pays the fee, and the cost for each time unit. `due` is UNBOUNDED if both are 0.
    """

    family: Ints
    sizes: Floats
    duration: Ints
    max_duration: Ints
    allowed: Bools
    holds: Ints
    release: Ints
    deadline: Ints
    due: Ints
    late_fee: Floats
    late_cost: Floats

    def __len__(self) -> int:
        return len(self.family)

    def lateness_costs(self, jobs: Ints | int, unloads: Ints) -> Floats:
        """Return what jobs pay if they are unloaded at these times."""
        late = unloads - self.due[jobs]
        return np.where(late > 0, self.late_fee[jobs] + self.late_cost[jobs] * late, 0.0)


@dataclass(frozen=True)
class PowerCurve:
    """What a batch draws: the phases of its heating, then its hold, then the phases of its cooling."""

    heating: Phases
    hold_rate: float
    cooling: Phases

    @cached_property
    def ramp_time(self) -> int:
        """The time that it takes beside the hold."""
        return sum(duration for duration, _ in (*self.heating, *self.cooling))

    @cached_property
    def ramp_energy(self) -> float:
        return sum(duration * rate for duration, rate in (*self.heating, *self.cooling))

    @property
    def highest_rate(self) -> float:
        return max(rate for _, rate in self.phases(0))

    def phases(self, hold: int) -> Phases:
        return *self.heating, (hold, self.hold_rate), *self.cooling

    def draws(self, start: int, hold: int) -> list[tuple[int, int, float]]:
        """Return the beginning, the end and the rate of each phase that draws anything."""
        draws = []
        for duration, rate in self.phases(hold):
            if duration and rate:
                draws.append((start, start + duration, rate))
            start += duration
        return draws


@dataclass(frozen=True, eq=False)
class Transitions:
    """What a machine does before a batch: it is set up, and it idles or turns on.

    Attributes
    ----------
    state_of, first_state
        The state in which a batch of each family leaves it, and that at time 0. Families that no set-up names have 0.
    setup_times, setup_costs
        From the state of a row to that of a column. A set-up ends at the loading.
    idle_rate, turn_on_energy, warm_up
        Turning on draws its energy evenly over the `warm_up` before the start or, with none, in the first time unit.
        A first batch turns on. In a later gap the machine idles if turning on does not fit, or if that is cheaper at
        the periods' prices by more than the plant's `idling_margin`.
    is_cold
        It is off at the plant's `now`, and must turn on in a gap that spans it.
    """

    state_of: Ints
    first_state: int
    setup_times: Ints
    setup_costs: Floats
    idle_rate: float
    turn_on_energy: float
    warm_up: int
    is_cold: bool

    @property
    def has_setups(self) -> bool:
        return len(self.setup_times) > 1

    @property
    def turn_on_rate(self) -> float:
        return self.turn_on_energy / max(self.warm_up, 1)

    def warm_from(self, previous_end: int | None, now: int) -> int:
        """Return the first start that warming up allows to a batch that is not pinned."""
        is_off = previous_end is None or (self.is_cold and previous_end < now)
        return now + self.warm_up if is_off else 0


@dataclass(frozen=True, eq=False)
class CompiledMachine:
    """
    Attributes
    ----------
    capacities
        For each measure of the jobs' `sizes`; infinite where it sets no limit.
    speed
        No hold is shorter than its job's duration over this.
    curves, curve_of
        Its distinct power curves, and the place among them of each family's.
    """

    capacities: Floats
    speed: float
    curves: tuple[PowerCurve, ...]
    curve_of: Ints
    calendar: Calendar
    transitions: Transitions

    def curve(self, family: int) -> PowerCurve:
        return self.curves[int(self.curve_of[family])]

    @property
    def highest_rate(self) -> float:
        """The most that it can draw in one time unit."""
        waits = self.transitions
        running = max(waits.idle_rate, *(curve.highest_rate for curve in self.curves))
        return max(running, waits.turn_on_rate) if waits.warm_up else running + waits.turn_on_rate


class Pin(NamedTuple):
    """A fixed batch: it has exactly these jobs, the longest first, and these times. It may lie before `now`."""

    jobs: tuple[int, ...]
    machine: int
    load: int
    start: int
    end: int
    unload: int


@dataclass(frozen=True, eq=False)
class CompiledPlant:
    """
    Attributes
    ----------
    edges, period_prices
        The start of each period and the end of the last; and the price of energy in each.
    ordinary_prices
        The same, with those that only forbid an hour cut to the dearest of the rest. It tells how large costs are.
    now
        No batch but a pinned one is set up, loaded or warmed up before it.
    meter
        None unless the site makes one machine's cost or room depend on the others.
    """

    jobs: Jobs
    machines: tuple[CompiledMachine, ...]
    edges: Ints
    period_prices: Floats
    ordinary_prices: Floats
    now: int
    pins: tuple[Pin, ...]
    idling_margin: float
    links: Links
    meter: Profile | None

    @cached_property
    def horizon(self) -> int:
        return int(self.edges[-1])

    @property
    def never(self) -> int:
        """The first time past the horizon. Longer lengths are cut to it."""
        return self.horizon + 1

    @property
    def family_count(self) -> int:
        return len(self.machines[0].curve_of)

    @cached_property
    def prices(self) -> Prices:
        is_wide = not np.array_equal(self.ordinary_prices, self.period_prices)
        return Prices(np.repeat(self.period_prices, np.diff(self.edges)), is_wide)

    @cached_property
    def capacities(self) -> Floats:
        """A row for each machine, and a column for each measure."""
        return np.array([machine.capacities for machine in self.machines])

    @cached_property
    def lengths(self) -> Ints:
        """For each job and machine, the time from start to end of a batch that it leads, whether allowed or not."""
        ramps = [np.array([min(c.ramp_time, self.never) for c in m.curves])[m.curve_of] for m in self.machines]
        return np.minimum(self.jobs.holds + np.array(ramps).T[self.jobs.family], self.never)

    @cached_property
    def shortest(self) -> Ints:
        """Each job's least length on a machine that allows it; `never` if there is none."""
        return np.asarray(self.lengths.min(axis=1, where=self.jobs.allowed, initial=self.never))

    @cached_property
    def pin_of(self) -> Ints:
        """For each job, the place of its pin; -1 if it has none."""
        places = np.full(len(self.jobs), -1)
        for place, pin in enumerate(self.pins):
            places[list(pin.jobs)] = place
        return places

    @cached_property
    def job_classes(self) -> Ints:
        """A number for each job, shared by those that can trade places in any plan. Linked and pinned ones cannot."""
        own, apart = np.full(len(self.jobs), -1), np.flatnonzero(self.pin_of >= 0)
        for jobs in (apart, self.links.earlier, self.links.later):
            own[jobs] = jobs
        return row_classes([own, *(getattr(self.jobs, each.name) for each in fields(Jobs))])

    @cached_property
    def machine_classes(self) -> Ints:
        """A number for each machine, shared by those that can trade all their batches in any plan."""
        pinned, jobs = {pin.machine for pin in self.pins}, self.jobs
        return classes(
            place
            if place in pinned
            else tuple(map(fingerprint, (machine, jobs.allowed[:, place], jobs.holds[:, place])))
            for place, machine in enumerate(self.machines)
        )

    def loads(self, machines: Ints, starts: Ints) -> Ints:
        """Return when batches on these machines are loaded."""
        times = np.array(starts, dtype=np.int64)
        for place, machine in enumerate(self.machines):
            if machine.calendar.unstaffed:
                times[machines == place] = machine.calendar.loads_for(times[machines == place])
        return times

    def unloads(self, machines: Ints, ends: Ints) -> Ints:
        """Return when batches on these machines are done."""
        times = np.array(ends, dtype=np.int64)
        for place, machine in enumerate(self.machines):
            if machine.calendar.unstaffed:
                times[machines == place] = machine.calendar.unloads_for(times[machines == place])
        return times
