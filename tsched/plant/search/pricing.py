"""What a move costs: the touched batches, the links of their jobs, and the intervals that they draw in."""

from tsched.auto.jit import part
from tsched.plant.search.calendar import fit
from tsched.plant.search.line import must_turn_on
from tsched.plant.search.meter import redraw, reprice_cells
from tsched.plant.search.records import FOLLOWS, IDLES, NONE, TURNS_ON, Record, kept

NEVER = 1e300


@part
def run_cost(w: Record, batch: Record, course: Record, start: int, length: int, unload: int) -> float:
    """Return what a batch's phases and late jobs cost."""
    if w.flat:
        return float(length)
    cost = 0.0
    for k in range(course.first_phase, course.last_phase):
        end = start + (length - course.extra if k == course.hold_phase else w.phases[k].duration)
        cost += w.phases[k].power * (w.paid[end] - w.paid[start])
        start = end
    j = batch.first if w.has_due else NONE
    while j != NONE:
        job = w.jobs[j]
        if unload > job.due:
            cost += job.late_fee + job.late_cost * (unload - job.due)
        j = job.next
    return cost


@part
def turn_on_cost(w: Record, machine: Record, start: int) -> float:
    begin = max(start - machine.warm_up, 0)
    return float(machine.turn_on * (w.paid[max(start, begin + 1)] - w.paid[begin]) / max(machine.warm_up, 1))


@part
def price(w: Record, batch: Record) -> None:
    """Price a batch on a machine with the wait before it, and see whether it breaks a rule of its line."""
    machine, before = w.machines[batch.machine], w.batches[batch.before]
    earliest = 0 if batch.fixed else w.now
    batch.free = before.start + before.length
    can_turn_on, must = batch.start - machine.warm_up >= max(batch.free, earliest), must_turn_on(w, batch)
    batch.broken = (
        batch.load - batch.setup < max(before.unload, earliest)
        or batch.load < batch.release
        or batch.unload > batch.deadline
        or (must and not can_turn_on)
        or (batch.setup > 0 and fit(w, machine, batch.setup, batch.length, batch.start, 1) != batch.start)
    )
    if batch.broken and batch.unload > w.horizon:
        return
    batch.wait, cost = FOLLOWS, 0.0
    if must or batch.free < batch.start:
        batch.wait, cost = TURNS_ON, turn_on_cost(w, machine, batch.start)
        idling = 0.0 if must else machine.idle * (w.paid[batch.start] - w.paid[batch.free])
        if not must and (idling < cost - w.tie or not can_turn_on):
            batch.wait, cost = IDLES, idling
    batch.cost = batch.setup if w.flat else cost + batch.setup_cost
    batch.cost += run_cost(w, batch, w.courses[batch.course], batch.start, batch.length, batch.unload)


@part
def _hollow(w: Record, batch: Record) -> float:
    leader = w.jobs[batch.leader]
    unused = 1 - batch.area / (w.machines[batch.machine].capacity * leader.duration)
    return 0.0 if leader.alone else float((leader.duration + w.courses[batch.course].extra) * unused * unused)


@part
def _fine(w: Record, batch: Record) -> float:
    fine, j = w.penalty * batch.length, batch.first
    while j != NONE:
        fine, j = fine + w.jobs[j].urgency, w.jobs[j].next
    return float(fine)


@part
def disorder(w: Record, before: Record, after: Record) -> int:
    """Return by how much a batch is loaded too soon after another."""
    are_placed = 0 <= before.machine < w.nowhere and 0 <= after.machine < w.nowhere
    return int(max(before.unload - after.load, 0)) if are_placed else 0


@part
def _reprice_links(w: Record, batch: Record) -> float:
    rise, j = 0.0, batch.first
    while j != NONE:
        job = w.jobs[j]
        for k in range(job.first_link, job.last_link):
            link = w.links[w.job_links[k]]
            before, after = w.jobs[link.before], w.jobs[link.after]
            # A link between two touched batches counts once.
            if link.before == j or w.batches[before.batch].stamp != w.stamp:
                now = disorder(w, w.batches[before.batch], w.batches[after.batch])
                was = disorder(w, kept(w, before.kept_batch), kept(w, after.kept_batch))
                more = int(now > 0) - int(was > 0)
                rise += link.weight * (now - was + more * w.link_step)
                w.trial_disordered += more
        j = job.next
    return rise


@part
def reprice(w: Record) -> float:
    """Price the touched batches, and return by how much the cost has risen, penalties included."""
    rise, b = 0.0, w.touched
    w.trial_cost, w.trial_broken, w.trial_disordered, w.trial_overloaded = 0.0, 0, 0, 0
    while b != NONE:
        batch, was = w.batches[b], w.batches[b + w.slots]
        batch.cost, batch.fine, batch.hollow, batch.broken = 0.0, 0.0, 0.0, 0
        if batch.first != NONE and batch.machine == w.nowhere:
            batch.fine = _fine(w, batch) if batch.release + batch.length <= batch.deadline or was.fine else NEVER
        elif batch.first != NONE:
            price(w, batch)
            batch.hollow = _hollow(w, batch)
        w.trial_cost += batch.cost - was.cost
        w.trial_broken += batch.broken - was.broken
        rise += batch.fine - was.fine - w.rebate * (batch.hollow - was.hollow)
        if w.link_count:
            rise += _reprice_links(w, batch)
        if w.cell_count:
            redraw(w, b)
        b = batch.touched
    rise += w.trial_cost
    rise += reprice_cells(w)
    return rise if w.trial_broken == 0 else float(NEVER * w.trial_broken)
