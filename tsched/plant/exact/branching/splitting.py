"""Where the cheapest path breaks a rule or was charged too little, and the split that tells most about that."""

import math

from tsched.auto.jit import part
from tsched.plant.exact.branching.crowding import add_idling, add_move, charge_for, extra, highest
from tsched.plant.exact.branching.state import (
    BEGIN,
    END,
    FAR,
    LOAD,
    MACHINE,
    MOVE,
    NONE,
    SKIP,
    START,
    TRAITS,
    UNLOAD,
    State,
    anchor_of,
    fill,
    has,
    trait_of,
)

# A peak's range is split if the path passes its lower end by this share of what is left to the cutoff, and by this
# share of the bound. Each half is searched anew, which is not worth it for less.
_OF_THE_GAP, _OF_THE_BOUND = 0.25, 0.004
# If the path passes its top by more than so many times its width, it is better to split a job once than in each half.
_NEAR = 2.0
# In `by_cell`, so many cells from the beginning: one step's use, the path's, and by how much each cell is too cheap.
_OWN, _ALL, _ERROR = range(3)


@part
def _on_path(state: State, job: int, trait: int) -> int:
    step = state.path[state.jobs[job].step]
    return trait_of(state, state.arcs[step.arc].move, trait, step.start)


@part
def _spread(state: State, job: int, trait: int) -> int:
    return state.highs[job * TRAITS + trait] - state.lows[job * TRAITS + trait]


@part
def _propose(state: State, job: int, trait: int, value: float) -> None:
    state.split.job, state.split.trait, state.split.value = job, trait, value


@part
def _use_of(state: State, place: int) -> None:
    step = state.path[place]
    fill(state.by_cell, 0, len(state.cells), 0.0)
    move = state.moves[state.arcs[step.arc].move]
    add_move(state, state.by_cell, _OWN, move, step.start, step.start)
    add_idling(state, state.by_cell, _OWN, move, step.free, step.start)


@part
def _estimate(state: State, gap: float) -> float:
    """Add up the path's use and cost, with no link. A cell without room is too cheap by the `gap`."""
    cells, work, cost = len(state.cells), state.by_cell, 0.0
    uses, errors = _ALL * cells, _ERROR * cells
    fill(work, uses, errors + cells, 0.0)
    for place in range(state.steps):
        step = state.path[place]
        arc = state.arcs[step.arc]
        move, anchor = state.moves[arc.move], anchor_of(state, arc)
        cost += arc.cost + state.costs[move.costs + step.start]
        for time in range(step.free, state.clock[move.latest + step.start] if move.idles else 0):
            cost += state.idling[move.machine * state.times + time]
        for job in range(len(state.jobs)):
            if has(arc.jobs, job):
                state.jobs[job].step = place
        if arc.move > SKIP:
            _use_of(state, place)
            for cell in range(cells):
                if work[cell]:
                    work[uses + cell] += work[cell]
                    work[errors + cell] -= min(charge_for(state, cell, move.machine, anchor, work[cell], 1.0), gap)
    for cell in range(cells):
        own, use = state.cells[cell], work[uses + cell]
        cost += extra(own, use) if use <= own.capacity else math.inf
        error = max(work[errors + cell] + extra(own, use) - extra(own, state.certain[cell]), 0.0)
        work[errors + cell] = error if use <= own.room else gap
    state.work += 4 * cells * state.steps
    return cost


@part
def _split_peak(state: State, worst: float) -> bool:
    """Add the peaks to the estimate and the errors. Split the range of one if it costs more than `worst`."""
    cells, is_worth = len(state.cells), False
    for place in range(len(state.peaks)):
        peak, level = state.peaks[place], highest(state, state.by_cell, _ALL * len(state.cells), place)
        state.estimate += peak.price * (level - peak.free)
        top = min(level, peak.high)
        is_near = level - top <= _NEAR * (top - peak.low)
        if is_near and peak.price * (top - peak.low) > worst and peak.low < (peak.low + top) / 2 < top:
            worst, is_worth = peak.price * (top - peak.low), True
            _propose(state, NONE, place, (peak.low + top) / 2)
        for cell in range(cells):
            above = state.by_cell[_ALL * cells + cell] + state.cells[cell].base - peak.low
            if state.seen[place * cells + cell] and above > 0:
                state.by_cell[_ERROR * cells + cell] += peak.price * min(above, top - peak.low)
    return is_worth


