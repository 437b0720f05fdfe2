"""The compiled plant. Jobs, machines and families are numbers, and a rate is energy in one time unit."""

from dataclasses import dataclass, fields
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tsched.model import Floats, Ints, Schedule
from tsched.model.arrays import Bools
from tsched.model.schedule import SKIPPED
from tsched.plant.compiled.calendar import Calendar
from tsched.plant.compiled.likeness import classes, fingerprint, row_classes
from tsched.plant.compiled.links import Links
from tsched.plant.compiled.prices import Prices
from tsched.plant.compiled.profile import Profile

# Durations, each with its rate.
Phases = tuple[tuple[int, float], ...]


class Span(IntEnum):
    """A part of a batch's time. A run lasts from its start to its end, and a stay from its loading to its unloading."""

    SETUP = 0
    LOADING = 1
    HEATING = 2
    HOLD = 3
    COOLING = 4
    UNLOADING = 5
    RUN = 6
    STAY = 7


@dataclass(frozen=True, eq=False)
class Jobs:
    """Every field has a row for each job.

    Attributes
    ----------
    family
        A batch has one.
    sizes
        A column for each measure. In each, a batch's sum fits its machine's `capacities`. The first is above 0.
    lows, highs
        A column for each range, infinite where it has none. In a batch, no low is above any high.
    duration, durations, max_duration
        Its usual duration, and a column with that on each machine. The job that is longest on its machine leads a
        batch, and that duration is at most the `max_duration` of each job in it.
    allowed
        A column for each machine: whether the job alone would make a valid batch there.
    holds
        A column for each machine: how long a batch that the job leads is held there, cut off just past the horizon.
        It never falls as the column of `durations` rises.
    uses, chooses_handling
        What it takes of each resource in each `Span`, beside its batch's own; and whether its batch may therefore be
        loaded sooner, and unloaded later, than the calendar says.
    release, pickup, deadline
        The first loading, and the first and the last unloading. The deadline is at most the horizon's end.
    due, late_fee, late_cost
        Unloaded after `due`, it pays the fee, and the cost for each time unit. `due` is UNBOUNDED if both are 0.
    skip_cost
        What leaving it out costs; infinite if it must run, as it must if it is pinned or such a job needs it.
        A job needs those that it comes after, and those that follow it with a `max_lag`.
    """

    family: Ints
    sizes: Floats
    lows: Floats
    highs: Floats
    duration: Ints
    durations: Ints
    max_duration: Ints
    allowed: Bools
    holds: Ints
    uses: Floats
    chooses_handling: Bools
    release: Ints
    pickup: Ints
    deadline: Ints
    due: Ints
    late_fee: Floats
    late_cost: Floats
    skip_cost: Floats

    def __len__(self) -> int:
        return len(self.family)

    def lateness_costs(self, jobs: Ints | int, unloads: Ints) -> Floats:
        """Return what jobs pay if they are unloaded at these times."""
        late = unloads - self.due[jobs]
        return np.where(late > 0, self.late_fee[jobs] + self.late_cost[jobs] * late, 0.0)


