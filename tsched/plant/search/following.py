"""Take an order's other steps along with the one that a move has moved."""

from tsched.auto.jit import part
from tsched.plant.search.contents import add_job, add_jobs, any_machine, batch_length, batch_of, empty
from tsched.plant.search.filling import MOST_BATCHES, MOST_JOBS, fetch, joining_cost, new_batch
from tsched.plant.search.journal import kept, touch
from tsched.plant.search.lines import last_before, relink
from tsched.plant.search.links import shortfall
from tsched.plant.search.state import FORBIDDEN, State, is_placed, uniform
from tsched.plant.search.tables import NONE

# A job looks at so many machines, and at so many batches on each.
_MACHINES, _BATCHES = 3, 4


@part
def _mark_moved(state: State) -> int:
    """Mark and list the jobs whose times have changed since the move began or since the last call. Count them."""
    plan, stamp, count, b = state.plan, state.journal.stamp, 0, state.journal.first_touched
    while b != NONE:
        batch = plan.batches[b]
        j = batch.first_job
        while j != NONE:
            member = plan.members[j]
            was = kept(state, member.kept_batch)
            stays = was.machine == batch.machine and was.start == batch.start and was.unload == batch.unload
            if not stays and member.stamp != stamp and count < MOST_JOBS // 2:
                member.stamp, state.move.jobs[MOST_JOBS - 1 - count] = stamp, j
                count += 1
            j = member.next
        b = batch.next_touched
    return count


@part
def _list_strays(state: State) -> int:
    """List and count the jobs that have stayed behind: they have a broken link to one that has moved."""
    tables, members, listed, count = state.tables, state.plan.members, state.move.jobs, 0
    for number in range(_mark_moved(state)):
        j = listed[MOST_JOBS - 1 - number]
        for place in range(tables.jobs[j].first_link, tables.jobs[j].end_link):
            link = tables.links[tables.job_links[place]]
            k = link.earlier + link.later - j
            may_move = members[k].stamp != state.journal.stamp and not batch_of(state, k).is_pinned
            if may_move and shortfall(tables, link, batch_of(state, link.earlier), batch_of(state, link.later)):
                if count == MOST_JOBS // 2:
                    return count
                listed[count], members[k].follows = k, tables.job_links[place]
                count += members[k].listed_at != state.journal.stamp
                members[k].listed_at = state.journal.stamp
    return count


@part
def _refill(state: State, b: int, count: int) -> int:
    """Add a batch to the move's, and return their number."""
    touch(state, b)
    batch, listed = state.plan.batches[b], state.move.batches
    for place in range(count):
        if listed[place] == b:
            return count
    listed[count], batch.is_refilled = b, True
    batch.target = batch.target if batch.machine == NONE else batch.machine
    return count + 1


@part
def _wanted_start(state: State, j: int) -> int:
    """Return about the start, nearest to its own, at which a job keeps the link that it follows."""
    link, start = state.tables.links[state.plan.members[j].follows], batch_of(state, j).start
    if j == link.later:
        other = batch_of(state, link.earlier)
        return min(max(start, other.unload + link.min_lag), other.start + other.length + link.max_lag)
    other, length = batch_of(state, link.later), batch_of(state, j).length
    return max(min(start, other.load - link.min_lag - length), other.start - link.max_lag - length)


@part
def _nearby_batch(state: State, j: int, count: int, wanted: int) -> int:
    """Return the batch that a job had best join, of the move's and a few that run about then; or NONE for a new one."""
    batches, length = state.plan.batches, state.tables.jobs[j].shortest
    best, chosen, b = length * (0.5 + uniform(state)), NONE, NONE
    for number in range(count + _MACHINES * _BATCHES):
        if number < count:
            b = state.move.batches[number]
        elif (number - count) % _BATCHES == 0:
            b = last_before(state, any_machine(state, j), wanted - length // 2)
        elif b >= state.plan.first_slot or b % 2 == 0:
            b = batches[b].next
        batch = batches[b]
        if not batch.is_pinned and batch.machine != state.tables.nowhere:
            cost = joining_cost(state, batch, j, True, 2)
            if batch.machine == NONE and cost < FORBIDDEN:
                cost += abs(batch.start - wanted) * uniform(state)
            if cost < best:
                best, chosen = cost, b
    return chosen


@part
def follow(state: State) -> int:
    """Give the jobs that have stayed behind a batch that suits their links.

    List and count the batches to repair, or return NONE to give up.
    """
    tables, plan, move = state.tables, state.plan, state.move
    strays, count = _list_strays(state), 0
    for number in range(strays):
        j = move.jobs[number]
        b = plan.members[j].batch
        if plan.batches[b].machine == tables.nowhere:
            fetch(state, j)
        elif count < MOST_BATCHES // 2:
            count = _refill(state, b, count)
            add_jobs(state, b, empty(state, plan.batches[b]), j)
        else:
            strays = number
            break
    for number in range(strays):
        j = move.jobs[number]
        link, wanted = tables.links[plan.members[j].follows], _wanted_start(state, j)
        runs = is_placed(tables, batch_of(state, link.earlier + link.later - j))
        if count == MOST_BATCHES:
            return NONE
        b = _nearby_batch(state, j, count, wanted) if runs else NONE
        if b == NONE:
            b = new_batch(state, j)
            plan.batches[b].start = wanted
        if runs:
            count = _refill(state, b, count)
        add_job(state, b, j)
        if not runs:
            relink(state, b, plan.batches[2 * tables.nowhere + 3].previous)
            plan.batches[b].length = batch_length(state, plan.batches[b], tables.nowhere)
    return count
