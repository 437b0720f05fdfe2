"""The cheapest path through the windows, and the starts that lie on no path below the cutoff."""

import math

from tsched.auto.jit import part
from tsched.plant.exact.branching.state import FAR, NONE, Node, State, Window, fill, offer_of

# A window is cut in two where so many starts in a row are useless.
_HOLE = 24


@part
def _sink(state: State) -> Node:
    return state.nodes[len(state.nodes) - 1]


@part
def lay_out(state: State) -> None:
    """Give each node room for the times at which it can be reached, and drop the windows that leave no such node."""
    for place in range(state.count):
        arc = state.arcs[state.windows[place].arc]
        for node in (state.nodes[arc.tail], state.nodes[arc.head]):
            node.first, node.last, node.values, node.leads_on = FAR, NONE, FAR, False
    source, sink = state.nodes[0], _sink(state)
    for node in (source, sink):
        node.first, node.last, node.leads_on = 0, 0, True
    source.values, sink.values, count, used = 0, 1, 0, 2
    for place in range(state.count):
        window = state.windows[place]
        arc = state.arcs[window.arc]
        tail, head, free = state.nodes[arc.tail], state.nodes[arc.head], state.moves[arc.move].free
        if tail.last != NONE:
            if not tail.leads_on:
                tail.values, tail.leads_on, used = used - tail.first, True, used + tail.last + 1 - tail.first
            head.first = min(head.first, state.clock[free + window.first])
            head.last = max(head.last, state.clock[free + window.last])
            state.windows[count] = window
            count += 1
    state.count = count
    fill(state.values, 1, used, math.inf)
    state.work += 30 * count + 4 * used


@part
def _get_ready(state: State, node: Node, first: int, end: int) -> tuple[int, int]:
    """For each time, write the least cost of being off since a time before, and that of idling since.

    Return the last time up to which some of these windows idle, and the place of their machine's costs for it.
    """
    until, idling, ready = NONE, 0, state.by_time
    for place in range(first, end):
        move = state.moves[state.arcs[state.windows[place].arc].move]
        if move.idles:
            until = max(until, state.clock[move.latest + state.windows[place].last])
            idling = move.machine * state.times
    least = math.inf
    for time in range(node.first, node.last + 1):
        least = min(least, state.values[node.values + time])
        ready[time] = least
    least = math.inf
    for time in range(node.first, until + 1):
        least = min(least, state.values[node.values + time]) if time <= node.last else least
        ready[state.times + time] = least
        least += state.idling[idling + time]
    state.work += 2 * max(until - node.first, 0)
    return until, idling


@part
def _tail_of(state: State, place: int) -> int:
    return state.arcs[state.windows[place].arc].tail if 0 <= place < state.count else NONE


@part
def forward(state: State, base: float) -> float:
    """Find the least cost of reaching each node at each time, and return that of the last."""
    clock, values, ready = state.clock, state.values, state.by_time
    end = 0
    values[state.nodes[0].values] = base
    while end < state.count:
        first, tail = end, state.nodes[_tail_of(state, end)]
        while _tail_of(state, end) == _tail_of(state, first):
            end += 1
        _get_ready(state, tail, first, end)
        for place in range(first, end):
            window = state.windows[place]
            arc = state.arcs[window.arc]
            move, head, costs = state.moves[arc.move], state.nodes[arc.head], offer_of(state, arc).costs
            if not head.leads_on:
                continue
            way, last = (state.times, FAR) if move.idles else (0, tail.last)
            latest, free, soonest, own = move.latest, move.free, tail.first, arc.cost
            for start in range(window.first, window.last + 1):
                time, at = min(clock[latest + start], last), head.values + clock[free + start]
                if time >= soonest:
                    values[at] = min(values[at], ready[way + time] + own + state.offered[costs + start])
            state.work += 4 * (window.last - window.first) + 20
    return values[_sink(state).values]


