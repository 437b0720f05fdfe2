"""Move batches along one machine's line. `side` is 1 for later and -1 for earlier."""

from tsched.auto.jit import part
from tsched.plant.search.calendar import fit, staffed
from tsched.plant.search.records import NONE, Record, touch

# A batch pushes or pulls no more than so many others on each side.
CHAIN = 24


@part
def window(w: Record, batch: Record, side: int) -> int:
    """Return the earliest loading or the latest unloading that a batch's jobs allow.

    Due dates and the order of work may be broken at a price, so only some moves heed them.
    """
    time: int = batch.release if side < 0 else min(batch.deadline, batch.soft) if w.heeds_due else batch.deadline
    j = batch.first if w.heeds_order else NONE
    while j != NONE:
        job = w.jobs[j]
        for k in range(job.first_link, job.last_link):
            link = w.links[w.job_links[k]]
            partner = link.before if side < 0 else link.after
            other = w.batches[w.jobs[partner].batch]
            if partner != j and 0 <= other.machine < w.nowhere and (other.fixed or other.machine != batch.machine):
                time = max(time, other.unload) if side < 0 else min(time, other.load)
        j = job.next
    return time


@part
def must_turn_on(w: Record, batch: Record) -> bool:
    before = w.batches[batch.before]
    is_cold = w.machines[batch.machine].cold and before.start + before.length < w.now <= batch.start
    return bool(before.length == 0 or is_cold)


@part
def wall(w: Record, batch: Record, side: int) -> int:
    """Return the furthest start on one side that a batch's dates allow."""
    machine, time = w.machines[batch.machine], window(w, batch, side)
    if side > 0:
        return int(staffed(w, machine, time, -1) - batch.length)
    before = w.batches[batch.before]
    start = staffed(w, machine, max(time, w.now + batch.setup), 1)
    if before.length == 0 or (machine.cold and before.start + before.length < w.now):
        start = max(start, w.now + machine.warm_up)
    return int(start)


@part
def beside(w: Record, batch: Record, side: int) -> int:
    """Return the start at which a batch is as close to its neighbour on one side as it may be."""
    machine = w.machines[batch.machine]
    if side < 0:
        return int(staffed(w, machine, w.batches[batch.before].unload + batch.setup, 1))
    after = w.batches[batch.after]
    return int(staffed(w, machine, after.load - after.setup, -1) - batch.length)


@part
def put(w: Record, b: int, start: int) -> None:
    """Give a batch a start, and note the one that it had."""
    batch, note = w.batches[b], w.notes[w.noted]
    note.batch, note.start, note.load, note.unload = b, batch.start, batch.load, batch.unload
    w.noted += 1
    machine = w.machines[batch.machine]
    batch.start = start
    batch.load, batch.unload = staffed(w, machine, start, -1), staffed(w, machine, start + batch.length, 1)


@part
def _push(w: Record, b: int, side: int, most: int) -> int:
    """Push the batches on one side out of the way. Return the one that cannot make enough room; NONE if all can."""
    for steps in range(most + 1):
        neighbour: int = w.batches[b].after if side > 0 else w.batches[b].before
        b = neighbour
        other = w.batches[b]
        time = beside(w, other, -side)
        if side * (other.start - time) >= 0:
            # The next batch may have a new set-up, for which its own start has no room.
            if steps or side < 0 or other.fixed or not other.setup:
                return NONE
            time = other.start
        if other.fixed or steps == most:
            return b
        machine = w.machines[other.machine]
        time = fit(w, machine, other.setup, other.length, time, side)
        if time == other.start:
            return NONE
        furthest = wall(w, other, side)
        if side * (time - furthest) > 0:
            time = fit(w, machine, other.setup, other.length, furthest, -side)
            if side * (time - other.start) > 0:
                put(w, b, time)
            return b
        put(w, b, time)
    return NONE


@part
def _pull(w: Record, b: int, edge: int, side: int) -> None:
    """Pull along the batches on one side that touched the batch's old `edge`."""
    for _ in range(CHAIN):
        b = w.batches[b].after if side > 0 else w.batches[b].before
        other = w.batches[b]
        if other.fixed or (other.load - other.setup > edge if side > 0 else other.unload < edge):
            return
        time = beside(w, other, -side)
        if side * (other.start - time) <= 0:
            return
        furthest = wall(w, other, -side)
        time = max(time, furthest) if side > 0 else min(time, furthest)
        time = fit(w, w.machines[other.machine], other.setup, other.length, time, side)
        if side * (other.start - time) <= 0:
            return
        edge = other.unload if side > 0 else other.load - other.setup
        put(w, b, time)


