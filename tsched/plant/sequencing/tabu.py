"""Tabu search for a plain job shop, with or without a choice of machines.

A move takes a batch on a longest path to an end of its block, or one at an end into the block (Zhang's N7), or to any
place on another machine (Mastrolilli and Gambardella). Heads and tails estimate it, as Balas and Vazacopoulos do.
"""

import math

from tsched.auto.jit import kernel, part
from tsched.plant.sequencing.lines import end_of, line_up, link, unlink
from tsched.plant.sequencing.state import FAR, NONE, State, below, keep_if_best, open_state, shift, uniform

# A move may not be undone for this many iterations, or up to twice as many.
_TENURE = 5
# Time that a batch saves on another machine is time for all others there, so it counts for this much more.
_SAVING = 0.5


@part
def _retime(state: State, first: int, last: int) -> int:
    """Give heads from one place of the order on, and tails up to another. Return a batch that ends last."""
    batches, links, count = state.batches, state.shop.links, len(state.order)
    for place in range(first, count):
        batch = batches[state.order[place]]
        ready = batch.release
        for number in range(batch.first_link, batch.first_successor):
            ready = max(ready, end_of(state, links[number].other) + links[number].min_lag)
        batch.ready, batch.start = ready, max(ready, end_of(state, batch.previous))
    for place in range(last, -1, -1):
        batch, rest = batches[state.order[place]], 0
        for number in range(batch.first_successor, batch.end_link):
            rest = max(rest, batches[links[number].other].tail + links[number].min_lag)
        batch.rest, batch.tail = rest, batch.length + max(rest, batches[batch.next].tail)
    state.work += 200 + 6 * (count - first + last)
    final, latest = NONE, 0.0
    for line in range(count, len(batches)):
        b = batches[line].previous
        end = end_of(state, b) + uniform(state)
        if b != line and end > latest:
            final, latest = b, end
    return final


@part
def _may_reach(state: State, a: int, b: int) -> bool:
    """Say whether heads and tails leave room for a path from one batch to another."""
    one, other = state.batches[a], state.batches[b]
    is_batch = max(a, b) < len(state.order)
    return a == b or (is_batch and end_of(state, a) <= other.start and one.tail - one.length >= other.tail)


@part
def _makes_cycle(state: State, b: int, after: int) -> bool:
    batch, before = state.batches[b], state.batches[after].next
    for number in range(batch.first_link, batch.end_link):
        other = state.shop.links[number].other
        if _may_reach(state, before, other) if number < batch.first_successor else _may_reach(state, other, after):
            return True
    return False


@part
def _slot(state: State, a: int, b: int) -> int:
    """Return where it is kept until when one batch may not be put before another, or on another's line."""
    return (a * 40503 + b) & (len(state.memory) - 1)


@part
def _consider(state: State, b: int, mode: int, after: int, estimate: float, is_tabu: bool) -> None:
    """Keep the best move. If all are tabu, any will do."""
    best = state.choices[0]
    if is_tabu and estimate >= state.best_score:
        estimate = 2.0 * state.shop.latest * len(state.order)
    if estimate < best.value:
        value = estimate + uniform(state) / 2
        if value < best.value and not _makes_cycle(state, b, after):
            best.batch, best.mode, best.after, best.value = b, mode, after, value


@part
def _try_passing(state: State, b: int, far: int) -> None:
    """Consider moving a batch just past another on its line."""
    batches, batch, passed = state.batches, state.batches[b], state.scratch
    is_later = batch.place < batches[far].place
    first, last = (b, far) if is_later else (far, b)
    # The batches from the first to the last, in their new order.
    other, count, is_tabu = batch.next if is_later else far, int(not is_later), False
    while other != (batches[far].next if is_later else b):
        is_tabu |= state.memory[_slot(state, other, b) if is_later else _slot(state, b, other)] > state.iteration
        passed[count], count, other = other, count + 1, batches[other].next
    passed[count * is_later], count = b, count + is_later
    end, estimate = end_of(state, batches[first].previous), 0
    for number in range(count):
        each = batches[passed[number]]
        end = max(end, each.ready) + each.length
        estimate = max(estimate, end + each.rest)
    estimate = max(estimate, end + batches[batches[last].next].tail)
    state.work += 20 + 6 * count
    _consider(state, b, batch.mode, far if is_later else batches[far].previous, float(estimate), is_tabu)


