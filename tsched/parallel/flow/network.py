"""One machine's best use of its time, when a run of each type earns a given value."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from tsched.auto.compiling import compiled
from tsched.model import Floats, Ints
from tsched.parallel.flow.shop import EPSILON, Group, GroupedShop

# Over all groups.
_MOST_NODES = 6_000_000
_MOST_ARCS = 600_000_000

_NO_RUNS = np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Path:
    """What one machine of a group does. `runs` counts each type; `ends` and `types` list the runs, if known."""

    group: int
    cost: float
    runs: Floats
    ends: Ints
    types: Ints


class Timeline(Protocol):
    """The paths of one group's machines, exactly or as a relaxation. `arcs` measures the work of `cheapest`."""

    arcs: int

    def cheapest(self, values: Floats, limit: int, priced: bool = True) -> tuple[float, Path]:
        """Return a lower bound on any path's cost less its earnings, and a path that all but reaches it.

        Unless `priced`, electricity counts as free.
        """

    def within(self, path: Path, limit: int) -> Path:
        """Return the part of a path that keeps a limit."""


@compiled
def _shortest(paid: Floats, shut: NDArray[np.bool_], steps: Ints, values: Floats, saved: Floats, ran: Floats) -> None:
    """Fill in the least net cost up to each node, less `paid`; in `ran` too, where that path ends with a run.

    No run both starts and ends in a block of nodes shorter than all runs, so a block's nodes go side by side.
    """
    saved[0] = 0.0
    first, opened, best = 1, 0, 0.0
    while first < len(saved):
        opened = first if shut[first - 1] else opened
        end = first + 1
        ran[first] = np.inf
        while end < min(first + steps[0], len(saved)) and not shut[end - 1]:
            ran[end] = np.inf
            end += 1
        for run in range(len(steps)):
            # Unsigned indices spare the test for negative ones, which lets the loop be vectorised.
            step, value = np.uint64(steps[run]), values[run]
            for node in range(np.uint64(max(first, opened + steps[run])), np.uint64(end)):
                net = saved[node - step] - value
                ran[node] = net if net < ran[node] else ran[node]
        for node in range(first, end):
            saved[node] = best - paid[node]
            if ran[node] < saved[node]:
                saved[node], best = ran[node], ran[node] + paid[node]
            else:
                ran[node] = np.inf
        first = end


@compiled
def _trace(
    paid: Floats, steps: Ints, values: Floats, tables: tuple[Floats, Floats], path: Ints, runs: Floats
) -> tuple[int, float]:
    """List the ends and types of the best path's runs, the last first. Return their number and their cost."""
    saved, ran = tables
    node, count, cost = len(saved) - 1, 0, 0.0
    while node > 0:
        if ran[node] == np.inf:
            node -= 1
            continue
        run = 0
        while saved[node - steps[run]] - values[run] != ran[node]:
            run += 1
        path[0, count], path[1, count] = node, run
        count += 1
        runs[run] += 1
        cost += paid[node] - paid[node - steps[run]]
        node -= steps[run]
    return count, cost


