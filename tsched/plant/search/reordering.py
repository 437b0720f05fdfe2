"""Anneal the order in which given batches claim the site's power, each at its earliest start, to finish sooner.

Under a tight limit, one batch can move only if all later ones on every machine do. The other moves cannot do that.
Here a batch counts as placed once it `is_metered`, and a machine's line cursor is the last such batch on it.
"""

import math

from tsched.auto.jit import kernel, part
from tsched.model import Ints
from tsched.plant.search.calendar import allowed_start, set_start, staffed
from tsched.plant.search.contents import any_machine, batch_of, can_run, length_of
from tsched.plant.search.journal import keep_best
from tsched.plant.search.lines import programme_of, setup_between
from tsched.plant.search.meter import ADD, draw_run, draw_wait
from tsched.plant.search.pricing import price
from tsched.plant.search.shifting import furthest_start, start_beside
from tsched.plant.search.state import FORBIDDEN, Batch, State, below, open_state, uniform
from tsched.plant.search.tables import NONE

# The makespan alone gives no slope, so the time of the energy's centre counts too, with this weight.
_CENTRE = 1.0


@part
def _ready(state: State, batch: Batch) -> int:
    """Return the first loading that a batch's links allow; NONE if an earlier job has no place yet."""
    tables, time, j = state.tables, 0, batch.first_job
    while j != NONE:
        for place in range(tables.jobs[j].first_link, tables.jobs[j].end_link):
            link = tables.links[tables.job_links[place]]
            if link.later == j:
                other = batch_of(state, link.earlier)
                if not other.is_metered:
                    return NONE
                time = max(time, other.unload + link.min_lag)
        j = state.plan.members[j].next
    return time


@part
def _claim(state: State, batch: Batch, draws: bool) -> int:
    """Return how much later the limit may allow a batch. If it does so here, return 0, and draw it if asked."""
    meter, delay = state.meter, 0
    state.journal.stamp += 1
    meter.first_touched = NONE
    draw_wait(state, batch, ADD)
    draw_run(state, batch.programme, batch.start, batch.length, ADD)
    i = meter.first_touched
    while i != NONE:
        interval = meter.intervals[i]
        if interval.energy + interval.change > interval.capacity:
            # The batch must leave so much of this interval that the rest of its draw fits.
            end = (i + 1) * meter.interval
            inside = min(end, batch.start + batch.length) - max(end - meter.interval, batch.start)
            fitting = int(max(inside, 0) * (interval.capacity - interval.energy) / interval.change)
            delay = max(delay, end - fitting - batch.start, 1)
        i = interval.next_touched
    i = meter.first_touched
    while i != NONE:
        interval = meter.intervals[i]
        interval.energy += interval.change if draws and not delay else 0.0
        interval.change, i = 0.0, interval.next_touched
    return delay


@part
def _append(state: State, b: int, is_known: bool) -> bool:
    """Put a batch at the end of its machine's line, at its earliest start. One that `is_known` keeps its own."""
    tables, plan = state.tables, state.plan
    batch = plan.batches[b]
    machine, start = tables.machines[batch.machine], batch.start
    batch.previous, plan.line_cursors[batch.machine] = plan.line_cursors[batch.machine], b
    if not is_known:
        batch.programme = programme_of(tables, machine, batch.leader)
        batch.length = length_of(tables, batch.machine, batch.leader)
        setup = setup_between(tables, machine, plan.batches[batch.previous].programme, batch.programme)
        batch.setup_time, ready = setup.duration, _ready(state, batch)
        if ready == NONE or (batch.is_pinned and batch.load < ready):
            return False
        if not batch.is_pinned:
            start = max(furthest_start(state, batch, -1), start_beside(state, batch, -1))
            start = max(start, staffed(tables, machine, ready, 1))
    own_delay = 0 if is_known else batch.delay
    while True:
        if not (is_known or batch.is_pinned):
            start = allowed_start(tables, machine, batch.setup_time, batch.length, start, 1)
        set_start(tables, batch, start)
        price(state, batch)
        delay = NONE if batch.is_broken else _claim(state, batch, own_delay == 0)
        if delay == 0:
            delay, own_delay = own_delay, 0
        if delay <= 0 or batch.is_pinned:
            batch.is_metered = delay == 0
            return delay == 0
        start += delay


@part
def _decode(state: State, order: Ints, known: int, most: float) -> float:
    """Place the batches in an order, and return its measure; FORBIDDEN if it breaks a rule or ends after `most`.

    The first `known` have the times that they had when the order was last decoded.
    """
    batches, intervals = state.plan.batches, state.meter.intervals
    for i in range(len(intervals)):
        intervals[i].energy = 0.0
    for m in range(state.tables.nowhere):
        state.plan.line_cursors[m] = 2 * m
    for place in range(len(order)):
        batches[order[place]].is_metered = False
    end = 0
    for place in range(len(order)):
        b = order[place]
        if not _append(state, b, place < known) or batches[b].unload > most:
            return FORBIDDEN
        end = max(end, batches[b].unload)
    energy = moment = 0.0
    for i in range(min(end // state.meter.interval + 1, len(intervals))):
        energy += intervals[i].energy
        moment += intervals[i].energy * i
    if end < state.best.cost:
        keep_best(state, float(end))
    return end + _CENTRE * state.meter.interval * moment / max(energy, 1e-300)


@part
def _rotate(order: Ints, first: int, last: int, steps: int) -> None:
    """Move the batch at `first` to `last`, so many times over."""
    side = 1 if last > first else -1
    for _ in range(steps):
        for place in range(first, last, side):
            order[place], order[place + side] = order[place + side], order[place]


@kernel
def reorder(address: int, order: Ints, tries: int) -> None:
    """Try so many changes of the order at the settings' temperature. The best plan's cost is its makespan."""
    state = open_state(address)
    count, present, known = len(order), FORBIDDEN, 0
    for attempt in range(tries + 1):
        first, steps = below(state, count), 1 + below(state, 3) * below(state, 2)
        distance = (1 + below(state, count >> below(state, 3))) * (2 * below(state, 2) - 1)
        last = max(min(first + distance, count - 1), 0)
        batch, chance = state.plan.batches[order[first]], uniform(state)
        was_machine, was_delay, m = batch.machine, batch.delay, any_machine(state, batch.leader)
        if attempt == 0:
            last = first
        elif 0.3 < chance < 0.5 and not batch.is_pinned:
            # The earliest start may take power that a batch on another machine needs more.
            if was_delay and uniform(state) < 0.5:
                batch.delay = 0
            else:
                batch.delay = below(state, 1 + (state.meter.interval >> below(state, 3)))
            last = first if uniform(state) < 0.7 else last
        elif chance > 0.8 and not batch.is_pinned and can_run(state, batch, m):
            batch.machine = m
        if chance < 0.4:
            order[first], order[last] = order[last], order[first]
        else:
            _rotate(order, first, last, steps)
        most = present - state.settings.temperature * math.log(1 - uniform(state))
        measure = _decode(state, order, min(known, first, last), most)
        if measure < most:
            present, known = measure, count
            continue
        batch.machine, batch.delay, known = was_machine, was_delay, min(known, first, last)
        if chance < 0.4:
            order[first], order[last] = order[last], order[first]
        else:
            _rotate(order, last, first, steps)
