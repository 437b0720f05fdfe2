"""The network in which every plan of some jobs is a path.

The machines come one after another. A node is a machine, the set of jobs that are done on it and those before it, and
its *gate*: what its last batch means for the next. An arc adds a batch, passes to the next machine, or leaves the rest
out. Groups of machines that share no job follow each other, each with its own sets.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tsched.auto.records import Array
from tsched.model import Floats, Ints
from tsched.model.arrays import Bools
from tsched.plant.compiled import CompiledPlant
from tsched.plant.exact.branching.moves import Moves
from tsched.plant.exact.branching.state import (
    FAR,
    NONE,
    PASS,
    SKIP,
    TRAITS,
    Arc,
    Cell,
    Job,
    Link,
    Node,
    Offer,
    Peak,
    Profile,
    Split,
    State,
    Step,
    Window,
)
from tsched.plant.exact.machine_costs import Contents
from tsched.plant.exact.one_machine import OneMachine
from tsched.plant.exact.runs import Runs
from tsched.plant.exact.sets import MOST_SETS, OVERHEAD, Sets
from tsched.plant.exact.sharing import Sharing
from tsched.plant.exact.subsets import Subsets

# Beyond these, the tables would fill the memory, and one node would take seconds.
_MOST_ARCS, _MOST_STARTS, _MOST_CELLS = 1_000_000, 300_000_000, 60_000_000
# More than a machine can have.
_GATES = MOST_SETS


class Network:
    """
    Attributes
    ----------
    members
        The plant's jobs behind each of the network's: one, or those of a pin.
    machines
        The plant's machine behind each of the network's.
    state
        Once `build` is exhausted, what the kernel works on; None if that would be too large.
    """

    def __init__(self, plant: CompiledPlant, sharing: Sharing, groups: Sequence[Subsets]) -> None:
        self._plant, self.sharing, self._groups = plant, sharing, groups
        self.members = [jobs for group in groups for jobs in group.sets.members]
        self.machines = [machine for group in groups for machine in group.machines]
        self.moves = Moves(sharing, len(self.machines), plant.never)
        self.state: State | None = None
        self._arcs: list[NDArray[Any]] = []
        self._windows: list[NDArray[Any]] = []

    def build(self) -> Iterator[int]:
        """Do the work in small steps, and yield the number of cells that each visited."""
        arcs = starts = 0
        for _ in self._connect():
            windows = self._windows[-1]
            arcs, starts = arcs + len(windows), starts + int((windows["last"] - windows["first"]).sum())
            # A move has its costs, and about three rows of its own.
            if arcs > _MOST_ARCS or starts > _MOST_STARTS or 4 * len(self.moves) * self._plant.never > _MOST_CELLS:
                break
            yield 5 * (OVERHEAD + self._plant.never)
        else:
            self._lay_out()
        self._arcs, self._windows = [], []

    def _connect(self) -> Iterator[None]:
        """Add the arcs. Nodes are numbered by their machine, then their set, then their gate, so arcs lead upwards."""
        job = machine = 0
        for group in self._groups:
            sets = group.sets
            jobs, earlier = sets.member_bits << job, np.zeros(len(sets.kinds), dtype=np.bool_)
            for place, alone in enumerate(group.alone):
                yield from self._add_batches(sets, alone, machine, jobs, earlier)
                earlier = earlier | alone.runnable
                done, is_last = np.flatnonzero(sets.has_only(earlier)), place == len(group.alone) - 1
                for gate in range(1 + len(_gates(alone))):
                    tails = _node(machine, done, gate)
                    if is_last:
                        costs = sets.skip_costs[sets.everything - done]
                        self._add(tails, _node(machine + 1, 0, 0), SKIP, jobs[-1] - jobs[done], costs, 0, 0)
                    else:
                        self._add(tails, _node(machine + 1, done, 0), PASS, 0, 0, 0, 0)
                    yield
                machine += 1
            job += len(sets.members)

    def _add_batches(self, sets: Sets, alone: OneMachine, machine: int, jobs: Ints, earlier: Bools) -> Iterator[None]:
        """Add a machine's arcs, given the bits of each set's jobs, and the kinds that the machines before can run."""
        gates = _gates(alone)
        numbers = {gate: number for number, gate in enumerate(gates, 1)}
        is_fresh, is_reached = sets.has_only(earlier), sets.has_only(earlier | alone.runnable)
        # A job that is done, and that no machine before can run, cannot follow a later batch on this one.
        here = sets.bits & int(~earlier @ (1 << np.arange(len(earlier))))
        for batch in alone.batches.tolist():
            done, runs = sets.within(sets.everything - batch), alone.runs(batch)
            done = done[is_reached[done] & (here[done] & sets.followers[batch] == 0)]
            for gate, before in enumerate([None, *gates.values()]):
                some, entry = done[done > 0 if before else is_fresh[done]], alone.costs.entry(before, runs.contents)
                tails, heads = _node(machine, some, gate), _node(machine, some + batch, numbers[_gate(runs)])
                bits = jobs[some + batch] - jobs[some]
                is_clear = alone.costs.latest_ends(entry) >= alone.costs.picked_up(before.pickup if before else 0)
                for move in self.moves.of(runs, machine, entry, before is None):
                    if len(starts := np.flatnonzero(is_clear & (self.moves.costs[move] < np.inf))):
                        self._add(tails, heads, move, bits, entry.cost, starts[0], starts[-1])
                        yield

    def _add(
        self, tails: Ints, heads: ArrayLike, move: int, jobs: ArrayLike, costs: ArrayLike, first: int, last: int
    ) -> None:
        arcs = Arc.array(len(tails), tail=tails, head=heads, move=move, jobs=jobs, cost=costs).values
        self._arcs.append(arcs[arcs["cost"] < np.inf])
        self._windows.append(Window.array(len(self._arcs[-1]), first=first, last=last).values)

    def _lay_out(self) -> None:
        times, sharing, moves, jobs = self._plant.never, self.sharing, self.moves, len(self.members)
        arcs, windows = np.concatenate(self._arcs), np.concatenate(self._windows)
        order = np.argsort(arcs["tail"], kind="stable")
        arcs, self._root = arcs[order], windows[order]
        self._root["arc"] = np.arange(len(arcs))
        nodes = np.unique(np.concatenate([arcs["tail"], arcs["head"], [0, _node(len(self.machines), 0, 0)]]))
        arcs["tail"], arcs["head"] = np.searchsorted(nodes, arcs["tail"]), np.searchsorted(nodes, arcs["head"])
        members = np.zeros(len(moves), dtype=np.int64)
        np.bitwise_or.at(members, arcs["move"], arcs["jobs"])
        values = int(np.count_nonzero(nodes % _GATES)) * times + len(nodes)
        offered = sum(1 + bits.bit_count() for bits in members.tolist()) * times
        if max(values, offered) > _MOST_CELLS:
            return
        records, phases = moves.records()
        most_phases = int((records.values["end_phase"] - records.values["first_phase"]).max())
        own, cells = [alone for group in self._groups for alone in group.alone], sharing.cells
        idling, idle_rates = zip(*map(self._idling, own), strict=True)
        self.state = State(
            times=times,
            machines=len(own),
            clock=moves.clock(),
            rows=Array(int, moves.rows),
            phases=phases,
            moves=records,
            costs=Array(float, moves.costs),
            idling=Array(float, idling),
            idle_rates=Array(float, idle_rates),
            arcs=Array(Arc, arcs),
            links=self._links(),
            **_shared(sharing),
            windows=Window.array(2 * len(arcs) + 1000),
            jobs=Job.array(jobs),
            lows=Array(int, np.empty(jobs * TRAITS, np.int64)),
            highs=Array(int, np.empty(jobs * TRAITS, np.int64)),
            parts=_floats((jobs + 1) * cells),
            certain=_floats(cells),
            shares=_floats(len(own) * cells),
            offers=Offer.array((jobs + 1) * len(moves)),
            offered=_floats(offered),
            nodes=Node.array(len(nodes)),
            values=_floats(values),
            kept=Window.array(2 * len(arcs) + 1000),
            by_time=_floats(4 * times),
            by_cell=_floats(max(3 * cells, 2 * times * most_phases)),
            path=Step.array(jobs + len(own)),
            split=Split(job=NONE, trait=NONE, value=0),
        )

    def _idling(self, alone: OneMachine) -> tuple[Floats, float]:
        """Return what idling costs in each time unit, and the rate at which the meter is sure to see it."""
        plant, transitions = self._plant, alone.costs.machine.transitions
        costs = transitions.idle_rate * self.sharing.prices.at
        # After a batch that chooses when it is free, the machine may idle for less time than it seems to.
        if any(alone.runs(batch).chooses_free for batch in alone.batches):
            return costs, 0.0
        if transitions.is_cold and 0 < plant.now < plant.never:
            costs[plant.now - 1] = np.inf
        return costs, transitions.idle_rate if plant.meter else 0.0

    def _links(self) -> Array[Link]:
        links, numbers = self._plant.links, np.full(len(self._plant.jobs), -1)
        for number, jobs in enumerate(self.members):
            numbers[jobs] = number
        rows = np.column_stack([numbers[links.earlier], numbers[links.later], links.min_lag, links.max_lag])
        return Array(Link, list(map(tuple, np.minimum(rows[rows[:, 0] >= 0], FAR).tolist())))

    def windows(self, limit: int) -> NDArray[Any]:
        """Return the windows of all plans that are done by a limit."""
        assert self.state
        lasts = [runs.unloads.searchsorted(limit, "right") - 1 if runs else 0 for runs in self.moves.runs]
        windows = self._root.copy()
        windows["last"] = np.minimum(windows["last"], np.array(lasts)[self.state.arcs.values["move"]])
        return windows


def _node(machine: int, done: Any, gate: int) -> Any:
    return (machine * MOST_SETS + done) * _GATES + gate


def _gate(runs: Runs) -> tuple[int, int]:
    return int(runs.machine.machine.transitions.state_of[runs.contents.family]), runs.contents.pickup


def _gates(alone: OneMachine) -> dict[tuple[int, int], Contents]:
    """Return a batch for each gate. They are numbered from 1, for 0 is that of a machine with no batch yet."""
    return {_gate(runs): runs.contents for runs in map(alone.runs, alone.batches)}


def _floats(count: int) -> Array[float]:
    return Array(float, np.zeros(count))


def _shared(sharing: Sharing) -> dict[str, Any]:
    """Return the fields of the state that describe the meter and the resources."""
    profiles, peaks = sharing.profiles.values(), sharing.meter.peaks if sharing.meter else ()
    columns = {
        name: np.concatenate([[], *(getattr(each, name) for each in profiles)])
        for name in ("base", "surplus", "discount")
    }
    free = [peak.free for peak in peaks]
    return {
        "profiles": Array(
            Profile, [(sharing.places[of].start, each.interval) for of, each in sharing.profiles.items()]
        ),
        "cells": Cell.array(sharing.cells, capacity=np.concatenate([[], *sharing.rooms.values()]), **columns),
        "has_dear_surplus": (columns["discount"] < 0).any(),
        "seen": Array(bool, [np.pad(peak.seen, (0, sharing.cells - len(peak.seen))) for peak in peaks]),
        "peaks": Peak.array(len(peaks), price=[peak.price for peak in peaks], free=free, low=free, high=np.inf),
    }
