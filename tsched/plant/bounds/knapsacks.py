"""A kernel: the batches that earn the most in each window of time."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsched.auto.jit import kernel, part
from tsched.model import Floats, Ints

_WHOLE = (
    "job_type",
    "mode",
    "recipe",
    "duration",
    "max_duration",
    "weight",
    "arc",
    "length",
    "release",
    "deadline",
    "pickup",
    "due",
    "link",
    "is_plain",
)
# One job on one packer's machines, under one recipe. `release` is its first start, `deadline` its last end, and
# `pickup` the end before which it waits. `link` is its row among the jobs that come before or after another, or -1.
# A plain one earns its pay less its `fee` and nothing else, in any batch.
ITEM = np.dtype(
    [*((name, np.int64) for name in _WHOLE), *((name, np.float64) for name in ("fee", "late_fee", "late_cost"))]
)
# Start times from `first` to `last`, the stage of the last one's loading, and the places in `suited` of its jobs.
WINDOW = np.dtype([(name, np.int64) for name in ("first", "last", "era", "loaded", "begin", "end")])
# A job's own use of a profile: `rate` times its amount, from `begin` to `end` after its batch's start.
OWN_USE = np.dtype([*((name, np.int64) for name in ("profile", "begin", "end")), ("rate", np.float64)])
# The events of a linked job.
LOADED, UNLOADED, ENDED, STARTED = range(4)
NOISES = 2**16


class Knapsacks(NamedTuple):
    """What one packer's machines can hold in each window.

    Attributes
    ----------
    suited
        Window by window, places in `items`, in the order of the modes.
    own_uses, amounts
        The uses of a batch of each arc, such as its load's own heat; and each item's amount of each.
    may_start, unload, stages
        For each time: whether a batch may start, when one that ends then is unloaded, and each event's checkpoints
        before it.
    """

    items: NDArray[Any]
    windows: NDArray[Any]
    suited: NDArray[np.int32]
    own_uses: NDArray[Any]
    amounts: Floats
    may_start: NDArray[np.bool_]
    unload: Ints
    stages: NDArray[np.int32]
    room: int


class Pay(NamedTuple):
    """What a batch earns.

    Attributes
    ----------
    jobs, blur, noise
        For each type of job; `jobs` has a row for each era, or one for all. In each window, `blur` times the next of
        the `noise` is added.
    batches
        By era and mode.
    links
        By event, link and stage. Loading and ending later never pay less, nor do unloading and starting sooner.
    paid
        The sums of each profile's prices before each time.
    weight
        The factor of the costs of lateness and of fees.
    """

    jobs: Floats
    blur: Floats
    noise: Floats
    batches: Floats
    links: Floats
    paid: Floats
    weight: float


class KnapsackTables(NamedTuple):
    """Room for the kernel.

    Attributes
    ----------
    rows, zero, stacked
        A knapsack table, its column for no load, and the job that each row added. Columns before `zero` are -inf.
    values, modes, begins
        By window and arc: what the best batch earns, its mode, and where its recipe begins in `suited`.
    prices, priced_at
        For each own use of the batch in hand: its least price in the window, and the start that has it.
    """

    rows: Floats
    stacked: Ints
    zero: int
    values: Floats
    modes: NDArray[np.int32]
    begins: NDArray[np.int32]
    prices: Floats
    priced_at: Ints


class Uses(NamedTuple):
    """How often the paths collect each entry of `Pay`."""

    jobs: Floats
    batches: Floats
    links: Floats
    paid: Floats


@part
def _done(sacks: Knapsacks, item: Any, window: Any, length: int) -> int:
    end = max(max(window.first, item.release) + length, item.pickup)
    return sacks.unload[min(end, len(sacks.unload) - 1)]  # type: ignore[no-any-return]


@part
def _stage(sacks: Knapsacks, item: Any, window: Any, length: int, event: int) -> int:
    """Return the stage of an event, at the window's start that pays the most for it."""
    if event == LOADED:
        return window.loaded  # type: ignore[no-any-return]
    if event == UNLOADED:
        return sacks.stages[UNLOADED, _done(sacks, item, window, length)]  # type: ignore[no-any-return]
    time = min(window.last + length, item.deadline) if event == ENDED else max(window.first, item.release)
    return sacks.stages[event, time]  # type: ignore[no-any-return]


@part
def _price_own_uses(sacks: Knapsacks, pay: Pay, tables: KnapsackTables, window: Any, leader: Any) -> None:
    for number in range(sacks.own_uses.shape[1]):
        use, least, at = sacks.own_uses[leader.arc, number], math.inf, -1
        for start in range(window.first, min(window.last + 1, pay.paid.shape[1] - use.end)):
            if sacks.may_start[start]:
                price = pay.paid[use.profile, start + use.end] - pay.paid[use.profile, start + use.begin]
                if price < least:
                    least, at = price, start
        tables.prices[number], tables.priced_at[number] = use.rate * least if at >= 0 else 0.0, at


@part
def _besides(sacks: Knapsacks, pay: Pay, tables: KnapsackTables, window: Any, number: int, length: int) -> float:
    """Return what an item earns beside its pay and its fee in a batch of some length."""
    item, done = sacks.items[number], _done(sacks, sacks.items[number], window, length)
    earns = -pay.weight * (item.late_fee + item.late_cost * (done - item.due)) if done > item.due else 0.0
    for use in range(len(tables.prices)):
        earns -= sacks.amounts[number, use] * tables.prices[use]
    for event in range(len(pay.links) if item.link >= 0 else 0):
        earns += pay.links[event, item.link, _stage(sacks, item, window, length, event)]
    return earns


