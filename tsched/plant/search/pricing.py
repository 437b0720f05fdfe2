"""What a move costs: the touched batches, the links of their jobs, and the intervals that they draw in."""

import math

from tsched.auto.jit import part
from tsched.plant.search.calendar import has_allowed_times
from tsched.plant.search.contents import emptiness
from tsched.plant.search.links import reprice_links
from tsched.plant.search.phases import free_from, phase_end, phase_rate
from tsched.plant.search.profiles import redraw
from tsched.plant.search.state import FOLLOWS, FORBIDDEN, IDLES, TURNS_ON, Batch, State
from tsched.plant.search.tables import NONE, Machine, Tables

# Nobody wants to load early or unload late for nothing. A time unit of that has a penalty, and a cost that only
# decides between plans that are otherwise as cheap. Both are shares of what a time unit of running costs.
_WAITING_PENALTY, _WAITING_COST = 0.01, 1e-8


@part
def run_cost(state: State, batch: Batch) -> float:
    """Return what a batch's phases and late jobs cost."""
    if state.settings.is_packing:
        return float(batch.length)
    tables, cost, begin, unload = state.tables, 0.0, batch.start, batch.unload
    programme = tables.programmes[batch.programme]
    for place in range(programme.first_phase, programme.end_phase):
        end = phase_end(tables, batch, place, begin)
        cost += phase_rate(tables, batch, place, end - begin) * (tables.paid[end] - tables.paid[begin])
        begin = end
    j = batch.first_job if state.settings.prices_lateness else NONE
    while j != NONE:
        job = tables.jobs[j]
        if unload > job.due:
            cost += job.late_fee + job.late_cost * (unload - job.due)
        j = state.plan.members[j].next
    return cost


@part
def turn_on_cost(tables: Tables, machine: Machine, start: int) -> float:
    begin = max(start - machine.warm_up, 0)
    return machine.turn_on_energy * (tables.paid[max(start, begin + 1)] - tables.paid[begin]) / max(machine.warm_up, 1)


@part
def price(state: State, batch: Batch) -> None:
    """Price a batch on a machine with the wait before it, and see whether it breaks a rule of its line."""
    tables, previous = state.tables, state.plan.batches[batch.previous]
    machine, earliest = tables.machines[batch.machine], 0 if batch.is_pinned else tables.now
    free = batch.free_since = free_from(tables, previous)
    can_turn_on = batch.start - machine.warm_up >= max(free, earliest)
    must_turn_on = (previous.length == 0 and not machine.is_hot) or (
        machine.is_cold and free < tables.now <= batch.start
    )
    batch.is_broken = (
        batch.load - batch.setup_time < max(previous.unload, earliest)
        or batch.load < batch.release
        or batch.unload > batch.deadline
        or (must_turn_on and not can_turn_on)
        # Each start is chosen among the allowed ones, but a new neighbour can bring a longer set-up, and
        # the choice knows nothing of a lead, a lag or a pickup.
        or (batch.setup_time + batch.lead + batch.lag + batch.pickup > 0 and not has_allowed_times(tables, batch))
    )
    if batch.is_broken and max(batch.unload, free) > tables.horizon:
        return
    batch.wait, cost = FOLLOWS, 0.0
    if must_turn_on or free < batch.start:
        batch.wait, cost = TURNS_ON, turn_on_cost(tables, machine, batch.start)
        if not must_turn_on:
            idling = machine.idle_rate * (tables.paid[batch.start] - tables.paid[free])
            if idling < cost - tables.idling_margin or not can_turn_on:
                batch.wait, cost = IDLES, idling
    batch.cost = batch.setup_time if state.settings.is_packing else cost + batch.setup_cost
    waiting = state.settings.running_cost * (batch.lead + batch.lag)
    batch.cost += run_cost(state, batch) + _WAITING_COST * waiting
    batch.penalty = _WAITING_PENALTY * waiting


@part
def _price_nowhere(state: State, batch: Batch, was_nowhere: bool) -> None:
    """A job that may be left out pays for that. One that must run has a penalty, and so has its batch."""
    members, must_run, j = state.plan.members, False, batch.first_job
    while j != NONE:
        cost = state.tables.jobs[j].skip_cost
        if cost == math.inf:
            must_run = True
            batch.penalty += members[j].urgency
        elif not state.settings.is_packing:
            batch.cost += cost
        j = members[j].next
    if must_run:
        has_time = batch.release + batch.length <= batch.deadline
        batch.penalty += state.penalties.nowhere * batch.length if has_time or was_nowhere else FORBIDDEN


@part
def reprice(state: State) -> float:
    """Price the touched batches, and return by how much the move raises the cost and the penalties."""
    tables, change, rebate = state.tables, state.move.change, state.penalties.rebate
    rise, b = 0.0, state.journal.first_touched
    while b != NONE:
        batch, was = state.plan.batches[b], state.journal.saved[b]
        batch.cost = batch.penalty = batch.emptiness = 0.0
        batch.is_broken = False
        if batch.first_job != NONE and batch.machine == tables.nowhere:
            _price_nowhere(state, batch, was.machine == tables.nowhere)
        elif batch.first_job != NONE:
            price(state, batch)
            if rebate:
                batch.emptiness = emptiness(state, batch)
        change.cost += batch.cost - was.cost
        change.broken_batches += batch.is_broken - was.is_broken
        rise += batch.penalty - was.penalty - rebate * (batch.emptiness - was.emptiness)
        if len(tables.links):
            rise += reprice_links(state, batch)
        b = batch.next_touched
    # Drawing takes longest, and only the first pricing is kept with more broken batches than before.
    if len(state.profiles.intervals) and (change.broken_batches <= 0 or state.journal.stamp == 1):
        b = state.journal.first_touched
        while b != NONE:
            redraw(state, b)
            b = state.plan.batches[b].next_touched
    rise += change.cost + state.move.penalty
    return rise if change.broken_batches == 0 else FORBIDDEN * change.broken_batches
