"""Anneal the order in which given batches claim the site's power, each at its earliest start, to finish sooner.

Under a tight limit, one batch can move only if all later ones on every machine do. The other moves cannot do that.
"""

import math

from tsched.auto.jit import kernel, part
from tsched.model import Ints
from tsched.plant.search.calendar import fit, staffed
from tsched.plant.search.line import beside, changeover, course_of, length_of, wall
from tsched.plant.search.meter import draw_run, draw_wait
from tsched.plant.search.placing import any_machine, suits
from tsched.plant.search.pricing import NEVER, price
from tsched.plant.search.records import NONE, Record, below, open_walk, uniform

# The makespan alone gives no slope, so the time of the energy's centre counts too, with this weight.
_CENTRE = 1.0


@part
def _ready(w: Record, batch: Record) -> int:
    """Return when the jobs that come before a batch's are done; NONE if one has no place yet."""
    time, j = 0, batch.first
    while j != NONE:
        for k in range(w.jobs[j].first_link, w.jobs[j].last_link):
            link = w.links[w.job_links[k]]
            if link.after == j:
                other = w.batches[w.jobs[link.before].batch]
                if not other.drawn:
                    return NONE
                time = max(time, other.unload)
        j = w.jobs[j].next
    return time


@part
def _claim(w: Record, batch: Record, draws: bool) -> int:
    """Return how much later the limit may allow a batch. If it does so here, return 0, and draw it if asked."""
    course, delay = w.courses[batch.course], 0
    w.stamp += 1
    w.touched_cell = NONE
    draw_wait(w, batch, 1)
    draw_run(w, course, batch.start, batch.length, 1)
    c = w.touched_cell
    while c != NONE:
        cell = w.cells[c]
        if cell.energy + cell.change > cell.room:
            # The batch must leave so much of this interval that the rest of its draw fits.
            inside = min((c + 1) * w.interval, batch.start + batch.length) - max(c * w.interval, batch.start)
            fitting = int(max(inside, 0) * (cell.room - cell.energy) / cell.change)
            delay = max(delay, (c + 1) * w.interval - fitting - batch.start, 1)
        c = cell.touched
    c = w.touched_cell
    while c != NONE:
        cell = w.cells[c]
        cell.energy += cell.change if draws and not delay else 0.0
        cell.change, c = 0.0, cell.touched
    return delay


@part
def _append(w: Record, b: int, is_known: bool) -> bool:
    """Put a batch at the end of its machine's line, at its earliest start. One that `is_known` keeps its own."""
    batch = w.batches[b]
    machine = w.machines[batch.machine]
    batch.before, machine.near = machine.near, b
    if not is_known:
        batch.course, batch.length = course_of(w, machine, batch.leader), length_of(w, batch.machine, batch.leader)
        batch.setup = changeover(w, machine, w.batches[batch.before].course, batch.course).duration
        ready = _ready(w, batch)
        if ready == NONE or (batch.fixed and staffed(w, machine, batch.start, -1) < ready):
            return False
        if not batch.fixed:
            batch.start = max(wall(w, batch, -1), beside(w, batch, -1), staffed(w, machine, ready, 1))
    lag = 0 if is_known else batch.lag
    while True:
        if not (is_known or batch.fixed):
            batch.start = fit(w, machine, batch.setup, batch.length, batch.start, 1)
        batch.load = staffed(w, machine, batch.start, -1)
        batch.unload = staffed(w, machine, batch.start + batch.length, 1)
        price(w, batch)
        delay = NONE if batch.broken else _claim(w, batch, lag == 0)
        if delay == 0:
            delay, lag = lag, 0
        if delay <= 0 or batch.fixed:
            batch.drawn = delay == 0
            return delay == 0
        batch.start += delay


@part
def _build(w: Record, order: Ints, known: int, most: float) -> float:
    """Place the batches in an order, and return its measure; NEVER if it breaks a rule or ends after `most`."""
    for c in range(w.cell_count):
        w.cells[c].energy = 0.0
    for m in range(w.nowhere):
        w.machines[m].near = 2 * m
    for k in range(len(order)):
        w.batches[order[k]].drawn = 0
    end = 0
    for k in range(len(order)):
        if not _append(w, order[k], k < known) or w.batches[order[k]].unload > most:
            return NEVER
        end = max(end, w.batches[order[k]].unload)
    energy = moment = 0.0
    for c in range(min(end // w.interval + 1, w.cell_count)):
        energy += w.cells[c].energy
        moment += w.cells[c].energy * c
    if end < w.best_cost:
        w.best_cost = end
        for j in range(w.job_count):
            batch = w.batches[w.jobs[j].batch]
            w.best[4 * j], w.best[4 * j + 1] = w.jobs[j].batch, batch.machine
            w.best[4 * j + 2], w.best[4 * j + 3] = batch.start, batch.length
    return float(end + _CENTRE * w.interval * moment / max(energy, 1e-300))


@part
def _rotate(order: Ints, first: int, last: int, steps: int) -> None:
    """Move the batch at `first` to `last`, so many times over."""
    side = 1 if last > first else -1
    for _ in range(steps):
        for k in range(first, last, side):
            order[k], order[k + side] = order[k + side], order[k]


@kernel
def reorder(memory: Ints, order: Ints, tries: int) -> None:
    """Try so many changes of the order at the walk's temperature. Its `best_cost` is then the least makespan seen."""
    w = open_walk(memory)
    count, present, known = len(order), NEVER, 0
    for attempt in range(tries + 1):
        first, steps = below(w, count), 1 + below(w, 3) * below(w, 2)
        last = max(min(first + (1 + below(w, count >> below(w, 3))) * (2 * below(w, 2) - 1), count - 1), 0)
        batch, chance = w.batches[order[first]], uniform(w)
        was_on, was_lag, other = batch.machine, batch.lag, any_machine(w, batch.leader)
        if attempt == 0:
            last = first
        elif 0.3 < chance < 0.5 and not batch.fixed:
            # The earliest start may take power that a batch on another machine needs more.
            batch.lag = 0 if was_lag and uniform(w) < 0.5 else below(w, 1 + (w.interval >> below(w, 3)))
            last = first if uniform(w) < 0.7 else last
        elif chance > 0.8 and not batch.fixed and suits(w, batch, other):
            batch.machine = other
        if chance < 0.4:
            order[first], order[last] = order[last], order[first]
        else:
            _rotate(order, first, last, steps)
        most = present - w.temperature * math.log(1 - uniform(w))
        measure = _build(w, order, min(known, first, last), most)
        if measure < most:
            present, known = measure, count
            continue
        batch.machine, batch.lag, known = was_on, was_lag, min(known, first, last)
        if chance < 0.4:
            order[first], order[last] = order[last], order[first]
        else:
            _rotate(order, last, first, steps)
