"""The annealing kernel: propose a move, price it, and keep or undo it."""

import math

from tsched.auto.jit import kernel, part
from tsched.plant.search.calendar import has_allowed_times, set_start
from tsched.plant.search.contents import (
    add_jobs,
    any_job,
    any_machine,
    batch_length,
    batch_of,
    can_run,
    emptiness,
    empty,
)
from tsched.plant.search.filling import exchange, gather, repack, rescue, swap
from tsched.plant.search.following import follow
from tsched.plant.search.journal import close_batches, keep_best, touch
from tsched.plant.search.lines import last_before, update_programme
from tsched.plant.search.links import shortfall
from tsched.plant.search.placing import remove_some, repair
from tsched.plant.search.pricing import reprice
from tsched.plant.search.profiles import close_draws, level_peaks
from tsched.plant.search.shifting import rehandle, shift
from tsched.plant.search.state import FORBIDDEN, State, below, is_placed, open_state, uniform
from tsched.plant.search.tables import NONE

# The running shares of the moves. The rest repack.
_SHIFT, _REMOVE, _SWAP, _EXCHANGE = 0.07, 0.16, 0.27, 0.42
# The share of the moves that change a batch's handling, where any may choose it.
_REHANDLE = 0.08
# The share of those that fill a batch with jobs that are left out, where any may be.
_GATHER = 0.2
# The share of a late job's moves that try to have it on time, and of those that open a batch for it.
_HURRY, _RESCUE = 0.5, 0.5
# All those, and this share of the other moves, may take so many batches out of their way.
_EVICTING, _EVICTIONS = 0.2, 3
# Where there are links, this share of the moves keeps them. The others mostly take the linked jobs along, in so many
# rounds at most.
_HEEDING, _FOLLOWING, ROUNDS = 0.45, 0.8, 6
# In a focused walk, this share of the moves begins in the focus, and the others are so much cooler.
_IN_FOCUS, _OUT_OF_FOCUS = 0.8, 0.15
# At each review, the weight of a broken rule grows by this factor, up to so many times its least.
_GROWTH, _MOST_WEIGHT = 1.05, 1e6


@part
def _end_move(state: State, keep: bool) -> None:
    close_batches(state, keep)
    close_draws(state.profiles, keep)
    totals, change = state.plan.totals, state.move.change
    if keep:
        totals.cost += change.cost
        totals.broken_batches += change.broken_batches
        totals.broken_links += change.broken_links
        totals.overloaded_intervals += change.overloaded_intervals
    change.cost = state.move.penalty = 0.0
    change.broken_batches = change.broken_links = change.overloaded_intervals = 0
    state.move.hurried_batch = NONE
    state.journal.stamp += 1


@part
def _all_placed(state: State) -> bool:
    return state.plan.batches[2 * state.tables.nowhere].next == 2 * state.tables.nowhere + 1


