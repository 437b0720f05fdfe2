"""Moves that change which jobs share a batch.

Each lists the batches that it changed in the move's `batches`, and returns their number; or 0 to give up.
"""

import math

from tsched.auto.jit import part
from tsched.plant.search.contents import (
    add_job,
    add_jobs,
    any_job,
    any_machine,
    batch_length,
    batch_of,
    can_run,
    empty,
    has_room,
    is_barred,
    length_of,
    ranges_meet,
)
from tsched.plant.search.journal import touch
from tsched.plant.search.lines import last_before, relink
from tsched.plant.search.links import shortfall_in
from tsched.plant.search.shifting import window_edge
from tsched.plant.search.state import FORBIDDEN, Batch, State, below, uniform
from tsched.plant.search.tables import NONE

# A move works on no more than so many.
MOST_BATCHES, MOST_JOBS = 10, 96
# A job that is left over looks at so many other batches. Failing that, the move is mostly given up: with one batch
# more than before it is almost never kept.
_LOOKS, _GIVING_UP = 10, 0.85
# A batch that gathers jobs looks at up to so many.
_GATHERING = 30


@part
def _companion(state: State, j: int) -> int:
    """Return a job of another batch that could share one with job j; NONE if a few draws find none."""
    tables, members = state.tables, state.plan.members
    job = tables.jobs[j]
    for _ in range(6):
        order, distance = below(state, 2) * len(members), 1 + below(state, 4 << below(state, 6))
        place = tables.similar_places[order + j] + (distance if uniform(state) < 0.5 else -distance)
        if 0 <= place < tables.free_jobs:
            k = tables.similar[order + place]
            other = tables.jobs[k]
            dates_meet = max(job.release, other.release) < min(job.deadline, other.deadline)
            durations_suit = max(job.duration, other.duration) <= min(job.max_duration, other.max_duration)
            suits = other.family == job.family and durations_suit and dates_meet and ranges_meet(tables, j, k)
            if suits and members[k].batch != members[j].batch:
                return k
    return NONE


@part
def _is_valid(state: State, batch: Batch) -> bool:
    """Say whether a batch's jobs suit each other's durations, and fit its machine."""
    return state.tables.jobs[batch.leader].duration <= batch.max_duration and has_room(
        state, batch, batch.machine, NONE
    )


@part
def exchange(state: State, b: int, j: int) -> int:
    """Move job j to another batch, in return for one of its jobs if there is no room."""
    jobs, machines, k = state.tables.jobs, state.tables.machines, _companion(state, j)
    if k == NONE:
        return 0
    c = state.plan.members[k].batch
    one, other = state.plan.batches[b], state.plan.batches[c]
    least, most = one.size - machines[one.machine].capacity, machines[other.machine].capacity - other.size
    if has_room(state, other, other.machine, j) and uniform(state) < 0.7:
        k = NONE
    elif not least <= jobs[j].size - jobs[k].size <= most:
        return 0
    touch(state, b)
    touch(state, c)
    add_jobs(state, b, empty(state, one), j)
    add_jobs(state, c, empty(state, other), k)
    add_job(state, c, j)
    state.move.batches[0], state.move.batches[1] = b, c
    if k != NONE:
        add_job(state, b, k)
    return 2 if _is_valid(state, other) and (k == NONE or _is_valid(state, one)) else 0


@part
def swap(state: State, b: int) -> int:
    """Let two batches take each other's place."""
    batches = state.plan.batches
    one = batches[b]
    c = one.next
    if one.machine == state.tables.nowhere or uniform(state) < 0.8:
        m, release = any_machine(state, one.leader), max(window_edge(state, one, -1), state.tables.now)
        c = last_before(state, m, release + below(state, max(window_edge(state, one, 1) - release, 0)))
        c = batches[c].next if uniform(state) < 0.5 else c
    other = batches[c]
    if c == b or other.is_pinned or not can_run(state, one, other.machine):
        return 0
    touch(state, b)
    touch(state, c)
    first = empty(state, one)
    add_jobs(state, b, empty(state, other), NONE)
    add_jobs(state, c, first, NONE)
    state.move.batches[0], state.move.batches[1] = b, c
    return 2


