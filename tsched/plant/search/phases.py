"""The parts of a batch's time under its programme."""

from tsched.auto.jit import part
from tsched.plant.compiled import Span
from tsched.plant.search.state import Batch
from tsched.plant.search.tables import NONE, Programme, Tables

# Kernels compare plain numbers.
_SETUP, _LOADING, _HEATING, _HOLD, _COOLING, _UNLOADING, _RUN, _STAY = map(int, Span)


@part
def phase_end(tables: Tables, batch: Batch, place: int, begin: int) -> int:
    programme = tables.programmes[batch.programme]
    if place == programme.waiting_phase:
        return batch.unload - programme.unloading
    return begin + (
        batch.length - programme.ramp_time if place == programme.hold_phase else tables.phases[place].duration
    )


@part
def phase_rate(tables: Tables, batch: Batch, place: int, duration: int) -> float:
    phase = tables.phases[place]
    return phase.rate + phase.energy_per_size * batch.size / duration if phase.energy_per_size else phase.rate


@part
def free_from(tables: Tables, batch: Batch) -> int:
    """Return when a batch's machine begins to idle or is off."""
    programme = tables.programmes[batch.programme]
    return batch.start + batch.length if programme.waiting_phase == NONE else batch.unload - programme.unloading


@part
def span_of(programme: Programme, batch: Batch, span: int) -> tuple[int, int]:
    end, hot = batch.start + batch.length, batch.start + programme.heating_time
    held = hot + batch.length - programme.ramp_time
    if span == _SETUP:
        return batch.load - batch.setup_time, batch.load
    if span == _LOADING:
        return batch.load, batch.load + programme.loading
    if span == _UNLOADING:
        return batch.unload - programme.unloading, batch.unload
    if span == _STAY:
        return batch.load, batch.unload
    begin = hot if span == _HOLD else held if span == _COOLING else batch.start
    return begin, hot if span == _HEATING else held if span == _HOLD else end