class Network:
    """The moments at which some optimum starts and ends all runs. A run of a type spans a fixed number of them.

    In whole time they are all moments. In continuous time they are the periods' edges, moved by any multiple of
    the time that the durations' common divisor takes.
    """

    def __init__(self, shop: GroupedShop, place: int) -> None:
        self._shop, self._place = shop, place
        self.group: Group = shop.groups[place]
        self.nodes, steps = self._count()
        self.steps = np.array([min(step, self.nodes, 2**62) for step in steps], dtype=np.int64)
        self.arcs = self.nodes * len(steps)
        self._most_runs = self.nodes // int(self.steps[0]) + 1
        self._whole_bill = self.group.power * shop.dearest * shop.instance.horizon

    def _count(self) -> tuple[int, list[int]]:
        """Return the number of nodes, and how many of them each type spans."""
        shop, speed = self._shop, self.group.speed
        if not shop.continuous:
            return shop.instance.horizon + 1, [int(length) for length in self.group.lengths]
        stride = shop.divisor * speed.denominator
        offsets = sorted({edge * speed.numerator % stride for edge in shop.instance.edges.tolist()})
        whole, rest = divmod(shop.instance.horizon * speed.numerator, stride)
        self._offsets = np.array([offset / stride for offset in offsets])
        steps = [duration // shop.divisor * len(offsets) for duration in shop.durations.tolist()]
        return whole * len(offsets) + offsets.index(rest) + 1, steps

    def times(self, nodes: Ints) -> Floats:
        if not self._shop.continuous:
            return nodes.astype(np.float64)
        whole, offset = np.divmod(nodes, len(self._offsets))
        return np.asarray((whole + self._offsets[offset]) * self._shop.divisor / float(self.group.speed))

    @cached_property
    def paid(self) -> Floats:
        """The cost of running from time 0 to each node."""
        return self.group.power * self._shop.price_until(self.times(np.arange(self.nodes)))

    @cached_property
    def shut(self) -> NDArray[np.bool_]:
        """Whether the machine is closed between each node and the next."""
        shut = np.full(self.nodes - 1, not self._shop.continuous)
        for begin, end in self.group.spells:
            shut[begin:end] = False
        return shut

    def last(self, limit: int) -> int:
        return self.nodes - 1 if self._shop.continuous else limit

    def error(self, values: Floats) -> float:
        """Return more than the rounding error of any path's net cost."""
        earning = max(abs(value) / step for value, step in zip(values.tolist(), self.steps.tolist(), strict=True))
        return float(16 * EPSILON * self._most_runs * (self._whole_bill + self.nodes * earning))

    def _solve(self, paid: Floats, values: Floats) -> tuple[Floats, Floats]:
        tables = np.empty(len(paid)), np.empty(len(paid))
        self._shop.spent += 20 + len(paid) * (len(values) * (1 + 10 / int(self.steps[0])) + 20) / 3000
        _shortest(paid, self.shut, self.steps, values, *tables)
        return tables

    def so_far(self, values: Floats) -> Floats:
        """Return a lower bound on the net cost from time 0 to each node."""
        return self._solve(self.paid, values)[0] + self.paid - self.error(values)

    def cheapest(self, values: Floats, limit: int, priced: bool = True) -> tuple[float, Path]:
        paid = self.paid[: self.last(limit) + 1]
        charged = paid if priced else np.zeros(len(paid))
        tables = self._solve(charged, values)
        path, runs = np.empty((2, self._most_runs), dtype=np.int64), np.zeros(len(values))
        count, cost = _trace(paid, self.steps, values, tables, path, runs)
        ends, types = path[:, :count].copy()
        return tables[0][-1] + charged[-1] - self.error(values), Path(self._place, cost, runs, ends, types)

    def within(self, path: Path, limit: int) -> Path:
        if not len(path.ends) or path.ends[0] <= self.last(limit):
            return path
        kept = path.ends <= self.last(limit)
        ends, types = path.ends[kept], path.types[kept]
        cost = float(np.sum(self.paid[ends] - self.paid[ends - self.steps[types]]))
        return Path(path.group, cost, np.bincount(types, minlength=len(self.steps)).astype(np.float64), ends, types)


class Ticks(Network):
    """A relaxation for networks too large to list: starts and lengths are rounded down to a grid of equal ticks.

    Each run is let off the most that this rounding can add to its cost.
    """

    def __init__(self, shop: GroupedShop, place: int, ticks: int) -> None:
        self._ticks, self._tick = ticks, shop.instance.horizon / ticks
        super().__init__(shop, place)
        prices, cut_off = shop.instance.prices, self.group.lengths - self.steps * self._tick
        self._rebate = self.group.power * (self._tick * np.ptp(prices) - cut_off * prices.min())
        self._rebate[self.steps >= self.nodes] = 0

    def _count(self) -> tuple[int, list[int]]:
        return self._ticks + 1, [int(length / self._tick * (1 - 1e-12)) for length in self.group.lengths]

    def times(self, nodes: Ints) -> Floats:
        return np.asarray(nodes * self._tick)

    def cheapest(self, values: Floats, limit: int, priced: bool = True) -> tuple[float, Path]:
        bound, path = super().cheapest(values + self._rebate * priced, limit, priced)
        return bound, replace(path, cost=path.cost - float(self._rebate @ path.runs))


class Fluid:
    """A relaxation that is quick at any size: a run may be split, and any part of it earns its share."""

    arcs = 0

    def __init__(self, shop: GroupedShop, place: int) -> None:
        self._shop, self._place, self._group = shop, place, shop.groups[place]
        prices, self._spans = shop.time_by_price
        self._rates = self._group.power * prices
        self._horizon = shop.instance.horizon

    def cheapest(self, values: Floats, limit: int, priced: bool = True) -> tuple[float, Path]:
        self._shop.spent += 30 + len(self._rates) / 200
        lengths = self._group.lengths
        run = int(np.argmax(values / lengths))
        earning = values[run] / lengths[run]
        spans = self._spans * (self._rates * priced < earning)
        cost, time = float(spans @ self._rates), float(spans.sum())
        runs = np.zeros(len(values))
        runs[run] = time / lengths[run]
        error = 4 * EPSILON * (len(spans) + 4) * self._horizon * (np.abs(self._rates).max() + abs(earning))
        return cost * priced - earning * time - error, Path(self._place, cost, runs, _NO_RUNS, _NO_RUNS)

    def within(self, path: Path, limit: int) -> Path:
        return path


def idle(group: int, types: int) -> Path:
    return Path(group, 0.0, np.zeros(types), _NO_RUNS, _NO_RUNS)


def timelines(shop: GroupedShop) -> Sequence[Timeline]:
    """Return each group's network, or else the closest relaxation that is small enough."""
    places = range(len(shop.groups))
    most_nodes = min(_MOST_NODES, _MOST_ARCS // len(shop.durations))
    networks, nodes = [], 0
    for place in places:
        networks.append(Network(shop, place))
        nodes += networks[-1].nodes
        if shop.continuous and nodes > most_nodes:
            break
    else:
        return networks
    ticks = most_nodes // 3 // len(places)
    if shop.lengths.min() * ticks > 2 * shop.instance.horizon:
        return [Ticks(shop, place, ticks) for place in places]
    return [Fluid(shop, place) for place in places]