@part
def new_batch(state: State, j: int) -> int:
    """Return an empty batch in no line, meant for a random machine that may run job j, and for about its old time."""
    plan = state.plan
    batches, b, passed = plan.batches, plan.slot_cursor, 0
    start = batches[plan.members[j].kept_batch].start
    while batches[b].machine != NONE or batches[b].stamp == state.journal.stamp:
        passed += 1
        if passed > plan.end_slot - plan.first_slot:
            b, plan.end_slot = plan.end_slot, plan.end_slot + 1
        else:
            b = b + 1 if b + 1 < plan.end_slot else plan.first_slot
    plan.slot_cursor, batch = b, batches[b]
    touch(state, b)
    empty(state, batch)
    batch.start, batch.length, batch.target = start, 0, any_machine(state, j)
    return b


@part
def _take_jobs(state: State, count: int) -> int:
    """Take jobs from the listed batches. List them, the longest, largest or bulkiest first, and count them."""
    jobs, members, listed = state.tables.jobs, state.plan.members, state.move.jobs
    taken, order = 0, uniform(state)
    noise = 0.0 if uniform(state) < 0.5 else uniform(state)
    for number in range(count):
        b = state.move.batches[number]
        batch = state.plan.batches[b]
        share = 1.0 if uniform(state) < (0.4 if number else 0.6) else 0.5 * uniform(state)
        capacity = state.tables.machines[batch.target].capacity
        longest = jobs[batch.leader].duration if uniform(state) < 0.2 else NONE
        j = empty(state, batch)
        while j != NONE:
            job, following = jobs[j], members[j].next
            if taken < MOST_JOBS and (job.duration == longest or uniform(state) < share):
                area = job.duration * job.size
                key = job.duration + 1e-3 * job.size / capacity if order < 0.5 else job.size if order < 0.75 else area
                key = members[j].sort_key = key * (1 + noise * uniform(state)) if noise else key
                place = taken
                while place > 0 and members[listed[place - 1]].sort_key < key:
                    listed[place] = listed[place - 1]
                    place -= 1
                listed[place] = j
                taken += 1
            else:
                add_job(state, b, j)
            j = following
    return taken


@part
def joining_cost(state: State, batch: Batch, j: int, keep_lengths: bool, reach: int) -> float:
    """Return about what a job would cost in a batch, in time units; FORBIDDEN if it does not fit, and at times anyway.

    A batch that would have to move counts as moving by at most `reach` times its length.
    """
    tables, move = state.tables, state.move
    job, m = tables.jobs[j], batch.target if batch.is_refilled else batch.machine
    if batch.size + job.size > tables.machines[m].capacity:
        return FORBIDDEN
    if batch.leader != NONE:
        leader = tables.jobs[batch.leader]
        if leader.family != job.family or leader.duration > job.max_duration:
            return FORBIDDEN
    if job.duration > batch.max_duration or is_barred(tables, m, j) or not has_room(state, batch, m, j):
        return FORBIDDEN
    due = min(job.deadline, state.plan.members[j].met_due) if move.heeds_due else job.deadline
    own, had = length_of(tables, m, j), 0 if batch.leader == NONE else batch_length(state, batch, m)
    length, deadline = max(own, had), min(batch.deadline, batch.met_due) if move.heeds_due else batch.deadline
    if max(batch.release, job.release) + length > min(deadline, due) or uniform(state) < 0.03:
        return FORBIDDEN
    if keep_lengths:
        had = max(had, batch.length) if batch.machine != NONE else length
    # What the batch grows by, and a random part of the room that the job leaves unused above it.
    capacity = tables.machines[m].capacity
    cost = max(length - had, 0) + 0.3 * uniform(state) * (max(length, had) - own + 1) * job.size / capacity
    if batch.machine == tables.nowhere:
        cost += 2 * length
    elif batch.machine != NONE:
        outside = max(job.release - batch.load, batch.start + length - due, shortfall_in(state, batch, j))
        cost += min(outside, reach * length)
    return cost


@part
def _best_batch(state: State, count: int, j: int, keep_lengths: bool) -> int:
    """Return the listed batch in which a job seems to cost least; NONE if it fits none."""
    best, chosen = FORBIDDEN, NONE
    for place in range(count):
        cost = joining_cost(state, state.plan.batches[state.move.batches[place]], j, keep_lengths, 1)
        if cost < best:
            best, chosen = cost, state.move.batches[place]
    return chosen


@part
def _batch_with_room(state: State, j: int) -> int:
    """Return an unlisted batch that may have room for job j; NONE if a few draws find none."""
    job = state.tables.jobs[j]
    for _ in range(_LOOKS):
        k = _companion(state, j)
        if k != NONE:
            c = state.plan.members[k].batch
            batch = state.plan.batches[c]
            dates_meet = batch.release < job.deadline and job.release < batch.deadline
            if not batch.is_refilled and dates_meet and has_room(state, batch, batch.machine, j):
                touch(state, c)
                batch.target, batch.is_refilled = batch.machine, True
                return c
    return NONE


