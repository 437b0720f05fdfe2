"""What every plan in the windows is sure to use, and what each start costs on top of that."""

import math

from tsched.auto.jit import part
from tsched.auto.records import Array
from tsched.plant.exact.branching.state import (
    BEGIN,
    FAR,
    NONE,
    SKIP,
    TRAITS,
    UNLOAD,
    Cell,
    Move,
    Offer,
    Phase,
    State,
    anchor_of,
    fill,
    has,
    offer_of,
)
from tsched.plant.exact.sharing import ROUNDING


@part
def add(state: State, use: Array[float], at: int, profile: int, begin: int, end: int, rate: float) -> None:
    """Add a draw to the cells of a use that begins at a place."""
    first, width = at + state.profiles[profile].first, state.profiles[profile].width
    if begin < end:
        for interval in range(begin // width, (end - 1) // width + 1):
            use[first + interval] += rate * (min(end, (interval + 1) * width) - max(begin, interval * width))


@part
def add_move(state: State, use: Array[float], at: int, move: Move, first: int, last: int) -> None:
    """Add what a move uses at every start from the first to the last."""
    clock = state.clock
    for place in range(move.first_phase, move.end_phase):
        phase = state.phases[place]
        begin, end = clock[phase.begin + last], clock[phase.end + first]
        add(state, use, at, phase.profile, begin, end, phase.rate)
        following = state.phases[min(place + 1, move.end_phase - 1)]
        if following.begin == phase.end != phase.begin and following.profile == phase.profile:
            # In this stretch it is in the one phase or in the other.
            until = min(clock[following.begin + last], clock[following.end + first])
            add(state, use, at, phase.profile, max(begin, end), until, min(phase.rate, following.rate))


@part
def add_idling(state: State, use: Array[float], at: int, move: Move, free: int, start: int) -> None:
    """Add what the machine draws from being free until a move's own phases begin."""
    if move.idles and state.idle_rates[move.machine]:
        add(state, use, at, 0, free, state.clock[move.latest + start], state.idle_rates[move.machine])


@part
def extra(cell: Cell, use: float) -> float:
    if cell.discount > 0:
        return cell.discount * max(use - cell.surplus, 0.0)
    return -cell.discount * min(use, cell.surplus)


@part
def highest(state: State, use: Array[float], at: int, peak: int) -> float:
    level, cells = state.peaks[peak].free, len(state.cells)
    for cell in range(cells):
        if state.seen[peak * cells + cell]:
            level = max(level, use[at + cell] + state.cells[cell].base)
    return level


@part
def _clear_offers(state: State, first: int, end: int) -> None:
    for place in range(first, end):
        state.offers[place].first, state.offers[place].last, state.offers[place].free = FAR, NONE, NONE


@part
def _find_part(state: State, job: int) -> None:
    """Find the least that a job's batch uses in each cell, and add it to what is certain."""
    cells, moves, use, own = len(state.cells), len(state.moves), state.by_cell, job * len(state.cells)
    _clear_offers(state, 0, moves)
    for place in range(state.count):
        window = state.windows[place]
        if has(state.arcs[window.arc].jobs, job):
            offer = state.offers[state.arcs[window.arc].move]
            offer.first, offer.last = min(offer.first, window.first), max(offer.last, window.last)
            offer.free = max(offer.free, state.nodes[state.arcs[window.arc].tail].last)
    fill(state.parts, own, own + cells, math.inf)
    for number in range(moves):
        offer, move = state.offers[number], state.moves[number]
        if offer.last != NONE:
            fill(use, 0, cells, 0.0)
            add_move(state, use, 0, move, offer.first, offer.last)
            add_idling(state, use, 0, move, offer.free, offer.first)
            for cell in range(cells):
                state.parts[own + cell] = min(state.parts[own + cell], use[cell])
            state.work += cells
    for cell in range(cells):
        state.certain[cell] += state.parts[own + cell]


@part
def find_certain(state: State) -> float:
    """Choose the anchors, and return the extra of what they are sure to use, with the least that the peaks cost."""
    cells, taken, cost = len(state.cells), 0, 0.0
    state.anchors = 0
    fill(state.certain, 0, cells, 0.0)
    while cells:
        best, longest = NONE, 0
        for job in range(len(state.jobs)):
            sure = state.lows[job * TRAITS + UNLOAD] - state.highs[job * TRAITS + BEGIN]
            if longest < sure < FAR and not (has(taken, job) or state.jobs[job].may_skip):
                best, longest = job, sure
        if best == NONE:
            break
        state.anchors |= 1 << best
        taken |= state.jobs[best].mates
        _find_part(state, best)
    for place in range(cells):
        cell = state.cells[place]
        cell.room = cell.capacity
        for peak in range(len(state.peaks)):
            if state.seen[peak * cells + place]:
                cell.room = min(cell.room, state.peaks[peak].high - cell.base)
        cost += extra(cell, state.certain[place]) if state.certain[place] <= cell.room else math.inf
    for place in range(len(state.peaks)):
        charge = state.peaks[place]
        charge.low = max(charge.low, highest(state, state.certain, 0, place))
        cost += charge.price * (charge.low - charge.free)
    state.work += 5 * cells
    return cost


@part
def _share_surplus(state: State) -> None:
    """Deal out the surplus that is dearer than the grid: to each machine in turn, as much as it may still draw."""
    cells, shares = len(state.cells), state.shares
    fill(shares, 0, len(shares), 0.0)
    for place in range(state.count):
        window = state.windows[place]
        arc = state.arcs[window.arc]
        move, own = state.moves[arc.move], anchor_of(state, arc) * cells
        for number in range(move.first_phase, move.end_phase):
            phase = state.phases[number]
            if phase.profile == 0:
                width, at = state.profiles[0].width, move.machine * cells
                begin, end = state.clock[phase.begin + window.first], state.clock[phase.end + window.last]
                for cell in range(begin // width, (end - 1) // width + 1):
                    shares[at + cell] = max(shares[at + cell], phase.rate * width - state.parts[own + cell])
                state.work += (end - begin) // width
    for cell in range(cells):
        left = max(state.cells[cell].surplus - state.certain[cell], 0.0)
        for machine in range(state.machines):
            shares[machine * cells + cell] = min(shares[machine * cells + cell], left)
            left -= shares[machine * cells + cell]


@part
def charge_for(state: State, place: int, machine: int, anchor: int, use: float, share: float) -> float:
    """Return the least that a batch adds to a cell's extra, if it uses so much in such a share of the interval."""
    cell, certain, cells = state.cells[place], state.certain[place], len(state.cells)
    more = max(use - state.parts[anchor * cells + place], 0.0)
    if certain + more > cell.room:
        return math.inf
    if cell.discount >= 0:
        return cell.discount * max(more - max(cell.surplus - certain, 0.0), 0.0)
    return -cell.discount * min(more, state.shares[machine * cells + place] * share)


@part
def _add_up(state: State, phase: Phase, machine: int, anchor: int, offer: Offer, at: int) -> None:
    """Write the running sum of a phase's charges for whole intervals, and that of the intervals without room."""
    profile, sums = state.profiles[phase.profile], state.by_cell
    first, end = state.clock[phase.begin + offer.first], state.clock[phase.end + offer.last]
    paid = full = 0.0
    for interval in range(first // profile.width, end // profile.width):
        sums[at + 2 * interval], sums[at + 2 * interval + 1] = paid, full
        charge = charge_for(state, profile.first + interval, machine, anchor, phase.rate * profile.width, 1.0)
        paid, full = (paid, full + 1) if charge == math.inf else (paid + charge, full)
    sums[at + 2 * (end // profile.width)], sums[at + 2 * (end // profile.width) + 1] = paid, full
    state.work += 5 * (end - first) // profile.width


@part
def _charges(state: State, move: Move, anchor: int, start: int) -> float:
    """Return the least that a start adds to the extra. Phases that meet in an interval are charged together there."""
    sums, total = state.by_cell, 0.0
    # The cell that is partly filled so far, the use there, the share of its time, and until when.
    cell, use, share, until = NONE, 0.0, 0.0, 0
    for place in range(move.first_phase, move.end_phase):
        phase = state.phases[place]
        profile, at = state.profiles[phase.profile], 2 * state.times * (place - move.first_phase)
        time, end, width = state.clock[phase.begin + start], state.clock[phase.end + start], profile.width
        # Turning on may fall into a batch's first time unit, which has only one share.
        is_first = time >= until
        until = max(until, end)
        while time < end:
            interval = time // width
            if time == interval * width and end - time >= width and (is_first or phase.profile):
                low, high = at + 2 * interval, at + 2 * (end // width)
                if sums[high + 1] > sums[low + 1]:
                    return math.inf
                total += max(sums[high] * (1 - ROUNDING) - sums[low], 0.0)
                time = end // width * width
                continue
            if cell != profile.first + interval:
                total += charge_for(state, cell, move.machine, anchor, use, share) if cell != NONE else 0.0
                cell, use, share = profile.first + interval, 0.0, 0.0
            length = min(end, (interval + 1) * width) - time
            use, share, time = use + phase.rate * length, share + is_first * length / width, time + length
    return total + charge_for(state, cell, move.machine, anchor, use, share) if cell != NONE else total


@part
def price_offers(state: State) -> None:
    """Give each start of each window its cost. Windows with the same move and anchor share theirs."""
    _clear_offers(state, 0, len(state.offers))
    if state.has_dear_surplus:
        _share_surplus(state)
    for place in range(state.count):
        window = state.windows[place]
        offer = offer_of(state, state.arcs[window.arc])
        offer.first, offer.last = min(offer.first, window.first), max(offer.last, window.last)
    used = 0
    for place in range(len(state.offers)):
        offer = state.offers[place]
        if offer.last != NONE:
            offer.costs, used = used - offer.first, used + offer.last + 1 - offer.first
    fill(state.offered, 0, used, math.inf)
    for place in range(state.count):
        window = state.windows[place]
        arc = state.arcs[window.arc]
        costs, own = offer_of(state, arc).costs, state.moves[arc.move].costs
        for start in range(window.first, window.last + 1):
            state.offered[costs + start] = state.costs[own + start]
    for place in range(len(state.offers)):
        offer, (anchor, number) = state.offers[place], divmod(place, len(state.moves))
        move = state.moves[number]
        if offer.last == NONE or number <= SKIP:
            continue
        for phase in range(move.first_phase, move.end_phase):
            at = 2 * state.times * (phase - move.first_phase)
            _add_up(state, state.phases[phase], move.machine, anchor, offer, at)
        for start in range(offer.first, offer.last + 1):
            if state.offered[offer.costs + start] < math.inf:
                state.offered[offer.costs + start] += _charges(state, move, anchor, start)
                state.work += 15 * (move.end_phase - move.first_phase)
