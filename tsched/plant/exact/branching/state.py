"""The records that the kernel works on. A *row* is the place in `clock` at which a time for each start begins."""

from tsched.auto.jit import part
from tsched.auto.records import Array, Record, opener

# What can be said of a job's batch. Its times never fall as its start rises. It draws from BEGIN to at most UNLOAD.
BEGIN, LOAD, START, END, UNLOAD, MACHINE, MOVE = range(TRAITS := 7)
# The move from one machine to the next, and the move that leaves jobs out.
PASS, SKIP = 0, 1
NONE, FAR = -1, 2**40
# Jobs are the bits of one whole number.
MOST_JOBS = 62


class Phase(Record):
    """A steady draw from a profile, with the rows of its beginning and its end."""

    profile: int
    begin: int
    end: int
    rate: float


class Move(Record):
    """A batch on a machine, with one way of waiting for it. `costs` is its place in the network's.

    The machine must be free by the time in the row `latest`, and `idles` until then or is off. It is then `free` again.
    """

    machine: int
    idles: bool
    costs: int
    latest: int
    free: int
    first_phase: int
    end_phase: int


class Arc(Record):
    """It leads from one node to another. Its `cost`, beside that of its move, is for a set-up or for skipping."""

    tail: int
    head: int
    move: int
    jobs: int
    cost: float


class Window(Record):
    """Starts that an arc may still have."""

    arc: int
    first: int
    last: int


class Node(Record):
    """Its machine can be free from `first` to `last`. The value for a time is at `values` plus that time."""

    first: int
    last: int
    values: int
    leads_on: bool


class Link(Record):
    earlier: int
    later: int
    min_lag: int
    max_lag: int


class Profile(Record):
    """Its intervals are so many cells from `first` on."""

    first: int
    width: int


class Cell(Record):
    """An interval of a profile. `room` is its `capacity`, or less where a peak is capped."""

    capacity: float
    room: float
    base: float
    surplus: float
    discount: float


class Peak(Record):
    """A peak charge. In a node of the tree, the highest use that it sees lies from `low` to `high`."""

    price: float
    free: float
    low: float
    high: float


class Job(Record):
    """`mates` has a bit for each job with which it may share a batch. `step` is its place in the path."""

    mates: int
    may_skip: bool
    step: int


class Offer(Record):
    """The starts that some windows give a move. The cost of one is at `costs` plus that start.

    In all of them, the machine is `free` by that time.
    """

    first: int
    last: int
    costs: int
    free: int


class Step(Record):
    """An arc of the cheapest path, its start, and since when its machine was free."""

    arc: int
    start: int
    free: int


class Split(Record):
    """Either a job's `trait` is at most `value`, or it is above. With no job, that is said of the peak `trait`."""

    job: int
    trait: int
    value: float


class State(Record):
    """The network, the node of the tree that is being bounded, and room to work.

    Attributes
    ----------
    rows
        For each move and each trait that is a time.
    idling
        For each machine and time unit, what it costs to idle; infinite where it must be off.
    idle_rates
        For each machine, what it draws from the meter, which is profile 0, while it idles.
    seen
        For each peak and cell.
    windows, count
        In the order of their arcs' tails.
    cutoff
        No plan that costs as much is wanted.
    lows, highs
        For each job and trait, over the windows in which it runs.
    anchors, parts, certain
        Jobs that are sure to be in different batches; what the batch of each is sure to use; and the sum of that.
    shares
        For each machine and cell, its part of the surplus that is dearer than the grid.
    offers
        For each move and anchor, or none.
    offered, values, kept, by_time, by_cell
        Room for the offers' costs, the nodes' values, the windows that stay, and what one step needs for itself.
    estimate
        At most what the cheapest path really costs.
    work
        About how many cells have been visited.
    """

    times: int
    machines: int
    clock: Array[int]
    rows: Array[int]
    phases: Array[Phase]
    moves: Array[Move]
    costs: Array[float]
    idling: Array[float]
    idle_rates: Array[float]
    arcs: Array[Arc]
    links: Array[Link]
    profiles: Array[Profile]
    cells: Array[Cell]
    seen: Array[bool]
    has_dear_surplus: bool

    windows: Array[Window]
    count: int
    peaks: Array[Peak]
    cutoff: float

    jobs: Array[Job]
    lows: Array[int]
    highs: Array[int]
    anchors: int
    parts: Array[float]
    certain: Array[float]
    shares: Array[float]
    offers: Array[Offer]
    offered: Array[float]
    nodes: Array[Node]
    values: Array[float]
    kept: Array[Window]
    by_time: Array[float]
    by_cell: Array[float]

    path: Array[Step]
    steps: int
    estimate: float
    split: Split
    work: int


open_state = opener(State)


@part
def trait_of(state: State, move: int, trait: int, start: int) -> int:
    if trait >= MACHINE:
        return move if trait == MOVE else state.moves[move].machine
    return state.clock[state.rows[move * MACHINE + trait] + start]


@part
def has(jobs: int, job: int) -> bool:
    return jobs >> job & 1 == 1


@part
def anchor_of(state: State, arc: Arc) -> int:
    """Return the anchor among an arc's jobs; the number of jobs if it has none."""
    bits, job = arc.jobs & state.anchors, 0
    while bits >> job > 1:
        job += 1
    return job if bits else len(state.jobs)


@part
def offer_of(state: State, arc: Arc) -> Offer:
    return state.offers[anchor_of(state, arc) * len(state.moves) + arc.move]


@part
def fill(values: Array[float], first: int, end: int, value: float) -> None:
    for place in range(first, end):
        values[place] = value