@part
def _keep(state: State, window: Window, first: int, last: int, kept: int) -> int:
    part = state.kept[kept - 1]
    part.arc, part.first, part.last = window.arc, first, last
    return kept - 1


@part
def _look_back(state: State, place: int, tail: Node, kept: int) -> int:
    """Lower the costs of going on from a window's tail, and keep its useful starts before the place `kept`."""
    window, clock, ready = state.windows[place], state.clock, state.by_time
    arc = state.arcs[window.arc]
    move, head, costs = state.moves[arc.move], state.nodes[arc.head], offer_of(state, arc).costs
    way, last = (state.times, FAR) if move.idles else (0, tail.last)
    latest, free, soonest, own, onward = move.latest, move.free, tail.first, arc.cost, way + 2 * state.times
    low, high, cutoff = NONE, NONE, state.cutoff
    for start in range(window.last, window.first - 1 if head.leads_on else window.last, -1):
        time = min(clock[latest + start], last)
        if time < soonest:
            break
        cost = own + state.offered[costs + start] + state.values[head.values + clock[free + start]]
        if ready[way + time] + cost < cutoff:
            ready[onward + time] = min(ready[onward + time], cost)
            # Each window that is still to come must find a place too.
            if low - start > _HOLE and kept > place + 1:
                kept, high = _keep(state, window, low, high, kept), NONE
            low, high = start, max(high, start)
    return kept if high == NONE else _keep(state, window, low, high, kept)


@part
def backward(state: State) -> None:
    """Replace each value by the least cost of going on from there, and keep only the useful starts."""
    ready, off, idle = state.by_time, 2 * state.times, 3 * state.times
    state.values[_sink(state).values], first, kept = 0.0, state.count, len(state.kept)
    while first > 0:
        end, tail = first, state.nodes[_tail_of(state, first - 1)]
        while _tail_of(state, first - 1) == _tail_of(state, end - 1):
            first -= 1
        until, idling = _get_ready(state, tail, first, end)
        until = max(until, tail.last)
        fill(ready, off + tail.first, off + tail.last + 1, math.inf)
        fill(ready, idle + tail.first, idle + until + 1, math.inf)
        for place in range(end - 1, first - 1, -1):
            kept = _look_back(state, place, tail, kept)
        by_off = by_idling = math.inf
        for time in range(until, tail.first - 1, -1):
            by_idling = min(by_idling + state.idling[idling + time], ready[idle + time])
            if time <= tail.last:
                by_off = min(by_off, ready[off + time])
                state.values[tail.values + time] = min(by_off, by_idling)
    state.count = len(state.kept) - kept
    for place in range(state.count):
        state.windows[place] = state.kept[kept + place]


@part
def trace(state: State) -> bool:
    """Write down the cheapest path. It can be lost only if rounding has put it at the cutoff."""
    node, free, place = 0, 0, 0
    state.steps = 0
    while node != len(state.nodes) - 1:
        step, least = state.path[state.steps], math.inf
        while place < state.count and _tail_of(state, place) <= node:
            window, place = state.windows[place], place + 1
            arc = state.arcs[window.arc]
            if arc.tail != node:
                continue
            move, costs, head = state.moves[arc.move], offer_of(state, arc).costs, state.nodes[arc.head]
            time, cost = free, arc.cost
            for start in range(window.first, window.last + 1):
                while move.idles and time < state.clock[move.latest + start]:
                    time, cost = time + 1, cost + state.idling[move.machine * state.times + time]
                total = cost + state.offered[costs + start] + state.values[head.values + state.clock[move.free + start]]
                if total < least and state.clock[move.latest + start] >= free:
                    least, step.arc, step.start, step.free = total, window.arc, start, free
        if least == math.inf:
            return False
        arc = state.arcs[step.arc]
        node, free = arc.head, state.clock[state.moves[arc.move].free + step.start]
        state.steps += 1
    return True