@part
def _close_notes(w: Record, keep: bool) -> None:
    """Touch the batches that were moved, as if that had come first; or move them back."""
    for k in range(w.noted):
        note = w.notes[k if keep else w.noted - 1 - k]
        batch = w.batches[note.batch]
        if keep:
            if batch.stamp == w.stamp:
                continue
            touch(w, note.batch)
            batch = w.batches[note.batch + w.slots]
        batch.start, batch.load, batch.unload = note.start, note.load, note.unload
    for k in range(w.noted if keep else 0):
        touch(w, w.batches[w.notes[k].batch].after)
    w.noted = 0


@part
def settle(w: Record, b: int, wanted: int, length: int, pull: bool) -> bool:
    """Give a batch a length, and a start as near to `wanted` as its line allows. Change nothing if there is none."""
    batch = w.batches[b]
    machine = w.machines[batch.machine]
    touch(w, b)
    was_length, was_begin, was_unload = batch.length, batch.load - batch.setup, batch.unload
    batch.length = length
    first, last = wall(w, batch, -1), wall(w, batch, 1)
    wanted = max(min(wanted, last), first)
    start = fit(w, machine, batch.setup, length, wanted, 1)
    if start != wanted:
        sooner = fit(w, machine, batch.setup, length, wanted, -1)
        if start > last or (sooner >= first and wanted - sooner <= start - wanted):
            start = sooner
    fits = first <= start <= last
    if fits:
        put(w, b, start)
    side = 1
    while fits and side >= -1:
        # A batch that cannot give way pushes back.
        stop = _push(w, b, side, CHAIN)
        fits = stop == NONE or _push(w, stop, -side, 2 * CHAIN + 1) == NONE
        side -= 2
    while fits and pull and side < 1:
        side += 2
        _pull(w, b, was_unload if side > 0 else was_begin, side)
    _close_notes(w, fits)
    if not fits:
        batch.length = was_length
    return fits


@part
def changeover(w: Record, machine: Record, course: int, following: int) -> Record:
    return w.setups[machine.first_setup + w.courses[course].setup * machine.setup_width + w.courses[following].setup]


@part
def set_up(w: Record, b: int) -> None:
    """Give a batch the set-up that the one before it calls for."""
    batch = w.batches[b]
    if w.has_setups and b >= w.first_slot:
        touch(w, b)
        setup = changeover(w, w.machines[batch.machine], w.batches[batch.before].course, batch.course)
        batch.setup, batch.setup_cost = setup.duration, setup.cost


@part
def course_of(w: Record, machine: Record, j: int) -> int:
    return int(machine.first_course + machine.course_step * w.jobs[j].family)


@part
def length_of(w: Record, m: int, j: int) -> int:
    """Return how long a batch that job j leads lasts on a machine."""
    if m == w.nowhere:
        return int(w.jobs[j].shortest)
    machine = w.machines[m]
    return int(w.holds[machine.holds + j] + w.courses[course_of(w, machine, j)].extra)


@part
def dress(w: Record, b: int) -> None:
    """Give a touched batch in a line the course of its family, and it and the next their set-ups."""
    batch = w.batches[b]
    batch.course = course_of(w, w.machines[batch.machine], batch.leader)
    set_up(w, b)
    set_up(w, batch.after)


@part
def relink(w: Record, b: int, before: int) -> None:
    """Take a batch from its line, if it is in one, and put it after `before`, unless that is NONE."""
    batch = w.batches[b]
    touch(w, b)
    if batch.machine != NONE:
        touch(w, batch.before)
        touch(w, batch.after)
        w.batches[batch.before].after = batch.after
        w.batches[batch.after].before = batch.before
        set_up(w, batch.after)
    batch.machine = NONE
    if before != NONE:
        after = w.batches[before].after
        touch(w, before)
        touch(w, after)
        batch.machine = batch.host = w.batches[before].machine
        batch.before, batch.after = before, after
        w.batches[before].after = w.batches[after].before = b
        dress(w, b)
