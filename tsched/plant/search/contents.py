"""The jobs of a batch, and the machines that can run them."""

import math

from tsched.auto.jit import part
from tsched.plant.search.state import Batch, State, below
from tsched.plant.search.tables import FAR, NONE, Tables


@part
def empty(state: State, batch: Batch) -> int:
    """Empty a touched batch, and return the first of the jobs that it had."""
    first = batch.first_job
    batch.first_job = batch.leader = NONE
    batch.size = batch.area = 0.0
    batch.release, batch.deadline, batch.is_refilled = 0, state.plan.limit, True
    batch.met_due = batch.max_duration = FAR
    batch.pickup, batch.jobs_choose_handling = 0, False
    return first


@part
def add_job(state: State, b: int, j: int) -> None:
    jobs = state.tables.jobs
    batch, job, member = state.plan.batches[b], jobs[j], state.plan.members[j]
    member.next, member.batch, batch.first_job = batch.first_job, b, j
    batch.size += job.size
    batch.area += job.size * job.duration
    batch.release, batch.deadline = max(batch.release, job.release), min(batch.deadline, job.deadline)
    batch.met_due, batch.max_duration = min(batch.met_due, member.met_due), min(batch.max_duration, job.max_duration)
    batch.pickup = max(batch.pickup, job.pickup)
    batch.jobs_choose_handling |= job.chooses_handling
    if batch.leader == NONE or job.duration > jobs[batch.leader].duration:
        batch.leader = j


@part
def add_jobs(state: State, b: int, j: int, without: int) -> None:
    """Add the list that begins with job j to a batch, but for one job."""
    while j != NONE:
        following = state.plan.members[j].next
        if j != without:
            add_job(state, b, j)
        j = following


@part
def batch_of(state: State, j: int) -> Batch:
    return state.plan.batches[state.plan.members[j].batch]


@part
def any_job(state: State, batch: Batch) -> int:
    members, count, j = state.plan.members, 0, batch.first_job
    while j != NONE:
        count, j = count + 1, members[j].next
    j = batch.first_job
    for _ in range(below(state, count)):
        j = members[j].next
    return j


@part
def any_machine(state: State, j: int) -> int:
    job = state.tables.jobs[j]
    return state.tables.options[job.first_option + below(state, job.option_count)]


@part
def length_of(tables: Tables, m: int, j: int) -> int:
    """Return how long a batch that job j leads lasts on a machine."""
    return tables.jobs[j].shortest if m == tables.nowhere else tables.lengths[j * tables.nowhere + m]


@part
def batch_length(state: State, batch: Batch, m: int) -> int:
    """Return how long a batch lasts on a machine, where another job than its leader may be the longest."""
    tables = state.tables
    length, j = length_of(tables, m, batch.leader), batch.first_job if len(tables.durations) else NONE
    while j != NONE:
        length, j = max(length, length_of(tables, m, j)), state.plan.members[j].next
    return length


@part
def skip_cost(state: State, batch: Batch) -> float:
    """Return what it costs to leave out a batch; infinite if one of its jobs must run."""
    cost, j = 0.0, batch.first_job
    while j != NONE and cost < math.inf:
        cost, j = cost + state.tables.jobs[j].skip_cost, state.plan.members[j].next
    return cost


@part
def ranges_meet(tables: Tables, j: int, k: int) -> bool:
    for column in range(tables.ranges):
        one, other = j * tables.ranges + column, k * tables.ranges + column
        if tables.lows[one] > tables.highs[other] or tables.lows[other] > tables.highs[one]:
            return False
    return True


@part
def is_barred(tables: Tables, m: int, j: int) -> bool:
    return tables.has_barred_jobs and m != tables.nowhere and not tables.allowed[j * tables.nowhere + m]


@part
def _keeps_more_limits(state: State, batch: Batch, m: int, joining: int) -> bool:
    tables, members, first = state.tables, state.plan.members, batch.first_job
    if joining != NONE:
        first = joining
    for measure in range(1, tables.measures):
        size, j = 0.0, first
        while j != NONE:
            size += tables.sizes[j * tables.measures + measure]
            j = batch.first_job if j == joining else members[j].next
        if size > tables.capacities[m * tables.measures + measure]:
            return False
    for column in range(tables.ranges):
        low, high, j = -math.inf, math.inf, first
        while j != NONE:
            low, high = (
                max(low, tables.lows[j * tables.ranges + column]),
                min(high, tables.highs[j * tables.ranges + column]),
            )
            j = batch.first_job if j == joining else members[j].next
        if low > high:
            return False
    longest, most, j = 0, FAR, first if len(tables.durations) and m != tables.nowhere else NONE
    while j != NONE:
        longest, most = max(longest, tables.durations[j * tables.nowhere + m]), min(most, tables.jobs[j].max_duration)
        j = batch.first_job if j == joining else members[j].next
    return longest <= most


@part
def has_room(state: State, batch: Batch, m: int, joining: int) -> bool:
    """Say whether a machine holds a batch and one more job, or NONE, in every measure and with one recipe."""
    tables = state.tables
    size = batch.size if joining == NONE else batch.size + tables.jobs[joining].size
    if size > tables.machines[m].capacity:
        return False
    return not tables.has_more_limits or _keeps_more_limits(state, batch, m, joining)


@part
def can_run(state: State, batch: Batch, m: int) -> bool:
    """Say whether a machine holds a batch's jobs and may run them."""
    j = batch.first_job if state.tables.has_barred_jobs else NONE
    while j != NONE and not is_barred(state.tables, m, j):
        j = state.plan.members[j].next
    return j == NONE and has_room(state, batch, m, NONE)


@part
def emptiness(state: State, batch: Batch) -> float:
    """Return a placed batch's time, times the square of the share of capacity x time that its jobs leave unused."""
    tables = state.tables
    leader = tables.jobs[batch.leader]
    if leader.runs_alone:
        return 0.0
    used = batch.area / (tables.machines[batch.machine].capacity * leader.duration)
    for measure in range(1, tables.measures):
        area, j = 0.0, batch.first_job
        while j != NONE:
            area += tables.sizes[j * tables.measures + measure] * tables.jobs[j].duration
            j = state.plan.members[j].next
        used = max(used, area / (tables.capacities[batch.machine * tables.measures + measure] * leader.duration))
    return (leader.duration + tables.programmes[batch.programme].ramp_time) * (1 - used) * (1 - used)