@part
def _try_other_machines(state: State, b: int) -> None:
    batches, batch = state.batches, state.batches[b]
    for number in range(batch.first_mode, batch.end_mode):
        mode = state.shop.modes[number]
        after = line = len(state.order) + mode.machine
        is_tabu = state.memory[_slot(state, b, line)] > state.iteration
        while number != batch.mode:
            before = batches[after].next
            estimate = max(batch.ready, end_of(state, after)) + mode.length + max(batch.rest, batches[before].tail)
            _consider(state, b, number, after, estimate + _SAVING * (mode.length - batch.length), is_tabu)
            state.work += 6
            # From here on, a later place only delays it.
            if batches[before].tail <= batch.rest:
                break
            after = before


@part
def _try_block(state: State, last: int) -> int:
    """Consider the moves in the block that ends with a batch. Return the one before it on a longest path, or NONE."""
    batches, first = state.batches, last
    while batches[first].previous < len(state.order) and end_of(state, batches[first].previous) == batches[first].start:
        if batches[first].ready == batches[first].start and below(state, 2):
            break
        first = batches[first].previous
    b = first
    while b != batches[last].next:
        _try_other_machines(state, b)
        if b != last:
            _try_passing(state, b, last)
        if b != first and (b != last or batches[b].previous != first):
            _try_passing(state, b, first)
        if b != first and b != last and batches[b].previous != first:
            _try_passing(state, first, b)
        if b != first and b != last and batches[b].next != last:
            _try_passing(state, last, b)
        b = batches[b].next
    for number in range(batches[first].first_link, batches[first].first_successor):
        earlier = state.shop.links[number]
        if end_of(state, earlier.other) + earlier.min_lag == batches[first].start:
            return earlier.other
    return NONE


@part
def _move(state: State, b: int, mode: int, after: int) -> int:
    """Make a move, forbid its undoing, and return a batch that ends last."""
    batches, batch, count = state.batches, state.batches[b], len(state.order)
    until = state.iteration + _TENURE + below(state, _TENURE + 1)
    if mode != batch.mode:
        state.memory[_slot(state, b, count + batch.machine)] = until
    else:
        is_later = after < count and batches[after].place > batch.place
        other = batch.next if is_later else batches[after].next
        while other != (batches[after].next if is_later else b):
            state.memory[_slot(state, b, other) if is_later else _slot(state, other, b)] = until
            other = batches[other].next
    unlink(state, b)
    link(state, b, mode, after)
    batch.wish = mode
    was = place = batch.place
    if after < count and batches[after].place > was:
        place = batches[after].place
    elif batch.next < count and batches[batch.next].place < was:
        place = batches[batch.next].place
    shift(state, state.order, was, place, True)
    return _retime(state, min(was, place), max(was, place))


@kernel
def tabu_search(address: int, work: int) -> None:
    """Go on until this much work has been done. The first call begins from the order and the wishes."""
    state = open_state(address)
    if state.iteration == 0:
        line_up(state)
    final, best = _retime(state, 0, len(state.order) - 1), state.choices[0]
    while True:
        keep_if_best(state, float(end_of(state, final)))
        if state.work >= work:
            return
        state.iteration, best.value = state.iteration + 1, math.inf
        while final != NONE:
            final = _try_block(state, final)
        if best.value == math.inf:
            state.work = FAR
            return
        final = _move(state, best.batch, best.mode, best.after)
