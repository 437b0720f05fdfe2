"""Each machine as a network for `paths`: its calendar, programmes, set-ups and fixed batches."""

from collections import Counter
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsched.model import Floats, Ints, Machine
from tsched.plant.bounds.goods import NEVER, Goods, Staff
from tsched.plant.bounds.paths import ARC, BLOCK, EVERYTHING, IDLING, SETUP, TAP, Network
from tsched.plant.compiled.hours import OpenHours, open_hours

# The rarest families beyond so many share one set-up state.
_MOST_STATES = 6


class Kiln:
    """One machine, which stands for all that are `alike`.

    Attributes
    ----------
    arc_of
        For each mode, its arc; -1 if the machine runs none of its jobs.
    may_start
        For each time, whether a batch that is not fixed may.
    fixed_end, fixed_cost
        When its last fixed batch is unloaded, and what the lateness of its fixed jobs costs.
    """

    def __init__(self, goods: Goods, place: int, hours: OpenHours, staff: Staff, alike: int) -> None:
        instance = goods.instance
        self.goods, self.place, self.staff, self.alike = goods, place, staff, alike
        self.machine = machine = instance.machines[place]
        self.room, lengths = int(goods.rooms[place]), goods.lengths[place]
        fixed = sorted(
            (batch.start, [instance.job_places[name] for name in batch.jobs])
            for batch in instance.fixed
            if batch.machine == machine.id
        )
        fixed_modes = np.array([goods.job_modes[jobs].max() for _, jobs in fixed], dtype=np.int64)
        modes = goods.modes[goods.allowed[place]]
        lane_of = self._lanes(goods.families[np.append(modes, fixed_modes)])[goods.families]
        codes, arcs = np.unique(lane_of[modes] * (instance.horizon + 2) + lengths[modes], return_inverse=True)
        self.arc_of = np.full(len(lengths), -1)
        self.arc_of[modes] = arcs
        self.free_arcs = len(codes)
        self.arcs = np.zeros(len(codes) + len(fixed), ARC)
        self.arcs["lane"] = np.append(codes // (instance.horizon + 2), lane_of[fixed_modes])
        self.arcs["length"] = np.append(codes % (instance.horizon + 2), lengths[fixed_modes])
        self.shortest = int(self.arcs["length"].min(initial=instance.horizon + 1))
        starts = np.minimum([start for start, _ in fixed], instance.horizon).astype(np.int64)
        self._fixed = starts, np.minimum(starts + lengths[fixed_modes], instance.horizon + 1)
        unloads = staff.unload[self._fixed[1]].tolist()
        self.fixed_end = max(unloads, default=0)
        self.fixed_cost = sum(
            job.late_fee + job.late_cost * (unload - job.due)
            for (_, jobs), unload in zip(fixed, unloads, strict=True)
            for job in (instance.jobs[member] for member in jobs)
            if job.due is not None and unload > job.due
        )
        self._hours = hours
        self.may_start = self._calendar()[0]

    @cached_property
    def work(self) -> float:
        """The microseconds that a path takes, about."""
        (befores, afters), lanes, arcs = self.setups.shape, len(self.states), self.free_arcs
        each_time = 1 + 1.5 * befores + 1.5 * lanes + 0.15 * len(self.taps)
        each_start = 2 * befores * afters + 0.3 * arcs + (5 * arcs + 20 * lanes) / min(self.shortest, 30)
        return 50 + float(len(self.may_start) * each_time + np.count_nonzero(self.may_start) * each_start) / 1000

    def _lanes(self, families: Ints) -> Ints:
        """Make the set-up states and the taps, and return the lane of each family that the machine runs."""
        machine, instance = self.machine, self.goods.instance
        common = Counter(families.tolist()).most_common()
        names = [instance.family_names[family] for family, _ in common]
        states = self._states(names)
        lanes: dict[tuple[int, Any], int] = {}
        lane_of = np.zeros(len(instance.family_names), dtype=np.int64)
        for (family, _), name, state in zip(common, names, states, strict=True):
            lane_of[family] = lanes.setdefault((state, machine.programme(name)), len(lanes))
        self.states = np.array([state for state, _ in lanes], dtype=np.int64)
        span, unit = max(machine.warm_up, 1), instance.energy_per_unit
        power = machine.turn_on_energy / span
        taps = [(0, -machine.warm_up, -power), (0, span - machine.warm_up, power)]
        for lane, (_, (heating, hold, cooling)) in enumerate(lanes):
            for row, sign, phases in ((2 * lane + 1, 1, heating), (2 * lane + 2, -1, cooling[::-1])):
                offset, before = 0, 0.0
                for duration, power in (*phases, (0, hold)):
                    taps.append((row, sign * min(offset, instance.horizon + 1), sign * (before - power) * unit))
                    offset, before = offset + duration, power
        self.taps = np.array([tap for tap in taps if tap[2]], dtype=TAP)
        self.idle = float(machine.idle_power * unit)
        return lane_of

    def _states(self, names: list[str | None]) -> list[int]:
        """Return the state of each family. A set-up between states is the quickest and cheapest between members."""
        machine, known = self.machine, set(names)
        entries = {
            (each.from_family, each.to_family): (each.duration, each.cost)
            for each in machine.setups
            if each.to_family in known and (each.from_family in known or each.from_family == machine.set_for)
        }
        named = {name for pair, entry in entries.items() if any(entry) for name in pair}
        own = [name for name in names if name in named]
        own = own[: _MOST_STATES - (len(names) > _MOST_STATES)]
        groups = [[name] for name in own] + [rest for rest in [[name for name in names if name not in own]] if rest]
        alone = [machine.set_for] in groups or not named
        befores = groups if alone else [*groups, [machine.set_for]]
        self.first_state = befores.index([machine.set_for]) if named else 0
        self.setups = np.zeros((max(len(befores), 1), len(groups)), SETUP)
        for row, before in enumerate(befores):
            for column, after in enumerate(groups):
                if len(before) * len(after) <= len(entries):
                    pairs = [entries.get((one, other), (0, 0)) for one in before for other in after]
                    self.setups[row, column] = tuple(map(min, zip(*pairs, strict=True)))
        return [own.index(name) if name in own else len(own) for name in names]

    def _calendar(self) -> tuple[NDArray[np.bool_], Ints, Ints]:
        """Return for each start whether it is allowed, the earliest set-up before it and the latest end after it."""
        instance, staff = self.goods.instance, self.staff
        times, load = np.arange(instance.horizon + 1), staff.load[:-1]
        is_open = np.zeros(len(times), dtype=np.bool_)
        for opens, closes in self._hours.stretches.tolist():
            is_open[opens:closes] = True
        is_open[: instance.now] = False
        for start, end in zip(*self._fixed, strict=True):
            is_open[max(staff.load[start], 0) : staff.unload[end]] = False
        opened = np.maximum.accumulate(np.where(is_open, 0, times + 1))
        close = load[np.minimum.accumulate(np.where(is_open, NEVER, times)[::-1])[::-1]]
        may_start = is_open & (load >= opened) & (times + self.shortest <= close) & (self.free_arcs > 0)
        if "start" in self.machine.staff_at:
            may_start &= load == times
        return may_start, np.maximum(opened, staff.since[:-1]), close

    def network(self, window_at: Ints) -> Network:
        """Return the network, given the window of each start."""
        instance, staff, (starts, ends) = self.goods.instance, self.staff, self._fixed
        times = np.arange(instance.horizon + 1)
        may_start, floor, close = self._calendar()
        ended = np.append(0, ends)[np.searchsorted(starts, times)]
        warm, fixed, forgets = np.maximum(ended, instance.now), np.full(len(times), -1), np.zeros_like(times)
        window = np.where(may_start, window_at, -1)
        window[starts], close[starts], warm[starts] = 0, ends, ended[starts]
        floor[starts] = np.maximum(ended[starts], staff.since[starts])
        fixed[starts] = self.free_arcs + np.arange(len(starts))
        if self.machine.cold and instance.now <= instance.horizon:
            forgets[instance.now] = IDLING
        forgets[starts[starts < instance.horizon] + 1] = EVERYTHING
        load = np.where(staff.load[:-1] == times, NEVER, staff.load[:-1])
        columns = {"window": window, "load": load, "floor": floor, "warm": warm, "close": close, "fixed": fixed}
        begins = (forgets > 0) | (np.diff(window, prepend=-2) != 0)
        for column in columns.values():
            begins[1:] |= (np.diff(column) != 0) & (window[1:] >= 0)
        firsts = np.flatnonzero(begins)
        blocks = np.zeros(len(firsts), BLOCK)
        blocks["first"], blocks["stop"], blocks["forgets"] = firsts, np.append(firsts[1:], len(times)), forgets[firsts]
        for name, column in columns.items():
            blocks[name] = column[firsts]
        may_end = (staff.unload[:-1] == times) | ("end" not in self.machine.staff_at)
        return Network(
            blocks,
            self.arcs,
            self.free_arcs,
            self.states,
            self.setups,
            self.first_state,
            self.taps,
            may_end,
            self.shortest,
            min(self.machine.warm_up, instance.horizon + 1),
            self.idle,
        )

    def energies(self) -> Floats:
        """Return the energy of a batch of each arc."""
        signs = np.where(self.taps["row"] > 0, self.taps["energy"], 0)
        lanes = np.maximum(self.taps["row"] - 1, 0) // 2
        around = np.bincount(lanes, signs * self.taps["offset"], len(self.states))
        hold = np.bincount(lanes, signs * (self.taps["row"] % 2 == 0), len(self.states))
        return np.asarray(around[self.arcs["lane"]] + hold[self.arcs["lane"]] * self.arcs["length"], dtype=np.float64)


def kilns_of(goods: Goods) -> list[Kiln]:
    instance = goods.instance
    busy = {batch.machine for batch in instance.fixed}
    alike: dict[tuple[Machine, bytes], list[int]] = {}
    for place, machine in enumerate(instance.machines):
        nameless = machine if machine.id in busy else replace(machine, id="any", extra={})
        alike.setdefault((nameless, goods.allowed[place].tobytes() + bytes(machine.id in busy)), []).append(place)
    hours = open_hours(instance)
    rosters = {machine.unstaffed: machine for machine in instance.machines}
    staffs = {roster: Staff(machine, instance.horizon) for roster, machine in rosters.items()}
    return [
        Kiln(goods, places[0], hours[places[0]], staffs[machine.unstaffed], len(places))
        for (machine, _), places in alike.items()
        if machine.id in busy or goods.allowed[places[0]].any()
    ]
