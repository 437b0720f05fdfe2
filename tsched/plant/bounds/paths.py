"""A kernel: one machine's cheapest path through time, when each batch earns what its jobs pay."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsched.auto.jit import kernel, part
from tsched.model import Floats


def _whole(*names: str) -> np.dtype[Any]:
    return np.dtype([(name, np.int64) for name in names])


# A run of start times from `first` to before `stop`. `window` is -1 if no batch may start in it. A batch is loaded
# just before its start or at `load`, whichever is sooner; is set up from `floor` on; is warmed up from `warm` on; and
# ends by `close`. `pinned` is the arc of a batch that must start here, or -1. `forgets` is 0, or one of these.
BLOCK = _whole("first", "stop", "window", "load", "floor", "warm", "close", "pinned", "forgets", "era")
IDLING, EVERYTHING = 1, 2
# Batches of one lane have the same power curve, and leave the machine in the same set-up state. Each pays the `fee`.
LANE = np.dtype([("state", np.int64), ("waiting_rate", np.float64), ("fee", np.float64)])
ARC = _whole("lane", "length")
# The cost of a run is a sum of terms: `amount` times a profile's prices before `offset` from its start or its end.
TAP = np.dtype([("row", np.int64), ("profile", np.int64), ("offset", np.int64), ("amount", np.float64)])
SETUP = np.dtype([("duration", np.int64), ("cost", np.float64)])
# A batch is over at `free`: at its end or, if it is kept hot, when unloading begins. The last one was at `before`.
STEP = _whole("start", "free", "arc", "window", "before", "turns_on")


class Network(NamedTuple):
    """One machine.

    Attributes
    ----------
    arcs, free_arcs
        Only the first so many are for batches that are not pinned.
    setups
        By state before and after. A state that only the beginning has comes last.
    taps
        Row 0 is for turning on; then each lane has a row for its start and a row for its end.
    may_end, may_open, end_by
        For each time: whether a batch may end, whether unloading may begin, and the last end that is unloaded by then.
    may_linger
        Whether a batch may be unloaded later than the calendar says.
    """

    blocks: NDArray[Any]
    arcs: NDArray[Any]
    free_arcs: int
    lanes: NDArray[Any]
    setups: NDArray[Any]
    first_state: int
    taps: NDArray[Any]
    may_end: NDArray[np.bool_]
    may_open: NDArray[np.bool_]
    end_by: NDArray[np.int32]
    loading: int
    may_linger: bool
    is_hot: bool
    shortest: int
    warm_up: int
    idle_rate: float


class PathTables(NamedTuple):
    """Room for the kernel. All but `held` and `steps` have a column for each time.

    Attributes
    ----------
    extra
        What the caller charges besides in each row of the terms; it has no columns if that is nothing.
    terms
        The sums of the taps. The row for a lane's start gains the cost of being ready, and that for its end the rest.
    ends, ready
        By lane, the least cost of ending a batch, less the taps of the end; by state, that of being ready to start.
    held, ended
        By lane that is kept hot: the least cost of a batch that waits, less the bill for waiting since 0; and its end.
    off, idle
        By state, the least cost of a path that has ended before this time; and the same less the bill for idling
        from time 0 to that end.
    came
        By state: twice the state before, plus 1 for turning on.
    by
        The least cost of a path that is over, and has a batch.
    steps
        The best path, backwards.
    """

    extra: Floats
    terms: Floats
    ends: Floats
    ready: Floats
    held: Floats
    ended: NDArray[np.int32]
    off: Floats
    idle: Floats
    came: NDArray[np.int8]
    block_at: NDArray[np.int32]
    by: Floats
    steps: NDArray[Any]


def tables_for(horizon: int, lanes: int, states: int, shortest: int) -> PathTables:
    return PathTables(
        extra=np.zeros((2 * lanes + 1, 0)),
        terms=np.zeros((2 * lanes + 1, horizon + 2)),
        ends=np.zeros((lanes, horizon + 2)),
        ready=np.zeros((states, horizon + 2)),
        held=np.zeros(lanes),
        ended=np.zeros((lanes, horizon + 2), dtype=np.int32),
        off=np.zeros((states, horizon + 2)),
        idle=np.zeros((states, horizon + 2)),
        came=np.zeros((states, horizon + 1), dtype=np.int8),
        block_at=np.zeros(horizon + 1, dtype=np.int32),
        by=np.zeros(horizon + 1),
        steps=np.zeros(2 + horizon // shortest, STEP),
    )


@part
def fill(row: Floats, value: float) -> None:
    for t in range(len(row)):
        row[t] = value


@part
def _add(row: Floats, other: Floats, factor: float) -> None:
    for t in range(min(len(row), len(other))):
        row[t] += factor * other[t]


@part
def _lower(row: Floats, other: Floats, less: float) -> None:
    for t in range(min(len(row), len(other))):
        cost = other[t] - less
        row[t] = cost if cost < row[t] else row[t]


@part
def _carry(off: Floats, idle: Floats, ends: Floats, paid: Floats, rate: float, forgets: int) -> None:
    """Carry the running minima of one state over some times."""
    if forgets == EVERYTHING:
        off[0] = math.inf
    least, idling = off[0], math.inf if forgets else idle[0]
    for t in range(len(ends)):
        end, idled = ends[t], ends[t] - rate * paid[t]
        least = end if end < least else least
        idling = idled if idled < idling else idling
        off[t + 1], idle[t + 1] = least, idling


@part
def _keep_hot(net: Network, tables: PathTables, paid: Floats, lane: int, first: int, stop: int) -> None:
    """Let the batches that have ended wait, and be over when unloading begins."""
    rate, least, held = net.lanes[lane].waiting_rate, tables.ready[net.lanes[lane].state], tables.held[lane]
    end = tables.ended[lane, max(first - 1, 0)]
    for t in range(first, stop):
        cost = tables.ends[lane, t] + tables.terms[2 * lane + 2, t] - rate * paid[t]
        if net.may_end[t] and cost < held:
            held, end = cost, t
        tables.ended[lane, t] = end if held < math.inf else -1
        if net.may_open[t]:
            least[t] = min(least[t], held + rate * paid[t])
            held = held if net.may_linger else math.inf
    tables.held[lane] = held


@kernel
def cheapest_path(
    net: Network, tables: PathTables, values: Floats, setup_costs: Floats, sums: Floats, weight: float, limit: int
) -> int:
    """Fill `by` up to the limit and `steps` with the best path, and return its number of batches.

    `values` is what a batch earns, by window and arc. `sums` has those of each profile's prices before each time.
    `setup_costs` are by era, and state before and after. Fees count `weight` times.
    """
    terms, ends, ready, off, idle = tables.terms, tables.ends, tables.ready, tables.off, tables.idle
    lanes, (befores, afters), lead = len(net.lanes), net.setups.shape, max(net.warm_up, 1)
    paid = sums[0]
    for row in range(2 * lanes + 1):
        fill(terms[row, : limit + 1], weight * net.lanes[row // 2].fee if row % 2 else 0.0)
        _add(terms[row, : limit + 1], tables.extra[row], 1.0)
    for number in range(len(net.taps)):
        tap = net.taps[number]
        _add(terms[tap.row, max(-tap.offset, 0) : limit + 1], sums[tap.profile, max(tap.offset, 0) :], tap.amount)
    for lane in range(lanes):
        fill(ends[lane, : limit + 1], math.inf)
    for state in range(befores):
        off[state, 0], idle[state, 0] = math.inf, math.inf
        fill(ready[state, : limit + 1], math.inf)
    off[net.first_state, 0], idle[net.first_state, 0] = 0.0, 0.0 if net.is_hot else math.inf
    fill(tables.held, math.inf)
    over, last = math.inf, -1
    for number in range(len(net.blocks)):
        block = net.blocks[number]
        first, forgets, close = block.first, block.forgets, min(block.close, limit)
        if forgets == EVERYTHING and first <= limit:
            over, last = math.inf, -1
            fill(tables.held, math.inf)
        while first < min(block.stop, limit + 1):
            # No batch that starts in these times ends in them, so its arcs can be relaxed a length at a time.
            stop = min(block.stop, limit + 1, first + net.shortest if block.window >= 0 else block.stop)
            for lane in range(lanes):
                if net.lanes[lane].waiting_rate:
                    _keep_hot(net, tables, paid, lane, first, stop)
                    continue
                least, ended, tail = (
                    ready[net.lanes[lane].state, first:stop],
                    ends[lane, first:],
                    terms[2 * lane + 2, first:],
                )
                may_end = net.may_end[first:]
                for t in range(len(least)):
                    cost = ended[t] + tail[t] if may_end[t] else math.inf
                    least[t] = cost if cost < least[t] else least[t]
            for t in range(first, stop):
                for state in range(afters):
                    if ready[state, t] < over:
                        over, last = ready[state, t], t
                tables.by[t], tables.block_at[t] = over, number
            for state in range(befores):
                _carry(
                    off[state, first:],
                    idle[state, first:],
                    ready[state, first:stop],
                    paid[first:],
                    net.idle_rate,
                    forgets,
                )
            if block.window >= 0:
                for state in range(afters):
                    for t in range(first, stop):
                        best, came, load = math.inf, 0, min(t - net.loading, block.load)
                        waiting = net.idle_rate * paid[t]
                        turning_on = terms[0, t] if t - net.warm_up >= block.warm else math.inf
                        for before in range(befores):
                            begin = load - net.setups[before, state].duration
                            cost = setup_costs[block.era, before, state]
                            if begin >= block.floor:
                                free = net.end_by[np.uint64(begin)]
                                idled = idle[before, np.uint64(free + 1)] + waiting + cost
                                rested = off[before, np.uint64(max(min(free, t - lead) + 1, 0))] + turning_on + cost
                                if min(idled, rested) < best:
                                    best, came = min(idled, rested), 2 * before + (rested < idled)
                        ready[state, t], tables.came[state, t] = best, came
                for lane in range(lanes):
                    _add(terms[2 * lane + 1, first:stop], ready[net.lanes[lane].state, first:], 1.0)
                for arc in range(max(block.pinned, 0), net.free_arcs if block.pinned < 0 else block.pinned + 1):
                    lane, length = net.arcs[arc].lane, net.arcs[arc].length
                    value = values[block.window, arc] if block.pinned < 0 else 0.0
                    if value > -math.inf and first + length <= close:
                        _lower(ends[lane, first + length : close + 1], terms[2 * lane + 1, first:stop], value)
            first, forgets = stop, 0
    return _trace(net, tables, values, paid, last)


@part
def _trace(net: Network, tables: PathTables, values: Floats, paid: Floats, free: int) -> int:
    count, state = 0, -1
    while free >= 0:
        best, step = math.inf, tables.steps[count]
        for arc in range(len(net.arcs)):
            lane = net.arcs[arc].lane
            rate = net.lanes[lane].waiting_rate
            end = free if not rate else tables.ended[lane, free] if net.may_open[free] else -1
            start = end - net.arcs[arc].length
            if start < 0 or not net.may_end[end] or (state >= 0 and net.lanes[lane].state != state):
                continue
            block = net.blocks[tables.block_at[start]]
            if block.window >= 0 and end <= block.close and block.pinned == (-1 if arc < net.free_arcs else arc):
                value = values[block.window, arc] if block.pinned < 0 else 0.0
                cost = tables.terms[2 * lane + 1, start] - value + tables.terms[2 * lane + 2, end]
                cost += rate * (paid[free] - paid[end])
                if cost < best:
                    best, step.start, step.free, step.arc, step.window = cost, start, free, arc, block.window
        after = net.lanes[net.arcs[step.arc].lane].state
        state, step.turns_on = tables.came[after, step.start] // 2, tables.came[after, step.start] % 2
        load = min(step.start - net.loading, net.blocks[tables.block_at[step.start]].load)
        free, minima = net.end_by[load - net.setups[state, after].duration], tables.idle[state]
        if step.turns_on:
            free, minima = min(free, step.start - max(net.warm_up, 1)), tables.off[state]
        while free >= 0 and minima[free] == minima[free + 1]:
            free -= 1
        step.before = max(free, 0)
        count += 1
    return count
