"""The compiled plant as the kernels read it. Nothing here changes in a walk, and `layout` fills it.

Fields without a comment mean what they do in the compiled plant. A pair `first_x`, `end_x` is a range of places in
another array. One more machine than the plant has, "nowhere", holds the batches that have no place yet
and those that are left out.
"""

import numpy as np

from tsched.auto.records import Array, Record

# No job, no batch, no machine and so on.
NONE = -1
# Further than any time.
FAR = 1 << 40


class Job(Record):
    family: int
    size: float  # In the first measure.
    duration: int  # The least on any machine that allows it.
    max_duration: int
    release: int
    pickup: int
    deadline: int
    due: int  # FAR if it pays nothing for being late.
    late_fee: float
    late_cost: float
    skip_cost: float
    shortest: int  # Its least length on any machine, which is also its length nowhere.
    first_option: int  # Where its machines begin in `options`.
    option_count: int
    first_link: int  # Its links, to earlier and to later jobs, in `job_links`.
    end_link: int
    first_use: int
    end_use: int
    chooses_handling: bool
    runs_alone: bool  # No other job can share its batch.


class Machine(Record):
    capacity: float  # In the first measure.
    open_calendar: int  # Where its open hours begin in `calendar_index`.
    staff_calendar: int = NONE  # The same for its shifts; NONE if somebody is always there.
    load_calendar: int = NONE  # The same for the times at which loading can begin.
    unload_calendar: int = NONE
    loading: int
    unloading: int
    step: int = 1
    first_programme: int  # That of family 0. The one before it only has the machine's first set-up state.
    programme_stride: int  # 1 if each family has its own programme, and 0 if one serves all.
    first_setup: int  # Where its square table begins in `setups`.
    setup_states: int  # The width of that table.
    idle_rate: float
    turn_on_energy: float
    warm_up: int
    is_hot: bool
    is_cold: bool
    staffed_start: bool
    staffed_end: bool


class Programme(Record):
    """How a machine runs a family."""

    first_phase: int
    hold_phase: int  # The one that lasts as long as the batch's length leaves to it.
    waiting_phase: int = NONE  # If the batch is kept hot: the last, which lasts until unloading begins.
    end_phase: int
    first_use: int
    end_use: int
    loading: int
    unloading: int
    heating_time: int
    ramp_time: int  # Of heating and cooling together.
    setup_state: int  # Its row and column in the machine's table of set-ups.
    chooses_handling: bool


class Phase(Record):
    duration: int
    rate: float
    energy_per_size: float  # Its share of the load's own heat.


class Use(Record):
    profile: int
    span: int
    amount: float


class Setup(Record):
    duration: int
    cost: float


class Stretch(Record):
    """A span in which a machine is open or staffed. A calendar begins and ends with one FAR out, to end each search."""

    opens: int
    closes: int


class Link(Record):
    earlier: int
    later: int
    min_lag: int
    max_lag: int  # FAR if there is none.


class Tables(Record):
    horizon: int
    now: int
    grain: int  # Every time at which a resource's use, capacity or price can change is a multiple of it.
    idling_margin: float
    paid: Array[float]  # For each time, the sum of the prices before it.
    next_edge: Array[np.int32]  # For each time, the next at which a price or a metering interval begins.

    jobs: Array[Job]
    machines: Array[Machine]
    nowhere: int  # The last of the `machines`, and so the number of the real ones.
    lengths: Array[int]  # A row for each job, with a column for each real machine.
    durations: Array[int]  # Likewise, but empty unless they differ between the machines.
    allowed: Array[bool]  # Like `lengths`.
    has_optional_jobs: bool
    has_barred_jobs: bool  # Some job is not allowed on a machine that has room for it in the first measure.
    options: Array[int]  # Lists of machines, from which each job draws its own.

    # Most plants have one measure and no range, so the kernels keep sums of the first measure alone. With
    # `has_more_limits` they go through a batch's jobs for the other measures, the ranges and the `durations`.
    has_more_limits: bool
    measures: int
    sizes: Array[float]  # A row for each job, with a column for each measure.
    capacities: Array[float]  # The same for each machine.
    ranges: int
    lows: Array[float]  # A row for each job, with a column for each range.
    highs: Array[float]

    programmes: Array[Programme]
    phases: Array[Phase]
    setups: Array[Setup]
    has_setups: bool
    uses: Array[Use]  # Those of the jobs and of the programmes.
    has_job_uses: bool
    draws_by_contents: bool  # What a batch draws or uses may change with its jobs, though its times do not.
    has_chosen_handling: bool

    stretches: Array[Stretch]  # Those of all calendars, one calendar after another.
    calendar_index: Array[int]  # For each calendar and each block of time, a stretch near it.
    block_bits: int  # A block lasts 2 to the power of this.

    links: Array[Link]
    job_links: Array[int]
    has_max_lags: bool

    # Two orders of all jobs, one after the other, in which neighbours suit one batch. Pinned jobs come last in each.
    similar: Array[int]
    similar_places: Array[int]  # Each job's place in the first order, and then in the second.
    free_jobs: int  # How many are not pinned.
