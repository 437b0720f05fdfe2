"""The annealing kernel: propose a move, price it, and keep or undo it."""

import math

from tsched.auto.jit import kernel, part
from tsched.model import Ints
from tsched.plant.search.calendar import fit
from tsched.plant.search.filling import any_job, empty, exchange, refill, repack, swap
from tsched.plant.search.line import dress, length_of, put
from tsched.plant.search.memory import copy_row
from tsched.plant.search.meter import close_cells, review_cells
from tsched.plant.search.placing import any_machine, last_before, lift, refit, shift, suits
from tsched.plant.search.pricing import NEVER, disorder, reprice
from tsched.plant.search.records import FAR, NONE, Record, below, kept, open_walk, touch, uniform

# The running shares of the moves. The rest repack.
_SHIFT, _CLEAR, _SWAP, _EXCHANGE = 0.07, 0.16, 0.27, 0.42
# In a focused walk, this share of the moves begins in the focus, and the others are so much cooler.
_IN_FOCUS, _OUT_OF_FOCUS = 0.8, 0.15


@part
def _end_move(w: Record, keep: bool) -> None:
    b = w.touched
    while b != NONE:
        batch = w.batches[b]
        following, has_other_jobs = batch.touched, batch.refilled
        has_other_date = b == w.favoured
        if not keep:
            copy_row(batch, w.batches[b + w.slots])
        if has_other_jobs or (w.has_due and (keep or has_other_date)):
            batch.soft, j = FAR, batch.first
            while j != NONE:
                job = w.jobs[j]
                job.next = job.kept_next = job.next if keep else job.kept_next
                job.soft = job.due if batch.unload <= job.due and batch.machine != w.nowhere else FAR
                batch.soft = min(batch.soft, job.soft)
                job.batch, job.kept_batch, j = b, b, job.next
        batch.refilled, b = 0, following
    if keep:
        w.cost += w.trial_cost
        w.broken += w.trial_broken
        w.disordered += w.trial_disordered
        w.overloaded += w.trial_overloaded
    close_cells(w, keep)
    w.touched = w.favoured = NONE
    w.stamp += 1


@part
def _keep_best(w: Record) -> None:
    """Copy the plan as it was before the present move."""
    w.best_cost, w.kept_at = w.cost + w.peak_cost, w.stamp
    for j in range(w.job_count):
        b = w.jobs[j].kept_batch
        batch = kept(w, b)
        w.best[4 * j], w.best[4 * j + 1] = b, batch.machine
        w.best[4 * j + 2], w.best[4 * j + 3] = batch.start, batch.length


@part
def _clear(w: Record, b: int) -> int:
    """Lift a batch, and at times a few more that run about then; list and count them."""
    batch, count = w.batches[b], 0
    time, length = batch.start + batch.length // 2, batch.length
    for _ in range(1 if batch.machine == w.nowhere or uniform(w) < 0.8 else 2 + below(w, 3)):
        if not w.batches[b].fixed:
            lift(w, b)
            w.scratch[count] = b
            count += 1
        m = below(w, w.nowhere) if uniform(w) < 0.5 else any_machine(w, batch.leader)
        b = last_before(w, m, time - length + below(w, 3 * length))
    return count


@part
def _propose(w: Record, b: int) -> bool:
    batch = w.batches[b]
    j = any_job(w, batch)
    job = w.jobs[j]
    w.heeds_order = w.link_count > 0 and uniform(w) < 0.7
    w.heeds_due = w.has_due and uniform(w) < 0.6
    if w.heeds_due and job.soft != job.due and max(job.release, w.now) + job.shortest <= job.due and uniform(w) < 0.3:
        # Try to have a late job on time. The end of the move sets this right again.
        touch(w, b)
        w.favoured, job.soft, batch.soft = b, job.due, min(batch.soft, job.due)
    chance = uniform(w) * (_SWAP if job.alone else 1.0)
    if chance < _SHIFT and batch.machine != w.nowhere:
        shift(w, b)
        return True
    if chance < _CLEAR:
        count = _clear(w, b)
    else:
        count = swap(w, b) if chance < _SWAP else exchange(w, b, j) if chance < _EXCHANGE else repack(w, b)
    refit(w, count)
    return count > 0


