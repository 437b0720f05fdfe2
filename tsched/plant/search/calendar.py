"""The times that a machine allows. `side` is 1 for later and -1 for earlier."""

from tsched.auto.jit import part
from tsched.plant.search.state import Batch
from tsched.plant.search.tables import NONE, Machine, Tables


@part
def _locate(tables: Tables, calendar: int, time: int) -> int:
    """Return the last stretch of a calendar that has begun by a time."""
    place = tables.calendar_index[calendar + (max(min(time, tables.horizon), 0) >> tables.block_bits)]
    while tables.stretches[place].opens > time:
        place -= 1
    while tables.stretches[place + 1].opens <= time:
        place += 1
    return place


@part
def staffed(tables: Tables, machine: Machine, time: int, side: int) -> int:
    """Return the nearest instant on one side of a time at which somebody is there."""
    if machine.staff_calendar == NONE:
        return time
    place = _locate(tables, machine.staff_calendar, time)
    closes = tables.stretches[place].closes
    if time <= closes:
        return time
    return tables.stretches[place + 1].opens if side > 0 else closes


@part
def on_step(step: int, time: int, side: int) -> int:
    """Return the nearest multiple of a step on one side of a time."""
    return time if step == 1 else time + side * (-side * time % step)


@part
def _nearest_start(tables: Tables, machine: Machine, setup: int, length: int, start: int, side: int, step: int) -> int:
    stretches = tables.stretches
    while True:
        start = on_step(step, start, side)
        load, unload = start, start + length
        if machine.staff_calendar != NONE:
            place = _locate(tables, machine.staff_calendar, start)
            shift, following = stretches[place], stretches[place + 1].opens
            load, unload = min(start, shift.closes), staffed(tables, machine, start + length, 1)
            if machine.staffed_start and load != start:
                start = following if side > 0 else load
                continue
            if machine.staffed_end and unload != start + length:
                start = staffed(tables, machine, start + length, side) - length
                continue
            if load - setup < shift.opens:
                later = shift.opens + setup if shift.opens + setup <= shift.closes else following
                start = later if side > 0 else shift.opens - 1
                continue
        place = _locate(tables, machine.open_calendar, load - setup)
        if unload <= stretches[place].closes:
            return start
        if side > 0:
            start = staffed(tables, machine, stretches[place + 1].opens + setup, 1)
        else:
            start = staffed(tables, machine, stretches[place].closes, -1) - length


@part
def allowed_start(tables: Tables, machine: Machine, setup: int, length: int, start: int, side: int) -> int:
    """Return the nearest start on one side at which staff, open hours and the step allow a batch and its set-up."""
    return _nearest_start(tables, machine, setup, length, start, side, machine.step)


@part
def has_allowed_start(tables: Tables, batch: Batch) -> bool:
    machine = tables.machines[batch.machine]
    step = 1 if batch.is_pinned else machine.step
    return _nearest_start(tables, machine, batch.setup_time, batch.length, batch.start, 1, step) == batch.start


@part
def set_start(tables: Tables, batch: Batch, start: int) -> None:
    """Give a batch a start, and the loading and unloading that go with it."""
    machine = tables.machines[batch.machine]
    batch.start = start
    batch.load, batch.unload = staffed(tables, machine, start, -1), staffed(tables, machine, start + batch.length, 1)
