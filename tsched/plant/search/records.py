"""The state that the annealing kernels work on.

Each machine's batches form a linked line between two posts of length 0, at time 0 and at the limit. One more line,
"nowhere", holds the batches that have no place yet. The second half of the batch array keeps a copy of every batch
that the present move has touched, so that the move can be undone.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsched.auto.jit import part
from tsched.plant.search.memory import copy_row, opener

Records = NDArray[Any]
# One row of such an array. Kernels read its fields as attributes.
Record = Any

NONE = -1
# Further than any time. The stretches of each calendar begin and end with one this far out, to end every search.
FAR = 1 << 40
# What a machine does before a batch.
FOLLOWS, IDLES, TURNS_ON = 0, 1, 2


def _record(whole: str, real: str = "") -> np.dtype[np.void]:
    fields = [*((name, np.int64) for name in whole.split()), *((name, np.float64) for name in real.split())]
    return np.dtype(fields, align=True)


# `next` links the jobs of a batch; `kept_next` and `kept_batch` are as the last accepted move left them.
# `soft` is the due date if the job keeps it. `barred` is its row of barred machines. `urgency` is paid while nowhere.
JOB = _record(
    "duration release deadline longest family next batch kept_next kept_batch due soft shortest alone"
    " barred first_option options first_link last_link",
    "size urgency key late_fee late_cost",
)
# `first` is a job, and `leader` the longest one. `host` is the machine that its jobs are chosen for.
# `free` is the end of the batch before. `drawn` says that the meter has its draws. `fine` is paid while nowhere.
# `lag` is how long it waits beyond its earliest start while batches are reordered.
# `area` sums its jobs' sizes times their durations. `hollow` is its time, times the square of the share left unused.
BATCH = _record(
    "machine start length load unload setup before after first leader release deadline soft longest fixed"
    " host course wait free drawn broken stamp touched refilled lag",
    "size area cost fine setup_cost hollow",
)
# `open` and `staffed` are the places of its calendars in `index`; `near` only says where to begin a search.
MACHINE = _record(
    "open staffed staff_start staff_end near holds first_course course_step first_setup setup_width warm_up cold",
    "capacity idle turn_on",
)
# How a machine runs a family: its phases, their time beside the hold, and the family's row among the set-ups.
COURSE = _record("first_phase hold_phase last_phase heating extra setup")
PHASE = _record("duration", "power")
SETUP = _record("duration", "cost")
STRETCH = _record("opens closes")
LINK = _record("before after", "weight")
# A metering interval. All but `gain` and `weight` are energies of the machines; `change` is that of the present move.
CELL = _record("stamp touched first_charge last_charge", "energy change room surplus gain base weight")
# `top` is the highest load, in cell `top_cell`. Above `level`, each cell pays `weight`.
CHARGE = _record("first_cell last_cell top_cell", "price free top level weight")
NOTE = _record("batch start load unload")

_WHOLE, _REAL = np.dtype(np.int64), np.dtype(np.float64)
ARRAYS: dict[str, np.dtype[Any]] = {
    "jobs": JOB,
    "batches": BATCH,
    "machines": MACHINE,
    "courses": COURSE,
    "phases": PHASE,
    "setups": SETUP,
    "stretches": STRETCH,
    "links": LINK,
    "cells": CELL,
    "charges": CHARGE,
    "notes": NOTE,  # The starts that a batch's neighbours had before it settled.
    "index": _WHOLE,  # For each calendar and block of time, a stretch near it.
    "holds": _WHOLE,  # For each speed, the hold of each job.
    "barred": np.dtype(np.uint8),
    "options": _WHOLE,  # The machines of each job.
    "job_links": _WHOLE,
    "cell_charges": _WHOLE,
    "charge_cells": _WHOLE,
    "paid": _REAL,  # For each time, the sum of the prices before it.
    "next_edge": np.dtype(np.int32),  # For each time, the next at which a price or an interval begins.
    "related": _WHOLE,  # Two orders of the free jobs in which neighbours suit one batch, and each job's place in each.
    "focus": _WHOLE,  # The jobs whose batches most moves begin with, if not all.
    "best": _WHOLE,  # The best plan seen: for each job its batch, machine, start and length.
    "scratch": _WHOLE,  # The batches and the jobs that a move is working on.
}
# `stamp` numbers the move; `touched` and `touched_cell` begin the lists of what it has touched.
# `cost` is that of the placed batches, without peaks. The `trial_` fields are what the move would add.
# `penalty` is paid for each time unit of a batch that is nowhere; `rate` is about what a unit of running costs.
# `rebate` is taken off the walk's measure, but not off the cost, for each unit of a batch's `hollow`.
WALK = np.dtype(
    [
        ("random", np.uint64),
        *((name, np.uintp) for name in ARRAYS),
        *_record(
            "job_count free_jobs focused link_count cell_count charge_count horizon block now interval limit nowhere"
            " slots first_slot top cursor stamp touched touched_cell favoured noted kept_at reviewed_at review_every"
            " has_setups has_barred has_due flat stop_if_placed heeds_due heeds_order"
            " broken disordered overloaded trial_broken trial_disordered trial_overloaded",
            "cost trial_cost peak_cost best_cost temperature penalty urging most_urgency rate rebate tie"
            " link_weight link_step cell_weight cell_step growth decay spread",
        ).descr,
    ],
    align=True,
)
open_walk = opener(WALK, ARRAYS)


@part
def uniform(w: Record) -> float:
    w.random = w.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(w.random >> np.uint64(11))) * 2.0**-53


@part
def below(w: Record, count: int) -> int:
    return int(uniform(w) * count)


@part
def touch(w: Record, b: int) -> None:
    """Call before changing a batch, or the end of the one before it."""
    batch = w.batches[b]
    if batch.stamp != w.stamp:
        copy_row(w.batches[b + w.slots], batch)
        batch.stamp = w.stamp
        batch.touched = w.touched
        w.touched = b


@part
def kept(w: Record, b: int) -> Record:
    """Return a batch as it was before the present move."""
    return w.batches[b + w.slots if w.batches[b].stamp == w.stamp else b]
