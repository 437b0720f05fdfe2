"""Remember the plan as it was before the present move, to undo the move or to keep a best plan."""

from tsched.auto.jit import part
from tsched.plant.search.state import Batch, State
from tsched.plant.search.tables import FAR, NONE


@part
def touch(state: State, b: int) -> None:
    """Call before changing a batch, or the end of the one before it."""
    batch, journal = state.plan.batches[b], state.journal
    if batch.stamp != journal.stamp:
        journal.saved[b] = batch
        batch.stamp = journal.stamp
        batch.next_touched = journal.first_touched
        journal.first_touched = b


@part
def kept(state: State, b: int) -> Batch:
    """Return a batch as it was before the present move."""
    batch = state.plan.batches[b]
    return state.journal.saved[b] if batch.stamp == state.journal.stamp else batch


@part
def note_times(state: State, b: int) -> None:
    """Call in place of `touch` before changing only a batch's times. `close_times` must follow."""
    batch, journal = state.plan.batches[b], state.journal
    old = journal.old_times[journal.old_time_count]
    old.batch, old.start, old.load, old.unload = b, batch.start, batch.load, batch.unload
    journal.old_time_count += 1


@part
def close_times(state: State, keep: bool) -> None:
    """Touch the batches whose times were noted, as if that had come first; or move them back."""
    batches, journal = state.plan.batches, state.journal
    count, journal.old_time_count = journal.old_time_count, 0
    for place in range(count):
        old = journal.old_times[place if keep else count - 1 - place]
        batch = batches[old.batch]
        if keep:
            if batch.stamp == journal.stamp:
                continue
            touch(state, old.batch)
            batch = journal.saved[old.batch]
        batch.start, batch.load, batch.unload = old.start, old.load, old.unload
    for place in range(count if keep else 0):
        touch(state, batches[journal.old_times[place].batch].next)


@part
def close_batches(state: State, keep: bool) -> None:
    """Keep or undo what the move did to batches and their jobs, and see anew which of those meet their due dates."""
    tables, plan, journal = state.tables, state.plan, state.journal
    b = journal.first_touched
    while b != NONE:
        batch = plan.batches[b]
        following, was_refilled = batch.next_touched, batch.is_refilled
        if not keep:
            plan.batches[b] = journal.saved[b]
        if was_refilled or (state.settings.prices_lateness and (keep or b == state.move.hurried_batch)):
            batch.met_due, j = FAR, batch.first_job
            while j != NONE:
                member, due = plan.members[j], tables.jobs[j].due
                member.next = member.kept_next = member.next if keep else member.kept_next
                member.met_due = due if batch.unload <= due and batch.machine != tables.nowhere else FAR
                batch.met_due = min(batch.met_due, member.met_due)
                member.batch, member.kept_batch, j = b, b, member.next
        batch.is_refilled, b = False, following
    journal.first_touched = NONE


@part
def keep_best(state: State, cost: float) -> None:
    """Copy the plan as it was before the present move."""
    best, members = state.best, state.plan.members
    best.cost, best.stamp = cost, state.journal.stamp
    for j in range(len(members)):
        b = members[j].kept_batch
        batch, copy = kept(state, b), best.placements[j]
        copy.batch, copy.machine, copy.start, copy.length = b, batch.machine, batch.start, batch.length
        copy.load, copy.unload = batch.load, batch.unload
