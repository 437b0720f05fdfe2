"""What a move costs: the touched batches, the links of their jobs, and the intervals that they draw in."""

from tsched.auto.jit import part
from tsched.plant.search.calendar import has_allowed_start
from tsched.plant.search.contents import emptiness
from tsched.plant.search.links import reprice_links
from tsched.plant.search.meter import redraw, reprice_intervals
from tsched.plant.search.state import FOLLOWS, FORBIDDEN, IDLES, TURNS_ON, Batch, State
from tsched.plant.search.tables import NONE, Machine, Tables


@part
def run_cost(state: State, batch: Batch, number: int, start: int, length: int, unload: int) -> float:
    """Return what a batch's phases and late jobs cost under the programme with this number."""
    if state.settings.is_packing:
        return float(length)
    tables, cost = state.tables, 0.0
    programme = tables.programmes[number]
    for place in range(programme.first_phase, programme.end_phase):
        phase = tables.phases[place]
        end = start + (length - programme.ramp_time if place == programme.hold_phase else phase.duration)
        cost += phase.rate * (tables.paid[end] - tables.paid[start])
        start = end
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
    free = batch.previous_end = previous.start + previous.length
    can_turn_on = batch.start - machine.warm_up >= max(free, earliest)
    must_turn_on = previous.length == 0 or (machine.is_cold and free < tables.now <= batch.start)
    batch.is_broken = (
        batch.load - batch.setup_time < max(previous.unload, earliest)
        or batch.load < batch.release
        or batch.unload > batch.deadline
        or (must_turn_on and not can_turn_on)
        # Each start is chosen among the allowed ones, but a new neighbour can bring a longer set-up.
        or (batch.setup_time > 0 and not has_allowed_start(tables, batch))
    )
    if batch.is_broken and batch.unload > tables.horizon:
        return
    batch.wait, cost = FOLLOWS, 0.0
    if must_turn_on or free < batch.start:
        batch.wait, cost = TURNS_ON, turn_on_cost(tables, machine, batch.start)
        if not must_turn_on:
            idling = machine.idle_rate * (tables.paid[batch.start] - tables.paid[free])
            if idling < cost - tables.idling_margin or not can_turn_on:
                batch.wait, cost = IDLES, idling
    batch.cost = batch.setup_time if state.settings.is_packing else cost + batch.setup_cost
    batch.cost += run_cost(state, batch, batch.programme, batch.start, batch.length, batch.unload)


@part
def _nowhere_penalty(state: State, batch: Batch) -> float:
    members = state.plan.members
    penalty, j = state.penalties.nowhere * batch.length, batch.first_job
    while j != NONE:
        penalty, j = penalty + members[j].urgency, members[j].next
    return penalty


@part
def reprice(state: State) -> float:
    """Price the touched batches, and return by how much the move raises the cost and the penalties."""
    tables, change, rebate = state.tables, state.move.change, state.penalties.rebate
    change.cost = 0.0
    change.broken_batches = change.broken_links = change.overloaded_intervals = 0
    rise, b = 0.0, state.journal.first_touched
    while b != NONE:
        batch, was = state.plan.batches[b], state.journal.saved[b]
        batch.cost = batch.penalty = batch.emptiness = 0.0
        batch.is_broken = False
        if batch.first_job != NONE and batch.machine == tables.nowhere:
            has_time = batch.release + batch.length <= batch.deadline
            batch.penalty = _nowhere_penalty(state, batch) if has_time or was.penalty else FORBIDDEN
        elif batch.first_job != NONE:
            price(state, batch)
            if rebate:
                batch.emptiness = emptiness(state, batch)
        change.cost += batch.cost - was.cost
        change.broken_batches += batch.is_broken - was.is_broken
        rise += batch.penalty - was.penalty - rebate * (batch.emptiness - was.emptiness)
        if len(tables.links):
            rise += reprice_links(state, batch)
        if len(state.meter.intervals):
            redraw(state, b)
        b = batch.next_touched
    # The intervals' prices include what own power saves, which they then also add to the change.
    rise += change.cost
    rise += reprice_intervals(state)
    return rise if change.broken_batches == 0 else FORBIDDEN * change.broken_batches
