"""Where and when each batch could run if it had its machine to itself. A batch goes by its longest job."""

from typing import NamedTuple

import numpy as np

from tsched.formulations.pairs import Pairs
from tsched.model import Floats, Ints
from tsched.model.arrays import Bools
from tsched.plant.compiled import CompiledPlant


class Draws(NamedTuple):
    """Stretches of even use of energy, each caused by one entry of a variable. `rate` is for each time unit."""

    entry: Ints
    begin: Ints
    end: Ints
    rate: Floats

    @classmethod
    def of(cls, entry: Ints, begin: Ints, end: Ints, rate: float) -> "Draws":
        return cls(entry, begin, end, np.full(len(entry), rate, dtype=np.float64))

    @classmethod
    def joined(cls, parts: list["Draws"]) -> "Draws":
        nothing = np.zeros(0, dtype=np.int64)
        entry, begin, end, rate = map(np.concatenate, zip(cls.of(nothing, nothing, nothing, 0), *parts, strict=True))
        real = (rate > 0) & (end > begin)
        return cls(entry[real], begin[real], end[real], rate[real])


class Placements:
    """Every batch, machine and start that keep the calendar and the rules of the batch's longest job.

    Attributes
    ----------
    batch, machine, load, start, end, unload
        For each placement.
    earliest
        For each, the time before which it is not set up, loaded or warmed up.
    """

    def __init__(self, plant: CompiledPlant, pairs: Pairs) -> None:
        self._plant, self._pairs = plant, pairs
        rows, draws, count = [np.empty((6, 0), dtype=np.int64)], [], 0
        for place, batch in np.argwhere((plant.jobs.allowed & (plant.lengths < plant.never)).T).tolist():
            rows.append(self._place(batch, place))
            starts = rows[-1][3]
            entries, count = count + np.arange(len(starts)), count + len(starts)
            curve = plant.machines[place].curve(plant.jobs.family[batch])
            for begin, end, rate in curve.draws(0, plant.jobs.holds[batch, place]):
                draws.append(Draws.of(entries, starts + begin, starts + end, rate))
        self.batch, self.machine, self.load, self.start, self.end, self.unload = np.concatenate(rows, axis=1)
        self.earliest = np.where(plant.pin_of[self.batch] < 0, plant.now, 0)
        self.draws = Draws.joined(draws)

    def __len__(self) -> int:
        return len(self.batch)

    def suit(self, job: Ints, placement: Ints) -> Bools:
        """Say of each job whether its placement keeps its dates and is on a machine that may run it."""
        in_time = self._in_time(job, self.load[placement], self.unload[placement])
        suits: Bools = in_time & self._plant.jobs.allowed[job, self.machine[placement]]
        return suits

    def _in_time(self, job: Ints | int, load: Ints, unload: Ints) -> Bools:
        in_time: Bools = (load >= self._plant.jobs.release[job]) & (unload <= self._plant.jobs.deadline[job])
        return in_time

    def _place(self, batch: int, place: int) -> Ints:
        plant, calendar, length = self._plant, self._plant.machines[place].calendar, self._plant.lengths[batch, place]
        start = np.arange(plant.jobs.release[batch], plant.jobs.deadline[batch] - length + 1)
        load, unload = calendar.loads_for(start), calendar.unloads_for(start + length)
        keep = calendar.allows(start, length, is_pinned=plant.pin_of[batch] >= 0) & self._in_time(batch, load, unload)
        if plant.pin_of[batch] < 0:
            keep &= load >= plant.now
        else:
            pin = plant.pins[plant.pin_of[batch]]
            leads = self._pairs.own[batch] == self._pairs.own[list(pin.jobs)].min()
            keep &= (start == pin.start) & leads & (place == pin.machine)
        return np.stack(np.broadcast_arrays(batch, place, load, start, start + length, unload))[:, keep]