@part
def _split_link(state: State) -> bool:
    """Say whether the path breaks a link. If so, split where it breaks one most, so that it is in neither part."""
    worst = 0
    for place in range(len(state.links)):
        link = state.links[place]
        is_out, is_left = _on_path(state, link.earlier, MOVE) == SKIP, _on_path(state, link.later, MOVE) == SKIP
        if is_out or is_left:
            if is_out != is_left and (is_out or link.max_lag < FAR):
                # The job that runs is left out, or else the other must run too.
                runs, other = (link.later, link.earlier) if is_out else (link.earlier, link.later)
                _propose(state, runs if state.jobs[runs].may_skip else other, MOVE, SKIP)
                return True
            continue
        unload, end = _on_path(state, link.earlier, UNLOAD), _on_path(state, link.earlier, END)
        early = unload + link.min_lag - _on_path(state, link.later, LOAD)
        late = _on_path(state, link.later, START) - end - link.max_lag
        if early > worst:
            worst = early
            _propose(state, link.earlier, UNLOAD, unload - (early + 1) // 2)
        if late > worst:
            worst = late
            _propose(state, link.earlier, END, end + (late - 1) // 2)
    return worst > 0


@part
def _split_job(state: State, job: int, halves: bool) -> bool:
    """Halve a trait of a job, or else split off the one that it has on the path. Return False if all are settled."""
    if state.jobs[job].may_skip:
        _propose(state, job, MOVE, SKIP)
        return _spread(state, job, MOVE) >= 0
    trait = START
    for other in (BEGIN, END):
        if _spread(state, job, other) > 2 * _spread(state, job, trait):
            trait = other
    if _spread(state, job, MACHINE) > 0:
        trait = MACHINE
    elif not _spread(state, job, trait):
        trait = MOVE
    low, high, own = state.lows[job * TRAITS + trait], state.highs[job * TRAITS + trait], _on_path(state, job, trait)
    _propose(state, job, trait, (low + high) // 2 if halves and trait < MACHINE else min(own, high - 1))
    return low < high


@part
def _split_batch(state: State) -> bool:
    """Split a job of the batch that is most to blame for the errors, or else any job that is not settled."""
    cells, work, blamed, most = len(state.cells), state.by_cell, NONE, 0.0
    for place in range(state.steps):
        arc, blame = state.arcs[state.path[place].arc], 0.0
        anchor = anchor_of(state, arc)
        _use_of(state, place)
        for cell in range(cells):
            more = work[cell] - state.parts[anchor * cells + cell]
            if more > 1e-9 * work[cell]:
                blame += work[_ERROR * cells + cell] * more / work[_ALL * cells + cell]
        if blame > most:
            most, blamed = blame, NONE
            for job in range(len(state.jobs)):
                if has(arc.jobs, job) and (
                    blamed == NONE or _spread(state, job, START) < _spread(state, blamed, START)
                ):
                    blamed = job
            blamed = anchor if anchor < len(state.jobs) else blamed
    if blamed != NONE and _split_job(state, blamed, True):
        return True
    for job in range(len(state.jobs)):  # noqa: SIM110 - numba has no generators here.
        if _split_job(state, job, False):
            return True
    return False


@part
def choose_split(state: State, bound: float) -> None:
    """Estimate the path's cost, and propose a split; one of no trait if the windows hold no other plan."""
    gap = state.cutoff - bound if state.cutoff < math.inf else abs(bound) + 1e-30
    state.estimate = _estimate(state, gap)
    if _split_link(state):
        state.estimate = math.inf
    elif not (_split_peak(state, max(_OF_THE_GAP * gap, _OF_THE_BOUND * abs(bound))) or _split_batch(state)):
        _propose(state, NONE, NONE, 0.0)
