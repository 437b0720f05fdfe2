"""The kernel, which bounds one node of the tree."""

import math

from tsched.auto.jit import kernel
from tsched.plant.exact.branching.crowding import find_certain, price_offers
from tsched.plant.exact.branching.paths import backward, forward, lay_out, trace
from tsched.plant.exact.branching.splitting import choose_split
from tsched.plant.exact.branching.state import NONE, open_state
from tsched.plant.exact.branching.windows import keep_links, narrow, survey
from tsched.plant.exact.sharing import ROUNDING


@kernel
def bound_node(address: int, job: int, trait: int, low: int, high: int) -> float:
    """Keep a job's trait within a range, and return a bound for the windows; infinite if it reaches the cutoff."""
    state = open_state(address)
    state.work = 0
    if job != NONE:
        narrow(state, job, trait, low, high, False)
    keep_links(state)
    lay_out(state)
    base = find_certain(state)
    if base == math.inf:
        return math.inf
    price_offers(state)
    bound = forward(state, base)
    if not bound < state.cutoff:
        return math.inf
    # A higher peak would cost more than is left to the cutoff.
    for place in range(len(state.peaks)):
        peak = state.peaks[place]
        if peak.price:
            peak.high = min(peak.high, (peak.low + (state.cutoff - bound) / peak.price) * (1 + ROUNDING))
    backward(state)
    if not trace(state):
        return math.inf
    survey(state)
    choose_split(state, bound)
    return bound
