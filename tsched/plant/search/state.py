"""All that changes in a walk, split by what it is for. In the kernels, b and c are batches, j and k jobs, m a machine.

A machine's batches are a linked list, its line. It runs between two sentinels of length 0: batch 2m at time 0, and
batch 2m + 1 at the limit. Nowhere has a second line, for the batches whose jobs may all be left out. The other places
in the array of batches are slots, which are in use or free.
"""

import math

import numpy as np

from tsched.auto.jit import part
from tsched.auto.records import Array, Record, opener
from tsched.plant.search.tables import FAR, NONE, Tables

# What a machine does between two batches.
FOLLOWS, IDLES, TURNS_ON = 0, 1, 2
# The cost of a move that must not be kept. It is finite, so that it can be subtracted.
FORBIDDEN = 1e300
# The first of the profiles. The resources follow it.
METER = 0


class Batch(Record):
    # Its place. A free slot, and a batch that a move has taken out, is on machine NONE.
    machine: int = NONE
    previous: int
    next: int
    start: int
    length: int
    load: int
    unload: int
    lead: int  # If it chooses its handling: how much sooner it is loaded than it could be,
    lag: int  # and how much later it is unloaded.
    programme: int
    setup_time: int
    setup_cost: float

    # Its jobs, and what follows from them.
    first_job: int = NONE
    leader: int  # The longest.
    size: float  # Their sum in the first measure.
    area: float  # The sum of size times duration.
    release: int
    pickup: int
    deadline: int
    met_due: int  # The soonest of their `met_due`.
    max_duration: int

    # What pricing found.
    wait: int  # FOLLOWS, IDLES or TURNS_ON.
    free_since: int  # When that wait began.
    cost: float  # Of its set-up, its wait, its run and its late jobs, at the periods' prices; or of its skipped jobs.
    penalty: float  # For being nowhere, or for its lead and lag.
    emptiness: float  # What the rebate is paid on. It is 0 while there is no rebate.

    # For the moves.
    stamp: int  # Of the last move that touched it.
    next_touched: int
    target: int  # While it is refilled: the machine that its jobs are chosen for.

    is_pinned: bool  # So are the sentinels.
    is_broken: bool  # It breaks a rule that no penalty pays for.
    is_drawn: bool  # The profiles have its draws.
    jobs_choose_handling: bool
    is_refilled: bool  # The present move changes its jobs.


class Member(Record):
    """A job, as a member of its batch."""

    batch: int
    next: int  # The next job of that batch.
    kept_batch: int  # These two as the last accepted move left them.
    kept_next: int
    met_due: int = FAR  # Its due date if it is on time, and else FAR. Most moves try to keep it so.
    urgency: float  # Its own penalty for being nowhere. It grows each time that the job is tried in vain.
    sort_key: float  # While batches are repacked: the greatest is put back first.
    stamp: int  # Of the last move that has moved it, where others follow.
    listed_at: int  # Of the last in which it has had to follow another job,
    follows: int  # and the link to that.


class Totals(Record):
    """Sums over a plan, or what a move adds to them."""

    cost: float = 0  # All but the peak charges.
    broken_batches: int = 0
    broken_links: int = 0
    overloaded_intervals: int = 0


class Plan(Record):
    limit: int  # On the makespan.
    batches: Array[Batch]
    members: Array[Member]  # One for each job.
    first_slot: int  # The first batch that is no sentinel.
    end_slot: int  # No slot from here on has been used.
    slot_cursor: int  # Where the search for a free slot goes on.
    line_cursors: Array[int]  # For each machine, the batch at which the last search of its line ended.
    totals: Totals


class OldTimes(Record):
    batch: int
    start: int
    load: int
    unload: int


class Journal(Record):
    """What it takes to undo the present move."""

    stamp: int = 1  # The number of the move.
    first_touched: int = NONE  # It begins the list of the batches that the move has touched.
    saved: Array[Batch]  # For each of those, a copy from before.
    # Pushing batches along a line often fails, so at first only their times are noted.
    old_times: Array[OldTimes]
    old_time_count: int = 0


