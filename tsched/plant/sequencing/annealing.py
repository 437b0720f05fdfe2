"""Anneal the order in which batches are placed, their machines, and how long they wait on purpose.

Under a tight limit, one batch can move only if all later ones on every machine do. A change of the order does that.
"""

from tsched.auto.jit import kernel, part
from tsched.auto.records import Array
from tsched.plant.sequencing.placing import place, unplace
from tsched.plant.sequencing.state import (
    BROKEN,
    NONE,
    Batch,
    State,
    allowance,
    below,
    keep_if_best,
    open_state,
    shift,
    uniform,
)

# The measure of an order is its makespan, the time of the work's centre, and this for each time unit of a broken rule.
_PENALTY = 8.0
# For the longest waits of its successors, a batch is put off until that has undone so many placings.
_MOST_UNDONE = 150


@part
def _overstayed(state: State, batch: Batch) -> int:
    """Put off the predecessors that wait too long for a batch, and return one of them; NONE if there is none."""
    found = NONE
    for number in range(batch.first_link, batch.first_successor):
        link = state.shop.links[number]
        other = state.batches[link.other]
        floor = batch.start - link.max_lag - other.length
        if floor > other.start and other.undone < _MOST_UNDONE and other.pin == NONE:
            other.floor, other.undone = floor, other.undone + state.depth - other.place
            found = link.other if found == NONE or other.place < state.batches[found].place else found
    return found


@part
def _decode(state: State, order: Array[int], is_forward: bool) -> bool:
    """Place the batches in an order, and say whether all found room. Those at its head may be in place already."""
    batches, known = state.batches, 0
    while known < state.depth and state.placed[known] == order[known] and not batches[order[known]].is_stale:
        known += 1
    while state.depth > known:
        unplace(state)
    for later in range(known, len(order)):
        batches[order[later]].floor = batches[order[later]].undone = 0
    while state.depth < len(order):
        b = order[state.depth]
        batch = batches[b]
        ready, batch.place, batch.is_stale = batch.release * is_forward, state.depth, batch.floor > 0 or not is_forward
        begin = batch.first_link if is_forward else batch.first_successor
        for number in range(begin, batch.first_successor if is_forward else batch.end_link):
            link = state.shop.links[number]
            ready = max(ready, batches[link.other].unload + link.min_lag)
        if not place(state, b, ready):
            return False
        early = _overstayed(state, batch) if is_forward else NONE
        while early != NONE and unplace(state) != early:
            continue
    return True


@part
def _turn_round(state: State, order: Array[int]) -> None:
    """Sort an order that has just been decoded by its ends, the last first."""
    for count in range(len(order)):
        b, at = state.placed[len(order) - 1 - count], count
        while at > 0 and state.batches[order[at - 1]].unload < state.batches[b].unload:
            order[at], at = order[at - 1], at - 1
        order[at], state.batches[b].is_stale = b, True
        state.work += 10 + 2 * (count - at)


@part
def _measure(state: State, order: Array[int]) -> float:
    """Decode an order, and keep its plan if that is the best so far.

    Where it may, it then packs the plan against its end and against its start again (Valls, Ballestín and Quintanilla's
    double justification), which changes the order.
    """
    for turn in range(3 if state.shop.justifies else 1):
        if turn:
            _turn_round(state, order)
        if not _decode(state, order, turn != 1):
            return BROKEN * (len(order) - state.depth)
    end, centre, broken = 0, 0.0, 0
    for b in range(len(order)):
        batch = state.batches[b]
        end, centre = max(end, batch.unload), centre + batch.weight * (batch.start + batch.length / 2)
        broken += max(batch.unload - batch.deadline, 0) + (batch.start - batch.pin) * (batch.pin != NONE)
        for number in range(batch.first_link, batch.first_successor):
            link = state.shop.links[number]
            other = state.batches[link.other]
            broken += max(batch.start - other.start - other.length - link.max_lag, 0)
    state.work += 100 + 10 * len(order)
    keep_if_best(state, BROKEN * broken + end + centre / state.shop.latest)
    return end + state.centre_weight * centre + _PENALTY * broken


@part
def _reorder(state: State, first: int) -> None:
    """In the trial order, swap the batch at a place with another, or move it and perhaps its next few."""
    trial, count = state.trial, len(state.trial)
    distance = (1 + below(state, count >> below(state, 4))) * (2 * below(state, 2) - 1)
    last = max(min(first + distance, count - 1), 0)
    other, is_swap = state.batches[trial[last]], uniform(state) < 0.4
    for _ in range(1 if is_swap else 1 + below(state, 3) * below(state, 2)):
        other.place = last
        shift(state, trial, first, last, False)
    if is_swap:
        shift(state, trial, other.place, first, False)


@kernel
def anneal(address: int, work: int) -> None:
    """Go on at the state's temperature until this much work has been done."""
    state = open_state(address)
    order, trial, present = state.order, state.trial, _measure(state, state.order)
    while state.work < work:
        for at in range(len(order)):
            trial[at] = order[at]
        first, chance = below(state, len(order)), uniform(state)
        batch = state.batches[order[first]]
        wish, delay, modes = batch.wish, batch.delay, batch.end_mode - batch.first_mode
        if chance < 0.2 and state.shop.longest_delay and batch.pin == NONE:
            # The earliest start may take what a later batch needs more.
            is_dropped = delay > 0 and uniform(state) < 0.5
            batch.delay = 0 if is_dropped else below(state, 1 + (state.shop.longest_delay >> below(state, 3)))
        elif chance > 0.75 and modes > 1:
            batch.wish = batch.first_mode + below(state, modes) if below(state, 2) else NONE
        is_changed = batch.wish != wish or batch.delay != delay
        batch.is_stale |= is_changed
        if not is_changed or uniform(state) < 0.4:
            _reorder(state, first)
        measure = _measure(state, trial)
        if measure <= present + allowance(state):
            present = measure
            for at in range(len(order)):
                order[at] = trial[at]
        elif is_changed:
            batch.wish, batch.delay, batch.is_stale = wish, delay, True
