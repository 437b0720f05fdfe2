"""Moves that change which jobs share a batch. Each lists the batches that it changed in `scratch`, and counts them."""

from tsched.auto.jit import part
from tsched.plant.search.line import length_of, window
from tsched.plant.search.placing import any_machine, last_before, suits
from tsched.plant.search.pricing import NEVER
from tsched.plant.search.records import FAR, NONE, Record, below, touch, uniform

MOST_BATCHES = 10
MOST_JOBS = 96
# A job that is left over looks at so many other batches. Failing that, the move is mostly given up: with one batch
# more than before it is almost never kept.
_LOOKS, _GIVING_UP = 10, 0.85


@part
def empty(w: Record, batch: Record) -> int:
    """Empty a touched batch, and return the first of the jobs that it had."""
    first: int = batch.first
    batch.first = batch.leader = NONE
    batch.size, batch.area, batch.release, batch.deadline, batch.refilled = 0.0, 0.0, 0, w.limit, 1
    batch.soft = batch.longest = FAR
    return first


@part
def _add(w: Record, b: int, j: int) -> None:
    batch, job = w.batches[b], w.jobs[j]
    job.next, job.batch, batch.first = batch.first, b, j
    batch.size += job.size
    batch.area += job.size * job.duration
    batch.release, batch.deadline = max(batch.release, job.release), min(batch.deadline, job.deadline)
    batch.soft, batch.longest = min(batch.soft, job.soft), min(batch.longest, job.longest)
    if batch.leader == NONE or job.duration > w.jobs[batch.leader].duration:
        batch.leader = j


@part
def refill(w: Record, b: int, j: int, without: int) -> None:
    """Add the jobs of a list to a batch, but for one."""
    while j != NONE:
        following = w.jobs[j].next
        if j != without:
            _add(w, b, j)
        j = following


@part
def any_job(w: Record, batch: Record) -> int:
    count, j = 0, batch.first
    while j != NONE:
        count, j = count + 1, w.jobs[j].next
    j = batch.first
    for _ in range(below(w, count)):
        j = w.jobs[j].next
    return int(j)


@part
def _companion(w: Record, j: int) -> int:
    """Return a job of another batch that could share one with job j; NONE if a few draws find none."""
    job = w.jobs[j]
    for _ in range(6):
        order, step = below(w, 2), 1 + below(w, 4 << below(w, 6))
        place = w.related[(2 + order) * w.job_count + j] + (step if uniform(w) < 0.5 else -step)
        if 0 <= place < w.free_jobs:
            k: int = w.related[order * w.job_count + place]
            other = w.jobs[k]
            overlap = max(job.release, other.release) < min(job.deadline, other.deadline)
            alike = other.family == job.family and max(job.duration, other.duration) <= min(job.longest, other.longest)
            if alike and other.batch != job.batch and overlap:
                return k
    return NONE


@part
def exchange(w: Record, b: int, j: int) -> int:
    """Move job j to another batch, in return for one of its jobs if there is no room."""
    jobs, k = w.jobs, _companion(w, j)
    if k == NONE:
        return 0
    c = jobs[k].batch
    one, other = w.batches[b], w.batches[c]
    room = w.machines[other.machine].capacity - other.size
    if jobs[j].size <= room and uniform(w) < 0.7:
        k = NONE
    elif not one.size - w.machines[one.machine].capacity <= jobs[j].size - jobs[k].size <= room:
        return 0
    touch(w, b)
    touch(w, c)
    refill(w, b, empty(w, one), j)
    refill(w, c, empty(w, other), k)
    _add(w, c, j)
    if k != NONE:
        _add(w, b, k)
    w.scratch[0], w.scratch[1] = b, c
    too_long = jobs[other.leader].duration > other.longest or (k != NONE and jobs[one.leader].duration > one.longest)
    return 0 if too_long else 2


@part
def swap(w: Record, b: int) -> int:
    """Let two batches take each other's place."""
    one = w.batches[b]
    c = one.after
    if one.machine == w.nowhere or uniform(w) < 0.8:
        release = max(window(w, one, -1), w.now)
        c = last_before(w, any_machine(w, one.leader), release + below(w, max(window(w, one, 1) - release, 0)))
        c = w.batches[c].after if uniform(w) < 0.5 else c
    other = w.batches[c]
    if c == b or other.fixed or not suits(w, one, other.machine):
        return 0
    touch(w, b)
    touch(w, c)
    first = empty(w, one)
    refill(w, b, empty(w, other), NONE)
    refill(w, c, first, NONE)
    w.scratch[0], w.scratch[1] = b, c
    return 2


@part
def _fresh(w: Record, j: int, start: int) -> int:
    """Return an empty batch in no line, meant for a random machine that may run job j."""
    passed = 0
    while w.batches[w.cursor].machine != NONE or w.batches[w.cursor].stamp == w.stamp:
        passed += 1
        if passed > w.top - w.first_slot:
            w.cursor, w.top = w.top, w.top + 1
        else:
            w.cursor = w.cursor + 1 if w.cursor + 1 < w.top else w.first_slot
    batch = w.batches[w.cursor]
    touch(w, w.cursor)
    empty(w, batch)
    batch.start, batch.length, batch.host = start, 0, any_machine(w, j)
    return int(w.cursor)


