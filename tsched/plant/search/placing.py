"""Take batches from their lines, and find them a machine and a time."""

import math

from tsched.auto.jit import part
from tsched.plant.search.calendar import allowed_start, chooses_handling, first_start, last_end, on_step, set_start
from tsched.plant.search.contents import any_machine, batch_length, can_run, skip_cost
from tsched.plant.search.journal import kept
from tsched.plant.search.lines import last_before, programme_of, relink, setup_between, update_programme
from tsched.plant.search.links import within_lags
from tsched.plant.search.pricing import run_cost, turn_on_cost
from tsched.plant.search.profiles import QUOTE, draw_run, redraw
from tsched.plant.search.shifting import retime, start_beside, window_edge
from tsched.plant.search.state import FORBIDDEN, Batch, State, below, is_placed, uniform
from tsched.plant.search.tables import FAR, NONE


@part
def _remove(state: State, b: int) -> None:
    """Take a batch from its line. The batches that were next to it may close the gap from one side."""
    batches = state.plan.batches
    batch = batches[b]
    was_placed, left, right = is_placed(state.tables, batch), batches[batch.previous], batches[batch.next]
    was_setup = right.setup_time
    relink(state, b, NONE)
    if not was_placed:
        return
    if len(state.profiles.intervals):
        redraw(state, b)
    machine, chance = state.tables.machines[right.machine], uniform(state)
    step = machine.step
    if not right.is_pinned:
        closes = chance < 0.4 and right.load - was_setup - batch.unload < step
        if closes or right.setup_time > was_setup or (left.is_pinned and machine.warm_up):
            wanted = max(start_beside(state, right, -1), batch.start - batch.setup_time) if closes else right.start
            retime(state, batch.next, on_step(step, wanted, 1), right.length, closes)
    if 0.4 <= chance < 0.8 and not left.is_pinned and batch.load - batch.setup_time - left.unload < step:
        wanted = min(start_beside(state, left, 1), batch.start + batch.length - left.length)
        retime(state, batch.previous, on_step(step, wanted, -1), left.length, True)


@part
def remove_some(state: State, b: int) -> int:
    """The move that takes out a batch, and at times a few more that run about then. It lists and counts them."""
    batches, nowhere, count = state.plan.batches, state.tables.nowhere, 0
    batch = batches[b]
    time, length = batch.start + batch.length // 2, batch.length
    for _ in range(1 if batch.machine == nowhere or uniform(state) < 0.8 else 2 + below(state, 3)):
        if not batches[b].is_pinned:
            _remove(state, b)
            state.move.batches[count] = b
            count += 1
        m = below(state, nowhere) if uniform(state) < 0.5 else any_machine(state, batch.leader)
        b = last_before(state, m, time - length + below(state, 3 * length))
    return count


@part
def _evict(state: State, batch: Batch, start: int, length: int, place: int) -> bool:
    """Take out the neighbour that is more in a batch's way, if the move may, and list it at a place."""
    batches, move = state.plan.batches, state.move
    left, right = batches[batch.previous], batches[batch.next]
    is_left = left.unload + batch.setup_time - start > start + length + right.setup_time - right.load
    c = batch.previous if is_left else batch.next
    if move.evictions == 0 or batches[c].is_pinned:
        return False
    relink(state, c, NONE)
    if len(state.profiles.intervals):
        redraw(state, c)
    move.evictions, move.batches[place] = move.evictions - 1, c
    return True


