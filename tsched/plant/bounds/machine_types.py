"""Each type of machine as a network for `paths`: its calendar, power curves, set-ups and pinned batches."""

from collections import Counter
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsched.model import Floats, Ints
from tsched.plant.bounds.footprints import Footprints, footprints
from tsched.plant.bounds.heads_and_tails import heads_and_tails
from tsched.plant.bounds.job_types import JobTypes
from tsched.plant.bounds.paths import ARC, BLOCK, EVERYTHING, IDLING, LANE, SETUP, TAP, Network
from tsched.plant.bounds.spans import TIMED, handling_costs, lowest_prices, sure_span
from tsched.plant.compiled import UNBOUNDED, Span

# The rarest set-up states beyond so many are merged into one.
_MOST_STATES = 6


class MachineType:
    """The machine at one `place`, which stands for the `count` that are like it.

    Attributes
    ----------
    modes
        For each type of job that it allows.
    arc_of
        For each mode, its arc; -1 if the machine runs none of its jobs.
    states
        For each arc, the set-up state that it leaves.
    may_start, loads
        For each time, whether a batch that is not pinned may; and when one that does is loaded at the latest.
    pinned_end, pinned_cost
        When its last pinned batch is unloaded, and what the lateness of its pinned jobs costs.
    pinned_uses
        The profile, the beginning, the end and the rate of each own use of its pinned jobs.
    """

    def __init__(self, job_types: JobTypes, place: int, count: int) -> None:
        self.plant = plant = job_types.plant
        self.job_types, self.place, self.count = job_types, place, count
        self.calendar, self.transitions = plant.machines[place].calendar, plant.machines[place].transitions
        self.room, self.lowest_prices = int(job_types.rooms[place]), lowest_prices(plant)
        self._chooses, allowed = heads_and_tails(plant).chooses_handling[place], plant.jobs.allowed[:, place]
        self._may_linger = bool(self._chooses or plant.jobs.pickup[allowed].any())
        self._has_heat = any(curve.energy_per_size for curve in plant.machines[place].curves)
        self._used = np.argwhere(plant.jobs.uses[allowed].any(axis=0) & np.isin(list(Span), TIMED))
        pins = sorted((pin for pin in plant.pins if pin.machine == place), key=lambda pin: pin.start)
        jobs = job_types.jobs[job_types.allowed[place]]
        leaders = np.array([pin.jobs[0] for pin in pins], dtype=np.int64)
        self.modes, lengths = self.modes_of(jobs), plant.lengths[:, place]
        lane_of = self._lanes(plant.jobs.family[np.append(jobs, leaders)])[plant.jobs.family]
        codes, arcs = np.unique(lane_of[jobs] * (plant.never + 1) + lengths[jobs], return_inverse=True)
        self.arc_of = np.full(len(job_types.groups), -1)
        self.arc_of[self.modes] = arcs
        self.free_arcs = len(codes)
        self.arcs = np.zeros(len(codes) + len(pins), ARC)
        self.arcs["lane"] = np.append(codes // (plant.never + 1), lane_of[leaders])
        self.arcs["length"] = np.append(codes % (plant.never + 1), lengths[leaders])
        self.states: Ints = self.lanes["state"][self.arcs["lane"]]
        self.shortest = int(self.arcs["length"].min(initial=plant.never))
        self._pin_starts = np.array([min(pin.start, plant.horizon) for pin in pins], dtype=np.int64)
        self._pin_ends = np.array([min(pin.end, plant.never) for pin in pins], dtype=np.int64)
        self._pin_unloads = unloads = np.array([min(pin.unload, plant.never) for pin in pins], dtype=np.int64)
        self.pinned_end = int(unloads.max(initial=0))
        self.pinned_cost = sum(
            float(plant.jobs.lateness_costs(np.array(pin.jobs), unload).sum())
            for pin, unload in zip(pins, unloads, strict=True)
        )
        self.pinned_uses = [
            (profile, pin.start + begin, pin.start + end, rate * amount)
            for arc, pin in enumerate(pins, self.free_arcs)
            for (profile, begin, end, rate), amount in zip(
                self.own_uses(arc), self.amounts(np.array(pin.jobs)).sum(axis=0), strict=True
            )
        ]
        self.loads = self.calendar.loads_for(np.arange(plant.never))
        self._free_calendar = heads_and_tails(plant).loose_calendars[place]
        self.may_start = self._free_calendar.allows(np.arange(plant.never), self.shortest) & (self.free_arcs > 0)

    def modes_of(self, jobs: Ints) -> Ints:
        return self.job_types.modes_of(jobs, self.plant.jobs.durations[jobs, self.place])

    def own_uses(self, arc: int) -> list[tuple[int, int, int, float]]:
        """Return each `OWN_USE` of the jobs in a batch: the load's own heat, and then the resources."""
        (lane, length), uses = self.arcs[arc].tolist(), []
        curve = self._curves[lane]
        if self._has_heat:
            hot = curve.heating_time or max(length - curve.ramp_time, 1)
            uses.append((0, 0, hot, curve.energy_per_size / hot))
        for resource, span in self._used.tolist():
            begin, end = (side * length + offset for side, offset in sure_span(Span(span), curve, self.calendar))
            uses.append((1 + resource, min(begin, end), end, 1.0))
        return uses

    def amounts(self, jobs: Ints) -> Floats:
        """Return how much each of some jobs has of each own use."""
        sizes, uses = self.plant.jobs.sizes[jobs], self.plant.jobs.uses[jobs]
        return np.ascontiguousarray(np.hstack([sizes[:, : int(self._has_heat)], uses[:, *self._used.T]]))

    @cached_property
    def footprints(self) -> Footprints:
        assert self.plant.meter
        lengths = np.full(len(self.lanes), self.plant.never)
        np.minimum.at(lengths, self.arcs["lane"], self.arcs["length"])
        holds = [length - curve.ramp_time for length, curve in zip(lengths.tolist(), self._curves, strict=True)]
        return footprints(self.transitions, self._curves, holds, self.plant.meter.interval)

    @property
    def ramp_time(self) -> int:
        """The summed times of its turning on, and of its lanes' heating and cooling."""
        return self.transitions.warm_up + sum(curve.ramp_time for curve in self._curves)

    @cached_property
    def work(self) -> float:
        """The microseconds that a path takes, about."""
        (befores, afters), lanes, arcs = self.setups.shape, len(self.lanes), self.free_arcs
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
        self._curves = [machine.curves[number] for _, number in lanes]
        uses = np.reshape([curve.uses for curve in self._curves], (len(lanes), len(self.plant.resources), len(Span)))
        self.lanes = np.zeros(len(lanes), LANE)
        self.lanes["state"] = [state for state, _ in lanes]
        self.lanes["waiting_rate"] = [curve.waiting_rate for curve in self._curves]
        self.lanes["fee"] = handling_costs(uses, self.calendar, self.lowest_prices)
        self.setups["cost"] += self.setups["duration"] * (uses[..., Span.SETUP] @ self.lowest_prices).min()
        warm_up, rate, never = transitions.warm_up, transitions.turn_on_rate, self.plant.never
        taps = [(0, 0, -warm_up, -rate), (0, 0, int(warm_up == 0), rate)]
        for lane, curve in enumerate(self._curves):
            for row, sign, phases in ((2 * lane + 1, 1, curve.heating), (2 * lane + 2, -1, curve.cooling[::-1])):
                offset, before = 0, 0.0
                for duration, rate in (*phases, (0, curve.hold_rate)):
                    taps.append((row, 0, sign * min(offset, never), sign * (before - rate)))
                    offset, before = offset + duration, rate
            for span in TIMED:
                for sign, (side, offset) in zip((-1, 1), sure_span(span, curve, self.calendar), strict=True):
                    amounts = enumerate(sign * uses[lane, :, span], 1)
                    taps += [(2 * lane + 1 + side, profile, offset, amount) for profile, amount in amounts]
        self.taps = np.array([tap for tap in taps if tap[3]], dtype=TAP)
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

    def network(self, window_at: Ints, eras: Ints) -> Network:
        """Return the network, given the window of each start and the time at which each era begins."""
        plant, calendar, starts, ends = self.plant, self.calendar, self._pin_starts, self._pin_ends
        times = np.arange(plant.never)
        loads, (opens, shuts) = self.loads, self._free_calendar.hours.stretches.T
        # A batch that chooses its loading may be set up in an earlier shift.
        unstaffed = () if self._chooses else calendar.unstaffed
        floor = replace(self._free_calendar, unstaffed=unstaffed).all_ready_since(loads)
        close = calendar.ends_for(np.append(0, shuts))[np.searchsorted(opens, times, side="right")]
        ended = np.append(0, ends)[np.searchsorted(starts, times)]
        warm, pinned, forgets = np.maximum(ended, plant.now), np.full(len(times), -1), np.zeros_like(times)
        window = np.where(self.may_start, window_at, -1)
        window[starts], close[starts], warm[starts] = 0, ends, ended[starts]
        ready = replace(calendar, unstaffed=unstaffed).all_ready_since(loads[starts])
        floor[starts] = np.maximum(np.append(0, self._pin_unloads)[:-1], ready)
        pinned[starts] = self.free_arcs + np.arange(len(starts))
        if self.transitions.is_cold and 0 < plant.now <= plant.horizon:
            forgets[plant.now] = IDLING
        forgets[starts[starts < plant.horizon] + 1] = EVERYTHING
        load = np.where(loads == times - calendar.loading, UNBOUNDED, loads)
        columns = {"window": window, "load": load, "floor": floor, "warm": warm, "close": close, "pinned": pinned}
        columns["era"] = np.searchsorted(eras, times, side="right") - 1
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
            lanes=self.lanes,
            setups=self.setups,
            first_state=self.first_state,
            taps=self.taps,
            may_end=(replace(calendar, unloading=0).ends_for(times) == times) | (not calendar.staffed_end),
            may_open=calendar.ends_for(times + calendar.unloading) == times,
            end_by=calendar.ends_for(times).clip(-1).astype(np.int32),
            loading=calendar.loading,
            may_linger=self._may_linger,
            is_hot=self.transitions.is_hot,
            shortest=self.shortest,
            warm_up=min(self.transitions.warm_up, plant.never),
            idle_rate=float(self.transitions.idle_rate),
        )

    def moments(self, steps: NDArray[Any]) -> tuple[Ints, Ints]:
        """Return the rows of the terms that a path pays, and their times: each batch's start, end and turning on."""
        arcs, starts = self.arcs[steps["arc"]], steps["start"]
        rows = np.column_stack([2 * arcs["lane"] + 1, 2 * arcs["lane"] + 2, np.where(steps["turns_on"], 0, -1)])
        return rows[rows >= 0], np.column_stack([starts, starts + arcs["length"], starts])[rows >= 0]

    def add_taps(self, factors: Floats, steps: NDArray[Any], times: float) -> None:
        """Add the factor of each sum of prices in the cost of a path that is taken so many times."""
        arcs, starts, taps, (rows, moments) = self.arcs[steps["arc"]], steps["start"], self.taps, self.moments(steps)
        which, tap = np.nonzero(rows[:, None] == taps["row"])
        np.add.at(factors, (taps["profile"][tap], moments[which] + taps["offset"][tap]), times * taps["amount"][tap])
        idling = self.transitions.idle_rate * (steps["turns_on"] == 0)
        rates = times * np.append(idling, self.lanes["waiting_rate"][arcs["lane"]])
        edges = np.concatenate([starts, steps["free"], steps["before"], starts + arcs["length"]])
        np.add.at(factors[0], edges, np.append(rates, -rates))

    @property
    def factors(self) -> float:
        """A bound on the summed factors of the sums of prices in one batch's cost."""
        return float(np.abs(self.taps["amount"]).sum() + self.transitions.idle_rate + self.lanes["waiting_rate"].max())

    def energies(self) -> Floats:
        """Return the energy of a batch of each arc."""
        signs = np.where((self.taps["row"] > 0) & (self.taps["profile"] == 0), self.taps["amount"], 0)
        lanes = np.maximum(self.taps["row"] - 1, 0) // 2
        ramps = np.bincount(lanes, signs * self.taps["offset"], len(self.lanes))
        hold = np.bincount(lanes, signs * (self.taps["row"] % 2 == 0), len(self.lanes))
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
