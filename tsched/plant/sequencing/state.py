"""What the kernels know. Batches are numbered from 0, and one more for each machine stands before its first batch."""

import math

import numpy as np

from tsched.auto.jit import part
from tsched.auto.records import Array, Record, opener

NONE = -1
FAR = 2**60
# The moments of a batch from which its claims are measured. Its machine idles from IDLE to START.
BEGIN, LOAD, START, OPENED, IDLE, WARMING, WARMED = range(ANCHORS := 7)
# In a score, each time unit by which a rule is broken counts for more than any makespan.
BROKEN = 1e9


class Window(Record):
    """A stretch in which a machine is open, or a shift in which it is staffed. The last of each kind never closes."""

    opens: int
    closes: int


class Machine(Record):
    staffed_start: bool
    staffed_end: bool
    loading: int
    unloading: int
    first_setup: int
    setup_states: int
    idle_rate: float  # This and the next are 0 unless the meter has a limit.
    turn_on_rate: float
    warm_up: int
    is_hot: bool
    is_cold: bool


class Claim(Record):
    """What a batch takes of the meter or a resource, in each time unit from `since` + `begin` to `until` + `end`."""

    first_cell: int
    interval: int
    since: int
    begin: int
    until: int
    end: int
    rate: float


class Mode(Record):
    """A batch on one of the machines that can run it. Its claims are in the order of their cells."""

    machine: int
    length: int
    setup_state: int
    first_claim: int
    end_claim: int
    chooses_handling: bool
    keeps_hot: bool


class Link(Record):
    other: int
    min_lag: int
    max_lag: int


class Shop(Record):
    """What never changes."""

    machines: Array[Machine]
    modes: Array[Mode]
    claims: Array[Claim]
    links: Array[Link]
    windows: Array[Window]
    setups: Array[int]
    paid: Array[float]  # For each time, the sum of the prices before it.
    paid_noise: float
    idling_margin: float
    now: int
    step: int
    horizon: int
    latest: int  # No batch ends after it. It is past the horizon, so that plans that do not fit yet can be compared.
    longest_delay: int  # 0 where waiting on purpose cannot help.
    justifies: bool  # The plant looks much the same with time running backwards.
    routes: Array[int]  # The batches, each after its predecessors, and those that are linked next to each other.


class Batch(Record):
    first_mode: int
    end_mode: int
    first_link: int  # Links to predecessors come first, and those to successors from `first_successor` on.
    first_successor: int
    end_link: int
    first_step: int  # Its route: the places in `routes` of all that are linked with it, however indirectly.
    end_step: int
    release: int
    pickup: int
    deadline: int
    pin: int = NONE  # Its fixed start.
    weight: float  # Its share of the work.

    # What the search decides.
    wish: int  # The mode to take; NONE for that which can end first.
    delay: int  # How long it waits beyond its earliest start.

    # Where it is.
    mode: int
    machine: int
    length: int
    setup_state: int
    previous: int  # On its machine.
    next: int
    place: int  # In the order.
    load: int
    start: int
    unload: int
    stretch: int  # The windows in which its set-up begins.
    shift: int
    free: int  # When its machine begins to idle.
    ready: int  # The first start that its release and its links allow.
    tail: int  # The least time from its start to the plan's end.
    rest: int  # The least time from its end to the plan's end, by its links alone.

    floor: int  # The first start that the longest waits of its successors allow, as far as is known.
    undone: int  # How many placings were undone to raise that.
    is_stale: bool  # Its times may not be those that the decoder would give it now.
    is_marked: bool


class Choice(Record):
    """A place for a batch: in this mode, after that batch. In a search it has a makespan, and a trail to undo."""

    batch: int
    mode: int
    after: int
    value: float
    trail: int


class State(Record):
    shop: Shop
    batches: Array[Batch]
    best: Array[Batch]
    best_score: float = math.inf
    order: Array[int]
    trial: Array[int]
    scratch: Array[int]
    random: np.uint64
    temperature: float = 0
    work: int = 0  # Counted in about a nanosecond each.

    # The decoder's.
    centre_weight: float
    rooms: Array[float]  # What is left in each cell, which is an interval of the meter or a time unit of a resource.
    anchors: Array[int]
    placed: Array[int]
    depth: int = 0

    # Those of `tabu` and `insertion`.
    choices: Array[Choice]
    memory: Array[int]
    iteration: int = 0


open_state = opener(State)


@part
def uniform(state: State) -> float:
    """Draw from [0, 1), with Marsaglia's xorshift."""
    state.random ^= state.random << np.uint64(13)
    state.random ^= state.random >> np.uint64(7)
    state.random ^= state.random << np.uint64(17)
    return float(np.int64(state.random >> np.uint64(11))) * 2.0**-53


@part
def below(state: State, count: int) -> int:
    return int(uniform(state) * count)


@part
def allowance(state: State) -> float:
    """Draw by how much a change may worsen the plan."""
    return -state.temperature * math.log(1 - uniform(state))


@part
def keep_if_best(state: State, score: float) -> None:
    if score < state.best_score:
        state.best_score = score
        for b in range(len(state.batches)):
            state.best[b] = state.batches[b]


@part
def take_mode(state: State, batch: Batch, number: int) -> None:
    mode = state.shop.modes[number]
    batch.mode, batch.machine, batch.length, batch.setup_state = number, mode.machine, mode.length, mode.setup_state


@part
def shift(state: State, order: Array[int], first: int, last: int, keeps_lines: bool) -> None:
    """Move the batch at one place to another, with those between that its links, and perhaps its line, take along."""
    batches, side, moved = state.batches, 1 if last > first else -1, 0
    batches[order[first]].is_marked = True
    for place in range(first, last + side, side):
        b = order[place]
        batch = batches[b]
        # It goes along if it hangs on one that does.
        begin, end = (batch.first_link, batch.first_successor) if side > 0 else (batch.first_successor, batch.end_link)
        for link in range(begin, end):
            batch.is_marked |= batches[state.shop.links[link].other].is_marked
        batch.is_marked |= keeps_lines and batches[batch.previous if side > 0 else batch.next].is_marked
        if batch.is_marked:
            state.scratch[moved], moved = b, moved + 1
        else:
            order[place - side * moved], batch.place = b, place - side * moved
    for number in range(moved):
        b, place = state.scratch[number], last - side * (moved - 1 - number)
        order[place], batches[b].place, batches[b].is_marked = b, place, False
    state.work += 8 * abs(last - first)
