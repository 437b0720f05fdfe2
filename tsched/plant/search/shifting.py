"""Move batches in time, along one machine's line. `side` is 1 for later and -1 for earlier."""

from tsched.auto.jit import part
from tsched.plant.search.calendar import allowed_start, chooses_handling, first_start, last_end, on_step, set_start
from tsched.plant.search.journal import close_times, note_times, touch
from tsched.plant.search.links import within_lags, within_links
from tsched.plant.search.phases import free_from
from tsched.plant.search.state import Batch, State, below, uniform
from tsched.plant.search.tables import NONE

# A batch pushes or pulls no more than so many others on each side.
CHAIN = 24


@part
def window_edge(state: State, batch: Batch, side: int) -> int:
    """Return the earliest loading or the latest unloading that a batch's jobs allow.

    Due dates and links may be broken at a price, so only some moves heed them.
    """
    move = state.move
    time = batch.release if side < 0 else min(batch.deadline, batch.met_due) if move.heeds_due else batch.deadline
    return within_links(state, batch, time, side) if move.heeds_links else time


@part
def furthest_start(state: State, batch: Batch, side: int) -> int:
    """Return the furthest start on one side that a batch's dates allow."""
    tables = state.tables
    machine, time = tables.machines[batch.machine], window_edge(state, batch, side)
    if side > 0:
        start = last_end(tables, machine, time, batch.lag) - batch.length
    else:
        previous = state.plan.batches[batch.previous]
        start = first_start(tables, machine, max(time, tables.now + batch.setup_time), batch.lead)
        if (previous.length == 0 and not machine.is_hot) or (
            machine.is_cold and free_from(tables, previous) < tables.now
        ):
            start = max(start, tables.now + machine.warm_up)
    return within_lags(state, batch, batch.length, start, side) if tables.has_max_lags else start


@part
def start_beside(state: State, batch: Batch, side: int) -> int:
    """Return the start at which a batch is as close to its neighbour on one side as it may be, the step aside."""
    tables, batches = state.tables, state.plan.batches
    machine = tables.machines[batch.machine]
    if side < 0:
        return first_start(tables, machine, batches[batch.previous].unload + batch.setup_time, batch.lead)
    following = batches[batch.next]
    return last_end(tables, machine, following.load - following.setup_time, batch.lag) - batch.length


@part
def _move_to(state: State, b: int, start: int) -> None:
    note_times(state, b)
    set_start(state.tables, state.plan.batches[b], start)


@part
def _push(state: State, b: int, side: int, most: int) -> int:
    """Push the batches on one side out of the way. Return the one that cannot make enough room; NONE if all can."""
    tables, batches = state.tables, state.plan.batches
    for steps in range(most + 1):
        b = batches[b].next if side > 0 else batches[b].previous
        other = batches[b]
        time = start_beside(state, other, -side)
        if side * (other.start - time) >= 0:
            # The next batch may have a new set-up, for which its own start has no room.
            if steps or side < 0 or other.is_pinned or not other.setup_time:
                return NONE
            time = other.start
        if other.is_pinned or steps == most:
            return b
        machine = tables.machines[other.machine]
        time = allowed_start(tables, machine, other.setup_time, other.length, time, side)
        if time == other.start:
            return NONE
        furthest = furthest_start(state, other, side)
        if side * (time - furthest) > 0:
            time = allowed_start(tables, machine, other.setup_time, other.length, furthest, -side)
            if side * (time - other.start) > 0:
                _move_to(state, b, time)
            return b
        _move_to(state, b, time)
    return NONE


@part
def _pull(state: State, b: int, edge: int, side: int) -> None:
    """Pull along the batches on one side that were as close to the batch's old `edge` as the step allows."""
    tables, batches = state.tables, state.plan.batches
    machine = tables.machines[batches[b].machine]
    for _ in range(CHAIN):
        b = batches[b].next if side > 0 else batches[b].previous
        other = batches[b]
        gap = other.load - other.setup_time - edge if side > 0 else edge - other.unload
        if other.is_pinned or gap >= machine.step:
            return
        time = start_beside(state, other, -side)
        if side * (other.start - time) <= 0:
            return
        furthest = furthest_start(state, other, -side)
        time = max(time, furthest) if side > 0 else min(time, furthest)
        time = allowed_start(tables, machine, other.setup_time, other.length, time, side)
        if side * (other.start - time) <= 0:
            return
        edge = other.unload if side > 0 else other.load - other.setup_time
        _move_to(state, b, time)


