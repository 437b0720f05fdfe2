"""Where and when each batch could run if it had its machine to itself. A batch goes by its first job."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsched.formulations.pairs import Pairs
from tsched.model import Floats, Ints
from tsched.model.arrays import Bools
from tsched.plant.compiled import CompiledPlant, Span
from tsched.plant.milp.ways import Part, Stays, Ways


class Draws(NamedTuple):
    """Stretches of even use of energy or a resource, each caused by one entry of a variable.

    `rate` is for each time unit.
    """

    entry: Ints
    begin: Ints
    end: Ints
    rate: Floats

    @classmethod
    def of(cls, entry: Ints, begin: Ints, end: Ints, rate: float | Floats) -> "Draws":
        return cls(entry, begin, end, np.full(len(entry), rate, dtype=np.float64))

    @classmethod
    def joined(cls, parts: list["Draws"]) -> "Draws":
        nothing = np.zeros(0, dtype=np.int64)
        entry, begin, end, rate = map(np.concatenate, zip(cls.of(nothing, nothing, nothing, 0), *parts, strict=True))
        real = (rate > 0) & (end > begin)
        return cls(entry[real], begin[real], end[real], rate[real])


class Placements:
    """The `Ways` of all batches on all machines. Each array has an entry for each.

    Attributes
    ----------
    loads, runs, unloads
        Whether it holds that event. A whole stay holds all, `since` its loading and `until` its unloading.
    start, end
        Those of its run. Without one, both are `since`.
    earliest
        The time before which it is not set up, loaded or warmed up.
    energy_per_size, waiting_rate, uses, chooses_handling
        Those of its power curve.
    """

    def __init__(self, plant: CompiledPlant, pairs: Pairs) -> None:
        self._plant = plant
        groups = [
            (batch, place, plant.machines[place].curve(plant.jobs.family[batch]), ways)
            for place, batch in np.argwhere((plant.jobs.allowed & (plant.lengths < plant.never)).T).tolist()
            for ways in Stays(plant, pairs, batch, place)
        ]
        counts = np.array([len(ways.since) for *_, ways in groups], dtype=np.int64)
        columns = [np.stack(np.broadcast_arrays(batch, place, *ways)) for batch, place, _, ways in groups]
        table: Ints = np.concatenate([np.empty((2 + len(Ways._fields), 0), dtype=np.int64), *columns], axis=1)
        self.batch, self.machine, self.part, self.since, self.until, start, self.duration, self.hold, self.setup = table

        def of_curves(name: str, kind: type) -> NDArray[Any]:
            return np.repeat(np.array([getattr(curve, name) for _, _, curve, _ in groups], dtype=kind), counts, axis=0)

        events = Part.LOADING, Part.RUN, Part.UNLOADING
        self.loads, self.runs, self.unloads = (np.isin(self.part, (Part.WHOLE, part)) for part in events)
        self.start: Ints = np.where(self.runs, start, self.since)
        self.end: Ints = self.start + self.runs * (self.hold + of_curves("ramp_time", np.int64))
        self._heated = self.start + self.runs * of_curves("heating_time", np.int64)
        self.earliest = np.where(plant.pin_of[self.batch] < 0, plant.now, 0)
        self.energy_per_size, self.waiting_rate = (
            of_curves(n, np.float64) for n in ("energy_per_size", "waiting_rate")
        )
        self.uses = of_curves("uses", np.float64).reshape(len(self), len(plant.resources), len(Span))
        self.chooses_handling = of_curves("chooses_handling", np.bool_)
        everyone, is_done = np.arange(len(self)), np.isin(self.part, (Part.WHOLE, Part.DONE))
        draws = [Draws.of(everyone, self.end, self.span(Span.UNLOADING)[0], self.waiting_rate * is_done)]
        for entries, (_, _, curve, ways) in zip(np.split(everyone, np.cumsum(counts)), groups, strict=False):
            for begin, end, rate in curve.draws(0, ways.hold) if ways.hold else ():
                draws.append(Draws.of(entries, self.start[entries] + begin, self.start[entries] + end, rate))
        self.draws = Draws.joined(draws)

    def __len__(self) -> int:
        return len(self.batch)

    def span(self, span: Span) -> tuple[Ints, Ints]:
        """Return when that span of each placement begins and ends. It is empty in a part that has none of it."""
        calendars = [machine.calendar for machine in self._plant.machines]
        loading, unloading = np.array([(each.loading, each.unloading) for each in calendars])[self.machine].T
        return {
            Span.SETUP: (self.since - np.maximum(self.setup, 0), self.since),
            Span.LOADING: (self.since, self.since + loading * self.loads),
            Span.HEATING: (self.start, self._heated),
            Span.HOLD: (self._heated, self._heated + self.hold),
            Span.COOLING: (self._heated + self.hold, self.end),
            Span.UNLOADING: (self.until - unloading * self.unloads, self.until),
            Span.RUN: (self.start, self.end),
            Span.STAY: (self.since, self.until),
        }[span]

    def joints(self) -> tuple[Ints, Ints]:
        """Return a number for where each part begins, and for where it ends. Parts that follow each other share one."""
        is_after_run = np.isin(self.part, (Part.DONE, Part.UNLOADING))
        machines = self.batch * len(self._plant.machines) + self.machine
        sides = (self.since, is_after_run), (self.until, is_after_run | self.runs)
        begin, end = (2 * (machines * self._plant.never + time) + side for time, side in sides)
        return begin, end

    def suit(self, job: Ints, placement: Ints) -> Bools:
        """Say of each job whether its placement keeps its dates and durations, on a machine that may run it."""
        jobs, machine, duration = self._plant.jobs, self.machine[placement], self.duration[placement]
        in_time = (self.since[placement] >= jobs.release[job]) & (self.until[placement] <= jobs.deadline[job])
        is_picked_up = ~self.unloads[placement] | (jobs.pickup[job] <= self.until[placement])
        is_held = (jobs.durations[job, machine] <= duration) & (duration <= jobs.max_duration[job])
        return np.asarray(in_time & is_picked_up & (is_held | ~self.runs[placement]) & jobs.allowed[job, machine])

    def sponsors(self, job: Ints, placement: Ints) -> tuple[Bools, Bools]:
        """Say of each job whether it brings about the duration of its placement's run; and that run's handling."""
        jobs, machine = self._plant.jobs, self.machine[placement]
        handles = jobs.chooses_handling[job] | self.chooses_handling[placement]
        for place, each in enumerate(self._plant.machines):
            here = (machine == place) & (self.part[placement] == Part.WHOLE)
            stays = placement[here]
            handles[here] |= self.until[stays] == each.calendar.unloads_for(self.end[stays], jobs.pickup[job[here]])
        return jobs.durations[job, machine] == self.duration[placement], handles
