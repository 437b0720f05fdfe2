"""Search for a plain job shop with longest waits: take out a few whole routes, and put each back where it is best.

There nearly every move of one batch breaks a wait. A route is put back by branch and bound, step by step, and each step
pushes the batches that hang on it: later ones along links and lines, and earlier ones along the longest waits.
"""

from tsched.auto.jit import kernel, part
from tsched.plant.sequencing.lines import end_of, line_up, link, unlink
from tsched.plant.sequencing.state import FAR, NONE, State, allowance, below, keep_if_best, open_state

_MOST_TAKEN = 4
# Once a route has a place, no more than so many others are tried for each of its steps.
_TRIES_A_STEP = 60


@part
def _retime(state: State) -> int:
    """Give all placed batches their heads and tails, and return the makespan; FAR if the waits cannot be kept."""
    batches, links, order = state.batches, state.shop.links, state.order
    for b in range(len(order)):
        batches[b].start, batches[b].tail = batches[b].release, batches[b].length
    for _ in range(len(order) + 1):
        makespan, has_changed = 0, False
        for place in range(len(order)):
            batch = batches[order[place]]
            if batch.mode != NONE:
                start = max(batch.start, end_of(state, batch.previous))
                for number in range(batch.first_link, batch.end_link):
                    other, is_earlier = batches[links[number].other], number < batch.first_successor
                    lag = other.length + links[number].min_lag if is_earlier else -batch.length - links[number].max_lag
                    start = max(start, other.start + lag)
                has_changed |= start > batch.start
                batch.start, makespan = start, max(makespan, start + batch.length)
            batch = batches[order[len(order) - 1 - place]]
            if batch.mode != NONE:
                tail = max(batch.tail, batch.length + batches[batch.next].tail)
                for number in range(batch.first_link, batch.end_link):
                    other, is_earlier = batches[links[number].other], number < batch.first_successor
                    lag = -other.length - links[number].max_lag if is_earlier else batch.length + links[number].min_lag
                    tail = max(tail, other.tail + lag)
                has_changed |= tail > batch.tail
                batch.tail = tail
        state.work += 15 * len(order)
        if not has_changed:
            return makespan
    return FAR


@part
def _raise(state: State, b: int, start: int) -> None:
    """Let a placed batch start no sooner, and note its old start on the trail."""
    batch = state.batches[b]
    if start > batch.start and b < len(state.order) and batch.mode != NONE:
        state.memory[state.depth], state.memory[state.depth + 1] = b, batch.start
        batch.start, state.depth = start, state.depth + 2


@part
def _push(state: State, b: int, bound: float) -> float:
    """Time a batch that has just been linked, and all that it pushes. Return a lower bound on the makespan."""
    batches, links, first = state.batches, state.shop.links, state.depth
    batches[b].start, at, value = NONE, first, 0.0
    _raise(state, b, max(batches[b].ready, end_of(state, batches[b].previous)))
    while at < state.depth:
        batch = batches[state.memory[at]]
        value, end = max(value, batch.start + batch.tail), batch.start + batch.length
        # A batch that pushes itself would do so for ever.
        is_cycle = at > first and state.memory[at] == b
        is_full = state.depth + 2 * (batch.end_link - batch.first_link + 2) > len(state.memory)
        if value >= bound or is_cycle or is_full:
            return bound
        for number in range(batch.first_link, batch.end_link):
            other = links[number].other
            if number < batch.first_successor:
                _raise(state, other, batch.start - links[number].max_lag - batches[other].length)
            else:
                _raise(state, other, end + links[number].min_lag)
        _raise(state, batch.next, end)
        at, state.work = at + 2, state.work + 15
    return value


@part
def _take_out(state: State, b: int) -> None:
    if state.batches[b].mode != NONE:
        unlink(state, b)
        state.batches[b].mode = NONE