@dataclass(frozen=True)
class PowerCurve:
    """What a batch draws: the phases of its heating, then its hold, then the phases of its cooling.

    Attributes
    ----------
    energy_per_size
        Drawn besides, for each unit of the batch's first measure, evenly over the heating or, with none, the hold.
    waiting_rate
        Drawn from the end until unloading begins. If it is above 0, only then does the machine idle or go off.
    uses, chooses_handling
        As for `Jobs`, but once for the batch.
    """

    heating: Phases
    hold_rate: float
    cooling: Phases
    energy_per_size: float
    waiting_rate: float
    uses: tuple[tuple[float, ...], ...]
    chooses_handling: bool

    @cached_property
    def ramp_time(self) -> int:
        """The time that it takes beside the hold."""
        return sum(duration for duration, _ in (*self.heating, *self.cooling))

    @cached_property
    def heating_time(self) -> int:
        return sum(duration for duration, _ in self.heating)

    @cached_property
    def ramp_energy(self) -> float:
        return sum(duration * rate for duration, rate in (*self.heating, *self.cooling))

    def highest_rate(self, size: float) -> float:
        """Return a bound on what a batch of at most this size draws in one time unit."""
        for_load = self.energy_per_size * size / max(self.heating_time, 1)
        return max(for_load + max(rate for _, rate in self.phases(0)), self.waiting_rate)

    def phases(self, hold: int) -> Phases:
        return *self.heating, (hold, self.hold_rate), *self.cooling

    def draws(self, start: int, hold: int, size: float = 0) -> list[tuple[int, int, float]]:
        """Return the beginning, the end and the rate of each phase that draws anything, up to the batch's end."""
        draws, heat, hot = [], self.energy_per_size * size, start + (self.heating_time or hold)
        for_load = heat / (hot - start)
        for duration, rate in self.phases(hold):
            if duration and (rate := rate + for_load * (start < hot)):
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
    is_hot
        It is as if a batch had ended at 0, so its first batch need not turn on. Unused, it costs nothing.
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
    is_hot: bool
    is_cold: bool

    @property
    def has_setups(self) -> bool:
        return len(self.setup_times) > 1

    @property
    def turn_on_rate(self) -> float:
        return self.turn_on_energy / max(self.warm_up, 1)

    def warm_from(self, previous_end: int | None, now: int) -> int:
        """Return the first start that warming up allows to a batch that is not pinned."""
        previous_end = 0 if previous_end is None and self.is_hot else previous_end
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
        running = max(waits.idle_rate, *(curve.highest_rate(self.capacities[0]) for curve in self.curves))
        return max(running, waits.turn_on_rate) if waits.warm_up else running + waits.turn_on_rate


class Pin(NamedTuple):
    """A fixed batch: it has exactly these jobs, the longest first, and this start and end.

    It may lie before `now`. `load` and `unload` are the calendar's, which it may leave if it chooses its handling.
    """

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
    resources: tuple[Profile, ...]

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
        return np.asarray(np.minimum(self.jobs.holds + np.array(ramps).T[self.jobs.family], self.never))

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
            else tuple(
                map(fingerprint, (machine, jobs.allowed[:, place], jobs.holds[:, place], jobs.durations[:, place]))
            )
            for place, machine in enumerate(self.machines)
        )

    def handling(self, schedule: Schedule) -> tuple[Ints, Ints]:
        """Return when each batch of a schedule is loaded, and when it is done."""
        loads, unloads = schedule.start.astype(np.int64), schedule.end.astype(np.int64)
        runs = schedule.batch_of != SKIPPED
        batch_of = schedule.batch_of[runs]
        pickups, families = np.zeros((2, len(loads)), dtype=np.int64)
        chooses = np.bincount(batch_of, self.jobs.chooses_handling[runs]) > 0
        np.maximum.at(pickups, batch_of, self.jobs.pickup[runs])
        families[batch_of] = self.jobs.family[runs]
        for place, machine in enumerate(self.machines):
            here = schedule.machine == place
            loads[here] = machine.calendar.loads_for(loads[here])
            unloads[here] = machine.calendar.unloads_for(unloads[here], pickups[here])
            chooses[here] |= np.array([each.chooses_handling for each in machine.curves])[
                machine.curve_of[families[here]]
            ]
        if schedule.load is None or schedule.unload is None:
            return loads, unloads
        return np.where(chooses, schedule.load, loads), np.where(chooses, schedule.unload, unloads)

    def loads(self, machines: Ints, starts: Ints) -> Ints:
        """Return when batches on these machines are loaded."""
        times = np.array(starts, dtype=np.int64)
        for place, machine in enumerate(self.machines):
            times[machines == place] = machine.calendar.loads_for(times[machines == place])
        return times

    def unloads(self, machines: Ints, ends: Ints) -> Ints:
        """Return when batches on these machines are done."""
        times = np.array(ends, dtype=np.int64)
        for place, machine in enumerate(self.machines):
            times[machines == place] = machine.calendar.unloads_for(times[machines == place])
        return times
