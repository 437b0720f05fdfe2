"""Time a given number of runs of each type on given machines, by dynamic programming over what is left to run.

The machines' networks are walked one after the other. A label is a way to reach a node; of those that leave the same
runs, the cheapest is kept. Prices on the runs bound what a label can still become, so most are cut off. Where more
than `width` remain at a node, those closest to the LP's solution go on, and the others limit what is proved.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsched.auto.compiling import compiled
from tsched.model import Floats, Ints
from tsched.parallel.flow.network import Network
from tsched.parallel.flow.path_lp import Relaxed
from tsched.parallel.flow.residues import Residues, fill_to_go, free_exchanges
from tsched.parallel.flow.shop import EPSILON, GroupedShop, Plan

# A search keeps to this many bytes of labels, and as many of trail.
_BYTES = 240_000_000
# Candidates between two looks at the clock.
_SLICE = 200_000
# A label's key is a hash of the runs left, with their class in its lowest bits.
_CLASS_BITS = 24
_CLASS = (1 << _CLASS_BITS) - 1
_CLASSES_A_LABEL = 16
# What straying from the LP's solution counts against a label that competes for a place, in middling batches.
_PULL = 0.3
_HUGE = 1e300


class Timed(NamedTuple):
    """The best plan found below the cutoff, a proved bound on every plan, and whether no label was dropped."""

    plan: Plan | None
    bound: float
    is_exhaustive: bool


class _Labels(NamedTuple):
    """The labels of the last few nodes, in a ring. `trail` holds (step before, node, type) for each run made."""

    held: Ints
    net: Floats
    key: Ints
    left: NDArray[np.int32]
    step: NDArray[np.int32]
    trail: NDArray[np.int32]


class _Candidates(NamedTuple):
    """The ways into one node: `origin` holds (ring row, label, type run or -1, place in `table`)."""

    origin: Ints
    net: Floats
    key: Ints
    score: Floats
    scratch: Floats
    table: Ints


@compiled
def _gather(
    labels: _Labels,
    found: _Candidates,
    ahead: tuple[Floats, Ints, float],
    arc: tuple[int, int, int, int, float],
) -> int:
    """Extend the labels of one node by a wait or a run, and merge those that leave the same runs."""
    (to_go, less, cutoff), (count, row, run, salt, added) = ahead, arc
    net, key, left = labels.net, labels.key, labels.left
    origin, found_net, found_key, table = found.origin, found.net, found.key, found.table
    mask = len(table) - 1
    for label in range(labels.held[row]):
        cost, code = net[row, label] + added, key[row, label]
        if run >= 0:
            code += salt + less[run, code & _CLASS] - (code & _CLASS)
        if cost + to_go[code & _CLASS] > cutoff or (run >= 0 and left[row, label, run] == 0):
            continue
        place = (code >> _CLASS_BITS) & mask
        while table[place] >= 0:
            other = table[place]
            if found_key[other] == code:
                other_row, other_label, other_run = origin[other, 0], origin[other, 1], origin[other, 2]
                differs = 0
                for t in range(left.shape[2]):
                    differs |= left[row, label, t] - (t == run) - left[other_row, other_label, t] + (t == other_run)
                if differs == 0:
                    break
            place = (place + 1) & mask
        other = table[place]
        if other < 0:
            other = table[place] = count
            count += 1
        elif found_net[other] <= cost:
            continue
        origin[other, 0], origin[other, 1], origin[other, 2], origin[other, 3] = row, label, run, place
        found_net[other], found_key[other] = cost, code
    return count


@compiled
def _ranked(values: Floats, count: int, rank: int) -> float:
    """Return the value of this rank among the first `count`, which are shuffled."""
    low, high = 0, count - 1
    while low < high:
        pivot, up, down = values[rank], low, high
        while up <= down:
            while values[up] < pivot:
                up += 1
            while values[down] > pivot:
                down -= 1
            if up <= down:
                values[up], values[down] = values[down], values[up]
                up, down = up + 1, down - 1
        if down < rank:
            low = up
        if rank < up:
            high = down
    return values[rank]  # type: ignore[no-any-return]


@compiled
def _advance(
    labels: _Labels,
    found: _Candidates,
    network: tuple[Floats, Ints, Ints],
    runs: tuple[Floats, Floats, Ints, Ints],
    outlook: tuple[Floats, Floats, Floats, Floats],
    place: tuple[int, int, int],
    cutoff: float,
    pull: float,
) -> tuple[int, int, float]:
    """Work through a machine's nodes for a while. Return the next node, the trail's length and the least bound lost."""
    (paid, opened, steps), (values, works, salts, less), (to_go, room, guide, later) = network, runs, outlook
    offset, node, used = place
    origin, score, left, trail = found.origin, found.score, labels.left, labels.trail
    ring, width, types = left.shape
    lost, done = np.inf, 0
    while node < len(to_go) and done < _SLICE and used + width <= len(trail):
        # A literal 0 would have numba compile the callees a second time.
        count = alive = node - node
        ahead = to_go[node], less, cutoff
        for run in range(-1, types):
            start = node - 1 if run < 0 else node - steps[run]
            if run >= 0 and start < opened[node]:
                break
            row = (offset + start) % ring
            added = 0.0 if run < 0 else paid[node] - paid[start] - values[run]
            if labels.held[row]:
                count = _gather(labels, found, ahead, (count, row, run, salts[run], added))
        expected = 2.0
        for t in range(types):
            expected += guide[node, t] + later[t]
        for way in range(count):
            row, label, run = origin[way, 0], origin[way, 1], origin[way, 2]
            found.table[origin[way, 3]] = -1
            work = apart = lead = 0.0
            for t in range(types):
                remaining = left[row, label, t] - (t == run)
                off = remaining - guide[node, t] - later[t]
                work += remaining * works[t]
                lead += off * works[t]
                apart += off * off
            score[way] = np.inf
            if work <= room[node]:
                least = found.net[way] + to_go[node, found.key[way] & _CLASS]
                score[way] = found.scratch[alive] = least + pull * (apart + lead * lead) / expected
                alive += 1
        worst = _ranked(found.scratch, alive, width - 1) if alive > width else _HUGE
        ties = width
        for way in range(count):
            ties -= score[way] < worst
        here, kept = (offset + node) % ring, 0
        for way in range(count):
            ties -= score[way] == worst
            if score[way] > worst or (score[way] == worst and ties < 0):
                if score[way] < np.inf:
                    lost = min(lost, found.net[way] + to_go[node, found.key[way] & _CLASS])
                continue
            row, label, run = origin[way, 0], origin[way, 1], origin[way, 2]
            for t in range(types):
                left[here, kept, t] = left[row, label, t] - (t == run)
            labels.net[here, kept], labels.key[here, kept] = found.net[way], found.key[way]
            labels.step[here, kept] = labels.step[row, label]
            if run >= 0:
                trail[used, 0], trail[used, 1], trail[used, 2] = labels.step[row, label], offset + node, run
                labels.step[here, kept] = used
                used += 1
            kept += 1
        labels.held[here] = kept
        done += count + types
        node += 1
    return node, used, lost


class Timing:
    """The runs to place and the machines for them, with the prices and the guide that a relaxation gave."""

    def __init__(
        self, shop: GroupedShop, networks: Sequence[Network], limit: int, machines: Ints, runs: Ints, relaxed: Relaxed
    ) -> None:
        self._shop, self._networks, self._runs = shop, networks, runs
        self._machines = shop.machines(machines)
        self._values = relaxed.prices.values
        self._works = shop.durations / shop.durations.mean()
        groups = np.flatnonzero(machines).tolist()
        self._lasts = {group: networks[group].last(limit) for group in groups}
        self._guides = {group: self._guide(group, relaxed) for group in groups}
        self._exchanges = free_exchanges(relaxed, 1e-6 * shop.batch_cost)
        self._ring = max(min(int(networks[group].steps[-1]), last) for group, last in self._lasts.items()) + 2
        errors = [networks[shop.group_of[machine]].error(self._values) for machine in self._machines]
        self._error = 2.0 * len(errors) * sum(errors)
        self._error += 4 * EPSILON * (len(runs) + int(runs.sum())) * float(np.abs(self._values) @ runs)
        self.nodes = sum(self._lasts[shop.group_of[machine]] + 1 for machine in self._machines)
        self.widest = max(1, _BYTES // (self._ring * (20 + 4 * len(runs)) + 100 * (len(runs) + 1)))

    def _guide(self, group: int, relaxed: Relaxed) -> Floats:
        """Return how many runs of each type the LP gives a machine of the group after each node."""
        ending, total = np.zeros((self._lasts[group] + 1, len(self._runs))), 0.0
        for path, share in zip(relaxed.paths, relaxed.shares, strict=True):
            if path.group == group:
                ending[path.ends, path.types] += share
                total += share
        done = np.cumsum(ending, axis=0) / (total or 1)
        return np.asarray(done[-1] - done)

    def search(self, width: int, cutoff: float, rng: np.random.Generator, halt: Callable[[], bool]) -> Timed:
        """Look for the cheapest plan that costs at most `cutoff`."""
        shop, types = self._shop, len(self._runs)
        machines = rng.permutation(self._machines)
        # No order suits every case. The busiest machines first is the best most often.
        loads = np.array([self._guides[group][0] @ self._works for group in shop.group_of[machines]])
        machines = machines[np.argsort(rng.choice([-1, -1, 0, 1]) * loads, kind="stable")]
        groups = shop.group_of[machines].tolist()
        # A class has an entry for each node, and while the classes are built, two for each pair of types.
        most_classes = min(_CLASSES_A_LABEL * (width - 3), _BYTES // 16 // max(self.nodes, 2 * types**2))
        residues = Residues(self._exchanges, types, most_classes)
        labels, found = self._arrays(min(width, self.widest), int(residues.of(self._runs)))
        salts = rng.integers(2 ** (62 - _CLASS_BITS), size=types) << _CLASS_BITS
        runs = self._values, self._works, salts, residues.less
        offsets = np.cumsum([1, *(self._lasts[group] + 1 for group in groups)])
        densities = [float(np.max(self._works / self._networks[group].steps)) * (1 + 1e-9) for group in groups]
        tables = self._to_go(groups, residues)
        room_later = _after(np.array(densities) * (np.diff(offsets) - 1))
        runs_later = _after(np.array([self._guides[group][0] for group in groups]))
        least_lost, used = math.inf, 0
        for turn, group in enumerate(groups):
            network, to_go = self._networks[group], tables[turn]
            nodes = np.arange(len(to_go))
            opened = np.maximum.accumulate(nodes * np.append(False, network.shut[: len(nodes) - 1]))
            outlook = to_go, nodes[::-1] * densities[turn] + room_later[turn], self._guides[group], runs_later[turn]
            node = 0
            while node < len(nodes):
                if halt() or used + labels.net.shape[1] > len(labels.trail):
                    return Timed(None, -math.inf, False)
                arcs, place = (network.paid, opened, network.steps), (int(offsets[turn]), node, used)
                node, used, lost = _advance(
                    labels, found, arcs, runs, outlook, place, min(cutoff, _HUGE), _PULL * shop.batch_cost
                )
                least_lost = min(least_lost, lost)
        shop.spent += 100 * len(groups) + (self.nodes * (1 + residues.count / 12) + 8 * used) * (types + 2) / 100
        bound = min(cutoff, least_lost)
        row = (offsets[-1] - 1) % self._ring
        if not labels.held[row]:
            return Timed(None, bound - self._error, least_lost == math.inf)
        plan = self._plan(labels.trail, labels.step[row, 0], machines, offsets)
        return Timed(plan, min(bound, labels.net[row, 0]) - self._error, least_lost == math.inf)

    def _to_go(self, groups: list[int], residues: Residues) -> list[Floats]:
        """Return, for each machine in turn, the least net cost from each node and class to the very end."""
        tables = []
        after = np.where(np.arange(residues.count), np.inf, 0.0)
        for group in groups[::-1]:
            network, table = self._networks[group], np.empty((self._lasts[group] + 1, residues.count))
            table[-1], after = after, table[0]
            fill_to_go(network.paid, network.shut, network.steps, self._values, residues.less, table)
            tables.append(table)
        return tables[::-1]

    def _arrays(self, width: int, first_class: int) -> tuple[_Labels, _Candidates]:
        ring, types = self._ring, len(self._runs)
        labels = _Labels(
            np.zeros(ring, dtype=np.int64),
            np.empty((ring, width)),
            np.zeros((ring, width), dtype=np.int64),
            np.empty((ring, width, types), dtype=np.int32),
            np.empty((ring, width), dtype=np.int32),
            np.empty((min(width * (self.nodes + 1), _BYTES // 12), 3), dtype=np.int32),
        )
        labels.held[0], labels.left[0, 0], labels.step[0, 0] = 1, self._runs, -1
        labels.net[0, 0], labels.key[0, 0] = self._values @ self._runs, first_class
        most = width * (types + 1)
        table = np.full(2 << most.bit_length(), -1)
        keys = np.empty(most, dtype=np.int64)
        origin = np.empty((most, 4), dtype=np.int64)
        return labels, _Candidates(origin, np.empty(most), keys, np.empty(most), np.empty(most), table)

    def _plan(self, trail: NDArray[np.int32], step: int, machines: Ints, offsets: Ints) -> Plan:
        steps = []
        while step >= 0:
            steps.append(step)
            step = trail[step, 0]
        ends, types = trail[steps, 1:].astype(np.int64).T
        turns = np.searchsorted(offsets, ends, side="right") - 1
        starts = np.empty(len(steps))
        for turn, machine in enumerate(machines):
            network, own = self._networks[self._shop.group_of[machine]], turns == turn
            starts[own] = network.times(ends[own] - offsets[turn] - network.steps[types[own]])
        return Plan(machines[turns], starts, types)


def _after(values: NDArray[Any]) -> Floats:
    """Return, for each row, the sum of the rows after it."""
    sums = np.zeros(values.shape)
    sums[:-1] = np.cumsum(values[:0:-1], axis=0)[::-1]
    return sums
