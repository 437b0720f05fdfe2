"""Better starts for one machine's batches, against the load that all others put on the meter."""

import numpy as np

from tsched.model import Floats, Ints, Schedule
from tsched.plant.compiled import CompiledPlant, Profile
from tsched.plant.compiled.profile import PLAN_SLACK
from tsched.plant.exact.machine_costs import Contents, MachineCosts, machine_costs
from tsched.plant.exact.sharing import ENERGY
from tsched.plant.exact.timing import Line, LineTiming, lines_of

# About so many pairs of a start and an interval are looked at for each batch.
_CELLS = 100_000


def timed_against_others(plant: CompiledPlant, plan: Schedule, place: int, limit: int) -> Schedule:
    """Give one machine of a valid plan its cheapest starts, under the site's limit and the plan's own peaks.

    It is only a proposal. It counts the machine's waits where they were, and its batches one at a time, so the meter
    may see more than it thinks.
    """
    meter, costs = plant.meter, machine_costs(plant, plant.prices)
    assert meter
    lines = lines_of(plant, plan, costs, _CELLS * meter.interval // int(plan.length.mean() + meter.interval) // 2)
    use = np.sum([_line_use(meter, costs[each], line, plan.start) for each, line in lines.items()], axis=0)
    line, room = lines[place], meter.room(PLAN_SLACK)
    for peak in meter.peaks:
        highest = (use + meter.base)[peak.seen].max(initial=peak.free) + PLAN_SLACK * meter.unit
        room = np.where(peak.seen, np.minimum(room, highest - meter.base), room)
    for contents, start in zip(line.contents, plan.start[line.batches].tolist(), strict=True):
        use -= _use(meter, costs[place].machine.curve(contents.family).draws(start, contents.hold, contents.size))
    timing, starts = LineTiming(_Metered(plant, place, meter, use, room), line), plan.start.copy()
    if timing.curve()[limit] < np.inf:
        starts[line.batches] = timing.starts(limit)
    return Schedule(plan.batch_of, plan.machine, starts, plan.length)


def _use(meter: Profile, draws: list[tuple[int, int, float]]) -> Floats:
    """Return the energy in each interval of some draws, each a beginning, an end and a rate."""
    begins, ends, rates = np.reshape(draws, (-1, 3)).T
    times, steps = np.concatenate([begins, ends]), np.concatenate([rates, -rates])
    places, count = (times // meter.interval).astype(np.int64), len(meter.base) + 1
    # A step counts in full from its own interval on, less the part of that which lies before it.
    full = np.cumsum(np.bincount(places, steps, count)) * meter.interval
    return np.asarray(full - np.bincount(places, steps * (times % meter.interval), count))[:-1]


def _line_use(meter: Profile, machine: MachineCosts, line: Line, starts: Ints) -> Floats:
    draws, free = [], None
    for contents, batch in zip(line.contents, line.batches.tolist(), strict=True):
        start, earliest = starts[batch : batch + 1], machine.entry(None, contents).earliest
        _, turns_on = machine.first_waits(start, earliest) if free is None else machine.waits(free, start, earliest)
        draws += machine.waiting(0 * start if free is None else free, start, turns_on) + machine.draws(contents, start)
        free = machine.frees(contents, start + machine.length(contents))
    return _use(meter, [(begin[0], end[0], rate) for of, begin, end, rate in draws if of == ENERGY])


class _Metered(MachineCosts):
    """A run gains what is left of own power, and must fit the `room` that some other `use` leaves."""

    def __init__(self, plant: CompiledPlant, place: int, meter: Profile, use: Floats, room: Floats) -> None:
        super().__init__(plant, place, plant.prices)
        self._meter, self._room, self._surplus = meter, room - use, np.maximum(meter.surplus - use, 0)

    def run_costs(self, contents: Contents, first: int, last: int) -> Floats:
        costs, width = super().run_costs(contents, first, last), self._meter.interval
        starts = first + np.flatnonzero(costs < np.inf)
        # What it draws in the intervals from its own on depends only on how far into that it starts.
        places = np.arange(self.length(contents) // width + 3)
        offsets, rows = np.unique(starts % width, return_inverse=True)
        edges, energies = places * width - offsets[:, None], np.zeros((len(offsets), len(places) - 1))
        for begin, end, rate in self.machine.curve(contents.family).draws(0, contents.hold, contents.size):
            energies += rate * np.diff(edges.clip(begin, end))
        energies, intervals = energies[rows], np.minimum(starts[:, None] // width + places[:-1], len(self._room) - 1)
        savings = (self._meter.discount[intervals] * np.minimum(energies, self._surplus[intervals])).sum(axis=1)
        costs[starts - first] += np.where((energies > self._room[intervals]).any(axis=1), np.inf, -savings)
        return costs
