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
def _nearest(tables: Tables, calendar: int, time: int, side: int) -> int:
    """Return the nearest instant on one side of a time that a calendar has."""
    if calendar == NONE:
        return time
    place = _locate(tables, calendar, time)
    closes = tables.stretches[place].closes
    if time <= closes:
        return time
    return tables.stretches[place + 1].opens if side > 0 else closes


@part
def _beyond(tables: Tables, calendar: int, time: int, distance: int, side: int) -> int:
    """Return the nearest such instant, and then the nearest that is a distance further on."""
    time = _nearest(tables, calendar, time, side)
    return _nearest(tables, calendar, time + side * distance, side) if distance else time


@part
def first_start(tables: Tables, machine: Machine, load: int, lead: int) -> int:
    """Return the first start of a batch with this lead that is loaded at a time or later."""
    return _beyond(tables, machine.load_calendar, load, lead, 1) + machine.loading


@part
def last_end(tables: Tables, machine: Machine, unload: int, lag: int) -> int:
    """Return the last end of a batch with this lag that is unloaded by a time."""
    return _beyond(tables, machine.unload_calendar, unload - machine.unloading, lag, -1)


@part
def on_step(step: int, time: int, side: int) -> int:
    """Return the nearest multiple of a step on one side of a time."""
    return time if step == 1 else time + side * (-side * time % step)


@part
def allowed_start(tables: Tables, machine: Machine, setup: int, length: int, start: int, side: int) -> int:
    """Return the nearest start on one side at which staff, open hours and the step allow a batch and its set-up.

    It takes the batch to be handled as near its run as can be. `has_allowed_times` has the last word.
    """
    stretches = tables.stretches
    while True:
        start = on_step(machine.step, start, side)
        load, opened = start - machine.loading, start + length
        if machine.staff_calendar != NONE:
            attended = _nearest(tables, machine.staff_calendar, start, side) if machine.staffed_start else start
            if attended == start and machine.staffed_end:
                attended = _nearest(tables, machine.staff_calendar, opened, side) - length
            if attended != start:
                start = attended
                continue
            place = _locate(tables, machine.load_calendar, load)
            shift, following = stretches[place], stretches[place + 1].opens
            load, opened = min(load, shift.closes), _nearest(tables, machine.unload_calendar, opened, 1)
            if load - setup < shift.opens:
                later = shift.opens + setup if shift.opens + setup <= shift.closes else following
                start = machine.loading + (later if side > 0 else shift.opens - 1)
                continue
        place = _locate(tables, machine.open_calendar, load - setup)
        if opened + machine.unloading <= stretches[place].closes:
            return start
        if side > 0:
            start = first_start(tables, machine, stretches[place + 1].opens + setup, 0)
        else:
            start = last_end(tables, machine, stretches[place].closes, 0) - length


@part
def has_allowed_times(tables: Tables, batch: Batch) -> bool:
    machine, begin, end = tables.machines[batch.machine], batch.load - batch.setup_time, batch.start + batch.length
    if machine.staff_calendar != NONE and (
        tables.stretches[_locate(tables, machine.load_calendar, batch.load)].opens > begin
        or (machine.staffed_start and _nearest(tables, machine.staff_calendar, batch.start, 1) != batch.start)
        or (machine.staffed_end and _nearest(tables, machine.staff_calendar, end, 1) != end)
    ):
        return False
    is_on_step = batch.is_pinned or on_step(machine.step, batch.start, 1) == batch.start
    return is_on_step and batch.unload <= tables.stretches[_locate(tables, machine.open_calendar, begin)].closes


@part
def chooses_handling(tables: Tables, batch: Batch) -> bool:
    return batch.jobs_choose_handling or tables.programmes[batch.programme].chooses_handling


@part
def set_start(tables: Tables, batch: Batch, start: int) -> None:
    """Give a batch a start, and the loading and unloading that go with it."""
    machine = tables.machines[batch.machine]
    done = max(start + batch.length, batch.pickup - machine.unloading)
    batch.start, batch.load = start, _beyond(tables, machine.load_calendar, start - machine.loading, batch.lead, -1)
    batch.unload = _beyond(tables, machine.unload_calendar, done, batch.lag, 1) + machine.unloading
