"""What the windows leave to each job, and what its links then leave to the windows."""

from tsched.auto.jit import part
from tsched.plant.exact.branching.state import END, FAR, LOAD, SKIP, START, TRAITS, UNLOAD, State, has, trait_of

# Links can push each other on for long, a little at a time.
_MOST_ROUNDS = 8


@part
def narrow(state: State, job: int, trait: int, low: int, high: int, spares_skips: bool) -> None:
    """Keep a job's trait within a range. A window may be left empty."""
    for place in range(state.count):
        window = state.windows[place]
        arc = state.arcs[window.arc]
        if has(arc.jobs, job) and not (spares_skips and arc.move == SKIP):
            while window.first <= window.last and trait_of(state, arc.move, trait, window.first) < low:
                window.first += 1
            while window.first <= window.last and trait_of(state, arc.move, trait, window.last) > high:
                window.last -= 1


@part
def survey(state: State) -> None:
    """Drop the empty windows, and note the range of each trait of each job."""
    for job in range(len(state.jobs)):
        state.jobs[job].mates, state.jobs[job].may_skip = 0, False
    for place in range(len(state.lows)):
        state.lows[place], state.highs[place] = FAR, -FAR
    count = 0
    for place in range(state.count):
        window = state.windows[place]
        if window.first > window.last:
            continue
        arc, job = state.arcs[window.arc], 0
        while arc.jobs >> job:
            if has(arc.jobs, job) and arc.move == SKIP:
                state.jobs[job].may_skip = True
            elif has(arc.jobs, job):
                state.jobs[job].mates |= arc.jobs
                for trait in range(TRAITS):
                    at = job * TRAITS + trait
                    state.lows[at] = min(state.lows[at], trait_of(state, arc.move, trait, window.first))
                    state.highs[at] = max(state.highs[at], trait_of(state, arc.move, trait, window.last))
            job += 1
        state.windows[count] = window
        count += 1
    state.count = count
    state.work += 50 * count


@part
def _keep_within(state: State, job: int, trait: int, low: int, high: int) -> bool:
    """Narrow the trait of a job that runs, and say whether that changes anything."""
    at = job * TRAITS + trait
    if state.lows[at] > state.highs[at] or (low <= state.lows[at] and state.highs[at] <= high):
        return False
    narrow(state, job, trait, low, high, True)
    return True


@part
def keep_links(state: State) -> None:
    """Narrow the windows to what the links allow, and survey them."""
    survey(state)
    for _ in range(_MOST_ROUNDS):
        has_changed = False
        for place in range(len(state.links)):
            link = state.links[place]
            earlier, later, is_tied = link.earlier * TRAITS, link.later * TRAITS, link.max_lag < FAR
            has_changed |= _keep_within(state, link.later, LOAD, state.lows[earlier + UNLOAD] + link.min_lag, FAR)
            if is_tied or not state.jobs[link.later].may_skip:
                has_changed |= _keep_within(state, link.earlier, UNLOAD, 0, state.highs[later + LOAD] - link.min_lag)
            if is_tied:
                has_changed |= _keep_within(state, link.later, START, 0, state.highs[earlier + END] + link.max_lag)
                has_changed |= _keep_within(state, link.earlier, END, state.lows[later + START] - link.max_lag, FAR)
        if not has_changed:
            return
        survey(state)