@part
def _insert(state: State, b: int, count: int) -> int:
    """Put a batch that is in no line in the most promising of a few random places, or else nowhere.

    Those that it evicts are listed after the move's `count` batches. Return the new count.
    """
    tables, settings, batches = state.tables, state.settings, state.plan.batches
    batch = batches[b]
    best, best_previous, best_start, was_start = FORBIDDEN, NONE, 0, batch.start
    batch.lead = batch.lag = batch.setup_time = 0
    skipping = skip_cost(state, batch) if tables.has_optional_jobs else math.inf
    if skipping < math.inf:
        # At times it is left out, or run, whatever that seems to cost.
        chance = uniform(state)
        best = -FORBIDDEN if chance < 0.3 or settings.is_packing else skipping if chance < 0.7 else best
    # What each time unit is taken to cost by which neighbours would have to be pushed.
    crowding = 2 * settings.running_cost * uniform(state)
    tries, stays_near = 1 + below(state, 8), uniform(state) < 0.25
    release, deadline = max(window_edge(state, batch, -1), tables.now), window_edge(state, batch, 1)
    for _ in range(3 * tries if best > -FORBIDDEN else 0):
        # Draw a machine and an allowed start.
        m = any_machine(state, batch.leader)
        if not can_run(state, batch, m):
            continue
        machine, length = tables.machines[m], batch_length(state, batch, m)
        first, last = first_start(tables, machine, release, 0), last_end(tables, machine, deadline, 0) - length
        if tables.has_max_lags:
            first, last = within_lags(state, batch, length, first, -1), within_lags(state, batch, length, last, 1)
        if last < first:
            continue
        drawn = first + below(state, last - first + 1)
        if stays_near:
            drawn = max(min(was_start + below(state, 4 * length) - 2 * length, last), first)
        side = 1 if uniform(state) < 0.5 else -1
        for _ in range(2):
            start, side = allowed_start(tables, machine, 0, length, drawn, side), -side
            if first <= start <= last:
                break
        if not first <= start <= last:
            continue

        # Find the starts from `soonest` to `latest` that would push no neighbour, and try to take one of them.
        previous, programme = last_before(state, m, start + length // 2), programme_of(tables, machine, batch.leader)
        left = batches[previous]
        right = batches[left.next]
        free, taken, cost = left.unload, right.load, 0.0
        if tables.has_setups:
            setup = setup_between(tables, machine, left.programme, programme)
            free, cost = free + setup.duration, setup.cost
            if right.length:
                setup = setup_between(tables, machine, programme, right.programme)
                taken, cost = taken - setup.duration, cost + setup.cost - right.setup_cost
            if settings.is_packing:
                cost = free - left.unload + right.load - taken - right.setup_time
        soonest = on_step(machine.step, first_start(tables, machine, free, 0), 1)
        latest = on_step(machine.step, last_end(tables, machine, taken, 0) - length, -1)
        chance = uniform(state)
        snapped = soonest if chance < 0.3 else latest if chance < 0.6 else max(min(start, latest), soonest)
        if first <= snapped <= last and allowed_start(tables, machine, 0, length, snapped, 1) == snapped:
            start = snapped

        # Estimate what it costs there.
        batch.machine, batch.programme, batch.length = m, programme, length
        set_start(tables, batch, start)
        batch.machine = NONE
        if batch.unload > deadline:
            continue
        cost += crowding * (max(soonest - start, 0) + max(start - latest, 0))
        cost += run_cost(state, batch)
        if soonest < start < latest and not settings.is_packing:
            cost += turn_on_cost(tables, machine, start)
        if len(state.profiles.intervals):
            cost += draw_run(state, batch, QUOTE)
        if cost < best:
            best, best_previous, best_start = cost, previous, start
        tries -= 1
        if tries == 0:
            break
    if best_previous != NONE:
        relink(state, b, best_previous)
        length = batch_length(state, batch, batch.machine)
        while True:
            if retime(state, b, best_start, length, False):
                return count
            if count == len(state.move.batches) or not _evict(state, batch, best_start, length, count):
                break
            count += 1
    relink(state, b, batches[2 * tables.nowhere + (1 if skipping == math.inf else 3)].previous)
    batch.start, batch.length = was_start, batch_length(state, batch, tables.nowhere)
    return count


@part
def repair(state: State, count: int) -> None:
    """Give the first `count` of the move's batches, which have other jobs or no line, their lengths and places."""
    tables, batches, listed = state.tables, state.plan.batches, state.move.batches
    # Below 0.5, a batch whose length changes keeps its end, and else its start.
    anchor = uniform(state)
    # Batches that vanish or shrink make room first. Then come those that grow, and last those that must move.
    for stage in range(2):
        for place in range(count):
            b = listed[place]
            batch = batches[b]
            if batch.machine == NONE:
                continue
            if batch.first_job != NONE and batch.machine != tables.nowhere and can_run(state, batch, batch.machine):
                length = batch_length(state, batch, batch.machine)
                if (length > batch.length) != (stage == 1):
                    continue
                was_programme = batch.programme
                update_programme(state, b)
                late = batch.unload + length - batch.length - window_edge(state, batch, 1)
                outside = max(window_edge(state, batch, -1) - batch.load, late)
                if tables.has_max_lags:
                    first = within_lags(state, batch, length, batch.start, -1)
                    outside = max(outside, first - within_lags(state, batch, length, batch.start, 1))
                has_same_setups = batch.programme == was_programme or not tables.has_setups
                has_same_handling = batch.pickup == kept(state, b).pickup
                if batch.lead + batch.lag and not chooses_handling(tables, batch):
                    batch.lead, batch.lag, has_same_handling = 0, 0, False
                if length == batch.length and outside <= 0 and has_same_setups and has_same_handling:
                    continue
                if uniform(state) < 0.5:
                    anchor = uniform(state)
                wanted = batch.start + (batch.length - length if anchor < 0.5 else 0)
                if outside <= length and retime(state, b, wanted, length, uniform(state) < 0.9):
                    continue
            _remove(state, b)
    place, given = 0, count
    while place < count:
        b = listed[place]
        batch = batches[b]
        if batch.machine == NONE and batch.first_job != NONE:
            count = _insert(state, b, count)
            if place >= given and batch.machine == tables.nowhere and state.move.heeds_due and batch.met_due < FAR:
                # It was evicted, and gets another try in which it may be late.
                batch.met_due, state.move.evictions = FAR, 0
                relink(state, b, NONE)
                continue
        place += 1
