"""When a machine is open, and when somebody is there. `side` is 1 for later and -1 for earlier."""

from tsched.auto.jit import part
from tsched.plant.search.records import NONE, Record


@part
def _locate(w: Record, calendar: int, time: int) -> int:
    """Return the last stretch of a calendar that has begun by a time."""
    k: int = w.index[calendar + (max(min(time, w.horizon), 0) >> w.block)]
    while w.stretches[k].opens > time:
        k -= 1
    while w.stretches[k + 1].opens <= time:
        k += 1
    return k


@part
def staffed(w: Record, machine: Record, time: int, side: int) -> int:
    """Return the nearest instant on one side of a time at which somebody is there."""
    if machine.staffed == NONE:
        return time
    k = _locate(w, machine.staffed, time)
    if time <= w.stretches[k].closes:
        return time
    instant: int = w.stretches[k + 1].opens if side > 0 else w.stretches[k].closes
    return instant


@part
def fit(w: Record, machine: Record, setup: int, length: int, start: int, side: int) -> int:
    """Return the nearest start on one side at which staff and open hours allow a batch and its set-up."""
    while True:
        load, unload = start, start + length
        if machine.staffed != NONE:
            k = _locate(w, machine.staffed, start)
            shift, following = w.stretches[k], w.stretches[k + 1].opens
            load, unload = min(start, shift.closes), staffed(w, machine, start + length, 1)
            if machine.staff_start and load != start:
                start = following if side > 0 else load
                continue
            if machine.staff_end and unload != start + length:
                start = staffed(w, machine, start + length, side) - length
                continue
            if load - setup < shift.opens:
                later = shift.opens + setup if shift.opens + setup <= shift.closes else following
                start = later if side > 0 else shift.opens - 1
                continue
        k = _locate(w, machine.open, load - setup)
        if unload <= w.stretches[k].closes:
            return start
        if side > 0:
            start = staffed(w, machine, w.stretches[k + 1].opens + setup, 1)
        else:
            start = staffed(w, machine, w.stretches[k].closes, -1) - length