@part
def _advance(state: State, depth: int, bound: float) -> bool:
    """Undo a step's place, and give it the next that may end before the bound. Places go from late to early."""
    batches, choice, count = state.batches, state.choices[depth], len(state.order)
    batch = batches[choice.batch]
    while True:
        while state.depth > choice.trail:
            state.depth -= 2
            batches[state.memory[state.depth]].start = state.memory[state.depth + 1]
        _take_out(state, choice.batch)
        choice.mode += choice.after >= count
        if choice.mode == batch.end_mode or choice.value >= bound:
            return False
        mode, state.work = state.shop.modes[choice.mode], state.work + 10
        choice.after = batches[count + mode.machine if choice.after >= count else choice.after].previous
        tail = mode.length + max(batch.rest, batches[batches[choice.after].next].tail)
        if batch.ready + tail >= bound:
            choice.after = count
        elif end_of(state, choice.after) + tail < bound:
            link(state, choice.batch, choice.mode, choice.after)
            batch.tail = tail
            state.choices[depth + 1].value = max(choice.value, _push(state, choice.batch, bound))
            if state.choices[depth + 1].value < bound:
                return True


@part
def _begin_step(state: State, depth: int, b: int) -> None:
    choice, batch = state.choices[depth], state.batches[b]
    choice.batch, choice.mode, choice.after, choice.trail = b, batch.first_mode - 1, len(state.order), state.depth
    batch.ready = batch.release
    for number in range(batch.first_link, batch.first_successor):
        earlier = state.shop.links[number]
        batch.ready = max(batch.ready, end_of(state, earlier.other) + earlier.min_lag)


@part
def _put_back(state: State, b: int, bound: float) -> bool:
    """Put the route of a batch where the plan ends soonest, if that is before the bound."""
    first, steps = state.batches[b].first_step, state.batches[b].end_step - state.batches[b].first_step
    choices, routes, found = state.choices, state.shop.routes, False
    choices[0].value, depth, tries = _retime(state), 0, _TRIES_A_STEP * steps
    _begin_step(state, 0, routes[first])
    while depth >= 0:
        tries -= 1
        # With no tries left, the bound of 0 undoes every step.
        if not _advance(state, depth, bound if tries > 0 or (not found and tries > -_TRIES_A_STEP * steps) else 0.0):
            depth -= 1
        elif depth + 1 < steps:
            depth += 1
            _begin_step(state, depth, routes[first + depth])
        else:
            found, bound = True, choices[steps].value
            for step in range(steps):
                choices[steps + 1 + step] = choices[step]
    for step in range(steps * found):
        choice = choices[steps + 1 + step]
        link(state, choice.batch, choice.mode, choice.after)
    return found


@part
def _accept(state: State) -> int:
    """Make the present lines those that `line_up` restores, and return their makespan."""
    makespan, order = _retime(state), state.order
    for place in range(len(order)):
        b, at = order[place], place
        while at > 0 and state.batches[order[at - 1]].start > state.batches[b].start:
            order[at], at = order[at - 1], at - 1
        order[at], state.batches[b].wish = b, state.batches[b].mode
    keep_if_best(state, float(makespan))
    return makespan


@part
def _rebuild(state: State, taken: int, bound: float) -> bool:
    """Take out the routes of so many batches at the head of the trial order, and put them back in that order."""
    for number in range(taken):
        batch = state.batches[state.trial[number]]
        for step in range(batch.first_step, batch.end_step):
            _take_out(state, state.shop.routes[step])
    for number in range(taken):
        if state.batches[state.trial[number]].mode == NONE and not _put_back(state, state.trial[number], bound):
            line_up(state)
            return False
    return True


@kernel
def reinsert(address: int, work: int) -> None:
    """Go on at the state's temperature until this much work has been done."""
    state = open_state(address)
    count = len(state.order)
    line_up(state)
    if _retime(state) == FAR:
        for place in range(count):
            state.trial[place] = state.order[place]
        if not _rebuild(state, count, float(FAR)):
            state.work = FAR
            return
    present = _accept(state)
    while state.work < work:
        taken = min(2 + below(state, _MOST_TAKEN - 1), count)
        for number in range(taken):
            state.trial[number] = below(state, count)
        if _rebuild(state, taken, present + 1 + int(allowance(state))):
            present = _accept(state)
