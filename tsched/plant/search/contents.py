"""The jobs of a batch, and the machines that can run them."""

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
def is_barred(tables: Tables, m: int, j: int) -> bool:
    return tables.has_barred_jobs and m != tables.nowhere and not tables.allowed[j * tables.nowhere + m]


@part
def _fits_other_measures(state: State, batch: Batch, m: int, joining: int) -> bool:
    tables = state.tables
    for measure in range(1, tables.measures):
        size, j = 0.0 if joining == NONE else tables.sizes[joining * tables.measures + measure], batch.first_job
        while j != NONE:
            size, j = size + tables.sizes[j * tables.measures + measure], state.plan.members[j].next
        if size > tables.capacities[m * tables.measures + measure]:
            return False
    return True


@part
def has_room(state: State, batch: Batch, m: int, joining: int) -> bool:
    """Say whether a machine holds a batch and one more job, or NONE, in every measure."""
    tables = state.tables
    size = batch.size if joining == NONE else batch.size + tables.jobs[joining].size
    if size > tables.machines[m].capacity:
        return False
    return tables.measures == 1 or _fits_other_measures(state, batch, m, joining)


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