@part
def _propose(state: State, b: int, is_strict: bool) -> bool:
    """Make a random move that begins with a batch, and say whether it is worth pricing.

    One that `is_strict` is not if it leaves a job without a place.
    """
    tables, move, batch = state.tables, state.move, state.plan.batches[b]
    j = any_job(state, batch)
    job, member = tables.jobs[j], state.plan.members[j]
    move.heeds_links = len(tables.links) > 0 and uniform(state) < _HEEDING
    follows = len(tables.links) > 0 and not move.heeds_links and uniform(state) < _FOLLOWING
    # No job has moved yet, so this move is blind to the links.
    move.heeds_only_moved = follows
    move.heeds_due = state.settings.prices_lateness and uniform(state) < 0.6
    if tables.has_chosen_handling and uniform(state) < _REHANDLE:
        b = state.plan.members[below(state, len(tables.jobs))].batch
        return is_placed(tables, state.plan.batches[b]) and rehandle(state, b)
    is_late = move.heeds_due and member.met_due != job.due
    hurries = is_late and max(job.release, tables.now) + job.shortest <= job.due and uniform(state) < _HURRY
    move.evictions = _EVICTIONS if hurries or uniform(state) < _EVICTING else 0
    if hurries:
        # Try to have the job on time. The end of the move sets this right again.
        touch(state, b)
        move.hurried_batch, member.met_due, batch.met_due = b, job.due, min(batch.met_due, job.due)
    chance = uniform(state) * (_SWAP if job.runs_alone else 1.0)
    count = 0
    if hurries and uniform(state) < _RESCUE:
        count = rescue(state, j)
    elif tables.has_optional_jobs and uniform(state) < _GATHER:
        count = gather(state, b)
        if count == 0:
            return False
    elif chance < _SHIFT and batch.machine != tables.nowhere:
        shift(state, b)
    elif chance < _REMOVE:
        count = remove_some(state, b)
    else:
        count = swap(state, b) if chance < _SWAP else exchange(state, b, j) if chance < _EXCHANGE else repack(state, b)
        if count == 0:
            return False
    for rounds in range(ROUNDS + 1):
        repair(state, count)
        if is_strict and not _all_placed(state):
            return False
        count = follow(state) if follows and rounds < ROUNDS else 0
        if count <= 0:
            break
        move.heeds_links, move.heeds_only_moved = True, uniform(state) < 0.4
    return count != NONE


@part
def _urge_unplaced(state: State) -> int:
    """Return one of the batches that have been nowhere the longest, and make it dearer to leave its jobs there."""
    batches, penalties = state.plan.batches, state.penalties
    b = batches[2 * state.tables.nowhere].next
    for _ in range(below(state, 4)):
        if batches[batches[b].next].first_job != NONE:
            b = batches[b].next
    j = batches[b].first_job
    while j != NONE:
        job, member = state.tables.jobs[j], state.plan.members[j]
        growth = 1e-4 * member.urgency if member.urgency < penalties.most_urgency else 0.0
        rise = penalties.urgency_step * job.size * job.shortest + growth if job.skip_cost == math.inf else 0.0
        member.urgency += rise
        batches[b].penalty += rise
        j = member.next
    return b


@part
def _choose_batch(state: State, all_placed: bool) -> int:
    """Return a batch to move; while some are nowhere, mostly one of those or one that is in their way."""
    plan, chance = state.plan, uniform(state)
    if not all_placed and chance < 0.7:
        b = _urge_unplaced(state)
        if chance < 0.3:
            return b
        batch = plan.batches[b]
        time = batch.release - batch.length + below(state, batch.deadline - batch.release + 2 * batch.length)
        b = last_before(state, any_machine(state, batch.leader), time)
    else:
        b = plan.first_slot + below(state, plan.end_slot - plan.first_slot)
    if plan.batches[b].first_job == NONE or plan.batches[b].is_pinned or uniform(state) < 0.3:
        b = plan.members[state.tables.similar[below(state, state.tables.free_jobs)]].batch
    return b


@part
def _reweighed(weight: float, factor: float, least: float) -> float:
    return min(max(weight * factor, least), _MOST_WEIGHT * least)


@part
def _review_penalties(state: State) -> None:
    """Raise the weight of each link and interval that is broken, and let the others sink."""
    tables, penalties = state.tables, state.penalties
    penalties.reviewed_at, weights = state.journal.stamp, penalties.link_weights
    for number in range(len(weights)):
        link = tables.links[number]
        is_broken = shortfall(tables, link, batch_of(state, link.earlier), batch_of(state, link.later)) > 0
        factor = _GROWTH if is_broken else penalties.decay
        weights[number] = _reweighed(weights[number], factor, penalties.strictness * penalties.least_link_weight)
    # Counting anew keeps rounding from adding up.
    intervals, state.plan.totals.overloaded_intervals = state.profiles.intervals, 0
    for number in range(len(state.profiles.each)):
        profile = state.profiles.each[number]
        for first in range(profile.first, profile.end, profile.block):
            end, overloaded = min(first + profile.block, profile.end), 0
            for i in range(first, end):
                overloaded += intervals[i].use > intervals[i].capacity
            state.plan.totals.overloaded_intervals += overloaded
            weight = _reweighed(
                intervals[first].weight,
                _GROWTH if overloaded else penalties.decay,
                penalties.strictness * profile.least_weight,
            )
            for i in range(first, end):
                intervals[i].weight = weight
    level_peaks(state.profiles, penalties.peak_spread)


