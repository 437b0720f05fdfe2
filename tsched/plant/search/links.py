"""The order of work. A walk may break a link, at a penalty that grows while it does.

A link to a job that has no place yet does not count. One to a job that is left out is broken if the other needs it.
"""

import math

from tsched.auto.jit import part
from tsched.plant.search.contents import batch_of
from tsched.plant.search.journal import kept
from tsched.plant.search.state import Batch, State, is_placed
from tsched.plant.search.tables import FAR, NONE, Link, Tables


@part
def shortfall(tables: Tables, link: Link, earlier: Batch, later: Batch) -> int:
    """Return by how much the batch of a link's later job is loaded too soon, or starts too late."""
    if is_placed(tables, earlier) and is_placed(tables, later):
        too_late = later.start - earlier.start - earlier.length - link.max_lag
        return max(earlier.unload + link.min_lag - later.load, too_late, 0)
    if is_placed(tables, later):
        missing, batch = tables.jobs[link.earlier], earlier
    elif is_placed(tables, earlier) and link.max_lag < FAR:
        missing, batch = tables.jobs[link.later], later
    else:
        return 0
    return missing.shortest if batch.machine == tables.nowhere and missing.skip_cost < math.inf else 0


@part
def shortfall_in(state: State, batch: Batch, j: int) -> int:
    """Return the most by which job j would break a link if it joined a placed batch."""
    tables, most = state.tables, 0
    for place in range(tables.jobs[j].first_link, tables.jobs[j].end_link):
        link = tables.links[tables.job_links[place]]
        earlier = batch if link.earlier == j else batch_of(state, link.earlier)
        later = batch if link.later == j else batch_of(state, link.later)
        if _is_heeded(state, link.earlier + link.later - j):
            most = max(most, shortfall(tables, link, earlier, later))
    return most


@part
def _is_heeded(state: State, k: int) -> bool:
    has_moved = state.plan.members[k].stamp == state.journal.stamp
    return is_placed(state.tables, batch_of(state, k)) and (has_moved or not state.move.heeds_only_moved)


@part
def within_links(state: State, batch: Batch, time: int, side: int) -> int:
    """Return a batch's earliest loading (side -1) or latest unloading (side 1), narrowed to what its links allow."""
    tables, j = state.tables, batch.first_job
    while j != NONE:
        for place in range(tables.jobs[j].first_link, tables.jobs[j].end_link):
            link = tables.links[tables.job_links[place]]
            k = link.earlier if side < 0 else link.later
            other = batch_of(state, k)
            # A batch in the same line gets pushed along, which keeps a link that has no lag.
            gives_way = other.machine == batch.machine and not other.is_pinned and link.min_lag == 0
            if k != j and _is_heeded(state, k) and not gives_way:
                time = max(time, other.unload + link.min_lag) if side < 0 else min(time, other.load - link.min_lag)
        j = state.plan.members[j].next
    return time


@part
def within_lags(state: State, batch: Batch, length: int, start: int, side: int) -> int:
    """Return the earliest (side -1) or the latest start (side 1), narrowed to what the greatest lags allow."""
    tables, j = state.tables, batch.first_job if state.move.heeds_links else NONE
    while j != NONE:
        for place in range(tables.jobs[j].first_link, tables.jobs[j].end_link):
            link = tables.links[tables.job_links[place]]
            k = link.later if side < 0 else link.earlier
            other = batch_of(state, k)
            if k != j and _is_heeded(state, k):
                soonest, latest = other.start - link.max_lag - length, other.start + other.length + link.max_lag
                start = max(start, soonest) if side < 0 else min(start, latest)
        j = state.plan.members[j].next
    return start


@part
def reprice_links(state: State, batch: Batch) -> float:
    """Return by how much the move raises the penalties on the links of a touched batch."""
    tables, batches, members = state.tables, state.plan.batches, state.plan.members
    rise, j = 0.0, batch.first_job
    while j != NONE:
        for place in range(tables.jobs[j].first_link, tables.jobs[j].end_link):
            number = tables.job_links[place]
            link = tables.links[number]
            earlier, later = members[link.earlier], members[link.later]
            # A link between two touched batches counts once.
            if link.earlier == j or batches[earlier.batch].stamp != state.journal.stamp:
                now = shortfall(tables, link, batches[earlier.batch], batches[later.batch])
                was = shortfall(tables, link, kept(state, earlier.kept_batch), kept(state, later.kept_batch))
                more = (now > 0) - (was > 0)
                rise += state.penalties.link_weights[number] * (now - was + more * state.penalties.link_offset)
                state.move.change.broken_links += more
        j = members[j].next
    return rise