class Move(Record):
    """What the present move is working on."""

    batches: Array[int]  # Those that it has emptied, refilled or taken out.
    jobs: Array[int]  # Those that it has yet to put back.
    heeds_due: bool = False  # It treats each `met_due` as a deadline.
    heeds_links: bool = False  # It treats linked jobs' times as dates,
    heeds_only_moved: bool = False  # or only those of the jobs that it has moved.
    hurried_batch: int = NONE  # One in which it pretends that a late job has met its due date.
    evictions: int = 0  # How many more batches it may take out of the way of one that it puts in a line.
    change: Totals
    penalty: float = 0  # What its draws add to the profiles' penalties.


class Profile(Record):
    """The meter or a resource."""

    interval: int  # The length of each.
    horizon: int  # 0 for a meter that the plant does not have.
    first: int  # Its intervals.
    end: int
    block: int  # So many intervals share a weight.
    least_weight: float
    offset: float  # An overloaded interval counts as having so much more use.


class Interval(Record):
    """Use is that of the machines, summed over the interval."""

    use: float
    free: float  # Up to this, use has no price and no penalty.
    capacity: float
    weight: float  # The penalty for each unit above the capacity.


class Billing(Record):
    """What is paid for an interval's use, beyond the periods' prices."""

    price: float  # For each unit up to `priced`. It is negative where own power saves.
    priced: float
    base: float
    first_peak: int  # The charges that see it, in `interval_peaks`.
    end_peak: int


class Draw(Record):
    profile: int
    begin: int
    end: int
    rate: float


class Peak(Record):
    """A peak charge. Its loads include the base."""

    price: float
    free: float
    first_interval: int  # Those that it sees, in `peak_intervals`.
    end_interval: int
    highest: float  # The true peak, but at least `free`.
    highest_interval: int = NONE
    # In place of the true charge, the walk pays `weight` for each unit above `level`, in every interval.
    level: float
    weight: float


class Profiles(Record):
    each: Array[Profile]
    intervals: Array[Interval]  # Empty if the plant has no meter and no resource.
    billings: Array[Billing]  # For the intervals up to the last that needs one.
    peaks: Array[Peak]
    interval_peaks: Array[int]
    peak_intervals: Array[int]
    draws: Array[Draw]  # Those that the present move has made.
    draw_count: int = 0
    peak_cost: float = 0  # Of all true peaks.


class Penalties(Record):
    """What the walk pays beside the cost. Each review raises the weight of a rule that is broken, and lowers others."""

    nowhere: float  # For each time unit of a batch without a place.
    urgency_step: float  # What a job's urgency gains at a time, for each unit of its size times its length.
    most_urgency: float  # Up to this, it also grows by a share of itself.
    link_weights: Array[float]  # For each link: the penalty for a time unit by which it is broken.
    least_link_weight: float
    link_offset: float  # A broken link counts as broken by so many time units more.
    decay: float = 1  # The factor on the weight of a rule that holds.
    strictness: float = 1  # The factor on every least weight.
    peak_spread: float = 1  # A peak charge is paid on the mean of so many of the highest loads.
    rebate: float = 0  # Taken off for each unit of a batch's `emptiness`.
    review_every: int  # So many moves.
    reviewed_at: int = -FAR


class Settings(Record):
    """What Python asks of the walk."""

    temperature: float = 0
    is_packing: bool  # Each time unit of running or setting up costs 1, and all else is free.
    prices_lateness: bool
    running_cost: float  # About that of a time unit.
    stops_when_valid: bool = False
    focus: Array[int]  # If there are any: the jobs whose batches most moves begin with.


class Placement(Record):
    batch: int
    machine: int
    start: int
    length: int
    load: int
    unload: int


class Best(Record):
    """The best plan seen that keeps every rule."""

    cost: float = math.inf
    stamp: int = 0  # Of the move at which it was copied.
    valid_moves: int = 0  # How many moves of the last call began from any plan that keeps every rule.
    placements: Array[Placement]  # One for each job.


class State(Record):
    tables: Tables
    plan: Plan
    journal: Journal
    move: Move
    profiles: Profiles
    penalties: Penalties
    settings: Settings
    best: Best
    random: np.uint64


open_state = opener(State)


@part
def uniform(state: State) -> float:
    """Draw from [0, 1), with Knuth's linear congruential generator."""
    state.random = state.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(state.random >> np.uint64(11))) * 2.0**-53


@part
def below(state: State, count: int) -> int:
    return int(uniform(state) * count)


@part
def is_placed(tables: Tables, batch: Batch) -> bool:
    return 0 <= batch.machine < tables.nowhere