@part
def _list_related(state: State, b: int) -> int:
    """List and count a batch and a few that could share its jobs. At times one is meant for a larger machine."""
    machines, batches, listed = state.tables.machines, state.plan.batches, state.move.batches
    count, c = 0, b
    for _ in range(2 + below(state, 4)):
        batch = batches[c]
        if not batch.is_refilled:
            touch(state, c)
            m = any_machine(state, batch.leader)
            is_larger = machines[m].capacity > machines[batch.machine].capacity
            batch.target, batch.is_refilled = m if is_larger and uniform(state) < 0.1 else batch.machine, True
            listed[count] = c
            count += 1
        k = _companion(state, any_job(state, batches[listed[below(state, count)]]))
        c = b if k == NONE else state.plan.members[k].batch
    return count


@part
def repack(state: State, b: int) -> int:
    """Take jobs from a few related batches and put each back greedily, into a new batch if it must be."""
    listed, count = state.move.batches, _list_related(state, b)
    taken = _take_jobs(state, count)
    keep_lengths = uniform(state) < 0.5
    # At times one job opens a new batch although it need not.
    split = below(state, taken) if uniform(state) < 0.15 else NONE
    for place in range(taken):
        j = state.move.jobs[place]
        c = NONE if place == split else _best_batch(state, count, j, keep_lengths)
        if c == NONE and place != split and count < MOST_BATCHES:
            listed[count] = _batch_with_room(state, j)
            if listed[count] != NONE:
                count += 1
                c = _best_batch(state, count, j, keep_lengths)
            must_run = state.tables.jobs[j].skip_cost == math.inf
            is_left_over = c == NONE and must_run and state.plan.batches[b].machine != state.tables.nowhere
            if is_left_over and uniform(state) < _GIVING_UP:
                return 0
        if c == NONE:
            if count == MOST_BATCHES:
                return 0
            c = listed[count] = new_batch(state, j)
            count += 1
        add_job(state, c, j)
    return count


@part
def fetch(state: State, j: int) -> None:
    """Take a job from its batch, which is nowhere and stays there."""
    b = state.plan.members[j].batch
    batch = state.plan.batches[b]
    touch(state, b)
    add_jobs(state, b, empty(state, batch), j)
    if batch.first_job == NONE:
        relink(state, b, NONE)
    else:
        batch.length = batch_length(state, batch, state.tables.nowhere)


@part
def gather(state: State, b: int) -> int:
    """Fill a batch with jobs that are left out. One that is itself left out may pay only when it is full."""
    tables, batch, count = state.tables, state.plan.batches[b], 0
    touch(state, b)
    batch.is_refilled = True
    batch.target = any_machine(state, batch.leader) if batch.machine == tables.nowhere else batch.machine
    for _ in range(1 + below(state, _GATHERING)):
        j = _companion(state, any_job(state, batch))
        is_left_out = j != NONE and batch_of(state, j).machine == tables.nowhere
        if is_left_out and joining_cost(state, batch, j, False, 1) < FORBIDDEN:
            fetch(state, j)
            add_job(state, b, j)
            count = 1
    state.move.batches[0] = b
    return count


@part
def rescue(state: State, j: int) -> int:
    """Open a batch for a job that is hurried, and for other late ones that could be on time with it.

    One job alone is no match for a full batch that is on time, and whose place it needs.
    """
    batches, members, listed = state.plan.batches, state.plan.members, state.move.batches
    c = listed[0] = new_batch(state, j)
    count, k = 1, j
    for _ in range(1 if state.tables.jobs[j].runs_alone else 1 + below(state, _GATHERING)):
        if k != NONE and count < MOST_BATCHES - state.move.evictions:
            b, met_due, due = members[k].batch, members[k].met_due, state.tables.jobs[k].due
            members[k].met_due = due
            if k == j or (met_due != due and joining_cost(state, batches[c], k, False, 1) < FORBIDDEN):
                touch(state, b)
                listed[count] = b
                count += not batches[b].is_refilled
                add_jobs(state, b, empty(state, batches[b]), k)
                add_job(state, c, k)
            else:
                members[k].met_due = met_due
        k = _companion(state, j)
    return count
