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
    "family",
    "duration",
    "max_duration",
    "weight",
    "arc",
    "length",
    "release",
    "deadline",
    "due",
    "link",
)
# One job on one packer's machines. `link` is its row among the jobs that come before or after another, or -1.
ITEM = np.dtype([*((name, np.int64) for name in _WHOLE), ("late_fee", np.float64), ("late_cost", np.float64)])
# Start times from `first` to `last`, and the places in `suited` of the jobs that suit one of them.
WINDOW = np.dtype([(name, np.int64) for name in ("first", "era", "loaded", "begin", "end")])
NOISES = 2**16


class Knapsacks(NamedTuple):
    """What one packer's machines can hold in each window.

    Attributes
    ----------
    suited
        Window by window, places in `items`, in the order of the modes.
    unload, stage
        For each time: when a batch that ends then is unloaded, and the number of checkpoints before it.
    """

    items: NDArray[Any]
    windows: NDArray[Any]
    suited: NDArray[np.int32]
    unload: Ints
    stage: Ints
    room: int


class Pay(NamedTuple):
    """What a batch earns.

    Attributes
    ----------
    jobs, blur, noise
        For each type of job. In each window, `blur` times the next of the `noise` is added.
    batches
        By era and mode.
    links
        By link and stage, for unloading (0) and for loading (1). Earlier unloading and later loading never pay less.
    weight
        The factor of the costs of lateness.
    """

    jobs: Floats
    blur: Floats
    noise: Floats
    batches: Floats
    links: Floats
    weight: float


class KnapsackTables(NamedTuple):
    """Room for the kernel.

    Attributes
    ----------
    rows, zero, stacked
        A knapsack table, its column for no load, and the job that each row added. Columns before `zero` are -inf.
    values, modes, begins
        By window and arc: what the best batch earns, its mode, and where its family begins in `suited`.
    """

    rows: Floats
    stacked: Ints
    zero: int
    values: Floats
    modes: NDArray[np.int32]
    begins: NDArray[np.int32]


class Uses(NamedTuple):
    """How often the paths collect each entry of `Pay`."""

    jobs: Floats
    batches: Floats
    links: Floats


@part
def _end(sacks: Knapsacks, item: Any, window: Any, length: int) -> int:
    return sacks.unload[min(max(window.first, item.release) + length, len(sacks.unload) - 1)]  # type: ignore[no-any-return]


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
    lead, family, base, height, length, duration = begin, -1, 0, 0, 0, 0
    best_lead, best_height = -1, 0
    while lead < end:
        leader = items[suited[np.uint64(lead)]]
        if leader.family != family:
            family, base, length = leader.family, lead, 0
        if leader.mode > mode >= 0:
            break
        scanned, best = lead, -math.inf
        if leader.length > length or leader.duration > duration:
            # A job in the table would pay less in so long a batch, or not suit it, so the table is made again.
            scanned, height, length, duration = base, 0, len(sacks.unload), 2**60
        while leader.mode < mode:
            lead += 1
            leader = items[suited[np.uint64(lead)]]
        while scanned < end:
            item = items[suited[np.uint64(scanned)]]
            if item.mode > leader.mode:
                break
            job_type = np.uint64(item.job_type)
            spare = item.deadline - max(window.first, item.release)
            if leader.length <= spare and leader.duration <= item.max_duration:
                earns = pay.jobs[job_type] + pay.blur[job_type] * pay.noise[np.uint64((scanned + turn) & (NOISES - 1))]
                if item.due < item.deadline or item.link >= 0:
                    done, spare = _end(sacks, item, window, leader.length), leader.length
                    if done > item.due:
                        earns -= pay.weight * (item.late_fee + item.late_cost * (done - item.due))
                    if item.link >= 0:
                        earns += pay.links[0, item.link, sacks.stage[done]] + pay.links[1, item.link, window.loaded]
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
    for number in range(len(steps) if times else len(sacks.windows)):
        place, begin, mode, turn = number, 0, -1, 0
        if times:
            place, arc = steps[number].window, steps[number].arc
            if arc >= tables.values.shape[1]:
                continue
            begin, mode, turn = tables.begins[place, arc], tables.modes[place, arc], 1009 * steps[number].start
        else:
            begin = sacks.windows[place].begin
            for arc in range(tables.values.shape[1]):
                tables.values[place, arc] = -math.inf
        window = sacks.windows[place]
        lead, height = _scan(sacks, pay, tables, place, begin, window.end, mode, turn)
        if times:
            uses.batches[window.era, mode] += times
            item, load = items[suited[lead]], tables.zero + sacks.room
            length = item.length
            while True:
                load -= item.weight
                uses.jobs[item.job_type] += times
                if item.link >= 0:
                    uses.links[0, item.link, sacks.stage[_end(sacks, item, window, length)]] += times
                    uses.links[1, item.link, window.loaded] += times
                while height and rows[height, load] <= rows[height - 1, load]:
                    height -= 1
                if not height:
                    break
                height -= 1
                item = items[suited[tables.stacked[height]]]