@part
def retime(state: State, b: int, wanted: int, length: int, pull: bool) -> bool:
    """Give a batch a length, and a start as near to `wanted` as its line allows. Change nothing if there is none."""
    tables, batch = state.tables, state.plan.batches[b]
    machine = tables.machines[batch.machine]
    touch(state, b)
    was_length, was_begin, was_unload = batch.length, batch.load - batch.setup_time, batch.unload
    batch.length = length
    first, last = furthest_start(state, batch, -1), furthest_start(state, batch, 1)
    wanted = max(min(wanted, last), first)
    start = allowed_start(tables, machine, batch.setup_time, length, wanted, 1)
    if start != wanted:
        sooner = allowed_start(tables, machine, batch.setup_time, length, wanted, -1)
        if start > last or (sooner >= first and wanted - sooner <= start - wanted):
            start = sooner
    fits = first <= start <= last
    if fits:
        _move_to(state, b, start)
    # Each loop takes both sides in turn. Written out twice, its code would take longer to compile.
    side = 1
    while fits and side >= -1:
        # A batch that cannot give way pushes back.
        stop = _push(state, b, side, CHAIN)
        fits = stop == NONE or _push(state, stop, -side, 2 * CHAIN + 1) == NONE
        side -= 2
    while fits and pull and side < 1:
        side += 2
        _pull(state, b, was_unload if side > 0 else was_begin, side)
    close_times(state, fits)
    if not fits:
        batch.length = was_length
    return fits


@part
def shift(state: State, b: int) -> None:
    """The move that shifts a batch in its line, often so that it starts, ends or is hot where the price changes."""
    tables, batch = state.tables, state.plan.batches[b]
    step = tables.machines[batch.machine].step
    distance = step + below(state, 1 + (4 * batch.length >> below(state, 9)))
    wanted, chance = batch.start + (distance if uniform(state) < 0.5 else -distance), uniform(state)
    if chance < 0.6:
        heating = tables.programmes[batch.programme].heating_time
        offset = 0 if uniform(state) >= 0.5 else heating if heating and chance < 0.3 else batch.length
        wanted = int(tables.next_edge[max(min(wanted + offset, tables.horizon), 0)]) - offset
    elif chance < 0.7:
        side = 1 if chance < 0.64 else -1
        wanted = on_step(step, start_beside(state, batch, side), -side)
    retime(state, b, wanted, batch.length, uniform(state) < 0.7)


@part
def rehandle(state: State, b: int) -> bool:
    """The move that loads a batch sooner or unloads it later than it could be, or undoes that. It may be pinned."""
    tables, batch = state.tables, state.plan.batches[b]
    if not chooses_handling(tables, batch):
        return False
    touch(state, b)
    machine, chance, loads = tables.machines[batch.machine], uniform(state), uniform(state) < 0.5
    was, task = (batch.lead, machine.loading) if loads else (batch.lag, machine.unloading)
    # Mostly it waits for one or two others to be handled.
    distance = task * (1 + below(state, 2) * below(state, 3))
    if chance > 0.7 or task == 0:
        distance = tables.grain * (1 + below(state, (4 * batch.length >> below(state, 7)) // tables.grain + 1))
    time = 0 if was and chance < 0.3 else max(was + (-distance if was and uniform(state) < 0.5 else distance), 0)
    batch.lead, batch.lag = (time, batch.lag) if loads else (batch.lead, time)
    if batch.is_pinned:
        touch(state, batch.next)
        set_start(tables, batch, batch.start)
        return True
    # Either its run stays where it is, or its handling does.
    moved = 0 if uniform(state) < 0.7 else time - was if loads else was - time
    return retime(state, b, batch.start + moved, batch.length, False)
