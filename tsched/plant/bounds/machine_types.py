"""Each type of machine as a network for `paths`: its calendar, power curves, set-ups and pinned batches."""

from collections import Counter
from functools import cached_property

import numpy as np

from tsched.model import Floats, Ints
from tsched.plant.bounds.heads_and_tails import heads_and_tails
from tsched.plant.bounds.job_types import JobTypes
from tsched.plant.bounds.paths import ARC, BLOCK, EVERYTHING, IDLING, SETUP, TAP, Network
from tsched.plant.compiled import UNBOUNDED

# The rarest set-up states beyond so many are merged into one.
_MOST_STATES = 6


class MachineType:
    """The machine at one `place`, which stands for the `count` that are like it.

    Attributes
    ----------
    arc_of
        For each mode, its arc; -1 if the machine runs none of its jobs.
    may_start
        For each time, whether a batch that is not pinned may.
    pinned_end, pinned_cost
        When its last pinned batch is unloaded, and what the lateness of its pinned jobs costs.
    """

    def __init__(self, job_types: JobTypes, place: int, count: int) -> None:
        self.plant = plant = job_types.plant
        self.job_types, self.place, self.count = job_types, place, count
        self.calendar, self.transitions = plant.machines[place].calendar, plant.machines[place].transitions
        self.room, lengths = int(job_types.rooms[place]), job_types.lengths[place]
        pins = sorted((pin for pin in plant.pins if pin.machine == place), key=lambda pin: pin.start)
        pinned_modes = job_types.mode_of[[pin.jobs[0] for pin in pins]]
        modes = job_types.modes[job_types.allowed[place]]
        lane_of = self._lanes(job_types.families[np.append(modes, pinned_modes)])[job_types.families]
        codes, arcs = np.unique(lane_of[modes] * (plant.never + 1) + lengths[modes], return_inverse=True)
        self.arc_of = np.full(len(lengths), -1)
        self.arc_of[modes] = arcs
        self.free_arcs = len(codes)
        self.arcs = np.zeros(len(codes) + len(pins), ARC)
        self.arcs["lane"] = np.append(codes // (plant.never + 1), lane_of[pinned_modes])
        self.arcs["length"] = np.append(codes % (plant.never + 1), lengths[pinned_modes])
        self.shortest = int(self.arcs["length"].min(initial=plant.never))
        self._pin_starts = np.array([min(pin.start, plant.horizon) for pin in pins], dtype=np.int64)
        self._pin_ends = np.array([min(pin.end, plant.never) for pin in pins], dtype=np.int64)
        unloads = np.array([min(pin.unload, plant.never) for pin in pins], dtype=np.int64)
        self.pinned_end = int(unloads.max(initial=0))
        self.pinned_cost = sum(
            float(plant.jobs.lateness_costs(np.array(pin.jobs), unload).sum())
            for pin, unload in zip(pins, unloads, strict=True)
        )
        self._free_calendar = heads_and_tails(plant).loose_calendars[place]
        self.may_start = self._free_calendar.allows(np.arange(plant.never), self.shortest) & (self.free_arcs > 0)

    @cached_property
    def work(self) -> float:
        """The microseconds that a path takes, about."""
        (befores, afters), lanes, arcs = self.setups.shape, len(self.states), self.free_arcs
        each_time = 1 + 1.5 * befores + 1.5 * lanes + 0.15 * len(self.taps)
        each_start = 2 * befores * afters + 0.3 * arcs + (5 * arcs + 20 * lanes) / min(self.shortest, 30)
        return 50 + float(len(self.may_start) * each_time + np.count_nonzero(self.may_start) * each_start) / 1000

    def _lanes(self, families: Ints) -> Ints:
        """Make the set-up states and the taps, and return the lane of each family that the machine runs."""
        machine, transitions = self.plant.machines[self.place], self.transitions
        common = [family for family, _ in Counter(families.tolist()).most_common()]
        lanes: dict[tuple[int, int], int] = {}
        lane_of = np.zeros(self.plant.family_count, dtype=np.int64)
        for family, state in zip(common, self._merge_states(transitions.state_of[common].tolist()), strict=True):
            lane_of[family] = lanes.setdefault((state, int(machine.curve_of[family])), len(lanes))
        self.states = np.array([state for state, _ in lanes], dtype=np.int64)
        warm_up, rate = transitions.warm_up, transitions.turn_on_rate
        taps = [(0, -warm_up, -rate), (0, int(warm_up == 0), rate)]
        for lane, curve in enumerate(machine.curves[number] for _, number in lanes):
            for row, sign, phases in ((2 * lane + 1, 1, curve.heating), (2 * lane + 2, -1, curve.cooling[::-1])):
                offset, before = 0, 0.0
                for duration, rate in (*phases, (0, curve.hold_rate)):
                    taps.append((row, sign * min(offset, self.plant.never), sign * (before - rate)))
                    offset, before = offset + duration, rate
        self.taps = np.array([tap for tap in taps if tap[2]], dtype=TAP)
        return lane_of

    def _merge_states(self, states: list[int]) -> list[int]:
        """Make the path's set-ups, and return its state for each of the machine's, given the commonest first.

        A set-up between merged states is the quickest and the cheapest between their members.
        """
        transitions = self.transitions
        # State 0 has no set-ups that could be lost, so it is merged first.
        distinct = sorted(dict.fromkeys(states), key=lambda state: state == 0)
        own, rest = distinct[: _MOST_STATES - 1], distinct[_MOST_STATES - 1 :]
        afters, first = [[state] for state in own] + [rest] * bool(rest), [transitions.first_state]
        befores = afters if first in afters else [*afters, first]
        self.first_state = befores.index(first)
        self.setups = np.zeros((len(befores), len(afters)), SETUP)
        for row, before in enumerate(befores):
            for column, after in enumerate(afters):
                pairs = np.ix_(before, after)
                self.setups[row, column] = transitions.setup_times[pairs].min(), transitions.setup_costs[pairs].min()
        return [own.index(state) if state in own else len(own) for state in states]

    def network(self, window_at: Ints) -> Network:
        """Return the network, given the window of each start."""
        plant, calendar, starts, ends = self.plant, self.calendar, self._pin_starts, self._pin_ends
        times = np.arange(plant.never)
        loads, (opens, shuts) = calendar.loads_for(times), self._free_calendar.hours.stretches.T
        floor = self._free_calendar.all_ready_since(loads)
        close = calendar.loads_for(np.append(0, shuts))[np.searchsorted(opens, times, side="right")]
        ended = np.append(0, ends)[np.searchsorted(starts, times)]
        warm, pinned, forgets = np.maximum(ended, plant.now), np.full(len(times), -1), np.zeros_like(times)
        window = np.where(self.may_start, window_at, -1)
        window[starts], close[starts], warm[starts] = 0, ends, ended[starts]
        floor[starts] = np.maximum(ended[starts], calendar.all_ready_since(loads[starts]))
        pinned[starts] = self.free_arcs + np.arange(len(starts))
        if self.transitions.is_cold and plant.now <= plant.horizon:
            forgets[plant.now] = IDLING
        forgets[starts[starts < plant.horizon] + 1] = EVERYTHING
        load = np.where(loads == times, UNBOUNDED, loads)
        columns = {"window": window, "load": load, "floor": floor, "warm": warm, "close": close, "pinned": pinned}
        begins = (forgets > 0) | (np.diff(window, prepend=-2) != 0)
        for column in columns.values():
            begins[1:] |= (np.diff(column) != 0) & (window[1:] >= 0)
        firsts = np.flatnonzero(begins)
        blocks = np.zeros(len(firsts), BLOCK)
        blocks["first"], blocks["stop"], blocks["forgets"] = firsts, np.append(firsts[1:], len(times)), forgets[firsts]
        for name, column in columns.items():
            blocks[name] = column[firsts]
        return Network(
            blocks=blocks,
            arcs=self.arcs,
            free_arcs=self.free_arcs,
            states=self.states,
            setups=self.setups,
            first_state=self.first_state,
            taps=self.taps,
            may_end=(calendar.unloads_for(times) == times) | (not calendar.staffed_end),
            shortest=self.shortest,
            warm_up=min(self.transitions.warm_up, plant.never),
            idle_rate=float(self.transitions.idle_rate),
        )

    def energies(self) -> Floats:
        """Return the energy of a batch of each arc."""
        signs = np.where(self.taps["row"] > 0, self.taps["energy"], 0)
        lanes = np.maximum(self.taps["row"] - 1, 0) // 2
        ramps = np.bincount(lanes, signs * self.taps["offset"], len(self.states))
        hold = np.bincount(lanes, signs * (self.taps["row"] % 2 == 0), len(self.states))
        return np.asarray(ramps[self.arcs["lane"]] + hold[self.arcs["lane"]] * self.arcs["length"], dtype=np.float64)


def machine_types_of(job_types: JobTypes) -> list[MachineType]:
    """Return the types of machine that have a pinned batch, or may run a job."""
    plant = job_types.plant
    _, places, counts = np.unique(plant.machine_classes, return_index=True, return_counts=True)
    pinned = {pin.machine for pin in plant.pins}
    return [
        MachineType(job_types, place, count)
        for place, count in zip(places.tolist(), counts.tolist(), strict=True)
        if place in pinned or job_types.allowed[place].any()
    ]
