"""Find batches a machine and a time. The post that begins machine m's line is batch 2m."""

from tsched.auto.jit import part
from tsched.plant.search.calendar import fit, staffed
from tsched.plant.search.line import beside, changeover, course_of, dress, length_of, relink, settle, window
from tsched.plant.search.meter import draw_run, redraw
from tsched.plant.search.pricing import NEVER, run_cost, turn_on_cost
from tsched.plant.search.records import NONE, Record, below, uniform


@part
def last_before(w: Record, m: int, time: int) -> int:
    """Return the machine's last batch or post whose middle is not after `time`."""
    batches, time = w.batches, max(min(time, w.limit - 1), 0)
    b: int = w.machines[m].near
    if batches[b].machine != m:
        b = 2 * m
    while batches[b].start + batches[b].length // 2 > time:
        b = batches[b].before
    while True:
        after = batches[batches[b].after]
        if after.start + after.length // 2 > time:
            w.machines[m].near = b
            return b
        b = batches[b].after


@part
def any_machine(w: Record, j: int) -> int:
    return int(w.options[w.jobs[j].first_option + below(w, w.jobs[j].options)])


@part
def suits(w: Record, batch: Record, m: int) -> bool:
    """Say whether a machine holds a batch's jobs and may run them."""
    j = batch.first if w.has_barred else NONE
    while j != NONE and not w.barred[w.jobs[j].barred + m]:
        j = w.jobs[j].next
    return bool(j == NONE and batch.size <= w.machines[m].capacity)


@part
def lift(w: Record, b: int) -> None:
    """Take a batch from its line. The batches that touched it may close the gap from one side."""
    batch = w.batches[b]
    is_placed, after, before = 0 <= batch.machine < w.nowhere, w.batches[batch.after], w.batches[batch.before]
    was_setup = after.setup
    relink(w, b, NONE)
    if not is_placed:
        return
    if w.cell_count:
        redraw(w, b)
    chance = uniform(w)
    if not after.fixed:
        closes = chance < 0.4 and after.load - was_setup <= batch.unload
        if closes or after.setup > was_setup or (before.fixed and w.machines[after.machine].warm_up):
            wanted = max(beside(w, after, -1), batch.start - batch.setup) if closes else after.start
            settle(w, batch.after, wanted, after.length, closes)
    if 0.4 <= chance < 0.8 and not before.fixed and before.unload >= batch.load - batch.setup:
        wanted = min(beside(w, before, 1), batch.start + batch.length - before.length)
        settle(w, batch.before, wanted, before.length, True)


@part
def _snapped(w: Record, start: int, length: int) -> int:
    """Return the next start at which a batch, or its end, meets a change of the price."""
    part_of_it = length if uniform(w) < 0.5 else 0
    return int(w.next_edge[max(min(start + part_of_it, w.horizon), 0)]) - part_of_it


@part
def place(w: Record, b: int) -> None:
    """Put a lifted batch in the most promising of a few random places, or else nowhere."""
    batch = w.batches[b]
    best, best_before, best_start = NEVER, NONE, 0
    crowding, tries, nearby = 2 * w.rate * uniform(w), 1 + below(w, 8), uniform(w) < 0.25
    release, deadline = max(window(w, batch, -1), w.now), window(w, batch, 1)
    for _ in range(3 * tries):
        m = any_machine(w, batch.leader)
        machine, length = w.machines[m], length_of(w, m, batch.leader)
        first, last = staffed(w, machine, release, 1), staffed(w, machine, deadline, -1) - length
        if last < first or not suits(w, batch, m):
            continue
        start = first + below(w, last - first + 1)
        if nearby:
            start = max(min(batch.start + below(w, 4 * length) - 2 * length, last), first)
        side = 1 if uniform(w) < 0.5 else -1
        for _ in range(2):
            fitted, side = fit(w, machine, 0, length, start, side), -side
            if first <= fitted <= last:
                break
        if not first <= fitted <= last:
            continue
        start, before = fitted, last_before(w, m, fitted + length // 2)
        left, course = w.batches[before], course_of(w, machine, batch.leader)
        right = w.batches[left.after]
        free, taken, cost = left.unload, right.load, 0.0
        if w.has_setups:
            setup = changeover(w, machine, left.course, course)
            free, cost = free + setup.duration, setup.cost
            if right.length:
                setup = changeover(w, machine, course, right.course)
                taken, cost = taken - setup.duration, cost + setup.cost - right.setup_cost
            cost = w.rate * (free - left.unload + right.load - taken - right.setup) if w.flat else cost
        free, taken = staffed(w, machine, free, 1), staffed(w, machine, taken, -1) - length
        chance = uniform(w)
        snapped = free if chance < 0.3 else taken if chance < 0.6 else max(min(start, taken), free)
        if first <= snapped <= last and fit(w, machine, 0, length, snapped, 1) == snapped:
            start = snapped
        cost += crowding * (max(free - start, 0) + max(start - taken, 0))
        cost += run_cost(w, batch, w.courses[course], start, length, staffed(w, machine, start + length, 1))
        if free < start < taken and not w.flat:
            cost += turn_on_cost(w, machine, start)
        if w.cell_count:
            cost += draw_run(w, w.courses[course], start, length, 0)
        if cost < best:
            best, best_before, best_start = cost, before, start
        tries -= 1
        if tries == 0:
            break
    if best_before != NONE:
        relink(w, b, best_before)
        if settle(w, b, best_start, length_of(w, batch.machine, batch.leader), False):
            return
    relink(w, b, w.batches[2 * w.nowhere + 1].before)
    batch.length = length_of(w, w.nowhere, batch.leader)


@part
def refit(w: Record, count: int) -> None:
    """Give the first `count` batches in `scratch`, whose jobs have changed, their new lengths and starts."""
    anchor = uniform(w)
    # Batches that vanish or shrink make room first, and those that must move come last.
    for stage in range(3):
        for k in range(count):
            b = w.scratch[k]
            batch = w.batches[b]
            if stage == 2:
                if batch.machine == NONE and batch.first != NONE:
                    place(w, b)
                continue
            if batch.machine == NONE:
                continue
            if batch.first != NONE and batch.machine != w.nowhere and suits(w, batch, batch.machine):
                length = length_of(w, batch.machine, batch.leader)
                if (length > batch.length) != (stage == 1):
                    continue
                was_course = batch.course
                dress(w, b)
                late = batch.unload + length - batch.length - window(w, batch, 1)
                outside = max(window(w, batch, -1) - batch.load, late)
                if length == batch.length and outside <= 0 and (batch.course == was_course or not w.has_setups):
                    continue
                if uniform(w) < 0.5:
                    anchor = uniform(w)
                wanted = batch.start + (batch.length - length if anchor < 0.5 else 0)
                if outside <= length and settle(w, b, wanted, length, uniform(w) < 0.9):
                    continue
            lift(w, b)


@part
def shift(w: Record, b: int) -> None:
    """Move a batch in its line, often so that it starts, ends or is hot where the price changes."""
    batch = w.batches[b]
    step = 1 + below(w, 1 + (4 * batch.length >> below(w, 9)))
    wanted, chance = batch.start + (step if uniform(w) < 0.5 else -step), uniform(w)
    if chance < 0.6:
        heating = w.courses[batch.course].heating
        wanted = _snapped(w, wanted, heating if heating and chance < 0.3 else batch.length)
    elif chance < 0.7:
        wanted = beside(w, batch, 1 if chance < 0.64 else -1)
    settle(w, b, wanted, batch.length, uniform(w) < 0.7)