@part
def _urge(w: Record) -> int:
    """Return one of the batches that have been nowhere the longest, and make it dearer to leave its jobs there."""
    b: int = w.batches[2 * w.nowhere].after
    for _ in range(below(w, 4)):
        if w.batches[w.batches[b].after].first != NONE:
            b = w.batches[b].after
    batch = w.batches[b]
    j = batch.first
    while j != NONE:
        job = w.jobs[j]
        rise = w.urging * job.size * job.shortest + (1e-4 * job.urgency if job.urgency < w.most_urgency else 0.0)
        job.urgency += rise
        batch.fine += rise
        j = job.next
    return b


@part
def _choose(w: Record, all_placed: bool) -> int:
    """Return a batch to move; while some are nowhere, mostly one of those or one that is in their way."""
    chance = uniform(w)
    if not all_placed and chance < 0.7:
        b = _urge(w)
        if chance < 0.3:
            return b
        batch = w.batches[b]
        time = batch.release - batch.length + below(w, batch.deadline - batch.release + 2 * batch.length)
        b = last_before(w, any_machine(w, batch.leader), time)
    else:
        b = w.first_slot + below(w, w.top - w.first_slot)
    if w.batches[b].first == NONE or w.batches[b].fixed or uniform(w) < 0.3:
        b = w.jobs[w.related[below(w, w.free_jobs)]].batch
    return b


@part
def _review(w: Record) -> None:
    """Raise the penalty of each link and interval that is broken, and let the others sink."""
    w.reviewed_at = w.stamp
    for k in range(w.link_count):
        link = w.links[k]
        is_broken = disorder(w, w.batches[w.jobs[link.before].batch], w.batches[w.jobs[link.after].batch]) > 0
        link.weight = min(max(link.weight * (w.growth if is_broken else w.decay), w.link_weight), 1e6 * w.link_weight)
    review_cells(w)


@part
def _begin(w: Record) -> None:
    """Work out all that follows from each batch's jobs, machine and start. Mark those that cannot stay."""
    for b in range(w.first_slot, w.top):
        batch = w.batches[b]
        if batch.first != NONE:
            # Before this move it was nowhere at all, so that its links are counted.
            m, batch.machine = batch.machine, NONE
            touch(w, b)
            batch.machine = batch.host = m
            refill(w, b, empty(w, batch), NONE)
            batch.length = length_of(w, m, batch.leader)
            put(w, b, batch.start)
            w.noted = 0
    for b in range(w.first_slot, w.top):
        if w.batches[b].first != NONE:
            dress(w, b)
    reprice(w)
    _end_move(w, True)
    for b in range(w.first_slot, w.top):
        batch = w.batches[b]
        if batch.first != NONE and batch.machine != w.nowhere and not batch.broken:
            is_open = fit(w, w.machines[batch.machine], batch.setup, batch.length, batch.start, 1) == batch.start
            batch.broken = not (is_open and suits(w, batch, batch.machine))
            w.broken += batch.broken


@kernel
def walk(memory: Ints, moves: int) -> None:
    """Try so many moves at the walk's temperature. The first call prices every batch."""
    w = open_walk(memory)
    if w.stamp == 1:
        _begin(w)
    for move in range(moves + 1):
        if w.stamp - w.reviewed_at >= w.review_every:
            _review(w)
        all_placed = w.batches[2 * w.nowhere].after == 2 * w.nowhere + 1
        is_valid = all_placed and w.broken + w.disordered + w.overloaded == 0
        is_best = is_valid and w.cost + w.peak_cost < w.best_cost
        is_last = move == moves or w.free_jobs == 0 or (is_valid and w.stop_if_placed)
        rise, temperature = NEVER, w.temperature
        if not is_last:
            if w.focused and all_placed and uniform(w) < _IN_FOCUS:
                b = w.jobs[w.focus[below(w, w.focused)]].batch
            else:
                b, temperature = _choose(w, all_placed), temperature * (_OUT_OF_FOCUS if w.focused else 1.0)
            rise = reprice(w) if _propose(w, b) else NEVER
        keep = rise <= 0 or (rise < 20 * temperature and uniform(w) < math.exp(-rise / temperature))
        # Copying takes as long as many moves, so it is done only on leaving a best plan, and not too often.
        leaves = w.trial_cost > 0 or w.charge_count > 0 or w.trial_disordered + w.trial_overloaded > 0 or rise > 0
        if is_best and (is_last or (keep and leaves and w.stamp - w.kept_at > w.job_count // 8)):
            _keep_best(w)
        if is_last:
            return
        _end_move(w, keep)
