"""The proof: the bounds that any values of the batches give a part, as in `lagrangian`, and the loads they rule out."""

import numpy as np

from tsched.auto.jit import part as compiled_part
from tsched.shifts.auto.lagrangian import best_load, chain
from tsched.shifts.auto.load_table import best_allowed, fill
from tsched.shifts.auto.spans.records import Part, Scratch, Span


@compiled_part
def raise_bounds(span: Span, part: Part, scratch: Scratch) -> float:
    """Raise the part's bounds by the values in `duals`.

    Return by how much these values' bound falls short of a cutoff at most, or 0 if no last load is left open.
    """
    lengths, values, worth, net, last = span.lengths, scratch.duals, scratch.worth, scratch.net, len(span.run) - 1
    fill(scratch.table, lengths, scratch.supply, values)
    for load in range(len(worth)):
        worth[load] = scratch.table[-1, load]
    for row in range(len(part.banned)):
        load = 0
        for kind in range(len(lengths)):
            load += lengths[kind] * part.banned[row, kind]
        if worth[load] == scratch.table[-1, load]:
            worth[load] = best_allowed(
                scratch.table, lengths, scratch.supply, values, load, part.banned, scratch.counts, scratch.sums
            )
    for period in range(last):
        for on in range(2):
            slope, low, high = span.run[period] - on * span.idle[period], part.low[period], part.high[period]
            if part.held[period] < 0:
                net[on, period], scratch.loads[on, period] = best_load(slope, low, high, worth)
            else:
                net[on, period], scratch.loads[on, period] = slope * low - pay(part, scratch, period, low), low
        net[1, period] += span.idle[period] * span.durations[period]
    chain(span.turn_on, part.low, net[0], net[1], scratch.enter)

    base, largest = scratch.enter[last], 0.0
    for kind in range(len(lengths)):
        base += values[kind] * span.demand[kind]
        largest = max(largest, abs(values[kind]) / lengths[kind])
    margin = span.margins[0] + span.margins[1] * largest
    shortfall = 0.0
    for place in range(len(part.bounds)):
        load = span.first + place
        bound = base + span.run[last] * load - pay(part, scratch, last, load) - margin
        if bound > part.bounds[place]:
            part.bounds[place] = bound
        if part.bounds[place] < span.cutoffs[place]:
            shortfall = max(shortfall, span.cutoffs[place] - bound + margin)
    return shortfall


@compiled_part
def pay(part: Part, scratch: Scratch, period: int, load: int) -> float:
    """Return the most value that a period can hold in a load."""
    if part.held[period] < 0:
        return scratch.worth[load]  # type: ignore[no-any-return]
    value = 0.0
    for kind in range(len(scratch.supply)):
        value += scratch.duals[kind] * part.patterns[part.held[period], kind]
    return value


@compiled_part
def trim(span: Span, part: Part, scratch: Scratch, shortfall: float) -> None:
    """Cut from each period's range the loads that would raise the last bound by more than its shortfall."""
    last, net, enter = len(span.run) - 1, scratch.net, scratch.enter
    ceiling = enter[last] + shortfall
    # The least net cost from the next period to entering the last, with the machine off and on.
    off, on = span.turn_on[last], 0.0
    for period in range(last - 1, -1, -1):
        low, high = part.low[period], part.high[period]
        used = min(net[0, period] + off, net[1, period] + on)
        if low < high:
            # Entering costs a turn-on at most, so this is no more than arriving with the machine off.
            can_be_empty = low == 0 and enter[period] - span.turn_on[period] + off <= ceiling
            for step in range(-1, 1 if can_be_empty else 2, 2):
                load = high if step < 0 else max(low, 1)
                while max(low, 1) <= load <= high:
                    idling = span.idle[period] * (span.durations[period] - load)
                    if enter[period] + span.run[period] * load - scratch.worth[load] + min(off, idling + on) <= ceiling:
                        break
                    load += step
                low, high = (low, load) if step < 0 else (load, high)
            if low <= high:
                part.low[period], part.high[period] = low, high
        off, on = min(np.inf if part.low[period] else off, span.turn_on[period] + used), used