@part
def _take_jobs(w: Record, count: int) -> int:
    """Take jobs from the listed batches and count them. List them next, the longest, largest or bulkiest first."""
    jobs, scratch = w.jobs, w.scratch
    taken, order = 0, uniform(w)
    blur = 0.0 if uniform(w) < 0.5 else uniform(w)
    for k in range(count):
        batch = w.batches[scratch[k]]
        share, room = 1.0 if uniform(w) < (0.4 if k else 0.6) else 0.5 * uniform(w), w.machines[batch.host].capacity
        longest = jobs[batch.leader].duration if uniform(w) < 0.2 else NONE
        j = empty(w, batch)
        while j != NONE:
            job, following = jobs[j], jobs[j].next
            if taken < MOST_JOBS and (job.duration == longest or uniform(w) < share):
                area = job.duration * job.size
                key = job.duration + 1e-3 * job.size / room if order < 0.5 else job.size if order < 0.75 else area
                job.key = key * (1 + blur * uniform(w))
                place = MOST_BATCHES + taken
                while place > MOST_BATCHES and jobs[scratch[place - 1]].key < job.key:
                    scratch[place] = scratch[place - 1]
                    place -= 1
                scratch[place] = j
                taken += 1
            else:
                _add(w, scratch[k], j)
            j = following
    return taken


@part
def _waiting(w: Record, j: int, batch: Record) -> int:
    """Return by how much a batch's present time breaks the order of work for job j."""
    most = 0
    for k in range(w.jobs[j].first_link, w.jobs[j].last_link):
        link = w.links[w.job_links[k]]
        other = w.batches[w.jobs[link.before if link.after == j else link.after].batch]
        if 0 <= other.machine < w.nowhere:
            most = max(most, other.unload - batch.load if link.after == j else batch.unload - other.load)
    return most


@part
def _best_batch(w: Record, count: int, j: int, keep_lengths: bool) -> int:
    """Return the listed batch in which a job seems to cost least; NONE if it fits none."""
    job = w.jobs[j]
    best, chosen = NEVER, NONE
    for k in range(count):
        batch = w.batches[w.scratch[k]]
        room = w.machines[batch.host].capacity
        if batch.size + job.size > room or job.duration > batch.longest or w.barred[job.barred + batch.host]:
            continue
        if batch.leader != NONE and w.jobs[batch.leader].duration > job.longest:
            continue
        own, had = length_of(w, batch.host, j), 0 if batch.leader == NONE else length_of(w, batch.host, batch.leader)
        length, release, deadline = max(own, had), max(batch.release, job.release), min(batch.deadline, job.deadline)
        due = min(job.deadline, job.soft) if w.heeds_due else job.deadline
        if release + length > (min(deadline, due, batch.soft) if w.heeds_due else deadline) or uniform(w) < 0.03:
            continue
        if keep_lengths:
            had = max(had, batch.length) if batch.machine != NONE else length
        cost = max(length - had, 0) + 0.3 * uniform(w) * (max(length, had) - own + 1) * job.size / room
        if batch.machine == w.nowhere:
            cost += 2 * length
        elif batch.machine != NONE:
            outside = max(job.release - batch.load, batch.start + length - due, _waiting(w, j, batch))
            cost += min(outside, length)
        if cost < best:
            best, chosen = cost, w.scratch[k]
    return chosen


@part
def _with_room(w: Record, j: int) -> int:
    """Return an unlisted batch that may have room for job j; NONE if a few draws find none."""
    job = w.jobs[j]
    for _ in range(_LOOKS):
        k = _companion(w, j)
        if k != NONE:
            c: int = w.jobs[k].batch
            batch = w.batches[c]
            has_room = batch.refilled == 0 and batch.size + job.size <= w.machines[batch.machine].capacity
            if has_room and batch.release < job.deadline and job.release < batch.deadline:
                touch(w, c)
                batch.host, batch.refilled = batch.machine, 1
                return c
    return NONE


@part
def repack(w: Record, b: int) -> int:
    """Take jobs from a few related batches and put each back greedily, into a new batch if it must be."""
    scratch, count, c = w.scratch, 0, b
    for _ in range(2 + below(w, 4)):
        batch = w.batches[c]
        if batch.refilled == 0:
            touch(w, c)
            other = any_machine(w, batch.leader)
            is_larger = w.machines[other].capacity > w.machines[batch.machine].capacity
            batch.host, batch.refilled = other if is_larger and uniform(w) < 0.1 else batch.machine, 1
            scratch[count] = c
            count += 1
        k = _companion(w, any_job(w, w.batches[scratch[below(w, count)]]))
        c = b if k == NONE else w.jobs[k].batch
    taken = _take_jobs(w, count)
    keep_lengths, split = uniform(w) < 0.5, below(w, taken) if uniform(w) < 0.15 else NONE
    for k in range(taken):
        j = scratch[MOST_BATCHES + k]
        c = NONE if k == split else _best_batch(w, count, j, keep_lengths)
        if c == NONE and k != split and count < MOST_BATCHES:
            scratch[count] = _with_room(w, j)
            if scratch[count] != NONE:
                count += 1
                c = _best_batch(w, count, j, keep_lengths)
            if c == NONE and w.batches[b].machine != w.nowhere and uniform(w) < _GIVING_UP:
                return 0
        if c == NONE:
            if count == MOST_BATCHES:
                return 0
            c = scratch[count] = _fresh(w, j, w.batches[w.jobs[j].kept_batch].start)
            count += 1
        _add(w, c, j)
    return count