@part
def _stack(rows: Floats, height: int, zero: int, room: int, weight: int, pay: float) -> None:
    old, new = np.uint64(height), np.uint64(height + 1)
    for load in range(zero, zero + room + 1):
        without, more = rows[old, np.uint64(load)], rows[old, np.uint64(load - weight)] + pay
        rows[new, np.uint64(load)] = more if more > without else without


@part
def _scan(
    sacks: Knapsacks, pay: Pay, tables: KnapsackTables, place: int, begin: int, end: int, mode: int, turn: int
) -> tuple[int, int]:
    """Let each job in a part of a window's list lead a batch, with the best of the jobs before it.

    Fill the window's results or, for one `mode`, return the best leader and the height of the table below it.
    """
    items, suited, rows, zero, window = sacks.items, sacks.suited, tables.rows, tables.zero, sacks.windows[place]
    lead, recipe, base, height, length, duration = begin, -1, 0, 0, 0, 0
    best_lead, best_height, pays = -1, 0, pay.jobs[min(window.era, len(pay.jobs) - 1)]
    while lead < end:
        leader = items[suited[np.uint64(lead)]]
        if mode >= 0 and lead > begin:
            break
        if leader.recipe != recipe:
            recipe, base, length = leader.recipe, lead, 0
        scanned, best = lead, -math.inf
        if leader.length > length or leader.duration > duration:
            # A job in the table would pay otherwise in so long a batch, or not suit it, so the table is made again.
            scanned, height, length, duration = base, 0, len(sacks.unload), 2**60
        while leader.mode < mode:
            lead += 1
            leader = items[suited[np.uint64(lead)]]
        if len(tables.prices):
            _price_own_uses(sacks, pay, tables, window, leader)
        while scanned < end:
            item = items[suited[np.uint64(scanned)]]
            if item.mode > leader.mode or item.recipe != recipe:
                break
            job_type = np.uint64(item.job_type)
            spare = item.deadline - max(window.first, item.release)
            if leader.length <= spare and leader.duration <= item.max_duration:
                earns = pays[job_type] + pay.blur[job_type] * pay.noise[np.uint64((scanned + turn) & (NOISES - 1))]
                earns -= pay.weight * item.fee
                if not item.is_plain:
                    earns += _besides(sacks, pay, tables, window, suited[scanned], leader.length)
                    spare = leader.length
                    if len(tables.prices) or len(pay.links) > ENDED:
                        # It may pay more in a longer batch, so even one that is not worth a place now is tried again.
                        length = leader.length
                value = earns + rows[np.uint64(height), np.uint64(zero + sacks.room - item.weight)]
                if scanned >= lead and value > best:
                    best, best_lead, best_height = value, scanned, height
                if earns > 0:
                    _stack(rows, height, zero, sacks.room, item.weight, earns)
                    tables.stacked[height] = scanned
                    height, length, duration = height + 1, min(length, spare), min(duration, item.max_duration)
            scanned += 1
        best += pay.batches[window.era, leader.mode]
        if mode < 0 and best > tables.values[place, leader.arc]:
            tables.values[place, leader.arc], tables.begins[place, leader.arc] = best, base
            tables.modes[place, leader.arc] = leader.mode
        lead = scanned
    return best_lead, best_height


@kernel
def pack(sacks: Knapsacks, pay: Pay, tables: KnapsackTables, uses: Uses, steps: NDArray[Any], times: float) -> None:
    """Find the best batch for each window and arc; or, if `times` is not 0, count the batches of these steps so often.

    Each step has noise of its own, so that many batches in one window do not all take the same jobs.
    """
    items, suited, rows = sacks.items, sacks.suited, tables.rows
    for step in range(len(steps) if times else len(sacks.windows)):
        place, arc, begin, mode, turn = step, 0, 0, -1, 0
        if times:
            place, arc = steps[step].window, steps[step].arc
            if arc >= tables.values.shape[1]:
                continue
            begin, mode, turn = tables.begins[place, arc], tables.modes[place, arc], 1009 * steps[step].start
        else:
            begin = sacks.windows[place].begin
            for arc in range(tables.values.shape[1]):
                tables.values[place, arc] = -math.inf
        window = sacks.windows[place]
        lead, height = _scan(sacks, pay, tables, place, begin, window.end, mode, turn)
        if times:
            uses.batches[window.era, mode] += times
            number, load = suited[lead], tables.zero + sacks.room
            length = items[number].length
            while True:
                item = items[number]
                load -= item.weight
                uses.jobs[min(window.era, len(uses.jobs) - 1), item.job_type] += times
                for event in range(len(pay.links) if item.link >= 0 else 0):
                    uses.links[event, item.link, _stage(sacks, item, window, length, event)] += times
                for own in range(len(tables.prices)):
                    use, start = sacks.own_uses[arc, own], tables.priced_at[own]
                    if start >= 0:
                        uses.paid[use.profile, start + use.end] += times * use.rate * sacks.amounts[number, own]
                        uses.paid[use.profile, start + use.begin] -= times * use.rate * sacks.amounts[number, own]
                while height and rows[height, load] <= rows[height - 1, load]:
                    height -= 1
                if not height:
                    break
                height -= 1
                number = suited[tables.stacked[height]]