@part
def _begin(state: State) -> None:
    """Work out all that follows from each batch's jobs, machine and start. Mark those that cannot stay."""
    tables, plan = state.tables, state.plan
    for b in range(plan.first_slot, plan.end_slot):
        batch = plan.batches[b]
        if batch.first_job != NONE:
            # Before this move it was in no line, so that its links are counted.
            m, batch.machine = batch.machine, NONE
            touch(state, b)
            batch.machine = batch.target = m
            add_jobs(state, b, empty(state, batch), NONE)
            batch.length = batch_length(state, batch, m)
            set_start(tables, batch, batch.start)
    for b in range(plan.first_slot, plan.end_slot):
        if plan.batches[b].first_job != NONE:
            update_programme(state, b)
    reprice(state)
    _end_move(state, True)
    for b in range(plan.first_slot, plan.end_slot):
        batch = plan.batches[b]
        if is_placed(tables, batch) and not batch.is_broken:
            batch.is_broken = not (has_allowed_times(tables, batch) and can_run(state, batch, batch.machine))
            plan.totals.broken_batches += batch.is_broken


@kernel
def walk(address: int, moves: int) -> None:
    """Try so many moves at the settings' temperature. The first call prices every batch."""
    state = open_state(address)
    tables, plan, journal, settings = state.tables, state.plan, state.journal, state.settings
    totals, change, penalties = plan.totals, state.move.change, state.penalties
    state.best.valid_moves = 0
    if journal.stamp == 1:
        _begin(state)
    # The last call may have had no rebate.
    for b in range(plan.first_slot, plan.end_slot if penalties.rebate else 0):
        if is_placed(tables, plan.batches[b]):
            plan.batches[b].emptiness = emptiness(state, plan.batches[b])
    for move in range(moves + 1):
        if journal.stamp - penalties.reviewed_at >= penalties.review_every:
            _review_penalties(state)
        all_placed = _all_placed(state)
        is_valid = all_placed and totals.broken_batches + totals.broken_links + totals.overloaded_intervals == 0
        state.best.valid_moves += is_valid
        cost = totals.cost + state.profiles.peak_cost
        is_last = move == moves or tables.free_jobs == 0 or (is_valid and settings.stops_when_valid)
        rise, temperature, focused = FORBIDDEN, settings.temperature, len(settings.focus)
        if not is_last:
            if focused and all_placed and uniform(state) < _IN_FOCUS:
                b = plan.members[settings.focus[below(state, focused)]].batch
            else:
                b, temperature = _choose_batch(state, all_placed), temperature * (_OUT_OF_FOCUS if focused else 1.0)
            rise = reprice(state) if _propose(state, b, is_valid and not settings.is_packing) else FORBIDDEN
        keep = rise <= 0 or (rise < 20 * temperature and uniform(state) < math.exp(-rise / temperature))
        if is_valid and cost < state.best.cost:
            # Copying takes as long as many moves, so it is done only on leaving a best plan, and not too often.
            breaks = change.broken_links + change.overloaded_intervals > 0
            may_lose = rise > 0 or change.cost > 0 or breaks or len(state.profiles.peaks) > 0
            if is_last or (keep and may_lose and journal.stamp - state.best.stamp > len(tables.jobs) // 8):
                keep_best(state, cost)
        if is_last:
            return
        _end_move(state, keep)
